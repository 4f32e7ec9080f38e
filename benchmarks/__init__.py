"""The measurements behind docs/benchmarks.md and docs/reproduction.md."""

import os

# Set before NumPy and Qiskit load, so that every tool is timed on one core.
os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("RAYON_NUM_THREADS", "1")
os.environ.setdefault("QISKIT_PARALLEL", "FALSE")
