"""Size limits, checked against an estimate before anything large is allocated."""

from decimal import Decimal

from leafsep.errors import LeafsepError, TooLarge

MAX_QUBITS = 100_000
MAX_DENSE_QUBITS = 24
"""The widest dense vector that is read or written."""
MAX_AMPLITUDES = 2**21
"""The most non-zero amplitudes in a listed state."""
MAX_LISTED_BITS = 2**28
"""The most amplitudes times qubits in a listed state."""
MAX_TENSOR_ENTRIES = 2**27
"""The most numbers in a matrix product state."""
MAX_DENSITY_ENTRIES = 2**22
"""The most entries in the diagonal blocks of a density matrix, which are diagonalised."""
MAX_GAUSSIAN_MODES = 1024
"""The most modes in a Gaussian state. Following its global phase takes time as modes^4."""
MAX_STABILISER_QUBITS = 4096
"""The most qubits in a tableau. Its memory goes as their square, and its time as their cube."""
MAX_STIM_TARGETS = 1_000_000
"""The most instructions and targets that a Stim circuit runs, its loops included."""
MAX_RULE_PATTERNS = 2**19
"""The most patterns of a qubit and of all that its rules must remember to choose it."""
MAX_WEIGHT_EXPONENT = 2**15
"""The largest power of two, or of a half, in the weight of a model's variable."""
MAX_FUNCTION_QUBITS = 1_000
"""The most qubits in a function's grid, whose points are counted in floats."""
MAX_FUNCTION_BOND = 256
"""The largest bond in a function's matrix product state."""
MAX_FUNCTION_ERROR = 0.1
"""The 2-norm error past which a function's interpolation has not converged."""
MAX_CX = 2_500_000
MAX_TENSOR_CX = 500_000
"""The most CX in a tensor tree, whose gates take longer to solve than a walk's."""
MAX_STABILISER_CX = 250_000
"""The most CX in a stabiliser state's first circuit. A random graph on 1,000 qubits needs this."""
MAX_SYNTHESISED_ROTATIONS = 2**17
"""The most rotations that become words in Clifford and T gates, at about 5 ms each."""
MAX_ROUTED_CX = 300_000
MAX_ROUTED_QUBITS = 2_000
"""The most CX, and qubits, in a circuit that must be routed to fit a device."""
MAX_TEMPLATE_NUMBERS = 2**16
"""The most numbers that tell a family's members apart: amplitudes, or tree or orbital entries."""
MAX_PAPER_LEAF_STRINGS = 15_000
"""The most strings that the paper's encoders walk in one leaf; their time is quadratic in it."""
MAX_MATRIX_QUBITS = 10
"""The most qubits in a gate that is given as a matrix, or raised to a fractional power."""
MAX_POWER = 2**30
"""The most gates that a power stands for. Past this, their rounding adds up to over `EXACT`."""
MAX_QASM_GATES = 4 * MAX_CX
"""The most gate calls that an OpenQASM file expands to, those within definitions included."""
MAX_QASM_STATEMENTS = 1_000_000
"""The most statements that an OpenQASM file's loops and subroutines run."""
MAX_QASM_OPEN_STATEMENTS = 100_000
"""The most statements run in OpenQASM loops and recursions that may never end: about a second."""
MAX_QASM_DEPTH = 250
"""The deepest that OpenQASM definitions may be called within one another."""
MAX_QASM_CELLS = 2**20
"""The most classical bits and entries of arrays in an OpenQASM file."""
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


def require_tensor_room(entries: int, room: int = MAX_TENSOR_ENTRIES) -> None:
    """Refuse a matrix product state that holds too many numbers."""
    what = "numbers as a matrix product state"
    require_within(entries, room, what, "Use fewer qubits or smaller bonds.")


def require_tableau_room(num_qubits: int) -> None:
    """Refuse a stabiliser state that has no qubits, or too many."""
    if not num_qubits:
        raise LeafsepError("The stabiliser state has no qubits. Give it at least one.")
    advice = "Compile its independent parts one by one."
    require_within(num_qubits, MAX_STABILISER_QUBITS, "qubits in a tableau", advice)


def require_affordable(cx: int) -> None:
    """Refuse a circuit that is estimated to pass the gate limit."""
    require_within(cx, MAX_CX, "CX gates", "Use fewer qubits, lower weights or fewer amplitudes.")
