"""Reads the bytes, tells the format by content, and names the file in every refusal."""

import os
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from leafsep.errors import LeafsepError
from leafsep.states.base import State
from leafsep.states.files.json_text import parse_json
from leafsep.states.files.models import model_format, parse_model
from leafsep.states.files.notation import join_pairs, plain
from leafsep.states.files.npy import NPY_MAGIC, parse_npy
from leafsep.states.files.npz import NPZ_MAGIC, parse_npz
from leafsep.states.files.printed import parse_printed, parse_r_print
from leafsep.states.files.stabilisers import is_stim, parse_pauli_file
from leafsep.states.files.table import parse_table
from leafsep.states.inputs.coerce import StateLike, as_state
from leafsep.states.qasm import is_qasm, parse_qasm
from leafsep.states.rules.models import state_of_model
from leafsep.states.rules.state import RuleState
from leafsep.states.stabilisers.from_stim import parse_stim
from leafsep.states.tensors.axes import require_axes
from leafsep.states.tensors.encodings import Encoding, require_encoding
from leafsep.states.tensors.matrix_product import MatrixProductState

MAX_FILE_BYTES = 2**29
BINARY_READERS: dict[bytes, Callable[[bytes, bool, str | None, Encoding | None], StateLike]] = {
    NPY_MAGIC: lambda content, *options: parse_npy(content),
    NPZ_MAGIC: parse_npz,
}
"""The reader for a file's first bytes: a function of its content and of the options for an MPS."""
OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an Excel workbook",
    b"\x1f\x8b": "gzip-compressed",
    b"\x80": "a pickle, which could run code when loaded",
}
KNOWN_FORMATS = "Save the state as .npy, JSON or CSV."
# Markdown's backticks, pandas' footer, and Octave's name for the variable, which is no column's.
_FRAMES = re.compile(r"(?m)^(```\w*|(Name: .*)?dtype: \w+|# name: \w+(?=\n# type: ))$")
_SPARSE_MATRIX = re.compile(r"(?m)^(# type: sparse|%%MatrixMarket matrix coordinate)")


def load(
    path: str | os.PathLike[str],
    *,
    axes: str | None = None,
    encoding: Encoding | None = None,
    normalize: bool = False,
    pad_with: complex | None = None,
) -> State:
    """The state in a .npy, .npz, JSON, CSV, TSV, text or OpenQASM file; `-` is standard input.

    What could be read in two ways is refused or warned of, with the line and the cause. `axes` and
    `encoding` are for the tensors of an MPS in an .npz file, as in `mps`. An LP or MPS model is
    read as by `feasible`, and Pauli strings or a Stim circuit as by `stabilizers`.
    """
    if not isinstance(path, str | os.PathLike):
        raise LeafsepError(f"load needs the path of a file, not {type(path).__name__}.")
    require_axes(axes)
    require_encoding(encoding)
    name = os.fspath(path)
    padded = pad_with is not None
    with _naming_file(name):
        suffix = Path(name).suffix.lower()
        content = _parse(_read(name), suffix, normalize or padded, padded, axes, encoding)
        for option, value in ("axes", axes), ("encoding", encoding):
            if value is not None and not isinstance(content, MatrixProductState):
                raise LeafsepError(
                    f"{option}={value!r} is for the tensors of an MPS in an .npz file, and this"
                    " file holds none. Leave it out."
                )
        return as_state(content, normalize=normalize, pad_with=pad_with)


def load_model(path: str | os.PathLike[str], weights: Any, variables: Any) -> RuleState:
    """The state of the constraints in an LP or MPS file, with the options of `feasible`."""
    with _naming_file(name := os.fspath(path)):
        content = _read(name)
        text = "" if content.startswith((*BINARY_READERS, *OTHER_FORMATS)) else decode(content)
        if not (kind := model_format(text, Path(name).suffix.lower())):
            raise LeafsepError(
                "The file holds no model in LP or MPS format. Give one as uncompressed text."
            )
        return state_of_model(parse_model(text, kind), weights, variables)


@contextmanager
def _naming_file(name: str) -> Iterator[None]:
    try:
        yield
    except LeafsepError as error:
        raise LeafsepError(f"{'Standard input' if name == '-' else name}: {error}") from None


def _read(name: str) -> bytes:
    if name == "-" and sys.stdin is None:
        raise LeafsepError("It is closed. Pipe the state in, or name a file.")
    try:
        if name == "-":
            content = sys.stdin.buffer.read(MAX_FILE_BYTES + 1)
        else:
            with open(os.path.expanduser(name), "rb") as file:
                content = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise LeafsepError(f"{error.strerror or error}. Check the path.") from None
    if len(content) > MAX_FILE_BYTES:
        raise LeafsepError(
            f"The file is over the limit of {MAX_FILE_BYTES:,} bytes. List only the non-zero"
            " amplitudes, or use .npy."
        )
    return content


def _parse(
    content: bytes,
    suffix: str,
    normalize: bool,
    padded: bool,
    axes: str | None,
    encoding: Encoding | None,
) -> Any:
    for magic, reader in BINARY_READERS.items():
        if content.startswith(magic):
            return reader(content, normalize, axes, encoding)
    for magic, description in OTHER_FORMATS.items():
        if content.startswith(magic):
            raise LeafsepError(f"The file is {description}. {KNOWN_FORMATS}")
    if kind := model_format(text := decode(content), suffix):
        return state_of_model(parse_model(text, kind))
    if is_qasm(text, suffix):
        return parse_qasm(text)
    if is_stim(text, suffix):
        return parse_stim(text)
    text = plain(text)
    if state := parse_pauli_file(text):
        return state
    if not (body := text.strip()):
        raise LeafsepError("The file is empty. Give one amplitude per line.")
    if _SPARSE_MATRIX.search(text):
        raise LeafsepError(
            "The file lists the rows and columns of a sparse matrix. Save the full vector, or"
            " bitstrings with their amplitudes."
        )
    if suffix != ".json" and (vector := parse_r_print(body)):
        return vector
    first_line, _, rest = body.partition("\n")
    is_title = rest and re.search(r"[\]}]", first_line) and rest[-1] not in "]}"  # [Trial state]
    if suffix == ".json" or (body[0] in "[{" and not is_title and suffix not in (".csv", ".tsv")):
        return parse_json(text, or_printed=suffix != ".json")
    text = join_pairs(text)
    return parse_printed(text) or parse_table(text, normalize, padded)


def decode(content: bytes) -> str:
    """UTF-8, -16 or -32, with or without a byte-order mark, as text with LF line ends."""
    # A legacy code page needs no guess: its letters can only be in titles, and a byte that
    # cannot be decoded stands for some letter. Inside a number, that is reported.
    text = content.decode(errors="replace").replace("\ufffd", "\xff")
    if "\0" in text:  # the right one of the wide encodings shows the most digits
        wide = (
            content.decode(f"utf-{name}", "replace") for name in ("32le", "32be", "16le", "16be")
        )
        text = max(wide, key=lambda reading: sum(map(reading.count, "0123456789\n")))
        if "\0" in text or not re.search("[0-9\n]", text):
            raise LeafsepError(f"The file is binary, and not in NumPy's format. {KNOWN_FORMATS}")
    text = text.replace("\ufeff", "").removesuffix("\x1a")  # joined files; the DOS end mark
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    return _FRAMES.sub("", text)
