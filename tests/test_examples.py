"""Each example runs as a script with no warning, and ends in the number that it promises."""

import runpy
from pathlib import Path

import pytest

EXAMPLES = Path(__file__).parent.parent / "examples"

# The variable that each script ends on, and its value. LiH's is PySCF's CASCI energy.
ENDINGS = {
    "call_option.py": ("gap", 0),
    "classifier.py": ("accuracy", 1),
    "dicke_100.py": ("fidelity", 1),
    "dmrg_energy.py": ("energy", -16.786540),
    "molecule_energy.py": ("energy", -7.882097),
    "noisy_chip.py": ("winner", "leafsep"),
    "phase_estimation_state.py": ("is_verified", True),
    "portfolio_qaoa.py": ("feasible", 1),
    "sector_vqe.py": ("kept", 1),
    "thermal_state.py": ("gap", 0),
}


@pytest.mark.filterwarnings("error::UserWarning")  # the base of all of leafsep's
@pytest.mark.parametrize("script", sorted(path.name for path in EXAMPLES.glob("*.py")))
@pytest.mark.slow
def test_example(script, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    name, value = ENDINGS[script]
    variables = runpy.run_path(str(EXAMPLES / script), run_name="__main__")
    assert variables[name] == pytest.approx(value, abs=1e-6)
