"""`states.distribution` has the probabilities of SciPy's distributions of every kind."""

import numpy as np
import pytest
from scipy import stats

from leafsep import LeafsepError
from leafsep.states import distribution

LINE, COUNTS = np.linspace(0.1, 3, 16), np.arange(16)
PLANE = np.stack(np.meshgrid(LINE[:4], LINE, indexing="ij"), axis=-1).reshape(-1, 2)
PAIRS = np.indices((4, 4)).reshape(2, -1).T
NORMAL = stats.multivariate_normal([0, 1], [[1, 0.5], [0.5, 2]])
KDE = stats.gaussian_kde(np.random.default_rng(0).normal(size=(2, 9)))
LISTED = stats.rv_discrete(values=([0.1, 0.3, 0.6], [0.2, 0.3, 0.5]))
MIXTURE = stats.Mixture([stats.Normal(), stats.Uniform(a=1, b=2)], weights=[0.3, 0.7])
ON_PLANE = [2, 4], [(0.1, LINE[3]), (0.1, 3)]


@pytest.mark.parametrize(
    ("given", "qubits", "bounds", "weights"),
    [
        (stats.lognorm(0.4), 4, (0.1, 3), stats.lognorm(0.4).pdf(LINE)),
        (stats.Normal(mu=1, sigma=2), 4, (0.1, 3), stats.norm(1, 2).pdf(LINE)),
        (MIXTURE, 4, (0.1, 3), MIXTURE.pdf(LINE)),
        (stats.expon(-5000), 4, (0.1, 3), np.exp(-LINE)),  # its density underflows
        (stats.poisson(3), 4, (0, 15), stats.poisson(3).pmf(COUNTS)),
        (stats.poisson(9), 4, (0, 30), stats.poisson(9).pmf(2 * COUNTS)),
        (stats.poisson(3, loc=0.5), 4, (0.5, 15.5), stats.poisson(3).pmf(COUNTS)),
        (stats.binom(3, 0.4), 4, (0, 3), stats.binom(3, 0.4).pmf(COUNTS / 5)),
        (stats.Binomial(n=9, p=0.4), 4, (0, 15), stats.binom(9, 0.4).pmf(COUNTS)),
        (LISTED, 3, (0, 0.7), np.array([0, 2, 0, 3, 0, 0, 5, 0])),
        (NORMAL, *ON_PLANE, NORMAL.pdf(PLANE)),
        (KDE, *ON_PLANE, KDE.pdf(PLANE.T)),
        (
            stats.multinomial(3, [0.3, 0.7]),
            [2, 2],
            [(0, 3)] * 2,
            stats.binom(3, 0.3).pmf(PAIRS[:, 0]) * (PAIRS.sum(axis=1) == 3),
        ),
    ],
)
@pytest.mark.filterwarnings("error")
def test_the_probabilities_follow_the_distribution(given, qubits, bounds, weights):
    found = distribution(given, qubits, bounds).to_vector()
    np.testing.assert_allclose(found, np.sqrt(weights / weights.sum()), atol=1e-11)


def test_a_peak_that_no_even_sample_would_touch_is_found():
    peaks = stats.Mixture([stats.Normal(mu=mu, sigma=1e-8) for mu in (0.3137, 0.777)])
    state = distribution(peaks, 40, (0, 1))
    for mu in 0.3137, 0.777:
        index = round(mu * (2**40 - 1))
        chance = peaks.pdf(index / (2**40 - 1)) / 2**40
        assert state.amplitude(f"{index:040b}") ** 2 == pytest.approx(chance, rel=1e-6)


def test_a_wide_discrete_distribution_is_read_on_its_outcomes():
    state = distribution(stats.poisson(20), 32, (0, 2**32 - 1))
    assert state.amplitude(f"{17:032b}") ** 2 == pytest.approx(stats.poisson(20).pmf(17))


@pytest.mark.parametrize(
    ("given", "qubits", "bounds", "message"),
    [
        (stats.beta(0.5, 2), 4, (0, 1), r"infinite .* at x = 0\.0\. Move the bounds"),
        (stats.beta(2, 0.5), 30, (0, 1), r"infinite .* at x = 1\.0"),
        (stats.binom(10, 0.5), 4, (0, 10), r"between its outcomes.* \(0, 15\)"),
        (stats.poisson(3), 4, (0, 16), "between its outcomes"),
        (LISTED, 3, (0, 1), "between its outcomes"),
        (stats.norm(0, -1), 4, (0, 1), "NaN .* at x = "),
        (stats.uniform(5, 1), 4, (0, 1), "all zeros"),
        (stats.norm([0, 1]), 1, (0, 1), "several distributions"),
        (stats.lognorm, 4, (0, 1), "Give its parameters"),
        (NORMAL, 1, (0, 1), "has 2 variable"),
        (stats.norm(), [2, 2], [(0, 1)] * 2, "has 1 variable"),
        (np.exp, 4, (0, 1), "states.function"),
    ],
)
def test_a_bad_distribution_is_refused(given, qubits, bounds, message):
    with pytest.raises(LeafsepError, match=message):
        distribution(given, qubits, bounds)


def test_a_narrow_grid_keeps_a_peak_that_no_probe_finds():
    class Spiked:
        def logpdf(self, x):
            return np.where(x == 123_456, 0, -5000.0)

    state = distribution(Spiked(), 20, (0, 2**20 - 1))
    assert state.to_dict() == {format(123_456, "020b"): 1}
