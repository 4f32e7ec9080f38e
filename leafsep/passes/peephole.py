"""Local clean-up of gates."""

from attrs import evolve

from leafsep.ir import CX, Circuit, Gate, Op

_LOOK_BACK = 4
_NEGLIGIBLE_ANGLE = 1e-14


def peephole(circuit: Circuit) -> Circuit:
    """Join rotations, cancel pairs of X and CX, and drop CX gates whose control is still |0>."""
    ops: list[Op | None] = []
    history: list[list[int]] = [[] for _ in range(circuit.num_wires)]
    for op in circuit.ops:
        if isinstance(op, Gate):
            past = history[op.wire]
            last = ops[past[-1]] if past else None
            if isinstance(last, Gate) and last.name == op.name:
                ops[past.pop()] = None
                if op.name == "x":
                    continue
                op = Gate(op.name, op.wire, last.angle + op.angle)
            if op.name != "x" and abs(op.angle) < _NEGLIGIBLE_ANGLE:
                continue
        elif isinstance(op, CX):
            if not history[op.control]:
                continue
            twin = _twin(op, ops, history)
            if twin is not None:
                ops[twin] = None
                for wire in op.wires:
                    history[wire].pop(history[wire].index(twin, -_LOOK_BACK))
                continue
        for wire in op.wires:
            history[wire].append(len(ops))
        ops.append(op)
    return evolve(circuit, ops=[op for op in ops if op is not None])


def _twin(cx: CX, ops: list[Op | None], history: list[list[int]]) -> int | None:
    """The place of an equal CX that `cx` can be commuted back to."""
    for place in history[cx.target][: -_LOOK_BACK - 1 : -1]:
        if ops[place] == cx:
            on_control = history[cx.control][-_LOOK_BACK:]
            since = [ops[later] for later in on_control if later > place]
            return place if place in on_control and all(_commute(cx, op) for op in since) else None
        if not _commute(cx, ops[place]):
            break
    return None


def _commute(cx: CX, op: Op | None) -> bool:
    if isinstance(op, CX):
        return op.control != cx.target and op.target != cx.control
    return isinstance(op, Gate) and (op.name, op.wire) in (("rz", cx.control), ("x", cx.target))
