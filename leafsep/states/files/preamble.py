"""Tells a table's data from the titles, comments and header above it.

A line is skipped only if it reads as prose. A mistyped first row must be reported, not dropped.
"""

import re
from itertools import dropwhile, groupby

from leafsep.errors import LeafsepError
from leafsep.states.files.cells import Row, is_datum
from leafsep.states.files.columns import LAYOUTS, role_of

_COMMENT = re.compile(r'\s*"?(#(?!N/A|[A-Z/0]+[!?]|#+$)|%|//)')  # not a spreadsheet's #VALUE!
_OPENS_LIKE_DATA = re.compile(r"\W*[01]+\b(?![ -]+[^\W\d_]{2})")
_WORD = re.compile(r"\b(?!(nan|inf|infinity|none|null|na|sqrt)\b)[^\W\d_]{2}", re.IGNORECASE)


def separate_comments(text: str) -> tuple[dict[int, str], dict[int, str]]:
    """By line number: the lines that hold anything, and the comments without their marks."""
    lines, comments = {}, {}
    for number, line in enumerate(text.split("\n"), 1):
        if mark := _COMMENT.match(line):
            comments[number] = line[mark.end() :]
        elif line.strip():
            lines[number] = line
    return lines, comments


def find_data(rows: list[Row], comments: list[Row], delimiter: str) -> tuple[Row | None, list[Row]]:
    """The header, if there is one, and the rows of data. `numpy.savetxt` comments its header."""
    first = next((row for row in rows if _is_surely_data(row)), None)
    if first is None:
        first = next((row for row in rows if not _is_prose(row)), None)
    if first is None:
        place = f"{rows[-1].place}: the file ends with" if rows else "The file has"
        raise LeafsepError(f"{place} no amplitudes that can be read. {LAYOUTS}")
    header = _last_header(rows, first, delimiter)
    if header and len(header.cells) >= min(2, len(first.cells)):
        return header, [row for row in rows if row.line > header.line]
    data = list(dropwhile(lambda row: row is not first and _is_prose(row), rows))
    return header or _last_header(comments, first, delimiter), data


def _last_header(rows: list[Row], first: Row, delimiter: str) -> Row | None:
    for row in reversed([row for row in rows if row.line < first.line]):
        cells = row.cells
        if delimiter == " " and len(cells) != len(first.cells):
            # Names of several words, such as "basis state" or "real part".
            cells = [next(words) for _, words in groupby(filter(role_of, cells), role_of)]
            if len(cells) != len(first.cells) or role_of(cells[0]) != "bits":
                continue
        roles = {role_of(cell) for cell in cells if cell} - {None, "index", "note"}
        # Unknown names over three columns could mean magnitude and phase: they are no title.
        named = roles or (len(cells) == len(first.cells) == 3 and delimiter != " ")
        if named and not any(is_datum(cell) and not cell.isalpha() for cell in cells):
            return Row(row.line, cells)
    return None


def _is_surely_data(row: Row) -> bool:
    cells = [cell for cell in row.cells if cell]
    return all(map(is_datum, cells)) or bool(_OPENS_LIKE_DATA.match(" ".join(cells[:2])))


def _is_prose(row: Row) -> bool:
    cells = [cell for cell in row.cells if cell]
    mostly_words = 2 * sum(map(is_datum, cells)) < len(cells)
    has_word = any(_WORD.search(cell) and not cell.startswith("#") for cell in cells)
    opens_with_datum = len(cells) > 1 and is_datum(cells[0]) and len(cells) <= 3
    return mostly_words and has_word and not opens_with_datum and not _is_surely_data(row)
