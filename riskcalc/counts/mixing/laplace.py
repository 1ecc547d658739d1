"""Evaluating a costly Laplace transform at the many points that a Fourier transform asks for.

The points lie close together along a curve, and the transform is analytic. So one Taylor
polynomial, found from a few values on the rim of a disc, serves for all the points in that disc.
The discs are the *patches* with which `by_patches` covers the curve.
"""

from typing import NamedTuple

import numpy as np
from numpy.polynomial.polynomial import polyval

from riskcalc._checks import Array
from riskcalc._numerics import Function
from riskcalc._numerics.limits import EPS, LEAST_PROBABILITY

_TERMS = 32  # of each Taylor polynomial, and so the number of points on a rim
_CIRCLE = np.exp(2j * np.pi * np.arange(_TERMS) / _TERMS)
_LAST_TERMS = 4  # so many must be down to round-off, since one might be small by chance
_MOST_BEND = 2  # the log transform's second difference across a disc; more would cost digits
_LEAST_RADIUS = 1e-3  # relative to the centre, so that rounding does not blur the rim

_FEW = 100  # so few points are cheaper to evaluate than to cover with a disc
_MANY = 10 * _FEW  # and with fewer than this it is not worth trying


class _Disc(NamedTuple):
    centre: complex
    radius: float

    def samples(self) -> Array:
        """The real parts of the disc's left end, centre and right end, and then its rim."""
        on_real_line = self.centre.real + self.radius * np.arange(-1, 2)
        return np.r_[on_real_line, _CIRCLE * self.radius + self.centre]


def by_patches(log_laplace: Function, s: Array, rate: float) -> Array:
    """`log_laplace(s)`, for a transform that is analytic to the right of -rate.

    The points are halved into groups until the disc round a group has a Taylor polynomial whose
    last terms are round-off. The error is then round-off too, relative to the transform at the
    real part of s. Small groups are evaluated directly.
    """
    if not np.iscomplexobj(s) or len(s) < _MANY:
        return log_laplace(s)
    out = np.empty_like(s)
    groups = [np.arange(len(s))]  # each is an array of positions in s
    left_over = []
    while groups:
        discs = [_disc_round(s[group]) for group in groups]
        sampled = _sample(log_laplace, discs, rate)
        halves = []
        for i, group in enumerate(groups):
            values = _by_polynomial(s[group], discs[i], sampled[i]) if i in sampled else None
            if values is None:
                halves += _halves(s, group)
            else:
                out[group] = values
        groups = [half for half in halves if len(half) > _FEW]
        left_over += [half for half in halves if len(half) <= _FEW]
    if left_over:
        rest = np.concatenate(left_over)
        out[rest] = log_laplace(s[rest])
    return out


def _disc_round(points: Array) -> _Disc:
    """A disc that holds all the points, centred on the rectangle that they span."""
    x = points.real
    y = points.imag
    centre = complex(x.min() + x.max(), y.min() + y.max()) / 2
    farthest = np.abs(points - centre).max()
    return _Disc(centre, max(farthest, _LEAST_RADIUS * abs(centre), LEAST_PROBABILITY))


def _sample(log_laplace: Function, discs: list[_Disc], rate: float) -> dict[int, Array]:
    """The log transform at the samples of each disc that is well clear of -rate, in one call.

    The keys are positions in `discs`. A disc is clear if the transform is analytic out to twice
    its radius, so that the Taylor series converges quickly.
    """
    clear = [i for i, disc in enumerate(discs) if disc.centre.real + rate > 2 * disc.radius]
    if not clear:
        return {}
    samples = np.concatenate([discs[i].samples() for i in clear])
    rows = log_laplace(samples).reshape(len(clear), -1)
    return dict(zip(clear, rows, strict=True))


def _by_polynomial(points: Array, disc: _Disc, logs: Array) -> Array | None:
    """The log transform at points in the disc, from its `logs` at the samples.

    The result is None if the Taylor polynomial is not accurate to round-off.
    """
    # Take out the straight line that the logarithm nearly follows, with the radius as the unit of
    # length. What remains of the transform is close to 1.
    left, middle, right = logs[:3].real
    slope = (right - left) / 2
    on_rim = np.exp(logs[3:] - middle - slope * _CIRCLE)

    # By Cauchy's formula, the Taylor coefficients are the Fourier coefficients on the rim.
    coefficients = np.fft.fft(on_rim) / _TERMS
    # Round-off comes from the FFT, from exp of a large logarithm, and from the rounding of s.
    round_off = 4 * EPS * (1 + abs(middle) + abs(slope * disc.centre / disc.radius))
    has_converged = np.abs(coefficients[-_LAST_TERMS:]).max() < round_off
    is_nearly_straight = left + right - 2 * middle < _MOST_BEND
    if not (has_converged and is_nearly_straight):
        return None
    z = (points - disc.centre) / disc.radius
    return np.log(polyval(z, coefficients)) + middle + slope * z


def _halves(s: Array, group: Array) -> list[Array]:
    """The group cut in two, across the direction in which it is longer."""
    x = s[group].real
    y = s[group].imag
    along = x if np.ptp(x) > np.ptp(y) else y
    half = len(group) // 2
    order = np.argpartition(along, half)
    return np.split(group[order], [half])
