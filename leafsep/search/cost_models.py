"""What a circuit costs. Nothing else knows which objective is being served."""

from typing import Literal, Protocol, TypeAlias

from attrs import frozen

from leafsep.device.chip import Device
from leafsep.ir import CX, Circuit
from leafsep.ir.cost import Aim, Cost

Objective: TypeAlias = Literal["cx", "depth"]
Price: TypeAlias = tuple[float, ...]
"""Lower is better. Later figures break ties."""


class CostModel(Protocol):
    @property
    def aims(self) -> tuple[Aim, ...]:
        """The shapes of circuit that are worth building. Each strategy runs once for each."""

    def price(self, gates: Circuit, cost: Cost) -> Price:
        """Of finished gates, whose count and depth are `cost`."""

    def least_price(self, cost: Cost) -> Price:
        """Of any circuit with at least this count and depth."""


@frozen
class GateCost:
    """The count or the depth of the CX gates. Good couplers break ties, then the other figure."""

    figure: Aim
    device: Device | None = None
    is_count_limited: bool = False
    """Then circuits of few gates are worth building, whatever the figure."""

    @property
    def aims(self) -> tuple[Aim, ...]:
        return (
            ("depth", "cx") if self.figure == "depth" and self.is_count_limited else (self.figure,)
        )

    def price(self, gates: Circuit, cost: Cost) -> Price:
        first, second = cost.under(self.figure)
        if not self.device or self.device.is_uniform:
            return first, 0.0, second
        couplers = self.device.couplers
        pairs = (op.wires for op in gates.ops if isinstance(op, CX))
        return first, sum(couplers[control][target] for control, target in pairs), second

    def least_price(self, cost: Cost) -> Price:
        first, second = cost.under(self.figure)
        return first, 0.0, second
