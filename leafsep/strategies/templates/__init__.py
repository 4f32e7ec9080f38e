"""Strategies for a family. They are given its generic member, whose numbers are traced."""

from leafsep.families import Family
from leafsep.families.like import Lookalikes
from leafsep.ir.cost import Aim
from leafsep.search.goal import Strategy
from leafsep.strategies.templates.exact import direct_template, givens_template, tree_templates
from leafsep.strategies.templates.like import fitted_template


def strategies_for(family: Family, max_cx: int, aim: Aim) -> tuple[Strategy, ...]:
    """The strategies to try for `family`. Only a fitted shape uses `max_cx` and `aim`."""
    exact = givens_template, tree_templates, direct_template
    if isinstance(family, Lookalikes):
        return *exact, fitted_template(family.examples, max_cx, aim)
    return exact
