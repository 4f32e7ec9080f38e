"""Finds an emitter by name: built in, registered, or installed as an entry point."""

from collections.abc import Callable
from importlib import import_module
from importlib.metadata import entry_points
from typing import Any, TypeAlias

from leafsep.backends import qasm
from leafsep.errors import LeafsepError
from leafsep.ir import Circuit

Emitter: TypeAlias = Callable[[Circuit], Any]
"""A function of a circuit of `ir.CX` and `ir.Gate` alone, with wires already in the bit order."""

_ENTRY_POINT_GROUP = "leafsep.backends"
_SDK_PACKAGES = {"cirq": "cirq-core", "pennylane": "pennylane", "qiskit": "qiskit"}
"""The targets that have a module in this package, and what pip calls their SDK."""
_REPLACEABLE = ("stim",)
"""Further such targets, which give way to a user's own emitter of the same name."""
TARGETS_WITH_PARAMETERS = (*_SDK_PACKAGES, *(name for name in qasm.DIALECTS if name != "qasm2"))

_registered: dict[str, Emitter] = {}


def register(name: str, emitter: Emitter) -> None:
    """Add a target for this process. Registering a name again replaces its emitter."""
    if not isinstance(name, str) or not name or not callable(emitter):
        raise LeafsepError(
            f"Cannot register {emitter!r} as {name!r}."
            " Give a name, then a function that takes an ir.Circuit."
        )
    if name in _SDK_PACKAGES or name in qasm.DIALECTS:
        raise LeafsepError(f"The target {name!r} is built in. Register under another name.")
    _registered[name] = emitter


def targets() -> list[str]:
    """The name of every target, whether or not its SDK is installed."""
    installed = entry_points(group=_ENTRY_POINT_GROUP).names
    return sorted({*_SDK_PACKAGES, *_REPLACEABLE, *qasm.DIALECTS, *_registered, *installed})


def require_clifford_t_target(target: str) -> None:
    """Refuse a user's own backend for `objective="t"`: it was promised only CX and rotations."""
    is_added = target in _registered or target in entry_points(group=_ENTRY_POINT_GROUP).names
    if is_added and target not in (*_SDK_PACKAGES, *qasm.DIALECTS):
        raise LeafsepError(
            f"The target {target!r} is not built in, so it takes only cx, x, ry and rz, and cannot"
            " be given with objective='t'. Choose a built-in target, such as 'qasm3', or another"
            " objective."
        )


def find_emitter(target: str) -> Emitter:
    if isinstance(target, str):
        if target in qasm.DIALECTS:
            return qasm.DIALECTS[target].write
        if target in _SDK_PACKAGES:
            return _load_sdk_emitter(target)
        if target in _registered:
            return _registered[target]
        if target in entry_points(group=_ENTRY_POINT_GROUP).names:
            return _load_entry_point(target)
        if target in _REPLACEABLE:
            return _load_sdk_emitter(target)
    hint = "" if isinstance(target, str) else " To compile for a chip, pass it as coupling."
    raise LeafsepError(f"Unknown target {target!r}. Choose one of: {', '.join(targets())}.{hint}")


def _load_sdk_emitter(target: str) -> Emitter:
    try:
        emitter: Emitter = import_module(f"leafsep.backends.to_{target}").emit
    except ImportError as error:
        raise LeafsepError(
            f"The target {target!r} needs an SDK that could not be imported ({error})."
            f" Run: pip install {_SDK_PACKAGES.get(target, target)}"
        ) from error
    return emitter


def _load_entry_point(target: str) -> Emitter:
    entry = entry_points(group=_ENTRY_POINT_GROUP)[target]
    try:
        emitter: Emitter = entry.load()
    except (ImportError, AttributeError) as error:
        raise LeafsepError(
            f"The target {target!r} could not be loaded from {entry.value} ({error})."
            " Reinstall the package that provides it."
        ) from error
    return emitter
