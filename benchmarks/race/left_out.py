"""What each strategy is worth: a few of the rows that it wins, compiled again without it."""

import re
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import pandas as pd
from qiskit.quantum_info import random_clifford
from scipy.optimize import LinearConstraint

from benchmarks import results
from benchmarks.cases.catalogue import CASES
from benchmarks.cases.physics_recipes import mapped_determinant
from benchmarks.cases.rule_recipes import build_state
from benchmarks.isolation import OK, Record, allow, isolated
from benchmarks.pages import number, table
from benchmarks.race import entries
from benchmarks.race.rows import Row
from benchmarks.race.standings import standings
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

_ROWS_TRIED = 3
_SECONDS = 120
_ROUTES = {
    "given_circuit": "given circuit",
    "givens_networks": "(truncated )?Givens network",
    "matchgate_networks": "(truncated )?matchgate network",
    "dicke_states": "dicke tree$|sliding counter|wavefront|broadcast tree",
    "weight_trees": "(counter|relay|spread|correlated) tree",
    "direct": "(truncated )?direct",
    "tensor_trees": "(truncated )?(balanced )?tensor (chain|tree)",
    "fitted_circuits": "fitted",
    "thinned_circuits": "(dicke tree|drawn pattern), thinned",
}
"""How the names of each strategy's routes begin."""
_OWN_STATES: dict[str, Callable[[], StateLike]] = {
    "two-lih": lambda: states.product(CASES["lih"].build(), CASES["lih"].build()),
    "clifford-20": lambda: states.from_circuit(random_clifford(20, seed=0).to_circuit()),
    "knapsack-30": lambda: states.feasible(LinearConstraint(np.arange(30) % 9 + 1, ub=40)),
    "chirp-10": lambda: np.exp(1e-3j * np.arange(1024) ** 2) / 32,
    **{name: partial(build_state, name) for name in ("sectors-40", "permutations-8")},
    "parity-slater-12-6": lambda: mapped_determinant(12, "parity").to_vector(),
    "ghz-64": lambda: {"0" * 64: 0.5**0.5, "1" * 64: 0.5**0.5},
}
_OWN_ROWS = {
    "independent_blocks": [Row("two-lih")],
    "fermion_mappings": [Row("parity-slater-12-6")],
    "nested_counts": [Row("sectors-40")],
    "assignments": [Row("permutations-8")],
    "eliminated_rules": [Row("knapsack-30")],
    "found_rules": [Row("chirp-10")],
    "stabiliser_circuits": [Row("clifford-20"), Row("cluster-mps-60", objective="depth")],
    "ghz_broadcast": [Row("ghz-64", objective="depth", coupling="heavy-hex")],
}
"""For the strategies whose kind of state the race lacks."""


def jobs() -> list[Job]:
    race, found = results.load("race", entries.COLUMNS), []
    for name in (strategy.__name__ for strategy in AUTO):
        for row in _OWN_ROWS.get(name) or quickest_wins(race, name):
            run = partial(isolated, partial(measure, row, name), _SECONDS)
            key = {"strategy": name, "row": str(row)}
            found.append(Job(f"{row} without {name}", {FAMILY}, run, FAMILY, key))
    return found


def quickest_wins(race: pd.DataFrame, name: str) -> list[Row]:
    """The quickest rows that this strategy won, at most one for each state and objective."""
    wins = [each for each in standings(race) if re.match(_ROUTES[name], str(each.ours.setting))]
    distinct: dict[tuple[str, str], Row] = {}
    for win in sorted(wins, key=lambda each: each.ours.seconds):
        distinct.setdefault((win.row.case, win.row.objective), win.row)
    return list(distinct.values())[:_ROWS_TRIED]


def measure(row: Row, name: str) -> Iterator[Record]:
    """The row's CX count or depth with every strategy, and then without one. It may be none."""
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
    for name, tried in _with_losses(stored).groupby("strategy"):
        worst = tried.loc[tried.loss.idxmax()]
        without = number(worst.without, ",.0f") if worst.status == OK else worst.status
        dearer = f"{(tried.loss > 1).sum()} of {len(tried)}"
        rows.append([f"`{name}`", dearer, worst.row, number(worst.figure, ",.0f"), without])
    header = ["left out", "rows dearer:", "the row that loses most", "with:", "without:"]
    return {FAMILY: table(header, rows)}


def misses(stored: pd.DataFrame) -> list[str]:
    """The strategies that no row needs."""
    most = _with_losses(stored).groupby("strategy").loss.max()
    return [f"a row that needs {name}" for name in most.index[most <= 1]]


def _with_losses(stored: pd.DataFrame) -> pd.DataFrame:
    """Each row's figure without the strategy over that with it. With no circuit it is infinite."""
    return stored.assign(loss=(stored.without / stored.figure).fillna(np.inf))
