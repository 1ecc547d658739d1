"""The sum of any loss and a discrete one, which is a mixture of shifts of the first.

Each shift puts a corner or a jump into the cdf, and the engine of `Compound` finds those slowly.
So where the discrete loss has few enough amounts, `compound.py` conditions on it with this class.
"""

from functools import cached_property

import numpy as np

from riskcalc._checks import Array, set_fields
from riskcalc._numerics import merge
from riskcalc._numerics.limits import EPS, FUZZ
from riskcalc.claims.contract import Claim
from riskcalc.claims.estimates import Estimate, Estimator
from riskcalc.claims.loss import Loss, mapped
from riskcalc.claims.mixture import mix
from riskcalc.claims.payment import Payment

_PAIRS_AT_ONCE = 2**18  # of an amount and a shift, to bound the memory


def remainders(x: Array, shifts: Array) -> Array:
    """What is left of each x (rows) after each shift (columns).

    An x that is a shift, up to round-off, leaves 0. The others are raised by the round-off in x,
    so that an atom which the remainder is meant to reach is not missed.
    """
    x = x[:, None]
    is_the_shift = np.abs(x - shifts) <= FUZZ * shifts
    return np.where(is_the_shift, 0, x * (1 + 2 * EPS) - shifts)


class Shifted(Loss):
    """X + D, where D is each of `shifts` with the probability in `probs`.

    So P(X + D <= x) is the sum of probs * P(X <= x - shifts), and likewise for the rest.
    """

    X: Claim
    shifts: Array
    probs: Array

    def __init__(self, X: Claim, shifts: Array, probs: Array) -> None:
        set_fields(self, X=X, shifts=shifts, probs=probs)
        set_fields(self, rtol=X.rtol, _depth=X._depth + 1, _implicit=X._implicit)

    def support(self) -> tuple[float, float]:
        low, high = self.X.support()
        return float(low + self.shifts[0]), float(high + self.shifts[-1])

    def _estimator(self, method: str) -> Estimator:
        own = self.X._estimator(method)
        ceiling = 1 if method in ("cdf", "sf") else np.inf  # round-off may take a sum past 1

        def some_amounts(x: Array, atol: Array, rtol: float) -> Estimate:
            """Ask X at each x less each shift, and average over the shifts."""
            left = remainders(x, self.shifts)
            y = left.clip(0) if method in ("stop_loss", "limited_mean") else left
            values, errors = own(y.ravel(), np.repeat(atol, len(self.shifts)), rtol)
            values = values.reshape(y.shape)
            errors = errors.reshape(y.shape)
            if method == "stop_loss":  # a shift that is past the retention is all excess
                values = values + (y - left)
            elif method == "limited_mean":  # the shift uses up the first part of the limit
                values = values + np.minimum(x[:, None], self.shifts)
            return values @ self.probs, errors @ self.probs

        def estimate(x: Array, atol: Array | float, rtol: float) -> Estimate:
            """The same for any number of amounts, a batch at a time."""
            values, errors = np.zeros((2, len(x)))
            allowed = np.broadcast_to(atol, x.shape)
            size = max(_PAIRS_AT_ONCE // len(self.shifts), 1)
            for start in range(0, len(x), size):
                some = slice(start, start + size)
                values[some], errors[some] = some_amounts(x[some], allowed[some], rtol)
            return np.minimum(values, ceiling), errors

        return estimate

    def _cdf(self, x: Array) -> Array:
        return self._answer("cdf", x)

    def _sf(self, x: Array) -> Array:
        return self._answer("sf", x)

    def _pdf(self, x: Array) -> Array:
        return self._answer("pdf", x)

    def _quantile(self, below: Array, above: Array) -> Array:
        if len(self.shifts) == 1:
            return self.X._quantile(below, above) + self.shifts[0]
        return super()._quantile(below, above)

    @cached_property
    def _atoms(self) -> tuple[Array, Array]:
        values, probs = self.X._atoms
        sums = np.add.outer(values, self.shifts).ravel()
        return merge(sums, np.outer(probs, self.probs).ravel())

    @cached_property
    def _corners(self) -> Array:
        return np.unique(np.add.outer(self.X._corners, self.shifts))

    @property
    def _landmarks(self) -> Array:
        return np.unique(np.add.outer(self.X._landmarks, self.shifts[[0, -1]]))

    @property
    def _reach(self) -> float:
        return self.X._reach + float(self.shifts[-1])

    def _knots(self, edges: Array) -> Array:
        return self._explicit._knots(edges)

    @cached_property
    def _explicit(self) -> Claim:
        """The same as a mixture, whose work grows with the number of shifts."""
        parts = (mapped(self.X._explicit, Payment.linear(1, shift)) for shift in self.shifts)
        return mix(zip(self.probs.tolist(), parts, strict=True))
