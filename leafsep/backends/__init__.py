"""Emitters, which turn the final gates into an SDK's own object or into OpenQASM."""

from leafsep.backends.emission import BitOrder, check_target, emit
from leafsep.backends.registry import Emitter, register, targets

__all__ = ["BitOrder", "Emitter", "check_target", "emit", "register", "targets"]
