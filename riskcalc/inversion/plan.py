"""Choosing the cap, the tilt and the period for one amount x: steps 1 and 2 of Section 13.8.

All three are chosen before anything is transformed, and each causes an error that can be bounded.
The tool is Chernoff's bound exp(K(t) - t x), where K is the logarithm of the mgf of S. It bounds
P(S >= x) if t > 0, and P(S <= x) if t < 0. The t that makes it least is the saddle point.

- The cap. Cutting claims off above x changes nothing at x, and gives every severity an mgf. A lower
  cap shortens the grid, and its error is at most the chance that some claim is capped.
- The tilt. Round-off at x is about EPS exp(K(tilt) - tilt x), which is least at the saddle point.
  Usually many tilts keep it within the tolerance, and we take the one that needs the shortest grid.
- The period. A Fourier series adds the tilted values at x +- period, x +- 2 period, ... to the one
  at x. This is wrap-around, and Chernoff's bound at another t says how large those values can be.
"""

import math

import numpy as np
from scipy.fft import next_fast_len

from riskcalc._checks import Array
from riskcalc._numerics import common_step
from riskcalc._numerics.chernoff import minimise
from riskcalc._numerics.limits import EPS, FUZZ, LARGEST_EXPONENT, LEAST_PROBABILITY
from riskcalc.algorithms.chernoff import Cgf
from riskcalc.algorithms.total import Total

# The most lattice points in a period. They take about half a gigabyte.
MOST_LATTICE_POINTS = 2**24

# The cap and the period are this many times what is needed, to keep their jumps away from x.
_MARGIN = 1.125
# The tilts that are tried, times x: from nearly none to enough for 1e18 claims.
_TILTS = 2.0 ** np.arange(-5, 32, 0.5)
# The caps that are tried, as shares of the highest, and the share of the tolerance they may use up.
_CAPS = 2.0 ** np.arange(-40, 0.1, 0.25)
_CAPPING_SHARE = 1e-3
# The logarithm of an allowance for adding up all the values that wrap around, from both sides.
_LOG_WRAP_ALLOWANCE = 2
# If the logarithm of its round-off is this near the least, a tilt is as good as the best.
_NEAR_BEST = 3
# The shortest period, as a share of the cap. A claim's grid has the same span and reaches the cap.
_SHORTEST_PERIOD = 1e-4
# For a long array of amounts, the best t is looked for at only this many of them.
_SAMPLES = 9
# This stands in for an infinite number of claims, so that multiplying it by 0 gives 0.
_ENDLESS = 1e300


class Plan:
    """The cheapest choices whose errors at `x` are within `tolerance`, or else the best ones.

    `order` is 1 for probabilities, 2 for stop-loss premiums and limited expected values, and 0 for
    the density, which is planned as a probability. `step` is the span of a lattice that holds the
    atoms of the claims, if the caller knows one.
    """

    cap: float
    tilt: float
    period: float
    step: float | None  # the span of the lattice that holds the atoms, if there is a usable one
    left_bound: float  # Chernoff's bound on the answer from the amounts below x
    right_bound: float  # and on that from the amounts above x

    def __init__(
        self, total: Total, x: float, order: int, tolerance: float, step: float | None = None
    ) -> None:
        self.total = total
        self.x = x
        self.order = order
        # The unit of the answer is money to this power: 1 for a premium, and 0 for a probability.
        self._money_power = 1 if order == 2 else 0
        self._negative_tilts = -(_TILTS / x)[::-2]  # every other one is enough to judge a cap

        self.cap = self._choose_cap(tolerance)
        self._find_lattice(step)
        self.cgf = self._cgf_for(self.cap)
        # `error` will need these, to allow for the cap at amounts that lie above it.
        self._log_capping = self._log_capping_weights(self.cgf, np.array([self.cap]))[:, 0]

        log_bounds = self._tabulate_bounds()
        self._choose_tilt_and_period(log_bounds, tolerance)
        self._fit_period_to_lattice()

    def _cgf_for(self, cap: float) -> Cgf:
        """The function K, for claims that are cut off at this cap."""
        return self.total.recall("cgf", cap, lambda: Cgf(self.total, cap))

    # The cap

    def _choose_cap(self, tolerance: float) -> float:
        """Just above x, or the largest claim. It is under x / 2 if larger claims hardly occur."""
        largest_claim = max(X._reach for X in self.total.claims)
        highest = min(_MARGIN * self.x, largest_claim)
        caps = highest * _CAPS

        # Bound the error that each cap would cause at x, and find the caps for which it is slight.
        log_weights = self._log_capping_weights(self._cgf_for(highest), caps)
        t = np.append(0, self._negative_tilts)
        log_errors = (log_weights - t[:, None] * self.x).min(axis=0)
        log_allowed = math.log(_CAPPING_SHARE * tolerance) - self._money_power * math.log(self.x)
        harmless = caps[log_errors < log_allowed]
        if harmless.size and harmless[0] < self.x / 2:
            return harmless[0]
        return highest

    def _log_capping_weights(self, cgf: Cgf, caps: Array) -> Array:
        """Logarithms of weights for which P(a claim is capped, yet S <= y) <= weight exp(-t y).

        There is a column for each cap. The first row is for t = 0, and the others are for the
        negative tilts, which give the better bounds in the left tail of S.
        """
        t = self._negative_tilts
        survivals = np.array([X._sf(caps) for X in self.total.claims])

        # For t = 0, the weight is the expected number of capped claims, E[N] P(X > cap).
        untilted = np.minimum(self.total.expected, _ENDLESS) @ survivals

        # Otherwise it is exp(K(t)) times the same number under the tilt. That is found from the
        # slope of K, so it holds only while it is small, and we double it to be safe.
        rates = np.array(cgf.slopes(t)) / np.abs(cgf.excesses(t))
        rates = np.nan_to_num(rates, nan=np.inf).clip(max=_ENDLESS)
        capped_claims = (rates.T @ survivals) * np.exp(np.outer(t, caps))
        capped_claims = np.where(capped_claims < 0.5, 2 * capped_claims + LEAST_PROBABILITY, np.inf)
        return np.vstack([np.log(untilted), cgf(t)[:, None] + np.log(capped_claims)])

    # The lattice, if the claims have atoms

    def _find_lattice(self, known_step: float | None) -> None:
        """Set `step`. If all claims are discrete, also raise the cap to a point of the lattice."""
        total = self.total
        atoms = total.atoms[total.atoms <= self.cap * (1 + FUZZ)]
        self.step = known_step
        if not known_step and atoms.size:
            self.step = common_step(atoms, MOST_LATTICE_POINTS)
        if not total.discrete:
            return
        if not self.step and not atoms.size:  # every claim is then 0 or the cap
            self.step = self.cap
        if not self.step:
            return

        raised_cap = math.ceil(self.cap / self.step * (1 - FUZZ)) * self.step
        lets_in_more = np.count_nonzero(total.atoms < raised_cap * (1 - FUZZ)) > len(atoms)
        if lets_in_more and not known_step:  # those further claims may lie off the lattice
            self.step = None
        else:
            self.cap = raised_cap

    def _fit_period_to_lattice(self) -> None:
        """Round the period up to a number of lattice points that suits the FFT."""
        if self.step and self.period / self.step <= MOST_LATTICE_POINTS:
            points = next_fast_len(math.ceil(self.period / self.step), real=True)
            self.period = points * self.step
        else:
            self.step = None  # so fine a lattice is treated as if it were continuous

    # The tilt and the period

    def _log_bound(self, t: Array) -> Array:
        """The logarithm of Chernoff's bound at x. For a premium, the bound is divided by |t|."""
        return self.cgf(t) - t * self.x - self._money_power * np.log(np.abs(t))

    def _tabulate_bounds(self) -> Array:
        """Lay out the candidate tilts, closely near the saddle point, and return the log bounds."""
        tilts = _TILTS / self.x
        steepest = LARGEST_EXPONENT / self.cap  # past this, exp(t X) overflows
        left_t, left = minimise(self._log_bound, -tilts[::-1])
        right_t, right = minimise(self._log_bound, np.append(tilts[tilts < steepest], steepest))
        self.left_bound = math.exp(min(left.min(), LARGEST_EXPONENT))
        self.right_bound = math.exp(min(right.min(), LARGEST_EXPONENT))

        log_bounds = np.concatenate([left, right])
        self._candidates = np.concatenate([left_t, right_t])
        # For a candidate t, the bound at any other amount y is then exp(log weight - t y).
        self._log_weights = log_bounds + self._candidates * self.x
        return log_bounds

    def _choose_tilt_and_period(self, log_bounds: Array, tolerance: float) -> None:
        """Of the tilts with little enough round-off, take the one with the shortest period."""
        t = self._candidates
        # Round-off is a share of the bound. Its three terms come from the transforms, from
        # exp(t x), and from the severity's transform, whose error the pgf magnifies.
        magnified = np.sum(self.cgf.slopes(t), axis=0)
        log_shares = np.log(4 * EPS * (4 + np.abs(t) * self.x + magnified))
        log_round_off = np.nan_to_num(log_bounds + log_shares, nan=np.inf, posinf=np.inf)

        # There is no point in making wrap-around smaller than the least round-off.
        log_tolerance = math.log(tolerance)
        periods = self._periods_needed(log_bounds, max(log_tolerance, log_round_off.min()))

        log_round_off[periods == np.inf] = np.inf
        acceptable = log_round_off <= max(log_tolerance, log_round_off.min() + _NEAR_BEST)
        best = int(np.where(acceptable, periods, np.inf).argmin())
        self.tilt = float(t[best])
        self.period = max(float(periods[best]), _SHORTEST_PERIOD * self.cap)
        self._log_round_off = self._log_weights[best] + log_shares[best]

    def _periods_needed(self, log_bounds: Array, log_target: float) -> Array:
        """For each candidate tilt, the period that keeps wrap-around under the target.

        Under the tilt t, the value at x + period is added to that at x with the weight
        exp(t period). Chernoff's bound at another tilt u > t shows that the product is at most
        bound(u) exp(-(u - t) period). We solve this for the period, and take the best u.
        The value at x - period is treated in the same way, with u < t.
        """
        t = self._candidates
        gaps = t - t[:, None]  # u - t, with a row for each t and a column for each u
        # A tilt of the other sign bounds the other tail, and so is of no use.
        usable = np.isfinite(log_bounds) & (np.sign(t) == np.sign(t[:, None]))
        log_excess = np.maximum(log_bounds - log_target, 0) + _LOG_WRAP_ALLOWANCE
        periods = log_excess / np.abs(gaps)

        for_right = np.where(usable & (gaps > 0), periods, np.inf).min(axis=1)
        for_left = np.where(usable & (gaps < 0), periods, np.inf).min(axis=1)
        # A negative tilt gives the cdf, which is 0 below 0. A period of x is then always enough.
        for_left = np.where(t < 0, np.minimum(for_left, self.x), for_left)
        return _MARGIN * np.maximum(for_left, for_right)

    # The errors of these choices

    def error(self, y: Array) -> Array:
        """The plan's error at each amount: the part that no finer grid would remove."""
        round_off = np.exp(self._log_round_off - self.tilt * y)

        from_right = self._wrap_around(y, side=1)
        from_left = self._wrap_around(y, side=-1)
        if self.tilt < 0:
            from_left = np.where(y < self.period, 0, from_left)  # the cdf is 0 below 0

        # The cap changes nothing below itself. Above, it matters in a year with a capped claim.
        chance_capped = _least_bound(self._log_capping, np.append(0, self._negative_tilts), y)
        capping = np.where(y * (1 + FUZZ) < self.cap, 0, chance_capped * y**self._money_power)
        return round_off + from_right + from_left + capping

    def _wrap_around(self, y: Array, side: int) -> Array:
        """A bound on what wraps around to y from the right (`side` = 1) or from the left (-1)."""
        t = self._candidates
        decays = side * (t - self.tilt) * self.period
        usable = (decays > 0) & (t * self.tilt > 0)
        decays = decays[usable]
        # Each further period multiplies the bound by r = exp(-decay), and the sum is r / (1 - r).
        log_weights = self._log_weights[usable] - decays - np.log(-np.expm1(-decays))
        return _least_bound(log_weights, t[usable], y)


def _least_bound(log_weights: Array, t: Array, y: Array) -> Array:
    """At each y, the least of the bounds exp(log weight - t y), or nearly the least."""
    if len(y) > 4 * _SAMPLES and t.size:  # any t gives a bound, so try only the promising ones
        samples = np.linspace(y.min(), y.max(), _SAMPLES)
        promising = np.unique((log_weights - np.outer(samples, t)).argmin(axis=1))
        log_weights = log_weights[promising]
        t = t[promising]
    log_bounds = log_weights[:, None] - np.outer(t, y)
    return np.exp(log_bounds.min(axis=0, initial=np.inf))
