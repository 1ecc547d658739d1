"""The log-likelihood of exact, grouped, censored and truncated records, for any distribution."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import stats

from riskcalc._checks import Array
from riskcalc._numerics.limits import UNDERFLOW
from riskcalc.fitting.records import Records

Log = Callable[[Array, Array], Array]  # a function of the points and of their exposures

LONG = 1000  # a list of terms longer than this is condensed for a quick search
BIN_WIDTH = 0.03  # of the bins that do so, on a logarithmic scale
LOG_HALF = np.log(0.5)


class Logs(NamedTuple):
    """The logarithms of one distribution's density, sf and cdf, which a likelihood is made of."""

    density: Log  # for a count, or at a probability mass, this is the probability
    sf: Log
    cdf: Log
    mass: Log | None = None  # P(X = x), for a claim size that may have probability masses


class Terms(NamedTuple):
    """Points x, or intervals (x, high], with the weight that each has in the log-likelihood."""

    x: Array
    high: Array
    closed: Array  # True where x itself belongs to the interval
    exposure: Array
    weight: Array

    def merged(self) -> "Terms":
        """The same sum, with one term in place of each set of equal ones."""
        rows = np.column_stack([self.x, self.high, self.closed, self.exposure])
        distinct, group = np.unique(rows, axis=0, return_inverse=True)
        x, high, closed, exposure = distinct.T.copy()
        weight = np.bincount(group.ravel(), self.weight)
        return Terms(x, high, closed == 1, exposure, weight)

    def condensed(self, counts: bool) -> "Terms":
        """Fewer points that give the same weighted sum of a smooth function, to about 7 digits.

        Claims, or the exposures that go with one count, are put in narrow bins. Each bin is
        replaced by two points that have its weight, mean and variance. No `high` may be finite.
        """
        if self.x.size <= LONG:
            return self
        # One column is put in bins, and the other is kept exactly.
        kept, smooth = (self.x, self.exposure) if counts else (self.exposure, self.x)
        logs = np.log(np.maximum(smooth, UNDERFLOW))
        spread = stats.iqr(np.unique(logs))
        width = BIN_WIDTH * spread if 0 < spread < 1 else BIN_WIDTH  # close values need finer bins

        # A complex number holds both halves of a bin's key, and sorts faster than a row does.
        keys, group = np.unique(kept + 1j * (logs // width), return_inverse=True)
        weight = np.bincount(group, self.weight)
        mean = np.bincount(group, self.weight * smooth) / weight
        variance = np.bincount(group, self.weight * (smooth - mean[group]) ** 2) / weight

        # Half of each bin's weight goes one standard deviation to each side of its mean.
        kept = np.tile(keys.real, 2)
        smooth = np.concatenate([mean - np.sqrt(variance), mean + np.sqrt(variance)])
        x, exposure = (kept, smooth) if counts else (smooth, kept)
        high = np.full(x.size, np.inf)
        closed = np.zeros(x.size, bool)
        return Terms(x, high, closed, exposure, np.tile(weight / 2, 2))


class Likelihood(NamedTuple):
    """The three sums that make up a log-likelihood, as in equation (18.3)."""

    exact: Terms  # the values that were seen exactly
    intervals: Terms  # those that were grouped or censored
    windows: Terms  # the ranges outside which nothing was recorded

    @classmethod
    def of(cls, records: Records) -> "Likelihood":
        def terms(rows: Array, x: Array, high: Any, closed: Any) -> Terms:
            columns = np.broadcast_arrays(x, high, closed, records.exposure, records.weight)
            return Terms(*(column[rows] for column in columns))

        # "n claims or more" is "more than n - 1 claims". A group of claim sizes leaves out its
        # lower end, unless that is 0 or the reporting threshold. A censored value may equal it.
        low = records.x - 1 if records.counts else records.x
        holds_low = records.censored | (records.x == 0) | (records.x == records.above)
        truncated = np.isfinite(records.above) | np.isfinite(records.below)
        return cls(
            terms(records.exact, records.x, np.inf, False),
            terms(~records.exact, low, records.upper, holds_low),
            terms(truncated, records.above, records.below, True),
        )

    def log(self, logs: Logs) -> float:
        """The log-likelihood of the distribution that has these functions."""
        total = 0.0
        if self.exact.x.size:
            total += self.exact.weight @ logs.density(self.exact.x, self.exact.exposure)
        if self.intervals.x.size:
            total += self.intervals.weight @ _log_probability(logs, self.intervals)
        if self.windows.x.size:
            total -= self.windows.weight @ _log_probability(logs, self.windows)
        return float(total)


def _log_probability(logs: Logs, terms: Terms) -> Array:
    """The logarithm of the probability of each interval, with its digits kept in both tails."""
    has_low = np.isfinite(terms.x)
    has_high = np.isfinite(terms.high)

    def at(log: Log, points: Array, rows: Array, elsewhere: float) -> Array:
        """`log` at the points in these rows, and `elsewhere` in the other rows."""
        values = np.full(points.size, elsewhere)
        if rows.any():
            values[rows] = log(points[rows], terms.exposure[rows])
        return values

    result = at(logs.sf, terms.x, has_low, 0.0)  # which is the answer where there is no upper end
    if has_high.any():
        # Above the median, subtract two values of the sf. Below it, two values of the cdf.
        right = has_high & (result < LOG_HALF)
        left = has_high & ~right
        by_sf = _log_difference(result, at(logs.sf, terms.high, right, -np.inf))
        by_cdf = _log_difference(
            larger=at(logs.cdf, terms.high, left, 0.0),
            smaller=at(logs.cdf, terms.x, left & has_low, -np.inf),
        )
        result = np.where(left, by_cdf, by_sf)
    if logs.mass is not None:  # add P(X = x) where x itself belongs to the interval
        result = np.logaddexp(result, at(logs.mass, terms.x, terms.closed & has_low, -np.inf))
    return result


def _log_difference(larger: Array, smaller: Array) -> Array:
    """ln(a - b), given ln a and ln b. It is ln a + ln(1 - b / a), or just ln a if b is 0."""
    return np.where(smaller == -np.inf, larger, larger + np.log(-np.expm1(smaller - larger)))


def scipy_logs(family: Any, arguments: Callable[[Array], tuple]) -> Logs:
    """The logarithms of a SciPy family, given its arguments as a function of the exposure."""
    density = family.logpmf if isinstance(family, stats.rv_discrete) else family.logpdf
    return Logs(
        lambda x, exposure: density(x, *arguments(exposure)),
        lambda x, exposure: family.logsf(x, *arguments(exposure)),
        lambda x, exposure: family.logcdf(x, *arguments(exposure)),
    )


def plain_logs(distribution: Any, counts: bool) -> Logs:
    """The logarithms of one distribution, ours or SciPy's, in which exposure plays no part."""

    def log(name: str) -> Log:
        if hasattr(distribution, f"log{name}"):  # SciPy's own reach further into the tails
            return lambda x, exposure: getattr(distribution, f"log{name}")(x)
        return lambda x, exposure: np.log(getattr(distribution, name)(x))

    if counts:
        return Logs(log("pmf"), log("sf"), log("cdf"))
    if hasattr(distribution, "logpdf"):  # SciPy's continuous distributions have no masses
        return Logs(log("pdf"), log("sf"), log("cdf"))

    def mass_or_density(x: Array, exposure: Array) -> Array:
        values = np.array(distribution.pmf(x))
        smooth = values == 0
        if smooth.any():
            values[smooth] = distribution.pdf(x[smooth])
        return np.log(values)

    return Logs(mass_or_density, log("sf"), log("cdf"), log("pmf"))
