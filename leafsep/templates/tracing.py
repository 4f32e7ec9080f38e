"""Tells numbers from the stand-ins that JAX and Autograd pass while they trace a function."""

from collections.abc import Mapping

import numpy as np

_TRACED_TYPES = {"Tracer", "ArrayBox", "SequenceBox", "DictBox"}
_DEEPEST = 2
"""How many levels of lists are searched: a batch is a list of rows."""


def is_traced(values: object, depth: int = _DEEPEST) -> bool:
    """Whether `values`, or anything in its rows, is a traced tensor."""
    if any(base.__name__ in _TRACED_TYPES for base in type(values).__mro__):
        return True
    if isinstance(values, Mapping):
        values = [*values.values()]
    elif isinstance(values, np.ndarray) and values.dtype == object:
        values = [*values.flat]
    if not depth or not isinstance(values, list | tuple):
        return False
    # Rows may hold millions of numbers, but few types.
    are_numbers = set(map(type, values)) <= {int, float, complex, np.float64, np.complex128}
    return not are_numbers and any(is_traced(part, depth - 1) for part in values)
