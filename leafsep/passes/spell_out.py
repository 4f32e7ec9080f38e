"""The pass that turns arithmetic into Clifford and T gates, measurements and resets."""

from collections.abc import Iterable, Iterator

from attrs import evolve

from leafsep.ir import CX, Circuit, Gate, Label, Op
from leafsep.ir.clifford_t import CZ, FixedGate, Measured, Reset
from leafsep.progress import checkpoint

_FINAL = CX, FixedGate, CZ, Measured, Reset, Label


def spell_out(circuit: Circuit) -> Circuit:
    """Expand every op that no error-corrected machine runs as it stands. A rotation raises."""
    return evolve(circuit, ops=_expand(circuit.ops), is_clifford_t=True)


def _expand(ops: Iterable[Op]) -> Iterator[Op]:
    for op in ops:
        if isinstance(op, _FINAL) or (isinstance(op, Gate) and op.name == "x"):
            yield op
        else:
            checkpoint()
            yield from _expand(op.expand()[0])
