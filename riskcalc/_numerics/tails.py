"""The far tail of a density or a survival function: a power of x, or something lighter.

Whether a moment is finite depends on amounts beyond any that a float can hold, so no numerical
integral can settle it. Instead we look at how the function g falls where it can still be worked
out. A power of x is a straight line when log g is drawn against log x, and is found by least
squares. The integrals past the last known value are then those of the fitted power.

Amounts are measured against an `origin`, which is an amount of ordinary size, such as the median.
"""

import math
from collections.abc import Callable

import numpy as np
from numpy.polynomial.laguerre import laggauss

from riskcalc._checks import Array, Function
from riskcalc._numerics.limits import EPS
from riskcalc._numerics.quadrature import integrals

# With L = log x, the logarithm of a power tail is a - b L, plus one of these sets of terms. They
# are functions of L and of its first value: none (Pareto), powers of 1 / x (a shifted Pareto),
# log L (the loggamma density), and that with powers of 1 / L (the loggamma sf).
_CORRECTIONS: tuple[Callable[[Array, float], list[Array]], ...] = (
    lambda L, first: [],
    lambda L, first: [np.exp(-j * (L - first)) for j in (1, 2, 3, 4)],
    lambda L, first: [np.log(L / first)],
    lambda L, first: [np.log(L / first), first / L, (first / L) ** 2],
)
_FIRST_WITH_LOG = 2  # the first of those sets that has the term log L
_POINTS = 48  # the number of points in a fit
_STEADY = 0.01  # the most by which two fits of a power may differ, as a share of it
_EXACT = 1e-9  # the same for a fit on a short stretch
_LONG = 16  # corrections are fitted only to a tail that reaches this many times the origin
_SHORT = (2, 1.2, 1.03)  # the ratios of the ends of the short stretches that are tried
_LEAST_FIT_ERROR = 1e-14  # fits that are better than this are equally good
_SIMPLER = 10  # each further set of corrections must make the error this many times smaller
_MOSTLY_POWER = 1 / 3  # the share of the slope at the end that the corrections may account for
_WHOLE_SLOPE = 1e-11  # a slope this near a whole number, or within 3 errors of one, is that number
_LARGEST_LOG = 1e12  # no power of a float has a logarithm as large as this
_FORMULA_ERROR = 1e-13  # the error in log g, where g has all its digits

_LAGUERRE = laggauss(24)  # nodes and weights for the integral of exp(-u) h(u) from 0 to infinity
_LOG_STEPS = np.r_[0, 2.0 ** np.arange(-6, 200, 0.25)]  # knots in log x, for a moment's integral
_UNFINISHED = 100  # all that follows the last of those steps is put at this many times that step

# For an exponential tail: how far out counts as far, as a multiple of the origin, and by what share
# the slope of log g may change between two places if it is to count as constant.
_FAR = 1e6
_SAME_RATE_FAR = 1e-4
_SAME_RATE_NEAR = 0.02


class PowerTail:
    """A function g that falls like x^-slope, fitted to log g at the points x.

    It is fitted twice, to all points and to the outer ones. How far the two slopes differ, and
    how badly the points are met, make `error`.
    """

    def __init__(self, x: Array, logs: Array, weights: Array, origin: float, kind: int) -> None:
        """`kind` is a position in `_CORRECTIONS`, and x is measured in units of `origin`."""
        self.origin = origin
        self.kind = kind
        L = np.log(x) - math.log(origin)
        self.first, self.last = L[0], L[-1]

        # Weighted least squares. A fit holds a constant, the slope, and then the corrections.
        terms = self._terms(L) * weights[:, None]
        targets = logs * weights
        outer = slice(len(x) // 4, None)
        to_all = np.linalg.lstsq(terms, targets, rcond=None)[0]
        to_outer = np.linalg.lstsq(terms[outer], targets[outer], rcond=None)[0]
        self.fits = [to_all, to_outer]
        misfit = np.abs(terms @ to_all - targets).max() / weights.max()
        self.error = abs(to_all[1] - to_outer[1]) + misfit / (self.last - self.first)

        # Whether a moment diverges hangs on whether the slope is exactly a whole number.
        for fit in self.fits:
            nearest = np.round(fit[1])
            if abs(fit[1] - nearest) < 3 * self.error + _WHOLE_SLOPE:
                fit[1] = nearest
        self.slope = float(to_all[1])
        self.log_power = float(to_all[2]) if kind >= _FIRST_WITH_LOG else 0.0  # the power of L

    def _terms(self, L: Array) -> Array:
        """The terms of which log g is a weighted sum, in a row for each L."""
        corrections = _CORRECTIONS[self.kind](L, self.first)
        return np.stack([np.ones_like(L), self.last - L, *corrections], axis=-1)

    def log(self, x: Array) -> Array:
        """log g(x)."""
        return self._terms(np.log(x) - math.log(self.origin)) @ self.fits[0]

    def mass_past(self, x: Array) -> Array:
        """The integral of g from each x on, by Laguerre's rule in log x."""
        # With y = x exp(u / rate), g(y) dy is exp(-u) du times a factor that hardly changes.
        rate = self.slope - 1
        total = np.zeros(len(x))
        L = np.log(x) - math.log(self.origin)
        for node, weight in zip(*_LAGUERRE, strict=True):
            logs = self._terms(L + node / rate) @ self.fits[0] + self.slope * node / rate
            total += weight * np.exp(logs + np.log(x))
        return total / rate

    def moment_past(self, power: float, x: float) -> tuple[float, float]:
        """The integral of y^power g(y) from x on, and an estimate of its error."""
        start = math.log(x) - math.log(self.origin)
        knots = start + _LOG_STEPS

        def pieces(fit: Array) -> Array:
            constant, slope, corrections = fit[0], fit[1], fit[2:]

            def integrand(L: Array) -> Array:
                # This is y^(power + 1) g(y), since dy = y dL. The multiples of L are gathered
                # first, because they may cancel exactly, and L becomes enormous.
                rest = self._terms(L)[:, 2:] @ corrections + constant + slope * self.last
                log_unit = (power + 1) * math.log(self.origin)
                return np.exp(rest + (power + 1 - slope) * L + log_unit)

            return integrals(integrand, knots[:-1], knots[1:])

        ours, other = (pieces(fit) for fit in self.fits)
        error = abs(ours.sum() - other.sum()) + _UNFINISHED * ours[-1]
        return float(ours.sum()), float(error)


def power_tail(
    log_g: Function, end: float, origin: float, coarse: bool = False
) -> PowerTail | None:
    """The power that g follows on its way to `end`, or None if it follows none.

    A `coarse` g was formed as 1 less something, so its small values have few digits.
    """
    if end > _LONG * origin:
        tail = _on_a_long_stretch(log_g, end, origin, coarse)
        if tail:
            return tail
    if coarse or not 0 < end < _LONG**3 * origin:
        return None

    # On a short stretch, only a plain power that fits exactly is any evidence.
    for ratio in _SHORT:
        for fit in _fits(log_g, end / ratio, end, origin, coarse, kinds=1):
            if fit.error < _EXACT * fit.slope:
                return fit
    return None


def _on_a_long_stretch(
    log_g: Function, end: float, origin: float, coarse: bool
) -> PowerTail | None:
    """The simplest power with corrections that fits the outer half of the tail, in log x."""
    start = _half_way(origin, end)
    fits = _fits(log_g, start, end, origin, coarse)
    if not fits:
        return None
    if coarse:  # nearer in there are more digits, but the corrections are larger too
        fits += _fits(log_g, _half_way(origin, start), end, origin, coarse)
    best = min(fits, key=lambda fit: (fit.error + _LEAST_FIT_ERROR) * _SIMPLER**fit.kind)

    # With large corrections a fit can mimic a tail that is no power, so check its last doubling.
    inner, outer = best.log(end * np.array([0.5, 1]))
    last_slope = (inner - outer) / math.log(2)
    if best.error < _STEADY * best.slope and abs(last_slope / best.slope - 1) < _MOSTLY_POWER:
        return best
    return None


def _half_way(a: float, b: float) -> float:
    """The geometric mean, in a form that cannot overflow."""
    return math.sqrt(a) * math.sqrt(b)


def _fits(
    log_g: Function, start: float, end: float, origin: float, coarse: bool, kinds: int = 4
) -> list[PowerTail]:
    """A fit from `start` to `end` with each of the first `kinds` sets of corrections."""
    x = np.geomspace(start, end, _POINTS)
    logs = log_g(x)
    first = np.flatnonzero(~np.isfinite(logs)).max(initial=-1) + 1  # after any gap
    if first > _POINTS // 2 or np.abs(logs[first:]).max() > _LARGEST_LOG:
        return []
    x, logs = x[first:], logs[first:]
    # Each point is weighted by 1 over its error. In the logarithm of a coarse g that is EPS / g.
    weights = 1 / (_FORMULA_ERROR + EPS * np.exp(-logs)) if coarse else np.ones(len(x))
    return [PowerTail(x, logs, weights, origin, kind) for kind in range(kinds)]


def exponential_rate(log_g: Function, end: float, origin: float) -> float:
    """The r for which g falls like exp(-r x): 0 if it falls more slowly, inf if faster.

    A slope of log g that is still changing at `end` is on its way to 0 or to infinity.
    """
    far = end > _FAR * origin  # then the slope can be judged much more finely
    x = np.array([_half_way(origin, end) if far else end / 2, end])
    # The rate at which log g falls from x / 2 to x, at each of those two amounts.
    inner, outer = (log_g(x / 2) - log_g(x)) / (x / 2)
    tolerance = _SAME_RATE_FAR if far else _SAME_RATE_NEAR
    if abs(outer - inner) < tolerance * outer:
        return float(outer)
    return 0.0 if outer < inner else math.inf
