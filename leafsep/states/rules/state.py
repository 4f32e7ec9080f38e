"""A state held as its rules, at any width."""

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
from leafsep.rules.conflicts import naming_conflicts
from leafsep.rules.model import Rules
from leafsep.rules.plan import Plan, plans_of
from leafsep.states.base import Form, ListedState, State
from leafsep.states.tensors.matrix_product import MatrixProductState
from leafsep.tolerances import ROUNDING

_LARGEST_BOND_OF_FORM = 128
"""The largest bond at which the tensor routes and the fits could still beat the rules' own."""
_LARGEST_BOND = 1024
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

    @property
    def log_norm(self) -> float:
        """The logarithm of the norm of the rules' product."""
        return self.plan.log_norm

    def amplitudes_of(self, bits: Bits) -> Amplitudes:
        values = np.exp(self.rules.logs_of(bits) - self.log_norm)
        is_real = (abs(values.imag) <= ROUNDING * abs(values.real)).all()
        return values.real if is_real else values

    def count_strings(self) -> int:
        return self._count

    def listed(self) -> ListedState:
        advice = "Compile the state as it is, or ask for single amplitudes."
        require_listable(self.count_strings(), self.num_qubits, advice)
        bits = expansion.list_strings(self.plan)
        return ListedState.of(bits, self.amplitudes_of(bits))

    def listed_within(self, most: int) -> ListedState | None:
        with suppress(TooLarge):  # zeros can make a network's strings too hard to count
            if (count := self.count_strings()) <= most and is_listable(count, self.num_qubits):
                return self.listed()
        return None

    @property
    def most_listed(self) -> int:
        return _FEW_STRINGS + _STRINGS_PER_ROW * sum(len(step.merged) for step in self.plan.steps)

    def as_form(self, kind: type[Form]) -> Form | None:
        if kind is MatrixProductState:
            return cast(Form | None, self._as_mps)
        return super().as_form(kind)

    def tensors(self) -> list[Amplitudes]:
        return expansion.tensors_of(self.rules, _LARGEST_BOND) or super().tensors()

    @cached_property
    def _count(self) -> int:
        return expansion.count_strings(self.plan)

    @cached_property
    def _as_mps(self) -> MatrixProductState | None:
        tensors = expansion.tensors_of(self.rules, _LARGEST_BOND_OF_FORM)
        return MatrixProductState.of(tensors) if tensors else None

    def __repr__(self) -> str:
        rules = self.rules
        counts = f"{len(rules.constraints)} constraints and {len(rules.factors)} factors"
        return f"<State of {counts} on {self.num_qubits} qubits>"
