"""The distribution of the aggregate loss by the fast Fourier transform, as in chapter 7.

A transform of n points treats the amounts as points on a circle, so the probability of k + n
lands on k. That is the wrap-around of equation (7.1). `fft` carries out the lecture's three steps
on a `_Circle`, and the rest of this module chooses a circle on which wrap-around does no harm.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.fft import irfft, next_fast_len, rfft

from riskcalc._checks import Array, number, usage
from riskcalc._numerics import fold
from riskcalc._numerics.limits import EPS, LARGEST_EXPONENT
from riskcalc.algorithms.grid import Grid
from riskcalc.claims import Lattice, LossLike
from riskcalc.counts import Count, CountLike

_WRAPPED = 1e-17  # the most probability that may wrap around: less than the round-off

# Undoing a tilt magnifies round-off. On a circle four times as long as the grid, it does so by at
# most (1 / _WRAPPED) ** (1 / 4), which is under 20,000.
_PADDING = 4
_CHEAP_LENGTH = 2**14  # a transform this short costs so little that a small grid is padded to it
_LOG_UNSEEN = -60  # a term this far below the largest, in its logarithm, is lost in round-off


class _Circle(NamedTuple):
    """The points on which the transform works."""

    length: int
    tilt: float = 0.0  # the probability of amount j is multiplied by exp(-tilt j)
    first: int = 0  # S has no probability to speak of below this amount
    stop: float = math.inf  # nor from this amount on


@usage("Write rc.fft(N, X): first the number of claims, then the claim size")
def fft(
    N: CountLike, X: LossLike, size: int | None = None, *, tilt: float | None = None
) -> Lattice:
    """The distribution of S by the FFT: transform the claim, apply the count's pgf, and go back.

    This works for any count and is the quickest method on a long grid. Its error is absolute,
    about 1e-16 on each probability (up to 1e-13 under a heavy tail), so far smaller probabilities
    are noise, and may be negative. For those use `panjer` or `Compound`.

    Parameters
    ----------
    N : count
        The number of claims, or frequency.
    X : Lattice or dict
        The claim size, or severity, on a grid.
    size : int, optional
        The number of points, as in `panjer`.
    tilt : float, optional
        By default the transform is padded and tilted as far as it needs to be, so that no
        probability wraps around; what lies past the grid is the result's `tail`. Give a number
        for the textbook transform instead: exactly `size` points, weighted by exp(-tilt j) at
        point j, with its wrap-around and round-off left in and no warning about them.

    Notes
    -----
    The three steps are those of Section 7.1 in chapter 7. Theorem 7.2 gives the wrap-around, and
    Theorem 7.3 the effect of a tilt.

    `riskcalc.simple.fft` lets the probability past the grid wrap around, and
    `riskcalc.simple.tilted_fft` leaves the choice of the tilt to you. This function bounds the
    tails of S first, and from those bounds chooses the size, the padding and the tilt. It also
    records the round-off, so that the result can warn you of an answer that is only noise.

    References
    ----------
    Grübel and Hermesmeier (1999), Computation of compound distributions I: aliasing errors and
    exponential tilting.

    Embrechts and Frei (2009), Panjer recursion versus FFT for compound distributions.

    Examples
    --------
    >>> import riskcalc as rc
    >>> N, X = rc.Poisson(3), rc.Lattice([0, 1])
    >>> rc.fft(N, X, size=4).probs.round(4)
    array([0.0498, 0.1494, 0.224 , 0.224 ])
    >>> rc.fft(N, X, size=4, tilt=0).probs.round(4)
    array([0.226 , 0.2529, 0.2753, 0.2459])
    """
    grid = Grid(N, X, size, guarded=tilt is None)  # check N and X, and choose the number of points
    if tilt is None:
        circle = _safe_circle(grid)
    else:
        most_tilt = LARGEST_EXPONENT / grid.size  # undoing a larger one would overflow
        circle = _Circle(grid.size, number("tilt", tilt, 0, most_tilt, "[]"))
    if circle.first >= grid.size:  # all the probability lies past the grid
        return grid.result(np.zeros(grid.size), _round_off(grid, circle))

    f = _onto_circle(grid.X.probs[: grid.size], circle)
    f_hat = rfft(f, circle.length)  # step 1: transform the claim probabilities
    g_hat = _apply_pgf(grid.N, f_hat)  # step 2: apply the pgf of N at each point
    g = irfft(g_hat, circle.length, overwrite_x=True)  # step 3: transform back
    g = _off_circle(g, circle, grid.size)

    if tilt is None:
        return grid.result(g, _round_off(grid, circle))
    return _textbook_result(g, grid, circle)


def _safe_circle(grid: Grid) -> _Circle:
    """A circle round which at most `_WRAPPED` of the probability wraps, by Chernoff's bounds."""
    first = int(grid.cgf.floor(_WRAPPED))
    stop = min(grid.cgf.quantile_bound(_WRAPPED), grid.whole_size)
    if first >= grid.size:
        return _Circle(0, first=first)  # there is nothing to transform

    # Padding: if the circle has a point for every likely amount, no two of those amounts meet.
    # They need not start at 0. If S is all but sure to lie from 900 to 1,099, then 200 points will
    # do: 1,050 lands on point 50, which no other likely amount shares.
    longest = max(_PADDING * grid.size, _CHEAP_LENGTH)
    if stop - first <= longest:
        stop = math.ceil(stop)
        length = next_fast_len(max(stop - first, 1), real=True)
        return _Circle(length, first=first, stop=stop)

    # Tilting: the tail is too long for that. By equation (7.3), the probability that wraps is at
    # most exp(-tilt length) P(S >= length). Take the least tilt that brings it down to _WRAPPED.
    length = next_fast_len(longest, real=True)
    log_excess = math.log(grid.mass_past(length) / _WRAPPED)
    return _Circle(length, tilt=max(log_excess, 0) / length)


def _onto_circle(f: Array, circle: _Circle) -> Array:
    """The claim probabilities, tilted, and wrapped if there are more of them than points."""
    if circle.tilt:
        f = f * np.exp(-circle.tilt * np.arange(len(f)))
    return fold(f, circle.length)


def _apply_pgf(N: Count, f_hat: Array) -> Array:
    """P_N(f_hat). To spare memory on a long grid, the result overwrites `f_hat`."""
    w = f_hat
    w -= 1  # a count takes z - 1, and gives the logarithm of its pgf
    w[0] = min(w[0].real, 0)  # f_hat[0] is the sum of f, which only round-off can take above 1
    with np.errstate(all="ignore"):
        logs = N._log_pgf(w)

    # With many claims almost every term is lost in the round-off of the first, which is the
    # largest. Those terms are set to 0, which saves working out their exponentials.
    matters = np.flatnonzero(logs.real > logs[0].real + _LOG_UNSEEN)
    values = np.exp(logs[matters])
    g_hat = f_hat
    g_hat[:] = 0
    g_hat[matters] = values
    return g_hat


def _off_circle(wrapped: Array, circle: _Circle, size: int) -> Array:
    """P(S = 0), ..., P(S = size - 1), from the tilted probabilities on the circle."""
    first = circle.first
    stop = int(min(circle.stop, size))
    if first:  # amount k lies at point k modulo the length, so turn the circle to start at `first`
        wrapped = np.roll(wrapped, -first)
    g = np.zeros(size)
    g[first:stop] = wrapped[: max(stop - first, 0)]
    if circle.tilt:
        g *= np.exp(circle.tilt * np.arange(size))  # undo the tilt
    return g


def _round_off(grid: Grid, circle: _Circle) -> float:
    """An estimate of the round-off that the three steps leave in the cdf."""
    claims = min(grid.N.mean(), grid.size)  # the pgf multiplies an error by its slope, E[N]
    untilting = math.exp(circle.tilt * grid.size / 2)  # as in the middle of the grid
    return EPS * (1 + claims) * untilting


def _textbook_result(g: Array, grid: Grid, circle: _Circle) -> Lattice:
    """The result of the textbook transform, whose tail is whatever its probabilities lack."""
    claims_were_cut = grid.X.tail > 0 or len(grid.X.probs) > grid.size
    tail = 0.0  # with no tilt and no cut, everything past the grid has wrapped back onto it
    if circle.tilt or claims_were_cut:
        tail = max(1 - g.sum(), 0)
    return Lattice._computed(g, grid.step, tail)._as_aggregate()
