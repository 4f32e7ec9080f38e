"""A program's tree, drawn as boxes."""

from itertools import accumulate
from typing import Any, NamedTuple

from matplotlib import colormaps
from matplotlib import pyplot as plt
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.patches import Rectangle
from matplotlib.ticker import MaxNLocator

from leafsep.errors import LeafsepError
from leafsep.ir.text import format_runs
from leafsep.program import Program

_FONT_SIZE = 8
_CHARACTER_WIDTH, _LINE_HEIGHT = 0.62 * _FONT_SIZE, 1.25 * _FONT_SIZE
_SHADES = ListedColormap(colormaps["YlOrRd"](range(150)))
"""The colours for CX counts: only light ones, so that black text reads on every box."""


class _Box(NamedTuple):
    """A node, drawn under its parent and as wide as its wires."""

    left: int
    level: int
    wires: tuple[int, ...]
    weights: tuple[int, ...]
    bond: int
    cx: int
    kind: str


def plot_tree(program: Program, *, ax: Axes | None = None) -> Axes:
    """Plot the partition tree: a box per node, with its weights or bond, and its own CX cost."""
    if not isinstance(program, Program):
        raise LeafsepError(
            f"plot_tree takes a Program, not {type(program).__name__}."
            " Get one from leafsep.synthesize(state)."
        )
    boxes = _lay_out(program.tree())
    levels = 1 + max((box.level for box in boxes), default=0)
    if ax is None:
        size = min(max(7, 0.8 * program.num_qubits), 14), min(1.4 + 0.6 * levels, 9)
        ax = plt.subplots(figsize=size, layout="constrained")[1]
    highest = max([1, *(box.cx for box in boxes)])
    costs = ScalarMappable(Normalize(0, highest), _SHADES)
    ax.figure.colorbar(
        costs, ax=ax, label="CX in node", pad=0.02, ticks=MaxNLocator(5, integer=True)
    )
    ax.set(xlim=(0, program.num_qubits), ylim=(levels, 0), xlabel="wire", ylabel="level")
    ax.set_title(
        f"{program.route}: {program.cx_count:,} CX, depth {program.cx_depth:,}", loc="left"
    )
    _mark_axes(ax, boxes, levels)

    ax.figure.canvas.figure.draw_without_rendering()  # settles the room that each box has
    frame, points = ax.get_window_extent(), 72 / ax.figure.dpi
    wire_width, height = points * frame.width / program.num_qubits, points * frame.height / levels
    for box in boxes:
        size_in_wires = len(box.wires)
        width = size_in_wires * wire_width
        outline = min(0.6, width / 12, height / 12)
        colour = _SHADES(box.cx / highest)
        ax.add_patch(
            Rectangle((box.left, box.level), size_in_wires, 1, fc=colour, ec="0.3", lw=outline)
        )
        if text := _label(box, width, height):
            centre = box.left + size_in_wires / 2, box.level + 0.5
            ax.text(*centre, text, ha="center", va="center", size=_FONT_SIZE, color="black")
    return ax


def _lay_out(graph: Any) -> list[_Box]:
    """Place a box for each node, from left to right, parents first."""
    boxes = []

    def side_by_side(nodes: list[int], left: int, level: int) -> list[tuple[int, int, int]]:
        lefts = accumulate((len(graph.nodes[node]["wires"]) for node in nodes), initial=left)
        return [(node, start, level) for node, start in zip(nodes, lefts, strict=False)][::-1]

    waiting = side_by_side([node for node in graph if graph.in_degree(node) == 0], 0, 0)
    while waiting:
        node, left, level = waiting.pop()
        boxes.append(_Box(left, level, **graph.nodes[node]))
        waiting += side_by_side(list(graph.successors(node)), left, level + 1)
    return boxes


def _mark_axes(ax: Axes, boxes: list[_Box], levels: int) -> None:
    """Label the levels, and the wires in the order of the leaves, which need not be 0, 1, 2."""
    wires = [wire for box in boxes if box.level == 0 for wire in box.wires]
    places, rows = _round_numbers(len(wires), 24), _round_numbers(levels, 12)
    ax.set_xticks([place + 0.5 for place in places], [str(wires[place]) for place in places])
    ax.set_yticks([row + 0.5 for row in rows], [str(row) for row in rows])
    ax.tick_params(length=0)
    ax.set_frame_on(False)


def _round_numbers(stop: int, most: int) -> list[int]:
    """Round tick positions from 0 to below `stop`, about `most` at most."""
    ticks = MaxNLocator(most, steps=[1, 2, 5, 10], integer=True).tick_values(0, max(stop - 1, 1))
    return [int(tick) for tick in ticks if 0 <= tick < stop]


def _label(box: _Box, width: float, height: float) -> str:
    """The fullest text that fits in `width` by `height` points."""
    name, held = "weight", format_runs(box.weights).replace(" ", ",")
    if not box.weights:
        name, held = "bond", str(box.bond)
    for lines in (
        [box.kind, f"{name} {held}", f"{box.cx:,} CX"],
        [f"{name} {held}", f"{box.cx:,} CX"],
        [f"{name} {held}, {box.cx:,} CX"],
        [f"{name[0]} {held}", f"{box.cx:,} CX"],
        [held, f"{box.cx:,} CX"],
        [f"{name[0]} {held}, {box.cx:,} CX"],
        [f"{box.cx}"],
    ):
        if max(map(len, lines)) * _CHARACTER_WIDTH < width and len(lines) * _LINE_HEIGHT < height:
            return "\n".join(lines)
    return ""
