"""SciPy's distributions on the whole numbers as claim sizes, however widely they spread.

Most of them have few enough likely values to list, and become a `Lattice`. The others, such as a
geometric distribution with a mean of a million, become a `Wide`, which draws a smooth curve through
its probabilities.
"""

import math
from functools import cached_property
from typing import Any

import numpy as np

from riskcalc._checks import Array, set_fields
from riskcalc._numerics import integrate, ladder, merge
from riskcalc._numerics.limits import FUZZ
from riskcalc._scipy import describe, parameters
from riskcalc.claims.continuous import Continuous
from riskcalc.claims.contract import Claim, Doubt
from riskcalc.claims.discrete import Points
from riskcalc.claims.formulas import Formulas, Survival
from riskcalc.claims.lattice import Lattice
from riskcalc.claims.loss import Loss
from riskcalc.claims.mixture import mix

MOST_POINTS = 2**20  # that are listed one by one
_SMOOTH = 1e-4  # a relative change from one probability to the next that a curve can follow
_NO_TAIL = 1e-40  # a distribution with less than this past the listed points is left at that
_SUMS_TO_ONE = 1e-9  # SciPy's probabilities may miss a sum of 1 by this much, through round-off
_FEW_DIGITS = 1e-5  # a probability under this has too few digits if it is found as 1 less the rest
_BITS = 52  # a float holds every whole number of up to so many binary digits
_DOUBLINGS = 60  # in the ladder of amounts on which a curve is integrated, to cover all of those


@np.errstate(all="ignore")
def from_discrete(source: Any) -> Loss:
    """A discrete SciPy distribution, old style or new, as a loss."""
    loc = parameters(source)[1] if hasattr(source, "dist") else 0
    if hasattr(getattr(source, "dist", None), "xk"):  # it was given as a table
        values, probs = merge(source.dist.xk + float(loc), source.dist.pk)
        return _gridded(Points(values, probs), source)
    low, high = map(float, source.support())

    # List the values on both sides of a likely one, until the probabilities underflow.
    likely = _likely_value(source, loc, low, high)
    first = max(_underflow(source, likely, -1), low)
    last = min(_underflow(source, likely, 1), high)
    values = first + np.arange(min(last - first + 1, MOST_POINTS))
    probs = source.pmf(values)

    unlisted = 0.0
    if values[-1] < last:
        unlisted = probs[-1] * MOST_POINTS  # roughly, as if the tail went on as far again
        if unlisted > _NO_TAIL or probs.sum() < 0.5:
            if low < 0:
                raise ValueError(
                    f"{describe(source)} has over {MOST_POINTS:,} values, some negative"
                )
            return Wide(source, values, probs, last)
    doubts = _doubts_of_list(values, probs, unlisted)
    return _gridded(Points(*merge(values, probs), doubts, (low, high)), source)


def _likely_value(source: Any, loc: float, low: float, high: float) -> float:
    """A value whose probability has not underflowed: the likeliest of a few, or the median."""
    # The possible values are `loc` plus a whole number. Try some whose distances double.
    rungs = ladder(max(low, -(2.0**_BITS)), high, _BITS)
    tried = np.unique(np.round(rungs - loc) + loc)
    tried = tried[(tried >= low) & (tried <= high)]
    tried = np.r_[tried, np.clip(loc, low, high)]
    likeliest = tried[np.nan_to_num(source.pmf(tried)).argmax()]
    if source.pmf(likeliest) > 0:
        return likeliest
    return float(source.median())


def _underflow(source: Any, start: float, side: int) -> float:
    """A value on one side of `start` by which the probabilities have underflowed."""
    # The distance doubles from 64. If no probability is 0, the last value is taken.
    values = start + side * 2.0 ** np.arange(6, _BITS + 2)
    is_positive = np.r_[source.pmf(values[:-1]) > 0, False]
    return values[np.argmin(is_positive)]


def _doubts_of_list(values: Array, probs: Array, unlisted: float) -> list[Doubt]:
    """What is in doubt when these probabilities stand for the whole distribution."""
    first, last = values[0], values[-1]
    lacking = abs(1 - math.fsum(probs))
    if lacking > _SUMS_TO_ONE:
        why = (
            f"rests on SciPy's probabilities for it, which sum to {probs.sum():.12g}. Give "
            "probabilities that sum to 1, with rc.Lattice"
        )
        return [Doubt(first, math.inf, lacking, last, why)]
    if unlisted:
        why = f"depends on a tail under {_NO_TAIL:g} that is left out, so ask at a smaller amount"
        return [Doubt(last, math.inf, unlisted, last, why)]
    return []


def _gridded(points: Points, source: Any) -> Loss:
    """The same distribution as a `Lattice`, if it fits one."""
    values, probs = points._atoms
    try:
        grid = Lattice.from_points(values, probs)
    except ValueError:
        return points._named(describe(source))
    tail = sum(doubt.size for doubt in points._doubts)
    return Lattice._computed(grid.probs, grid.step, tail, _range=points._range)


class Wide(Loss):
    """A distribution on more whole numbers than can be listed.

    Past the first few, its probabilities change so slowly that a density can be drawn through
    them. That `smooth` version has the same moments, and the same cdf half way between whole
    numbers, to about nine digits.
    """

    _source: Any  # SciPy's distribution
    _values: Array  # the first MOST_POINTS values
    _probs: Array  # and their probabilities
    _last: float  # the value by which the probabilities have underflowed
    _implicit = True

    def __init__(self, source: Any, values: Array, probs: Array, last: float) -> None:
        set_fields(self, _source=source, _values=values, _probs=probs, _last=last)
        set_fields(self, _text=describe(source))

    @cached_property
    def head(self) -> Lattice:
        """The listed probabilities, with the rest as a tail."""
        if self._values[0] > MOST_POINTS or self._values[0] % 1:
            raise ValueError(f"{self} fits no grid of {MOST_POINTS:,} points; use rc.discretize")
        probs = np.r_[np.zeros(int(self._values[0])), self._probs]
        return Lattice._computed(probs, 1, self._sf(self._values[-1:]).item())

    @cached_property
    @np.errstate(all="ignore")
    def _split(self) -> tuple[int, float, Survival]:
        """How many values are kept as atoms, the probability of the others, and their curve."""
        # The curve starts after the last relative change that is too large for it to follow.
        change = np.abs(np.diff(np.log(self._probs)))
        rough = (change > _SMOOTH) & (self._probs[1:] > _NO_TAIL)
        count = int(np.flatnonzero(rough).max(initial=0)) + 1
        first = self._values[count]
        high = self.support()[1]

        def density(x: Array) -> Array:
            # A quadratic spline spreads each value's probability over it and its two neighbours.
            nearest = np.round(x - first) + first
            u = x - nearest
            left, own, right = (
                self._source.pmf(np.clip(nearest + k, first, high)) for k in (-1, 0, 1)
            )
            return left * (u - 0.5) ** 2 / 2 + own * (0.75 - u**2) + right * (u + 0.5) ** 2 / 2

        mass = 1 - math.fsum(self._probs[:count])
        if mass < _FEW_DIGITS:
            mass = integrate(density, ladder(first - 0.5, self._last + 0.5, _DOUBLINGS))
        given = Formulas(
            self._text, first - 0.5, high + 0.5, log_density=lambda x: np.log(density(x) / mass)
        )
        return count, mass, Survival(given)

    def _joined(self, *doubts: Doubt) -> Loss:
        """The mixture of the first atoms and the curve, which is given these doubts."""
        count, mass, curve = self._split
        parts: list[tuple[float, Claim]] = [(mass, Continuous(curve, doubts))]
        listed = self._probs[:count].sum()
        if listed:
            values, probs = merge(self._values[:count], self._probs[:count] / listed)
            parts.append((listed, Points(values, probs)))
        return mix(parts)._named(self._text)

    @cached_property
    def smooth(self) -> Loss:
        """The smooth version, for callers that read it only half way between whole numbers."""
        return self._joined()

    def support(self) -> tuple[float, float]:
        low, high = self._source.support()
        return float(low), float(high)

    def _halfway(self, x: Array) -> Array:
        """Where the smooth version has the cdf that this distribution has at x."""
        first = self._values[0]
        return np.floor((x - first) * (1 + FUZZ)) + first + 0.5

    def _cdf(self, x: Array) -> Array:
        return self.smooth._cdf(self._halfway(x))

    def _sf(self, x: Array) -> Array:
        return self.smooth._sf(self._halfway(x))

    def _pdf(self, x: Array) -> Array:
        return np.zeros(len(x))

    def _pmf(self, x: Array) -> Array:
        return self._source.pmf(x)

    def _quantile(self, below: Array, above: Array) -> Array:
        first = self._values[0]
        x = np.ceil(self.smooth._quantile(below, above) - first - 0.5) + first
        return np.clip(x, *self.support())

    def _knots(self, edges: Array) -> Array:
        return self.smooth._knots(edges)

    @property
    def _landmarks(self) -> Array:
        return self.smooth._landmarks

    @property
    def _reach(self) -> float:
        return self.smooth._reach

    @property
    def _tail_index(self) -> float:
        return self.smooth._tail_index

    @property
    def _tail_rate(self) -> float:
        return self.smooth._tail_rate

    @cached_property
    def _explicit(self) -> Claim:
        count, mass, _ = self._split
        why = (
            f"treats the many small steps in the cdf of {self} as a smooth rise. Use a continuous "
            "distribution, or put this one on a coarser grid with rc.discretize"
        )
        # The curve passes through the middle of each step, so it is off by half a step at most.
        step = self._probs[count:].max() / mass
        return self._joined(Doubt(self._values[count], math.inf, step / 2, 0, why))

    def _rvs(self, size: int, rng: np.random.Generator) -> Array:
        if hasattr(self._source, "sample"):
            return self._source.sample(size, rng=rng)
        return self._source.rvs(size=size, random_state=rng).astype(float)
