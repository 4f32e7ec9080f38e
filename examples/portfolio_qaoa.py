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

state = leafsep.states.feasible(constraints, weights=np.exp(returns))
start = leafsep.synthesize(state)
mixer = leafsep.reflection(state, angle="beta")  # compiled once, for every angle
prepare, mix = start.emit("pennylane"), mixer.emit("pennylane")

# Row i holds the bits of i, so asset j is bit j of the bitstring, and wire j.
portfolios = np.array(list(itertools.product([0, 1], repeat=ASSETS)))
costs = 0.5 * np.sum(portfolios @ covariance * portfolios, axis=1) - portfolios @ returns


def is_feasible(picks: np.ndarray) -> bool:
    return all(np.min(rule.residual(picks)) > -1e-9 for rule in constraints)


@qml.qnode(qml.device("default.qubit", wires=ASSETS + mixer.num_ancillas, seed=7))
def qaoa(gamma: float, beta: float, measure=qml.probs) -> qml.measurements.MeasurementProcess:
    prepare()
    qml.DiagonalQubitUnitary(np.exp(-1j * gamma * costs), wires=range(ASSETS))
    mix(beta)
    return measure(wires=range(ASSETS))


angles = itertools.product([1.0, 2.0], [-2.0, -1.0])
best = min(angles, key=lambda pair: qaoa(*pair) @ costs)
tuned, samples = qaoa(*best), qml.set_shots(qaoa, 1000)(*best, measure=qml.sample)
allowed = np.array([is_feasible(picks) for picks in portfolios])
blind, warm, final = costs[allowed].mean(), qaoa(0, 0) @ costs, tuned @ costs
feasible, kept = tuned[allowed].sum(), sum(map(is_feasible, samples))

print(start)
print(mixer)
print(f"mean cost: blind pick {blind:.3f}, warm start {warm:.3f}, one QAOA layer {final:.3f}")
print(f"probability of meeting every constraint: {feasible:.12f}")
print(f"samples that meet them: {kept} of {len(samples)}")
assert final < warm < blind
assert abs(feasible - 1) < 1e-10 and kept == len(samples)
