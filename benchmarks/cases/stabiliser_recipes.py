"""Stabiliser states as Pauli strings: the logical zeros of codes, and graph states.

`codes.json` has the X checks of well-known CSS codes, from MQT QECC 2.0 (MIT licence) and in its
numbering of their qubits.
"""

import json
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from itertools import product
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from leafsep.numerics.gf2 import Echelon, members

Checks = Sequence[Sequence[int]]
CODES: dict[str, Checks] = json.loads(Path(__file__).with_name("codes.json").read_text())


class Stabilised(NamedTuple):
    """The state that some Pauli strings fix."""

    paulis: list[str]

    @property
    def is_css(self) -> bool:
        return all(len(set(pauli) - {"I"}) == 1 for pauli in self.paulis)

    def x_checks(self) -> NDArray[np.int8]:
        return np.array(
            [[a == "X" for a in pauli] for pauli in self.paulis if "X" in pauli], np.int8
        )


def pauli_string(letter: str, qubits: Iterable[int], n: int) -> str:
    chosen = set(qubits)
    return "".join(letter if qubit in chosen else "I" for qubit in range(n))


def logical_zeros(x_checks: Checks) -> list[str]:
    """The X checks of a CSS code, and a basis of the products of Z that commute with them."""
    n, echelon = 1 + max(map(max, x_checks)), Echelon()
    columns = [sum(1 << row for row, on in enumerate(x_checks) if q in on) for q in range(n)]
    duals = filter(None, (echelon.add(columns[qubit], qubit) for qubit in reversed(range(n))))
    return [
        *(pauli_string("X", check, n) for check in x_checks),
        *(pauli_string("Z", members(dual), n) for dual in duals),
    ]


def surface_code(distance: int) -> list[str]:
    """The checks of a rotated surface code on `distance` squared qubits, and its logical Z."""
    n, paulis = distance**2, []
    for row, column in product(range(-1, distance), repeat=2):
        corners = product((row, row + 1), (column, column + 1))
        qubits = [r * distance + c for r, c in corners if 0 <= r < distance and 0 <= c < distance]
        letter = "XZ"[(row + column) % 2]
        edge_letter = "X" if row in (-1, distance - 1) else "Z"
        if len(qubits) == 4 or (len(qubits) == 2 and letter == edge_letter):
            paulis.append(pauli_string(letter, qubits, n))
    return [*paulis, pauli_string("Z", range(distance), n)]


def five_qubit_code() -> list[str]:
    """The logical zero of the smallest code that corrects an error. It is not CSS."""
    return ["XZZXI", "IXZZX", "XIXZZ", "ZXIXZ", "ZZZZZ"]


def random_graph(n: int, seed: int = 0) -> list[str]:
    """The graph state of a graph that has each edge with chance a half."""
    upper = np.triu(np.random.default_rng(seed).integers(0, 2, (n, n)), 1)
    letters = np.where(np.eye(n), "X", np.where(upper | upper.T, "Z", "I"))
    return ["".join(row) for row in letters]


STABILISERS: dict[str, Callable[[], list[str]]] = {
    **{name: partial(logical_zeros, checks) for name, checks in CODES.items()},
    **{f"random-graph-{n}": partial(random_graph, n) for n in (24, 48)},
    "five-qubit": five_qubit_code,
    "surface-625": partial(surface_code, 25),
}
