"""Results of measurements, which look like dicts of amplitudes but hold their squares."""

from collections import Counter
from collections.abc import Mapping
from numbers import Integral
from typing import Any

from leafsep.errors import LeafsepError
from leafsep.states.inputs.classes import name_classes
from leafsep.states.inputs.doubts import warn_of_doubt

_QISKIT_RESULTS = {
    "Counts": "numbers of shots",
    "ProbDistribution": "probabilities",
    "QuasiDistribution": "quasi-probabilities",
}


def require_amplitudes(mapping: Mapping[Any, Any], name: str) -> None:
    """Refuse what can only be a measurement, and warn of a `Counter`, which may be one."""
    for package, kind in name_classes(mapping):
        if package == "qiskit" and (held := _QISKIT_RESULTS.get(kind)):
            raise LeafsepError(
                f"A Qiskit {kind} was given for {name}. Give amplitudes, not {held}:"
                " for example, a dict of their square roots."
            )
    values = mapping.values()
    is_tally = isinstance(mapping, Counter) and all(
        isinstance(value, Integral) and int(value) >= 0 for value in values
    )
    if is_tally and len(set(values) - {0}) > 1:  # equal counts give one state either way
        warn_of_doubt(
            f"The Counter given for {name} is read as amplitudes, but could hold numbers of shots."
            " Pass dict(counter) for amplitudes, or a dict of the square roots for shots."
        )
