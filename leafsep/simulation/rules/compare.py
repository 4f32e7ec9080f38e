"""Undoes a circuit on a state's rules. Its cost follows what the circuit remembers at once.

A right circuit takes the state back to |0...0>. Rules join a product of tables only when a gate
needs them, and qubits leave it once they are cleared. The gates alone decide the order.
"""

import cmath
import math
from collections.abc import Sequence
from contextlib import suppress

import numpy as np
from attrs import evolve

from leafsep.errors import TooLarge
from leafsep.ir import Circuit
from leafsep.ir.ops import only_gates
from leafsep.numerics.gf2 import members
from leafsep.rules.model import Factor, Rules
from leafsep.rules.plan import plan_in_order
from leafsep.simulation.rules.frames import find_checks
from leafsep.simulation.rules.overlap import judge_overlap
from leafsep.simulation.rules.phases import MOST_EXPANDED, Phases
from leafsep.simulation.rules.product import Product
from leafsep.simulation.rules.runs import Run, Undoing
from leafsep.simulation.verdict import Comparison, TooLargeToVerify
from leafsep.states.base import State
from leafsep.states.rules.state import RuleState
from leafsep.tolerances import DRIFT, EXACT

MAX_ROWS = 2**21
"""The limit on the rows of one table."""
_MOST_LOST = (math.inf, 1e-8)
"""The norm that one projection may seem to lose, in the first try and the second.

A larger one waits for the end, which takes more rows, but later rules may show it to be nothing.
"""


def compare_as_rules(circuit: Circuit, state: State, share: float = 1.0) -> Comparison:
    """Compare `circuit` with a state given by rules, within `share` of the limits."""
    if not isinstance(state, RuleState):
        raise TooLargeToVerify("the state is not given by rules")
    gates, num_wires = only_gates(circuit.ops), circuit.num_wires
    rules, phases = _split_phases(state.rules, num_wires)
    phases.constant -= circuit.global_phase
    checks, clean = find_checks(gates, num_wires)
    undoing = Undoing(num_wires, phases, rules.free_qubits)
    runs = undoing.undo(gates, checks)
    has_clean_ancillas = clean.issuperset(range(state.num_qubits, num_wires))
    reason = "following the rules takes too large a table"
    for variant in rules.tabulations():
        with suppress(TooLarge):
            for most_lost in _MOST_LOST:
                product, drift = _contract(variant, runs, state.num_qubits, share, most_lost)
                overlap = product.scalar * cmath.exp(1j * phases.constant)
                overlap *= not undoing.is_orthogonal
                lost, pruned = product.lost if overlap else 1.0, product.pruned + phases.dropped
                leaked = 0.0 if has_clean_ancillas else math.sqrt(lost) + pruned + drift
                error, fidelity = judge_overlap(overlap, lost, pruned, len(gates))
                if fidelity is None:
                    reason = f"the rules only bound the error, by {error:.1e}"
                elif leaked > EXACT:
                    reason = "the rules cannot tell whether this inexact circuit clears ancillas"
                else:
                    return Comparison(error + drift, fidelity, leaked)
    raise TooLargeToVerify(reason)


def _split_phases(rules: Rules, num_wires: int) -> tuple[Rules, Phases]:
    """The rules of all the wires, with ancillas in 0, and apart from them their short phases."""
    phases = Phases(1 << num_wires)
    factors = [Factor.of((w,), np.array([1.0, 0.0])) for w in range(rules.num_qubits, num_wires)]
    for factor in rules.factors:
        is_short = len(factor.qubits) <= MOST_EXPANDED
        if is_short and not factor.is_positive:
            phases.add_factor(factor)
        factors.append(factor.magnitudes() if is_short or factor.is_positive else factor)
    return Rules(num_wires, tuple(factors), rules.constraints), phases


def _contract(
    rules: Rules, runs: Sequence[Run], num_qubits: int, share: float, most_lost: float
) -> tuple[Product, float]:
    """Apply `runs` to the rules. Also returns how far their plan may be from them."""
    most_rows = int(MAX_ROWS * math.sqrt(share))
    with_copies, copies = _count_copies(rules)
    # A qubit joins the running sums when it is first read, and is summed out when first changed.
    turns = dict.fromkeys(range(num_qubits, rules.num_qubits), 0)
    for turn, run in enumerate(runs):
        read = (copies[q] for q in (*members(run.controls), run.variable) if q in copies)
        for qubit in (*read, run.variable):
            turns.setdefault(qubit, turn)
    steps = list(plan_in_order(with_copies, turns, most_rows).steps)[::-1]
    # Each qubit that a step does not pass on makes the plan a little less sure.
    unpassed = [len(step.memory.columns) - len(step.passed) for step in steps]
    log_doubts = (np.cumsum(unpassed) * math.log(2) / 2).tolist()
    product = Product(steps, rules.num_qubits, most_rows, share)
    for turn, run in enumerate(runs):
        while steps and turns[steps[-1].qubit] == turn and product.scalar:
            product.absorb(steps.pop(), log_doubts.pop())
        if product.scalar:
            product.apply(run, most_lost)
    for variable in product.uncleared:
        if product.scalar:
            product.apply(Run(variable, is_last=True))
    return product, DRIFT * sum(unpassed)


def _count_copies(rules: Rules) -> tuple[Rules, dict[int, int]]:
    """The same rules with their constraints on copies of the qubits, and each qubit's copy."""
    counted = sorted({qubit for rule in rules.constraints for qubit in rule.qubits})
    copies = {qubit: copy for copy, qubit in enumerate(counted, rules.num_qubits)}
    links = (Factor.of(pair, np.eye(2)) for pair in copies.items())
    moved = (evolve(c, qubits=tuple(copies[q] for q in c.qubits)) for c in rules.constraints)
    return Rules(rules.num_qubits + len(copies), (*rules.factors, *links), tuple(moved)), copies
