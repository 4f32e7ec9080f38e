"""Numbers beyond the range of a float, which keep their digits until the state is rescaled."""

import math
import re
from contextlib import suppress
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal
from typing import Any, TypeAlias

import numpy as np
from attrs import evolve, field, frozen
from numpy.typing import NDArray

from leafsep.limits import require_within
from leafsep.numerics.arrays import Amplitudes

SMALLEST = 1e-290
"""The least size at which a complex number loses no digit that matters, in either part."""
_MOST_EXPONENT = 10**7
"""The largest power of two at which a number's logarithm still gives nine of its digits."""
_PRECISE = Context(prec=50, Emax=MAX_EMAX, Emin=MIN_EMIN)
_COMPLEX_TEXT = re.compile(r"(?P<real>.*?)(?:(?P<imag>(?:^|(?<!e)[+-])(?:e[+-]|[^+-])*)j)?")


@frozen
class Extreme:
    """The number `mantissa` * 2^`exponent`, which is not zero, and too large or small to cast."""

    mantissa: complex
    exponent: int
    refusal: str = field(default="", eq=False)
    """The message for a number that is too large, and may not be rescaled."""

    @property
    def real(self) -> "Number":
        part = self.mantissa.real
        return from_real_parts(evolve(self, mantissa=part), 0.0) if part else 0.0

    @property
    def imag(self) -> "Number":
        return evolve(self, mantissa=self.mantissa * -1j).real


Number: TypeAlias = complex | Extreme
Numbers: TypeAlias = NDArray[Any]
"""An array of float64 or complex128; or of objects, some `Extreme` and the rest complex."""


def is_ordinary(number: complex) -> bool:
    """Whether a cast that gave `number` has surely kept its digits."""
    return SMALLEST < abs(number.real) + abs(number.imag) < math.inf


def cast_number(value: Any) -> Number:
    """Cast an int, Fraction, Decimal, long double, or SymPy or mpmath number, keeping digits."""
    try:
        number = complex(value)
    except OverflowError:
        number = complex(math.inf)
    if is_ordinary(number) or isinstance(value, float | complex) or not value:
        return number
    with suppress(ArithmeticError, AttributeError, TypeError, ValueError):  # it is not finite
        if hasattr(value, "evalf"):
            return from_real_parts(*map(_from_real, value.evalf(20).as_real_imag()))
        return from_real_parts(_from_real(value.real), _from_real(value.imag))
    return number


def parse_number(text: str) -> Number:
    """`complex(text)`, for exponents of any size."""
    number = complex(text)
    if is_ordinary(number) or not text.strip("+-.0ej"):
        return number
    if parts := _COMPLEX_TEXT.fullmatch(text.strip("() ").lower()):
        imaginary = parts["imag"] + "1" * (parts["imag"] in "+-") if "j" in parts[0] else "0"
        with suppress(ArithmeticError, ValueError):  # it is not finite
            real = _from_real(Decimal(parts["real"] or 0))
            return from_real_parts(real, _from_real(Decimal(imaginary)))
    return number


def from_real_parts(real: Number, imaginary: Number) -> Number:
    """The number with these real and imaginary parts: a plain complex, if that holds it."""
    if not (isinstance(real, Extreme) or isinstance(imaginary, Extreme)):
        return complex(real.real, imaginary.real)
    parts, exponent = on_one_scale(np.array([real, imaginary]))
    if math.log2(SMALLEST) < exponent < 1024:
        return complex(*np.ldexp(parts.real, exponent))
    refusal = getattr(real, "refusal", "") or getattr(imaginary, "refusal", "")
    return Extreme(complex(*parts.real), exponent, refusal)


def on_one_scale(numbers: Numbers) -> tuple[Amplitudes, int]:
    """Divide by a power of two, so that the largest part is from 1 to 2. Also give its exponent."""
    mantissas, exponents = _split(numbers)
    parts = np.ascontiguousarray(mantissas).view(float)
    if numbers.dtype != object:
        exponent = int(np.frexp(abs(parts).max())[1]) - 1
        return np.ldexp(parts, -exponent).view(mantissas.dtype), exponent
    sizes = np.frexp(np.maximum(abs(mantissas.real), abs(mantissas.imag)))[1] + exponents
    exponent = max(sizes[mantissas != 0].tolist(), default=0) - 1
    shifts = (exponents - exponent).clip(-4096, 4096).repeat(len(parts) // len(mantissas))
    return np.ldexp(parts, shifts.astype(np.intc)).view(mantissas.dtype), exponent


def split_exponents(numbers: Numbers) -> tuple[Amplitudes, NDArray[np.int64]]:
    """Split numbers into floats and powers of two, for a state whose amplitudes are products."""
    mantissas, exponents = _split(numbers)
    if numbers.dtype == object:
        largest, advice = int(abs(exponents).max()), "Rescale the numbers first."
        require_within(largest, _MOST_EXPONENT, "as an exponent of two", advice)
    return mantissas, exponents


def _split(numbers: Numbers) -> tuple[Amplitudes, NDArray[np.int64]]:
    if numbers.dtype != object:
        return numbers, np.broadcast_to(np.int64(0), numbers.shape)
    pairs = [(x.mantissa, x.exponent) if isinstance(x, Extreme) else (x, 0) for x in numbers.flat]
    mantissas = np.array([mantissa for mantissa, _ in pairs], complex).reshape(numbers.shape)
    exponents = np.array([exponent for _, exponent in pairs], np.int64).reshape(numbers.shape)
    return mantissas if mantissas.imag.any() else mantissas.real.copy(), exponents


def _from_real(value: Any) -> Number:
    if not value:
        return 0.0
    if isinstance(value, Decimal) or not hasattr(value, "as_integer_ratio"):
        decimal = Decimal(str(value))  # whose ratio could have a billion digits
        if not decimal.is_finite():
            raise ValueError
        exponent = int(decimal.adjusted() * math.log2(10))
        return Extreme(float(_PRECISE.divide(decimal, _PRECISE.power(2, exponent))), exponent)
    above, below = map(int, value.as_integer_ratio())
    exponent = above.bit_length() - below.bit_length()
    return Extreme((above << max(-exponent, 0)) / (below << max(exponent, 0)), exponent)
