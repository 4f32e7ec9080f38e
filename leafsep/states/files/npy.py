"""NumPy's .npy format. The header is checked first, and nothing is ever unpickled."""

import io
import math
from tokenize import TokenError

import numpy as np
from numpy.lib import format as npy

from leafsep.errors import LeafsepError
from leafsep.ir.arrays import Amplitudes
from leafsep.states.checks import require_dense_size, require_vector_shape

NPY_MAGIC = b"\x93NUMPY"


def parse_npy(content: bytes) -> Amplitudes:
    """The numeric vector in `content`."""
    stream = io.BytesIO(content)
    try:
        major, _ = npy.read_magic(stream)
        read_header = npy.read_array_header_1_0 if major == 1 else npy.read_array_header_2_0
        shape, _, dtype = read_header(stream)
    except (ValueError, SyntaxError, TokenError):
        raise LeafsepError("The .npy header is damaged. Save the array again.") from None
    if dtype.kind not in "biufc":
        held = "pickled objects, which are never loaded" if dtype.hasobject else f"dtype {dtype}"
        raise LeafsepError(f"The array holds {held}. Save a numeric array, or a dict as JSON.")
    require_vector_shape(shape, "the state")
    require_dense_size(math.prod(shape))
    expected, found = math.prod(shape) * dtype.itemsize, len(content) - stream.tell()
    if found != expected:
        cause = "is cut short" if found < expected else "holds more than one array"
        raise LeafsepError(
            f"The file {cause}: it has {found:,} bytes of data where its header says {expected:,}."
            " Save the array again."
        )
    return np.frombuffer(content, dtype, offset=stream.tell())
