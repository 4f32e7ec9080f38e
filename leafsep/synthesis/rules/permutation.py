"""Any permutation of the patterns on some wires, with no other wire to help."""

from collections.abc import Collection, Mapping

import numpy as np

from leafsep.numerics.arrays import Mask, to_integers
from leafsep.synthesis.unwinding.unwinder import Unwinder


def permute(state: Unwinder, wires: list[int], moves: Mapping[int, int]) -> None:
    """Move each code on `wires`, lowest bit first, to its own new code.

    It is a Beneš network: each wire is flipped once on the way in, and once on the way out.
    """
    sources, targets, ways_out = [*moves], [*moves.values()], []
    for place, wire in enumerate(wires):
        sides = _choose_sides(sources, targets, 1 << place)
        _flip_codes(state, wires, wire, _set_bit(sources, 1 << place, sides))
        ways_out.append(
            (wire, {code ^ 1 << place for code in _set_bit(targets, 1 << place, sides)})
        )
    for wire, codes in reversed(ways_out):
        _flip_codes(state, wires, wire, codes)


def rows_with(state: Unwinder, wires: list[int], codes: Collection[int]) -> Mask:
    """The rows on which `wires`, lowest bit first, hold one of `codes`."""
    return np.array([code in codes for code in to_integers(state.columns(wires[::-1]))])


def _choose_sides(sources: list[int], targets: list[int], bit: int) -> list[bool]:
    """The value of `bit` for each code on its way, so that no two meet at either end."""
    places = [{code: place for place, code in enumerate(codes)} for codes in (sources, targets)]
    sides: dict[int, bool] = {}
    for start in range(len(sources)):
        waiting = [(start, bool(sources[start] & bit))]
        for place, side in waiting:
            if place not in sides:
                sides[place] = side
                for codes, place_of in zip((sources, targets), places, strict=True):
                    if (rival := place_of.get(codes[place] ^ bit)) is not None:
                        waiting.append((rival, not side))
    return [sides[place] for place in range(len(sources))]


def _set_bit(codes: list[int], bit: int, sides: list[bool]) -> set[int]:
    """Set `bit` of each code to its side, in place, and return the old codes that this changed."""
    changed = {code for code, side in zip(codes, sides, strict=True) if bool(code & bit) != side}
    codes[:] = [code ^ bit if code in changed else code for code in codes]
    return changed


def _flip_codes(state: Unwinder, wires: list[int], target: int, codes: Collection[int]) -> None:
    state.flip(target, rows_with(state, wires, codes), [w for w in wires if w != target])
