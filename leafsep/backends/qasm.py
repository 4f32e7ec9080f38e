"""OpenQASM text, in only the gates whose phase every reader agrees on."""

from attrs import frozen

from leafsep.backends.gate_view import gates_of, idle_wires, parameter_names, phase_wire
from leafsep.ir import CX, Circuit, Parameter


@frozen
class Dialect:
    header: str
    register: str | None = "qubit[{}] q;"
    """How to declare all the qubits at once; `None` declares each alone."""
    cx: str = "cx"
    pads_chip: bool = True
    """Whether a chip's unused qubits are padded. Braket claims every qubit that has a gate."""

    def write(self, circuit: Circuit) -> str:
        if self.register is None:
            names = [f"q{wire}" for wire in range(circuit.num_wires)]
            lines = [self.header, *(f"qubit {name};" for name in names)]
        else:
            names = [f"q[{wire}]" for wire in range(circuit.num_wires)]
            lines = [self.header, self.register.format(circuit.num_wires)]
        lines[1:1] = (f"input float[64] {name};" for name in parameter_names(circuit))
        if circuit.layout:
            ends = ", ".join(names[wire] for wire in circuit.layout)
            lines.append(f"// layout: the characters, from the left, end on {ends}")
        if circuit.names:
            meanings = (f"{q} = {_plain(own)}" for q, own in zip(names, circuit.names, strict=True))
            lines.append(f"// names: {', '.join(meanings)}")
        if circuit.global_phase:
            # Readers disagree on gphase, but on |0> an rz is nothing but a phase.
            lines.append(f"rz({_literal(-2 * circuit.global_phase)}) {names[phase_wire(circuit)]};")
        padded = idle_wires(circuit)
        if circuit.layout and circuit.is_on_device and not self.pads_chip:
            padded = sorted({*padded} & {*circuit.layout})
        lines += (f"rz(0.0) {names[wire]};" for wire in padded)
        for gate in gates_of(circuit):
            if isinstance(gate, CX):
                lines.append(f"{self.cx} {names[gate.control]}, {names[gate.target]};")
            elif gate.name == "x":
                lines.append(f"x {names[gate.wire]};")
            else:
                lines.append(f"{gate.name}({_literal(gate.angle)}) {names[gate.wire]};")
        return "\n".join(lines) + "\n"


DIALECTS = {
    "qasm2": Dialect('OPENQASM 2.0;\ninclude "qelib1.inc";', register="qreg q[{}];"),
    "qasm3": Dialect('OPENQASM 3.0;\ninclude "stdgates.inc";'),
    "qasm3-braket": Dialect("OPENQASM 3.0;", cx="cnot", pads_chip=False),
    "qasm3-pennylane": Dialect("OPENQASM 3.0;", register=None),
}


def _plain(name: object) -> str:
    """On one line and in ASCII, so that it stays a comment for every reader."""
    return str(name).encode("unicode_escape").decode()


def _literal(angle: float) -> str:
    """Every digit, with the decimal point that OpenQASM 2 requires even in 1.0e-05."""
    if isinstance(angle, Parameter):
        return angle.name
    text = repr(float(angle))
    return text if "." in text else text.replace("e", ".0e")
