"""Panjer's recursion, the method of chapter 4.

This module holds the public call. The recursion for each family of counts is in `routes.py`.
"""

from riskcalc._checks import usage
from riskcalc.algorithms.grid import Grid
from riskcalc.algorithms.routes import route
from riskcalc.claims import Lattice, LossLike
from riskcalc.counts import CountLike


@usage("Write rc.panjer(N, X): first the number of claims, then the claim size")
def panjer(N: CountLike, X: LossLike, size: int | None = None) -> Lattice:
    r"""The distribution of S by Panjer's recursion, with nine or more digits in every probability.

    For a count with :math:`p_n = (a + b/n) p_{n-1}` and claim probabilities :math:`f_j`,

    .. math:: g_k = \frac{1}{1 - a f_0} \sum_{j=1}^{k} \Big(a + \frac{bj}{k}\Big) f_j\, g_{k-j}.

    Where that sum would have negative terms, as for a binomial count, the same distribution is
    reached by steps that only add. A start :math:`g_0` too small for a float does no harm.

    Parameters
    ----------
    N : count
        The number of claims, or frequency.
    X : Lattice or dict
        The claim size, or severity, on a grid. `discretize` puts a continuous one there.
    size : int, optional
        The number of points. By default the grid holds all but 1e-12 of the probability. But if a
        claim past the grid of `X` has a probability over 5e-13 a year, as it usually has when a
        heavy tail was discretised, then the result stops where that grid does.

    Notes
    -----
    This is Theorem 4.3 of chapter 4, and the sum above is equation (4.3). Section 9.3 shows why
    it is not used for a binomial count. Chapter 9 and chapter 10 give the steps for the other
    families of counts.

    `riskcalc.simple.panjer` is the sum alone. This function adds four things. It finds a, b and the
    starting value from `N`, and it chooses the size. It rescales the probabilities as it goes,
    because with more than about 700 expected claims the starting value is too small for a float. It
    avoids negative terms, which let round-off grow. And it reports the probability past the grid as
    the result's `tail`.

    References
    ----------
    Panjer (1981), Recursive evaluation of a family of compound distributions.

    Sundt and Jewell (1981), Further results on recursive evaluation of compound distributions.

    Gerhold, Schmock and Warnung (2010), A generalization of Panjer's recursion and numerically
    stable risk aggregation.

    Examples
    --------
    >>> import riskcalc as rc
    >>> X = rc.discretize(rc.lognormal(0, 2), step=1, size=8192)
    >>> rc.panjer(rc.Poisson(100), X).ppf(0.999)
    5849.0
    """
    # Check N and X, measure the claims in spans, and choose the number of points.
    grid = Grid(N, X, size)

    # Start from g[0] = P_N(f[0]), and find g[1], g[2], ... in turn by equation (4.3):
    #     g[k] = sum((a + b * j / k) * f[j] * g[k - j] for j in 1, ..., k) / (1 - a * f[0])
    # `route` does so with the a and b of the family of N, or by safer steps where a < 0.
    g = route(grid.N, grid.X, grid.size)

    # Go back from spans to money, and record the probability that lies past the grid.
    return grid.result(g)
