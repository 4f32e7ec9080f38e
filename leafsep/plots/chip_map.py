"""A program's layout, drawn on its chip."""

from typing import Any

import networkx as nx
import numpy as np
from matplotlib import colormaps
from matplotlib import pyplot as plt
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.ticker import MaxNLocator

from leafsep.errors import LeafsepError
from leafsep.numerics.arrays import Reals
from leafsep.program import Program

_SHADES = ListedColormap(colormaps["YlOrRd"](range(70, 256)))
_MOST_QUBITS_RELAXED = 400
_MOST_QUBITS_DRAWN = 2000
_ROW = 16
_INCHES_PER_EDGE = 0.45
_LARGEST_INCHES = 13
_SMALLEST_FONT = 4
_DARKEST_READOUT = 0.2
_DEAD = "#7b1fa2"


def plot_layout(program: Program, *, ax: Axes | None = None) -> Axes:
    """Plot the device, with the state's qubits in place and each coupler shaded by its CX count.

    Hollow qubits are used on the way, and end in |0>. Device numbers stand beside those in use.
    Given a calibration, dead parts are crossed out, and other qubits darken with readout error.
    """
    if not isinstance(program, Program):
        raise LeafsepError(
            f"plot_layout takes a Program, not {type(program).__name__}."
            " Get one from leafsep.synthesize(state, coupling=...)."
        )
    chip = program.chip()
    data = {q: character for q, character in chip.nodes(data="character") if character is not None}
    spare = [qubit for qubit, load in chip.degree(weight="cx") if load and qubit not in data]
    if len(chip) > _MOST_QUBITS_DRAWN:
        chip = chip.subgraph([*data, *spare])
    dead = [pair for pair in chip.graph.get("dead_couplers", ()) if set(pair) <= set(chip)]
    places = _lay_out_chip(nx.compose(chip, nx.Graph(dead)))
    extent = np.ptp(list(places.values()), axis=0) + 1.5
    inches = min(_INCHES_PER_EDGE, _LARGEST_INCHES / extent.max())
    if ax is None:
        size = np.maximum(inches * extent + (1.2, 0.5), (6, 2.5))
        ax = plt.subplots(figsize=tuple(size), layout="constrained")[1]
    _draw_couplers(ax, chip, places)

    diameter = 0.6 * 72 * inches
    for qubits, scale, face, rim in (
        (list(chip) if program.success is None else [], 0.3, "0.8", "0.8"),
        (spare, 0.7, "white", "#1f4e79"),
        (list(data), 1.0, "#1f4e79", "#1f4e79"),
    ):
        x, y = np.reshape([places[qubit] for qubit in qubits], (-1, 2)).T
        ax.scatter(x, y, (scale * diameter) ** 2, facecolors=face, edgecolors=rim, zorder=3)
    if program.success is not None:
        _draw_faults(ax, chip, dead, places, diameter)
    font = diameter / 2.4
    for qubit in [*data, *spare] if font >= _SMALLEST_FONT else ():
        x, y = places[qubit]
        ax.text(x, y, str(data.get(qubit, "")), color="white", size=font, ha="center", va="center")
        corner = 0.4 * diameter, 0.4 * diameter
        ax.annotate(str(qubit), (x, y), corner, textcoords="offset points", size=0.8 * font)
    title = f"{program.route}: {program.cx_count:,} CX, depth {program.cx_depth:,}"
    title += "" if program.success is None else f", success {program.success:.3g}"
    ax.set_title(title, loc="left")
    ax.set_aspect("equal", "datalim")
    ax.margins(*(0.75 / extent))
    ax.set_axis_off()
    return ax


def _draw_couplers(ax: Axes, chip: Any, places: dict[int, Reals]) -> None:
    edges = list(chip.edges(data="cx"))
    idle = [(places[a], places[b]) for a, b, cx in edges if not cx]
    ax.add_collection(LineCollection(np.reshape(idle, (-1, 2, 2)).tolist(), colors="0.85"))
    busy = [(places[a], places[b]) for a, b, cx in edges if cx]
    loads = [cx for *_, cx in edges if cx]
    lines = LineCollection(np.reshape(busy, (-1, 2, 2)).tolist(), linewidths=3.5, cmap=_SHADES)
    lines.set(array=loads, norm=Normalize(0, max(loads, default=1)))
    ax.add_collection(lines)
    ticks = MaxNLocator(5, integer=True)
    ax.figure.colorbar(lines, ax=ax, label="CX on coupler", ticks=ticks, shrink=0.7)


def _draw_faults(
    ax: Axes, chip: Any, dead: list[tuple[int, int]], places: dict[int, Reals], diameter: float
) -> None:
    """Shade the qubits by readout error, and cross out dead qubits and couplers."""
    errors = {qubit: error or 0.0 for qubit, error in chip.nodes(data="readout_error")}
    x, y = np.reshape([places[qubit] for qubit in errors], (-1, 2)).T
    shades = colormaps["Greys"](0.25 + np.array([*errors.values()]) / _DARKEST_READOUT)
    ax.scatter(x, y, (0.5 * diameter) ** 2, facecolors=shades, zorder=2.5)
    lines = np.reshape([(places[a], places[b]) for a, b in dead], (-1, 2, 2))
    ax.add_collection(LineCollection(lines.tolist(), colors=_DEAD, linestyles=":"))
    crosses = [places[qubit] for qubit, is_dead in chip.nodes(data="is_dead") if is_dead]
    x, y = np.reshape([*crosses, *lines.mean(axis=1)], (-1, 2)).T
    ax.scatter(x, y, (0.5 * diameter) ** 2, _DEAD, marker="x", zorder=4, label="dead")
    if len(x):
        ax.legend(loc="lower right", frameon=False)


def _lay_out_chip(chip: Any) -> dict[int, Reals]:
    """Position the qubits, with neighbours about 1 apart and connected parts side by side."""
    names = dict(chip.nodes(data="name"))
    if all(hasattr(name, "row") and hasattr(name, "col") for name in names.values()):
        return {qubit: np.array([name.col, -name.row], float) for qubit, name in names.items()}
    places: dict[int, Reals] = {}
    left = 0.0
    for qubits in sorted(nx.connected_components(chip), key=len, reverse=True):
        if len(qubits) > 1 or chip.nodes[min(qubits)]["character"] is not None:
            part = chip.subgraph(qubits)
            points = _lay_out_part(part)
            points -= points.min(axis=0) - (left, 0)
            places.update(zip(part, points, strict=True))
            left = points[:, 0].max() + 1
    lone = [qubit for qubit in chip if qubit not in places]
    return places | {qubit: np.array([i * left / len(lone), -1.0]) for i, qubit in enumerate(lone)}


def _lay_out_part(part: Any) -> Reals:
    """Position one connected part: a path in folded rows, any other true to its distances."""
    if nx.is_tree(part) and max(dict(part.degree).values()) <= 2:
        steps = nx.shortest_path_length(part, min(sorted(part), key=part.degree))
        rows, columns = np.divmod([steps[qubit] for qubit in part], _ROW)
        columns = np.where(rows % 2, _ROW - 1 - columns, columns)
        return np.column_stack([columns, -rows]).astype(float)
    squares = nx.floyd_warshall_numpy(part, weight=None) ** 2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1)[:, None] + squares.mean()
    values, vectors = np.linalg.eigh(-centred / 2)
    points = vectors[:, :-3:-1] * np.sqrt(abs(values[:-3:-1]))
    if len(part) <= _MOST_QUBITS_RELAXED:
        # Leaves that distance cannot tell apart start on one spot, which the springs cannot part.
        start = points + np.random.default_rng(0).normal(0, 0.1, points.shape)
        relaxed = nx.kamada_kawai_layout(part, pos=dict(zip(part, start, strict=True)), weight=None)
        points = np.array([relaxed[qubit] for qubit in part])
    spots = dict(zip(part, points @ (1, 1j), strict=True))
    edges = np.array([spots[a] - spots[b] for a, b in part.edges])
    upright = np.exp(-0.25j * np.angle((edges**4).sum())) / np.median(abs(edges))
    rotated = points @ (1, 1j) * upright
    return np.column_stack([rotated.real, rotated.imag])
