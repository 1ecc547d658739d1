"""The quantiles of any loss, by a search on its cdf or its sf.

This is the default of `Claim._quantile`. The quantile at level q is the least x with F(x) >= q.
Above the median the search is for S(x) <= 1 - q instead, because the sf keeps digits that the cdf
loses near 1. Most of the care goes into levels at which the cdf jumps or is flat, since there a
rounding error in the level could move the quantile a long way.
"""

import math
from typing import TYPE_CHECKING

import numpy as np

from riskcalc._checks import Array, Function, warn
from riskcalc._numerics import crossing, snap
from riskcalc._numerics.limits import EPS, FUZZ, RTOL, UNDERFLOW
from riskcalc.claims.estimates import AIM, Estimate

if TYPE_CHECKING:
    from riskcalc.claims.contract import Claim

_LEVELS_AT_ONCE = 2**16  # which bounds the memory
_PAST_REACH = 1.001  # beyond this times the reach, the sf has met a level only by underflowing
_MARKS_BACK = 4  # how many corners and atoms below a quantile are tried in its place


def level_noise(below: Array, above: Array) -> Array:
    """The round-off in `above` where it was found as 1 - below, from a level near 1."""
    was_subtracted = (1 - below == above) & (below > 0.5)
    return np.where(was_subtracted, EPS / 4, 0.0)  # half the gap between the floats just under 1


def quantiles(X: "Claim", below: Array, above: Array) -> Array:
    """The quantiles of X at the levels `below`, where `above` is 1 - below."""
    low, high = X.support()
    out = np.where(above == 0, high, low).astype(float)
    inside = (below > 0) & (above > 0)
    for upper in (False, True):
        on_this_side = np.flatnonzero(inside & ((below > 0.5) == upper))
        for i in range(0, len(on_this_side), _LEVELS_AT_ONCE):
            some = on_this_side[i : i + _LEVELS_AT_ONCE]
            targets = -above[some] if upper else below[some]
            slack = 4 * EPS * np.abs(targets) + level_noise(below[some], above[some])
            out[some] = _invert(X, upper, targets, slack)
    return out


def _invert(X: "Claim", upper: bool, targets: Array, slack: Array) -> Array:
    """Where the cdf, or if `upper` minus the sf, first reaches each target.

    A target counts as reached if it is missed by no more than its `slack`.
    """
    estimator = X._estimator("sf" if upper else "cdf")
    accuracy = AIM**2 * X.rtol  # a search needs one digit more than an ordinary answer

    def estimate(x: Array) -> Estimate:
        return estimator(x, accuracy * np.abs(targets).min(), accuracy)

    def rising(x: Array) -> Array:
        values, _ = estimate(x)
        return -values if upper else values

    # Narrow a bracket round each quantile. An aggregate loss has too few digits for the last bits.
    finite_ends = [end for end in X.support() if abs(end) < math.inf]
    start = np.union1d(X._landmarks, finite_ends)
    width = FUZZ if X._implicit else 8 * EPS
    left, right, x = crossing(rising, targets, start, width)
    never_reached = (left == right) & (rising(right) < targets)
    x = np.where(never_reached | (x > X._reach * _PAST_REACH), np.inf, x)

    # The errors in the cdf itself add to the slack.
    _, left_errors = estimate(left)
    _, right_errors = estimate(right)
    slack = slack + np.minimum(left_errors, right_errors)
    for doubt in X._doubts:
        if doubt.stop < math.inf:
            slack = slack + np.where(doubt.covers(x), doubt.size, 0)
    enough = targets - slack

    # A flat stretch can begin only at a corner or an atom. We call these the marks.
    marks = np.union1d(X._corners, X._atoms[0])
    x, on_a_mark = _back_to_marks(rising, enough, x, marks)

    # If the level is also met a little earlier, the cdf is flat there and we do not know from
    # where. A far tail always looks flat beside its errors, so it is let off.
    flat = (rising(x * (1 - RTOL)) >= enough) & ~on_a_mark & (x > UNDERFLOW)
    flat &= np.abs(targets) > RTOL
    if X.support()[0] >= 0 and flat.any():
        warn(
            f"the cdf of {X} is flat, up to its errors, at the quantile {x[flat][0]:.9g}, "
            "so the quantile may be anywhere on that flat stretch. Move the level a little"
        )
    return snap(x, marks)


def _back_to_marks(rising: Function, enough: Array, x: Array, marks: Array) -> tuple[Array, Array]:
    """Move each x back to an earlier mark at which `rising` is already enough. Say which moved.

    Thus a level that is met, up to round-off, at an atom or where a gap begins is met there.
    """
    moved = np.zeros(len(x), bool)
    # This counts the marks up to each x, with any that lies past it only by round-off.
    passed = np.searchsorted(marks, x + 4 * FUZZ * np.abs(x), side="right")
    for back in range(1, min(len(marks), _MARKS_BACK) + 1):
        mark = marks[np.maximum(passed - back, 0)]
        met = (passed >= back) & (rising(mark) >= enough)
        x = np.where(met, mark, x)
        moved |= met
    return x, moved
