"""What each column of a table means, from its header or else from how many there are."""

import re
from typing import Literal, TypeAlias

from leafsep.errors import LeafsepError
from leafsep.states.files.cells import Row

Role: TypeAlias = Literal["bits", "amplitude", "real", "imaginary", "index", "note", "other"]

LAYOUTS = "The columns may be: bitstring, amplitude; or bitstring, real, imag; or amplitude alone."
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
_POSITIONAL: dict[int, list[Role]] = {
    1: ["amplitude"],
    2: ["bits", "amplitude"],
    3: ["bits", "real", "imaginary"],
}
_VALUES: tuple[list[Role], ...] = (["amplitude"], ["real"], ["imaginary", "real"])


def role_of(name: str) -> Role | None:
    """The role that a header cell names, in any case and among any other words."""
    if re.search(r"(\^|\*\*|\|)2|\N{SUPERSCRIPT TWO}|\|\w+\|", name):
        return "other"
    words = re.findall(r"[a-z]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower())
    for role, pattern in _WORDS.items():
        if any(re.fullmatch(pattern, word) for word in words):
            return role
    return None if name else "index"


def positional_roles(first: Row) -> list[Role]:
    """The roles in a table with no header, whose first row is `first`."""
    if len(first.cells) not in _POSITIONAL:
        raise LeafsepError(f"{first.place}: found {len(first.cells)} columns. {LAYOUTS}")
    return _POSITIONAL[len(first.cells)]


def header_roles(header: Row) -> list[Role]:
    """The roles that `header` names. An unknown first column is taken for the bitstrings."""
    named = [role_of(cell) for cell in header.cells]
    if named[0] is None and "bits" not in named and len(named) > 1:
        named[0] = "bits"
    if named == ["bits"]:
        named = ["amplitude"]  # "state", above one column
    roles: list[Role] = []
    for cell, role in zip(header.cells, named, strict=True):
        if role is None or role == "other":
            raise LeafsepError(
                f"{header.place}: the column {cell!r} is not known to hold amplitudes. Convert,"
                f" rename or remove it. {LAYOUTS}"
            )
        roles.append(role)
    values = sorted(role for role in roles if role in ("amplitude", "real", "imaginary"))
    if values not in _VALUES or roles.count("bits") > 1:
        raise LeafsepError(f"{header.place}: cannot use the columns {header.cells}. {LAYOUTS}")
    return roles
