"""A distribution on an evenly spaced grid, which textbooks call an arithmetic distribution.

A `Lattice` is what `discretize` makes of a severity, and what `panjer`, `fft` and the other grid
methods return. Its cdf, quantiles and premiums are sums over its atoms, and are in `discrete.py`.
This module adds what is peculiar to a grid: it may stop before the distribution does, and its
probabilities may carry an algorithm's round-off. Most of the code decides when either of those
spoils an answer, and warns of it.
"""

import math
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from riskcalc._checks import (
    MAX_POINTS,
    MOST_SHOWN,
    Array,
    by_position,
    nonnegative,
    number,
    probabilities,
    set_fields,
    warn,
)
from riskcalc._numerics import common_step
from riskcalc._numerics.limits import FUZZ, LEAST_TAIL, NEGLIGIBLE, RTOL
from riskcalc._pickling import Call
from riskcalc.claims import display
from riskcalc.claims.contract import Doubt
from riskcalc.claims.discrete import Discrete, Points, moved
from riskcalc.claims.loss import Loss, mapped
from riskcalc.claims.origin import with_origin
from riskcalc.claims.payment import Payment

if TYPE_CHECKING:
    from pandas import DataFrame

_LONGEST = MAX_POINTS // 10  # the most points in a grid that is made to hold given amounts
_CLEAR_OF_NOISE = 1000  # a probability under so many times its round-off has too few digits
_NOT_DRAWN = 1e-4  # the probability in the far tail that a plot leaves out

# The shares of an answer that the tail may account for without a warning. They are below RTOL,
# because the tail is taken to sit just past the grid and may really lie much further out.
_TAIL_IN_A_MOMENT = 1e-7
_TAIL_IN_THE_MGF = 1e-9


class Lattice(Discrete):
    """A distribution on 0, step, 2 step, ...: a discrete claim size, or an algorithm's result.

    Methods take amounts, not indices. An answer that depends on where the `tail` lies comes
    with an `AccuracyWarning`, and is computed as if the tail sat just past the last point.

    Parameters
    ----------
    probs : array_like
        The probabilities of 0, step, 2 step, ...
    step : float
        The span: the distance between points, in units of money.
    tail : float
        The probability past the last point. With `probs` it must sum to one.

    Attributes
    ----------
    probs : ndarray
        As given, and so are `step` and `tail`.
    values : ndarray
        The amounts 0, step, 2 step, ..., one for each of `probs`.

    Notes
    -----
    `probs` holds the numbers that chapter 1 calls f for the severity and g for the aggregate loss.
    Chapter 4 shows how to put a continuous severity on a grid.

    References
    ----------
    Klugman, Panjer and Willmot (2012), Loss Models: From Data to Decisions.

    Examples
    --------
    >>> import riskcalc as rc
    >>> X = rc.Lattice([0.5, 0.3, 0.2], step=10)
    >>> X.cdf(10), X.mean(), X.tvar(0.75)
    (0.8, 7.0, 18.0)
    """

    probs: Array
    step: float
    tail: float
    _is_data = True
    # An algorithm leaves round-off of about `_noise` in the sf. The FFT spreads its round-off over
    # every point, so that part, the `_blur`, is in the small values of the cdf too.
    _noise: float = 0
    _blur: float = 0

    def __init__(self, probs: ArrayLike, step: float = 1, *, tail: float = 0) -> None:
        if np.ndim(step):
            raise TypeError(
                f"step must be a single number, not {step!r:.60}; for amounts and their "
                "probabilities write rc.Lattice.from_points(values, probs)"
            )
        step = number("step", step, 0, ends="()")
        tail = number("tail", tail, 0, 1, "[]")
        by_position("probs", probs, step, "rc.Lattice.from_points(probs.index, probs)")
        set_fields(self, probs=probabilities("probs", probs, tail), step=step, tail=tail)

    @classmethod
    def _computed(
        cls, probs: Array, step: float, tail: float, noise: float = 0, **known: Any
    ) -> "Lattice":
        """Wrap an algorithm's output as it is, round-off and all, with no checks.

        `known` holds further fields: the `_blur`, and the `_range`, which is the true support.
        """
        lattice = object.__new__(cls)
        set_fields(lattice, probs=probs, step=step, tail=float(tail), _noise=noise, **known)
        return lattice

    @classmethod
    def from_points(cls, values: ArrayLike, probs: ArrayLike) -> "Lattice":
        """These amounts and probabilities, on the coarsest grid that holds them.

        Examples
        --------
        >>> import riskcalc as rc
        >>> X = rc.Lattice.from_points([200, 500], [0.75, 0.25])
        >>> X.step, X.probs
        (100.0, array([0.  , 0.  , 0.75, 0.  , 0.  , 0.25]))
        """
        values = nonnegative("values", values)
        probs = probabilities("probs", probs)
        if len(values) != len(probs):
            raise ValueError(f"there are {len(values)} values but {len(probs)} probs")
        step = common_step(values, _LONGEST)
        if step is None:
            raise ValueError(
                f"the values {values} lie on no grid within the limit of {_LONGEST:,} "
                "points; round them to a common unit"
            )
        return cls(_on_grid(values, probs, step), step)

    def _made_by(self) -> tuple[Call | None, dict[str, Any]]:
        if "_noise" not in vars(self):  # only `_computed` sets it, so the user made this one
            return super()._made_by()
        # An algorithm's result is not worked out again, and has round-off that `__init__` refuses.
        # So it is stored as a lattice of one point, whose fields are then replaced.
        fields = self.__getstate__()
        for name in ("_origin", "_covers"):  # these refer to other objects, which are not stored
            fields.pop(name, None)
        return Call("riskcalc:Lattice", ([1.0],)), fields

    def __repr__(self) -> str:
        return f"Lattice({len(self.probs):,} points, step={self.step:g}, {self._tail_text})"

    def _repr_html_(self) -> str:
        more = "<td>…</td>" if len(self.probs) > MOST_SHOWN else ""
        first = self.probs[:MOST_SHOWN]
        first = np.where(np.abs(first) > self._noise, first, 0)  # round-off is shown as 0
        amounts = "".join(f"<td>{x:g}</td>" for x in self.values[:MOST_SHOWN]) + more
        probs = "".join(f"<td>{p:.6g}</td>" for p in first) + more
        return (
            f"<table><caption>{self!r}</caption><tr><th>amount</th>{amounts}</tr>"
            f"<tr><th>probability</th>{probs}</tr></table>"
        )

    @property
    def _tail_text(self) -> str:
        return f"tail<{NEGLIGIBLE:g}" if 0 < self.tail < NEGLIGIBLE else f"tail={self.tail:.3g}"

    @property
    def values(self) -> Array:
        return np.arange(len(self.probs)) * self.step

    @property
    def _end(self) -> float:
        """The first point past the grid."""
        return len(self.probs) * self.step

    @cached_property
    def _atoms(self) -> tuple[Array, Array]:
        """The amounts that have a probability, with the tail as a last atom past the grid."""
        points = np.flatnonzero(self.probs != 0)
        values = points * self.step
        probs = self.probs[points]
        if self.tail:
            return np.r_[values, self._end], np.r_[probs, self.tail]
        return values, probs

    @property
    def _tail_doubt(self) -> str:
        return (
            f"depends on the probability {self.tail:.3g} that lies past the grid's last point, "
            f"{self._end - self.step:g}; it is computed as if all of that sat at {self._end:g}. "
            "Use a larger size or step, for the claims too"
        )

    @property
    def _noise_doubt(self) -> str:
        return (
            "rests on a tail probability near the round-off of a result on a grid, about "
            f"{self._noise:.0e}. For so far a tail use Compound, or panjer with a larger size"
        )

    @property
    def _doubts(self) -> list[Doubt]:
        end = self._end
        doubts = [
            Doubt(end, math.inf, self.tail, end, self._tail_doubt),
            Doubt(0, end, self._noise, end, self._noise_doubt),
        ]
        return [doubt for doubt in doubts if doubt.size > LEAST_TAIL]

    # A lattice's own answers are meant to be exact, so it warns sooner than a loss built on it.

    def _warn_of_tail(self, what: str) -> None:
        warn(f"{what} {self._tail_doubt}")

    def _check_past_end(self, what: str, x: Array, harmless: float = NEGLIGIBLE) -> None:
        """Warn if any x lies past the grid, unless the tail is no more than `harmless`."""
        past = (x * (1 + FUZZ) >= self._end) & (x < np.inf)
        if self.tail > harmless and past.any():
            self._warn_of_tail(f"{what} at {x[past][0]:g}")

    def _check_noise(self, what: str, survival: Array) -> None:
        """Warn if an answer rests on a tail probability that is not well above the round-off."""
        near_the_noise = np.abs(survival) < _CLEAR_OF_NOISE * self._noise
        if self._noise > LEAST_TAIL and near_the_noise.any():
            warn(f"{what} {self._noise_doubt}")

    def _check_stop_loss(self, retentions: Array, premiums: Array) -> None:
        # Every stop-loss premium depends on the tail. We judge its effect by its distance from
        # the retention or from the mean, whichever is the further.
        amounts, probs = self._atoms
        mean = amounts @ probs
        effect = self.tail * (self._end - np.minimum(retentions, mean))
        spoilt = (retentions < np.inf) & (effect >= RTOL * premiums)
        if self.tail > LEAST_TAIL and spoilt.any():
            self._warn_of_tail("the stop-loss premium")
        else:
            survival = self._sf(retentions[retentions < self._reach])
            self._check_noise("the stop-loss premium", survival)

    def _check(self, method: str, at: Array, values: Array) -> Array:
        if method == "stop_loss":
            self._check_stop_loss(at, values)
        elif method == "sf":
            # Past the grid the sf is the tail itself, so even a minute tail matters.
            self._check_past_end("the sf", at, harmless=LEAST_TAIL)
            self._check_noise("the sf", self._sf(at[at < self._reach]))
        elif method == "limited_mean":
            # A limit at the first point past the grid caps all of the tail, wherever that lies.
            self._check_past_end("the limited expected value", at * (1 - 2 * FUZZ))
        else:
            self._check_past_end(f"the {method}", at)

        if method == "pmf":  # the tail is no true atom
            return np.where(at * (1 + FUZZ) < self._end, values, 0)
        if method == "cdf" and self._blur:  # a transform's round-off can be negative
            return np.where(values > 0, values, 0.0)
        return values

    def _check_quantile(self, below: Array, above: Array, x: Array) -> Array:
        # Where the greatest possible value is known, the quantile at level 1 is not in doubt.
        from_the_grid = x if self._range is None else x[above > 0]
        if (from_the_grid >= self._end).any():
            self._warn_of_tail(f"the quantile at level {below.max():.12g}")
        else:
            # A high quantile rests on a small sf. A low one rests on a small cdf, which only the
            # blur can spoil.
            blurred = below[(below > 0) & (below < _CLEAR_OF_NOISE * self._blur)]
            self._check_noise("the quantile", np.r_[above[above > 0], blurred])
        return x

    def _check_moment(self, k: int, centre: float, size: float) -> None:
        # The tail adds at least tail (end - centre)^k, and many times more if it is heavy.
        share = _TAIL_IN_A_MOMENT
        if self.tail > share or self.tail * (self._end - centre) ** k > share * size:
            self._warn_of_tail({1: "the mean", 2: "the variance"}.get(k, f"cumulant {k}"))

    def _check_mgf(self, t: float, value: float) -> None:
        weight = np.exp(t * self._end)  # which the mgf gives to an error at the end of the grid
        if self.tail * weight > _TAIL_IN_THE_MGF * value:
            self._warn_of_tail("the mgf")
        elif self._noise * weight + self._blur > RTOL * value:
            self._check_noise("the mgf", np.zeros(1))  # 0 is always within the noise

    def _given(self, low: float, high: float) -> Loss:
        """The distribution given low < X <= high."""
        keeps_tail = self._end <= high * (1 + FUZZ)
        if self.tail > NEGLIGIBLE and keeps_tail and high < math.inf:
            self._warn_of_tail("the truncation")
        part = self._holding(super()._given(low, high), self.step, keeps_tail)
        return part._as_aggregate() if self._origin else part

    def _holding(self, derived: Loss, step: float | None, keeps_tail: bool) -> Loss:
        """A loss that was `derived` from this one, as a lattice with this step if it fits one.

        With `keeps_tail`, its last atom is what has become of this lattice's tail.
        """
        assert isinstance(derived, Points)
        values, probs = derived._atoms
        most_points = max(_LONGEST, len(self.probs))
        if not step or values[0] < 0 or values[-1] / step > most_points:
            return derived

        probs = _on_grid(values, probs, step)
        tail = 0
        if self.tail and keeps_tail:
            tail = probs[-1]
            probs = probs[:-1]

        # The round-off went along as a doubt, and a truncation will have scaled it up.
        noises = [doubt.size for doubt in derived._doubts if doubt.why == self._noise_doubt]
        ends = derived._range
        if tail and not self._range:  # nothing says how far the tail goes
            ends = None
        return Lattice._computed(probs, step, tail, max(noises, default=0), _range=ends)

    def to_frame(self) -> "DataFrame":
        """A pandas table of the pmf, cdf and sf, indexed by amount."""
        return self._table(self.values, self.probs)

    def _draw(self, ax: Any, style: dict[str, Any]) -> None:
        last_shown = self._quantile(np.array([1 - _NOT_DRAWN]), np.array([_NOT_DRAWN]))
        shown = self.values <= last_shown
        display.draw_atoms(self.values[shown], self.probs[shown], ax, style)


def _on_grid(values: Array, probs: Array, step: float) -> Array:
    """The probabilities of 0, step, 2 step, ..., from those of some multiples of the step."""
    points = np.round(values / step).astype(int)
    return np.bincount(points, weights=probs)


@mapped.register
def _payments_on_a_grid(X: Lattice, f: Payment) -> Loss:
    """The payments on a lattice, as a lattice if they share a grid with the terms."""
    paid = moved(X, f)

    # Under a limit that lies within the grid, all of the tail is paid the same, known, amount.
    still_rising = f.slope != 0 or X._end * (1 + FUZZ) < f.x[-1]
    # Refuse terms that pay the same on every point of the grid, but may pay more on its tail.
    if X.tail and still_rising and paid.support()[0] == paid._reach:
        raise ValueError(f"these terms pay nothing more until past the end of the grid of {X}")
    if X.tail > NEGLIGIBLE and still_rising:
        # If the tail is paid the same as the last point, the two merge, and cannot warn later.
        stays_apart = f(np.array([X._end])) > f(X.values[-1:])
        if not stays_apart:
            X._warn_of_tail("the payment")

    # The new span must divide each payment, and also the old span times each slope.
    steps = X.step * f.slopes[np.isfinite(f.slopes)]
    step = common_step(np.r_[steps, paid._atoms[0]], max(_LONGEST, len(X.probs)))
    on_grid = X._holding(paid, step, keeps_tail=bool(still_rising))
    return with_origin(on_grid, X, f)
