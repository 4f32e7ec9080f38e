"""The strategies of `objective="t"`. No bound on CX says anything of T, so they stand apart."""

from leafsep.passes.spell_out import spell_out
from leafsep.search.goal import Goal
from leafsep.search.t_cost import TCost, measure_t
from leafsep.strategies.clifford_t.diagrams import decision_diagrams
from leafsep.strategies.clifford_t.dicke import even_dicke_states
from leafsep.strategies.clifford_t.sites import mps_sites
from leafsep.strategies.clifford_t.synthesised import synthesised_rotations
from leafsep.tolerances import EXACT_SLACK

FEWEST_T = Goal(
    (even_dicke_states, decision_diagrams, mps_sites, synthesised_rotations),
    TCost(),
    passes=(),
    measure=measure_t,
    units="{:,} T, {:,} ancillas",
    slack=EXACT_SLACK / 10,  # most of an exact circuit's error is kept for its rotations
    final_pass=spell_out,
)
"""The goal of `objective="t"`. Only the winner's arithmetic is spelled out, after the search."""
