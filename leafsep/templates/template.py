"""A compiled family, before it is handed to any SDK."""

from functools import cached_property
from typing import Any

import numpy as np
from attrs import field, frozen
from numpy.typing import ArrayLike

from leafsep.backends.gate_view import parameter_names
from leafsep.compiled import Compiled
from leafsep.errors import LeafsepError
from leafsep.families import Family
from leafsep.ir import Circuit
from leafsep.numerics.arrays import Amplitudes, Reals
from leafsep.states.inputs.batches import Batch, Rows, States
from leafsep.states.inputs.checks import as_array
from leafsep.templates.formulas import AngleFormulas, name_parameters
from leafsep.templates.overlaps import fidelities_of
from leafsep.templates.tracing import is_traced


@frozen(eq=False, repr=False)
class Template(Compiled):
    """One circuit with parameters for a family of states. Angles suit only their own template."""

    route: str
    """The construction that won, in words."""
    circuit: Circuit
    """The final IR: CX and one-qubit gates, of which some have an `ir.Parameter` as their angle."""
    _family: Family = field(alias="family")
    _formulas: AngleFormulas = field(alias="formulas")

    @classmethod
    def of(cls, family: Family, route: str, gates: Circuit) -> "Template":
        circuit, formulas = name_parameters(gates)
        return cls(route, circuit, family, formulas)

    @property
    def num_qubits(self) -> int:
        """The number of qubits in the family's states."""
        return self._family.num_qubits

    @cached_property
    def parameter_names(self) -> tuple[str, ...]:
        """The parameters' names, in the order of the angles. Each is one rotation's whole angle."""
        return parameter_names(self.circuit)

    def angles(
        self, states: States, *, normalize: bool = False, pad_with: complex | None = None
    ) -> Reals:
        """Compute the angles: shape (P,) for one state, and (B, P) for a 2-D array or a list.

        `normalize` and `pad_with` are as for `synthesize`. Padding goes up to the family's width.

        Raises:
            LeafsepError: Some row is no state, or is outside the family. It says which, and why.
        """
        _require_untraced(states, "states")
        batch = Batch.of(states, self.num_qubits, normalize, pad_with)
        angles = np.empty((len(batch), len(self.parameter_names)))
        for rows in batch.chunks(len(self.parameter_names), "finding angles"):
            angles[rows.span] = self._formulas(self._coordinates(batch, rows))
        if not (is_right := np.isfinite(angles).all(axis=1)).all():
            raise RuntimeError(
                f"A step lost amplitude on row {is_right.argmin()}."
                " Please report this as a leafsep bug."
            )
        return angles[0] if batch.is_single else angles

    def fidelities(
        self,
        states: States,
        angles: ArrayLike,
        *,
        normalize: bool = False,
        pad_with: complex | None = None,
    ) -> Any:
        """Simulate the circuit at `angles`, and return its fidelity with each of `states`.

        One state gives a number, and a batch gives one for each row. They need not be members.
        """
        _require_untraced(states, "states")
        _require_untraced(angles, "angles")
        batch = Batch.of(states, self.num_qubits, normalize, pad_with)
        found = fidelities_of(self.circuit, batch, self._check_angles(angles, batch))
        return float(found[0]) if batch.is_single else found

    def _coordinates(self, batch: Batch, rows: Rows) -> Amplitudes:
        quick = None if rows.vectors is None else self._family.quick_coordinates(rows.vectors)
        if quick and quick[1].all():
            return quick[0]
        return np.array([batch.read(row, self._family.coordinates) for row in rows.numbers])

    def _check_angles(self, angles: ArrayLike, batch: Batch) -> Reals:
        array = as_array(angles, "the angles", is_limited=False)
        shape = (len(batch), len(self.parameter_names))[batch.is_single :]
        if array.shape != shape or array.dtype.kind not in "iuf" or not np.isfinite(array).all():
            raise LeafsepError(
                f"The angles are {array.dtype} of shape {array.shape}. Give finite real numbers of"
                f" shape {shape}, as this template's angles(states) returns them."
            )
        return np.atleast_2d(array).astype(float)

    def __str__(self) -> str:
        return (
            f"qubits {self.num_qubits}, CX {self.cx_count:,}, CX depth {self.cx_depth:,},"
            f" parameters {len(self.parameter_names):,}, route {self.route}"
        )

    def __repr__(self) -> str:
        return f"<Template: {self}>"


def _require_untraced(values: object, name: str) -> None:
    if is_traced(values):
        raise LeafsepError(
            f"The {name} are being traced by Autograd or JAX, but a template computes with NumPy,"
            " which cannot be differentiated or traced. Call it outside the traced function, and"
            " train the angles that it gives; or mark the data with requires_grad=False."
        )
