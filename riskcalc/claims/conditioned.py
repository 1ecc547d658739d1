"""An aggregate loss, given that it lies between two amounts.

The formulas are those of `truncated.py`. But the probabilities of an aggregate loss come with
errors, and dividing by a small probability magnifies them. So each one is asked for as closely as
the final answer needs, and the errors are carried through to that answer.
"""

import math
from functools import cached_property

import numpy as np

from riskcalc._checks import Array, set_fields, warn
from riskcalc._numerics.limits import FUZZ
from riskcalc.claims.central import CentralMoments
from riskcalc.claims.contract import Claim
from riskcalc.claims.discrete import Discrete, within
from riskcalc.claims.doubt import Doubt, doubts_given
from riskcalc.claims.estimates import Estimate, Estimator, RangeEstimator, probability_between
from riskcalc.claims.implicit import Implicit
from riskcalc.claims.loss import Loss
from riskcalc.claims.truncated import Split, TruncatedLoss, draws_within, given

_SURE_LEVEL = 1e-3  # a level known to within this share of rtol leaves no doubt about its quantile


@given.register
def _any_loss(X: Loss, low: float, high: float) -> Loss:
    """The general rule. Only a loss whose probabilities are costly to find needs `Conditioned`."""
    if not X._implicit:
        return TruncatedLoss(X, low, high)
    if X._needs_no_table:
        return given(X._explicit, low, high)
    return Conditioned(X, low, high)


class Conditioned(Implicit):
    """Each question goes to the `whole` loss, and the answer is divided by the `mass` kept.

    The errors of both go into the answer's own.
    """

    whole: Claim
    low: float
    high: float
    mass: float
    mass_error: float
    _implicit = True

    def __init__(self, X: Claim, low: float, high: float) -> None:
        if isinstance(X, Conditioned):  # two conditions are one condition on the original loss
            low = max(low, X.low)
            high = min(high, X.high)
            X = X.whole
        mass, error = X._chance(low, high)
        set_fields(self, whole=X, low=low, high=high, mass=mass, mass_error=error)
        set_fields(self, rtol=X.rtol, _depth=X._depth + 1)

    @cached_property
    def _ends(self) -> tuple[float, float]:
        return self.whole._support_within(self.low, self.high)

    def support(self) -> tuple[float, float]:
        return self._ends

    def _share(self, values: Array, errors: Array) -> Estimate:
        """Probabilities or areas of the whole, as shares of the mass."""
        shares = values / self.mass
        finite = np.where(shares < np.inf, shares, 0)  # an infinite premium is so for any mass
        return shares, (errors + finite * self.mass_error) / self.mass

    def _estimator(self, method: str) -> Estimator:
        if method == "pdf":
            return super()._estimator(method)
        if method not in ("cdf", "sf"):
            return self._premium_estimator(method)
        between = probability_between(self.whole._estimator("cdf"), self.whole._estimator("sf"))

        def estimate(x: Array, atol: Array | float, rtol: float) -> Estimate:
            past = x * (1 + FUZZ) >= self.high
            inside = (x > self.low + FUZZ * abs(self.low)) & ~past
            y = x[inside]
            if method == "cdf":
                values = np.where(past, 1.0, 0.0)
                start, stop = np.full(len(y), self.low), y
            else:
                values = np.where(past, 0.0, 1.0)
                start, stop = y, np.full(len(y), self.high)
            errors = np.zeros(len(x))
            allowed = np.broadcast_to(atol, x.shape)[inside] * self.mass
            values[inside], errors[inside] = self._share(*between(start, stop, allowed, rtol))
            return values.clip(0, 1), errors

        return estimate

    def _area_estimator(self) -> RangeEstimator:
        areas = self.whole._area_estimator()
        sf = self.whole._estimator("sf")
        first = max(self.low, 0)

        def kept_area(start: Array, stop: Array, atol: Array, rtol: float) -> Estimate:
            """The area under P(x < whole <= high), which is S(x) - S(high)."""
            values, errors = areas(start, stop, atol, rtol)
            if self.high == math.inf:
                return values, errors
            widths = stop - start
            dropped, error = sf(np.array([self.high]), np.min(atol / widths), rtol)
            return values - dropped * widths, errors + error * widths

        def estimate(low: Array, high: Array, atol: Array | float, rtol: float) -> Estimate:
            # Up to `first` the sf is 1, so the area there is the width.
            values = (np.minimum(high, first) - low).clip(0)
            errors = np.zeros(len(low))
            start = np.maximum(low, first)
            stop = np.minimum(high, self.high)
            some = start < stop
            if not some.any():
                return values, errors
            start = start[some]
            stop = stop[some]
            allowed = np.maximum(atol, rtol * values)[some] * self.mass
            found, error = kept_area(start, stop, allowed, rtol)

            # Under an upper end the area is a difference, in which digits may have cancelled.
            if rtol and self.high < math.inf:
                allowed = np.maximum(allowed, rtol * np.abs(found))
                again = error > 2 * allowed  # each of the two terms may use up its allowance
                if again.any():
                    better = kept_area(start[again], stop[again], allowed[again], 0)
                    found[again], error[again] = better
            shares, errors[some] = self._share(found.clip(0), error)
            values[some] += shares
            return values, errors

        return estimate

    def _cdf(self, x: Array) -> Array:
        return self._answer("cdf", x)

    def _sf(self, x: Array) -> Array:
        return self._answer("sf", x)

    def _stop_loss(self, d: Array) -> Array:
        return self._answer("stop_loss", d)

    def _limited_mean(self, d: Array) -> Array:
        return self._answer("limited_mean", d)

    def _judged_shares(self, name: str, x: Array, values: Array) -> Array:
        """Values of the whole as shares of the mass, with a warning if that is too uncertain."""
        shares, errors = self._share(values, np.zeros(len(x)))
        self._judge(name, x, shares, errors)
        return shares

    def _pdf(self, x: Array) -> Array:
        out = np.zeros(len(x))
        inside = (x >= self.low) & (x <= self.high)
        out[inside] = self._judged_shares("pdf", x[inside], self.whole._pdf(x[inside]))
        return out

    def _pmf(self, x: Array) -> Array:
        out = np.zeros(len(x))
        inside = within(x, self.low, self.high)
        out[inside] = self._judged_shares("pmf", x[inside], self.whole._pmf(x[inside]))
        return out

    @cached_property
    def _outside(self) -> Split:
        """The probabilities that are left out on each side, and all the errors."""
        if self.low < 0:
            below, below_error = 0.0, 0.0
        elif self.high == math.inf and self.mass < 0.5:  # then 1 - mass has all its digits
            below, below_error = 1 - self.mass, self.mass_error
        else:
            below, below_error = self.whole._chance(-math.inf, self.low)
        if self.high == math.inf:
            above, above_error = 0.0, 0.0
        else:
            above, above_error = self.whole._chance(self.high, math.inf)
        errors = below_error, self.mass_error, above_error
        return Split(below, self.mass, above, *errors, self.support())

    def _quantile(self, below: Array, above: Array) -> Array:
        # These are the probabilities of the whole that lie below and above each quantile.
        outside = self._outside
        lower = outside.below + below * self.mass
        upper = outside.above + above * self.mass
        # The smaller of the two has the digits, and decides the level.
        from_below = lower < upper
        lower = np.where(from_below, lower, 1 - upper)
        upper = np.where(from_below, 1 - lower, upper)
        errors = np.where(
            from_below,
            outside.below_error + below * self.mass_error,
            outside.above_error + above * self.mass_error,
        )

        first, last = self.support()
        x = np.where(above == 0, last, first).astype(float)
        inside = (below > 0) & (above > 0)
        if inside.any():
            x[inside] = self._whole_quantile(lower[inside], upper[inside], errors[inside])
        return np.clip(x, first, last)

    def _whole_quantile(self, below: Array, above: Array, errors: Array) -> Array:
        """The quantiles of the whole at levels that have these errors."""
        # An unsure level is also moved down and up by its error, to see how far its quantile
        # moves. All three sets of levels go into one call, so that they share the work.
        unsure = errors > _SURE_LEVEL * self.rtol * np.minimum(below, above)
        moves = np.r_[np.zeros(len(below)), -errors[unsure], errors[unsure]]
        lower = np.r_[below, np.tile(below[unsure], 2)] + moves
        upper = np.r_[above, np.tile(above[unsure], 2)] - moves
        x = self.whole._quantile(lower.clip(0, 1), upper.clip(0, 1))
        x = np.clip(x, *self.support())

        least, most = x[len(below) :].reshape(2, -1)
        off = most - least > 2 * self.rtol * least
        if off.any():
            warn(
                f"a quantile of {self} may be anywhere from {least[off][0]:.9g} to "
                f"{most[off][0]:.9g}, because the probability of the condition is not known "
                "closely enough. Move the level a little, or give Compound a smaller rtol"
            )
        return x[: len(below)]

    @cached_property
    def _central(self) -> CentralMoments:
        return CentralMoments(self)

    def _cumulant(self, k: int) -> float:
        if k >= self._tail_index:
            return math.inf
        if k == 1:
            return self.stop_loss(0)  # which is the mean, since a loss is never negative
        found = self._central.cumulant(k)
        return super()._cumulant(k) if found is None else found

    def _rvs(self, size: int, rng: np.random.Generator) -> Array:
        draws = draws_within(self.whole, self.low, self.high, self.mass, size, rng)
        return super()._rvs(size, rng) if draws is None else draws

    @property
    def _doubts(self) -> list[Doubt]:
        return doubts_given(self.whole._doubts, (self.low, self.high), self.support(), self.mass)

    @property
    def _tail_index(self) -> float:
        return self.whole._tail_index if self.high == math.inf else math.inf

    @property
    def _tail_rate(self) -> float:
        return self.whole._tail_rate if self.high == math.inf else math.inf

    # The shape of the whole sf is read from a table of it.

    @cached_property
    def _explicit(self) -> Claim:
        table = self.whole._explicit
        if isinstance(table, Discrete):
            return given(table, self.low, self.high)._named(repr(self))
        return TruncatedLoss(table, self.low, self.high, self._outside)._named(repr(self))
