"""The routes that `panjer` takes for the counts of chapters 9 to 11.

These are the extended, truncated and mixed Poisson counts. Each route is a chain of recursions,
weighted steps and convolutions in which every term is positive, so that no digits cancel. As in
`routes.py`, f[j] is P(X = j) and g[k] is P(S = k). The argument `positive` is P(X > 0).
"""

import math
from functools import singledispatch

import numpy as np

from riskcalc._checks import Array
from riskcalc._numerics.limits import LEAST_PROBABILITY, SAFE_PROBABILITY
from riskcalc._numerics.products import check_work, convolve, power
from riskcalc._numerics.recursion import inverse_power, poisson_sum, recursion, weighted_step
from riskcalc.algorithms.convolution import certain_zero, sum_of_powers
from riskcalc.algorithms.routes import NoRecursion, positive_mass, route
from riskcalc.claims import Lattice
from riskcalc.counts import FiniteCount, Logarithmic, NegativeBinomial, Poisson
from riskcalc.counts.extended import Extended
from riskcalc.counts.mixed import MixedPoisson
from riskcalc.counts.mixing import GammaConvolution, Mixing, TemperedStable
from riskcalc.counts.mixing.general import DiscreteMixing
from riskcalc.counts.truncated import Truncated

# What a step costs whatever its size, counted in multiplications. These serve only to estimate
# the work, so that a hopeless call is refused at once.
_RECURSION_COST = 10**6
_WEIGHTED_STEP_COST = 10**8
_POINT_COST = 1000  # for each point of a recursion

_LARGE_K = 10  # an extended count that starts past here has quickly falling probabilities

# The extended recursion magnifies its first term, P(N = k) f*k, and with it whatever underflow
# took from that term. These two limits keep the loss far below the probabilities that matter.
_LEAST_FIRST_PROBABILITY = 1e-50
_MOST_LOG_GROWTH = 300

_LEAST_SHARE_LEFT = 0.01  # a subtraction that leaves less than this share has lost two digits


@route.register
def _extended(N: Extended, X: Lattice, size: int) -> Array:
    """The chain of Section 9.5: one negative binomial recursion, and then k weighted steps.

    Let G_j be the pgf of the member of the family that starts at j, divided by its P(N = j).
    Then G_0(z) is (1 - q z)^-(alpha + k), and the derivative of G_j is j G_(j-1), which is the
    weighted step of equation (9.6). Only the last G is normalised, so p = 0 needs no rule of
    its own.
    """
    f = X.probs[:size]
    positive = positive_mass(X)
    if positive == 0:
        return certain_zero(size)
    of_least_claim = f[(f > 0).argmax()]  # the first probability that is not 0
    if N.k > _LARGE_K and of_least_claim**N.k < SAFE_PROBABILITY:
        # The chain would build on a left tail that underflows, so sum the definition instead.
        return sum_of_powers(N, f, size)
    check_work(N.k * (size * len(f) + _WEIGHTED_STEP_COST))

    shape = N.alpha + N.k
    divisor = N.p + N.q * positive  # 1 - q f[0]
    g = inverse_power(f, size, shape, N.q, divisor) * divisor**-shape
    for j in range(1, N.k + 1):
        g0 = f[0] ** j
        if g0 != 0:
            g0 *= N._series(j, f[:1], np.array([-positive])).item()  # which makes it G_j(f[0])
        g = weighted_step(f, g, j, g0)
    return g / N._total  # which is G_k(1)


@route.register
def _truncated(N: Truncated, X: Lattice, size: int) -> Array:
    """A count that is known to be at least k, by the first of three ways that keeps its digits."""
    if N._changes_nothing:
        return route(N.count, X, size)
    if _recursion_is_safe(N):
        return _extended_recursion(N, X, size)
    if N._kept < _LEAST_SHARE_LEFT:  # `_kept` is the original count's chance of k claims or more
        return _truncated_by_definition(N, X.probs[:size], size)
    return _without_the_first_counts(N, X, size)


def _recursion_is_safe(N: Truncated) -> bool:
    """Whether equation (9.3) has no negative term for N, and loses nothing to underflow."""
    if not isinstance(N.count, Poisson | NegativeBinomial | Logarithmic):
        return False
    if N.pmf(N.k) <= _LEAST_FIRST_PROBABILITY:
        return False
    ratio = N.a + N.b / (N.k + 1)  # P(N = k + 1) / P(N = k)
    return N.k * math.log(ratio) < _MOST_LOG_GROWTH


def _extended_recursion(N: Truncated, X: Lattice, size: int) -> Array:
    """Equation (9.3), which is Panjer's sum with the extra term P(N = k) f*k."""
    f = X.probs[:size]
    if isinstance(N.count, NegativeBinomial):  # which has a + b and 1 - a with no subtraction
        a_plus_b = N.count.r * N.a
        one_less_a = N.count.p
    else:
        a_plus_b = N.a + N.b
        one_less_a = 1 - N.a
    divisor = one_less_a + N.a * positive_mass(X)  # 1 - a f[0]
    first_term = N.pmf(N.k) * power(f, N.k, size)
    g0 = N.pgf(f[0])
    return recursion(
        f, size, a=N.a, a_plus_b=a_plus_b, divisor=divisor, start=g0, source=first_term
    )


def _without_the_first_counts(N: Truncated, X: Lattice, size: int) -> Array:
    """Take the years with fewer than k claims out of the aggregate loss of the original count."""
    f = X.probs[:size]
    all_years = route(N.count, X, size)
    removed = _weighted_powers(N.count.pmf(np.arange(N.k)), f, size)
    g = (all_years - removed) / N._kept

    # At small amounts nearly everything is removed, so those points are summed afresh.
    cancelled = np.flatnonzero(removed > (1 - _LEAST_SHARE_LEFT) * all_years)
    if cancelled.size:
        stop = cancelled[-1] + 1
        g[:stop] = _truncated_by_definition(N, f, stop)
    return g


def _truncated_by_definition(N: Truncated, f: Array, size: int) -> Array:
    """Equation (1.3), from the count's table of probabilities if it has none past that table."""
    first_unlisted = N.k + len(N._table)  # the table holds P(N = k), P(N = k + 1), ...
    goes_on = N._table[-1] > 0 and N.support()[1] >= first_unlisted
    if goes_on:
        return sum_of_powers(N, f, size)
    return _weighted_powers(np.r_[np.zeros(N.k), N._table], f, size)


def _weighted_powers(weights: Array, f: Array, size: int) -> Array:
    """The sum over n of weights[n] f*n, where f*n is the nth convolution power of f."""
    total = weights.sum()
    if total < LEAST_PROBABILITY:
        return np.zeros(size)
    # Every year has at least `fewest` claims. Add those up at one go, and the others after them.
    possible = np.flatnonzero(weights)
    fewest = int(possible[0])
    most = int(possible[-1])
    other_claims = FiniteCount(weights[fewest : most + 1] / total)
    reach = min(size, (most - fewest) * (len(f) - 1) + 1)
    others = sum_of_powers(other_claims, f, reach)
    return total * convolve(power(f, fewest, size), others, size)


@route.register
def _mixed(N: MixedPoisson, X: Lattice, size: int) -> Array:
    """Each independent part of the mixing distribution has an aggregate loss, and these add up."""
    positive = positive_mass(X)
    if N._no_claims or positive == 0:
        return certain_zero(size)
    if not N._mixing._summands:
        raise NoRecursion(
            f"{N} has no exact recursion; use rc.fft or rc.convolution, or for Pareto and "
            "lognormal mixing rc.panjer(N.approximate(eps), X)"
        )
    f = X.probs[:size]
    first, *others = N._mixing._summands
    g = mixed_route(first, N.lam, f, positive, size)
    for part in others:
        g = convolve(g, mixed_route(part, N.lam, f, positive, size), size)
    return g


@singledispatch
def mixed_route(mixing: Mixing, lam: float, f: Array, positive: float, size: int) -> Array:
    """The probabilities of S, for a Poisson count whose mean is lam times a draw of `mixing`."""
    raise NoRecursion(
        f"the mixing distribution {mixing} has no recursion; use rc.fft or rc.convolution"
    )


@mixed_route.register
def _atoms(mixing: DiscreteMixing, lam: float, f: Array, positive: float, size: int) -> Array:
    """The average of the compound Poisson distributions, one for each value of the factor."""
    values, probs = mixing.factor._atoms
    check_work(len(values) * (size * len(f) + _RECURSION_COST))
    g = np.zeros(size)
    for mean, prob in zip(lam * values, probs, strict=True):
        g += prob * poisson_sum(mean * f, size, -mean * positive)
    return g


@mixed_route.register
def _gammas(mixing: GammaConvolution, lam: float, f: Array, positive: float, size: int) -> Array:
    """The iterated Panjer recursion of chapter 11."""
    log_g0 = mixing._log_laplace(np.array([lam * positive])).item()
    if len(mixing.rates) == 1 and mixing.shift == 0:  # the count is negative binomial
        a_plus_b = mixing.shapes[0] * lam
        divisor = mixing.rates[0] + lam * positive
        return recursion(f, size, a=lam, a_plus_b=a_plus_b, divisor=divisor, log_scale=log_g0)
    check_work(len(mixing.rates) * size * (len(f) + _POINT_COST))

    # clusters[j] is the expected number of clusters of claims that cost j in all. The shift
    # brings single claims, and each gamma variable brings clusters of logarithmic size.
    clusters = np.zeros(size)
    clusters[: len(f)] = lam * mixing.shift * f
    for shape, rate in zip(mixing.shapes, mixing.rates, strict=True):
        divisor = rate + lam * positive
        costs = recursion(f, size, a=lam, a_plus_b=0, divisor=divisor, start=0, source=lam * f)
        clusters += shape * costs
    return poisson_sum(clusters, size, log_g0)  # the clusters arrive as a Poisson count


@mixed_route.register
def _stable(mixing: TemperedStable, lam: float, f: Array, positive: float, size: int) -> Array:
    """The chain of chapter 10. The count needs it for its own pmf too, and so holds it."""
    return mixing._compound(lam, f, positive, size)
