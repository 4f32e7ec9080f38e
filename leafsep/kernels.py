"""Hot loops are plain Python, which Numba compiles when a search first needs them."""

import hashlib
import marshal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from types import CodeType, FunctionType
from typing import Any, Generic, ParamSpec, TypeVar

import numpy as np

from leafsep.progress import SECONDS_BETWEEN_CHECKS, checkpoint, log

P = ParamSpec("P")
R = TypeVar("R")

_compiling = threading.Lock()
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
            # Numba cannot be interrupted, so it works aside, and a time limit can leave it there.
            aside = ThreadPoolExecutor(1, "leafsep")
            loading = aside.submit(self._load, arguments)
            aside.shutdown(wait=False)
            while wait([loading], SECONDS_BETWEEN_CHECKS).not_done:
                checkpoint()
            loading.result()
            self._loaded.add(dtypes)
        return self._dispatcher(*arguments)  # type: ignore[no-any-return]

    def _load(self, arguments: tuple[object, ...]) -> None:
        with _compiling:
            import numba

            if not self._dispatcher:
                self._dispatcher = _jitted(self.interpreted, self._primitives, self._allocates)
            self._dispatcher.compile(tuple(map(numba.typeof, arguments)))

    def pays(self, work: float) -> bool:
        """Whether to run the machine code for a job that gives the same result either way.

        `work` is the job's share of what is worth the wait. The shares of all jobs add up.
        """
        self._work_done += work
        return bool(self._loaded) or (_is_patient.get() and self._work_done >= 1)


def vectorised(part: Callable[P, R]) -> Callable[P, R]:
    """Marks a function that kernels call, whose sums may be reordered to fill vector registers."""
    _vectorised.add(part)
    return part


@contextmanager
def waiting_for_numba() -> Iterator[None]:
    """Within it, in this thread only, loading a kernel may be said to pay."""
    token = _is_patient.set(True)
    try:
        yield
    finally:
        _is_patient.reset(token)


def _jitted(function: Any, primitives: Any, allocates: bool) -> Any:
    import numba

    _listen()
    parts, known = _called_by(function), primitives() if primitives else []
    for part in parts[1:]:
        if part not in known:
            _make_callable(part)
    parts += [primitives] if primitives else []
    # Numba's cache watches only the entry's own file, so the name stands for all the others.
    digest = hashlib.sha256(repr([_essence(part) for part in parts]).encode()).hexdigest()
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
    codes = [function.__code__]
    for code in codes:
        codes += (constant for constant in code.co_consts if isinstance(constant, CodeType))
        yield from (function.__globals__.get(name) for name in code.co_names)


def _essence(function: FunctionType) -> object:
    """Its code, the constants that Numba freezes into it, and how it is compiled."""
    constants = [value for value in _globals_of(function) if isinstance(value, int | float)]
    return marshal.dumps(function.__code__, 2), constants, function in _vectorised


@cache
def _make_callable(part: FunctionType) -> None:
    from numba.extending import register_jitable

    fastmath = {"reassoc", "contract", "nsz"} if part in _vectorised else False
    register_jitable(
        error_model="numpy", fastmath=fastmath, no_cpython_wrapper=True, no_cfunc_wrapper=True
    )(part)


@cache
def _listen() -> None:
    """Say why the wait is long, if a kernel of ours turns out not to be in the cache."""
    from numba.core import event

    class Announcer(event.Listener):
        def on_start(self, started: Any) -> None:
            if started.data["dispatcher"].py_func.__module__.startswith("leafsep."):
                _announce()

        def on_end(self, ended: Any) -> None:
            pass

    event.register("numba:compile", Announcer())  # type: ignore[no-untyped-call]


@cache
def _announce() -> None:
    log.warning(
        "leafsep is compiling its numerical kernels, which takes up to half a minute."
        " Later runs load them from Numba's cache."
    )
