"""The classical values of OpenQASM 3, the cells that hold them, and casts between their types."""

import math
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from attrs import define, frozen

from leafsep.states.qasm.refusals import Invalid

UNSIZED_WIDTH = 64
"""The bits of an `angle` or `uint` whose width the file leaves to us."""
_NARROW_FLOATS: dict[int | None, Any] = {16: np.float16, 32: np.float32}


class Type(NamedTuple):
    kind: str
    """The type's keyword, such as "uint"."""
    width: int | None = None


BIT, FLOAT = Type("bit"), Type("float")


class Word(int):
    """An integer that knows its width: the value of a `bit[n]`, an `int[n]` or a `uint[n]`."""

    type: Type
    width: int

    def __new__(cls, value: int, kind: str, width: int) -> "Word":
        value &= (1 << width) - 1
        if kind == "int" and value >> (width - 1):
            value -= 1 << width
        word = super().__new__(cls, value)
        word.type, word.width = Type(kind, width), width
        return word


BIT_VALUES = Word(0, "bit", 1), Word(1, "bit", 1)


@frozen
class Angle:
    """A fraction of a full turn, in fixed point."""

    steps: Word

    def __float__(self) -> float:
        return math.tau * (self.steps / (1 << self.steps.width))

    def __bool__(self) -> bool:
        return bool(self.steps)


@frozen
class Unknown:
    """A value that the file does not fix. It may be copied, but nothing may depend on it."""

    refusal: Exception


@define
class Cell:
    """Where one value is kept. An array is nested lists of cells, which its slices share."""

    type: Type
    value: Any
    is_constant: bool = False


class Bits(list[Cell]):
    """A register of bits, the least significant first."""


class Qubits(NamedTuple):
    wires: range | tuple[int, ...]
    is_register: bool


def load(place: Any) -> Any:
    """The value in a cell, a register or an array. Anything else is a value already."""
    if type(place) is Cell:
        return place.value
    if isinstance(place, Bits):
        bits = [cell.value for cell in reversed(place)]
        return first_unknown(bits) or Word(
            int("0" + "".join("01"[bit] for bit in bits), 2), "bit", len(bits)
        )
    return [load(entry) for entry in place] if isinstance(place, list) else place


def store(place: Any, value: Any) -> None:
    if isinstance(place, Cell):
        if place.is_constant:
            raise Invalid("it assigns to a constant")
        place.value = cast(value, place.type)
        return
    if not isinstance(place, list):
        raise Invalid("it assigns to what is no classical variable")
    if isinstance(value, Unknown):
        value = [value] * len(place)
    elif isinstance(place, Bits):
        value = load(list(split_bits(cast(value, Type("bit", len(place))))))
    if not isinstance(value, list) or len(value) != len(place):
        raise Invalid(f"it needs an array of {len(place)} entries")
    for entry, part in zip(place, value, strict=True):
        store(entry, part)


def split_bits(value: Any) -> Bits:
    """Copy the bits of an integer or an angle into a constant register."""
    word = as_word(value)
    digits = format(word & (1 << word.width) - 1, f"0{word.width}b")[::-1][: word.width]
    return Bits(Cell(BIT, BIT_VALUES[digit == "1"], is_constant=True) for digit in digits)


def as_word(value: Any) -> Word:
    if isinstance(value, Angle):
        return value.steps
    if not isinstance(value, int):
        raise Invalid(f"{describe(value)} has no bits")
    return value if isinstance(value, Word) else Word(value, "int", UNSIZED_WIDTH)


def as_real(value: Any) -> float:
    if not isinstance(value, float | int | Angle):
        raise Invalid(f"it needs a real number, not {describe(value)}")
    try:
        number = float(value)
    except OverflowError:
        number = math.inf
    if not math.isfinite(number):
        raise Invalid("it has a number that is not finite")
    return number


def cast(value: Any, target: Type) -> Any:
    """Convert as the specification does: integers wrap around, and angles are rounded."""
    kind, width = target
    match kind, value:
        case _, Unknown():
            return value
        case "bool", int() | float() | Angle():
            return bool(value)
        case "int" | "uint", int() | float():
            whole = int(value if isinstance(value, int) else as_real(value))
            is_unbounded = kind == "int" and not width
            return whole if is_unbounded else Word(whole, kind, width or UNSIZED_WIDTH)
        case "bit", int() | Angle():
            word, width = as_word(value), 1 if width is None else width
            is_sized = isinstance(value, Angle) or word.type.kind == "bit"
            number = word if isinstance(value, Angle) else value
            if word.width == width or (not is_sized and number.bit_length() <= width):
                return Word(number, kind, width)
        case "float", int() | float() | Angle():
            with np.errstate(over="ignore"):
                return as_real(float(_NARROW_FLOATS.get(width, float)(as_real(value))))
        case "complex", int() | float() | complex():
            return complex(*(cast(part, Type("float", width)) for part in (value.real, value.imag)))
        case "angle", int() | float() | Angle():
            return _cast_to_angle(value, width)
    raise Invalid(f"{describe(value)} is no {kind}{f'[{width}]' if width else ''}")


def _cast_to_angle(value: float | Angle, width: int | None) -> Angle:
    if isinstance(value, Angle):
        share = Fraction(value.steps, 1 << value.steps.width)
        width = width or value.steps.width
    elif isinstance(value, Word) and value.type.kind == "bit":
        share, width = Fraction(value, 1 << value.width), width or value.width
    else:
        share, width = Fraction(as_real(value) / math.tau), width or UNSIZED_WIDTH
    return Angle(Word(round(share * (1 << width)), "uint", width))


def first_unknown(values: Any) -> Unknown | None:
    return next((value for value in values if type(value) is Unknown), None)


def describe(value: Any) -> str:
    """Name a value's type, for a refusal."""
    if isinstance(value, Word):
        return f"a value of type {value.type.kind}[{value.width}]"
    names = {Qubits: "a qubit", list: "an array", type(None): "a call that returns nothing"}
    return names.get(type(value), f"a value of type {type(value).__name__.lower()}")
