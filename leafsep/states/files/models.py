"""LP and MPS files of optimisation models, which HiGHS parses."""

import re
import tempfile
from pathlib import Path
from typing import Any

from leafsep.errors import LeafsepError
from leafsep.states.rules.linear import Model, Row, binary_bounds, refuse_nonlinear

_SECTIONS = {
    ".mps": re.compile(r"(?m)^[ \t]*COLUMNS[ \t]*$"),
    ".lp": re.compile(r"(?im)^[ \t]*((min|max)(imi[sz]e|imum)?|subject to|s\.?t\.?)(:|\s)"),
}
_LAST_SECTION = re.compile(r"(?im)^[ \t]*end(ata)?[ \t]*$")
_TAIL = 1000
_QUADRATIC_ROW = re.compile(r"(?m)^QCMATRIX\s+(\S+)")
_HARMLESS = re.compile(r"^WARNING: +HighsHessian|= help: the coefficients are summed")
"""The warnings after which the constraints are still those of the file."""
_KINDS = ("continuous", "integer", "semi-continuous", "semi-integer")
_PULP_FILLER, _PULP_FILLER_ROW = "__dummy", "_dummy"
"""The variable that PuLP writes for an empty sum, and the row that may hold it at 0."""


def model_format(text: str, suffix: str) -> str | None:
    """Tell ".lp" from ".mps" by the sections of `text`, or give None if it holds no model.

    The suffix alone does not say, since a file called .mps may hold a matrix product state.
    """
    has_end = _LAST_SECTION.search(text[-_TAIL:])
    kinds = (kind for kind in _SECTIONS if has_end or kind == suffix)
    return next((kind for kind in kinds if _SECTIONS[kind].search(text)), None)


def parse_model(text: str, kind: str) -> Model:
    """Read the variables and constraints of a model whose format is `kind`."""
    if kind == ".mps" and (quadratic := _QUADRATIC_ROW.search(text)):
        refuse_nonlinear(f"constraint {quadratic[1]!r}")
    parsed = _run_highs(text, kind)
    names = parsed.col_names_
    if garbled := [name for name in names if "\xff" in name]:  # two such could have become one
        raise LeafsepError(f"The name {garbled[0]!r} is garbled. Save the file as UTF-8.")
    kinds = [_KINDS[int(each)] for each in parsed.integrality_] or [_KINDS[0]] * len(names)
    columns = zip(names, kinds, parsed.col_lower_, parsed.col_upper_, strict=True)
    bounds = {
        name: binary_bounds(name, kind, lower, upper)
        for name, kind, lower, upper in columns
        if name != _PULP_FILLER or (upper != 0 and _PULP_FILLER_ROW not in parsed.row_names_)
    }
    terms: list[list[tuple[str, float]]] = [[] for _ in range(parsed.num_row_)]
    matrix = parsed.a_matrix_
    starts, places, values = matrix.start_, matrix.index_, matrix.value_
    for column, name in enumerate(names):
        for entry in range(starts[column], starts[column + 1]) if name in bounds else ():
            terms[places[entry]].append((name, values[entry]))
    labels = (
        f"row {row}" if name.startswith("HiGHS_R") else f"constraint {name!r}"
        for row, name in enumerate(parsed.row_names_ or ["HiGHS_R"] * len(terms))
    )
    rows = map(Row, labels, terms, parsed.row_lower_, parsed.row_upper_)
    return Model(tuple(bounds), [*bounds.values(), *rows])


def _run_highs(text: str, kind: str) -> Any:
    """Parse a model into a `HighsLp`. Refuses it if HiGHS fails, or leaves any part of it out."""
    try:
        import highspy
    except ImportError as error:
        raise LeafsepError(
            f"LP and MPS files need HiGHS, which could not be imported ({error}). Run: pip install"
            " highspy"
        ) from None
    highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
    log: list[str] = []
    highs.setOptionValue("log_to_console", False)
    highs.cbLogging.subscribe(lambda event: log.append(event.message))
    # HiGHS reads only from a path, goes by its suffix, and takes no byte-order mark.
    try:
        with tempfile.TemporaryDirectory() as folder:
            (copy := Path(folder, "model" + kind)).write_text(text + "\n", encoding="utf-8")
            status = highs.readModel(str(copy))
    except (OSError, UnicodeError) as error:
        raise LeafsepError(f"HiGHS could not be given the model: {error}.") from None
    # The status is not enough: it is kOk after a bound on a misspelt row has been dropped.
    complaints = [message for message in log if message.startswith(("WARNING", "ERROR"))]
    serious = [each for each in complaints if not _HARMLESS.search(each)]
    if serious or status == highspy.HighsStatus.kError:
        cause = _one_line([*serious, *complaints, "it gives no cause"][0])
        raise LeafsepError(
            f"HiGHS cannot read the model as it is written: {cause}. Mend that; only linear"
            " constraints on binary variables can be read."
        )
    highs.ensureColwise()
    return highs.getLp()


def _one_line(complaint: str) -> str:
    """Shorten a message of HiGHS to its cause, the line that it quotes, and its hint."""
    cause = " ".join(complaint.partition("\n")[0].partition(":")[2].split()).rstrip(".")
    if quoted := re.search(r"(?m)^ *(\d+) \| (.*)", complaint):
        cause += f", on line {quoted[1]}, {quoted[2].strip()[:80]!r}"
    hint = re.search(r"= help: (.*)", complaint)
    return f"{cause} ({hint[1]})" if hint else cause
