"""Steps that need no logic, as ordinary gates for the simulators of the other objectives."""

import math
from collections.abc import Callable, Iterable, Iterator

import numpy as np
from attrs import evolve

from leafsep.ir import CX, Circuit, Op
from leafsep.numerics.unitaries import (
    IDENTITY,
    Unitary,
    apply_gates,
    cx,
    flip,
    fuse_gates,
    zeros_state,
)
from leafsep.simulation.circuits import MAX_WORK
from leafsep.simulation.clifford_t.loss import Loss, chance_outside
from leafsep.simulation.clifford_t.steps import Flip, Mix, Phases, Step, Zero
from leafsep.simulation.verdict import Comparison, TooLargeToVerify
from leafsep.states.base import State
from leafsep.synthesis.tidying.euler import euler_gates

MOST_DENSE_WIRES = 22
_LEAST_FROM_FIDELITY = 1e-8
"""The infidelity below which a simulator's fidelity has too few digits, and its error is used."""


def as_gates(steps: Iterable[Step]) -> list[Unitary] | None:
    """The steps as CX and one-qubit gates, if their logic reads only wires of known value."""
    gates: list[Unitary] = []
    busy, ones = set[int](), set[int]()  # a wire that is not busy is 0, with an X owed if in ones
    for step in steps:
        if (simpler := _settle(step, busy, ones)) is None:
            return None
        for wire in {wire for gate in simpler for wire in gate.wires} - busy:
            gates += [flip(wire)] * (wire in ones)
            ones.discard(wire)
            busy.add(wire)
        gates += simpler
    return gates + [flip(wire) for wire in sorted(ones)]


def _settle(step: Step, busy: set[int], ones: set[int]) -> list[Unitary] | None:
    """The gates of one step, given the wires of known value. Those in `ones` may change."""
    match step:
        case Mix(wire, matrix):
            return [Unitary((wire,), matrix)]
        case Zero(wire) if wire not in busy and wire not in ones:
            return []
        case Flip(wire, linear, constant, ()):
            gates = [cx(source, wire) for source in linear if source in busy]
            if (constant + sum(source in ones for source in linear)) % 2:
                if wire in busy:
                    return [*gates, flip(wire)]
                ones ^= {wire}
            return gates
        case Phases():
            return [*_settle_phases(step, busy, ones)]
    return None


def _settle_phases(step: Phases, busy: set[int], ones: set[int]) -> Iterator[Unitary]:
    def turn(wire: int, angle: float) -> Unitary:
        return Unitary((wire,), np.diag(np.exp([0, 1j * angle])))

    control, angles = step.control, dict(zip(step.wires, step.angles, strict=True))
    varying = [(wire, angle) for wire, angle in angles.items() if wire in busy]
    if control is None or control in ones:
        yield from (turn(wire, angle) for wire, angle in varying)
    elif control in busy:
        yield turn(control, sum(a / 2 if w in busy else a * (w in ones) for w, a in angles.items()))
        for wire, angle in varying:
            between = cx(control, wire)
            yield from (turn(wire, angle / 2), between, turn(wire, -angle / 2), between)


def compare_densely(gates: list[Unitary], state: State, share: float) -> Loss:
    """Compare what `gates` make with `state` as vectors, on the wires that are used."""
    wires = sorted({*range(state.num_qubits)}.union(*(gate.wires for gate in gates)))
    places = {wire: place for place, wire in enumerate(wires)}
    blocks = fuse_gates(gate.on(places) for gate in gates) if len(wires) <= MOST_DENSE_WIRES else []
    if len(wires) > MOST_DENSE_WIRES or len(blocks) * 2 ** len(wires) > share * MAX_WORK:
        raise TooLargeToVerify("a dense vector would take too long")
    made = apply_gates(blocks, zeros_state(len(wires))).reshape(2**state.num_qubits, -1)
    leaked = float(np.linalg.norm(made[:, 1:])) ** 2
    return Loss(chance_outside(made[:, 0], state.to_vector()) + leaked, leaked)


def compare_as_circuit(
    gates: list[Unitary], state: State, compare: Callable[[Circuit, State], Comparison]
) -> Loss:
    """Compare what `gates` make with `state` by `compare`, which minds the global phase."""
    last = max((wire for gate in gates for wire in gate.wires), default=0)
    ancillas = max(last + 1 - state.num_qubits, 0)
    circuit = Circuit(state.num_qubits, _as_ops(gates), num_ancillas=ancillas)
    found = compare(circuit, state)
    if 1 - found.fidelity > _LEAST_FROM_FIDELITY:
        return Loss(1 - found.fidelity, found.ancilla_error**2)
    turned = compare(evolve(circuit, global_phase=math.pi / 2), state)
    phase = math.atan2(2 - turned.error**2, 2 - found.error**2)
    found = compare(evolve(circuit, global_phase=phase), state)
    return Loss(found.error**2, found.ancilla_error**2)


def _as_ops(gates: Iterable[Unitary]) -> Iterator[Op]:
    waiting: dict[int, Unitary] = {}
    for gate in gates:
        if len(gate.wires) == 1:
            before = waiting.get(gate.wires[0], Unitary(gate.wires, IDENTITY))
            waiting[gate.wires[0]] = Unitary(gate.wires, gate.matrix @ before.matrix)
            continue
        for wire in filter(waiting.__contains__, gate.wires):
            yield from euler_gates(wire, waiting.pop(wire).matrix)
        yield CX(*gate.wires)
    for wire, gate in waiting.items():
        yield from euler_gates(wire, gate.matrix)
