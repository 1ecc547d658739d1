import itertools
import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats

import riskcalc as rc

HIGH = rc.layer(rc.pareto(1.2, 2000), 50000, 50000)
TOTAL = rc.Compound(rc.Geometric(0.2), rc.exponential(mean=2000))


@pytest.mark.parametrize(
    "X, g, want",
    [
        (HIGH, lambda s: s**0.9245, 909.5162621213241),
        (HIGH, lambda s: stats.norm.cdf(stats.norm.ppf(s) + 0.1), 845.0220453016865),
        (TOTAL, lambda s: s**0.9245, 10_000 * 0.8**0.9245 / 0.9245),
        (TOTAL, lambda s: min(100 * s, 1), 10_000 * (math.log(80) + 1)),
        (TOTAL, lambda s: 1.0 * (s > 0.01), 10_000 * math.log(80)),
        (rc.pareto(1.5, 1), lambda s: s**0.7, 20),
        (rc.pareto(1.2, 1), lambda s: 1 - (1 - s) ** 2, 10 - 1 / 1.4),
        (rc.pareto(1.5, 1), np.sqrt, math.inf),
        (rc.pareto(2, 1), math.sqrt, math.inf),
        (rc.Lattice([0.75, 0, 0.25], 5), np.sqrt, 5),
    ],
)
def test_distorted_means(X, g, want):
    assert rc.distorted_mean(X, g) == pytest.approx(want, rel=1e-6)


def test_a_distortion_that_magnifies_an_unknown_tail_warns():
    with pytest.warns(rc.AccuracyWarning):
        rc.distorted_mean(rc.Lattice([0.5, 0.5 - 1e-9], tail=1e-9), np.sqrt)
    with pytest.warns(rc.AccuracyWarning):
        rc.distorted_mean(rc.exponential(mean=1), lambda s: s**0.005)


@pytest.mark.parametrize(
    "X",
    [
        stats.geom(0.5),
        rc.layer(stats.poisson(3), 0, 1000),
        rc.individual_model(1, 0.5, 3000),
        rc.layer(rc.panjer(rc.Poisson(3), {1: 1}, size=1000), 0, 500),
    ],
)
def test_a_distortion_that_magnifies_an_underflowed_tail_warns(X):
    with pytest.warns(rc.AccuracyWarning, match="lost to underflow"):
        rc.distorted_mean(X, lambda s: s**0.005)


@pytest.mark.filterwarnings("error")
def test_a_steep_distortion_is_silent_where_nothing_that_matters_is_lost():
    steep = rc.distorted_mean(stats.geom(0.5), lambda s: s**0.05)
    assert steep == pytest.approx(1 / (1 - 0.5**0.05), rel=1e-9)
    largest = rc.distorted_mean(rc.individual_model([0.1, 0.7], 0.5, 3), lambda s: 1.0 * (s > 0))
    assert largest == pytest.approx(2.4)


def test_shares_against_the_series():
    parts = [
        rc.Compound(rc.Poisson(6), rc.gamma(1, scale=100)),
        rc.Compound(rc.Poisson(0.5), rc.gamma(9, scale=100)),
    ]
    assert_allclose(rc.allocate(parts, 0.99), [903.9441820574554, 3019.163463336384], rtol=1e-6)


def test_like_parts_share_in_proportion():
    parts = [rc.Compound(rc.NegativeBinomial(r, 0.5), rc.gamma(2, scale=1)) for r in (1, 3)]
    assert_allclose(rc.allocate(parts, 0.9), np.array([0.25, 0.75]) * sum(parts).tvar(0.9), 1e-6)


@pytest.mark.parametrize("q", [0, 0.05, 0.55, 0.8, 0.97])
def test_shares_at_atoms_by_enumeration(q):
    tables = [([0, 3], [0.5, 0.5]), ([0, 3, 6], [0.2, 0.7, 0.1]), ([1], [1.0])]
    years = np.array(list(itertools.product(*(values for values, _ in tables))))
    probs = np.prod(list(itertools.product(*(probs for _, probs in tables))), axis=1)
    totals = years.sum(axis=1)
    above, at = (
        np.array([probs[side(totals, t)].sum() for t in totals]) for side in (np.greater, np.equal)
    )
    want = (probs * np.clip((1 - q - above) / at, 0, 1)) @ years / (1 - q)
    assert_allclose(rc.allocate([rc.Lattice.from_points(*table) for table in tables], q), want)


def test_shares_when_the_quantile_is_the_atom_at_zero():
    parts = [rc.Compound(rc.Poisson(0.01), rc.exponential(mean=m)) for m in (1, 5)]
    assert_allclose(rc.allocate(parts, 0.9), [0.1, 0.5], rtol=1e-6)


@pytest.mark.parametrize(
    "call, message",
    [
        (lambda: rc.distorted_mean(HIGH, 0.9), "function"),
        (lambda: rc.distorted_mean(HIGH, lambda s: 2 * s), r"g\(1\) = 1"),
        (lambda: rc.distorted_mean(HIGH, lambda s: s + np.sin(2 * np.pi * s)), "never decreases"),
        (lambda: rc.allocate([HIGH, rc.pareto(1, 1)], 0.9), r"parts\[1\] has an infinite mean"),
        (lambda: rc.allocate([HIGH], 99), "0.99"),
        (lambda: rc.allocate(HIGH, 0.9), "list"),
        (lambda: rc.allocate([HIGH] * 101, 0.9), "limit of 100"),
    ],
)
def test_refusal(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()


@pytest.mark.parametrize(
    ("g", "exact"),
    [
        (lambda s: np.log(1 + s) / np.log(2), lambda s: np.log1p(s) / np.log(2)),
        (lambda s: 1 - (1 - s) ** 7.5, lambda s: -np.expm1(7.5 * np.log1p(-s))),
        (lambda s: (1 - np.exp(-90 * s)) / (1 - np.exp(-90)), lambda s: -np.expm1(-90 * s)),
        (
            lambda s: (np.sqrt(1 + s) - 1) / (2**0.5 - 1),
            lambda s: s / (np.sqrt(1 + s) + 1) / (2**0.5 - 1),
        ),
        (lambda s: np.log(1 + s / 50) / np.log(1.02), lambda s: np.log1p(s / 50) / np.log(1.02)),
    ],
)
def test_a_distortion_whose_formula_loses_small_probabilities(g, exact):
    for X in rc.exponential(mean=100), rc.pareto(1.2, 10), rc.lognormal(0, 3):
        assert rc.distorted_mean(X, g) == pytest.approx(rc.distorted_mean(X, exact), rel=1e-8)
    assert rc.distorted_mean(rc.exponential(mean=1), g) == pytest.approx(
        integrate.quad(lambda s: exact(s) / s, 0, 1)[0], rel=1e-8
    )
