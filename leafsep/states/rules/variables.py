"""The order of a model's variables, which is often an accident, and lists that must match them."""

import re
from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Any

from leafsep.errors import LeafsepError
from leafsep.states.inputs.doubts import warn_of_doubt

Names = tuple[Hashable, ...]
_MOST_SHOWN = 6


def checked_names(variables: Any) -> Names:
    """The caller's `variables`, as a tuple of distinct names."""
    counts: Counter[Hashable] = Counter()
    # A set has no order, and the order that a dict means may be that of its values.
    if not isinstance(variables, str | set | frozenset | Mapping):
        with suppress(TypeError):
            counts = Counter(iter(variables))
    if not counts:
        raise LeafsepError(
            f"variables is {variables!r:.60}. Give a list of the variables' names, from the left."
        )
    if repeated := [name for name, count in counts.items() if count > 1]:
        raise LeafsepError(f"variables repeats {_list_some(repeated)}. Name each variable once.")
    return tuple(counts)


def require_same_names(given: Iterable[Hashable], known: Names, argument: str) -> None:
    """Refuse an argument that does not name exactly the `known` variables."""
    given_set, known_set = dict.fromkeys(given), set(known)
    if unknown := [name for name in given_set if name not in known_set]:
        raise LeafsepError(
            f"{argument} names {_list_some(unknown)}, which the model does not have. Its variables"
            f" are {_list_some(known)}."
        )
    if missing := [name for name in known if name not in given_set]:
        raise LeafsepError(f"{argument} leaves out {_list_some(missing)}. Name every variable.")


def warn_if_out_of_order(names: Names) -> None:
    """Warn if two names that differ only in one number are out of numerical order."""
    latest: dict[Hashable, tuple[int, Hashable]] = {}
    for name in names:
        parts = re.split(r"([0-9]+)", str(name))
        for place in range(1, len(parts), 2):
            rest, number = (place, *parts[:place], *parts[place + 1 :]), int(parts[place])
            if rest in latest and latest[rest][0] > number:
                warn_of_doubt(
                    f"The model lists {latest[rest][1]!r} before {name!r}, and its qubits keep that"
                    " order. To give the order that you mean, name every variable from the left:"
                    " feasible(model, variables=[...])."
                )
                return
            latest[rest] = number, name


def _list_some(names: Sequence[Hashable]) -> str:
    more = len(names) - _MOST_SHOWN
    return ", ".join(map(repr, names[:_MOST_SHOWN])) + f" and {more:,} more" * (more > 0)
