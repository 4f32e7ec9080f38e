"""Gathers bitstrings with their amplitudes, and refuses lists that could mean two things."""

from collections.abc import Iterable

from leafsep.errors import LeafsepError
from leafsep.states.files.notation import read_bitstring

KEEP_ZEROS = "Format the column as text, or write kets such as |0101>."


def gather(entries: Iterable[tuple[str, str, complex]]) -> dict[str, complex]:
    """`{bitstring: amplitude}` from each entry's place, written bitstring and amplitude."""
    amplitudes: dict[str, complex] = {}
    places: dict[str, str] = {}
    for place, text, amplitude in entries:
        bits = read_bitstring(text, place)
        if bits in places:
            raise LeafsepError(
                f"{place}: duplicate bitstring {bits}, first given on {places[bits]}."
                " Keep one of the two, or add their amplitudes."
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
