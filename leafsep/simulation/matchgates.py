"""A free-fermion simulator of the final gates. Its cost ignores how entangled the state is.

It reads one or two CX on a pair of wires, with the gates around them, as a 4x4 matrix. If that
keeps the parity and does not make particles interact, it is a matchgate. Such blocks must join the
wires into paths. Parities and CZ gates may follow, as signs between paths.

Blocks that all conserve particles only rotate rows of the orbitals, which is far quicker.
"""

import cmath
import math
from itertools import pairwise
from typing import NamedTuple

import networkx as nx
import numpy as np
from attrs import evolve

from leafsep.ir import CX, Circuit
from leafsep.ir.gates import gate_matrix
from leafsep.ir.ops import only_gates
from leafsep.numerics.arrays import Amplitudes, Indices, Mask
from leafsep.numerics.spinors import PAULIS, as_matrix, kron
from leafsep.simulation.verdict import Comparison, TooLargeToVerify
from leafsep.states.base import State
from leafsep.states.fermions.orbitals import OrbitalOverlap, embed_orbitals, overlap_of
from leafsep.states.fermions.paired import GaussianState
from leafsep.states.fermions.pairings import (
    after_matchgates,
    from_orbitals,
    gaussian_overlap,
    permute_modes,
    side_by_side,
    with_factors,
)
from leafsep.states.fermions.slater import SlaterState
from leafsep.states.product import ProductState
from leafsep.tolerances import DRIFT

MAX_WIRES = 8192
MAX_PAIRED_WIRES = 2048
MAX_GATES = 4_000_000
_IDENTITY = np.eye(2, dtype=complex)
_X = _IDENTITY[::-1]
_PARITIES = np.array([1, -1, -1, 1])
_CHANGES_PARITY = _PARITIES[:, None] != _PARITIES
_PAULI_PAIRS = np.array([[kron(a, b).conj().ravel() for b in PAULIS] for a in PAULIS])
_SWAPPED = np.ix_([0, 2, 1, 3], [0, 2, 1, 3])
_FLIPPED = {True: [0, 1, 3, 2], False: [0, 3, 2, 1]}
"""A CX as an order of the rows 00, 01, 10, 11, by whether its control is the first wire."""


class Made(NamedTuple):
    """A circuit's result is `phase` times `state`."""

    state: SlaterState | GaussianState
    phase: complex
    dropped: float
    """A bound on the 2-norm of all that was taken for rounding."""


def compare_as_fermions(circuit: Circuit, state: State, share: float = 1.0) -> Comparison:
    """Compare `circuit` with `state` as free fermions, within `share` of the limit on gates."""
    if circuit.num_wires > MAX_WIRES or len(circuit.ops) > share * MAX_GATES:
        raise TooLargeToVerify(
            f"free fermions are followed up to {MAX_WIRES:,} wires and {MAX_GATES:,} gates"
        )
    blocks = product.blocks if (product := state.as_form(ProductState)) else (state,)
    forms = (block.as_form(SlaterState) or block.as_form(GaussianState) for block in blocks)
    wanted = [form for form in forms if form]
    if circuit.num_ancillas or len(wanted) < len(blocks) or not (made := fermions_made(circuit)):
        raise TooLargeToVerify("it is not free fermions for a states.slater or states.gaussian")
    loss, angle = _overlap(wanted, made.state)
    size, turn = math.sqrt(1 - loss), math.sin((angle + cmath.phase(made.phase)) / 2)
    error = math.sqrt(2 * loss / (1 + size) + 4 * size * turn**2)
    return Comparison(error + made.dropped, 1 - loss, 0.0)


def _overlap(
    blocks: list[SlaterState | GaussianState], made: SlaterState | GaussianState
) -> OrbitalOverlap:
    """The overlap of the product of `blocks` with `made`."""
    parts = [block.orbitals for block in blocks if isinstance(block, SlaterState)]
    if len(parts) == len(blocks) and isinstance(made, SlaterState):
        runs = np.split(np.arange(made.num_qubits), np.cumsum([*map(len, parts)])[:-1])
        return overlap_of(embed_orbitals(made.num_qubits, runs, parts), made.orbitals)
    _require_few_paired(made.num_qubits)
    *wanted, found = (
        from_orbitals(state.orbitals) if isinstance(state, SlaterState) else state
        for state in [*blocks, made]
    )
    return gaussian_overlap(side_by_side(wanted), found)


def _require_few_paired(wires: int) -> None:
    if wires > MAX_PAIRED_WIRES:
        raise TooLargeToVerify(f"paired fermions are followed up to {MAX_PAIRED_WIRES:,} wires")


def fermions_made(circuit: Circuit) -> Made | None:
    """Simulate `circuit` on |0...0>, or return None if its gates are not free fermions."""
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
        """The modes whose parity each wire holds, once it is past its blocks."""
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
        """Split the circuit at its CX gates.

        Returns the steps, the place of the step that follows each at once on the same wires, and
        the gates after each wire's last CX.
        """
        steps: list[_DressedCX] = []
        seconds: dict[int, int] = {}
        latest: dict[int, int] = {}
        pending = [_IDENTITY] * circuit.num_wires
        for gate in only_gates(circuit.ops):
            if isinstance(gate, CX):
                if gate.control in latest and latest[gate.control] == latest.get(gate.target):
                    seconds[latest[gate.control]] = len(steps)
                latest[gate.control] = latest[gate.target] = len(steps)
                steps.append(_DressedCX(gate, {wire: pending[wire] for wire in gate.wires}))
                pending[gate.control] = pending[gate.target] = _IDENTITY
            elif gate.name == "x" and gate.wire not in latest and not pending[gate.wire][0, 1]:
                self.filled[gate.wire] ^= True
                pending[gate.wire] = pending[gate.wire][::-1, ::-1]  # a phase that came before
            else:
                pending[gate.wire] = gate_matrix(gate) @ pending[gate.wire]
        return steps, seconds, pending

    def _take(self, step: _DressedCX, second: _DressedCX) -> bool:
        """Apply `step`, and say whether `second`, which is `step` for none, went with it."""
        pair = list(step.cx.wires)
        for wire in pair:
            self.frames[wire] = step.before[wire] @ self.frames[wire]
        if self.parities.keys().isdisjoint(pair):
            matrix = kron(*(self.frames[wire] for wire in pair))[_FLIPPED[True]]
            if self.entangled.isdisjoint(pair) and self._try_first_block(pair, matrix):
                return False
            if second is not step:
                both = kron(*(second.before[wire] for wire in pair)) @ matrix
                if self._try_matchgate(pair, both[_FLIPPED[second.cx == step.cx]]):
                    return True
            if self._try_matchgate(pair, matrix):
                return False
        self._add_to_signs(*pair)
        return False

    def _try_first_block(self, pair: list[int], matrix: Amplitudes) -> bool:
        """Add a block for two wires' first CX, if it keeps their parity, and say whether it did.

        The wires are in a known state, so one column of `matrix` is all that counts.
        """
        first, second = self.filled[pair].tolist()
        start = 2 * first + second
        column, sector = matrix[:, start], [start, start ^ 3]
        if first == second and not column[start ^ 3]:
            return False
        if not self._drop_if_negligible(abs(column[start ^ 1]) + abs(column[start ^ 2])):
            return False
        block = np.eye(4, dtype=complex)
        block[np.ix_(sector, sector)] = as_matrix((column[start], column[start ^ 3]))
        self._add_block(pair, block, [_IDENTITY] * 2)
        return True

    def _try_matchgate(self, pair: list[int], matrix: Amplitudes) -> bool:
        """Add `matrix` as a block if it is a matchgate and then one-wire gates. Say whether it is.

        Those last gates are found from how they rotate the parity ZZ.
        """
        image = (_PAULI_PAIRS @ ((matrix * _PARITIES) @ matrix.conj().T).ravel()).real
        row, column = divmod(int(abs(image).argmax()), 3)
        first = _taking_z_to(*image[:, column].tolist())
        second = _taking_z_to(*(image[row] * image[row, column]).tolist())
        block = kron(first, second).conj().T @ matrix
        if abs(block[3, 0]) > abs(block[0, 0]):
            block, first, second = block[::-1], first[:, ::-1], second[:, ::-1]
        (a, _, _, b), (_, e, f, _), (_, g, h, _), (c, _, _, d) = block.tolist()
        interaction = abs(a * d - b * c - e * h + f * g)
        if not self._drop_if_negligible(
            interaction + float(np.linalg.norm(block[_CHANGES_PARITY]))
        ):
            return False
        self.phase *= a / abs(a)
        self._add_block(pair, block * (abs(a) / a), [first, second])
        return True

    def _add_block(self, pair: list[int], block: Amplitudes, frames: list[Amplitudes]) -> None:
        self.blocks.append((pair, block))
        self.entangled.update(pair)
        self.frames[pair[0]], self.frames[pair[1]] = frames

    def _add_to_signs(self, control: int, target: int) -> None:
        """Record a CX that follows the blocks. Under the target's frame, it is a CX or a CZ."""
        self._absorb(control)
        if self.frames[control] is _X:
            self.frames[target] = self.frames[target][::-1]
        for wire in control, target:
            self.parities.setdefault(wire, np.arange(len(self.signs)) == wire)
        held, frame = self.parities[control], self.frames[target]
        flip = frame.conj().T @ frame[::-1]
        if self._drop_if_negligible(abs(flip[0, 1])):
            self.signs[held] ^= self.parities[target]
            self.signs[held, held] ^= flip[0, 0].real < 0
        else:
            self._absorb(target)
            self.parities[target] ^= held

    def _absorb(self, wire: int) -> None:
        """Move a frame's phases into the state. At most an X may be left."""
        frame = self.frames[wire]
        flips = abs(frame[0, 1]) > abs(frame[0, 0])
        (empty, stray), (_, full) = frame[::-1] if flips else frame
        held = self.parities.get(wire)
        is_own = held is None or (held.sum() == 1 and held[wire])
        if not self._drop_if_negligible(abs(stray) + (0 if is_own else abs(full - empty))):
            raise _NotFree
        self.phase *= empty
        self.factors[wire] *= full / empty if is_own else 1
        self.frames[wire] = _X if flips else _IDENTITY

    def _drop_if_negligible(self, error: float) -> bool:
        """Say whether `error` is mere rounding, and if so add it to `dropped`."""
        if error <= DRIFT:
            self.dropped += float(error)
        return bool(error <= DRIFT)

    def result(self) -> Made:
        paths = _paths(len(self.filled), [pair for pair, _ in self.blocks])
        order = np.concatenate(paths)
        places = order.argsort()
        flipped = np.array([frame is _X for frame in self.frames])
        pairing = [abs(block[3, 0]) for _, block in self.blocks]
        paired = (
            self._gaussian_state(order)
            if flipped.any() or max(pairing, default=0) > DRIFT
            else None
        )
        # So far the fermions stand in the order of the paths. Sorting them gives more signs.
        signs = self.signs ^ np.triu(places[:, None] > places)
        flips, is_odd = _linearise_signs(
            signs, paths, paired.reference == 1 if paired else self.filled
        )
        factors = np.where(flips, -self.factors, self.factors)
        phase = -self.phase if is_odd else self.phase
        if paired:
            paired = with_factors(paired, factors)
            return Made(evolve(paired, reference=paired.reference ^ flipped), phase, self.dropped)
        state = SlaterState(factors[:, None] * self._orbitals(order))
        return Made(state, phase, self.dropped + sum(pairing))

    def _orbitals(self, order: Indices) -> Amplitudes:
        orbitals = (np.arange(len(order))[:, None] == order[self.filled[order]]).astype(complex)
        for pair, block in self.blocks:
            orbitals[pair] = block[2:0:-1, 2:0:-1] @ orbitals[pair]
        return np.asarray(orbitals)

    def _gaussian_state(self, order: Indices) -> GaussianState:
        _require_few_paired(len(order))
        places = order.argsort().tolist()
        gates = (
            (places[a], block) if places[a] < places[b] else (places[b], block[_SWAPPED])
            for (a, b), block in self.blocks
        )
        return permute_modes(after_matchgates(self.filled[order].astype(np.uint8), gates), order)


def _taking_z_to(x: float, y: float, z: float) -> Amplitudes:
    """A one-qubit unitary that rotates the Z axis onto (x, y, z)."""
    size = math.hypot(x, y, z) or 1
    upper, lower = (size + z, complex(x, y)) if z >= 0 else (complex(x, -y), size - z)
    return np.asarray(as_matrix((upper, lower)) / math.hypot(abs(upper), abs(lower)))


def _paths(num_wires: int, pairs: list[list[int]]) -> list[list[int]]:
    """The paths into which `pairs` join the wires, each from its lower end."""
    graph = nx.empty_graph(num_wires)
    graph.add_edges_from(pairs)
    if not nx.is_forest(graph) or max(degree for _, degree in graph.degree) > 2:
        raise _NotFree
    ends = (min(sorted(group), key=graph.degree) for group in nx.connected_components(graph))
    return [list(nx.dfs_preorder_nodes(graph, end)) for end in ends]


def _linearise_signs(signs: Mask, paths: list[list[int]], start: Mask) -> tuple[Mask, bool]:
    """Rewrite the signs of pairs of modes as one sign for each mode and one for the whole.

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
