"""Turns a file into statements, each of which knows its line.

The reference parser takes milliseconds for a statement. So it is given only an outline of the
file, in which each run of plain statements is one placeholder.
"""

import math
import re
from collections.abc import Iterator
from contextlib import redirect_stderr, suppress
from io import StringIO
from textwrap import shorten
from typing import Any, NamedTuple, TypeAlias

from openqasm3 import ast

from leafsep.states.qasm.arithmetic import require_short
from leafsep.states.qasm.formulas import NotPlain
from leafsep.states.qasm.plain import PlainParser
from leafsep.states.qasm.refusals import Invalid, Unsupported, refusing_at

_COMMENT = r'"[^"\n]*"|//[^\n]*|/\*.*?(?:\*/|\Z)'
_PRAGMA = r"#pragma\b[^\n]*|pragma\b(?<!\wpragma)[^\n]*"
_ANNOTATION = r"@(?<![\w)]@)(?<![\w)] @)[^\W\d][^\n]*"
_REMARK = {
    True: re.compile(_COMMENT, re.DOTALL),
    False: re.compile(f"{_COMMENT}|{_PRAGMA}|{_ANNOTATION}", re.DOTALL),
}
"""What has no bearing on the state, in version 2 and in version 3. Strings match to be kept."""
_ACTIVE_PRAGMA = re.compile(r"#?pragma\s+(braket\s+(?:noise|unitary))")
_VERSION = re.compile(r"OPENQASM\s+([0-9]+)(?:\.[0-9]+)?\s*")
_PIECE = re.compile(r"(\s*+)([^;{}]*+)([;{}]?)")
_POW_FUNCTION = re.compile(r"((?:[-+*/%=(,<>[:]|\breturn)\s*)pow\b")
_LONG_INTEGER = re.compile(r"(?<![\w.])[0-9]{1000,}+(?![.eE])")
_PLACEHOLDER = "__plain_statements_"
_BLOCKS = ("body", "block", "if_block", "else_block", "statements")


class _Piece(NamedTuple):
    """Text that is not plain, up to and with the next `;`, `{` or `}`."""

    line: int
    text: str


_Outline: TypeAlias = list[_Piece | list[ast.Statement]]


def parse_program(text: str, is_second: bool) -> list[ast.Statement]:
    parser = _Parser(is_second)
    with refusing_at(lambda: f"Line {parser.line}"):
        return parser.parse(text)


class _Parser:
    def __init__(self, is_second: bool) -> None:
        self.line = 1
        self._is_second = is_second
        self._plain = PlainParser(is_second)
        self._outline: _Outline = []
        self._lines: list[int] = []
        """For each line that the reference parser sees, the line of the file."""

    def parse(self, text: str) -> list[ast.Statement]:
        self._draw_outline(_REMARK[self._is_second].sub(self._blank, text))
        pieces = [part for part in self._outline if isinstance(part, _Piece)]
        if not pieces:
            return [s for run in self._outline if isinstance(run, list) for s in run]
        if not self._is_second:
            return list(self._fill_in(self._parse_outline()))
        self.line, text = next((p for p in pieces if not self._signature(p)), pieces[0])
        raise Invalid(f"{shorten(text, 60)!r} is no statement of OpenQASM 2")

    def _blank(self, remark: re.Match[str]) -> str:
        text = remark[0]
        if text[0] == '"':
            return text
        is_open = text.startswith("/*") and not text[2:].endswith("*/")
        if (pragma := _ACTIVE_PRAGMA.match(text)) or is_open:
            self.line = remark.string.count("\n", 0, remark.start()) + 1
            if pragma:
                raise Unsupported(f"the pragma {pragma[1]!r} changes the state. Use gates instead.")
            raise Invalid("its comment is never closed")
        return " " + "\n" * text.count("\n")

    def _draw_outline(self, code: str) -> None:
        line, is_first, starts_statement = 1, True, True
        blanks = ("", ";") if self._is_second else ("",)
        for piece in _PIECE.finditer(code):
            space, text, end = piece.groups()
            self.line = line = line + space.count("\n")
            if is_first and end == ";" and (version := _VERSION.fullmatch(text)):
                if version[1] not in ("2", "3"):
                    raise Unsupported(f"it is of version {version[1]}. Export version 2 or 3.")
            elif text + end not in blanks and not (
                starts_statement and self._add_plain(text.rstrip(), end)
            ):
                self._outline.append(_Piece(line, text + end))
            # What follows a set, as in `for int i in {1, 2} x q;`, is part of the same statement.
            is_first, starts_statement = False, not (text and end == "}")
            line += text.count("\n")

    def _add_plain(self, text: str, end: str) -> bool:
        """Add a plain statement, or close a gate's definition that has only those."""
        statement: ast.Statement | None = None
        if end == ";":
            with suppress(NotPlain):
                statement = self._plain.parse_statement(text, _span(self.line))
        elif end == "}" and not text:
            statement = self._close_definition()
        if statement is None:
            return False
        if self._outline and isinstance(run := self._outline[-1], list):
            run.append(statement)
        else:
            self._outline.append([statement])
        return True

    def _close_definition(self) -> ast.Statement | None:
        match self._outline[-2:]:
            case [_Piece() as start, list() as body] if definition := self._signature(start):
                definition.body = body
                del self._outline[-2:]
            case [*_, _Piece() as start] if definition := self._signature(start):
                del self._outline[-1]
            case _:
                return None
        return definition

    def _signature(self, piece: _Piece) -> ast.QuantumGateDefinition | None:
        if piece.text.startswith("gate") and piece.text.endswith("{"):
            with suppress(NotPlain):
                definition = self._plain.parse_signature(piece.text[:-1].rstrip())
                definition.span = _span(piece.line)
                return definition
        return None

    def _parse_outline(self) -> list[Any]:
        from openqasm3.parser import parse

        texts = []
        for place, part in enumerate(self._outline):
            if isinstance(part, list):
                part = _Piece(line_of(part[0]), f"{_PLACEHOLDER}{place};")
            self.line = part.line
            for digits in _LONG_INTEGER.findall(part.text):
                require_short(int(len(digits) * math.log2(10)))
            # The specification has a function `pow`, but its grammar has only the modifier.
            texts.append(_POW_FUNCTION.sub(r"\1__pow", part.text))
            self._lines += range(part.line, part.line + part.text.count("\n") + 1)
        try:
            with redirect_stderr(StringIO()):  # the lexer prints what it then raises
                return parse("\n".join(texts)).statements
        except RecursionError:
            pieces = (part for part in self._outline if isinstance(part, _Piece))
            self.line = max(pieces, key=lambda piece: len(piece.text)).line
            raise
        except Exception as error:  # it raises several kinds, some of them Python's own
            line, cause = _diagnose(error)
            self.line = self._lines[min(line, len(self._lines)) - 1]
            raise Invalid(cause) from None

    def _fill_in(self, block: list[Any]) -> Iterator[ast.Statement]:
        """Yield the statements, with each placeholder's run and with the file's own lines."""
        for statement in block:
            match statement:
                case ast.ExpressionStatement(ast.Identifier(name)) if name.startswith(_PLACEHOLDER):
                    yield from self._outline[int(name.removeprefix(_PLACEHOLDER))]  # type: ignore[misc]
                    continue
            for inner in blocks_of(statement):
                inner[:] = list(self._fill_in(inner))
            statement.span = _span(self._lines[line_of(statement) - 1])
            yield statement


def blocks_of(statement: ast.Statement) -> list[list[ast.Statement]]:
    """The lists of statements that stand directly within a statement."""
    if isinstance(statement, ast.SwitchStatement):
        cases = [*(case for _, case in statement.cases), statement.default]
        return [case.statements for case in cases if case]
    fields = (getattr(statement, name, None) for name in _BLOCKS)
    return [field for field in fields if isinstance(field, list)]


def line_of(statement: ast.Statement) -> int:
    return statement.span.start_line if statement.span else 1


def _span(line: int) -> ast.Span:
    return ast.Span(line, 0, line, 0)


def _diagnose(error: Exception) -> tuple[int, str]:
    """The line and the cause. A syntax error has no message, but its cause holds the token."""
    for reason in getattr(error.__cause__, "args", ()):
        if token := getattr(reason, "offendingToken", None):
            if token.text == "<EOF>":
                return token.line, "the file ends within a statement"
            found = "statement" if token.text.startswith(_PLACEHOLDER) else repr(token.text)
            return token.line, f"it has an unexpected {found}"
    return getattr(error, "line", None) or 1, re.sub(r"^L\d+:C\d+: ", "", str(error))
