"""The `template` function, which runs the search on a family's generic member."""

from collections.abc import Hashable, Iterable
from typing import get_args

from leafsep.device.reading.coupling import Coupling, read_device, warn_of_gaps
from leafsep.effort import EFFORTS, Effort
from leafsep.errors import LeafsepError
from leafsep.families import Family
from leafsep.families.like import Lookalikes
from leafsep.options import cx_budget
from leafsep.search.archive import Query
from leafsep.search.cost_models import Objective, cost_model
from leafsep.search.goal import Goal
from leafsep.search.lookahead import Workers
from leafsep.search.problem import Problem
from leafsep.search.scheduler import Search
from leafsep.states.inputs.checks import require_one_of
from leafsep.strategies.templates import strategies_for
from leafsep.templates.template import Template


def template(
    family: Family,
    *,
    max_cx: int | None = None,
    objective: Objective = "cx",
    effort: Effort = "normal",
    coupling: Coupling = None,
    layout: Iterable[Hashable] | None = None,
) -> Template:
    """One circuit with parameters that prepares every member of `family`.

    Args:
        family: From `leafsep.families`.
        max_cx: The most CX gates. `families.like` needs it, and gets the best shape within it.
        objective, effort, coupling, layout: As for `synthesize`, but "t" is refused.

    Raises:
        LeafsepError: An option is wrong, or an exact family needs more than `max_cx`.
    """
    if not isinstance(family, Family):
        raise LeafsepError(
            f"template takes a family, not {type(family).__name__}. Get one from leafsep.families,"
            " such as vectors(n); for one state, call leafsep.synthesize."
        )
    require_one_of("objective", objective, get_args(Objective))
    if objective == "t":
        raise LeafsepError(
            "leafsep.template cannot honour objective='t', since the T gates of a rotation depend"
            " on its angle. Call leafsep.synthesize on each state, or choose another objective."
        )
    require_one_of("effort", effort, EFFORTS)
    budget, n = cx_budget(max_cx), family.num_qubits
    query = Query(budget=budget, effort=effort)
    if isinstance(family, Lookalikes):
        if max_cx is None:
            raise LeafsepError(
                "families.like is approximate, so its template needs a budget. Give max_cx, such as"
                f" {6 * n}; or use families.vectors({n}), which is exact."
            )
        query = Query(0.0, budget, 0.0, effort, is_price_a_loss=objective == "error")
    device = read_device(coupling, layout, n)
    model = cost_model(objective, device, n, max_cx is not None)
    goal = Goal(strategies_for(family, budget.cx, model.aims[0]), model)
    problem = Problem(family.generic_member(), device=device, may_resynthesize=False, goal=goal)
    with Workers() as workers:
        search = Search(problem, workers=workers)
        if not (found := search.best(query)):
            needed = search.answer(Query(effort=effort)).cost.cx
            raise LeafsepError(
                f"This family's template takes {needed:,} CX, and max_cx is {max_cx}. Raise it, or"
                " approximate your data with leafsep.families.like(examples)."
            )
    if device:
        warn_of_gaps(device, None if objective == "error" else found.result)
    return Template.of(family, found.route, found.result)
