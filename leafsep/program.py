"""A compiled circuit, before it is handed to any SDK."""

import math
from functools import cached_property
from html import escape
from typing import TYPE_CHECKING

from attrs import Factory, evolve, field, frozen

from leafsep.compiled import Compiled
from leafsep.device.chip import Device, chip_graph
from leafsep.errors import LeafsepError
from leafsep.ir import Circuit, Label
from leafsep.ir.clifford_t import Resources
from leafsep.ir.graph import tree_graph
from leafsep.passes.pipeline import Pass, stages
from leafsep.subroutine import Subroutine

if TYPE_CHECKING:
    import networkx as nx


@frozen(eq=False, repr=False)
class Program(Compiled):
    """A compiled circuit, as `synthesize` returns it. Its figures hold for every target."""

    route: str
    """The construction that won, in words."""
    fidelity: float
    """|<target|prepared>|^2, from the construction. It is 1.0 for an exact circuit.

    Under `objective="t"` it is a lower bound.
    """
    _source: Circuit = field(alias="source")
    _passes: tuple[Pass, ...] = field(alias="passes")
    _result: Circuit = field(alias="result")
    _unrouted: Circuit = field(
        alias="unrouted", default=Factory(lambda self: self._result, takes_self=True)
    )
    _device: Device | None = field(alias="device", default=None)
    resources: Resources | None = None
    """Under `objective="t"`, its `toffolis`, `rotation_t`, `gradient_t` and `measurements`."""

    @cached_property
    def circuit(self) -> Circuit:  # type: ignore[override]
        """The final IR: CX and one-qubit gates, and under "t" also CZ, measurements and resets."""
        ops = [op for op in self._result.ops if not isinstance(op, Label)]
        return evolve(self._result, ops=ops)

    @property
    def num_qubits(self) -> int:
        """The number of qubits in the state, without ancillas or a device's other qubits."""
        return self._unrouted.num_qubits

    @property
    def num_ancillas(self) -> int:
        """The number of helper wires, which start and end in |0>.

        They come after the data wires, or lie among a device's.
        """
        return self._unrouted.num_ancillas

    @property
    def t_count(self) -> int | None:
        """The T gates and their inverses, the phase gradient's too, under `objective="t"`."""
        return None if self.resources is None else self.resources.t_count

    @cached_property
    def success(self) -> float | None:
        """The estimated chance of a run and readout with no error; None with no calibration."""
        noise = self._device and self._device.noise
        return math.exp(-noise.loss(self._result)) if noise else None

    def inverse(self) -> Subroutine:
        """The subroutine that undoes this circuit, and so takes the state to |0...0>."""
        if self.resources is not None:
            raise no_inverse_for_t()
        sizes = self.num_qubits, self.num_ancillas
        return Subroutine("inverse", self.circuit.inverse(), self.route, self.fidelity, *sizes)

    def stages(self) -> list[tuple[str, Circuit]]:
        """The IR as the route built it, named "input", and after each pass. Print any of them."""
        return [
            *stages(self._source, self._passes),
            *[("route", self._result)] * bool(self._device),
        ]

    def tree(self) -> "nx.DiGraph[int]":
        """The partition tree. Nodes have `kind`, `wires`, `weights` and unrouted `cx` count."""
        return tree_graph(self._unrouted)

    def chip(self) -> "nx.Graph[int]":
        """The device's graph. Each edge has its `cx` count, each qubit its `character` or None."""
        if not self._device:
            raise LeafsepError("This program is for no device. Compile it with a coupling.")
        return chip_graph(self._device, self._result)

    def _figures(self) -> dict[str, str]:
        ancillas = f" + {self.num_ancillas} ancillas" * bool(self.num_ancillas)
        device = f" of {self._result.num_wires}" * bool(self.layout)
        return {
            "qubits": f"{self.num_qubits}{ancillas}{device}",
            **self._t_figures(),
            "CX": f"{self.cx_count:,}",
            "CX depth": f"{self.cx_depth:,}",
            "fidelity": f"{self.fidelity:.12g}",
            **self._chip_figures(),
            "route": self.route,
        }

    def _t_figures(self) -> dict[str, str]:
        if self.resources is None:
            return {}
        names = "Toffolis", "rotation T", "gradient T", "measurements"
        parts = {name: f"{n:,}" for name, n in zip(names, self.resources, strict=True) if n}
        return {"T": f"{self.t_count:,}"} | parts

    def _chip_figures(self) -> dict[str, str]:
        if self.success is None or not self._device or not (chip := self._device.calibration):
            return {}
        counts = {
            "dead qubits": len(chip.broken | chip.unreadable),
            "dead couplers": len(chip.dead_couplers),
        }
        return {"success": f"{self.success:.3g}"} | {k: str(n) for k, n in counts.items() if n}

    def __str__(self) -> str:
        return ", ".join(f"{name} {value}" for name, value in self._figures().items())

    def __repr__(self) -> str:
        return f"<Program: {self}>"

    def _repr_html_(self) -> str:
        rows = "".join(
            f"<tr><th>{name}</th><td>{escape(value)}</td></tr>"
            for name, value in self._figures().items()
        )
        return f"<table><caption>leafsep program</caption>{rows}</table>"


def no_inverse_for_t() -> LeafsepError:
    """The refusal to undo a Clifford and T program."""
    return LeafsepError(
        "A program for objective='t' has no inverse, since it may measure. Compile the state with"
        " objective='cx' for a subroutine."
    )
