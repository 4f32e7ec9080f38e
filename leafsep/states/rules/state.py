"""A state held as its rules, at any width."""

import math
from collections.abc import Hashable
from contextlib import suppress
from functools import cached_property
from typing import cast

import numpy as np
from attrs import frozen

from leafsep.errors import TooLarge
from leafsep.limits import is_listable, require_listable
from leafsep.numerics.arrays import Amplitudes, Bits
from leafsep.rules import expansion
from leafsep.rules.assignment import Assignment, find_assignment
from leafsep.rules.conflicts import naming_conflicts
from leafsep.rules.model import Rules
from leafsep.rules.nest import Nest, find_nest
from leafsep.rules.parts import independent_parts, renumber_rules, simplify_rules
from leafsep.rules.plan import Plan, plans_of
from leafsep.states.base import Form, ListedState, State
from leafsep.states.product import ProductState
from leafsep.states.reordered import ReorderedState
from leafsep.states.rules.nested import dicke_of_nest, log_norm_of_nest
from leafsep.states.tensors.matrix_product import MatrixProductState
from leafsep.states.trees.dicke import DickeState
from leafsep.tolerances import ROUNDING

_LARGEST_BOND_OF_FORM = 128
"""The largest bond at which the tensor routes and the fits could still beat the rules' own."""
_LARGEST_BOND = 1024
_MOST_ASSIGNMENTS_PLANNED = 2**10
"""The most assignments at which a plan may still be a little cheaper than the shuffle."""
_FEW_STRINGS = 2**10
_STRINGS_PER_ROW = 4
"""Rules are listed too while they have at most this many strings for each row of their plan."""


@frozen(eq=False, repr=False)
class RuleState(State):
    """The normalised state of some constraints and factors."""

    rules: Rules
    variables: tuple[Hashable, ...]
    """The name of each qubit, from the left."""

    @classmethod
    def of(cls, rules: Rules, variables: tuple[Hashable, ...] | None = None) -> "RuleState":
        """Build the state. Raises `Infeasible` if it has no string, and `TooWide` if too wide."""
        state = cls(rules, variables or tuple(range(rules.num_qubits)))
        with naming_conflicts(rules):
            _ = state.log_norm
        return state

    @property
    def num_qubits(self) -> int:
        return self.rules.num_qubits

    @cached_property
    def plan(self) -> Plan:
        """A plan for the sizes of the amplitudes. It is the first that fits, not the best."""
        return next(plans_of(self.rules.magnitudes()))

    @cached_property
    def assignment(self) -> Assignment | None:
        """The rules as an assignment of rows to columns, if they are one."""
        return find_assignment(self._simplified)

    @cached_property
    def nest(self) -> Nest | None:
        """The rules as limits on groups within groups, if they are that and do not fall apart."""
        return find_nest(self._simplified) if len(self._parts) == 1 else None

    @property
    def has_own_construction(self) -> bool:
        """Whether the rules' shape, or a part's, has a construction that no plan would beat."""
        if self.assignment:
            return self.count_strings() > _MOST_ASSIGNMENTS_PLANNED
        return bool(self._blocks or (self.nest and len(self.nest.groups) == 1))

    @cached_property
    def log_norm(self) -> float:
        """The logarithm of the norm of the rules' product."""
        if self._blocks:
            return sum(block.log_norm for block in self._blocks)
        if self.assignment:
            return self.assignment.log_norm
        return log_norm_of_nest(self.nest) if self.nest else self.plan.log_norm

    def amplitudes_of(self, bits: Bits) -> Amplitudes:
        values = np.exp(self.rules.logs_of(bits) - self.log_norm)
        is_real = (abs(values.imag) <= ROUNDING * abs(values.real)).all()
        return values.real if is_real else values

    def count_strings(self) -> int:
        return self._count

    def listed(self) -> ListedState:
        advice = 'Compile the state as it is, with method="auto", or ask for single amplitudes.'
        require_listable(self.count_strings(), self.num_qubits, advice)
        if self._blocks and self._simpler:
            return self._simpler.listed()
        found = self.assignment
        bits = found.list_strings() if found else expansion.list_strings(self.plan)
        return ListedState.of(bits, self.amplitudes_of(bits))

    def listed_within(self, most: int) -> ListedState | None:
        with suppress(TooLarge):  # zeros can make a network's strings too hard to count
            if (count := self.count_strings()) <= most and is_listable(count, self.num_qubits):
                return self.listed()
        return None

    @property
    def most_listed(self) -> int:
        if self.has_own_construction or self.nest:
            return _FEW_STRINGS
        return _FEW_STRINGS + _STRINGS_PER_ROW * sum(len(step.merged) for step in self.plan.steps)

    def as_form(self, kind: type[Form]) -> Form | None:
        if kind in (DickeState, ProductState, ReorderedState):
            return self._simpler.as_form(kind) if self._simpler else None
        if kind is MatrixProductState and not (self._blocks or self.as_form(DickeState)):
            return cast(Form | None, self._as_mps)
        return super().as_form(kind)

    def tensors_within(self, largest_bond: int) -> list[Amplitudes] | None:
        return expansion.tensors_of(self.rules, largest_bond)

    def tensors(self) -> list[Amplitudes]:
        return self.tensors_within(_LARGEST_BOND) or super().tensors()

    @cached_property
    def _count(self) -> int:
        if self._blocks:
            return math.prod(block.count_strings() for block in self._blocks)
        shape = self.assignment or self.nest
        return shape.count_strings() if shape else expansion.count_strings(self.plan)

    @cached_property
    def _simplified(self) -> Rules:
        return simplify_rules(self.rules)

    @cached_property
    def _parts(self) -> list[tuple[list[int], Rules]]:
        return independent_parts(self._simplified)

    @cached_property
    def _blocks(self) -> tuple["RuleState", ...]:
        """The states of the independent parts, if one of them has a construction of its own."""
        if len(self._parts) == 1:
            return ()
        blocks = tuple(RuleState(rules, tuple(qubits)) for qubits, rules in self._parts)
        return blocks if any(block.assignment or block.nest for block in blocks) else ()

    @cached_property
    def _simpler(self) -> State | None:
        """The state as a product or a Dicke state, or reordered so that each group is together."""
        if self._blocks:
            order = [qubit for qubits, _ in self._parts for qubit in qubits]
        else:
            order = self.nest.qubits if self.nest else []
        if order != sorted(order):
            inner = RuleState(renumber_rules(self._simplified, order), tuple(order))
            return ReorderedState(inner, tuple(order))
        if self._blocks:
            return ProductState(self._blocks)
        return dicke_of_nest(self.nest) if self.nest else None

    @cached_property
    def _as_mps(self) -> MatrixProductState | None:
        tensors = expansion.tensors_of(self.rules, _LARGEST_BOND_OF_FORM)
        return MatrixProductState.of(tensors) if tensors else None

    def __repr__(self) -> str:
        return f"<State given by rules on {self.num_qubits} qubits>"
