"""The given circuit, tidied. It is exact, and needs no simulation."""

from collections.abc import Iterator
from functools import partial

from leafsep.ir import Circuit
from leafsep.numerics.unitaries import Unitary
from leafsep.search.offers import APPROXIMATE, Bound, Steps
from leafsep.search.problem import Problem
from leafsep.states.circuits.state import CircuitState
from leafsep.strategies.circuits.angles import guard_t_count, offer_as_given, offer_keeping_t
from leafsep.strategies.circuits.compressed import compressed_circuits
from leafsep.strategies.circuits.simulated import on_simulation
from leafsep.synthesis.tidying.rewriting import join_commuting, without_local_blocks, without_swaps
from leafsep.synthesis.tidying.writer import write_blocks

_MOST_ROUNDS = 8


def write_as_given(state: CircuitState, problem: Problem) -> Circuit:
    """The circuit's own blocks as gates. They are written once, for all strategies."""
    return problem.cache.run(_write_blocks, state)


def _write_blocks(state: CircuitState) -> Circuit:
    return write_blocks(state.num_qubits, state.blocks, state.phase)


def given_circuit(problem: Problem) -> Steps:
    """Offer the given circuit in each tidied form, and then fits that start from it."""
    if not (state := problem.form(CircuitState)):
        return
    n, forms = state.num_qubits, []
    if kept := offer_keeping_t(state, problem):
        yield kept
        yield Bound()  # now that there is a circuit, a time limit may stop the rest
    for blocks in _forms(state):
        is_given = blocks is state.blocks
        circuit = (
            write_as_given(state, problem) if is_given else write_blocks(n, blocks, state.phase)
        )
        offer = offer_as_given(circuit)
        cost = yield guard_t_count(offer, state, problem)
        forms.append((cost.under(problem.aim), blocks))
        if len(forms) == 1 and not kept:
            yield Bound()  # likewise
    yield APPROXIMATE & Bound(effort="normal")
    # On a device, the pairs that were given may need no routing.
    _, start = forms[0] if problem.device else min(forms, key=lambda form: form[0])
    compressed = partial(compressed_circuits, start, problem.share)
    yield from on_simulation("given circuit", compressed, state, problem)


def _forms(state: CircuitState) -> Iterator[list[Unitary]]:
    """Yield the circuit as given, commuted, and without SWAP gates. Those may suit a device."""
    yield (blocks := state.blocks)
    if _pairs(joined := _simplify_blocks(join_commuting(state.gates))) != _pairs(blocks):
        yield joined
    blocks = min(blocks, joined, key=lambda some: len(_pairs(some)))
    if unswapped := without_swaps(blocks, state.num_qubits):
        yield _simplify_blocks(unswapped)


def _simplify_blocks(blocks: list[Unitary]) -> list[Unitary]:
    """Simplify `blocks` until no more go, since gates that cancel can bring others together."""
    for _ in range(_MOST_ROUNDS):
        before, blocks = len(_pairs(blocks)), join_commuting(without_local_blocks(blocks))
        if len(_pairs(blocks)) == before:
            break
    return blocks


def _pairs(blocks: list[Unitary]) -> list[tuple[int, ...]]:
    return [block.wires for block in blocks if len(block.wires) == 2]
