"""What looking for low rank costs on the exact weight-structured rows, where it seldom helps."""

import time
from contextlib import ExitStack
from functools import partial
from unittest import mock

import leafsep
from benchmarks.cases.catalogue import DICKE, WEIGHT
from benchmarks.isolation import OK, Record, isolated

NAME = "exact rows, against not looking for low rank"

_ROWS = [*((case, "cx") for case in WEIGHT), *((case, "depth") for case in [*DICKE, "two-leaf-14"])]
_SEARCHES = [
    "leafsep.strategies.tensors.low_rank._in_order",
    "leafsep.strategies.tensors.low_rank._offer_in_better_order",
    "leafsep.strategies.tensors.low_rank._offer_clustered",
    "leafsep.strategies.stabilisers.subjects.graph_form",
    "leafsep.strategies.stabilisers.subjects.pauli_frame",
    "leafsep.synthesis.unwinding.counter_nodes.low_rank_leaf",
]
_REPEATS = 3
_SECONDS = 60


def compare() -> Record:
    """Time the rows with and without the search, each side the quickest of a few fresh runs."""
    # In turns, so that a change in the machine's speed reaches both sides.
    runs = [isolated(partial(_time_rows, looks), _SECONDS) for looks in (True, False) * _REPEATS]
    if failed := [run for run in runs if run["status"] != OK]:
        return failed[0]
    ours, blind = (min(runs[side::2], key=lambda run: run["seconds"]) for side in (0, 1))
    return ours | {"their_seconds": blind["seconds"], "their_cx": blind["cx"]}


def without_low_rank() -> ExitStack:
    """Switch off the searches for tensor trees, graph states and leaves of low rank."""
    stack = ExitStack()
    for name in _SEARCHES:
        stack.enter_context(mock.patch(name, lambda *_, **__: ()))
    return stack


def _time_rows(looks_for_low_rank: bool) -> list[Record]:
    given = {case: WEIGHT[case].build() for case in WEIGHT}
    with ExitStack() if looks_for_low_rank else without_low_rank():
        start = time.process_time()
        programs = [
            leafsep.synthesize(given[case], WEIGHT[case].k, objective=objective)
            for case, objective in _ROWS
        ]
        for program in programs:
            program.emit("qasm3")
        seconds = round(time.process_time() - start, 3)
    return [{"seconds": seconds, "cx": sum(program.cx_count for program in programs)}]
