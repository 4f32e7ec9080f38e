"""The order of the axes in the arrays of a matrix product state, and which orders fit them."""

from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from leafsep.errors import LeafsepError
from leafsep.mps.algebra import Tensors, bonds
from leafsep.numerics.arrays import Amplitudes
from leafsep.states.tensors.encodings import CHOICES, Encoding, encode_sites

OWN_ORDER = "lpr"
_ORDERS = (OWN_ORDER, "lrp", "plr", "prl", "rlp", "rpl")
_WORDS = {"l": "left", "p": "physical", "r": "right"}


def require_axes(axes: Any) -> None:
    if axes is not None and not (isinstance(axes, str) and axes in _ORDERS):
        raise LeafsepError(
            f"axes is {axes!r}. Give the letters l, p and r once each, in the order of the arrays'"
            " left, physical and right axes: for quimb's arrays, axes='lrp'."
        )


def in_words(order: str) -> str:
    return f"({', '.join(_WORDS[letter] for letter in order)})"


def as_keywords(orders: Iterable[str]) -> str:
    usual = {"lrp": " (usual in quimb)"}
    return " or ".join(f"axes={order!r}{usual.get(order, '')}" for order in orders)


def orient_axes(arrays: Tensors, order: str, encoding: Encoding | None) -> list[Amplitudes]:
    """Transpose arrays from `order` to (left, physical, right), and check that their bonds fit.

    A site may have more than two states only if there is an `encoding` for them.
    """
    tensors = [_site(array, order, site, len(arrays)) for site, array in enumerate(arrays)]
    for site, size in enumerate(tensor.shape[1] for tensor in tensors):
        if size < 2 or (size > 2 and encoding is None):
            larger = f" If it has {size} states, give {CHOICES} (see states.mps)." * (size > 2)
            raise LeafsepError(
                f"The physical size at site {site} of the MPS is {size}, not 2: its shape is"
                f" {arrays[site].shape}. The axes are read as {in_words(order)}.{larger}"
            )
    for site, bond in enumerate(bonds(tensors)):
        if bond != len(tensors[site + 1]):
            raise LeafsepError(
                f"The right bond of site {site} has size {bond}, but the left bond of site"
                f" {site + 1} has size {len(tensors[site + 1])}. Order the axes as"
                f" {in_words(order)}, and the sites from the left."
            )
    for site, bond in (0, len(tensors[0])), (len(tensors) - 1, tensors[-1].shape[2]):
        if bond != 1:
            raise LeafsepError(
                f"The outer bond of site {site} has size {bond}, so the MPS is cyclic or cut from"
                " a longer one. Give an open chain, whose outer bonds have size 1."
            )
    return tensors


def other_fits(
    arrays: Tensors, order: str, encoding: Encoding | None
) -> dict[str, list[Amplitudes]]:
    """The MPS on qubits under each order of axes but `order` that the shapes allow."""
    fits = {}
    for other in _ORDERS:
        if other != order:
            with suppress(LeafsepError):
                fits[other] = encode_sites(orient_axes(arrays, other, encoding), encoding)
    return fits


def _site(array: Amplitudes, order: str, site: int, length: int) -> Amplitudes:
    """One site's array with all three axes, as (left, physical, right)."""
    if length == 1 and array.shape in ((array.size,), (1, array.size), (array.size, 1)):
        return array.reshape(1, -1, 1)
    outer = "l" * (site == 0) + "r" * (site == length - 1)
    omitted = outer[: max(3 - array.ndim, 0)]
    if array.ndim + len(omitted) != 3:
        raise LeafsepError(
            f"The tensor at site {site} of the MPS has shape {array.shape}. Give it the axes"
            f" {in_words(order)}; only an end may omit its outer axis."
        )
    whole = array[tuple(None if letter in omitted else slice(None) for letter in order)]
    return whole.transpose([order.index(letter) for letter in OWN_ORDER])
