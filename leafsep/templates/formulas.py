"""Names for a circuit's parameters, and the formulas that give their values."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple, cast

import numpy as np
from attrs import evolve, frozen
from scipy import sparse

from leafsep.backends.gate_view import phase_gates
from leafsep.ir import Circuit, Gate, Op
from leafsep.ir.ops import only_gates
from leafsep.numerics.arrays import Amplitudes, Reals
from leafsep.numerics.parameters import Entry, Formula, Parameter


class _Result(NamedTuple):
    """A reference to what an earlier step gave. Number 0 is the members' coordinates."""

    number: int


class _Step(NamedTuple):
    function: Callable[..., Any]
    arguments: tuple[Any, ...]
    last_uses: list[int]


@frozen(eq=False)
class AngleFormulas:
    """The function from members' coordinates to a template's angles.

    Its steps are a flat list, since a chain of formulas is too deep to recurse on or to pickle.
    """

    steps: list[_Step]
    factors: dict[int, sparse.csr_array]
    """The matrix that takes a step's results to their share of the angles, by step number."""
    constants: Reals

    @classmethod
    def of(cls, parameters: Sequence[Parameter]) -> "AngleFormulas":
        terms: defaultdict[Formula, list[tuple[float, int, int]]] = defaultdict(list)
        for row, parameter in enumerate(parameters):
            for unknown, factor in parameter.terms.items():
                formula, place = cast(Entry, unknown)
                terms[formula].append((factor, row, place))
        numbers = {formula: number for number, formula in enumerate(_in_order(terms))}
        steps = []
        last_uses: dict[int, int] = {}
        for formula, number in numbers.items():
            if formula.function:
                given = [
                    _Result(numbers[x]) if type(x) is Formula else x for x in formula.arguments
                ]
                steps.append(_Step(formula.function, tuple(given), []))
                last_uses |= {x.number: number for x in given if type(x) is _Result}
        for used, user in last_uses.items():
            steps[user - 1].last_uses.append(used)
        factors = {}
        for formula, listed in terms.items():
            values, rows, places = zip(*listed, strict=True)
            shape = len(parameters), max(places) + 1
            factors[numbers[formula]] = sparse.csr_array((values, (rows, places)), shape)
        return cls(steps, factors, np.array([parameter.constant for parameter in parameters]))

    def __call__(self, coordinates: Amplitudes) -> Reals:
        angles = np.tile(self.constants, (len(coordinates), 1))
        results: dict[int, Any] = {0: coordinates}
        for number, (function, arguments, last_uses) in enumerate(self.steps, 1):
            given = (results[x.number] if type(x) is _Result else x for x in arguments)
            results[number] = function(*given)
            if (matrix := self.factors.get(number)) is not None:
                rows = np.flatnonzero(np.diff(matrix.indptr))
                entries = results[number].reshape(len(angles), -1)[:, : matrix.shape[1]]
                angles[:, rows] += entries @ matrix[rows].T
            for used in last_uses:
                del results[used]
        return angles


def name_parameters(circuit: Circuit) -> tuple[Circuit, AngleFormulas]:
    """Name each parametrised rotation, in the order of time, and return their formulas too."""
    ops: list[Op] = [*only_gates(circuit.ops)]
    if isinstance(phase := circuit.global_phase, Parameter):
        first, last = phase_gates(circuit)
        ops, phase = [*first, *ops, *last], 0.0
    gates = {place: op for place, op in enumerate(ops) if isinstance(op, Gate)}
    found = {place: g.angle for place, g in gates.items() if isinstance(g.angle, Parameter)}
    for number, place in enumerate(found):
        name = f"theta_{number:0{len(str(len(found) - 1))}}"
        ops[place] = evolve(gates[place], angle=Parameter({name: 1.0}))
    return evolve(circuit, ops=ops, global_phase=phase), AngleFormulas.of([*found.values()])


def _in_order(wanted: Iterable[Formula]) -> list[Formula]:
    """List the `wanted` formulas and all that they need, each after its arguments."""
    done: dict[Formula, None] = {}
    waiting = [*wanted]
    while waiting:
        needed = [x for x in waiting[-1].arguments if type(x) is Formula and x not in done]
        if needed:
            waiting += needed
        else:
            done[waiting.pop()] = None
    return list(done)
