"""A diagram's angles as short binary numbers, with the error spent where it saves most T.

One price, the infidelity that a T gate is worth, settles each choice: which edges to drop, how
many bits each layer's angles get, and how many earlier qubits a smooth layer reads.
"""

import math
from typing import NamedTuple

import numpy as np

from leafsep.numerics.arrays import Indices, Reals, sum_by
from leafsep.progress import checkpoint
from leafsep.synthesis.clifford_t.assembler import TOP_BITS
from leafsep.synthesis.clifford_t.diagram import Diagram, Layer
from leafsep.synthesis.clifford_t.gradient import LOSS_PER_PRICE, estimate_gradient_t

_T_PER_EDGE, _T_PER_BIT, _T_PER_CLASS_READ = 3, 6, 1.0
"""About what an edge, a bit of a layer's angles and a class that they tell apart cost."""
_SMOOTH_SHARE = 0.9
"""The share of a layer's classes that must branch for its angles to be worth smoothing."""
_HALVINGS = 7
"""The steps of the search for a price. Each rounds every angle, and leaves less loss unspent."""
_ROUNDING_PER_LAYER = 4e-16
"""The loss that each layer is charged for the floating-point error of the overlap."""
_LEAST_GRADIENT_SHARE = 0.05
"""The least part of the loss that is left for the gradient. More costs the angles bits."""


class Angles(NamedTuple):
    """Some angles, each a whole number of 2^-`bits` turns."""

    numbers: Indices
    bits: int

    @property
    def radians(self) -> Reals:
        return np.asarray(np.ldexp(math.tau * self.numbers, -self.bits))

    @property
    def t_count(self) -> int:
        """The T gates that add them to the gradient."""
        return 4 * (self.bits - TOP_BITS) + 2 if self.bits >= TOP_BITS else 0


class Rounded(NamedTuple):
    """A diagram as a circuit will make it."""

    diagram: Diagram
    tilts: list[Angles]
    """For each layer and class, the angle whose cosine and sine are the sizes of its edges."""
    phases: list[Angles]
    """For each layer, the phase of each edge."""
    loss: float
    """The infidelity to the diagram before it was pruned and rounded."""

    @property
    def bits(self) -> int:
        return max(angles.bits for angles in (*self.tilts, *self.phases))

    @property
    def gradient_size(self) -> int:
        return max(self.bits - TOP_BITS, 0)


def round_diagram(diagram: Diagram, loss: float) -> Rounded | None:
    """Round a diagram for about the fewest T gates, leaving some of `loss` for the gradient.

    Returns None if double precision cannot resolve so small a loss over so many layers.
    """
    branching = sum(layer.is_branching.any() for layer in diagram.layers) + 1
    # The longest angle also sets the size of the gradient, which costs far more for each bit.
    fewest = max(math.ceil(math.log2(math.tau / math.sqrt(12 * loss / branching))), TOP_BITS)
    options = (_round_within(diagram, loss, most) for most in range(fewest - 1, fewest + 2))
    return min(filter(None, options), key=lambda found: _estimate_t(found, loss), default=None)


def _round_within(diagram: Diagram, loss: float, most_bits: int) -> Rounded | None:
    """Round at the highest price that leaves the gradient its share, if any does."""
    low, high, best = -math.log(64 * len(diagram.layers)) - 8, -math.log(8), None
    for _ in range(_HALVINGS):
        price = loss * math.exp(middle := (low + high) / 2)
        rounded = _round_at(diagram, price, most_bits)
        share = max(LOSS_PER_PRICE * price * rounded.gradient_size, _LEAST_GRADIENT_SHARE * loss)
        if rounded.loss + share <= loss:
            low, best = middle, rounded
        else:
            high = middle
    return best


def _estimate_t(rounded: Rounded, loss: float) -> float:
    edges = sum(int(layer.is_branching.sum()) for layer in rounded.diagram.layers)
    adders = sum(angles.t_count for angles in (*rounded.tilts, *rounded.phases))
    lookups = 4 * min(edges, 2 * math.sqrt(edges * rounded.bits))
    return adders + lookups + estimate_gradient_t(rounded.gradient_size, loss - rounded.loss)


def _round_at(whole: Diagram, price: float, most_bits: int) -> Rounded:
    diagram, kept = whole.prune(_T_PER_EDGE * price)
    tilts, phases, overlaps, is_trie = [], [], np.ones(1, complex), diagram.is_trie
    for place, (layer, flow) in enumerate(zip(diagram.layers, diagram.flows, strict=True)):
        checkpoint()
        wanted = np.arctan2(*layer.by_class(abs(layer.amplitudes))[::-1])
        weights = sum_by(layer.parents, flow) * layer.is_branching
        if is_trie and layer.is_branching.mean() >= _SMOOTH_SHARE:
            wanted = _smooth(wanted, weights, diagram.layers[:place], price)
        tilts.append(tilt := _round_angles(wanted, weights, price, most_bits))
        turns = np.angle(layer.amplitudes / layer.amplitudes[flow.argmax()])
        phases.append(phase := _round_angles(turns, flow, price, most_bits))
        sizes = np.where(layer.bits, *(f(tilt.radians)[layer.parents] for f in (np.sin, np.cos)))
        made = sizes * np.exp(1j * phase.radians)
        overlaps = sum_by(layer.children, overlaps[layer.parents] * made * layer.amplitudes.conj())
    loss = 1 - kept * abs(overlaps.sum()) ** 2 + _ROUNDING_PER_LAYER * len(tilts)
    return Rounded(diagram, tilts, phases, max(float(loss), 0.0))


def _round_angles(angles: Reals, weights: Reals, price: float, most_bits: int) -> Angles:
    """Round to the number of bits that costs least, in T gates and in lost probability."""
    turns = angles / math.tau

    def cost(bits: int) -> float:
        scaled = np.ldexp(turns, bits)
        misses = (scaled - np.rint(scaled)) * (math.tau / 2**bits)
        return float(weights @ misses**2) / price + _T_PER_BIT * bits

    # A quarter turn is the coarsest step, so that a class with one edge stays exact.
    bits = 2 if cost(2) < _T_PER_BIT * TOP_BITS else min(range(2, most_bits + 1), key=cost)
    return Angles(np.rint(np.ldexp(turns, bits)).astype(np.intp) % 2**bits, bits)


def _smooth(angles: Reals, weights: Reals, earlier: tuple[Layer, ...], price: float) -> Reals:
    """Give the branching classes of a trie the mean angle of an ancestor, as far up as pays."""
    best, least = angles, _T_PER_CLASS_READ * len(angles)
    ancestors = np.arange(len(angles))
    for layer in reversed(earlier):
        ancestors = layer.parents[ancestors]
        totals = np.maximum(np.bincount(ancestors, weights), np.finfo(float).tiny)
        means = (np.bincount(ancestors, weights * angles) / totals)[ancestors]
        if (lost := float(weights @ (angles - means) ** 2) / price) > least:
            break
        if (cost := lost + _T_PER_CLASS_READ * len(totals)) < least:
            best, least = np.where(weights > 0, means, angles), cost
    return best
