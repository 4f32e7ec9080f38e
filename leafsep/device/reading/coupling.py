"""The `coupling` and `layout` options, checked: the part of a chip that one state may use."""

import math
import statistics
from collections.abc import Collection, Hashable, Mapping, Sequence, Set
from itertools import permutations
from typing import Any, TypeAlias

import networkx as nx
from attrs import evolve

from leafsep.device.calibration import Calibration
from leafsep.device.chip import Adjacency, Device, couplers_of, outwards, parts
from leafsep.device.noise.model import noise_of
from leafsep.device.reading.forms import is_collection
from leafsep.device.reading.numbering import as_qubit, read_calibration
from leafsep.errors import LeafsepError
from leafsep.ir import Circuit
from leafsep.limits import MAX_ROUTED_QUBITS, require_within
from leafsep.states.inputs.doubts import warn_of_doubt

Coupling: TypeAlias = Any
"""A user's coupling: "line", edges, neighbours, a graph, or an SDK's map, target or device."""

_MOST_LISTED = 8


def read_device(coupling: Coupling, layout: Any, num_qubits: int) -> Device | None:
    """The device for a state of `num_qubits`, or None for all-to-all wiring."""
    if coupling is None:
        if layout is not None:
            raise LeafsepError("A layout names a device's qubits. Give a coupling too.")
        return None
    if is_line(coupling):
        if layout is None:
            return Device.line(num_qubits)
        coupling = nx.path_graph(num_qubits)
    chip = read_calibration(coupling)
    fixed = None if layout is None else _read_layout(layout, chip, num_qubits)
    if chip.is_complete:
        if len(chip.live) < num_qubits and not fixed:
            raise _too_small(chip, num_qubits, len(chip.live))
        if not fixed and not noise_of(chip) and len(chip.live) == len(chip.names):
            return None
        chip = _list_pairs_among(fixed or _best_qubits(chip, num_qubits), chip)
    broken = chip.broken - set(fixed or ())
    weights = _weights(chip, broken)
    # Once the layout is fixed, any other qubit ends in 0 and need not be read.
    shunned = broken if fixed else broken | chip.unreadable
    kept = {pair: weight for pair, weight in weights.items() if shunned.isdisjoint(pair)}
    couplers = couplers_of(len(chip.names), kept)
    found = list(parts(couplers, fixed or chip.live))
    if fixed:
        _require_connected(fixed, couplers, chip)
        _warn_of_dead_qubits(fixed, chip)
    elif (largest := max(map(len, found), default=0)) < num_qubits:
        raise _too_small(chip, num_qubits, largest)
    usable = {qubit for part in found if len(part) >= num_qubits for qubit in part}
    return Device(
        [around if qubit in usable else {} for qubit, around in enumerate(couplers)],
        None if isinstance(chip.names, range) else chip.names,
        fixed,
        edges=tuple(sorted(weights)),
        calibration=chip,
        noise=noise_of(chip),
    )


def warn_of_gaps(device: Device, circuit: Circuit | None) -> None:
    """Warn of the calibration values that were filled in: all, or those that `circuit` meets."""
    if not device.noise or not device.noise.filled or not (chip := device.calibration):
        return
    met: set[object] = set(circuit.layout or ()) if circuit else set()
    met.update(place for op in (circuit.ops if circuit else ()) for place in (op.wires, *op.wires))
    gaps = []
    for kind, places in device.noise.filled.items():
        places = places & met if circuit else places
        parts = {(place,) if isinstance(place, int) else (*sorted(place),) for place in places}
        if names := [" - ".join(str(chip.names[qubit]) for qubit in p) for p in sorted(parts)]:
            gaps.append(f"no {kind} for {_list_names(names)}")
    if gaps:
        warn_of_doubt(f"The calibration has {'; '.join(gaps)}. The chip's medians stand in.")


def _list_names(names: Sequence[str]) -> str:
    return ", ".join(names[:_MOST_LISTED]) + " and more" * (len(names) > _MOST_LISTED)


def is_line(coupling: Coupling) -> bool:
    return isinstance(coupling, str) and coupling == "line"


def _best_qubits(chip: Calibration, count: int) -> list[int]:
    def error(qubit: int) -> float:
        return (chip.readout_errors[qubit] or 0) + (chip.gate_errors[qubit] or 0)

    return sorted(chip.live, key=error)[:count]


def _list_pairs_among(qubits: Sequence[int], chip: Calibration) -> Calibration:
    """List the couplers among `qubits` on a wide all-to-all chip, as no others are needed."""
    require_within(len(qubits), MAX_ROUTED_QUBITS, "qubits to be placed", "Leave out the coupling.")
    pairs = {(a, b): chip.cx_errors.get((a, b)) for a, b in permutations(qubits, 2)}
    return evolve(chip, cx_errors=pairs, is_complete=False)


def _weights(chip: Calibration, broken: set[int]) -> dict[tuple[int, int], float]:
    """Each working coupler's weight: half for being a CX, half for its error against the median."""
    losses: dict[tuple[int, int], float | None] = {}
    for direction, error in chip.cx_errors.items():
        if chip.runs(*direction) and broken.isdisjoint(direction):
            pair = min(direction), max(direction)
            if error is None:
                losses.setdefault(pair, None)
            else:
                losses[pair] = min(-math.log1p(-error), losses.get(pair) or math.inf)
    typical = statistics.median([loss for loss in losses.values() if loss] or [1.0])
    if len(set(losses.values()) - {None}) < 2:
        return dict.fromkeys(losses, 1.0)
    return {pair: 1.0 if x is None else (1 + x / typical) / 2 for pair, x in losses.items()}


def _too_small(chip: Calibration, num_qubits: int, largest: int) -> LeafsepError:
    without = ", without its dead couplers," * bool(chip.dead_couplers)
    if faults := _describe_faults(range(len(chip.names)), chip):
        faults = f" It leaves out {faults}, on which only a layout can put data."
    return LeafsepError(
        f"The state has {num_qubits} qubits, but the largest connected part of the coupling"
        f"{without} has {largest}.{faults} Use a larger device, or check its edges."
    )


def _describe_faults(qubits: Collection[int], chip: Calibration) -> str:
    """A phrase that names those of `qubits` that cannot hold data, and why."""
    kinds = []
    for dead, fault in (chip.unreadable, "dead readout"), (chip.broken, "dead one-qubit gates"):
        if found := [str(chip.names[qubit]) for qubit in sorted(dead) if qubit in qubits]:
            kinds.append(f"qubit{'s' * (len(found) > 1)} {_list_names(found)} ({fault})")
    return " and ".join(kinds)


def _read_layout(layout: Any, chip: Calibration, num_qubits: int) -> tuple[int, ...]:
    """Check the user's `layout`, and return the number of each qubit that it names."""
    advice = f"List {num_qubits} different device qubits, one for each character from the left."
    if isinstance(layout, Mapping | Set) or not is_collection(layout):
        raise LeafsepError(f"layout is {layout!r}. {advice}")
    places: dict[Hashable, int] = {name: place for place, name in enumerate(chip.names)}
    fixed: dict[int, None] = {}
    for qubit in map(as_qubit, layout):
        if qubit not in places:
            example = f": its qubits have names like {chip.names[-1]!r}" if places else ""
            raise LeafsepError(
                f"The layout names qubit {qubit}, which the device lacks{example}. {advice}"
            )
        if places[qubit] in fixed:
            raise LeafsepError(f"The layout names qubit {qubit} twice. {advice}")
        fixed[places[qubit]] = None
    if len(fixed) != num_qubits:
        raise LeafsepError(f"The layout has {len(fixed)} qubits. {advice}")
    return tuple(fixed)


def _require_connected(fixed: Sequence[int], couplers: Adjacency, chip: Calibration) -> None:
    reached = set(outwards(couplers, fixed[0]))
    for qubit in fixed:
        if qubit not in reached:
            raise LeafsepError(
                f"No working couplers lead from qubit {chip.names[fixed[0]]} to qubit"
                f" {chip.names[qubit]} of the layout. Choose qubits in one connected part."
            )
        if qubit in chip.absent:
            raise LeafsepError(
                f"The layout names qubit {qubit}, which the device lacks. Choose one on an edge."
            )


def _warn_of_dead_qubits(fixed: Sequence[int], chip: Calibration) -> None:
    if faults := _describe_faults(fixed, chip):
        warn_of_doubt(f"The layout puts data on {faults}. Choose others, or leave the layout out.")
