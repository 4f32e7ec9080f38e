"""Independent blocks side by side. Each has a search of its own."""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import chain

from attrs import evolve

from leafsep.analysis.blocks import Block
from leafsep.effort import EFFORTS, Effort
from leafsep.ir import CX, Circuit, Label, Op
from leafsep.ir.circuit import nodes_of
from leafsep.ir.cost import Aim, Cost
from leafsep.search.archive import Candidate, Query
from leafsep.search.bisection import Bisection
from leafsep.search.cost_models import GateCost
from leafsep.search.offers import APPROXIMATE, Bound, Branch, Offer, Steps
from leafsep.search.problem import Problem, Reading
from leafsep.search.scheduler import Search
from leafsep.search.sharing import cheapest_sharing

_SEARCHES_OF_WORK = 4
"""How many whole states' worth of work all the blocks get together."""
_FIRST_BUDGET = 256
_FIRST_LOSS = 4.0
_FINEST = 40


def independent_blocks(problem: Problem) -> Steps:
    if problem.exact.blocks:
        searches = _searches(problem.exact, problem)
        for effort in EFFORTS:
            exact = _exact(problem.exact.blocks, searches, problem.aim, effort)
            yield Branch("product", exact, Bound(effort=effort))
    yield APPROXIMATE
    if blocks := problem.rough.blocks:
        if not problem.blocks:  # its blocks are other objects
            searches = _searches(problem.rough, problem)
        for effort in EFFORTS:
            offer_at = partial(_approximate, blocks, searches, problem, effort)
            yield Bisection("product", offer_at, problem, _FINEST).branch(Bound(effort=effort))


def _searches(reading: Reading, problem: Problem) -> list[Search]:
    """A search for each block, with the problem's goal. Blocks of one state share theirs."""
    (_, blocks, slack), goal = reading, problem.goal
    if problem.device or goal.model.aims != (problem.aim,):
        # A block meets a chip's noise only once all are placed, and each aim has its own product.
        goal = evolve(goal, model=GateCost(problem.aim))
    wide = sum(len(block.wires) > 1 for block in blocks)
    shared = evolve(
        problem,
        goal=goal,
        slack=slack / math.sqrt(len(blocks)),
        share=problem.share * min(1, _SEARCHES_OF_WORK / max(wide, 1)),
        # The blocks are routed together in the end, and then only the first begins the circuit.
        may_resynthesize=problem.may_resynthesize and wide == 1,
    )
    searches = {}
    for block in blocks:
        if block.state not in searches:
            k = problem.k and min(problem.k, len(block.wires))
            device = problem.device and problem.device.for_block(block.wires)
            own = evolve(shared, state=block.state, k=k, device=device)
            searches[block.state] = Search(own, is_block=True)
    return [searches[block.state] for block in blocks]


def _exact(blocks: Sequence[Block], searches: Sequence[Search], aim: Aim, effort: Effort) -> Steps:
    """Offer the exact product. The budget doubles, so that no block is built that cannot win."""
    found: dict[Search, Candidate] = {}
    query, most = Query(effort=effort), _FIRST_BUDGET
    for search in dict.fromkeys(searches):
        while search.has_hope(query) and not search.best(
            evolve(query, budget=Cost.limiting(aim, most))
        ):
            yield Bound(Cost.only(aim, most))
            most *= 2
        found[search] = search.answer(query)
    yield side_by_side(blocks, [found[search] for search in searches])


def _approximate(
    blocks: Sequence[Block],
    searches: Sequence[Search],
    problem: Problem,
    effort: Effort,
    setting: float,
) -> Offer:
    """Offer the cheapest product within a shared loss, which falls as `setting` rises."""
    loss = _FIRST_LOSS / 2**setting if setting > 1 else _FIRST_LOSS / 2 / setting**2
    parts = cheapest_sharing(searches, loss, problem.aim, effort)
    offer = side_by_side(blocks, parts)
    slack = sum(part.infidelity for part in parts if part.fidelity == 1)
    return offer if offer.fidelity == 1 else evolve(offer, fidelity=offer.fidelity * (1 - slack))


def side_by_side(blocks: Sequence[Block], parts: Sequence[Offer | Candidate]) -> Offer:
    placed = sorted(zip(blocks, parts, strict=True), key=lambda pair: pair[0].wires)
    sources = [[op.on_wires(block.wires) for op in part.source.ops] for block, part in placed]
    source = Circuit(
        sum(len(block.wires) for block in blocks),
        chain.from_iterable(sources),
        sum(part.source.global_phase for part in parts),
        sum(part.source.num_ancillas for part in parts),
    )
    names = dict.fromkeys(part.route for _, part in placed if _entangles(part))
    name = f"product ({'; '.join(names)})" if names else "product"
    offer = Offer(name, source, math.prod(part.fidelity for part in parts))
    lowered = [part.gates for _, part in placed if part.gates]
    if source.num_ancillas or not lowered:
        return offer
    moves = zip(placed, lowered, sources, strict=True)
    ops = (_moved_gates(part.source, gates, b.wires, ops) for (b, part), gates, ops in moves)
    phase = sum(gates.global_phase for gates in lowered)
    return evolve(offer, gates=Circuit(source.num_qubits, chain.from_iterable(ops), phase))


def _entangles(part: Offer | Candidate) -> bool:
    if not part.gates:
        return part.source.num_qubits > 1
    return any(isinstance(op, CX) for op in part.gates.ops)


def _moved_gates(
    source: Circuit, gates: Circuit, wires: tuple[int, ...], moved_source: list[Op]
) -> Iterator[Op]:
    """A block's gates on `wires`, labelled with the nodes of its moved source."""
    nodes = dict(zip(nodes_of(source.ops), nodes_of(moved_source), strict=True))
    for op in gates.ops:
        yield Label(nodes[op.node]) if isinstance(op, Label) else op.on_wires(wires)
