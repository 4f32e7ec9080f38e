"""What `objective="t"` pays for. Its `Cost` holds T gates and ancillas, not CX and depth."""

from sys import maxsize

from leafsep.ir import Circuit
from leafsep.ir.clifford_t import resources_of
from leafsep.ir.cost import Aim, Cost
from leafsep.search.cost_models import Price


def t_cost(t_count: float, ancillas: float = 0) -> Cost:
    """A cost, or a lower bound on one."""
    return Cost(int(t_count), int(ancillas))


def ancilla_budget(max_ancillas: int | None) -> Cost:
    return t_cost(maxsize, maxsize if max_ancillas is None else max_ancillas)


def measure_t(circuit: Circuit) -> Cost:
    """The cost of a circuit whose arithmetic is not spelled out yet."""
    return t_cost(resources_of(circuit.ops).t_count, circuit.num_ancillas)


class TCost:
    """The T gates, with the ancillas to break ties."""

    aims: tuple[Aim, ...] = ("cx",)

    def price(self, gates: Circuit, cost: Cost) -> Price:
        return tuple(cost)

    def least_price(self, cost: Cost) -> Price:
        return tuple(cost)
