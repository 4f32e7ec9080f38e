"""Another package's classes, known by name so that the package need not be imported."""

from collections.abc import Mapping
from typing import TypeAlias, TypeVar

ClassName: TypeAlias = tuple[str, str]
"""A top-level package, and the name of a class in it."""

_Entry = TypeVar("_Entry")


def name_classes(value: object) -> list[ClassName]:
    """Name the class of `value` and then its bases, nearest first."""
    return [(str(kind.__module__).partition(".")[0], kind.__name__) for kind in type(value).__mro__]


def look_up_class(value: object, table: Mapping[ClassName, _Entry]) -> _Entry | None:
    """Return the entry for the nearest class of `value` that `table` has, or None."""
    return next((table[name] for name in name_classes(value) if name in table), None)
