import math

import numpy as np
import pytest
from attrs import evolve
from simulators import simulate

import leafsep
from leafsep import LeafsepError, TooLargeToVerify, verify
from leafsep.ir import CX, Gate
from leafsep.simulation import entangled, sparse
from leafsep.states import dicke, w, weighted_dicke

STATE = weighted_dicke([1, -2, 0.5j, 3, 1 + 1j], 2).to_vector()


@pytest.fixture(scope="module")
def program():
    return leafsep.synthesize(STATE)


@pytest.fixture(scope="module")
def wide_program():
    return leafsep.synthesize(dicke(100, 2))


def tampered(program, **changes):
    """The same claims about another circuit."""
    return evolve(program, result=evolve(program.circuit, **changes))


def test_a_right_circuit_passes(program):
    result = verify(program, STATE)
    assert result.ok and result
    assert result.error < 1e-12
    assert str(result).startswith("verified: fidelity 1.000000000000")


def test_every_missing_gate_is_measured_as_qiskit_measures_it(program):
    gates = program.circuit.ops
    for place in range(len(gates)):
        broken = tampered(program, ops=gates[:place] + gates[place + 1 :])
        result, vector = verify(broken, STATE), simulate(broken)
        assert result.error == pytest.approx(np.linalg.norm(vector - STATE), abs=1e-9)
        assert result.fidelity == pytest.approx(abs(np.vdot(vector, STATE)) ** 2, abs=1e-9)
        assert result.ok == (np.linalg.norm(vector - STATE) < 1e-6)


@pytest.mark.parametrize("shift", [math.pi, 1e-5])
def test_a_wrong_global_phase_fails_though_fidelity_is_one(program, shift):
    result = verify(tampered(program, global_phase=program.circuit.global_phase + shift), STATE)
    assert result.fidelity == pytest.approx(1)
    assert result.error == pytest.approx(2 * math.sin(shift / 2))
    assert not result
    assert str(result).startswith("WRONG") and "global phase" in str(result)


def test_an_ancilla_left_entangled_fails():
    program = leafsep.synthesize(w(4), 2, method="paper", ancillas=True)
    assert verify(program, w(4)).ok
    result = verify(tampered(program, ops=[*program.circuit.ops, CX(0, 5)]), w(4))
    assert result.ancilla_error == pytest.approx(0.5)
    assert not result.ok and "ancillas" in str(result)


def test_an_approximation_passes_only_with_its_true_fidelity():
    state = {"1010": 0.5**0.5, "0101": 0.5**0.5}
    with pytest.warns(leafsep.ApproximationWarning):
        program = leafsep.synthesize(state, 1, method="paper")
    result = verify(program, state)
    assert result.ok and result.fidelity == pytest.approx(0.5)
    assert "claims fidelity 0.51" in str(verify(evolve(program, fidelity=0.51), state))


def test_wide_states_are_checked(wide_program):
    assert verify(wide_program, dicke(100, 2)).error < 1e-10
    assert verify(leafsep.synthesize(w(1000)), w(1000)).error < 1e-10


def test_a_small_fault_past_wire_64_is_caught(wide_program):
    broken = tampered(wide_program, ops=[*wide_program.circuit.ops, Gate("ry", 99, 1e-4)])
    result = verify(broken, dicke(100, 2))
    assert result.error == pytest.approx(0.5e-4)
    assert not result.ok


def test_pruned_amplitudes_count_towards_the_error():
    nudged = tampered(leafsep.synthesize([1, 0]), ops=[Gate("ry", 0, 2e-11)])
    assert verify(nudged, [1, 0]).error == pytest.approx(1e-11, rel=1e-3, abs=0)


def test_a_state_too_large_to_list_is_checked_as_a_matrix_product():
    program = leafsep.synthesize(dicke(64, 8))
    assert verify(program, dicke(64, 8)).error < 1e-8
    turned = verify(
        tampered(program, global_phase=program.circuit.global_phase + 1e-3), dicke(64, 8)
    )
    assert turned.error == pytest.approx(1e-3, rel=1e-4) and not turned.ok


def test_too_large_is_refused_with_each_simulators_reason(wide_program, monkeypatch):
    monkeypatch.setattr(entangled, "MAX_BOND", 2)
    with pytest.raises(TooLargeToVerify, match=r"too many amplitudes.*too entangled"):
        verify(wide_program, dicke(100, 10))
    monkeypatch.setattr(sparse, "MAX_WORK", 10**5)
    with pytest.raises(TooLargeToVerify, match=r"4,950 amplitudes through .* takes about"):
        verify(wide_program, dicke(100, 2))


def test_bad_arguments_are_refused_and_not_called_too_large(program):
    for arguments, message in [
        ((program, w(4)), "prepares 5 qubits, but the state has 4"),
        ((program.emit("qasm3"), STATE), "takes a Program, not str"),
        ((program, 3 * STATE), "normalize=True"),
    ]:
        with pytest.raises(LeafsepError, match=message) as refusal:
            verify(*arguments)
        assert not isinstance(refusal.value, TooLargeToVerify)
    assert verify(program, 3 * STATE, normalize=True).ok
