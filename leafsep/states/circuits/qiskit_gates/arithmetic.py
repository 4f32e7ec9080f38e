"""Gates that permute bitstrings. Qiskit's plugins build them shorter with borrowed qubits."""

import random
from collections.abc import Sequence
from typing import Any

import numpy as np
from qiskit.circuit.library import ModularAdderGate, WeightedSumGate
from qiskit.transpiler.passes.synthesis.hls_plugins import (
    MCXSynthesisDefault,
    ModularAdderSynthesisDefault,
    WeightedSumSynthesisDefault,
)

from leafsep.numerics.toffolis import add_in_place
from leafsep.numerics.unitaries import Gates, Unitary, Wires

PLUGINS = {
    "mcx": MCXSynthesisDefault,
    "ModularAdder": ModularAdderSynthesisDefault,
    "WeightedSum": WeightedSumSynthesisDefault,
}
"""Qiskit's synthesis plugin for each gate name. A plugin declines another gate of that name."""
_SAMPLES = 12
_SIGNED_FLIP = np.array([[0.0, -1.0], [1.0, 0.0]])
"""X up to a sign, which takes 4 CX under two controls, where X takes 6."""


def controllable_adder(wires: Wires) -> Gates:
    """A `ModularAdderGate` whose carries are whole gates, so that only its sums need controls."""
    addend, total = wires[: len(wires) // 2], wires[len(wires) // 2 :]
    return add_in_place(addend, total, lambda pair, bit: [Unitary((*pair, bit), _SIGNED_FLIP)])


def sample_moves(op: Any, dirty: Sequence[int]) -> dict[int, int]:
    """Some bitstrings, and what `op` makes of each. Qubit q is bit q, and `dirty` ones vary too."""
    rng, width, moves = random.Random(0), op.num_qubits, {}
    for sample in range(_SAMPLES):
        if isinstance(op, ModularAdderGate):
            size = 2**op.num_state_qubits
            a, b = rng.randrange(size), rng.randrange(size)
            before, after = a + size * b, a + size * ((a + b) % size)
        elif isinstance(op, WeightedSumGate):
            before = rng.getrandbits(op.num_state_qubits)
            total = sum(int(weight) for q, weight in enumerate(op.params) if before >> q & 1)
            after = before | total << op.num_state_qubits
        else:
            # A random string would hardly ever have all of its controls set.
            target = 2 ** (width - 1)
            cleared = sum({1 << rng.randrange(width - 1) for _ in range(sample % 3)})
            before = target - 1 - cleared + target * rng.getrandbits(1)
            after = before if cleared else before ^ target
        borrowed = sum(rng.getrandbits(1) << qubit for qubit in dirty)
        moves[before | borrowed] = after | borrowed
    return moves
