"""The two integrals that a mixed Poisson count needs of a continuous mixing distribution.

Its pgf is the integral of the density times exp(-s y), which for a complex s may oscillate very
fast. Its probabilities are integrals of the density times a Poisson probability, which for a large
n is a very sharp peak. A general quadrature can miss either. So `density_fit.py` first turns the
density into polynomials on panels, and each integral then has a rule of its own.
"""

import math

import numpy as np
from numpy.polynomial import legendre

from riskcalc._checks import Array
from riskcalc._numerics import Function
from riskcalc._numerics.limits import LEAST_PROBABILITY
from riskcalc._numerics.stirling import stirling_error
from riskcalc.counts.mixing.base import Kind
from riskcalc.counts.mixing.density_fit import LEGENDRE_AT_NODES, NODES, ORDER, WEIGHTS, fit_panels

_MASS_TOLERANCE = 1e-9  # how far from 1 the integral of the density may be

# So many values are worked on at once, which keeps the arrays to a few megabytes.
_TRANSFORMS_AT_ONCE = 128
_COUNTS_AT_ONCE = 64

# How far below the largest panel, in its logarithm, a panel's part of a transform must be.
_LOG_UNSEEN = 42  # for it to be left out, as it is well under round-off
_LOG_ROUND_OFF = 38  # for the last panel to show that the tail past it does not matter
_SLOW = 6  # up to this |z|, exp(-z t) is smooth enough on a panel for Gauss's rule
_TO_WEIGHTED_VALUES = LEGENDRE_AT_NODES.T * WEIGHTS / 2  # at Gauss's nodes, from a series

# Against the square root of its mean, a Poisson probability is a peak at the square root of n,
# whose width is the same for every n. So the counts whose roots lie in one block share one rule.
# Its pieces reach out from the block until the probability underflows.
_BLOCK = 4
_ROOT_REACH = 28
_ROOT_STEP = 1.5
_ROOT_OFFSETS = np.arange(-_ROOT_REACH, _BLOCK + _ROOT_REACH + 1, _ROOT_STEP)
_FROM_LEAST_MEAN = np.r_[0, 2.0 ** np.arange(-8, 8)]  # more cuts, where a cdf starts to rise


class Panels:
    """The density of a variable Y, as a polynomial on each of many panels.

    Panel i runs from low[i] to high[i], and has the probability exp(log_mass[i]). The density
    there is in proportion to the Legendre series `series[i]`, whose first coefficient is 1.
    `beyond` is the probability past the last panel.
    """

    def __init__(
        self, log_density: Function, cdf: Function, sf: Function, ends: Array, quartiles: Array
    ) -> None:
        panels = fit_panels(log_density, cdf, sf, ends, quartiles)
        self.low, self.high, self.log_mass, self.series = panels
        self.beyond = sf(self.high[-1:]).item()
        self.bounded = ends[1] < math.inf

        total = np.exp(self.log_mass).sum()
        if not abs(total + self.beyond - 1) < _MASS_TOLERANCE:  # which also catches a NaN
            raise ValueError(f"its density integrates to {total + self.beyond:.12g}, not 1")
        # Take out the tiny error that is left, since a pgf must be exactly 1 at z = 1.
        self.log_mass -= math.log(total / (1 - self.beyond))

    def log_laplace(self, s: Array) -> Array:
        """log E[exp(-s Y)], or `inf` where the part past the last panel would matter."""
        out = np.empty_like(s)
        for i in range(0, len(s), _TRANSFORMS_AT_ONCE):
            batch = slice(i, i + _TRANSFORMS_AT_ONCE)
            out[batch] = self._log_laplace_of_batch(s[batch])
        return np.where(s == 0, 0, out)

    def _log_laplace_of_batch(self, s: Array) -> Array:
        # A panel's part is at most its probability times |exp(-s y)| at the end where that is
        # larger. These arrays have a row for each s and a column for each panel.
        larger_end = np.where(s.real[:, None] < 0, self.high, self.low)
        log_bounds = self.log_mass - s.real[:, None] * larger_end
        top = log_bounds.max(axis=1)

        # Add up the parts that matter, relative to exp(top) so that nothing overflows.
        row, panel = np.nonzero(log_bounds >= top[:, None] - _LOG_UNSEEN)
        z = s[row] * (self.high - self.low)[panel] / 2  # s, on a panel that runs from -1 to 1
        exponent = self.log_mass[panel] - s[row] * larger_end[row, panel] - top[row]
        parts = np.exp(exponent) * self._averages(panel, z)
        total = np.zeros_like(s)
        np.add.at(total, row, parts)

        unknown = ~np.isfinite(top)
        if not self.bounded:
            last_panel_matters = log_bounds[:, -1] >= top - _LOG_ROUND_OFF
            unknown |= (s.real < 0) & last_panel_matters
        return np.where(unknown, np.inf, top + np.log(total))

    def _averages(self, panel: Array, z: Array) -> Array:
        """The average over -1 < t < 1 of each panel's series times exp(-z (t + side)).

        `side` is 1 or -1, whichever makes that exponential 1 at the end where it is larger.
        """
        side = np.where(z.real < 0, -1.0, 1.0)
        slow = np.abs(z) <= _SLOW
        fast = ~slow
        out = np.empty_like(z)
        out[slow] = _averages_by_gauss(self.series[panel[slow]], z[slow], side[slow])
        out[fast] = _averages_by_filon(self.series[panel[fast]], z[fast], side[fast])
        return out

    def poisson(self, shift: float, scale: float, n: Array, kind: Kind) -> Array:
        """The pmf, cdf or sf at n of a Poisson count with the mean shift + scale Y.

        Each is an integral over x of exp(-x) x^n / n!. Against the density of the mean that gives
        the pmf. By parts, against the cdf or the sf of the mean it gives the count's own.
        """
        out = np.empty(n.size)
        blocks = np.sqrt(n) // _BLOCK
        for block in np.unique(blocks):
            cuts = self._cuts(block, shift, scale, kind)
            lengths = np.diff(cuts)[:, None]

            # Gauss's rule on each piece between two cuts.
            offsets = lengths * (NODES + 1) / 2
            heights = self._heights(cuts[:-1], offsets, kind)
            if kind != "pmf":
                heights = scale * heights  # as dx = scale dy
            weights = (heights * lengths * WEIGHTS / 2).ravel()
            y = (cuts[:-1, None] + offsets).ravel()
            means = np.maximum(shift + scale * y, LEAST_PROBABILITY)  # the kernel needs x > 0

            used = weights > 0
            in_block = np.flatnonzero(blocks == block)
            for batch in np.array_split(in_block, len(in_block) // _COUNTS_AT_ONCE + 1):
                out[batch] = poisson_kernel(n[batch, None], means[used]) @ weights[used]
        return np.minimum(out, 1)

    def _cuts(self, block: float, shift: float, scale: float, kind: Kind) -> Array:
        """Values of Y between which both the Poisson probability and the density are smooth."""
        means = np.maximum(_BLOCK * block + _ROOT_OFFSETS, 0) ** 2
        if kind != "pmf":  # the cdf and sf go on outside the panels
            near_least = np.clip(shift + _FROM_LEAST_MEAN, means[0], means[-1])
            means = np.union1d(means, near_least)
        cuts = (means - shift) / scale
        panel_ends = np.r_[self.low, self.high]
        among = (panel_ends > cuts[0]) & (panel_ends < cuts[-1])
        return np.union1d(cuts, panel_ends[among])

    def _heights(self, starts: Array, offsets: Array, kind: Kind) -> Array:
        """The density, cdf or sf of Y at each start plus its row of offsets, all on one panel."""
        masses = np.exp(self.log_mass)
        panel = np.maximum(np.searchsorted(self.low, starts, side="right") - 1, 0)
        low = self.low[panel, None]
        width = (self.high - self.low)[panel, None]
        mass = masses[panel, None]
        series = self.series[panel].T[:, :, None]
        # The place on the panel, from -1 to 1. The offset is added last to keep its digits.
        t = 2 * (starts[:, None] - low + offsets) / width - 1
        on_panel = np.clip(t, -1, 1)

        if kind == "pmf":
            shape = legendre.legval(on_panel, series, tensor=False)
            return np.where(np.abs(t) <= 1, shape, 0) * mass / width

        # The probability of the panels on one side, plus a share of this panel's.
        if kind == "cdf":
            end = -1
            others = np.r_[0, np.cumsum(masses)]
        else:
            end = 1
            next_masses = np.r_[masses[1:], self.beyond]
            others = np.cumsum(next_masses[::-1])[::-1]  # summed from the right
        from_end = legendre.legval(on_panel, legendre.legint(series, lbnd=end), tensor=False)
        share = np.maximum(-end * from_end / 2, 0)
        share = np.where(end * t >= 1, 0, share)  # past that end it is 0, with no round-off
        return others[panel, None] + mass * share


def poisson_kernel(n: Array, x: Array) -> Array:
    """exp(-x) x^n / n! for x > 0, in a form whose large terms cancel before they are rounded.

    With r = x / n, Stirling's formula makes it exp(n (log r - (r - 1)) - error) / sqrt(2 pi n).
    """
    m = np.maximum(n, 1)  # n = 0 is dealt with in the last line
    ratio = x / m
    excess = ratio - 1
    near_one = np.log1p(np.maximum(excess, -0.5))  # log r, with its digits where r is near 1
    log_ratio = np.where(x < m / 2, np.log(ratio), near_one)
    logs = m * (log_ratio - excess) - np.log(2 * np.pi * m) / 2 - stirling_error(m)
    return np.exp(np.where(n == 0, -x, logs))


def _averages_by_gauss(series: Array, z: Array, side: Array) -> Array:
    """Gauss's rule: a weighted sum of the series times the exponential at a few nodes t."""
    # This array is large, so each step overwrites it, which is quicker than making a new one.
    terms = -z[:, None] * (NODES + side[:, None])
    np.exp(terms, out=terms)
    terms *= series @ _TO_WEIGHTED_VALUES
    return terms.sum(axis=1)


def _averages_by_filon(series: Array, z: Array, side: Array) -> Array:
    """Filon's method, which integrates each Legendre polynomial exactly, however large z is.

    By parts, their averages satisfy A[k + 1] = A[k - 1] + (2 k + 1) A[k] / z.
    """
    at_left = np.exp(z * (1 - side))
    at_right = np.exp(-z * (1 + side))
    inverse = 1 / z
    previous = (at_left - at_right) * inverse / 2  # A[0]
    current = (previous - (at_left + at_right) / 2) * inverse  # A[1]
    total = previous.copy()
    for k in range(1, ORDER):
        total += series[:, k] * current
        previous, current = current, previous + (2 * k + 1) * inverse * current
    return total
