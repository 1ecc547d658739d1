"""The (a, b, 1) class of chapter 8: the logarithmic count, and any count modified at zero."""

import math
from dataclasses import dataclass

import numpy as np

from riskcalc._checks import Array, number, set_fields, usage
from riskcalc._numerics import cumulant_from_moments, integrate, log1p, moment_from_cumulants
from riskcalc.counts.base import Count
from riskcalc.counts.classical import Geometric
from riskcalc.counts.convert import as_count

_NEAR_ONE = 0.5  # a pgf this close to 1 has its logarithm found from its excess over 1

# P(z) - P(0) has lost two digits if it is under this share of P(0). For a small z it is then
# summed from the probabilities instead, over terms that reach down to z^79 < 1e-23.
_CANCELLED = 0.01
_SMALL_Z = 0.5
_FIRST_COUNTS = np.arange(1, 80)

_LEAST_ACCEPTED = 0.01  # if fewer draws than this are above 0, drawing again and again is too slow

# The knots for the integral of a function like exp(-t), from where t is lost beside 1 up to 64.
_KNOTS = np.r_[0, 2.0 ** np.arange(-56, 7)]


@dataclass(frozen=True)
class Logarithmic(Count):
    r"""The logarithmic count on 1, 2, ..., :math:`P(N = n) = -q^n / (n \ln(1 - q))`.

    Parameters
    ----------
    q : float
        In (0, 1).

    Attributes
    ----------
    a : float
        Panjer's first constant, q.
    b : float
        The second, -q.

    Notes
    -----
    This is the member of the (a, b, 1) class with a + b = 0. See Theorem 8.4 in chapter 8.

    References
    ----------
    Willmot (1988), Sundt and Jewell's family of discrete distributions.

    Klugman, Panjer and Willmot (2012), Loss Models: From Data to Decisions.

    Examples
    --------
    >>> import riskcalc as rc
    >>> rc.Logarithmic(0.5).pmf([0, 1, 2]).round(4)
    array([0.    , 0.7213, 0.1803])
    """

    q: float

    def __post_init__(self) -> None:
        set_fields(self, q=number("q", self.q, 0, 1, "()"))

    @property
    def a(self) -> float:
        return self.q

    @property
    def b(self) -> float:
        return -self.q

    @property
    def _total(self) -> float:
        """The sum of q^n / n over n >= 1."""
        return -math.log1p(-self.q)

    def support(self) -> tuple[float, float]:
        return 1, math.inf

    def _masses(self, n: Array) -> Array:
        return self.q**n / n / self._total

    def _at_most(self, n: Array) -> Array:
        return 1 - self._above(n)

    def _above(self, n: Array) -> Array:
        # The sum of q^j / j over j > n is q^(n+1) times the integral of
        # exp(-(n+1) t) / (1 - q exp(-t)) over t > 0.
        def integral(m: float) -> float:
            def integrand(t: Array) -> Array:
                return np.exp(-m * t) / -np.expm1(math.log(self.q) - t)

            return integrate(integrand, _KNOTS / m)

        integrals = np.array([integral(m) for m in n + 1])
        return self.q ** (n + 1) * integrals / self._total

    def _log_pgf(self, w: Array) -> Array:
        # The pgf is 1 - log(1 - u) / total, and it diverges once u reaches 1.
        u = self.q / (1 - self.q) * w
        excess = -log1p(-u) / self._total
        near_one = np.abs(excess) < _NEAR_ONE
        logs = np.where(near_one, log1p(excess), np.log(self._pgf(1 + w)))
        return np.where(u.real < 1, logs, np.inf)

    def _pgf(self, z: Array) -> Array:
        return -log1p(-self.q * z) / self._total

    def _cumulant(self, k: int) -> float:
        # A geometric count is the sum of a Poisson number, with mean `_total`, of logarithmic ones.
        # So its cumulants are that mean times the moments of this count.
        geometric = Geometric(beta=self.q / (1 - self.q))
        moments = [geometric.cumulant(j) / self._total for j in range(1, k + 1)]
        return cumulant_from_moments(moments)

    def _rvs(self, size: int, rng: np.random.Generator) -> Array:
        return rng.logseries(self.q, size)

    def _thinned(self, prob: float) -> Count:
        if prob == 1:
            return self
        if prob == 0:
            return ZeroModified(self, 1)
        # By Theorem 14.5 the new pgf is P(1 - prob + prob z). That changes q, and adds a mass at 0.
        kept = self.q * prob
        if_any_is_kept = Logarithmic(kept / (1 - self.q + kept))
        return ZeroModified(if_any_is_kept, self.pgf(1 - prob))


@usage("Write rc.ZeroModified(N, p0), where p0 is the new probability of no claim")
@dataclass(frozen=True)
class ZeroModified(Count):
    """A count with its probability of no claim replaced, and the others scaled to fit.

    Parameters
    ----------
    count : count
        The distribution to modify.
    p0 : float
        The new P(N = 0). With 0 this is the zero-truncated distribution.

    Notes
    -----
    The probabilities and the pgf are those of equation (8.6) in chapter 8. `panjer` finds the
    aggregate loss by equation (4.9).

    References
    ----------
    Klugman, Panjer and Willmot (2012), Loss Models: From Data to Decisions.

    Examples
    --------
    >>> import riskcalc as rc
    >>> rc.ZeroModified(rc.Poisson(3), 0.4).pmf([0, 1]).round(4)
    array([0.4   , 0.0943])
    """

    count: Count
    p0: float

    def __post_init__(self) -> None:
        set_fields(self, count=as_count(self.count, "count"))
        set_fields(self, p0=number("p0", self.p0, 0, 1, "[]"))
        if self.count.sf(0) == 0:
            raise ValueError(f"count must be able to exceed 0, and {self.count} cannot")

    @property
    def _factor(self) -> float:
        """What multiplies the probabilities of 1, 2, ... claims."""
        return (1 - self.p0) / self.count.sf(0)

    def support(self) -> tuple[float, float]:
        low, high = self.count.support()
        fewest = 0 if self.p0 > 0 else max(low, 1)
        most = high if self.p0 < 1 else 0
        return fewest, most

    def _masses(self, n: Array) -> Array:
        return np.where(n == 0, self.p0, self._factor * self.count.pmf(n))

    def _at_most(self, n: Array) -> Array:
        old_p0 = self.count.pmf(0)
        if old_p0 < 0.5:
            from_one_to_n = np.where(n == 0, 0, self.count.cdf(n) - old_p0)
            return self.p0 + self._factor * from_one_to_n
        return np.where(n == 0, self.p0, 1 - self._above(n))  # as that difference would cancel

    def _above(self, n: Array) -> Array:
        return self._factor * self.count.sf(n)

    def _log_pgf(self, w: Array) -> Array:
        if self.p0 == 1:
            return np.zeros_like(w)
        # With P for the old pgf, the new one is 1 + factor (P(z) - 1), which is best near z = 1.
        log_old = self.count._log_pgf(w)
        excess = self._factor * np.expm1(log_old)
        # Elsewhere it is p0 + factor (P(z) - P(0)), in logarithms so that nothing overflows.
        log_rest = self._log_pgf_without_zero(log_old)
        elsewhere = _log_of_sum(np.log(self.p0), log_rest)
        return np.where(np.abs(excess) < _NEAR_ONE, log1p(excess), elsewhere)

    def _log_pgf_without_zero(self, log_at_z: Array) -> Array:
        """log(factor (P(z) - P(0))), with the larger of P(z) and P(0) taken out of the bracket."""
        log_at_0 = self.count._log_pgf(np.array([-1.0]))
        z_is_larger = log_at_z.real > log_at_0
        log_larger = np.where(z_is_larger, log_at_z, log_at_0)
        bracket = np.where(
            z_is_larger, -np.expm1(log_at_0 - log_at_z), np.expm1(log_at_z - log_at_0)
        )
        bracket = np.nan_to_num(bracket)  # it is NaN where both are 0
        return log_larger + np.log(self._factor * bracket)

    def _pgf(self, z: Array) -> Array:
        # For a small z the pgf is p0 + factor (P(z) - P(0)), with P for the old one. Elsewhere it
        # comes from its logarithm.
        old_p0 = self.count.pmf(0)
        rest = self.count._pgf(z) - old_p0
        is_small = np.abs(z) < _SMALL_Z
        cancels = is_small & (np.abs(rest) < _CANCELLED * old_p0)
        if cancels.any():
            rest[cancels] = z[cancels, None] ** _FIRST_COUNTS @ self.count.pmf(_FIRST_COUNTS)
        from_logarithm = np.exp(self._log_pgf(z - 1 + 0j))
        return np.where(is_small, self.p0 + self._factor * rest, from_logarithm)

    def _cumulant(self, k: int) -> float:
        if self.p0 == 1:
            return 0.0
        factor = self._factor
        if k == 1 or self.count.cumulant(k) == math.inf:
            return factor * self.count.cumulant(k)

        # The new distribution is `factor` times the old one, plus a weight at 0 that may be
        # negative. Take moments about the old mean, where the old ones are known accurately.
        old_mean = self.count.mean()
        centred_cumulants = [0.0] + [self.count.cumulant(j) for j in range(2, k + 1)]
        at_zero = (self.p0 - self.count.pmf(0)) / self.count.sf(0)
        moments = []
        for j in range(1, k + 1):
            old_moment = moment_from_cumulants(centred_cumulants[:j])
            moments.append(factor * old_moment + at_zero * (-old_mean) ** j)
        return cumulant_from_moments(moments)

    def _rvs(self, size: int, rng: np.random.Generator) -> Array:
        if self.count.sf(0) < _LEAST_ACCEPTED:
            return super()._rvs(size, rng)
        # Choose the years that have a claim, and draw for each until its count is above 0.
        draws = np.zeros(size)
        wanted = np.flatnonzero(rng.random(size) >= self.p0)
        while wanted.size:
            draws[wanted] = self.count._rvs(wanted.size, rng)
            wanted = wanted[draws[wanted] == 0]
        return draws

    def _thinned(self, prob: float) -> Count:
        if prob == 0:
            return ZeroModified(self.count, 1)
        return ZeroModified(self.count.thin(prob), min(self.pgf(1 - prob), 1))


def _log_of_sum(log_a: float, log_b: Array) -> Array:
    """log(a + b). NumPy's `logaddexp` does this too, but takes no complex b."""
    b_taken_out = log_b + log1p(np.exp(log_a - log_b))
    a_taken_out = log_a + log1p(np.exp(log_b - log_a))
    cases = [log_b.real == -np.inf, log_b.real < log_a, log_b.real >= log_a]
    return np.select(cases, [log_a, a_taken_out, b_taken_out])
