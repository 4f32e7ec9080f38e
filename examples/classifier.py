"""Tell a low note from a high one in PennyLane, with one circuit that loads every recording.

Sixteen noisy samples become the amplitudes of four qubits. Their angles are found once, and each
step of training runs the whole batch at a time.
"""

import numpy as np
import pennylane as qml

import leafsep

QUBITS, LAYERS, STEPS = 4, 3, 30

rng = np.random.default_rng(1)
time = np.arange(2**QUBITS) / 2**QUBITS
labels = rng.choice([-1, 1], 100)
pitches, phases = np.where(labels > 0, 5, 2), rng.random((len(labels), 1))
recordings = np.sin(2 * np.pi * (np.outer(pitches, time) + phases))
recordings += rng.normal(0, 0.2, recordings.shape)

template = leafsep.template(leafsep.families.vectors(QUBITS))
prepare = template.emit("pennylane")
angles = template.angles(recordings, normalize=True)  # a row for each recording
seen, unseen = slice(60), slice(60, None)


@qml.qnode(qml.device("default.qubit", wires=QUBITS))
def scores(weights: np.ndarray, batch: np.ndarray) -> qml.measurements.ExpectationMP:
    prepare(batch)
    qml.BasicEntanglerLayers(weights, range(QUBITS), rotation=qml.RY)
    return qml.expval(qml.Z(0))


def loss(weights: np.ndarray) -> float:
    return qml.math.mean((scores(weights, angles[seen]) - labels[seen]) ** 2)


def share_right(weights: np.ndarray) -> float:
    return float(np.mean(np.sign(scores(weights, angles[unseen])) == labels[unseen]))


weights = qml.numpy.array(rng.normal(size=(LAYERS, QUBITS)), requires_grad=True)
untrained, optimizer = share_right(weights), qml.AdamOptimizer(0.3)
for _ in range(STEPS):
    weights = optimizer.step(loss, weights)
accuracy = share_right(weights)

print(template)
print(f"right on unseen recordings: {untrained:.0%} before training, {accuracy:.0%} after")
assert untrained < 0.7 and accuracy > 0.95
