"""Simulators that couple every pair, chips that spell pulses in u2, and trees along couplers."""

import networkx as nx
import pytest
from chips import prepared_on
from numpy.testing import assert_allclose
from qiskit.circuit import Measure
from qiskit.circuit.library import CXGate
from qiskit.transpiler import InstructionProperties, Target
from qiskit_aer import AerSimulator
from qiskit_ibm_runtime.fake_provider import FakeAlmadenV2

import leafsep
from leafsep import states

STATE = states.dicke(4, 2)
WIDE = AerSimulator(method="stabilizer")


def test_a_wide_simulator_is_all_to_all_wiring():
    assert leafsep.compile(STATE, coupling=WIDE) == leafsep.compile(STATE)
    with pytest.raises(leafsep.LeafsepError, match=r"10001 qubits.* has 10000"):
        leafsep.compile(states.w(10_001), coupling=WIDE)


def test_a_layout_on_a_wide_simulator_is_kept():
    layout = (9000, 3, 77, 0)
    program = leafsep.synthesize(STATE, coupling=WIDE, layout=layout)
    assert program.layout == layout and program.cx_count == leafsep.synthesize(STATE).cx_count
    assert_allclose(
        prepared_on(program.circuit, nx.complete_graph(layout)), STATE.to_vector(), atol=1e-6
    )


def test_a_narrow_simulator_still_gives_a_layout():
    assert len(leafsep.synthesize(STATE, coupling=AerSimulator()).layout) == 4


def test_a_wide_calibrated_target_gives_its_best_qubits():
    target = Target(num_qubits=3000)
    target.add_instruction(CXGate())
    errors = {(q,): InstructionProperties(error=0.01 if q % 750 == 7 else 0.1) for q in range(3000)}
    target.add_instruction(Measure(), errors)
    program = leafsep.synthesize(STATE, coupling=target, effort="low")
    assert sorted(program.layout) == [7, 757, 1507, 2257]
    assert program.success == pytest.approx(0.99**4)


@pytest.mark.parametrize(("vector", "pulses"), [([1, 1], 1), ([3, 4], 2), ([0, 1], 2)])
def test_a_pulse_is_a_u2_and_a_flip_is_two(vector, pulses):
    chip = FakeAlmadenV2()
    program = leafsep.synthesize(vector, coupling=chip, layout=[0], normalize=True)
    u2, readout = (1 - chip.target[name][0,].error for name in ("u2", "measure"))
    assert program.success == pytest.approx(u2**pulses * readout, rel=1e-9)


@pytest.mark.parametrize(
    ("state", "weights"), [(states.w(9), (1,)), ({"0" * 9: 0.6, "1" * 9: 0.8}, (0, 9))]
)
def test_a_broadcast_tree_is_one_node(state, weights):
    program = leafsep.synthesize(state, coupling=nx.balanced_tree(2, 3), effort="low")
    assert program.route == "broadcast tree"
    (node,) = program.tree().nodes.values()
    assert (node["wires"], node["weights"]) == (tuple(range(9)), weights)
    assert node["cx"] == program.cx_count
