"""A listed state that is taken apart wire by wire. The steps, reversed, prepare it.

Going this way round, a step need only be right up to a phase on each pattern: we see what it
really did to the amplitudes, and the next step is solved for those.
"""

import copy
import math
from collections.abc import Sequence
from functools import lru_cache
from itertools import compress

import numpy as np

from leafsep.ir import CX, Gate, Op, Walk
from leafsep.ir.cost import Aim, cost_of
from leafsep.limits import MAX_CX, require_affordable
from leafsep.numerics.arrays import Amplitudes, Bits, Indices, Mask, Reals, group_rows
from leafsep.numerics.parameters import (
    as_generic_as,
    derived,
    formula_of,
    redraw_generic,
    take_entries,
)
from leafsep.progress import checkpoint
from leafsep.synthesis.unwinding import arithmetic
from leafsep.synthesis.walks.controls import needed_controls
from leafsep.synthesis.walks.disentangling import Disentangler, TurnToZero, disentangle, shallowest
from leafsep.tolerances import ROUNDING

_POWERS_OF_MINUS_I = np.array([1, -1j, -1, 1j])
_MOST_LOST = 1e-14
_MOST_PATTERNS_CACHED = 256


class Unwinder:
    """A state being taken apart: `amplitudes` on the rows of `bits`, with a column for each wire.

    A wire that has been cleared to |0> leaves `wires`. With a `min_gain`, a CX is spent only where
    it saves more probability than that, and what is not cleared is lost from `amplitudes`.
    """

    wires: tuple[int, ...]
    bits: Bits
    _places: dict[int, int]

    def __init__(
        self,
        wires: Sequence[int],
        bits: Bits,
        amplitudes: Amplitudes,
        min_gain: float = 0.0,
        spread: bool = False,
    ) -> None:
        self._hold(wires, np.array(bits, np.uint8))
        self.amplitudes = redraw_generic(amplitudes)
        self.min_gain = min_gain
        self.spread = spread
        """Whether to spend more CX on a multiplexor where that makes it shallower."""
        self.phase = 0.0
        """The global phase: the true state is e^(i phase) times the one held."""
        self.imaginary_wire: int | None = None
        self._steps: list[Sequence[Op]] = []
        self._last_merge: tuple[object, tuple[Bits, Amplitudes, float, Mask]] | None = None

    @property
    def ops(self) -> list[Op]:
        """The circuit from the state held now to the one first given."""
        return [op for step in reversed(self._steps) for op in step]

    @property
    def aim(self) -> Aim:
        return "depth" if self.spread else "cx"

    def fork(self) -> "Unwinder":
        other = copy.copy(self)
        other.bits, other._steps = self.bits.copy(), [*self._steps]
        return other

    def column(self, wire: int) -> Bits:
        return self.bits[:, self._places[wire]]

    def columns(self, wires: Sequence[int]) -> Bits:
        return self.bits[:, [self._places[wire] for wire in wires]]

    def heavy_rows(self) -> Mask:
        """The rows that are worth a CX. In exact work that is all of them."""
        return self._heavy(abs(self.amplitudes))

    def borrow(self, wire: int) -> None:
        """Take up a wire that is in |0>."""
        zeros = np.zeros(len(self.bits), np.uint8)
        self._hold([*self.wires, wire], np.column_stack([self.bits, zeros]))

    def release(self, *wires: int) -> None:
        """Let go of constant wires, and of any rows that differ on them from the heaviest."""
        heaviest = self.columns(wires)[abs(self.amplitudes).argmax()].tolist()
        for wire in compress(wires, heaviest):
            self.x(wire)
        stray = self.columns(wires).any(axis=1)
        self._keep(
            derived(take_entries, self.amplitudes, ~stray),
            derived(take_entries, self.amplitudes, stray),
        )
        gone = set(wires)
        rest = [wire for wire in self.wires if wire not in gone]
        self._hold(rest, self.columns(rest)[~stray])

    def x(self, wire: int) -> None:
        self.column(wire)[:] ^= 1
        self._steps.append([Gate("x", wire)])

    def cx(self, control: int, target: int) -> None:
        self.column(target)[:] ^= self.column(control)
        self._steps.append([CX(control, target)])

    def toggle(self, target: int, controls: Sequence[int]) -> None:
        """Apply a Toffoli with any number of controls, right up to a sign on each row."""
        where = self._all_on(controls)
        solved = self._solve_flip(target, where, controls)
        if not self._toggle_in_last_merge(target, controls, solved[0].cost):
            self._run_flip(target, where, *solved)

    def flip(self, target: int, where: Mask, controls: Sequence[int]) -> None:
        """Flip `target` on the rows `where`, which `controls` tell apart, up to a sign on each."""
        if where.any():
            self._run_flip(target, where, *self._solve_flip(target, where, controls))

    def undo(self, walk: Walk) -> None:
        """Release the target of a real walk that is known to set it, up to a sign on each row."""
        angles = math.pi * self.column(walk.target) - walk.ry[-1]
        for control, ry in zip(walk.steps[::-1], walk.ry[-2::-1], strict=True):
            angles = np.where(self.column(control), math.pi - angles, angles) - ry
        shares = np.cos(angles / 2), np.sin(angles / 2)
        self._keep(*(derived(np.multiply, self.amplitudes, share) for share in shares))
        self.column(walk.target)[:] = 0
        self._steps.append([walk])
        self.release(walk.target)

    def require_affordable(self) -> None:
        """Refuse a state that holds too much: a CX settles about one bit of one pattern."""
        bits = self.bits[self.heavy_rows()]
        if bits.size > MAX_CX:
            ones = bits.mean(axis=0).clip(1e-12, 1 - 1e-12)
            entropy = -(ones * np.log2(ones) + (1 - ones) * np.log2(1 - ones)).sum()
            require_affordable(int(len(bits) * max(1, entropy - math.log2(len(bits)) - 1)))

    def keep_sample(self, target: int, count: int) -> None:
        """Drop all but a subcube of at most `count` rows, within which `target` is free."""
        kept = subcube(np.delete(self.bits, self._places[target], axis=1), count)
        self.bits, self.amplitudes = self.bits[kept], derived(take_entries, self.amplitudes, kept)

    def has_few_controls(self, target: int) -> bool:
        """Whether the multiplexor that clears `target` meets at most half of the patterns."""
        bits, states, _ = self._pair_rows(target)
        present = states.any(axis=1)
        bits, states = bits[present], arithmetic.unit(states[present])
        labels = TurnToZero(target, (), bits, states, np.ones(len(bits))).labels
        if 2 * (labels.max() - 1) > np.count_nonzero(states.all(axis=1)):
            return False  # most patterns that hold both values have a state of their own
        return 2 * len(group_rows(bits[:, needed_controls(bits, labels)])[0]) <= len(bits)

    def clear(self, target: int) -> None:
        """Turn `target` to |0> under every pattern of the other wires, and release it."""
        self.merge(target, np.ones(len(self.bits), bool))
        self.release(target)

    def merge(self, target: int, where: Mask, then_flip: Mask | None = None) -> None:
        """Turn `target` to |0> on the rows `where`. The others keep their bits.

        The same walk can `then_flip` it on some rows, which the other wires must tell apart.
        """
        checkpoint()
        before = self.bits, self.amplitudes, self.phase, where
        place, controls = self._places[target], [w for w in self.wires if w != target]
        bits, states, group = self._pair_rows(target)
        merging = np.zeros(len(bits), bool)
        merging[group] = where
        norms = np.hypot(*abs(states).T)
        flipped = np.zeros(len(bits), np.uint8)
        if then_flip is not None:
            flipped[group] = then_flip
        held = merging[:, None] & (abs(states) > ROUNDING * norms[:, None])
        aims = derived(arithmetic.aims, states, held, flipped)
        weights = norms**2 * self._heavy(norms) if self.min_gain else np.ones(len(bits))
        task = TurnToZero(target, tuple(controls), bits, aims, weights, self.min_gain)
        disentangler = shallowest(task) if self.spread else disentangle(task)

        full = np.empty((len(bits), len(self.wires)), np.uint8)
        full[group] = self.bits
        full[:, place] = flipped
        states = self._run(disentangler, target, np.arange(len(bits)), states, full)
        merged, left = np.flatnonzero(merging), self.bits[~where]
        left[:, place] ^= flipped[group[~where]]
        self.bits = np.concatenate([full[merged], left])
        kept = derived(
            take_entries, states, np.append(merged, group[~where]), self.bits[:, place].copy()
        )
        self._keep(kept, derived(take_entries, states, merged, 1 - flipped[merged]))
        self.amplitudes = redraw_generic(self.amplitudes, phases=not disentangler.is_real)
        if then_flip is None:
            self._last_merge = (target, self.wires, len(self._steps)), before

    def count_patterns(self, wire: int) -> int:
        """Count the patterns of the other wires, which are the rows that a fold would leave."""
        return len(group_rows(np.delete(self.bits, self._places[wire], axis=1))[0])

    def fold(self, wire: int) -> None:
        """Read a real state as a complex one on one wire fewer, at no cost.

        With z = (amplitude at 0) + i (amplitude at 1), the state is z|-i> + z*|+i> on `wire`.
        Later steps act on z, and on z* as their conjugates, for two more CX each.
        """
        bits, states, _ = self._pair_rows(wire)
        self._hold([other for other in self.wires if other != wire], bits)
        self.amplitudes = derived(arithmetic.fold_states, states)
        self.imaginary_wire = wire
        self._steps.append([Gate("ry", wire, math.pi / 2), Gate("rz", wire, -math.pi / 2)])

    def unfold(self) -> None:
        wire, self.imaginary_wire = self.imaginary_wire, None
        assert wire is not None
        parts = np.repeat(np.array([0, 1], np.uint8), len(self.bits))
        self._hold([*self.wires, wire], np.column_stack([np.tile(self.bits, (2, 1)), parts]))
        self.amplitudes = derived(arithmetic.unfold_amplitudes, self.amplitudes)
        self._steps.append([Gate("rz", wire, math.pi / 2), Gate("ry", wire, -math.pi / 2)])

    def make_real(self) -> bool:
        """Move a common phase out of the amplitudes, if that leaves them real."""
        phase, real, imaginary = derived(arithmetic.without_phase, self.amplitudes)
        if is_real := bool(np.linalg.norm(imaginary) <= ROUNDING):
            self._keep(real, imaginary)
            self.phase = derived(np.add, self.phase, phase)
        return is_real

    def _all_on(self, wires: Sequence[int]) -> Mask:
        return np.asarray(self.columns(wires).all(axis=1))

    def _heavy(self, sizes: Reals) -> Mask:
        heavy: Mask = sizes >= min(math.sqrt(self.min_gain), sizes.max())
        return heavy

    def _hold(self, wires: Sequence[int], bits: Bits) -> None:
        self.wires, self.bits = tuple(wires), bits
        self._places = {wire: place for place, wire in enumerate(wires)}

    def _keep(self, kept: Amplitudes, lost: Amplitudes) -> None:
        """Hold `kept`. Exact work that loses more than rounding raises, as the state is wrong."""
        if formula_of(lost) and lost.size:  # each member is checked, but not the generic one
            kept = as_generic_as(derived(arithmetic.unless_lost, kept, lost), kept)
        elif not self.min_gain and not np.vdot(lost, lost).real < _MOST_LOST:
            raise RuntimeError("An exact step lost amplitude. Please report this as a leafsep bug.")
        self.amplitudes = kept

    def _solve_flip(
        self, target: int, where: Mask, controls: Sequence[int]
    ) -> tuple[Disentangler, Indices]:
        """Solve a flip for each pattern of `controls`, and return each row's pattern too."""
        bits = self.columns(controls)
        first, group = group_rows(bits)
        solve = _flip if len(first) <= _MOST_PATTERNS_CACHED else _flip.__wrapped__
        disentangler = solve(len(controls), bits[first].tobytes(), where[first].tobytes())
        return disentangler.on_wires((*controls, target)), group

    def _run_flip(self, target: int, where: Mask, solved: Disentangler, group: Indices) -> None:
        old, rows = self.column(target).copy(), np.arange(len(group))
        states = derived(arithmetic.pair_amplitudes, self.amplitudes, rows, old, len(rows))
        states, new = self._run(solved, target, group, states, self.bits), old ^ where
        self.amplitudes, self.column(target)[:] = derived(take_entries, states, rows, new), new

    def _toggle_in_last_merge(self, target: int, controls: Sequence[int], cost: int) -> bool:
        """If the last step merged on `target`, solve it again with the toggle, to save CX."""
        if not self._last_merge or self._last_merge[0] != (target, self.wires, len(self._steps)):
            return False
        fused = self.fork()
        fused.bits, fused.amplitudes, fused.phase, where = self._last_merge[1]
        apart = cost_of(fused._steps.pop()).cx + cost
        fused.merge(target, where, fused._all_on(controls))
        if cost_of(fused._steps[-1]).cx >= apart:
            return False
        self.bits, self.amplitudes, self._steps = fused.bits, fused.amplitudes, fused._steps
        self.phase, self._last_merge = fused.phase, None
        return True

    def _pair_rows(self, wire: int) -> tuple[Bits, Amplitudes, Indices]:
        """The patterns of the other wires, the state of `wire` under each, and each row's."""
        others = np.delete(self.bits, self._places[wire], axis=1)
        first, group = group_rows(others)
        values = self.column(wire).copy()
        states = derived(arithmetic.pair_amplitudes, self.amplitudes, group, values, len(first))
        return others[first], states, group

    def _run(
        self, disentangler: Disentangler, target: int, rows: Indices, states: Amplitudes, bits: Bits
    ) -> Amplitudes:
        """Record `disentangler`, and return what its `rows` do to `states`."""
        phases = self._record(disentangler, target, bits)
        result: Amplitudes = derived(
            arithmetic.rotate_states, states, disentangler.matrices, rows, phases
        )
        return result

    def _record(self, disentangler: Disentangler, target: int, bits: Bits) -> Amplitudes:
        """Record the gates. Return the phase that they give each row, beside their matrices."""
        if self.imaginary_wire is None or disentangler.is_real:
            self._steps.append(disentangler.ops)
            lags = (
                bits @ np.array([disentangler.fired[wire] for wire in self.wires])
                + disentangler.lag
            )
            return np.asarray(_POWERS_OF_MINUS_I[lags % 4])

        # Y U Y is the conjugate of U in SU(2). S gates on the controls make the walk such a U.
        controlled_y: list[Op] = [
            Gate("rz", target, -math.pi / 2),
            CX(self.imaginary_wire, target),
            Gate("rz", target, math.pi / 2),
        ]
        quarters = {wire: count % 4 for wire, count in sorted(disentangler.fired.items())}
        s_gates = [Gate("rz", wire, -count * math.pi / 2) for wire, count in quarters.items()]
        self._steps.append([*s_gates, *controlled_y, *disentangler.ops, *controlled_y])
        eighths = sum(quarters.values()) + 2 * disentangler.lag
        self.phase = derived(np.subtract, self.phase, eighths * math.pi / 4)
        return np.ones(len(bits))


def subcube(bits: Bits, count: int) -> Mask:
    """The most rows, up to `count`, that are left by fixing the first wires as in one row.

    Such a sample keeps whatever structure the other wires have, which any other would break.
    """
    shared = np.logical_and.accumulate(bits == bits[len(bits) // 3], axis=1).sum(axis=1)
    return np.asarray(shared > np.partition(shared, -count - 1)[-count - 1])


@lru_cache(maxsize=1024)
def _flip(width: int, patterns: bytes, flipped: bytes) -> Disentangler:
    """A flip of wire `width` under some of these patterns of the wires before it."""
    where = np.frombuffer(flipped, np.uint8)
    bits = np.frombuffer(patterns, np.uint8).reshape(len(where), width)
    states = np.eye(2, dtype=complex)[where]
    return disentangle(TurnToZero(width, tuple(range(width)), bits, states, np.ones(len(bits))))
