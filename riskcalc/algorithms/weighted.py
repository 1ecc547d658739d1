"""The general weighted convolution of chapter 9.

It leads from the aggregate losses of some counts to that of a new count, and never subtracts.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from riskcalc._checks import MAX_POINTS, Array, nonnegative, number, whole
from riskcalc._numerics import integrate
from riskcalc._numerics.limits import EPS
from riskcalc._numerics.products import convolve, power
from riskcalc.algorithms.convolution import certain_zero
from riskcalc.algorithms.panjer import panjer
from riskcalc.claims import Lattice, LossLike, as_lattice
from riskcalc.counts import Count, CountLike, as_count

_SUM_TOLERANCE = 1e-9  # how far from 1 the probabilities of the count may sum
_ROUND_OFF = 10 * EPS  # in the sum of the result's probabilities, which gives its tail

# Below this z a pgf is summed as a series, since z^n underflows within _SERIES_TERMS terms.
_SERIES_BELOW = 0.9
_SERIES_TERMS = 7000
_HALVINGS = np.arange(1, 53)  # one for each of the 52 binary places of a float


class _Term(NamedTuple):
    """The part (a + b / n) P(N = n - i) of the new count's probability of n claims."""

    i: int
    a: float
    b: float
    N: Count


def weighted_convolution(
    terms: Sequence[tuple[float, float, CountLike]], X: LossLike, size: int, head: ArrayLike = (0,)
) -> Lattice:
    r"""The distribution of S for a count that is built from others (Gerhold, Schmock and Warnung).

    .. math::

        \begin{aligned}
        &P(N = n) = h_n \\
        &\quad + \sum_{i=1}^{l} \Big(a_i + \frac{b_i}{n}\Big) P(N_i = n - i)
        \end{aligned}

    Each :math:`N_i` is compounded by `panjer`, and the results are combined by additions alone.

    Parameters
    ----------
    terms : list of (a, b, count)
        The terms for i = 1, 2, ... Each needs a >= 0 and b >= -i a.
    X : Lattice
    size : int
        The number of points.
    head : array_like
        h for n = 0, 1, ..., and 0 after that. With the terms it must sum to one.

    Notes
    -----
    This is equation (9.5), from Theorem 9.5 of chapter 9.

    References
    ----------
    Gerhold, Schmock and Warnung (2010), A generalization of Panjer's recursion and numerically
    stable risk aggregation.

    Examples
    --------
    The zero-truncated Poisson count has P(N = n) = (b / n) P(Poisson = n - 1), where b is its mean:

    >>> import riskcalc as rc
    >>> b = rc.Truncated(rc.Poisson(2), 1).mean()
    >>> rc.weighted_convolution([(0, b, rc.Poisson(2))], rc.Lattice([0, 1]), 4).probs.round(4)
    array([0.    , 0.313 , 0.313 , 0.2087])
    """
    claim = as_lattice(X)
    size = whole("size", size, 1, MAX_POINTS)
    head = nonnegative("head", head)
    checked = _checked(terms)
    total = head.sum() + sum(_term_pgf(term, 1.0) for term in checked)
    if abs(total - 1) > _SUM_TOLERANCE:
        raise ValueError(f"head and terms must sum to 1, not {total:.12g}: scale each a and b")

    f = np.maximum(claim.probs[:size], 0)
    g = np.zeros(size)
    for term in checked:
        term_g = panjer(term.N, claim, size).probs
        g += _weighted_sum(term, f, term_g)
    g[1:] /= np.arange(1, size)  # `_weighted_sum` gave n times the nth probability
    g[0] = sum(_term_pgf(term, f[0]) for term in checked)

    # The head adds h[m] times the distribution of the sum of m claims.
    f_power = certain_zero(size)
    for weight in head:
        g += weight * f_power
        f_power = convolve(f_power, f, size)

    tail = max(total - g.sum(), EPS)  # round-off must not pass for "no tail"
    return Lattice._computed(g, claim.step, tail, _ROUND_OFF)._as_aggregate()


def _checked(terms: Sequence[tuple[float, float, CountLike]]) -> list[_Term]:
    """The terms, if each is a triple whose weights cannot be negative."""
    if not isinstance(terms, Sequence) or not all(_is_triple(term) for term in terms):
        raise TypeError(f"terms must be a list of triples (a, b, count), not {terms!r:.60}")
    checked = []
    for i, (a, b, N) in enumerate(terms, start=1):
        a = number(f"a in term {i}", a, 0)
        b = number(f"b in term {i}", b, -i * a)
        checked.append(_Term(i, a, b, as_count(N, f"count {i}")))
    return checked


def _is_triple(term: object) -> bool:
    return isinstance(term, tuple | list) and len(term) == 3


def _weighted_sum(term: _Term, f: Array, g: Array) -> Array:
    """For each n, n times the sum over j of (a + b j / (i n)) f*i[j] g[n - j].

    The weight, times n, is a (n - j) + (a + b / i) j. Neither part is negative, and each gives
    an ordinary convolution.
    """
    size = len(g)
    points = np.arange(size)
    f_power = power(f, term.i, size)
    by_rest = convolve(f_power, points * g, size)  # with the weight n - j
    by_claims = convolve(points * f_power, g, size)  # with the weight j
    return term.a * by_rest + (term.a + term.b / term.i) * by_claims


def _term_pgf(term: _Term, z: float) -> float:
    """The sum over n of (a + b / n) P(N = n - i) z^n, for z from 0 to 1."""
    i, a, b, N = term
    if z == 0:
        return 0.0
    if z < _SERIES_BELOW:
        n = i + np.arange(_SERIES_TERMS)
        return float((a + b / n) * z**n @ N.pmf(n - i))

    # z^n / n is the integral of u^(n - 1) from 0 to z. With many claims the pgf rises steeply
    # at the end, so the knots halve their distance from z for as long as a float can.
    knots = z * np.r_[0, 1 - 2.0**-_HALVINGS, 1]
    over_n = integrate(lambda u: u ** (i - 1) * N.pgf(u), np.unique(knots))
    return a * z**i * N.pgf(z) + b * over_n
