"""Cuts text into rows of cells, finding out which delimiter it uses."""

import csv
import re
from collections.abc import Iterable
from typing import NamedTuple

from leafsep.errors import LeafsepError
from leafsep.states.files.notation import as_bitstring, as_number

DELIMITERS = ("\t", ";", ",", " ", ":", "|")
"""The delimiters, in order of preference. Cutting at tabs also leaves a single column whole."""
SAMPLE_LINES = 40
_COMMENT = re.compile(r'\s*"?(#(?!N/A|[A-Z/0]+[!?]|#+$)|%|//)')  # not a spreadsheet's #VALUE!


class Row(NamedTuple):
    line: int
    cells: list[str]
    text: str = ""

    @property
    def place(self) -> str:
        return f"line {self.line}"


def is_datum(cell: str) -> bool:
    return as_bitstring(cell) is not None or as_number(cell) is not None


def is_long_bitstring(cell: str) -> bool:
    """Whether `cell` is a bitstring, and more than a 0 or a 1."""
    return len(cell) > 1 and as_bitstring(cell) is not None


def separate_comments(text: str) -> tuple[dict[int, str], dict[int, str]]:
    """Return the non-blank lines, and the comments without their marks, each by line number."""
    lines, comments = {}, {}
    text = re.sub(r"Unnamed: \d+", "Unnamed", text)  # pandas' name for a column holds delimiters
    for number, line in enumerate(text.split("\n"), 1):
        if mark := _COMMENT.match(line):
            comments[number] = line[mark.end() :].removeprefix(" ")
        elif line.strip():
            lines[number] = line
    return lines, comments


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
            rows.append(Row(number, cells, line))
    return rows


def find_margin(rows: Iterable[list[str]]) -> int:
    """How many columns on the left are empty in every row."""
    return min((column for cells in rows for column, cell in enumerate(cells) if cell), default=0)


def find_delimiter(lines: dict[int, str]) -> str:
    """The delimiter under which most of the last lines are data, and then have several cells."""
    sample = dict(list(lines.items())[-SAMPLE_LINES:])

    def merit(delimiter: str) -> tuple[int, int]:
        rows = cut(sample, delimiter)
        data = [row for row in rows if all(is_datum(cell) for cell in row.cells if cell)]
        begun = sum(len(row.cells) > 1 and is_datum(row.cells[0]) for row in rows)
        return len(data), begun

    return max(DELIMITERS, key=merit)


def split_at_spaces(line: str) -> list[str]:
    """Split a line at spaces, but keep numbers such as 0.6 + 0.8j and 0.8 I whole."""
    return re.sub(r"\s+([+-])\s+|(\.\d*) (?=I\b)", r"\1\2", line).split()


def _cut_line(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        line = " ".join(split_at_spaces(line))
    if delimiter == "|":
        line = re.sub(r"\|( *[01]+ *>)", r'"|\1"', line)  # a ket's bar is no delimiter
    cells = (
        next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        if '"' in line
        else line.split(delimiter)
    )
    return [cell.strip() for cell in cells]
