"""block2's determinants for H6. It runs in a process of its own, as it brings its own OpenMP."""

import json
import subprocess
import sys
import tempfile
from functools import cache

import numpy as np
from pyscf import ao2mo, gto, scf

NORB = 6
# Electrons, and `reorder` of `get_qc_mpo`. The last order is not its own inverse.
RUNS = {
    "plain": ((3, 3), None),
    "fiedler": ((3, 3), "fiedler"),
    "shuffled": ((3, 2), np.array([2, 0, 5, 1, 3, 4])),
}


@cache
def h6_integrals():
    molecule = gto.M(atom=[("H", (0, 0, 1.3 * i)) for i in range(NORB)], basis="sto-3g", verbose=0)
    field = scf.RHF(molecule).run(conv_tol=1e-12)
    orbitals = field.mo_coeff * np.sign(field.mo_coeff[0])  # the same signs on every machine
    one_body = orbitals.T @ field.get_hcore() @ orbitals
    return one_body, ao2mo.restore(1, ao2mo.kernel(molecule, orbitals), NORB)


@cache
def all_runs():
    return json.loads(subprocess.check_output([sys.executable, __file__]).splitlines()[-1])


def from_block2(name, fci_conv=False):
    """What `get_csf_coefficients` returned, `driver.reorder_idx`, and the DMRG energy."""
    run = all_runs()[name]
    rows = np.array([[*map(int, row)] for row in run["rows"]], np.uint8)
    values = np.array(run["fci_conv" if fci_conv else "values"])
    return (rows, values), run["reorder_idx"] and np.array(run["reorder_idx"]), run["energy"]


def run_block2(nelec, reorder):
    from pyblock2.driver.core import DMRGDriver, SymmetryTypes

    with tempfile.TemporaryDirectory() as scratch:
        driver = DMRGDriver(scratch=scratch, symm_type=SymmetryTypes.SZ, n_threads=1)
        driver.initialize_system(n_sites=NORB, n_elec=sum(nelec), spin=nelec[0] - nelec[1])
        mpo = driver.get_qc_mpo(*map(np.copy, h6_integrals()), reorder=reorder, iprint=0)
        ket = driver.get_random_mps(tag="KET", bond_dim=100)
        noises = [1e-5] * 4 + [0]
        energy = driver.dmrg(mpo, ket, 12, 1e-13, [100], noises, thrds=[1e-16] * 12, iprint=0)
        (rows, values), (_, converted) = (
            driver.get_csf_coefficients(ket, cutoff=1e-6, fci_conv=fci_conv, iprint=0)
            for fci_conv in (False, True)
        )
    return {
        "energy": energy,
        "reorder_idx": None if reorder is None else driver.reorder_idx.tolist(),
        "rows": ["".join(map(str, row)) for row in rows],
        "values": values.round(8).tolist(),
        "fci_conv": converted.round(8).tolist(),
    }


if __name__ == "__main__":
    runs = {name: run_block2(*settings) for name, settings in RUNS.items()}
    print(json.dumps(runs))
