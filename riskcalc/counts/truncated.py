"""Any count, given that it is k or more, as in chapters 8 and 9.

On paper this only divides by P(count >= k). Two things make it longer. That probability may be too
small for a float, so the probabilities are also kept as a table of logarithms. And taking the first
k terms out of the pgf may cancel, so for a small z the remaining terms are summed instead.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import logsumexp

from riskcalc._checks import Array, set_fields, usage, warn, whole
from riskcalc._numerics import cumulant_from_moments, log1p, moment_from_cumulants, times
from riskcalc._numerics.limits import EPS, LARGEST_EXPONENT, SAFE_PROBABILITY
from riskcalc.counts.base import Count
from riskcalc.counts.convert import as_count
from riskcalc.counts.extended import MAX_K, listed_quantiles
from riskcalc.counts.modified import ZeroModified
from riskcalc.counts.series import polynomial

# What is still accurate, or quick, depends on how much the truncation keeps, P(count >= k).
_KEPT_FOR_REDRAWING = 0.05  # below this, it is too slow to draw until a count reaches k
_KEPT_FOR_PGF = 1e-5  # below this, subtracting from the old pgf leaves too few digits for an FFT
_KEPT_FOR_MOMENTS = 1e-8  # below this, subtracting from the old moments leaves under eight digits
_KEPT_FOR_PMF = 1e-100  # below this, the old probabilities underflow while they still matter

# The table runs past k by a fixed length, and by a few times k more, up to a limit.
_TABLE_LENGTH = 4096
_TABLE_PER_K = 4
_MOST_FOR_K = 10**5

# How far a term must lie below the largest, in its logarithm, before it is left out.
_PGF_DEPTH = 45  # for the table to hold the pgf's series: beyond the 16 digits of a float
_SUM_DEPTH = 50  # in summing that series: a little more, as many terms add up
_MOMENT_DEPTH = 80  # for the table to hold the moments, which weigh the tail by a power of n

_LOG_SAFE = -690  # a probability with a smaller logarithm is near underflow, and may lack digits
_LOG_UNDERFLOW = -745.0  # the logarithm of the smallest float
_LOG_ZERO = -1e300  # stands in for log(0), which would give NaN when subtracted from itself
_HALVINGS = 50  # which narrow the range of all logarithms of floats to about 1e-12


@usage("Write rc.Truncated(N, k), which keeps k or more claims: k = 1 is the zero-truncated count")
@dataclass(frozen=True)
class Truncated(Count):
    """The distribution of `count` given that it is `k` or more.

    Parameters
    ----------
    count : count
    k : int
        The least number of claims that is kept.

    Attributes
    ----------
    a : float
        Panjer's first constant, where `count` has one.
    b : float
        The second. Truncation changes neither.

    Notes
    -----
    Truncation keeps a count within the (a, b, k) class, by Theorem 9.2 of chapter 9. The
    zero-truncated counts are in chapter 8.

    References
    ----------
    Hess, Liewald and Schmidt (2002), An extension of Panjer's recursion.

    Examples
    --------
    >>> import riskcalc as rc
    >>> rc.Truncated(rc.Poisson(3), 2).pmf([1, 2, 3]).round(4)
    array([0.    , 0.2798, 0.2798])
    """

    count: Count
    k: int

    def __post_init__(self) -> None:
        count = as_count(self.count, "count")
        k = whole("k", self.k, 0, MAX_K)
        if isinstance(count, Truncated):  # of two truncations, only the higher has any effect
            k = max(k, count.k)
            count = count.count
        set_fields(self, count=count, k=k)
        if k > count.support()[1]:
            raise ValueError(f"k = {k} is more claims than {count} can have; use a smaller k")
        if self._kept < SAFE_PROBABILITY and not (hasattr(count, "a") and self._table_is_whole):
            raise ValueError(
                f"{count} reaches k = {k} with a probability too small for a float; use a smaller k"
            )

    @property
    def a(self) -> float:
        return self.count.a  # type: ignore[attr-defined]

    @property
    def b(self) -> float:
        return self.count.b  # type: ignore[attr-defined]

    @cached_property
    def _kept(self) -> float:
        """P(count >= k)."""
        return self.count.sf(self.k - 1)

    @cached_property
    def _changes_nothing(self) -> bool:
        return self.k <= self.count.support()[0]

    @cached_property
    def _logs(self) -> Array:
        """log P(count = n), from 0 to well past k. Panjer's rule fills in where they underflow."""
        low, high = self.count.support()
        last = max(self.k, low) + _TABLE_LENGTH + min(_TABLE_PER_K * self.k, _MOST_FOR_K)
        n = np.arange(min(last, high) + 1)
        with np.errstate(divide="ignore", invalid="ignore"):
            logs = np.log(self.count.pmf(n))
            if hasattr(self.count, "a") and low < high:
                low = int(low)
                # P(count = 0) may itself underflow, but its logarithm is that of the pgf at 0.
                at_zero = np.array([-1.0])  # `_log_pgf` takes z - 1
                first = logs[low] if low > 0 else self.count._log_pgf(at_zero).item()
                log_ratios = np.log(self.a + self.b / n[low + 1 :])  # equation (9.1)
                # Thousands of terms are added, so we use longer floats where there are any.
                by_rule = np.cumsum(np.r_[first, log_ratios], dtype=np.longdouble).astype(float)
                logs[low:] = np.where(logs[low:] > _LOG_SAFE, logs[low:], by_rule)
        return logs

    def _holds_tail(self, log_radius: float, depth: float = _PGF_DEPTH) -> bool:
        """Whether the table holds all the terms from k on of the pgf at this radius."""
        if len(self._logs) > self.count.support()[1]:
            return True
        terms = self._logs[self.k :] + log_radius * np.arange(len(self._logs) - self.k)
        terms = terms[terms > -np.inf]
        return terms.size > 0 and terms[-1] < terms.max() - depth

    @cached_property
    def _table_is_whole(self) -> bool:
        return self._holds_tail(0, _MOMENT_DEPTH)

    @cached_property
    def _log_kept(self) -> float:
        if self._kept > SAFE_PROBABILITY:
            return math.log(self._kept)
        return logsumexp(self._logs[self.k :])

    @cached_property
    def _table(self) -> Array:
        """P(N = k), P(N = k + 1), ..."""
        return np.exp(self._logs[self.k :] - self._log_kept)

    def support(self) -> tuple[float, float]:
        low, high = self.count.support()
        if low < self.k and high < math.inf:  # a finite table may have gaps
            low = self.k + int((self._logs[self.k :] > -np.inf).argmax())
        return max(low, self.k), high

    def _look_up(self, table: Array, at: Array, old: Array) -> Array:
        """The `old` probabilities over P(count >= k), or table[at] where they underflow."""
        values = old / max(self._kept, SAFE_PROBABILITY)
        if self._kept < _KEPT_FOR_PMF and self._table_is_whole:
            listed = (at < len(table)) & (old < SAFE_PROBABILITY)
            values[listed] = table[at[listed].astype(int)]
        return values

    def _masses(self, n: Array) -> Array:
        return self._look_up(self._table, n - self.k, self.count.pmf(n))

    def _above(self, n: Array) -> Array:
        at_least = np.cumsum(self._table[::-1])[::-1]  # P(N >= k), P(N >= k + 1), ...
        return self._look_up(at_least, n + 1 - self.k, self.count.sf(n))

    def _at_most(self, n: Array) -> Array:
        if self._kept < 0.5:  # the old cdf is near 1, so its differences would cancel
            return 1 - self._above(n)
        return (self.count.cdf(n) - self.count.cdf(self.k - 1)) / self._kept

    @cached_property
    def _switch(self) -> float:
        """The logarithm of the radius within which the pgf is summed from k on.

        Outside it, the terms before k are small enough to subtract from the old pgf.
        """
        past_k = np.arange(len(self._logs)) - self.k
        low = _LOG_UNDERFLOW
        high = float(LARGEST_EXPONENT)
        for _ in range(_HALVINGS):  # the test is a yes or a no, so only bisection applies
            middle = (low + high) / 2
            log_terms = self._logs + middle * past_k
            would_cancel = log_terms[self.k :].max() < log_terms[: self.k].max() + 1
            if would_cancel and self._holds_tail(middle):
                low = middle
            else:
                high = middle
        return low

    def _log_sum_of_terms(self, n: Array, log_z: Array) -> Array:
        """The logarithm of the sum of P(count = n) z^n, where n runs up from k or down from k - 1.

        It is a polynomial in the ratio of z to the switching radius, or in the reciprocal of that
        ratio. Either way the variable is at most 1 where we use it, so nothing overflows.
        """
        log_coefficients = self._logs[n] + self._switch * (n - n[0])
        top = log_coefficients.max()
        if top == -np.inf:
            return np.full_like(log_z, -np.inf)
        first = np.flatnonzero(log_coefficients > -np.inf)[0]
        last = np.flatnonzero(log_coefficients > top - _SUM_DEPTH)[-1]
        coefficients = np.exp(log_coefficients[first : last + 1] - top)

        direction = 1 if n[0] >= self.k else -1
        ratio = np.exp(times(direction, log_z - self._switch))
        log_taken_out = times(n[first], log_z) + top - self._switch * (n[first] - n[0])
        return log_taken_out + np.log(polynomial(coefficients, ratio))

    def _log_pgf_at(self, w: Array, log_z: Array) -> Array:
        """`_log_pgf`, given log z as well, which has the digits of a small z that w has lost."""
        if self._changes_nothing:
            return self.count._log_pgf(w)
        log_old = self.count._log_pgf(w)
        out = np.empty_like(log_old)

        # Within the switching radius, sum the terms from k on.
        inner = log_z.real <= self._switch
        out[inner] = self._log_sum_of_terms(np.arange(self.k, len(self._logs)), log_z[inner])

        # Outside it, subtract the terms before k from the old pgf.
        outer = ~inner
        if np.iscomplexobj(w) and outer.any():
            self._refuse_if_pgf_cancels()
        log_removed = self._log_sum_of_terms(np.arange(self.k)[::-1], log_z[outer])
        out[outer] = _log_of_difference(log_old[outer], log_removed)

        out -= self._log_kept
        if np.iscomplexobj(w):
            return out
        # The pgf is under z^k for z < 1 and over it for z > 1, and round-off must not change that.
        bound = self.k * log_z
        out = np.where(w < 0, np.minimum(out, bound), np.maximum(out, bound))
        out = np.where(log_old == np.inf, np.inf, out)
        return np.where(w == 0, 0, out)

    def _refuse_if_pgf_cancels(self) -> None:
        if self._switch < 0 and self._kept < _KEPT_FOR_PGF:
            raise ValueError(
                f"the pgf of {self} cannot be found accurately: k cuts off all but "
                f"{self._kept:.0e} of a heavy-tailed count. Use rc.panjer or rc.convolution"
            )

    def _log_pgf(self, w: Array) -> Array:
        return self._log_pgf_at(w, log1p(w))

    def _pgf(self, z: Array) -> Array:
        if self._changes_nothing:
            return self.count._pgf(z)
        if (z.real < 0).any():
            z = z + 0j  # so that it has a logarithm
        return np.exp(self._log_pgf_at(z - 1, np.log(z)))

    def _cumulant(self, k: int) -> float:
        if self._changes_nothing or self.count.cumulant(k) == math.inf:
            return self.count.cumulant(k)
        if self._table_is_whole:
            centre, moments = self._moments_from_table(k)
        else:
            centre, moments = self._moments_by_subtraction(k)
        if k == 1:
            return centre + moments[0]
        return cumulant_from_moments(moments)  # a higher cumulant does not depend on the centre

    def _moments_from_table(self, order: int) -> tuple[float, list[float]]:
        """The mean, and the moments about it up to this order."""
        extra = np.arange(len(self._table), dtype=float)
        mean = self.k + extra @ self._table
        deviations = self.k + extra - mean
        return mean, [deviations**j @ self._table for j in range(1, order + 1)]

    def _moments_by_subtraction(self, order: int) -> tuple[float, list[float]]:
        """The old mean, and the moments about it: the old ones, less the terms before k."""
        old_mean = self.count.mean()
        centred_cumulants = [0.0] + [self.count.cumulant(j) for j in range(2, order + 1)]
        deviations = np.arange(self.k) - old_mean
        removed = np.exp(self._logs[: self.k])
        moments = []
        for j in range(1, order + 1):
            old_moment = moment_from_cumulants(centred_cumulants[:j])
            moments.append((old_moment - deviations**j @ removed) / self._kept)
        if self._kept < _KEPT_FOR_MOMENTS:
            warn(
                f"cumulant {order} of {self} may be off by {EPS / self._kept:.0e} or so, as k cuts "
                "off nearly all of a heavy-tailed distribution; use a smaller k"
            )
        return old_mean, moments

    def _rvs(self, size: int, rng: np.random.Generator) -> Array:
        if self._kept < _KEPT_FOR_REDRAWING:
            return listed_quantiles(self, self.k, np.cumsum(self._table), rng.random(size))
        # Draw from the old count, and draw again wherever the result is below k.
        draws = np.zeros(size)
        wanted = np.arange(size)
        while wanted.size:
            draws[wanted] = self.count._rvs(wanted.size, rng)
            wanted = wanted[draws[wanted] < self.k]
        return draws

    def _thinned(self, prob: float) -> Count:
        if self._changes_nothing:
            return self.count.thin(prob)
        if prob == 1:
            return self
        if self.k == 1 or prob == 0:
            return ZeroModified(self.count, 0).thin(prob)
        return super()._thinned(prob)


def _log_of_difference(log_a: Array, log_b: Array) -> Array:
    """log(a - b), where a and b may be too large or too small for a float."""
    if np.iscomplexobj(log_a):
        top = np.maximum(np.maximum(log_a.real, log_b.real), _LOG_ZERO)
        return top + np.log(np.exp(log_a - top) - np.exp(log_b - top))
    share_left = -np.expm1(log_b - log_a)  # 1 - b / a, which only round-off can take to 0
    return log_a + np.log(np.fmax(share_left, EPS))
