"""OpenQASM 2 and 3, parsed by Qiskit. Qubit 0 is the leftmost character."""

import re
from contextlib import redirect_stderr
from io import StringIO
from typing import Any

from leafsep.errors import LeafsepError
from leafsep.states.base import State
from leafsep.states.doubts import warn_of_doubt

_COMMENT = re.compile(r"//[^\n]*|/\*.*?\*/", re.DOTALL)
_HEADER = re.compile(r"(?:\s|//[^\n]*+|/\*(?>.*?\*/))*+OPENQASM\s+(\d+)[.\d]*\s*;?", re.DOTALL)
_LAYOUT = re.compile(r"(?m)^// layout: the characters, from the left, end on (.*)$")
_SUFFIXES = (".qasm", ".qasm2", ".qasm3")


def is_qasm(text: str, suffix: str) -> bool:
    return suffix in _SUFFIXES or bool(_HEADER.match(text))


def parse_qasm(text: str) -> State:
    try:
        circuit = _second(text) if _is_second(text) else _third(text)
    except ImportError:
        raise LeafsepError(
            "Reading OpenQASM needs Qiskit, and version 3 its importer too. Run"
            " pip install qiskit qiskit-qasm3-import."
        ) from None
    except Exception as error:  # the parsers raise many kinds, some of them Python's own
        raise LeafsepError(f"Cannot read the OpenQASM: {_cause(error)}. Mend that line.") from None
    from leafsep.states.circuits.from_qiskit import read_qiskit

    state = read_qiskit(circuit, is_little_endian=False)
    ends = [int(end) for line in _LAYOUT.findall(text) for end in re.findall(r"\d+", line)]
    if ends and ends != list(range(state.num_qubits)):
        warn_of_doubt(
            f"The file was compiled for a device, and is read on all {state.num_qubits} of its"
            " qubits, in their order. Its layout comment says where the characters are."
        )
    return state


def _is_second(text: str) -> bool:
    header = _HEADER.match(text)
    return header[1] == "2" if header else "qelib1.inc" in text


def _defined(text: str) -> set[str]:
    return set(re.findall(r"\bgate\s+(\w+)", _COMMENT.sub("", text)))


def _second(text: str) -> Any:
    """Exporters count on gates that qelib1.inc lacks. A file's own definition comes first."""
    from qiskit import qasm2

    own = _defined(text)
    usual = [gate for gate in qasm2.LEGACY_CUSTOM_INSTRUCTIONS if gate.name not in own]
    return qasm2.loads(
        text,
        include_path=(),
        custom_instructions=usual,
        custom_classical=qasm2.LEGACY_CUSTOM_CLASSICAL,
    )


def _third(text: str) -> Any:
    """Braket's and PennyLane's dialects include no gates. They are added on the header's line."""
    from qiskit import qasm3
    from qiskit_qasm3_import import parse

    code, own, preface = _COMMENT.sub("", text), _defined(text), ""
    if "stdgates.inc" not in code and own.isdisjoint(g.name for g in qasm3.STDGATES_INC_GATES):
        preface = 'include "stdgates.inc"; '
        preface += "gate cnot a, b { cx a, b; } " * ("cnot" not in own and "cnot" in code)
    start = header.end() if (header := _HEADER.match(text)) else 0
    with redirect_stderr(StringIO()):  # the lexer prints what it then raises
        return parse(text[:start] + preface + text[start:])


def _cause(error: BaseException) -> str:
    """A syntax error of OpenQASM 3 has no message, but its cause holds the token."""
    for reason in getattr(error.__cause__, "args", ()):
        if token := getattr(reason, "offendingToken", None):
            return f"line {token.line} has an unexpected {token.text!r}"
    return str(getattr(error, "message", error)).strip("\"'. ") or "it has a syntax error"
