import math
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import riskcalc as rc
from tests.oracles import Series, capped_exponential_cdf, uniform_total_cdf
from tests.strategies import continuous_claims, counts, lattices

ONE = rc.Lattice([0, 1])
few = settings(max_examples=15)


def test_moments_of_the_worked_examples():
    S = rc.Compound(rc.Binomial(100, 0.01), rc.gamma(10, rate=0.2))
    assert_allclose([S.mean(), S.var(), S.mgf(0.05)], [50, 2725, (0.99 + 0.01 / 0.75**10) ** 100])
    S = rc.Compound(rc.NegativeBinomial(20, 0.5), rc.gamma(3, scale=0.05))
    assert_allclose([S.mean(), S.var(), S.cumulant(3)], [3, 1.05, 0.555], rtol=1e-12)
    assert S.mgf(5) == math.inf  # the claim's mgf is finite there, but past the count's radius


def test_divergence():
    S = rc.Compound(rc.Poisson(5), stats.lomax(1.5))
    assert_allclose([S.mean(), S.var(), S.skewness(), S.mgf(1e-9)], [10] + [math.inf] * 3)
    assert rc.Compound(rc.Poisson(10), stats.lomax(1)).tvar(0.99) == math.inf
    nothing = rc.Compound(rc.Poisson(0), stats.levy())
    assert (nothing.mean(), nothing.mgf(1), nothing.cdf(0), nothing.tvar(0.9)) == (0, 1, 1, 0)


@pytest.mark.parametrize(
    "count, kind, shape, scale",
    [
        (stats.poisson(0.01), "gamma", 0.1, 1e9),
        (stats.poisson(20), "gamma", 3, 0.05),
        (stats.poisson(15), "gamma", 4, 1e-5),
        (stats.poisson(1000), "gamma", 100, 10),
        (stats.poisson(1e6), "gamma", 1, 1),
        (stats.poisson(1e4), "gamma", 1e6, 1),  # S ripples at the claim's mean
        (stats.nbinom(0.3, 0.01), "invgauss", 10, 1e-6),
        (stats.binom(40, 0.9), "invgauss", 0.05, 1),
        (stats.poisson(10), "levy", None, 1),
        (stats.poisson(1e5), "levy", None, 1e3),
    ],
)
def test_exact_series(count, kind, shape, scale):
    exact = Series(count, kind, shape, scale)
    S, q = rc.Compound(count, exact.claim), [1e-6, 0.4, 0.995, 1 - 1e-8]
    x = [exact.ppf(level) for level in q]
    assert_allclose(S.ppf(q), x, rtol=1e-6)
    assert_allclose(S.tvar(0.995), exact.tvar(0.995), rtol=1e-6)
    x = [amount for amount in x if amount]
    for name in "cdf", "sf", "stop_loss", "limited_mean":
        assert_allclose(getattr(S, name)(x), [getattr(exact, name)(a) for a in x], rtol=1e-6)


@pytest.mark.parametrize(
    "lam, X, q, want",
    [
        (100, stats.lognorm(2), 0.999, 5853.060117659),
        (1000, stats.lognorm(2), 0.999, 21149.395743736),
        (10, stats.lomax(1), 0.999, 10081.059622555),
        (20, stats.weibull_min(0.5, scale=1e4), 0.98, 979858.326861195),
    ],
)
def test_quantiles_found_by_extrapolating_fine_grids(lam, X, q, want):
    assert rc.Compound(rc.Poisson(lam), X).ppf(q) == pytest.approx(want, rel=1e-6)


def test_far_tails():
    exact = Series(stats.poisson(20), "gamma", 3, 0.05)
    x = [4.5, 12, 20, 24]
    assert_allclose(rc.Compound(rc.Poisson(20), exact.claim).sf(x), list(map(exact.sf, x)), 1e-6)
    x = np.array([1, 100, 2000, 1e5])
    assert_allclose(rc.Compound(rc.Geometric(0.2), stats.expon()).sf(x), 0.8 * np.exp(-x / 5), 1e-6)
    assert rc.Compound(rc.Poisson(10), stats.lomax(2.5)).sf(1e12) == pytest.approx(
        1e-29, rel=1e-6, abs=0
    )
    k = [400, 745, 800]
    assert_allclose(rc.Compound(rc.Poisson(745), ONE).cdf(k), stats.poisson.cdf(k, 745), 1e-9)


def test_the_atom_at_zero_and_the_ends_of_the_line():
    S = rc.Compound(rc.Poisson(0.1), stats.expon())
    x = [-np.inf, -1, 0, 1e-320, 1.7e308, np.inf]
    assert_allclose(S.cdf(x), [0, 0, math.exp(-0.1), math.exp(-0.1), 1, 1], rtol=1e-9)
    assert_array_equal(S.ppf([0, 0.9, math.exp(-0.1), 1]), [0, 0, 0, np.inf])
    assert_allclose([S.tvar(0.5), S.stop_loss(-1), S.limited_mean(np.inf)], [0.2, 1.1, 0.1])
    just_above = Series(stats.poisson(0.1), "gamma", 1).ppf(0.90484)
    assert S.ppf(0.90484) == pytest.approx(just_above, rel=1e-6)
    assert S.cdf(np.empty((0, 2))).shape == (0, 2)


def test_corners_and_atoms():
    x = [0.001, 0.5, 0.9999, 1 - 1e-7, 1, 1 + 1e-7, 1.001, 2, 2.5, 3]
    N, p = rc.Poisson(1), stats.poisson.pmf(np.arange(30), 1)
    assert_allclose(
        rc.Compound(N, stats.uniform()).cdf(x), [uniform_total_cdf(p, a) for a in x], 1e-6
    )
    S = rc.Compound(N, rc.layer(stats.expon(), 0, 1))
    assert_allclose(S.cdf(x), [capped_exponential_cdf(p, 1, a) for a in x], 1e-6)
    assert S.ppf(0.7) == 1


def test_a_peak_beside_a_corner_is_not_skipped():
    exact = Series(stats.poisson(2), "gamma", 1e4, 0.0099)
    S = rc.Compound(rc.Poisson(2), rc.layer(exact.claim, 0, 200))
    assert_allclose(S.cdf([199, 200]), [exact.cdf(199), exact.cdf(200)], rtol=1e-6)


def test_a_deductible_thins_the_count():
    S = rc.Compound(rc.Poisson(4), rc.layer(stats.expon(scale=100), 50))
    exact = Series(stats.poisson(4 * math.exp(-0.5)), "gamma", 1, 100)
    assert S.ppf(0.99) == pytest.approx(exact.ppf(0.99), rel=1e-6)


@few
@given(counts, lattices)
def test_lattice_claims_agree_with_the_recursion(N, X):
    S, grid = rc.Compound(N, X), rc.panjer(N, X, 2000)
    x, q = np.array([0, 1, 2.5, 7, 30]) * X.step, [0.1, 0.25, 0.5, 0.75, 0.99]
    for name in "sf", "stop_loss", "limited_mean":
        assert_allclose(getattr(S, name)(x), getattr(grid, name)(x), rtol=1e-8)
    assert_allclose(S.ppf(q), grid.ppf(q))


@few
@given(counts, continuous_claims, st.sampled_from([1e-8, 3.7, 1e11]))
def test_scaling_the_claims_scales_the_quantiles(N, X, factor):
    shapes, loc, scale = rc._scipy.parameters(X)
    scaled = X.dist(*shapes, loc * factor, scale * factor)
    assert_allclose(rc.Compound(N, scaled).ppf(0.99), factor * rc.Compound(N, X).ppf(0.99), 2e-6)


@settings(max_examples=4)
@given(counts, continuous_claims)
def test_bounds_contain_the_answer(N, X):
    S = rc.Compound(N, X, rtol=1e-9)
    x = S.ppf(0.995)
    low, high = S.ppf_bounds(0.995)
    assert low <= x <= high <= 1.002 * low
    low, high = S.cdf_bounds(x)
    assert low <= S.cdf(x) <= high < low + 1e-4


def test_bounds_for_many_claims_and_for_lattice_claims():
    low, high = rc.Compound(rc.Poisson(1e6), stats.expon()).ppf_bounds(0.995)
    assert 0.9e6 < low < 1003645.59 < high < 1.1e6
    low, high = rc.Compound(rc.Poisson(3), ONE).cdf_bounds([-1, 0, 2, np.inf])
    want = stats.poisson.cdf([-1, 0, 2, np.inf], 3)
    assert (low <= want + 1e-16).all() and (want <= high + 1e-16).all()
    assert_allclose(low, high, rtol=1e-9)


def test_independent_sums():
    X = stats.gamma(2, scale=3)
    parts = [rc.Compound(rc.NegativeBinomial(r, 0.4), X) for r in (1, 2.5)]
    exact = Series(stats.nbinom(3.5, 0.4), "gamma", 2, 3)
    assert sum(parts).tvar(0.99) == pytest.approx(exact.tvar(0.99), rel=1e-6)
    assert sum(parts).mean() == pytest.approx(exact.mean)

    mixed, n = parts[0] + rc.Compound(rc.Poisson(1), rc.Lattice([0, 1], 10)), np.arange(3)
    exact = Series(stats.nbinom(1, 0.4), "gamma", 2, 3)
    want = stats.poisson.pmf(n, 1) @ [exact.cdf(20), exact.cdf(10), exact.zero]
    assert mixed.cdf(20) == pytest.approx(want, rel=1e-6)
    assert mixed.rvs(20_000, rng=0).mean() == pytest.approx(19, rel=0.03)


def test_observed_claims():
    claims = np.random.default_rng(1).lognormal(size=500)
    x = rc.Compound(rc.Poisson(100), claims).ppf(0.995)
    grid = rc.fft(rc.Poisson(100), rc.discretize(claims, 0.001, 10**5, "mean"))
    assert x == pytest.approx(grid.ppf(0.995), abs=0.001)


@pytest.mark.parametrize(
    "S, x, want",
    [
        # Atoms on no common grid, too many to list and too few to be smooth.
        (
            rc.Compound(rc.Poisson(1000), [1, 2**0.5]),
            1200,
            stats.poisson.pmf(np.arange(900), 500)
            @ stats.poisson.cdf(1200 - np.arange(900) * 2**0.5, 500),
        ),
        # A probability near 1e-16 beside a count that is never 0.
        (rc.Compound(rc.Logarithmic(0.5), stats.gamma(3)), 1e-5, 1e-15 / 12 / math.log(2)),
    ],
)
def test_what_cannot_be_reached_warns_with_an_honest_error(S, x, want):
    with pytest.warns(rc.AccuracyWarning, match="estimated error") as caught:
        value = S.cdf(x)
    estimate = float(str(caught[0].message).split("error of ")[1].split(",")[0])
    assert abs(value - want) <= estimate


def test_a_claim_grids_tail_warns_only_where_it_matters():
    X = rc.discretize(stats.lomax(2), 1, 100)
    S = rc.Compound(rc.Poisson(3), X)
    assert S.cdf(99) == pytest.approx(rc.panjer(rc.Poisson(3), X).cdf(99), rel=1e-9)
    for call in S.mean, lambda: S.cdf(100), lambda: S.ppf(0.99999), lambda: S.stop_loss(1):
        with pytest.warns(rc.AccuracyWarning, match="past the grid"):
            call()


def test_a_total_that_starts_above_zero():
    assert rc.Compound(rc.Binomial(2, 1), stats.uniform(1, 1)).cdf([2, 2.5]) == pytest.approx(
        [0, 0.125]
    )
    S = rc.Compound(rc.FiniteCount([0, 1]), rc.Lattice([0] + [0.001] * 1000, 0.1))
    assert_allclose([S.cdf(0.1), S.ppf(0.003)], [0.001, 0.3])


def test_bounds_are_tight_at_a_layers_limit():
    S = rc.Compound(rc.Poisson(4), rc.layer(stats.expon(), 0.5, 0.3))
    low, high = S.cdf_bounds(0.3)
    assert low <= S.cdf(0.3) <= high < low + 1e-4


def test_a_model_can_be_sent_to_another_process():
    S = rc.Compound(rc.Poisson(3), rc.layer(stats.fisk(3), 1, 5))
    before = S.ppf(0.9)
    assert pickle.loads(pickle.dumps(S)).ppf(0.9) == before


def test_a_ripple_is_seen_from_a_window_planned_for_a_larger_amount():
    exact = Series(stats.logser(0.932), "gamma", 408)
    S, x = rc.Compound(rc.Logarithmic(0.932), exact.claim), 408 * np.array([30.2, 90.2, 150, 300])
    assert_allclose(S.sf(x), [exact.sf(a) for a in x], rtol=1e-6)
    assert S.ppf(0.9999) == pytest.approx(exact.ppf(0.9999), rel=1e-7)


def test_one_unreachable_amount_does_not_spoil_the_others():
    X = stats.gamma(3000)
    with pytest.warns(rc.AccuracyWarning):
        values = rc.Compound(rc.Binomial(1, 0.2), X).sf([3030, 3100, 4100])
    assert_allclose(values[:2], 0.2 * X.sf([3030, 3100]), rtol=1e-6)


@pytest.mark.parametrize(
    "draw",
    [
        lambda X: (X + rc.exponential(mean=1)).rvs(1000, rng=1),
        lambda X: rc.Compound(1, X).rvs(1000, rng=1),
        lambda X: rc.simulate(1, X + rc.exponential(mean=1), 1000, rng=1).values,
    ],
)
def test_draws_from_a_sum_warn_of_a_tail_past_the_grid(draw):
    X = rc.pareto(1.5, 10)
    with pytest.warns(rc.AccuracyWarning, match="past the grid"):
        draws = draw(rc.discretize(X, 1, 20))
    assert draws.max() < 50 < X.ppf(0.95)  # the largest twentieth of the claims is missing
    draw(rc.Lattice([0.5, 0.5]))  # a grid with no tail gives no warning
