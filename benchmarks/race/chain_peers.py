"""The peers that take a matrix product state or orbitals, each at its cheapest setting.

None of them takes a fidelity, so a search here finds the setting that just reaches the row's.
"""

import math

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit.library import Isometry

from benchmarks.cases.catalogue import Made
from benchmarks.isolation import OutOfReach
from benchmarks.matrix_products import Tensors, mirrored, overlap, truncated
from benchmarks.race.conversions import from_pennylane
from benchmarks.race.rows import Row
from benchmarks.race.target import Target

MOST_CX = 10_000
MOST_LAYERS = 6
_LARGEST_BOND = 64
_BISECTIONS = 10
_EXACT = 1 - 1e-12
"""The fidelity at a distance of 1e-6, which is what leafsep calls exact."""


def mps_to_circuit_exact(target: Target, row: Row) -> QuantumCircuit:
    from mps_to_circuit import mps_to_circuit

    tensors = _least_bonds(target, row)
    _require_affordable([2 * len(tensor) for tensor in tensors])
    return _with_bond(mps_to_circuit(list(tensors), shape="lpr").reverse_bits(), tensors)


def mps_to_circuit_layers(target: Target, row: Row) -> QuantumCircuit:
    for layers, staircases in enumerate(_staircases(target, MOST_LAYERS), 1):
        circuit = staircases.reverse_bits()
        if target.fidelity_of(circuit) >= row.min_fidelity:
            return _noted(circuit, f"layers {layers}")
    raise OutOfReach(f"short of the fidelity with {MOST_LAYERS} layers")


def pennylane_mps(target: Target, row: Row) -> QuantumCircuit:
    import pennylane as qml

    tensors, n = mirrored(_least_bonds(target, row)), target.num_qubits
    work = max(1, _qubits_for(max(map(len, tensors))))
    _require_affordable([2 ** (work + 1)] * n)
    sites = [tensors[0][0], *tensors[1:-1], tensors[-1][..., 0]]
    template = qml.MPSPrep(sites, list(range(n)), list(range(n, n + work)))
    return _with_bond(from_pennylane(template.decomposition(), n), tensors)


def qiskit_isometries(target: Target, row: Row) -> QuantumCircuit:
    """The textbook's sequential circuit, with each site synthesised by Qiskit."""
    tensors = _least_bonds(target, row)
    _require_affordable([2 * len(tensor) for tensor in tensors])
    circuit = QuantumCircuit(target.num_qubits)
    for wire, tensor in enumerate(reversed(tensors)):
        site = tensor.reshape(2 * len(tensor), -1)
        circuit.append(Isometry(site, 0, 0), range(wire, wire + _qubits_for(len(site))))
    return _with_bond(circuit, tensors)


def aqc_tensor(target: Target, row: Row) -> QuantumCircuit:
    """It needs a circuit to start from, and gets longer ones until it fits."""
    import jax
    import quimb.tensor as qtn
    from cotengra.contract import set_default_implementation
    from qiskit_addon_aqc_tensor import generate_ansatz_from_circuit
    from qiskit_addon_aqc_tensor.objective import MaximizeStateFidelity
    from qiskit_addon_aqc_tensor.simulation.quimb import QuimbSimulator
    from scipy.optimize import OptimizeResult, minimize

    def stop_when_met(intermediate_result: OptimizeResult) -> None:
        if 1 - intermediate_result.fun >= row.min_fidelity:
            raise StopIteration

    jax.config.update("jax_enable_x64", True)
    # By default cotengra asks autoray 0.8.4 for JAX's functions, and is handed NumPy's.
    set_default_implementation("cotengra")
    sites = [jax.numpy.asarray(tensor, complex) for tensor in truncated(target.tensors, 1e-12)]
    state = qtn.MatrixProductState([sites[0][0], *sites[1:-1], sites[-1][..., 0]], shape="lpr")
    simulator = QuimbSimulator(qtn.CircuitMPS, autodiff_backend="jax")
    for setting, start in (starts := _starts_for_aqc(target)).items():
        ansatz, angles = generate_ansatz_from_circuit(start, qubits_initially_zero=True)
        loss = MaximizeStateFidelity(state, ansatz, simulator).loss_function
        options = {"maxiter": 2000, "ftol": 1e-12, "gtol": 1e-9}
        fit = minimize(
            loss, angles, method="L-BFGS-B", jac=True, callback=stop_when_met, options=options
        )
        if 1 - fit.fun >= row.min_fidelity:
            return _noted(ansatz.assign_parameters(fit.x).reverse_bits(), setting)
    raise OutOfReach(f"short of the fidelity with {[*starts][-1]}")


def _starts_for_aqc(target: Target) -> dict[str, QuantumCircuit]:
    """A circuit's own coarser forms, or else mps-to-circuit's. Site i is on wire i."""
    if isinstance(target.state, Made):
        coarser = enumerate(target.state.coarser, 2)
        return {f"steps {steps}": circuit.reverse_bits() for steps, circuit in coarser}
    # One layer is a state of bond 2, which truncation has all but fitted.
    staircases = enumerate(_staircases(target, MOST_LAYERS)[1:], 2)
    return {f"layers {layers}": circuit for layers, circuit in staircases}


def ffsim_givens(target: Target, row: Row) -> QuantumCircuit:
    from ffsim.qiskit import PrepareSlaterDeterminantSpinlessJW

    orbitals = target.state.orbitals
    n, particles = orbitals.shape
    rotation = np.hstack([orbitals, np.linalg.svd(orbitals).U[:, particles:]])
    gate = PrepareSlaterDeterminantSpinlessJW(n, range(particles), rotation)
    return gate.definition.reverse_bits()


def _staircases(target: Target, most: int) -> list[QuantumCircuit]:
    """mps-to-circuit's approximations with one layer, two, and so on. Site i is on wire i."""
    from mps_to_circuit import mps_to_circuit

    history: dict[str, list[QuantumCircuit]] = {"circuits": []}
    options = {"cutoff": 1e-10, "compress": True, "chi_max": _LARGEST_BOND, "history": history}
    sites = [tensor.astype(complex) for tensor in target.tensors]
    mps_to_circuit(sites, method="approximate", shape="lpr", num_layers=most, **options)
    return history["circuits"]


def _least_bonds(target: Target, row: Row) -> Tensors:
    """The least power of two that will do for all bonds, and then smaller ones where they can."""
    floor = min(row.min_fidelity, _EXACT)

    def reaches(tensors: Tensors) -> bool:
        return abs(overlap(tensors, target.tensors)) ** 2 >= floor

    bond = 2
    while not reaches(best := truncated(target.tensors, most=bond)):
        if (bond := 2 * bond) > _LARGEST_BOND:
            raise OutOfReach(f"needs over {MOST_CX:,} CX")
    safe, harmful = -16.0, 0.0  # the logarithm of what a bond may discard
    for _ in range(_BISECTIONS):
        middle = (safe + harmful) / 2
        if reaches(tensors := truncated(target.tensors, 10**middle, bond)):
            best, safe = tensors, middle
        else:
            harmful = middle
    return best


def _require_affordable(dimensions: list[int]) -> None:
    """Qiskit spends about 0.45 d^2 CX gates on a unitary of dimension d."""
    if sum(0.45 * dimension**2 for dimension in dimensions) > MOST_CX:
        raise OutOfReach(f"needs over {MOST_CX:,} CX")


def _qubits_for(dimension: int) -> int:
    return math.ceil(math.log2(dimension))


def _with_bond(circuit: QuantumCircuit, tensors: Tensors) -> QuantumCircuit:
    return _noted(circuit, f"bond {max(map(len, tensors))}")


def _noted(circuit: QuantumCircuit, setting: str) -> QuantumCircuit:
    circuit.metadata = {"setting": setting}
    return circuit
