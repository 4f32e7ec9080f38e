"""Steiner trees among a patch's qubits, and the CX gates that gather a parity along them.

This is part of the router's kernel. Its results are remembered in direct-mapped tables.
"""

from leafsep.device.routing.patch import SLOTS, Pairs, Workspace
from leafsep.device.routing.primitives import bit_count, bit_length, members

CHILDREN, PARENTS, _GAPS, _ANCHORS, COUNTS = range(5)
"""The rows of `Workspace.tree`."""
WORK, _USED = range(2)
"""The columns of the `COUNTS` row: steps taken to find trees, and words of `gatherings` in use."""
_MASK, _TASK, TOUCHED, END, GATES = range(5)
"""The words of a gathering. From `GATES` to its end, controls and targets alternate."""
_STEPS_PER_EDGE = 8
_INDEXED = 4093
_FAR = 1 << 60


def grow_tree(space: Workspace, mask: int, root: int) -> int:
    """Grow a Steiner tree from `root` over `mask` in `space.tree`, and return its number of edges.

    The nearest member is joined each time, and the edges come parents first.
    """
    tree, size, work = space.tree, 0, 0
    gaps, anchors = tree[_GAPS], tree[_ANCHORS]
    left, joined = mask & ~(1 << root), root
    for member in members(left):
        gaps[member] = _FAR
    while left:
        distances, least, nearest = space.distances[joined], _FAR, root
        for member in members(left):
            gap = gaps[member]
            if distances[member] < gap:
                gap = gaps[member] = distances[member]
                anchors[member] = joined
            if gap < least:
                least, nearest = gap, member
        joined = space.steps[nearest][anchors[nearest]]
        tree[CHILDREN][size], tree[PARENTS][size] = joined, anchors[nearest]
        left &= ~(1 << joined)
        size, work = size + 1, work + _STEPS_PER_EDGE + bit_count(left)
    tree[COUNTS][WORK] += work
    return size


def span(space: Workspace, mask: int) -> int:
    """The cost of gathering the parity of a set on one of its qubits."""
    spans, slot = space.spans, mask % SLOTS
    if spans[slot] != mask:
        children, parents, cost = space.tree[CHILDREN], space.tree[PARENTS], 0
        for edge in range(grow_tree(space, mask, bit_length(mask | 1) - 1)):
            child = children[edge]
            cost += space.costs[child][parents[edge]] * (2 - (mask >> child & 1))
        spans[slot], spans[SLOTS + slot] = mask, cost
    return spans[SLOTS + slot]


def gathering(space: Workspace, mask: int, root: int, from_root: int) -> int:
    """The offset in `gatherings` of the gates that leave the parity of a set on `root`.

    The table begins with an index. Gatherings follow it, until they fill it and all are forgotten.
    """
    table, task = space.gatherings, 2 * root + from_root
    slot = (mask % _INDEXED + 37 * task) % _INDEXED
    at = table[slot]
    if at and table[at + _MASK] == mask and table[at + _TASK] == task:
        return at
    counts = space.tree[COUNTS]
    if _INDEXED + counts[_USED] > SLOTS:
        counts[_USED] = 0
        for other in range(_INDEXED):
            table[other] = 0
    at = table[slot] = _INDEXED + counts[_USED]
    table[at + _MASK], table[at + _TASK] = mask, task
    write_gathering(space, grow_tree(space, mask, root), mask, from_root, at)
    counts[_USED] = table[at + END] - _INDEXED
    return at


def write_gathering(space: Workspace, size: int, mask: int, from_root: int, at: int) -> None:
    """Write at `at` the gates that gather the parity of `mask` along the latest tree.

    The tree's qubits outside `mask` are first added to the parity, and so cancel out.
    """
    table, children, parents = space.gatherings, space.tree[CHILDREN], space.tree[PARENTS]
    end = at + GATES
    for edge in range(size):
        if from_root:
            control, target = children[edge], parents[edge]
        else:
            control, target = parents[size - 1 - edge], children[size - 1 - edge]
        if not mask >> control & 1:
            table[end], table[end + 1] = control, target
            mask, end = mask | 1 << control, end + 2
    for edge in range(size - 1, -1, -1):
        table[end], table[end + 1] = children[edge], parents[edge]
        mask, end = mask | 1 << parents[edge], end + 2
    table[at + TOUCHED], table[at + END] = mask, end


def central_tree(space: Workspace, mask: int) -> tuple[int, dict[int, int]]:
    """The most central qubit of `mask`, and each other qubit's parent in a tree from there."""
    qubits = members(mask)
    centre = min(qubits, key=lambda qubit: sum(map(space.distances[qubit].__getitem__, qubits)))
    size = grow_tree(space, mask, centre)
    return centre, dict(zip(space.tree[CHILDREN][:size], space.tree[PARENTS], strict=False))


def gathering_along(space: Workspace, edges: Pairs, mask: int) -> Pairs:
    """The gates that gather the parity of `mask` along `edges`: (child, parent), parents first."""
    for edge, (child, parent) in enumerate(edges):
        space.tree[CHILDREN][edge], space.tree[PARENTS][edge] = child, parent
    at = len(space.gatherings) - GATES - 4 * len(edges)
    write_gathering(space, len(edges), mask, 0, at)
    words = space.gatherings[at + GATES : space.gatherings[at + END]]
    return list(zip(words[::2], words[1::2], strict=True))
