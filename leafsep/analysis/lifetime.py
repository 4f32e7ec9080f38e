"""Results that are remembered for just as long as their subject lives."""

from collections.abc import Callable, Hashable
from functools import wraps
from typing import Any, TypeVar, cast
from weakref import WeakKeyDictionary

F = TypeVar("F", bound=Callable[..., Any])


def cached_while_alive(function: F) -> F:
    """Like `functools.cache`, but the results go when their first argument does.

    That argument must not change, and no result may refer to it, or it would never go.
    """
    results: WeakKeyDictionary[Any, dict[Hashable, Any]] = WeakKeyDictionary()

    @wraps(function)
    def cached(owner: Any, *arguments: Hashable) -> Any:
        known = results.setdefault(owner, {})
        if arguments not in known:
            known[arguments] = function(owner, *arguments)
        return known[arguments]

    return cast(F, cached)
