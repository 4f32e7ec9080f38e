"""Subroutines, against leafsep's plain circuit for the state once it is wrapped by other means.

That is a harder rival than any peer's circuit in the same wrapping.
"""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from qiskit import QuantumCircuit
from qiskit.circuit.library import UnitaryGate
from qiskit.quantum_info import Statevector

import leafsep
from benchmarks import judge
from benchmarks.cases.catalogue import CASES
from benchmarks.duels import Duel
from benchmarks.isolation import OK, Record, isolated, metered
from benchmarks.kernels import load_kernels
from benchmarks.pages import number, table
from benchmarks.race.target import target_of
from benchmarks.schedule import Job

FAMILY = "subroutines"
COLUMNS = ["row", "cx", "their_cx", "peer", "state_cx", "seconds", "state_seconds", "status"]

_ANGLE = 0.7
_BUILDERS = {
    "controlled": leafsep.controlled,
    "reflection": partial(leafsep.reflection, angle=_ANGLE),
}
_CASES = {
    "controlled": ("dicke-16-8", "two-leaf-14", "h2o", "dense-8-complex", "gaussian-14"),
    "reflection": ("dicke-12-3", "two-leaf-14", "sectors-40"),
}
_SECONDS_IN_ALL = 240


def control_every_gate(plain: QuantumCircuit) -> QuantumCircuit:
    n = plain.num_qubits
    return QuantumCircuit(n + 1).compose(plain.control(1, annotated=False), [n, *range(n)])


def control_rotations(plain: QuantumCircuit) -> QuantumCircuit:
    """Control only the one-qubit gates that move 0, since the others leave all zeros alone."""
    plain = judge.lowered(plain)
    circuit, control = QuantumCircuit(plain.num_qubits + 1), plain.num_qubits
    circuit.p(plain.global_phase, control)
    for gate in plain.data:
        wires = [plain.find_bit(qubit).index for qubit in gate.qubits]
        if abs((matrix := gate.operation.to_matrix())[0, 0] - 1) < 1e-12:
            circuit.append(gate.operation, wires)
        else:
            circuit.append(UnitaryGate(matrix).control(1, annotated=False), [control, *wires])
    return circuit


def reflect(plain: QuantumCircuit, has_ancilla: bool) -> QuantumCircuit:
    """Undo the circuit, turn the phase of all zeros by Qiskit's gate, and redo the circuit."""
    wires = [*range(plain.num_qubits)]
    circuit = QuantumCircuit(len(wires) + has_ancilla).compose(plain.inverse(), wires)
    circuit.x(wires)
    if has_ancilla:
        circuit.mcrz(2 * _ANGLE, wires, len(wires))
    else:
        circuit.mcp(-_ANGLE, wires[1:], 0)
    circuit.x(wires)
    return circuit.compose(plain, wires)


RIVALS: dict[str, dict[str, Callable[[QuantumCircuit], QuantumCircuit]]] = {
    "controlled": {"qiskit-control": control_every_gate, "hand-rotations": control_rotations},
    "reflection": {
        "qiskit-mcp": partial(reflect, has_ancilla=False),
        "qiskit-mcrz": partial(reflect, has_ancilla=True),
    },
}


def jobs() -> list[Job]:
    runs = {
        f"{case}, {kind}": partial(isolated, partial(measure, kind, case), _SECONDS_IN_ALL)
        for kind, cases in _CASES.items()
        for case in cases
    }
    return [Job(f"{FAMILY} {r}", {FAMILY}, run, FAMILY, {"row": r}) for r, run in runs.items()]


def measure(kind: str, case: str) -> Iterator[Record]:
    """Time the subroutine and then its state, which may gain from warm caches, and check both."""
    load_kernels()
    state, copy, k = CASES[case].build(), CASES[case].build(), CASES[case].k
    with metered() as compiling:
        subroutine = _BUILDERS[kind](state, k)
    with metered() as alone:
        program = leafsep.synthesize(copy, k)
    ours, plain = subroutine.emit("qiskit"), program.emit("qiskit")
    rivals = {name: judge.lowered(wrap(plain), level=2) for name, wrap in RIVALS[kind].items()}
    peer = min(rivals, key=lambda name: judge.cx_count(rivals[name]))

    if not (verdict := leafsep.verify(subroutine, state)):
        raise RuntimeError(str(verdict))
    if (target := target_of(case)).is_narrow:
        for name, circuit in ("leafsep", ours), (peer, rivals[peer]):
            if not acts_rightly(circuit, kind, target.vector):
                raise RuntimeError(f"The circuit of {name} is wrong.")
    yield {"cx": judge.cx_count(ours), "their_cx": judge.cx_count(rivals[peer]), "peer": peer}
    yield {"state_cx": program.cx_count}
    yield {"seconds": compiling["seconds"], "state_seconds": alone["seconds"]}


def acts_rightly(circuit: QuantumCircuit, kind: str, state: NDArray) -> bool:
    """Tell whether a subroutine gives the right output, phase included, on one general input."""
    zeros = np.eye(1, len(state))[0]
    if kind == "controlled":
        before, after = (np.concatenate([0.6 * zeros, 0.8 * on]) for on in (zeros, state))
    else:
        before = state + np.random.default_rng(0).normal(size=len(state)) / len(state) ** 0.5
        before /= np.linalg.norm(before)
        after = before + (np.exp(-1j * _ANGLE) - 1) * np.vdot(state, before) * state
    start = Statevector(np.pad(before, (0, 2**circuit.num_qubits - len(before))))
    made = start.evolve(circuit).data[: len(after)]
    return np.linalg.norm(made - after) ** 2 < judge.FIDELITY_TOLERANCE


def duels(stored: pd.DataFrame) -> list[Duel]:
    return [Duel(run.row, run.cx, run.their_cx, run.peer) for run in stored.itertuples()]


def sections(stored: pd.DataFrame) -> dict[str, str]:
    missed, rows = misses(stored), []
    for duel, run in zip(duels(stored), stored.itertuples(), strict=True):
        times = f"{number(run.seconds, '.2f')} / {number(run.state_seconds, '.2f')}"
        verdict = "**missed**" if run.row in missed else "held"
        rows.append([run.row, *duel.cells(), number(run.state_cx, ",.0f"), times, verdict])
    header = ["row", "leafsep:", "best rival:", "which", "the state's CX:"]
    return {FAMILY: table([*header, "seconds / the state's:", "bound"], rows)}


def misses(stored: pd.DataFrame) -> list[str]:
    is_within = stored.seconds <= 3 * stored.state_seconds + 1
    return list(stored.row[~is_within | (stored.status != OK)])
