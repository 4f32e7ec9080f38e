"""Qiskit counts, simulates and routes every circuit, whichever tool made it."""

import math

import numpy as np
from numpy.typing import NDArray
from qiskit import QuantumCircuit, transpile
from qiskit.transpiler import CouplingMap
from qiskit_aer import AerSimulator

BASIS = ["cx", "u"]
ROUTING_SEEDS = (1, 2)
DEVICES = {"heavy_hex": CouplingMap.from_heavy_hex(9), "grid": CouplingMap.from_grid(12, 12)}


def lowered(circuit: QuantumCircuit, level: int = 1) -> QuantumCircuit:
    """CX and U gates on all-to-all wires. Level 1 merges and cancels; level 2 resynthesises."""
    if level < 2:
        return transpile(circuit, basis_gates=BASIS, optimization_level=level)
    # Naming a routing method of "none" keeps Qiskit from turning swaps into a relabelling.
    return transpile(circuit, basis_gates=BASIS, optimization_level=level, routing_method="none")


def cx_count(circuit: QuantumCircuit) -> int:
    count = circuit.count_ops().get("cx", 0)
    if circuit.num_nonlocal_gates() != count:
        raise ValueError("The circuit has multi-qubit gates other than CX.")
    return count


def cx_depth(circuit: QuantumCircuit) -> int:
    return circuit.depth(lambda instruction: len(instruction.qubits) == 2)


def routed_cx(circuit: QuantumCircuit, device: str) -> int:
    """The fewest CX gates, swaps included, over the seeds."""
    options = {"coupling_map": DEVICES[device], "basis_gates": BASIS, "optimization_level": 2}
    return min(cx_count(transpile(circuit, seed_transpiler=s, **options)) for s in ROUTING_SEEDS)


def fidelity(circuit: QuantumCircuit, vector: NDArray[np.complex128]) -> float:
    """Wires past those of `vector` are ancillas, and count against the circuit unless 0."""
    circuit = circuit.copy()
    circuit.save_statevector()
    prepared = AerSimulator(method="statevector").run(circuit).result().get_statevector()
    return abs(np.vdot(vector, prepared.data[: len(vector)])) ** 2


def dicke_fidelity(circuit: QuantumCircuit, weight: int) -> float:
    """The fidelity to a Dicke state of any width, from Aer's matrix product state."""
    circuit = circuit.copy()
    circuit.save_matrix_product_state(label="mps")
    result = AerSimulator(method="matrix_product_state").run(circuit).result()
    sites, bonds = result.data()["mps"]
    # Entry w sums the partial products of all the prefixes that have w ones.
    by_weight = [np.ones(1)] + [np.zeros(1)] * weight
    for (if_zero, if_one), bond in zip(sites, [*bonds, 1], strict=True):
        gained = [0, *(row @ if_one for row in by_weight[:-1])]
        by_weight = [(row @ if_zero + g) * bond for row, g in zip(by_weight, gained, strict=True)]
    return abs(by_weight[weight].item()) ** 2 / math.comb(circuit.num_qubits, weight)
