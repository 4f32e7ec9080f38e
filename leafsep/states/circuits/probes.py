"""Checks on the gates that an SDK synthesises for us, by what they make of a test vector."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from functools import lru_cache

import numpy as np

from leafsep.numerics.arrays import Amplitudes
from leafsep.numerics.unitaries import Unitary, apply_gates
from leafsep.tolerances import HARMLESS, ROUNDING

WIDEST_PROBE = 16
"""The most qubits in a test vector. Each gate then takes about a millisecond."""
_MOST_STRINGS = 2**12


def random_vector(size: int) -> Amplitudes:
    """A unit vector that is the same on every call."""
    vector = np.random.default_rng(0).normal(size=(size, 2)) @ [1, 1j]
    return np.asarray(vector / np.linalg.norm(vector))


def matching_phase(
    gates: Iterable[Unitary], before: Amplitudes, after: Amplitudes, within: float = HARMLESS
) -> complex | None:
    """The global phase with which `gates` take `before` to `after`, if there is one."""
    made = apply_gates(gates, before)
    phase = complex(np.exp(1j * np.angle(np.vdot(made, after))))
    return phase if np.linalg.norm(phase * made - after) <= within else None


def moves_strings(gates: Iterable[Unitary], moves: Mapping[int, int]) -> bool:
    """Whether `gates` take each bitstring to its own, with no phase. Wire q is bit q of a string.

    The strings are followed as one sparse vector, so any width will do. Gates that spread them
    too far to follow fail the check.
    """
    listed = tuple((wires, matrix.astype(complex).tobytes()) for wires, matrix in gates)
    return _moves_strings(listed, tuple(moves), tuple(moves.values()))


@lru_cache(maxsize=64)
def _moves_strings(
    gates: tuple[tuple[tuple[int, ...], bytes], ...], starts: tuple[int, ...], ends: tuple[int, ...]
) -> bool:
    amplitudes = random_vector(len(starts)).tolist()
    state = dict(zip(starts, amplitudes, strict=True))
    for wires, entries in gates:
        masks = [0]
        for wire in wires:
            masks = [mask | bit << wire for mask in masks for bit in (0, 1)]
        matrix = np.frombuffer(entries, complex).reshape(len(masks), -1)
        columns = dict(zip(masks, matrix.T.tolist(), strict=True))
        made: defaultdict[int, complex] = defaultdict(complex)
        for string, amplitude in state.items():
            for mask, entry in zip(masks, columns[string & masks[-1]], strict=True):
                if entry:
                    made[string & ~masks[-1] | mask] += entry * amplitude
        state = {string: value for string, value in made.items() if abs(value) > ROUNDING}
        if len(state) > _MOST_STRINGS:
            return False
    wanted = zip(ends, amplitudes, strict=True)
    return all(abs(state.get(string, 0) - amplitude) <= HARMLESS for string, amplitude in wanted)
