"""Compares a circuit with a product block by block, so that each may have its own simulator."""

import cmath
import math
from collections.abc import Callable

from attrs import evolve

from leafsep.ir import Circuit, Op
from leafsep.ir.ops import only_gates
from leafsep.simulation.verdict import Comparison
from leafsep.states.base import State
from leafsep.states.product import ProductState
from leafsep.tolerances import EXACT

Compare = Callable[[Circuit, State], Comparison]


def compare_by_blocks(circuit: Circuit, state: State, compare: Compare) -> Comparison | None:
    """Compare with a product, or give None for another state or a circuit that joins its blocks."""
    product = state.as_form(ProductState)
    if not product or len(product.blocks) < 2 or not (parts := _split_circuit(circuit, product)):
        return None
    phase, errors, fidelity = circuit.global_phase, [], 1.0
    for part, block in zip(parts, product.blocks, strict=True):
        own_phase = _best_phase(part, block, compare)
        found = compare(evolve(part, global_phase=own_phase), block)
        phase, fidelity = phase - own_phase, fidelity * found.fidelity
        errors.append(found.error)
    if max(errors) <= EXACT:  # rounding would hide so small an error from the overlap
        return Comparison(sum(errors) + abs(cmath.exp(1j * phase) - 1), fidelity, 0.0)
    squared = max(2 - 2 * math.sqrt(fidelity) * math.cos(phase), max(errors) ** 2)
    return Comparison(math.sqrt(squared), fidelity, 0.0)


def _split_circuit(circuit: Circuit, product: ProductState) -> list[Circuit] | None:
    """The gates of each block, on its own wires, unless some gate is in no one block."""
    if circuit.num_ancillas:
        return None
    sizes = [block.num_qubits for block in product.blocks]
    owners = [place for place, size in enumerate(sizes) for _ in range(size)]
    own_wires = [wire for size in sizes for wire in range(size)]
    ops: list[list[Op]] = [[] for _ in sizes]
    for gate in only_gates(circuit.ops):
        if owners[gate.wires[0]] != owners[gate.wires[-1]]:
            return None
        ops[owners[gate.wires[0]]].append(gate.on_wires(own_wires))
    return list(map(Circuit, sizes, ops))


def _best_phase(part: Circuit, block: State, compare: Compare) -> float:
    """The global phase that brings `part` nearest to `block`, from its errors at two phases."""
    cosine, sine = (
        2 - compare(evolve(part, global_phase=phase), block).error ** 2
        for phase in (0, math.pi / 2)
    )
    return math.atan2(sine, cosine)
