"""The price of a circuit under each objective."""

from typing import Literal, Protocol, TypeAlias

import numpy as np
from attrs import frozen

from leafsep.device.chip import Device
from leafsep.device.noise.model import Noise
from leafsep.errors import LeafsepError
from leafsep.ir import Circuit
from leafsep.ir.cost import Aim, Cost

Objective: TypeAlias = Literal["cx", "depth", "error", "t"]
Price: TypeAlias = tuple[float, ...]
"""What a cost model charges, as a sort key: lower is better, and later figures break ties."""


class CostModel(Protocol):
    @property
    def aims(self) -> tuple[Aim, ...]:
        """The shapes of circuit that are worth building. Each strategy runs once for each."""

    def price(self, gates: Circuit, cost: Cost) -> Price:
        """The price of finished gates, whose count and depth are `cost`."""

    def least_price(self, cost: Cost) -> Price:
        """A lower bound on the price of any circuit with at least this count and depth."""


@frozen
class GateCost:
    """The count or the depth of the CX gates. A chip's noise breaks ties, then the other figure."""

    figure: Aim
    noise: Noise | None = None
    count_matters: bool = False
    """Whether to build circuits of few gates for depth too, as under `max_cx` or a control."""

    @property
    def aims(self) -> tuple[Aim, ...]:
        wants_both = self.figure == "depth" and self.count_matters
        return ("depth", "cx") if wants_both else (self.figure,)

    def price(self, gates: Circuit, cost: Cost) -> Price:
        first, second = cost.under(self.figure)
        return first, self.noise.loss(gates) if self.noise else 0.0, second

    def least_price(self, cost: Cost) -> Price:
        first, second = cost.under(self.figure)
        return first, 0.0, second


class ChipError:
    """Minus the logarithm of the chance of success. Either count or depth may serve that best."""

    aims: tuple[Aim, ...] = ("cx", "depth")

    def __init__(self, device: Device, noise: Noise, num_qubits: int) -> None:
        self._noise = noise
        readouts = np.sort(noise.readout_losses[list(device.layout or device.usable)])
        self._least_readout = float(readouts[:num_qubits].sum())
        # The gates must join the qubits, so they cannot all lie on the one best coupler.
        pairs = ((a, b) for a, around in enumerate(device.couplers) for b in around if a < b)
        losses = sorted(min(noise.cx_losses[a, b], noise.cx_losses[b, a]) for a, b in pairs)
        self._least_per_cx = float(np.mean(losses[: max(num_qubits // 2, 1)] or [0.0]))

    def price(self, gates: Circuit, cost: Cost) -> Price:
        return self._noise.loss(gates), *cost

    def least_price(self, cost: Cost) -> Price:
        return self._least_readout + self._least_per_cx * max(cost), *cost


def cost_model(
    objective: Objective, device: Device | None, num_qubits: int, count_matters: bool
) -> CostModel:
    noise = device.noise if device else None
    if objective == "t":
        raise LeafsepError(
            "objective='t' is for one state's own circuit, from leafsep.compile or synthesize."
            " Choose 'cx', 'depth' or 'error' here."
        )
    if objective != "error":
        return GateCost(objective, noise, count_matters)
    if not device or not noise:
        raise LeafsepError(
            "objective='error' needs a calibration. As the coupling, give a Qiskit backend or"
            " target, a graph whose edges have an 'error' attribute, or an edge file with an"
            " 'error' column."
        )
    return ChipError(device, noise, num_qubits)
