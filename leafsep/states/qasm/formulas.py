"""Parses the arithmetic in a plain statement: numbers, names, indices, calls and + - * / % **."""

import re

from openqasm3 import ast

NAME = r"[^\W\d]\w*+"
KEYWORDS = frozenset(
    re.findall(
        r"\w+",
        """OPENQASM angle array barrier bit bool box break cal case complex const continue creg ctrl
        def default defcal defcalgrammar delay duration durationof else end extern false float for
        gate if im in include input int inv let measure mutable negctrl nop output pow qreg qubit
        readonly reset return sizeof stretch switch true uint void while""",
    )
)
"""The words that only the reference parser can place. Version 2 allows them as names."""

_NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_TOKEN = re.compile(rf"{_NUMBER}|{NAME}|\$[0-9]+|\*\*|\S")
_PRECEDENCE = {"+": 1, "-": 1, "*": 2, "/": 2, "%": 2, "**": 4}
_SIGN_PRECEDENCE = 3
_MOST_DIGITS = 1000


class NotPlain(Exception):
    """The text is invalid, or it needs the reference parser."""


def parse_formulas(text: str, is_second: bool) -> list[ast.Expression]:
    """Parse a list with commas. In version 2, `^` is a power and only indices are integers."""
    parser = _Parser(text.replace("^", "**") if is_second else text, is_second)
    return parser.read_list(end="")


class _Parser:
    def __init__(self, text: str, is_second: bool) -> None:
        self._tokens = ["", *reversed(_TOKEN.findall(text))]
        self._is_second = is_second

    def read_list(self, end: str) -> list[ast.Expression]:
        formulas = []
        while self._tokens[-1] != end:
            formulas.append(self._read_formula())
            if self._tokens[-1] != end:
                self._skip(",")
        self._tokens.pop()
        return formulas

    def _read_formula(self, least: int = 1) -> ast.Expression:
        """Read as far as the operators have at least the precedence `least`."""
        formula = self._read_term()
        while (precedence := _PRECEDENCE.get(self._tokens[-1], 0)) >= least:
            symbol = self._tokens.pop()
            right = self._read_formula(precedence + (symbol != "**"))
            formula = ast.BinaryExpression(ast.BinaryOperator[symbol], formula, right)
        return formula

    def _read_term(self) -> ast.Expression:
        token = self._tokens.pop()
        if token.lstrip(".")[:1].isdecimal() and token.isascii() and len(token) < _MOST_DIGITS:
            if token.isdecimal() and not self._is_second:
                return ast.IntegerLiteral(int(token))
            return ast.FloatLiteral(float(token))
        if token == "-":
            return ast.UnaryExpression(ast.UnaryOperator["-"], self._read_formula(_SIGN_PRECEDENCE))
        if token == "+" and self._is_second:
            return self._read_formula(_SIGN_PRECEDENCE)
        if token == "(":
            formula = self._read_formula()
            self._skip(")")
            return formula
        is_name = token.isidentifier() or (token[:1] == "$" and len(token) > 1)
        if not is_name or (token in KEYWORDS and not self._is_second):
            raise NotPlain
        return self._read_after(ast.Identifier(token))

    def _read_after(self, name: ast.Identifier) -> ast.Expression:
        if self._tokens[-1] not in ("(", "["):
            return name
        if self._tokens.pop() == "(":
            return ast.FunctionCall(name, self.read_list(end=")"))
        if not self._is_second:
            index = self._read_formula()
        elif self._tokens[-1].isdecimal() and len(self._tokens[-1]) < _MOST_DIGITS:
            index = ast.IntegerLiteral(int(self._tokens.pop()))
        else:
            raise NotPlain
        self._skip("]")
        return ast.IndexExpression(name, [index])

    def _skip(self, token: str) -> None:
        if self._tokens.pop() != token:
            raise NotPlain
