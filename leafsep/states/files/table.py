"""CSV, TSV and plain text: one amplitude per row, with or without its bitstring."""

from leafsep.errors import LeafsepError
from leafsep.states.files import ambiguities
from leafsep.states.files.cells import Row, cut, find_delimiter, has_decimal_commas
from leafsep.states.files.columns import LAYOUTS, Role, header_roles, positional_roles
from leafsep.states.files.keyed import gather
from leafsep.states.files.notation import as_bitstring, from_parts, plain, read_number
from leafsep.states.files.preamble import find_data, separate_comments


def parse_table(text: str) -> list[complex] | dict[str, complex]:
    """A dense list if there is no column of bitstrings, or else `{bitstring: amplitude}`."""
    header, rows, delimiter = _read_rows(plain(text))
    if header:
        roles = header_roles(header)
    else:
        ambiguities.require_amplitudes(rows)
        if delimiter == ",":
            ambiguities.require_whole_decimals(rows)
        roles = positional_roles(rows[0])
    records = [(row.place, _by_role(row, roles)) for row in rows]
    amplitudes = [_amplitude(cells, place) for place, cells in records]
    parts: tuple[Role, ...] = ("amplitude", "real", "imaginary")
    numbers = [(place, cells[part]) for place, cells in records for part in parts if part in cells]
    ambiguities.require_one_decimal_mark(numbers, delimiter)
    if "bits" not in roles:
        if "index" in roles:
            _require_counting(records)
        return amplitudes
    places = [place for place, _ in records]
    bitstrings = [cells["bits"] for _, cells in records]
    state = gather(zip(places, bitstrings, amplitudes, strict=True))
    ambiguities.warn_of_stripped_zeros(bitstrings, places[0])
    return state


def _read_rows(text: str) -> tuple[Row | None, list[Row], str]:
    lines, comments = separate_comments(text)
    delimiter = find_delimiter(lines)
    header, rows = find_data(cut(lines, delimiter), cut(comments, delimiter), delimiter)
    margin = min(next(i for i, cell in enumerate(row.cells) if cell) for row in rows)
    rows = [Row(row.line, row.cells[margin:]) for row in rows]
    if header and not any(header.cells[:margin]):
        header = Row(header.line, header.cells[margin:])
    if delimiter == "," and not (header and len(header.cells) > 1) and has_decimal_commas(rows):
        rows = _as_one_column(rows, header)
    if header and len(header.cells) == 1 < len(rows[0].cells):
        header = None  # only a title
    return header, rows, delimiter


def _as_one_column(rows: list[Row], header: Row | None) -> list[Row]:
    """Rows such as 0,5 with their commas put back, unless they are one qubit's bitstrings."""
    keys = [as_bitstring(row.cells[0]) if len(row.cells) == 2 else None for row in rows]
    if len(rows) == 1:
        return rows
    if not header and len(rows) == 2 and set(keys) == {"0", "1"}:
        raise LeafsepError(
            f"{rows[0].place}: {','.join(rows[0].cells)} could be a bitstring and an amplitude, or"
            " one number with a decimal comma. Add the header 'bitstring,amplitude' or 'amplitude'."
        )
    return [Row(row.line, [",".join(row.cells)]) for row in rows]


def _by_role(row: Row, roles: list[Role]) -> dict[Role, str]:
    if len(row.cells) > len(roles):
        raise LeafsepError(
            f"{row.place}: found {len(row.cells)} columns, but the table has {len(roles)}."
            f" {LAYOUTS}"
        )
    return dict(zip(roles, row.cells + [""] * len(roles), strict=False))


def _amplitude(cells: dict[Role, str], place: str) -> complex:
    if "amplitude" in cells:
        return read_number(cells["amplitude"], place)
    real = read_number(cells["real"], place)
    imaginary = read_number(cells.get("imaginary", "0"), place)
    return from_parts(real, imaginary, place)


def _require_counting(records: list[tuple[str, dict[Role, str]]]) -> None:
    """With no bitstrings, the order of the rows is all that places the amplitudes."""
    start = int(records[0][1]["index"] == "1")
    for expected, (place, cells) in enumerate(records, start):
        if cells["index"] != str(expected):
            raise LeafsepError(
                f"{place}: the index is {cells['index']!r} where {expected} was due. List every"
                " amplitude in order, or give bitstrings under the header 'bitstring'."
            )
