"""When Numba is loaded and what it compiles. Each kernel's result is tested beside its caller."""

import os
import subprocess
import sys

import pytest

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
leafsep.compile(leafsep.states.stabilizers(["XZZXI", "IXZZX", "XIXZZ", "ZXIXZ", "ZZZZZ"]))
leafsep.compile(leafsep.states.factors([((q, q + 1), [[1, 1], [1, 0]]) for q in range(19)]))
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
        assert "NUMBA_CACHE_DIR" in result.stderr


@pytest.mark.slow
def test_the_first_process_finds_the_circuit_that_later_ones_do(tmp_path):
    code = """
import numpy as np
import leafsep

print(leafsep.compile(np.sin(np.arange(2**8) ** 2), normalize=True, min_fidelity=0.6))
"""
    first, second = (python(code, NUMBA_CACHE_DIR=str(tmp_path)) for _ in range(2))
    assert first.stderr and not second.stderr
    assert first.stdout == second.stdout


IMPORT_PROBE = """
import leafsep
leafsep.__path__.append(".")
from leafsep import kernels, probe, progress
"""
FORK = """
import os, signal
if not os.fork():
    signal.alarm(100)  # a child that hangs must not outlive the test
    print("child", probe.sum_of_squares(4), flush=True)
    os._exit(0)
print("parent", os.wait()[1], probe.sum_of_squares(5))
"""


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "probe.py").write_text(PROBE)
    return tmp_path


def test_a_child_that_is_forked_while_a_kernel_loads_can_use_it(folder):
    code = """
with progress.stopping_when(lambda: True):
    try:
        probe.sum_of_squares(4)
    except progress.Stopped:
        print("stopped", flush=True)
"""
    assert python(IMPORT_PROBE + code + FORK, folder).stdout == "stopped\nchild 14\nparent 0 30\n"


def test_a_child_does_not_inherit_numbas_own_lock(folder):
    """Another thread holds that lock until the fork has begun."""
    code = """
import os, threading, time
from numba.core.compiler_lock import global_compiler_lock

held, forking = threading.Event(), threading.Event()
os.register_at_fork(before=forking.set)

def hold():
    with global_compiler_lock:
        held.set(), forking.wait(), time.sleep(0.1)

threading.Thread(target=hold).start()
held.wait()
"""
    assert python(IMPORT_PROBE + code + FORK, folder).stdout == "child 14\nparent 0 30\n"


def test_users_own_numba_code_is_untouched(folder):
    """A function from `lambdify` belongs to no module."""
    code = """
import numba, sympy
from numba.core import event

x = sympy.Symbol("x")
print(probe.sum_of_squares(4), numba.njit(sympy.lambdify(x, x**2, "math"))(3))
print(event._registered["numba:compile"])
"""
    assert python(IMPORT_PROBE + code, folder).stdout == "14 9\n[]\n"


def test_with_numba_disabled_a_kernel_runs_as_python_and_never_pays(folder):
    code = """
with kernels.waiting_for_numba():
    kernel = probe.sum_of_squares
    print(kernel.pays(2.0), kernel(4), kernel.pays(2.0))
"""
    result = python(IMPORT_PROBE + code, folder, NUMBA_DISABLE_JIT="1")
    assert result.stdout == "False 14 False\n" and "Numba is disabled" in result.stderr


@pytest.mark.parametrize(
    "start",
    [
        "threading.Thread(target=lambda: (threading.main_thread().join(), work())).start()",
        "atexit.register(work)",
    ],
)
@pytest.mark.slow
def test_work_can_outlive_the_main_thread(start, folder):
    code = """
import atexit, threading

def work():
    import leafsep
    leafsep.__path__.append(".")
    from leafsep import probe
    ring = [(qubit, (qubit + 1) % 7) for qubit in range(7)]
    state = leafsep.states.random_leaf_separable(6, 3, 2, seed=0)
    print(leafsep.synthesize(state, coupling=ring).fidelity, probe.sum_of_squares(4))
"""
    result = python(code + start, folder)
    assert result.stdout == "1.0 14\n", result.stderr


@pytest.mark.parametrize(("is_awaited", "presses"), [(True, 1), (True, 2), (False, 2)])
def test_ctrl_c_ends_the_command_quietly_while_a_kernel_loads(is_awaited, presses):
    """A load that never ends stands in for Numba's. A time limit leaves one that is not awaited."""
    code = f"""
import signal, sys, threading, time
import leafsep
from leafsep import kernels, progress
from leafsep.cli import main

synthesize = leafsep.synthesize

def load():
    if not {is_awaited}:
        threading.main_thread().join()
    for _ in range({presses}):
        time.sleep(0.2)
        signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
    time.sleep(30)
    print("waited", file=sys.stderr)

def after_loading(*arguments, **options):
    (kernels._await_numba if {is_awaited} else progress.run_aside)(load)
    return synthesize(*arguments, **options)

leafsep.synthesize = after_loading
signal.signal(signal.SIGINT, signal.default_int_handler)
sys.argv[1:] = "compile --dicke 2 1".split()
main()
"""
    result = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert result.returncode == 130
    assert len(result.stderr.strip().splitlines()) == (not is_awaited)  # the circuit's cost
    assert bool(result.stdout) != is_awaited
