"""`stabilizers`: Pauli strings, read and checked."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from leafsep.numerics.paulis import PauliGroup
from leafsep.numerics.stabilisers import Tableau
from leafsep.states.stabilisers.state import StabiliserState


def stabilizers(paulis: Iterable[Any]) -> StabiliserState:
    """The state that these Pauli strings fix, such as `["XX", "-ZZ"]`. Qubit 0 is leftmost."""
    texts = list(paulis)
    letters = np.array([list(text.lstrip("+-")) for text in texts])
    x, z = np.isin(letters, ["X", "Y"]), np.isin(letters, ["Z", "Y"])
    given = Tableau(x, z, [text.startswith("-") for text in texts])
    group = PauliGroup()
    lightest_first = np.argsort((x | z).sum(axis=1), kind="stable")
    kept = sorted(row for row in lightest_first if any(group.add(given.rows[row])[:2]))
    return StabiliserState(Tableau(x[kept], z[kept], given.signs[kept]))
