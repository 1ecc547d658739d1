import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

import riskcalc as rc
from riskcalc.claims import as_claim

gamma = math.gamma
MOMENTS = [
    (stats.gamma(0.05, scale=1e-7), lambda k: 1e-7**k * gamma(0.05 + k) / gamma(0.05)),
    (stats.lognorm(3, scale=1e9), lambda k: 1e9**k * math.exp(4.5 * k * k)),
    (stats.weibull_min(0.3), lambda k: gamma(1 + k / 0.3)),
    (stats.beta(0.5, 0.5), lambda k: math.comb(2 * k, k) / 4**k),
    (stats.pareto(3.01), lambda k: 3.01 / (3.01 - k) if k < 4 else math.inf),
    (stats.lomax(2), lambda k: 1 if k < 2 else math.inf),
    (stats.fisk(3), lambda k: gamma(1 + k / 3) * gamma(1 - k / 3) if k < 3 else math.inf),
    (stats.invweibull(1.5), lambda k: gamma(1 - k / 1.5) if k < 2 else math.inf),
    (stats.geninvgauss(1, 2), lambda k: special.kv(1 + k, 2) / special.kv(1, 2)),
    (stats.levy(), lambda k: math.inf),
    (stats.rv_histogram(([1, 3], [0, 1, 2])), lambda k: (3 * 2 ** (k + 1) - 2) / (4 * k + 4)),
    (stats.rv_discrete(values=([2, 5], [0.5, 0.5])), lambda k: (2**k + 5**k) / 2),
    (
        stats.Mixture([stats.Uniform(a=0, b=1), stats.Uniform(a=0, b=10)], weights=[0.9, 0.1]),
        lambda k: (0.9 + 0.1 * 10**k) / (k + 1),
    ),
    (stats.poisson(1), lambda k: [1, 2, 5, 15][k - 1]),
]


@pytest.mark.parametrize("severity, moment", MOMENTS)
def test_moments_match_closed_forms_and_diverge_where_they_should(severity, moment):
    S = rc.Compound(rc.Poisson(1), severity)
    assert_allclose([S.cumulant(k) for k in range(1, 5)], [moment(k) for k in range(1, 5)], 1e-9)


@pytest.mark.parametrize(
    "severity, t, want",
    [
        (stats.gamma(2, scale=10), 0.09999, 1e8),
        (stats.gamma(0.5, scale=10), 0.1, math.inf),
        (stats.gamma(50), -100, 101.0**-50),
        (stats.invgauss(1), 0.5, math.e),
        (stats.invgauss(1), 0.5001, math.inf),
        (stats.halfnorm(), 30, 2 * math.exp(450)),
        (stats.uniform(1, 2), 3, (math.exp(9) - math.exp(3)) / 6),
        (stats.levy(), -2, math.exp(-2)),
        (stats.lognorm(0.1), 1e-9, math.inf),
        (stats.weibull_min(0.99), 1e-3, math.inf),
        (stats.lomax(50), 1e-3, math.inf),
    ],
)
def test_mgf(severity, t, want):
    assert as_claim(severity).mgf(t) == pytest.approx(want, rel=1e-9, abs=0)


def test_a_tail_that_scipy_loses_is_recovered_from_the_density():
    x = np.array([1e3, 1e10, 1e30])
    assert_allclose(as_claim(stats.fisk(3)).sf(x), 1 / (1 + x**3), rtol=1e-10)


def test_pricing_measures_of_a_pareto_claim():
    X, d = as_claim(rc.pareto(1.2, 400)), np.array([0, 1, 1e3, 1e12])
    assert_allclose(X.stop_loss(d), 2000 * (400 / (400 + d)) ** 0.2, rtol=1e-11)
    assert_allclose(X.limited_mean(d), -2000 * np.expm1(-0.2 * np.log1p(d / 400)), rtol=1e-11)


def test_a_moment_beyond_the_range_of_floats_warns():
    with pytest.warns(rc.AccuracyWarning, match="too low"):
        as_claim(stats.lognorm(6, scale=1e-70)).cumulant(6)


def test_textbook_parameters():
    assert rc.pareto(3, 400).sf(400) == pytest.approx(1 / 8)
    assert rc.weibull(0.5, scale=100).sf(400) == pytest.approx(math.exp(-2))
    assert rc.gamma(10, rate=0.2).var() == pytest.approx(250)
    assert rc.exponential(mean=4).sf(4) == rc.exponential(rate=0.25).sf(4)
    assert rc.lognormal(2, 0.5, shift=3).cdf(3 + math.exp(2.5)) == pytest.approx(stats.norm.cdf(1))


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize(
    ("method", "scale"),
    [("std", 1e160), ("std", 1e-170), ("skewness", 1e110), ("skewness", 1e-110)],
)
@pytest.mark.parametrize(
    "loss",
    [
        lambda scale: rc.claim(stats.fisk(4.5, scale=scale)),
        lambda scale: rc.layer(rc.gamma(2, scale=scale), scale),
        lambda scale: rc.Compound(rc.Poisson(2), rc.pareto(5, scale)),
    ],
)
def test_a_moment_that_a_float_cannot_hold_spoils_no_answer_in_silence(loss, method, scale):
    with pytest.warns(rc.AccuracyWarning) as caught:
        getattr(loss(scale), method)()
    assert any("another unit of money" in str(warning.message) for warning in caught)
    unit = math.sqrt(scale)
    expected = getattr(loss(1), method)() * (unit if method == "std" else 1)
    assert getattr(loss(unit), method)() == pytest.approx(expected, rel=1e-6, abs=0)


def test_a_moment_that_is_truly_infinite_or_zero_gives_no_warning():
    assert rc.pareto(1.5, 1000).std() == math.inf
    assert rc.pareto(2.5, 1000).skewness() == math.inf
    assert rc.claim(1000).std() == 0
