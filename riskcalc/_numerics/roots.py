"""Where a function first reaches a value.

A quantile is the smallest x at which the cdf reaches a level. An ordinary root finder will not do,
because a cdf may jump over the level, or stay at it for a while. So the place is kept in a bracket
that is narrowed step by step. Each step tries many points at once, since a call of the function
costs much the same for one point as for dozens.
"""

import numpy as np

from riskcalc._checks import Array, Function
from riskcalc._numerics.limits import HUGE

# For `crossing`.
_POINTS = 64  # the points that are tried in each round, or one for each target if those are more
_MOST_ROUNDS = 100  # each round at least halves every bracket
_MOST_SQUARINGS = 8  # the factor that widens a table is squared each round, up to 2^256
_WIDEST_PAIR = 0.1  # the two points beside a guess are at most this share of the bracket from it
_LONG = 4  # an interval whose ends have a larger ratio than this is cut by ratios, not evenly
_QUARTERS = np.array([0, 0.25, 0.5, 0.75])  # where it is then cut, on a logarithmic scale
_FROM_ZERO = 1 / 16  # an interval from 0 is cut from at most this share of its length on

# For `walk` and `close_in`.
_FIRST_WALK = 64  # the points that `walk` tries at first
_SECTIONS = 32  # `close_in` cuts its interval into this many, which gains five bits
_CLOSING_ROUNDS = 11  # enough for the 53 bits of a float


def crossing(f: Function, targets: Array, x: Array, width: float) -> tuple[Array, Array, Array]:
    """Brackets (a, b) of relative `width` with f(a) < target <= f(b), and a guess within each.

    The function f must be rising. All targets share one table of its values, which starts with
    the increasing points `x`, and gains more in each round. A table of positive points is widened
    if a target lies outside it. Where that fails, a and b are both the end of the table.
    """
    y = f(x)
    for round_ in range(_MOST_ROUNDS):
        rising = np.maximum.accumulate(y)  # round-off may have made f dip

        # Each target is passed between the points i and j. They are equal if it is off the table.
        after = np.searchsorted(rising, targets)
        i = np.maximum(after - 1, 0)
        j = np.minimum(after, len(x) - 1)
        a, b = x[i], x[j]
        gap = b - a
        with np.errstate(all="ignore"):
            share = np.nan_to_num((targets - rising[i]) / (rising[j] - rising[i]))
            guess = np.where(i < j, a + gap * share, b)  # by linear interpolation
            wider = _wider(x, after, round_)

        # Stop if the table holds every target, and no bracket is still too wide.
        size = np.maximum(np.abs(a), np.abs(b))
        wide = gap > np.maximum(width * size, 1 / HUGE)
        if not wider and not wide.any():
            break

        # Cut each bracket evenly, and try a pair of points as close round the guess as a smooth
        # function allows. That makes the width fall quadratically.
        cuts = _cuts(x, np.unique(i[wide]), max(_POINTS, len(targets)))
        relative_gap = gap / np.where(wide, size, 1)
        spread = np.maximum(gap * np.minimum(relative_gap, _WIDEST_PAIR), width * size / 4)
        worth_a_guess = wide & (gap < size / 2)
        pairs = np.clip([guess - spread, guess + spread], a, b)[:, worth_a_guess]
        new = np.setdiff1d(np.concatenate([wider, cuts, pairs.ravel()]), x)
        if not new.size:
            break

        x = np.concatenate([x, new])
        y = np.concatenate([y, f(new)])
        order = np.argsort(x)
        x, y = x[order], y[order]
    return a, b, guess


def _wider(x: Array, after: Array, round_: int) -> list[float]:
    """A new point past each end of the table x that some target lies beyond.

    `after` holds the position at which each target would go into the table.
    """
    factor = 2.0 ** (2 ** min(round_, _MOST_SQUARINGS))
    points = []
    if (after == 0).any() and x[0] > 1 / HUGE:
        points.append(x[0] / factor)
    if (after == len(x)).any() and 0 < x[-1] < HUGE:
        points.append(min(x[-1] * factor, HUGE))
    return points


def _cuts(x: Array, starts: Array, points: int) -> Array:
    """About `points` new points in all, within the table's intervals that begin at `starts`."""
    a, b = x[starts, None], x[starts + 1, None]
    sections = max(points // max(len(starts), 1), 2)
    with np.errstate(all="ignore"):
        even = a + (b - a) * np.arange(1, sections) / sections
        # A ratio cannot start from 0. Start from a small share of b, which each round squares.
        floor = np.where(a == 0, b * np.minimum(b / x[-1], _FROM_ZERO), a)
        by_ratio = floor * (b / floor) ** _QUARTERS
    long = ((a >= 0) & (b > _LONG * a)).ravel()
    in_long = np.maximum(by_ratio[long].ravel(), 0.5 / HUGE)  # no smaller amount is looked at
    return np.concatenate([even[~long].ravel(), in_long])


def walk(f: Function, points: Array, floor: float) -> Array:
    """The points up to and including the first at which f is not above `floor`.

    They are tried in batches that double in length, so f is not asked about many beyond that one.
    """
    start, stop = 0, _FIRST_WALK
    while start < len(points):
        alive = f(points[start:stop]) > floor
        if not alive.all():
            return points[: start + alive.argmin() + 1]
        start, stop = stop, 2 * stop
    return points


def close_in(f: Function, last: float, gone: float, floor: float, enough: float) -> Array:
    """Points from `last`, where f is above `floor`, to where it stops being so.

    That place is somewhere before `gone`. The points end with a close pair on either side of it,
    or with a wider pair if f has already fallen below `enough`.
    """
    found = np.array([last, gone])
    for _ in range(_CLOSING_ROUNDS):
        steps = np.linspace(found[-2], found[-1], _SECTIONS + 1)[1:]
        values = f(steps)
        # Count the steps before f has gone. At the last one it is known to have.
        alive = int(np.argmin(np.r_[values[:-1] > floor, False]))
        found = np.r_[found[:-1], steps[max(alive - 1, 0) : alive + 1]]
        if alive and values[alive - 1] < enough:
            break
    return found
