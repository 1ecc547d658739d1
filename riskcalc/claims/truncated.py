"""A loss, given that it lies between two amounts.

Given low < X <= high, the cdf is (F(x) - F(low)) / (F(high) - F(low)). `given` picks the best way
to that for each kind of loss. `TruncatedLoss` is the general way where the cdf is quick to find,
and `conditioned.py` has the one for an aggregate loss. The public `rc.Truncated` is for counts.
"""

import math
from functools import cached_property, singledispatch
from typing import NamedTuple

import numpy as np

from riskcalc._checks import Array, set_fields, warn
from riskcalc._numerics import among, refine
from riskcalc._numerics.limits import EPS, FUZZ, RTOL, UNDERFLOW
from riskcalc.claims.contract import Claim
from riskcalc.claims.discrete import Discrete, within
from riskcalc.claims.doubt import Doubt, doubts_given
from riskcalc.claims.estimates import AIM
from riskcalc.claims.loss import Loss, mapped
from riskcalc.claims.mapped import Mapped
from riskcalc.claims.mixture import Mixture, mix

_WORTH_REJECTING = 0.05  # with less probability kept, draws are made by inverting the cdf
_DRAWS_AT_ONCE = 2**20  # which bounds the memory
_SPARE_DRAWS = 16  # so that the last few that are needed seldom take a round each
_FAR_LEFT = 0.01  # a range that ends under this level of the cdf needs knots of its own
_NEAR_THE_START = 1000  # an amount is near the lower end if it is within one part in so many of it
_CANCELS = (
    "is the difference of two probabilities that nearly cancel, and has lost its digits. Ask "
    "further from the end of the truncation, or keep a wider range"
)
_UNSURE = (
    "depends on the probability of the condition, which could not be found closely enough. "
    "Round observed claims to a coarser unit, or move the ends of the truncation a little"
)


class Split(NamedTuple):
    """The probabilities below, within and above a range, their errors, and the support within."""

    below: float
    mass: float
    above: float
    below_error: float
    mass_error: float
    above_error: float
    ends: tuple[float, float]


def kept(X: Claim, low: float, high: float) -> float:
    """P(low < X <= high), or 0 if it is no larger than its own error."""
    mass, error = X._chance(low, high)
    return mass if mass > error else 0.0


@singledispatch
def given(X: Claim, low: float, high: float) -> Loss:
    """The distribution of X given low < X <= high, which must be possible.

    `conditioned.py` has the general rule, and a kind may register a better one.
    """
    raise NotImplementedError


@given.register
def _discrete(X: Discrete, low: float, high: float) -> Loss:
    return X._given(low, high)


@given.register
def _each_part(X: Mixture, low: float, high: float) -> Loss:
    """Each part is truncated, and its weight is scaled by the probability that it keeps."""
    masses = [(weight * kept(part, low, high), part) for weight, part in X.parts]
    chance, error = X._chance(low, high)
    if error > X.rtol * chance:
        warn(f"each weight in {X} {_UNSURE}. The error may be about {error / chance:.0e}")
    total = sum(mass for mass, _ in masses)
    return mix((mass / total, given(part, low, high)) for mass, part in masses if mass > UNDERFLOW)


@given.register
def _before_the_map(X: Mapped, low: float, high: float) -> Loss:
    """A condition on a payment is a condition on the loss behind it."""
    first, last = X.f.inverse(np.array([low, high], float))
    return mapped(given(X.X, first, last), X.f)


def draws_within(
    X: Claim, low: float, high: float, mass: float, size: int, rng: np.random.Generator
) -> Array | None:
    """Draws of X that lie between the amounts, or None if too many would be thrown away."""
    if mass < _WORTH_REJECTING:
        return None
    draws = np.empty(0)
    while len(draws) < size:
        needed = int((size - len(draws)) / mass)  # on average
        tried = X._rvs(min(needed, _DRAWS_AT_ONCE) + _SPARE_DRAWS, rng)
        inside = (tried > low * (1 + FUZZ)) & (tried <= high)
        draws = np.r_[draws, tried[inside]]
    return draws[:size]


class TruncatedLoss(Loss):
    """The probabilities of X between two amounts, divided by their `mass` to sum to one.

    If X is the table of an aggregate loss, that loss itself gives the `split` at the two amounts.
    """

    X: Claim
    low: float
    high: float
    mass: float
    split: Split | None = None

    def __init__(self, X: Claim, low: float, high: float, split: Split | None = None) -> None:
        if isinstance(X, TruncatedLoss):  # two conditions are one condition on the original loss
            low = max(low, X.low)
            high = min(high, X.high)
            X = X.X
            split = None
        mass = split.mass if split else kept(X, low, high)
        set_fields(self, X=X, low=low, high=high, mass=mass, split=split)
        set_fields(self, rtol=X.rtol, _depth=X._depth + 1)

    @cached_property
    def _outside(self) -> tuple[Array, Array]:
        """The cdf and the sf of X, each with its value at `low` first and at `high` second."""
        if self.split:
            below, mass, above = self.split[:3]
            return np.array([below, below + mass]), np.array([mass + above, above])
        ends = np.array([self.low, self.high])
        return self.X._cdf(ends), self.X._sf(ends)

    @cached_property
    def _ends(self) -> tuple[float, float]:
        if self.split:
            return self.split.ends
        X = self.X
        low = max(self.low, X.support()[0])
        high = min(self.high, X.support()[1])

        # Either amount may fall in a gap, which ends at a corner or an atom.
        marks = np.union1d(X._corners, X._atoms[0])
        marks = marks[(marks > low) & (marks <= high)]
        if marks.size:
            first = marks[0].item()
            last = marks[-1].item()
            if kept(X, self.low, first * (1 - 4 * FUZZ)) == 0:
                low = first
            if high < math.inf and kept(X, last, high) == 0:
                high = last
        return low, high

    def support(self) -> tuple[float, float]:
        return self._ends

    # A probability between two amounts is a difference of the cdf, and also of the sf. We take the
    # one that is smaller at the end of the range, since fewer of its digits cancel.

    def _cdf(self, x: Array) -> Array:
        cdf, sf = self._outside
        x = np.clip(x, self.low, self.high)
        starts_in_tail = cdf[0] > 0.5
        up_to_x = sf[0] - self.X._sf(x) if starts_in_tail else self.X._cdf(x) - cdf[0]
        return np.where(x < self.high, np.clip(up_to_x / self.mass, 0, 1), 1)

    def _sf(self, x: Array) -> Array:
        cdf, sf = self._outside
        x = np.clip(x, self.low, self.high)
        ends_in_tail = cdf[1] > 0.5
        past_x = self.X._sf(x) - sf[1] if ends_in_tail else cdf[1] - self.X._cdf(x)
        return np.where(x > self.low, np.clip(past_x / self.mass, 0, 1), 1)

    def _pdf(self, x: Array) -> Array:
        out = np.zeros(len(x))
        inside = (x >= self.low) & (x <= self.high)
        out[inside] = self.X._pdf(x[inside]) / self.mass
        return out

    @cached_property
    def _atoms(self) -> tuple[Array, Array]:
        values, probs = self.X._atoms
        inside = within(values, self.low, self.high)
        return values[inside], probs[inside] / self.mass

    def _quantile(self, below: Array, above: Array) -> Array:
        # The level q here is the level F(low) + q * mass of X.
        cdf, sf = self._outside
        x = self.X._quantile(cdf[0] + below * self.mass, sf[1] + above * self.mass)
        first, last = self.support()
        x = np.clip(x, first, last)
        return np.select([below == 0, above == 0], [first, last], x)

    def _rvs(self, size: int, rng: np.random.Generator) -> Array:
        draws = draws_within(self.X, self.low, self.high, self.mass, size, rng)
        return super()._rvs(size, rng) if draws is None else draws

    def _knots(self, edges: Array) -> Array:
        # The knots of X are needed only over the part of the edges' range that is kept.
        ends = np.clip(edges[[0, -1]], min(self.low, self._reach), self._reach)
        knots = self.X._knots(ends)
        cdf, _ = self._outside
        if cdf[1] < _FAR_LEFT:  # the knots of X follow its sf, which is all but 1 there
            knots = refine(self._sf, knots, jumps=True)[0]
        return among(edges, knots)

    @cached_property
    def _corners(self) -> Array:
        corners = np.clip(np.r_[self.X._corners, self.support()], *self.support())
        return np.unique(corners[np.isfinite(corners)])

    @property
    def _landmarks(self) -> Array:
        return np.clip(self.X._landmarks, *self.support())

    @property
    def _doubts(self) -> list[Doubt]:
        cdf, sf = self._outside
        low, high = self.support()

        # The cdf and the sf are each a difference of two probabilities of X, and have the round-off
        # of those. In the cdf that matters only near the lower end.
        cdf_round_off = 2 * EPS * min(cdf[0], sf[0])
        sf_round_off = 2 * EPS * min(cdf[1], sf[1])
        near_low = min(low + abs(low) / _NEAR_THE_START, high)
        found = [
            Doubt(low, near_low, cdf_round_off, 0, _CANCELS),
            Doubt(low, high, sf_round_off, 0, _CANCELS),
        ]
        if self.split and self.split.mass_error > AIM * RTOL * self.mass:
            found.append(Doubt(low, high, self.split.mass_error, self._landmarks.max(), _UNSURE))
        own = doubts_given([doubt for doubt in found if doubt.size], (), (low, high), self.mass)

        # With a split, the mass does not come from X, and the doubts of X cannot spoil it.
        cuts = () if self.split else (self.low, self.high)
        inherited = doubts_given(self.X._doubts, cuts, (low, high), self.mass)
        return own + inherited

    @property
    def _reach(self) -> float:
        return min(self.X._reach, self.high)

    @property
    def _tail_index(self) -> float:
        return self.X._tail_index if self.high == math.inf else math.inf

    @property
    def _tail_rate(self) -> float:
        return self.X._tail_rate if self.high == math.inf else math.inf

    def _moment_past_reach(self, k: int) -> tuple[float, float]:
        value, error = self.X._moment_past_reach(k) if self.high == math.inf else (0, 0)
        return value / self.mass, error / self.mass

    def _mgf_past_reach(self, t: float) -> float:
        if self.high < math.inf:
            return super()._mgf_past_reach(t)
        return self.X._mgf_past_reach(t) / self.mass
