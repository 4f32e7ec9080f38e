"""The exact weight-structured rows, timed for today's leafsep and for two others.

One is an earlier git revision, and one does not look for low rank. Each runs this file in a fresh
interpreter, which is why it imports nothing that an earlier leafsep would lack.
"""

import importlib
import io
import os
import subprocess
import sys
import tarfile
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from unittest import mock

import leafsep
from benchmarks.cases.catalogue import DICKE, WEIGHT
from benchmarks.isolation import FAILED, LAZY_IMPORTS, OK, Record

ROOT = Path(__file__).parents[2]
REVISION = os.environ.get("BASELINE", "5aa6eec")
AGAINST_REVISION = "exact rows, against an earlier revision"
AGAINST_NO_SEARCH = "exact rows, against not looking for low rank"

_ROWS = [*((case, "cx") for case in WEIGHT), *((case, "depth") for case in [*DICKE, "two-leaf-14"])]
_SEARCHES = [
    "leafsep.strategies.tensors.low_rank._in_order",
    "leafsep.strategies.tensors.low_rank._offer_in_better_order",
    "leafsep.strategies.tensors.low_rank._offer_clustered",
    "leafsep.strategies.stabilisers.subjects.graph_form",
    "leafsep.strategies.stabilisers.subjects.pauli_frame",
    "leafsep.synthesis.unwinding.counter_nodes.low_rank_leaf",
]
_NO_SEARCH = "--no-low-rank"
_REPEATS = 3


@contextmanager
def checkout(revision: str) -> Iterator[Path | None]:
    """A folder with the package as it was, unless this is no git clone with that revision."""
    try:
        command = ["git", "archive", revision, "leafsep"]
        archive = subprocess.run(command, cwd=ROOT, capture_output=True, check=True).stdout
    except (OSError, subprocess.CalledProcessError):
        yield None
        return
    with tempfile.TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(archive)) as tar:
        tar.extractall(folder, filter="data")
        yield Path(folder)


def against_revision(revision: str = REVISION) -> Record:
    with checkout(revision) as folder:
        if not folder:
            return {"status": f"skipped: this is no git clone with revision {revision}"}
        return _compared(folder)


def against_no_search() -> Record:
    return _compared(ROOT, _NO_SEARCH)


RUNS = {AGAINST_REVISION: against_revision, AGAINST_NO_SEARCH: against_no_search}


def without_low_rank() -> ExitStack:
    stack = ExitStack()
    for name in _SEARCHES:
        stack.enter_context(mock.patch(name, lambda *_, **__: ()))
    return stack


def _compared(folder: Path, *flags: str) -> Record:
    try:
        # In turns, so that a change in the machine's speed reaches both sides.
        turns = [(_timed(folder, *flags), _timed(ROOT)) for _ in range(_REPEATS)]
    except subprocess.CalledProcessError as error:
        return {"status": f"{FAILED}: exit status {error.returncode}"}
    (their_seconds, their_cx), (seconds, cx) = map(min, zip(*turns, strict=True))
    theirs = {"their_seconds": their_seconds, "their_cx": their_cx}
    return {"seconds": seconds, "cx": cx, "status": OK} | theirs


def _timed(folder: Path, *flags: str) -> tuple[float, int]:
    """Python imports from the working folder first, so the leafsep in `folder` is the one run."""
    command = [sys.executable, "-m", __name__, *flags]
    options = {"cwd": folder, "env": os.environ | {"PYTHONPATH": str(ROOT)}, "text": True}
    seconds, cx = subprocess.check_output(command, **options).split()
    return float(seconds), int(cx)


def _main() -> None:
    if not Path(leafsep.__file__).resolve().is_relative_to(Path.cwd().resolve()):
        sys.exit(f"Python found the wrong leafsep: {leafsep.__file__}")
    for name in LAZY_IMPORTS:
        importlib.import_module(name)
    given = {case: WEIGHT[case].build() for case in WEIGHT}
    with without_low_rank() if _NO_SEARCH in sys.argv else ExitStack():
        start = time.process_time()
        programs = [
            leafsep.synthesize(given[case], WEIGHT[case].k, objective=objective)
            for case, objective in _ROWS
        ]
        for program in programs:
            program.emit("qasm3")
        print(round(time.process_time() - start, 3), sum(p.cx_count for p in programs))


if __name__ == "__main__":
    _main()
