"""The weights of a model's variables, as factors on one qubit each."""

import math
from collections.abc import Hashable, Iterator, Mapping
from typing import Any

import numpy as np

from leafsep.errors import LeafsepError
from leafsep.limits import MAX_WEIGHT_EXPONENT, require_within
from leafsep.rules.model import Factor
from leafsep.states.inputs.checks import checked_numbers, mapping_values
from leafsep.states.inputs.magnitudes import on_one_scale
from leafsep.states.rules.variables import Names, require_same_names

_EXPONENT_PER_FACTOR = 500
"""The largest power of two in one table. A weight beyond it is a product of several tables."""


def weight_factors(weights: Any, names: Names, qubits: Mapping[Hashable, int]) -> Iterator[Factor]:
    """Yield the factors for a list of weights in the order of `names`, or for weights by name."""
    if hasattr(weights, "keys") and (isinstance(weights, Mapping) or _has_labels(weights)):
        require_same_names(by_name := dict(weights), names, "weights")
        numbers = mapping_values({name: by_name[name] for name in names}, "weights")
    else:
        numbers = checked_numbers(weights, "weights")
    if len(numbers) != len(names):
        raise LeafsepError(
            f"There are {len(numbers)} weights for {len(names)} variables. Give one for each."
        )
    for index, name in enumerate(names):
        (mantissa,), exponent = on_one_scale(numbers[index : index + 1])
        advice = "Rescale the weights first."
        require_within(abs(exponent), MAX_WEIGHT_EXPONENT, "as an exponent of two", advice)
        while mantissa != 1 or exponent:
            part = max(-_EXPONENT_PER_FACTOR, min(exponent, _EXPONENT_PER_FACTOR))
            table = np.array([1, mantissa * math.ldexp(1, part)])
            yield Factor.of((qubits[name],), table, f"the weight of {name!r}")
            mantissa, exponent = 1, exponent - part


def _has_labels(series: Any) -> bool:
    """Whether a pandas series has an index other than its positions."""
    return list(series.keys()) != list(range(len(series)))
