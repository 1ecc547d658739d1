"""Cutting a density into panels, on each of which a polynomial matches it to round-off.

A *panel* is an interval, and its ends are *knots*. A panel on which the polynomial does not fit is
halved, and tried again. The density is handled through its logarithm, so that a panel far in the
tail is fitted as accurately as one in the body. `density.py` then integrates with the polynomials.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from riskcalc._checks import Array
from riskcalc._numerics import Function, ladder
from riskcalc._numerics.limits import EPS

ORDER = 20  # the number of coefficients on each panel, and of Gauss's nodes
NODES, WEIGHTS = legendre.leggauss(ORDER)  # on the interval from -1 to 1
LEGENDRE_AT_NODES = legendre.legvander(NODES, ORDER - 1)
_TO_COEFFICIENTS = np.linalg.inv(LEGENDRE_AT_NODES).T  # from values at the nodes
_AT_LEFT_END = (-1.0) ** np.arange(ORDER)  # each Legendre polynomial; at the right end all are 1
_CONSTANT = np.eye(1, ORDER)  # the coefficients of the polynomial 1

_MAX_PANELS = 20_000  # a density that still needs more at once is too rough
_DOUBLINGS = 2.0 ** np.arange(30)  # first knots, in interquartile ranges from the median
_NEAR_END = 2**-20  # no first knot is closer to an end, relative to the distribution's scale

# If halving a panel no longer cuts a small error by this factor, the error is noise in the density.
_SMALL_ERROR = 1e-8
_LEAST_GAIN = 1.5

# A panel is not halved once it is narrower than either of these. Its density counts as constant.
_NARROWEST_TO_MEDIAN = 1e-40  # relative to the median, for a density that is infinite at 0
_NARROWEST_TO_PLACE = 256 * EPS  # relative to its place, where its nodes would run together

_LOG_NO_MASS = -760  # a panel with a smaller log probability has none that a float can hold
_LOG_LOSING_DIGITS = -690  # a density this near underflow may be too ragged ever to fit
_NEAR_POLE = 1e-3  # a tall panel this narrow, relative to its place, is beside a pole


class _Fit(NamedTuple):
    """The polynomials on some panels, with one row or entry for each panel."""

    coefficients: Array  # of the density divided by exp(log_height)
    log_height: Array  # the largest log density at the nodes
    log_peak: Array  # the same, with the panel's two ends included
    error: Array  # relative to the panel's average density
    round_off: Array  # the error that rounding alone would explain


def fit_panels(
    log_density: Function, cdf: Function, sf: Function, ends: Array, quartiles: Array
) -> list[Array]:
    """The panels in order: their lower ends, upper ends, log probabilities and Legendre series.

    `ends` are those of the support. Each series is scaled so that its first coefficient is 1.
    """
    median = quartiles[1]
    spread = quartiles[2] - quartiles[0]
    knots = _first_knots(ends, median, spread)
    low = knots[:-1]
    high = knots[1:]
    error_before = np.full(len(low), np.inf)  # on the panel of which each is a half
    found = []
    while len(low):
        if len(low) > _MAX_PANELS:
            raise ValueError("its density is too rough to integrate")
        width = high - low
        fit = _fit(log_density, low, high, ends)

        # Decide which panels are fitted, which are too narrow to halve, and which hold nothing.
        stalled = (fit.error < _SMALL_ERROR) & (fit.error > error_before / _LEAST_GAIN)
        fitted = (fit.error < fit.round_off) | stalled
        narrowest = np.maximum(_NARROWEST_TO_MEDIAN * median, _NARROWEST_TO_PLACE * high)
        flat = ~fitted & (width < narrowest)
        empty = (fit.log_height == -np.inf) | (fit.log_peak + np.log(width) < _LOG_NO_MASS)
        empty |= ~fitted & (fit.log_peak < _LOG_LOSING_DIGITS)

        # The first Legendre coefficient is the polynomial's average over its panel.
        log_mass = fit.log_height + np.log(fit.coefficients[:, 0] * width)
        series = np.where(flat[:, None], _CONSTANT, fit.coefficients / fit.coefficients[:, :1])

        # Beside a pole, where the density is infinite, the rounding of x spoils the density but
        # not the cdf. A typical density is about 1 / spread, and a tall one is over e times that.
        is_tall = fit.log_height + math.log(spread) > 1
        is_narrow = flat | (fitted & (width < _NEAR_POLE * high))
        pole = is_tall & is_narrow
        a = low[pole]
        b = high[pole]
        masses = np.where(a < median, cdf(b) - cdf(a), sf(a) - sf(b))
        log_mass[pole] = np.log(np.maximum(masses, 0))

        # Keep the panels that are done, and halve the others.
        done = (fitted | flat) & ~empty
        found.append((low[done], high[done], log_mass[done], series[done]))
        halved = ~done & ~empty
        middle = (low + width / 2)[halved]
        low = np.r_[low[halved], middle]
        high = np.r_[middle, high[halved]]
        error_before = np.tile(fit.error[halved], 2)

    columns = [np.concatenate(column) for column in zip(*found, strict=True)]
    order = columns[0].argsort()
    return [column[order] for column in columns]


def _first_knots(ends: Array, median: float, spread: float) -> Array:
    """Knots on every scale over the support, with more of them round the median."""
    round_median = median + spread * np.r_[-_DOUBLINGS, 0, _DOUBLINGS]
    knots = np.r_[ladder(*ends), round_median]
    to_nearer_end = np.minimum(knots - ends[0], ends[1] - knots)
    inside = to_nearer_end > min(spread, median) * _NEAR_END
    return np.unique(np.r_[knots[inside], ends[np.isfinite(ends)]])


def _fit(log_density: Function, low: Array, high: Array, ends: Array) -> _Fit:
    """The polynomial through the density at Gauss's nodes on each panel, and how well it fits."""
    width = high - low
    nodes = low[:, None] + width[:, None] * (NODES + 1) / 2
    x = np.c_[low, high, nodes]  # a row for each panel: its two ends, and then its nodes
    # A NaN counts as a density of 0, and infinities stay as they are.
    logs = np.nan_to_num(log_density(x), nan=-np.inf, posinf=np.inf, neginf=-np.inf)
    log_height = logs[:, 2:].max(axis=1)
    values = np.exp(logs - log_height[:, None])
    at_ends = values[:, :2]
    at_nodes = values[:, 2:]
    coefficients = at_nodes @ _TO_COEFFICIENTS

    # There are two tests of the fit. The last two coefficients show how well the series has
    # converged. The misfit at the panel's ends shows a jump that lies outside all the nodes, and
    # is divided by ORDER because the errors of all the terms add up there. We do not test the
    # ends of the support, where the density may be anything.
    misfit = np.c_[coefficients @ _AT_LEFT_END, coefficients.sum(axis=1)] - at_ends
    misfit = np.where(np.isin(x[:, :2], ends), 0, misfit)
    tests = np.c_[coefficients[:, -2:], misfit / ORDER]
    error = np.abs(tests).max(axis=1) / coefficients[:, 0]

    # Round-off comes from the fit itself, from exp of a large logarithm, and from the rounding of
    # x where the density is steep.
    steepness = high / width * np.ptp(at_nodes, axis=1)
    round_off = 8 * EPS * (2 + np.abs(log_height) + steepness)
    return _Fit(coefficients, log_height, logs.max(axis=1), error, round_off)
