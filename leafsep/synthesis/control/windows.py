"""Long runs of blocks on a few wires, inside which the state is allowed to be entangled.

A correction has one complex degree of freedom, and a state of m wires is a product on 2^m - 1 - m
complex conditions. So that many corrections serve a whole window, however many blocks it has.
They are solved for together, by damped Gauss-Newton steps.
"""

from collections import Counter
from collections.abc import Sequence
from functools import reduce
from itertools import accumulate

import numpy as np

from leafsep.numerics.arrays import Amplitudes, Reals
from leafsep.numerics.spinors import PAULIS, Spinor
from leafsep.numerics.unitaries import Unitary, apply_gates
from leafsep.progress import checkpoint
from leafsep.synthesis.control.blocks import Block, Correction
from leafsep.tolerances import DRIFT

_WIDTHS = 3, 4, 5
"""The numbers of wires that a window may have. One more takes ten times as long to solve."""
_SPARE_CORRECTIONS = 0, 0, 1, 1, 2, 4
"""For each attempt, the corrections beyond the fewest. More attempts save a few CX, slowly."""
_MOST_STEPS = 60
_FIRST_DAMPING = 0.1


def choose_windows(blocks: Sequence[Block], corrections: Sequence[Correction]) -> list[range]:
    """The disjoint runs of blocks that would save the most of these corrections."""
    places = {correction.place for correction in corrections}
    spent = [0, *accumulate(block.place in places for block in blocks)]
    starts = {width: _earliest_starts(blocks, width) for width in _WIDTHS}
    best = [(0, 0)]  # for each number of blocks: the saving, and where their last run starts
    for stop in range(1, len(blocks) + 1):
        choices = [(best[-1][0], stop - 1)]
        for width in _WIDTHS:
            # The earliest start may reach into the window before, so later ones are tried too.
            earliest, fewest = starts[width][stop - 1], _fewest_corrections(width)
            for start in range(earliest, min(earliest + 2**width, stop - fewest)):
                saved = spent[stop] - spent[start] - fewest
                choices.append((best[start][0] + saved, start))
        best.append(max(choices))
    runs, stop = [], len(blocks)
    while stop:
        runs.append(range(best[stop][1], stop))
        stop = runs[-1].start
    return [run for run in reversed(runs) if len(run) > 1]


def solve_window(
    blocks: Sequence[Block], inputs: dict[int, Spinor]
) -> tuple[list[Correction], dict[int, Spinor]] | None:
    """Corrections with which `blocks` keep a product of `inputs`, and each wire's output."""
    wires, rng = list(inputs), np.random.default_rng(0)
    state = reduce(np.kron, np.array(list(inputs.values())))
    for spare in _SPARE_CORRECTIONS:
        if (count := _fewest_corrections(len(wires)) + spare) >= len(blocks):
            break
        sites = _spread_sites(blocks, count, rng)
        # A last reflection of each wire takes the product to zeros. Those are only imagined.
        stages = _stages(blocks, [*sites, *((len(blocks), wire) for wire in wires)], wires)
        if found := _solve_axes(stages, state, rng.normal(size=(len(stages), 3))):
            axes, phase = found[0].tolist(), found[1]
            ends = [(complex(z), complex(x, y)) for x, y, z in axes[count:]]
            ends[0] = ends[0][0] * phase, ends[0][1] * phase
            corrections = [
                Correction(blocks[index].place, wire, tuple(axis))
                for (index, wire), axis in zip(sites, axes, strict=False)
            ]
            return corrections, dict(zip(wires, ends, strict=True))
    return None


def _fewest_corrections(width: int) -> int:
    return (1 << width) - 1 - width


def _earliest_starts(blocks: Sequence[Block], width: int) -> list[int]:
    """For each block, the start of the longest run that ends with it on at most `width` wires."""
    starts, start, uses = [], 0, Counter[int]()
    for block in blocks:
        uses.update(block.wires)
        while len(uses) > width:
            for wire in blocks[start].wires:
                uses[wire] -= 1
                if not uses[wire]:
                    del uses[wire]
            start += 1
        starts.append(start)
    return starts


def _spread_sites(
    blocks: Sequence[Block], count: int, rng: np.random.Generator
) -> list[tuple[int, int]]:
    """The block and the wire of each correction, spread evenly over both."""
    sites, uses = [], Counter[int]()
    for index in np.linspace(0, len(blocks) - 1, count).round().astype(int).tolist():
        wire = min(blocks[index].wires, key=lambda wire: uses[wire] + rng.random())
        uses[wire] += 1
        sites.append((index, wire))
    return sites


def _stages(blocks: Sequence[Block], sites: list[tuple[int, int]], wires: list[int]) -> Amplitudes:
    """For each site, the blocks since the last one and then X, Y or Z: (site, Pauli, out, in)."""
    size, done, stages = 2 ** len(wires), 0, []
    gates = [Unitary(tuple(map(wires.index, b.wires)), np.array(b.rows)) for b in blocks]
    for index, wire in sites:
        matrix = apply_gates(gates[done:index], np.eye(size, dtype=complex))
        by_wire = matrix.reshape(2 ** wires.index(wire), 2, -1)
        stages.append((PAULIS[:, None] @ by_wire).reshape(3, size, size))
        done = index
    return np.array(stages)


def _solve_axes(stages: Amplitudes, state: Amplitudes, axes: Reals) -> tuple[Reals, complex] | None:
    """Unit axes whose reflections take `state` to zeros, and the phase with which they do."""
    checkpoint()
    axes, matrices, states = _follow(stages, state, axes)
    miss, damping = np.linalg.norm(states[-1, 1:]), _FIRST_DAMPING
    slopes = _slopes(stages, axes, matrices, states)
    for _ in range(_MOST_STEPS):
        gram = slopes.T @ slopes
        gram.flat[:: len(gram) + 1] += damping * miss
        step = slopes @ np.linalg.solve(gram, states[-1, 1:].view(float))
        trial = _follow(stages, state, axes - step.reshape(-1, 3))
        if (trial_miss := np.linalg.norm(trial[2][-1, 1:])) >= miss:
            damping *= 4
            continue
        (axes, matrices, states), miss, damping = trial, trial_miss, damping / 2
        if miss < DRIFT / 10:
            return axes, complex(states[-1, 0])
        slopes = _slopes(stages, axes, matrices, states)
    return None


def _follow(
    stages: Amplitudes, state: Amplitudes, axes: Reals
) -> tuple[Reals, Amplitudes, Amplitudes]:
    """The axes at length 1, each stage's matrix, and the state before each stage and at the end."""
    axes = axes / np.linalg.norm(axes, axis=1, keepdims=True)
    matrices = (axes[:, None] @ stages.reshape(len(axes), 3, -1)).reshape(stages[:, 0].shape)
    states = accumulate(matrices, lambda state, matrix: matrix @ state, initial=state)
    return axes, matrices, np.array(list(states))


def _slopes(stages: Amplitudes, axes: Reals, matrices: Amplitudes, states: Amplitudes) -> Reals:
    """How each coordinate of each axis moves the unwanted amplitudes, in real numbers."""
    unwanted = np.eye(states.shape[1], dtype=complex)[1:]
    rests = np.array(list(accumulate(matrices[:0:-1], np.matmul, initial=unwanted))[::-1])
    moves = (stages @ states[:-1, None, :, None])[..., 0]
    moves -= axes[:, :, None] * states[1:, None]  # an axis keeps its length
    return np.asarray(moves @ rests.swapaxes(1, 2)).reshape(3 * len(axes), -1).view(float)
