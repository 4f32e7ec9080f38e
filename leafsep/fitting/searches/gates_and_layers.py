"""The searches: grow a circuit past a size, and thin it back down.

Each yields the circuits of one band of sizes, and then promises that it is done with that band.
"""

import math
from collections.abc import Iterator

from leafsep.fitting.engine.fitter import Fit, Fitter
from leafsep.fitting.engine.reflections import Reflections
from leafsep.fitting.moves.growth import grow_circuit, with_bricks
from leafsep.fitting.moves.thinning import thin_by_layers, thin_circuit, with_twins_halved
from leafsep.fitting.searches.frontier import Frontier, Promise

_POLISH = 150
_LAYER_POLISH = 250
_BAND = 1.3
"""The ratio of the sizes that one band covers."""
_OVERSHOOT = 1.25
"""The factor by which a circuit is grown past its band, before it is thinned back."""
_SHARE_FOR_RETRIES = 0.016
_NOISE = 0.25


def fewest_gates(fitter: Fitter) -> Iterator[Fit | Promise]:
    """Search for few gates: each round grows the best circuit past a band of sizes, and thins it.

    While that is cheap, a round tries again, from smaller circuits too.
    """
    frontier = Frontier(fitter)
    yield from frontier.band(1)
    least, top = 0, max(4, fitter.num_qubits // 2)
    while frontier.is_open():
        enough = fitter.work + _SHARE_FOR_RETRIES * fitter.budget
        for turn, size in enumerate((top, least, top, least // 2, least, top)):
            peak, noise = max(_OVERSHOOT * top, top + turn), _NOISE * (turn > 0)
            if larger := frontier.add(grow_circuit(fitter, frontier.best(size), peak, noise=noise)):
                frontier.add_thinned(larger[-1].circuit, least)
            if fitter.work > enough:
                break
        yield from frontier.band(top)
        least, top = top, int(_BAND * top) + 1


def brick_layers(fitter: Fitter, thin: bool = False) -> Iterator[Fit | Promise]:
    """Search among brickwork on a line: two more layers a round, thinned by layer or by gate."""
    frontier = Frontier(fitter)
    yield from frontier.band(1)
    fit, count = frontier.best(), 0
    while frontier.is_open():
        circuit = with_bricks(fitter, fit.circuit, count % 2)
        if not len(circuit) or not fitter.has_room_for(circuit):
            return
        least, count = len(fit.circuit), count + 1
        fit = fitter.refit(circuit, _LAYER_POLISH)
        if thin:
            # Bricks of single gates work only all together, so thinning one by one misses them.
            halved = fitter.refit(with_twins_halved(fitter, fit.circuit), _LAYER_POLISH)
            frontier.add([fit, halved, *thin_circuit(fitter, fit, least // 3)])
            yield from frontier.band(len(circuit) // 3)
        else:
            frontier.add([fit, *thin_by_layers(fitter, fit, 2 * count - 2)])
            yield from frontier.band(2 * count)


def fewest_layers(fitter: Fitter) -> Iterator[Fit | Promise]:
    """Search for low depth: each round allows more, and fills it with the gates that gain most."""
    frontier = Frontier(fitter)
    yield from frontier.band(1)
    fit, least, top = frontier.best(), 0, 2

    def is_shallow(circuit: Reflections) -> bool:
        return circuit.cost.depth <= top

    while frontier.is_open():
        if larger := frontier.add(grow_circuit(fitter, fit, math.inf, is_shallow)):
            peak = fitter.refit(larger[-1].circuit, _POLISH)
            frontier.add([peak, *thin_by_layers(fitter, peak, least)])
            fit = [peak, *thin_circuit(fitter, peak, len(peak.circuit) * 3 // 4)][-1]
        yield from frontier.band(top)
        least, top = top, max(top + 2, int(_BAND * top))
