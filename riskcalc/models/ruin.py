"""Ruin in the Cramer-Lundberg model, over an infinite horizon (chapter 16).

Ruin occurs if the claims ever exceed the premiums by more than the initial surplus. The largest
such excess, the maximal aggregate loss, is the sum of a geometric number of ladder heights. So the
probability of ruin is the sf of a compound sum, and is found by the same engine as `Compound`.
"""

import math
from typing import overload

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from riskcalc._checks import Array, Values, floats, number, set_fields, shaped, warn
from riskcalc._numerics import NODES, WEIGHTS
from riskcalc._numerics.limits import LEAST_PROBABILITY, RTOL, UNDERFLOW
from riskcalc.algorithms.total import Total
from riskcalc.claims import Claim, LossLike, as_claim
from riskcalc.counts import FiniteCount, NegativeBinomial
from riskcalc.inversion.solver import Solver

_NO_SURPLUS = 1e-12  # a surplus under this share of the mean claim changes psi by a smaller share
_AIM = RTOL / 10  # the accuracy that is asked of the engine, to leave a margin
_LEAST_WARNED = 100 * UNDERFLOW  # a smaller error in a probability of ruin is not worth a warning
_ROUND_OFF = RTOL / 100  # a doubt this small, over a bounded range, is round-off and averages out
_ROOT_RTOL = 1e-13  # the relative accuracy to which the adjustment coefficient is sought
_MOST_ITERATIONS = 1000  # enough to reach the least float by halving alone
_CANCELS = 1e-3  # a difference from 1 that is smaller than this has lost too many digits


@overload
def ruin_probability(u: float, X: LossLike, loading: float) -> float: ...
@overload
def ruin_probability(u: Values, X: LossLike, loading: float) -> Array: ...
def ruin_probability(u: ArrayLike, X: LossLike, loading: float) -> float | Array:
    """The probability that a surplus starting at `u` ever falls below zero, to six digits.

    Claims arrive as a Poisson process, and premiums come in steadily at 1 + `loading` times
    the expected claims. The rate of arrivals does not matter. The largest amount by which
    claims ever exceed premiums is a compound geometric sum, and this is its survival function.

    Parameters
    ----------
    u : array_like
        The initial surplus. Below zero the answer is 1.
    X : loss
        It must have a finite mean. Its tail may be light or heavy.
    loading : float
        The safety loading: 0.2 for premiums 20% above the expected claims. At zero or below,
        ruin is certain.

    Warns
    -----
    AccuracyWarning
        Where six digits are not reached.

    Notes
    -----
    This is the Pollaczek-Khinchine formula, Theorem 16.2 of chapter 16. The chapter evaluates it
    by Panjer's recursion, as in Theorem 16.3, which needs a span. Here none has to be chosen.

    References
    ----------
    Asmussen and Albrecher (2010), on the Pollaczek-Khinchine formula.

    Examples
    --------
    >>> import riskcalc as rc
    >>> rc.ruin_probability([0, 10, 100], rc.pareto(2, 1), loading=0.1).round(5)
    array([0.90909, 0.62713, 0.16486])
    """
    u = floats("u", u)
    ladder = LadderHeight(X)
    loading = number("loading", loading)
    surplus = u.ravel()
    psi = np.ones(u.size)
    if loading <= 0:
        return shaped(psi, u)

    # psi(0) = 1 / (1 + loading) for every severity, and its slope there is below psi(0) / mean.
    least = _NO_SURPLUS * ladder.unit
    psi[(surplus >= 0) & (surplus < least)] = 1 / (1 + loading)
    psi[surplus == np.inf] = 0
    inside = (surplus >= least) & (surplus < np.inf)
    if inside.any():
        psi[inside] = _maximal_loss_sf(surplus[inside], ladder, loading)
    return shaped(psi, u)


def _maximal_loss_sf(u: Array, ladder: "LadderHeight", loading: float) -> Array:
    """The sf of a geometric number of ladder heights.

    Each atom of the claim puts a corner in the sf of one height, so that term is taken exactly.
    Given two heights or more, the number beyond two is geometric again, and the sum is smooth.
    """
    # The number K of heights has P(K = k) = (1 - rho) rho^k, and 1 - rho = loading * rho. So
    #     psi(u) = rho ((1 - rho) P(one height > u) + rho P(the sum > u, given K >= 2)).
    rho = 1 / (1 + loading)
    one = loading * rho * ladder._sf(u)
    exactly_two = FiniteCount([0, 0, 1])
    beyond_two = NegativeBinomial(1, beta=1 / loading)
    solver = Solver(Total([(exactly_two, ladder), (beyond_two, ladder)]), "sf")
    # Where the first term is the larger, the second needs fewer digits of its own.
    absolute_error = np.maximum(_AIM * one / rho, UNDERFLOW)
    more, errors = solver.solve(u, _AIM, absolute_error)
    psi = rho * np.clip(one + rho * more, 0, 1)

    _check_errors(u, psi, rho**2 * errors)
    _check_severity(ladder, loading, psi.min())
    return psi


def _check_errors(u: Array, psi: Array, errors: Array) -> None:
    """Warn if the engine has not reached six digits, and name the worst case."""
    doubtful = errors > RTOL * psi + _LEAST_WARNED
    if doubtful.any():
        at = np.argmax(np.where(doubtful, errors / (psi + UNDERFLOW), 0))
        warn(
            f"the ruin probability {psi[at]:.6g} at u = {u[at]:g} has an estimated error of "
            f"{errors[at]:.1e}, and {doubtful.sum()} of the {len(u)} answers may lack six digits. "
            "Trust only the digits above that error, or ask at a smaller u"
        )


def _check_severity(ladder: "LadderHeight", loading: float, least_psi: float) -> None:
    """Warn if the answers rest on a part of the severity that is in doubt."""
    claim = ladder.claim
    for doubt in claim._doubts:
        is_round_off = doubt.size < _ROUND_OFF and doubt.stop < math.inf
        # A doubt changes a ladder height's sf by its share of the mean claim, and the expected
        # number of heights is 1 / loading.
        effect = doubt.on_moment(1, 0, claim._tail_index) / ladder.unit
        if not is_round_off and effect > RTOL * loading * least_psi + UNDERFLOW:
            doubt.warn("the ruin probability", effect / loading)
            return


def adjustment_coefficient(X: LossLike, loading: float) -> float:
    """The R > 0 with `M(R) = 1 + (1 + loading) E[X] R`, where M is the claim's mgf.

    Lundberg's bound on the ruin probability is exp(-R u).

    Parameters
    ----------
    X : loss
    loading : float
        The safety loading, above zero.

    Raises
    ------
    ValueError
        If there is no such R, as for lognormal and Pareto claims.

    Notes
    -----
    This is Definition 16.4 of chapter 16, and the bound is Theorem 16.5.

    References
    ----------
    Dickson (2005), on the adjustment coefficient and Lundberg's inequality.

    Examples
    --------
    >>> import riskcalc as rc
    >>> round(rc.adjustment_coefficient(rc.exponential(mean=2), loading=0.25), 9)
    0.1
    """
    ladder = LadderHeight(X)
    loading = number("loading", loading)
    claim = ladder.given
    if loading <= 0:
        raise ValueError(
            f"loading must be above 0, not {loading:g}: without one, ruin is certain and there "
            "is no adjustment coefficient"
        )
    has_none = f"X = {claim} has no adjustment coefficient"
    instead = "ruin_probability needs none, and a layer with a limit has one"
    if claim._tail_rate == 0:
        raise ValueError(f"{has_none}, because its mgf is infinite for every t > 0; {instead}")

    # The equation says that the ladder height's mgf is 1 + loading. Its mean is at least half the
    # mean claim, so Jensen's inequality gives R <= 2 log(1 + loading) / mean. We search a little
    # further than that, but not past the point at which the claim's mgf ends.
    top = min(3 * math.log1p(loading) / ladder.unit, claim._tail_rate)

    def gap(share: float) -> float:
        """A function that rises through 0 where R = share * top. It is capped, to stay finite."""
        if share == 0:
            return -1
        with np.errstate(all="ignore"):
            return min(ladder._mgf_minus_one(share * top) / loading, 2) - 1

    at_top = gap(1)
    if at_top < 0:
        raise ValueError(
            f"{has_none} for a loading above {(at_top + 1) * loading:.6g}, such as {loading:g}, "
            f"because its mgf ends at t = {top:.6g} before it has grown enough; {instead}"
        )
    root = top * brentq(
        gap, 0, 1, xtol=LEAST_PROBABILITY, rtol=_ROOT_RTOL, maxiter=_MOST_ITERATIONS
    )
    claim.mgf(root)  # warns if the root rests on a part of the severity that is in doubt
    return root


class LadderHeight(Claim):
    """The amount by which a new low of the surplus undercuts the last: its density is sf / mean."""

    given: Claim
    claim: Claim  # the same, with a quick sf
    unit: float  # the mean claim

    def __init__(self, X: LossLike) -> None:
        claim = as_claim(X)
        set_fields(self, claim=claim._explicit, given=claim, unit=float(claim.mean()))
        if self.unit == math.inf:
            raise ValueError(
                f"X = {claim} has an infinite mean, so no premium covers it and a loading has no "
                "meaning; put a limit on the claims with rc.layer(X, limit=...)"
            )
        if self.unit == 0:
            raise ValueError(f"X = {claim} is always 0; give claims with a mean above 0")

    def __repr__(self) -> str:
        return f"the ladder height of {self.claim}"

    def support(self) -> tuple[float, float]:
        return 0.0, self.claim.support()[1]

    def _knots(self, edges: Array) -> Array:
        return self.claim._knots(edges)

    @property
    def _reach(self) -> float:
        return self.claim._reach

    def _pdf(self, x: Array) -> Array:
        return np.where(x >= 0, self.claim._sf(x), 0) / self.unit

    @property
    def _tail_index(self) -> float:
        return self.claim._tail_index - 1  # integrating the sf takes one off its power

    @property
    def _tail_rate(self) -> float:
        return self.claim._tail_rate

    def _cdf(self, x: Array) -> Array:
        return self.claim._limited_mean(np.clip(x, 0, self._reach)) / self.unit

    def _sf(self, x: Array) -> Array:
        # Nothing changes past the reach, so a larger x, which may be infinite, is brought in.
        return self.claim._stop_loss(np.clip(x, 0, 2 * self._reach)) / self.unit

    def _integrals(self, cuts: Array, of_cdf: bool) -> Array:
        """The integrals of the cdf or of the sf between the cuts.

        Each is itself an integral of the density, but integration by parts needs only one. For
        the sf, it is (high - low) sf(high) plus the integral of (x - low) times the density.
        """
        low, high = cuts[:-1], cuts[1:]
        width = high - low
        if of_cdf:
            least = self._cdf(low)
            distances = 1 - NODES  # high - x, as a share of the width
        else:
            least = self._sf(high)
            distances = NODES
        rest = np.zeros(len(low))  # by Gauss's rule
        for node, weight in zip(NODES, WEIGHTS * distances, strict=True):
            rest += weight * self.claim._sf(low + width * node)
        return width * (least + width * rest / self.unit)

    def _mgf_minus_one(self, t: float) -> float:
        # A ladder height's mgf is (M(t) - 1) / (t E[X]), where M is the claim's.
        excess = self.given._mgf_minus_one(t) / (t * self.unit) - 1
        if abs(excess) > _CANCELS:
            return excess
        return super()._mgf_minus_one(t)  # by an integral, which subtracts nothing
