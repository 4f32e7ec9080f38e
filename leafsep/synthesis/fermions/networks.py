"""Which constructions are tried on the independent parts of a determinant."""

from collections.abc import Iterator, Sequence

from leafsep.ir.cost import Aim, cost_of
from leafsep.numerics.arrays import Amplitudes
from leafsep.progress import log
from leafsep.states.fermions.orbitals import overlap_of
from leafsep.synthesis.fermions.givens import Network
from leafsep.synthesis.fermions.layering import layered
from leafsep.synthesis.fermions.peeling import peeled

_MOST_DROPPED = 4e-7**2
"""What the moves of an exact circuit may drop in all."""
_MOST_WORK_ON_WINDOWS = 2 * 10**9
_MOST_MODES_LAYERED = {"cx": 256, "depth": 512}


def exact_networks(parts: Sequence[Amplitudes], aim: Aim) -> Iterator[list[Network]]:
    """Pairs, which are sure to be exact to rounding; then the cheapest network for each part."""

    def cost(network: Network) -> tuple[int, int]:
        return cost_of(network.skeleton(range(network.num_modes))).under(aim)

    def others(part: Amplitudes) -> Iterator[Network]:
        yield peeled(part, tolerance)
        if affords_windows(parts):
            yield peeled(part, tolerance, windows=True)
        if len(part) <= _MOST_MODES_LAYERED[aim]:
            bricks = layered(part)
            if overlap_of(part, bricks.orbitals()).loss <= tolerance * len(part):
                yield bricks

    log.info("finding Givens networks")
    tolerance = _MOST_DROPPED / (1 + sum(map(len, parts)))
    yield (pairs := [peeled(part) for part in parts])
    yield [min(sure, *others(part), key=cost) for sure, part in zip(pairs, parts, strict=True)]


def affords_windows(parts: Sequence[Amplitudes]) -> bool:
    return sum(len(part) * part.size for part in parts) <= _MOST_WORK_ON_WINDOWS
