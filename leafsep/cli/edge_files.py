"""A chip from a file: .npy, JSON, a list as Python prints it, or a table of edges."""

import ast
import io
import json
import re
import warnings
from pathlib import Path
from typing import Any

from leafsep.cli.edge_tables import EXAMPLE, EdgeTable
from leafsep.device.calibration import Calibration
from leafsep.device.reading.forms import Edge, listing_of
from leafsep.device.reading.numbering import read_calibration
from leafsep.errors import LeafsepError
from leafsep.states.files.notation import plain, unwrap_numpy
from leafsep.states.files.npy import NPY_MAGIC, read_array
from leafsep.states.files.reader import OTHER_FORMATS, decode

_READ = "error", "duration"
_BRACKETED = re.compile(r"[\[(]\s*(\d{1,9})(?:\s*,\s*|\s+)(\d{1,9})\s*[\])]", re.ASCII)
_REMARK = re.compile(r"(?m)^ *(//|%).*")
_ERROR_CELL = re.compile(
    r"[^#]*(Err:\d{3}|#(DIV/0!|N/A\b|NAME\?|(NULL|NUM|REF|VALUE|SPILL|CALC)!)"
    r'|[,;]"?#([A-Z/0]+[!?]|NV\b|#{2,}"?$)|#([A-Z/0]+[!?]|NV|#{2,})"?[,;\t]+"?[\w#])'
)
"""A spreadsheet's error cell, in English or next to a delimiter. Any other # starts a comment."""


def load_calibration(path: str) -> Calibration:
    try:
        content = Path(path).read_bytes()
    except OSError as error:
        raise LeafsepError(
            f"Cannot read the coupling {path} ({error.strerror}). Give line, or a file of edges."
        ) from error
    edges = _parse(content, path)
    try:
        listing = listing_of(edges)
        calibration = read_calibration(listing)
    except LeafsepError as error:
        raise LeafsepError(f"{path}: {error}") from None
    if not calibration.names:
        raise LeafsepError(f"The coupling {path} holds no edges. {EXAMPLE}")
    _warn_of_unread(listing.edges, path)
    return calibration


def _parse(content: bytes, path: str) -> Any:
    if content.startswith(NPY_MAGIC):
        try:
            return read_array(io.BytesIO(content), len(content)).tolist()
        except LeafsepError as error:
            raise LeafsepError(f"{path}: {error}") from None
    text = unwrap_numpy(_REMARK.sub("", _text(content, path)))
    _require_no_error_cell(text, path)
    listed = re.sub("#.*", "", text).replace("\n", " ").strip()
    if not _BRACKETED.sub("", listed).strip("[](), "):
        return [(int(first), int(second)) for first, second in _BRACKETED.findall(listed)]
    if listed.startswith(("[", "{", "(")):
        try:
            return json.loads(text)
        except (ValueError, RecursionError) as error:
            try:
                return ast.literal_eval(text.strip())
            except (ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
                if re.match(r"\{|\[\s*[\[({]", listed):
                    raise LeafsepError(f"{path} is not valid JSON ({error}). {EXAMPLE}") from None
    return EdgeTable(text, path).edges()


def _text(content: bytes, path: str) -> str:
    try:
        if not content.startswith((b"PK\x03\x04", *OTHER_FORMATS)):
            return plain(decode(content))
    except LeafsepError:  # whose advice is for states
        pass
    raise LeafsepError(
        f"Cannot read the coupling {path} (it is not text). Save it as CSV, JSON or .npy."
    )


def _require_no_error_cell(text: str, path: str) -> None:
    for number, line in enumerate(text.split("\n"), 1):
        if _ERROR_CELL.match(line):
            raise LeafsepError(
                f"Line {number} of {path} is {line[:40]!r}, which holds a spreadsheet's error."
                " Mend the cell, and save the file again."
            )


def _warn_of_unread(edges: list[Edge], path: str) -> None:
    """Warn of ignored attributes that differ between edges, as they might mark a dead coupler."""
    keys = dict.fromkeys(key for edge in edges for key in edge.attributes if key not in _READ)
    if unread := [key for key in keys if len({repr(e.attributes.get(key)) for e in edges}) > 1]:
        warnings.warn(
            f"{path}: ignoring {', '.join(map(repr, unread))}. To mark a dead coupler, leave it"
            " out, or give it an 'error' of 1.",
            stacklevel=2,
        )
