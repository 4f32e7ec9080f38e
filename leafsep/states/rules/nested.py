"""A nest of limits as weighted Dicke states, and the norms by which a tree joins them."""

from functools import reduce

import numpy as np
from scipy.special import logsumexp

from leafsep.numerics.arrays import Reals
from leafsep.rules.nest import Group, Nest
from leafsep.states.trees.dicke import DickeState


def dicke_of_group(group: Group, nest: Nest) -> DickeState:
    """A group of plain qubits, numbered from 0, without phases. Its counts are not yet weighed."""
    counts, log_sizes = np.arange(group.lower, group.upper + 1), nest.weights.log_sizes
    return DickeState(
        np.ones(len(group.qubits)), counts, np.ones(len(counts)), log_sizes[[*group.qubits]]
    )


def dicke_of_nest(nest: Nest) -> DickeState | None:
    """The nest as a Dicke state, if it is a single limit."""
    if len(nest.groups) > 1 or nest.groups[0].children:
        return None
    log_sizes, phases, constant = nest.weights
    factors = np.exp(1j * phases) if phases.any() else np.ones(len(phases))
    phase = np.exp(1j * constant.imag) if constant.imag else 1
    return DickeState(factors, nest.tuples[:, 0], top_amplitudes(nest) * phase, log_sizes)


def log_norm_of_nest(nest: Nest) -> float:
    """The logarithm of the norm of the nest's weighted strings."""
    return float(logsumexp(2 * _log_norms_of_tuples(nest))) / 2 + nest.weights.constant.real


def top_amplitudes(nest: Nest) -> Reals:
    """The size of the normalised state's part on each tuple of counts."""
    logs = _log_norms_of_tuples(nest)
    return np.asarray(np.exp(logs - logsumexp(2 * logs) / 2))


def log_norms_of_group(group: Group, nest: Nest) -> Reals:
    """The log norm of a group's weighted strings at each count from 0: -inf if it is ruled out."""
    logs = np.full(group.upper + 1, -np.inf)
    if group.children:
        parts = (log_norms_of_group(child, nest) for child in group.children)
        sums = reduce(lambda left, right: join_log_norms(left, right)[: group.upper + 1], parts)
        logs[group.lower :] = sums[group.lower :]
    else:
        logs[group.lower :] = dicke_of_group(group, nest).log_norms
    return logs


def join_log_norms(left: Reals, right: Reals) -> Reals:
    """The log norm of two groups together at each count, from those of each."""
    squares = np.full(len(left) + len(right) - 1, -np.inf)
    for count, log in enumerate(right.tolist()):
        span = slice(count, count + len(left))
        squares[span] = np.logaddexp(squares[span], 2 * (left + log))
    return np.asarray(squares / 2)


def _log_norms_of_tuples(nest: Nest) -> Reals:
    columns = zip(nest.groups, nest.tuples.T, strict=True)
    return np.asarray(sum(log_norms_of_group(group, nest)[counts] for group, counts in columns))
