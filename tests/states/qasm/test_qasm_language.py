"""OpenQASM files are read as the specifications say."""

import math
import sys

import numpy as np
import openqasm3.parser
import pytest
from qasm_files import SECOND, THIRD, braket_vector, entangling, ket, read
from qiskit import qasm2, qasm3
from qiskit.circuit.random import random_circuit
from qiskit.quantum_info import Statevector, random_statevector

import leafsep
from leafsep import LeafsepError
from leafsep.backends.qasm import DIALECTS

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


@pytest.mark.parametrize("dialect", DIALECTS)
def test_our_own_qasm_reads_back(dialect):
    vector = np.kron(random_statevector(8, seed=0).data, [1, 0])
    text = leafsep.compile(vector, target=dialect, effort="low")
    assert read(text, "circuit.txt") == pytest.approx(vector)


def test_qasm_for_a_device_warns_of_its_layout():
    text = leafsep.compile({"10": 1}, coupling=[(0, 1), (1, 2)], layout=[2, 1])
    with pytest.warns(UserWarning, match="layout"):
        assert read(text) == pytest.approx(ket("001"))


@pytest.mark.parametrize("exporter", [qasm2, qasm3])
@pytest.mark.parametrize("seed", range(4))
def test_qubit_0_of_qiskits_file_is_leftmost(exporter, seed):
    circuit = random_circuit(5, 8, seed=seed)
    made = read("// exported\n" + exporter.dumps(circuit), "circuit.txt")
    assert Statevector(made).equiv(Statevector(circuit).reverse_qargs())


@pytest.mark.parametrize(
    ("code", "bits"),
    [
        ("x q[-2:-1];", "0011"),
        ("x q[2:-1:0];", "1110"),
        ("x q[3:-3:0];", "1001"),
        ("x q[0:2:3];", "1010"),
        ("x q[:1]; x q[3:];", "1101"),
        ("x q[{0, -1}];", "1001"),
        ("x q[0]; cx q[0], q[2:3];", "1011"),
        ("x q[0]; cx q[0:1], q[3:-1:2];", "1001"),
        ("let a = q[3] ++ q[0:1]; x a[0:1];", "1001"),
        ("let a = q[1:3]; x a[1:2][0];", "0010"),
        ("const int n = 2; for int j in [0:n - 1] x q[j + 1];", "0110"),
        ("for int i in [3:-1:0] { x q[i]; }", "1111"),
        ("for int i in [3:0] { x q[i]; }", "0000"),
        ("for uint i in {0, 2} x q[i]; x q[3];", "1011"),
        ("for int i in [0:1000000000] { if (i == 2) break; x q[i]; }", "1100"),
        ("for int i in [0:3] { if (i % 2 == 0) { continue; } x q[i]; }", "0101"),
        ("int i = 1; while (i < 4) { x q[i]; i *= 3; }", "0101"),
        ("if (false) x q[0]; else if (1 > 2) x q[1]; else x q[2]; x q[3];", "0011"),
        ("if (true || 1 / 0 == 1) { x q[0]; } else { x q[1]; }", "1000"),
        ("switch (2) { case 0 { x q[0]; } case 1, 2 { x q[1]; } default { x q[2]; } }", "0100"),
        ("switch (7) { case 0 { x q[0]; } default { x q[2]; } }", "0010"),
        ('bit[4] b = "0011"; for int i in [0:3] if (b[i]) x q[i];', "1100"),
        ('bit[3] b = "110"; int i = 0; for bit v in b { if (v) x q[i]; i += 1; }', "0110"),
        ("bit[4] b; let c = b[1:2]; c[1] = 1; x q[uint(b) - 1];", "0001"),
        ("int n = -1; n[0] = 0; x q[n]; x q[(4 | uint[2](1)) - 5];", "1010"),
        ("uint[4] u = 0; u[1] = 1; x q[u];", "0010"),
        ("array[int, 2, 2] a = {{0, 1}, {2, 3}}; a[0, 1] = 3; x q[a[0][1]]; x q[a[1, 0]];", "0011"),
        ("array[int, 2] a = {1, 2}; for int i in a x q[i];", "0110"),
        ("int i = 0; { int i = 2; x q[i]; } x q[i];", "1010"),
        ("def f(qubit[2] a, int i) { x a[i]; } f(q[2:3], 1); f(q[0:1], 0);", "1001"),
        ("def f(int n) -> int { if (n == 0) return 0; return 1 + f(n - 1); } x q[f(3)];", "0001"),
        ("def f(int n) { n = 3; } int n = 1; f(n); x q[n];", "0100"),
        (
            "def f(mutable array[int, #dim=1] a) { a[0] = sizeof(a); }"
            " array[int, 3] a; f(a); x q[a[0]];",
            "0001",
        ),
        ("def f(qubit a) { x a; end; } f(q[0]); x q[1];", "1000"),
        ("gate g(theta, phi) a { ry(theta) a; rz(phi) a; } g(pi, 0) q[0];", "1000"),
        ("gate g(unused, b, a) r { ry(b) r; p(a) r; } g(1, pi, 0) q[1];", "0100"),
        ("gate g(t) a { ry(t / 2 * pi) a; } g(1) q[0]; g(1) q[0];", "1000"),
        ("const int n = 3; gate g a { for int i in [1:n] x a; } g q[1:2];", "0110"),
        ("gate x a { } x q[0];", "0000"),
        ("gate v a { x a; } gate x a { v a; x a; } v q[0]; x q[1];", "1000"),
        ("\n#pragma a; {b\n@note x q[1];\nx q[0]; /* x q[2];\n*/ // x q[3];", "1000"),
        ("barrier; barrier q; delay[2 * 10ns] q; delay[5dt] q[0]; box[1us] { x q[1]; }", "0100"),
        ("duration d = 1ns; stretch s; delay[d + s] q; reset q; x[d] q[0];", "1000"),
        ("h q[0]; cx q[0], q[1]; cx q[0], q[1]; reset q[1]; h q[0]; x q[1];", "0100"),
        ("x q[0:1]; let r = q[:-1:0]; x r[0];", "1101"),
        ("input float unused; output bit b; x q[0];", "1000"),
    ],
)
def test_static_statements_are_run(code, bits):
    assert read(f"{THIRD} qubit[4] q; {code}") == pytest.approx(ket(bits))


@pytest.mark.parametrize(
    ("formula", "value"),
    [
        ("-3*pi/4", -3 * math.pi / 4),
        ("2 * arccos(sqrt(1.0 / 3))", 2 * math.acos(3**-0.5)),
        ("arcsin(0.5) + arctan(2) - tan(0.1)", math.asin(0.5) + math.atan(2) - math.tan(0.1)),
        ("exp(log(2)) * sin(1) * cos(1)", math.sin(2)),
        ("τ - π + euler", math.pi + math.e),
        ("-2 ** 2 + 2 ** 3 ** 0 - 1 - 1", -4),
        ("2 ** -1 + pow(2, 2)", 4.5),
        ("6 / 2 / 3 + -7 % 4 + mod(7, 4) + mod(2.5, 2)", 1.5),
        ("int(-7 / 2) + int(2.9) + floor(-0.5) + ceiling(0.2)", -1),
        ("0x10 - 0b1_1 - 0o7 + 1e-1 + .5", 6.6),
        ("(5 & 3) + (4 | 1) - (6 ^ 3) + (1 << 2) - (8 >> 2)", 3),
        ("uint[2](7) + int[3](7) + ~uint[2](1)", 4),
        ('popcount("1011") + uint(rotl("100", 1)) - uint(rotr("001", 1))', 0),
        ("real((1 + 2im) * 1im) + imag(sqrt(-9 + 0im))", 1),
        ("float(true) + int(2 > 1 && !false)", 2),
        ("float[16](0.1)", float(np.float16(0.1))),
        ("angle(-pi / 2)", 3 * math.pi / 2),
        ("angle[2](1.7)", math.pi / 2),
        ("angle[4](7 * pi / 8) / 2", 3 * math.pi / 8),
        ("angle[4](pi / 8) - angle[4](7 * pi / 8)", 5 * math.pi / 4),
        ("angle[4](9 * pi / 8) << 2", math.pi / 2),
    ],
)
@pytest.mark.parametrize("code", ["ry({}) q;", "const float a = {}; ry(a) q;"])
def test_expressions_have_their_values(code, formula, value):
    made = read(f"{THIRD} qubit q; {code.format(formula)}")
    assert made == pytest.approx([math.cos(value / 2), math.sin(value / 2)], abs=1e-12)


def test_a_program_agrees_with_braket():
    text = f"""OPENQASM 3.0;
    const int n = 4;
    qubit[n] q;
    gate split(theta, alpha) a, b {{ cnot a, b; ctrl @ ry(theta) b, a; cnot a, b; rz(alpha) b; }}
    def share(int k) -> float {{ return 2 * arccos(sqrt(1.0 / k)); }}
    {entangling(4)}
    for int j in [0:n - 2] {{
        float t = share(n - j);
        split(t, 0.1 * j) q[j], q[j + 1];
        if (j != 1) {{ negctrl @ inv @ v q[j + 1], q[0]; }}
    }}
    """
    assert read(text) == pytest.approx(braket_vector(text, 4))


@pytest.mark.parametrize(
    "code",
    ["ry(3/4*pi) q;", "const float a = 1/2;\nry(a) q;", "pow(1/2) @ x q;", "ry(sqrt(1/2)) q;"],
)
def test_integer_division_in_an_angle_warns_with_its_line(code):
    with pytest.warns(UserWarning, match="Line 3 divides integers"):
        assert read(f"{THIRD}\nqubit q;\n{code}") == pytest.approx([1, 0])


def test_integer_division_elsewhere_is_silent():
    code = "array[float, 2] a = {0, pi}; const int n = 3/2; ry(a[3/2] * n * (4/4)) q[5/4];"
    assert read(f"{THIRD} qubit[2] q; {code}") == pytest.approx(ket("01"))


@pytest.mark.parametrize(
    "code",
    [
        "bit[2] c; c = measure q;",
        "bit[2] c; measure q[0] -> c[1]; c[0] = measure q[1]; int total = popcount(c) + 1;",
        "def m(qubit a) -> bit { return measure a; } bit b = m(q[0]);",
        "measure q;",
    ],
)
def test_final_measurements_are_dropped(code):
    with pytest.warns(UserWarning, match="measurements are dropped"):
        assert read(f"{THIRD} qubit[2] q; x q[1]; {code}") == pytest.approx(ket("01"))


@pytest.mark.parametrize(
    ("text", "bits"),
    [
        ("OPENQASM 3; x $2; cx $2, $0;", "101"),
        ("OPENQASM 3; qubit t; qubit[2] cnot; x t; cnot t, cnot[1];", "101"),
        ("qreg a[1]; creg c[1]; x a;", "1"),
        (SECOND + "qreg p[1]; qreg u[1]; x p[0];", "10"),
        (SECOND + "qreg input[2]; creg bit[0]; gate box(angle) end { ry(angle) end; }", "00"),
        (SECOND + "gate swap a, b { x b; } qreg q[2]; swap q[0], q[1];", "01"),
        (SECOND + "qreg q[1]; ry(3/4*pi) q; ry(+2^-2*pi*ln(exp(1))) q;;", "1"),
        (SECOND + "qreg q[1]; ry(-2^2*acos(0) + 3*pi,) q[0],;", "1"),
        (SECOND + "qreg a[2]; qreg b[2]; x a[1]; CX a, b; barrier a, b; id() a;", "0101"),
        (SECOND + "qreg q[2]; creg c[1]; if (c == 0) x q[0]; if(c==1) x q[1];", "10"),
        (SECOND + "opaque delay(t) a; opaque odd a; qreg q[1]; delay(9) q; u0(1) q;", "0"),
    ],
)
def test_declarations_and_version_2(text, bits):
    assert read(text) == pytest.approx(ket(bits))


@pytest.mark.parametrize(
    ("code", "cause"),
    [
        ("h q q;", "unexpected"),
        ("h q[0] ` ;", "token recognition"),
        ("h q[0]", "ends within"),
        ("/* h q;", "never closed"),
        ("none q;", "none is not defined"),
        ("x r;", "r is not declared"),
        ("x q[2];", "outside 0 to 1"),
        ("x q[0:2];", "outside 0 to 1"),
        ("x q[-3:1];", "outside 0 to 1"),
        ("x q[1:0];", "empty"),
        ("x q[0:0:1];", "step of 0"),
        ("x q[0.5];", "needs an integer"),
        ("cx q[0], q[0];", "twice"),
        ("cx q[0], q;", "twice"),
        ("qubit[3] r; cx q, r;", "differ in size"),
        ("cx q[0];", "takes 2 qubits, not 1"),
        ("rx q;", "takes 1 angle, not 0"),
        ("ctrl(0) @ x q[0];", "controls"),
        ("ctrl(10**9) @ x q[0];", "controls"),
        ("rx(1/0) q;", "divides by zero"),
        ("rx(sqrt(-1)) q;", "sqrt has no finite, real"),
        ("rx(9.0**9**9) q;", "no finite, real"),
        ("rx(1e999) q;", "not finite"),
        ("rx(1im) q;", "real number"),
        ("rx(q) q;", "not a qubit"),
        ("rx(sin(1, 2)) q;", "does not apply"),
        ("rx(1.0 ^ 2) q;", "does not apply"),
        ("float a; rx(a) q;", "no value"),
        ("const int n = 1; n = 2;", "constant"),
        ("int q;", "declared twice"),
        ('bit[2] b = "101";', r"no bit\[2\]"),
        ("bit[3] b; b = measure q;", "2 qubits into 3 bits"),
        ("array[int, 2] a = {1, 2, 3};", "2 entries"),
        ("gate g a { x q; } g q;", "cannot use q"),
        ("gate g a { g a; } g q;", "g is not defined"),
        ("gate g a { reset a; } g q;", "cannot reset"),
        ("gate g a { } gate g a { }", "defined twice"),
        ("def f(qubit a) { } f(q);", "takes 1 qubit"),
        ("def f() -> int { } x q[f()];", "returns nothing"),
        ("if (true) { qubit r; }", "outside all blocks"),
        ("break;", "outside loop"),
    ],
)
def test_an_invalid_line_is_named(code, cause):
    with pytest.raises(LeafsepError, match=rf"circuit\.qasm: Line 5 is invalid: .*{cause}"):
        read(f"{THIRD}\nqubit[2] q; /* two\nlines */ h q;\n\n{code}")


@pytest.mark.parametrize(
    ("code", "cause"),
    [
        ("input float a; rx(2 * a) q;", "unbound parameters: a"),
        ("bit b = measure q[0]; if (b) x q[1];", "classical control"),
        ("bit[2] b = measure q; while (b[0] == 1) { }", "classical control"),
        ("int[2] n = 0; n[0] = measure q[0]; if (n == 0) x q[1];", "classical control"),
        ("measure q; h q;", "measures a qubit before the end"),
        ("reset q[0];", "resets a qubit that is in use"),
        ("extern f(int) -> int; x q[f(1)];", "extern"),
        ('include "mine.inc";', "mine.inc"),
        ("defcal x $0 { play(frame, wave); }", "pulses"),
        ("rx(2ns / 1ns) q;", "duration"),
        ("x $0;", "physical"),
        ("#pragma braket noise bit_flip(0.1) q[0]", "changes the state"),
        pytest.param(f"rx({'(' * 2000}1{')' * 2000}) q;", "nested", id="brackets"),
    ],
)
def test_an_unsupported_line_is_named(code, cause):
    with pytest.raises(LeafsepError, match=rf"Line 3 is unsupported: .*{cause}"):
        read(f"{THIRD}\nqubit[2] q; h q;\n{code}")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (SECOND + "\nqreg q[1];\nnone q[0];", "Line 3 is invalid: the gate none"),
        (SECOND + "qreg q[1];\ngate g a {\nx a\n}", "Line 3 is invalid: 'x a }'"),
        (SECOND + "qreg q[1];\nctrl @ x q;", "Line 2 is invalid"),
        (
            SECOND + "qreg q[1];\ngate g(t) a { rx(1/t) a; }\ng(0) q;",
            "Line 2, called from line 3, is invalid: it divides by zero",
        ),
        (
            SECOND + "qreg q[1]; opaque odd a;\ngate g a { odd a; }\ng q;",
            "Line 2, called from line 3, is unsupported: the gate odd is opaque",
        ),
        (SECOND + "qreg q[1]; creg c[1]; measure q -> c;\nif (c==1) x q;", "Line 2 is unsupported"),
        (THIRD + "qubit q;\nfor int i in [0:1] {\nx q;\nif (i == 1)\nnone q;\n}", "Line 5 is inv"),
        ("OPENQASM 4.0; qubit q;", "Line 1 is unsupported: it is of version 4"),
        ("", "no qubits"),
    ],
)
def test_a_bad_file_is_refused(text, message):
    with pytest.raises(LeafsepError, match=message):
        read(text)


def test_plain_statements_never_reach_the_reference_parser(monkeypatch):
    seen, parse = [], openqasm3.parser.parse
    monkeypatch.setattr(openqasm3.parser, "parse", lambda text: seen.append(text) or parse(text))
    plain = "ry(-3*pi/4) a; ctrl @ inv @ s a, b; // remark\ngphase(0.1); barrier a, b;\n" * 100
    text = f"""{THIRD} qubit a; qubit b; bit[2] c; gate g(t) a, b {{ {plain} }} {plain}
        for int i in [0:1] {{ {plain} g(i) a, b; }} c[0] = measure a; measure b -> c[1];
        none a;"""
    with pytest.raises(LeafsepError, match="Line 603 is invalid: the gate none"):
        read(text)
    assert len(seen) == 1 and seen[0].count(";") == 3


def test_reading_needs_no_sdk_and_says_when_it_needs_the_parser(monkeypatch):
    for name in "qiskit", "qiskit_qasm3_import", "openqasm3.parser":
        monkeypatch.setitem(sys.modules, name, None)
    for header in SECOND, THIRD:
        assert read(header + "qreg q[1]; x q;") == pytest.approx([0, 1])
    with pytest.raises(LeafsepError, match=r'pip install "openqasm3\[parser\]"'):
        read(THIRD + "const int n = 1; qubit[n] q;")
