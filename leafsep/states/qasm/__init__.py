"""Reads OpenQASM 2 and 3. Qubit 0 is the leftmost in a bitstring.

`parsing` turns the text into statements. `interpreter` runs their classical part, and counts the
gates. Only then does `recording` expand those.
"""

import gc
import re

from leafsep.errors import LeafsepError
from leafsep.states.base import State
from leafsep.states.inputs.doubts import warn_of_doubt

_HEADER = re.compile(r"(?:\s|//[^\n]*+|/\*(?>.*?\*/))*+OPENQASM\s+(\d+)", re.DOTALL)
_SECOND_INCLUDE = re.compile(r"""include\s*["'](qelib1|hqslib1)""")
_LAYOUT = re.compile(r"(?m)^// layout: the characters, from the left, end on (.*)$")
_SUFFIXES = (".qasm", ".qasm2", ".qasm3")


def is_qasm(text: str, suffix: str) -> bool:
    return suffix in _SUFFIXES or bool(_HEADER.match(text))


def parse_qasm(text: str) -> State:
    was_enabled = gc.isenabled()
    gc.disable()  # the collector doubles a long file's time, and finds no cycles in it
    try:
        state = _read(text)
    finally:
        if was_enabled:
            gc.enable()
    ends = [int(end) for line in _LAYOUT.findall(text) for end in re.findall(r"\d{1,9}", line)]
    if ends and ends != list(range(state.num_qubits)):
        warn_of_doubt(
            f"The file was compiled for a device, and is read on all {state.num_qubits} of its"
            " qubits, in their order. Its layout comment says where the state's qubits are."
        )
    return state


def _read(text: str) -> State:
    header = _HEADER.match(text)
    is_second = header[1] == "2" if header else bool(_SECOND_INCLUDE.search(text))
    try:
        from leafsep.states.qasm.interpreter import run_program
        from leafsep.states.qasm.parsing import parse_program
        from leafsep.states.qasm.recording import record_program

        statements = parse_program(text, is_second)
    except ImportError:
        raise LeafsepError(
            "Reading this file needs OpenQASM's reference parser. Run"
            ' pip install "openqasm3[parser]".'
        ) from None
    return record_program(run_program(statements, is_second))
