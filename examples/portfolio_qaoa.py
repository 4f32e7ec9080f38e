"""Pick 4 of 9 assets with QAOA in PennyLane, starting inside the constraints.

The start covers only the portfolios that meet every limit, and leans towards the promising ones.
The Grover mixer, a phase on that same state, never leaves them, so the cost needs no penalty term.
"""

import itertools

import numpy as np
import pennylane as qml
from scipy.optimize import LinearConstraint

import leafsep

ASSETS = 9
PRICES = np.array([1.2, 0.7, 1.5, 0.9, 1.1, 0.4, 1.6, 0.8, 1.3])
SECTORS = np.kron(np.eye(3), np.ones(3))

constraints = [
    LinearConstraint(np.ones(ASSETS), 4, 4),  # exactly 4 assets,
    LinearConstraint(SECTORS, ub=2),  # at most 2 from a sector,
    LinearConstraint(PRICES, ub=4.2),  # and within the budget
]

rng = np.random.default_rng(7)
returns = rng.uniform(0, 1, ASSETS)
covariance = np.cov(rng.normal(size=(ASSETS, 30)))

start = leafsep.synthesize(leafsep.states.feasible(constraints, weights=np.exp(returns)))
prepare = start.emit("pennylane")

# Row i holds the bits of i, so asset j is character j of the bitstring, and wire j.
portfolios = np.array(list(itertools.product([0, 1], repeat=ASSETS)))
costs = 0.5 * np.sum(portfolios @ covariance * portfolios, axis=1) - portfolios @ returns
is_empty = ~portfolios.any(axis=1)
is_feasible = np.array(
    [all(np.min(rule.residual(picks)) > -1e-9 for rule in constraints) for picks in portfolios]
)


@qml.qnode(qml.device("default.qubit", wires=ASSETS))
def probabilities(gamma: float, beta: float) -> qml.measurements.ProbabilityMP:
    prepare()
    qml.DiagonalQubitUnitary(np.exp(-1j * gamma * costs), wires=range(ASSETS))
    qml.adjoint(prepare)()
    qml.DiagonalQubitUnitary(np.exp(-1j * beta * is_empty), wires=range(ASSETS))
    prepare()
    return qml.probs()


angles = itertools.product([1.0, 2.0], [-2.0, -1.0])
tuned = min((probabilities(*pair) for pair in angles), key=lambda chances: chances @ costs)
blind, warm, final = costs[is_feasible].mean(), probabilities(0, 0) @ costs, tuned @ costs
feasible = tuned[is_feasible].sum()

print(start)
print(f"mean cost: blind pick {blind:.3f}, warm start {warm:.3f}, one QAOA layer {final:.3f}")
print(f"probability of meeting every constraint: {feasible:.12f}")
assert final < warm < blind
assert abs(feasible - 1) < 1e-10
