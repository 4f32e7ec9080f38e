"""The gates that a file may use with no definition: the standard ones, and those of vendors.

Each has the matrix that its vendor's simulator gives it, with the first operand most significant.
"""

import cmath
import math
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from leafsep.numerics.spinors import PAULIS, kron
from leafsep.numerics.toffolis import and_up_to_phase
from leafsep.numerics.unitaries import CNOT, HADAMARD, IDENTITY, SWAP, Unitary, rotation
from leafsep.states.qasm.gates import Gate, compose, control, from_matrix
from leafsep.states.qasm.refusals import require_count

Library: TypeAlias = dict[str, Gate | Callable[..., Gate]]

INCLUDES = ("stdgates.inc", "qelib1.inc", "hqslib1.inc", "hqslib1_dev.inc")
_X, _Y, _Z = PAULIS
_XX, _YY, _ZZ, _ZX = kron(_X, _X), kron(_Y, _Y), kron(_Z, _Z), kron(_Z, _X)


def build_gate(library: Library, name: str, angles: tuple[float, ...]) -> Gate:
    entry = library[name]
    expected = 0 if isinstance(entry, Gate) else entry.__code__.co_argcount
    require_count(name, "angle", expected, len(angles))
    return entry if isinstance(entry, Gate) else entry(*angles)


def _cis(angle: float) -> complex:
    return cmath.exp(1j * angle)


def _u(theta: float, phi: float, lam: float, gap: float = 0.0, phase: float = 0.0) -> Gate:
    cos, sin = math.cos(theta / 2) * _cis(phase), math.sin(theta / 2) * _cis(phase)
    rows = [[cos, -_cis(lam) * sin], [_cis(phi) * sin, _cis(phi) * _cis(lam) * cos]]
    return from_matrix(rows, gap)


def _phase(angle: float) -> Gate:
    return from_matrix([[1, 0], [0, _cis(angle)]])


def _axis(azimuth: float) -> Any:
    return math.cos(azimuth) * _X + math.sin(azimuth) * _Y


def _about(axis: Any) -> Callable[[float], Gate]:
    return lambda angle: from_matrix(rotation(axis, -angle / 2))


def _phase_on(basis_state: int) -> Callable[[float], Gate]:
    return lambda angle: from_matrix(np.diag(np.where(np.arange(4) == basis_state, _cis(angle), 1)))


def _mix(states: list[int], angle: float, azimuth: float) -> Gate:
    """A rotation between two basis states of two qubits."""
    matrix = np.eye(4, dtype=complex)
    matrix[np.ix_(states, states)] = rotation(_axis(azimuth), -angle / 2)
    return from_matrix(matrix)


def _spell(width: int, gates: list[Unitary]) -> Gate:
    return compose(
        width, [(_CX if matrix is CNOT else from_matrix(matrix), wires) for wires, matrix in gates]
    )


_rx, _ry, _rz = map(_about, PAULIS)
_I, _H, _NOT = from_matrix(IDENTITY), from_matrix(HADAMARD), from_matrix(_X.real)
_S, _SDG = from_matrix([[1, 0], [0, 1j]]), from_matrix([[1, 0], [0, -1j]])
_SX = from_matrix(np.array([[1 + 1j, 1 - 1j], [1 - 1j, 1 + 1j]]) / 2)
_CX = control(_NOT)
_SWAP = from_matrix(SWAP)

_STANDARD: Library = {
    "U": lambda theta, phi, lam: _u(theta, phi, lam, gap=theta / 2),
    "u3": lambda theta, phi, lam: _u(theta, phi, lam, gap=-phi / 2 - lam / 2),
    "u2": lambda phi, lam: _u(math.pi / 2, phi, lam, gap=-phi / 2 - lam / 2),
    "gphase": lambda angle: from_matrix([[_cis(angle)]]),
    "id": _I,
    "x": _NOT,
    "y": from_matrix(_Y),
    "z": from_matrix(_Z.real),
    "h": _H,
    "s": _S,
    "sdg": _SDG,
    "t": _phase(math.pi / 4),
    "tdg": _phase(-math.pi / 4),
    "sx": _SX,
    "p": _phase,
    "rx": _rx,
    "ry": _ry,
    "rz": _rz,
    "cx": _CX,
    "cy": control(from_matrix(_Y)),
    "cz": control(from_matrix(_Z.real)),
    "ch": control(_H),
    "cp": lambda angle: control(_phase(angle)),
    "crx": lambda angle: control(_rx(angle)),
    "cry": lambda angle: control(_ry(angle)),
    "crz": lambda angle: control(_rz(angle)),
    "cu": lambda theta, phi, lam, phase: control(_u(theta, phi, lam, phase=phase)),
    "swap": _SWAP,
    "ccx": control(_CX),
    "cswap": control(_SWAP),
}
_QELIB: Library = {
    "u": lambda theta, phi, lam: _u(theta, phi, lam),
    "u0": lambda duration: _I,
    "delay": lambda duration: compose(1, []),
    "sxdg": from_matrix(np.array([[1 - 1j, 1 + 1j], [1 + 1j, 1 - 1j]]) / 2),
    "csx": control(_SX),
    "cu3": lambda theta, phi, lam: control(_u(theta, phi, lam)),
    "rxx": _about(_XX),
    "rzz": _about(_ZZ),
    "rccx": _spell(3, and_up_to_phase((0, 1), 2)),
    "rc3x": _spell(4, and_up_to_phase((0, 1, 2), 3)),
    "c3x": control(_NOT, (True,) * 3),
    "c4x": control(_NOT, (True,) * 4),
    "c3sqrtx": control(_SX, (True,) * 3),
}
_QISKIT: Library = {
    "r": lambda angle, azimuth: _about(_axis(azimuth))(angle),
    "cs": control(_S),
    "csdg": control(_SDG),
    "ccz": control(from_matrix(_Z.real), (True,) * 2),
    "ryy": _about(_YY),
    "rzx": _about(_ZX),
    "ecr": from_matrix((kron(_X, IDENTITY) - kron(_Y, _X)) / math.sqrt(2)),
    "dcx": compose(2, [(_CX, (0, 1)), (_CX, (1, 0))]),
    "iswap": from_matrix(SWAP * [1, 1j, 1j, 1]),
    "xx_plus_yy": lambda angle, azimuth: _mix([1, 2], angle, -azimuth),
    "xx_minus_yy": lambda angle, azimuth: _mix([0, 3], angle, azimuth),
}
_BRAKET: Library = {
    "cphaseshift00": _phase_on(0b00),
    "cphaseshift01": _phase_on(0b01),
    "cphaseshift10": _phase_on(0b10),
    "pswap": lambda angle: from_matrix(SWAP * [1, _cis(angle), _cis(angle), 1]),
    "xy": lambda angle: _mix([1, 2], -angle, 0),
    "gpi": lambda azimuth: from_matrix(_axis(azimuth)),
    "gpi2": lambda azimuth: _about(_axis(azimuth))(math.pi / 2),
    "ms": lambda first, second, angle: _about(kron(_axis(first), _axis(second)))(angle),
}
_QUANTINUUM: Library = {
    "Rz": _rz,
    "U1q": _QISKIT["r"],
    "ZZ": _about(_ZZ)(math.pi / 2),
    "RZZ": _about(_ZZ),
    "Rxxyyzz": lambda xx, yy, zz: from_matrix(
        rotation(_XX, -xx / 2) @ rotation(_YY, -yy / 2) @ rotation(_ZZ, -zz / 2)
    ),
}
_SYNONYMS = {
    "CX": "cx",
    "phase": "p",
    "u1": "p",
    "cphase": "cp",
    "cu1": "cp",
    "rcccx": "rc3x",
    "c3sx": "c3sqrtx",
    # Braket's:
    "i": "id",
    "si": "sdg",
    "ti": "tdg",
    "v": "sx",
    "vi": "sxdg",
    "phaseshift": "p",
    "prx": "r",
    "cnot": "cx",
    "cv": "csx",
    "cphaseshift": "cp",
    "xx": "rxx",
    "yy": "ryy",
    "zz": "rzz",
    "ccnot": "ccx",
}

THIRD = _STANDARD | _QELIB | _QISKIT | _BRAKET | _QUANTINUUM
THIRD |= {synonym: THIRD[name] for synonym, name in _SYNONYMS.items()}
SECOND: Library = THIRD | {"gphase": lambda angle: from_matrix([[_cis(-angle)]])}
"""Version 2 has no `gphase`. PennyLane writes one, for its `GlobalPhase` of the opposite sign."""
KNOWN_WHEN_OPAQUE = {*_STANDARD, *_QELIB, *_QUANTINUUM, "u1", "cu1"}
"""The gates for which an opaque declaration only says that a device has them."""
