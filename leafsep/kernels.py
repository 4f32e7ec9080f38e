"""Hot loops are plain Python, which Numba compiles when a search first needs them."""

import hashlib
import marshal
import os
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import wait
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from functools import cache
from types import CodeType, FunctionType
from typing import Any, Generic, ParamSpec, TypeVar

import numpy as np

from leafsep.progress import SECONDS_BETWEEN_CHECKS, checkpoint, log, run_aside, threads_aside

P = ParamSpec("P")
R = TypeVar("R")

_compiling = threading.RLock()
_held_over_fork = threading.local()
_vectorised: set[object] = set()
_is_patient: ContextVar[bool] = ContextVar("may wait for Numba", default=False)


class Kernel(Generic[P, R]):
    """Decorates the entry to a hot loop. The functions of ours that it calls need no decorator.

    Calling it runs machine code, without the interpreter's lock. `interpreted` is the same
    function as Python runs it, for a job that is too small to wait for Numba.

    `primitives` tells Numba of functions that it cannot compile as they stand, and returns them.
    A kernel that never `allocates` counts no references, which is quicker.
    """

    def __init__(
        self,
        function: Callable[P, R],
        primitives: Callable[[], list[Any]] | None = None,
        allocates: bool = True,
    ) -> None:
        self.interpreted, self.__doc__ = function, function.__doc__
        self._primitives, self._allocates = primitives, allocates
        self._work_done = 0.0
        self._dispatcher: Any = None
        self._loaded: set[tuple[object, ...]] = set()

    def __call__(self, *arguments: P.args, **keywords: P.kwargs) -> R:
        assert not keywords, "a kernel is compiled for its positional arguments"
        dtypes = tuple(value.dtype for value in arguments if isinstance(value, np.ndarray))
        if dtypes not in self._loaded:
            _await_numba(lambda: self._load(arguments))
            self._loaded.add(dtypes)
        return self._dispatcher(*arguments)  # type: ignore[no-any-return]

    def _prepare(self) -> None:
        """Import Numba, and hand it the function. NUMBA_DISABLE_JIT leaves that as it is."""
        import numba

        if self._dispatcher:
            return
        if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
            _warn_once(
                "Numba is disabled, so leafsep's kernels run as Python, which is far slower."
            )
            self._dispatcher = self.interpreted
        else:
            self._dispatcher = _jit(self.interpreted, self._primitives, self._allocates)

    def _load(self, arguments: tuple[object, ...]) -> None:
        """Compile the function for the types of `arguments`, or load it from Numba's cache."""
        import numba

        self._prepare()
        if self._dispatcher is not self.interpreted:
            with _announcing(self._dispatcher):
                self._dispatcher.compile(tuple(map(numba.typeof, arguments)))

    def pays(self, work: float) -> bool:
        """Whether to run the machine code for a job that gives the same result either way.

        `work` is the job's share of what is worth the wait. The shares of all jobs add up.
        """
        self._work_done += work
        if not (self._loaded or (_is_patient.get() and self._work_done >= 1)):
            return False
        if not self._dispatcher:
            _await_numba(self._prepare)
        return self._dispatcher is not self.interpreted


def vectorised(part: Callable[P, R]) -> Callable[P, R]:
    """Marks a function that kernels call, whose sums may be reordered to fill vector registers."""
    _vectorised.add(part)
    return part


@contextmanager
def waiting_for_numba() -> Iterator[None]:
    """Let `Kernel.pays` choose to wait for Numba, within this block and in this thread only."""
    token = _is_patient.set(True)
    try:
        yield
    finally:
        _is_patient.reset(token)


def _await_numba(work: Callable[[], None]) -> None:
    """Run `work` on another thread and wait, so that a time limit can leave it there.

    Numba itself cannot be interrupted.
    """

    def work_alone() -> None:
        with _compiling:
            work()

    job = run_aside(work_alone)
    while wait([job], SECONDS_BETWEEN_CHECKS).not_done:
        checkpoint()
    job.result()


def _settle_before_fork() -> None:
    """Wait for work that was left aside. A child would inherit its locks, but not its thread.

    Fresh locks would not do, since Numba's import or LLVM's tables might be half done.
    """
    _held_over_fork.locks = locks = ExitStack()
    for thread in threads_aside():
        thread.join()
    locks.enter_context(_compiling)
    if numba_lock := getattr(
        sys.modules.get("numba.core.compiler_lock"), "global_compiler_lock", None
    ):
        locks.enter_context(numba_lock)


def _release_after_fork() -> None:
    if locks := getattr(_held_over_fork, "locks", None):
        locks.close()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=_settle_before_fork,
        after_in_parent=_release_after_fork,
        after_in_child=_release_after_fork,
    )


def _jit(function: Any, primitives: Any, allocates: bool) -> Any:
    """Wrap `function` for Numba, under a cache name that changes with any code that it calls."""
    import numba

    parts, known = _called_by(function), primitives() if primitives else []
    for part in parts[1:]:
        if part not in known:
            _make_callable(part)
    parts += [primitives] if primitives else []
    # Numba's cache watches only the entry's own file, so the name stands for all the others.
    digest = hashlib.sha256(repr([_fingerprint(part) for part in parts]).encode()).hexdigest()
    entry = FunctionType(function.__code__, function.__globals__, None, function.__defaults__)
    entry.__qualname__ = f"{function.__qualname__}_{digest[:12]}"
    # Inlined whole, it rounds alike fresh and from the cache. A part left apart has several copies.
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy", "forceinline": True}
    if not allocates:
        options["_nrt"] = False
    try:
        return numba.njit(entry, cache=True, **options)
    except RuntimeError:  # neither the installation nor the user's cache can be written to
        return numba.njit(entry, **options)


def _called_by(entry: FunctionType) -> list[FunctionType]:
    """`entry`, and the functions of this package that it calls, at any depth."""
    found = [entry]
    for function in found:
        for value in _globals_of(function):
            is_ours = isinstance(value, FunctionType) and value.__module__.startswith("leafsep.")
            if is_ours and value not in found:
                found.append(value)
    return found


def _globals_of(function: FunctionType) -> Iterator[Any]:
    """Yield the globals that `function` names, those in its nested code included."""
    codes = [function.__code__]
    for code in codes:
        codes += (constant for constant in code.co_consts if isinstance(constant, CodeType))
        yield from (function.__globals__.get(name) for name in code.co_names)


def _fingerprint(function: FunctionType) -> object:
    """What a function's machine code depends on: its code, frozen constants and vectorising."""
    constants = [value for value in _globals_of(function) if isinstance(value, int | float)]
    return marshal.dumps(function.__code__, 2), constants, function in _vectorised


@cache
def _make_callable(part: FunctionType) -> None:
    """Register a plain function with Numba, so that kernels can call it."""
    from numba.extending import register_jitable

    fastmath = {"reassoc", "contract", "nsz"} if part in _vectorised else False
    register_jitable(
        error_model="numpy", fastmath=fastmath, no_cpython_wrapper=True, no_cfunc_wrapper=True
    )(part)


@contextmanager
def _announcing(dispatcher: Any) -> Iterator[None]:
    """Say why the wait is long, if `dispatcher` turns out not to be in the cache."""
    from numba.core import event

    if dispatcher.stats.cache_path:
        outlook = "Later runs load them from Numba's cache."
    else:
        outlook = "So will every run, until NUMBA_CACHE_DIR names a folder that can be written to."

    class Announcer(event.Listener):
        def on_start(self, started: Any) -> None:
            if started.data["dispatcher"] is dispatcher:  # it hears the user's threads too
                _warn_once(
                    "leafsep is compiling its numerical kernels, which takes up to half a minute. "
                    + outlook
                )

        def on_end(self, ended: Any) -> None:
            pass

    with event.install_listener("numba:compile", Announcer()):
        yield


@cache
def _warn_once(message: str) -> None:
    log.warning(message)
