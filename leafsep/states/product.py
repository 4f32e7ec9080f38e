"""Independent blocks of qubits, side by side."""

import math

import numpy as np
from attrs import frozen

from leafsep.errors import LeafsepError
from leafsep.limits import MAX_QUBITS, require_listable, require_within
from leafsep.numerics.arrays import Amplitudes, Bits
from leafsep.states.base import ListedState, State
from leafsep.states.inputs.coerce import StateLike, as_state


@frozen(eq=False, repr=False)
class ProductState(State):
    """The tensor product of `blocks`, none itself a product. The first is leftmost."""

    blocks: tuple[State, ...]

    @property
    def num_qubits(self) -> int:
        return sum(block.num_qubits for block in self.blocks)

    @property
    def error(self) -> float:
        return sum(block.error for block in self.blocks)

    def amplitudes_of(self, bits: Bits) -> Amplitudes:
        ends = np.cumsum([block.num_qubits for block in self.blocks]).tolist()
        factors = (
            block.amplitudes_of(bits[:, end - block.num_qubits : end])
            for block, end in zip(self.blocks, ends, strict=True)
        )
        return np.asarray(math.prod(factors))

    def count_strings(self) -> int:
        return math.prod(block.count_strings() for block in self.blocks)

    def listed_within(self, most: int) -> ListedState | None:
        room = most
        for block in self.blocks:
            if not (listed := block.listed_within(room)):
                return None
            room //= len(listed.bits)
        return self.listed()

    def tensors(self) -> list[Amplitudes]:
        return [tensor for block in self.blocks for tensor in block.tensors()]

    def listed(self) -> ListedState:
        advice = "Compile the state as it is, or ask for single amplitudes."
        require_listable(self.count_strings(), self.num_qubits, advice)
        blocks = [block.listed() for block in self.blocks]
        rows = np.arange(math.prod(len(block.bits) for block in blocks))
        columns, amplitudes = [], np.ones(len(rows))
        for block in blocks:
            rows, chosen = np.divmod(rows, len(block.bits))
            columns.append(block.bits[chosen])
            amplitudes = amplitudes * block.amplitudes[chosen]
        return ListedState.of(np.hstack(columns), amplitudes)

    def __repr__(self) -> str:
        return f"<Product of {len(self.blocks)} blocks on {self.num_qubits} qubits>"


def product(*blocks: StateLike, normalize: bool = False) -> State:
    """The tensor product of `blocks`, never expanded. The first holds the leftmost qubits.

    A block is a state in any form. `normalize` applies to each one.
    """
    if not blocks:
        raise LeafsepError("A product needs at least one block, as in product(dicke(4, 2), w(3)).")
    states: list[State] = []
    for number, block in enumerate(blocks, 1):
        try:
            state = as_state(block, normalize=normalize)
        except LeafsepError as error:
            listed = isinstance(block, list | tuple) and any(isinstance(b, State) for b in block)
            cause = "Pass blocks one by one: product(*blocks)." if listed else error
            raise LeafsepError(f"Block {number} of the product: {cause}") from None
        states += state.blocks if isinstance(state, ProductState) else [state]
    result = ProductState(tuple(states))
    require_within(result.num_qubits, MAX_QUBITS, "qubits", "Compile the blocks one by one.")
    return result
