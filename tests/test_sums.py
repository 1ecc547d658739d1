"""Sums of losses: with a discrete part, of very different sizes, of many events, and nested."""

import pickle
import weakref
from functools import reduce

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from pytest import approx
from scipy import integrate, optimize, stats

import riskcalc as rc
from riskcalc.claims.pool import Pool, pooled


def test_a_continuous_amount_plus_a_discrete_one():
    X = rc.weibull(0.7, scale=3) + rc.Lattice([0.1, 0.4, 0.25, 0, 0.25], 0.5)
    assert X.cdf(1) == approx(0.13637289027494898, rel=1e-12)
    assert isinstance(X, rc.Compound)  # which has cdf_bounds and ppf_bounds
    Y = rc.claim(stats.uniform(0, 100)) + rc.mixture([60, 300, 900], [0.5, 0.3, 0.2])
    assert_allclose(Y.ppf([0.25, 0.5, 0.8, 0.9]), [110, 160, 400, 950], rtol=1e-12)
    assert (Y.tvar(0.8), Y.pdf(350), Y.limited_mean(200)) == approx((950, 0.003, 155))
    assert rc.truncate(Y, 200).support() == (300, 1000)


@settings(max_examples=15)
@given(st.integers(0, 99), st.sampled_from([1, 5, 300]), st.floats(0.01, 0.999))
def test_shifts_of_an_exponential(seed, size, level):
    amounts = np.random.default_rng(seed).lognormal(5, 2, size)
    X = rc.exponential(mean=7) + rc.Sample(amounts)
    x = X.ppf(level)
    tails = np.exp(-(x - amounts).clip(0) / 7)
    assert tails.mean() == approx(1 - level, rel=1e-8)
    assert X.stop_loss(x) == approx(np.mean(7 * tails + (amounts - x).clip(0)), rel=1e-9)


def test_a_total_plus_a_discrete_amount():
    S = rc.Compound(rc.Poisson(2), rc.gamma(0.5, scale=10))
    X, n = S + rc.mixture([0.1, 5000], [0.7, 0.3]), np.arange(1, 60)

    def cdf(x):
        return np.exp(-2) + stats.gamma.cdf(x, n / 2, scale=10) @ stats.poisson.pmf(n, 2)

    assert X.cdf([0.1, 5000, 5003]) == approx(
        [0.7 * cdf(0), 0.7 + 0.3 * cdf(0), 0.7 + 0.3 * cdf(3)]
    )
    assert X.ppf([0.05, 0.72, 0.7 * cdf(8)]) == approx([0.1, 5000, 8.1], rel=1e-6)


def test_a_large_layer_plus_a_small_cost():
    large, small = stats.lognorm(2, scale=np.exp(14.9)), stats.lognorm(0.6, scale=np.exp(5.7))
    parts = [rc.layer(large, 210_000, 1_700_000), small]

    def beyond(gap, power):  # E[small^power; the sum exceeds the limit by more than the gap]
        def f(y):
            return y**power * small.pdf(y) * large.sf(1_910_000 + gap - y)

        return integrate.fixed_quad(f, gap, 50_000, n=200)[0]

    gap = optimize.brentq(lambda gap: beyond(gap, 0) - 0.01, 500, 5000)
    assert rc.allocate(parts, 0.99)[1] == approx(beyond(gap, 1) / 0.01, rel=1e-6)


@pytest.mark.parametrize("shapes", [[3], [1, 2]])
def test_a_capped_exponential_plus_small_gammas(shapes):
    """Given the gammas' sum y, the sf is exp(-(x - y) / mean) if x - y is under the cap."""
    mean, cap, x = 1e6, 2e6, 2e6 + np.array([3.0, 40, 150])
    X = sum(
        [rc.gamma(shape, scale=10) for shape in shapes], rc.layer(rc.exponential(mean=mean), 0, cap)
    )
    tilted = 10 / (1 - 10 / mean)

    def sf(x):
        return np.exp(-x / mean) * (tilted / 10) ** 3 * stats.gamma.sf(x - cap, 3, scale=tilted)

    assert_allclose(X.sf(x), sf(x), rtol=1e-6)
    assert_allclose(X.cdf(x), 1 - sf(x), rtol=1e-6)
    assert X.stop_loss(x[1]) == approx(integrate.quad(sf, x[1], cap + 900)[0], rel=1e-6)


def event(rng):
    mean, spread, cap = rng.lognormal(5, 1), rng.uniform(0.3, 2), rng.lognormal(6, 1)
    return [
        lambda: rc.layer(rc.gamma(mean=mean, std=spread * mean), 0, cap),
        lambda: rc.layer(rc.lognormal(np.log(mean), spread), mean / 3, cap),
        lambda: 0.4 * rc.layer(rc.weibull(1 / spread, scale=mean), 0, cap),
        lambda: rc.layer(rc.pareto(spread, mean), 1, cap),
        lambda: rc.layer(rc.exponential(mean=mean), 0, cap),
        lambda: rc.claim(stats.beta(spread, rng.uniform(0.4, 30), scale=cap)),
        lambda: rc.layer(stats.beta(spread, 2.5, scale=cap), cap / 9, rng.uniform(0.5, 1.2) * cap),
    ][rng.integers(7)]()


@settings(max_examples=8)
@given(st.integers(0, 999))
def test_pooled_events_have_the_sf_of_their_mixture(seed):
    rng = np.random.default_rng(seed)
    X = rc.mixture([event(rng) for _ in range(12)], rng.dirichlet(np.ones(12)))
    pool = pooled(X)
    assert isinstance(pool, Pool)
    x = np.r_[0, X._atoms[0], X.support()[1] * np.geomspace(1e-14, 0.9999, 500)]
    assert_allclose(pool.sf(x), X.sf(x), rtol=1e-10, atol=1e-200)
    assert_allclose(pool.pmf(x), X.pmf(x), rtol=1e-10, atol=1e-14)
    assert (pool.mean(), pool.var()) == approx((X.mean(), X.var()), rel=1e-10)


def test_an_event_loss_table_against_a_plain_transform():
    rng = np.random.default_rng(3)
    rates, shapes, caps = rng.uniform(0, 0.1, 60), rng.uniform(2, 5, 60), rng.integers(2, 12, 60)
    S = sum(
        rc.Compound(rc.Poisson(rate), rc.layer(rc.gamma(shape, scale=1), 0, cap))
        for rate, shape, cap in zip(rates, shapes, caps, strict=True)
    )
    step, size = 2.0**-9, 2**17
    edges = (np.arange(12 * 2**9) + 0.5) * step
    sf = rates @ (stats.gamma.sf(edges, shapes[:, None]) * (edges < caps[:, None]))
    spectrum = np.fft.rfft(-np.diff(sf, prepend=rates.sum()), size)
    probs = np.fft.irfft(np.exp(spectrum - rates.sum()))
    assert S.sf(20.5 + step / 2) == approx(probs[int(20.5 / step) + 1 :].sum(), rel=1e-6)


LEVELS = {
    "a total": (lambda X: rc.Compound(rc.Poisson(1), X), 30),
    "twice the same part": (lambda X: rc.Compound(rc.Binomial(1, 0.5), X + X), 15),
    "a mixture": (lambda X: rc.mixture([rc.Compound(rc.Poisson(1), X), 3], [0.5, 0.5]), 15),
    "a scale": (lambda X: rc.Compound(rc.Poisson(2), X / 2), 15),
}


@pytest.mark.parametrize("name", LEVELS)
def test_deep_nesting_is_no_more_work_than_its_depth(name):
    wrap, depth = LEVELS[name]
    X = reduce(lambda X, _: wrap(X), range(depth), rc.exponential(mean=3))
    assert X.mean() == approx(3)
    assert X.cumulant(8) > X.var() > 8.9
    assert 1 > X.mgf(-5) > X.mgf(-50) > 0
    assert len(repr(X)) < 1100
    with pytest.raises(ValueError, match="limit of 32"):
        reduce(lambda X, _: wrap(X), range(1000), X)


def test_the_variance_of_nested_totals():
    X = reduce(lambda X, _: rc.Compound(rc.Poisson(1), X), range(28), rc.exponential(mean=3))
    assert X.var() == approx(9 * 29)  # each level adds the squared mean


S = rc.Compound(rc.Poisson(1), rc.exponential(mean=100))


@pytest.mark.parametrize(
    "parts",
    [
        [rc.layer(S, 300, 200), rc.retained(S, 300, 200)],
        [rc.layer(S, 300, 200), rc.gamma(2, scale=1), 7, 0.8 * rc.layer(S, 500, 200)],
        [rc.layer(1.05 * S, 300), rc.piecewise(1.05 * S, [0, 300], [0, 300])],
        [rc.layer(rc.retained(S, 300, 200), 50), rc.layer(S, 300, 200)],
    ],
)
def test_different_covers_of_one_total_warn_and_keep_their_independent_sum(parts):
    with pytest.warns(rc.AccuracyWarning, match="independent.*rc.piecewise") as caught:
        both = sum(parts)
    assert len(caught) == 1
    assert both.var() == approx(sum(rc.claim(X).var() for X in parts))


def test_allocating_to_covers_of_one_total_warns_once():
    with pytest.warns(rc.AccuracyWarning, match="independent") as caught:
        rc.allocate([rc.layer(S, 300, 200), rc.retained(S, 300, 200)], 0.99)
    assert len(caught) == 1


def test_honest_sums_are_quiet():
    X, other = rc.exponential(mean=100), rc.Compound(rc.Poisson(1), rc.exponential(mean=100))
    cover = 100 * np.exp(-np.array([0.5, 3]))
    assert (S + 1.05 * S).var() == approx(42_050)
    assert (rc.layer(X, 50) + rc.layer(X, 300)).mean() == approx(cover.sum())
    assert (rc.layer(S, 300) + rc.retained(other, 300)).mean() == approx(100)
    assert (rc.layer(S, 300) + rc.layer(S, 300)).mean() == approx(2 * S.stop_loss(300))
    assert (rc.layer(S, 300) + rc.layer(2 * S, 600)).mean() == approx(3 * S.stop_loss(300))


DISCRETE_YEARS = {
    "lattice": lambda: rc.panjer(rc.Poisson(2), {1: 0.5, 3: 0.5}),
    "sample": lambda: rc.simulate(rc.Poisson(2), {1: 0.5, 3: 0.5}, 200, rng=1),
}
CLASHES = {
    "adjoining layers": lambda S: [rc.layer(S, 0, 2), rc.layer(S, 2)],
    "off the grid": lambda S: [rc.layer(S, np.pi, np.e), rc.retained(S, np.pi, np.e)],
    "among others": lambda S: [rc.layer(S, 0, 2), rc.gamma(2, scale=1), 7, 0.8 * rc.layer(S, 2)],
    "inflated": lambda S: [rc.layer(2 * (1.5 * S), 6), rc.piecewise(3 * S, [0, 6], [0, 6])],
    "nested": lambda S: [rc.layer(rc.retained(S, 3, 2), 1), rc.layer(S, 3, 2)],
    "of a sum": lambda S: [cover(T, 4) for T in [S + S] for cover in (rc.layer, rc.retained)],
    "truncated": lambda S: [f(T, 4) for T in [rc.truncate(S)] for f in (rc.layer, rc.retained)],
}


@pytest.mark.parametrize("clash", CLASHES)
@pytest.mark.parametrize("kind", DISCRETE_YEARS)
def test_different_covers_of_a_discrete_aggregate_loss_warn(kind, clash):
    parts = CLASHES[clash](DISCRETE_YEARS[kind]())
    with pytest.warns(rc.AccuracyWarning, match=r"layer\(.* added as independent") as caught:
        both = sum(parts)
    assert len(caught) == 1
    assert both.var() == approx(sum(rc.claim(X).var() for X in parts))


@pytest.mark.parametrize("kind", DISCRETE_YEARS)
def test_discrete_covers_are_followed_through_a_share_of_a_sum(kind):
    S, other = DISCRETE_YEARS[kind](), DISCRETE_YEARS[kind]()
    share = 0.5 * (rc.layer(S, 0, 2) + other)
    with pytest.warns(rc.AccuracyWarning, match="added as independent"):
        share + rc.layer(S, 2)


@pytest.mark.parametrize("kind", DISCRETE_YEARS)
def test_honest_sums_of_discrete_covers_are_quiet(kind):
    S, other = DISCRETE_YEARS[kind](), DISCRETE_YEARS[kind]()
    for first, second in [
        (S, 2 * S),
        (rc.layer(S, 2), 0.5 * rc.layer(S, 2)),
        (rc.layer(S, 2), rc.retained(other, 2)),
        (rc.layer(S, 2), rc.layer(2 * S, 6)),
        (rc.layer(S, 2), 0 * S),
    ]:
        assert (first + second).var() == approx(first.var() + second.var())


@pytest.mark.parametrize(
    "X",
    [
        rc.Lattice([0.1, 0.2, 0.3, 0.4]),
        rc.Sample([1, 2, 3, 5]),
        rc.discretize(stats.uniform(0, 5), 1, 6),
        rc.claim(stats.binom(5, 0.5)),
    ],
)
def test_layers_of_a_discrete_claim_size_may_be_on_two_claims(X):
    assert (rc.layer(X, 0, 2) + rc.layer(X, 2)).mean() == approx(X.mean())


@pytest.mark.parametrize("kind", DISCRETE_YEARS)
def test_a_discrete_cover_neither_holds_nor_stores_its_aggregate_loss(kind):
    S = DISCRETE_YEARS[kind]()
    cover = rc.layer(S, 1, 2)
    for X in (S, cover, cover + cover):
        stored = pickle.dumps(X)
        assert b"riskcalc.claims" not in stored
        assert pickle.loads(stored).var() == X.var()
    alive = weakref.ref(S)
    del S
    assert alive() is None


@pytest.mark.parametrize(
    "method",
    [
        rc.panjer,
        rc.fft,
        rc.convolution,
        rc.sparse_vector,
        lambda N, X: rc.fft(N, X, 128, tilt=0),
        lambda N, X: rc.weighted_convolution([(0, 2, N)], X, 128, head=[N.pmf(0)]),
        lambda N, X: rc.DependentRisks([2], [X], [rc.gamma(2, rate=2)], [[[1]]], [1]).lattice(),
        lambda N, X: rc.simulate(N, X, 100, rng=1),
        lambda N, X: rc.individual_model([1, 3], [0.1, 0.2], [5, 5]),
    ],
)
def test_each_method_gives_an_aggregate_loss(method):
    S = method(rc.Poisson(2), {1: 0.5, 3: 0.5})
    with pytest.warns(rc.AccuracyWarning, match="added as independent"):
        rc.layer(S, 0, 2) + rc.layer(S, 2)
