"""Bounds on the cdf and the quantiles of S, by rounding every claim down and up: Theorem 13.1.

The two rounded aggregate losses lie on a lattice, where the inversion has no error from a grid. Its
other errors are bounded by the plan, and we widen the bounds by that much.
"""

import math

import numpy as np

from riskcalc._checks import Array
from riskcalc.algorithms.total import Total
from riskcalc.claims import Claim, Lattice, discretize
from riskcalc.inversion.plan import Plan
from riskcalc.inversion.search import search_quantiles
from riskcalc.inversion.solver import Solver

# The distance between the two bounds that we aim for, as a share of the amount.
_WIDTH = 4e-4
# That distance is about one span for each claim. In choosing the span, the expected number of
# claims is kept within these limits: with few we can afford better, and with very many we cannot.
_FEWEST_CLAIMS = 50
_MOST_CLAIMS = 1000
# The fewest and the most points on a claim's grid, and the most in a period.
_FEWEST_CLAIM_POINTS = 2**12
_MOST_CLAIM_POINTS = 2**19
_MOST_PERIOD_POINTS = 2**21
# A claim's grid need not reach past the amount that is exceeded with this probability.
_NEVER = np.array([1e-40])
# The relative accuracy of the probabilities and quantiles of the rounded losses.
_ACCURACY = 1e-9
# The tolerance of a plan that is made only to see how long the period will be.
_PLAN_TOLERANCE = _ACCURACY / 100
# The round-off in a level near 1.
_LEVEL_ROUND_OFF = 2e-16
# How far a claim's grid reaches, in multiples of the quantile. Each is tried in turn.
_REACHES = (1.1, 4, 64)


class _Rounded:
    """Aggregate losses `down` <= S <= `up`, on a lattice that suits x and goes up to `reach`."""

    def __init__(self, total: Total, x: float, reach: float) -> None:
        largest_claim = max(X._quantile(np.ones(1), _NEVER).item() for X in total.claims)
        top = min(reach, largest_claim)
        step = _choose_step(total, x, top, reach)
        size = int(top / step) + 2

        self.down = total.with_claims(lambda X: discretize(X, step, size, "down"))
        self.up = total.with_claims(lambda X: discretize(X, step, size, "up"))
        self.down.rounded = True
        self.up.rounded = True

        # A claim past the end of the grid is left at the end, and so is not rounded up. From there
        # on, the cdf of `up` may be too high by the expected number of such claims.
        self.end = size * step
        self.lost = min(float(self.up.over_claims(_past_the_grid)), 1)


def _past_the_grid(X: Claim) -> float:
    return X.tail if isinstance(X, Lattice) else 0


def _choose_step(total: Total, x: float, top: float, reach: float) -> float:
    """The span for bounds near x, when the claims' grid must go up to `top`."""
    with np.errstate(all="ignore"):
        period = Plan(total, x, order=1, tolerance=_PLAN_TOLERANCE).period
    claims = max(np.minimum(total.expected, _MOST_CLAIMS).sum(), _FEWEST_CLAIMS)
    wanted = _WIDTH * x / claims
    # The span must be coarse enough to afford, and is never coarser than it has to be.
    finest = max(top / _MOST_CLAIM_POINTS, min(period, 8 * reach) / _MOST_PERIOD_POINTS)
    coarsest = max(top / _FEWEST_CLAIM_POINTS, period / _MOST_PERIOD_POINTS)
    step = min(max(wanted, finest), coarsest)

    # If we can, keep the atoms of the claims on the lattice, so that they are not rounded at all.
    if not total.step or total.step < step / 2:
        return step
    if total.discrete:
        return total.step
    return total.step / math.ceil(total.step / step)


def groups(x: Array, ratio: float = 4) -> list[Array]:
    """The positions of the positive, finite amounts, in groups within this ratio of each other."""
    inside = np.flatnonzero((x > 0) & (x < np.inf))
    largest = x[inside].max(initial=0)
    group = np.floor(np.log(largest / x[inside]) / math.log(ratio))
    return [inside[group == number] for number in np.unique(group)]


def cdf_bounds(total: Total, x: Array) -> tuple[Array, Array]:
    """A lower and an upper bound on P(S <= x). Rounding the claims up gives the lower one."""
    # These are exact up to 0 and at infinity, and everywhere if S is always 0.
    low = np.where(x > 0, 1.0, 0.0)
    low[x == 0] = total.at_zero
    high = low.copy()
    if not total.parts:
        return low, high

    for group in groups(x):
        amounts = x[group]
        rounded = _Rounded(total, amounts.max(), amounts.max())
        values, errors = Solver(rounded.up, "cdf").solve(amounts, _ACCURACY)
        low[group] = values - errors - np.where(amounts >= rounded.end, rounded.lost, 0)
        values, errors = Solver(rounded.down, "cdf").solve(amounts, _ACCURACY)
        high[group] = values + errors
    return np.maximum(low, 0), np.minimum(high, 1)


def ppf_bounds(total: Total, q: Array, estimates: Array) -> tuple[Array, Array]:
    """A lower and an upper bound on the quantiles at the levels q, from rough `estimates`."""
    # The estimates are exact at the levels 0 and 1, and where they are 0.
    low = estimates.copy()
    high = estimates.copy()
    # Each level is moved outwards by the error that a probability may have.
    margins = _ACCURACY * np.minimum(q, 1 - q) + np.where(q > 0.5, _LEVEL_ROUND_OFF, 0)

    for group in groups(np.where((q > 0) & (q < 1), estimates, 0)):
        low[group] = total.low
        high[group] = total.high
        largest = estimates[group].max()
        waiting = group  # those with no upper bound yet
        for multiple in _REACHES:
            rounded = _Rounded(total, estimates[waiting].max(), largest * multiple)

            levels = q[waiting] - margins[waiting]
            x, errors = search_quantiles(rounded.down, levels, 1 - levels, _ACCURACY)
            low[waiting] = np.maximum(low[waiting], x * (1 - np.minimum(errors, 1)))

            levels = np.minimum(q[waiting] + margins[waiting], 1)
            x, errors = search_quantiles(rounded.up, levels, 1 - levels, _ACCURACY)
            grid_reaches = (x < rounded.end) | (rounded.lost < margins[waiting] / 2)
            holds = (errors < 1) & grid_reaches
            high[waiting[holds]] = np.minimum(x[holds] * (1 + errors[holds]), total.high)

            waiting = waiting[~holds]
            if not waiting.size:
                break
    return low, high
