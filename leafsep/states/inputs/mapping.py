"""`{bitstring: amplitude}` as checked arrays."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from leafsep.errors import LeafsepError
from leafsep.limits import MAX_QUBITS, require_listable, require_within
from leafsep.numerics.arrays import Bits
from leafsep.states.inputs.checks import mapping_values
from leafsep.states.inputs.magnitudes import Numbers
from leafsep.states.inputs.shots import require_amplitudes

FEWER_AMPLITUDES = "Keep fewer amplitudes, or use a structured state from leafsep.states."


def read_mapping(mapping: Mapping[Any, Any], name: str) -> tuple[Bits, Numbers]:
    """The checked keys and values of `{bitstring: amplitude}`, in the mapping's order."""
    require_amplitudes(mapping, name)
    keys = list(mapping)
    if not keys:
        raise LeafsepError(f"There are no amplitudes in {name}: the dict is empty.")
    width = _common_width(keys, name)
    require_within(width, MAX_QUBITS, "qubits", "Split the state into smaller blocks.")
    values = mapping_values(mapping, name)
    require_listable(int(np.count_nonzero(values)), width, FEWER_AMPLITUDES)
    characters = np.frombuffer("".join(keys).encode("ascii", "replace"), np.uint8)
    bits = (characters - np.uint8(ord("0"))).reshape(len(keys), width)
    if bits.max() > 1:
        key = keys[int(bits.max(axis=1).argmax())]
        raise LeafsepError(f"The key {key!r} in {name} is not a bitstring. Use only 0 and 1.")
    return bits, values


def _common_width(keys: list[Any], name: str) -> int:
    for key in keys:
        if not isinstance(key, str) or not key:
            raise LeafsepError(
                f"The key {key!r} in {name} is not a bitstring. Write keys as text with one"
                " character per qubit, such as '0101'."
            )
        if len(key) != len(keys[0]):
            raise LeafsepError(
                f"The keys of {name} differ in length: {keys[0]!r} has {len(keys[0])} characters"
                f" and {key!r} has {len(key)}. Give every qubit, leading zeros included."
            )
    return len(keys[0])
