"""From Panjer's constants a and b to the count that has them, as in chapters 8 and 9."""

import math

from riskcalc._checks import number, whole
from riskcalc._numerics.limits import EPS
from riskcalc.counts.base import Count
from riskcalc.counts.classical import Binomial, NegativeBinomial, Poisson
from riskcalc.counts.extended import MAX_K, ExtendedLogarithmic, ExtendedNegativeBinomial
from riskcalc.counts.modified import Logarithmic
from riskcalc.counts.truncated import Truncated

_WHOLE_WITHIN = 1e-9  # a number of policies may miss a whole number by this, as a and b are rounded


def panjer_class(a: float, b: float, k: int = 0) -> Count:
    """The count with P(N = n) = (a + b / n) P(N = n - 1) for n > k, and no mass below k.

    Parameters
    ----------
    a : float
        Panjer's first constant.
    b : float
        The second. A pair that no distribution has is refused, with the reason.
    k : int
        The least number of claims.

    Notes
    -----
    For k = 0 this is Theorem 8.1 of chapter 8, and for k = 1 it is Theorem 8.4. The general class
    is that of Definition 9.1 and Theorem 9.2 in chapter 9.

    `riskcalc.simple.panjer_class_moments` gives moments for any a and b. This function gives the
    whole distribution, and refuses constants that have none.

    References
    ----------
    Sundt and Jewell (1981), Further results on recursive evaluation of compound distributions.

    Willmot (1988), Sundt and Jewell's family of discrete distributions.

    Hess, Liewald and Schmidt (2002), An extension of Panjer's recursion.

    Examples
    --------
    >>> import riskcalc as rc
    >>> rc.panjer_class(-0.25, 2.75)
    Binomial(n=10, p=0.2)
    >>> rc.panjer_class(0.5, -1.5, 3)
    ExtendedLogarithmic(k=3, q=0.5)
    """
    a = number("a", a)
    b = number("b", b)
    k = whole("k", k, 0, MAX_K)
    ratio = a + b / (k + 1)  # P(N = k + 1) / P(N = k)
    round_off = 2 * EPS * abs(a) if k > 0 else 0  # which the division by k + 1 may leave
    if abs(ratio) <= round_off:  # there are certainly k claims
        return Binomial(k, 1) if k > 0 else Poisson(0)
    if ratio < 0:
        name = f"a + b / {k + 1}" if k else "a + b"
        raise ValueError(
            f"{name} must be 0 or more, not {ratio:g}, or P(N = {k + 1}) would be negative"
        )
    if a > 1 or (a == 1 and b >= -1):
        edge = " (or 1, with b below -1)" if k else ""
        raise ValueError(
            f"a must be below 1{edge}, not {a:g}, or the probabilities have no finite sum"
        )
    basic = _basic(a, b)
    return basic if basic.support()[0] == k else Truncated(basic, k)


def _basic(a: float, b: float) -> Count:
    """The count with these constants that starts as early as they allow."""
    if a == 0:
        return Poisson(b)
    shape = (a + b) / a  # a negative binomial's r, an extended one's alpha, or a binomial's -n
    if a < 0:
        n = -shape
        if abs(n - round(n)) > _WHOLE_WITHIN * n:
            raise ValueError(
                f"with a = {a:g} below 0, -(a + b) / a must be a whole number, not {n:.12g}, or "
                f"some probabilities would be negative; b = {-a * (round(n) + 1):.12g} would do"
            )
        return Binomial(round(n), -a / (1 - a))
    if shape > 0:
        return NegativeBinomial(shape, beta=a / (1 - a))
    if shape == 0:
        return Logarithmic(a)
    if abs(shape - round(shape)) <= 4 * EPS * abs(shape):  # a whole number, but for round-off
        return ExtendedLogarithmic(1 - round(shape), a)
    return ExtendedNegativeBinomial(shape, math.ceil(-shape), 1 - a)
