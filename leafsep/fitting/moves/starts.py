"""Circuits to start from, in closed form: a state's truncations to bond 1 and to bond 2."""

import numpy as np

from leafsep.fitting.engine.reflections import Reflections, across, unit_rows
from leafsep.mps.algebra import Tensors
from leafsep.mps.canonical import right_canonical, truncate_mps
from leafsep.numerics.arrays import Amplitudes
from leafsep.progress import checkpoint

_ONE = np.array([0.0, 1.0])
_TILT = 0.05


def product_start(tensors: Tensors) -> Reflections:
    sites = truncate_mps(tensors, [1] * len(tensors)).tensors
    return Reflections(np.zeros((0, 2), int), np.array(sites).reshape(-1, 2))


def staircase_start(tensors: Tensors) -> Reflections:
    """A staircase of two gates a bond that prepares the state's truncation to bond 2.

    It carries long-range order, which no small change to a product state finds.
    """
    sites = right_canonical(truncate_mps(tensors, [2] * len(tensors)).tensors)
    n, dtype = len(sites), np.result_type(*{site.dtype for site in sites})
    starts, axes = np.zeros((n, 2), dtype), np.zeros((n - 1, 2, 2, 2), dtype)
    starts[0, 0] = 1
    for wire, site in enumerate(sites):
        checkpoint()
        if wire + 1 < n:
            turn, starts[wire + 1], axes[wire] = _decompose_site(_pad_site(site))
        else:
            turn = _pad_site(site)[:, :, 0].T
        starts[wire] = turn @ starts[wire]
        if wire:
            axes[wire - 1, :, 1] = axes[wire - 1, :, 1] @ turn.T
    pairs = [(wire, wire + 1) for wire in range(n - 1) for _ in range(2)]
    return Reflections.of(starts, pairs, axes)


def first_staircases(tensors: Tensors) -> list[Reflections]:
    """Two first staircases, for the state tilted slightly either way along YY.

    Where a cut to bond 2 splits a multiplet, rounding would choose which member is kept. All
    members fit equally well, but later real gates can do far more with some than with others. Real
    rotations leave YY alone, so a tilt either way along it picks one of each kind.
    """
    return [staircase_start(_tilt_bonds(tensors, tilt)) for tilt in (_TILT, -_TILT)]


def _tilt_bonds(tensors: Tensors, tilt: float) -> Tensors:
    """The MPS after 1 - tilt YY is applied on each bond."""
    one, turn = np.eye(2), np.array([[0.0, 1.0], [-1.0, 0.0]])
    operator = np.array([[one, tilt * turn], [turn, -tilt * one]])
    sites = [np.einsum("abst,ltr->alsbr", operator, tensor) for tensor in tensors]
    sites[0], sites[-1] = sites[0][:1], sites[-1][:, :, :, :1]
    return right_canonical([s.reshape(s.shape[0] * s.shape[1], 2, -1) for s in sites])


def _pad_site(site: Amplitudes) -> Amplitudes:
    """The site padded to two bonds of size 2, with its rows still orthonormal."""
    full = np.zeros((2, 2, 2), site.dtype)
    full[: len(site), :, : site.shape[2]] = site
    if len(site) == 1:
        full[1] = across(full[0].T).T
    return full


def _decompose_site(site: Amplitudes) -> tuple[Amplitudes, Amplitudes, Amplitudes]:
    """Decompose a site into a rotation of its wire, the next wire's start, and two gates' axes.

    By the cosine-sine decomposition, the first gate sets the next bond from the present one, and
    the second rotates the present wire where the next bond is 1.
    """
    low, cosines, basis = np.linalg.svd(site[:, :, 0].T)
    high, triangle = np.linalg.qr((site[:, :, 1].T @ basis.conj().T)[:, ::-1])
    high, sines = high[:, ::-1], triangle.diagonal()[::-1]
    # Phases on its columns make the second rotation, high / low, a reflection.
    ratio = low.conj().T @ high
    first = _phase(ratio[0, 0]).conj()
    phases = np.array([first, -_phase(np.linalg.det(ratio) * first).conj()])
    second = np.linalg.eigh(high * phases @ low.conj().T)[1][:, 0]
    fresh, other = np.stack([cosines, sines / phases], axis=1)
    lag = -_phase(np.vdot(fresh, other).item())
    turn = low @ (np.array([[1], [lag]]) * basis)
    return turn, fresh, np.array([[low[:, 1], unit_rows(fresh - other / lag)], [second, _ONE]])


def _phase(number: complex) -> Amplitudes:
    return np.asarray(number / abs(number) if abs(number) > 1e-14 else 1.0)
