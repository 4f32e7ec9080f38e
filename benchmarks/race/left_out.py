"""What each strategy is worth: a row that it wins, compiled again without it."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import pandas as pd

from benchmarks.cases.catalogue import CASES
from benchmarks.isolation import OK, Record, allow, isolated
from benchmarks.pages import number, table
from benchmarks.race.rows import Row
from benchmarks.race.tools import options_of
from benchmarks.schedule import Job
from leafsep import states
from leafsep.device.reading.coupling import read_device
from leafsep.search.archive import Query
from leafsep.search.cost_models import cost_model
from leafsep.search.problem import Problem
from leafsep.search.scheduler import Search
from leafsep.states.inputs.coerce import StateLike, as_state
from leafsep.strategies import AUTO

FAMILY = "left-out"
COLUMNS = ["strategy", "row", "figure", "without", "status"]

ROWS = {
    "given_circuit": Row("ansatz-12-3"),
    "stabiliser_circuits": Row("random-graph-24"),
    "fermion_mappings": Row("parity-slater-12-6"),
    "independent_blocks": Row("two-lih"),
    "givens_networks": Row("listed-slater-12-6"),
    "matchgate_networks": Row("listed-paired-10"),
    "dicke_states": Row("dicke-64-1", objective="depth"),
    "weight_trees": Row("two-leaf-12"),
    "nested_counts": Row("sectors-40"),
    "assignments": Row("permutations-8"),
    "eliminated_rules": Row("knapsack-24"),
    "found_rules": Row("listed-phases-all-12"),
    "ghz_broadcast": Row("ghz-64", objective="depth", coupling="heavy-hex"),
    "direct": Row("sparse-12-8"),
    "tensor_trees": Row("listed-mps-14-4"),
    "fitted_circuits": Row("heisenberg-32", 0.9),
    "thinned_circuits": Row("dicke-4-2", effort="high"),
}
"""For each strategy, a quick row that needs it."""

_OWN_STATES: dict[str, Callable[[], StateLike]] = {
    "two-lih": lambda: states.product(CASES["lih"].build(), CASES["lih"].build()),
    "ghz-64": lambda: {"0" * 64: 0.5**0.5, "1" * 64: 0.5**0.5},
}
"""The kinds of state that the race lacks."""
_SECONDS = 120


def jobs() -> list[Job]:
    return [
        Job(
            f"{row} without {name}",
            {FAMILY},
            partial(isolated, partial(measure, row, name), _SECONDS),
            FAMILY,
            {"strategy": name, "row": str(row)},
        )
        for name, row in ROWS.items()
    ]


def measure(row: Row, name: str) -> Iterator[Record]:
    """Yield the row's CX count or depth with every strategy, and then without one, if any."""
    case = CASES.get(row.case)
    state = as_state(case.build() if case else _OWN_STATES[row.case]())
    device = read_device(options_of(row).get("coupling"), None, state.num_qubits)
    model = cost_model(row.objective, device, state.num_qubits, False)
    others = [strategy for strategy in AUTO if strategy.__name__ != name]
    for column, strategies in ("figure", AUTO), ("without", others):
        allow(_SECONDS)
        search = Search(Problem(state, case and case.k, device=device), strategies, model)
        found = search.best(Query(row.min_fidelity, effort=row.effort))
        yield {column: found and found.cost.under(row.objective)[0]}


def sections(stored: pd.DataFrame) -> dict[str, str]:
    rows = []
    for name, row, figure, without, status in stored[COLUMNS].itertuples(index=False):
        dearer = number(without, ",.0f") if status == OK else status
        rows.append([f"`{name}`", row, number(figure, ",.0f"), dearer])
    return {FAMILY: table(["left out", "row", "with:", "without:"], rows)}


def misses(stored: pd.DataFrame) -> list[str]:
    """Name the strategies that their rows do not need. No circuit at all counts as dearer."""
    is_needed = (stored.status == OK) & (stored.figure < stored.without.fillna(np.inf))
    return [f"a row that needs {name}" for name in stored.strategy[~is_needed]]
