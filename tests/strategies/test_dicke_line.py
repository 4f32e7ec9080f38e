"""Dicke states and their relatives, on a line of their own wires."""

import math

import numpy as np
import pytest
from attrs import evolve
from drawn_states import gaussian, unit
from hypothesis import given
from hypothesis import strategies as st
from simulators import mps_amplitudes, simulate

import leafsep
from leafsep import ir, states
from leafsep.analysis.trees.dicke_form import dicke_tree
from leafsep.device.chip import Device
from leafsep.ir.graph import tree_graph
from leafsep.ir.shapes import paper_shape
from leafsep.search.archive import Query
from leafsep.search.problem import Problem
from leafsep.search.scheduler import Search
from leafsep.strategies.trees.dicke import dicke_states

FACTORS = st.sampled_from([0, 1, 1, -1, 0.3, 2.5, 1j, 0.5 - 2j, 1e-3, 1e200])
BUILT_FOR_A_LINE = ["sliding counter", "wavefront"]


def line_plan(state, name):
    def just_that(problem):
        (whole,) = dicke_states(problem)
        line = next(whole.steps)
        return [evolve(whole, steps=[step for step in line.steps if step.name == name])]

    plan = Search(Problem(state, device=Device.line(state.num_qubits)), [just_that]).answer(Query())
    assert all(abs(op.control - op.target) == 1 for op in plan.gates.ops if isinstance(op, ir.CX))
    return plan


def assert_prepares(plan, state):
    assert np.linalg.norm(simulate(plan.gates) - state.to_vector()) < 1e-9


@pytest.mark.parametrize("name", BUILT_FOR_A_LINE)
@given(
    st.lists(FACTORS, min_size=2, max_size=10).filter(lambda f: np.count_nonzero(f) > 1), st.data()
)
def test_weighted_states(name, factors, data):
    state = states.weighted_dicke(factors, data.draw(st.integers(1, np.count_nonzero(factors) - 1)))
    assert_prepares(line_plan(state, name), state)


@pytest.mark.parametrize("name", BUILT_FOR_A_LINE)
@pytest.mark.parametrize(
    ("weights", "real"),
    [(range(8), False), ([0, 5], True), ([1, 3], False), ([4, 5, 7], True), ([3], False)],
    ids=str,
)
def test_symmetric_states(name, real, weights):
    state = states.symmetric(unit(gaussian(3, real=real) * np.isin(range(8), weights)))
    assert_prepares(line_plan(state, name), state)


def test_a_tensor_chain_keeps_the_factors_phases():
    state = states.weighted_dicke([1, -2, 0, 1j, 0.5, 3], 3)
    assert_prepares(line_plan(state, "tensor chain"), state)


@pytest.mark.parametrize(
    ("n", "weight", "cx"),
    [(8, 4, 42), (16, 8, 220), (20, 4, 175), (64, 1, 125), (64, 2, 247), (24, 10, 500)],
)
def test_sliding_counters_are_cheap_and_right(n, weight, cx):
    plan = line_plan(states.dicke(n, weight), "sliding counter")
    assert plan.cost.cx <= cx
    rng = np.random.default_rng(0)
    strings = [rng.permutation(np.arange(n) < weight).astype(int) for _ in range(20)]
    assert mps_amplitudes(plan.gates, strings) * math.comb(n, weight) ** 0.5 == pytest.approx(1)


@pytest.mark.parametrize(
    ("n", "weight", "depth"), [(8, 4, 28), (64, 1, 34), (64, 4, 254), (100, 10, 440)]
)
def test_wavefronts_are_shallow(n, weight, depth):
    assert line_plan(states.dicke(n, weight), "wavefront").cost.depth <= depth


@pytest.mark.parametrize("name", BUILT_FOR_A_LINE)
def test_the_tree_accounts_for_every_wire_and_gate(name):
    plan = line_plan(states.dicke(7, 2), name)
    nodes = [node for _, node in tree_graph(plan.gates).nodes(data=True)]
    assert sorted(node["wires"] for node in nodes if node["kind"] == "leaf") == [
        (w,) for w in range(7)
    ]
    assert sum(node["cx"] for node in nodes) == plan.cost.cx


@pytest.mark.parametrize("encoding", ["sliding", "wavefront"])
def test_only_chains_can_follow_a_line(encoding):
    tree = evolve(dicke_tree(states.dicke(8, 2), paper_shape(8, 1)), encoding=encoding)
    with pytest.raises(ir.MalformedIR, match="chain of single wires"):
        ir.verify(ir.Circuit(8, [tree]))


@pytest.mark.parametrize("min_fidelity", [1, 0.9])
def test_a_listed_dicke_state_is_built_on_the_line(min_fidelity):
    vector = states.weighted_dicke([1, 2, -1, 1j, 1, 3, 1, 2], 4).to_vector()
    program = leafsep.synthesize(vector, coupling="line", min_fidelity=min_fidelity)
    assert program.cx_count <= 42
    assert abs(np.vdot(vector, simulate(program))) ** 2 == pytest.approx(program.fidelity)


def test_a_heavy_state_is_shallowest_as_a_wavefront_without_a_device():
    program = leafsep.synthesize(states.dicke(64, 20), objective="depth", effort="low")
    assert program.route == "wavefront"
    assert program.cx_depth <= 366
