"""The Thorin measures of the Pareto and lognormal distributions, as in chapter 11.

By equation (11.3), the measure U(0, t] is the argument of the mgf just above the point t, divided
by pi. The mgf's own integral diverges there, so each function below moves its path of integration
into the complex plane. `approximate.py` then replaces the measure by finitely many points.
"""

import math
from functools import partial

import numpy as np
from numpy.polynomial.legendre import leggauss
from scipy import special

from riskcalc._checks import Array
from riskcalc._numerics import Function
from riskcalc._scipy import family
from riskcalc.counts.mixing.base import Mixing
from riskcalc.counts.mixing.general import ContinuousMixing

_POINTS_AT_ONCE = 256  # which keeps the arrays to a few megabytes

# The ray for the Pareto distribution.
_STEPS_TO_POLE = 6  # the trapezium rule's error is then exp(-2 pi 6), which is round-off
_LOG_FALL_BELOW = 38  # the integrand is followed until its logarithm has fallen so far on the left
_LOG_FALL_ABOVE = 45  # and so far on the right,
_DEVIATIONS = 10  # besides this many standard deviations of the gamma variable.
_SLANT = 1.5  # along the ray the integrand decays more slowly, by at most 1 / cos(pi / 4)

# The path for the lognormal distribution.
_GAUSS_NODES = 10  # on each stretch of it
_OFF_BRANCH_POINT = 1e-12  # Lambert's W is not evaluated closer than this to its branch point
_LOG_UNSEEN = -60  # the integrand counts as 0 where it is this far below its peak


def thorin_measure(mixing: Mixing) -> tuple[float, Function] | None:
    """`Mixing._thorin`, extended to SciPy's Pareto and lognormal families. A shift is left out."""
    if not isinstance(mixing, ContinuousMixing):
        return mixing._thorin
    name = family(mixing.factor._law)
    shapes = mixing.factor._shapes
    scale = mixing.factor._scale
    if name in ("lomax", "pareto"):
        measure = partial(pareto_measure, shapes[0])
    elif name == "genpareto" and shapes[0] > 0:  # the Pareto distribution with other parameters
        measure = partial(pareto_measure, 1 / shapes[0])
        scale = scale / shapes[0]
    elif name == "lognorm":
        measure = partial(lognormal_measure, shapes[0])
    elif name == "gibrat":
        measure = partial(lognormal_measure, 1)
    else:
        return None
    return 0.0, lambda t: measure(t * scale)


def pareto_measure(shape: float, t: Array) -> Array:
    """U(0, t] for the Pareto distribution of scale 1.

    The mgf is E[G / (G - t)] for a gamma variable G with this shape. Its imaginary part is the
    residue at t, and its real part comes from a ray that passes under that pole.
    """
    # A large shape makes the gamma density oscillate along the ray, unless the angle is small.
    angle = min(math.pi / 4, shape**-0.5)
    step = angle / _STEPS_TO_POLE
    high = math.log(_SLANT * (shape + _DEVIATIONS * math.sqrt(shape) + _LOG_FALL_ABOVE))
    # To the left of its peak at g = shape, the integrand falls like g^shape. The 2 is a margin.
    below_density = math.log(shape) - _LOG_FALL_BELOW / shape - 2

    out = np.empty(t.size)
    for i in range(0, t.size, _POINTS_AT_ONCE):
        batch = slice(i, i + _POINTS_AT_ONCE)
        points = t[batch]
        below_pole = math.log(min(points.min(), 1)) - _LOG_FALL_BELOW  # g / (g - t) falls like g
        low = max(below_pole, below_density)

        # The trapezium rule in log g, along the ray.
        log_g = low + step * np.arange((high - low) / step) - 1j * angle
        g = np.exp(log_g)
        weights = step * np.exp(shape * log_g - g - math.lgamma(shape))
        real = _weighted_ratios(g, points, weights).real
        imaginary = np.pi * np.exp(shape * np.log(points) - points - math.lgamma(shape))
        out[batch] = np.arctan2(imaginary, real) / np.pi
    return out


def _weighted_ratios(g: Array, t: Array, weights: Array) -> Array:
    """For each t, the sum of weights * g / (g - t)."""
    table = g - t[:, None]
    np.divide(g, table, out=table)  # in place, since the memory for a second table is slow to get
    return table @ weights


def lognormal_measure(sigma: float, t: Array) -> Array:
    """U(0, t] for the distribution of exp(sigma Z), where Z is standard normal.

    The mgf is the integral of exp(t e^y - y^2 / (2 sigma^2)) along a path that ends at height pi.
    On a path through the saddle points nothing cancels. The argument may be many whole turns, and
    the value at the first saddle point carries those.
    """
    r, dr, length = _rule_along_path(sigma)
    out = np.empty(t.size)
    for i in range(0, t.size, _POINTS_AT_ONCE):
        batch = slice(i, i + _POINTS_AT_ONCE)
        x = t[batch, None] * sigma**2
        at_branch_point = np.abs(x * math.e - 1) < _OFF_BRANCH_POINT
        x = np.where(at_branch_point, (1 + _OFF_BRANCH_POINT) / math.e, x)

        # The saddle points solve x e^y = y, so Lambert's W gives them. If x < 1 / e, two are real.
        # Otherwise the path passes through one complex one, which then serves as both.
        first = -special.lambertw(-x).conj()
        second = np.where(x < 1 / math.e, -special.lambertw(-x, -1).real, first)
        log_peak = (x * np.exp(first) - first**2 / 2) / sigma**2

        # The path has three legs, each given by its points y and their steps dy: from the left to
        # the first saddle point, on to the second, and from there to the right. The last one also
        # climbs by rise (1 - exp(-r / 2)), and so tends to height pi.
        between = np.minimum((second - first).real / length, 1)  # shrinks the rule to fit the gap
        rise = np.pi - first.imag
        legs = [
            (first - r, dr),
            (first + between * r, between * dr),
            (second + r - 1j * rise * np.expm1(-r / 2), (1 + 0.5j * rise * np.exp(-r / 2)) * dr),
        ]
        total = np.zeros(len(x), complex)
        for y, dy in legs:
            logs = (np.exp(y + np.log(x)) - y**2 / 2) / sigma**2 - log_peak
            total += np.where(logs.real > _LOG_UNSEEN, np.exp(logs) * dy, 0).sum(axis=1)
        out[batch] = (log_peak.imag[:, 0] + np.angle(total)) / np.pi
    return out


def _rule_along_path(sigma: float) -> tuple[Array, Array, float]:
    """Gauss's nodes and weights for the distance from a saddle point, and how far they reach.

    The stretches grow by a factor of sqrt(2), from a sixteenth of the peak's width to some sixty
    times sigma.
    """
    exponents = np.arange(-4, 6.5 + max(math.log2(sigma), 0), 0.5)
    knots = np.r_[0, min(sigma, 1) * 2.0**exponents]
    lengths = np.diff(knots)[:, None]
    nodes, weights = leggauss(_GAUSS_NODES)
    r = knots[:-1, None] + lengths * (nodes + 1) / 2
    dr = lengths * weights / 2
    return r.ravel(), dr.ravel(), knots[-1]
