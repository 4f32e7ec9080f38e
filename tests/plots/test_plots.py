import importlib
import re
import sys

import numpy as np
import pytest
from matplotlib import pyplot as plt

import leafsep
from leafsep.plots import plot_tradeoff, plot_tree
from leafsep.states import dicke, product, w


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def test_each_node_shows_its_weights_and_cost_under_its_parent():
    program = leafsep.synthesize(dicke(8, 2), 3, method="paper")
    ax = plot_tree(program)
    labels = [text.get_text() for text in ax.texts]
    assert len(labels) == len(program.tree())
    assert sum(int(re.search(r"(\d+) CX", label)[1]) for label in labels) == program.cx_count
    assert "weight 2\n" in labels[0] and "leaf\nweight 0-2\n" in labels[-1]
    leaves = [box for box, label in zip(ax.patches, labels, strict=True) if "leaf" in label]
    assert [(box.get_x(), box.get_width()) for box in leaves] == [(0, 3), (3, 3), (6, 2)]


def test_the_blocks_of_a_product_stand_side_by_side_on_the_given_axes():
    _, ax = plt.subplots()
    assert plot_tree(leafsep.synthesize(product(w(3), dicke(4, 2))), ax=ax) is ax
    roots = [(box.get_x(), box.get_width()) for box in ax.patches if box.get_y() == 0]
    assert roots == [(0, 3), (3, 4)]


def test_a_wide_tree_keeps_every_label_inside_its_box():
    program = leafsep.synthesize(dicke(100, 2), 2, method="paper")
    ax = plot_tree(program)
    ax.figure.draw_without_rendering()
    assert len(ax.patches) == len(program.tree()) and len(ax.texts) > 20
    boxes = {tuple(np.round(box.get_center(), 9)): box.get_window_extent() for box in ax.patches}
    for text in ax.texts:
        box = boxes[tuple(np.round(text.get_position(), 9))]
        assert box.count_contains(text.get_window_extent().corners()) == 4


def test_the_tradeoff_shows_what_synthesize_gives():
    state = np.random.default_rng(0).normal(size=16)
    ax = plot_tradeoff(state, min_fidelities=[1, 0.7], normalize=True)
    cheap, exact = (leafsep.synthesize(state, min_fidelity=f, normalize=True) for f in (0.7, 1))
    assert cheap.cx_count < exact.cx_count
    points = [[cheap.fidelity, cheap.cx_count], [1, exact.cx_count]]
    assert ax.lines[0].get_xydata().tolist() == points


def test_bad_arguments_are_refused_before_a_figure_opens():
    with pytest.raises(leafsep.LeafsepError, match="takes a Program"):
        plot_tree(w(3))
    with pytest.raises(leafsep.LeafsepError, match="min_fidelities is empty"):
        plot_tradeoff(w(3), min_fidelities=[])
    assert not plt.get_fignums()


def test_missing_matplotlib_gives_the_pip_line(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    monkeypatch.delitem(sys.modules, "leafsep.plots")
    with pytest.raises(leafsep.LeafsepError, match="pip install matplotlib"):
        importlib.import_module("leafsep.plots")
