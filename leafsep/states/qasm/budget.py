"""Counts what a file would expand to, so that a vast one is refused before it is expanded."""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import takewhile
from typing import Any

from attrs import define
from openqasm3 import ast

from leafsep.errors import TooLarge
from leafsep.limits import (
    MAX_QASM_CELLS,
    MAX_QASM_DEPTH,
    MAX_QASM_GATES,
    MAX_QASM_OPEN_STATEMENTS,
    MAX_QASM_STATEMENTS,
    require_within,
)
from leafsep.progress import checkpoint
from leafsep.states.qasm.parsing import blocks_of

_PATIENCE = 30_000
"""Statements that are run before a loop is judged by its pace, since it may yet break off."""
_STATEMENTS_BETWEEN_FORECASTS = 1000
_ENTRIES_PER_STATEMENT = 8
"""Handling this many bits, qubits or entries of an array takes about as long as a statement."""
_MOST_FORESEEN_SUBROUTINES = 4
"""Deeper calls may double at each level, so they are held to the limit of `while` loops."""
_COUNTLESS = 10**99
_SHORTEN = "Give a shorter circuit."


@define
class Loop:
    """A `for` loop that is running, with the counts at its start."""

    turns: int
    statements: int
    gates: int
    turns_begun: int = 0


class Budget:
    def __init__(self) -> None:
        self._gates = self._statements = self._open_statements = self._cells = 0
        self._depth = self._subroutines = self._whiles = 0
        self._until_forecast = _PATIENCE
        self._loops: list[Loop] = []
        self._calls: dict[str, int] = {}

    def foresee(self, statement: ast.Statement) -> int:
        """The calls that a statement is sure to make. It must be shown each definition in turn."""
        match statement:
            case ast.QuantumGate(name=name) | ast.ExpressionStatement(ast.FunctionCall(name)):
                return 1 + self._calls.get(name.name, 0)
            case ast.QuantumGateDefinition(name, body=body):
                self._calls[name.name] = min(self._count_throughout(body), _COUNTLESS)
            case ast.SubroutineDefinition(name, body=body):
                sure = takewhile(lambda s: not blocks_of(s), body)  # a block may return
                self._calls[name.name] = min(sum(map(self.foresee, sure)), _COUNTLESS)
        return 0

    def expect_gate(self, name: str, times: int) -> None:
        """Refuse, before a definition's body is run, calls of it that would pass the limit."""
        if (calls := self._calls.get(name, 0)) * times > _PATIENCE and not self._depth:
            self._forecast(calls * times)
        require_few_gates(calls)

    def add_gates(self, count: int) -> None:
        self._gates += count
        require_few_gates(self._gates)

    def add_cells(self, count: int, is_global: bool) -> None:
        what = "classical bits and entries of arrays"
        require_within(self._cells + count, MAX_QASM_CELLS, what, "Declare fewer.")
        self._cells += count * is_global
        self.add_entries(count)

    def add_entries(self, count: int) -> None:
        if count >= _ENTRIES_PER_STATEMENT:
            self._statements += count // _ENTRIES_PER_STATEMENT
            self.add_work(count // _ENTRIES_PER_STATEMENT)

    def add_statements(self, count: int) -> None:
        """Count the statements of a block that is about to run, if it may run many times."""
        if self._loops or self._whiles or self._subroutines:
            self._statements += count
            self.add_work(count)

    def add_work(self, statements: int) -> None:
        """Note the time that some statements take, and refuse if no end is in sight."""
        _require_few_statements(self._statements)
        if self._whiles or self._subroutines > _MOST_FORESEEN_SUBROUTINES:
            self._open_statements += statements
            if self._open_statements > MAX_QASM_OPEN_STATEMENTS:
                raise TooLarge(
                    f"This has not ended after {self._open_statements:,} statements in while loops"
                    f" and deep subroutines; the limit is {MAX_QASM_OPEN_STATEMENTS:,}. Make it"
                    " end, or use a for loop."
                )
        self._until_forecast -= statements * bool(self._loops)
        if self._until_forecast < 0:
            self._until_forecast = _STATEMENTS_BETWEEN_FORECASTS
            self._forecast()

    def descend(self, levels: int, is_subroutine: bool) -> None:
        """Enter a definition, or with -1 leave it."""
        self._depth += levels
        self._subroutines += levels * is_subroutine
        require_within(self._depth, MAX_QASM_DEPTH, "levels of definitions", "Flatten them.")

    @contextmanager
    def in_for(self, turns: int) -> Iterator[Loop]:
        self._loops.append(Loop(turns, self._statements, self._gates))
        try:
            yield self._loops[-1]
        finally:
            self._loops.pop()

    @contextmanager
    def in_while(self) -> Iterator[None]:
        self._whiles += 1
        try:
            yield
        finally:
            self._whiles -= 1

    def _count_throughout(self, block: list[Any]) -> int:
        """The calls in a block, with each block within it taken once."""
        inner = (self._count_throughout(each) for s in block for each in blocks_of(s))
        return sum(map(self.foresee, block)) + sum(inner)

    def _forecast(self, coming_gates: int = 0) -> None:
        """Refuse if the running loops would pass a limit at the pace that they have had so far."""
        checkpoint()
        statements, gates = self._statements, self._gates + coming_gates
        for loop in reversed(self._loops):
            turns, begun = loop.turns, max(loop.turns_begun, 1)
            statements = loop.statements + (statements - loop.statements) * turns // begun
            gates = loop.gates + (gates - loop.gates) * turns // begun
        require_few_gates(gates)
        _require_few_statements(statements)


def require_few_gates(count: int) -> None:
    require_within(count, MAX_QASM_GATES, "gates", _SHORTEN)


def _require_few_statements(count: int) -> None:
    require_within(count, MAX_QASM_STATEMENTS, "statements in loops and subroutines", _SHORTEN)
