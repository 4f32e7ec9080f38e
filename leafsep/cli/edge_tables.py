"""Reads a table with one edge to a line, and perhaps titles, a header and more columns."""

import ast
import re
import warnings
from collections import Counter
from itertools import pairwise
from typing import Any, NamedTuple, NoReturn

import networkx as nx

from leafsep.errors import LeafsepError
from leafsep.states.files.cells import cut, find_margin
from leafsep.states.files.notation import as_number

EXAMPLE = "Give one edge to a line, such as '0 1', or a list such as [[0, 1], [1, 2]]."
_DELIMITERS = ("\t", ";", "|", ",", " ")
_LINE = re.compile(r"(?P<cells>[^#{]*)(?P<attributes>\{[^#]*\}|\{.*\})?(?P<rest>.*)")
_JOINED = re.compile(r"(\w+)(?:\s*(?:[,;]|<?--?>?)\s*|\s+)(\w+)")
_GRID_NODE = re.compile(r"\((\d+), ?(\d+)\)")
_PADDING = '"\t;|, '
_PROSE = re.compile(r"(?!.*\b(None|null)\b)(?=.*[A-Za-z]{4})[^,;\t|#]*")
_ERROR_COLUMN = re.compile(r"(?!.*(read|meas)).*(err(or|\b)|infidelity)", re.IGNORECASE)
_LABEL_COLUMN = re.compile(r"|unnamed.*|index|id|no\.?|edge|coupler|gate|name", re.IGNORECASE)
_QUBIT_COLUMN = re.compile(r"source|target|control|from|to|(qubit|node)[ _]?\w?", re.IGNORECASE)
_NAME = re.compile(r"(?!(nan?|none|null)$)[^\W\d][\w .:()\[\]-]*|\$\d+", re.IGNORECASE | re.ASCII)


class _Line(NamedTuple):
    number: int
    text: str
    cells: list[str]
    attributes: dict[Any, Any] | None = None
    """The edge's attributes, from a dict as networkx writes it."""


class EdgeTable:
    """A text with one edge to a line, below any titles and header."""

    def __init__(self, text: str, path: str) -> None:
        self._path = path
        lines = [_Line(n, line.strip(" "), []) for n, line in enumerate(text.split("\n"), 1)]
        rows = [row for row in map(self._cut, lines) if row.cells or row.attributes]
        self._is_numbered = any(map(_has_numbers, rows))
        start = self._first_numbered(rows) if self._is_numbered else self._first_named(rows)
        self._rows = rows[start:]
        self._header = self._header_of(lines, rows[:start]) if rows else []

    def edges(self) -> list[tuple[Any, ...]]:
        rows, header = self._rows, self._header
        margin = find_margin(row.cells for row in rows)
        if not header:
            if self._is_count(margin):
                rows = self._after_count(margin)
            margin += self._has_index(rows, margin)
            has_rates = all(len(row.cells) > margin + 2 for row in rows)
            return [self._read_bare_row(row, row.cells[margin:], has_rates) for row in rows]
        ends = [i for i, name in enumerate(header) if _QUBIT_COLUMN.fullmatch(name)]
        if len(ends) != 2:
            ends = [
                i
                for i, name in enumerate(header)
                if not _LABEL_COLUMN.fullmatch(name) and not _ERROR_COLUMN.match(name)
            ]
        return [
            self._read_headed_row(row, ends[:2] if ends[1:] else [margin, margin + 1])
            for row in rows
        ]

    def _cut(self, line: _Line) -> _Line:
        parts = _LINE.fullmatch(line.text)
        if not parts or re.match(r'\s*"?#', line.text):
            return line
        if parts["attributes"]:
            try:
                line = line._replace(attributes=dict(ast.literal_eval(parts["attributes"])))
            except (ValueError, SyntaxError, TypeError):
                self._refuse(line, "Its attributes are not plain numbers or text.")
        rest = parts["rest"].strip(_PADDING)
        body = parts["cells"].removesuffix('"') if parts["attributes"] else parts["cells"]
        return line._replace(cells=_cells(body + rest * (not rest.startswith("#")), line.number))

    def _first_numbered(self, rows: list[_Line]) -> int:
        """Find the first edge of numbered qubits. A spoilt edge must not pass for a title."""
        for place, row in enumerate(rows):
            # pandas heads columns that have no names ",0,1".
            is_header = row.cells[:3] == ["", "0", "1"] and bool(rows[-1].cells[0])
            filled = [cell for cell in row.cells if cell]
            is_title = len(filled) > 1 and _PROSE.fullmatch(row.text.strip(_PADDING))
            has_qubit = not is_title and any(_number(cell) is not None for cell in filled[:2])
            if not is_header and (has_qubit or _has_numbers(row) or row.attributes is not None):
                return place
        return 0

    def _first_named(self, rows: list[_Line]) -> int:
        """Find the first edge of named qubits, below any titles.

        A name is known by coming again, or by differing from such a name only in its digits.
        """
        counts = Counter(cell for row in rows for cell in {*row.cells} if _NAME.fullmatch(cell))
        stems = {re.sub(r"\d+", "0", cell) for cell, count in counts.items() if count > 1}
        for place, row in enumerate(rows):
            words = [*row.cells, *re.findall(r"\w+\d", row.text)]
            is_known = any(re.sub(r"\d+", "0", word) in stems for word in words)
            is_header = all(_QUBIT_COLUMN.fullmatch(cell) for cell in row.cells)
            if is_known or row.attributes is not None or not (stems or is_header):
                return place
            if len(row.cells) == 2 and not is_header:
                message = f"Line {row.number} of {self._path} is read as a heading, not an edge."
                warnings.warn(f"{message} If it is one, put # before it.", stacklevel=2)
        return 0

    def _header_of(self, lines: list[_Line], titles: list[_Line]) -> list[str]:
        """Return the column names in the last title or in `numpy.savetxt`'s comment, if any."""
        first, width = self._rows[0], max(len(row.cells) for row in self._rows)
        remarks = [line for line in lines[: first.number - 1] if line.text.startswith("#")]
        for cells in (_cells(line.text.lstrip("# "), line.number) for line in remarks[-1:]):
            if len(cells) == width > 2 and any(map(_ERROR_COLUMN.match, cells)):
                return cells
        for row in titles[-2:-1]:  # above a row of units
            if len(row.cells) == width and any(map(_ERROR_COLUMN.match, row.cells[2:])):
                unit = "%" * ("%" in titles[-1].text)
                return [name + unit if _ERROR_COLUMN.match(name) else name for name in row.cells]
        for row in titles[-1:]:
            is_prose = re.search("[,;\t|]", row.text) is None and not any(
                _ERROR_COLUMN.match(cell) or _QUBIT_COLUMN.fullmatch(cell) for cell in row.cells
            )
            if len(row.cells) >= width > 2 and not is_prose:
                return row.cells
        return []

    def _is_count(self, margin: int) -> bool:
        """Whether the first row could count the nodes, and then the edges below it."""
        pairs = [_integers(row.cells[margin : margin + 2]) for row in self._rows]
        if len(pairs) < 2 or len(self._rows[0].cells) != margin + 2 or {*map(len, pairs)} != {2}:
            return False
        (nodes, edges), *rest = pairs
        qubits = {qubit for pair in rest for qubit in pair}
        has_room = nodes == len(qubits) or nodes >= max(qubits) + (0 in qubits)
        return has_room and edges in (len(rest), len(set(map(frozenset, rest))))

    def _after_count(self, margin: int) -> list[_Line]:
        """The rows to read. A first row that could be a count stays, if it can be an edge too."""
        top, *rest = self._rows
        is_edge = len({*top.cells[margin:]}) == 2 and len(top.cells) == len(rest[0].cells)
        choice = "Reading it as an edge." if is_edge else "Skipping it."
        self._warn(
            top,
            "could count the nodes and edges (put # before it), or be an edge (move it down)."
            f" {choice}",
        )
        return self._rows if is_edge else rest

    def _has_index(self, rows: list[_Line], margin: int) -> bool:
        """Whether the first column numbers the rows, as pandas does under `header=False`."""
        if not rows or any(len(row.cells) < margin + 3 for row in rows):
            return False
        index = _integers([row.cells[margin] for row in rows])
        if not index or any(above >= below for above, below in pairwise(index)):
            return False
        if not self._is_numbered:
            return True
        pairs = [_integers(row.cells[margin + 1 : margin + 3]) for row in rows]
        if not all(len({*pair}) == 2 for pair in pairs):
            return False
        if any(number == pair[0] for number, pair in zip(index, pairs, strict=True)):
            return True  # or that row would join a qubit to itself
        if not nx.is_connected(nx.Graph(pairs)):
            return False
        is_weighted = len({pair[1] for pair in pairs}) == 1 and len(rows[0].cells) == margin + 3
        self._warn(
            rows[0],
            "could be an index and an edge, or an edge and a weight. Reading it as the"
            f" {'second' if is_weighted else 'first'}. Keep just the two columns of qubits.",
        )
        return not is_weighted

    def _read_bare_row(self, row: _Line, cells: list[str], has_rate: bool) -> tuple[Any, ...]:
        """Read an edge from a row of a table with no header."""
        if len(cells) != 2 + has_rate or (has_rate and row.attributes):
            self._refuse(row, f"{EXAMPLE} More columns need a header, such as 'a b error'.")
        ends = [self._qubit(row, cell) for cell in cells[:2]]
        return *ends, self._rate(row, cells[2]) if has_rate else row.attributes

    def _read_headed_row(self, row: _Line, ends: list[int]) -> tuple[Any, ...]:
        """Read an edge from a row under the header, with its qubits in the columns `ends`."""
        cells = row.cells + [""] * len(self._header)
        others = {
            name: cells[i]
            for i, name in enumerate(self._header)
            if i not in ends and not _LABEL_COLUMN.fullmatch(name)
        }
        attributes: dict[Any, Any] = others | (row.attributes or {})
        rated = sorted(filter(_ERROR_COLUMN.match, others), key=lambda name: name != "error")
        for name in rated[:1]:
            cell = attributes.pop(name)
            cell += "%" * ("%" in name and cell[-1:].isdigit())
            attributes["error"] = self._rate(row, cell, 1.0) if cell else None
        if "duration" in others:  # it may have any unit, as a table has no relaxation times
            attributes["duration"] = _number(others["duration"])
        return *(self._qubit(row, cells[i]) for i in ends), attributes

    def _qubit(self, row: _Line, cell: str) -> Any:
        if not self._is_numbered and _NAME.fullmatch(cell):
            node = re.fullmatch(r"_(\d+)_(\d+)", cell)
            return (int(node[1]), int(node[2])) if node else cell
        number = _number(cell)
        if not self._is_numbered or number is None or number < 0 or not number.is_integer():
            self._refuse(row, f"{cell[:20]!r} is not a qubit. {EXAMPLE}")
        return int(number)

    def _rate(self, row: _Line, cell: str, most: float = float("inf")) -> float:
        number, scale = _number(cell.rstrip("% ")), 100 if cell.endswith("%") else 1
        if number is None or not 0 <= number / scale <= most:
            self._refuse(row, f"{cell[:20]!r} is not an error rate. Give one from 0 to 1.")
        return number / scale

    def _warn(self, line: _Line, doubt: str) -> None:
        message = f"Line {line.number} of {self._path} is {line.text[:40]!r}, which {doubt}"
        warnings.warn(message, stacklevel=2)

    def _refuse(self, line: _Line, advice: str) -> NoReturn:
        raise LeafsepError(f"Line {line.number} of {self._path} is {line.text[:40]!r}. {advice}")


def _cells(text: str, number: int) -> list[str]:
    """Split a line into cells. Each line may have a delimiter of its own."""
    text = _GRID_NODE.sub(r"_\1_\2", text)  # as networkx writes a grid; its comma is no delimiter
    if joined := _JOINED.fullmatch(text.strip()):
        return list(joined.groups())
    if not text.strip(_PADDING):
        return []
    for delimiter in _DELIMITERS:
        for row in cut({number: text.rstrip("\t;|, ")}, delimiter):
            if sum(map(bool, row.cells)) > 1:
                return [cell.strip("'") for cell in row.cells]
    return [text.strip(_PADDING)]


def _number(cell: str) -> float | None:
    number = float(cell) if cell.isascii() and cell.isdigit() else as_number(cell)
    return None if number is None or number.imag else number.real


def _integers(cells: list[str]) -> list[int]:
    """The cells as whole numbers from 0 up, or none if any is something else."""
    numbers = [number for cell in cells if (number := _number(cell)) is not None]
    whole = [int(number) for number in numbers if number >= 0 and number.is_integer()]
    return whole if len(whole) == len(cells) else []


def _has_numbers(row: _Line) -> bool:
    """Whether two numbers stand together, before any two names do."""
    kinds = (_number(cell) is not None for cell in row.cells if cell)
    return next((first for first, second in pairwise(kinds) if first == second), False)
