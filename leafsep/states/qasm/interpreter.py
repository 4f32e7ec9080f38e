"""Runs a file's classical part, and lists what it does to the qubits, with no gate expanded."""

from collections.abc import Iterable
from contextlib import suppress
from typing import Any, NamedTuple

from openqasm3 import ast

from leafsep.limits import MAX_QUBITS, require_within
from leafsep.states.circuits.recorder import CLASSICAL, UNBOUND
from leafsep.states.qasm import library
from leafsep.states.qasm.arithmetic import FUNCTIONS, apply_function
from leafsep.states.qasm.budget import Budget, require_few_gates
from leafsep.states.qasm.calls import Action, GateCaller
from leafsep.states.qasm.expressions import DURATION, REAL_KINDS, Evaluator, Scope, count_cells
from leafsep.states.qasm.parsing import line_of
from leafsep.states.qasm.plain import OpaqueGate
from leafsep.states.qasm.refusals import Cursor, Invalid, Unsupported, refusing_at, require_count
from leafsep.states.qasm.values import (
    Cell,
    Qubits,
    Unknown,
    Word,
    cast,
    first_unknown,
    load,
    split_bits,
    store,
)

_MEASURED = Unknown(Unsupported(f"it {CLASSICAL}"))


class Program(NamedTuple):
    num_qubits: int
    actions: list[Action]
    doubts: dict[str, int]
    """Each warning, with the first line that deserves it."""


class _Break(Exception):
    """A `break` statement, on its way to its loop."""


class _Continue(Exception):
    """A `continue` statement, on its way to its loop."""


class _Return(Exception):
    """A `return` statement, whose argument is the value returned."""


class _End(Exception):
    """An `end` statement, which stops the program."""


def run_program(statements: list[ast.Statement], is_second: bool) -> Program:
    cursor = Cursor()
    with refusing_at(cursor.place):
        return _Interpreter(cursor, is_second).run_file(statements)


class _Interpreter:
    def __init__(self, cursor: Cursor, is_second: bool) -> None:
        self._cursor, self._budget = cursor, Budget()
        self._evaluator = Evaluator(cursor, self._budget, self._call)
        gates = library.SECOND if is_second else library.THIRD
        self._gates = GateCaller(gates, self._evaluator, self._run)
        self._num_declared = 0
        self._returns_real = False
        self._subroutines: dict[str, ast.SubroutineDefinition | ast.ExternDeclaration] = {}

    def run_file(self, statements: list[ast.Statement]) -> Program:
        calls = 0
        for statement in statements:
            self._cursor.line = line_of(statement)
            require_few_gates(calls := calls + self._budget.foresee(statement))
        with suppress(_End):
            self._run(statements)
        num_qubits = self._num_declared or self._evaluator.num_physical
        return Program(num_qubits, self._gates.actions, self._cursor.doubts)

    # Statements

    def _run(self, block: list[Any]) -> None:
        for statement in block:
            self._cursor.line = line_of(statement)
            if type(statement) is ast.QuantumGate:
                self._gates.apply(statement, statement.name.name, statement.arguments)
            else:
                self._run_other(statement)
            if self._num_declared and self._evaluator.num_physical:
                raise Unsupported("it mixes declared and physical qubits. Use one kind.")

    def _run_inner(self, block: list[Any], names: dict[str, Any] | None = None) -> None:
        """Run a block in a scope of its own."""
        self._budget.add_statements(len(block) or 1)
        outer, line = self._evaluator.scope, self._cursor.line
        self._evaluator.scope = Scope(names or {}, outer, outer.is_in_gate)
        try:
            self._run(block)
        finally:
            self._evaluator.scope = outer
        self._cursor.line = line

    def _run_other(self, statement: Any) -> None:
        evaluator = self._evaluator
        match statement:
            case ast.ClassicalAssignment(target, op, source):
                self._run_assignment(target, op.name[:-1], source)
            case ast.BranchingStatement(condition, if_true, if_false):
                if block := if_true if evaluator.is_true(condition) else if_false:
                    self._run_inner(block)
            case ast.ExpressionStatement(expression):
                evaluator.value(expression)
            case ast.QuantumPhase(argument=angle):
                self._gates.apply(statement, "gphase", [angle])
            case ast.QuantumMeasurementStatement():
                self._run_measurement(statement.measure, statement.target)
            case ast.QuantumReset(operand):
                self._gates.act("reset", [evaluator.qubits(operand)])
            case ast.QuantumBarrier(idle) | ast.DelayInstruction(_, idle) | ast.QuantumNop(idle):
                for qubits in idle:
                    evaluator.qubits(qubits)
            case ast.ForInLoop():
                self._run_for(statement)
            case ast.WhileLoop(condition, block):
                with self._budget.in_open_loop(), suppress(_Break):
                    while evaluator.is_true(condition):
                        with suppress(_Continue):
                            self._run_inner(block)
            case ast.SwitchStatement():
                self._run_switch(statement)
            case ast.Box(body=block) | ast.CompoundStatement(block):
                self._run_inner(block)
            case ast.BreakStatement():
                raise _Break
            case ast.ContinueStatement():
                raise _Continue
            case ast.ReturnStatement(source):
                raise _Return(source and self._evaluate(source, self._returns_real))
            case ast.EndStatement():
                raise _End
            case _:
                self._declare(statement)

    def _run_assignment(self, target: Any, symbol: str, source: Any) -> None:
        """Run an assignment. `symbol` is the operator in `+=` and the like, or else empty."""
        evaluator = self._evaluator
        variable = target.name if isinstance(target, ast.IndexedIdentifier) else target
        is_real = _holds_reals(evaluator.locate(variable))
        value = self._evaluate(source, is_real)
        if symbol:
            value = evaluator.operate(symbol, evaluator.value(target), value, is_real)
        evaluator.assign(target, value)

    def _run_for(self, loop: ast.ForInLoop) -> None:
        evaluator, source = self._evaluator, loop.set_declaration
        values: Iterable[Any]
        if isinstance(source, ast.RangeDefinition):
            values = span = evaluator.range(source)
            turns = (span[-1] - span[0]) // span.step + 1 if span else 0  # len() can overflow
        elif isinstance(source, ast.DiscreteSet):
            is_real = evaluator.type(loop.type).kind in REAL_KINDS
            values = [evaluator.value(entry, is_real) for entry in source.values]
            turns = len(source.values)
        else:
            entries = evaluator.locate(source)
            if isinstance(entries, Word) and entries.type.kind == "bit":
                entries = split_bits(entries)
            if not isinstance(entries, list):
                raise Invalid("its loop needs a range, a set, an array or bits")
            values, turns = map(load, entries), len(entries)
        scalar = evaluator.type(loop.type)
        with self._budget.in_for(loop, turns), suppress(_Break):
            for value in values:
                with suppress(_Continue):
                    counter = Cell(scalar, cast(value, scalar))
                    self._run_inner(loop.block, {loop.identifier.name: counter})

    def _run_switch(self, switch: ast.SwitchStatement) -> None:
        cases = [
            (self._evaluator.integer(x), case) for labels, case in switch.cases for x in labels
        ]
        if len(dict(cases)) < len(cases):
            raise Invalid("two of its cases have the same value")
        if chosen := dict(cases).get(self._evaluator.integer(switch.target), switch.default):
            self._run_inner(chosen.statements)

    def _run_measurement(self, source: Any, target: Any) -> None:
        if target and isinstance(source, ast.QuantumMeasurement):
            wires, bits = self._evaluator.qubits(source.qubit).wires, self._evaluator.locate(target)
            if len(wires) != (num_bits := count_cells(bits)):
                raise Invalid(f"it measures {len(wires)} qubits into {num_bits} bits")
        outcome = self._evaluate(source)
        if target:
            self._evaluator.assign(target, outcome)

    def _evaluate(self, source: Any, is_real: bool = False) -> Any:
        """The value of an expression or of a measurement."""
        if not isinstance(source, ast.QuantumMeasurement):
            return self._evaluator.value(source, is_real)
        self._gates.act("measure", [self._evaluator.qubits(source.qubit)])
        return _MEASURED

    # Declarations

    def _declare(self, statement: Any) -> None:
        evaluator = self._evaluator
        match statement:
            case ast.ClassicalDeclaration(declared, name, source):
                evaluator.declare(name.name, self._create(declared, name.name, source))
            case ast.ConstantDeclaration(declared, name, source):
                place = self._create(declared, name.name, source)
                for cell in place if isinstance(place, list) else [place]:
                    cell.is_constant = True
                evaluator.declare(name.name, place)
            case ast.IODeclaration(direction, declared, name):
                place = self._create(declared, name.name, None)
                if direction.name == "input":
                    store(place, Unknown(Unsupported(f"it {UNBOUND.format(name.name)}")))
                evaluator.declare(name.name, place)
            case ast.AliasStatement(name, source):
                if not isinstance(place := evaluator.locate(source), Qubits | list | Cell):
                    raise Invalid("let needs qubits, bits or an array")
                evaluator.declare(name.name, place)
            case ast.CalibrationStatement() | ast.CalibrationDefinition():
                raise Unsupported("pulses are not read. Take the calibrations out.")
            case _ if evaluator.scope is not evaluator.globals:
                raise Invalid("it must be outside all blocks")
            case ast.QubitDeclaration(name, size):
                start = self._num_declared
                self._num_declared += evaluator.size(size) if size else 1
                require_within(self._num_declared, MAX_QUBITS, "qubits", "Declare fewer.")
                evaluator.declare(name.name, Qubits(range(start, self._num_declared), bool(size)))
            case ast.Include(name) if name not in library.INCLUDES:
                raise Unsupported(f"it includes {name!r}. Paste that file's text in its place.")
            case ast.Include() | ast.CalibrationGrammarDeclaration():
                pass
            case OpaqueGate(name) if name in library.KNOWN_WHEN_OPAQUE:
                pass
            case ast.QuantumGateDefinition(ast.Identifier(name)) | OpaqueGate(name):
                self._require_new(name)
                self._gates.define(name, statement)
            case ast.SubroutineDefinition(name) | ast.ExternDeclaration(name):
                self._require_new(name.name)
                self._subroutines[name.name] = statement
            case _:
                raise Unsupported("that kind of statement is not read. Take it out.")

    def _require_new(self, name: str) -> None:
        if name in self._gates.definitions or name in self._subroutines:
            raise Invalid(f"{name} is defined twice")

    def _create(self, declared: Any, name: str, source: Any) -> Any:
        """The cells of a new variable, with the value of `source` if there is one."""
        if isinstance(declared, ast.DurationType | ast.StretchType):
            return self._evaluator.allocate(declared, DURATION)
        unset = Unknown(Invalid(f"it depends on {name}, which was given no value"))
        place = self._evaluator.allocate(declared, unset)
        if source:
            store(place, self._evaluate(source, _holds_reals(place)))
        return place

    # Subroutines

    def _call(self, call: ast.FunctionCall, is_real: bool) -> Any:
        name, evaluator = call.name.name, self._evaluator
        subroutine = self._subroutines.get(name)
        if subroutine is None and name in FUNCTIONS:
            arguments = [evaluator.value(argument, is_real) for argument in call.arguments]
            return first_unknown(arguments) or apply_function(name, arguments)
        if subroutine is None:
            raise Invalid(f"{name} is no function or subroutine")
        if isinstance(subroutine, ast.ExternDeclaration):
            raise Unsupported(f"it calls the extern function {name}. Define it with def.")
        require_count(name, "argument", len(subroutine.arguments), len(call.arguments))
        names = {
            parameter.name.name: self._bind(parameter, argument)
            for parameter, argument in zip(subroutine.arguments, call.arguments, strict=True)
        }
        result = subroutine.return_type and evaluator.type(subroutine.return_type)
        value, was_real = None, self._returns_real
        self._returns_real = bool(result and result.kind in REAL_KINDS)
        with evaluator.entering(names, is_subroutine=True):
            self._budget.add_statements(len(subroutine.body) or 1)
            try:
                self._run(subroutine.body)
            except _Return as jump:
                value = jump.args[0]
        self._returns_real = was_real
        return cast(value, result) if result else None

    def _bind(self, parameter: Any, argument: Any) -> Any:
        """Bind an argument: qubits and arrays by reference, and all else by value."""
        name = parameter.name.name
        if isinstance(parameter, ast.QuantumArgument):
            wires = self._evaluator.qubits(argument).wires
            size = self._evaluator.size(parameter.size) if parameter.size else 1
            require_count(name, "qubit", size, len(wires))
            return Qubits(wires, is_register=bool(parameter.size))
        if not isinstance(parameter.type, ast.ArrayReferenceType):
            return self._create(parameter.type, name, argument)
        if not isinstance(array := self._evaluator.locate(argument), list):
            raise Invalid(f"{name} needs an array")
        return array


def _holds_reals(place: Any) -> bool:
    while isinstance(place, list) and place:
        place = place[0]
    return isinstance(place, Cell) and place.type.kind in REAL_KINDS
