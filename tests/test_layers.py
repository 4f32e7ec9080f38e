"""Imports run one way, in the order that docs/architecture.md gives."""

import ast
from pathlib import Path

import leafsep

LAYERS = [
    "errors",
    "limits",
    "tolerances",
    "effort",
    "progress",
    "kernels",
    "numerics",
    "ir",
    "mps",
    "rules",
    "states",
    "analysis",
    "families",
    "synthesis",
    "fitting",
    "device",
    "passes",
    "search",
    "strategies",
    "backends",
    "compiled",
    "subroutine",
    "program",
    "options",
    "request",
    "api",
    "subroutines",
    "report",
    "simulation",
    "verification",
    "templates",
    "plots",
    "integrations",
    "cli",
    "__main__",
]
PACKAGE = Path(leafsep.__file__).parent


def imported_parts(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.module == "leafsep":
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module.startswith("leafsep."):
            yield node.module.split(".")[1]


def test_no_part_imports_a_later_one():
    edges = {
        (path.relative_to(PACKAGE).parts[0].removesuffix(".py"), part)
        for path in PACKAGE.rglob("*.py")
        if path != PACKAGE / "__init__.py"
        for part in imported_parts(path)
    }
    assert ("passes", "ir") in edges
    assert [edge for edge in edges if LAYERS.index(edge[1]) > LAYERS.index(edge[0])] == []
