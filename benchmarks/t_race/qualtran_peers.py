"""Qualtran's state preparations, counted by its own `QECGatesCost`.

It is imported where it is used, so that the tests do not need it.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from benchmarks.race.target import Target
from benchmarks.t_race.counting import (
    T_PER_AND,
    Count,
    choose_best,
    count_gradient_t,
    count_rotation_t,
)
from benchmarks.t_race.precision import Listing
from benchmarks.t_race.rows import Request

_MOST_QUBITS_WITH_DATA = 16
"""The widest state whose angles Qualtran's QROM sees, to skip equal ones. Its time is in 2^n."""


def count_dense(target: Target, request: Request) -> Iterator[Count]:
    """Count `StatePreparationViaRotations`."""
    for listing, loss in Listing.of(target).truncate(request.max_error**2):
        yield from _count_via_rotations(listing, loss, request)


def count_sparse(target: Target, request: Request) -> Iterator[Count]:
    """Count `SparseStatePreparationViaRotations`: the dense step, then a permutation."""
    from qualtran.bloqs.arithmetic.permutation import Permutation

    for listing, loss in Listing.of(target).truncate(request.max_error**2):
        size, moves = 2**listing.num_qubits, dict(enumerate(listing.places.tolist()))
        cycles = Permutation.from_partial_permutation_map(size, moves).cycles
        permuting = _count_t(Permutation.from_cycle_lengths(size, map(len, cycles)))
        for t, ancillas, setting in _count_via_rotations(listing.pack(), loss, request):
            # A comparison takes an ancilla for each qubit, and may reuse the dense step's.
            yield Count(t + permuting, max(ancillas, listing.num_qubits), setting)


def count_uniform(target: Target, request: Request) -> Iterator[Count]:
    """Count `PrepareUniformSuperposition`."""
    from qualtran.bloqs.basic_gates import Rz
    from qualtran.bloqs.state_preparation import PrepareUniformSuperposition
    from qualtran.resource_counting import QubitCount, get_cost_value

    bloq = PrepareUniformSuperposition(len(Listing.of(target)))
    _, gates = bloq.call_graph()
    angles = [gate.angle for gate in gates if isinstance(gate, Rz) for _ in range(gates[gate])]
    t = _count_t(bloq) + count_rotation_t(angles, request.max_error**2)
    yield Count(t, get_cost_value(bloq, QubitCount()) - bloq.signature.n_qubits())


def _count_via_rotations(listing: Listing, loss: float, request: Request) -> Iterator[Count]:
    """Count a lookup, an addition and an erasure for each qubit's angles, and for the phases."""
    from qualtran.bloqs.rotations.phase_gradient import AddIntoPhaseGrad

    for bits, left in listing.choose_bits(loss, span=2 * np.pi):
        steps = []
        for address_bits, qrom in enumerate(_list_qroms(listing, bits)):
            for ways in _list_loads_and_erasures(address_bits, bits, qrom):
                steps.append(choose_best(ways, request, held=bits))
        t = sum(step.t for step in steps) + count_gradient_t(bits, left)
        t += (listing.num_qubits + 1) * _count_t(AddIntoPhaseGrad(bits, bits))
        ancillas = bits + max(step.ancillas for step in steps)
        yield Count(t, ancillas, f"{len(listing)} strings; {bits} bits")


def _list_qroms(listing: Listing, bits: int) -> list[Any]:
    """List the preparation's own QROMs, by the width of their address."""
    from qualtran.bloqs.data_loading.qrom import QROM
    from qualtran.bloqs.state_preparation import StatePreparationViaRotations

    n = listing.num_qubits
    if n > _MOST_QUBITS_WITH_DATA:
        return [QROM.build_from_bitsize(2**width, bits, num_controls=1) for width in range(n + 1)]
    bloq = StatePreparationViaRotations(listing.to_target().vector, bits)
    return [each.qrom_bloq for each in [*bloq.prga_prepare_amplitude, bloq.prga_prepare_phases]]


def _list_loads_and_erasures(address_bits: int, bits: int, qrom: Any) -> list[list[Count]]:
    """List the ways to do `qrom`, and to undo it: as it is, or by QROAM with any size of block."""
    from qualtran.bloqs.data_loading.qroam_clean import QROAMClean, QROAMCleanAdjoint

    plain = Count(_count_t(qrom), bits + address_bits)
    loads, erasures = [plain], [plain]
    for block_bits in range(address_bits):
        block, walking = 2**block_bits, address_bits - block_bits
        options = {"num_controls": 1, "log_block_sizes": (block_bits,)}
        load = QROAMClean.build_from_bitsize(2**address_bits, bits, **options)
        erasure = QROAMCleanAdjoint.build_from_bitsize(2**address_bits, bits, **options)
        loads.append(Count(_count_t(load), block * bits + walking))
        erasures.append(Count(_count_t(erasure), max(block + walking, bits)))
    return [loads, erasures]


def _count_t(bloq: Any) -> int:
    """Count a bloq's T gates, apart from those of its rotations."""
    from qualtran.resource_counting import QECGatesCost, get_cost_value

    gates = get_cost_value(bloq, QECGatesCost())
    return int(gates.t + T_PER_AND * (gates.and_bloq + gates.toffoli + gates.cswap))
