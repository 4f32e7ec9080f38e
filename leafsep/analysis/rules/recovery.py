"""Rules that give a listed state: its logarithms and phases as polynomials with few terms."""

import numpy as np
from attrs import evolve

from leafsep.analysis.rules.factoring import group_terms, peel_conditionals
from leafsep.analysis.rules.support import find_support
from leafsep.numerics.arrays import Bits, Reals, row_weights
from leafsep.numerics.polynomials import Terms, fit_terms, term_values, wrap
from leafsep.rules.model import Factor, Rules
from leafsep.states.base import ListedState

_PROBED_ROWS, _MOST_PROBED_TERMS = 64, 48
"""A state is given up if this many neighbouring rows need more terms. All triples need 42."""
_ROWS_PER_TERM, _MOST_TERMS = 4, 512
"""The limits on a polynomial, past which it is unlikely to beat a plain list."""
_MOST_FITTED_ROWS = 2**14
_LONGEST_TERM = 10
_MOST_TIED = 0.6
"""The share of the qubits that a first walk may read, for rules to be worth finding."""
_NOISES = (5e-7, 1e-12)
"""How far a typical amplitude may be off, as a share of its size: single and double precision."""
_NOISE_PER_TERM = 10
"""How many times that noise a coefficient may be off."""


def find_rules(state: ListedState, slack: float) -> tuple[Rules, float] | None:
    """Find short rules whose state is within `slack` of `state`, and return that distance too."""
    if len(state.bits) < _PROBED_ROWS:
        return None
    heaviest = int(abs(state.amplitudes).argmax())
    start = min(heaviest - heaviest % _PROBED_ROWS, len(state.bits) - _PROBED_ROWS)
    rows = slice(start, start + _PROBED_ROWS)
    probe = ListedState(state.bits[rows] ^ state.bits[start], state.amplitudes[rows])
    if not _fit_logs(probe, max(_NOISES), _MOST_PROBED_TERMS):
        return None
    if not (support := find_support(state)):
        return None
    # Terms are fewest about a string whose neighbours occur, and most accurate about a heavy one.
    origins, weights = [heaviest], row_weights(state.bits)
    if (support.factors or support.constraints) and weights.min() < weights[heaviest]:
        origins.insert(0, int(weights.argmin()))
    for origin in origins:
        for noise in _NOISES:
            if not (rules := _rules_about(state.bits[origin], state, support, noise)):
                break  # allowing less noise would only take more terms
            rules, distance = _align(rules, state)
            if distance <= slack:
                return rules, distance
    return None


def _rules_about(origin: Bits, state: ListedState, support: Rules, noise: float) -> Rules | None:
    """Fit polynomials in the bits that differ from `origin`, and make factors of their terms."""
    bits = state.bits ^ origin
    # The rows near the origin decide the terms, and a spread of all rows their last digits.
    near = row_weights(bits).argsort(kind="stable")[:_MOST_FITTED_ROWS]
    most = min(len(bits) // _ROWS_PER_TERM, _MOST_TERMS)
    nearest = ListedState(bits[near], state.amplitudes[near])
    if _ties_most_pairs(nearest, noise) or not (fits := _fit_logs(nearest, noise, most)):
        return None
    sizes, angles = fits
    if max(map(int.bit_count, [0, *sizes, *angles])) > _LONGEST_TERM:
        return None
    tolerance = _NOISE_PER_TERM * noise
    rows = np.union1d(near[: len(near) // 4], np.arange(0, len(bits), len(bits) // len(near)))
    bits, amplitudes = bits[rows], state.amplitudes[rows]
    sizes = _refine(sizes, bits, np.log(abs(amplitudes)), abs(amplitudes), tolerance)
    angles = _refine(angles, bits, np.angle(amplitudes), abs(amplitudes), tolerance)
    for term, angle in angles.items():
        if abs((snapped := np.pi / 4 * round(angle / (np.pi / 4))) - angle) <= tolerance:
            angles[term] = snapped
    factors = peel_conditionals(sizes, origin, support, tolerance)
    return evolve(support, factors=(*factors, *group_terms(angles, origin, 1j)))


def _ties_most_pairs(near: ListedState, noise: float) -> bool:
    """Whether the sizes tie every qubit to most others, so that no walk would be short."""
    is_close, n = row_weights(near.bits) <= 2, near.num_qubits
    logs = np.log(abs(near.amplitudes[is_close]))
    terms = fit_terms(near.bits[is_close], logs, noise, len(logs)) or {}
    pairs = [term for term in terms if term.bit_count() == 2]
    return all(sum(pair >> qubit & 1 for pair in pairs) > _MOST_TIED * n for qubit in range(n))


def _fit_logs(state: ListedState, noise: float, most: int) -> tuple[Terms, Terms] | None:
    """Fit the logarithms of the amplitudes' sizes, and their phases, each in `most` terms."""
    sizes = abs(state.amplitudes)
    errors = noise * np.maximum(1, np.sqrt(np.mean(sizes**2)) / sizes)
    logs = fit_terms(state.bits, np.log(sizes), errors, most)
    if logs is None:
        return None
    angles = fit_terms(state.bits, np.angle(state.amplitudes), errors, most, is_periodic=True)
    return None if angles is None else (logs, angles)


def _refine(terms: Terms, bits: Bits, values: Reals, weights: Reals, tolerance: float) -> Terms:
    """Average the noise out of `terms` by least squares, and drop those that were only noise."""
    if not terms:
        return {}
    terms = {0: 0.0} | terms
    basis = np.column_stack([term_values(term, bits) for term in terms]).astype(float)
    found = np.array(list(terms.values()))
    misfit = wrap(values - basis @ found) * weights
    basis *= weights[:, None]
    found += np.linalg.lstsq(basis.T @ basis, basis.T @ misfit, rcond=None)[0]
    return {t: c for t, c in zip(terms, found.tolist(), strict=True) if t and abs(c) > tolerance}


def _align(rules: Rules, state: ListedState) -> tuple[Rules, float]:
    """Give `rules` the global phase of a state that has their strings, and measure the distance."""
    logs = rules.logs_of(state.bits)
    rebuilt = np.exp(logs - logs.real.max())
    rebuilt /= np.linalg.norm(rebuilt)
    phase = np.exp(1j * np.angle(np.vdot(rebuilt, state.amplitudes)))
    if abs(phase - 1) > min(_NOISES):
        rules = evolve(rules, factors=(*rules.factors, Factor.of((), np.array(phase))))
        rebuilt *= phase
    return rules, float(np.linalg.norm(rebuilt - state.amplitudes))
