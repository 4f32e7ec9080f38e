"""W and GHZ states on a device. Any tree holds them exactly, so the tree follows the couplers."""

import cmath
import math
from collections.abc import Callable
from functools import partial
from typing import TypeAlias

import numpy as np

from leafsep.device.chip import Device, nearest_free
from leafsep.device.routing.broadcast import broadcasts
from leafsep.ir import CX, Circuit, Gate, Op
from leafsep.ir.cost import Aim, Cost
from leafsep.ir.ops import whole_label
from leafsep.search.offers import Bound, Offer, Steps
from leafsep.search.problem import Problem
from leafsep.states.base import ListedState
from leafsep.states.trees.dicke import DickeState

_Calls: TypeAlias = list[tuple[int, int]]
"""The edges of a broadcast tree as (parent, child) wires, from the root out."""


def w_broadcast(state: DickeState, problem: Problem) -> Steps:
    """Offer broadcast trees for a state of weight 1, less the phases of its factors."""
    if problem.device and state.weights.tolist() == [1] and len(state.active) > 1:
        active = state.active.tolist()
        yield Bound(Cost(2 * len(active) - 3, len(active).bit_length() - 1))
        yield from _along_couplers(active, partial(w_circuit, state), problem.device, problem.aim)


def ghz_broadcast(problem: Problem) -> Steps:
    """Offer broadcast trees for any state of two strings."""
    if problem.device and (state := problem.exact.listed) and len(state.bits) == 2:
        active = np.flatnonzero(state.bits[0] != state.bits[1]).tolist()
        if len(active) > 1:
            yield Bound(Cost(len(active) - 1, len(active).bit_length() - 1))
            circuit_for = partial(_ghz_state, state)
            yield from _along_couplers(active, circuit_for, problem.device, problem.aim)


def _along_couplers(
    active: list[int], circuit_for: Callable[[_Calls], Circuit], device: Device, aim: Aim
) -> Steps:
    """Offer `circuit_for` each tree of couplers that spans the `active` wires."""
    couplers = device.couplers
    if device.layout:
        allowed = {device.layout[wire] for wire in active}
        couplers = [
            {other: weight for other, weight in around.items() if {qubit, other} <= allowed}
            for qubit, around in enumerate(couplers)
        ]
    for tree in broadcasts(couplers, device.noise, len(active), aim):
        used = [tree.root, *(child for _, child in tree.calls)]
        layout = dict(enumerate(device.layout) if device.layout else zip(active, used, strict=True))
        wires = {qubit: wire for wire, qubit in layout.items()}
        circuit = circuit_for([(wires[parent], wires[child]) for parent, child in tree.calls])
        idle = iter(nearest_free(device.couplers, used, circuit.num_qubits))
        built_for = (layout[w] if w in layout else next(idle) for w in range(circuit.num_qubits))
        yield Offer("broadcast tree", circuit, layout=tuple(built_for))


def w_circuit(state: DickeState, calls: _Calls) -> Circuit:
    """Build a W state, in which each call hands a child its subtree's share of the 1."""
    log_chances = dict(zip(state.active.tolist(), (2 * state.log_sizes).tolist(), strict=True))
    ops: list[Op] = []
    for place, (parent, child) in reversed(list(enumerate(calls))):
        kept, given = log_chances[parent], log_chances[child]
        total = log_chances[parent] = float(np.logaddexp(kept, given))
        angle = math.atan2(math.exp((kept - total) / 2), math.exp((given - total) / 2))
        ops.append(CX(child, parent))
        if place:
            ops += Gate("ry", child, -angle), CX(parent, child), Gate("ry", child, angle)
        else:  # the root is known to hold the 1
            ops += Gate("ry", child, math.pi - 2 * angle), Gate("x", parent)
    one_string = np.eye(1, state.num_qubits, state.active[0], np.uint8)  # it shows the weight
    ops.append(whole_label(one_string, np.ones(1)))
    return Circuit(state.num_qubits, ops[::-1], cmath.phase(state.amplitudes[0]))


def _ghz_state(state: ListedState, calls: _Calls) -> Circuit:
    root, (first, second) = calls[0][0], state.amplitudes.tolist()
    ops: list[Op] = [
        whole_label(state.bits, state.amplitudes),
        Gate("ry", root, 2 * math.atan2(abs(second), abs(first))),
        Gate("rz", root, cmath.phase(second) - cmath.phase(first)),
        *(CX(parent, child) for parent, child in calls),
        *(Gate("x", wire) for wire in np.flatnonzero(state.bits[0]).tolist()),
    ]
    return Circuit(state.num_qubits, ops, (cmath.phase(first) + cmath.phase(second)) / 2)
