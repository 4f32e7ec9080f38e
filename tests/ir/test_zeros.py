"""A circuit says which wires start and end in 0. Passes and emitters count on no other."""

import numpy as np
import pytest
from attrs import evolve
from qiskit.quantum_info import Operator, Statevector
from readers import READERS, reverse_bits
from simulators import simulate, to_qiskit

import leafsep
from leafsep import LeafsepError, backends, ir, passes
from leafsep.backends.registry import find_emitter
from leafsep.device.chip import Device
from leafsep.device.routing.router import Router
from leafsep.ir.cost import cost_of
from leafsep.ir.rewire import off_device
from leafsep.passes.route import routing

STATE = leafsep.states.weighted_dicke([1, -2, 0.5j, 3, 1 + 1j], 2)
ROUTE = routing(Router(Device.line(3), "cx", "low"))


def paper(ancillas):
    return leafsep.synthesize(STATE, 3, method="paper", ancillas=ancillas)


def test_by_default_all_wires_start_in_zero_and_the_spare_ones_end_there():
    circuit = ir.Circuit(2, [], num_ancillas=1)
    assert (circuit.initial_zeros, circuit.final_zeros) == ({0, 1, 2}, {2})
    assert (circuit.inverse().initial_zeros, circuit.inverse().final_zeros) == ({2}, {0, 1, 2})
    assert ir.Circuit(4, [], layout=(3, 1)).final_zeros == {0, 2}
    assert "starts_in_zero=[q2] ends_in_zero=[q0-2]" in str(circuit.inverse())


def test_peephole_leaves_an_inverted_dicke_circuit_right():
    circuit = leafsep.synthesize(leafsep.states.dicke(6, 3), effort="low").circuit
    tidied = passes.peephole(circuit.inverse())
    assert Operator(to_qiskit(tidied)) == Operator(to_qiskit(circuit)).adjoint()


def test_peephole_drops_a_cx_only_under_a_wire_that_starts_in_zero():
    circuit = ir.Circuit(3, [ir.CX(0, 2), ir.CX(1, 2)], starts_in_zero=[1])
    assert passes.peephole(circuit).ops == (ir.CX(0, 2),)


@pytest.mark.parametrize("ancillas", [False, True])
def test_every_stage_can_be_inverted_and_then_lowered(ancillas):
    for name, stage in paper(ancillas).stages():
        undoing = passes.run(stage.inverse(), passes.DEFAULT)
        start = Statevector(np.kron(STATE.to_vector(), np.eye(2**stage.num_ancillas)[0]))
        assert start.evolve(to_qiskit(undoing)).data[0] == pytest.approx(1), name
        again = passes.run(stage.inverse().inverse(), passes.DEFAULT)
        assert simulate(again) == pytest.approx(STATE.to_vector()), name


@pytest.mark.parametrize(
    ("stage", "complaint"), [("input", "must start in 0"), ("lower", "patterns miss")]
)
def test_an_op_that_counts_on_unpromised_zeros_is_refused(stage, complaint):
    circuit = evolve(dict(paper(False).stages())[stage], starts_in_zero=())
    with pytest.raises(LeafsepError, match=complaint):
        passes.run(circuit, passes.DEFAULT)


def test_reachable_patterns_may_use_the_zeros_that_are_promised():
    reachable = ir.Patterns((0, 1), np.array([[0, 0], [1, 0]], np.uint8))
    op = ir.Multiplexor(1, (0,), (ir.Turn((1,), 0.8),), reachable)
    gates = passes.run(ir.Circuit(2, [op], starts_in_zero=[1]), passes.DEFAULT)
    wanted = [[1, 0, 0, 0], [0, 0, np.cos(0.4), np.sin(0.4)]]
    assert Operator(to_qiskit(gates)).data.T[::2] == pytest.approx(np.array(wanted))
    assert cost_of(gates.ops).cx == 1


@pytest.mark.parametrize("fields", [{"starts_in_zero": [2]}, {"ends_in_zero": [-1]}, {"error": -1}])
def test_impossible_promises_are_malformed(fields):
    with pytest.raises(ir.MalformedIR):
        ir.verify(ir.Circuit(2, [], **fields))


@pytest.mark.parametrize(("target", "sdk"), READERS)
@pytest.mark.parametrize(("starts", "ends"), [([2], []), ([], [2]), ([], [])])
@pytest.mark.parametrize("bit_order", ["big", "little"])
def test_every_target_keeps_the_phase_whichever_wires_are_zero(
    target, sdk, starts, ends, bit_order
):
    """Each wire that is not promised to be 0 is 1 at that moment."""
    before = [ir.Gate("x", wire) for wire in range(3) if wire not in starts]
    ops = [ir.Gate("x", 2)] if starts or ends else []
    circuit = ir.Circuit(3, ops, 0.7, starts_in_zero=starts, ends_in_zero=ends)
    wanted = simulate(ir.Circuit(3, [*before, *ops], 0.7))
    if bit_order == "little":
        before = [gate.on_wires([2, 1, 0]) for gate in before]
    first = find_emitter(target)(ir.Circuit(3, before))
    found = READERS[target, sdk](joined(first, backends.emit(circuit, target, bit_order)), 3)
    is_reversed = (sdk == "qiskit") != (bit_order == "little")
    assert (reverse_bits(found) if is_reversed else found) == pytest.approx(wanted)


def joined(first, second):
    """One emitted circuit after another."""
    if isinstance(first, str):
        declarations = ("OPENQASM", "include", "qubit", "qreg")
        return first + "".join(s for s in second.splitlines(True) if not s.startswith(declarations))
    if callable(first):
        return lambda: (first(), second())
    return first.compose(second) if hasattr(first, "compose") else first + second


@pytest.mark.parametrize(
    "circuit",
    [
        ir.Circuit(3, [ir.CX(0, 2)]).inverse(),
        ir.Circuit(3, [ir.CX(0, 1)], starts_in_zero=[1, 2]),
        ir.Circuit(2, [ir.CX(0, 2)], num_ancillas=1, ends_in_zero=()),
    ],
)
def test_the_router_refuses_what_is_no_preparation(circuit):
    with pytest.raises(LeafsepError, match="Routing is unsupported"):
        ROUTE(circuit)


def test_the_error_outlives_passes_routing_and_inversion():
    circuit = ir.Circuit(3, [ir.Gate("ry", 0, 1.0), ir.CX(0, 2)], error=1e-7)
    assert ROUTE(passes.run(circuit, passes.DEFAULT)).inverse().error == 1e-7


def test_the_error_and_the_zeros_come_off_a_device():
    on_chip = ir.Circuit(9, [ir.CX(7, 4), ir.CX(4, 2)], layout=(7, 2), error=1e-7)
    found = off_device(on_chip.inverse())
    assert (found.initial_zeros, found.final_zeros, found.error) == ({2}, {0, 1, 2}, 1e-7)


def touched(circuit):
    return {wire for op in circuit.ops for wire in op.wires}


def test_a_tree_that_asked_for_no_ancilla_gets_none():
    source = evolve(paper(False).stages()[0][1], num_ancillas=2)
    assert touched(passes.run(source, passes.DEFAULT)) == {*range(5)}


def test_a_tree_leaves_alone_an_ancilla_that_is_in_use_or_not_zero():
    source = evolve(paper(True).stages()[0][1], num_ancillas=3)
    flip = ir.Gate("x", 5)
    busy = evolve(source, ops=[flip, *source.ops, flip])
    assert simulate(passes.run(busy, passes.DEFAULT)) == pytest.approx(STATE.to_vector())
    dirty = evolve(source, starts_in_zero={*range(8)} - {5}, ends_in_zero=[6, 7])
    assert touched(passes.run(dirty, passes.DEFAULT)) & {5, 6} == {6}
