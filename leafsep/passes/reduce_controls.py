"""Controls that no reachable pattern needs are dropped."""

import numpy as np
from attrs import evolve

from leafsep.ir import RBS, Circuit, Multiplexor, Turn
from leafsep.numerics.arrays import find_rows
from leafsep.synthesis.walks.controls import needed_controls


def reduce_controls(circuit: Circuit) -> Circuit:
    """Keep just enough controls to tell apart the reachable patterns that turn differently."""
    ops = [_reduce_op(op) if isinstance(op, RBS | Multiplexor) else op for op in circuit.ops]
    return evolve(circuit, ops=ops)


def _reduce_op(op: RBS | Multiplexor) -> RBS | Multiplexor:
    bits = op.reachable.on(op.controls)
    if isinstance(op, RBS):  # it does nothing to |00> and |11> under any controls
        source, sink = op.reachable.on((op.source, op.sink)).T
        bits = bits[source != sink]
    if not op.controls or not op.turns or not len(bits):
        return op
    met = find_rows(np.array([turn.pattern for turn in op.turns], np.uint8), bits)
    kinds = {(0.0, 0.0): 0}
    kind_of_turn = [kinds.setdefault((turn.theta, turn.phi), len(kinds)) for turn in op.turns]
    labels = np.array([*kind_of_turn, 0], np.intp)[met]
    kept = needed_controls(bits, labels)
    turns = {
        pattern: Turn(pattern, turn.theta, turn.phi)
        for turn in (op.turns[place] for place in np.unique(met[labels > 0]))
        for pattern in [tuple(turn.pattern[column] for column in kept)]
    }
    controls = tuple(op.controls[column] for column in kept)
    return evolve(op, controls=controls, turns=tuple(turns.values()))
