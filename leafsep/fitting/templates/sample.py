"""Several states, each with its own axes on one pattern of gates, which is grown and thinned.

A change to the pattern is judged by what it does for all the states together. Estimates pick a few
changes, and a short refit of each decides among them.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial

import numpy as np
from attrs import frozen

from leafsep.fitting.engine.fitter import Fit, Fitter
from leafsep.fitting.engine.overlap import Stretches
from leafsep.fitting.engine.reflections import Reflections
from leafsep.fitting.engine.schedule import closing_order
from leafsep.fitting.moves.growth import random_order
from leafsep.fitting.moves.places import Insertions, insertions, removals
from leafsep.fitting.moves.thinning import remove_gates
from leafsep.numerics.arrays import Indices

SOLVED_INFIDELITY = 1e-9
"""The mean infidelity below which no more gates are spent."""
_TRIAL_STEPS = 12
_SHAKE = 0.03
_LEAST_SHARE = 0.4
"""The share of the best gate's gain that another must promise, to be added along with it."""
_GATES_PER_INSERTION, _GATES_PER_REMOVAL = 12, 32
"""The number of gates in the pattern for each further gate that a round adds, or removes."""


@frozen(eq=False)
class Sample:
    fitters: Sequence[Fitter]
    fits: Sequence[Fit]

    @property
    def circuits(self) -> list[Reflections]:
        return [fit.circuit for fit in self.fits]

    @property
    def pattern(self) -> Reflections:
        """Any of the circuits, for its pairs."""
        return self.fits[0].circuit

    @property
    def fidelity(self) -> float:
        return sum(math.exp(-fit.loss) for fit in self.fits) / len(self.fits)

    @property
    def is_solved(self) -> bool:
        return self.fidelity > 1 - SOLVED_INFIDELITY

    def refit(self, steps: int, circuits: Iterable[Reflections] | None = None) -> "Sample":
        """Refit every state's circuit, starting from `circuits` if these are given."""
        starts = zip(self.fitters, circuits or self.circuits, strict=True)
        return Sample(self.fitters, [fitter.refit(start, steps) for fitter, start in starts])

    def change_circuits(
        self, change: Callable[[Fitter, Reflections], Reflections], steps: int
    ) -> "Sample":
        """Change every circuit and refit it. `change` must leave them all with one pattern."""
        return self.refit(steps, map(change, self.fitters, self.circuits))

    def take_gates(self, order: Indices) -> "Sample":
        return Sample(
            self.fitters, [Fit(fit.circuit.take_gates(order), fit.loss) for fit in self.fits]
        )


def grow_pattern(sample: Sample, size: int, tries: int, depth: float = math.inf) -> Sample:
    """Add the gates that gain most, until there are `size`, or no more fit in the `depth`."""
    while len(sample.pattern) < size and not sample.is_solved:
        if not (trials := list(_larger_trials(sample, size, tries, depth))):
            break
        sample = _best(sample, trials)
    return sample


def thin_pattern(sample: Sample, size: int, tries: int) -> Sample:
    """Remove gates down to `size`, and further for as long as every state stays exact."""
    while len(sample.pattern) > size:
        sample = _best(sample, list(_smaller_trials(sample, len(sample.pattern) - size, tries)))
    while sample.is_solved and len(sample.pattern):
        smaller = _best(sample, list(_smaller_trials(sample, 2, tries))).refit(10 * _TRIAL_STEPS)
        if not smaller.is_solved:
            break
        sample = smaller
    return sample


def _best(before: Sample, trials: list[Sample]) -> Sample:
    """Refit the trial that gains most, or loses least, for each gate that it changes."""

    def gain_per_gate(trial: Sample) -> float:
        return (trial.fidelity - before.fidelity) / abs(len(trial.pattern) - len(before.pattern))

    return max(trials, key=gain_per_gate).refit(_TRIAL_STEPS)


def _larger_trials(sample: Sample, size: int, tries: int, depth: float) -> Iterator[Sample]:
    """Yield trials with a few more gates, on separate wires and on pairs that no other tried."""
    sample = sample.take_gates(random_order(sample.pattern, sample.fitters[0].rng))
    pattern, members = sample.pattern, list(zip(sample.fitters, sample.circuits, strict=True))
    found = [insertions(fitter, circuit, pattern.num_qubits) for fitter, circuit in members]
    places, gains = found[0], np.mean([own.gains for own in found], axis=0)
    is_open = _depths_through(pattern, places) <= depth
    spare = size - len(pattern)
    for _ in range(tries):
        chosen: list[int] = []
        is_free = is_open & (places.counts <= spare)
        while is_free.any() and places.counts[chosen].sum() <= len(pattern) // _GATES_PER_INSERTION:
            entry = int(np.where(is_free, gains, -np.inf).argmax())
            is_free[entry] = False
            if places.add_to(pattern, [*chosen, entry]).cost.depth > depth:
                continue
            chosen.append(entry)
            pair, count = places.pairs[entry], places.counts[entry]
            is_open &= (places.pairs != pair).any(axis=1) | (places.counts != count)
            is_free &= ~np.isin(places.pairs, pair).any(axis=1)
            is_free &= places.counts <= spare - places.counts[chosen].sum()
            is_free &= gains >= _LEAST_SHARE * gains[entry]
        if chosen:
            circuits = (
                own.add_to(circuit, chosen, partial(fitter.shake_axes, size=_SHAKE))
                for (fitter, circuit), own in zip(members, found, strict=True)
            )
            yield sample.refit(_TRIAL_STEPS, circuits)


def _depths_through(pattern: Reflections, places: Insertions) -> Indices:
    """The longest chain of gates that would hold each insertion."""
    n, times = pattern.num_qubits, places.times[:, None]
    before, after = _wire_depths(pattern.pairs, n), _wire_depths(pattern.pairs[::-1], n)[::-1]
    around = before[times, places.pairs].max(axis=1) + after[times, places.pairs].max(axis=1)
    return np.asarray(around + places.counts)


def _wire_depths(pairs: Indices, num_qubits: int) -> Indices:
    """The depth of each wire after each number of gates."""
    depths = np.zeros((len(pairs) + 1, num_qubits), int)
    for gate, pair in enumerate(pairs):
        depths[gate + 1] = depths[gate]
        depths[gate + 1, pair] = depths[gate, pair].max() + 1
    return depths


def _smaller_trials(sample: Sample, spare: int, tries: int) -> Iterator[Sample]:
    """Yield trials that each lack up to `spare` gates, on separate wires, that no other tried."""
    sample = sample.take_gates(closing_order(sample.pattern))
    pattern, found = sample.pattern, []
    for fitter, circuit in zip(sample.fitters, sample.circuits, strict=True):
        stretches = Stretches(fitter.target, circuit)
        fitter.work += 2 * stretches.whole.work
        found.append(removals(circuit, stretches.environments))
    worths = np.mean([[removal.worth for removal in own] for own in found], axis=0)
    ranked = np.argsort(worths, kind="stable").tolist()
    for _ in range(tries):
        chosen: list[int] = []
        gone: list[int] = []
        for entry in ranked:
            if len(gone) > len(pattern) // _GATES_PER_REMOVAL:
                break
            gates = found[0][entry].gates
            is_apart = not np.isin(pattern.pairs[gates[0]], pattern.pairs[gone]).any()
            if is_apart and len(gone) + len(gates) <= spare:
                chosen.append(entry)
                gone += gates
        if chosen:
            ranked = [entry for entry in ranked if entry not in chosen]
            circuits = (
                remove_gates(circuit, [own[entry] for entry in chosen])
                for circuit, own in zip(sample.circuits, found, strict=True)
            )
            yield sample.refit(_TRIAL_STEPS, circuits)
