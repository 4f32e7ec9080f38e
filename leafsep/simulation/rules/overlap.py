"""What the overlap of an undone circuit with |0...0> says of its error and its fidelity."""

import math

from leafsep.tolerances import EXACT

_ROUNDING_PER_GATE = 1e-15
"""What one gate may add to the rounding error of an overlap."""
_FIDELITY_DOUBT = 5e-10
"""The most that pruning may change a fidelity that is reported."""


def judge_overlap(
    overlap: complex, lost: float, pruned: float, num_gates: int
) -> tuple[float, float | None]:
    """Bound the error, and give the fidelity, or None for it if the two are too unsure.

    The overlap gives a large error closely, but rounding hides a small one. The squared norm that
    was `lost` on the way resolves any error, but it is only a bound.
    """
    rounding = _ROUNDING_PER_GATE * num_gates
    estimate = max(2 - 2 * overlap.real, 0)
    from_losses = math.sqrt(lost + abs(overlap - 1) ** 2) + pruned + rounding
    doubt = 2 * (pruned + rounding)
    error = min(from_losses, math.sqrt(estimate + doubt))
    if error <= EXACT:
        return error, min(max(abs(overlap) ** 2, 1 - error**2), 1.0)
    could_be_exact = estimate <= EXACT**2 + (doubt if error < from_losses else 0)
    if could_be_exact or 2 * abs(overlap) * pruned > _FIDELITY_DOUBT:
        return error, None
    return error, abs(overlap) ** 2
