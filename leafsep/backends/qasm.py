"""OpenQASM text, in only the gates whose phase every reader agrees on."""

import re
from collections.abc import Callable, Iterator
from itertools import chain
from sys import intern
from typing import Any, get_args

from attrs import frozen

from leafsep.backends.gate_view import (
    OUTCOME,
    PhaseShift,
    idle_wires,
    parameter_names,
    phase_gates,
    translate,
)
from leafsep.errors import LeafsepError
from leafsep.ir import CX, Circuit, Gate, Op, Parameter
from leafsep.ir.clifford_t import CZ, FixedGate, FixedName, Measured, Reset


@frozen
class FeedForward:
    """How a dialect measures into a bit, and runs a gate if that reads 1. Each is a format."""

    declaration: str
    measurement: str
    condition: str


@frozen
class Dialect:
    """One variety of OpenQASM, by what its readers expect."""

    header: str
    feed_forward: FeedForward
    register: str | None = "qubit[{}] q;"
    """How to declare all the qubits at once; `None` declares each alone."""
    cx: str = "cx"
    shift: str = "p"
    """The name of the phase gate."""
    dagger: str = "dg"
    """The ending that names the inverse of S or T."""
    pads_chip: bool = True
    """Whether a chip's unused qubits are padded. Braket claims every qubit that has a gate."""

    def write(self, circuit: Circuit) -> str:
        if self.register is None:
            names = [f"q{wire}" for wire in range(circuit.num_wires)]
            lines = [self.header, *(f"qubit {name};" for name in names)]
        else:
            names = [f"q[{wire}]" for wire in range(circuit.num_wires)]
            lines = [self.header, self.register.format(circuit.num_wires)]
        if circuit.is_clifford_t and any(type(op) is Measured for op in circuit.ops):
            lines.append(self.feed_forward.declaration.format(bit=OUTCOME, width=len(names)))
        lines[1:1] = (f"input float[64] {name};" for name in parameter_names(circuit))
        if circuit.layout:
            ends = ", ".join(names[wire] for wire in circuit.layout)
            verb = "end" if circuit.initial_zeros.issuperset(circuit.layout) else "start"
            lines.append(f"// layout: the characters, from the left, {verb} on {ends}")
        if circuit.names:
            meanings = (
                f"{q} = {_escape_name(own)}" for q, own in zip(names, circuit.names, strict=True)
            )
            lines.append(f"// names: {', '.join(meanings)}")
        padded = idle_wires(circuit)
        if circuit.layout and circuit.is_on_device and not self.pads_chip:
            padded = sorted({*padded} & {*circuit.layout})
        first, last = phase_gates(circuit)  # readers disagree on gphase
        # A Z leaves |0> alone, and unlike `id`, every reader keeps it as a Clifford gate.
        padding = (FixedGate("z", w) if circuit.is_clifford_t else Gate("rz", w) for w in padded)
        statements = translate(chain(first, padding, circuit.ops, last), self._table(names))
        return "\n".join([*lines, *map(intern, statements), ""])  # equal lines share their memory

    def _table(self, q: list[str]) -> dict[type[Op] | str, Callable[[Any], str]]:
        def one_qubit(name: str) -> Callable[[Any], str]:
            return lambda op: f"{name} {q[op.wire]};"

        def measure(op: Measured) -> Iterator[str]:
            parts = {"bit": OUTCOME, "wire": op.wire, "qubit": q[op.wire]}
            yield self.feed_forward.measurement.format(**parts)
            condition = self.feed_forward.condition.format(**parts)
            yield from (f"{condition} {gate}" for gate in translate(op.if_one, table))

        table: dict[type[Op] | str, Callable[[Any], str]] = {
            CZ: lambda op: f"cz {q[op.wires[0]]}, {q[op.wires[1]]};",
            CX: lambda op: f"{self.cx} {q[op.control]}, {q[op.target]};",
            "x": one_qubit("x"),
            "ry": lambda op: f"ry({_format_angle(op.angle)}) {q[op.wire]};",
            "rz": lambda op: f"rz({_format_angle(op.angle)}) {q[op.wire]};",
            PhaseShift: lambda op: f"{self.shift}({_format_angle(op.angle)}) {q[op.wires[0]]};",
            Measured: lambda op: "\n".join(measure(op)),
            Reset: one_qubit("reset"),
            **{name: one_qubit(name.replace("dg", self.dagger)) for name in get_args(FixedName)},
        }
        return table


DIALECTS = {
    "qasm2": Dialect(
        'OPENQASM 2.0;\ninclude "qelib1.inc";',
        FeedForward("creg {bit}[1];", "measure {qubit} -> {bit}[0];", "if ({bit} == 1)"),
        "qreg q[{}];",
        shift="u1",
    ),
    "qasm3": Dialect(
        'OPENQASM 3.0;\ninclude "stdgates.inc";',
        # This is the only form that both Qiskit and Cirq read.
        FeedForward("bit[1] {bit};", "{bit}[0] = measure {qubit};", "if ({bit} == 1)"),
    ),
    "qasm3-braket": Dialect(
        "OPENQASM 3.0;",
        # Braket allows one measured register, so it has room for the user's own readout.
        FeedForward(
            "bit[{width}] {bit};", "{bit}[{wire}] = measure {qubit};", "if ({bit}[{wire}])"
        ),
        cx="cnot",
        shift="phaseshift",
        dagger="i",
        pads_chip=False,
    ),
    "qasm3-pennylane": Dialect(
        "OPENQASM 3.0;",
        FeedForward("bit {bit};", "{bit} = measure {qubit};", "if ({bit})"),
        register=None,
    ),
}

_TAKEN_NAME = re.compile(
    r"""
    # keywords
    OPENQASM|include|defcalgrammar|def|cal|defcal|gate|extern|box|let|break|continue|if|else|end
    |return|for|while|in|switch|case|default|nop|pragma|input|output|const|readonly|mutable|qreg
    |qubit|creg|bool|bit|int|uint|float|angle|complex|array|void|duration|stretch|gphase|inv|pow
    |ctrl|negctrl|durationof|delay|reset|measure|barrier|true|false|im
    # constants and functions
    |pi|tau|euler|arccos|arcsin|arctan|ceiling|cos|exp|floor|log|mod|popcount|rotl|rotr|sin|sqrt
    |tan|real|imag|sizeof
    # the standard gates, and those that we write for Braket
    |U|CX|id|c?[pxyzh]|[st](dg)?|sx|c?r[xyz]|c?swap|ccx|cu|c?phase|u[123]|cnot|phaseshift
    # our qubits
    |q[0-9]*
    """,
    re.VERBOSE,
)


def require_free_name(name: str) -> None:
    """Refuse a parameter's name unless every dialect can declare it as an input."""
    if not (name.isascii() and name.isidentifier()):
        raise LeafsepError(
            f"{name!r} cannot name a parameter. Give ASCII letters, digits and underscores, with"
            " no digit first, such as 'beta'. Give a number without quotes."
        )
    if _TAKEN_NAME.fullmatch(name):
        raise LeafsepError(
            f"{name!r} cannot name a parameter, since it has a meaning in the OpenQASM text."
            " Choose another name, such as 'beta'."
        )


def _escape_name(name: object) -> str:
    """Escape a name to one line of ASCII, so that it stays a comment for every reader."""
    return str(name).encode("unicode_escape").decode()


def _format_angle(angle: float) -> str:
    """Write an angle in full, with the decimal point that OpenQASM 2 requires even in 1.0e-05."""
    if isinstance(angle, Parameter):
        terms = [
            str(name) if factor == 1 else f"{_format_angle(factor)} * {name}"
            for name, factor in angle.terms.items()
        ]
        return " + ".join(terms + [_format_angle(angle.constant)] * bool(angle.constant))
    text = repr(float(angle))
    return text if "." in text else text.replace("e", ".0e")
