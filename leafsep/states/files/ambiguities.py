"""Tables that parse, but that may not mean what they seem to."""

import re
import warnings

from leafsep.errors import LeafsepError
from leafsep.states.files.cells import Row
from leafsep.states.files.keyed import KEEP_ZEROS
from leafsep.states.files.notation import as_bitstring

_CUT_DECIMAL = re.compile(r"[+-]?\d,\d+(e[+-]?\d+)?", re.IGNORECASE)
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")


def require_amplitudes(rows: list[Row]) -> None:
    """Refuse a column with no header that holds only bitstrings."""
    first = rows[0]
    if all(len(row.cells) == 1 and _is_long_bitstring(row.cells[0]) for row in rows):
        raise LeafsepError(
            f"{first.place}: {first.cells[0]} looks like a bitstring with no amplitude. Add a"
            " column of amplitudes, or the header 'amplitude' if these are numbers."
        )


def require_whole_decimals(rows: list[Row]) -> None:
    """Refuse rows such as 01,0,707 with no header: a decimal comma may have cut a number in two."""
    triples = [row for row in rows if len(row.cells) == 3]
    if not all(_CUT_DECIMAL.fullmatch(",".join(row.cells[1:])) for row in triples):
        return
    for row in triples:
        if row.cells[2] not in ("0", "1") or row.cells[1] == "-0":
            raise LeafsepError(
                f"{row.place}: {','.join(row.cells[1:])} could be one number with a decimal comma,"
                " or a real and an imaginary part. Use decimal points, or add the header"
                " 'bitstring,real,imag'."
            )


def require_one_decimal_mark(numbers: list[tuple[str, str]], delimiter: str) -> None:
    """Refuse written `numbers`, each after its place, whose marks may separate thousands."""
    commas = [(place, text) for place, text in numbers if "," in text]
    if not commas:
        return
    place, text = commas[0]
    for other_place, other in numbers:
        if "." in other:
            raise LeafsepError(
                f"{place}: {text} has a decimal comma, but {other} on {other_place} has a decimal"
                " point. Use one of the two throughout, and no thousands separators."
            )
    if delimiter != ";" and all(_THOUSANDS.fullmatch(text) for _, text in commas):
        raise LeafsepError(
            f"{place}: the comma in {text} could mark decimals or thousands. Use a decimal point,"
            " and no thousands separators."
        )


def warn_of_stripped_zeros(bitstrings: list[str], place: str) -> None:
    """Strings that all lost as many leading zeros still agree in length, and all begin with 1."""
    if len(bitstrings[0]) > 1 and all(text.startswith("1") for text in bitstrings):
        warnings.warn(
            f"From {place} on, every bitstring begins with 1; reading {len(bitstrings[0])} qubits."
            f" If a spreadsheet stripped leading zeros, qubits are missing. {KEEP_ZEROS}",
            stacklevel=5,
        )


def _is_long_bitstring(text: str) -> bool:
    return len(as_bitstring(text) or "") > 1
