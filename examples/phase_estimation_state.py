"""Cost a trial state of water for phase estimation on an error-corrected machine."""

import numpy as np
from pyscf import gto, mcscf, scf

import leafsep

ORBITALS, ELECTRONS = 6, 8  # oxygen's core pair is frozen
DETERMINANTS, MAX_ERROR = 30, 1e-4

# With stretched bonds, the Hartree-Fock determinant alone is a poor trial state.
molecule = gto.M(atom="O 0 0 0; H 0 1.4 1.1; H 0 -1.4 1.1", basis="sto-3g", verbose=0)
solved = mcscf.CASCI(scf.RHF(molecule).run(), ORBITALS, ELECTRONS).run()
ground = leafsep.states.from_pyscf(solved.ci, ORBITALS, ELECTRONS).to_dict()

heaviest = sorted(ground, key=lambda string: -abs(ground[string]))[:DETERMINANTS]
overlap = np.linalg.norm([ground[string] for string in heaviest])
trial = {string: ground[string] / overlap for string in heaviest}

# Phase estimation lands on the ground state with this chance, and starts again otherwise.
print(f"chance with 1 determinant: {abs(ground[heaviest[0]]) ** 2:.3f}")
print(f"chance with {DETERMINANTS} determinants: {overlap**2:.3f}\n")

row = "{:>12} {:>8} {:>6} {:>8} {:>10} {:>10} {:>12}".format
print(row("max_ancillas", "ancillas", "T", "Toffolis", "rotation T", "gradient T", "measurements"))
for budget in 0, 35, None:
    program = leafsep.synthesize(trial, objective="t", max_error=MAX_ERROR, max_ancillas=budget)
    print(row(str(budget), program.num_ancillas, program.t_count, *program.resources))

circuit = program.emit("qiskit")  # phase estimation follows, on its first 12 qubits
print(verdict := leafsep.verify(program, trial))
is_verified = verdict.ok
