"""The "stim" target, judged by Stim's own simulator."""

from importlib.metadata import EntryPoint, EntryPoints

import numpy as np
import pytest
import stim
from drawn_cliffords import draw_gates, stim_vector
from simulators import simulate

import leafsep
from benchmarks.cases.stabiliser_recipes import five_qubit_code
from leafsep import LeafsepError, backends, ir
from leafsep.backends import registry


@pytest.mark.parametrize("seed", range(10))
def test_stim_makes_the_circuits_state(seed):
    circuit = ir.Circuit(4, draw_gates(4, 6 * seed, seed))
    made = stim_vector(backends.emit(circuit, "stim"))
    assert abs(np.vdot(made, simulate(circuit))) == pytest.approx(1, abs=1e-6)


def test_idle_qubits_are_kept_in_either_order():
    gates = [ir.Gate("x", 0), ir.Gate("rz", 2, 0.3), ir.Gate("rz", 2, -0.3)]
    assert backends.emit(ir.Circuit(3, gates), "stim") == stim.Circuit("I 1 2\nX 0")
    assert backends.emit(ir.Circuit(3, gates), "stim", "little") == stim.Circuit("I 0 1\nX 2")


def test_a_device_keeps_its_numbers():
    layout, edges = [5, 1, 2, 4, 3], [(qubit, qubit + 1) for qubit in range(6)]
    state = leafsep.states.stabilizers(five_qubit_code())
    simulator = stim.TableauSimulator()
    simulator.do(leafsep.compile(state, target="stim", coupling=edges, layout=layout, effort="low"))
    for pauli in five_qubit_code():
        placed = stim.PauliString(7)
        for qubit, letter in zip(layout, pauli, strict=True):
            placed[qubit] = letter
        assert simulator.peek_observable_expectation(placed) == 1


def test_a_gate_that_is_not_clifford_is_named():
    circuit = ir.Circuit(2, [ir.Gate("ry", 1, np.pi / 2), ir.Gate("rz", 1, 0.25), ir.CX(1, 0)])
    with pytest.raises(LeafsepError, match=r"rz\(0.25\) on qubit 1 .* Choose another target"):
        backends.emit(circuit, "stim")


def test_a_users_own_stim_target_comes_first(monkeypatch):
    entries = EntryPoints([EntryPoint("stim", "builtins:type", "leafsep.backends")])
    monkeypatch.setattr(registry, "entry_points", lambda group: entries)
    assert leafsep.compile([0.6, 0.8], target="stim") is ir.Circuit
    monkeypatch.setattr(registry, "_registered", {})
    backends.register("stim", lambda circuit: "mine")
    assert leafsep.compile([0.6, 0.8], target="stim") == "mine"
