"""Compiling from several threads or processes."""

import copy
import gc
import pickle
import sys
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor

import networkx as nx
import numpy as np
import pytest
from drawn_states import drawn_tensors, gaussian

import leafsep
from leafsep import states
from leafsep.search import lookahead
from leafsep.states.inputs.coerce import as_state

SHARED = as_state(gaussian(6, weights=[3]))
JOBS = [
    (SHARED, {}),
    (SHARED, {"min_fidelity": 0.9}),
    (SHARED, {"objective": "depth"}),
    (states.dicke(6, 2), {"coupling": nx.cycle_graph(8)}),
    (states.product(gaussian(3), states.w(3)), {"max_cx": 4}),
]


@pytest.mark.slow
def test_threads_give_the_circuits_that_one_thread_does():
    def compiled(job):
        return leafsep.compile(job[0], **job[1])

    with ThreadPoolExecutor(4) as pool:
        together = list(pool.map(compiled, JOBS * 2))
    assert together == list(map(compiled, JOBS)) * 2


def test_no_setting_of_the_process_changes_even_for_a_moment():
    def settings():
        filters, random = list(warnings.filters), np.random.get_state()[2]
        return gc.isenabled(), gc.get_threshold(), sys.getrecursionlimit(), filters, random

    leafsep.synthesize(gaussian(5), min_fidelity=0.9)  # whatever it imports may add filters
    before, seen = settings(), []
    with ThreadPoolExecutor(1) as pool:
        job = pool.submit(leafsep.synthesize, gaussian(12, real=False), effort="low")
        while not job.done():
            seen.append(settings() == before)
    assert job.result().fidelity == 1 and len(seen) > 1 and all(seen)


@pytest.mark.parametrize(
    ("state", "options"),
    [
        *JOBS[1:],
        (states.dicke(4, 2), {"k": 2, "method": "paper", "ancillas": True}),
        (states.w(3), {"coupling": nx.grid_2d_graph(2, 2)}),
        (states.dicke(700, 1), {"coupling": "line", "objective": "depth", "effort": "low"}),
        (states.mps(drawn_tensors([1] * 1500, seed=0), axes="lpr", normalize=True), {}),
        (states.mps(drawn_tensors([2] * 500, seed=0), axes="lpr", normalize=True), {}),
    ],
)
@pytest.mark.slow
def test_a_program_can_be_pickled(state, options):
    program = leafsep.synthesize(state, **options)
    for twin in pickle.loads(pickle.dumps(program)), copy.deepcopy(program):
        assert (str(twin), twin.layout) == (str(program), program.layout)
        assert twin.emit("qasm3") == program.emit("qasm3")
        assert list(twin.tree().edges) == list(program.tree().edges)


@pytest.mark.parametrize(
    ("state", "options"),
    [
        (states.random_leaf_separable(8, 4, 2, seed=0), {"coupling": nx.cycle_graph(9)}),
        (np.sin(np.arange(2**8) ** 1.3), {"min_fidelity": 0.8, "normalize": True}),
    ],
)
@pytest.mark.slow
def test_any_number_of_cores_gives_one_circuit(state, options, monkeypatch):
    circuits = set()
    for cores in 1, 2, 4:
        monkeypatch.setattr(lookahead, "_usable_cores", lambda cores=cores: cores)
        circuits.add(leafsep.compile(state, **options))
    assert len(circuits) == 1
    assert not [thread for thread in threading.enumerate() if thread.name.startswith("leafsep")]
