"""The driver, which verifies the IR between passes."""

from collections.abc import Callable, Iterable, Iterator
from typing import TypeAlias

from leafsep.errors import LeafsepError
from leafsep.ir import Circuit, MalformedIR, verify

Pass: TypeAlias = Callable[[Circuit], Circuit]


def stages(circuit: Circuit, passes: Iterable[Pass]) -> Iterator[tuple[str, Circuit]]:
    """Yield ("input", `circuit`), then each pass's name and verified result."""
    yield "input", _verify_stage("the input", circuit)
    for step in passes:
        name = getattr(step, "__name__", repr(step))
        before, circuit = circuit, step(circuit)
        if not isinstance(circuit, Circuit):
            raise LeafsepError(
                f"The pass {name} returned {type(circuit).__name__}. Return an ir.Circuit."
            )
        yield (
            name,
            circuit if circuit == before else _verify_stage(f"the result of {name}", circuit),
        )


def run(circuit: Circuit, passes: Iterable[Pass]) -> Circuit:
    """Apply `passes` to `circuit` in order, and return the last result."""
    for _, result in stages(circuit, passes):
        circuit = result
    return circuit


def _verify_stage(what: str, circuit: Circuit) -> Circuit:
    try:
        verify(circuit)
    except MalformedIR as error:
        raise LeafsepError(f"The IR is malformed in {what}, at {error}.") from error
    return circuit
