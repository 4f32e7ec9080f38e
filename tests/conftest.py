"""Settings that make every run of the tests the same, and quick."""

import os

# Set before NumPy loads: the tests run in parallel, and thread pools would fight for the cores.
os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("RAYON_NUM_THREADS", "1")
os.environ.setdefault("MPLBACKEND", "Agg")

from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=25,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


def pytest_configure(config):
    # A test that expects an approximation says so with pytest.warns.
    config.addinivalue_line("filterwarnings", "error::leafsep.ApproximationWarning")
