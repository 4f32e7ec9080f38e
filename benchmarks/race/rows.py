"""The rows of the race, by family: a state, and what is asked for."""

from typing import NamedTuple

from benchmarks.cases.catalogue import (
    CODES,
    DICKE,
    PAIRED,
    RULES,
    SLATER,
    SMALL_DICKE,
    TENSOR,
    UNSTRUCTURED,
    WEIGHT,
)

ALL_TO_ALL = "all"


class Row(NamedTuple):
    case: str
    min_fidelity: float = 1.0
    objective: str = "cx"
    coupling: str = ALL_TO_ALL
    effort: str = "normal"

    def __str__(self) -> str:
        wishes = {
            f" at {self.min_fidelity:g}": self.min_fidelity < 1,
            f" on {self.coupling}": self.coupling != ALL_TO_ALL,
            ", depth": self.objective == "depth",
            f", {self.effort} effort": self.effort != "normal",
        }
        return self.case + "".join(text for text, is_made in wishes.items() if is_made)


def _rows(*cases: str, **wishes: str | float) -> list[Row]:
    return [Row(case, **wishes) for case in cases]


FAMILIES = {
    "weight": [
        *_rows(*WEIGHT, *UNSTRUCTURED),
        *_rows(*DICKE, "two-leaf-14", "tree-16", "h6", "generic-10-5", objective="depth"),
        *_rows("dense-8", "dense-10-complex", objective="depth"),
        *_rows(*SMALL_DICKE, effort="high"),
        Row("dicke-8-4", objective="depth", effort="high"),
    ],
    "tensor": [
        *_rows(*TENSOR),
        *_rows("cluster-mps-60", "mps-200-2", objective="depth"),
        Row("dense-10-complex", effort="high"),
    ],
    "fermions": [
        *_rows(*SLATER, *PAIRED),
        Row("slater-18-9", objective="depth"),
        Row("hopping-40-20", 0.99),
        Row("hopping-40-20", 0.9999),
    ],
    "fitted": [
        *_rows("lih", "h2o", "h6", "heisenberg-12", "hubbard-16", min_fidelity=0.99),
        *_rows("heisenberg-32", "j1j2-40", "xxz-50", "ising-100", min_fidelity=0.99),
        Row("heisenberg-32", 0.9),
        Row("heisenberg-4x4", 0.95),
        Row("xxz-50", 0.99, "depth"),
        *_rows("ising-100", "gaussian-14", "lognormal-14", min_fidelity=0.9999),
        Row("shallow-12-4", 0.9999, effort="high"),
    ],
    "circuits": [
        *_rows("quench-12-2", "kicked-ising-20-3", "ansatz-12-3", "chirp-12", "quench-30-10"),
        Row("kicked-ising-20-3", 0.9999),
        Row("quench-30-10", 0.99),
        Row("quench-30-10", 0.99, "depth"),
    ],
    "rules": _rows(*RULES),
    "functions": [
        *_rows("lognormal-30", "wave-packet-40"),
        *_rows("lognormal-30", "wave-packet-40", min_fidelity=0.9999),
        Row("normal-3x7", 0.999),
    ],
    "codes": [*_rows(*CODES), *_rows(*CODES, objective="depth")],
    "encodings": [
        *_rows("thermofield-16", "parity-slater-12-6", "bravyi-kitaev-slater-12-6"),
        Row("thermofield-20", 0.99),
    ],
    "device": [
        *_rows("dicke-12-3", "dicke-20-4", "dense-8-complex", coupling="line"),
        *_rows("mps-60-4", "slater-18-9", coupling="line"),
        Row("xxz-50", 0.99, coupling="line"),
        *_rows("dicke-8-4", "dicke-16-8", "dicke-64-1", "dicke-64-4", coupling="heavy-hex"),
        *_rows("dicke-100-10", "two-leaf-14", "tree-16", "generic-16-2", coupling="heavy-hex"),
        *_rows("h2o", "h6", coupling="heavy-hex"),
        Row("h2o", 0.99, coupling="heavy-hex"),
        *_rows("quench-12-2", "listed-bayes-14", "golay-23", coupling="heavy-hex"),
        *_rows("dicke-64-4", "two-leaf-14", "h2o", coupling="grid"),
        Row("dicke-64-1", objective="depth", coupling="grid"),
        Row("dicke-40-8", objective="depth", coupling="line"),
    ],
}
