"""Size limits, checked against an estimate before anything large is allocated."""

from decimal import Decimal

from leafsep.errors import TooLarge

MAX_QUBITS = 100_000
MAX_DENSE_QUBITS = 24
"""The widest dense vector that is read or written."""
MAX_AMPLITUDES = 2**21
"""Non-zero amplitudes in a listed state."""
MAX_LISTED_BITS = 2**28
"""Amplitudes times qubits in a listed state."""
MAX_TENSOR_ENTRIES = 2**27
"""Numbers in a matrix product state."""
MAX_GAUSSIAN_MODES = 1024
"""Following its global phase through the gates takes time as the fourth power of this."""
MAX_CX = 2_500_000
MAX_TENSOR_CX = 500_000
"""For a tensor tree, whose gates take longer to solve than a walk's."""
MAX_ROUTED_CX = 300_000
MAX_ROUTED_QUBITS = 2_000
"""For a circuit that does not fit a device as it stands."""
MAX_TEMPLATE_NUMBERS = 2**16
"""That tell the members of a family apart: amplitudes, or entries of a tree or of orbitals."""
MAX_PAPER_LEAF_STRINGS = 15_000
"""Strings that the paper's encoders walk in one leaf; their time is quadratic in it."""
MAX_MATRIX_QUBITS = 10
"""For one gate that is given as a matrix, or raised to a fractional power."""
MAX_POWER = 2**30
"""Gates that a power stands for. Past this, their rounding errors add up to more than `EXACT`."""
MAX_QASM_GATES = 4 * MAX_CX
"""Calls that an OpenQASM file expands to, those within definitions included."""
MAX_QASM_STATEMENTS = 1_000_000
"""Statements that its loops and subroutines run."""
MAX_QASM_OPEN_STATEMENTS = 100_000
"""Those of them in loops and recursions that may never end. This many take about a second."""
MAX_QASM_DEPTH = 250
"""Definitions that are called within one another."""
MAX_QASM_CELLS = 2**20
"""Classical bits and entries of arrays."""
MAX_QASM_INTEGER_BITS = 4096


def require_within(estimate: int, limit: int, what: str, advice: str) -> None:
    """Refuse a request whose `estimate` of `what` passes `limit`."""
    if estimate > limit:
        figure = f"{estimate:,}" if estimate < 10**12 else f"{Decimal(estimate):.1e}"
        raise TooLarge(f"This needs about {figure} {what}; the limit is {limit:,}. {advice}")


def is_listable(amplitudes: int, num_qubits: int) -> bool:
    """Whether `require_listable` would let this many amplitudes pass."""
    return amplitudes <= MAX_AMPLITUDES and amplitudes * num_qubits <= MAX_LISTED_BITS


def require_listable(amplitudes: int, num_qubits: int, advice: str) -> None:
    """Refuse to list a state that has too many amplitudes for its width."""
    require_within(amplitudes, MAX_AMPLITUDES, "amplitudes", advice)
    require_within(amplitudes * num_qubits, MAX_LISTED_BITS, "bits of bitstrings", advice)


def require_tensor_room(entries: int) -> None:
    """Refuse a matrix product state that holds too many numbers."""
    what = "numbers as a matrix product state"
    require_within(entries, MAX_TENSOR_ENTRIES, what, "Use fewer qubits or smaller bonds.")


def require_affordable(cx: int) -> None:
    """Refuse a circuit that is estimated to pass the gate limit."""
    require_within(cx, MAX_CX, "CX gates", "Use fewer qubits, lower weights or fewer amplitudes.")
