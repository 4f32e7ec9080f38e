"""Parses the plain statements that fill a real file, hundreds of times as fast as the reference.

They are gate calls, measurements and declarations of registers, which is all of version 2.
"""

import re
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from openqasm3 import ast

from leafsep.states.qasm.formulas import KEYWORDS, NAME, NotPlain, parse_formulas

_CALL = re.compile(rf"({NAME})\s*+(?:\((.*)\))?\s*+((?:[\w$].*)?)", re.DOTALL)
_MODIFIER = re.compile(r"\s*(inv|pow|ctrl|negctrl)\s*+(?:\((.*)\))?\s*", re.DOTALL)
_SIGNATURE = re.compile(rf"(?:gate|opaque)\s+({NAME})\s*+(?:\(([^()]*)\))?([^()]*)")
_FIRST_WORD = re.compile(r"\w*")
_INCLUDE = re.compile(r"""\s*(["'])([^"']*)\1""")
_DECLARATION = re.compile(rf"\s*+(?:\[([^][]*)\])?\s*+({NAME})")
_ASSIGNED_MEASUREMENT = re.compile(r"([^=]*)=\s*+measure\b(.*)", re.DOTALL)
_DELAY = re.compile(r"\s*\[\s*[0-9][0-9.e+-]*\s*(?:dt|[nuµm]?s)\s*\](.*)", re.DOTALL)
_CONDITION = re.compile(r"\s*\(([^=]*)==\s*([0-9]{1,1000})\s*\)\s*(?!if\b)(.*)", re.DOTALL)
_CACHED_TEXTS = 2**16


@dataclass
class OpaqueGate(ast.Statement):
    """Version 2's declaration of a gate that has no definition."""

    name: str


class PlainParser:
    """Parses plain statements, from text with no comment, outer space, or final `;` or `{`."""

    def __init__(self, is_second: bool) -> None:
        self._is_second = is_second
        self._formulas = lru_cache(_CACHED_TEXTS)(lambda text: parse_formulas(text, is_second))
        self._name = lru_cache(_CACHED_TEXTS)(ast.Identifier)

    def parse_statement(self, text: str, span: ast.Span) -> ast.Statement:
        """Parse a statement, or raise `NotPlain`."""
        statement = self._parse_by_first_word(text, span)
        statement.span = span
        return statement

    def parse_signature(self, text: str) -> ast.QuantumGateDefinition:
        """Parse the start of a gate's definition. Its body is left empty."""
        name, angles, qubits = _groups(_SIGNATURE, text)
        lists: list[list[Any]] = [self._formulas(names or "") for names in (name, angles, qubits)]
        if not lists[2] or not all(type(n) is ast.Identifier for names in lists for n in names):
            raise NotPlain
        return ast.QuantumGateDefinition(self._name(name), lists[1], lists[2], [])

    def _parse_by_first_word(self, text: str, span: ast.Span) -> ast.Statement:
        word = _FIRST_WORD.match(text)[0]  # type: ignore[index]
        rest = text[len(word) :]
        match word:
            case "measure":
                return self._parse_measurement(*rest.split("->", 1))
            case "reset":
                return ast.QuantumReset(self._parse_one(rest))
            case "barrier":
                return ast.QuantumBarrier(self._parse_operands(rest))
            case "include":
                return ast.Include(_groups(_INCLUDE, rest)[1])
            case "qreg" | "creg":
                match self._parse_one(rest):
                    case ast.IndexExpression(ast.Identifier() as name, [size]):
                        return _declare(word == "qreg", name, size)
                raise NotPlain
            case "opaque" if self._is_second:
                return OpaqueGate(self.parse_signature(text).name.name)
            case "if" if self._is_second:
                bits, value, action = _groups(_CONDITION, rest)
                sides = self._parse_one(bits), ast.IntegerLiteral(int(value))
                test = ast.BinaryExpression(ast.BinaryOperator["=="], *sides)
                return ast.BranchingStatement(test, [self.parse_statement(action, span)], [])
            case "qubit" | "bit" if not self._is_second:
                size, name = _groups(_DECLARATION, rest)
                length = None if size is None else self._parse_one(size)
                return _declare(word == "qubit", self._parse_one(name), length)
            case "delay" if not self._is_second:  # to a state, it is as a barrier is
                return ast.QuantumBarrier(self._parse_operands(*_groups(_DELAY, rest)))
        if "=" in text and not self._is_second:
            bits, qubits = _groups(_ASSIGNED_MEASUREMENT, text)
            return self._parse_measurement(qubits, bits)
        return self._parse_call(text)

    def _parse_call(self, text: str) -> ast.Statement:
        *prefixes, call = [text] if self._is_second else text.split("@")
        name, angles, operands = _groups(_CALL, call.lstrip())
        if name in KEYWORDS and not self._is_second:
            raise NotPlain
        modifiers = [self._parse_modifier(prefix) for prefix in prefixes]
        arguments = self._formulas(angles or "")
        if operands or name == "gphase" or self._is_second:
            qubits = self._parse_operands(operands)
            return ast.QuantumGate(modifiers, self._name(name), arguments, qubits)
        if modifiers or angles is None:
            raise NotPlain
        return ast.ExpressionStatement(ast.FunctionCall(self._name(name), arguments))

    def _parse_modifier(self, text: str) -> ast.QuantumGateModifier:
        name, argument = _groups(_MODIFIER, text)
        if name == ("pow" if argument is None else "inv"):
            raise NotPlain
        formula = None if argument is None else self._parse_one(argument)
        return ast.QuantumGateModifier(ast.GateModifierName[name], formula)

    def _parse_measurement(self, qubits: str, bits: str | None = None) -> ast.Statement:
        target = None if bits is None else self._parse_one(bits)
        return ast.QuantumMeasurementStatement(
            ast.QuantumMeasurement(self._parse_one(qubits)), target
        )

    def _parse_operands(self, text: str) -> list[Any]:
        """Operands are parsed one by one, since a file has few of them but many pairs."""
        text = text.rstrip().removesuffix(",")
        return [self._parse_one(operand) for operand in text.split(",")] if text else []

    def _parse_one(self, text: str) -> Any:
        if len(formulas := self._formulas(text)) != 1:
            raise NotPlain
        return formulas[0]


def _declare(is_quantum: bool, name: ast.Identifier, size: Any) -> ast.Statement:
    if is_quantum:
        return ast.QubitDeclaration(name, size)
    return ast.ClassicalDeclaration(ast.BitType(size), name)


def _groups(pattern: re.Pattern[str], text: str) -> tuple[Any, ...]:
    if not (match := pattern.fullmatch(text)):
        raise NotPlain
    return match.groups()
