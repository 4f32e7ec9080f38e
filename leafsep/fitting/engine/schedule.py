"""The order in which a circuit is contracted with a matrix product state.

A wire is opened when a gate first needs it, and closed against its site of the target once its
gates are done. On a line the window of open wires stays narrow, so the work is linear in the
sites; with gates between any pairs it is the dense vector.
"""

import numpy as np

from leafsep.fitting.engine.reflections import Reflections
from leafsep.kernels import Kernel
from leafsep.numerics.arrays import Indices, Mask

OPEN, GATE, PROBE, CLOSE = range(4)
"""The kinds of step. A probe changes nothing: it reads the environment of two wires."""
KIND, ITEM, FIRST, END, AT, SIZE, LOW, HIGH = range(8)
"""The columns of a step.

They give its kind; its wire, or gate; the range of wires that are open before it; and its span of
the tape. For a closing, LOW and HIGH are the shape of the site's matrix.
"""


@Kernel
def closing_sites(pairs: Indices, num_qubits: int) -> Indices:
    """The first site that cannot close before each gate."""
    due, sites = np.empty(num_qubits, np.intp), np.empty(len(pairs), np.intp)
    for wire in range(num_qubits):
        due[wire] = wire
    for gate in range(len(pairs) - 1, -1, -1):
        a, b = pairs[gate, 0], pairs[gate, 1]
        sites[gate] = due[a] = due[b] = min(due[a], due[b])
    return sites


def closing_order(circuit: Reflections) -> Indices:
    """The gates in the order that the contraction applies them: by their closing sites."""
    return closing_sites(circuit.pairs, circuit.num_qubits).argsort(kind="stable")


def in_closing_order(circuit: Reflections) -> Reflections:
    return circuit.take_gates(closing_order(circuit))


def widest_window(circuit: Reflections) -> int:
    """The most wires that are ever open."""
    sites = closing_sites(circuit.pairs, circuit.num_qubits)
    return int((circuit.pairs[:, 1] - sites).max(initial=0)) + 1


def schedule_steps(circuit: Reflections, bonds: Indices, margin: int | None = None) -> Indices:
    """The steps that contract `circuit` with an MPS of these bonds.

    With a `margin`, wires open early and close late, and gates keep their order.
    """
    sites = closing_sites(circuit.pairs, circuit.num_qubits)
    order = sites.argsort(kind="stable") if margin is None else np.arange(len(sites))
    return _steps(circuit.pairs, sites, order, bonds, margin or 0)


def with_probes(
    circuit: Reflections, bonds: Indices, margin: int, partners: Indices
) -> tuple[Indices, Indices, Mask]:
    """Steps that probe each wire with its open `partners`, whenever it is opened or meets a gate.

    Also return each probe's time and pair, and which of all the gates and probes are probes.
    """
    steps = schedule_steps(circuit, bonds, margin)
    kinds, items = steps[:, KIND], steps[:, ITEM]
    opens, gates = np.flatnonzero(kinds == OPEN), np.flatnonzero(kinds == GATE)
    nexts = np.concatenate([opens, gates.repeat(2)])[:, None] + 1
    wires = np.concatenate([items[opens], circuit.pairs.ravel()])
    others, n = partners[wires], circuit.num_qubits
    lows, highs = np.minimum(wires[:, None], others), np.maximum(wires[:, None], others)
    is_open = (steps[nexts, FIRST] <= lows) & (lows < highs) & (highs < steps[nexts, END])
    places = np.unique(((nexts * n + lows) * n + highs)[is_open])
    before, pairs = places // n**2, np.stack([places // n % n, places % n], axis=1)
    probes = steps[before]
    firsts = probes[:, FIRST, None]
    probes[:, KIND], probes[:, [LOW, HIGH]] = PROBE, bonds[firsts] << (pairs - firsts)
    steps = np.insert(steps, before, probes, axis=0)
    kinds = steps[:, KIND]
    times_and_pairs = np.column_stack([np.searchsorted(gates, before), pairs])
    return steps, times_and_pairs, kinds[(kinds == GATE) | (kinds == PROBE)] == PROBE


@Kernel
def _steps(pairs: Indices, sites: Indices, order: Indices, bonds: Indices, margin: int) -> Indices:
    n = len(bonds) - 1
    steps = np.empty((2 * n + len(pairs), 8), np.intp)
    first = end = at = done = 0
    for step in range(len(steps)):
        gate = order[done] if done < len(pairs) else -1
        is_due = gate >= 0 and sites[gate] - margin <= first
        needed = pairs[gate, 1] + margin if is_due else first + 2 * margin
        size = bonds[first] << (end - first)
        steps[step, FIRST], steps[step, END] = first, end
        steps[step, AT], steps[step, SIZE] = at, size
        if end <= needed and end < n:
            kind, item, low, high = OPEN, end, 0, 0
            end += 1
        elif is_due:
            kind, item = GATE, gate
            low = bonds[first] << (pairs[gate, 0] - first)
            high = bonds[first] << (pairs[gate, 1] - first)
            done += 1
        else:
            kind, item, low, high = CLOSE, first, 2 * bonds[first], bonds[first + 1]
            first, at = first + 1, at + size
        steps[step, KIND], steps[step, ITEM] = kind, item
        steps[step, LOW], steps[step, HIGH] = low, high
    return steps
