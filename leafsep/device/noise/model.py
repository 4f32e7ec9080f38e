"""The chance that a circuit runs on a calibrated chip, and is read out, with no error.

Every error is held as a loss, minus the logarithm of its chance of not happening, so losses add.
"""

import math
import statistics
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from attrs import frozen

from leafsep.device.calibration import Calibration, Entangler
from leafsep.device.noise.pulses import Pair, native_steps
from leafsep.ir import Circuit
from leafsep.numerics.arrays import Reals

_WORST_ERROR = 0.999
"""The cap on error rates, which keeps the loss finite where a layout asks for a dead part."""


class Exposure(NamedTuple):
    """How much of each kind of noise a circuit meets. The arrays go by qubit."""

    cx: Counter[Pair]
    pulses: Reals
    waiting: Reals
    """Each qubit's idle seconds from its first gate to its readout, with gates run late."""
    reads: Reals


@frozen(eq=False)
class Noise:
    """A chip's losses and durations: its calibration with no gaps. The arrays go by qubit."""

    cx_losses: Mapping[Pair, float]
    cx_durations: Mapping[Pair, float]
    """CX durations both ways round. A direction that does not run has the figures of the other."""
    entanglers: Mapping[Pair, Entangler]
    pulse_losses: Reals
    pulse_durations: Reals
    readout_losses: Reals
    decay_rates: Reals
    """The loss for each second of waiting, averaged over states: 1 / 6 T1 + 1 / 3 T2."""
    filled: Mapping[str, frozenset[int | Pair]]
    """The qubits or couplers whose missing value became the chip's median, by kind of value."""
    pulses_per_flip: int

    def loss(self, circuit: Circuit) -> float:
        """Minus the logarithm of the chance that `circuit` runs and is read with no error."""
        exposure = self.exposure(circuit)
        gates = sum(count * self.cx_losses[pair] for pair, count in exposure.cx.items())
        own = exposure.pulses @ self.pulse_losses + exposure.reads @ self.readout_losses
        return float(gates + own + exposure.waiting @ self.decay_rates)

    def exposure(self, circuit: Circuit) -> Exposure:
        size, durations = len(self.readout_losses), self.pulse_durations.tolist()
        cx, pulses, waiting = Counter[Pair](), [0] * size, [0.0] * size
        before_end = dict.fromkeys(circuit.layout or (), 0.0)
        steps = native_steps(circuit.ops, self.entanglers, self.pulses_per_flip)
        for qubits, count in reversed(steps):
            end = max(before_end.get(qubit, 0.0) for qubit in qubits)
            if len(qubits) == 2:
                cx[qubits] += 1
                duration = self.cx_durations[qubits]
            else:
                pulses[qubits[0]] += count
                duration = count * durations[qubits[0]]
            for qubit in qubits:
                waiting[qubit] += end - before_end.get(qubit, end)
                before_end[qubit] = end + duration
        reads = np.bincount(circuit.layout or (), minlength=size)
        return Exposure(cx, np.array(pulses, float), np.array(waiting), reads.astype(float))


def noise_of(chip: Calibration) -> Noise | None:
    """The chip's noise model, or None if it gives no error rate.

    A kind of value that the chip never gives is left out.
    """
    rates = *chip.cx_errors.values(), *chip.gate_errors, *chip.readout_errors
    if all(rate is None for rate in rates):
        return None
    pairs, live = [pair for pair in chip.cx_errors if chip.runs(*pair)], set(chip.live)
    filled: dict[str, frozenset[int | Pair]] = {}

    def by_qubit(kind: str, values: Sequence[float | None], default: float = 0.0) -> Reals:
        median = _median(values[qubit] for qubit in live) if values else None
        if median is not None:
            filled[kind] = frozenset(qubit for qubit in live if values[qubit] is None)
        usual = default if median is None else median
        return np.array([usual if x is None else x for x in values or [None] * len(chip.names)])

    def by_pair(kind: str, values: Mapping[Pair, float | None]) -> dict[Pair, float]:
        if (median := _median(map(values.get, pairs))) is not None:
            filled[kind] = frozenset(pair for pair in pairs if values.get(pair) is None)
        known = {pair: (median or 0.0) if (x := values.get(pair)) is None else x for pair in pairs}
        return {(b, a): value for (a, b), value in known.items()} | known

    t1, t2 = by_qubit("T1", chip.t1, math.inf), by_qubit("T2", chip.t2, math.inf)
    return Noise(
        {pair: -math.log1p(-error) for pair, error in by_pair("CX error", chip.cx_errors).items()},
        by_pair("CX duration", chip.cx_durations),
        {pair: chip.entanglers.get(pair, "cx") for pair in pairs if chip.is_native(*pair)},
        -np.log1p(-by_qubit("gate error", chip.gate_errors).clip(max=_WORST_ERROR)),
        by_qubit("gate duration", chip.gate_durations),
        -np.log1p(-by_qubit("readout error", chip.readout_errors).clip(max=_WORST_ERROR)),
        1 / (6 * t1) + 1 / (3 * t2),
        {kind: places for kind, places in filled.items() if places},
        chip.pulses_per_flip,
    )


def _median(values: Iterable[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return statistics.median(known) if known else None
