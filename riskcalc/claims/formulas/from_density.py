"""A cdf and an sf by integrating a density.

The support is cut at knots into pieces, on each of which a polynomial matches the density to 13
digits. Each polynomial is integrated exactly, once. After that, the cdf or the sf at any amount is
a sum over whole pieces and one value of a polynomial.
"""

import math

import numpy as np
from numpy.polynomial import chebyshev

from riskcalc._checks import Array, Function
from riskcalc._numerics import refine
from riskcalc._numerics.grids import chebyshev_at
from riskcalc._numerics.limits import LEAST_PROBABILITY, RTOL, SAFE_PROBABILITY
from riskcalc._numerics.roots import close_in
from riskcalc._numerics.tails import PowerTail, power_tail
from riskcalc.claims.formulas.curve import Curve, joined, lost_tail, onwards
from riskcalc.claims.formulas.given import Formulas

# Between knots the density is held as a polynomial, of the degree that Gauss's rule integrates.
_NODES = chebyshev.chebpts1(16)
_FIT = np.linalg.inv(chebyshev.chebvander(_NODES, len(_NODES) - 1)).T  # values -> coefficients
_SUM_TO_ONE = 1e-10  # how closely the integral must give the probability that it should
_AROUND = 2.0 ** np.arange(-30, 0)  # shares of the centre, at which to look either side of it
_SAME = 0.01  # where the density is within this share of its value there, no knot is needed
_SAFETY = 10  # a factor on the estimated error of a fitted power
_HARMLESS = RTOL / 1000  # an error under this share of that probability needs no doubt
_NO_MASS = LEAST_PROBABILITY * 1e-15  # an error that is past the last digit of the least sf
_NEARLY_LOST = 1e10 * LEAST_PROBABILITY  # a density this low is near enough to its end to stop at


def integrated(given: Formulas, start: float, expected: float) -> tuple[Curve | None, float]:
    """The curve from `start` on, and the integral of the density from there.

    The curve is None unless that integral is the `expected` probability.
    """
    log_density = given.log_density
    assert log_density

    def density(x: Array) -> Array:
        return np.nan_to_num(np.exp(log_density(x)), posinf=0)

    knots, unresolved = refine(density, _first_knots(given, density, start), _NO_MASS)
    end = knots[-1]
    series = _integrals_as_series(density, knots)
    masses = series.sum(axis=1).clip(0)  # the value of each piece's series at its end

    bounded = given.high < math.inf
    tail, beyond = _tail_past(given, end, shortfall=expected - masses.sum())
    mass = masses.sum() + beyond
    error = _SAFETY * beyond * tail.error if tail else 0.0
    allowed = _SUM_TO_ONE + error
    # Agreement proves nothing if the fitted tail is so unsure that almost any mass would pass.
    adds_up = abs(mass - expected) < allowed and allowed < _SAFETY * RTOL
    if unresolved > RTOL or not adds_up:
        return None, mass

    cdf, sf = _running(knots, series, masses, beyond)
    in_doubt = 0.0  # the probability past the last knot that may be misplaced
    if tail:
        sf = joined(sf, end, tail.mass_past)
        tail_knots, _ = refine(sf, onwards(sf, end, math.inf))
        knots = np.union1d(knots, tail_knots)
        if error > _HARMLESS * beyond:
            in_doubt = error
    elif not bounded:
        # A density that stops while it is still high has ended; one that is low may be lost.
        next_doubling = end * density(np.array([end])).item()  # roughly its probability
        if next_doubling > _SUM_TO_ONE:
            bounded = True
        elif next_doubling > SAFE_PROBABILITY:
            in_doubt = next_doubling

    # Past the centre the sf is the smaller of the two, and has the more digits.
    cdf = joined(cdf, given.centre, lambda x: 1 - sf(x))
    if start > -math.inf:
        knots = np.union1d(knots, start)
    doubts = lost_tail(given, end, in_doubt, end)
    return Curve(given, cdf, sf, knots, log_density, bounded, doubts), mass


def _integrals_as_series(density: Function, knots: Array) -> Array:
    """The integral of the density from the start of each piece, as a row of Chebyshev terms."""
    half_widths = np.diff(knots)[:, None] / 2
    x = knots[:-1, None] + half_widths * (_NODES + 1)
    values = density(x.ravel()).reshape(x.shape)
    coefficients = np.einsum("ij,jk", values * half_widths, _FIT)
    return chebyshev.chebint(coefficients, lbnd=-1, axis=1)


def _tail_past(given: Formulas, end: float, shortfall: float) -> tuple[PowerTail | None, float]:
    """The power that carries the density on past `end`, if one does, and its probability.

    The pieces up to `end` hold `shortfall` less than the probability that they should.
    """
    assert given.log_density
    if given.high < math.inf:
        return None, 0.0
    tail = power_tail(given.log_density, given.density_end, given.origin)
    if not tail or tail.slope <= 1:  # the integral of such a power would be infinite
        return None, 0.0
    beyond = tail.mass_past(np.array([end])).item()
    # If the probability is all there without it, then the density was not lost: it has ended.
    has_ended = abs(shortfall) < _SUM_TO_ONE and beyond / _SAFETY > _SUM_TO_ONE
    if beyond == 0 or has_ended:
        return None, 0.0
    return tail, beyond


def _first_knots(given: Formulas, density: Function, start: float) -> Array:
    """First knots from `start`, over the amounts at which the density does not underflow."""
    end = given.high if given.high < math.inf else given.density_end

    # A narrow peak needs knots close to the centre, as far in as the density keeps changing.
    size = abs(given.centre) if given.centre else 1
    around = given.centre + np.outer([-1, 1], size * _AROUND).ravel()
    changes = np.abs(np.log(density(around) / density(np.array([given.centre]))))
    unchanged = changes < _SAME
    knots = np.r_[start, given.points, given.centre, around[~unchanged], given.edges]
    in_range = (knots >= start) & (knots < end) & (knots > -np.inf)
    knots = np.union1d(knots[in_range], end)

    # Keep one knot beyond the density's range on each side, and bring the last in to its edge.
    positive = np.flatnonzero(density(knots) > LEAST_PROBABILITY)
    if positive.size:
        knots = knots[max(positive[0] - 1, 0) : positive[-1] + 2]
        if density(knots[-1:]) <= LEAST_PROBABILITY and knots[-1] < given.high:
            approach = close_in(density, knots[-2], knots[-1], LEAST_PROBABILITY, _NEARLY_LOST)
            knots[-1] = approach[-2]
    if len(knots) < 2:
        return np.r_[np.nextafter(end, -np.inf), end]
    return knots


def _running(
    knots: Array, series: Array, masses: Array, beyond: float
) -> tuple[Function, Function]:
    """The cdf and the sf, as running totals of the `masses` of the pieces.

    Each is summed from the end at which it is small, so that it keeps its digits there. The
    probability past the last knot is `beyond`.
    """
    widths = np.diff(knots)
    below = np.r_[0, np.cumsum(masses)]
    above = np.r_[np.cumsum(masses[::-1])[::-1], 0] + beyond

    def within(x: Array) -> tuple[Array, Array]:
        """Each amount's piece, and the integral from the start of that."""
        i = (np.searchsorted(knots, x) - 1).clip(0, len(masses) - 1)
        u = (2 * (x - knots[i]) / widths[i] - 1).clip(-1, 1)  # its place in the piece, -1 to 1
        part = chebyshev_at(u, series, i).clip(0, masses[i])
        return i, np.where(u > -1, part, 0)  # exactly 0 at the start, with no round-off

    def cdf(x: Array) -> Array:
        i, part = within(x)
        return below[i] + part

    def sf(x: Array) -> Array:
        i, part = within(x)
        return above[i + 1] + (masses[i] - part)

    return cdf, sf
