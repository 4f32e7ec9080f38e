"""Writes CX gates, rotations and tables in Clifford and T gates, within a given error."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from leafsep.ir import CX, Circuit, Gate
from leafsep.limits import MAX_SYNTHESISED_ROTATIONS, require_within
from leafsep.synthesis.clifford_t.assembler import TOP_BITS, Assembler
from leafsep.synthesis.clifford_t.gradient import choose_gradient, estimate_gradient_t
from leafsep.synthesis.clifford_t.rotations import (
    count_exact_t,
    nearest_word,
    needs_synthesis,
    reduce_angle,
)
from leafsep.synthesis.clifford_t.spending import Part
from leafsep.synthesis.clifford_t.tables import Choice, Piece, Table, bits_for, is_inexact

_WORDS_SOUGHT = 1200
"""About how many words are sought for one circuit, at 3 ms each. More find luckier ones."""
_LUCK = 0.85
"""The least that a circuit is taken to cost, as a share of what the formulas say."""


class Speller:
    """One circuit, which can be written at any error. Errors are angles between states."""

    def __init__(self, num_qubits: int, steps: Sequence[Piece]) -> None:
        self._num_qubits, self._steps = num_qubits, steps
        self._labels, grouped = _label_parts(num_qubits, steps), defaultdict(list)
        for step in steps:
            grouped[self._labels[step.wires[0]]].append(step)
        parts = {label: Part(some) for label, some in grouped.items()}
        self._parts = {label: part for label, part in parts.items() if part.inexact}
        self._num_inexact = sum(len(part.inexact) for part in parts.values())
        self._exact_t = count_exact_t(step for step in steps if isinstance(step, Gate))
        self.tables = [step for step in steps if isinstance(step, Table)]

    def least_cost(self, error: float) -> tuple[float, int]:
        """The fewest T gates and ancillas that `spell` is likely to take."""
        t_count, size = self._estimate(error)
        t_count += estimate_gradient_t(size, error**2)
        t_count += 2 * sum(table.lookup.ands for table in self.tables)  # half, for regular tables
        return self._exact_t + _LUCK * t_count, 2 * max(size - 2, 0)

    def spell(self, error: float) -> tuple[Circuit, float]:
        """Return the circuit, and a bound of at most `error` on its error."""
        advice = "Allow more ancillas, or a larger max_error."
        require_within(self._num_inexact, MAX_SYNTHESISED_ROTATIONS, "rotations", advice)
        size = self._estimate(error)[1]
        choices, loss = self._choose(error**2 * (1 - size / (size + self._num_inexact + 1)))
        chosen = [
            next(choices[self._labels[step.wires[0]]]) if is_inexact(step) else None
            for step in self._steps
        ]
        bits = max((table.bits for table in chosen if isinstance(table, Table)), default=0)
        assembler = Assembler(self._num_qubits, bits)
        for step, choice in zip(self._steps, chosen, strict=True):
            if isinstance(choice, Table):
                choice.write(assembler)
            elif isinstance(step, Gate):
                assembler.ops += (choice or nearest_word(step)).on(step.wire)
            elif isinstance(step, CX):
                assembler.ops.append(step)
        if not assembler.gradient:
            return assembler.finish(), math.sqrt(loss)
        words, lost = choose_gradient(
            len(assembler.gradient), math.sin(math.sqrt(error**2 - loss)) ** 2
        )
        # The gradient's fidelity multiplies the rest's, and cos a cos b >= cos hypot(a, b).
        return assembler.finish(words), math.hypot(math.sqrt(loss), math.asin(math.sqrt(lost)))

    def _estimate(self, error: float) -> tuple[float, int]:
        """About the T gates of the inexact steps, and the size of the gradient."""
        t_count, size = 0.0, 0
        for part in self._parts.values():
            plan = part.plan(error * math.sqrt(len(part.inexact) / self._num_inexact))
            t_count += plan.t_count
            if any(isinstance(step, Table) for step in part.inexact):
                size = max(size, bits_for(plan.share) - TOP_BITS)
        return t_count, size

    def _choose(self, allowed: float) -> tuple[dict[int, Iterator[Choice]], float]:
        """Choose for each part in turn. The squares of their errors add up to `allowed` at most."""
        gates = (step for step in self._steps if isinstance(step, Gate))
        angles = {reduce_angle(gate.angle) for gate in gates if needs_synthesis(gate)}
        tries = max(_WORDS_SOUGHT // max(len(angles), 1), 1)
        loss, left, choices = 0.0, self._num_inexact, {}
        for label, part in self._parts.items():
            error = math.sqrt((allowed - loss) * len(part.inexact) / left)
            chosen, reached = part.choose(error, tries)
            choices[label], loss, left = iter(chosen), loss + reached**2, left - len(chosen)
        return choices, loss


def _label_parts(num_qubits: int, steps: Sequence[Piece]) -> list[int]:
    """Label the wires alike where steps join them."""
    links = [(step.wires[0], wire) for step in steps for wire in step.wires[1:]]
    ends = np.array(links, np.intp).reshape(-1, 2).T
    graph = coo_array((np.ones(len(links)), tuple(ends)), (num_qubits, num_qubits))
    return list(connected_components(graph, directed=False)[1])
