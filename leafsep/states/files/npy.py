"""NumPy's .npy format. The header is checked first, and nothing is ever unpickled."""

import io
import math
from tokenize import TokenError
from typing import IO, Any, NamedTuple

import numpy as np
from numpy.lib import format as npy

from leafsep.errors import LeafsepError
from leafsep.numerics.arrays import Amplitudes
from leafsep.states.inputs.checks import require_dense_size, require_vector_shape

NPY_MAGIC = b"\x93NUMPY"


class Header(NamedTuple):
    shape: tuple[int, ...]
    is_fortran: bool
    dtype: np.dtype[Any]


def parse_npy(content: bytes) -> Amplitudes:
    """The numeric vector in `content`."""
    shape = read_header(io.BytesIO(content)).shape
    require_vector_shape(shape, "the state")
    require_dense_size(math.prod(shape))
    return read_array(io.BytesIO(content), len(content)).ravel()


def read_header(stream: IO[bytes]) -> Header:
    """Read a .npy header, and refuse it unless the array is numeric."""
    try:
        major, _ = npy.read_magic(stream)
        read = npy.read_array_header_1_0 if major == 1 else npy.read_array_header_2_0
        shape, is_fortran, dtype = read(stream)
        if min(shape, default=0) < 0:
            raise ValueError
    except (ValueError, SyntaxError, TokenError):
        raise LeafsepError("The .npy header is damaged. Save the array again.") from None
    if dtype.kind not in "biufc":
        held = "pickled objects, which are never loaded" if dtype.hasobject else f"dtype {dtype}"
        raise LeafsepError(f"The array holds {held}. Save a numeric array, or a dict as JSON.")
    return Header(shape, is_fortran, dtype)


def read_array(stream: IO[bytes], length: int) -> Amplitudes:
    """The array that takes up all `length` bytes of `stream`."""
    shape, is_fortran, dtype = read_header(stream)
    expected, found = math.prod(shape) * dtype.itemsize, length - stream.tell()
    if found != expected:
        cause = "is cut short" if found < expected else "holds more than one array"
        raise LeafsepError(
            f"The file {cause}: it has {found:,} bytes of data where its header says {expected:,}."
            " Save the array again."
        )
    flat = np.frombuffer(stream.read(expected), dtype)
    return flat.reshape(shape, order="F" if is_fortran else "C")
