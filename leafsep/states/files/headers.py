"""Tells data from titles and the header, by the rule in docs/inputs.md, and reads the header."""

import re
from collections.abc import Sequence
from itertools import dropwhile, groupby, zip_longest
from typing import Literal, TypeAlias

from leafsep.errors import LeafsepError
from leafsep.states.files.cells import SAMPLE_LINES, Row, is_datum
from leafsep.states.files.notation import as_bitstring, as_number

Role: TypeAlias = Literal["bits", "amplitude", "real", "imaginary", "index", "note", "other"]

LAYOUTS = "The columns may be: amplitude, or real and imag; after a bitstring or an index, if any."
_WORDS: dict[Role, str] = {
    # Tried first: "amplitude squared" and "phase" must never be read as amplitudes.
    "other": r"prob\w*|counts?|shots|freq\w*|populations?|weights?|squared?|mag\w*|abs\w*|modulus"
    r"|phases?|angles?|arg|theta|phi",
    "real": r"re|real",
    "imaginary": r"im|imag|imaginary",
    "amplitude": r"amp|ampl|amplitudes?|coef|coeffs?|coefficients?|values?|psi",
    "index": r"index|idx|id|row|unnamed",
    "bits": r"bit|bits|bitstrings?|strings?|basis|states?|kets?|det|determinants?|config\w*|key",
    "note": r"notes?|comments?|remarks?",
}
NUMBERS: tuple[Role, ...] = ("amplitude", "real", "imaginary")
_PANDAS_HEADERS = {"0": ["", "amplitude"], "0 1": ["", "real", "imag"]}
_OPENS_WITH_BITS = re.compile(r"\W*[01]+\b(?![ -]+[^\W\d_]{2}|\xd7)")  # not "10 qubits", or a size
_WORD = re.compile(
    r"(?i)(?<!#)\b(?!(nan|inf|infinity|none|null|na|sqrt)\b)[^\W\d_]([^\W\d_]| ?=)"
    r"|^(?![ol])[a-z]\d*$"  # R's x and V1, but no mistyped 0 or 1
)
_EVERYDAY = re.compile(r"(?i)\b(states?|weights?|phases?|real(?= (?!part|value)))\b")


def role_of(name: str) -> Role | None:
    """The role that a header cell names, in any case and among any other words."""
    if re.search(r"(\^|\*\*|\|)2|\N{SUPERSCRIPT TWO}|\|\w+\|", name):
        return "other"
    words = re.findall(r"[a-z]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower())
    for role, pattern in _WORDS.items():
        if any(re.fullmatch(pattern, word) for word in words):
            return role
    return None if name else "index"


def header_roles(header: Row) -> list[Role]:
    """The roles that `header` names. An unknown first column is taken for the bitstrings."""
    roles: list[Role] = []
    named = [role_of(cell) for cell in header.cells]
    for cell, role in zip(header.cells, named, strict=True):
        if role is None and "bits" not in named and set(roles) <= {"index", "note"}:
            role = "bits"
        if role is None or role == "other":
            raise LeafsepError(
                f"{header.place}: the column {cell!r} is not known to hold amplitudes. Convert,"
                f" rename or remove it; if the line is a title, add a header below it. {LAYOUTS}"
            )
        roles.append(role)
    if named == ["bits"]:
        return ["amplitude"]  # "state", above one column
    numbers = sorted(role for role in roles if role in NUMBERS)
    if numbers not in (["amplitude"], ["real"], ["imaginary", "real"]) or roles.count("bits") > 1:
        raise LeafsepError(
            f"{header.place}: cannot use the columns {header.cells}. Rename them; if the line is a"
            f" title, add a header below it. {LAYOUTS}"
        )
    return roles


def find_data(rows: list[Row], comments: list[Row], delimiter: str) -> tuple[Row | None, list[Row]]:
    """The header, if there is one, and the rows of data. `numpy.savetxt` comments its header."""
    untitled = list(dropwhile(is_title, rows))
    if not untitled:
        raise LeafsepError(f"The file has no amplitudes that can be read. {LAYOUTS}")
    top, *below = untitled
    if names := _pandas_names(top, below):
        return top._replace(cells=names), below
    is_count = top.cells[0].isdigit() and not as_bitstring(top.cells[0])
    if is_count and below and len(top.cells) == 1 < len(below[-1].cells):
        top, *below = list(dropwhile(is_title, below)) or below  # a count may stand above a header
    first = next(filter(_is_surely_data, [top, *below]), top)
    sample = [row for row in untitled if row.line >= first.line][:SAMPLE_LINES]
    header, comment = (_last_header(lines, sample, delimiter) for lines in (rows, comments))
    if header and len(header.cells) >= min(2, len(first.cells)):
        is_phrase = delimiter == " " and len(header.cells) != len(header.text.split())
        if not (is_phrase and comment and comment.line > header.line and _fits(comment, sample)):
            return header, [row for row in rows if row.line > header.line]
    return comment or header, untitled


def is_title(row: Row) -> bool:
    """Whether a row is mostly words. A mistyped first row must be reported, not dropped."""
    cells = [cell for cell in row.cells if cell]
    labelled = 1 < len(cells) <= 3 and set(cells[0]) <= set("01|>")
    worded = any(map(_WORD.search, cells)) and 2 * sum(map(is_datum, cells)) < len(cells)
    return worded and not labelled and not _is_surely_data(row)


def _is_surely_data(row: Row) -> bool:
    cells = [cell for cell in row.cells if cell]
    return all(map(is_datum, cells)) or bool(_OPENS_WITH_BITS.match(" ".join(cells[:2])))


def _pandas_names(top: Row, rows: list[Row]) -> list[str] | None:
    """Return column names if `top` is pandas' default header: numbers, and a blank index name."""
    names = _PANDAS_HEADERS.get(" ".join(top.cells).strip())
    if not (names and rows) or len(rows[0].cells) != len(names):
        return None
    blank = not top.cells[0] or (top.text.startswith(" ") and len(top.cells) < len(names))
    labels = [row.cells[0] for row in rows[:2]]
    return names if blank and _holds(labels, "index") and labels != ["0"] else None


def _last_header(lines: list[Row], rows: list[Row], delimiter: str) -> Row | None:
    """The last line above `rows` that names their columns, or that is too like a header to skip."""
    width = len(rows[0].cells)
    for line in reversed([line for line in lines if line.line < rows[0].line]):
        if any(is_datum(cell) and not cell.isalpha() for cell in line.cells):
            continue
        cuts = _cuts_at_spaces(line, width) if delimiter == " " else [line.cells]
        # R and pandas write no name over the index.
        cuts += [["", *names] for names in cuts if 1 < len(names) == width - 1]
        fitting = next((names for names in cuts if _fits(line._replace(cells=names), rows)), None)
        if names := fitting or _header_like_names(line, width, delimiter):
            return line._replace(cells=names)
    return None


def _cuts_at_spaces(line: Row, width: int) -> list[list[str]]:
    """List the ways to cut a header into names: at each space, at wide gaps, at each new role.

    Spaces may part the words of one name as well as two names.
    """
    keys = _key_words(line.cells)
    roles = set(map(role_of, keys))
    if "real" in roles and ("imaginary" in roles or len(keys) > width):  # "real value"
        keys = [key for key in keys if role_of(key) != "amplitude"]
    if "bits" not in roles:  # the labels have an unknown name, so they are told by their looks
        keys = [key * (role_of(key) != "index") for key in keys if role_of(key) != "note"]
    return [  # empty notes leave no cell
        [name for name in names if len(names) <= width or role_of(name) != "note"]
        for names in (line.cells, re.split(" {2,}", line.text.strip()), keys)
    ]


def _key_words(words: list[str]) -> list[str]:
    return [next(group) for _, group in groupby(filter(role_of, words), role_of)]


def _fits(header: Row, rows: list[Row]) -> bool:
    """Whether each column holds what its name says."""
    first, *_ = columns = list(zip_longest(*(row.cells for row in rows), fillvalue=""))
    try:
        roles = header_roles(header) if len(header.cells) == len(columns) else []
    except LeafsepError:
        return False
    if not roles or not all(map(_holds, columns, roles)):
        return False
    # "Amplitudes of the state" is a title, if the first column serves as well for the bitstrings.
    if "bits" in roles[1:] and all(map(as_bitstring, first)):
        indexed = roles[0] == "index" and (bool(header.cells[0]) or header.text.startswith(" "))
        return indexed or len(first[0]) < len(columns[roles.index("bits")][0])
    return True


def _holds(column: Sequence[str], role: Role) -> bool:
    if role in NUMBERS:
        numbers = map(as_number, column)
        return all(z is not None and (role == "amplitude" or not z.imag) for z in numbers)
    labels = {cell for cell in column if as_bitstring(cell) or cell.isdigit()}
    return role == "note" or len(labels) == len(column)


def _header_like_names(line: Row, width: int, delimiter: str) -> list[str] | None:
    """Return the names in a header-like line that does not fit: the data may be no amplitudes."""
    cells, phrase = line.cells, " ".join(line.cells)
    if delimiter != " ":
        # Unknown names over three columns could mean magnitude and phase.
        three = len(cells) == width == 3 and not re.search(r"\b\d", phrase)
        return cells if three or any(map(_names_a_column, cells)) else None
    if not (_names_a_column(phrase) or re.match(r"(?i)state (?!vector|of|with)", phrase)):
        return None
    roles, keys = set(map(role_of, cells)), _key_words(cells)
    if len(cells) == width or (width > 1 and "other" in roles and None not in roles):
        return cells
    return keys if len(keys) == width and role_of(keys[0]) == "bits" else None


def _names_a_column(phrase: str) -> bool:
    telling = _EVERYDAY.sub("", phrase) if re.search(r"\w[ =-]+\w", phrase) else phrase
    return role_of(telling) not in (None, "index", "note")
