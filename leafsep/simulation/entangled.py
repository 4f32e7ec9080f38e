"""An MPS simulator of the final gates. Its cost follows the entanglement, not the width."""

import cmath
from collections.abc import Iterator

import numpy as np

from leafsep.analysis.tensors.wire_order import order_by_ties
from leafsep.analysis.trees.structure import known_form
from leafsep.errors import TooLarge
from leafsep.ir import CX, Circuit
from leafsep.ir.gates import gate_matrix
from leafsep.ir.ops import only_gates
from leafsep.ir.rewire import move_circuit
from leafsep.limits import MAX_AMPLITUDES, MAX_DENSE_QUBITS
from leafsep.mps.algebra import distance, overlap
from leafsep.mps.evolution import ZERO_SITE, EvolvingMps
from leafsep.numerics.arrays import Amplitudes
from leafsep.numerics.unitaries import CNOT, Unitary
from leafsep.simulation.verdict import Comparison, TooLargeToVerify
from leafsep.states.base import State

MAX_WORK = 10**11
"""The limit on multiplications, roughly, summed over the circuit: about a minute."""
MAX_BOND = 512
_SHORTER_HOPS = 0.5
"""The share of the length of all CX gates at which another order of the qubits is taken."""


def compare_as_mps(circuit: Circuit, state: State, share: float = 1.0) -> Comparison:
    """Compare `circuit` with `state` as two MPS, within `share` of the limit on work."""
    circuit, state = _in_order_of_gates(circuit, state)
    made, dropped = simulate(circuit, share)
    try:
        wanted = [*known_form(state).tensors(), *[ZERO_SITE] * circuit.num_ancillas]
    except TooLarge as refusal:
        raise TooLargeToVerify("the state is too entangled for a matrix product state") from refusal
    data = circuit.num_qubits
    clean = [*made[:data], *(tensor * ZERO_SITE for tensor in made[data:])]
    leaked = distance(made, clean) if circuit.num_ancillas else 0.0
    return Comparison(distance(made, wanted) + dropped, abs(overlap(wanted, made)) ** 2, leaked)


def _in_order_of_gates(circuit: Circuit, state: State) -> tuple[Circuit, State]:
    """Renumber a vector's qubits so that the gates join neighbours, if they hop far as it is."""
    if not 2 < (n := circuit.num_qubits) <= MAX_DENSE_QUBITS:
        return circuit, state
    ties = np.zeros((circuit.num_wires,) * 2)
    for gate in circuit.ops:
        if isinstance(gate, CX):
            ties[gate.control, gate.target] += 1
    wires, share = order_by_ties((ties + ties.T)[:n, :n])
    if share > _SHORTER_HOPS or not (listed := state.listed_within(MAX_AMPLITUDES)):
        return circuit, state
    places = dict(enumerate([*np.argsort(wires).tolist(), *range(n, circuit.num_wires)]))
    return move_circuit(circuit, places), listed.in_order(wires)


def simulate(circuit: Circuit, share: float = 1.0) -> tuple[list[Amplitudes], float]:
    """The tensors that `circuit` makes from |0...0>, and a bound on the norm that was dropped."""
    register = EvolvingMps(share * MAX_WORK, MAX_BOND)
    try:
        tensors = register.run(unitaries_of(circuit), circuit.num_wires)
    except TooLarge as refusal:
        raise TooLargeToVerify(f"the circuit is too entangled: {refusal}") from None
    tensors[0] = tensors[0] * cmath.exp(1j * circuit.global_phase)
    return tensors, register.dropped


def unitaries_of(circuit: Circuit) -> Iterator[Unitary]:
    for gate in only_gates(circuit.ops):
        yield Unitary(gate.wires, CNOT if isinstance(gate, CX) else gate_matrix(gate))
