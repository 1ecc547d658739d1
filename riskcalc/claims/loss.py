"""What a user can do with any loss: arithmetic, densities, premiums, risk measures and plots.

`Loss` adds these public methods to the `Claim` of `contract.py`. Each one checks its argument, asks
the underscored member that does the work, and warns if one of the loss's doubts matters to the
answer. The methods that counts have too, such as `cdf` and `mean`, are in `riskcalc/law.py`.
"""

import math
import numbers
from collections.abc import Mapping
from functools import singledispatch
from typing import TYPE_CHECKING, Any, overload

import numpy as np
from numpy.typing import ArrayLike

from riskcalc._checks import MAX_DEPTH, Array, Values, elementwise, number, set_fields, show
from riskcalc._numerics.limits import FUZZ, UNDERFLOW
from riskcalc._pickling import recorded
from riskcalc._scipy import SciPyLaw
from riskcalc.claims import display
from riskcalc.claims.contract import Claim, Doubt
from riskcalc.claims.estimates import AIM
from riskcalc.claims.payment import Payment

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LONGEST_TEXT = 1000  # characters in a repr


class Loss(Claim):
    """The distribution of an amount of money: a claim, a payment, or a year's aggregate loss.

    `c * X` and `X / c` scale a loss, `X + c` and `X - c` shift it, and `X + Y` is the sum of
    independent losses. So `X + X` is the sum of two copies, and is not `2 * X`.
    """

    _text: str = ""  # the expression that made it
    _covers: Any = None  # in a sum, the layers of aggregate losses among its terms; see `covers.py`
    __array_ufunc__ = None  # so that a NumPy number times a loss comes to __rmul__

    def __repr__(self) -> str:
        return self._text or type(self).__name__

    def _named(self, text: str) -> "Loss":
        """A copy that prints as the expression `text`. It is refused if it nests too deep."""
        if self._depth > MAX_DEPTH:
            raise ValueError(
                f"this loss has operations nested {self._depth} deep, past the limit of "
                f"{MAX_DEPTH}; join its terms in one rc.piecewise, or use rc.discretize on a part"
            )
        if len(text) >= _LONGEST_TEXT:
            text = text[:_LONGEST_TEXT] + "..."
        same = self.__copy__()
        set_fields(same, _text=text)
        return same

    @property
    def _operand(self) -> str:
        """The repr, in brackets if it is a sum."""
        text = repr(self)
        open_brackets = 0
        for i, mark in enumerate(text):
            if mark in "([":
                open_brackets += 1
            elif mark in ")]":
                open_brackets -= 1
            elif open_brackets == 0 and text[i : i + 3] in (" + ", " - "):
                return f"({text})"
        return text

    @recorded("operator:mul")
    def __mul__(self, factor: float) -> "Loss":
        factor = number("the factor on a loss", factor)
        if factor < 0:
            raise ValueError(f"a loss cannot be scaled by a negative factor, {factor:g}")
        scaled = mapped(self, Payment.linear(factor, 0))
        return scaled._named(f"{show(factor)} * {self._operand}")

    __rmul__ = __mul__

    @recorded("operator:truediv")
    def __truediv__(self, divisor: float) -> "Loss":
        divisor = number("the divisor of a loss", divisor, 0, ends="()")
        return (self * (1 / divisor))._named(f"{self._operand} / {show(divisor)}")

    @recorded("operator:add")
    def __add__(self, other: "LossLike") -> "Loss":
        if not isinstance(other, numbers.Real):
            return added(self, other)
        shift = number("the shift of a loss", other)
        low = self.support()[0] + shift
        if low < -FUZZ * abs(shift):
            raise ValueError(
                f"a loss cannot be negative, but {self} less {-shift:g} reaches down to {low:g}; "
                f"for the part above a deductible write rc.layer(X, {-shift:g})"
            )
        if shift == 0:
            return self
        sign = "-" if shift < 0 else "+"
        shifted = mapped(self, Payment.linear(1, shift))
        return shifted._named(f"{self} {sign} {show(abs(shift))}")

    def __radd__(self, other: "LossLike") -> "Loss":
        return self + other  # which lets sum() start from 0

    def __sub__(self, shift: float) -> "Loss":
        if isinstance(shift, Loss):
            raise TypeError(
                "one loss cannot be taken from another, because their distributions do not say "
                "how they depend on each other; for a loss net of its own layer write "
                "rc.retained(X, deductible, limit)"
            )
        return self + -number("the shift of a loss", shift)

    @overload
    def pdf(self, x: float) -> float: ...
    @overload
    def pdf(self, x: Values) -> Array: ...
    def pdf(self, x: ArrayLike) -> float | Array:
        """The density of the continuous part. Its integral and the atoms add up to one."""
        return elementwise(self._pdf, x, "x")

    @overload
    def pmf(self, x: float) -> float: ...
    @overload
    def pmf(self, x: Values) -> Array: ...
    def pmf(self, x: ArrayLike) -> float | Array:
        """The probability of exactly the amount `x`."""
        return elementwise(lambda x: self._check("pmf", x, self._pmf(x)), x, "x")

    @overload
    def isf(self, q: float) -> float: ...
    @overload
    def isf(self, q: Values) -> Array: ...
    def isf(self, q: ArrayLike) -> float | Array:
        """The smallest x with `sf(x) <= q`, which reaches further out than `ppf(1 - q)` can."""

        def each(q: Array) -> Array:
            return self._check_quantile(1 - q, q, self._quantile(1 - q, q))

        return elementwise(each, q, "q")

    def median(self) -> float:
        """The quantile at level 0.5."""
        return self.ppf(0.5)

    @overload
    def stop_loss(self, d: float) -> float: ...
    @overload
    def stop_loss(self, d: Values) -> Array: ...
    def stop_loss(self, d: ArrayLike) -> float | Array:
        """The stop-loss premium E[max(S - d, 0)]: the expected excess over the retention `d`.

        Notes
        -----
        It is the area under the survival function from `d` on, by Theorem 14.1 of chapter 14.
        """

        def each(d: Array) -> Array:
            premiums = np.zeros(d.size)
            finite = d < np.inf
            if finite.any():
                premiums[finite] = self._stop_loss(np.maximum(d[finite], 0))
            # A retention under 0 is exceeded by that much more, whatever the loss.
            return self._check("stop_loss", d, premiums - np.minimum(d, 0))

        return elementwise(each, d, "d")

    @overload
    def limited_mean(self, d: float) -> float: ...
    @overload
    def limited_mean(self, d: Values) -> Array: ...
    def limited_mean(self, d: ArrayLike) -> float | Array:
        """The limited expected value E[min(S, d)]: the mean after a limit of `d`.

        Notes
        -----
        It is the area under the survival function up to `d`, by Theorem 14.1 of chapter 14.
        """

        def each(d: Array) -> Array:
            out = d.copy()  # which is the answer for a limit of 0 or less
            unlimited = d == np.inf
            if unlimited.any():
                out[unlimited] = self.mean()
            inside = (d > 0) & ~unlimited
            if inside.any():
                out[inside] = self._limited_mean(d[inside])
            return self._check("limited_mean", d, out)

        return elementwise(each, d, "d")

    @overload
    def tvar(self, q: float) -> float: ...
    @overload
    def tvar(self, q: Values) -> Array: ...
    def tvar(self, q: ArrayLike) -> float | Array:
        """The tail value at risk, `ppf(q) + stop_loss(ppf(q)) / (1 - q)`.

        This is the average of the quantiles above level `q`, and is right at atoms too.

        Notes
        -----
        TVaR is defined in Definition 14.2 of chapter 14, and the formula is Theorem 14.3.

        References
        ----------
        Acerbi and Tasche (2002), On the coherence of expected shortfall.
        """
        return elementwise(lambda q: self._tvar(q, self._ppf(q)), q, "q")

    def _tvar(self, q: Array, quantiles: Array) -> Array:
        """TVaR at the levels q, whose quantiles are known. At level 1 it is the quantile itself."""
        if not self._implicit:
            premiums = self.stop_loss(np.where(q < 1, quantiles, np.inf))
            return quantiles + premiums / np.where(q < 1, 1 - q, 1)

        # The premium of an aggregate loss is costly. It matters only as a part of the sum
        # x (1 - q) + premium, so it may have an error in proportion to the first part too.
        some = (q < 1) & (quantiles < np.inf)
        x = quantiles[some]
        tail = 1 - q[some]
        accuracy = AIM * self.rtol
        premiums, errors = self._estimator("stop_loss")(x, accuracy * x * tail / 2, accuracy)
        out = quantiles.copy()
        out[some] = self._check("stop_loss", x, x * tail + premiums) / tail
        self._judge("tvar", q[some], out[some], errors / tail)
        return out

    def summary(self, levels: ArrayLike = (0.9, 0.95, 0.99, 0.995)) -> display.Summary:
        """A small table: the moments, the chance of no loss, and VaR and TVaR at `levels`.

        It prints in a terminal and in a notebook, and reads like a dict: `table["VaR 99%"]`.
        """
        return display.Summary(self, levels)

    def plot(self, ax: "Axes | None" = None, *, tail: bool = False, **style: Any) -> "Axes":
        """Draw the density with its atoms, or with `tail=True` the sf on log axes.

        It draws on the axes `ax` and returns them. `style` goes to Matplotlib.
        """
        import matplotlib.pyplot as plt

        if ax is None:
            ax = plt.gca()
        if tail:
            display.draw_tail(self, ax, style)
        else:
            self._draw(ax, style)
        return ax

    def _draw(self, ax: "Axes", style: dict[str, Any]) -> None:
        display.draw_density(self, ax, style)

    def _check(self, method: str, at: Array, values: Array) -> Array:
        for doubt in self._doubts:
            effects = self._effects(doubt, method, at, values)
            off = effects > self.rtol * np.abs(values) + UNDERFLOW
            if off.any():
                doubt.warn(f"{method}({at[off][0]:g}) of {self}", effects[off][0])
                break
        return values

    def _effects(self, doubt: Doubt, method: str, at: Array, values: Array) -> Array:
        """By how much a doubt may change the `values` of a method `at` these amounts."""
        # A premium is an area under the sf, so its error is the size times the width in doubt.
        if method == "limited_mean":
            covered = np.minimum(at, doubt.stop) - doubt.start
            return doubt.size * np.where(at < np.inf, np.maximum(covered, 0), 0)
        if method == "stop_loss" and doubt.stop < math.inf:
            return doubt.size * (doubt.stop - at.clip(doubt.start, doubt.stop))
        if method == "stop_loss" and self._tail_index > 1:
            return np.where(at < np.inf, doubt.on_moment(1, 0, self._tail_index), 0)
        unsure = doubt.covers(at)
        if method == "pmf":  # an error in the cdf can change an atom, but makes none
            unsure &= values > 0
        elif method in ("cdf", "sf") and unsure.any():  # these are exact outside the support
            low, high = self.support()
            none_yet = values == (0 if method == "cdf" else 1)
            unsure &= (at > low) | ~none_yet
            unsure &= (at < high) | (doubt.stop == math.inf)
        return np.where(unsure, doubt.size, 0)


LossLike = Loss | SciPyLaw | Mapping[Any, Any] | Values | float  # what can be read as a loss


@singledispatch
def mapped(X: Claim, f: Payment) -> Loss:
    """The distribution of f(X). `mapped.py` has the general rule; a kind may register its own."""
    raise NotImplementedError


@singledispatch
def added(X: Loss, Y: LossLike) -> Loss:
    """The distribution of X + Y. It needs the engines, so `sums.py` supplies it."""
    raise NotImplementedError
