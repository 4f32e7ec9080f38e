"""A compiled circuit, before it is handed to any SDK."""

from functools import cached_property
from html import escape
from typing import TYPE_CHECKING, Any

from attrs import evolve, field, frozen

from leafsep import backends
from leafsep.ir import Circuit, Label
from leafsep.ir.cost import Cost, cost_of
from leafsep.ir.graph import tree_graph
from leafsep.passes.pipeline import Pass, stages

if TYPE_CHECKING:
    import networkx as nx


@frozen(eq=False, repr=False)
class Program:
    """What `synthesize` returns. Its figures are those of every circuit that it emits."""

    route: str
    """The construction that won, in words."""
    fidelity: float
    """|<target|prepared>|^2, from the construction. It is 1.0 for an exact circuit."""
    _source: Circuit = field(alias="source")
    _passes: tuple[Pass, ...] = field(alias="passes")
    _result: Circuit = field(alias="result")

    @cached_property
    def circuit(self) -> Circuit:
        """The final IR: CX and one-qubit gates."""
        ops = [op for op in self._result.ops if not isinstance(op, Label)]
        return evolve(self._result, ops=ops)

    @property
    def num_qubits(self) -> int:
        """The data wires."""
        return self._result.num_qubits

    @property
    def num_ancillas(self) -> int:
        """Wires after the data wires. They start and end in |0>."""
        return self._result.num_ancillas

    @property
    def cx_count(self) -> int:
        return self._cost.cx

    @property
    def cx_depth(self) -> int:
        """Layers of CX gates, with all-to-all connectivity."""
        return self._cost.depth

    def emit(self, target: str, bit_order: backends.BitOrder | None = None) -> Any:
        """The circuit as `target`'s own object. `bit_order` defaults to the target's habit."""
        return backends.emit(self.circuit, target, bit_order)

    def stages(self) -> list[tuple[str, Circuit]]:
        """The IR as the route built it, named "input", and after each pass. Print any of them."""
        return list(stages(self._source, self._passes))

    def tree(self) -> "nx.DiGraph[int]":
        """The partition tree. Each node has its `kind`, `wires`, `weights` and `cx` count."""
        return tree_graph(self._result)

    @cached_property
    def _cost(self) -> Cost:
        return cost_of(self._result.ops)

    def _figures(self) -> dict[str, str]:
        ancillas = f" + {self.num_ancillas} ancillas" * bool(self.num_ancillas)
        return {
            "qubits": f"{self.num_qubits}{ancillas}",
            "CX": f"{self.cx_count:,}",
            "CX depth": f"{self.cx_depth:,}",
            "fidelity": f"{self.fidelity:.12g}",
            "route": self.route,
        }

    def __str__(self) -> str:
        return ", ".join(f"{name} {value}" for name, value in self._figures().items())

    def __repr__(self) -> str:
        return f"<Program: {self}>"

    def _repr_html_(self) -> str:
        rows = "".join(
            f"<tr><th>{name}</th><td>{escape(value)}</td></tr>"
            for name, value in self._figures().items()
        )
        return f"<table><caption>leafsep program</caption>{rows}</table>"
