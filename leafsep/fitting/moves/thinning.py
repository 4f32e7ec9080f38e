"""Taking gates away, the least useful first.

An estimate holds the rest of the circuit still, so it overrates a gate whose work others could
take over. The likeliest gates are therefore judged by trial: left out, with a short refit. On a
line, that refit covers only the sites nearby.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np
from attrs import evolve

from leafsep.fitting.engine.descent import descend
from leafsep.fitting.engine.fitter import Fit, Fitter
from leafsep.fitting.engine.overlap import Stretches, whole_contraction
from leafsep.fitting.engine.reflections import Reflections
from leafsep.fitting.engine.schedule import closing_order, in_closing_order
from leafsep.fitting.moves.places import Removal, removals
from leafsep.numerics.arrays import Amplitudes, Indices, Reals
from leafsep.progress import checkpoint

USELESS_LOSS = 2.5
"""The loss past which thinning stops: a fidelity of about 0.08."""
_HARMLESS = 1.005
"""The factor by which trimming a gate from an end may raise the loss."""
_TRIALS = 4
_TRIAL_STEPS = 12
_STEPS = 20
_LAYER_STEPS = 120
_REACH = 2
"""The number of wires over which a change is felt, on a line."""
_SHARE_OF_BUDGET = 0.1


class _TrialRemoval(NamedTuple):
    worth: float
    removal: Removal
    rows: Indices
    """The rows of the circuit's axes that are within the removal's reach."""
    axes: Amplitudes


def thin_circuit(fitter: Fitter, fit: Fit, least: int) -> Iterator[Fit]:
    """Yield ever smaller circuits, down to `least` gates or a useless fidelity."""
    thinner = _Thinner(fitter, Fit(fit.circuit.astype(fitter.target.dtype), fit.loss))
    work = whole_contraction(fitter.target, fit.circuit).work
    steps = fitter.steps(_STEPS) + 10
    rounds = max(_SHARE_OF_BUDGET * fitter.budget / (work * steps), 2)
    while (spare := len(thinner.fit.circuit) - least) > 0 and not fitter.is_spent:
        if thinner.fit.loss > USELESS_LOSS:
            return
        before = fitter.work
        yield thinner.step(
            spare, math.ceil(spare / max(rounds, 1)), rounds > spare / thinner.at_once
        )
        rounds -= (fitter.work - before) / (work * steps)


def thin_by_layers(
    fitter: Fitter, fit: Fit, least: int, most_loss: float = math.inf
) -> Iterator[Fit]:
    """Yield ever shallower circuits, down to `least` layers or until one loses `most_loss`."""
    while fit.circuit.cost.depth > max(least, 1) and fit.loss < most_loss and not fitter.is_spent:
        yield (fit := remove_layer(fitter, fit.circuit))


def remove_layer(fitter: Fitter, circuit: Reflections) -> Fit:
    """Remove the layer of gates that is missed least, and refit."""
    circuit = in_closing_order(circuit)
    layers: dict[int, list[Removal]] = {}
    for removal in _removals(fitter, circuit)[: len(circuit)]:
        layers.setdefault(int(circuit.layers[removal.gates[0]]), []).append(removal)
    ranked = sorted(layers.values(), key=lambda layer: sum(removal.worth for removal in layer))
    circuits = (remove_gates(circuit, layer) for layer in ranked)
    fits = [fitter.refit(c, _STEPS) for c in islice(circuits, math.ceil(2 * fitter.care))]
    return fitter.refit(min(fits, key=lambda fit: fit.loss).circuit, _LAYER_STEPS)


def remove_gates(circuit: Reflections, chosen: Iterable[Removal]) -> Reflections:
    """The circuit with one-qubit gates standing in for the `chosen` gates. It needs a refit."""
    return _keep_present(circuit, *_stand_in_for(circuit, chosen))


def remove_gate(fitter: Fitter, circuit: Reflections, gate: int) -> Reflections:
    """The circuit without one gate, counted in closing order. It needs a refit."""
    circuit = in_closing_order(circuit)
    return remove_gates(circuit, [_removals(fitter, circuit)[gate]])


def with_single_gates(fitter: Fitter, circuit: Reflections, bonds: Iterable[int]) -> Reflections:
    """Remove the less useful of the first two gates on each of these bonds of a line."""
    circuit = in_closing_order(circuit)
    on_bond: defaultdict[int, list[Removal]] = defaultdict(list)
    for bond, removal in zip(
        circuit.pairs[:, 0].tolist(), _removals(fitter, circuit), strict=False
    ):
        on_bond[bond].append(removal)
    chosen = (min(on_bond[bond][:2], key=lambda removal: removal.worth) for bond in bonds)
    return remove_gates(circuit, chosen)


def with_twins_halved(fitter: Fitter, circuit: Reflections) -> Reflections:
    """Remove the less useful of every two gates in a row on one pair. It needs a refit."""
    circuit = in_closing_order(circuit)
    found, chosen, seen = _removals(fitter, circuit), [], set[int]()
    for twins in found[len(circuit) :]:
        if seen.isdisjoint(twins.gates):
            seen.update(twins.gates)
            chosen.append(min((found[gate] for gate in twins.gates), key=lambda one: one.worth))
    return remove_gates(circuit, chosen)


def with_ends_trimmed(fitter: Fitter, fit: Fit) -> Fit:
    """Remove the gates near a line's ends that do next to nothing, as its outer bonds are small."""
    for side in (0, 1), (fitter.num_qubits - 2, fitter.num_qubits - 3):
        while True:
            circuit = in_closing_order(fit.circuit)
            alone = _removals(fitter, circuit)[: len(circuit)]
            outer = (removal for removal in alone if circuit.pairs[removal.gates[0], 0] in side)
            shorter = (remove_gates(circuit, [removal]) for removal in outer)
            refits = (fitter.refit(option, 2 * _STEPS) for option in shorter)
            if not (found := next((f for f in refits if f.loss < _HARMLESS * fit.loss), None)):
                break
            fit = found
    return fit


class _Thinner:
    """A circuit that is being thinned, with what earlier trials showed of its gates."""

    def __init__(self, fitter: Fitter, fit: Fit) -> None:
        self.fitter, self.fit = fitter, fit
        self.at_once = 1
        """How many gates one round of trials takes, too far apart to feel each other."""
        if fitter.is_chain:
            self.at_once = max(fitter.num_qubits // (2 * _REACH + 3), 1)
        self._names = np.arange(len(fit.circuit))
        self._worths: dict[tuple[int, ...], float] = {}
        """The rise in the loss that each removal's trial found, by the names of its gates."""
        self._going_rate = 0.0

    def step(self, spare: int, hurry: int, may_try: bool) -> Fit:
        """Remove some gates: by trial if there is time, and else the `hurry` cheapest."""
        circuit, loss = self.fit
        order = closing_order(circuit)
        circuit, self._names = circuit.take_gates(order), self._names[order]
        self.fit = Fit(circuit, loss)
        stretches = _stretches(self.fitter, circuit)
        ranked = sorted(
            removals(circuit, stretches.environments), key=lambda removal: removal.worth
        )
        bargains = [removal for removal in ranked if removal.worth <= self._going_rate]
        if not may_try:
            axes, present = _stand_in_for(circuit, islice(self._apart(ranked, 0), hurry))
        elif bargains:
            axes, present = _stand_in_for(circuit, islice(self._apart(bargains, 0), 1 + spare // 4))
        else:
            axes, present = self._remove_by_trial(ranked, stretches)
        self.fit = self.fitter.refit(_keep_present(circuit, axes, present), _STEPS)
        self._names = self._names[present > 0]
        rate = (self.fit.loss - loss) / (len(circuit) - len(self._names))
        self._going_rate = 0.8 * self._going_rate if bargains else max(rate, 0.0)
        return self.fit

    def _remove_by_trial(
        self, ranked: list[Removal], stretches: Stretches
    ) -> tuple[Amplitudes, Reals]:
        """Choose removals by short refits, and return the new axes and which gates are left.

        Trials alternate between gates not yet tried, and those that were cheapest before.
        """
        circuit = self.fit.circuit
        new = [removal for removal in ranked if self._name(removal) not in self._worths]
        old = [removal for removal in ranked if self._name(removal) in self._worths]
        old.sort(key=lambda removal: min(removal.worth, self._worths[self._name(removal)]))
        trials: list[_TrialRemoval] = []
        for turn in range(math.ceil(_TRIALS * self.fitter.care)):
            queue = old if (turn % 2 and old) or not new else new
            apart = self._apart(queue[: 4 * self.at_once], _REACH)
            chosen = dict.fromkeys(islice(apart, self.at_once))
            queue[:] = [removal for removal in queue if removal not in chosen]
            trials += (self._try_removal(stretches, removal) for removal in chosen)
        trials.sort(key=lambda trial: trial.worth)
        best = {trial.removal: trial for trial in trials[: self.at_once + (self.at_once > 1)]}
        axes, present = circuit.axes.copy(), np.ones(len(circuit))
        for removal in self._apart(best, _REACH):
            _, _, rows, found = best[removal]
            axes[rows], present[list(removal.gates)] = found, 0
        return axes, present

    def _try_removal(self, stretches: Stretches, removal: Removal) -> _TrialRemoval:
        circuit = self.fit.circuit
        sites = stretches.around(
            removal.gates, _REACH if self.fitter.is_chain else circuit.num_qubits
        )
        part = stretches.without(removal.gates, sites)
        axes, rise, work = descend(
            part, _stand_in_for(circuit, [removal])[0][part.rows], _TRIAL_STEPS
        )
        self.fitter.work += work
        worth = self._worths[self._name(removal)] = rise / len(removal.gates)
        return _TrialRemoval(worth, removal, part.rows, axes)

    def _name(self, removal: Removal) -> tuple[int, ...]:
        return tuple(self._names[gate] for gate in removal.gates)

    def _span(self, removal: Removal, reach: int) -> Iterable[int]:
        a, b = self.fit.circuit.pairs[removal.gates[0]].tolist()
        if not reach:
            return a, b
        return (
            range(a - reach, b + reach + 1) if self.at_once > 1 else range(self.fitter.num_qubits)
        )

    def _apart(self, ranked: Iterable[Removal], reach: int) -> Iterator[Removal]:
        """Yield the removals in order, skipping each that is within `reach` of one yielded."""
        used: set[int] = set()
        for removal in ranked:
            if used.isdisjoint(span := self._span(removal, reach)):
                used.update(span)
                yield removal


def _removals(fitter: Fitter, circuit: Reflections) -> list[Removal]:
    """Estimate every removal from a circuit whose gates are in closing order."""
    return removals(circuit, _stretches(fitter, circuit).environments)


def _stretches(fitter: Fitter, circuit: Reflections) -> Stretches:
    """The circuit's environments, with the work counted, that of estimating every removal too."""
    stretches = Stretches(fitter.target, circuit)
    fitter.work += 2 * stretches.whole.work + 300 + 4 * len(circuit)
    return stretches


def _stand_in_for(circuit: Reflections, chosen: Iterable[Removal]) -> tuple[Amplitudes, Reals]:
    """The axes with one-qubit gates standing in for those `chosen`, and which gates are left."""
    axes, present = circuit.axes.copy(), np.ones(len(circuit))
    for removal in chosen:
        checkpoint()
        first, present[list(removal.gates)] = removal.gates[0], 0
        earlier = circuit.wires[: circuit.num_qubits + 2 * first]
        for wire, turn in zip(circuit.pairs[first], removal.turns, strict=True):
            rows = np.flatnonzero(earlier == wire)
            axes[rows] = axes[rows] @ turn.T
    return axes, present


def _keep_present(circuit: Reflections, axes: Amplitudes, present: Reals) -> Reflections:
    return evolve(circuit, axes=axes).take_gates(np.flatnonzero(present))
