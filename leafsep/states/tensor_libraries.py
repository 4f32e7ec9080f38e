"""The tensors inside a quimb or TeNPy MPS, read without importing either package."""

import math
from typing import Any, NamedTuple

import numpy as np

from leafsep.errors import LeafsepError
from leafsep.ir.arrays import Indices


class Held(NamedTuple):
    arrays: list[Any]
    """With axes (left, physical, right)."""
    log_scale: float
    """The logarithm of a factor that the object keeps beside its tensors."""
    standard: list[Indices] | None = None
    """For each site of TeNPy's, where its states are stored, in their order with no charge."""


def library_tensors(source: object) -> Held | None:
    """None if `source` is not one of these packages' matrix product states."""
    for kind in type(source).__mro__:
        if read := _READERS.get((str(kind.__module__).partition(".")[0], kind.__name__)):
            return read(source)
    return None


def _from_quimb(state: Any) -> Held:
    """Its axis order varies from tensor to tensor, so indices go by name."""
    sites = list(state.gen_sites_present())
    if len(sites) != state.num_tensors or len(sites) != state.L:
        raise LeafsepError(
            f"The quimb MPS has {state.num_tensors} tensors on {len(sites)} of its {state.L} sites."
            " Contract it until each site has exactly one."
        )
    tensors, arrays = [state[state.site_tag(site)] for site in sites], []
    left: list[str] = []
    for place, (site, tensor) in enumerate(zip(sites, tensors, strict=True)):
        following = tensors[place + 1].inds if place + 1 < len(sites) else ()
        right = [index for index in tensor.inds if index in following]
        named = [*left, state.site_ind(site), *right]
        stray = [index for index in tensor.inds if index not in named]
        if any(tensor.ind_size(index) > 1 for index in stray) or set(named) - set(tensor.inds):
            raise LeafsepError(
                f"Site {site} of the quimb MPS has the indices {tensor.inds}, so the MPS is cyclic"
                " or not a chain. Give an open chain, with one physical index at each site."
            )
        sizes = [math.prod(map(tensor.ind_size, side)) for side in (left, right)]
        array = np.asarray(tensor.transpose(*named, *stray).data)
        arrays.append(array.reshape(sizes[0], -1, sizes[1]))
        left = right
    return Held(arrays, float(np.real(state.exponent)) * math.log(10))


def _from_tenpy(state: Any) -> Held:
    """A site's basis stays in TeNPy's own order, which conserved charges may have sorted."""
    if state.bc != "finite":
        raise LeafsepError(
            f"The TeNPy MPS has bc={state.bc!r}, so it goes on past site {state.L - 1}."
            ' Give a state with bc="finite".'
        )
    form = None if None in state.form else "B"
    arrays = []
    for site in range(state.L):
        tensor = state.get_B(site, form)
        if sorted(labels := tensor.get_leg_labels()) != ["p", "vL", "vR"]:
            raise LeafsepError(
                f"Site {site} of the TeNPy MPS has the legs {labels}. Give a pure state, with one"
                " physical leg at each site."
            )
        arrays.append(tensor.transpose(["vL", "p", "vR"]).to_ndarray())
    # The norm goes into a tensor, where it is checked with the other numbers.
    arrays[0] = arrays[0] * state.norm
    return Held(arrays, 0.0, [np.argsort(site.perm) for site in state.sites])


_READERS = {("quimb", "MatrixProductState"): _from_quimb, ("tenpy", "MPS"): _from_tenpy}
