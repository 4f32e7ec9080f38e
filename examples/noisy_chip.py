"""A Dicke state on a stored IBM chip, as far as noisy counts, beside Qiskit's own preparation."""

from qiskit import ClassicalRegister, QuantumCircuit, transpile
from qiskit_aer import AerSimulator
from qiskit_ibm_runtime.fake_provider import FakeHanoiV2

import leafsep

QUBITS, WEIGHT, SHOTS = 6, 2, 2000
backend, state = FakeHanoiV2(), leafsep.states.dicke(QUBITS, WEIGHT)

program = leafsep.synthesize(state, coupling=backend, objective="error")
print(program)
ours = program.emit("qiskit")
ours.add_register(ClassicalRegister(QUBITS))
ours.measure(program.layout[::-1], range(QUBITS))  # Qiskit's bit 0 is the rightmost bit
ours = transpile(
    ours, backend, initial_layout=list(range(backend.num_qubits)), optimization_level=1
)

theirs = QuantumCircuit(QUBITS)
theirs.prepare_state(state.to_vector())
theirs.measure_all()
theirs = transpile(theirs, backend, optimization_level=3, seed_transpiler=0)

simulator, shares = AerSimulator.from_backend(backend, seed_simulator=0), {}
for name, circuit in {"leafsep": ours, "Qiskit": theirs}.items():
    counts = simulator.run(circuit, shots=SHOTS).result().get_counts()
    shares[name] = sum(n for bits, n in counts.items() if bits.count("1") == WEIGHT) / SHOTS
    print(
        f"{name}: {circuit.num_nonlocal_gates()} CX, {shares[name]:.0%} of shots of weight {WEIGHT}"
    )

winner = max(shares, key=shares.get)
