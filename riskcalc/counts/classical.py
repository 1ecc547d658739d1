"""The (a, b, 0) class of chapter 4: the Poisson, binomial and negative binomial counts."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special, stats

from riskcalc._checks import Array, by_moments, number, set_fields, usage, whole
from riskcalc._numerics import compose, cumulant_from_moments, log1p, times
from riskcalc._numerics.limits import EPS
from riskcalc._pickling import Call
from riskcalc.counts.base import Count


@usage("Write rc.Poisson(lam), where lam is the expected number of claims")
@dataclass(frozen=True)
class Poisson(Count):
    r"""The Poisson count, :math:`P(N = n) = e^{-\lambda} \lambda^n / n!`.

    Parameters
    ----------
    lam : float
        The expected number of claims, 0 or more.

    Attributes
    ----------
    a : float
        Panjer's first constant, 0.
    b : float
        The second, `lam`.

    Notes
    -----
    This is the member of the (a, b, 0) class of Definition 4.1 with a = 0. Its variance equals its
    mean. See chapter 4 and chapter 8.

    References
    ----------
    Klugman, Panjer and Willmot (2012), Loss Models: From Data to Decisions.

    Examples
    --------
    >>> import riskcalc as rc
    >>> round(rc.Poisson(0.8).pmf(0), 6)
    0.449329
    """

    lam: float

    def __post_init__(self) -> None:
        set_fields(self, lam=number("the rate lam", self.lam, 0))

    @property
    def a(self) -> float:
        return 0.0

    @property
    def b(self) -> float:
        return self.lam

    def support(self) -> tuple[float, float]:
        return 0, (math.inf if self.lam > 0 else 0)

    def _masses(self, n: Array) -> Array:
        return stats.poisson.pmf(n, self.lam)

    def _at_most(self, n: Array) -> Array:
        return special.pdtr(n, self.lam)

    def _above(self, n: Array) -> Array:
        return special.pdtrc(n, self.lam)

    def _log_pgf(self, w: Array) -> Array:
        return self.lam * w if self.lam else np.zeros_like(w)  # as 0 times an infinite w is NaN

    def _cumulant(self, k: int) -> float:
        return self.lam

    def _rvs(self, size: int, rng: np.random.Generator) -> Array:
        return rng.poisson(self.lam, size)

    def _thinned(self, prob: float) -> Count:
        return Poisson(self.lam * prob)


@usage("Write rc.Binomial(n, p), for n policies that each claim with probability p")
@dataclass(frozen=True)
class Binomial(Count):
    r"""The binomial count, :math:`P(N = k) = \binom{n}{k} p^k (1 - p)^{n - k}`.

    Parameters
    ----------
    n : int
        The number of policies, each of which claims at most once.
    p : float
        The probability that a policy claims.

    Attributes
    ----------
    a : float
        Panjer's first constant, -p / (1 - p).
    b : float
        The second, (n + 1) p / (1 - p). Both are infinite at p = 1.

    Notes
    -----
    This is the member of the (a, b, 0) class of Definition 4.1 with a < 0. Its variance is below
    its mean. See chapter 4 and chapter 8.

    References
    ----------
    Klugman, Panjer and Willmot (2012), Loss Models: From Data to Decisions.

    Examples
    --------
    >>> import riskcalc as rc
    >>> rc.Binomial(4, 0.5).var()
    1.0
    """

    n: int
    p: float

    def __post_init__(self) -> None:
        looks_swapped = 0 < number("n", self.n) < 1 <= number("p", self.p)
        if looks_swapped:
            raise ValueError(f"n comes before p: write rc.Binomial({self.p}, {self.n})")
        n = whole("n", self.n)
        p = number("p", self.p, 0, 1, "[]")
        set_fields(self, n=n, p=p)

    @property
    def a(self) -> float:
        return -self.p / (1 - self.p) if self.p < 1 else -math.inf

    @property
    def b(self) -> float:
        return -(self.n + 1) * self.a

    def support(self) -> tuple[float, float]:
        fewest = self.n if self.p == 1 else 0
        most = self.n if self.p > 0 else 0
        return fewest, most

    def _masses(self, n: Array) -> Array:
        return stats.binom.pmf(n, self.n, self.p)

    def _at_most(self, n: Array) -> Array:
        return stats.binom.cdf(n, self.n, self.p)

    def _above(self, n: Array) -> Array:
        return stats.binom.sf(n, self.n, self.p)

    def _log_pgf(self, w: Array) -> Array:
        # The pgf is (1 + p w)^n. At p = 0 the support ends at 0, and the pgf is 1 for every w.
        return times(self.support()[1], log1p(self.p * w))

    def _pgf(self, z: Array) -> Array:
        if self.p > 0.5:  # 1 - p is small, so a small z counts, and z - 1 would lose its digits
            return (1 - self.p + self.p * z) ** self.n
        return super()._pgf(z)

    def _cumulant(self, k: int) -> float:
        # The cumulants of the n policies add up.
        p = self.p
        q = 1 - p
        if k == 1:
            return self.n * p
        central_moments = [q * (-p) ** j + p * q**j for j in range(1, k + 1)]  # of one policy
        return self.n * cumulant_from_moments(central_moments)

    def _rvs(self, size: int, rng: np.random.Generator) -> Array:
        return rng.binomial(self.n, self.p, size)

    def _thinned(self, prob: float) -> Count:
        return Binomial(self.n, self.p * prob)


def _matching_moments(mean: float | None, std: float | None) -> tuple[float, float]:
    """The r and beta for which r beta is the mean and r beta (1 + beta) is the variance."""
    mean = number("mean", mean, 0, ends="()")
    std = number("std", std, 0, ends="()")
    beta = std**2 / mean - 1
    if beta <= 4 * EPS:  # the square of a square root may be a little too large
        raise ValueError(
            f"a negative binomial count has a variance above its mean, but std={std:g} gives a "
            f"variance of {std**2:g} for a mean of {mean:g}. Use rc.Poisson if the two are equal, "
            "and rc.Binomial if the variance is less"
        )
    return mean / beta, beta


_NEGATIVE_BINOMIAL = (
    "rc.NegativeBinomial(r, p), with mean r (1 - p) / p; or (r, beta=...), with mean r beta; or "
    "(mean=..., std=...), where std is the square root of the variance"
)


@usage(f"Write {_NEGATIVE_BINOMIAL}")
@dataclass(frozen=True, init=False, repr=False)
class NegativeBinomial(Count):
    r"""The negative binomial count, :math:`P(N = n) = \binom{n + r - 1}{n} p^r (1 - p)^n`.

    Its mean is r (1 - p) / p, as in SciPy, or equally r beta.

    Parameters
    ----------
    r : float
        The shape, above 0. It need not be a whole number.
    p : float
        In (0, 1].
    beta : float
        (1 - p) / p, to be given in place of `p`.
    mean, std : float
        The mean and the standard deviation, to be given in place of all three. This is the
        method of moments. The variance must exceed the mean.

    Attributes
    ----------
    a : float
        Panjer's first constant, 1 - p.
    b : float
        The second, (r - 1)(1 - p).

    Notes
    -----
    This is the member of the (a, b, 0) class of Definition 4.1 with a > 0. Its variance is above
    its mean. See chapter 4 and chapter 8.

    References
    ----------
    Klugman, Panjer and Willmot (2012), Loss Models: From Data to Decisions.

    Examples
    --------
    >>> import riskcalc as rc
    >>> rc.NegativeBinomial(20, 0.5) == rc.NegativeBinomial(20, beta=1)
    True
    >>> N = rc.NegativeBinomial(mean=8, std=4)
    >>> N.r, N.beta
    (8.0, 1.0)
    """

    r: float
    p: float
    beta: float

    def __init__(
        self,
        r: float | None = None,
        p: float | None = None,
        *,
        beta: float | None = None,
        mean: float | None = None,
        std: float | None = None,
    ) -> None:
        if by_moments(mean, std, r, p, beta):
            r, beta = _matching_moments(mean, std)
        if r is None:
            raise TypeError(f"r is missing; write {_NEGATIVE_BINOMIAL}")
        if (p is None) == (beta is None):
            raise TypeError("give exactly one of p and beta=, which is (1 - p) / p")
        if beta is None:
            if number("p", p) > 1:
                raise ValueError(f"p must be in (0, 1], not {p}; if it is beta, write beta={p}")
            p = number("p", p, 0, 1, "(]")
            beta = (1 - p) / p
        else:
            beta = number("beta", beta, 0)
            p = 1 / (1 + beta)
        set_fields(self, r=number("r", r, 0, ends="()"), p=p, beta=beta)

    def _made_by(self) -> tuple[Call | None, dict[str, Any]]:
        # Either of p and beta may have lost digits that the other has, so both are kept.
        if type(self) is Geometric:
            return Call("riskcalc:Geometric", (), {"beta": self.beta}), {"p": self.p}
        if type(self) is NegativeBinomial:
            return Call("riskcalc:NegativeBinomial", (self.r,), {"beta": self.beta}), {"p": self.p}
        return super()._made_by()

    def __repr__(self) -> str:
        return f"NegativeBinomial(r={self.r!r}, p={self.p!r})"

    @property
    def a(self) -> float:
        return self.beta * self.p

    @property
    def b(self) -> float:
        return (self.r - 1) * self.a

    def support(self) -> tuple[float, float]:
        return 0, (math.inf if self.beta > 0 else 0)

    # Each formula takes the smaller of p and a = 1 - p, since the larger has lost digits.

    def _masses(self, n: Array) -> Array:
        if self.p < 0.5 or self.beta == 0:
            return stats.nbinom.pmf(n, self.r, self.p)
        # The density of a beta distribution has the same factors, a^n and a power of p.
        return stats.beta.pdf(self.a, n + 1, self.r) * self.p / (n + self.r)

    def _at_most(self, n: Array) -> Array:
        if self.p < 0.5:
            return special.betainc(self.r, n + 1, self.p)
        return special.betaincc(n + 1, self.r, self.a)

    def _above(self, n: Array) -> Array:
        if self.p < 0.5:
            return special.betaincc(self.r, n + 1, self.p)
        return special.betainc(n + 1, self.r, self.a)

    def _log_pgf(self, w: Array) -> Array:
        # The pgf is (1 - beta w)^-r, and it diverges once beta w reaches 1.
        u = self.beta * w if self.beta else np.zeros_like(w)
        return np.where(u.real < 1, times(-self.r, log1p(-u)), np.inf)

    def _cumulant(self, k: int) -> float:
        # The cumulant generating function is the log pgf at w = exp(t) - 1, whose derivatives at
        # t = 0 are all 1.
        factorial_cumulants = [math.factorial(j) * self.beta ** (j + 1) for j in range(k)]
        return self.r * compose(factorial_cumulants, [1.0] * k)

    def _rvs(self, size: int, rng: np.random.Generator) -> Array:
        means = rng.gamma(self.r, self.beta, size)  # it is a Poisson count with a gamma mean
        return rng.poisson(means)

    def _thinned(self, prob: float) -> Count:
        return NegativeBinomial(self.r, beta=self.beta * prob)


@usage("Write rc.Geometric(p), where p is P(N = 0), or rc.Geometric(beta=...), with mean beta")
class Geometric(NegativeBinomial):
    """The geometric count on 0, 1, 2, ..., :math:`P(N = n) = p (1 - p)^n`.

    It is the negative binomial with r = 1. SciPy's `geom` starts at 1 instead.

    Parameters
    ----------
    p : float
        The probability of no claim, in (0, 1].
    beta : float
        The mean (1 - p) / p, to be given in place of `p`.

    Notes
    -----
    This is the member of the (a, b, 0) class of Definition 4.1 with b = 0. See chapter 4.

    References
    ----------
    Klugman, Panjer and Willmot (2012), Loss Models: From Data to Decisions.

    Examples
    --------
    >>> import riskcalc as rc
    >>> rc.Geometric(0.2).mean()
    4.0
    """

    def __init__(self, p: float | None = None, *, beta: float | None = None) -> None:
        super().__init__(1, p, beta=beta)

    def __repr__(self) -> str:
        return f"Geometric(p={self.p!r})"

    def _thinned(self, prob: float) -> Count:
        return Geometric(beta=self.beta * prob)
