"""Dicke states, and their weighted and mixed-weight relatives."""

import math
from functools import cached_property

import numpy as np
from attrs import field, frozen
from numpy.typing import ArrayLike

from leafsep.errors import LeafsepError
from leafsep.limits import MAX_QUBITS, require_listable, require_tensor_room
from leafsep.mps.algebra import with_left
from leafsep.mps.canonical import compress_mps, right_canonical
from leafsep.numerics.arrays import (
    Amplitudes,
    Bits,
    Indices,
    Reals,
    read_only,
    row_weights,
    strings_of_weight,
)
from leafsep.states.base import ListedState, State
from leafsep.states.inputs.checks import (
    checked_numbers,
    require_plain_order,
    unit_vector,
    whole_number,
)
from leafsep.states.inputs.kets import spin_amplitudes
from leafsep.states.inputs.magnitudes import split_exponents
from leafsep.tolerances import HARMLESS

_HEAVIEST_COUNTED = 200
_COMPRESSION, _MOST_WORK = 8, 4 * 10**9
"""How far bonds that count a weight may shrink, and the work of finding out: a second or two."""


@frozen(eq=False, repr=False)
class DickeState(State):
    """The sum of `amplitudes[t]` times the weighted Dicke state of weight `weights[t]`.

    Within one weight, a string's amplitude is the product of `factors` over its 1s, normalised.
    """

    factors: Amplitudes = field(converter=read_only)
    weights: Indices = field(converter=read_only)
    amplitudes: Amplitudes = field(converter=read_only)
    log_sizes: Reals = field(converter=read_only)
    """log |factor| on each active wire, plus a constant. Products overflow; these sums do not."""

    @log_sizes.default
    def _log_sizes(self) -> Reals:
        return _log_sizes_of(self.factors[self.active])

    @property
    def num_qubits(self) -> int:
        return len(self.factors)

    @property
    def active(self) -> Indices:
        """The wires that can be 1."""
        return np.flatnonzero(self.factors)

    def count_strings(self) -> int:
        """The number of strings, or just the largest term of that sum if it is past all limits.

        The whole sum could then take minutes.
        """
        room = len(self.active)
        lighter = np.minimum(self.weights, room - self.weights).tolist()
        terms = [max(lighter)] if max(lighter) > _HEAVIEST_COUNTED else lighter
        return sum(math.comb(room, weight) for weight in terms)

    def amplitudes_of(self, bits: Bits) -> Amplitudes:
        ones, weights = bits[:, self.active], row_weights(bits)
        place = np.searchsorted(self.weights, weights) % len(self.weights)
        present = (self.weights[place] == weights) & (row_weights(ones) == weights)
        sizes = np.exp(np.where(present, ones @ self.log_sizes - self.log_norms[place], -np.inf))
        factors = self.factors[self.active]
        if np.iscomplexobj(factors):
            phases = np.exp(1j * (ones @ np.angle(factors)))
        else:
            phases = 1 - 2 * (row_weights(ones[:, factors < 0]) % 2)
        return np.asarray(self.amplitudes[place] * sizes * phases)

    def listed(self) -> ListedState:
        advice = "Compile the state as it is, or ask for single amplitudes."
        require_listable(self.count_strings(), self.num_qubits, advice)
        ones = np.concatenate([strings_of_weight(len(self.active), w) for w in self.weights])
        bits = np.zeros((len(ones), self.num_qubits), np.uint8)
        bits[:, self.active] = ones
        return ListedState.of(bits, self.amplitudes_of(bits))

    def tensors(self) -> list[Amplitudes]:
        """The state as a right-canonical MPS, whose bonds hold the weight still to come."""
        n, low, high = self.num_qubits, int(self.weights[0]), int(self.weights[-1])
        spans = [np.arange(max(low - site, 0), min(high, n - site) + 1) for site in range(n + 1)]
        require_tensor_room(2 * sum(len(span) ** 2 for span in spans))
        logs = np.full(n, -np.inf)
        logs[self.active] = self.log_sizes
        phases = (
            np.exp(1j * np.angle(self.factors))
            if np.iscomplexobj(self.factors)
            else np.sign(self.factors)
        )
        tensors, norms = [], np.zeros(1)
        for site in reversed(range(n)):
            taken = spans[site][:, None, None] - spans[site + 1] == np.arange(2)[:, None]
            terms = np.where(taken, norms + np.array([[0], [logs[site]]]), -np.inf)
            norms = np.logaddexp.reduce(2 * terms.reshape(len(terms), -1), axis=1) / 2
            sizes = np.exp(terms - np.where(norms > -np.inf, norms, 0)[:, None, None])
            tensors.append(sizes * np.array([[1], [phases[site]]]))
        tensors[-1] = with_left(self.amplitudes[None], tensors[-1][self.weights - low])
        return right_canonical(tensors[::-1])

    def tensors_within(self, largest_bond: int) -> list[Amplitudes] | None:
        room = min(self.weights[-1], self.num_qubits - self.weights[0]) + 1
        if room > largest_bond * _COMPRESSION or self.num_qubits * room**3 > _MOST_WORK:
            return None
        tensors = compress_mps(self.tensors(), HARMLESS / 100).tensors
        return right_canonical(tensors) if max(map(len, tensors)) <= largest_bond else None

    @cached_property
    def log_norms(self) -> Reals:
        """The log norm at each weight, from the symmetric polynomials of the squared factors."""
        low, high = self.weights[[0, -1]].tolist()
        if not self.log_sizes.any():
            room, weights = len(self.log_sizes), self.weights.tolist()
            logs = [math.lgamma(w + 1) + math.lgamma(room - w + 1) for w in weights]
            return np.array([(math.lgamma(room + 1) - log) / 2 for log in logs])
        sums = np.full(high + 1, -np.inf)
        sums[0] = 0
        for done, log_size in enumerate(self.log_sizes.tolist(), 1):
            start, stop = max(1, low - (len(self.log_sizes) - done)), min(done, high) + 1
            sums[start:stop] = np.logaddexp(
                sums[start:stop], sums[start - 1 : stop - 1] + 2 * log_size
            )
        return sums[self.weights] / 2

    def __repr__(self) -> str:
        return f"<Dicke state of weights {self.weights.tolist()} on {self.num_qubits} qubits>"


def _log_sizes_of(factors: Amplitudes, exponents: Indices | int = 0) -> Reals:
    """The logarithms of |factor| * 2^exponent, less their mean."""
    larger = np.maximum(abs(factors.real), abs(factors.imag))
    scaled = np.hypot(factors.real / larger, factors.imag / larger)
    logs: Reals = np.log(larger) + np.log(scaled) + exponents * math.log(2)
    return logs - logs.mean() if len(logs) else logs


def dicke(n: int, weight: int) -> State:
    """The even superposition of all n-bit strings with `weight` 1s."""
    return weighted_dicke(np.ones(whole_number(n, "n", 1, MAX_QUBITS)), weight)


def w(n: int) -> State:
    """The W state: `dicke(n, 1)`."""
    return dicke(n, 1)


def weighted_dicke(factors: ArrayLike, weight: int) -> State:
    """Strings with `weight` 1s, each with amplitude proportional to the product of its factors.

    `factors` has one real, complex or zero number per qubit, from the left.
    """
    values, exponents = split_exponents(checked_numbers(factors, "factors"))
    whole_number(len(values), "The number of factors", 1, MAX_QUBITS)
    weight = whole_number(weight, "weight", 0, len(values))
    if weight > np.count_nonzero(values):
        raise LeafsepError(
            f"Weight {weight} needs as many non-zero factors, but the count of those is"
            f" {np.count_nonzero(values)}. Lower the weight, or give more non-zero factors."
        )
    log_sizes = _log_sizes_of(values[values != 0], exponents[values != 0] - exponents.max())
    return DickeState(values, np.array([weight]), np.ones(1), log_sizes)


def symmetric(amplitudes: ArrayLike, *, normalize: bool = False) -> State:
    """The sum of `amplitudes[w]` times `dicke(n, w)`, for w from 0 to n.

    A QuTiP ket of one spin j gives 2j qubits, on which spin up is 0.
    """
    require_plain_order(amplitudes, "symmetric")
    values = checked_numbers(spin_amplitudes(amplitudes), "amplitudes")
    whole_number(
        len(values), "The number of amplitudes (one per weight, 0 to n)", 2, MAX_QUBITS + 1
    )
    values = unit_vector(values, normalize, "amplitudes")
    weights = np.flatnonzero(values)
    return DickeState(np.ones(len(values) - 1), weights, values[weights])
