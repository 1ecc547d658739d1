"""The payment on a loss under piecewise linear terms: scales, shifts, layers and retentions.

If Y = f(X) and f does not decrease, then P(Y <= y) = P(X <= x), where x is the largest amount that
pays y or less. So most questions about Y are questions about X. A flat stretch of f gives Y an
atom, and a jump in f leaves a gap in its support. `payment.py` has the function f itself.
"""

import math
from functools import cached_property

import numpy as np

from riskcalc._checks import Array, set_fields
from riskcalc._numerics import among, merge
from riskcalc._numerics.limits import FUZZ, UNDERFLOW
from riskcalc._numerics.once import once_per_call
from riskcalc.claims.central import CentralMoments
from riskcalc.claims.contract import Claim, Doubt
from riskcalc.claims.discrete import Points, moved
from riskcalc.claims.estimates import Estimate, Estimator, RangeEstimator
from riskcalc.claims.loss import Loss, mapped
from riskcalc.claims.origin import with_origin
from riskcalc.claims.payment import Payment

# An amount still counts as paying y if it is off by this share, since the way from y to the amount
# and back can magnify round-off.
_ROUND_TRIP = 1e3 * FUZZ


@mapped.register
def _mapped(X: Claim, f: Payment) -> Loss:
    """The general rule for f(X), which serves any kind of loss that has none of its own."""
    paid = Mapped(X, f)
    low, high = paid.support()
    if low < high:
        return paid
    return Points(np.array([low]), np.ones(1))  # the same is paid on every loss


@mapped.register
def _payments_on_points(X: Points, f: Payment) -> Loss:
    """The payments on finitely many amounts are worked out at once, and need no `Mapped`."""
    return with_origin(moved(X, f), X, f)


class Mapped(Loss):
    """The distribution of f(X). Each question goes to X, at the amount that pays so much."""

    X: Claim
    f: Payment

    def __init__(self, X: Claim, f: Payment) -> None:
        set_fields(self, X=X, f=f, rtol=X.rtol, _depth=X._depth + 1, _implicit=X._implicit)

    @cached_property
    def _ends(self) -> tuple[float, float]:
        low, high = self.X.support()
        least, most = self.f(np.array([low, high], float)).tolist()
        if np.inf in self.f.slopes:  # the least amount may lie on a jump, and never be met
            after = self.f(np.array([low], float), "right").item()
            if least < after and not self.X._pmf(np.array([low], float)).item():
                least = after
        return least, most

    def support(self) -> tuple[float, float]:
        return self._ends

    def _cdf(self, x: Array) -> Array:
        return self.X._cdf(self.f.inverse(x))

    def _sf(self, x: Array) -> Array:
        return self.X._sf(self.f.inverse(x))

    def _pdf(self, x: Array) -> Array:
        out = np.zeros(len(x))
        slopes = self.f.slope_at(x)
        sloping = slopes < np.inf
        if sloping.any():
            out[sloping] = self.X._pdf(self.f.inverse(x[sloping])) / slopes[sloping]
        return out

    def _pmf(self, x: Array) -> Array:
        # The amounts that pay x run from first to last: P(X = first) + P(first < X <= last).
        first = self.f.inverse(x, "left")
        last = self.f.inverse(x)
        flat = ~np.isclose(first, last, rtol=FUZZ, atol=0)
        # If x lies within a jump of f, then no amount pays it, not even `first`.
        first_pays = np.isfinite(first) & np.isclose(self.f(first), x, rtol=_ROUND_TRIP, atol=0)
        start = first
        if self._implicit:
            # The atoms of an aggregate loss are costly, so start the stretch just before `first`.
            just_before = first * (1 - 4 * FUZZ) - UNDERFLOW
            start = np.where(flat & first_pays, just_before, first)
            first_pays &= ~flat
        out, errors = self.X._chances(start, np.where(flat, last, first))
        if first_pays.any():
            out[first_pays] += self.X._pmf(first[first_pays])
        self._judge("pmf", x, out, errors)
        return out

    @cached_property
    def _atoms(self) -> tuple[Array, Array]:
        # Each flat stretch gathers what lies on it. That includes the one before the first point.
        f = self.f
        values, probs = self.X._atoms
        starts = np.r_[-np.inf, f.x]
        ends = np.r_[f.x, np.inf]
        flat = np.r_[True, f.slopes == 0]
        gathered, _ = self.X._chances(starts[flat], ends[flat])
        paid = np.maximum(np.r_[f.y[0], f.y][flat], 0)

        # The other atoms of X are moved one by one.
        stretch = np.searchsorted(f.x, values - FUZZ * np.abs(values))
        others = ~flat[stretch]
        return merge(np.r_[paid, f(values[others])], np.r_[gathered, probs[others]])

    def _quantile(self, below: Array, above: Array) -> Array:
        return np.clip(self.f(self.X._quantile(below, above)), *self.support())

    def _rvs(self, size: int, rng: np.random.Generator) -> Array:
        return self.f.on_draws(self.X._rvs(size, rng))

    def _knots(self, edges: Array) -> Array:
        # These are the payments on the knots of X, and the corners of f.
        top = self.X._reach
        if self.f.slope == 0:  # nothing changes past the limit
            top = min(top, self.f.x[-1])
        bottom = min(self.f.x[0], top)
        ends = np.clip(self.f.inverse(edges[[0, -1]]), bottom, top)
        paid = self.f(self.X._knots(ends))
        return among(edges, np.union1d(paid, self.f.y))

    @cached_property
    def _corners(self) -> Array:
        corners = np.r_[self.f(self.X._corners), self.f.y]  # those of X, and those of f
        return np.unique(np.clip(corners, *self.support()))

    @property
    def _landmarks(self) -> Array:
        return self.f(self.X._landmarks)

    @property
    def _doubts(self) -> list[Doubt]:
        return self.f.carry(self.X._doubts)

    @cached_property
    def _reach(self) -> float:
        return self.f(np.array([self.X._reach])).item()

    # If the last slope of f is 0, the payment is bounded. Otherwise it has the tail of X, scaled.

    @property
    def _tail_index(self) -> float:
        return self.X._tail_index if self.f.slope else math.inf

    @property
    def _tail_rate(self) -> float:
        return self.X._tail_rate / self.f.slope if self.f.slope else math.inf

    def _moment_past_reach(self, k: int) -> tuple[float, float]:
        value, error = self.X._moment_past_reach(k) if self.f.slope else (0, 0)
        return value * self.f.slope**k, error * self.f.slope**k

    def _mgf_past_reach(self, t: float) -> float:
        if not self.f.slope:
            return super()._mgf_past_reach(t)
        # Far out, f(x) = slope * x + offset.
        offset = self.f.y[-1] - self.f.slope * self.f.x[-1]
        return self.X._mgf_past_reach(t * self.f.slope) * np.exp(t * offset)

    @cached_property
    def _explicit(self) -> Claim:
        if not self._implicit:
            return self
        return mapped(self.X._explicit, self.f)._named(repr(self))

    # Where X is implicit (see `contract.py`), it holds an aggregate loss. That knows its own
    # premiums and moments better than its table does, so the methods below ask X itself.

    @property
    def _needs_no_table(self) -> bool:
        return self.X._needs_no_table

    def _estimator(self, method: str) -> Estimator:
        if not self._implicit or method == "pdf":
            return super()._estimator(method)
        if method not in ("cdf", "sf"):
            return self._premium_estimator(method)
        own = self.X._estimator(method)
        return lambda y, atol, rtol: own(self.f.inverse(y), atol, rtol)

    def _area_estimator(self) -> RangeEstimator:
        if not self._implicit:
            return super()._area_estimator()
        f = self.f
        areas = self.X._area_estimator()
        sf = self.X._estimator("sf")

        def estimate(low: Array, high: Array, atol: Array | float, rtol: float) -> Estimate:
            # Cut each range of payments into pieces, one for each rising stretch that it overlaps.
            # For each piece, `row` is its range and `stretch` is its stretch. The pieces of
            # a range share its allowed error equally.
            starts = np.maximum(low[:, None], f.y)
            stops = np.minimum(high[:, None], f.tops)
            row, stretch = np.nonzero((starts < stops) & (f.slopes > 0))
            starts = starts[row, stretch]
            stops = stops[row, stretch]
            pieces_in_row = np.bincount(row)[row]
            allowed = np.broadcast_to(atol, low.shape)[row] / pieces_in_row
            found = np.zeros((2, len(row)))  # the value and the error of each piece

            # As in Theorem 19.1, a jump adds its height times the sf of X there,
            jump = f.slopes[stretch] == np.inf
            if jump.any():
                heights = (stops - starts)[jump]
                found[:, jump] = heights * sf(f.x[stretch[jump]], allowed[jump] / heights, rtol)
            # and a sloping stretch adds its slope times the area under the sf of X.
            sloping = ~jump
            if sloping.any():
                i = stretch[sloping]
                slopes = f.slopes[i]
                first = f.x[i] + (starts[sloping] - f.y[i]) / slopes
                last = f.x[i] + (stops[sloping] - f.y[i]) / slopes
                found[:, sloping] = slopes * areas(first, last, allowed[sloping] / slopes, rtol)

            # Add up the pieces of each range. Below the least payment the sf is 1.
            values = np.bincount(row, found[0], len(low)).astype(float)
            errors = np.bincount(row, found[1], len(low)).astype(float)
            always_paid = (np.minimum(high, f.y[0]) - low).clip(0)
            return always_paid + values, errors

        return estimate

    def _limited_mean(self, d: Array) -> Array:
        return self._answer("limited_mean", d) if self._implicit else super()._limited_mean(d)

    def _stop_loss(self, d: Array) -> Array:
        return self._answer("stop_loss", d) if self._implicit else super()._stop_loss(d)

    @cached_property
    def _central(self) -> CentralMoments:
        return CentralMoments(self)

    @once_per_call
    def _cumulant(self, k: int) -> float:
        if self.f.is_linear and self.X.support()[0] >= 0:
            scaled = self.f.slope**k * self.X.cumulant(k)
            return scaled + self.f.y[0] if k == 1 else scaled  # a shift moves only the mean
        if k == 1 and self._implicit:
            return self.stop_loss(0)
        if self._needs_no_table or k >= self._tail_index:
            return super()._cumulant(k)
        found = self._central.cumulant(k)  # from stop-loss premiums, or None if that fails
        return super()._cumulant(k) if found is None else found

    def _mgf(self, t: float) -> float:
        if not (self.f.is_linear and self._implicit):
            return super()._mgf(t)
        # E[exp(t (a X + b))] = M(a t) exp(b t). We add logarithms, since one factor could overflow.
        log_scaled = np.log(self.X._mgf(t * self.f.slope))
        return np.exp(log_scaled + t * self.f.y[0])

    def _mgf_minus_one(self, t: float) -> float:
        if not (self.f.is_linear and self._implicit):
            return super()._mgf_minus_one(t)
        log_scaled = np.log1p(self.X._mgf_minus_one(t * self.f.slope))
        return np.expm1(log_scaled + t * self.f.y[0])


@mapped.register
def _rescaled(X: Mapped, f: Payment) -> Loss:
    """A scale or a shift of a payment is one payment, so it adds nothing to the depth."""
    return Mapped(X.X, X.f.then(f)) if f.is_linear else _mapped(X, f)
