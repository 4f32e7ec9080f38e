"""What every simulator answers: how far a circuit is from a state, or that it cannot tell."""

from collections.abc import Iterable
from typing import NamedTuple

from leafsep.errors import LeafsepError

_OPENING = "No simulator can follow this circuit: "
_ADVICE = ". Check a smaller state of the same kind."


class TooLargeToVerify(LeafsepError):
    """The simulation would take too long or too much memory. The circuit was not judged."""


def join_refusals(refusals: Iterable[Exception]) -> TooLargeToVerify:
    """One refusal that gives each simulator's reason once. Some may be joined already."""
    texts = (str(refusal).removeprefix(_OPENING).removesuffix(_ADVICE) for refusal in refusals)
    reasons = dict.fromkeys(reason for text in texts for reason in text.split("; "))
    return TooLargeToVerify(_OPENING + "; ".join(reasons) + _ADVICE)


class Comparison(NamedTuple):
    error: float
    """The 2-norm distance, rounded up by whatever the simulator dropped."""
    fidelity: float
    ancilla_error: float
