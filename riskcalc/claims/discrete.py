"""A distribution on finitely many amounts: the common part of a lattice and a sample.

Every answer here is a sum over the atoms, so it is exact up to round-off. The cdf is summed from
the left and the sf from the right, which lets each keep its digits where it is small.
"""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from riskcalc._checks import Array, set_fields, show
from riskcalc._numerics import among, cumulant_from_moments, merge, running_sum, snap
from riskcalc._numerics.limits import FUZZ
from riskcalc.claims.doubt import Doubt, doubts_given
from riskcalc.claims.loss import Loss, mapped
from riskcalc.claims.payment import Payment
from riskcalc.claims.search import level_noise

if TYPE_CHECKING:
    from pandas import DataFrame

_TIE = 1e-13  # a level that the cdf meets to within this share of it is met
_CLAIMS_PER_AMOUNT = 8  # a year, from which sharing claims out is quicker than drawing each one
_MOST_CLAIMS = 2**62  # in a year, which must fit in a 64-bit integer
_WHOLE_FLOATS = 2**53  # up to here a float can hold every whole number

Ends = tuple[float, float]


def within(values: Array, low: float, high: float) -> Array:
    """Whether each value is above `low` and no more than `high`, up to round-off."""
    finite_ends = np.array([end for end in (low, high) if math.isfinite(end)])
    values = snap(values, finite_ends)
    return (values > low) & (values <= high)


class Discrete(Loss):
    """A distribution that is given by `_atoms`: increasing amounts and their probabilities."""

    _range: Ends | None = None  # the true ends, where underflow may have hidden them

    @cached_property
    def _below(self) -> Array:
        """The probability of the first i atoms, for i = 0, 1, ..."""
        return running_sum(self._atoms[1])

    @cached_property
    def _above(self) -> Array:
        """The probability of all but the first i atoms."""
        return running_sum(self._atoms[1][::-1])[::-1]

    def _passed(self, x: Array) -> Array:
        """How many atoms lie at or below each x, up to round-off."""
        just_above = x * (1 + np.copysign(FUZZ, x))
        return np.searchsorted(self._atoms[0], just_above, side="right")

    def _table(self, x: Array, probs: Array) -> "DataFrame":
        """The pmf, the cdf and the sf at the amounts x, whose probabilities are `probs`."""
        import pandas as pd

        whole_amounts = x[-1] < _WHOLE_FLOATS and (x == np.round(x)).all()
        index = pd.Index(x.astype(np.int64) if whole_amounts else x, name="x")
        columns = {"pmf": probs, "cdf": self._cdf(x), "sf": self._sf(x)}
        return pd.DataFrame(columns, index=index)

    def support(self) -> tuple[float, float]:
        if self._range is None:
            values = self._atoms[0]
            return float(values[0]), float(values[-1])
        low, high = self._range
        return float(low), float(high)

    def _cdf(self, x: Array) -> Array:
        return self._below[self._passed(x)]

    def _sf(self, x: Array) -> Array:
        return self._above[self._passed(x)]

    def _pdf(self, x: Array) -> Array:
        return np.zeros(len(x))

    def _knots(self, edges: Array) -> Array:
        return among(edges, self._atoms[0])

    @property
    def _corners(self) -> Array:
        return np.empty(0)

    @property
    def _landmarks(self) -> Array:
        values, probs = self._atoms
        likeliest = int(probs.argmax())
        return values[[likeliest, -1]]

    @property
    def _reach(self) -> float:
        return float(self._atoms[0][-1])

    def _quantile(self, below: Array, above: Array) -> Array:
        # Round-off can leave a probability just under 0, and a search needs sums that never fall.
        cdf = np.maximum.accumulate(self._below[1:])
        minus_sf = np.maximum.accumulate(-self._above[1:])
        by_cdf = np.searchsorted(cdf, below * (1 - _TIE))

        # Upper levels are judged on the sf, which has the digits there.
        noise = level_noise(below, above)
        by_sf = np.searchsorted(minus_sf, -(above * (1 + _TIE) + noise))
        # If the level was given as a value of the cdf, then ppf(cdf(x)) must not pass x.
        by_sf = np.where(noise > 0, np.minimum(by_sf, np.searchsorted(cdf, below)), by_sf)

        x = self._atoms[0].take(np.where(below < 0.5, by_cdf, by_sf), mode="clip")
        return np.select([below == 0, above == 0], self.support(), x)

    def _integrals(self, cuts: Array, of_cdf: bool) -> Array:
        # Between two atoms the area is a rectangle.
        heights = self._cdf(cuts[:-1]) if of_cdf else self._sf(cuts[:-1])
        return np.diff(cuts) * heights

    def _cumulant(self, k: int) -> float:
        values, probs = self._atoms
        mean = float(values @ probs)
        centre = mean if k > 1 else 0.0
        if self._doubts:
            self._check_moment(k, centre, float(np.abs(values - centre) ** k @ probs))
        if k == 1:
            return mean
        central = [float((values - mean) ** j @ probs) for j in range(2, k + 1)]
        return cumulant_from_moments([0.0, *central])

    def _mgf_minus_one(self, t: float) -> float:
        return float(np.expm1(t * self._atoms[0]) @ self._atoms[1])

    def _mgf(self, t: float) -> float:
        values, probs = self._atoms
        # We add logarithms, since exp(t x) alone could overflow where its probability is tiny.
        terms = np.exp(t * values + np.log(np.abs(probs)))
        value = float(np.sign(probs) @ terms)
        self._check_mgf(t, value)
        return value

    def _rvs(self, size: int, rng: np.random.Generator) -> Array:
        at = np.searchsorted(self._below[1:], rng.random(size), side="right")
        return self._atoms[0].take(at, mode="clip")

    def _sums(self, counts: Array, rng: np.random.Generator) -> Array | None:
        values, probs = self._atoms
        if counts.size == 0 or counts.max() > _MOST_CLAIMS:
            return None
        if counts.mean() <= _CLAIMS_PER_AMOUNT * len(values):
            return None
        # Share each year's claims among the amounts, one amount at a time. Of the claims that are
        # left, the number at the next amount is binomial, with probability P(X = x | X >= x).
        left = counts.astype(np.int64)
        totals = np.zeros(counts.size)
        for value, share in zip(values, probs / self._above[:-1], strict=True):
            taken = rng.binomial(left, min(max(share, 0), 1))
            left = left - taken
            totals = totals + value * taken
        return totals

    def _inside(self, values: Array, low: float, high: float) -> Array:
        """Whether each value is above `low` and no more than `high`, up to round-off."""
        return within(values, low, high)

    def _given(self, low: float, high: float) -> Loss:
        """The distribution given low < X <= high."""
        values, probs = self._atoms
        inside = self._inside(values, low, high)
        values = values[inside]
        mass = probs[inside].sum()

        # An end that is not cut off stays, although it may lie past the atoms that are listed.
        first, last = self.support()
        if first <= low:
            first = values[0]
        if last > high:
            last = values[-1]
        doubts = doubts_given(self._doubts, (low, high), (first, last), mass)
        return Points(values, probs[inside] / mass, doubts, (first, last))


class Points(Discrete):
    """A distribution on any increasing amounts."""

    _points: tuple[Array, Array]
    _inherited: list[Doubt]

    def __init__(
        self, values: Array, probs: Array, doubts: Sequence[Doubt] = (), ends: Ends | None = None
    ) -> None:
        set_fields(self, _points=(values, probs), _inherited=list(doubts), _range=ends)

    def __repr__(self) -> str:
        values, probs = self._points
        if self._text:
            return self._text
        if len(values) == 1:
            return show(values[0])
        return f"mixture({show(values)}, {show(probs)})"

    @property
    def _atoms(self) -> tuple[Array, Array]:
        return self._points

    @property
    def _doubts(self) -> list[Doubt]:
        return self._inherited


@mapped.register
def moved(X: Discrete, f: Payment) -> Points:
    """Each atom moved to the amount that is paid on it."""
    low, high = f(np.array(X.support()))
    values, probs = X._atoms
    values, probs = merge(f(values), probs)
    return Points(values, probs, f.carry(X._doubts), (low, high))
