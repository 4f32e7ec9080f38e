"""Shows, by simulation, that each reset in a circuit finds its qubit at 0 already."""

import heapq
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np

from leafsep.errors import LeafsepError, TooLarge
from leafsep.limits import MAX_DENSE_QUBITS
from leafsep.mps.evolution import EvolvingMps
from leafsep.numerics.arrays import Amplitudes
from leafsep.numerics.unitaries import (
    IDENTITY,
    Unitary,
    absorb_into_pairs,
    apply_gates,
    fuse_gates,
    zeros_state,
)
from leafsep.tolerances import EXACT, EXACT_SLACK, HARMLESS, ROUNDING

_MOST_LEAKED = EXACT - EXACT_SLACK
"""The 2-norm that all resets together may find on 1. No construction spends this part."""
_WIDEST_QUICK_VECTOR = 14
_MOST_WORK, _LARGEST_BOND = 1e10, 256
"""The limits on simulating the circuit as an MPS, which then takes some seconds."""
_MOST_DENSE_WORK = 10**10
"""The most amplitudes times gates in a dense simulation: about a minute."""


class Reset(NamedTuple):
    """A reset of `wire` after so many gates. `place` names it in a refusal."""

    gates_before: int
    wire: int
    place: str


class _Stretch(NamedTuple):
    """A run of gates, and the reset that follows them."""

    gates: list[Unitary]
    reset: Reset


def require_idle_resets(gates: Sequence[Unitary], resets: Sequence[Reset]) -> None:
    """Refuse the first reset whose qubit is not 0, or cannot be shown to be.

    Most ancillas return to 0 whatever the other qubits hold, which their own few gates show. All
    the other resets share one simulation from the start.
    """
    leaked, doubtful = 0.0, []
    for reset, nearby in zip(resets, _nearby_gates(gates, resets), strict=True):
        if nearby and (leak := _leak_for_any_input(nearby, reset.wire)) < HARMLESS:
            leaked += leak
        else:
            doubtful.append(reset)
    for reset, leak in _simulate_leaks(_light_cone(gates, doubtful)):
        if (leaked := leaked + leak) > _MOST_LEAKED:
            raise LeafsepError(
                f"{reset.place} resets a qubit that is in use: it is 1 with probability"
                f" {leak**2:.3g}. Uncompute it first, take the reset out, or use a fresh qubit."
            )


def _nearby_gates(gates: Sequence[Unitary], resets: Sequence[Reset]) -> Iterator[list[Unitary]]:
    """Yield for each reset the gates that bear on its qubit since it left 0; none if too wide."""
    earlier: list[list[int]] = []
    latest: dict[int, int] = {}
    left_zero: dict[int, int] = {}
    for reset in resets:
        for place in range(len(earlier), reset.gates_before):
            earlier.append([latest[wire] for wire in gates[place].wires if wire in latest])
            for wire in gates[place].wires:
                latest[wire] = place
                left_zero.setdefault(wire, place)
        start = left_zero.pop(reset.wire, reset.gates_before)
        found: dict[int, Unitary] = {}
        waiting, wires = [-latest.get(reset.wire, -1)], set[int]()
        while waiting and len(wires) <= _WIDEST_QUICK_VECTOR:
            if (place := -heapq.heappop(waiting)) >= start and place not in found:
                found[place] = gates[place]
                wires.update(gates[place].wires)
                for before in earlier[place]:
                    heapq.heappush(waiting, -before)
        yield [*reversed(found.values())] if len(wires) <= _WIDEST_QUICK_VECTOR else []


def _leak_for_any_input(gates: Sequence[Unitary], wire: int) -> float:
    """Estimate the most that `gates` move `wire` off 0, by a random vector on the other wires.

    Its entries have size 1, so the result is near the Frobenius norm, which bounds every input's.
    """
    wires = dict.fromkeys([wire, *(other for gate in gates for other in gate.wires)])
    local = {other: place for place, other in enumerate(wires)}
    others = np.exp(2j * np.pi * np.random.default_rng(0).random(2 ** (len(wires) - 1)))
    made = apply_gates((gate.on(local) for gate in gates), np.pad(others, (0, len(others))))
    return float(np.linalg.norm(made[len(others) :]))


def _light_cone(gates: Sequence[Unitary], resets: Sequence[Reset]) -> list[_Stretch]:
    """The gates that bear on any of these resets, split at each."""
    stretches, wires = [], set[int]()
    starts = [0, *(reset.gates_before for reset in resets)]
    for start, reset in reversed([*zip(starts, resets, strict=False)]):
        wires.add(reset.wire)
        kept = []
        for gate in reversed(gates[start : reset.gates_before]):
            if not wires.isdisjoint(gate.wires):
                wires.update(gate.wires)
                kept.append(gate)
        stretches.append(_Stretch(fuse_gates(reversed(kept)), reset))
    return stretches[::-1]


def _simulate_leaks(stretches: Sequence[_Stretch]) -> Iterator[tuple[Reset, float]]:
    """Yield each reset with the 2-norm that it finds on 1."""
    gates = [gate for stretch in stretches for gate in stretch.gates]
    wires = {wire for gate in gates for wire in gate.wires} | {s.reset.wire for s in stretches}
    done = 0
    if len(wires) > _WIDEST_QUICK_VECTOR:
        try:
            for found in _leaks_of_mps(stretches):
                yield found
                done += 1
            return
        except TooLarge:
            if len(wires) > MAX_DENSE_QUBITS or len(gates) << len(wires) > _MOST_DENSE_WORK:
                raise TooLarge(
                    f"{stretches[done].reset.place} resets a qubit that may be in use: the circuit"
                    " is too entangled, or too long, to simulate. If the qubit is 0 there, take the"
                    " reset out."
                ) from None
    yield from islice(_leaks_of_vector(stretches, sorted(wires)), done, None)


def _leaks_of_vector(
    stretches: Sequence[_Stretch], wires: Sequence[int]
) -> Iterator[tuple[Reset, float]]:
    """Yield each reset with the 2-norm that it finds on 1, by simulating a dense vector."""
    local, vector = {wire: place for place, wire in enumerate(wires)}, zeros_state(len(wires))
    for gates, reset in stretches:
        vector = apply_gates((gate.on(local) for gate in gates), vector)
        where_set = vector.reshape(2 ** local[reset.wire], 2, -1)[:, 1]
        yield reset, float(np.linalg.norm(where_set))
        where_set[:] = 0


def _leaks_of_mps(stretches: Sequence[_Stretch]) -> Iterator[tuple[Reset, float]]:
    """Yield each reset with the 2-norm that it finds on 1, by simulating an MPS.

    An ancilla joins the MPS beside its first partner, each time, to keep its gates short.
    """
    mps = EvolvingMps(_MOST_WORK, _LARGEST_BOND, ROUNDING)
    wires = (wire for gates, _ in stretches for gate in gates for wire in gate.wires)
    room = 1 + max(wires, default=0)
    homes: dict[int, int] = {}
    movable = {reset.wire for _, reset in stretches}
    pending: dict[int, Amplitudes] = {}
    for gates, reset in stretches:
        for pair, matrix in absorb_into_pairs(gates, pending):
            for wire, partner in pair, pair[::-1]:
                homes.setdefault(wire, homes.get(partner, partner) if wire in movable else wire)
            mps.apply_pair(matrix, *(homes[wire] * room + wire for wire in pair))
        wire, last = reset.wire, pending.pop(reset.wire, IDENTITY)
        if wire in homes:
            yield reset, mps.release(homes.pop(wire) * room + wire, last)
        else:
            yield reset, float(abs(last[1, 0]))
