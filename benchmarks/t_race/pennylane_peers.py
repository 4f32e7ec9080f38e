"""PennyLane's state preparations, counted by its own resource estimator."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from benchmarks import matrix_products
from benchmarks.race.target import Target
from benchmarks.t_race.counting import (
    T_PER_AND,
    Count,
    choose_best,
    count_gradient_t,
    count_rotation_t,
    draw_generic_angles,
)
from benchmarks.t_race.precision import Listing
from benchmarks.t_race.rows import Request


def count_qrom(target: Target, request: Request) -> Iterator[Count]:
    """Count `QROMStatePreparation`, with a phase gradient."""
    for listing, loss in Listing.of(target).truncate(request.max_error**2):
        yield from _count_lookups(listing, loss, request, held=0)


def count_sum_of_slaters(target: Target, request: Request) -> Iterator[Count]:
    """Count `SumOfSlatersPrep`, with `QROMStatePreparation` as its dense step."""
    import pennylane as qml

    (rule,) = qml.list_decomps(qml.SumOfSlatersPrep)
    for listing, loss in Listing.of(target).truncate(request.max_error**2):
        n, packed = listing.num_qubits, listing.pack()
        template = qml.SumOfSlatersPrep(listing.amplitudes, range(n), tuple(listing.places))
        sizes = template.resource_params
        gates = rule.compute_resources(**sizes).gate_counts
        erasing = T_PER_AND * int(gates[qml.resource_rep(qml.TemporaryAND)])
        loading = _count_loading(listing, request, held=packed.num_qubits)
        work = max(loading.ancillas, rule.get_work_wire_spec(**sizes).zeroed)
        for t, ancillas, setting in _count_lookups(packed, loss, request, packed.num_qubits):
            yield Count(t + loading.t + erasing, max(ancillas, work), setting)


def count_mps(target: Target, request: Request) -> Iterator[Count]:
    """Count `MPSPrep` at the least bond that is within the error. It pays for a power of two."""
    import pennylane.estimator as qre

    bond, loss = 0, 0.0
    while loss <= 0:
        bond = max(2 * bond, 2)
        tensors = matrix_products.truncated(target.tensors, most=bond)
        lost = 1 - abs(matrix_products.overlap(target.tensors, tensors)) ** 2
        loss = request.max_error**2 - lost
    found = qre.estimate(qre.MPSPrep(target.num_qubits, bond), gate_set={"RY", "RZ", "CNOT"})
    angles = draw_generic_angles(found.gate_counts["RY"] + found.gate_counts["RZ"])
    yield Count(count_rotation_t(angles, loss), found.zeroed_wires, f"bond {bond}")


def _count_lookups(listing: Listing, loss: float, request: Request, held: int) -> Iterator[Count]:
    """Count `QROMStatePreparation` while `held` other ancillas are in use."""
    import pennylane.estimator as qre

    n, is_positive = listing.num_qubits, listing.is_positive
    for bits, left in listing.choose_bits(loss, span=np.pi):
        beside = held + bits  # The estimator leaves out the gradient.
        widths = range(n if is_positive else n + 1)
        depths = [_choose_depth(width, bits, request, beside + bits) for width in widths]
        found = _estimate(qre.QROMStatePreparation(n, np.pi / 2**bits, is_positive, depths))
        t = found.t + count_gradient_t(bits, left)
        yield Count(t, beside + found.ancillas, f"{len(listing)} strings; {bits} bits")


def _count_loading(listing: Listing, request: Request, held: int) -> Count:
    """Count the QROM that writes the strings, at its best depth of swaps."""
    import pennylane.estimator as qre

    ways = []
    for depth in (2**power for power in range(listing.pack().num_qubits)):
        qrom = qre.QROM(len(listing), listing.num_qubits, select_swap_depth=depth)
        t, ancillas, _ = _estimate(qrom)
        ways.append(Count(t, held + ancillas))
    return choose_best(ways, request)


def _choose_depth(address_bits: int, bits: int, request: Request, held: int) -> int:
    """Choose the depth of swaps at which a lookup and its erasure are cheapest, and fit."""
    import pennylane.estimator as qre

    ways = []
    for depth in (2**power for power in range(address_bits + 1)):
        qrom = qre.QROM(2**address_bits, bits, restored=False, select_swap_depth=depth)
        t, ancillas, _ = _estimate(qre.Prod([qrom, qre.Adjoint(qrom)]))
        if depth == 1 or request.allows(held + ancillas):
            ways.append((t, depth))
    return min(ways)[1]


def _estimate(operator: Any) -> Count:
    """Count an operator that has no rotations. Its ANDs and swaps come out as Toffoli gates."""
    import pennylane.estimator as qre

    found = qre.estimate(operator)
    t = found.gate_counts.get("T", 0) + T_PER_AND * found.gate_counts.get("Toffoli", 0)
    return Count(t, found.zeroed_wires + found.any_state_wires)
