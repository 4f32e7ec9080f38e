"""A European call option, priced from a log-normal state and checked against Black-Scholes."""

import math

import numpy as np
from qiskit.quantum_info import Statevector
from scipy import stats

import leafsep

SPOT, STRIKE, RATE, VOLATILITY, YEARS = 100, 105, 0.03, 0.2, 1.0
QUBITS, BOUNDS = 14, (20, 400)

spread = VOLATILITY * math.sqrt(YEARS)
median = SPOT * math.exp(RATE * YEARS - spread**2 / 2)
discount = math.exp(-RATE * YEARS)
at_expiry = stats.lognorm(spread, scale=median)

d2 = math.log(median / STRIKE) / spread
black_scholes = SPOT * stats.norm.cdf(d2 + spread) - STRIKE * discount * stats.norm.cdf(d2)
print(f"Black-Scholes: {black_scholes:.5f}")

state = leafsep.states.distribution(at_expiry, QUBITS, BOUNDS)
payoffs = np.maximum(np.linspace(*BOUNDS, 2**QUBITS) - STRIKE, 0)

# Amplitude estimation would find this mean on a device. Here Qiskit simulates the circuit.
for floor in 0.999, 0.99999, 1:
    program = leafsep.synthesize(state, min_fidelity=floor, effort="low")
    price = discount * Statevector(program.emit("qiskit")).probabilities() @ payoffs
    print(f"fidelity {floor:<7}  {program.cx_count:3} CX  price {price:.5f}")

gap = price / black_scholes - 1
assert abs(gap) < 1e-6

wide = leafsep.states.distribution(at_expiry, 40, BOUNDS)
print(f"on 40 qubits: {leafsep.synthesize(wide).cx_count} CX, interpolated to {wide.error:.0e}")
