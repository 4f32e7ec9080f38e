"""CSV, TSV and plain text: one amplitude per row, with or without a label; or one row of them."""

import re

from leafsep.errors import LeafsepError
from leafsep.states.files.cells import Row, cut, find_delimiter, find_margin, separate_comments
from leafsep.states.files.headers import LAYOUTS, NUMBERS, Role, find_data, header_roles
from leafsep.states.files.labels import KEEP_ZEROS, by_bitstring, by_index
from leafsep.states.files.layouts import (
    drop_numeric_title,
    join_decimals,
    positional_roles,
    stand_up,
    warn_if_transposable,
)
from leafsep.states.files.notation import as_bitstring, from_parts, read_number, require_whole
from leafsep.states.inputs.doubts import warn_of_doubt
from leafsep.states.inputs.magnitudes import Number

_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")


def parse_table(text: str, normalize: bool, padded: bool) -> list[Number] | dict[str, Number]:
    """Parse a table as a vector or `{bitstring: amplitude}`. The options admit further readings."""
    lines, comments = separate_comments(text)
    delimiter = find_delimiter(lines)
    header, rows = find_data(cut(lines, delimiter), cut(comments, delimiter), delimiter)
    for row in rows:
        require_whole(row.cells, row.place)
    framed = [header, *rows] if header and len(header.cells) >= len(rows[0].cells) else rows
    margin = find_margin(row.cells for row in framed)
    rows = [row._replace(cells=row.cells[margin:]) for row in rows]
    if header and not any(header.cells[:margin]):
        header = header._replace(cells=header.cells[margin:])
    if not header or len(header.cells) == 1:
        if len(rows) > 1 and delimiter == ",":
            rows = join_decimals(rows, header)
        if not header or len(rows[-1].cells) > 1:
            rows = drop_numeric_title(rows, padded)
        if len(rows) == 1:
            rows = stand_up(rows[0], delimiter, normalize, padded)
        header = header if len(rows[0].cells) == 1 else None  # else it was a title
    roles = header_roles(header) if header else positional_roles(rows, delimiter, normalize)
    records = [(row.place, _by_role(row, roles)) for row in rows]
    amplitudes = [_amplitude(cells, place) for place, cells in records]
    _require_one_decimal_mark(records, delimiter)
    is_named = header and any(map(str.isalpha, header.text))  # pandas only numbers its columns
    if "imaginary" in roles and "bits" not in roles and not is_named:
        warn_if_transposable(rows, amplitudes)
    role: Role = "bits" if "bits" in roles else "index"
    if role not in roles:
        return amplitudes
    places, labels = [row.place for row in rows], [cells[role] for _, cells in records]
    entries = list(zip(places, labels, amplitudes, strict=True))
    if _are_indices(labels, role, named=bool(header and header.cells[roles.index(role)])):
        return by_index(entries)
    state = by_bitstring(entries)
    if len(labels[0]) > 1 and all(label.startswith("1") for label in labels):
        warn_of_doubt(
            f"From {places[0]} on, every bitstring begins with 1; reading {len(labels[0])} qubits."
            f" If a spreadsheet stripped leading zeros, qubits are missing. {KEEP_ZEROS}"
        )
    return state


def _are_indices(labels: list[str], role: Role, named: bool) -> bool:
    """Whether the labels are indices, not bitstrings: by their looks, or else by the header."""
    if any(re.match(r"0[01b]|[|'=]", label) for label in labels):
        return False
    if all(map(as_bitstring, labels)):
        return named and role == "index"
    return not any(re.fullmatch(r"1[.,01]*E\+?[1-9]\d+", label) for label in labels)


def _by_role(row: Row, roles: list[Role]) -> dict[Role, str]:
    if len(row.cells) > len(roles):
        raise LeafsepError(
            f"{row.place}: found {len(row.cells)} columns, but the table has {len(roles)}."
            f" {LAYOUTS}"
        )
    return dict(zip(roles, row.cells + [""] * len(roles), strict=False))


def _amplitude(cells: dict[Role, str], place: str) -> Number:
    if "amplitude" in cells:
        return read_number(cells["amplitude"], place)
    parts = (read_number(text, place) for text in (cells["real"], cells.get("imaginary", "0")))
    return from_parts(next(parts), next(parts), place)


def _require_one_decimal_mark(records: list[tuple[str, dict[Role, str]]], delimiter: str) -> None:
    """Refuse numbers whose marks may separate thousands."""
    numbers = [(place, cells[key]) for place, cells in records for key in NUMBERS if key in cells]
    commas = [(place, text) for place, text in numbers if "," in text]
    if not commas:
        return
    place, text = commas[0]
    for other_place, other in numbers:
        if "." in other:
            raise LeafsepError(
                f"{place}: {text} has a decimal comma, but {other} on {other_place} has a decimal"
                " point. Use one of the two throughout, and no thousands separators."
            )
    if delimiter != ";" and all(_THOUSANDS.fullmatch(text) for _, text in commas):
        raise LeafsepError(
            f"{place}: the comma in {text} could mark decimals or thousands. Use a decimal point,"
            " and no thousands separators."
        )
