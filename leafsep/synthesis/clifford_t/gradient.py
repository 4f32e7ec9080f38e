"""The phase gradient: a product state, each qubit of which takes one synthesised rotation."""

import math
from typing import NamedTuple

import numpy as np

from leafsep.synthesis.clifford_t.words import T_PER_HALVING, Word, synthesise_rz

LOSS_PER_PRICE = T_PER_HALVING / 2 / math.log(2)
"""The loss at which a word's last T gate saves just its price, as a multiple of that price."""
_ERRORS_TRIED = 2.0 ** np.arange(-2, 3.1, 0.5)
"""Each word is sought at these multiples of its share of the error, since some are lucky."""


class _Choice(NamedTuple):
    """Words for the first qubits of a gradient, and the infidelity of their state, at most."""

    loss: float
    words: tuple[Word, ...]


def estimate_gradient_t(size: int, loss: float) -> float:
    """About how many T gates `choose_gradient` spends."""
    return size * T_PER_HALVING / 2 * math.log2(size / loss) if size else 0.0


def choose_gradient(size: int, loss: float) -> tuple[tuple[Word, ...], float]:
    """The words with the fewest T that take |0> to each qubit, lowest first, and their loss."""
    # Shares are powers of two, so that similar requests meet the same words.
    share = 2.0 ** round(math.log2(loss / max(size, 1)) / 2)
    by_count = {0: _Choice(0.0, ())}
    for place in range(size):
        angle, longer = -math.pi / 2 ** (size - place + 2), dict[int, _Choice]()
        for error in (share * _ERRORS_TRIED).tolist():
            word = Word.of(["h", *synthesise_rz(angle, error).names])
            zero, one = word.matrix[:, 0]
            lost = float(abs(zero - one * np.exp(-1j * angle)) ** 2 / 2)
            for count, (before, words) in by_count.items():
                if before + lost <= longer.get(total := count + word.t_count, (loss,))[0]:
                    longer[total] = _Choice(before + lost, (*words, word))
        by_count = longer
    if not by_count:
        return choose_gradient(size, loss / 4)
    lost, words = by_count[min(by_count)]
    return words, lost
