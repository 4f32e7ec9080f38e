"""Neighbouring RBS ops on one pair of wires become one."""

from attrs import evolve

from leafsep.ir import RBS, Circuit, Op


def fuse(circuit: Circuit) -> Circuit:
    """Join runs of RBS ops that differ only in the control patterns that they turn.

    One walk then serves all the patterns, at about one CX each.
    """
    ops: list[Op] = []
    for op in circuit.ops:
        last = ops[-1] if ops else None
        if isinstance(op, RBS) and isinstance(last, RBS) and _can_join(last, op):
            ops[-1] = evolve(last, turns=last.turns + op.turns)
        else:
            ops.append(op)
    return evolve(circuit, ops=ops)


def _can_join(first: RBS, second: RBS) -> bool:
    turned = (turn.pattern for turn in first.turns)
    return first.wires == second.wires and {*turned}.isdisjoint(t.pattern for t in second.turns)
