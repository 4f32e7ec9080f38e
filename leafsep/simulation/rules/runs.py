"""The inverse of a circuit as runs, each of which changes one variable and only reads others.

Gates that just move data about, and phases that cancel the state's own, leave no run at all.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple

from attrs import Factory, define

from leafsep.ir import CX, Gate
from leafsep.numerics.gf2 import members
from leafsep.progress import checkpoint
from leafsep.simulation.rules.frames import Check, Frame
from leafsep.simulation.rules.phases import Phases

_MOST_DRAWN_IN = 4
"""The most variables that a check may be first to read. Each can double a table.

A longer check, such as the parity of a whole count, is left to the end.
"""


class Move(NamedTuple):
    """A flip where `parity` is odd, a phase where it differs from the variable, or an RY."""

    kind: Literal["flip", "phase", "ry"]
    parity: int = 0
    angle: float = 0.0


@define
class Run:
    """Consecutive moves of one variable."""

    variable: int
    moves: list[Move] = Factory(list)
    controls: int = 0
    """The variables that the moves read, as a bit mask."""
    is_last: bool = False
    """Whether the variable must now be 0. No later run can bring back the part where it is 1."""


class Undoing:
    """Reads gates from the last to the first, and collects their runs."""

    def __init__(self, num_wires: int, phases: Phases, uniform: set[int]) -> None:
        self._runs: list[Run] = []
        self.is_orthogonal = False
        """Whether some parity is sure to differ between the circuit's strings and the state's."""
        self._frame, self._phases = Frame(num_wires), phases
        self._uniform = set(uniform)
        """The variables that are in |+> but for `phases`, which no substitution changes."""
        self._unread = self._frame.one - 1
        self._open: dict[int, Run] = {}
        self._readers: defaultdict[int, set[int]] = defaultdict(set)

    def undo(self, gates: Sequence[CX | Gate], checks: Mapping[int, Check]) -> list[Run]:
        """Return the runs that undo `gates` and project every wire on 0."""
        frame = self._frame
        for place, gate in reversed(list(enumerate(gates))):
            if isinstance(gate, CX) or gate.name == "x":
                frame.apply(gate)
            elif gate.name == "rz":
                self._phases.add(frame.one, gate.angle / 2)
                self._phases.add(frame.parities[gate.wire], -gate.angle)
            else:
                checkpoint()
                variable = self._isolate(gate.wire)
                self._take_phases(variable)
                self._append(variable, Move("ry", angle=-gate.angle))
            if check := checks.get(place):
                parity = frame.parity_of(check)
                if (parity & self._unread).bit_count() <= _MOST_DRAWN_IN:
                    self._project(parity, gate.wires[-1])
        for wire in range(len(frame.parities)):
            self._project(frame.parities[wire], wire)
        self.is_orthogonal = any(frame.parities)
        return self._runs

    def _isolate(self, wire: int) -> int:
        """Change variables so that `wire` holds just one, which no other wire holds."""
        flipped = members(self._frame.flips[wire])
        variable, *others = sorted(flipped, key=self._uniform.__contains__)
        for other in others:
            self._substitute(other, 1 << variable)
        self._substitute(variable, self._frame.parities[wire] ^ 1 << variable)
        return variable

    def _project(self, parity: int, wire: int) -> None:
        """Keep the strings on which `parity` is even, and so be rid of a variable of `wire`."""
        if not (variables := parity & ~self._frame.one):
            return
        variable = next(members(variables & self._frame.flips[wire] or variables))
        self._substitute(variable, parity ^ 1 << variable)
        self._take_phases(variable)
        self._run_of(variable).is_last = True
        self._close(variable)
        self._frame.drop(variable)

    def _substitute(self, variable: int, added: int) -> None:
        if added:
            self._frame.substitute(variable, added)
            self._phases.substitute(variable, added)
            if variable not in self._uniform:
                self._append(variable, Move("flip", added))

    def _take_phases(self, variable: int) -> None:
        for parity, angle in self._phases.take(variable):
            self._append(variable, Move("phase", parity ^ 1 << variable, angle))

    def _append(self, variable: int, move: Move) -> None:
        run = self._run_of(variable)
        for control in members(move.parity & ~self._frame.one & ~run.controls):
            self._close(control)
            self._uniform.discard(control)
            self._readers[control].add(variable)
            run.controls |= 1 << control
        run.moves.append(move)
        self._unread &= ~(run.controls | 1 << variable)

    def _run_of(self, variable: int) -> Run:
        """The open run of `variable`. Open runs commute, as none reads another's variable."""
        if variable not in self._open:
            for reader in sorted(self._readers[variable]):
                self._close(reader)
            self._uniform.discard(variable)
            self._open[variable] = Run(variable)
        return self._open[variable]

    def _close(self, variable: int) -> None:
        if run := self._open.pop(variable, None):
            self._runs.append(run)
            for control in members(run.controls):
                self._readers[control].remove(variable)
