"""Through the public door, a lower floor or a higher effort never costs more."""

import numpy as np
import pytest
from drawn_states import fidelity, gaussian, unit
from simulators import simulate

import leafsep
from leafsep import passes, states
from leafsep.states.coerce import as_state

FLOORS = [*sorted(1 - 10 ** np.random.default_rng(0).uniform(-3, -0.3, 7)), 1]
STATES = {
    "dicke vector": states.dicke(7, 3).to_vector(),
    "dense": gaussian(5, real=False),
    "uneven": unit(gaussian(6, seed=1, weights=[2, 3]) ** 3),
    "weighted dicke": states.weighted_dicke(np.geomspace(0.2, 5, 7) * 1j ** np.arange(7), 4),
    "tree": states.random_leaf_separable(7, 3, [3, 4], seed=0, real=False),
    "product": states.product(gaussian(3), [0.6, 0.8], states.dicke(5, 2), gaussian(4, seed=1)),
}


@pytest.mark.parametrize(
    ("name", "objective"),
    [*((name, "cx") for name in STATES), ("tree", "depth"), ("product", "depth")],
)
def test_cost_rises_with_the_floor_and_falls_with_effort(name, objective):
    state, costs = as_state(STATES[name]), {}
    for effort in ("low", "normal"):
        options = {"objective": objective, "effort": effort}
        programs = [leafsep.synthesize(state, min_fidelity=floor, **options) for floor in FLOORS]
        costs[effort] = [p.cx_count if objective == "cx" else p.cx_depth for p in programs]
        assert costs[effort] == sorted(costs[effort])
        assert costs[effort][0] < costs[effort][-1]
        for program, floor in zip(programs, FLOORS, strict=True):
            reached = fidelity(simulate(program), state.to_vector())
            assert floor <= program.fidelity == pytest.approx(reached, abs=1e-9)
    assert (np.array(costs["normal"]) <= costs["low"]).all()


def test_a_block_that_gains_nothing_leaves_its_share_to_the_others():
    block = as_state(gaussian(5))
    product = states.product(block, *[unit(np.array([1.0, 0, 0, 1]))] * 3)
    alone, beside = (leafsep.synthesize(state, min_fidelity=0.9) for state in (block, product))
    assert beside.cx_count == alone.cx_count + 3


def test_a_product_keeps_the_gates_that_the_passes_would_give_it():
    program = leafsep.synthesize(STATES["product"])
    again = leafsep.synthesize(STATES["product"], passes=[*passes.DEFAULT, passes.peephole])
    assert program.emit("qasm3") == again.emit("qasm3")
    assert dict(program.tree().nodes) == dict(again.tree().nodes)
