"""Numbers and bitstrings as people write them."""

import cmath
import math
import re

from attrs import evolve

from leafsep.errors import LeafsepError
from leafsep.states.inputs.magnitudes import Extreme, Number, from_real_parts, parse_number

_PLAIN = str.maketrans(
    dict.fromkeys("\N{MINUS SIGN}\N{EN DASH}\N{HYPHEN}\N{NON-BREAKING HYPHEN}", "-")
    | dict.fromkeys("\N{NO-BREAK SPACE}\N{NARROW NO-BREAK SPACE}\N{THIN SPACE}", " ")
    | dict.fromkeys("\N{MATHEMATICAL RIGHT ANGLE BRACKET}\N{RIGHT ANGLE BRACKET}\u232a", ">")
    | dict.fromkeys("\N{LEFT DOUBLE QUOTATION MARK}\N{RIGHT DOUBLE QUOTATION MARK}", '"')
    | dict.fromkeys("\N{LEFT SINGLE QUOTATION MARK}\N{RIGHT SINGLE QUOTATION MARK}", "'")
    | {chr(code + 0xFEE0): chr(code) for code in range(0x21, 0x7F)}  # full-width forms
    | {"\N{DIVIDES}": "|", "\N{ZERO WIDTH SPACE}": ""}
)
_AS_PYTHON = str.maketrans("dfq^i,", "eeeej.", "*m")  # Fortran, Julia and Mathematica
# No leading zeros: 0101 is a bitstring in the wrong column, not a hundred and one.
_DECIMAL = r"(?:(?:0|[1-9]\d*)(?:\.\d*|,\d+)?|\.\d+)(?:`[\d.]*)?(?:(?:[edfq]|\*\^)[+-]?\d+)?"
_IMAGINARY = rf"(?:{_DECIMAL} ?\*? ?)?(?:im|i|j)"
_NUMBER = re.compile(
    rf"(?:[+-] ?)?(?:{_DECIMAL}(?: *(?:\+ ?-|[+-]) *{_IMAGINARY})?|{_IMAGINARY})",
    re.IGNORECASE | re.ASCII,
)
# Only as Python prints a complex: (0.5) is an accountant's -0.5.
_BRACKETED = re.compile(r"\(.*[\d.] *[+-].*[ij] *\)")
_PAIR = re.compile(r"\( *([+-]?[\d.][\d.edq+-]*) *, *\+?(-?[\d.][\d.edq+-]*) *\)", re.IGNORECASE)
_ELLIPSIS = re.compile(r"\.{2,}|[\u2026\u22ee]|<<\d+>>")
_BITSTRING = re.compile(r"""\| *([01]+) *>|(?:0b|'|)([01]+)|=?(["'])([01]+)\3""")


def plain(text: str) -> str:
    """`text` with typeset digits, minus signs, spaces, quotes and ket brackets as ASCII."""
    return text if text.isascii() else text.translate(_PLAIN)


def join_pairs(text: str) -> str:
    """`text` with each (real,imag) as one number, unless all could be an accountant's (0,5)."""
    if all((a + b).isdigit() and a + b != "00" for a, b in _PAIR.findall(text)):
        return text
    return _PAIR.sub(r"(\1+\2j)", text)


def require_whole(cells: list[str], place: str) -> None:
    if all(map(_ELLIPSIS.fullmatch, cells)) or any(map(_ELLIPSIS.fullmatch, cells[:-1])):
        raise LeafsepError(
            f"{place}: '...' stands for amplitudes that were left out when the array was printed."
            " Save the array itself, for example with numpy.save."
        )


def as_number(text: str) -> complex | None:
    """The number in a cell, to tell a table's layout by, or None. Only zero comes out as 0."""
    number = _parse(text)
    if isinstance(number, Extreme):
        return math.inf if number.exponent > 0 else math.ulp(0)
    return number


def _parse(text: str) -> Number | None:
    """A real or complex number with `i` or `j`, and a decimal point or comma; or None."""
    if _BRACKETED.fullmatch(text):
        text = text[1:-1].strip()
    if not _NUMBER.fullmatch(text):
        return None
    text = re.sub(r"`[\d.]*| |\+ ?(?=-)", "", text.lower())
    return parse_number(text.translate(_AS_PYTHON))


def as_bitstring(text: str) -> str | None:
    """The bits of 0101, |0101>, 0b0101, or a spreadsheet's '0101 or ="0101"; or None."""
    match = _BITSTRING.fullmatch(text)
    return match and (match[1] or match[2] or match[4])


def read_number(text: str, place: str) -> Number:
    number = _parse(text)
    if isinstance(number, Extreme):
        return evolve(number, refusal=f"{place}: {text[:60]!r} is not a finite number as a float.")
    if not text:
        raise LeafsepError(f"{place}: an amplitude is missing. Write 0 if it is zero.")
    if number is None and as_bitstring(text):
        raise LeafsepError(
            f"{place}: {text[:60]!r} stands where a number should. Put the bitstring first,"
            " or add a header such as amplitude,bitstring."
        )
    if number is None or not cmath.isfinite(number):
        raise LeafsepError(
            f"{place}: {text[:60]!r} is not a finite number. Write it like 0.5, -1e-3 or 0.5+0.5j."
        )
    return number


def from_parts(real: Number, imaginary: Number, place: str) -> Number:
    if real.imag or imaginary.imag:
        raise LeafsepError(
            f"{place}: a real or imaginary part is itself complex. Write the parts without i or j."
        )
    return from_real_parts(real, imaginary)


def read_bitstring(text: str, place: str) -> str:
    if bits := as_bitstring(text):
        return bits
    advice = "Use only 0 and 1, as in 0101 or |0101>."
    if re.fullmatch(r"[01.,]+(e\+?\d+)?", text, re.IGNORECASE):
        advice = "A spreadsheet may have made it a number: format the column as text."
    raise LeafsepError(f"{place}: {text[:60]!r} is not a bitstring. {advice}")


def unwrap_numpy(text: str) -> str:
    """Write each scalar that NumPy printed, such as np.float64(0.5), as a bare number."""
    return re.sub(r"np\.\w+\(([^()]*)\)", r"\1", text)
