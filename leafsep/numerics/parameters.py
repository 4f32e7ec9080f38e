"""Numbers that are not known until a template is given its states.

A construction runs once, on a generic member of the family, and every choice that it makes holds
for all members. What it computes from the amplitudes goes through `derived`, which notes the
formula. The same functions later run on a batch of members, with the batch as a leading axis.
"""

import math
from collections.abc import Callable, Hashable, Mapping
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np
from attrs import frozen
from numpy.typing import NDArray


@frozen(eq=False, repr=False)
class Formula:
    """A deferred call of `function`, whose `arguments` may be formulas too.

    A formula with no function stands for the family's members themselves.
    """

    function: Callable[..., Any] | None = None
    arguments: tuple[Any, ...] = ()


class Traced(np.ndarray[Any, Any]):
    """The generic member's numbers. Only `derived` passes their formula on."""

    formula: Formula | None = None
    probes: NDArray[Any]
    """A batch of two: these numbers, and the same with NaN wherever they depend on the member."""

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        return array[()] if return_scalar else array.view(np.ndarray)


class Entry(NamedTuple):
    """One entry of a formula's flattened result."""

    formula: Formula
    place: int


class Parameter(float):
    """An angle that is a constant plus multiples of unknowns: entries of formulas, or names.

    As a number it is NaN, so nothing can quietly use it as one, and it is never negligible.
    """

    __slots__ = ("constant", "terms")
    terms: Mapping[Hashable, float]
    constant: float

    def __new__(cls, terms: Mapping[Hashable, float], constant: float = 0.0) -> "Parameter":
        self = super().__new__(cls, math.nan)
        self.terms, self.constant = terms, constant
        return self

    @property
    def name(self) -> str:
        """The parameter's name in a finished template, and "?" before that."""
        (first, factor), *others = self.terms.items()
        is_alone = factor == 1 and not others and not self.constant
        return first if is_alone and isinstance(first, str) else "?"

    def __add__(self, other: float) -> float:
        if not isinstance(other, Parameter):
            return Parameter(self.terms, self.constant + other)
        terms = dict(self.terms)
        for unknown, factor in other.terms.items():
            terms[unknown] = terms.get(unknown, 0) + factor
        return _affine(terms, self.constant + other.constant)

    def __mul__(self, factor: float) -> float:
        terms = {unknown: own * factor for unknown, own in self.terms.items()}
        return _affine(terms, self.constant * factor)

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> float:
        return self * -1

    def __sub__(self, other: float) -> float:
        return self + -other

    def __rsub__(self, other: float) -> float:
        return -self + other

    def __truediv__(self, divisor: float) -> float:
        return self * (1 / divisor)

    def __abs__(self) -> float:
        return math.inf

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Parameter) and self.__getnewargs__() == other.__getnewargs__()

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:
        return hash((frozenset(self.terms.items()), self.constant))

    def __getnewargs__(self) -> tuple[Mapping[Hashable, float], float]:  # type: ignore[override]
        return self.terms, self.constant

    def __repr__(self) -> str:
        (first, factor), *others = self.terms.items()
        is_scaled = isinstance(first, str) and factor != 1 and not others and not self.constant
        return f"{factor:.6g}*{first}" if is_scaled else self.name

    def __format__(self, _: str) -> str:
        return repr(self)

    __array_ufunc__ = None
    """None, so that a NumPy scalar leaves the arithmetic to this class."""


def _affine(terms: Mapping[Hashable, float], constant: float) -> float:
    terms = {unknown: factor for unknown, factor in terms.items() if factor}
    return Parameter(terms, constant) if terms else constant


def is_angle(value: float) -> bool:
    return math.isfinite(value) or isinstance(value, Parameter)


def members_like(generic: NDArray[Any]) -> NDArray[Any]:
    """The start of every formula: the numbers by which a family tells its members apart."""
    return _traced(Formula(), np.stack([generic, np.full_like(generic, np.nan)]))


def formula_of(values: object) -> Formula | None:
    return values.formula if type(values) is Traced else None


def derived(function: Callable[..., Any], *arguments: Any) -> Any:
    """`function(*arguments)`: an array, or a tuple of them. It is traced if an argument is.

    The function must then accept a leading axis on those, and pass NaN on to all that it affects.
    """
    for argument in arguments:
        if type(argument) is Traced and argument.formula:
            break
    else:
        return function(*arguments)
    formula = Formula(function, tuple(formula_of(value) or value for value in arguments))
    with np.errstate(invalid="ignore"):
        probes = function(*(value.probes if formula_of(value) else value for value in arguments))
    if not isinstance(probes, tuple):
        return _traced(formula, probes)
    parts = (Formula(itemgetter(place), (formula,)) for place in range(len(probes)))
    return tuple(map(_traced, parts, probes))


def known_part(values: NDArray[Any]) -> NDArray[Any]:
    """Return a traced array's numbers, with NaN wherever they depend on the member."""
    assert isinstance(values, Traced)
    return np.asarray(values.probes[1])


def as_generic_as(values: NDArray[Any], numbers: NDArray[Any]) -> NDArray[Any]:
    """Copy a traced array, giving the generic member `numbers` wherever members differ.

    Results of a step can agree for many members, but not for all. No choice must rest on that.
    """
    assert isinstance(values, Traced) and values.formula
    known = known_part(values)
    return _traced(values.formula, np.stack([np.where(np.isnan(known), numbers, known), known]))


def redraw_generic(
    values: NDArray[Any], *, sizes: bool = True, phases: bool = False
) -> NDArray[Any]:
    """Give a traced array's generic member random sizes or phases. Other arrays stay as given."""
    if not formula_of(values):
        return values
    drawn, turns = np.random.default_rng(values.size).uniform(1, 2, (2, *values.shape))
    numbers = np.sign(values) * drawn if sizes else values
    return as_generic_as(values, numbers * np.exp(2j * np.pi * turns) if phases else numbers)


def as_angles(values: Any) -> Any:
    """Replace each entry of an array or number that depends on the member with a `Parameter`."""
    if not (formula := formula_of(values)):
        return values
    fixed = values.probes[1].ravel().tolist()
    angles = (
        Parameter({Entry(formula, place): 1.0}) if math.isnan(angle) else angle
        for place, angle in enumerate(fixed)
    )
    return np.fromiter(angles, object, len(fixed)).reshape(values.shape)[()]


def phase_of(number: Any) -> float:
    phase: float = as_angles(derived(np.angle, number))
    return phase if isinstance(phase, Parameter) else float(phase)


def take_entries(values: NDArray[Any], *places: Any) -> NDArray[Any]:
    """Index the last axes of `values`, as a function that `derived` can call."""
    return values[..., *places]


def _traced(formula: Formula, probes: NDArray[Any]) -> Traced:
    values = probes[0, ...].view(Traced)
    values.formula, values.probes, values.flags.writeable = formula, probes, False
    return values
