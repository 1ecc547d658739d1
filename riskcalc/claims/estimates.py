"""Answers that come with an estimate of their error, and differences of such answers.

The probabilities and premiums of an aggregate loss are found only to the accuracy that is asked
for. A layer or a truncation needs differences of them, in which digits cancel. So a loss offers
an `Estimator`, which its caller can ask again for more digits, and only the final answer is judged.
"""

from collections.abc import Callable

import numpy as np

from riskcalc._checks import Array
from riskcalc._numerics.limits import UNDERFLOW

# Values, and an estimate of the error in each.
Estimate = tuple[Array, Array]
# From amounts, `atol` and `rtol`, to values whose error aims to be within either of the two.
Estimator = Callable[[Array, Array | float, float], Estimate]
# The same for ranges of amounts, which are given by their lower and their upper ends.
RangeEstimator = Callable[[Array, Array, Array | float, float], Estimate]

AIM = 0.1  # the share of rtol that we aim for, since an error is only estimated
UTMOST = 1e-15  # the relative accuracy past which a float has nothing to give
_WHICH_SIDE = 0.1  # the error in an sf that is only to tell the lower half from the upper


def difference(
    f: Estimator, first: Array, second: Array, atol: Array | float, rtol: float
) -> Estimate:
    """f(first) - f(second), with each of the two found to as many more digits as cancel."""

    def attempt(some: Array, allowed: Array, accuracy: float) -> Estimate:
        # An amount may be in several pairs. It is asked for once, as closely as any of them needs.
        amounts, places = np.unique(np.r_[first[some], second[some]], return_inverse=True)
        strictest = np.full(len(amounts), np.inf)
        each_term = allowed[some] / 2  # the two terms of a difference share its allowed error
        np.minimum.at(strictest, places, np.tile(each_term, 2))
        values, errors = f(amounts, strictest, accuracy)
        at_first, at_second = places.reshape(2, -1)
        return values[at_first] - values[at_second], errors[at_first] + errors[at_second]

    allowed = np.zeros(len(first)) + atol
    gaps, errors = attempt(np.ones(len(first), bool), allowed, max(rtol, UTMOST))

    # Now that the size of each difference is known, rtol can be turned into an absolute error.
    allowed = np.maximum(allowed, rtol * np.abs(gaps))
    again = errors > allowed + UNDERFLOW
    if rtol and again.any():
        gaps[again], errors[again] = attempt(again, allowed, UTMOST)
    return gaps.clip(0), errors


def probability_between(cdf: Estimator, sf: Estimator) -> RangeEstimator:
    """P(low < X <= high), from the side of the distribution on which it keeps its digits."""

    def estimate(low: Array, high: Array, atol: Array | float, rtol: float) -> Estimate:
        values, errors = np.zeros((2, len(low)))
        allowed = np.zeros(len(low)) + atol
        has_low = np.isfinite(low)
        has_high = np.isfinite(high)
        values[(low == -np.inf) & (high == np.inf)] = 1

        up_to = (low == -np.inf) & has_high
        if up_to.any():
            values[up_to], errors[up_to] = cdf(high[up_to], allowed[up_to], rtol)
        from_on = has_low & (high == np.inf)
        if from_on.any():
            values[from_on], errors[from_on] = sf(low[from_on], allowed[from_on], rtol)

        # With two ends it is S(low) - S(high) above the median, and F(high) - F(low) below it.
        bounded = np.flatnonzero(has_low & has_high & (low < high))
        if not bounded.size:
            return values, errors
        rough_sf, _ = sf(low[bounded], _WHICH_SIDE, 0)
        in_tail = rough_sf < 0.5
        upper = bounded[in_tail]
        if upper.size:
            found = difference(sf, low[upper], high[upper], allowed[upper], rtol)
            values[upper], errors[upper] = found
        lower = bounded[~in_tail]
        if lower.size:
            found = difference(cdf, high[lower], low[lower], allowed[lower], rtol)
            values[lower], errors[lower] = found
        return values, errors

    return estimate
