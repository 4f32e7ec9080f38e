"""Linear algebra over GF(2). A pattern, a direction or a parity is one integer."""

from collections.abc import Iterable, Iterator, Sequence


class Echelon:
    """Gaussian elimination, one vector at a time."""

    def __init__(self) -> None:
        self._pivots: dict[int, tuple[int, int]] = {}

    def add(self, vector: int, place: int) -> int:
        """Add `vector`, and return a mask of places, its own among them, that XOR to zero, or 0."""
        places = 1 << place
        while vector.bit_length() in self._pivots:
            other, other_places = self._pivots[vector.bit_length()]
            vector, places = vector ^ other, places ^ other_places
        if vector:
            self._pivots[vector.bit_length()] = vector, places
        return 0 if vector else places


def members(mask: int) -> Iterator[int]:
    """Yield the places of the 1s in `mask`, lowest first."""
    while mask:
        lowest = mask & -mask
        yield lowest.bit_length() - 1
        mask ^= lowest


def odd(bits: int) -> int:
    return bits.bit_count() & 1


def span(vectors: Iterable[int]) -> list[int]:
    """Every XOR of `vectors`. Place 2^j has the jth of them that is independent of those before."""
    found = {0: None}
    for vector in vectors:
        if vector not in found:
            found |= dict.fromkeys([other ^ vector for other in found])
    return list(found)


def rank(vectors: Iterable[int]) -> int:
    return len(span(vectors)).bit_length() - 1


def offsets(patterns: Sequence[int]) -> list[int]:
    """Return each pattern's XOR with the first."""
    return [pattern ^ patterns[0] for pattern in patterns]


def column(parity: int, patterns: Iterable[int]) -> int:
    """The value of `parity` on each of `patterns`, as the bits of one integer."""
    return sum(odd(parity & pattern) << row for row, pattern in enumerate(patterns))


def reading(parities: Iterable[int], pattern: int) -> int:
    """The value of each of `parities` on `pattern`, as the bits of one integer."""
    return column(pattern, parities)
