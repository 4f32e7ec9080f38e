"""CX against fidelity, as a curve."""

from collections.abc import Iterable

from matplotlib import pyplot as plt
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from leafsep.effort import Effort
from leafsep.errors import LeafsepError
from leafsep.report.api import FLOORS, tradeoff_points
from leafsep.states.inputs.coerce import StateLike, as_state

_FONT_SIZE = 8


def plot_tradeoff(
    state: StateLike,
    k: int | None = None,
    *,
    min_fidelities: Iterable[float] = FLOORS,
    effort: Effort = "normal",
    normalize: bool = False,
    ax: Axes | None = None,
) -> Axes:
    """Plot CX against the fidelity reached at each of `min_fidelities`."""
    if not (floors := tuple(min_fidelities)):
        raise LeafsepError("min_fidelities is empty. Give a few values, such as (0.9, 0.99, 1).")
    points = tradeoff_points(as_state(state, normalize=normalize), k, floors, effort)
    settings = {(point.fidelity, point.cx_count): point.min_fidelity for point in points}
    if ax is None:
        ax = plt.subplots(figsize=(7, 4.5), layout="constrained")[1]
    fidelities, counts = zip(*sorted(settings), strict=True)
    # Steps, since a fidelity between two points is met by the dearer of them.
    ax.plot(fidelities, counts, "o-", drawstyle="steps-pre", clip_on=False)
    for point, floor in settings.items():
        text = f"{point[1]:,} CX ({floor:.12g})"
        ax.annotate(
            text, point, xytext=(-4, 4), textcoords="offset points", ha="right", size=_FONT_SIZE
        )
    ax.set(xlabel="fidelity reached (min_fidelity in brackets)", ylabel="CX gates")
    ax.margins(x=0.2, y=0.1)  # room for the labels, up and to the left
    ax.set_xlim(right=1 + 0.03 * (1 - ax.get_xlim()[0]), auto=None)
    ax.set_ylim(bottom=0, auto=None)
    ax.yaxis.set_major_locator(MaxNLocator(steps=[1, 2, 5, 10], integer=True))
    ax.grid(alpha=0.3)
    return ax
