"""Inputs that are mistaken for a vector. Each is refused by its own name, with what to call."""

import inspect
from typing import Any

import numpy as np

from leafsep.errors import LeafsepError
from leafsep.ir.tree import Leaf, Split
from leafsep.states.inputs.checks import is_list
from leafsep.states.rules.sources import find_model_reader
from leafsep.states.stabilisers.sources import is_pauli
from leafsep.states.tensors.libraries import is_from_aer

_ROWS_SAMPLED = 16


def refuse_if_mistaken(state: Any) -> None:
    """Refuse what is known not to be a dense vector, before NumPy makes something else of it."""
    if isinstance(state, Leaf | Split):
        raise LeafsepError("A node is not yet a state. Give it a weight: from_tree(node, weight).")
    if isinstance(state, str):
        raise LeafsepError(
            f"The text {state[:40]!r} is not a state. For one basis state write {{'0101': 1}};"
            " for a file, OpenQASM included, call leafsep.states.load(path)."
        )
    if any(kind.__name__ == "Family" for kind in type(state).__mro__):
        raise LeafsepError("A family is many states. Call leafsep.template(family) for it.")
    if find_model_reader(state):
        raise LeafsepError(
            "Constraints are not yet a state. For the superposition of the bitstrings that meet"
            " them, call leafsep.states.feasible(constraints)."
        )
    if inspect.isfunction(state) or isinstance(state, np.ufunc):
        raise LeafsepError("A function needs a grid: leafsep.states.function(f, qubits, bounds).")
    if hasattr(state, "logpdf") or hasattr(state, "logpmf"):
        raise LeafsepError(
            "A distribution needs a grid: leafsep.states.distribution(it, qubits, bounds)."
        )
    if is_from_aer(state):
        raise LeafsepError("This is Aer's matrix product state. Call leafsep.states.mps on it.")
    if isinstance(state, list | tuple) and state:
        if is_pauli(state[0]):
            raise LeafsepError(
                "This is a list of Pauli strings. For the state that they fix, call"
                " leafsep.states.stabilizers(paulis)."
            )
        _refuse_labelled_amplitudes(state)
        if all(map(_is_factor, state[:_ROWS_SAMPLED])):
            raise LeafsepError("This is a list of factors. Call leafsep.states.factors on it.")
        shapes = [getattr(entry, "shape", ()) for entry in state[:2]]
        if len(shapes) == 2 and any(len(shape) > 1 and max(shape) > 1 for shape in shapes):
            raise LeafsepError(
                "This is a list of tensors, not of amplitudes. For a matrix product state, call"
                " leafsep.states.mps(arrays, axes=...) with the order of their axes, such as 'lpr'"
                " for (left, physical, right), or pass the quimb or TeNPy MPS itself."
            )


def _refuse_labelled_amplitudes(parts: list[Any] | tuple[Any, ...]) -> None:
    """Refuse bits listed beside amplitudes, as nothing says which end of a row comes first."""
    if len(parts) == 2 and all(map(_is_list, parts)) and len(parts[0]) == len(parts[1]):
        for labels, amplitudes in parts, parts[::-1]:
            if not all(map(np.isscalar, amplitudes[:_ROWS_SAMPLED])) or isinstance(
                amplitudes[0], str
            ):
                continue
            if all(map(_is_bitstring, labels[:_ROWS_SAMPLED])):
                raise LeafsepError(
                    "This is a pair of bitstrings and amplitudes. Give"
                    " dict(zip(bitstrings, amplitudes))."
                )
            if all(map(_is_bit_row, labels[:_ROWS_SAMPLED])):
                raise LeafsepError(
                    "This is a pair of bit rows and amplitudes. Give a dict from bitstring to"
                    " amplitude: {''.join(str(int(bit)) for bit in row): amplitude for row,"
                    " amplitude in zip(rows, amplitudes)}."
                )
    if all(_is_list(pair) and len(pair) == 2 and _is_bitstring(pair[0]) for pair in parts):
        raise LeafsepError("This is a list of (bitstring, amplitude) pairs. Give dict(pairs).")


def _is_list(value: Any) -> bool:
    return is_list(value) and len(value) > 0


def _is_factor(value: Any) -> bool:
    """Whether `value` is some qubits and a table with an axis for each, which no vector holds."""
    if not (_is_list(value) and len(value) == 2 and all(map(_is_list, value))):
        return False
    qubits, table = value
    is_table = len(table) == 2 and (len(qubits) == 1 or _is_list(table[0]))
    return is_table and all(map(np.isscalar, qubits))


def _is_bitstring(value: Any) -> bool:
    return isinstance(value, str) and bool(value) and not value.strip("01")


def _is_bit_row(value: Any) -> bool:
    return _is_list(value) and all(np.isscalar(bit) and bit in (0, 1) for bit in value)
