"""Wires that are an XOR of other wires, and so cost only those CX gates."""

from collections import defaultdict

import numpy as np

from leafsep.numerics.arrays import Bits, to_integers
from leafsep.numerics.gf2 import Echelon, members
from leafsep.synthesis.unwinding.unwinder import Unwinder

_MOST_RELATIONS_SHORTENED = 48


def release_affine_wires(state: Unwinder) -> None:
    """Clear every wire that is an affine function of the others on the heavy rows."""
    _release_copies(state)
    wires = state.wires
    bits = state.bits[state.heavy_rows()]
    balance = np.minimum(bits.sum(axis=0), (1 - bits).sum(axis=0)).tolist()
    # A relation is a mask of columns whose XOR is constant.
    basis = Echelon()
    relations = [
        r for place, column in enumerate(_columns(bits)) if (r := basis.add(column, place))
    ]
    while relations:
        if len(relations) <= _MOST_RELATIONS_SHORTENED:
            _shorten(relations)
        relation, *relations = sorted(relations, key=int.bit_count)
        places = list(members(relation))
        # Other relations grow if they hold the wire that goes, and busy wires make poor controls.
        gone = min(places, key=lambda p: (sum(r >> p & 1 for r in relations), -balance[p]))
        for place in places:
            if place != gone:
                state.cx(wires[place], wires[gone])
        state.release(wires[gone])
        relations = [other ^ relation if other >> gone & 1 else other for other in relations]


def _release_copies(state: Unwinder) -> None:
    """Release constant wires, and equal or opposite ones. Copies are made in rounds, for depth."""
    copies: defaultdict[int, list[int]] = defaultdict(list)
    for wire, column in zip(state.wires, _columns(state.bits[state.heavy_rows()]), strict=True):
        copies[column].append(wire)
    constant = copies.pop(0, [])
    for wires in copies.values():
        while len(wires) > 1:
            for source, copy in zip(wires[::2], wires[1::2], strict=False):
                state.cx(source, copy)
                constant.append(copy)
            wires = wires[::2]
    state.release(*constant)


def _columns(bits: Bits) -> list[int]:
    """Each column as an integer, relative to the first row."""
    return to_integers((bits ^ bits[0]).T)


def _shorten(relations: list[int]) -> None:
    """XOR the relations with one another, in place, while that makes any of them shorter."""
    shortened = True
    while shortened:
        shortened = False
        for place, relation in enumerate(relations):
            others = relations[:place] + relations[place + 1 :]
            best = min([relation, *(relation ^ other for other in others)], key=int.bit_count)
            shortened |= best != relation
            relations[place] = best
