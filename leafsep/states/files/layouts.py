"""What a table with no header means. Where it has two readings, the refusal names both."""

import re
from typing import NoReturn

import numpy as np

from leafsep.errors import LeafsepError
from leafsep.states.files.cells import Row, is_long_bitstring
from leafsep.states.files.headers import LAYOUTS, Role
from leafsep.states.files.notation import as_bitstring, as_number
from leafsep.states.inputs.doubts import warn_of_doubt
from leafsep.states.inputs.magnitudes import Number

# A lone 0,5 is a number. Other integer parts are left out, since 11,1 is a bitstring and a 1.
_COMMA_DECIMAL = re.compile(r"\(?([+-]|0[,+-]|1,0+(?!\d)|\d,\d+e)", re.IGNORECASE)
_CUT_DECIMAL = re.compile(r"[+-]?\d,\d+(e[+-]?\d+)?", re.IGNORECASE)
_KEYED = "a bitstring and an amplitude (add the header 'bitstring,amplitude')"
_PARTS = "a real and an imaginary part (add a header with 'real,imag')"
_DECIMAL = "one number with a decimal comma (use decimal points)"
_TITLE = "a title or a count (delete it)"
_AMPLITUDE = "an amplitude (add a header above it, or write it with a decimal point)"


def drop_numeric_title(rows: list[Row], padded: bool) -> list[Row]:
    """Drop a first row that counts the rows, or numbers the columns as pandas does.

    Only the length tells such a line from an amplitude, and `pad_with` admits any length.
    """
    top, *rest = rows
    if not rest or not all(re.fullmatch("0|[1-9][0-9]{0,8}", cell) for cell in top.cells):
        return rows
    width, length = len(rest[0].cells), len(rest) if rest[1:] else len(rest[0].cells)
    counts = int(top.cells[0]) == length and not as_bitstring(top.cells[0])
    numbers = top.cells == [str(column) for column in range(width)]
    if (counts and len(top.cells) != width) or (numbers and width > 3):
        return rest
    if len(rest) < 2 or (not padded and len(rest).bit_count() > 1):
        return rows
    column = [row.cells[0] for row in rest]
    whole = {cell.lstrip("+-").isdigit() for cell in column}
    typed = len(whole) == 1 and not any(re.search(r"\.0$|\(", cell) for cell in column)
    if padded and top.cells == ["0"] and typed and (length == 2 or whole == {True}):
        _warn(top, "Reading it as an amplitude.")
    elif counts or (numbers and whole == {False}) or _is_surplus(top, column):
        if padded or length == 2:
            _refuse(top, _TITLE, _AMPLITUDE)
        _warn(top, "Skipping it, which leaves a power of two.")
        return rest
    return rows


def _is_surplus(top: Row, column: list[str]) -> bool:
    """Whether `top` is a number such as a year, above what is a unit vector without it."""
    if len(top.cells) > 1 or top.cells == ["0"] or {*top.cells, *column} == {"0", "1"}:
        return False
    return bool(abs(np.linalg.norm([as_number(cell) or 0 for cell in column]) - 1) < 0.01)


def stand_up(row: Row, delimiter: str, normalize: bool, padded: bool) -> list[Row]:
    """Turn a table's only row into a column, unless it is a bitstring with its amplitude."""
    label, *rest = row.cells
    if len(rest) <= 2 and (is_long_bitstring(label) or delimiter == ":"):
        return [row]
    if len(rest) <= 2 and label in ("0", "1") and any(map(as_number, rest)):
        if padded or (len(rest) == 1 and (normalize or label == "0")):
            _refuse(row, _KEYED, "a vector (write one amplitude per line)")
        return [row]
    if padded and label == str(len(rest)) and not any(map(str.isdigit, rest)):
        _refuse(Row(row.line, [label]), _TITLE, _AMPLITUDE)
    return [Row(row.line, [cell]) for cell in row.cells]


def join_decimals(rows: list[Row], header: Row | None) -> list[Row]:
    """Rows that were cut at commas, put together again if they are decimals such as 0,5."""
    texts = [",".join(row.cells) for row in rows if len(row.cells) > 1]
    apart = any(",".join(row.cells) not in row.text for row in rows if len(row.cells) > 1)
    if not texts or apart or any(as_number(text) is None for text in texts):
        return rows
    labels = [row.cells[0] for row in rows]
    if not all(map(_COMMA_DECIMAL.match, texts)):
        if not all(map(as_bitstring, labels)) and not any(map(is_long_bitstring, labels[:2])):
            _refuse(rows[0], _DECIMAL, "two columns (add a header that names them)")
        return rows
    if header and header.text.count(",") == rows[0].text.count(",") > 0:
        _refuse(rows[0], _DECIMAL, "two columns (add a header that names both)")
    one_qubit = len(texts) == 2 and sorted(labels) == ["0", "1"]
    if not header and one_qubit and any(row.cells[1].strip("0") for row in rows):
        _refuse(rows[0], _KEYED, _DECIMAL)
    return [Row(row.line, [",".join(row.cells)]) for row in rows]


def positional_roles(rows: list[Row], delimiter: str, normalize: bool) -> list[Role]:
    """Tell what each column holds in a table with no header."""
    first, width = rows[0], len(rows[0].cells)
    if width > 3:
        raise LeafsepError(f"{first.place}: found {width} columns. {LAYOUTS}")
    if width == 1:
        if all(len(row.cells) == 1 and is_long_bitstring(row.cells[0]) for row in rows):
            raise LeafsepError(
                f"{first.place}: {first.cells[0]} looks like a bitstring with no amplitude. Add a"
                " column of amplitudes, or the header 'amplitude' if these are numbers."
            )
        return ["amplitude"]
    if width == 2:
        return ["real", "imaginary"] if _are_parts(rows, normalize) else ["bits", "amplitude"]
    tails = [Row(row.line, row.cells[1:]) for row in rows if len(row.cells) == 3]
    if delimiter == "," and all(_CUT_DECIMAL.fullmatch(",".join(tail.cells)) for tail in tails):
        for tail in tails:
            if tail.cells[1] not in ("0", "1") or tail.cells[0] == "-0":
                _refuse(tail, _DECIMAL, _PARTS)
    return ["bits", "real", "imaginary"]


def _are_parts(rows: list[Row], normalize: bool) -> bool:
    """Whether the first of two columns cannot be labels, and so holds real parts."""
    if any(is_long_bitstring(cell) for row in rows for cell in row.cells):
        return False
    numbers, seconds = ([as_number(row.cells[at]) for row in rows] for at in (0, -1))
    values = np.array([number or 0 for number in numbers]).real
    if (values >= 0).all() and (values == values.round()).all():
        repeated = len(set(values)) < len(rows) and not all(row.cells[0].isdigit() for row in rows)
        if values.max() > 1 or (any(seconds) and not repeated):
            return False
    steps = np.diff(values)
    is_grid = len(steps) > 1 and steps[0] and np.allclose(steps, steps[0], rtol=0.05)
    counts = any(seconds == [*range(start, start + len(rows))] for start in (0, 1))
    if normalize and (is_grid or counts):
        _refuse(rows[0], "a position and an amplitude (keep only the amplitudes)", _PARTS)
    if normalize and len(rows) == 2 and rows[0].cells == ["0", "1"]:
        _refuse(rows[0], _TITLE, _PARTS)
    return True


def warn_if_transposable(rows: list[Row], amplitudes: list[Number]) -> None:
    """Warn if two unnamed columns of real and imaginary parts could as well be two such rows."""
    is_square = len(rows) == 2 and not is_long_bitstring(rows[0].cells[0])
    if is_square and amplitudes[0].imag != amplitudes[1].real:
        warn_of_doubt(
            f"{rows[0].place}: the two columns are read as real and imaginary parts, but the two"
            " rows could be. Write one amplitude per line, under the column names real and imag,"
            " separated as the numbers are."
        )


def _warn(row: Row, choice: str) -> None:
    doubt = f"{row.place}: {','.join(row.cells)} could be {_TITLE}, or {_AMPLITUDE}."
    warn_of_doubt(f"{doubt} {choice}")


def _refuse(row: Row, one: str, other: str) -> NoReturn:
    raise LeafsepError(f"{row.place}: {','.join(row.cells)} could be {one}, or {other}.")
