"""A graph's edges in few layers, by swapping colours along paths as in König's theorem."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import islice, product
from typing import TypeAlias

import networkx as nx

from leafsep.numerics.gf2 import members
from leafsep.progress import checkpoint

Edge: TypeAlias = tuple[int, int]

_MOST_EDGES_COLOURED_TWICE = 500
_MOST_PATHS = 8
"""The swaps that are tried for one edge before a colour is added. A bipartite graph needs one."""


def split_into_matchings(edges: Sequence[Edge]) -> list[list[Edge]]:
    """Split `edges` into matchings. For a bipartite graph, they are as few as can be."""
    degree = max(Counter(end for edge in edges for end in edge).values(), default=0)
    colouring, layers = _Colouring(degree), defaultdict[int, list[Edge]](list)
    for a, b in edges:
        colouring.add(a, b)
    colours = {
        (a, b): c for a, ends in colouring.partners.items() for c, b in ends.items() if a < b
    }
    if colouring.size > degree and len(edges) <= _MOST_EDGES_COLOURED_TWICE:
        rival = nx.greedy_color(nx.line_graph(nx.Graph(edges)), "saturation_largest_first")
        colours = rival if max(rival.values()) + 1 < colouring.size else colours
    for edge, colour in colours.items():
        layers[colour].append(edge)
    return [*layers.values()]


class _Colouring:
    def __init__(self, size: int) -> None:
        self.size = size
        self.partners: defaultdict[int, dict[int, int]] = defaultdict(dict)
        """Each vertex's neighbour along each colour."""
        self._used: defaultdict[int, int] = defaultdict(int)

    def add(self, a: int, b: int) -> None:
        if not (self._free(a) & self._free(b) or self._free_a_colour(a, b)):
            self.size += 1
        colour = next(members(self._free(a) & self._free(b)))
        for end, other in (a, b), (b, a):
            self.partners[end][colour] = other
            self._used[end] |= 1 << colour

    def _free(self, vertex: int) -> int:
        return (1 << self.size) - 1 & ~self._used[vertex]

    def _free_a_colour(self, a: int, b: int) -> bool:
        """Swap two colours along a path from `b`, so that it shares a free one with `a`."""
        checkpoint()
        for pair in islice(product(members(self._free(a)), members(self._free(b))), _MOST_PATHS):
            path = [b]
            while (colour := pair[(len(path) - 1) % 2]) in self.partners[path[-1]]:
                path.append(self.partners[path[-1]][colour])
            if path[-1] != a:
                for vertex in path:
                    partners = self.partners[vertex]
                    old = [partners.pop(colour, None) for colour in pair]
                    partners |= {
                        c: v for c, v in zip(pair, old[::-1], strict=True) if v is not None
                    }
                for end in b, path[-1]:
                    self._used[end] ^= 1 << pair[0] | 1 << pair[1]
                return True
        return False
