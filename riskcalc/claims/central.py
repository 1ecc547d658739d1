"""The moments of a loss that is built on an aggregate loss, from its stop-loss premiums.

Integrating by parts twice gives, for any centre c and k > 1,

    E[(Y - c)^k] = k (k - 1) * integral over u > 0 of u^(k - 2) (P(c + u) + (-1)^k Q(c - u)) du,

where P(y) = E[max(Y - y, 0)] and Q(y) = E[max(y - Y, 0)]. The sf of an aggregate loss may have
thousands of jumps, but P and Q only bend there, so they are far easier to find and to integrate.
"""

import math

import numpy as np

from riskcalc._checks import Array
from riskcalc._numerics import cumulant_from_moments
from riskcalc._numerics.limits import EPS
from riskcalc._numerics.panels import integral
from riskcalc.claims.contract import Claim
from riskcalc.claims.estimates import AIM, Estimate

_ROUGH = 1e-3  # the accuracy of a first pass, which only finds the size of the moment
# The error that a single value may have in each pass, in multiples of rtol. We start loosely,
# because often few values use their allowance up, and their mean error is much less.
_SLACKS = (10, 1, 0.1, 0.01)
_FAINT = 1e-3  # the tail is followed until it is known to within this share of the allowed error
_MOST_DOUBLINGS = 100  # of the distance from the centre, in following the tail
_BODY = 8.0  # the distance up to which the upper side is integrated in one go; the tail follows
# The shares of the allowed error that go to the body, and to each doubling in the tail.
_BODY_SHARE = 1 / 4
_DOUBLING_SHARE = 1 / 16


class CentralMoments:
    """The moments of Y about its mean. Each is kept once it is found."""

    def __init__(self, Y: Claim) -> None:
        self.Y = Y
        self.low, self.high = Y.support()
        areas = Y._area_estimator()
        low = np.array([self.low])
        high = np.array([self.high])
        # The centre is the mean, up to a small error that `_offset` makes good.
        area, _ = areas(low, high, 0, AIM * Y.rtol)
        self.centre = self.low + area.item()
        # Half the mean distance from the mean, which is the unit of distance from here on.
        area_above, _ = areas(np.array([self.centre]), high, 0, _ROUGH)
        self.unit = area_above.item()
        self._found: dict[int, tuple[float, float]] = {}  # the answers of `_Moment.find`, by order

    def cumulant(self, k: int) -> float | None:
        """The kth cumulant, for k > 1, or None if the premiums are not accurate enough for it."""
        if not self.unit > 0:
            return None
        moments = [0.0]
        for order in range(2, k + 1):
            if order not in self._found:
                self._found[order] = _Moment(self, order).find()
            moment, size = self._found[order]
            if not math.isfinite(moment):
                return None
            self.Y._check_moment(order, self.centre, size)
            moments.append(moment)
        if k > 2:  # the variance hardly feels the error in the centre, but the others do
            moments[0] = self._offset(AIM * self.Y.rtol * math.sqrt(moments[1]))
        return cumulant_from_moments(moments)

    def _offset(self, allowed: float) -> float:
        """E[Y - centre]."""
        areas = self.Y._area_estimator()
        area, _ = areas(np.array([self.low]), np.array([self.high]), allowed, 0)
        return self.low + area.item() - self.centre


class _Moment:
    """The work on one moment, with distances from the centre in multiples of the unit."""

    def __init__(self, about: CentralMoments, k: int) -> None:
        self.about = about
        self.k = k
        self.areas = about.Y._area_estimator()

    @np.errstate(all="ignore")
    def find(self) -> tuple[float, float]:
        """E[(Y - c)^k] and E[|Y - c|^k], or NaN for both if they cannot be had to rtol."""
        k = self.k
        rtol = self.about.Y.rtol

        # A rough pass finds the size of the moment, and so the absolute error that is allowed.
        size = 2.0**k  # the least that it can be, by Jensen's inequality
        rough = _ROUGH * size
        above, _ = self._above(rough, rough, _ROUGH)
        below, error = self._below(rough, rough, _ROUGH)
        if not math.isfinite(above):
            return math.nan, math.nan
        size = max(size, above + max(below - error, 0))

        for slack in _SLACKS:
            allowed = AIM * rtol * size
            each = slack * rtol * size
            above, upper_error = self._above(allowed, each, 0)
            below, lower_error = self._below(allowed, each, 0)
            size = above + below
            if upper_error + lower_error <= rtol * size:
                scale = np.float64(self.about.unit) ** k
                return (above + (-1) ** k * below) * scale, size * scale
        return math.nan, math.nan

    def _part(
        self, side: int, cuts: Array, allowed: float, each: float, rtol: float
    ) -> tuple[float, float]:
        """The integral between these distances on one side of the centre, and its error.

        `side` is 1 above the centre and -1 below it. The rule of integration may be off by
        `allowed`. The premiums may have the relative error `rtol`, or any error that changes the
        integral over one doubling of the distance by less than `each`.
        """
        about = self.about
        k = self.k

        def integrand(u: Array) -> Estimate:
            y = np.clip(about.centre + side * about.unit * u, about.low, about.high)
            # A premium's weight in the integral, times the length of the doubling that it is in.
            influence = k * (k - 1) * np.maximum(u, 1) ** (k - 1)
            atol = about.unit * each / influence
            if side > 0:  # P(y) is the area under the sf above y
                values, errors = self.areas(y, np.full(len(y), about.high), atol, rtol)
            else:  # Q(y) is the area over the sf below y, and the subtraction adds round-off
                areas, errors = self.areas(np.full(len(y), about.low), y, atol, rtol)
                values = y - about.low - areas
                errors = errors + 2 * EPS * y
            weights = k * (k - 1) * u ** (k - 2) / about.unit
            return weights * values, weights * errors

        return integral(integrand, cuts, allowed)

    def _below(self, allowed: float, each: float, rtol: float) -> tuple[float, float]:
        """The lower side, which always has an end."""
        distance = (self.about.centre - self.about.low) / self.about.unit
        return self._part(-1, _doublings(distance), allowed, each, rtol)

    def _above(self, allowed: float, each: float, rtol: float) -> tuple[float, float]:
        """The upper side, a doubling at a time until the rest is nothing or can be foreseen."""
        about = self.about
        end = (about.high - about.centre) / about.unit
        # Under a tail like x^-alpha each doubling adds this share of the one before.
        ratio = 2.0 ** (self.k - about.Y._tail_index)
        stop = min(end, _BODY)
        total, error = self._part(1, _doublings(stop), allowed * _BODY_SHARE, each, rtol)

        last_term = math.inf
        foreseen = math.inf  # what the last doubling led us to expect of all those after it
        for _ in range(_MOST_DOUBLINGS):
            if stop == end:
                return total, error
            start = stop
            stop = min(2 * start, end)
            allowed = max(allowed, rtol * total)
            # Extrapolating will magnify the errors in this term by 1 / (1 - ratio)^2.
            each_here = each * (1 - ratio) ** 2 * _DOUBLING_SHARE
            cuts = np.array([start, stop])
            term, noise = self._part(1, cuts, allowed * _DOUBLING_SHARE, each_here, rtol)
            total += term
            error += noise

            # The rest is a geometric series. We trust it once it agrees with the last forecast.
            rest = term * ratio / (1 - ratio)
            surprise = abs(term + rest - foreseen) / (1 - ratio)
            noise = noise / (1 - ratio) ** 2
            tolerated = max(_FAINT * allowed, min(noise, allowed))
            if term <= last_term and surprise <= tolerated:
                return total + rest, error + surprise + noise * ratio
            last_term = term
            foreseen = rest
        return math.nan, math.nan


def _doublings(distance: float) -> Array:
    """0, 1, 2, 4, ..., and last the distance itself."""
    powers = 2.0 ** np.arange(math.ceil(math.log2(max(distance, 1))))
    return np.unique(np.r_[0, powers, distance])
