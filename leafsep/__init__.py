"""Compile a quantum state into an exact circuit with few CX gates."""

from importlib import import_module
from typing import TYPE_CHECKING

from leafsep.errors import ApproximationWarning, LeafsepError

__version__ = "0.4.0"

__all__ = [
    "Analysis",
    "ApproximationWarning",
    "LeafsepError",
    "Program",
    "Subroutine",
    "Template",
    "TooLargeToVerify",
    "Verification",
    "__version__",
    "analyze",
    "backends",
    "compile",
    "controlled",
    "families",
    "ir",
    "passes",
    "reflection",
    "states",
    "synthesize",
    "template",
    "verify",
]

if TYPE_CHECKING:
    from leafsep import backends, families, ir, passes, states
    from leafsep.api import compile, synthesize
    from leafsep.program import Program
    from leafsep.report.api import analyze
    from leafsep.report.findings import Analysis
    from leafsep.subroutine import Subroutine
    from leafsep.subroutines.controlled import controlled
    from leafsep.subroutines.reflection import reflection
    from leafsep.templates.api import template
    from leafsep.templates.template import Template
    from leafsep.verification import TooLargeToVerify, Verification, verify
else:
    # Names load on first use, because Qiskit imports this package for its plugin in every
    # process that transpiles, whether or not the plugin is asked for.
    _HOMES = {
        "Analysis": "report.findings",
        "Program": "program",
        "Subroutine": "subroutine",
        "Template": "templates.template",
        "TooLargeToVerify": "verification",
        "Verification": "verification",
        "analyze": "report.api",
        "compile": "api",
        "controlled": "subroutines.controlled",
        "reflection": "subroutines.reflection",
        "synthesize": "api",
        "template": "templates.api",
        "verify": "verification",
    }

    def __getattr__(name: str) -> object:
        if name in _HOMES:
            return getattr(import_module(f"leafsep.{_HOMES[name]}"), name)
        if name in __all__:
            return import_module(f"leafsep.{name}")
        raise AttributeError(f"module 'leafsep' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__
