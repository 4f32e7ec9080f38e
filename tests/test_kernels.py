"""When Numba is loaded and what it compiles. Each kernel's result is tested beside its caller."""

import os
import subprocess
import sys

# A kernel of the package's own, in a folder that the test may make unwritable.
PROBE = """
from leafsep.kernels import Kernel

def square(x):
    return x * x

@Kernel
def sum_of_squares(count):
    total = 0
    for x in range(count):
        total += square(x)
    return total
"""
USE_PROBE = """
import leafsep
leafsep.__path__.append(".")
from leafsep.probe import sum_of_squares
print(sum_of_squares(4), sum_of_squares.interpreted(4))
"""


def python(code, folder=None, **environment):
    environment = os.environ | {"PYTHONPATH": os.getcwd()} | environment
    options = {"cwd": folder, "env": environment, "capture_output": True, "text": True}
    return subprocess.run([sys.executable, "-c", code], check=True, **options)


def test_small_jobs_and_low_effort_never_load_numba():
    code = """
import sys
import numpy as np
import leafsep

vector = np.sin(np.arange(2**7) ** 2)
leafsep.compile(leafsep.states.dicke(12, 3))
leafsep.compile(vector[:16], normalize=True)
leafsep.compile(vector, normalize=True, effort="low", min_fidelity=0.9, coupling="line")
print("numba" in sys.modules)
"""
    assert python(code).stdout == "False\n"


def test_only_the_first_process_compiles_and_says_so(tmp_path):
    (tmp_path / "probe.py").write_text(PROBE)
    first, second = python(USE_PROBE, tmp_path), python(USE_PROBE, tmp_path)
    assert first.stdout == second.stdout == "14 14\n"
    assert "compiling its numerical kernels" in first.stderr and not second.stderr


def test_a_search_that_is_stopped_does_not_wait_for_numba(tmp_path):
    """The compiler's lock is held, so a call that waited for it would never return."""
    (tmp_path / "probe.py").write_text(PROBE)
    code = """
import leafsep
leafsep.__path__.append(".")
from leafsep import kernels, probe, progress

with kernels._compiling, progress.stopping_when(lambda: True):
    try:
        probe.sum_of_squares(4)
    except progress.Stopped:
        print("stopped")
print(probe.sum_of_squares(4))
"""
    assert python(code, tmp_path).stdout == "stopped\n14\n"


def test_a_kernel_works_where_no_cache_can_be_written(tmp_path):
    """Files stand where the folders would be, since permissions do not stop root."""
    (tmp_path / "probe.py").write_text(PROBE)
    (tmp_path / "__pycache__").touch()
    nowhere = str(tmp_path / "__pycache__" / "home")
    for _ in range(2):
        result = python(USE_PROBE, tmp_path, HOME=nowhere, XDG_CACHE_HOME=nowhere)
        assert result.stdout == "14 14\n" and "compiling" in result.stderr


def test_the_first_process_finds_the_circuit_that_later_ones_do(tmp_path):
    code = """
import numpy as np
import leafsep

print(leafsep.compile(np.sin(np.arange(2**8) ** 2), normalize=True, min_fidelity=0.6))
"""
    first, second = (python(code, NUMBA_CACHE_DIR=str(tmp_path)) for _ in range(2))
    assert first.stderr and not second.stderr
    assert first.stdout == second.stdout
