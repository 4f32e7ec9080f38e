"""Qiskit counts, simulates and routes every circuit, whichever tool made it."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from qiskit import QuantumCircuit, transpile
from qiskit.quantum_info import Pauli, StabilizerState
from qiskit.transpiler import CouplingMap
from qiskit_aer import AerSimulator

from benchmarks.matrix_products import Tensors, mirrored, overlap

BASIS = ["cx", "u"]
MAX_VECTOR_QUBITS = 20
FIDELITY_TOLERANCE = 1e-6
ROUTING_SEEDS = (1, 2)
CHIPS = {"heavy-hex": CouplingMap.from_heavy_hex(9), "grid": CouplingMap.from_grid(12, 12)}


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


def size(circuit: QuantumCircuit) -> dict[str, int]:
    return {"cx": cx_count(circuit), "depth": cx_depth(circuit)}


def device(name: str, num_qubits: int) -> CouplingMap:
    return CouplingMap.from_line(num_qubits) if name == "line" else CHIPS[name]


def require_on_edges(circuit: QuantumCircuit, name: str) -> None:
    edges = {frozenset(edge) for edge in device(name, circuit.num_qubits).get_edges()}
    for instruction in circuit.data:
        qubits = frozenset(circuit.find_bit(qubit).index for qubit in instruction.qubits)
        if len(qubits) > 1 and qubits not in edges:
            raise ValueError(f"Qubits {sorted(qubits)} are not coupled on the {name}.")


def routed_size(circuit: QuantumCircuit, name: str, measure: str) -> dict[str, int]:
    """After level 3, swaps included, for the seed that is best by `measure`."""
    options = {"coupling_map": device(name, circuit.num_qubits), "basis_gates": BASIS}
    routed = (
        transpile(circuit, optimization_level=3, seed_transpiler=seed, **options)
        for seed in ROUTING_SEEDS
    )
    return min(map(size, routed), key=lambda found: found[measure])


def data_first(circuit: QuantumCircuit, layout: Sequence[int]) -> QuantumCircuit:
    """A chip's circuit in the usual order, with the other qubits that it uses as ancillas."""
    wires, gates = {qubit: wire for wire, qubit in enumerate(reversed(layout))}, []
    for instruction in circuit.data:
        is_padding = instruction.name == "rz" and instruction.params == [0]
        if not is_padding:
            qubits = (circuit.find_bit(qubit).index for qubit in instruction.qubits)
            gates.append((instruction.operation, [wires.setdefault(q, len(wires)) for q in qubits]))
    result = QuantumCircuit(len(wires), global_phase=circuit.global_phase)
    for gate in gates:
        result.append(*gate)
    return result


def fidelity(circuit: QuantumCircuit, vector: NDArray[np.complex128]) -> float:
    """Wires past those of `vector` are ancillas, and count against the circuit unless 0."""
    return abs(np.vdot(vector, vector_of(circuit)[: len(vector)])) ** 2


def vector_of(circuit: QuantumCircuit) -> NDArray[np.complex128]:
    circuit = circuit.copy()
    circuit.save_statevector()
    return AerSimulator(method="statevector").run(circuit).result().get_statevector().data


def wide_fidelity(circuit: QuantumCircuit, tensors: Tensors) -> float:
    """`fidelity` at any width."""
    prepared = tensors_of(circuit)
    ancillas = [np.array([[[1], [0]]])] * (len(prepared) - len(tensors))
    return abs(overlap([*ancillas, *tensors], prepared)) ** 2


def is_stabilised(circuit: QuantumCircuit, paulis: Sequence[str]) -> bool:
    """Tell whether these Pauli strings fix a Clifford circuit's state, with any ancillas in 0."""
    state, spare = StabilizerState(circuit), circuit.num_qubits - len(paulis[0])
    checks = [pauli.rjust(circuit.num_qubits, "I") for pauli in paulis]
    checks += [("I" * place + "Z").ljust(circuit.num_qubits, "I") for place in range(spare)]
    return all(state.expectation_value(Pauli(check)) == 1 for check in checks)


def tensors_of(circuit: QuantumCircuit) -> Tensors:
    """From Aer's matrix product state, with the last qubit first."""
    circuit = circuit.copy()
    circuit.save_matrix_product_state(label="mps")
    simulator = AerSimulator(method="matrix_product_state")
    sites, bonds = simulator.run(circuit, shots=1).result().data()["mps"]
    pairs = zip(sites, [*bonds, 1], strict=True)
    return mirrored([np.array(site).swapaxes(0, 1) * bond for site, bond in pairs])
