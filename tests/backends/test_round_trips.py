"""Drawn states go through the whole compiler and come back from every SDK unchanged."""

import cirq
import numpy as np
import pennylane as qml
import pytest
import qiskit.qasm2
from hypothesis import given, settings
from hypothesis import strategies as st
from readers import READERS, data_vector

import leafsep


@st.composite
def cases(draw, method):
    """A vector and its options. The paper's method gets states that its tree holds exactly."""
    n = draw(st.integers(1, 5))
    rng = np.random.default_rng(draw(st.integers(0, 2**32 - 1)))
    is_complex, zeros = draw(st.booleans()), draw(st.sampled_from([0, 0.3, 0.7]))

    def amplitudes(size):
        values = rng.normal(size=size) + is_complex * 1j * rng.normal(size=size)
        return values * (rng.random(size) >= zeros)

    if method == "paper" or draw(st.booleans()):
        # Two leaves at most, so that any split table fits; small ones, as QASM parsers are slow.
        k = draw(st.integers((n + 1) // 2, min(n, 3)))
        left, right = (np.bitwise_count(np.arange(2**size)) for size in (k, n - k))
        table = amplitudes((k + 1, n - k + 1))[np.ix_(left, right)]
        vector = (table * np.outer(amplitudes(2**k), amplitudes(2 ** (n - k)))).ravel()
    else:
        k, vector = draw(st.none() | st.integers(1, n)), amplitudes(2**n)
    weights = draw(st.lists(st.integers(0, n), min_size=1, max_size=n + 1, unique=True))
    vector = vector * np.isin(np.bitwise_count(np.arange(2**n)), weights)
    if not vector.any():
        vector[rng.integers(2**n)] = -1
    return vector / np.linalg.norm(vector), {"k": k, "ancillas": draw(st.booleans())}


def check_every_reader(program, vector):
    num_wires = program.num_qubits + program.num_ancillas
    for (target, sdk), read in READERS.items():
        # QASM is big-endian unless told, and Qiskit reads it as little-endian.
        bit_order = "little" if sdk == "qiskit" and target != "qiskit" else None
        result = read(program.emit(target, bit_order), num_wires)
        error = np.linalg.norm(data_vector(result, sdk, program.num_qubits) - vector)
        assert error < 1e-9, f"{target} read by {sdk}"


@pytest.mark.parametrize("method", ["auto", "paper"])
@settings(max_examples=15)
@given(data=st.data())
@pytest.mark.slow
def test_every_sdk_returns_the_input_vector(method, data):
    vector, options = data.draw(cases(method))
    check_every_reader(leafsep.synthesize(vector, method=method, **options), vector)


@pytest.mark.parametrize("ancillas", [False, True])
def test_every_sdk_returns_a_state_of_three_uneven_leaves(ancillas):
    state = leafsep.states.weighted_dicke([1, -2, 0.5j, 3, 1 + 1j], 2)
    program = leafsep.synthesize(state, 2, method="paper", ancillas=ancillas)
    assert bool(program.num_ancillas) == ancillas
    check_every_reader(program, state.to_vector())


@pytest.mark.parametrize("method", ["auto", "paper"])
@settings(max_examples=15)
@given(data=st.data(), objective=st.sampled_from(["cx", "depth"]))
def test_the_programs_count_and_depth_are_the_emitted_circuits(method, data, objective):
    vector, options = data.draw(cases(method))
    program = leafsep.synthesize(vector, method=method, objective=objective, **options)
    claimed = program.cx_count, program.cx_depth

    for circuit in (program.emit("qiskit"), qiskit.qasm2.loads(program.emit("qasm2"))):
        depth = circuit.depth(lambda instruction: len(instruction.qubits) == 2)
        assert (circuit.count_ops().get("cx", 0), depth) == claimed

    cnots = [op for op in program.emit("cirq").all_operations() if len(op.qubits) == 2]
    assert (len(cnots), len(cirq.Circuit(cnots))) == claimed

    tape = qml.tape.make_qscript(program.emit("pennylane"))()
    cnots = [op for op in tape.operations if len(op.wires) == 2]
    assert (len(cnots), qml.tape.QuantumScript(cnots).graph.get_depth()) == claimed
