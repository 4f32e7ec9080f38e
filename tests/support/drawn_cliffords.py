"""Seeded Clifford circuits, in the IR and in Stim, and the vectors that Stim makes of them."""

import numpy as np
import stim

from leafsep import ir

STIM_GATES = sorted(
    (name, 1 + gate.is_two_qubit_gate)
    for name, gate in stim.gate_data().items()
    if gate.is_unitary and not gate.takes_pauli_targets
)


def draw_stim_circuit(n, length, seed):
    rng, lines = np.random.default_rng(seed), [f"I {n - 1}"]
    gates = [gate for gate in STIM_GATES if gate[1] <= n]
    for choice in rng.integers(len(gates), size=length):
        name, width = gates[choice]
        lines.append(" ".join([name, *map(str, rng.choice(n, width, replace=False))]))
    return stim.Circuit("\n".join(lines))


def draw_gates(n, length, seed):
    rng = np.random.default_rng(seed)
    return [
        ir.CX(*rng.choice(n, 2, replace=False).tolist())
        if name == "cx"
        else ir.Gate(name, int(rng.integers(n)), int(rng.integers(-4, 5)) * np.pi / 2)
        for name in rng.choice(["cx", "cx", "x", "ry", "ry", "rz"], length).tolist()
    ]


def stim_vector(circuit):
    """Return Stim's vector, whose first non-zero amplitude is positive, with qubit 0 leftmost."""
    simulator = stim.TableauSimulator()
    simulator.do(circuit)
    vector = simulator.state_vector(endian="big")
    first = vector[np.flatnonzero(vector)[0]]
    return vector * abs(first) / first
