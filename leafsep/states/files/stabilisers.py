"""Files of Pauli strings and Stim circuits, told apart from tables of amplitudes."""

import re

from leafsep.states.stabilisers.state import StabiliserState
from leafsep.states.stabilisers.strings import parse_paulis

_COMMENT = re.compile(r"(#|//).*")
_TITLE = re.compile(r"(?!.*[IXYZ_]{2})(?i:.*[^\W\dixyz_].*[^\W\dixyz_])")
"""A line with no Pauli string, and two other letters. One alone may be a slip of the hand."""
_CELL = re.compile(r"""[^][\s,;"'⊗]+""")
_PAULI = re.compile(r"(?i)[+-]?(?:[ij]?[IXYZ_]{2,}|[XYZ])")
"""A lone I is left out, since a table may mean the imaginary unit by it."""
_INSTRUCTION = re.compile(r"(?i)\}|TICK|[A-Z]\w*(\[.*\])?(\(.*\))?(\s+[\w!*{[\]-]+)+")
_ENTANGLING = re.compile(r"(?m)^\s*(CX|CNOT|CZ)( +\d+ +\d+)+\s*$")


def is_stim(text: str, suffix: str) -> bool:
    """Whether `text` is mostly Stim's instructions, and its name or a two-qubit gate agrees."""
    if suffix != ".stim" and not ("C" in text and _ENTANGLING.search(text)):
        return False
    lines = _numbered_lines(text).values()
    return 2 * sum(bool(_INSTRUCTION.fullmatch(line)) for line in lines) > len(lines)


def parse_pauli_file(text: str) -> StabiliserState | None:
    """Return the state of a file of Pauli strings, or None if it holds something else.

    There is one string to a line, unless they are in brackets or all on one line.
    """
    if not any(letter in text for letter in "XYZxyz"):
        return None
    rows: list[tuple[int, list[str]]] = []
    is_list = False
    for number, line in _numbered_lines(text).items():
        if not rows and _TITLE.match(line):
            continue
        if re.search(r"\d", line):
            return None
        is_list = is_list or line.startswith("[")
        if cells := _CELL.findall(line):
            rows.append((number, cells))
    if is_list or len(rows) == 1:
        rows = [(number, [cell]) for number, cells in rows for cell in cells]
    texts = ["".join(cells) for _, cells in rows]
    if 2 * sum(bool(_PAULI.fullmatch(text)) for text in texts) <= len(texts):
        return None
    lines = [number for number, _ in rows]
    if len(set(lines)) < len(lines):
        return StabiliserState(parse_paulis(texts, "String", range(1, len(texts) + 1)))
    return StabiliserState(parse_paulis(texts, "Line", lines))


def _numbered_lines(text: str) -> dict[int, str]:
    """Return the lines that hold more than a comment, by their numbers."""
    lines = map(str.strip, _COMMENT.sub("", text).split("\n"))
    return {number: line for number, line in enumerate(lines, 1) if line}
