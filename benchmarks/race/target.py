"""One state, in each of the forms that the tools ask for."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from benchmarks.catalogue import CASES, DICKE
from benchmarks.recipes import Amplitudes
from leafsep.states import State


@dataclass(frozen=True)
class Target:
    given: Amplitudes | State
    k: int | None = None
    dicke_weight: int | None = None
    min_fidelity: float = 1.0

    @classmethod
    def named(cls, case: str, min_fidelity: float = 1.0) -> "Target":
        weight = DICKE[case][1] if case in DICKE else None
        return cls(CASES[case].build(), CASES[case].k, weight, min_fidelity)

    @property
    def num_qubits(self) -> int:
        given = self.given
        return given.num_qubits if isinstance(given, State) else len(next(iter(given)))

    @cached_property
    def amplitudes(self) -> Amplitudes:
        return self.given.to_dict() if isinstance(self.given, State) else self.given

    @cached_property
    def vector(self) -> NDArray[np.complex128]:
        vector = np.zeros(2**self.num_qubits, complex)
        vector[[int(string, 2) for string in self.amplitudes]] = list(self.amplitudes.values())
        return vector

    @cached_property
    def weight(self) -> int | None:
        """The Hamming weight, if all strings have the same one."""
        if self.dicke_weight is not None:
            return self.dicke_weight
        weights = {string.count("1") for string in self.amplitudes}
        return weights.pop() if len(weights) == 1 else None

    def truncated(self) -> "Target":
        """The fewest amplitudes that reach `min_fidelity`, to be prepared exactly."""
        if self.min_fidelity == 1:
            return self
        kept, probability = {}, 0.0
        for string, amplitude in sorted(self.amplitudes.items(), key=lambda item: -abs(item[1])):
            if probability < self.min_fidelity:
                kept[string] = amplitude
                probability += abs(amplitude) ** 2
        given = {string: kept[string] / probability**0.5 for string in sorted(kept)}
        return replace(self, given=given, dicke_weight=None, min_fidelity=1.0)
