import dataclasses
import math

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import riskcalc as rc
from tests.oracles import direct_compound
from tests.strategies import counts

n = np.arange(400)


@pytest.mark.parametrize(
    "ours, theirs",
    [
        (rc.Poisson(3.5), stats.poisson(3.5)),
        (rc.Binomial(12, 0.3), stats.binom(12, 0.3)),
        (rc.NegativeBinomial(2.5, 0.4), stats.nbinom(2.5, 0.4)),
        (rc.NegativeBinomial(2.5, beta=0.25), stats.nbinom(2.5, 0.8)),
        (rc.Geometric(0.3), stats.geom(0.3, loc=-1)),
        (rc.Logarithmic(0.6), stats.logser(0.6)),
    ],
)
def test_families_agree_with_scipy(ours, theirs):
    levels = [0.013, 0.51, 0.97, 0.9999]
    assert_allclose(ours.pmf(n[:40]), theirs.pmf(n[:40]), rtol=1e-11)
    assert_allclose(ours.cdf(n[:40] + 0.5), theirs.cdf(n[:40]), rtol=1e-11)
    assert_array_equal(ours.ppf(levels), theirs.ppf(levels))
    assert_allclose([ours.mean(), ours.var(), ours.skewness()], theirs.stats("mvs"), rtol=1e-11)


@given(counts)
def test_everything_follows_from_the_pmf(N):
    p = N.pmf(n)
    mean = n @ p
    assert p.sum() == pytest.approx(1, abs=1e-12)
    assert_allclose(N.cdf(n[:30]), np.cumsum(p)[:30], rtol=1e-9, atol=1e-15)
    assert_allclose(N.sf(n[:30]), np.cumsum(p[::-1])[::-1][1:31], rtol=1e-9)
    central = [(n - mean) ** k @ p for k in (2, 3, 4)]
    want = [mean, *central[:2], central[2] - 3 * central[0] ** 2]
    assert_allclose([N.cumulant(k) for k in (1, 2, 3, 4)], want, rtol=1e-8, atol=1e-9)
    for z in 0, 1e-9, 0.3, 1, 1.05:
        assert N.pgf(z) == pytest.approx(float(z) ** n @ p, rel=1e-9, abs=0)
    for z in -0.7, 0.6 - 0.7j:
        assert N.pgf(z) == pytest.approx(z**n @ p, abs=1e-12)
    assert_allclose(N.mgf([-3, 0.02]), np.exp(np.outer([-3, 0.02], n)) @ p, rtol=1e-9)


@given(counts, st.sampled_from([0, 0.05, 0.6, 1]))
def test_thinning_is_compounding_with_a_coin(N, prob):
    thinned = N.thin(prob)
    assert isinstance(thinned, type(N) | rc.ZeroModified)
    want = direct_compound(N.pmf(n), [1 - prob, prob], 12)
    assert_allclose(thinned.pmf(n[:12]), want, rtol=1e-8, atol=1e-15)


@given(counts)
def test_draws_follow_the_cdf(N):
    draws = N.rvs(4000, rng=1)
    seen = (draws[:, None] <= n[:60]).mean(axis=0)
    assert np.abs(seen - N.cdf(n[:60])).max() < 0.035


def test_transforms_are_infinite_past_their_radius():
    assert rc.NegativeBinomial(2, 0.5).pgf(2) == math.inf
    assert rc.Logarithmic(0.5).mgf(1) == math.inf
    assert rc.ZeroModified(rc.Geometric(0.5), 0.1).pgf(3) == math.inf


def test_a_nearly_poisson_negative_binomial_keeps_its_digits():
    N = rc.NegativeBinomial(1e12, beta=2e-12)
    assert_allclose(N.pmf(n[:9]), stats.poisson.pmf(n[:9], 2), rtol=1e-9)
    assert N.cdf(3) == pytest.approx(stats.poisson.cdf(3, 2), rel=1e-9)


def test_the_logarithmic_tail_keeps_its_digits():
    q = 1 - 2.0**-20
    want = q**100_001 * mpmath.lerchphi(q, 1, 100_001) / -math.log1p(-q)
    assert rc.Logarithmic(q).sf(100_000) == pytest.approx(float(want.real), rel=1e-9)


def test_scipy_counts_are_accepted_however_their_parameters_came():
    X = rc.Lattice([0, 0.5, 0.5])
    for theirs, ours in [
        (stats.poisson(mu=2), rc.Poisson(2)),
        (stats.binom(5, p=0.2), rc.Binomial(5, 0.2)),
        (stats.nbinom(p=0.4, n=3), rc.NegativeBinomial(3, 0.4)),
    ]:
        assert_array_equal(rc.panjer(theirs, X).probs, rc.panjer(ours, X).probs)


def test_a_scipy_count_that_cannot_be_thinned_is_named_as_the_user_wrote_it():
    N = rc.Poisson(2) + stats.betabinom(20, 2, 3)
    with pytest.raises(TypeError, match=r"thin stats.betabinom\(20, 2, 3\); keep the count"):
        N.thin(0.5)


def test_constants_give_back_the_family():
    N = rc.panjer_class(0.25, 1.5)
    assert_allclose([N.mean(), N.var(), N.pmf(0)], [7 / 3, 28 / 9, 0.75**7], rtol=1e-12)
    assert rc.panjer_class(-0.25, 2.75) == rc.Binomial(10, 0.2)
    assert rc.panjer_class(0, 3) == rc.Poisson(3)


def test_counts_are_immutable_and_give_plain_floats():
    with pytest.raises(dataclasses.FrozenInstanceError):
        rc.Poisson(1).lam = 2
    with pytest.raises(ValueError, match="read-only"):
        rc.FiniteCount([0.5, 0.5]).probs[0] = 1
    assert type(rc.Poisson(1).pmf(0)) is float
    assert rc.Poisson(1).cdf([[0, 1]]).shape == (1, 2)
