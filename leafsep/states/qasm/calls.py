"""Turns each call of a gate into an action: a gate whose angles are known, and its operands."""

from collections.abc import Callable, Iterator
from typing import Any, Literal, NamedTuple

from openqasm3 import ast

from leafsep.states.qasm import gates, library
from leafsep.states.qasm.expressions import Evaluator
from leafsep.states.qasm.gates import Gate
from leafsep.states.qasm.plain import OpaqueGate
from leafsep.states.qasm.refusals import Invalid, Unsupported, require_count
from leafsep.states.qasm.values import FLOAT, Cell, Qubits

_TWO_PHASES = (
    "modifies a gate whose phase comes from U, u2 or u3. It is read with Qiskit's phases, and those"
    " of the specification give another state. Write it with rz, ry, p and gphase to say which."
)


class Action(NamedTuple):
    line: int
    gate: Gate | Literal["measure", "reset"]
    operands: list[Qubits]
    """The gate's operands. The action is repeated along those that are registers."""


class _Definition(NamedTuple):
    node: ast.QuantumGateDefinition | OpaqueGate
    rank: int
    """How many gates were defined before it. Its body sees only those."""


class GateCaller:
    """Knows a file's gates. `run` runs the statements of a definition."""

    def __init__(
        self, known: library.Library, evaluator: Evaluator, run: Callable[[list[Any]], None]
    ) -> None:
        self.actions: list[Action] = []
        self.definitions: dict[str, _Definition] = {}
        self._library, self._evaluator, self._run = known, evaluator, run
        self._within: _Definition | None = None
        self._built: dict[tuple[str, tuple[float, ...]], Gate] = {}

    def define(self, name: str, node: ast.QuantumGateDefinition | OpaqueGate) -> None:
        self.definitions[name] = _Definition(node, len(self.definitions))

    def apply(self, call: Any, name: str, arguments: list[Any]) -> None:
        evaluator = self._evaluator
        angles = tuple([evaluator.real(argument) for argument in arguments])
        operands = [evaluator.qubits(operand) for operand in call.qubits]
        definition = self.definitions.get(name)
        if definition and not (self._within and self._within.rank <= definition.rank):
            if (name, angles) not in self._built:
                evaluator.budget.expect_gate(name, _count_turns(operands))
                self._built[name, angles] = self._build(name, angles, definition)
            gate = self._built[name, angles]
        elif name in self._library:
            gate = library.build_gate(self._library, name, angles)
        else:
            raise Invalid(f"the gate {name} is not defined")
        for modifier in reversed(call.modifiers):
            gate = self._modify(gate, modifier, len(operands))
        if name == "gphase" and not definition:  # it may list qubits that it has no need of
            del operands[len(gate.controls) :]
        require_count(name, "qubit", gate.num_qubits, len(operands))
        self.act(gate, operands)

    def _build(self, name: str, angles: tuple[float, ...], definition: _Definition) -> Gate:
        """Run a definition's body, on wires that count from 0."""
        node = definition.node
        if isinstance(node, OpaqueGate):
            raise Unsupported(f"the gate {name} is opaque. Define it, or take it out.")
        require_count(name, "angle", len(node.arguments), len(angles))
        outer = self.actions, self._within
        self.actions, self._within = [], definition
        with self._evaluator.entering({}, is_subroutine=False):
            for parameter, angle in zip(node.arguments, angles, strict=True):
                self._evaluator.declare(parameter.name, Cell(FLOAT, angle, is_constant=True))
            for wire, parameter in enumerate(node.qubits):
                self._evaluator.declare(parameter.name, Qubits((wire,), is_register=False))
            self._evaluator.budget.add_work(len(node.body))
            self._run(node.body)
        body = [
            (gate, wires)
            for _, gate, operands in self.actions
            if isinstance(gate, Gate)
            for wires in broadcast(operands)
        ]
        self.actions, self._within = outer
        return gates.compose(len(node.qubits), body)

    def _modify(self, gate: Gate, modifier: ast.QuantumGateModifier, num_operands: int) -> Gate:
        kind, argument = modifier.modifier.name, modifier.argument
        if kind in ("inv", "pow"):
            exponent = self._evaluator.real(argument) if argument else -1.0
            if gates.power_shows_gap(gate, exponent):
                self._evaluator.cursor.doubt(_TWO_PHASES)
            return gates.raise_to(gate, exponent)
        count = self._evaluator.integer(argument) if argument else 1
        if not 1 <= count <= num_operands:
            raise Invalid(f"its {kind} needs from 1 to {num_operands} controls")
        if gates.has_gap(gate):
            self._evaluator.cursor.doubt(_TWO_PHASES)
        return gates.control(gate, (kind == "ctrl",) * count)

    def act(self, gate: Gate | Literal["measure", "reset"], operands: list[Qubits]) -> None:
        """Count an action and list it. One in a definition is counted with each call of that."""
        if not self._within:
            size = gate.size if isinstance(gate, Gate) else 1
            self._evaluator.budget.add_gates(size * _count_turns(operands))
        elif not isinstance(gate, Gate):
            raise Invalid(f"a gate cannot {gate}")
        else:
            list(broadcast(operands))  # so that a repeated qubit is refused at this line
        self.actions.append(Action(self._evaluator.cursor.line, gate, operands))


def broadcast(operands: list[Qubits]) -> Iterator[tuple[int, ...]]:
    """Yield the wires of each call that an action stands for."""
    for turn in range(_count_turns(operands)):
        call = tuple([wires[turn * is_register] for wires, is_register in operands])
        if len(set(call)) < len(call):
            raise Invalid("it names a qubit twice")
        yield call


def _count_turns(operands: list[Qubits]) -> int:
    """The number of calls that `operands` broadcast to."""
    lengths = {len(wires) for wires, is_register in operands if is_register}
    if len(lengths) > 1:
        raise Invalid("its registers differ in size")
    return lengths.pop() if lengths else 1
