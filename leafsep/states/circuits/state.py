"""A state that is held as gates, and is simulated only when its amplitudes are wanted."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np
from attrs import frozen

from leafsep.errors import TooLarge
from leafsep.limits import MAX_DENSE_QUBITS, require_listable
from leafsep.mps.canonical import compress_mps, right_canonical
from leafsep.mps.evolution import EvolvingMps
from leafsep.numerics.arrays import Amplitudes, Bits, to_bits, to_integers
from leafsep.numerics.unitaries import Unitary, apply_gates, fuse_gates, is_clifford, zeros_state
from leafsep.progress import log
from leafsep.states.base import ListedState, State
from leafsep.states.tensors.matrix_product import MatrixProductState
from leafsep.tolerances import DRIFT, EXACT_SLACK, ROUNDING

_MOST_LISTED_QUBITS = 14
_MOST_QUBITS_IF_ENTANGLED = 17
"""The widest state that is still quick to search as a vector, if its bonds are too large."""
_MOST_HOPS = 60_000
"""The most sites that the two-qubit gates may span in all, in a brief MPS simulation."""


class Plan(NamedTuple):
    """The limits on one MPS simulation: its work, its largest bond and its errors."""

    work: float
    bond: int
    error_per_cut: float
    error: float


_PRECISE = Plan(1e10, 128, DRIFT, EXACT_SLACK / 4)
_ROUGH = Plan(1e10, 64, 1e-8, 0.3)
_PATIENT = Plan(1e11, 512, DRIFT, EXACT_SLACK / 4)


class Simulated(NamedTuple):
    """The state that a simulation found, and its error."""

    state: ListedState | MatrixProductState
    error: float
    """A bound on the 2-norm distance from the circuit's state, and on the angle between them."""


@frozen(eq=False, repr=False)
class CircuitState(State):
    """What `gates`, each on one or two wires, make of |0...0>, times `phase`."""

    width: int
    gates: tuple[Unitary, ...]
    phase: complex

    @property
    def num_qubits(self) -> int:
        return self.width

    @cached_property
    def blocks(self) -> list[Unitary]:
        """The gates, with neighbouring ones fused."""
        return fuse_gates(self.gates)

    @cached_property
    def is_clifford(self) -> bool:
        return all(is_clifford(block.matrix) for block in self.blocks)

    @cached_property
    def precise(self) -> Simulated | None:
        """The state closely enough for exact circuits, if a brief simulation gets there."""
        mps = self._as_mps(_PRECISE) if self.width > _MOST_LISTED_QUBITS else None
        return mps or (self._as_list() if self.width <= _MOST_QUBITS_IF_ENTANGLED else None)

    @cached_property
    def rough(self) -> Simulated | None:
        """The `precise` state, or else one with truncated bonds, unless too little is left."""
        return self.precise or self._as_mps(_ROUGH)

    @cached_property
    def patient(self) -> Simulated | None:
        """The state as closely as `precise`, by a long simulation if there is no other way."""
        return self.precise or self._as_mps(_PATIENT)

    def amplitudes_of(self, bits: Bits) -> Amplitudes:
        if self._is_best_dense:
            return self._vector[to_integers(bits)]
        return self._simulated.amplitudes_of(bits)

    def listed(self) -> ListedState:
        return self._as_list().state.listed() if self._is_best_dense else self._simulated.listed()

    def listed_within(self, most: int) -> ListedState | None:
        return self.precise and self.precise.state.listed_within(most)

    def tensors(self) -> list[Amplitudes]:
        return self._simulated.tensors()

    def to_vector(self) -> Amplitudes:
        if self.width > MAX_DENSE_QUBITS:
            return super().to_vector()
        return self._vector.astype(complex)

    @property
    def _is_best_dense(self) -> bool:
        return self.width <= MAX_DENSE_QUBITS and not self.precise

    @property
    def _simulated(self) -> State:
        if not self.patient:
            raise TooLarge(
                "This circuit is too entangled, or too long, to simulate. Compile it as it is with"
                ' method="auto", which needs no amplitudes.'
            )
        return self.patient.state

    @cached_property
    def _vector(self) -> Amplitudes:
        log.info("simulating the circuit as a vector")
        return apply_gates(self.blocks, self.phase * zeros_state(self.width))

    def _as_list(self) -> Simulated:
        """List the simulated vector, without the rounded zeros that would hide its structure."""
        parts = self._vector.real, self._vector.imag
        real, imaginary = (np.where(abs(part) > ROUNDING, part, 0) for part in parts)
        vector = (real + 1j * imaginary) / math.hypot(*map(np.linalg.norm, (real, imaginary)))
        present = np.flatnonzero(vector)
        require_listable(len(present), self.width, "Ask for the vector, or for single amplitudes.")
        listed = ListedState.of(to_bits(present, self.width), vector[present])
        return Simulated(listed, float(np.linalg.norm(vector - self._vector)))

    def _as_mps(self, plan: Plan) -> Simulated | None:
        """Simulate the circuit as an MPS, or return None if that passes the limits of `plan`."""
        touched = sorted({wire for wires, _ in self.blocks if len(wires) == 2 for wire in wires})
        sites = {wire: site for site, wire in enumerate(touched)}
        hops = sum(abs(sites[w[0]] - sites[w[1]]) for w, _ in self.blocks if len(w) == 2)
        if hops > _MOST_HOPS * plan.work / _PRECISE.work:
            return None
        log.info("simulating the circuit with bonds of up to %d", plan.bond)
        register = EvolvingMps(plan.work, plan.bond, plan.error_per_cut, plan.error)
        try:
            tensors = register.run(self.blocks, self.width)
        except TooLarge:
            return None
        tensors[0] = tensors[0] * (self.phase if self.phase.imag else self.phase.real)
        tensors, loss = compress_mps(right_canonical(tensors), plan.error_per_cut)
        error = math.asin(min(register.dropped, 1)) + math.asin(math.sqrt(loss))
        if error > plan.error:
            return None
        return Simulated(MatrixProductState.of(right_canonical(tensors)), error)

    def __repr__(self) -> str:
        return f"<State of a circuit of {len(self.gates)} gates on {self.width} qubits>"
