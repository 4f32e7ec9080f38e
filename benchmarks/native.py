"""Judges of a circuit in a chip's own gates. Neither uses leafsep's model."""

import math

import numpy as np
from qiskit import ClassicalRegister, QuantumCircuit, transpile
from qiskit.circuit import Delay
from qiskit.quantum_info import state_fidelity
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel


def pinned(circuit: QuantumCircuit, layout: tuple[int, ...], backend) -> QuantumCircuit:
    """A circuit on the chip's qubits, measured, in native gates, and left where it is."""
    circuit = circuit.copy()
    circuit.add_register(ClassicalRegister(len(layout)))
    circuit.measure(layout[::-1], range(len(layout)))
    everywhere = list(range(backend.num_qubits))
    return transpile(
        circuit, target=backend.target, initial_layout=everywhere, optimization_level=1
    )


def placed_by_qiskit(circuit: QuantumCircuit, backend, width: int) -> QuantumCircuit:
    circuit = circuit.copy()
    circuit.add_register(ClassicalRegister(width))
    circuit.measure(range(width), range(width))
    return transpile(circuit, target=backend.target, optimization_level=3, seed_transpiler=0)


def estimated_success(native: QuantumCircuit, backend) -> float:
    """The model of the manual, on the gates and delays that Qiskit itself schedules."""
    target, log = backend.target, 0.0
    for operation, qubits in _scheduled(native, backend):
        if isinstance(operation, Delay):
            qubit, seconds = target.qubit_properties[qubits[0]], operation.duration * target.dt
            log -= (
                seconds * (1 / (6 * qubit.t1) + 1 / (3 * qubit.t2)) if qubit.t1 and qubit.t2 else 0
            )
        else:
            log += math.log1p(-min(target[operation.name][qubits].error or 0, 0.999))
    return math.exp(log)


def used_qubits(native: QuantumCircuit) -> int:
    return len({qubit for instruction in native.data for qubit in instruction.qubits})


def simulated_success(native: QuantumCircuit, backend, vector: np.ndarray) -> float:
    """Aer's noisy fidelity just before the readout, times the chance that no bit is misread."""
    reads = {
        native.find_bit(op.clbits[0]).index: native.find_bit(op.qubits[0]).index
        for op in native.data
        if op.name == "measure"
    }
    circuit = QuantumCircuit(native.num_qubits)
    for operation, qubits in _scheduled(native, backend):
        if operation.name != "measure":
            circuit.append(operation, qubits)
    circuit.save_density_matrix([reads[bit] for bit in sorted(reads)])
    simulator = AerSimulator(method="density_matrix", noise_model=NoiseModel.from_backend(backend))
    made = simulator.run(circuit, shots=1).result().data()["density_matrix"]
    readout = math.prod(1 - backend.target["measure"][qubit,].error for qubit in reads.values())
    return float(state_fidelity(made, vector, validate=False)) * readout


def _scheduled(native: QuantumCircuit, backend) -> list:
    """As late as possible, without the delays before a qubit's first gate or after its last."""
    everywhere = list(range(backend.num_qubits))
    options = {"initial_layout": everywhere, "optimization_level": 0, "scheduling_method": "alap"}
    timed = transpile(native, target=backend.target, **options)
    steps = [
        (op.operation, tuple(timed.find_bit(qubit).index for qubit in op.qubits))
        for op in timed.data
        if op.name != "barrier"
    ]
    busy: dict[int, list[int]] = {}
    for place, (operation, qubits) in enumerate(steps):
        for qubit in qubits if operation.name not in ("delay", "rz") else ():
            busy.setdefault(qubit, []).append(place)
    return [
        (operation, qubits)
        for place, (operation, qubits) in enumerate(steps)
        if qubits[0] in busy
        if operation.name != "delay" or busy[qubits[0]][0] < place < busy[qubits[0]][-1]
    ]
