"""The tensors inside a quimb, TeNPy or Aer MPS, read without importing those packages."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from leafsep.errors import LeafsepError
from leafsep.limits import require_tensor_room
from leafsep.numerics.arrays import Indices
from leafsep.states.inputs.checks import as_array, require_unmasked
from leafsep.states.inputs.classes import look_up_class, name_classes
from leafsep.states.tensors.encodings import Labels

_AS_SAVED = "Give what save_matrix_product_state returned, unchanged."


class Held(NamedTuple):
    """The contents of another package's MPS, still unchecked."""

    arrays: list[Any]
    """The site tensors, with axes (left, physical, right)."""
    log_scale: float
    """The logarithm of a factor that the object keeps beside its tensors."""
    standard: list[Indices] | None = None
    """Where each TeNPy site stores its basis states, taken in their order with no charge."""
    labels: list[Labels] | None = None
    """Where each TeNPy site stores its named states."""


def library_tensors(source: object) -> Held | None:
    """The tensors of a quimb, TeNPy or Aer MPS, or None for any other object."""
    if read := look_up_class(source, _READERS):
        return read(source)
    return _from_aer(*source) if is_from_aer(source) else None  # type: ignore[misc]


def is_from_aer(source: object) -> bool:
    """Whether `source` is Aer's MPS: a pair of matrices per site, and the bonds' values."""
    match source:
        case [[[np.ndarray(ndim=2), np.ndarray(ndim=2)], *_], list() | tuple()]:
            return True
    return False


def _from_aer(sites: Sequence[Any], bonds: Sequence[Any]) -> Held:
    """Read Aer's MPS, whose first site is qubit 0: the last bit of Qiskit's own bitstrings."""
    if len(bonds) != len(sites) - 1:
        raise LeafsepError(f"Aer's MPS has {len(sites)} sites and {len(bonds)} bonds. {_AS_SAVED}")
    require_unmasked([sites, bonds], "Aer's MPS")
    arrays = []
    for qubit, (pair, values) in enumerate(zip(sites, [*bonds, [1.0]], strict=True)):
        shapes = [np.shape(matrix) for matrix in pair]
        if len(shapes) != 2 or shapes[0] != shapes[1] or shapes[0][1:] != np.shape(values):
            raise LeafsepError(
                f"Qubit {qubit} of Aer's MPS has matrices of shapes {shapes}, and then a bond of"
                f" shape {np.shape(values)}. {_AS_SAVED}"
            )
        arrays.append((np.stack(pair, axis=1) * values).T)
    return Held(arrays[::-1], 0.0)


def _from_quimb(state: Any) -> Held:
    """Read a quimb MPS by the names of its indices, since their order varies between tensors."""
    sites = list(state.gen_sites_present())
    if len(sites) != state.num_tensors or len(sites) != state.L:
        raise LeafsepError(
            f"The quimb MPS has {state.num_tensors} tensors on {len(sites)} of its {state.L} sites."
            " Contract it until each site has exactly one."
        )
    tensors, arrays = [state[state.site_tag(site)] for site in sites], []
    is_ring = len(sites) > 2
    left = closing = [index for index in tensors[0].inds if is_ring and index in tensors[-1].inds]
    for place, (site, tensor) in enumerate(zip(sites, tensors, strict=True)):
        following = tensors[place + 1].inds if place + 1 < len(sites) else closing
        right = [index for index in tensor.inds if index in following]
        named = [*left, state.site_ind(site), *right]
        stray = [index for index in tensor.inds if index not in named]
        if any(tensor.ind_size(index) > 1 for index in stray) or set(named) - set(tensor.inds):
            raise LeafsepError(
                f"Site {site} of the quimb MPS has the indices {tensor.inds}, so it is not a"
                " chain or a ring. Give an MPS with one physical index at each site."
            )
        sizes = [math.prod(map(tensor.ind_size, side)) for side in (left, right)]
        data = tensor.transpose(*named, *stray).data
        array = as_array(data, f"site {site} of the MPS", is_limited=False)
        arrays.append(array.reshape(sizes[0], -1, sizes[1]))
        left = right
    return Held(_open_ring(arrays), float(np.real(state.exponent)) * math.log(10))


def _open_ring(ring: list[Any]) -> list[Any]:
    """Turn a periodic MPS into an open one, by carrying the closing bond past every site."""
    if (size := len(ring[0])) == 1:
        return ring
    require_tensor_room(size**2 * sum(array.size for array in ring))
    first, *middle, last = ring
    return [
        first.transpose(1, 0, 2).reshape(1, first.shape[1], -1),
        *(np.kron(np.eye(size)[:, None], array) for array in middle),
        last.transpose(2, 0, 1).reshape(-1, last.shape[1], 1),
    ]


def _from_tenpy(state: Any) -> Held:
    """Read a finite TeNPy MPS, in its own basis order, which conserved charges may have sorted."""
    arrays = _tenpy_arrays(state, ["p"])
    # The norm goes into a tensor, where it is checked with the other numbers.
    arrays[0] = arrays[0] * state.norm
    standard = [np.argsort(site.perm) for site in state.sites]
    return Held(arrays, 0.0, standard, [site.state_labels for site in state.sites])


def purification_tensors(source: Any) -> list[Any] | None:
    """The tensors of a TeNPy `PurificationMPS`, or None for any other object.

    Each has four states, for a qubit and then its copy, both in their order with no charge.
    """
    if ("tenpy", "PurificationMPS") not in name_classes(source):
        return None
    tensors = []
    for place, array in enumerate(_tenpy_arrays(source, ["p", "q"])):
        if array.shape[1:3] != (2, 2):
            raise LeafsepError(
                f"Site {place} of the PurificationMPS has {array.shape[1]} states, not 2. Give its"
                " tensors to leafsep.states.mps, with the legs p and q joined, and an encoding."
            )
        standard = np.argsort(source.sites[place].perm)
        tensors.append(array[:, standard][:, :, standard].reshape(len(array), 4, -1))
    return tensors


def _tenpy_arrays(state: Any, physical: list[str]) -> list[Any]:
    """The tensors of a finite TeNPy MPS, with the `physical` legs between the two bonds."""
    if state.bc != "finite":
        raise LeafsepError(
            f"The TeNPy MPS has bc={state.bc!r}, so it goes on past site {state.L - 1}."
            ' Give a state with bc="finite".'
        )
    form = None if None in state.form else "B"
    arrays = []
    for site in range(state.L):
        tensor = state.get_B(site, form)
        if sorted(labels := tensor.get_leg_labels()) != [*physical, "vL", "vR"]:
            raise LeafsepError(
                f"Site {site} of the TeNPy MPS has the legs {labels}. Give a pure state, with one"
                " physical leg at each site, or give a PurificationMPS to"
                " leafsep.states.purification."
            )
        arrays.append(tensor.transpose(["vL", *physical, "vR"]).to_ndarray())
    return arrays


_READERS = {("quimb", "MatrixProductState"): _from_quimb, ("tenpy", "MPS"): _from_tenpy}
