"""Rules that limit the counts of groups within groups, as a portfolio's limit its sectors.

Constraints that cut across such groups, or weigh them unequally, are kept at the top, as the
tuples of counts that meet them.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from functools import reduce

import numpy as np
from attrs import evolve, frozen

from leafsep.numerics.arrays import Indices
from leafsep.rules.model import Constraint, Rules
from leafsep.rules.parts import Weights, weights_of
from leafsep.rules.tables import Values

_MOST_TUPLES = 2**11
"""The most tuples of counts at the top. Each costs a few CX, so running sums win past this."""
_MOST_PARTIAL_TUPLES = 2**16
_MOST_LEVELS = 100
"""The deepest nest, which is walked by recursion."""


@frozen(eq=False)
class Group:
    """Qubits of which from `lower` to `upper` are 1: either plain `qubits`, or smaller groups."""

    qubits: tuple[int, ...]
    """All of its qubits, child by child."""
    children: tuple["Group", ...]
    lower: int
    upper: int

    def within(self, lower: int, upper: int) -> "Group":
        """This group with its count further limited, and each child's to what that leaves it."""
        lower, upper = max(lower, self.lower), min(upper, self.upper)
        least, most = sum(c.lower for c in self.children), sum(c.upper for c in self.children)
        children = (
            c.within(lower - most + c.upper, upper - least + c.lower) for c in self.children
        )
        return evolve(self, children=tuple(children), lower=lower, upper=upper)

    def count_strings(self) -> Values:
        """The number of its strings at each count from 0 to `upper`, as Python's integers."""
        counts = np.zeros(self.upper + 1, object)
        if self.children:
            sums = reduce(
                lambda left, right: np.convolve(left, right)[: self.upper + 1],
                (child.count_strings() for child in self.children),
            )
            counts[self.lower :] = sums[self.lower :]
        else:
            allowed = range(self.lower, self.upper + 1)
            counts[self.lower :] = [math.comb(len(self.qubits), count) for count in allowed]
        return counts


@frozen(eq=False)
class Nest:
    """The weighted strings that give `groups` the counts in some row of `tuples`."""

    groups: tuple[Group, ...]
    tuples: Indices
    weights: Weights

    @property
    def qubits(self) -> list[int]:
        """The qubits in an order that keeps every group together."""
        return [qubit for group in self.groups for qubit in group.qubits]

    def count_strings(self) -> int:
        columns = zip(self.groups, self.tuples.T, strict=True)
        return int(np.sum(math.prod(group.count_strings()[counts] for group, counts in columns)))


def find_nest(rules: Rules) -> Nest | None:
    """Recognise simplified rules as a nest that some string meets, in any order of their qubits."""
    if not rules.constraints or not (weights := weights_of(rules)):
        return None
    limits = sorted(rules.constraints, key=lambda rule: -len(rule.qubits))
    top = _unnested(limits)
    while True:
        classes = _classes_alike_in(top, rules.num_qubits)
        if 2 * len(classes) > rules.num_qubits:
            return None
        class_of = {qubit: place for place, qubits in enumerate(classes) for qubit in qubits}
        limits = [rule for rule in limits if rule not in top]
        if not (across := {r for r in limits if len({class_of[q] for q in r.qubits}) > 1}):
            break
        top |= across
    groups = []
    for place, qubits in enumerate(classes):
        if not (group := _group(qubits, [r for r in limits if class_of[r.qubits[0]] == place])):
            return None
        groups.append(group)
    if (tuples := _tuples_meeting([r for r in rules.constraints if r in top], groups)) is None:
        return None
    spans = zip(groups, tuples.min(axis=0).tolist(), tuples.max(axis=0).tolist(), strict=True)
    return Nest(tuple(group.within(low, high) for group, low, high in spans), tuples, weights)


def _unnested(largest_first: list[Constraint]) -> set[Constraint]:
    """The constraints that are not plain counts, or that partly overlap a larger plain count."""
    found: set[Constraint] = set()
    innermost: dict[int, int] = {}
    for place, rule in enumerate(largest_first):
        if {*rule.coefficients} != {1} or len({innermost.get(q) for q in rule.qubits}) > 1:
            found.add(rule)
        else:
            innermost |= dict.fromkeys(rule.qubits, place)
    return found


def _classes_alike_in(constraints: set[Constraint], num_qubits: int) -> list[list[int]]:
    """Sort the qubits into classes that have the same coefficient in every constraint."""
    columns: list[list[tuple[int, int]]] = [[] for _ in range(num_qubits)]
    for place, rule in enumerate(constraints):
        for qubit, value in zip(rule.qubits, rule.coefficients, strict=True):
            columns[qubit].append((place, value))
    classes = defaultdict(list)
    for qubit, column in enumerate(columns):
        classes[tuple(column)].append(qubit)
    return list(classes.values())


def _group(qubits: Sequence[int], largest_first: list[Constraint], level: int = 0) -> Group | None:
    """Group `qubits` by nested limits. Return None if those conflict, or are nested too deep."""
    lower, upper = 0, len(qubits)
    inner: defaultdict[tuple[int, ...], list[Constraint]] = defaultdict(list)
    outermost: dict[int, tuple[int, ...]] = {}
    for rule in largest_first:
        if len(rule.qubits) == len(qubits):
            lower, upper = max(lower, rule.lower), min(upper, rule.upper)
            continue
        if rule.qubits[0] not in outermost:
            outermost |= dict.fromkeys(rule.qubits, rule.qubits)
        inner[outermost[rule.qubits[0]]].append(rule)
    if not inner:
        return Group(tuple(qubits), (), lower, upper) if lower <= upper else None
    if level == _MOST_LEVELS:
        return None
    if loose := tuple(qubit for qubit in qubits if qubit not in outermost):
        inner[loose] = []
    found = [_group(part, inner[part], level + 1) for part in sorted(inner)]
    children = tuple(filter(None, found))
    lower = max(lower, sum(child.lower for child in children))
    upper = min(upper, sum(child.upper for child in children))
    in_order = tuple(qubit for child in children for qubit in child.qubits)
    return Group(in_order, children, lower, upper) if all(found) and lower <= upper else None


def _tuples_meeting(constraints: list[Constraint], groups: list[Group]) -> Indices | None:
    """List the groups' counts that meet the constraints, unless there are none or too many."""
    if not constraints:
        return np.arange(groups[0].lower, groups[0].upper + 1)[:, None]
    terms = [dict(zip(rule.qubits, rule.coefficients, strict=True)) for rule in constraints]
    matrix = np.array([[row.get(group.qubits[0], 0) for row in terms] for group in groups])
    ends = np.array([(group.lower, group.upper) for group in groups])[:, :, None] * matrix[:, None]
    lower, upper = np.array([(rule.lower, rule.upper) for rule in constraints]).T
    tuples = np.zeros((1, 0), np.intp)
    for done, group in enumerate(groups, 1):
        counts = np.arange(group.lower, group.upper + 1)
        if len(tuples) * len(counts) > _MOST_PARTIAL_TUPLES:
            return None
        tuples = np.column_stack([tuples.repeat(len(counts), 0), np.tile(counts, len(tuples))])
        sums, to_come = tuples @ matrix[:done], ends[done:]
        least, most = sums + to_come.min(1).sum(0), sums + to_come.max(1).sum(0)
        tuples = tuples[((least <= upper) & (most >= lower)).all(axis=1)]
    return tuples if 0 < len(tuples) <= _MOST_TUPLES else None
