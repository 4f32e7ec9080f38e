"""Running sums that lack the free wires for all their digits, as they do at their start.

Their low digits are in binary, and some loose wires tell the rest apart, in any code. A loose wire
becomes the next digit whenever the others have room, and merging equal sums makes that room.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping

import numpy as np

from leafsep.numerics.arrays import group_rows, to_integers
from leafsep.rules.tables import Table, group_patterns
from leafsep.synthesis.rules.permutation import permute, rows_with
from leafsep.synthesis.unwinding.unwinder import Unwinder


class Recoder:
    """Some sums on `state`, given for each of its rows. It changes `digits` and `loose` in place.

    A pattern's code has the loose wires in its low bits, and the digits above them.
    """

    def __init__(
        self, state: Unwinder, sums: Table, digits: Mapping[int, list[int]], loose: list[int]
    ) -> None:
        self._state, self._digits, self._loose = state, digits, loose
        first = group_rows(bits := state.columns(self._wires()))[0]
        self._sums = sums.where(first)
        self._bits = dict(zip(self._wires(), bits[first].T, strict=True))

    def settle(self, spare: list[int]) -> list[int]:
        """Make what digits there is room for, and return the loose wires that are left to clear."""
        while len(group_patterns(self._sums.rows)[0]) > len(set(self._classes())):
            if any(map(self._make_digit, self._sums.columns)):
                continue
            if spare:
                self._loose.append(wire := spare.pop())
                self._state.borrow(wire)
                self._bits[wire] = np.zeros(len(self._sums.rows), np.uint8)
            elif not self._merge_pairs():
                return []
        return [self._loose.pop() for _ in range(len(self._loose))]

    def loose_bits(self) -> Table | None:
        """The loose wires' bits for each pattern of sums, or None if each has all its digits."""
        if all(map(self._has_all_digits, self._sums.columns)):
            return None
        bits = np.array([self._bits[wire] for wire in self._loose], np.uint8)
        return Table(self._sums.columns, self._sums.rows, bits.reshape(-1, len(self._sums.rows)).T)

    def _has_all_digits(self, column: int) -> bool:
        sums = np.unique(self._sums.column(column))
        return len(np.unique(sums % 2 ** len(self._digits[column]))) == len(sums)

    def _make_digit(self, column: int) -> bool:
        """Turn a loose wire into the next digit of a sum, if it needs one and there is room."""
        sums, place = self._sums.column(column), len(self._digits[column])
        digit, half = sums >> place & 1, 1 << len(self._loose) - 1
        classes = [
            2 * high + bit for high, bit in zip(self._classes(), digit.tolist(), strict=True)
        ]
        kin = _places_by(classes)
        if self._has_all_digits(column) or max(map(len, kin.values())) > half:
            return False
        # The wire that most nearly holds the digit already needs the fewest flips.
        self._loose.sort(key=lambda wire: abs(np.mean(self._bits[wire] == digit) - 0.5))
        codes, targets = self._codes(), dict[int, int]()
        for high, places in kin.items():
            lows = _distinct_codes([codes[at] % half for at in places], half)
            targets |= {at: high * half + low for at, low in zip(places, lows, strict=True)}
        self._move(targets)
        self._digits[column].append(self._loose.pop())
        return True

    def _merge_pairs(self) -> bool:
        """Move pairs of patterns with equal sums side by side and merge them, if there are any."""
        labels = group_patterns(self._sums.rows)[1].tolist()
        pairs = [
            places[at : at + 2]
            for places in _places_by(labels).values()
            for at in range(0, len(places) - 1, 2)
        ]
        if not pairs:
            return False
        codes, half = self._codes(), 1 << len(self._loose) - 1
        partners = {
            min(pair, key=codes.__getitem__): max(pair, key=codes.__getitem__) for pair in pairs
        }
        gone, targets = set(partners.values()), dict[int, int]()
        for high, places in _places_by(self._classes()).items():
            firsts = [at for at in places if at in partners]
            singles = [at for at in places if at not in partners and at not in gone]
            slots = _distinct_codes([codes[at] % half for at in firsts], half)
            lows = [*slots, *(slot + half for slot in slots)]
            lows += _distinct_codes([codes[at] % (2 * half) for at in singles], 2 * half, lows)
            moved = [*firsts, *map(partners.__getitem__, firsts), *singles]
            targets |= {at: 2 * half * high + low for at, low in zip(moved, lows, strict=True)}
        self._move(targets)
        merging = {targets[at] for pair in pairs for at in pair}
        self._state.merge(self._loose[-1], rows_with(self._state, self._wires(), merging))
        kept = np.array([at not in gone for at in range(len(codes))])
        self._sums = self._sums.where(kept)
        self._bits = {wire: bits[kept] for wire, bits in self._bits.items()}
        return True

    def _move(self, targets: Mapping[int, int]) -> None:
        """Move each pattern, by its place, to a new code with the same digits."""
        codes = [targets[at] for at in range(len(targets))]
        permute(self._state, self._wires(), dict(zip(self._codes(), codes, strict=True)))
        for place, wire in enumerate(self._loose):
            self._bits[wire] = np.array([code >> place & 1 for code in codes], np.uint8)

    def _wires(self) -> list[int]:
        return [*self._loose, *(wire for c in self._digits for wire in self._digits[c])]

    def _codes(self) -> list[int]:
        return to_integers(np.transpose([self._bits[wire] for wire in self._wires()[::-1]]))

    def _classes(self) -> list[int]:
        """The digits of each pattern."""
        return [code >> len(self._loose) for code in self._codes()]


def _places_by(keys: Iterable[int]) -> dict[int, list[int]]:
    places = defaultdict(list)
    for place, key in enumerate(keys):
        places[key].append(place)
    return places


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
