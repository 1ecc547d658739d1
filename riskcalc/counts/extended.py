"""The extended negative binomial and extended logarithmic counts."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from riskcalc._checks import EPS, Array, number, set_fields, whole
from riskcalc._numerics import compose, cumulant_from_moments, integrate, log1p, times
from riskcalc.counts.base import Count
from riskcalc.counts.modified import ZeroModified
from riskcalc.counts.series import log_rising, tail_sum, whole_sum

MAX_K = 10**6  # the most claims that a count may be made to start from
_TABLE = 2**14  # probabilities summed one by one for a cdf or a random draw


def listed_quantiles(N: Count, first: int, cumulative: Array, levels: Array) -> Array:
    """Quantiles of N, looked up as far as `cumulative`, its cdf from `first` on, reaches."""
    found = first + np.searchsorted(cumulative, levels).astype(float)
    if (far := levels > cumulative[-1]).any():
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
        """The pgf over P(N = k) z^k, of the count with this one's alpha + k that starts at `k`."""
        above, below = self.alpha + self.k, 1 - self.k - self.alpha
        return whole_sum(k, above, below, self.q * z, self.p - self.q * w)

    @cached_property
    def _total(self) -> float:
        """1 / P(N = k)."""
        return self._series(self.k, np.ones(1), np.zeros(1)).item()

    def support(self) -> tuple[float, float]:
        return self.k, math.inf

    def _log_masses(self, n: Array) -> Array:
        first, extra = np.array([self.alpha + self.k]), n - self.k
        log_q = math.log1p(-self.p) if self.p < 0.5 else math.log(self.q)
        ratio = log_rising(first, 1 - self.alpha) - log_rising(first + extra, 1 - self.alpha)
        return ratio + extra * log_q - math.log(self._total)

    def _masses(self, n: Array) -> Array:
        return np.exp(self._log_masses(n))

    @cached_property
    def _cumulative(self) -> Array:
        return np.cumsum(self._masses(self.k + np.arange(_TABLE, dtype=float)))

    def _at_most(self, n: Array) -> Array:
        summed = self._cumulative[np.minimum(n - self.k, _TABLE - 1).astype(int)]
        return np.where((summed < 0.5) & (n - self.k < _TABLE), summed, 1 - self._above(n))

    def _above(self, n: Array) -> Array:
        if not self.p:
            return np.exp(self._log_masses(n + 1) + np.log(n + 1) - math.log(-self.alpha))
        return self._masses(n + 1) * tail_sum(n + 1, self.alpha, self.q / self.p)

    def _log_pgf(self, w: Array) -> Array:
        real = not np.iscomplexobj(w)
        edge = self.p / self.q
        inside = np.minimum(w, edge) if real else w
        logs = np.log(self._series(self.k, 1 + inside, inside) / self._total)
        if not real:
            return times(self.k, log1p(w)) + logs
        logs = np.where(logs * w > 0, logs, 0)  # round-off must not change the sign
        return np.where(w > edge * (1 + 4 * EPS), np.inf, self.k * np.log1p(w) + logs)

    def _pgf(self, z: Array) -> Array:
        return z**self.k * self._series(self.k, z, z - 1) / self._total

    def _factorial_moment(self, j: int) -> float:
        """The jth factorial moment of N - k, from Euler's integral for the series."""
        first = self.alpha + self.k
        if self.p:
            halves = 2.0 ** np.arange(math.log2(self.p) // 1 - 60, 0)
            area = integrate(
                lambda s: (
                    (s / (self.p + self.q * s)) ** min(j, self.k - 1)
                    * s ** max(self.k - 1 - j, 0)
                    * (self.p + self.q * s) ** (min(self.k - 1 - j, 0) - first)
                    * (1 - s) ** j
                ),
                np.unique(np.r_[0, halves, 1 - halves[-40:], 1]),
            )
        else:
            area = special.beta(j + 1, -self.alpha - j) if j < -self.alpha else math.inf
        return self.q**j * math.prod(first + i for i in range(j)) * self.k * area / self._total

    def _cumulant(self, k: int) -> float:
        with np.errstate(over="ignore", invalid="ignore"):
            factorial = [self._factorial_moment(j + 1) for j in range(k)]
        moments = [compose(factorial[:j], [1.0] * j) for j in range(1, k + 1)]
        return cumulant_from_moments(moments) + self.k * (k == 1)

    def _rvs(self, size: int, rng: np.random.Generator) -> Array:
        return listed_quantiles(self, self.k, self._cumulative, rng.random(size))

    def _thinned(self, prob: float) -> Count:
        if prob in (0, 1):
            return self if prob else ZeroModified(self, 1)
        if self.k > 1:
            return super()._thinned(prob)
        kept = ExtendedNegativeBinomial(self.alpha, 1, self.p / (self.p + self.q * prob))
        return ZeroModified(kept, self.pgf(1 - prob))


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
        alpha, k = number("alpha", self.alpha), whole("k", self.k, 1, MAX_K)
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

    Examples
    --------
    >>> import riskcalc as rc
    >>> rc.ExtendedLogarithmic(2, 1).pmf([2, 3, 4]).round(6)
    array([0.5     , 0.166667, 0.083333])
    """

    k: int
    q: float

    def __post_init__(self) -> None:
        if whole("k", self.k, 1, MAX_K) == 1:
            raise ValueError("k must be 2 or more, not 1; the case k = 1 is Logarithmic(q)")
        q = number("q", self.q, 0, 1, "(]")
        set_fields(self, alpha=1.0 - int(self.k), k=int(self.k), p=1 - q, q=q)
