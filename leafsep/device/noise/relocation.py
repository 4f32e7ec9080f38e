"""A finished circuit, moved whole to the patch of the same shape where it meets the least noise.

Its loss is nearly a sum over its qubits and its couplers. A beam search places one qubit at a time
by that sum, and the best few patches are then judged in full.
"""

from collections.abc import Iterator

import networkx as nx
import numpy as np

from leafsep.device.chip import Device
from leafsep.device.noise.model import Exposure, Noise
from leafsep.device.routing.embedding import Layout, placing_order, traffic_of
from leafsep.ir import Circuit
from leafsep.ir.rewire import move_circuit
from leafsep.numerics.arrays import Indices, Reals

_MOST_QUBITS = 2000
_WIDEST_BEAM = 1500
_BEAM_TIMES_QUBITS = 40_000
"""The cap on the beam's width times the qubits placed, which trades time for a better patch."""
_JUDGED_TIMES_GATES = 2000
"""The gates that may be spent on judging further patches in full, so short circuits get more."""
_MOST_JUDGED = 6


def relocate_circuit(circuit: Circuit, device: Device) -> Circuit:
    """Move `circuit`, which is on `device`, to a less noisy patch if one is found."""
    if not (noise := device.noise) or device.layout or device.size > _MOST_QUBITS:
        return circuit
    count = min(1 + _JUDGED_TIMES_GATES // (1 + len(circuit.ops)), _MOST_JUDGED)
    moves = _best_patches(circuit, noise, device, count)
    return min([circuit, *(move_circuit(circuit, move) for move in moves)], key=noise.loss)


def _best_patches(circuit: Circuit, noise: Noise, device: Device, count: int) -> Iterator[Layout]:
    """Up to `count` maps of the circuit's qubits onto the device, the least noisy first."""
    exposure = noise.exposure(circuit)
    traffic = traffic_of(exposure.cx.elements())
    graph = nx.Graph({qubit: list(partners) for qubit, partners in traffic.items()})
    used = {*(circuit.layout or ()), *(qubit for op in circuit.ops for qubit in op.wires)}
    order = [*placing_order(graph, traffic, ends_first=False), *sorted(used - set(traffic))]
    width = min(_WIDEST_BEAM, _BEAM_TIMES_QUBITS // len(order))
    cx_losses, neighbours = _coupler_losses(exposure, noise, device), _neighbours(device)
    own = np.full((device.size, device.size), np.inf)
    own[:, device.usable] = (
        np.outer(exposure.pulses, noise.pulse_losses)
        + np.outer(exposure.reads, noise.readout_losses)
        + np.outer(exposure.waiting, noise.decay_rates)
    )[:, device.usable]

    # A row of `patches` is where the qubits so far have gone.
    patches, losses = np.zeros((1, 0), np.intp), np.zeros(1)
    taken = np.zeros((1, device.size), bool)
    for step, qubit in enumerate(order):
        partners = [place for place in range(step) if order[place] in traffic.get(qubit, ())]
        options = neighbours[patches[:, partners[0]]] if partners else np.arange(device.size)[None]
        rows = np.arange(len(patches))[:, None]
        totals = np.where(taken[rows, options], np.inf, losses[:, None] + own[qubit, options])
        for place in partners:
            totals += traffic[qubit][order[place]] * cx_losses[patches[:, [place]], options]
        best = _lowest(totals.ravel(), width)
        parents, chosen = best // totals.shape[1], np.broadcast_to(options, totals.shape).flat[best]
        patches, losses = np.column_stack([patches[parents], chosen]), totals.flat[best]
        taken = taken[parents]
        taken[np.arange(len(best)), chosen] = True
    return (dict(zip(order, patch, strict=True)) for patch in patches[:count].tolist())


def _coupler_losses(exposure: Exposure, noise: Noise, device: Device) -> Reals:
    """The loss of a CX between any two qubits, which is infinite if they have no coupler.

    A slow coupler also pays for keeping the other qubits waiting.
    """
    busy = sum(count * noise.cx_durations[pair] for pair, count in exposure.cx.items())
    delay_rate = exposure.waiting @ noise.decay_rates / busy if busy else 0.0
    losses = np.full((device.size, device.size), np.inf)
    for first, around in enumerate(device.couplers):
        for second in around:
            losses[first, second] = (
                noise.cx_losses[first, second] + delay_rate * noise.cx_durations[first, second]
            )
    return np.asarray((losses + losses.T) / 2)


def _neighbours(device: Device) -> Indices:
    """A table of each qubit's neighbours, with each row padded with that qubit itself."""
    degree = max(map(len, device.couplers))
    rows = ([*around, *[qubit] * degree][:degree] for qubit, around in enumerate(device.couplers))
    return np.array(list(rows), np.intp)


def _lowest(totals: Reals, count: int) -> Indices:
    """The indices of the `count` lowest finite totals, lowest first."""
    finite = np.flatnonzero(totals < np.inf)
    if len(finite) > count:
        finite = finite[totals[finite] <= np.partition(totals[finite], count - 1)[count - 1]]
    return finite[np.argsort(totals[finite], kind="stable")[:count]]
