"""A vector in brackets, as NumPy, Python, Julia, Octave, Mathematica and R print it."""

import re

from leafsep.states.files.cells import Row, is_datum, separate_comments, split_at_spaces
from leafsep.states.files.headers import is_title
from leafsep.states.files.notation import read_number, require_whole, unwrap_numpy
from leafsep.states.inputs.checks import require_vector_shape
from leafsep.states.inputs.magnitudes import Number

_OPENING = re.compile(
    r"(?m)^ *(\w+ *= *|Out\[\d+\][=:]\s*)?[\w.]*\(?[\[{]+(?=\s*([-+(.\d]|np\.|I\b))"
)
_REST = re.compile(r'(?P<body>[^":]*[^":\]}])[\]}]+(,\s*(dtype|shape)=[^\[]*|\))?;?\s*')
_PADDED_COMPLEX = re.compile(r"(\S*[\d.]) *([+-][\d.]\S*j)(\s+|$)")


def parse_printed(text: str) -> list[Number] | None:
    """The vector, if `text` is one list under any titles."""
    text = "\n".join(separate_comments(text)[0].values())
    opening = _OPENING.search(text)
    if not opening or not (match := _REST.fullmatch(text, opening.end())):
        return None
    if not all(is_title(Row(0, [line])) for line in text[: opening.start()].splitlines()):
        return None
    body = unwrap_numpy(match["body"])
    rows = [_entries(row.strip()) for row in re.split(r"[\]}][\s,]*[\[{]|;", body)]
    entries = [entry for row in rows for entry in row]
    require_whole(entries, "The list")
    require_vector_shape((len(rows), max(map(len, rows))), "the state")
    return [read_number(entry, f"index {index}") for index, entry in enumerate(entries)]


def parse_r_print(text: str) -> list[Number] | None:
    """The vector, if each line opens with the position of its first entry: [1], [8] and so on."""
    if not text.startswith("[1] "):
        return None
    cells: list[str] = []
    for line in text.splitlines():
        position, *entries = line.split() or [""]
        if position != f"[{len(cells) + 1}]" or not all(map(is_datum, entries)):
            return None
        cells += entries
    return [read_number(cell, f"index {index}") for index, cell in enumerate(cells)]


def _entries(row: str) -> list[str]:
    if "," in row:
        return [" ".join(entry.split()) for entry in row.split(",")]
    # NumPy pads between the parts, as in "0. -0.8j", but then every entry has both.
    if not _PADDED_COMPLEX.sub("", row):
        return _PADDED_COMPLEX.sub(r"\1\2 ", row).split()
    return split_at_spaces(row)
