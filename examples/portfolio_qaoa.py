"""Pick exactly 3 of 8 assets with QAOA in PennyLane, starting inside the constraint.

A weighted Dicke state covers only the portfolios of 3 assets, and leans towards the promising
ones. The XY mixer keeps that number, so the cost needs no penalty term.
"""

import itertools

import networkx as nx
import numpy as np
import pennylane as qml

import leafsep

ASSETS, BUDGET = 8, 3

rng = np.random.default_rng(7)
returns = rng.uniform(0, 1, ASSETS)
covariance = np.cov(rng.normal(size=(ASSETS, 30)))

# Row i holds the bits of i, so asset j is character j of the bitstring, and wire j.
portfolios = np.array(list(itertools.product([0, 1], repeat=ASSETS)))
costs = 0.5 * np.sum(portfolios @ covariance * portfolios, axis=1) - portfolios @ returns
is_feasible = portfolios.sum(axis=1) == BUDGET

start = leafsep.synthesize(leafsep.states.weighted_dicke(np.exp(returns), BUDGET))
prepare = start.emit("pennylane")


@qml.qnode(qml.device("default.qubit", wires=ASSETS))
def probabilities(gamma: float, beta: float) -> qml.measurements.ProbabilityMP:
    prepare()
    qml.DiagonalQubitUnitary(np.exp(-1j * gamma * costs), wires=range(ASSETS))
    for neighbours in nx.cycle_graph(ASSETS).edges:
        qml.IsingXY(beta, wires=neighbours)
    return qml.probs()


angles = itertools.product([0.5, 1.0, 1.5], [0.3, 0.6, 0.9])
tuned = min((probabilities(*pair) for pair in angles), key=lambda chances: chances @ costs)
blind, warm, final = costs[is_feasible].mean(), probabilities(0, 0) @ costs, tuned @ costs
feasible = tuned[is_feasible].sum()

print(start)
print(f"mean cost: blind pick {blind:.3f}, warm start {warm:.3f}, one QAOA layer {final:.3f}")
print(f"probability of exactly {BUDGET} assets: {feasible:.12f}")
assert final < warm < blind
assert abs(feasible - 1) < 1e-10
