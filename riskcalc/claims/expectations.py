"""The moments and the mgf of any loss, as integrals of its sf and its cdf.

These are the defaults of `Claim`. They all come from integrating by parts: for a smooth g,

    E[g(X)] = g(c) + integral above c of g'(x) S(x) dx - integral below c of g'(x) F(x) dx.

No density is needed, so atoms need no special care. Each integral stops at the loss's `_reach`,
where its sf underflows, and the loss is asked what lies past that. Every X here has an sf that is
quick to find: an aggregate loss passes in its table, which is its `_explicit`.
"""

import math
from typing import TYPE_CHECKING

import numpy as np

from riskcalc._checks import Array, Function, warn
from riskcalc._numerics import integrals, integrate
from riskcalc._numerics.limits import FUZZ, RTOL
from riskcalc.claims.estimates import AIM

if TYPE_CHECKING:
    from riskcalc.claims.contract import Claim

_DECAYS = 2.0 ** np.arange(11)  # multiples of 1 / |t|, up to where exp(-|t| x) underflows
# The share of an answer that underflow may seem to take without a warning. It is far below RTOL,
# because the probability that is lost is counted as if it all sat at the reach.
_UNSEEN = RTOL / 1000
# An sf that ends under the first of these, or past the second, was cut off by the range of floats.
_FADED = 1e-200
_FARTHEST = 1e250
_TOO_LOW = (
    "is too low, perhaps by any amount: part of it comes from probabilities under 1e-300, which a "
    "float cannot hold"
)


def _lost_to_underflow(X: "Claim") -> float:
    """The probability past the reach that a float cannot hold, if the distribution goes on."""
    last = X._sf(np.array([X._reach * (1 - 4 * FUZZ)])).item()
    goes_on = X._reach < X.support()[1]
    if goes_on and (last < _FADED or X._reach > _FARTHEST):
        return last
    return 0.0


@np.errstate(over="ignore")
def moment_about(X: "Claim", centre: float, k: int) -> float:
    """E[(X - centre)^k], from the sf above the centre and the cdf below it."""
    knots = X._knots(np.unique([0, centre, X._reach]))

    def side(probability: Function, cuts: Array) -> float:
        def integrand(x: Array) -> Array:
            # k |x - centre|^(k - 1) probability(x), in a form that cannot overflow too soon.
            root = np.abs(x - centre) ** (1 - 1 / k) * probability(x) ** (1 / k)
            return k * root**k

        return float(integrals(integrand, cuts[:-1], cuts[1:]).sum())

    beyond, error = X._moment_past_reach(k)
    above = side(X._sf, knots[knots >= centre]) + beyond
    below = side(X._cdf, knots[knots <= centre])

    # A power tail has been carried on past the reach, but any other was dropped there. The kth
    # roots are compared, since reach^k could overflow.
    if X._tail_index == math.inf:
        dropped = _lost_to_underflow(X) ** (1 / k) * X._reach
        if dropped > (_UNSEEN * above) ** (1 / k):
            warn(f"moment {k} of {X} {_TOO_LOW}. Use a formula for it, or a limit from rc.layer")
    if error > AIM * RTOL * above:
        warn(
            f"moment {k} of {X} may be off by {error / above:.0e} of itself: its tail falls "
            "so slowly that much of it lies past the largest float, and has to be "
            "extrapolated. Use a formula for it, or a limit from rc.layer"
        )
    X._check_moment(k, centre, above + below)
    return above + (-1) ** k * below


def mgf_minus_one(X: "Claim", t: float) -> float:
    """M(t) - 1 = t * integral of exp(t x) S(x) dx, which keeps its digits at small t."""
    reach = X._reach
    stop = min(reach, _DECAYS[-1] / -t) if t < 0 else reach
    # The knots must follow the exponential as well as the sf.
    edges = np.unique(np.r_[0, np.minimum(_DECAYS / abs(t), stop), stop])

    def integrand(x: Array) -> Array:  # with a logarithm, since exp(t x) alone could overflow
        return np.exp(t * x + np.log(X._sf(x)))

    excess = t * integrate(integrand, X._knots(edges))
    if t > 0 and excess < math.inf:
        # The integral has already counted the probability past the reach as if it sat there.
        counted = integrand(np.array([reach])).item()
        excess += max(X._mgf_past_reach(t) - counted, 0)
    return excess


def small_mgf(X: "Claim", t: float) -> float:
    """M(t) = -t * integral of exp(t x) F(x) dx for t < 0, with all its digits, however small."""
    knots = X._knots(np.r_[0, _DECAYS / -t])
    return -t * integrate(lambda x: np.exp(t * x) * X._cdf(x), knots)


def warn_if_mgf_is_cut_short(X: "Claim", t: float) -> None:
    """Warn if the probability that was lost to underflow would have added to the mgf."""
    log_of_lost_part = t * X._reach + np.log(_lost_to_underflow(X))
    if log_of_lost_part > math.log(_UNSEEN):
        warn(f"the mgf of {X} {_TOO_LOW}. Use a smaller t, or a limit from rc.layer")
