"""Which constructions are tried on the independent parts of a determinant."""

from collections.abc import Iterator, Sequence

from leafsep.ir.cost import Aim, cost_of
from leafsep.numerics.arrays import Amplitudes
from leafsep.progress import log
from leafsep.states.fermions.orbitals import overlap_of
from leafsep.synthesis.fermions.givens import Network
from leafsep.synthesis.fermions.layering import find_brickwork
from leafsep.synthesis.fermions.peeling import peel_orbitals

_MOST_DROPPED = 4e-7**2
"""The probability that all the moves of an exact circuit may drop together."""
_MOST_WORK_ON_WINDOWS = 2 * 10**9
_MOST_MODES_LAYERED = {"cx": 256, "depth": 512}


def exact_networks(parts: Sequence[Amplitudes], aim: Aim) -> Iterator[list[Network]]:
    """Yield a network for each part: by pairs, which are surely exact, and then the cheapest."""

    def cost(network: Network) -> tuple[int, int]:
        return cost_of(network.skeleton(range(network.num_modes))).under(aim)

    def others(part: Amplitudes) -> Iterator[Network]:
        yield peel_orbitals(part, tolerance)
        if affords_windows(parts):
            yield peel_orbitals(part, tolerance, windows=True)
        if len(part) <= _MOST_MODES_LAYERED[aim]:
            bricks = find_brickwork(part)
            if overlap_of(part, bricks.orbitals()).loss <= tolerance * len(part):
                yield bricks

    log.info("finding Givens networks")
    tolerance = _MOST_DROPPED / (1 + sum(map(len, parts)))
    yield (pairs := [peel_orbitals(part) for part in parts])
    yield [min(sure, *others(part), key=cost) for sure, part in zip(pairs, parts, strict=True)]


def affords_windows(parts: Sequence[Amplitudes]) -> bool:
    return sum(len(part) * part.size for part in parts) <= _MOST_WORK_ON_WINDOWS
