"""Counts what a file would expand to, so that a vast one is refused before it is expanded."""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from itertools import takewhile
from typing import Any, NamedTuple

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
from leafsep.states.qasm.loops import LoopFacts, inspect_loop
from leafsep.states.qasm.parsing import blocks_of

_ENTRIES_PER_STATEMENT = 8
"""The number of bits, qubits or entries of an array that take as long as one statement."""
_MOST_FORESEEN_SUBROUTINES = 4
"""The depth past which calls are held to the limit of `while` loops, as each level may double."""
_COUNTLESS = 10**99
_SHORTEN = "Give a shorter circuit."


class _Loop(NamedTuple):
    node: ast.ForInLoop
    turns: int
    facts: LoopFacts


class Budget:
    """The gates, statements and cells that a file has used so far, checked against the limits."""

    def __init__(self) -> None:
        self._gates = self._statements = self._open_statements = self._cells = 0
        self._depth = self._subroutine_depth = self._open_loops = 0
        self._loops: list[_Loop] = []
        self._facts: dict[int, LoopFacts] = {}
        self._calls: dict[str, int] = {}
        self._bodies: dict[str, list[Any]] = {}

    def foresee(self, statement: ast.Statement) -> int:
        """Count the calls that a statement is sure to make. Show it each definition in turn."""
        match statement:
            case ast.QuantumGate(name=name) | ast.ExpressionStatement(ast.FunctionCall(name)):
                return 1 + self._calls.get(name.name, 0)
            case ast.QuantumGateDefinition(name, body=body):
                self._calls[name.name] = min(self._count_throughout(body), _COUNTLESS)
            case ast.SubroutineDefinition(name, body=body):
                self._bodies[name.name] = body
                sure = takewhile(lambda s: not blocks_of(s), body)  # a block may return
                self._calls[name.name] = min(sum(map(self.foresee, sure)), _COUNTLESS)
        return 0

    def expect_gate(self, name: str, times: int) -> None:
        """Refuse, before a definition's body is run, calls of it that would pass the limit."""
        calls = self._calls.get(name, 0)
        require_few_gates(calls if self._depth else self._gates + calls * times)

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
        if self._loops or self._open_loops or self._subroutine_depth:
            self._statements += count
            self.add_work(count)

    def add_work(self, statements: int) -> None:
        """Note the time that some statements take, and refuse if no end is in sight."""
        checkpoint()
        _require_few_statements(self._statements)
        if self._open_loops or self._subroutine_depth > _MOST_FORESEEN_SUBROUTINES:
            self._open_statements += statements
            if self._open_statements > MAX_QASM_OPEN_STATEMENTS:
                raise TooLarge(
                    f"This has not ended after {self._open_statements:,} statements in open-ended"
                    f" loops and deep subroutines; the limit is {MAX_QASM_OPEN_STATEMENTS:,}. Make"
                    " it end, or use a for loop over just the turns that are needed."
                )

    def descend(self, levels: int, is_subroutine: bool) -> None:
        """Enter a definition, or with -1 leave it."""
        self._depth += levels
        self._subroutine_depth += levels * is_subroutine
        require_within(self._depth, MAX_QASM_DEPTH, "levels of definitions", "Flatten them.")

    @contextmanager
    def in_for(self, node: ast.ForInLoop, turns: int) -> Iterator[None]:
        """Refuse a loop that is sure to pass a limit. One that may break off first is let run."""
        if id(node) not in self._facts:
            self._facts[id(node)] = inspect_loop(node, self._bodies)
        loop, length = _Loop(node, turns, self._facts[id(node)]), len(node.block) or 1
        if not loop.facts.may_jump:
            sure_turns = self._count_sure_turns(loop)
            require_few_gates(sure_turns * sum(map(self.foresee, node.block)))
            _require_few_statements(max(sure_turns * length, self._statements + turns * length))
        self._loops.append(loop)
        try:
            with self.in_open_loop() if turns * length > MAX_QASM_STATEMENTS else nullcontext():
                yield
        finally:
            self._loops.pop()

    @contextmanager
    def in_open_loop(self) -> Iterator[None]:
        """Run a loop whose end cannot be foreseen."""
        self._open_loops += 1
        try:
            yield
        finally:
            self._open_loops -= 1

    def _count_throughout(self, block: list[Any]) -> int:
        """The calls in a block, with each block within it taken once."""
        inner = (self._count_throughout(each) for s in block for each in blocks_of(s))
        return sum(map(self.foresee, block)) + sum(inner)

    def _count_sure_turns(self, loop: _Loop) -> int:
        """The turns of a loop, times those of the loops around it that must repeat it alike."""
        turns, reads = loop.turns, loop.facts.reads
        for outer in reversed(self._loops):
            if not (outer.facts.keeps(reads) and any(s is loop.node for s in outer.node.block)):
                break
            turns, reads, loop = turns * outer.turns, reads | outer.facts.reads, outer
        return turns


def require_few_gates(count: int) -> None:
    require_within(count, MAX_QASM_GATES, "gates", _SHORTEN)


def _require_few_statements(count: int) -> None:
    require_within(count, MAX_QASM_STATEMENTS, "statements in loops and subroutines", _SHORTEN)
