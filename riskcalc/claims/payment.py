"""The terms of a contract, as a non-decreasing, piecewise linear function of the loss.

A scale, a shift, a layer and a franchise are all such functions (chapter 19). This module knows
only the function and its inverse. `mapped.py` applies it to a distribution.
"""

from functools import cached_property
from typing import Literal

import numpy as np

from riskcalc._checks import Array
from riskcalc._numerics import snap
from riskcalc._numerics.limits import EPS, FUZZ
from riskcalc.claims.doubt import Doubt

Side = Literal["left", "right"]

_FEW_POINTS = 4  # up to which adding up the stretches is quicker than a search
_MANY_AMOUNTS = 100  # from which it pays to look for a short cut


class Payment:
    """The function through the points (x, y) that rises at slopes[i] after point i.

    Before the first point it is constant. A repeated x is a jump, whose slope is infinite, and
    there the first y holds. The part from one point to the next is called a stretch.
    """

    def __init__(self, x: Array, y: Array, slopes: Array) -> None:
        self.x = x
        self.y = y
        self.slopes = slopes
        self.slope = float(slopes[-1])  # past the last point
        self.is_linear = len(x) == 1 and x[0] == 0 and self.slope > 0  # on [0, inf)

    @cached_property
    def _ends(self) -> Array:
        """Where each stretch ends."""
        return np.concatenate([self.x[1:], [np.inf]])

    @cached_property
    def tops(self) -> Array:
        """The most that is paid on each stretch."""
        return np.concatenate([self.y[1:], [np.inf]])

    @classmethod
    def linear(cls, slope: float, shift: float) -> "Payment":
        """The function slope * x + shift, for x from 0 on."""
        return cls(np.zeros(1), np.array([shift], float), np.array([slope], float))

    def then(self, linear: "Payment") -> "Payment":
        """This function followed by a linear one."""
        return Payment(self.x, linear.slope * self.y + linear.y[0], linear.slope * self.slopes)

    def __call__(self, x: Array, side: Side = "left") -> Array:
        """The payment on each x, or with side "right" on an amount just above x."""
        # A shift down to 0 may overshoot by round-off.
        return np.maximum(self.unfloored(x, side), 0)

    def unfloored(self, x: Array, side: Side) -> Array:
        """The same as calling it, but a negative payment is left as it is."""
        x = snap(x, self.x)  # an amount that misses a point only by round-off is that point
        i = np.searchsorted(self.x, x, side) - 1  # the stretch of each x; -1 is before the first
        with np.errstate(invalid="ignore", over="ignore"):  # a flat stretch may be endless
            rise = np.where(self.slopes[i] > 0, self.slopes[i] * (x - self.x[i]), 0)
        # The end of a stretch pays exactly the next y, so that a limit is met with no round-off.
        ceiling = self.tops[i]
        at_end = (x == self._ends[i]) & (x < np.inf)
        paid = np.where(at_end, ceiling, self.y[i] + rise)
        return np.where(i < 0, self.y[0], np.minimum(paid, ceiling))

    def on_draws(self, x: Array) -> Array:
        """The same as calling it, but quicker for many amounts and terms that are few."""
        # The short cut needs terms that have few points, have no jump, and start from 0.
        if len(self.x) > _FEW_POINTS or np.inf in self.slopes or self.y[0] != 0:
            return self(x)
        # Each sloping stretch is a layer, and the payment is the sum of the layers.
        widths = np.diff(self.y, append=np.inf)
        layers = []
        for start, slope, width in zip(self.x, self.slopes, widths, strict=True):
            if slope == 1:  # which saves a pass over the amounts
                layers.append(np.clip(x - start, 0, width))
            elif slope > 0:
                layers.append(np.clip(slope * (x - start), 0, width))
        if not layers:
            return self(x)
        return sum(layers[1:], layers[0])

    def inverse(self, y: Array, side: Side = "right") -> Array:
        """The largest x that pays y or less, or with side "left" the x from which y is paid.

        The result is raised by the round-off in y, which is called its lean. So an atom that pays
        exactly y is never above the result, and is counted in P(X <= x).
        """
        # Many payments often lie well within one sloping stretch. Then no search is needed, and the
        # inverse is that of one straight line.
        if len(y) > _MANY_AMOUNTS:
            least = y.min() * (1 - 2 * FUZZ)
            most = y.max() * (1 + 2 * FUZZ)
            first, last = np.searchsorted(self.y, [least, most]) - 1
            if first == last >= 0 and least > 0 and self.slopes[first] > 0:
                start = self.y[first]
                return self.x[first] + (y - start + 2 * EPS * start) / self.slopes[first]

        y = snap(y, self.y)
        i = np.searchsorted(self.y, y, side) - 1  # the stretch of each y; -1 is before the first
        start = self.y[i]
        with np.errstate(all="ignore"):
            lean = np.where(y > start, 2 * EPS * start, 0)
            run = (y - start + lean) / self.slopes[i]  # how far into the stretch y is paid
        # A flat stretch gives 0 / 0, and its largest x is its end.
        run = np.nan_to_num(run, nan=np.inf, posinf=np.inf)
        x = np.minimum(self.x[i] + run, self._ends[i])
        return np.where(i < 0, -np.inf, x)

    def slope_at(self, y: Array) -> Array:
        """The slope where y is paid, and inf where no amount of a sloping stretch pays y."""
        i = np.searchsorted(self.y, snap(y, self.y), "right") - 1
        slopes = self.slopes[i]
        return np.where((i < 0) | (slopes == 0), np.inf, slopes)

    def carry(self, doubts: list[Doubt]) -> list[Doubt]:
        """The doubts about a loss as doubts about the payment. Those past a limit fall away."""
        found = []
        for doubt in doubts:
            if self.slope == 0 and doubt.start * (1 + FUZZ) >= self.x[-1]:
                continue
            start, stop, reach = self(np.array([doubt.start, doubt.stop, doubt.reach]))
            if doubt.reach == 0:  # this 0 is no amount: it says that nothing is moved far
                reach = 0
            # Within a flat stretch all amounts pay the same, so only its ends matter.
            if start < stop or doubt.covers(self.x).any():
                found.append(doubt._replace(start=start, stop=stop, reach=reach))
        return found
