"""Strategies for a family. They are given its generic member, whose numbers are traced."""

from leafsep.families import Family
from leafsep.search.problem import Strategy
from leafsep.strategies.templates.exact import direct_template, givens_template, tree_templates


def strategies_for(family: Family) -> tuple[Strategy, ...]:
    return givens_template, tree_templates, direct_template
