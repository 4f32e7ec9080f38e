"""A small OpenQASM file that would expand to a vast circuit is refused before it is expanded."""

import pytest
from qasm_files import SECOND, THIRD, load_text, read

from leafsep import LeafsepError
from leafsep.states.qasm import budget, interpreter, parsing, recording

GATES = r"gates; the limit is 10,000,000"
STATEMENTS = r"statements in loops and subroutines; the limit is 1,000,000"
ENDLESS = r"not ended after 100,\d+ statements .* the limit is 100,000"
CELLS = r"classical bits and entries of arrays; the limit is 1,048,576"
INTEGER = r"bits for one \w+; the limit is 4,096"


def chain(first, link, depth):
    """Definitions `g0` to `g{depth}`, each of which calls the one before."""
    links = (link.replace("NEW", f"g{i + 1}").replace("OLD", f"g{i}") for i in range(depth))
    return first + "\n".join(links)


def doubling(depth):
    link = "gate NEW(t) a { OLD(t/3) a; OLD(t+1) a; }"
    return chain("gate g0(t) a { rx(t) a; }", link, depth)


EITHER_VERSION = {
    "doubling": (doubling(40) + "g40(1) q;", r"3\.3e\+12 " + GATES),
    "many calls": (doubling(12) + "".join(f"g12({i}) q;" for i in range(1000)), GATES),
    "broadcast": ("qreg r[99999];" + "h r;" * 101, GATES),
    "broadcast definition": (doubling(6) + "qreg r[99999]; g6(1) r;", GATES),
    "qubits": ("qreg r[1000000000];", "1,000,000,001 qubits; the limit is 100,000"),
    "bits": ("creg c[1000000000];", "1,000,000,000 " + CELLS),
    "depth": (
        chain("gate g0 a { x a; }", "gate NEW a { OLD a; }", 400) + "g400 q;",
        "251 levels of definitions; the limit is 250",
    ),
}
THIRD_VERSION = {
    "loop": ("for int i in [1:1000000000] x q;", r"[\d,]{11,13} " + GATES),
    "empty loop": ("for int i in [0:10**30] { }", STATEMENTS),
    "nested loops": ("for int i in [0:999] for int j in [0:99999] x q;", GATES),
    "loops to a variable": (
        "int n = 999; int s = 0; for int i in [0:n] for int j in [0:n] for int k in [0:n] s += k;",
        STATEMENTS,
    ),
    "loops of subroutines": (
        "def f(qubit a) { x a; return; } for int i in [1:9999] for int j in [1:9999] f(q[0]);",
        GATES,
    ),
    "loop that breaks off late": ("for int i in [0:10**9] if (i > 10**8) break;", ENDLESS),
    "loop in a gate": ("gate g a { for int i in [0:10**9] x a; } g q;", GATES),
    "loop of definitions": (doubling(17) + "for int i in [0:99] g17(i) q;", GATES),
    "doubling under conditions": (
        chain("gate g0(t) a { }", "gate NEW(t) a { if (t > 0) { OLD(t/3) a; OLD(t+1) a; } }", 40)
        + "box { g40(1) q; }",
        GATES,
    ),
    "endless while": ("while (true) { }", ENDLESS),
    "subroutines": (
        chain("def g0(qubit a) { x a; }", "def NEW(qubit a) { OLD(a); OLD(a); }", 40) + "g40(q);",
        GATES,
    ),
    "recursion": ("def f(int n) { if (n > 0) { f(n - 1); f(n - 1); } } f(40);", ENDLESS),
    "power": (
        f"qubit[11] r; gate g {', '.join('abcdefghijk')} {{ h a; cx a, k; }}"
        f" pow(10**9) @ g {', '.join(f'r[{i}]' for i in range(11))};",
        "3,000,000,000 " + GATES,
    ),
    "inexact power": ("pow(10**6) @ pow(10**6) @ rx(1) q;", "the limit is 1,073,741,824"),
    "physical qubit": ("x $1000000000;", "qubits; the limit is 100,000"),
    "tower": ("rx(9**9**9) q;", INTEGER),
    "digits": (f"rx({'1' * 5000}) q;", INTEGER),
    "shift": ("int n = 1 << 10**12;", INTEGER),
    "squares": ("int n = 3; for int i in [0:99] n *= n;", INTEGER),
    "width": ("angle[1000000000] a = pi;", INTEGER),
    "cast": ("bit[1000000000](1);", CELLS),
    "array": ("array[int, 100000, 100000] a;", CELLS),
}


@pytest.mark.parametrize(
    ("header", "code", "message"),
    [
        pytest.param(header, *case, id=f"{name}, {header[:10]}")
        for header, cases in [(SECOND, EITHER_VERSION), (THIRD, EITHER_VERSION | THIRD_VERSION)]
        for name, case in cases.items()
    ],
)
@pytest.mark.slow
def test_a_vast_file_is_refused_after_little_work(header, code, message, monkeypatch):
    lines, recorded, line_of = [], [], interpreter.line_of
    monkeypatch.setattr(interpreter, "line_of", lambda s: lines.append(0) or line_of(s))
    monkeypatch.setattr(recording.Recorder, "add", lambda _, gates: recorded.extend(gates))
    with pytest.raises(LeafsepError, match=rf"Line \d+.*{message}"):
        load_text(f"{header} qreg q[1];\n{code}")
    assert len(lines) < 110_000 and not recorded


def test_endless_recursion_is_refused():
    with pytest.raises(LeafsepError, match=r"Line 2.* (nested too deeply|levels of definitions)"):
        load_text(THIRD + "qubit q;\ndef f() { f(); } f();")


def test_files_within_the_limits_are_read():
    deep = chain("gate g0 a { x a; }", "gate NEW a { OLD a; }", 240)
    assert read(f"{SECOND} qreg q[1]; {deep} g240 q;") == pytest.approx([0, 1])
    assert read(f"{SECOND} qreg q[1]; {doubling(40)} x q;") == pytest.approx([0, 1])
    long = "int n = 0; for int i in [0:199] for int j in [0:199] n += 1;"
    assert read(f"{THIRD} qubit q; {long} if (n == 40000) x q;") == pytest.approx([0, 1])


@pytest.mark.parametrize(
    "code",
    [
        "for int i in [0:10**9] { if (i == 40) break; n += 1; }",
        "for int i in [0:99] if (i == 0) for int j in [1:40] n += 1;",
        "for int i in [0:99] for int j in [1:40 - 40 * i] n += 1;",
        "int m = 40; for int i in [0:99] { for int j in [1:m] n += 1; m = 0; }",
        "for int i in [0:99] { int m = 40 - 40 * i; for int j in [1:m] n += 1; }",
        "for int i in [0:99] for int j in [i:0] for int k in [1:40] n += 1;",
        "for int i in [0:99] { for int j in [1:40] n += 1; break; }",
        "def f(int i, qubit a) { if (i == 40) { x a; end; } } for int i in [0:10**9] f(i, q);",
        "array[int, 1] m = {40}; def f(mutable array[int, 1] a) { a[0] = 0; }"
        " for int i in [0:99] { for int j in [1:m[0]] n += 1; f(m); }",
    ],
)
def test_a_loop_is_not_judged_by_its_first_turns(code, monkeypatch):
    monkeypatch.setattr(budget, "MAX_QASM_STATEMENTS", 1000)
    assert read(f"{THIRD} qubit q; int n = 0; {code} if (n == 40) x q;") == pytest.approx([0, 1])


def test_a_loop_that_cannot_be_counted_ahead_stops_at_the_limit(monkeypatch):
    monkeypatch.setattr(budget, "MAX_QASM_STATEMENTS", 1000)
    with pytest.raises(LeafsepError, match=r"1,0\d\d statements .* the limit is 1,000"):
        load_text(THIRD + "qubit q; for int i in [0:99] for int j in [0:i] x q;")


@pytest.mark.parametrize("call", ["h a;", "cx a, b;", "swap a, b;"])
def test_ten_million_plain_gates_are_within_the_limit(call):
    text = f"{SECOND} qreg a[50000]; qreg b[50000]; {call * 200}"
    assert len(interpreter.run_program(parsing.parse_program(text, True), True).actions) == 200
