"""Every public name, signature and flag of a release is still there.

To pin a release, run this file at its commit: it prints what belongs in `released/VERSION.json`.
"""

import inspect
import json
from importlib import import_module
from inspect import Parameter
from pathlib import Path
from typing import Literal, get_args, get_origin, get_type_hints

import attrs
import pytest
from typer.main import get_command

from leafsep.cli.commands import app

PUBLIC_MODULES = (
    "leafsep",
    *(f"leafsep.{name}" for name in ("states", "families", "backends", "ir", "passes", "plots")),
    *(f"leafsep.integrations.{name}" for name in ("qiskit", "pennylane")),
)
PINS = sorted(Path(__file__).parent.glob("released/*.json"))
REQUIRED = "required"


def parameters_of(value):
    """The name, kind and default of each parameter, or None for what has no signature."""
    if not (inspect.isfunction(value) or inspect.isclass(value)):
        return None
    try:
        parameters = inspect.signature(value).parameters.values()
    except ValueError:  # an exception or a warning
        return None
    return [[p.name, p.kind.name, default_of(p)] for p in parameters]


def default_of(parameter):
    is_variadic = parameter.kind in (Parameter.VAR_POSITIONAL, Parameter.VAR_KEYWORD)
    is_required = parameter.default is Parameter.empty and not is_variadic
    return REQUIRED if is_required else repr(parameter.default).partition(" at 0x")[0]


def members_of(kind):
    """The public attributes of a class, less those that it inherits from other packages."""
    ours = [base for base in kind.__mro__ if base.__module__.startswith("leafsep")]
    fields = attrs.fields_dict(kind) if attrs.has(kind) else ()
    names = {*fields, *(name for base in ours for name in vars(base))}
    return sorted(name for name in names if not name.startswith("_"))


def choices_of(hint):
    if get_origin(hint) is Literal:
        return get_args(hint)
    return [choice for part in get_args(hint) for choice in choices_of(part)]


def public_interface():
    """The parameters of each public name, and the values that each flag takes."""
    found = {}
    for module in map(import_module, PUBLIC_MODULES):
        for name in module.__all__:
            path, value = f"{module.__name__}.{name}", getattr(module, name)
            found[path] = parameters_of(value)
            for member in members_of(value) if inspect.isclass(value) else ():
                found[f"{path}.{member}"] = parameters_of(getattr(value, member, None))
    root = get_command(app)
    for name, command in {"": root, **root.commands}.items():
        hints = get_type_hints(command.callback)
        for option in command.params:
            for flag in option.opts:
                usage = " ".join(["leafsep", *name.split(), flag])
                takes = 0 if getattr(option, "is_flag", False) else option.nargs
                found[f"{usage} takes {takes}, default {option.default!r}"] = None
                found |= {f"{usage} {choice}": None for choice in choices_of(hints[option.name])}
    return found


def accepts_old_calls(old, new):
    """Whether every call that fitted the parameters `old` means the same under `new`."""
    if old is None or new is None:
        return old is None
    positional = [[p for p in side if "POSITIONAL" in p[1]] for side in (old, new)]
    is_in_order = positional[0] == positional[1][: len(positional[0])]
    added = [p for p in new if p not in old]
    return is_in_order and all(p in new for p in old) and all(p[2] != REQUIRED for p in added)


@pytest.mark.parametrize("pin", PINS, ids=lambda pin: pin.stem)
def test_released_names_signatures_and_flags_are_kept(pin):
    released, present = json.loads(pin.read_text(encoding="utf-8")), public_interface()
    assert [name for name in released if name not in present] == []
    assert [
        name for name, old in released.items() if not accepts_old_calls(old, present[name])
    ] == []


@pytest.mark.parametrize(
    ("changed", "is_compatible"),
    [
        (lambda state, k=None, *, effort="normal", new=0: None, True),
        (lambda state, k=None, new=0, *, effort="normal": None, True),
        (lambda state, new=0, k=None, *, effort="normal": None, False),
        (lambda state, k=None, *, effort="normal", new: None, False),
        (lambda state, k=None, *, effort="low": None, False),
        (lambda target, k=None, *, effort="normal": None, False),
        (lambda state, k=None: None, False),
    ],
)
def test_the_check_tells_additions_from_breaks(changed, is_compatible):
    old = parameters_of(lambda state, k=None, *, effort="normal": None)
    assert accepts_old_calls(old, parameters_of(changed)) == is_compatible


if __name__ == "__main__":
    lines = (f"{json.dumps(name)}: {json.dumps(p)}" for name, p in public_interface().items())
    print("{\n" + ",\n".join(lines) + "\n}")
