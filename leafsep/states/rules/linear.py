"""A linear model over binary variables as its source gives it, and its rows in whole numbers."""

import math
import numbers
from collections.abc import Hashable, Iterable, Mapping
from fractions import Fraction
from typing import Any, NamedTuple, NoReturn

from leafsep.errors import LeafsepError
from leafsep.rules.model import Constraint

_MOST_DIGITS = 11
"""The most digits in a decimal. With more it is a rounded fraction: files give 1/3 twelve."""
_FLOAT_NOISE = 1e-14
"""How far arithmetic may have moved a float from the decimal that was meant, as in 3 * 0.1."""
_EXACT_FLOATS = 2**53
"""The size from which a float may be a whole number that has lost its last digits."""
_SUM_BITS = 62


class Row(NamedTuple):
    """The rule `lower` <= `offset` + the sum of `terms` <= `upper`, in the source's own numbers."""

    name: str
    terms: Iterable[tuple[Hashable, Any]]
    """Pairs of a variable and a coefficient. A variable may come more than once."""
    lower: Any
    upper: Any
    offset: Any = 0


class Model(NamedTuple):
    """Binary variables in their source's order, and the rows that they must meet."""

    variables: tuple[Hashable, ...]
    rows: list[Row]
    starts_at_right: bool = False
    """Whether the first variable is the rightmost bit, as in Qiskit."""
    has_names: bool = True
    """False if the variables are only the numbers of a matrix's columns."""


def binary_bounds(variable: Hashable, kind: str, lower: float, upper: float) -> Row:
    """The row for a variable's bounds, which may fix it. Refuses a variable that is not binary."""
    kind = kind.lower()
    if kind != "binary" and not (kind == "integer" and lower > -1 and upper < 2):
        raise LeafsepError(
            f"Variable {variable!r} is not binary: it is {kind}, from {lower:g} to {upper:g}."
            " Declare it binary, or write it in terms of binary variables."
        )
    return Row(f"the range of {variable!r}", [(variable, 1)], lower, upper)


def refuse_nonlinear(name: str, degree: str = "quadratic") -> NoReturn:
    raise LeafsepError(
        f"Only linear constraints can be read, and {name} is {degree}. Make it linear, or give it"
        " as a table to leafsep.states.factors."
    )


def scale_row(row: Row, qubits: Mapping[Hashable, int]) -> Constraint:
    """Turn a row into a constraint in whole numbers that exactly the same strings meet."""
    terms: dict[int, Fraction | int] = {}
    for variable, value in row.terms:
        qubit = qubits[variable]
        terms[qubit] = terms.get(qubit, 0) + _coefficient(value, variable, row.name)
    scale = math.lcm(*(value.denominator for value in terms.values()))
    if not math.isfinite(row.offset):
        raise LeafsepError(f"The constant of {row.name} is {row.offset}. Give a finite number.")
    offset = _exact_value(row.offset)
    reach = sum(abs(Fraction(value)) for value in (*terms.values(), offset))
    lower, upper = (
        (_bound(bound, reach, row.name) - offset) * scale for bound in (row.lower, row.upper)
    )
    whole = {qubit: int(value * scale) for qubit, value in terms.items()}
    rule = Constraint.of(whole, math.ceil(lower), math.floor(upper), row.name)
    if (bits := sum(map(abs, rule.coefficients)).bit_length()) > _SUM_BITS:
        raise LeafsepError(
            f"The coefficients of {row.name} do not scale to integers whose sum fits in"
            f" {_SUM_BITS} bits: it takes {bits}. Round them, or drop the smallest."
        )
    return rule


def _coefficient(value: Any, variable: Hashable, name: str) -> Fraction | int:
    if isinstance(value, numbers.Integral):
        return int(value)
    if not isinstance(value, numbers.Real) or not math.isfinite(value):
        cause = "is not a finite real number. Mend it."
    elif abs(float(value)) >= _EXACT_FLOATS:
        cause = "is past 2^53, where a float loses digits. Use smaller units."
    elif (decimal := _short_decimal(float(value))) is None:
        cause = (
            f"does not scale to an integer: it is no decimal of up to {_MOST_DIGITS} digits. Round"
            " it, or multiply the constraint by its denominator."
        )
    else:
        return decimal
    raise LeafsepError(f"The coefficient {value} of variable {variable!r} in {name} {cause}")


def _bound(value: Any, reach: Fraction | int, name: str) -> Fraction | int:
    """A bound as an exact number. One that is past the `reach` of all sums stays just past it."""
    if math.isnan(value := float(value)):
        raise LeafsepError(f"A bound of {name} is NaN. Give a number, or infinity for no bound.")
    if abs(value) > 2 * reach + 1:
        return reach + 1 if value > 0 else -reach - 1
    if abs(value) >= _EXACT_FLOATS:
        raise LeafsepError(
            f"The bound {value} of {name} is past 2^53, where a float loses digits. Use smaller"
            " units."
        )
    return _exact_value(value)


def _exact_value(value: float) -> Fraction | int:
    """The short decimal that a finite float stands for, or else the float as it is printed."""
    return _short_decimal(float(value)) or Fraction(repr(float(value)))


def _short_decimal(value: float) -> Fraction | int | None:
    if value.is_integer():
        return int(value)
    text = f"{value:.{_MOST_DIGITS}g}"
    return Fraction(text) if math.isclose(float(text), value, rel_tol=_FLOAT_NOISE) else None
