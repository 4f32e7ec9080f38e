"""How the blocks of a product share the fidelity that may be lost: a knapsack problem."""

import math
from collections.abc import Callable, Sequence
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
    """Choose a circuit from each search, such that their -log fidelities add up to `loss`."""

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
    if aim == "depth":  # the deepest block alone prices, so the others may as well save gates
        return _knapsack(_shallowest(choices, loss), lambda option: option.cost.cx, loss)
    return _knapsack(choices, lambda option: option.price[0], loss)


def _shallowest(choices: list[list[Candidate]], loss: float) -> list[list[Candidate]]:
    """Keep the options within the least depth at which the blocks can still share `loss`."""
    for depth in sorted({option.cost.depth for options in choices for option in options}):
        within = [[option for option in some if option.cost.depth <= depth] for some in choices]
        if all(within) and sum(min(map(_loss, options)) for options in within) <= loss:
            return within
    return choices


def _knapsack(
    choices: list[list[Candidate]], price_of: Callable[[Candidate], float], loss: float
) -> list[Candidate]:
    """Choose the lowest total price within `loss`, keeping block by block the unbeaten sums."""
    prices, losses, trail = np.zeros(1), np.zeros(1), []
    for options in choices:
        prices = np.add.outer(prices, [price_of(option) for option in options]).ravel()
        losses = np.add.outer(losses, [_loss(option) for option in options]).ravel()
        order = np.lexsort([prices, losses])
        order = order[prices[order] < np.minimum.accumulate(np.append(np.inf, prices[order]))[:-1]]
        trail.append(kept := order[:: 1 + len(order) // _MOST_SUMS])
        prices, losses = prices[kept], losses[kept]
    place, chosen = max(int(np.count_nonzero(losses <= loss)) - 1, 0), []
    for options, kept in zip(choices[::-1], trail[::-1], strict=True):
        place, option = divmod(int(kept[place]), len(options))
        chosen.append(options[option])
    return chosen[::-1]


def _loss(option: Candidate) -> float:
    return -math.log(max(option.fidelity, 1e-300))
