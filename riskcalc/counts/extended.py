"""The extended negative binomial and extended logarithmic counts of chapter 9.

They are the members of the (a, b, k) class that are not truncations of a count that starts
earlier. Both have the same series for a pgf, which `series.py` sums.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from riskcalc._checks import Array, number, set_fields, whole
from riskcalc._numerics import compose, cumulant_from_moments, integrate, log1p, times
from riskcalc._numerics.limits import EPS
from riskcalc._numerics.stirling import log_rising
from riskcalc.counts.base import Count
from riskcalc.counts.modified import ZeroModified
from riskcalc.counts.series import tail_sum, whole_sum

MAX_K = 10**6  # the most claims that a count may be made to start from
_TABLE = 2**14  # probabilities summed one by one for a cdf or a random draw

# The knots of a moment's integral halve their distance from each end so many times. At 0 they
# start that far below p, which is the scale on which the integrand changes there.
_HALVINGS_TO_0 = 60
_HALVINGS_TO_1 = 40


def listed_quantiles(N: Count, first: int, cumulative: Array, levels: Array) -> Array:
    """Quantiles of N, looked up as far as `cumulative`, its cdf from `first` on, reaches."""
    found = first + np.searchsorted(cumulative, levels).astype(float)
    far = levels > cumulative[-1]
    if far.any():
        found[far] = N._ppf(levels[far])
    return found


class Extended(Count):
    """P(N = n) in proportion to Gamma(alpha + n) q^n / n! from n = k on, for -k < alpha <= 1 - k.

    The upper end of that range is the extended logarithmic count.
    """

    alpha: float
    k: int
    p: float
    q: float

    @property
    def a(self) -> float:
        return self.q

    @property
    def b(self) -> float:
        return (self.alpha - 1) * self.q

    def _series(self, k: int, z: Array, w: Array) -> Array:
        """P(z) / (P(N = k) z^k), for the member with the same alpha + k that starts at `k`.

        P is that member's pgf. `w` is z - 1, which the caller may know more accurately than z.
        """
        # How far alpha is from each end of its range, which is the same for all those members.
        above = self.alpha + self.k
        below = 1 - self.k - self.alpha
        gap = self.p - self.q * w  # 1 - q z
        return whole_sum(k, above, below, self.q * z, gap)

    @cached_property
    def _total(self) -> float:
        """1 / P(N = k)."""
        return self._series(self.k, np.ones(1), np.zeros(1)).item()

    def support(self) -> tuple[float, float]:
        return self.k, math.inf

    def _log_masses(self, n: Array) -> Array:
        # P(N = n) / P(N = k) is q^(n - k), times the ratio of n! / Gamma(alpha + n) at k and at n.
        first = np.array([self.alpha + self.k])
        extra = n - self.k
        log_ratio = log_rising(first, 1 - self.alpha) - log_rising(first + extra, 1 - self.alpha)
        # The smaller of p and q has more digits.
        log_q = math.log1p(-self.p) if self.p < 0.5 else math.log(self.q)
        return log_ratio + extra * log_q - math.log(self._total)

    def _masses(self, n: Array) -> Array:
        return np.exp(self._log_masses(n))

    @cached_property
    def _cumulative(self) -> Array:
        """The cdf at k, k + 1, ..., as far as `_TABLE` reaches."""
        return np.cumsum(self._masses(self.k + np.arange(_TABLE, dtype=float)))

    def _at_most(self, n: Array) -> Array:
        # Below the median a sum of probabilities has more digits than 1 - sf.
        extra = n - self.k
        summed = self._cumulative[np.minimum(extra, _TABLE - 1).astype(int)]
        return np.where((summed < 0.5) & (extra < _TABLE), summed, 1 - self._above(n))

    def _above(self, n: Array) -> Array:
        if self.p == 0:  # the sum telescopes to (n + 1) P(N = n + 1) / -alpha
            return np.exp(self._log_masses(n + 1) + np.log(n + 1) - math.log(-self.alpha))
        return self._masses(n + 1) * tail_sum(n + 1, self.alpha, self.q / self.p)

    def _log_pgf(self, w: Array) -> Array:
        # The pgf is z^k times that of N - k.
        if np.iscomplexobj(w):
            return times(self.k, log1p(w)) + self._log_pgf_of_extra(w)
        edge = self.p / self.q  # the series converges up to q z = 1, which is at this w
        logs = self._log_pgf_of_extra(np.minimum(w, edge))
        logs = np.where(logs * w > 0, logs, 0)  # its sign must be that of w, despite round-off
        diverges = w > edge * (1 + 4 * EPS)
        return np.where(diverges, np.inf, self.k * np.log1p(w) + logs)

    def _log_pgf_of_extra(self, w: Array) -> Array:
        """`_log_pgf` for N - k."""
        return np.log(self._series(self.k, 1 + w, w) / self._total)

    def _pgf(self, z: Array) -> Array:
        return z**self.k * self._series(self.k, z, z - 1) / self._total

    def _factorial_moment(self, j: int) -> float:
        """E[M (M - 1) ... (M - j + 1)] for M = N - k, from Euler's integral for the series."""
        if self.p > 0:
            area = self._moment_integral(j)
        elif j < -self.alpha:  # at p = 0 the integral is a beta function, where it converges
            area = special.beta(j + 1, -self.alpha - j)
        else:
            area = math.inf
        rising = math.prod(self.alpha + self.k + i for i in range(j))
        return self.q**j * rising * self.k * area / self._total

    def _moment_integral(self, j: int) -> float:
        """The integral from 0 to 1 of s^(k - 1) (1 - s)^j (p + q s)^-(alpha + k + j)."""
        # The powers of s and of p + q s are paired as far as they go, so that none overflows.
        paired = min(j, self.k - 1)
        of_s = self.k - 1 - paired
        of_base = (paired - j) - (self.alpha + self.k)

        def integrand(s: Array) -> Array:
            base = self.p + self.q * s
            return (s / base) ** paired * s**of_s * base**of_base * (1 - s) ** j

        halves = 2.0 ** np.arange(math.floor(math.log2(self.p)) - _HALVINGS_TO_0, 0)
        knots = np.unique(np.r_[0, halves, 1 - halves[-_HALVINGS_TO_1:], 1])
        return integrate(integrand, knots)

    def _cumulant(self, k: int) -> float:
        with np.errstate(over="ignore", invalid="ignore"):
            factorial = [self._factorial_moment(j + 1) for j in range(k)]
        # The mgf is the pgf at z = exp(t), whose derivatives at t = 0 are all 1. So the chain rule
        # takes these factorial moments to the ordinary moments of N - k.
        moments = [compose(factorial[:j], [1.0] * j) for j in range(1, k + 1)]
        of_extra = cumulant_from_moments(moments)
        return of_extra + self.k if k == 1 else of_extra  # a shift changes only the mean

    def _rvs(self, size: int, rng: np.random.Generator) -> Array:
        return listed_quantiles(self, self.k, self._cumulative, rng.random(size))

    def _thinned(self, prob: float) -> Count:
        if prob == 1:
            return self
        if prob == 0:
            return ZeroModified(self, 1)
        if self.k > 1:
            return super()._thinned(prob)
        # By Theorem 14.5 the new pgf is P(1 - prob + prob z). That changes p, and adds a mass at 0.
        p = self.p / (self.p + self.q * prob)
        if_any_is_kept = ExtendedNegativeBinomial(self.alpha, 1, p)
        return ZeroModified(if_any_is_kept, self.pgf(1 - prob))


@dataclass(frozen=True)
class ExtendedNegativeBinomial(Extended):
    r"""The count on k, k + 1, ... with :math:`P(N = n) \propto \binom{\alpha + n - 1}{n} q^n`.

    Parameters
    ----------
    alpha : float
        Strictly between -k and -k + 1.
    k : int
        The least number of claims, 1 or more.
    p : float
        1 - q, in [0, 1). At 0 the tail is a power: moments of order -alpha and up are infinite.

    Attributes
    ----------
    a : float
        Panjer's first constant, q.
    b : float
        The second, (alpha - 1) q.

    Notes
    -----
    This is a member of the (a, b, k) class of Definition 9.1 in chapter 9. Its own recursion can
    lose every digit, so `panjer` takes the steps of Section 9.5.

    References
    ----------
    Hess, Liewald and Schmidt (2002), An extension of Panjer's recursion.

    Gerhold, Schmock and Warnung (2010), A generalization of Panjer's recursion and numerically
    stable risk aggregation.

    Examples
    --------
    >>> import riskcalc as rc
    >>> rc.ExtendedNegativeBinomial(-0.5, 1, 0).pmf([1, 2, 3]).round(6)
    array([0.5   , 0.125 , 0.0625])
    """

    alpha: float
    k: int
    p: float

    def __post_init__(self) -> None:
        alpha = number("alpha", self.alpha)
        k = whole("k", self.k, 1, MAX_K)
        if not -k < alpha < 1 - k:
            if alpha > 0:
                mend = f"for alpha above 0 use Truncated(NegativeBinomial({alpha:g}, p), {k})"
            elif alpha == int(alpha):
                mend = f"its limit at that whole number is ExtendedLogarithmic({1 - alpha:g}, q)"
            else:
                mend = f"this alpha needs k = {math.ceil(-alpha)}"
            raise ValueError(f"with k = {k}, alpha must be in ({-k}, {1 - k}), not {alpha}; {mend}")
        p = number("p", self.p, 0, 1)
        set_fields(self, alpha=alpha, k=k, p=p, q=1 - p)


@dataclass(frozen=True)
class ExtendedLogarithmic(Extended):
    r"""The count on k, k + 1, ... with :math:`P(N = n) \propto q^n / \binom{n}{k}`.

    Parameters
    ----------
    k : int
        The least number of claims, 2 or more. The case k = 1 is `Logarithmic`.
    q : float
        In (0, 1]. At 1 the tail is a power: moments of order k - 1 and up are infinite.

    Attributes
    ----------
    a : float
        Panjer's first constant, q.
    b : float
        The second, -k q.

    Notes
    -----
    This is a member of the (a, b, k) class of Definition 9.1 in chapter 9. Its own recursion can
    lose every digit, so `panjer` takes the steps of Section 9.5.

    References
    ----------
    Hess, Liewald and Schmidt (2002), An extension of Panjer's recursion.

    Gerhold, Schmock and Warnung (2010), A generalization of Panjer's recursion and numerically
    stable risk aggregation.

    Examples
    --------
    >>> import riskcalc as rc
    >>> rc.ExtendedLogarithmic(2, 1).pmf([2, 3, 4]).round(6)
    array([0.5     , 0.166667, 0.083333])
    """

    k: int
    q: float

    def __post_init__(self) -> None:
        k = whole("k", self.k, 1, MAX_K)
        if k == 1:
            raise ValueError("k must be 2 or more, not 1; the case k = 1 is Logarithmic(q)")
        q = number("q", self.q, 0, 1, "(]")
        set_fields(self, alpha=1.0 - k, k=k, p=1 - q, q=q)
