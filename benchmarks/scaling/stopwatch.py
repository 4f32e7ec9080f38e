"""Times requests for whichever leafsep is in the working folder, which may be an earlier one."""

import importlib
import pickle
import resource
import sys
import time
import warnings
from pathlib import Path

import numpy as np

import leafsep
from benchmarks.cases.catalogue import as_passed
from benchmarks.isolation import LAZY_IMPORTS


def load_kernels() -> None:
    """By small jobs, real and complex. The first process ever also compiles them."""
    for name in LAZY_IMPORTS:
        importlib.import_module(name)
    real, imaginary = np.random.default_rng(0).normal(size=(2, 32))
    for vector in real, real + 1j * imaginary:
        leafsep.synthesize(vector, min_fidelity=0.9, normalize=True)
    leafsep.synthesize(leafsep.states.random_leaf_separable(8, 4, 2, seed=0), coupling="line")


def serve() -> None:
    """Each pickled request on standard input gets its seconds, CX, depth and peak megabytes."""
    if not Path(leafsep.__file__).resolve().is_relative_to(Path.cwd().resolve()):
        sys.exit(f"Python found the wrong leafsep: {leafsep.__file__}")
    warnings.simplefilter("ignore")  # an earlier leafsep cannot be told an MPS's axes
    load_kernels()
    print("ready", flush=True)
    while sys.stdin.buffer.peek():
        state, k, options = pickle.load(sys.stdin.buffer)
        given = leafsep.states.mps(state) if isinstance(state, list) else as_passed(state)
        start = time.perf_counter()
        program = leafsep.synthesize(given, k, **options)
        seconds = time.perf_counter() - start
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        megabytes = peak / (1e6 if sys.platform == "darwin" else 1e3)
        print(seconds, program.cx_count, program.cx_depth, megabytes, flush=True)


if __name__ == "__main__":
    serve()
