"""Running sums that lack the free wires to be added in binary, as they do at their start.

Their wires hold any code. Codes that mean the same sums are moved side by side and merged, which
frees wires, until there are enough to move every code to its binary digits.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from typing import TypeAlias

import numpy as np

from leafsep.numerics.arrays import Bits, to_integers
from leafsep.rules.tables import Table
from leafsep.rules.tally import Tally
from leafsep.synthesis.rules.permutation import permute, rows_with
from leafsep.synthesis.rules.registers import Binary, Listed, Register, digits_for, origin_of
from leafsep.synthesis.unwinding.unwinder import Unwinder

_Meanings: TypeAlias = dict[int, tuple[int, ...]]
"""The sums that each code stands for. A code's lowest bit is on the first wire."""


def recode(
    state: Unwinder, wires: list[int], sums: Table, tallies: Mapping[int, Tally], spare: list[int]
) -> tuple[list[Register], list[int]]:
    """Merge the patterns on `wires` that mean the same `sums`, given for each row of `state`.

    Takes from `spare` and adds to it. Returns the new registers, and the wires that are left to
    clear.
    """
    codes = to_integers(state.columns(wires[::-1]))
    meanings = dict(zip(codes, map(tuple, sums.rows.tolist()), strict=True))
    digits = {column: digits_for(sums.column(column), tallies[column]) for column in sums.columns}
    while (needed := sum(digits.values()) + _rank_bits(meanings)) > len(wires) + len(spare):
        if not _rank_bits(meanings):
            listed = Table(sums.columns, np.array([*meanings.values()]), _bits(meanings, wires))
            return [Listed(tuple(wires), listed)], []
        meanings = _merge_pairs(state, wires, meanings)
        if not state.column(wires[-1]).any():
            state.release(wires[-1])
            spare.append(wires.pop())
    while len(wires) < needed:
        wires.append(spare.pop())
        state.borrow(wires[-1])
    origins = {column: origin_of(tallies[column]) for column in digits}
    return _move_to_binary(state, wires, meanings, digits, origins)


def _rank_bits(meanings: _Meanings) -> int:
    """The bits that tell apart all the codes with one meaning."""
    return (max(Counter(meanings.values()).values()) - 1).bit_length()


def _merge_pairs(state: Unwinder, wires: list[int], meanings: _Meanings) -> _Meanings:
    """Pair up codes that mean the same, merge them on the last wire, and return what is left.

    That wire ends in 0 if the others have room for all the codes.
    """
    last, kin = 1 << len(wires) - 1, defaultdict(list)
    for code in sorted(meanings, key=lambda code: code % last):
        kin[meanings[code]].append(code)
    units = [sorted(codes[at : at + 2]) for codes in kin.values() for at in range(0, len(codes), 2)]
    has_room = len(units) <= last
    merging = [unit for unit in units if has_room or len(unit) == 2]
    singles = [unit[0] for unit in units if not has_room and len(unit) == 1]
    merging.sort(key=lambda unit: unit[0] >= last)  # codes with the last wire off stay put
    slots = _distinct_codes([unit[0] % last for unit in merging], last)
    moves: dict[int, int] = {}
    for unit, slot in zip(merging, slots, strict=True):
        sides = [0, last] if len(unit) == 2 else [unit[0] & last]
        moves |= {code: slot | side for code, side in zip(unit, sides, strict=True)}
    moves |= zip(singles, _distinct_codes(singles, 2 * last, moves.values()), strict=True)
    permute(state, wires, moves)
    state.merge(wires[-1], rows_with(state, wires[:-1], set(slots)))
    merged = {slot: meanings[unit[0]] for unit, slot in zip(merging, slots, strict=True)}
    return merged | {moves[code]: meanings[code] for code in singles}


def _move_to_binary(
    state: Unwinder,
    wires: list[int],
    meanings: _Meanings,
    digits: Mapping[int, int],
    origins: Mapping[int, int],
) -> tuple[list[Register], list[int]]:
    """Put each digit on the wire that most nearly holds it already. Other wires rank equal sums."""
    from scipy.optimize import linear_sum_assignment

    sums = np.array([*meanings.values()]) - [*origins.values()]
    places = [(at, digit) for at, count in enumerate(digits.values()) for digit in range(count)]
    wanted = np.array([sums[:, at] >> digit & 1 for at, digit in places]).reshape(-1, len(sums)).T
    now = _bits(meanings, wires)
    chosen = linear_sum_assignment(-abs((1 - 2.0 * wanted).T @ (1 - 2.0 * now)))[1].tolist()
    order = [*chosen, *(place for place in range(len(wires)) if place not in chosen)]
    wires, sources = [wires[place] for place in order], to_integers(now[:, order[::-1]])
    kin = defaultdict(list)
    for source, code in zip(sources, to_integers(wanted[:, ::-1].astype(np.uint8)), strict=True):
        kin[code].append(source)
    moves: dict[int, int] = {}
    width = len(chosen)
    for code, members in kin.items():
        ranks = _distinct_codes([source >> width for source in members], 2 ** (len(wires) - width))
        moves |= {source: rank << width | code for source, rank in zip(members, ranks, strict=True)}
    permute(state, wires, moves)
    registers: list[Register] = []
    for column, count in digits.items():
        registers.append(Binary(column, tuple(wires[:count]), origins[column]))
        del wires[:count]
    return registers, wires


def _distinct_codes(wishes: list[int], count: int, taken: Iterable[int] = ()) -> list[int]:
    """Give out distinct codes below `count`. The first to wish for a code gets it."""
    used, codes = set(taken), {}
    for place, wish in enumerate(wishes):
        if wish not in used:
            codes[place] = wish
            used.add(wish)
    free = (code for code in range(count) if code not in used)
    for place, wish in enumerate(wishes):
        if place not in codes:
            near = {wish ^ 1 << bit for bit in range(count.bit_length() - 1)} - used
            codes[place] = min(near) if near else next(free)
            used.add(codes[place])
    return [codes[place] for place in range(len(wishes))]


def _bits(codes: Iterable[int], wires: list[int]) -> Bits:
    return np.array([[code >> at & 1 for at in range(len(wires))] for code in codes], np.uint8)
