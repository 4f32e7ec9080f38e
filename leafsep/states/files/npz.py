"""NumPy's .npz format: the tensors of an MPS, a saved `SCIState`, or one vector.

Every header is checked before any data is unpacked, and nothing is ever unpickled.
"""

import io
import lzma
import math
import zipfile
import zlib

from leafsep.errors import LeafsepError
from leafsep.limits import MAX_QUBITS, require_tensor_room, require_within
from leafsep.numerics.arrays import Amplitudes
from leafsep.states.base import State
from leafsep.states.fermions.sectors import selected_ci
from leafsep.states.files.npy import read_array, read_header
from leafsep.states.inputs.checks import require_dense_size
from leafsep.states.tensors.encodings import Encoding
from leafsep.states.tensors.matrix_product import mps

NPZ_MAGIC = b"PK\x03\x04"
_SCI_STATE = ("amplitudes", "ci_strs_a", "ci_strs_b", "norb", "nelec")
_DAMAGED = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, ValueError)
_KEYS_SHOWN = 6


def parse_npz(
    content: bytes, normalize: bool, axes: str | None, encoding: Encoding | None
) -> State | Amplitudes:
    """The state in `content`, which its keys tell apart."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            keys = _keys(archive)
            arrays = _arrays(archive, keys)
    except LeafsepError:
        raise
    except (*_DAMAGED, RuntimeError) as error:  # the last for a password, or an unknown method
        raise LeafsepError(
            f"The file is a zip archive, such as .xlsx or .npz, but cannot be unpacked: {error}."
            " Save it again, as .npz, .npy, JSON or CSV."
        ) from None
    if keys == _SCI_STATE:
        amplitudes, alpha, beta, norb, nelec = arrays
        return selected_ci(amplitudes, (alpha, beta), norb.tolist(), nelec, "block", normalize)
    if len(arrays) > 1 or encoding is not None or (axes and arrays[0].size == 2):
        return mps(arrays, axes=axes, encoding=encoding, normalize=normalize)
    if arrays[0].ndim > 3:
        raise LeafsepError(
            f"The one array has shape {arrays[0].shape}. For the tensors of an MPS, write"
            " numpy.savez(file, *tensors), with the star."
        )
    return arrays[0]


def _keys(archive: zipfile.ZipFile) -> tuple[str, ...]:
    """Return the archive's keys in the order of their use, or refuse an unknown set of them."""
    names = archive.namelist()
    if not names or not all(name.endswith(".npy") for name in names):
        raise LeafsepError(
            "The file is a zip archive, such as .xlsx, and not NumPy's .npz."
            " Save the state as .npy, JSON or CSV."
        )
    require_within(len(names), MAX_QUBITS, "qubits", "Split the state into smaller blocks.")
    keys = [name.removesuffix(".npy") for name in names]
    for known in _SCI_STATE, tuple(f"arr_{site}" for site in range(len(keys))), (keys[0],):
        if sorted(keys) == sorted(known):
            return known
    shown = ", ".join(keys[:_KEYS_SHOWN]) + ", ..." * (len(keys) > _KEYS_SHOWN)
    raise LeafsepError(
        f"The archive holds the arrays {shown}. Save one vector; an MPS with numpy.savez(file,"
        " *tensors), whose keys run from arr_0 with no gap; or an SCIState with its own save."
    )


def _arrays(archive: zipfile.ZipFile, keys: tuple[str, ...]) -> list[Amplitudes]:
    entries = 0
    for key in keys:
        with archive.open(f"{key}.npy") as stream:
            size = math.prod(read_header(stream).shape)
        require_dense_size(size if len(keys) == 1 else 0)
        require_tensor_room(entries := entries + size)
    arrays = []
    for key in keys:
        with archive.open(f"{key}.npy") as stream:
            arrays.append(read_array(stream, archive.getinfo(f"{key}.npy").file_size))
    return arrays
