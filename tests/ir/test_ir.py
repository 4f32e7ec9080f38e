"""The IR is frozen, verifiable and printable."""

import attrs
import networkx as nx
import numpy as np
import pytest

import leafsep
from leafsep import ir, states

LEAF = ir.Leaf((0, 1), np.array([[0, 1], [1, 0]], np.uint8), np.array([0.6, 0.8]))
PAIR = ir.Patterns((0, 1), np.array([[1, 0]], np.uint8))


def tree_of(leaf, weight=1):
    return ir.Tree((leaf,), np.array([[weight]]), np.ones(1))


def test_values_cannot_be_changed():
    with pytest.raises(attrs.exceptions.FrozenInstanceError):
        LEAF.wires = (1, 0)
    with pytest.raises(ValueError, match="read-only"):
        LEAF.amplitudes[0] = 1


@pytest.mark.parametrize(
    ("op", "message"),
    [
        (ir.CX(0, 0), "used twice"),
        (ir.CX(0, 2), "outside"),
        (ir.CX(-1, 0), "outside"),
        (ir.Gate("ry", 0, float("nan")), "not finite"),
        (ir.Gate("h", 0), "not x, ry or rz"),
        (ir.Walk(0, (1,), np.zeros(1), np.zeros(1)), "do not match"),
        (ir.RBS(0, 1, (), (ir.Turn((1,), 1.0),), PAIR), "wrong width"),
        (ir.Multiplexor(0, (1,), (ir.Turn((1,), 1.0),) * 2, PAIR), "share a pattern"),
        (tree_of(LEAF, weight=2), "no state of weight 2"),
        (tree_of(attrs.evolve(LEAF, amplitudes=np.ones(2))), "not a unit vector"),
        (attrs.evolve(tree_of(LEAF), encoding="relay"), "relay"),
        ("cx", "not an op"),
    ],
)
def test_the_verifier_names_the_op_and_the_rule(op, message):
    with pytest.raises(ir.MalformedIR, match=f"op 1 .*{message}"):
        ir.verify(ir.Circuit(2, [tree_of(LEAF), op]))


def test_every_stage_prints():
    stages = dict(leafsep.synthesize(states.dicke(4, 2), 2, method="paper").stages())
    assert "split q0-3 {0+2: 0.4082, 1+1: 0.8165, 2+0: 0.4082}" in str(stages["input"])
    assert "rbs q1 -> q0 under [] always: theta=1.5708" in str(stages["lower"])
    assert "cx q" in str(stages["peephole"])
    assert "walk q" in str(leafsep.synthesize(states.dicke(12, 6)).stages()[1][1])


@pytest.mark.parametrize("method", ["auto", "paper"])
def test_the_tree_view_accounts_for_every_cx(method):
    state = states.product(states.random_leaf_separable(12, 4, 5, seed=0), states.w(3))
    program = leafsep.synthesize(state, method=method)
    graph = program.tree()
    assert nx.is_forest(graph)
    assert nx.number_weakly_connected_components(graph) == 2
    assert graph.nodes[0]["weights"] == (5,)
    assert sum(cx for _, cx in graph.nodes(data="cx")) == program.cx_count
