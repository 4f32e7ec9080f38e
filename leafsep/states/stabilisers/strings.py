"""Pauli strings as text, checked to fix exactly one state."""

import re
from collections.abc import Sequence

import numpy as np

from leafsep.errors import LeafsepError
from leafsep.limits import require_tableau_room
from leafsep.numerics.gf2 import Echelon, members
from leafsep.numerics.paulis import IDENTITY
from leafsep.numerics.stabilisers import Tableau
from leafsep.progress import checkpoint

_SIGNED = re.compile(r"([+-]?)([ij]?)(.*)", re.DOTALL)
_MOST_NAMED = 12


def parse_paulis(texts: Sequence[str], noun: str, numbers: Sequence[int]) -> Tableau:
    """Return the tableau of `texts`, less redundant ones. Refusals name a `noun` and its number."""
    if not texts:
        raise LeafsepError("There are no Pauli strings. Give one for each qubit.")
    names = [f"{number} ({_shorten(text)!r})" for number, text in zip(numbers, texts, strict=True)]
    given = _parse_rows(texts, noun, names)
    kept, relations = _find_independent(given)
    tableau = Tableau(given.x[kept], given.z[kept], given.signs[kept])
    x, z = tableau.x.astype(np.float32), tableau.z.astype(np.float32)
    meetings = x @ z.T % 2
    for first, second in np.argwhere(meetings != meetings.T)[:1]:
        raise LeafsepError(
            f"{noun}s {names[kept[first]]} and {names[kept[second]]} anticommute, so no state is"
            " fixed by both. Mend or remove one of them."
        )
    for relation in relations:
        _require_consistent(given, list(members(relation)), noun, names)
    if missing := given.num_qubits - len(kept):
        raise LeafsepError(
            f"The Pauli strings leave the state open: {given.num_qubits} qubits need as many"
            f" independent ones, and {missing} {'is' if missing == 1 else 'are'} missing. For a"
            " code, add the logical operators that choose its state."
        )
    return tableau


def _parse_rows(texts: Sequence[str], noun: str, names: list[str]) -> Tableau:
    signs: list[bool] = []
    rows: list[str] = []
    for text, name in zip(texts, names, strict=True):
        ((sign, imaginary, letters),) = _SIGNED.findall(text.strip())[:1]
        if not re.fullmatch("[IXYZ_]+", letters):
            raise LeafsepError(
                f"{noun} {name} is not a Pauli string. Give an optional sign, and then one of"
                " I, X, Y, Z or _ for each qubit."
            )
        if imaginary:
            raise LeafsepError(
                f"{noun} {name} has an imaginary sign, so it fixes no state. Use + or -, and a"
                " capital I for the identity."
            )
        if rows and len(letters) != len(rows[0]):
            raise LeafsepError(
                f"{noun}s {names[0]} and {name} have lengths {len(rows[0])} and {len(letters)}."
                " Give every string one letter for each qubit."
            )
        signs.append(sign == "-")
        rows.append(letters)
    require_tableau_room(len(rows[0]))
    codes = np.frombuffer("".join(rows).encode(), np.uint8).reshape(len(rows), -1)
    x, y, z = (codes == ord(letter) for letter in "XYZ")
    return Tableau(x | y, z | y, signs)


def _find_independent(given: Tableau) -> tuple[list[int], list[int]]:
    """Return the lightest independent rows, and masks of rows whose product is a mere sign."""
    echelon, kept, relations = Echelon(), [], []
    for place in np.argsort((given.x | given.z).sum(axis=1), kind="stable").tolist():
        checkpoint()
        row = given.rows[place]
        if relation := echelon.add(row.x << given.num_qubits | row.z, place):
            relations.append(relation)
        else:
            kept.append(place)
    return sorted(kept), relations


def _require_consistent(given: Tableau, places: list[int], noun: str, names: list[str]) -> None:
    """Refuse rows whose product is -1."""
    product = IDENTITY
    for place in places:
        product = product.times(given.rows[place])
    if product == IDENTITY:
        return
    *others, last = (names[place] for place in places)
    if not others:
        raise LeafsepError(f"{noun} {last} is minus the identity, which fixes no state. Remove it.")
    if len(others) > _MOST_NAMED:
        others[_MOST_NAMED:] = [f"{len(others) - _MOST_NAMED} more"]
    raise LeafsepError(
        f"{noun}s {', '.join(others)} and {last} contradict each other: their product is minus the"
        " identity. Change the sign of one, or remove it."
    )


def _shorten(text: str) -> str:
    return text if len(text) <= 24 else f"{text[:21]}..."
