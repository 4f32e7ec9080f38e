"""A list is made an MPS only if its bonds stay within a limit."""

import numpy as np
import pytest

from leafsep.mps.algebra import bonds
from leafsep.mps.listing import mps_of
from leafsep.numerics.arrays import to_bits


@pytest.mark.parametrize("phase", [1, 1j])
@pytest.mark.parametrize(("noise", "rank"), [(0, 8), (1e-9, 8), (1e-5, 16), (1, 16)])
def test_the_limit_is_on_the_bond_that_the_error_leaves(noise, rank, phase):
    rng = np.random.default_rng(0)
    matrix = rng.normal(size=(16, 8)) @ rng.normal(size=(8, 16))
    vector = (matrix + noise * phase * rng.normal(size=(16, 16))).ravel()
    listed = to_bits(np.arange(256), 8), vector / np.linalg.norm(vector)
    assert max(bonds(mps_of(*listed, 1e-9, rank))) == rank
    assert mps_of(*listed, 1e-9, rank - 1) is None
