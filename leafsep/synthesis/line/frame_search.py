"""The gates between neighbours that a rotation needs, as a shortest path among frames.

Such a gate changes only which parity each wire holds, which is the frame. So a circuit is a path
from frame to frame, and its length is its CX count. The search lengthens all paths by one CX at a
time, keeps those that its aim scores best, and stops shortly after the first one arrives.
"""

import itertools
from collections import deque
from collections.abc import Sequence
from typing import get_args

import numpy as np

from leafsep.numerics.arrays import Indices
from leafsep.synthesis.line.frame_aims import Sliding
from leafsep.synthesis.line.frame_paths import END, NO_MOVE, Arrivals, OpenPaths
from leafsep.synthesis.line.frames import MoveKind, Words, moves_of

_SPARE_CX = 2
"""The most CX over the best that a kept frame may cost. A dearer one may suit what follows."""
_LEVELS_REMEMBERED = 4


def search_frames(start: Arrivals, aim: Sliding, width: int, breadth: int) -> Arrivals:
    """Search from `start` to the `aim` on `width` wires, keeping `breadth` paths of each cost."""
    cx, cz, swap = (moves_of(kind, width) for kind in get_args(MoveKind))
    roots, tree = OpenPaths.starting(start, aim.needed), _PathTree(start)
    one_back = two_back = roots.at(np.arange(0))
    seen: deque[Words] = deque(maxlen=_LEVELS_REMEMBERED)
    arrivals: dict[int, OpenPaths] = {}
    for cost in itertools.count(int(start.costs.min())):
        longer = [
            roots.at(start.costs == cost),
            one_back.after("cx", cx, aim.turned),
            one_back.after("cz", cz, aim.turned),
            two_back.after("swap", swap, aim.turned),
        ]
        paths, scores, distances = aim.judge_paths(OpenPaths.concatenate(longer))
        keys = paths.keys()
        new = _unseen(keys, seen)
        arrived, going = new[distances[new] == 0], new[distances[new] > 0]
        if arrivals or len(arrived):
            arrivals[cost] = paths.at(arrived)
        if len(arrivals) > _SPARE_CX:
            break
        if len(going):
            scores[going[distances[going].argmin()]] = -1  # so the search is sure to end
        kept = going[np.argsort(scores[going], kind="stable")[:breadth]]
        seen.append(keys[kept])
        two_back, one_back = one_back, tree.record_paths(aim.store_spans(paths.at(kept), cost))

    ends = OpenPaths.concatenate(arrivals.values())
    costs = np.repeat(list(arrivals), [len(paths.frames) for paths in arrivals.values()])
    last_moves = ends.moves[:, None].astype(np.int8)
    found = Arrivals(ends.frames, ends.inverses, costs, ends.nodes, last_moves)
    return tree.trace_paths(found.best(breadth, aim.leaving))


def _unseen(keys: Words, seen: Sequence[Words]) -> Indices:
    """The first place of each key that is not among those `seen`."""
    all_keys = np.concatenate([*seen, keys])
    places = np.unique(all_keys, return_index=True)[1] - (len(all_keys) - len(keys))
    return places[places >= 0]


class _PathTree:
    """The tree of all paths that were kept. Its first nodes are the frames of `start`."""

    def __init__(self, start: Arrivals) -> None:
        self._start, self._size = start, len(start.frames)
        self._parents, self._moves = [np.arange(self._size)], [np.full(self._size, NO_MOVE)]

    def record_paths(self, paths: OpenPaths) -> OpenPaths:
        """Give each of `paths` a new node, and return them with those nodes."""
        self._parents.append(paths.nodes)
        self._moves.append(paths.moves)
        first, self._size = self._size, self._size + len(paths.nodes)
        return paths._replace(nodes=np.arange(first, self._size))

    def trace_paths(self, found: Arrivals) -> Arrivals:
        """Fill in the whole paths of the arrivals `found`, each one move from a node."""
        parents, moves = np.concatenate(self._parents), np.concatenate(self._moves)
        nodes, steps = found.origins, [np.full(len(found.origins), END), found.paths[:, 0]]
        while nodes.max() >= len(self._start.frames):
            steps.append(moves[nodes])
            nodes = parents[nodes]
        paths = np.column_stack([self._start.paths[nodes], *steps[::-1]]).astype(np.int8)
        return found._replace(origins=self._start.origins[nodes], paths=paths)
