"""Ways to add gates. Each starts from a circuit that is nearly as good as the one before.

Small changes at one place find whatever has a slope. Symmetry can leave none: a spin singlet or a
molecule first gains from a change on four wires at once. So the other ways read the residual, which
is the target with the circuit undone, and put gates that prepare some of it before all others.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from functools import reduce
from itertools import permutations

import numpy as np
from attrs import evolve

from leafsep.fitting.engine.fitter import Fit, Fitter
from leafsep.fitting.engine.reflections import Reflections, across, unit_rows
from leafsep.fitting.engine.residual import residual_tensors, residual_vector
from leafsep.fitting.engine.schedule import closing_order, closing_sites, in_closing_order
from leafsep.fitting.moves.places import insertions
from leafsep.fitting.moves.starts import staircase_start
from leafsep.ir.cost import finishing_times
from leafsep.mps.algebra import Tensors, as_columns, with_left
from leafsep.mps.canonical import right_canonical
from leafsep.numerics.arrays import Amplitudes, Indices, Reals
from leafsep.progress import checkpoint

SOLVED = 1e-13
"""The loss below which a fit counts as exact, since the rest is rounding."""
_STEPS = 25
_SHAKE = 0.03
_SHAKE_OF_IDLE_GATES = 0.1
_LEAST_SHARE = 0.4
"""The share of the best gate's gain that another must promise, to be added along with it."""
_RESIDUAL_BOND = 4
_EXCITATIONS = 4
"""The number of the residual's strings that a round tries, at the usual care."""
_STRINGS_WEIGHED = 256


def grow_circuit(
    fitter: Fitter,
    fit: Fit,
    size: float,
    accepts: Callable[[Reflections], bool] | None = None,
    noise: float = 0.0,
) -> Iterator[Fit]:
    """Add the gates that gain most, a few at a time, until there are `size` or none is accepted.

    Gains are misjudged by about the share `noise`, so that another try takes another path.
    """

    def is_allowed(circuit: Reflections) -> bool:
        return fitter.has_room_for(circuit) and (not accepts or accepts(circuit))

    while len(fit.circuit) < size and fit.loss > SOLVED and not fitter.is_spent:
        count, loss = len(fit.circuit), fit.loss
        room = min(size - count, math.inf if fitter.is_chain else max(2, count // 8))
        circuits = list(_with_local_gates(fitter, fit.circuit, room, is_allowed))
        if not fitter.is_chain and fitter.care > 0.5:
            circuits += filter(is_allowed, _with_excitations(fitter, fit.circuit))
        if not circuits:
            return
        fits = [fitter.refit(circuit, _STEPS) for circuit in circuits]
        gains = [(loss - new.loss) / (len(new.circuit) - count) for new in fits]
        yield (fit := fits[np.argmax(gains * fitter.rng.lognormal(0, noise, len(fits)))])


def with_staircase(
    fitter: Fitter, circuit: Reflections, span: int | None = None, shake: float = _SHAKE
) -> Reflections:
    """Add two gates a bond, before all others, which prepare the residual's truncation to bond 2.

    With a `span`, just on that many wires in a row, where the residual is furthest from the start.
    """
    circuit, first = in_closing_order(circuit), 0
    residual = residual_tensors(fitter.target, circuit, _RESIDUAL_BOND)
    fitter.work += 300 * circuit.num_qubits
    if span and span < circuit.num_qubits:
        first, residual = _most_excited(residual, circuit.starts, span)
    stairs, starts = staircase_start(residual), circuit.starts.copy()
    starts[first : first + len(residual)] = stairs.starts
    pairs = np.concatenate([stairs.pairs + first, circuit.pairs])
    both = Reflections.of(starts, pairs, np.concatenate([stairs.gate_axes, circuit.gate_axes]))
    return evolve(both, axes=fitter.shake_axes(both.axes, shake if len(circuit) else 0.0))


def _most_excited(tensors: Tensors, starts: Amplitudes, span: int) -> tuple[int, list[Amplitudes]]:
    """The first of the `span` sites that leave their starts most often, and their state.

    That is their state if no other site leaves its start.
    """
    tensors, density, chances = right_canonical(tensors), np.ones((1, 1)), []
    stays = [start.conj() @ tensor for start, tensor in zip(starts, tensors, strict=True)]
    for tensor, stay in zip(tensors, stays, strict=True):
        chances.append(1 - np.trace(stay.conj().T @ density @ stay).real)
        density = as_columns(tensor).conj().T @ as_columns(with_left(density, tensor))
    first = int(np.convolve(chances, np.ones(span), "valid").argmax())
    part = tensors[first : first + span]
    part[0] = with_left(reduce(np.matmul, stays[:first], np.ones((1, 1))), part[0])
    part[-1] = reduce(np.matmul, stays[first + span :], part[-1])
    return first, right_canonical(part)


def with_idle_staircase(fitter: Fitter, circuit: Reflections) -> Reflections:
    """Add two gates that nearly cancel on every bond of a line, just after the first staircase."""
    followers = circuit.pairs[:, 0] - closing_sites(circuit.pairs, circuit.num_qubits)
    time = int(np.count_nonzero(followers == followers.max()))
    circuit = circuit.take_gates(np.argsort(-followers, kind="stable"))
    return _with_idle_gates(fitter, circuit, np.arange(circuit.num_qubits - 1), time)


def with_silent_gates(fitter: Fitter, circuit: Reflections, bonds: Iterable[int]) -> Reflections:
    """Add a gate wherever the first on one of these bonds of a line meets a wire at its start.

    It is controlled on that wire having left its start, so it changes the residual, not the state.
    """
    wires, firsts = np.unique(circuit.pairs, return_index=True)
    times = firsts[(firsts % 2 == 1) & np.isin(wires - 1, list(bonds))] // 2
    axes = fitter.shake_axes(np.zeros((len(times), 2, 2)), 1.0)
    axes[:, 1] = across(circuit.starts[circuit.pairs[times, 1]])
    return circuit.insert_gates(times, circuit.pairs[times], axes)


def with_bricks(fitter: Fitter, circuit: Reflections, first: int) -> Reflections:
    """Add two gates that nearly cancel on every other bond from `first`, after all others."""
    bonds = np.arange(first, circuit.num_qubits - 1, 2)
    return _with_idle_gates(fitter, circuit, bonds, len(circuit))


def _with_idle_gates(
    fitter: Fitter, circuit: Reflections, bonds: Indices, time: int
) -> Reflections:
    axes = fitter.shake_axes(np.zeros((len(bonds), 2, 2)), 1.0).repeat(2, axis=0)
    pairs = np.stack([bonds, bonds + 1], axis=1).repeat(2, axis=0)
    return circuit.insert_gates(
        [time] * len(pairs), pairs, fitter.shake_axes(axes, _SHAKE_OF_IDLE_GATES)
    )


def _with_local_gates(
    fitter: Fitter, circuit: Reflections, room: float, is_allowed: Callable[[Reflections], bool]
) -> Iterator[Reflections]:
    """Circuits with up to `room` more gates on separate wires, each set on pairs of its own."""
    order = closing_order(circuit) if fitter.is_chain else random_order(circuit, fitter.rng)
    circuit = circuit.take_gates(order)
    margin = 1 if fitter.is_chain else circuit.num_qubits
    found = insertions(fitter, circuit, margin)
    ranked, gains = np.argsort(-found.gains).tolist(), found.gains.tolist()
    pairs, tried = list(map(tuple, found.pairs.tolist())), set()
    size = _SHAKE * min(1.0, 3 * math.sqrt(max([SOLVED, *gains])))
    found = found._replace(axes=found.axes.astype(circuit.axes.dtype))
    for _ in range(1 if fitter.is_chain else math.ceil(fitter.care)):
        chosen: list[int] = []
        used: set[int] = set()
        added = 0
        for entry in ranked:
            if chosen and (gains[entry] < _LEAST_SHARE * gains[chosen[0]] or added >= room):
                break
            if pairs[entry] in tried or not used.isdisjoint(pairs[entry]):
                continue
            checkpoint()
            fitter.work += 40 + len(circuit) / 10
            if is_allowed(found.add_to(circuit, [*chosen, entry])):
                chosen.append(entry)
                added += found.counts[entry]
                used.update(pairs[entry])
                tried.add(pairs[entry])
            elif fitter.is_spent:
                break
        if chosen:
            yield found.add_to(circuit, chosen, lambda axes: fitter.shake_axes(axes, size))


def random_order(circuit: Reflections, rng: np.random.Generator) -> Indices:
    """A random order of the gates that keeps the circuit. Each shows other places between gates."""
    delays = rng.exponential(size=len(circuit)).tolist()
    return np.argsort(finishing_times(circuit.pairs.tolist(), delays))


def _with_excitations(fitter: Fitter, circuit: Reflections) -> Iterator[Reflections]:
    """Yield circuits that each also prepare one likely string of the residual.

    A string with w wires flipped from their starts costs w - 1 gates.
    """
    n, starts, flips = circuit.num_qubits, circuit.starts, across(circuit.starts)
    residual = residual_vector(fitter.target, circuit)
    for start, flip in zip(starts, flips, strict=True):
        residual = (residual.reshape(2, -1).T @ np.stack([start, flip]).conj().T).ravel()
    chances, weights = abs(residual) ** 2, np.bitwise_count(np.arange(2**n)).astype(int)
    worths = chances * (weights > 1) / np.maximum(weights - 1, 1)
    likely = np.argsort(-chances)[:_STRINGS_WEIGHED]
    bits = likely[:, None] >> np.arange(n)[::-1] & 1
    for string in np.argsort(-worths)[: math.ceil(_EXCITATIONS * fitter.care)].tolist():
        wires = [wire for wire in range(n) if string >> n - 1 - wire & 1]
        copies = _fan_out(fitter, wires, bits.copy(), chances[likely] * (likely != string))
        if worths[string] > SOLVED * chances[0] and copies:
            root, firsts = copies[0][0], starts.copy()
            firsts[root] = unit_rows(residual[0] * starts[root] + residual[string] * flips[root])
            axes = [
                [flips[a], unit_rows(starts[b] - flips[b])][:: 1 if a < b else -1]
                for a, b in copies
            ]
            moved = Reflections.of(firsts, circuit.pairs, circuit.gate_axes)
            yield moved.insert_gates([0] * len(copies), np.sort(copies, axis=1), np.array(axes))


def _fan_out(
    fitter: Fitter, wires: list[int], bits: Amplitudes, chances: Reals
) -> list[tuple[int, int]]:
    """CX gates that copy one wire's flip to the others, or none if they are not connected.

    Any tree would do. This one leaves the other likely strings with few flips, and so cheap.
    """
    copies: list[tuple[int, int]] = []
    while len(wires) > 1:
        options = [pair for pair in permutations(wires, 2) if fitter.may_join(*pair)]
        if not options:
            return []
        sources, sinks = np.array(options).T
        weights = bits.sum(axis=1)[:, None] + bits[:, sources] * (1 - 2 * bits[:, sinks])
        source, sink = options[int(np.argmax(chances @ 0.6**weights))]
        bits[:, sink] ^= bits[:, source]
        wires = [wire for wire in wires if wire != sink]
        copies.insert(0, (source, sink))
        fitter.work += 50 + 2 * len(options)
    return copies
