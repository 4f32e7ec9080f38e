"""Why no string meets some rules: a few of them that conflict, found by leaving others out."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from itertools import islice

from attrs import evolve

from leafsep.rules.model import Constraint, Factor, Rules
from leafsep.rules.network import NORMS, Infeasible, Network
from leafsep.rules.orders import orders_of
from leafsep.rules.tables import TooWide

Rule = Constraint | Factor

_MOST_NAMED = 12
_MOST_WORK = 10**7
"""The rows of tables that the whole search for a conflict may build: a few seconds' worth."""
_WORK_PER_QUBIT = 1000
"""The number of rows that take as long to build as summing out any qubit does."""
_MOST_ROWS, _ORDERS_TRIED = 2**16, 3
"""The limits of one trial. Past them, the rules that it left out stay among those named."""
_LONGEST_TABULATED = 4
"""One middling choice of `Rules.tabulations`, as each trial must be quick."""


@contextmanager
def naming_conflicts(rules: Rules) -> Iterator[None]:
    """Reword an `Infeasible` refusal of `rules` to name those that conflict, where a few do."""
    try:
        yield
    except Infeasible:
        names = [rule.name for rule in find_conflict(rules)]
        if len(names) > _MOST_NAMED or not all(names):
            raise
        if len(names) == 1:
            raise Infeasible(f"No bitstring meets {names[0]}. Loosen or remove it.") from None
        raise Infeasible(
            f"No bitstring meets all of these rules: {', '.join(names[:-1])} and {names[-1]}"
            " conflict. Loosen or remove one of them."
        ) from None


def find_conflict(rules: Rules) -> list[Rule]:
    """Cut infeasible rules down to some that still conflict, and that all take part if work lasts.

    This is a deletion filter. It leaves out half of the rules at a time, then a quarter, and so on.
    """
    kept: list[Rule] = [*rules.constraints, *rules.support().factors]
    size, work = len(kept), 0
    while size > 1:
        size = (size + 1) // 2
        for start in reversed(range(0, len(kept), size)):
            rest = kept[:start] + kept[start + size :]
            if work > _MOST_WORK:
                return kept
            try:
                for rows in _sum_out(rest):
                    if (work := work + rows) > _MOST_WORK:
                        break
            except Infeasible:
                kept = rest
    return kept


def _sum_out(chosen: Sequence[Rule]) -> Iterator[int]:
    """Yield the work of each step in summing over some rules. Raises `Infeasible` if they are."""
    qubits = sorted({qubit for rule in chosen for qubit in rule.qubits})
    place = {qubit: index for index, qubit in enumerate(qubits)}
    packed = [evolve(rule, qubits=tuple(place[qubit] for qubit in rule.qubits)) for rule in chosen]
    rules = Rules(
        len(qubits) or 1,
        tuple(rule for rule in packed if isinstance(rule, Factor)),
        tuple(rule for rule in packed if isinstance(rule, Constraint)),
    ).tabulated(_LONGEST_TABULATED)
    for order in islice(orders_of(rules, False), _ORDERS_TRIED):
        yield _WORK_PER_QUBIT * len(qubits)
        with suppress(TooWide):
            network = Network(rules, NORMS, _MOST_ROWS)
            for qubit in order:
                yield len(network.eliminate(qubit).merged)
            return
