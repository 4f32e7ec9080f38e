"""`states.purification`: a pure state whose left qubits are in a given mixed state."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from leafsep.errors import LeafsepError
from leafsep.limits import MAX_DENSITY_ENTRIES, require_listable, require_within
from leafsep.numerics.arrays import Amplitudes, Indices, Reals, to_bits
from leafsep.states.base import ListedState, State
from leafsep.states.inputs.checks import require_one_of
from leafsep.states.mixed.matrices import read_density
from leafsep.states.reordered import ReorderedState
from leafsep.states.tensors.libraries import purification_tensors
from leafsep.states.tensors.matrix_product import mps
from leafsep.tolerances import EXACT

_EIGENVALUE_ROUNDING = 1e-15
"""What diagonalising leaves of a zero eigenvalue, as a fraction of the largest."""
_SMALLER = "Use fewer qubits, or TeNPy's PurificationMPS."


class _Blocks(NamedTuple):
    """The diagonal blocks of one size in a matrix, stacked along the first axis."""

    rows: Indices
    values: Reals
    vectors: Amplitudes


def purification(density: Any, *, compact: bool = False) -> State:
    """A pure state whose left qubits have this density matrix: its square root, on twice as many.

    Args:
        density: An array, dense or sparse, QuTiP's `Qobj` or Qiskit's `DensityMatrix`. It must be
            Hermitian, positive and of trace 1, each to 1e-6. Or TeNPy's `PurificationMPS`, which
            keeps its own second copy, is read in the "standard" basis, and is never made dense.
        compact: Take the matrix's eigenvectors instead, on the fewest further qubits. These count
            the eigenvectors from the likeliest, and a pure state needs none.
    """
    require_one_of("compact", compact, (False, True))
    if tensors := purification_tensors(density):
        if compact:
            raise LeafsepError(
                "compact=True needs eigenvectors, and a PurificationMPS is never made dense."
                " Leave it out, or give the density matrix."
            )
        interleaved = mps(tensors, axes="lpr", encoding="binary", normalize=True)
        sites = range(len(tensors))
        wires = tuple(wire for site in sites for wire in (site, len(sites) + site))
        return ReorderedState(interleaved, wires)
    matrix = read_density(density)
    qubits = int(matrix.shape[0]).bit_length() - 1
    stacks = list(_diagonalise(matrix))
    floor = _noise_floor(np.concatenate([stack.values.ravel() for stack in stacks]))
    stacks = [stack._replace(values=stack.values * (stack.values > floor)) for stack in stacks]
    parts = _eigenvector_entries(stacks) if compact else map(_square_root_entries, stacks)
    rows, columns, amplitudes = map(np.concatenate, zip(*parts, strict=True))
    further = int(columns.max()).bit_length() if compact else qubits
    require_listable(len(rows), qubits + further, _SMALLER)
    bits = to_bits(rows << further | columns, qubits + further)
    return ListedState.of(bits, amplitudes / np.linalg.norm(amplitudes))


def _diagonalise(matrix: Any) -> Iterator[_Blocks]:
    """Diagonalise a matrix block by block, so that the zeros between its sectors stay exact."""
    from scipy.sparse.csgraph import connected_components

    block_of = connected_components(matrix != 0, directed=False)[1]
    sizes, by_block = np.bincount(block_of), np.argsort(block_of, kind="stable")
    what = "entries in the blocks of a density matrix"
    require_within(int(sizes @ sizes), MAX_DENSITY_ENTRIES, what, _SMALLER)
    for size in np.unique(sizes):
        rows = by_block[sizes[block_of[by_block]] == size].reshape(-1, size)
        down, across = np.broadcast_arrays(rows[:, :, None], rows[:, None])
        entries = matrix[down.flatten(), across.flatten()].reshape(down.shape)
        yield _Blocks(rows, *np.linalg.eigh(entries))


def _noise_floor(eigenvalues: Reals) -> float:
    """The largest eigenvalue that counts as zero. A matrix that is not positive is refused.

    A square root would turn noise of 1e-16 into amplitudes of 1e-8, which cost gates. Noise goes
    both ways, so the most negative eigenvalue shows its size. At most `EXACT` is dropped in all.
    """
    values = np.sort(eigenvalues)
    if not (negative := values[values < 0].sum()) >= -EXACT:
        raise LeafsepError(
            f"The density matrix is not positive: its lowest eigenvalue is {values[0]:.3g}, and the"
            f" negative ones add up to {negative:.3g}. If that is noise, set them to 0 and rescale."
        )
    noise = max(_EIGENVALUE_ROUNDING * values[-1], -2 * values[0])
    first_needed = values[np.cumsum(abs(values)) > EXACT][0]
    return float(max(0, min(noise, np.nextafter(first_needed, 0))))


def _square_root_entries(stack: _Blocks) -> tuple[Indices, Indices, Amplitudes]:
    """The rows, columns and values of the non-zero entries in the square roots of blocks."""
    roots = stack.vectors * np.sqrt(stack.values)[:, None] @ stack.vectors.conj().swapaxes(1, 2)
    block, row, column = np.nonzero(roots)
    return stack.rows[block, row], stack.rows[block, column], roots[block, row, column]


def _eigenvector_entries(stacks: list[_Blocks]) -> Iterator[tuple[Indices, Indices, Amplitudes]]:
    """Yield the rows, columns and values of the weighted eigenvectors, the likeliest leftmost."""
    values = np.concatenate([stack.values.ravel() for stack in stacks])
    places = np.argsort(np.argsort(-values, kind="stable"))
    for stack in stacks:
        own, places = np.split(places, [stack.values.size])
        weighted = stack.vectors * np.sqrt(stack.values)[:, None]
        block, row, column = np.nonzero(weighted)
        columns = own.reshape(stack.values.shape)[block, column]
        yield stack.rows[block, row], columns, weighted[block, row, column]
