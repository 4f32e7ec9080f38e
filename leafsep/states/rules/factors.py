"""A state given as a product of small tables."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from leafsep.errors import LeafsepError
from leafsep.limits import MAX_QUBITS, MAX_RULE_PATTERNS, require_within
from leafsep.numerics.arrays import Amplitudes
from leafsep.rules.model import Factor, Rules
from leafsep.states.base import State
from leafsep.states.inputs.checks import as_array, checked_numbers, is_list, whole_number
from leafsep.states.rules.state import RuleState

_EXAMPLE = "as in factors([((0, 1), [[1, 1], [1, 0]])])"


def factors(factors: Iterable[tuple[Sequence[int], ArrayLike]]) -> State:
    """Amplitudes in proportion to a product of tables, which is never expanded.

    A factor is `(qubits, table)`, and the table has one axis of 2 for each of its qubits. Entries
    may be zero, negative or complex. They multiply amplitudes, so take the square roots of
    probabilities. The width is the highest qubit plus 1, and a qubit in no factor is in |+>.
    """
    if isinstance(factors, str | Mapping) or not np.iterable(factors):
        raise LeafsepError(
            f"Expected a list of factors, but got {type(factors).__name__}."
            f" Give pairs of qubits and a table, {_EXAMPLE}."
        )
    checked = tuple(_read_factor(pair, f"factor {place}") for place, pair in enumerate(factors))
    if not (qubits := [qubit for factor in checked for qubit in factor.qubits]):
        raise LeafsepError(f"No factor names a qubit. Give at least one that does, {_EXAMPLE}.")
    return RuleState.of(Rules(max(qubits) + 1, checked))


def _read_factor(pair: Any, name: str) -> Factor:
    if not isinstance(pair, tuple | list) or len(pair) != 2:
        raise LeafsepError(f"Expected a pair (qubits, table) for {name}, {_EXAMPLE}.")
    qubits = _read_qubits(pair[0], name)
    return Factor.of(qubits, _read_table(pair[1], len(qubits), name), name)


def _read_qubits(given: Any, name: str) -> tuple[int, ...]:
    if not is_list(given) and not isinstance(given, range):
        raise LeafsepError(
            f"The qubits of {name} are {given!r}. Give a tuple or a list, in the order of the"
            " table's axes, such as (0,) or (2, 1)."
        )
    qubits = tuple(whole_number(each, f"A qubit of {name}", 0, MAX_QUBITS - 1) for each in given)
    if len(set(qubits)) < len(qubits):
        raise LeafsepError(f"A qubit is repeated in {name}, on {qubits}. Name each qubit once.")
    return qubits


def _read_table(given: Any, num_qubits: int, factor_name: str) -> Amplitudes:
    name, shape = f"the table of {factor_name}", (2,) * num_qubits
    if (table := as_array(given, name)).shape != shape:
        raise LeafsepError(
            f"The shape of {name} is {table.shape}, not {shape}. Give one axis of 2 for each of"
            " the factor's qubits."
        )
    if table.dtype.kind in "SU":  # NumPy makes all entries text when one is, which hides that one
        table = np.asarray(given, object)
    entries = checked_numbers(
        table.ravel(), name, lambda index: f"entry {list(map(int, np.unravel_index(index, shape)))}"
    )
    with np.errstate(over="ignore"):
        if entries.dtype == object or not np.isfinite(abs(entries)).all():
            raise LeafsepError(f"An entry of {name} is beyond the range of a float. Rescale it.")
    if not (count := int(np.count_nonzero(entries))):
        raise LeafsepError(f"Found all zeros in {name}. Give at least one non-zero entry.")
    require_within(count, MAX_RULE_PATTERNS, f"non-zero entries in {name}", "Use smaller tables.")
    return entries
