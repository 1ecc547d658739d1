"""Putting a claim size on a grid, as in chapter 4, so that `panjer` or `fft` can take it.

Every method first finds the survival function of the new claim size at each point. The
probabilities are then the differences of those values.
"""

import numpy as np

from riskcalc._checks import MAX_POINTS, Array, number, usage, whole
from riskcalc._numerics.limits import FUZZ, NEGLIGIBLE
from riskcalc.claims.contract import Claim
from riskcalc.claims.convert import as_claim
from riskcalc.claims.lattice import Lattice
from riskcalc.claims.loss import LossLike

# Each point takes the claims in an interval, which ends this many spans above the point.
_INTERVAL_ENDS = {"up": 0.0, "round": 0.5, "down": 1.0}
_MOST_ERROR = 1e-7  # if the cdf of X may be off by more, the grid comes with a warning

# Amounts within FUZZ of each other count as one point, so a move must be a few times that.
_JUST_BELOW = 1 - 3 * FUZZ
_JUST_INSIDE = 4 * FUZZ


@usage(
    "Write rc.discretize(X, step, size), where step is the span and size is the number of points"
)
def discretize(X: LossLike, step: float, size: int, method: str = "round") -> Lattice:
    """Put a claim size on the grid 0, step, ..., (size - 1) step.

    Parameters
    ----------
    X : loss
        The claim size, or severity.
    step : float
        The span, which is the distance between points.
    size : int
        The number of points. What would land past the last one is the result's `tail`.
    method : {"round", "up", "down", "mean"}
        Where a claim between two points goes: to the nearer (a tie goes up), to the upper, to
        the lower, or to both, in the proportions that keep its mean. A claim that is on a point
        stays there.

    Notes
    -----
    "round" is the method of rounding of Section 4.3 in chapter 4. "up" and "down" give the bounds
    of Theorem 4.4. "mean" is local moment matching, equation (4.8).

    `riskcalc.simple.discretize` and `riskcalc.simple.discretize_mean` subtract numbers that are
    nearly equal in the far tail, and so lose its digits. This function subtracts values of the
    survival function there, which are small. It also deals with a claim that lies exactly on a
    boundary, and reports the probability past the grid as the result's `tail`.

    References
    ----------
    Gerber (1982), On the numerical evaluation of the distribution of aggregate claims and its
    stop-loss premiums.

    Klugman, Panjer and Willmot (2012), Loss Models: From Data to Decisions.

    Examples
    --------
    >>> import riskcalc as rc
    >>> from scipy import stats
    >>> rc.discretize(stats.uniform(0, 2), 1, 3).probs
    array([0.25, 0.5 , 0.25])
    >>> rc.discretize(stats.uniform(0, 2), 1, 3, "up").probs
    array([0. , 0.5, 0.5])
    """
    claim = as_claim(X)._explicit  # X itself, or a table of it if its sf is costly
    step = number("step", step, 0, ends="()")
    size = whole("size", size, 1, MAX_POINTS)
    if method not in ("mean", *_INTERVAL_ENDS):
        raise ValueError(
            'method must be "round" (the method of rounding), "up", "down" or "mean" (local '
            f"moment matching, which keeps the mean), not {method!r}"
        )
    if isinstance(claim, Lattice):
        claim._check_past_end("the new grid", np.array([(size - 1) * step]))

    # Past its reach a claim has no probability, so the points out there need no work. Three more
    # allow for the point at 0, for rounding up, and for round-off.
    points = int(min(size, claim._reach / step + 3))
    if method == "mean":
        sf, cdf = _keeping_the_mean(claim, step, points)
    else:
        sf, cdf = _by_rounding(claim, step, points, method)

    # f[j] = sf[j - 1] - sf[j]. Below the median the cdf is the smaller, and has more digits.
    f = np.zeros(size)
    f[:points] = -np.diff(sf, prepend=1)
    f[: len(cdf)] = np.diff(cdf, prepend=0)
    np.maximum(f, 0, out=f)  # round-off can leave a difference just below 0
    tail = sf[-1] if points == size else 0.0

    noise = _inherited_error(claim, (size - 1) * step, method)
    # The support is recorded because the probabilities at its ends may have underflowed.
    support = None if tail else _support_on_grid(claim, step, method)
    return Lattice._computed(f, step, tail, noise, _range=support)


def _by_rounding(claim: Claim, step: float, points: int, method: str) -> tuple[Array, Array]:
    """The sf of the rounded claim at each point, and its cdf at the points below the median.

    They are the claim's own sf and cdf at the upper end of each point's interval.
    """
    ends = (np.arange(points) + _INTERVAL_ENDS[method]) * step
    amounts_with_mass, _ = claim._atoms
    if method != "up" and amounts_with_mass.size:
        # A claim that is exactly at the end of an interval belongs to the next point.
        ends[claim._pmf(ends) != 0] *= _JUST_BELOW
    sf = claim._sf(ends)
    below_median = np.count_nonzero(sf > 0.5)
    return sf, claim._cdf(ends[:below_median])


def _keeping_the_mean(claim: Claim, step: float, points: int) -> tuple[Array, Array]:
    """The same for local moment matching.

    By equation (4.8), the new sf at point j is (L[j + 1] - L[j]) / step, where L holds the limited
    expected values. That is the average of the claim's sf over the span, and is found as an area.
    """
    edges = np.arange(points + 1) * step
    sf = claim._areas(edges) / np.diff(edges)
    below_median = np.count_nonzero(sf > 0.5)
    edges = edges[: below_median + 1]
    cdf = claim._areas(edges, of_cdf=True) / np.diff(edges)
    return sf, cdf


def _inherited_error(claim: Claim, last_point: float, method: str) -> float:
    """Warn of a large error in the claim's cdf, and return the small one that its tail may have."""
    # For an aggregate loss, the areas come from its table and have that table's errors.
    source = claim._explicit if method == "mean" else claim
    doubts = [doubt for doubt in source._doubts if doubt.start <= last_point]

    large = [doubt for doubt in doubts if doubt.size > _MOST_ERROR]
    if large and not isinstance(claim, Lattice):  # which has given its own warning
        large[0].warn(f"the grid of {claim}")

    in_tail = [doubt.size for doubt in doubts if doubt.stop == np.inf]
    return max((size for size in in_tail if size <= NEGLIGIBLE), default=0)


def _support_on_grid(claim: Claim, step: float, method: str) -> tuple[float, float]:
    """The least and the greatest point that a claim can be moved to."""
    low, high = claim.support()
    at_low, at_high = claim._pmf(np.array([low, high]))
    # An end with no probability of its own is never met, so look just inside it.
    if at_low <= 0:
        low += _JUST_INSIDE * max(low, step)
    if at_high <= 0 and high < np.inf:
        high -= _JUST_INSIDE * max(high, step)

    if method == "mean":  # a claim may go either way
        return _rounded(low, step, "down"), _rounded(high, step, "up")
    return _rounded(low, step, method), _rounded(high, step, method)


def _rounded(amount: float, step: float, method: str) -> float:
    """The point to which an amount goes. One that misses a point only by round-off stays there."""
    spans = amount / step
    if method == "up":
        return np.ceil(spans * (1 - FUZZ)) * step
    if method == "down":
        return np.floor(spans * (1 + FUZZ)) * step
    return np.floor(spans * (1 + FUZZ) + 0.5) * step
