"""JSON: a list of amplitudes, or an object from bitstring to amplitude."""

import json
import re
from collections.abc import Iterator
from typing import Any

from leafsep.errors import LeafsepError
from leafsep.states.files.labels import Entry, by_bitstring
from leafsep.states.files.notation import from_parts, join_pairs, plain, read_number
from leafsep.states.files.printed import parse_printed
from leafsep.states.inputs.magnitudes import Number, is_ordinary

_STRING = re.compile(r'"(?:[^"\\]|\\.)*"(\s*:)?|[{}]')
_SHAPES = 'Give a list of amplitudes, or an object such as {"01": 0.6, "10": 0.8}.'


def parse_json(text: str, or_printed: bool) -> list[Number] | dict[str, Number]:
    """Parse a JSON list of amplitudes, or an object from bitstring to amplitude.

    An amplitude is a number, a string such as "0.6+0.8j", [re, im] or {"re": .., "im": ..}.
    """
    try:
        # Objects arrive as tuples of pairs, since a dict would hide a repeated key.
        content = json.loads(text, object_pairs_hook=tuple, parse_int=_float, parse_float=_float)
    except json.JSONDecodeError as error:
        if or_printed and (vector := parse_printed(join_pairs(text))):
            return vector
        raise LeafsepError(
            f"line {error.lineno}, column {error.colno}: invalid JSON ({error.msg}). {_SHAPES}"
        ) from None
    except RecursionError:
        raise LeafsepError(f"The JSON is nested too deeply. {_SHAPES}") from None
    if isinstance(content, tuple):
        return by_bitstring(_entries(content, text))
    if not isinstance(content, list):
        raise LeafsepError(f"The JSON holds a single value. {_SHAPES}")
    if len(content) == 1 and isinstance(content[0], list):
        content = content[0]  # a row vector
    if len(content) == 2 and all(isinstance(row, list) and len(row) == 2 for row in content):
        raise LeafsepError(
            "A 2 by 2 list could be a matrix or two [real, imaginary] pairs. For one qubit, write"
            ' {"0": [real, imaginary], "1": [real, imaginary]}.'
        )
    return [_amplitude(value, f"index {index}") for index, value in enumerate(content)]


def _float(text: str) -> float | str:
    """Parse a JSON number. One that a float may not hold stays text, to be read with more care."""
    number = float(text)
    return number if is_ordinary(number) or not text.strip("-.0") else text


def _entries(pairs: tuple[tuple[str, Any], ...], text: str) -> Iterator[Entry]:
    for line, (key, value) in zip(_key_lines(text), pairs, strict=True):
        place = f"line {line}"
        yield place, plain(key).strip(), _amplitude(value, f"{place}, key {key!r}")


def _key_lines(text: str) -> Iterator[int]:
    """The line of each key of the outermost object, which `json` does not report."""
    depth, line, counted = 0, 1, 0
    for token in _STRING.finditer(text):
        depth += (token[0] == "{") - (token[0] == "}")
        if depth == 1 and token[1]:
            line += text.count("\n", counted, token.start())
            counted = token.start()
            yield line


def _amplitude(value: Any, place: str) -> Number:
    if isinstance(value, tuple) and len(value) == 2:
        parts = {key.lower(): part for key, part in value}
        for real, imaginary in (("re", "im"), ("real", "imag"), ("real", "imaginary")):
            if parts.keys() == {real, imaginary}:
                value = [parts[real], parts[imaginary]]
    match value:
        case float():
            return value
        case str():
            if "," in value:
                raise LeafsepError(f"{place}: {value!r} has a comma. JSON takes decimal points.")
            return read_number(plain(value).strip(), place)
        case list([float() | str() as only]):  # a column vector
            return _amplitude(only, place)
        case list([float() | str(), float() | str()]):
            return from_parts(_amplitude(value[0], place), _amplitude(value[1], place), place)
    raise LeafsepError(
        f'{place}: this is not an amplitude. Write a number, "0.6+0.8j" or [real, imaginary].'
        f" {_SHAPES}"
    )
