"""What every finished circuit offers: its counts, its layout and its targets."""

from collections.abc import Hashable
from functools import cached_property
from typing import Any

from leafsep import backends
from leafsep.ir import Circuit
from leafsep.ir.cost import Cost, cost_of


class Compiled:
    """The figures and targets that a `Program`, a `Subroutine` and a `Template` share."""

    circuit: Circuit

    @property
    def layout(self) -> tuple[Hashable, ...] | None:
        """The device qubit on which each of the state's qubits ends. The others end in |0>."""
        return self.circuit.device_layout

    @property
    def cx_count(self) -> int:
        return self._cost.cx

    @property
    def cx_depth(self) -> int:
        """The number of layers of CX gates."""
        return self._cost.depth

    def emit(self, target: str, bit_order: backends.BitOrder | None = None) -> Any:
        """The circuit as `target`'s own object. `bit_order` defaults to the target's habit."""
        return backends.emit(self.circuit, target, bit_order)

    @cached_property
    def _cost(self) -> Cost:
        return cost_of(self.circuit.ops)
