"""How the blocks of a product share the fidelity that may be lost: a knapsack problem."""

import math
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from leafsep.effort import Effort
from leafsep.errors import TooLarge
from leafsep.ir.cost import Aim
from leafsep.search.archive import Candidate, Query
from leafsep.search.scheduler import Search

_SHARES = 2.0 ** np.arange(-1.5, 3.5, 0.5)
"""What a block may lose, as multiples of an even share."""
_MOST_SUMS = 256


def cheapest_sharing(
    searches: Sequence[Search], loss: float, aim: Aim, effort: Effort
) -> list[Candidate]:
    """A circuit from each search. Minus the logarithm of their fidelities adds up to `loss`."""

    def within(search: Search, share: float) -> Candidate:
        # In a hurry, each block would give its exact circuit, and no share would save a gate.
        return search.answer(Query(math.exp(-share), effort=effort), may_hurry=False)

    def is_free(search: Search) -> bool:
        return within(search, loss).fidelity == 1

    # A block that gains nothing from the whole loss leaves its share to the others.
    even = loss / max(sum(not is_free(search) for search in searches), 1)
    options: dict[Search, list[Candidate]] = {}
    for search in dict.fromkeys(searches):
        options[search] = [within(search, loss), within(search, even)]
        with suppress(TooLarge):
            for share in _SHARES[::-1] * even if even < loss else ():
                options[search].append(within(search, min(share, loss)))
    choices = [list(dict.fromkeys(options[search])) for search in searches]
    if aim == "depth":
        choices = _shallowest(choices, loss)
    return _knapsack(choices, loss)


def _shallowest(choices: list[list[Candidate]], loss: float) -> list[list[Candidate]]:
    for depth in sorted({option.cost.depth for options in choices for option in options}):
        within = [[option for option in some if option.cost.depth <= depth] for some in choices]
        if all(within) and sum(min(map(_loss, options)) for options in within) <= loss:
            return within
    return choices


def _knapsack(choices: list[list[Candidate]], loss: float) -> list[Candidate]:
    """Block by block, it keeps the sums that no other beats in both gates and loss."""
    counts, losses, trail = np.zeros(1), np.zeros(1), []
    for options in choices:
        counts = np.add.outer(counts, [option.cost.cx for option in options]).ravel()
        losses = np.add.outer(losses, [_loss(option) for option in options]).ravel()
        order = np.lexsort([counts, losses])
        order = order[counts[order] < np.minimum.accumulate(np.append(np.inf, counts[order]))[:-1]]
        trail.append(kept := order[:: 1 + len(order) // _MOST_SUMS])
        counts, losses = counts[kept], losses[kept]
    place, chosen = max(int(np.count_nonzero(losses <= loss)) - 1, 0), []
    for options, kept in zip(choices[::-1], trail[::-1], strict=True):
        place, option = divmod(int(kept[place]), len(options))
        chosen.append(options[option])
    return chosen[::-1]


def _loss(option: Candidate) -> float:
    return -math.log(max(option.fidelity, 1e-300))
