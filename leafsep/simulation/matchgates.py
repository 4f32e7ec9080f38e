"""A free-fermion simulator of the final gates. Its cost ignores how entangled the state is.

It reads two CX on one pair of wires, with the gates around them, as a 4x4 matrix. If that conserves
particles and does not make them interact, it only turns two rows of a determinant's orbitals. Such
blocks must join the wires into paths. Parities and CZ gates may follow, as signs between paths.
"""

import cmath
import math
from itertools import pairwise
from typing import NamedTuple

import networkx as nx
import numpy as np

from leafsep.backends.gate_view import gates_of
from leafsep.ir import CX, Circuit
from leafsep.ir.arrays import Amplitudes, Mask
from leafsep.ir.gates import gate_matrix
from leafsep.numerics.spinors import as_matrix, kron
from leafsep.simulation.verdict import Comparison, TooLargeToVerify
from leafsep.states.base import State
from leafsep.states.orbitals import embedded, overlap_of
from leafsep.states.product import ProductState
from leafsep.states.slater import SlaterState
from leafsep.tolerances import DRIFT

MAX_WIRES = 8192
MAX_GATES = 4_000_000
_IDENTITY = np.eye(2, dtype=complex)
_FLIPPED = {True: [0, 1, 3, 2], False: [0, 3, 2, 1]}
"""A CX as an order of the rows 00, 01, 10, 11, by whether its control is the first wire."""


class Determinant(NamedTuple):
    """`phase` times the Slater determinant of `orbitals`."""

    orbitals: Amplitudes
    phase: complex
    dropped: float
    """A bound on the 2-norm of all that was taken for rounding."""


def compare_as_determinant(circuit: Circuit, state: State, share: float = 1.0) -> Comparison:
    """`share` is how much of the limit on gates it may use."""
    if circuit.num_wires > MAX_WIRES or len(circuit.ops) > share * MAX_GATES:
        raise TooLargeToVerify(
            f"free fermions are followed up to {MAX_WIRES:,} wires and {MAX_GATES:,} gates"
        )
    wanted = None if circuit.num_ancillas else _orbitals_of(state)
    if wanted is None or not (made := determinant_made(circuit)):
        raise TooLargeToVerify("it is not a Givens network for a states.slater")
    loss, angle = overlap_of(wanted, made.orbitals)
    size, turn = math.sqrt(1 - loss), math.sin((angle + cmath.phase(made.phase)) / 2)
    error = math.sqrt(2 * loss / (1 + size) + 4 * size * turn**2)
    return Comparison(error + made.dropped, 1 - loss, 0.0)


def _orbitals_of(state: State) -> Amplitudes | None:
    """Those of a determinant, or of a product of determinants."""
    blocks = state.blocks if isinstance(state, ProductState) else (state,)
    parts = [block.orbitals for block in blocks if isinstance(block, SlaterState)]
    if len(parts) < len(blocks):
        return None
    runs = np.split(np.arange(state.num_qubits), np.cumsum([*map(len, parts)])[:-1])
    return embedded(state.num_qubits, runs, parts)


def determinant_made(circuit: Circuit) -> Determinant | None:
    """What `circuit` makes of |0...0>, or None if its gates are not of the kind described above."""
    try:
        return _FermionState(circuit).result()
    except _NotFree:
        return None


class _NotFree(Exception):
    """The gates are not recognised."""


class _DressedCX(NamedTuple):
    """A CX, and the product of the gates on each of its wires since that wire's last CX."""

    cx: CX
    before: dict[int, Amplitudes]


class _FermionState:
    """The state so far is: `filled` wires, then `blocks`, then the signs, then `frames`."""

    def __init__(self, circuit: Circuit) -> None:
        n = circuit.num_wires
        self.filled = np.zeros(n, bool)
        self.blocks: list[tuple[list[int], Amplitudes]] = []
        self.entangled: set[int] = set()
        self.frames = [_IDENTITY] * n
        self.parities: dict[int, Mask] = {}
        """For each wire that is past its blocks: the modes whose parity it holds."""
        self.signs = np.zeros((n, n), bool)
        """A minus sign where modes i and j are both filled."""
        self.factors = np.ones(n, complex)
        self.phase, self.dropped = cmath.exp(1j * circuit.global_phase), 0.0

        steps, seconds, last_gates = self._steps(circuit)
        used = set()
        for place, step in enumerate(steps):
            if place not in used and self._take(step, steps[seconds.get(place, place)]):
                used.add(seconds[place])
        for wire, gates in enumerate(last_gates):
            self.frames[wire] = gates @ self.frames[wire]
            self._absorb(wire)
        if any(held.sum() != 1 or not held[wire] for wire, held in self.parities.items()):
            raise _NotFree

    def _steps(self, circuit: Circuit) -> tuple[list[_DressedCX], dict[int, int], list[Amplitudes]]:
        """The steps; for each that is followed at once on the same wires, by which; the rest."""
        steps: list[_DressedCX] = []
        seconds: dict[int, int] = {}
        latest: dict[int, int] = {}
        pending = [_IDENTITY] * circuit.num_wires
        for gate in gates_of(circuit):
            if isinstance(gate, CX):
                if gate.control in latest and latest[gate.control] == latest.get(gate.target):
                    seconds[latest[gate.control]] = len(steps)
                latest[gate.control] = latest[gate.target] = len(steps)
                steps.append(_DressedCX(gate, {wire: pending[wire] for wire in gate.wires}))
                pending[gate.control] = pending[gate.target] = _IDENTITY
            elif gate.name == "x" and gate.wire not in latest and pending[gate.wire] is _IDENTITY:
                self.filled[gate.wire] ^= True
            else:
                pending[gate.wire] = gate_matrix(gate) @ pending[gate.wire]
        return steps, seconds, pending

    def _take(self, step: _DressedCX, second: _DressedCX) -> bool:
        """Apply `step`. True if `second`, which is `step` itself for none, was applied with it."""
        pair = list(step.cx.wires)
        for wire in pair:
            self.frames[wire] = step.before[wire] @ self.frames[wire]
        if self.parities.keys().isdisjoint(pair):
            matrix = kron(*(self.frames[wire] for wire in pair))[_FLIPPED[True]]
            if self.entangled.isdisjoint(pair) and self._splits_a_particle(pair, matrix):
                return False
            if second is not step:
                matrix = kron(*(second.before[wire] for wire in pair)) @ matrix
                if self._is_free(pair, matrix[_FLIPPED[second.cx == step.cx]]):
                    return True
        self._add_to_signs(*pair)
        return False

    def _splits_a_particle(self, pair: list[int], matrix: Amplitudes) -> bool:
        """Wires that meet their first CX are in a known state, so one column is all that counts."""
        first, second = self.filled[pair].tolist()
        empty, right, left, full = matrix[:, 2 * first + second]
        if first == second or not self._negligible(abs(empty) + abs(full)):
            return False
        turn = as_matrix((left, right))
        self._add_block(pair, turn if first else turn[:, ::-1], [_IDENTITY] * 2)
        return True

    def _is_free(self, pair: list[int], matrix: Amplitudes) -> bool:
        """Whether it is free but for one-wire gates at its end. Those show in its image of |00>."""
        image = matrix[:, 0].reshape(2, 2)
        row, column = divmod(int(abs(image).argmax()), 2)
        frames = [_taking_zero_to(image[:, column]), _taking_zero_to(image[row])]
        block = kron(*frames).conj().T @ matrix
        vacuum = block[0, 0] / abs(block[0, 0])
        block = block / vacuum
        turn = block[2:0:-1, 2:0:-1].copy()
        block[1:3, 1:3] = 0
        block[0, 0] -= 1
        block[3, 3] -= turn[0, 0] * turn[1, 1] - turn[0, 1] * turn[1, 0]
        if not self._negligible(float(np.linalg.norm(block))):
            return False
        self.phase *= vacuum
        self._add_block(pair, turn, frames)
        return True

    def _add_block(self, pair: list[int], turn: Amplitudes, frames: list[Amplitudes]) -> None:
        self.blocks.append((pair, turn))
        self.entangled.update(pair)
        self.frames[pair[0]], self.frames[pair[1]] = frames

    def _add_to_signs(self, control: int, target: int) -> None:
        """Under the target's frame, the CX is still a CX, or it is a CZ."""
        self._absorb(control)
        for wire in control, target:
            self.parities.setdefault(wire, np.arange(len(self.signs)) == wire)
        held, frame = self.parities[control], self.frames[target]
        flip = frame.conj().T @ frame[::-1]
        if self._negligible(abs(flip[0, 1])):
            self.signs[held] ^= self.parities[target]
            self.signs[held, held] ^= flip[0, 0].real < 0
        else:
            self._absorb(target)
            self.parities[target] ^= held

    def _absorb(self, wire: int) -> None:
        """Move a diagonal frame into the orbitals."""
        (empty, stray), (_, full) = self.frames[wire]
        held = self.parities.get(wire)
        is_own = held is None or (held.sum() == 1 and held[wire])
        if not self._negligible(abs(stray) + (0 if is_own else abs(full - empty))):
            raise _NotFree
        self.phase *= empty
        self.factors[wire] *= full / empty if is_own else 1
        self.frames[wire] = _IDENTITY

    def _negligible(self, error: float) -> bool:
        if error <= DRIFT:
            self.dropped += float(error)
        return bool(error <= DRIFT)

    def result(self) -> Determinant:
        paths = _paths(len(self.filled), [pair for pair, _ in self.blocks])
        order = np.concatenate(paths)
        orbitals = (np.arange(len(order))[:, None] == order[self.filled[order]]).astype(complex)
        for pair, turn in self.blocks:
            orbitals[pair] = turn @ orbitals[pair]
        # So far the fermions stand in the order of the paths. Sorting them gives more signs.
        places = order.argsort()
        flips, is_odd = _linear(self.signs ^ np.triu(places[:, None] > places), paths, self.filled)
        factors = np.where(flips, -self.factors, self.factors)
        phase = -self.phase if is_odd else self.phase
        return Determinant(factors[:, None] * orbitals, phase, self.dropped)


def _taking_zero_to(vector: Amplitudes) -> Amplitudes:
    upper, lower = vector.tolist()
    return np.asarray(as_matrix((upper, lower)) / math.hypot(abs(upper), abs(lower)))


def _paths(num_wires: int, pairs: list[list[int]]) -> list[list[int]]:
    """Each from its lower end."""
    graph = nx.empty_graph(num_wires)
    graph.add_edges_from(pairs)
    if not nx.is_forest(graph) or max(degree for _, degree in graph.degree) > 2:
        raise _NotFree
    ends = (min(sorted(group), key=graph.degree) for group in nx.connected_components(graph))
    return [list(nx.dfs_preorder_nodes(graph, end)) for end in ends]


def _linear(signs: Mask, paths: list[list[int]], start: Mask) -> tuple[Mask, bool]:
    """The signs of pairs of modes, as one sign for each mode and one for the whole.

    No path gains or loses a particle, so this works if no hop's sign depends on another hop.
    """
    hops = np.array([hop for path in paths for hop in pairwise(path)], np.intp).reshape(-1, 2)
    near, far = hops.T
    mutual = signs ^ signs.T
    felt = mutual[near] ^ mutual[far]
    if (felt[:, near] ^ felt[:, far]).any():
        raise _NotFree
    changes = signs[near, near] ^ signs[far, far] ^ mutual[near, far]
    changes ^= felt[:, start].sum(axis=1) % 2 == 1
    flips = np.zeros(len(signs), bool)
    for (here, there), change in zip(hops, changes, strict=True):
        flips[there] = flips[here] ^ change
    return flips, bool((signs[start][:, start].sum() + flips[start].sum()) % 2)
