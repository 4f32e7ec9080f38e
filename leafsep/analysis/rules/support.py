"""Rules that allow just the strings of a list: equalities, forbidden patterns, one inequality."""

import math
from fractions import Fraction
from itertools import combinations

import numpy as np
from attrs import evolve

from leafsep.errors import TooLarge
from leafsep.numerics.arrays import Bits, group_rows, row_weights, to_bits, to_integers
from leafsep.progress import checkpoint
from leafsep.rules.expansion import count_strings
from leafsep.rules.model import Constraint, Factor, Rules
from leafsep.rules.plan import plans_of
from leafsep.states.base import ListedState

_WIDEST = 62
_LONGEST_PATTERN = 4
_PATTERNS_PER_QUBIT = 4
_SAMPLED_ROWS = 128
_LARGEST_COEFFICIENT = 1000
_ROUNDS_OF_CUTS, _CUTS_PER_ROUND = 30, 32
_MOST_BRANCHES = 200
"""The most nodes that the integer programme for an inequality may visit."""
_MOST_ROWS_FOR_INEQUALITY = 2**17


def find_support(state: ListedState) -> Rules | None:
    """Find rules whose strings are exactly those of `state`, if a few short ones are."""
    bits, n = state.bits, state.num_qubits
    if len(bits) == 2**n:
        return Rules(n)
    if n > _WIDEST or len(bits) < 4 * n:
        return None
    first, last = to_integers(bits[[0, -1]])
    if last - first < len(bits):
        return None  # a range of numbers, for which the direct construction is cheap
    lightest, heaviest = int(row_weights(bits).min()), int(row_weights(bits).max())
    if len(bits) == sum(math.comb(n, weight) for weight in range(lightest, heaviest + 1)):
        return Rules(n, (), (Constraint.of(dict.fromkeys(range(n), 1), lightest, heaviest),))
    rules = Rules(n, (), _find_equalities(bits))
    sample = bits[np.random.default_rng(0).permutation(len(bits))[:_SAMPLED_ROWS]]
    flips = np.eye(n, dtype=np.uint8)
    if rules.constraints:  # one flip alone would break them
        flips = np.vstack([flips, [a ^ b for a, b in combinations(flips, 2)]])
    near = (sample[: _SAMPLED_ROWS * 4 * n // len(flips), None] ^ flips).reshape(-1, n)
    found = _forbid_patterns(rules, bits, near[np.isfinite(rules.logs_of(near).real)])
    if found and _allows_only(found, len(bits)):
        return found
    if not rules.constraints and (inequality := _find_inequality(bits, sample)):
        found = Rules(n, (), (inequality,))
        return found if _allows_only(found, len(bits)) else None
    return None


def _allows_only(rules: Rules, count: int) -> bool:
    """Whether rules that `count` strings are known to meet allow no others."""
    try:
        return count_strings(next(plans_of(rules))) == count
    except TooLarge:
        return False


def _find_equalities(bits: Bits) -> tuple[Constraint, ...]:
    """Find equations in small whole numbers that span the affine hull of the rows."""
    offsets = bits.astype(float) - bits[0]
    gram, free, found = offsets.T @ offsets, list[int](), []
    for qubit in range(len(gram)):
        shares = np.linalg.solve(gram[np.ix_(free, free)], gram[free, qubit])
        if gram[qubit, qubit] - shares @ gram[free, qubit] > 1e-6:
            free.append(qubit)
            continue
        ratios = [Fraction(share).limit_denominator(_LARGEST_COEFFICIENT) for share in shares]
        if (unit := math.lcm(*(ratio.denominator for ratio in ratios))) <= _LARGEST_COEFFICIENT:
            terms = {qubit: -unit} | {q: int(r * unit) for q, r in zip(free, ratios, strict=True)}
            total = sum(value * int(bits[0, q]) for q, value in terms.items())
            found.append(Constraint.of(terms, total, total))
    return tuple(rule for rule in found if rule.holds(bits[:, rule.qubits]).all())


def _forbid_patterns(rules: Rules, bits: Bits, near: Bits) -> Rules | None:
    """Add tables that forbid each of the strings `near` that is not a row, by a short pattern."""
    keys, n = np.array(to_integers(bits[:, ::-1])), rules.num_qubits
    outside = np.setdiff1d(np.array(to_integers(near[:, ::-1]), np.int64), keys)
    factors: list[Factor] = []
    while len(outside):
        checkpoint()
        differences, scope = keys ^ outside[0], 2**n - 1
        # The qubits in which it differs from a nearest row are most to blame, and are kept longest.
        blame = np.bitwise_or.reduce(differences[differences & differences - 1 == 0])
        for qubit in sorted(range(n), key=lambda q: (blame >> q & 1, outside[0] >> q & 1)):
            scope ^= int((differences & (scope ^ 1 << qubit)).all()) << qubit
        if scope.bit_count() > _LONGEST_PATTERN or len(factors) >= _PATTERNS_PER_QUBIT * n:
            return None
        seen = bits[:, qubits := tuple(q for q in range(n) if scope >> q & 1)]
        allowed = seen[group_rows(seen)[0]]
        factors.append(Factor(qubits, allowed, np.ones(len(allowed))))
        outside = outside[np.isin(outside & scope, keys & scope)]
    return evolve(rules, factors=tuple(factors))


def _find_inequality(bits: Bits, sample: Bits) -> Constraint | None:
    """Find a knapsack whose fillings are the rows, with the least capacity."""
    n, flipped = bits.shape[1], (bits.mean(axis=0) > 0.5).astype(np.uint8)
    steps = np.eye(n, dtype=np.uint8)
    if len(bits) > _MOST_ROWS_FOR_INEQUALITY:
        return None
    keys, ones = np.sort(to_integers(bits ^ flipped)), np.array(to_integers(steps))
    if not np.isin(np.array(to_integers(sample ^ flipped))[:, None] & ~ones, keys).all():
        return None  # taking an item out must keep a filling
    over = np.setdiff1d(keys[:, None] | ones, keys)
    if (solution := _separate(bits ^ flipped, to_bits(over, n))) is None:
        return None
    *sizes, capacity = solution
    terms = {q: -size if flipped[q] else size for q, size in enumerate(sizes)}
    return Constraint.of(terms, None, capacity + sum(min(size, 0) for size in terms.values()))


def _separate(inside: Bits, outside: Bits) -> list[int] | None:
    """Find whole sizes, and last a capacity, that only the rows `inside` stay within."""
    from scipy.optimize import Bounds, LinearConstraint, milp

    n, signs = inside.shape[1], np.repeat([-1, 1], [len(inside), len(outside)])
    rows = np.column_stack([np.vstack([inside, outside]), -np.ones(len(signs))]) * signs[:, None]
    least, cuts = (signs > 0).astype(float), np.array([0, len(inside)])
    for is_whole in False, True:  # most of the rows that matter are found without branching
        for _ in range(_ROUNDS_OF_CUTS):
            checkpoint()
            solution = milp(
                np.ones(n + 1),
                constraints=LinearConstraint(rows[cuts], least[cuts]),
                integrality=np.full(n + 1, is_whole),
                bounds=Bounds(0, n * _LARGEST_COEFFICIENT),
                options={"node_limit": _MOST_BRANCHES},
            ).x
            if solution is None:
                return None
            margins = rows @ (solution.round() if is_whole else solution) - least
            if is_met := margins.min() > -1e-6:
                break
            cuts = np.union1d(cuts, margins.argsort(kind="stable")[:_CUTS_PER_ROUND])
    return [round(value) for value in solution] if is_met else None
