"""Judges of a circuit in a chip's own gates. Neither uses leafsep's model."""

import math
from types import SimpleNamespace

import numpy as np
from qiskit import ClassicalRegister, QuantumCircuit, transpile
from qiskit.circuit import Delay, Parameter
from qiskit.quantum_info import state_fidelity
from qiskit.transpiler import Target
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
    circuit.barrier()  # or Qiskit drops the last phases, which a measurement cannot see
    circuit.measure(range(width), range(width))
    return transpile(circuit, target=backend.target, optimization_level=3, seed_transpiler=0)


def estimated_success(native: QuantumCircuit, backend) -> float:
    """The model of the manual, on the gates and delays that Qiskit itself schedules."""
    (native, target), log = _cut_out(native, backend.target), 0.0
    for operation, qubits in _scheduled(native, target):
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
    native, target = _cut_out(native, backend.target)
    reads = {
        native.find_bit(op.clbits[0]).index: native.find_bit(op.qubits[0]).index
        for op in native.data
        if op.name == "measure"
    }
    circuit = QuantumCircuit(native.num_qubits)
    for operation, qubits in _scheduled(native, target):
        if operation.name != "measure":
            circuit.append(operation, qubits)
    circuit.save_density_matrix([reads[bit] for bit in sorted(reads)])
    patch = SimpleNamespace(
        version=2, target=target, operation_names=[*target.operation_names], dt=target.dt
    )
    simulator = AerSimulator(method="density_matrix", noise_model=NoiseModel.from_backend(patch))
    made = simulator.run(circuit, shots=1).result().data()["density_matrix"]
    readout = math.prod(1 - target["measure"][qubit,].error for qubit in reads.values())
    return float(state_fidelity(made, vector, validate=False)) * readout


def _cut_out(native: QuantumCircuit, chip: Target) -> tuple[QuantumCircuit, Target]:
    """Just the qubits and gates that are used. Aer takes long over a whole chip's noise model."""
    ops = [op for op in native.data if op.name != "barrier"]
    used = sorted({native.find_bit(qubit).index for op in ops for qubit in op.qubits})
    circuit, gates = QuantumCircuit(len(used), native.num_clbits), {}
    for op in ops:
        qubits = tuple(native.find_bit(qubit).index for qubit in op.qubits)
        places = tuple(map(used.index, qubits))
        circuit.append(op.operation, places, [native.find_bit(bit).index for bit in op.clbits])
        gates.setdefault(op.name, {})[places] = chip[op.name][qubits]
    patch = Target(
        num_qubits=len(used),
        qubit_properties=[chip.qubit_properties[qubit] for qubit in used],
        dt=chip.dt,
        **vars(chip.timing_constraints()),
    )
    patch.add_instruction(Delay(Parameter("t")), {(place,): None for place in range(len(used))})
    for name, properties in gates.items():
        patch.add_instruction(chip.operation_from_name(name), properties)
    return circuit, patch


def _scheduled(native: QuantumCircuit, target: Target) -> list:
    """As late as possible, without the delays before a qubit's first gate or after its last."""
    everywhere = list(range(target.num_qubits))
    options = {"initial_layout": everywhere, "optimization_level": 0, "scheduling_method": "alap"}
    timed = transpile(native, target=target, **options)
    steps = [
        (op.operation, tuple(timed.find_bit(qubit).index for qubit in op.qubits))
        for op in timed.data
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
