"""A program's inverse takes its state to zeros, with the phase, in every SDK."""

import numpy as np
import pytest
from drawn_states import any_vectors, gaussian, unit
from hypothesis import given, settings
from hypothesis import strategies as st
from matrices import MATRICES, data_matrix
from simulators import simulate

import leafsep


@settings(max_examples=40)
@given(any_vectors(max_qubits=4), st.sampled_from([*MATRICES]), st.sampled_from(["big", "little"]))
def test_any_state_goes_to_zeros(vector, reader, bit_order):
    vector = unit(vector) * np.exp(0.3j)
    inverse = leafsep.synthesize(vector, effort="low").inverse()
    assert (data_matrix(inverse, reader, bit_order) @ vector)[0] == pytest.approx(1)


@pytest.mark.parametrize("reader", MATRICES, ids="-".join)
def test_with_ancillas_it_undoes_the_emitted_program_on_every_input(reader):
    vector = gaussian(4, real=False, weights=[2])
    program = leafsep.synthesize(vector, 4, method="paper", ancillas=True)
    assert program.num_ancillas and program.circuit.global_phase
    width = program.circuit.num_wires
    do, undo = (
        MATRICES[reader](each.emit(reader[0], "big"), width)
        for each in (program, program.inverse())
    )
    assert np.allclose(undo @ do, np.eye(2**width))
    assert (data_matrix(program.inverse(), reader, "little") @ simulate(program))[0] == (
        pytest.approx(1)
    )


@pytest.mark.parametrize("reader", MATRICES, ids="-".join)
def test_on_a_device_the_state_starts_on_the_layout(reader):
    vector = gaussian(2, real=False)
    edges = [(0, 1), (1, 2), (2, 3)]
    inverse = leafsep.synthesize(vector, coupling=edges, layout=[3, 0], effort="low").inverse()
    assert inverse.layout == (3, 0)
    start = np.zeros(16, complex)
    start[[0b0000, 0b1000, 0b0001, 0b1001]] = vector
    assert (MATRICES[reader](inverse.emit(reader[0]), 4) @ start)[0] == pytest.approx(1)
