"""Checks an exact circuit on drawn bitstrings, where Aer's MPS method would take hours.

A circuit that makes its qubits in turn holds few strings at a time once each finished qubit is
fixed to its drawn bit. So one amplitude is cheap, however entangled the whole state is.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray
from qiskit import QuantumCircuit

from benchmarks.matrix_products import Tensors, mirrored, truncated

_DRAWS = 200
"""The strings checked. They miss a fault on 3% of the probability once in 400 times."""
_MOST_WIRES = 64
_NEGLIGIBLE = 1e-12

Step = tuple[list[int], NDArray | None]
"""A gate's wires, and its matrix unless it is a CX."""


def estimate_fidelity(circuit: QuantumCircuit, tensors: Tensors) -> float:
    """Estimate the fidelity from the relative errors of drawn amplitudes, up to one phase."""
    if circuit.num_qubits > _MOST_WIRES:
        raise ValueError(f"Only {_MOST_WIRES} wires fit in an integer.")
    steps = _finish_wires_early(circuit)
    ratios = np.array([_amplitude(steps, index) / wanted for index, wanted in _draw(tensors)])
    phase = np.exp(1j * np.angle(ratios.mean()))
    return max(0.0, 1 - float(np.mean(abs(ratios - phase) ** 2)))


def _draw(tensors: Tensors) -> Iterator[tuple[int, complex]]:
    """Draw basis states by their probabilities, each with its amplitude."""
    rng, right_canonical = np.random.default_rng(0), mirrored(truncated(mirrored(tensors)))
    for _ in range(_DRAWS):
        index, bond = 0, np.ones(1)
        for tensor in right_canonical:
            branches = np.tensordot(bond, tensor, 1)
            chances = np.sum(abs(branches) ** 2, axis=1)
            bit = int(rng.choice(2, p=chances / chances.sum()))
            index, bond = 2 * index + bit, branches[bit]
        yield index, bond.item()


def _finish_wires_early(circuit: QuantumCircuit) -> list[Step]:
    """Order the gates so that each wire's last change follows only the gates that it needs."""
    steps: list[Step] = []
    needs, latest, last_change = [], {}, {}
    for place, gate in enumerate(circuit.data):
        wires = [circuit.find_bit(qubit).index for qubit in gate.qubits]
        steps.append((wires, None if gate.name == "cx" else gate.operation.to_matrix()))
        needs.append([latest[wire] for wire in wires if wire in latest])
        latest |= dict.fromkeys(wires, place)
        last_change[wires[-1]] = place
    needed_by: dict[int, int] = {}
    for end in sorted(last_change.values()):
        waiting = [end]
        while waiting:
            if (place := waiting.pop()) not in needed_by:
                needed_by[place] = end
                waiting += needs[place]
    return [
        steps[place] for place in sorted(needed_by, key=lambda place: (needed_by[place], place))
    ]


def _amplitude(steps: list[Step], index: int) -> complex:
    last_change = {wires[-1]: place for place, (wires, _) in enumerate(steps)}
    strings, values = np.zeros(1, np.uint64), np.ones(1, complex)
    for place, (wires, matrix) in enumerate(steps):
        wire = wires[-1]
        if matrix is None:
            strings ^= (strings >> wires[0] & 1) << wire
        else:
            strings, values = _apply(matrix, wire, strings, values)
        if last_change[wire] == place:
            agrees = (strings ^ index) >> wire & 1 == 0
            strings, values = strings[agrees], values[agrees]
    return values[strings == index].sum()


def _apply(
    matrix: NDArray, wire: int, strings: NDArray, values: NDArray
) -> tuple[NDArray, NDArray]:
    others, pair = np.unique(strings & ~np.uint64(1 << wire), return_inverse=True)
    before = np.zeros((2, len(others)), complex)
    before[strings >> wire & 1, pair] = values
    after = (matrix @ before).ravel()
    is_kept = abs(after) > _NEGLIGIBLE * abs(after).max(initial=0)
    return np.concatenate([others, others | 1 << wire])[is_kept], after[is_kept]
