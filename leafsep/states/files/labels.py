"""Places amplitudes by their bitstrings or indices, and refuses lists with two meanings."""

from collections.abc import Iterable
from typing import TypeAlias

from leafsep.errors import LeafsepError
from leafsep.states.files.notation import as_number, read_bitstring
from leafsep.states.inputs.doubts import warn_of_doubt
from leafsep.states.inputs.magnitudes import Number

Entry: TypeAlias = tuple[str, str, Number]
"""A place in the file, the label as it is written there, and the amplitude."""

KEEP_ZEROS = "Format the column as text, or write kets such as |0101>."
_OR_PARTS = "If the columns are real and imaginary parts, add the header 'real,imag'."


def by_bitstring(entries: Iterable[Entry]) -> dict[str, Number]:
    amplitudes: dict[str, Number] = {}
    places: dict[str, str] = {}
    for place, text, amplitude in entries:
        bits = read_bitstring(text, place)
        if bits in places:
            raise LeafsepError(
                f"{place}: duplicate bitstring {bits}, first given on {places[bits]}. Keep one of"
                f" the two, or add their amplitudes. {_OR_PARTS * (len(text) == 1)}".strip()
            )
        amplitudes[bits], places[bits] = amplitude, place
    longest = max(places, key=len, default="")
    for bits, place in places.items():
        if len(bits) < len(longest):
            advice = f"A spreadsheet may have stripped its leading zeros. {KEEP_ZEROS}"
            if bits.startswith("0") and bits != "0":
                advice = "Give every bitstring one character per qubit."
            raise LeafsepError(
                f"{place}: the bitstring {bits} is shorter than {longest} on {places[longest]}."
                f" {advice}"
            )
    return amplitudes


def by_index(entries: list[Entry]) -> list[Number]:
    """Order the amplitudes by their indices.

    Every index must be there: a list with gaps does not say how many qubits it has.
    """
    count, amplitudes = len(entries), {as_number(text): value for _, text, value in entries}
    start = int(0 not in amplitudes)
    due = set(range(start, start + count))
    for place, text, _ in entries:
        if (index := as_number(text)) not in due:
            raise LeafsepError(
                f"{place}: the index is {text!r}, but {count} rows must count from 0 to {count - 1}"
                ", once each. List the zeros too, or give bitstrings under the header 'bitstring'."
                f" {_OR_PARTS}"
            )
        due -= {index}
    if start and (all(amplitudes.values()) or count & (count - 1)):
        doubt = (
            f"{entries[0][0]}: the indices 1 to {count} could count from 1, or count from 0 with"
            " zeros left out. List every index from 0, or give bitstrings."
        )
        if count <= 2 or count & (count - 1) or list(amplitudes) != list(range(1, count + 1)):
            raise LeafsepError(doubt)
        warn_of_doubt(f"{doubt} Counting from 1.")
    return [amplitudes[index] for index in range(start, start + count)]
