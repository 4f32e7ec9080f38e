"""QuTiP's kets, on qubits or of one spin, read without importing QuTiP."""

from typing import Any

from leafsep.errors import LeafsepError
from leafsep.states.inputs.classes import name_classes


def read_qubit_ket(qobj: Any, normalize: bool) -> Any:
    """The ket's entries, still unchecked, and sparse if it is."""
    sizes = _subsystem_sizes(qobj)
    if len(sizes) == 1 and sizes[0] > 2:
        qubits = sizes[0] - 1
        spin = f"{qubits}/2" if qubits % 2 else qubits // 2
        raise LeafsepError(
            f"The QuTiP ket has {sizes[0]} entries on dimensions {sizes}, so it is not a full"
            f" vector on qubits. If it is a spin {spin}, leafsep.states.symmetric(ket) is its state"
            f" on {qubits} qubits. To number its levels in binary instead, pass its .full()."
        )
    # A space of restricted excitations lists its qubits, but holds only some of their strings.
    if set(sizes) != {2} or qobj.shape[0] != 2 ** len(sizes):
        raise LeafsepError(
            f"The QuTiP ket has {qobj.shape[0]} entries on dimensions {sizes}, so it is not"
            " a full vector on qubits. Pass its .full() to read it as qubits all the same."
        )
    return qobj.data.as_scipy() if hasattr(qobj.data, "as_scipy") else qobj.full()


def spin_amplitudes(value: Any) -> Any:
    """The entries of a ket of one spin j, from m = j down to -j. Any other object stays as it is.

    Spin up is QuTiP's 0, so the entry for m belongs to the Dicke state of weight j - m.
    """
    if ("qutip", "Qobj") not in name_classes(value):
        return value
    if [size for size in _subsystem_sizes(value) if size > 1] != [value.shape[0]]:
        raise LeafsepError(
            f"The QuTiP ket is on dimensions {value.dims[0]}, so it is not one spin. Give a ket of"
            " one spin j, with 2j + 1 entries; a ket on qubits can be compiled as it is."
        )
    return value.full()


def _subsystem_sizes(qobj: Any) -> list[int]:
    if not qobj.isket:
        raise LeafsepError(
            f"The QuTiP Qobj is of type {qobj.type!r}, not a ket. For a bra pass its .dag();"
            " a density matrix or an operator is not a state vector."
            " For a mixed state, call leafsep.states.purification(density)."
        )
    return list(qobj.dims[0])
