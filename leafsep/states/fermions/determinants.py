"""Selected-CI lists: determinants as pairs of integers, or as Dice and block2 write them."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import compress
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from leafsep.errors import LeafsepError
from leafsep.limits import MAX_QUBITS, is_listable, require_listable
from leafsep.numerics.arrays import Bits, Indices, group_rows
from leafsep.states.base import State
from leafsep.states.fermions.signs import Source, with_block_signs
from leafsep.states.fermions.spins import SpinOrder, spin_wires, two_spin_state
from leafsep.states.inputs.checks import (
    checked_numbers,
    is_list,
    require_unmasked,
    unit_vector,
    whole_number,
)
from leafsep.states.inputs.mapping import FEWER_AMPLITUDES
from leafsep.states.inputs.shots import require_amplitudes

_LETTERS = {"0": 0, "a": 1, "u": 1, "b": 2, "d": 2, "2": 3}
"""block2's number for each occupation letter: bit 0 is the alpha electron, and bit 1 the beta."""
_NAME = "the determinants"
_FORMS = (
    "Give {(alpha, beta): coefficient} with integers whose bit i is orbital i,"
    " {'2ab0': coefficient}, or a pair (determinants, coefficients)."
)


def determinants(
    coefficients: Mapping[Any, complex] | tuple[Any, Any],
    norb: int | None = None,
    spin_order: SpinOrder = "block",
    *,
    source: Source | None = None,
    reorder: ArrayLike | None = None,
    normalize: bool = False,
) -> State:
    """A selected-CI list on 2 * `norb` qubits. Order and signs are those of `from_pyscf`.

    Args:
        coefficients: `{determinant: coefficient}`, or a pair of lists. A determinant is
            `(alpha, beta)`, two integers whose bit i is orbital i; a string such as "2ab0" or
            "2ud0"; or one of the rows that block2's `get_csf_coefficients` returns.
        norb: The number of spatial orbitals. Strings and rows tell it themselves.
        source: Whose signs strings and rows have. Dice writes all alpha operators first, as block2
            does with `fci_conv=True`; otherwise block2 goes orbital by orbital. Left out, "ud" is
            taken as block2's. So are rows, and "ab" as Dice's, with a warning where it matters.
        reorder: block2's `driver.reorder_idx`. It puts the occupations back in the order of your
            orbitals, but not the signs. With it, "ab" too is taken as block2's.
        normalize: Rescale a list whose norm is more than 1% from 1, instead of refusing it.
    """
    spin_wires(0, spin_order)
    if source is not None and (not isinstance(source, str) or source not in ("dice", "block2")):
        raise LeafsepError(f"source must be 'dice' or 'block2', not {source!r}.")
    norb = None if norb is None else whole_number(norb, "norb", 1, MAX_QUBITS // 2)
    keys, values = _read_entries(coefficients)
    numbers = checked_numbers(values, _NAME, lambda index: f"determinant {keys[index]!r}")
    unit = unit_vector(numbers, normalize, _NAME)
    if not is_listable(len(keys), 2 * (norb or len(keys[0]))):  # too long to check its zeros too
        keys, unit = list(compress(keys, unit)), unit[unit != 0]
    if not isinstance(keys[0], str) and _are_pairs(keys, coefficients, norb, source):
        if reorder is not None:
            raise LeafsepError(
                "reorder is for block2's rows and strings, and these are pairs (alpha, beta). Leave"
                " it out; or, if they are rows for two orbitals, pass source='block2'."
            )
        alpha, beta = _from_pairs(keys, norb)
    else:
        alpha, beta = _from_occupations(keys, norb)
        site_orbitals = None if reorder is None else _read_permutation(reorder, alpha.shape[1])
        is_text = isinstance(keys[0], str)
        if is_text and not {"u", "d"}.isdisjoint("".join(keys)):
            source = source or "block2"
        unit = with_block_signs(alpha, beta, unit, source, site_orbitals, is_text)
    require_distinct(np.hstack([alpha, beta]), keys, "determinant")
    return two_spin_state(alpha, beta, unit, spin_order)


def occupations(strings: Iterable[Any], norb: int, spin: str) -> Bits:
    """Unpack integers, whose bit i is orbital i, into one row of occupations each."""
    numbers = [whole_number(string, f"Each {spin} string", 0) for string in strings]
    if (largest := max(numbers, default=0)).bit_length() > norb:
        raise LeafsepError(
            f"The {spin} string {largest:#b} occupies orbital {largest.bit_length() - 1}, but norb"
            f" is {norb}. Bit i is orbital i, counted from 0 within the active space."
        )
    size = (norb + 7) // 8
    packed = b"".join(number.to_bytes(size, "little") for number in numbers)
    octets = np.frombuffer(packed, np.uint8).reshape(-1, size)
    return np.unpackbits(octets, axis=1, count=norb, bitorder="little")


def require_distinct(bits: Bits, names: Sequence[Any], what: str) -> None:
    """Refuse a list in which two rows of `bits` are the same."""
    first, group = group_rows(bits)
    if len(first) < len(bits):
        again = int((first[group] != np.arange(len(bits))).argmax())
        raise LeafsepError(
            f"The {what} {names[again]!r} is repeated: it is entry {first[group[again]]} and entry"
            f" {again}. Keep one, or add the coefficients."
        )


def _read_entries(coefficients: Any) -> tuple[list[Any], Any]:
    """Split a dict, or a pair of lists, into its determinants and their coefficients."""
    if isinstance(coefficients, Mapping):
        require_amplitudes(coefficients, _NAME)
        keys, values = list(coefficients), list(coefficients.values())
    elif isinstance(coefficients, tuple | list) and [*map(is_list, coefficients)] == [True] * 2:
        require_unmasked(coefficients, _NAME)
        keys, values = (p.tolist() if isinstance(p, np.ndarray) else [*p] for p in coefficients)
    else:
        raise LeafsepError(f"Cannot read {type(coefficients).__name__} as determinants. {_FORMS}")
    if not keys or len(keys) != len(values):
        raise LeafsepError(
            f"There are {len(keys)} determinants and {len(values)} coefficients. {_FORMS}"
        )
    for key in keys:
        if not (isinstance(key, str) if isinstance(keys[0], str) else is_list(key)):
            raise LeafsepError(f"Cannot read {key!r} as a determinant of this list. {_FORMS}")
    return keys, np.fromiter(values, object, len(values))


def _are_pairs(keys: list[Any], given: Any, norb: int | None, source: Source | None) -> bool:
    """Whether the keys are (alpha, beta). block2's rows for two orbitals look just the same."""
    if source:
        return False
    if len(keys[0]) == 2 and norb in (None, 2) and not isinstance(given, Mapping):
        raise LeafsepError(
            f"{keys[0]!r} could be (alpha, beta), or block2's row for two orbitals. For the first,"
            " give {(alpha, beta): coefficient} and norb; for the second, pass source='block2'."
        )
    return len(keys[0]) == 2


def _from_pairs(keys: list[Any], norb: int | None) -> tuple[Bits, Bits]:
    if norb is None:
        raise LeafsepError(
            "The number of orbitals is unknown: integers do not show the empty ones. Pass norb."
        )
    require_listable(len(keys), 2 * norb, FEWER_AMPLITUDES)
    if odd := [key for key in keys if len(key) != 2]:
        raise LeafsepError(f"The determinant {odd[0]!r} is not a pair (alpha, beta). {_FORMS}")
    alpha, beta = zip(*keys, strict=True)
    return occupations(alpha, norb, "alpha"), occupations(beta, norb, "beta")


def _from_occupations(keys: list[Any], norb: int | None) -> tuple[Bits, Bits]:
    width = whole_number(
        norb or len(_read_row(keys[0])), "The number of orbitals", 1, MAX_QUBITS // 2
    )
    require_listable(len(keys), 2 * width, FEWER_AMPLITUDES)
    rows = np.empty((len(keys), width), np.uint8)
    for place, key in enumerate(keys):
        if len(row := _read_row(key)) != width:
            expected = f"norb is {norb}" if norb else f"{keys[0]!r} has {width}"
            raise LeafsepError(
                f"The determinant {key!r} has {len(row)} orbitals, but {expected}."
                " Give every orbital of the active space, empty ones included."
            )
        rows[place] = row
    return rows & np.uint8(1), rows >> np.uint8(1)


def _read_permutation(reorder: Any, norb: int) -> Indices:
    advice = "Pass block2's driver.reorder_idx, which lists each orbital once, counted from 0."
    if not (is_list(reorder) or isinstance(reorder, range)):
        raise LeafsepError(f"reorder is {reorder!r}, not a list of orbitals. {advice}")
    orbitals = [whole_number(orbital, "Each entry of reorder", 0) for orbital in reorder]
    if len(orbitals) != norb:
        raise LeafsepError(f"reorder has {len(orbitals)} entries for {norb} orbitals. {advice}")
    if missing := set(range(norb)).difference(orbitals):
        raise LeafsepError(f"reorder lacks orbital {min(missing)}. {advice}")
    return np.array(orbitals, np.intp)


def _read_row(key: Any) -> list[int]:
    """One determinant's occupations, as block2's numbers from 0 to 3."""
    if not isinstance(key, str):
        return [whole_number(entry, "Each entry of a row from block2", 0, 3) for entry in key]
    try:
        return [_LETTERS[letter] for letter in "".join(key.split())]
    except KeyError as error:
        coupled = " Strings with + and - are spin-adapted: have block2 convert the MPS to SZ first."
        plain = " A dict of qubits' bitstrings is a state already: compile it as it is."
        hint = {"+": coupled, "-": coupled, "1": plain}.get(error.args[0], "")
        raise LeafsepError(
            f"The determinant {key!r} holds {error}. Write each orbital as 0, 2, a or u for alpha,"
            f" or b or d for beta.{hint}"
        ) from None
