"""A compiled circuit for use inside an algorithm, where its input is not all zeros."""

from typing import Literal, TypeAlias

from attrs import frozen

from leafsep.compiled import Compiled
from leafsep.ir import Circuit

Kind: TypeAlias = Literal["controlled", "reflection", "inverse"]


@frozen(eq=False, repr=False)
class Subroutine(Compiled):
    """A controlled preparation, a reflection or an inverse. Its phase is right in every target."""

    kind: Kind
    circuit: Circuit
    """The final IR: CX and one-qubit gates."""
    route: str
    """The construction of the state's own circuit, in words."""
    fidelity: float
    """The fidelity to the given state of the state that this prepares, reflects about or undoes."""
    num_qubits: int
    """The number of qubits that it acts on, with any control, and without ancillas."""
    num_ancillas: int
    """The number of helper wires, which start and end in |0>."""
    angle: float | str | None = None
    """A reflection's angle, or the name of its parameter."""
    is_controlled: bool = False
    """Whether the leftmost qubit is a control."""
    num_state_gates: int = 0
    """How many gates at each end of a reflection are its state's own. `verify` cuts it there."""

    def __str__(self) -> str:
        ancillas = f" + {self.num_ancillas} ancillas" * bool(self.num_ancillas)
        kind = "controlled " * (self.is_controlled and self.kind != "controlled") + self.kind
        return (
            f"{kind}, qubits {self.num_qubits}{ancillas}, CX {self.cx_count:,}, CX depth"
            f" {self.cx_depth:,}, fidelity {self.fidelity:.12g}, route {self.route}"
        )

    def __repr__(self) -> str:
        return f"<Subroutine: {self}>"
