"""Cuts text into rows of cells, finding out which delimiter it uses."""

import csv
import re
from typing import NamedTuple

from leafsep.errors import LeafsepError
from leafsep.states.files.notation import as_bitstring, as_number

DELIMITERS = ("\t", ";", ",", " ", ":", "|")
"""In order of preference. Cutting at tabs also leaves a single column whole."""
SAMPLE_LINES = 40
# A lone 0,5 is a number. Other integer parts are left out, since 11,1 is a bitstring and a 1.
_COMMA_DECIMAL = re.compile(r"\(?([+-]|0[,+-]|1,0+(?!\d)|\d,\d+e)", re.IGNORECASE)


class Row(NamedTuple):
    line: int
    cells: list[str]

    @property
    def place(self) -> str:
        return f"line {self.line}"


def is_datum(cell: str) -> bool:
    return as_bitstring(cell) is not None or as_number(cell) is not None


def cut(lines: dict[int, str], delimiter: str) -> list[Row]:
    """The rows that hold anything, without empty cells at their ends."""
    rows = []
    for number, line in lines.items():
        try:
            cells = _cut_line(line, delimiter)
        except csv.Error as error:
            raise LeafsepError(f"line {number}: {error}. Give one amplitude per line.") from None
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            rows.append(Row(number, cells))
    return rows


def find_delimiter(lines: dict[int, str]) -> str:
    """The delimiter under which most of the last lines are data, and then have several cells."""
    sample = dict(list(lines.items())[-SAMPLE_LINES:])

    def merit(delimiter: str) -> tuple[int, int]:
        rows = cut(sample, delimiter)
        data = [row for row in rows if all(is_datum(cell) for cell in row.cells if cell)]
        begun = sum(len(row.cells) > 1 and is_datum(row.cells[0]) for row in rows)
        return len(data), begun

    return max(DELIMITERS, key=merit)


def has_decimal_commas(rows: list[Row]) -> bool:
    """Whether rows that were cut at commas also read as one column of decimals, such as 0,5."""
    texts = [",".join(row.cells) for row in rows if len(row.cells) > 1]
    return bool(texts) and all(_COMMA_DECIMAL.match(t) and as_number(t) is not None for t in texts)


def _cut_line(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        line = " ".join(re.sub(r"\s+([+-])\s+", r"\1", line).split())  # keeps 0.6 + 0.8j whole
    if delimiter == "|":
        line = re.sub(r"\|( *[01]+ *>)", r'"|\1"', line)  # a ket's bar is no delimiter
    if '"' not in line:
        return [cell.strip() for cell in line.split(delimiter)]
    cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    return [cell.strip() for cell in cells]
