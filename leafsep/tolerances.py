"""How small a number must be not to count. Each is a 2-norm, or an entry of a unit vector."""

import math

EXACT = 1e-6
"""The promise: an exact circuit lies this close to its target, global phase included."""
EXACT_SLACK = 0.9 * EXACT
"""The part of `EXACT` that a construction may spend, so that noise does not hide structure."""
HARMLESS = 1e-10
"""What an approximation may ignore, and still report its fidelity to 1e-9."""
DRIFT = 1e-11
"""What a long run of gates leaves of a zero."""
ROUNDING = 1e-13
"""What a few steps of double precision leave of a zero."""
SVD_ROUNDING = 1e-14
"""What one singular value decomposition leaves of a zero."""

EXACT_LOSS = EXACT_SLACK**2
"""The infidelity that still counts as exact."""
INEXACT = math.nextafter(1 - EXACT_LOSS, 0)
"""The highest fidelity that is not reported as 1."""


def fidelity_after(fidelity: float, error: float) -> float:
    """The least that `fidelity` can become when one of its two states is rotated by this angle."""
    angle = math.asin(math.sqrt(max(1 - fidelity, 0))) + error
    return math.cos(min(angle, math.pi / 2)) ** 2 if error else fidelity
