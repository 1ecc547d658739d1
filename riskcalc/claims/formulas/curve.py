"""A cdf and an sf that have been checked, with their knots and the kind of their tail.

`from_sf.py` and `from_density.py` each make a `Curve`, and `claims/continuous.py` reads it. The
kind of the tail decides which moments are finite and where the mgf is: an sf that falls like
x^-index has the moments of order below the index, and one that falls like exp(-rate x) has an mgf
below the rate.
"""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from riskcalc._checks import Array, Function
from riskcalc._numerics import ladder
from riskcalc._numerics.limits import EPS, FUZZ, HUGE, LEAST_PROBABILITY, RTOL
from riskcalc._numerics.roots import walk
from riskcalc._numerics.tails import PowerTail, exponential_rate, power_tail
from riskcalc.claims.contract import Doubt
from riskcalc.claims.formulas.given import Formulas

_MEETS = 1e-7  # how closely a fitted tail must meet the last knot, to be used from there
_GOOD_FIT = RTOL / 1000  # a power that fits the density this well is not tried on the sf too
_JUST_INSIDE = 0.99  # the share of the last knot from which the sf's slope there is measured

# The five-point rule for a derivative, whose error falls as the fourth power of the step.
_SLOPE = np.array([25, -48, 36, -16, 3]) / 12  # minus the slope, from five points to the right
_STEPS = 2.0 ** -np.arange(1, 45)  # between those points, as shares of the amount
_GAIN = 2**4  # by which halving the step should divide that error
_GAP_STEP = 11  # the position in `_STEPS` at which the five points span a thousandth of the amount


@dataclass
class Curve:
    """`below` and `above` are the cdf and the sf, within the support and up to the last knot."""

    given: Formulas
    below: Function
    above: Function
    knots: Array
    log_density: Function | None  # None if there is none, or if it is at odds with the sf
    bounded: bool  # whether the distribution ends, whatever its formulas say
    doubts: list[Doubt] = field(default_factory=list)
    atoms: tuple[Array, Array] = (np.empty(0), np.empty(0))  # the amounts and their probabilities
    coarse: bool = False  # whether the given sf is 1 less something, and so has no small values
    fitted: PowerTail | None = None  # the sf's own tail, where that had to be carried on
    sound_to: float = math.inf  # the amount up to which the given sf keeps its digits

    def cdf(self, x: Array) -> Array:
        return self._read(self.below, x, 0.0)

    def sf(self, x: Array) -> Array:
        return self._read(self.above, x, 1.0)

    def _read(self, f: Function, x: Array, before: float) -> Array:
        """The cdf or the sf `f` at any x. It is `before` to the left of the support.

        The formulas may overflow on the way, so the caller must have silenced NumPy's warnings.
        """
        after = 1 - before
        atoms = self.atoms[0]
        if atoms.size:  # an amount that is an atom, up to round-off, is read just right of it
            at = atoms.take(np.searchsorted(atoms, x * (1 - FUZZ)), mode="clip")
            just_right = np.nextafter(at * (1 + 2 * FUZZ), np.inf)
            x = np.where(np.abs(x - at) <= FUZZ * at, just_right, x)

        low = self.given.low
        last_knot = self.knots[-1]
        if x.size and x.min() > low and x.max() < last_knot:
            out = f(x.ravel()).reshape(x.shape)  # the usual case, which needs no sorting out
        else:
            inside = (x > low) & (x < self.given.high) & (x <= last_knot)
            out = np.where(x <= low, before, after)
            out[inside] = f(x[inside])

        if out.size and out.min() >= 0 and out.max() <= 1:  # which a NaN would fail
            return out
        lost = np.isnan(out)  # some formulas give NaN where the probability underflows
        out[lost] = np.where(x[lost] < self.given.centre, before, after)
        return out.clip(0, 1, out=out)

    def slopes(self, x: Array) -> tuple[Array, Array]:
        """The density as the slope just right of each x, and its error.

        A long step misses the curvature, and a short one magnifies round-off. So the slope is
        taken with many steps, and the one at which it changes least is used.
        """
        # The axes are the amount, the length of the step, and the five points.
        steps = np.outer(np.maximum(np.abs(x), self.given.origin), _STEPS)
        y = x[:, None, None] + steps[..., None] * np.arange(len(_SLOPE))
        # Whichever of the cdf and the sf is the smaller has the smaller round-off.
        lower = (x < self.given.centre)[:, None]
        values = np.where(lower[..., None], -self.cdf(y), self.sf(y))
        slopes = values @ _SLOPE / steps

        # The error is the change from the step before, plus the round-off in the five values.
        # A function that was found as 1 less another has the round-off of 1.
        coarse = np.where(lower, not self.given.cdf, self.coarse)
        size = np.where(coarse, 1, np.abs(values).max(axis=2))
        round_off = 4 * EPS * size / steps
        errors = np.abs(np.diff(slopes)) + round_off[:, 1:]
        # An error that falls faster than the rule allows is a fluke, and is not believed.
        errors = np.maximum(errors[:, 1:], errors[:, :-1] / _GAIN)

        rows = np.arange(len(x))
        best = errors.argmin(axis=1)
        density = slopes[rows, best + 2].clip(0)  # the two longest steps have no error estimate
        # Where nothing changes over a thousandth of x, the distribution has a gap.
        in_a_gap = np.ptp(values[:, _GAP_STEP], axis=1) == 0
        return np.where(in_a_gap, 0, density), np.where(in_a_gap, 0, errors[rows, best])

    def _log_sf(self, x: Array) -> Array:
        return np.log(self.sf(x))

    @cached_property
    @np.errstate(all="ignore")
    def _power(self) -> tuple[PowerTail | None, bool]:
        """The power of x that fits the far tail, if any, and whether it is that of the density.

        Otherwise it is that of the sf. The one that fits better is taken.
        """
        given = self.given
        if self.bounded:
            return None, False
        if self.fitted or self.coarse:
            return self.fitted, False

        of_density = None
        if self.log_density:
            of_density = power_tail(self.log_density, given.density_end, given.origin)
        if of_density and of_density.error < _GOOD_FIT:
            return of_density, True
        of_sf = power_tail(self._log_sf, self.knots[-1], given.origin)
        if of_density and (not of_sf or of_density.error <= of_sf.error):
            return of_density, True
        return of_sf, False

    @property
    def tail_index(self) -> float:
        """The order from which the moments are infinite."""
        power, of_density = self._power
        if not power:
            return math.inf
        # A density that falls like x^-(index + 1) has an sf that falls like x^-index.
        index = power.slope - 1 if of_density else power.slope
        # A steep enough power of log x makes the moment at the index itself finite.
        if power.log_power < -1 - RTOL:
            return index * (1 + FUZZ)
        return index

    @cached_property
    @np.errstate(all="ignore")
    def tail_rate(self) -> float:
        """The t past which the mgf is infinite."""
        if self.bounded:
            return math.inf
        power, _ = self._power
        if power:
            return 0.0
        if self.log_density:
            return exponential_rate(self.log_density, self.given.density_end, self.given.origin)
        return exponential_rate(self._log_sf, min(self.sound_to, self.knots[-1]), self.given.origin)

    @np.errstate(all="ignore")
    def moment_past_knots(self, k: int) -> tuple[float, float]:
        """The integral of k x^(k - 1) sf(x) past the last knot, and its error."""
        power, of_density = self._power
        if not power:
            return 0.0, 0.0
        end = self.knots[-1]
        at_end = self.knots[-1:]

        actual = self.log_density if of_density and self.log_density else self._log_sf
        # The power was fitted over a range of log amounts, which starts at `power.first`.
        before_the_fit = math.log(end / power.origin) < power.first
        if before_the_fit and abs(power.log(at_end) - actual(at_end)) > _MEETS:
            # The sf has underflowed before it has settled into its power, so go by its own slope.
            # If it fell like x^-slope, the integral would be k end^k sf(end) / (slope - k).
            inner, outer = self._log_sf(end * np.array([_JUST_INSIDE, 1]))
            slope = (inner - outer) / -math.log(_JUST_INSIDE)
            value = np.exp(k * np.log(end) + outer) * k / max(slope - k, RTOL)
            return value, value  # which is only a guess, so all of it is in doubt

        if of_density:
            # By parts, it is the integral of x^k times the density, less end^k sf(end).
            value, error = power.moment_past(k, end)
            log_sf = np.log(self.sf(at_end).item())
            boundary_term = np.exp(k * np.log(end) + log_sf)  # since end^k alone could overflow
            return value - boundary_term, error
        value, error = power.moment_past(k - 1, end)
        return k * value, k * error


def joined(before: Function, at: float, after: Function) -> Function:
    """One function up to `at`, and another past it."""
    return lambda x: np.piecewise(x, [x <= at], [before, after])


def onwards(sf: Function, start: float, high: float) -> Array:
    """`start` and its doublings below `high`, for as long as the sf lasts."""
    powers_of_two = ladder(0, math.inf)
    points = start * powers_of_two[powers_of_two >= 1]
    points = walk(sf, points[points < min(high, HUGE)], LEAST_PROBABILITY)
    return points[sf(points) > LEAST_PROBABILITY]


def lost_tail(given: Formulas, start: float, size: float, reach: float) -> list[Doubt]:
    """The doubt about a tail that the formulas lose, if it has any size."""
    if not size:
        return []
    why = (
        f"rests on the far tail of {given.name}, which its formulas lose to overflow or round-off, "
        f"so that a probability of {size:.0e} may be misplaced. Give an sf that keeps "
        "its digits, with rc.claim(sf=...)"
    )
    return [Doubt(start, math.inf, size, reach, why)]
