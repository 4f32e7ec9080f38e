"""A synthesis plugin that makes Qiskit's `StatePreparation` gates cheaper.

A preparation is pinned down only on |0...0>; each synthesis does something else on other
inputs. So the plugin replaces a gate only where its qubits are known to be 0, unless it is
asked to handle both the gate and its inverse, which then stay each other's inverses.
"""

import inspect
import warnings
from typing import Any

from qiskit import QuantumCircuit
from qiskit.circuit.library import StatePreparation
from qiskit.transpiler.passes.synthesis.plugin import HighLevelSynthesisPlugin

from leafsep.errors import LeafsepError, TooLarge

__all__ = ["StatePreparationSynthesis"]

_FORWARD, _INVERSE = "state_preparation", "state_preparation_dg"
_FIXED_BY_QISKIT = ("state", "coupling", "ancillas")
_ADDED_BY_QISKIT = (
    "hls_data",
    "input_qubits",
    "num_clean_ancillas",
    "num_dirty_ancillas",
    "optimization_level",
    "optimization_metric",
    "qubit_tracker",
)
"""The options that Qiskit writes into the user's own dict of options."""


class StatePreparationSynthesis(HighLevelSynthesisPlugin):  # type: ignore[misc]
    """Qiskit's plugin, chosen by `hls_config=HLSConfig(state_preparation=["leafsep"])`.

    `("leafsep", {"effort": "low"})` in place of the name passes options to `leafsep.synthesize`.
    """

    def run(
        self,
        high_level_object: Any,
        coupling_map: Any = None,
        target: Any = None,
        qubits: Any = None,
        **options: Any,
    ) -> QuantumCircuit | None:
        """Return a cheaper circuit for the gate, or `None` to leave it to Qiskit."""
        # Imported late, so that a transpile which does not use the plugin loads no compiler.
        from leafsep.integrations.qiskit_circuits import circuit_for

        gate = high_level_object
        own = _check_options(options) if _has_user_options(gate, options) else {}
        if not _holds_amplitudes(gate) or not _is_replaceable(gate, options):
            return None
        chip = target if target and target.build_coupling_map() else coupling_map
        try:
            circuit = circuit_for(gate, own, chip, qubits)
        except LeafsepError as error:
            if own and not isinstance(error, TooLarge):
                raise
            warnings.warn(f"leafsep left a state preparation to Qiskit: {error}", stacklevel=2)
            return None
        return circuit.inverse() if circuit is not None and gate.name == _INVERSE else circuit


def _has_user_options(gate: Any, options: dict[str, Any]) -> bool:
    """Whether the user gave options. If not, all are Qiskit's, even those of a later release."""
    methods = options["hls_data"].hls_config.methods if "hls_data" in options else {}
    return any(isinstance(method, tuple) for method in methods.get(gate.name, [()]))


def _check_options(options: dict[str, Any]) -> dict[str, Any]:
    """Return the user's options, and refuse any that the plugin does not take."""
    from leafsep.api import synthesize

    parameters = inspect.signature(synthesize).parameters
    known = [name for name in parameters if name not in _FIXED_BY_QISKIT]
    own = _user_options(options)
    for name in own:
        if name not in known:
            raise LeafsepError(
                f"The leafsep plugin has no option {name!r}. Choose from: {', '.join(known)}."
                + " Give the chip to transpile itself." * (name == "coupling")
            )
    if isinstance(own.get("objective"), str) and own["objective"] == "t":
        raise LeafsepError(
            "The leafsep plugin cannot honour objective='t', since a gate has no room for ancillas"
            " or measurements. Call leafsep.compile(state, target='qiskit', objective='t'), and"
            " compose that circuit with yours."
        )
    return own


def _user_options(options: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in options.items() if name not in _ADDED_BY_QISKIT}


def _holds_amplitudes(gate: Any) -> bool:
    """Whether `gate` holds amplitudes. For a label or an integer, Qiskit needs no CX."""
    return isinstance(gate, StatePreparation) and len(gate.params) == 2**gate.num_qubits


def _is_replaceable(gate: StatePreparation, options: dict[str, Any]) -> bool:
    """Whether the gate's qubits are known to be 0, or its inverse will be replaced alike."""
    if "hls_data" not in options:  # called by hand, so there is no circuit around the gate
        return True
    methods = options["hls_data"].hls_config.methods
    # Under a time limit, two searches need not end on one circuit.
    is_repeatable = options.get("time_limit") is None
    if is_repeatable and _choices(methods, _FORWARD) == _choices(methods, _INVERSE):
        return True
    if gate.name == _INVERSE:
        warnings.warn(
            "leafsep left an inverse state preparation to Qiskit, since it would no longer"
            f" undo the forward gate. Give {_FORWARD} and {_INVERSE} the same methods and options,"
            " with no time_limit.",
            stacklevel=2,
        )
        return False
    return all(map(options["qubit_tracker"].is_qubit_clean, options["input_qubits"]))


def _choices(methods: dict[str, list[Any]], gate_name: str) -> list[tuple[Any, str]]:
    """Each method with its options, as text since a value may be an array."""
    chosen = (way if isinstance(way, tuple) else (way, {}) for way in methods.get(gate_name) or [])
    return [(name, repr(sorted(_user_options(options).items()))) for name, options in chosen]
