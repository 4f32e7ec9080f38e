"""Each gadget does its job on every outcome of its measurements, with one phase for them all."""

import numpy as np
import pytest
from outcomes import every_outcome

from leafsep import backends, ir
from leafsep.errors import LeafsepError
from leafsep.ir.arithmetic import AddPhase, And, Erase, Xor
from leafsep.passes.spell_out import spell_out


def draw(size):
    real, imaginary = np.random.default_rng(0).normal(size=(2, size))
    return (real + 1j * imaginary) / np.linalg.norm([real, imaginary])


def with_value(free, value):
    """The state `free`, and on one further wire the `value` of its bits. Wire 0 is lowest."""
    vector = np.zeros(2 * len(free), complex)
    for index, amplitude in enumerate(free):
        bits = [index >> wire & 1 for wire in range(len(free).bit_length())]
        vector[index + len(free) * value(*bits[:-1])] = amplitude
    return vector


def check(op, before, after):
    circuit = spell_out(ir.Circuit(len(before).bit_length() - 1, [op]))
    emitted = backends.emit(circuit, "qiskit", "big")
    counts, results = emitted.count_ops(), every_outcome(emitted, before)
    assert len(results) == 2**op.resources.measurements
    assert counts.get("t", 0) + counts.get("tdg", 0) == op.resources.t_count
    phase = np.vdot(after, results[0])
    assert abs(phase) == pytest.approx(1)
    np.testing.assert_allclose(results, [phase * after] * len(results), atol=1e-12)


def test_and():
    free = draw(4)
    check(And(0, 1, 2), with_value(free, lambda a, b: 0), with_value(free, lambda a, b: a & b))


def test_xor():
    free = draw(4)
    check(Xor((0, 1), 2), with_value(free, lambda a, b: 0), with_value(free, lambda a, b: a ^ b))


@pytest.mark.parametrize("constant", [False, True])
@pytest.mark.parametrize("linear", [(), (1,), (0, 3)])
@pytest.mark.parametrize("products", [(), ((0, (1,)),), ((0, (1, 2)), (3, (1,)))])
def test_erase(products, linear, constant):
    def value(*bits):
        terms = (bits[first] * bits[wire] for first, parity in products for wire in parity)
        return (constant + sum(bits[wire] for wire in linear) + sum(terms)) % 2

    free = draw(16)
    before, after = with_value(free, value), with_value(free, lambda *bits: 0)
    check(Erase(4, products, linear, constant), before, after)


@pytest.mark.parametrize("has_sign", [False, True])
@pytest.mark.parametrize("top_bits", range(4))
@pytest.mark.parametrize("size", range(4))
def test_add_phase(size, top_bits, has_sign):
    width = size + top_bits
    num_free = max(width + has_sign, 1)
    gradient, carries = (tuple(range(num_free + s, num_free + s + size)) for s in (0, size))
    unit, index = np.pi / 2 ** (size + 2), np.arange(2**num_free)
    signs = 1 - 2 * (index >> width) * has_sign
    phases = np.exp(1j * unit * (index % 2**width) * signs)
    ramp = np.exp(-1j * unit * np.arange(2**size)) / 2 ** (size / 2)
    rest, free = np.kron(np.eye(2**size)[0], ramp), draw(2**num_free)
    op = AddPhase(tuple(range(width)), gradient, carries, width if has_sign else None)
    check(op, np.kron(rest, free), np.kron(rest, phases * free))


def test_a_rotation_that_was_not_synthesised_is_refused():
    with pytest.raises(LeafsepError, match="no expansion"):
        spell_out(ir.Circuit(1, [ir.Gate("ry", 0, 0.3)]))
