"""Circuits with one fault each, for the tests of what a simulator accepts."""

from attrs import evolve

from leafsep import ir


def spoil_ops(circuit, stride):
    """Yield a copy for every `stride`-th op, with that op left out or followed by a stray gate."""
    for place, op in list(enumerate(circuit.ops))[::stride]:
        changes = [[], [op, ir.Gate("rz", op.wires[-1], 0.3)], [op, ir.Gate("x", op.wires[0])]]
        ops = [*circuit.ops[:place], *changes[place % 3], *circuit.ops[place + 1 :]]
        yield evolve(circuit, ops=ops)
