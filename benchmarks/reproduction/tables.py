"""The tables in docs/reproduction.md, with a verdict on each of the paper's claims."""

import pandas as pd

from benchmarks.pages import table
from benchmarks.reproduction.fidelity import RECIPES

SERIES = {
    "mottonen": "Möttönen",
    "hamming-weight": "Hamming-weight encoder",
    "paper-plain": "paper, plain",
    "paper-ancillas-plain": "paper with ancillas, plain",
    "paper": "paper, our passes",
    "paper-ancillas": "paper with ancillas, our passes",
    "auto": 'method="auto"',
}
MEASURES = {"cx": "CX gates", "total": "all gates"}

_CLAIMED_CROSSING, _CLAIMED_FIDELITY = 14, 0.9
_SAME_FIDELITY = 1e-9
_COUNTINGS = {"-plain": "plain", "": "our passes"}

Verdict = tuple[str, str, bool, str]
"""A claim, the setting in which it was tried, whether it holds, and what was found."""


def sections(gates: pd.DataFrame, passes: pd.DataFrame, fidelity: pd.DataFrame) -> dict[str, str]:
    counts = {name: gates.pivot(index="n", columns="series", values=name) for name in MEASURES}
    verdicts = [
        *(crossing(counts[name], name, suffix) for suffix in _COUNTINGS for name in MEASURES),
        *(saving(counts[name], name, suffix) for suffix in _COUNTINGS for name in MEASURES),
        *(high_fidelity(fidelity, recipe) for recipe in RECIPES),
        higher_fidelity(fidelity),
    ]
    rows = [
        (claim, setting, "yes" if holds else "**no**", found)
        for claim, setting, holds, found in verdicts
    ]
    header = ["n:", *(f"{title}:" for title in SERIES.values())]
    return {
        "claims": table(["claim", "setting", "holds", "found"], rows),
        **{
            name: table(header, counts[name][[*SERIES]].map("{:,}".format).itertuples())
            for name in MEASURES
        },
        "passes": _passes(passes),
        "cross-check": _cross_check(fidelity),
    }


def crossing(counts: pd.DataFrame, measure: str, suffix: str) -> Verdict:
    paper = counts[[f"paper{suffix}", f"paper-ancillas{suffix}"]].min(axis=1)
    is_cheaper = paper < counts[["mottonen", "hamming-weight"]].min(axis=1)
    holds = (is_cheaper == (counts.index >= _CLAIMED_CROSSING)).all()
    claim = f"Overtakes both baselines at {_CLAIMED_CROSSING} qubits"
    setting = f"{MEASURES[measure]}, {_COUNTINGS[suffix]}"
    return claim, setting, holds, f"cheaper than both at {_sizes(is_cheaper)}"


def saving(counts: pd.DataFrame, measure: str, suffix: str) -> Verdict:
    """It is a claim about growth, so it is judged at the two largest sizes: one even, one odd."""
    saves = counts[f"paper-ancillas{suffix}"] < counts[f"paper{suffix}"]
    setting = f"{MEASURES[measure]}, {_COUNTINGS[suffix]}"
    return "Ancillas save gates", setting, saves.iloc[-2:].all(), f"they do at {_sizes(saves)}"


def high_fidelity(fidelity: pd.DataFrame, recipe: str) -> Verdict:
    cells = fidelity[fidelity.recipe == recipe]
    above, worst = cells["mean"] > _CLAIMED_FIDELITY, cells.loc[cells["mean"].idxmin()]
    found = (
        f"for {above.sum()} of {len(cells)} pairs (n, k), and lowest at ({worst.n}, {worst.k});"
        f" the mean over all pairs is {cells['mean'].mean():.3f}"
    )
    return (
        f"Every mean fidelity is above {_CLAIMED_FIDELITY}",
        f"{recipe} states",
        above.all(),
        found,
    )


def higher_fidelity(fidelity: pd.DataFrame) -> Verdict:
    inexact = fidelity[fidelity.simulated < 1 - _SAME_FIDELITY]
    gains = (inexact.simulated_with_ancillas - inexact.simulated).dropna()
    raised = (gains > _SAME_FIDELITY).sum()
    found = f"in {raised} of {len(gains)} states that the tree only approximates"
    return "Ancillas raise fidelity", "simulated", raised > 0, found


def _sizes(chosen: pd.Series) -> str:
    """Such as "n = 4, 7 to 18"."""
    sizes = chosen.index[chosen].to_series()
    runs = [run.tolist() for _, run in sizes.groupby((sizes.diff() != 1).cumsum())]
    spans = [f"{run[0]} to {run[-1]}" if len(run) > 1 else str(run[0]) for run in runs]
    return f"n = {', '.join(spans)}" if spans else "no size"


def _passes(passes: pd.DataFrame) -> str:
    shapes = passes.groupby(["n", "k"])
    rows = [
        [name, *(f"{job.cx:,} / {job.total:,}" for job in found.itertuples())]
        for name in ("nothing", "fuse", "reduce_controls", "peephole", "all")
        for found in [passes[passes.left_out == name].sort_values(["n", "k"])]
    ]
    return table(["left out", *(f"n = {n}, k = {k}:" for n, k in shapes.groups)], rows)


def _cross_check(fidelity: pd.DataFrame) -> str:
    simulated = fidelity[["simulated", "simulated_with_ancillas"]]
    gaps = simulated.sub(fidelity["first"], axis=0).abs()
    agreeing = (gaps <= _SAME_FIDELITY).sum().sum()
    return f"{agreeing} of {gaps.count().sum()} simulated circuits agree with the tree to 1e-9."
