"""What `analyze` returns, and how it prints."""

from collections.abc import Sequence
from decimal import Decimal
from itertools import groupby
from typing import Any

from attrs import asdict, frozen

from leafsep.ir.text import format_runs
from leafsep.report.survey import Route

_UNSEEN = "not checked: too entangled to simulate"


@frozen
class Point:
    """What `synthesize` gives for one `min_fidelity`."""

    min_fidelity: float
    fidelity: float
    cx_count: int
    cx_depth: int
    route: str


@frozen(repr=False)
class Analysis:
    """What `analyze` found: a state's structure and its routes. Print it, or take `to_dict()`."""

    num_qubits: int
    weights: dict[int, float]
    """The probability of each Hamming weight that is present. Empty if it cannot be found."""
    k: int | None
    """The leaf size that the next five fields describe.

    All six are None for an MPS, a fermionic state or rules with too many amplitudes to list.
    """
    separable: bool | None
    """Whether the state is a product over the leaves under each weight tuple, as in the paper."""
    failing_tuple: tuple[int, ...] | None
    """The leaf weights under which the state is furthest from a product over the leaves."""
    shared_leaves: bool | None
    """Whether each leaf has one state per local weight: the narrower need of the algorithm."""
    tree_exact: bool | None
    paper_fidelity: float | None
    routes: tuple[Route, ...]
    """The ways to prepare the state, with their costs. The first is what `synthesize` gives."""
    suggested_min_fidelity: float | None
    """The `min_fidelity` that unlocks a cheaper circuit, if the state is nearly separable."""
    bonds: tuple[int, ...] | None = None
    """The Schmidt rank of each cut, from the left, unless they are too large to find."""
    tradeoff: tuple[Point, ...] = ()
    """CX against fidelity, if it was asked for."""
    feasible_strings: int | None = None
    """For a state given by rules, the exact number of bitstrings that have an amplitude."""

    def to_dict(self) -> dict[str, Any]:
        """Plain values, as they read back from JSON."""
        return asdict(self) | {
            "weights": {str(weight): chance for weight, chance in self.weights.items()},
            "failing_tuple": self.failing_tuple and list(self.failing_tuple),
            "routes": [asdict(route) for route in self.routes],
            "bonds": None if self.bonds is None else list(self.bonds),
            "tradeoff": [asdict(point) for point in self.tradeoff],
        }

    def __str__(self) -> str:
        facts = {"qubits": str(self.num_qubits)}
        if self.feasible_strings:  # as a Decimal, since Python prints no int of over 4,300 digits
            facts["feasible strings"] = f"{Decimal(self.feasible_strings):,}"
        facts["weights"] = format_runs(self.weights) or _UNSEEN
        if self.bonds:
            facts["bond sizes"] = _with_repeats(self.bonds)
        if self.k is None:
            facts["separable"] = "not checked: too many amplitudes to list"
        else:
            facts[f"separable at k={self.k}"] = self._verdict()
            facts["tree is exact"] = "yes" if self.tree_exact else "no"
            facts["paper's fidelity"] = f"{self.paper_fidelity:.12g}"
        lines = [f"{name:<20} {value}" for name, value in facts.items()]
        lines += _table("k", [(route.k, route) for route in self.routes])
        if self.tradeoff:
            lines += _table("min_fidelity", [(p.min_fidelity, p) for p in self.tradeoff])
        if self.suggested_min_fidelity:
            unlock = f"min_fidelity={self.suggested_min_fidelity!r}"
            lines += ["", f"The state is nearly separable: {unlock} unlocks a cheaper circuit."]
        return "\n".join(lines)

    __repr__ = __str__

    def _verdict(self) -> str:
        if not self.separable:
            return f"no: not a product under leaf weights {self.failing_tuple}"
        return "yes" if self.shared_leaves else "yes, but a leaf's state depends on other weights"


def _table(setting: str, rows: Sequence[tuple[float | None, Route | Point]]) -> list[str]:
    """A blank line, a heading, and a line for each route and its value of `setting`."""
    table: list[tuple[object, ...]] = [("route", setting, "CX", "depth", "fidelity")]
    table += [(r.route, value, r.cx_count, r.cx_depth, f"{r.fidelity:.12g}") for value, r in rows]
    cells = [["-" if cell is None else str(cell) for cell in row] for row in table]
    first, second = max(len(row[0]) for row in cells), max(len(setting), 4)
    return ["", *(f"{a:<{first}} {b:>{second}} {c:>8} {d:>8}  {e}" for a, b, c, d, e in cells)]


def _with_repeats(sizes: Sequence[int]) -> str:
    """Format sizes with their repeats counted, as in `2, 4 (57 times), 2`."""
    runs = [(size, len(list(run))) for size, run in groupby(sizes)]
    return ", ".join(f"{size}" + f" ({count} times)" * (count > 1) for size, count in runs)
