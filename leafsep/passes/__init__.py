"""Pure functions from one `ir.Circuit` to another that does the same, given its zeros."""

from leafsep.passes.decompose import decompose
from leafsep.passes.fuse import fuse
from leafsep.passes.insert_ancillas import insert_ancillas
from leafsep.passes.lower import lower
from leafsep.passes.peephole import peephole
from leafsep.passes.pipeline import Pass, run
from leafsep.passes.reduce_controls import reduce_controls

DEFAULT: tuple[Pass, ...] = (lower, insert_ancillas, fuse, reduce_controls, decompose, peephole)

__all__ = [
    "DEFAULT",
    "Pass",
    "decompose",
    "fuse",
    "insert_ancillas",
    "lower",
    "peephole",
    "reduce_controls",
    "run",
]
