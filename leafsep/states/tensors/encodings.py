"""Encodings, which give each state of a larger site a bitstring, and so turn sites into qubits."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np

from leafsep.errors import LeafsepError
from leafsep.limits import MAX_QUBITS, require_tensor_room, require_within
from leafsep.mps.algebra import Tensors
from leafsep.numerics.arrays import Amplitudes
from leafsep.states.inputs.checks import is_list

Encoding: TypeAlias = str | Sequence[str] | Mapping[str, str]
"""The name of an encoding, or a bitstring for each state: in a list, or by TeNPy's labels."""
Labels: TypeAlias = Mapping[str, int]
"""The index of each named state of a TeNPy site. A state may have several names."""

CHOICES = (
    "encoding='binary', encoding='gray' or encoding='one-hot', or a bitstring for each state, in a"
    " list or by TeNPy's labels"
)
_NAMED: dict[str, Callable[[int, int], str]] = {
    "binary": lambda state, size: f"{state:0{(size - 1).bit_length()}b}",
    "gray": lambda state, size: f"{state ^ state >> 1:0{(size - 1).bit_length()}b}",
    "one-hot": lambda state, size: "0" * state + "1" + "0" * (size - state - 1),
}
_DOWN_FIRST = {"empty": "00", "down": "10", "up": "01", "full": "11"}
"""The occupations of a spinful fermion site, with its modes in the opposite order to TeNPy's."""


def require_encoding(encoding: Any) -> None:
    """Refuse an unknown encoding, or one whose bitstrings are repeated or uneven."""
    if encoding is None or (isinstance(encoding, str) and encoding in _NAMED):
        return
    if not (is_list(encoding) or isinstance(encoding, Mapping)) or len(encoding) < 2:
        raise LeafsepError(f"encoding is {encoding!r}. Use {CHOICES}.")
    seen: dict[str, object] = {}
    for key, code in encoding.items() if isinstance(encoding, Mapping) else enumerate(encoding):
        entry = f"Entry {key!r} of the encoding is {code!r}"
        if not isinstance(code, str) or not code or code.strip("01"):
            raise LeafsepError(f"{entry}, not a bitstring. Give text such as '01'.")
        if code in seen:
            raise LeafsepError(f"{entry}, which repeats entry {seen[code]!r}. Make them differ.")
        if len(code) != len(first := next(iter(seen), code)):
            raise LeafsepError(f"{entry}, but the first is {first!r}. Give them all one length.")
        seen[code] = key


def encode_sites(
    tensors: Tensors, encoding: Encoding | None, labels: Sequence[Labels] | None = None
) -> list[Amplitudes]:
    """Split each site of an MPS into the qubits of its bitstrings, keeping the sites' order."""
    if encoding is None:
        return list(tensors)
    labels = labels or [{}] * len(tensors)
    sizes = [tensor.shape[1] for tensor in tensors]
    _require_fit(encoding, max(sizes), labels)
    qubits: list[Amplitudes] = []
    entries = 0
    for site, (tensor, names) in enumerate(zip(tensors, labels, strict=True)):
        codes = _codes(encoding, site, sizes[site], names)
        is_modes = isinstance(encoding, Mapping) and names.keys() >= _DOWN_FIRST.keys()
        if is_modes and all(codes[names[name]] == code for name, code in _DOWN_FIRST.items()):
            # TeNPy fills a site as c†(up) c†(down), and swapping two fermions changes the sign.
            tensor = tensor * np.where(np.arange(sizes[site]) == names["full"], -1, 1)[:, None]
        split = _split_site(tensor, codes, entries)
        entries += sum(qubit.size for qubit in split)
        qubits += split
        require_within(len(qubits), MAX_QUBITS, "qubits", "Use shorter bitstrings.")
    return qubits


def _require_fit(encoding: Encoding, largest: int, labels: Sequence[Labels]) -> None:
    """Refuse a list of the wrong length for the `largest` site, or a label that no site has."""
    if isinstance(encoding, Mapping):
        if not (known := list(dict.fromkeys(name for names in labels for name in names))):
            raise LeafsepError("This MPS has no TeNPy labels. Give the encoding as a list.")
        if unknown := [name for name in encoding if name not in known]:
            raise LeafsepError(
                f"Entry {unknown[0]!r} of the encoding is no site's label. Choose from {known}."
            )
    elif not isinstance(encoding, str) and len(encoding) != largest:
        raise LeafsepError(
            f"The encoding has {len(encoding)} bitstrings, but the largest site has {largest}"
            " states. Give one bitstring for each state."
        )


def _codes(encoding: Encoding, site: int, size: int, labels: Labels) -> list[str]:
    """The bitstring of each state of a site.

    A site of two states stays one qubit, unless the encoding has just two bitstrings.
    """
    if size == 2 and (isinstance(encoding, str) or len(encoding) > 2):
        return ["0", "1"]
    if isinstance(encoding, str):
        require_tensor_room(size * len(_NAMED[encoding](0, size)))
        return [_NAMED[encoding](state, size) for state in range(size)]
    if not isinstance(encoding, Mapping):
        return list(encoding[:size])
    named = sorted((labels[name], code) for name, code in encoding.items() if name in labels)
    if (states := [state for state, _ in named]) != list(range(size)):
        wrong = next(state for state in range(size) if states.count(state) != 1)
        raise LeafsepError(
            f"The encoding has {states.count(wrong)} bitstrings for the state of site {site} with"
            f" the labels {[name for name in labels if labels[name] == wrong]}. Give it one."
        )
    return [code for _, code in named]


def _split_site(tensor: Amplitudes, codes: list[str], entries: int) -> list[Amplitudes]:
    """One site's tensor as a tensor for each bit, in an MPS that has `entries` numbers so far.

    The bonds inside the site carry its left bond and the bits so far, and the last qubit holds
    the numbers. So nothing is rounded, and a string that is no state's has amplitude 0.
    """
    left, _, right = tensor.shape
    qubits, prefixes = [], {"": 0}
    for length in range(1, len(codes[0])):
        longer = {bits: i for i, bits in enumerate(sorted({code[:length] for code in codes}))}
        require_tensor_room(entries := entries + 2 * left**2 * len(prefixes) * len(longer))
        step = np.zeros((len(prefixes), 2, len(longer)))
        for bits, index in longer.items():
            step[prefixes[bits[:-1]], int(bits[-1]), index] = 1
        qubits.append(np.kron(step, np.eye(left)[:, None]))
        prefixes = longer
    last = np.zeros((len(prefixes), left, 2, right), tensor.dtype)
    for state, code in enumerate(codes):
        last[prefixes[code[:-1]], :, int(code[-1])] = tensor[:, state]
    return [*qubits, last.reshape(-1, 2, right)]
