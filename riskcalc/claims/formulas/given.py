"""The formulas that come with a distribution, whether SciPy's, of either style, or the user's.

`Formulas` holds them in one form, unchecked. It also finds the amounts at which they are worth
trying: the centre of the distribution, and points at doubling distances out to either end.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from scipy import stats

from riskcalc._checks import Array, Function
from riskcalc._numerics import crossing, ladder
from riskcalc._numerics.limits import HUGE
from riskcalc._numerics.roots import close_in
from riskcalc._scipy import defines

_SLOW = "irwinhall", "ksone"  # SciPy's sf for these takes up to a millisecond an amount
_NEAR = 40  # doublings either side of 1, within which the body of a distribution is looked for
_SEARCH = np.arange(128) / 128  # places within each doubling, since a density may be narrow
_LOG_UNDERFLOW = -690  # the logarithm of a density that is itself about to underflow
_LOG_LEAST = -746  # and of the least float
_FAR = 900  # doublings from the centre, which take an amount of ordinary size nearly to HUGE
_CENTRE_WIDTH = 0.01  # the relative accuracy to which a median is sought: only its size matters


@dataclass(frozen=True, eq=False)
class Formulas:
    """A distribution from `low` to `high`, by whichever of its cdf, sf and log density are known.

    The functions take flat arrays within those ends. They may lose digits, overflow or give NaN.
    """

    name: str
    low: float
    high: float
    cdf: Function | None = None
    sf: Function | None = None
    log_density: Function | None = None
    median: Callable[[], float] | None = None
    edges: Array = field(default_factory=lambda: np.empty(0))  # known jumps of the density
    slow: bool = False  # whether the cdf is best avoided, as when it is itself an integral
    checked: bool = True  # whether to refuse an sf that is none, and to look for its jumps

    @property
    def density_first(self) -> bool:
        """Whether to try integrating the density before the cdf and the sf are used."""
        if not self.log_density:
            return False
        has_only_a_density = not self.cdf and not self.sf
        return self.slow or has_only_a_density

    @property
    def useless(self) -> ValueError:
        """The error to raise when the formulas fail even at ordinary amounts."""
        return ValueError(
            f"the formulas of {self.name} overflow or lose their digits at these parameters, even "
            "in the body of the distribution; write an sf that does not, for rc.claim(sf=...)"
        )

    @cached_property
    def sides(self) -> tuple[Function, Function]:
        """The cdf and the sf, each as 1 less the other if it has no formula."""
        cdf, sf = self.cdf, self.sf
        if cdf and sf:
            return cdf, sf
        if cdf:
            return cdf, lambda x: 1 - cdf(x)
        assert sf
        return lambda x: 1 - sf(x), sf

    @cached_property
    def near(self) -> Array:
        """Amounts of ordinary size, strictly within the ends."""
        if self.low > -math.inf:
            points = ladder(self.low, self.high, _NEAR)
        else:
            steps = ladder(0, math.inf, _NEAR)
            points = np.union1d(-steps, steps)
        return points[(points > self.low) & (points < self.high)]

    @cached_property
    def centre(self) -> float:
        """The median, or failing that the amount round which the density has the most weight."""
        if self.median:
            median = self.median()
            if self.low <= median < math.inf:
                return median

        if self.log_density and self.density_first:
            x = points_between(self.near, _SEARCH)
            log_masses = self.log_density(x[:-1]) + np.log(np.diff(x))  # density times width
            log_masses = np.nan_to_num(log_masses, nan=-np.inf, posinf=-np.inf)
            return x[log_masses.argmax()]

        cdf, sf = self.sides
        half = np.array([0.5])
        a, b, _ = crossing(lambda x: np.nan_to_num(cdf(x)), half, self.near, _CENTRE_WIDTH)
        # The median lies between a and b.
        half_way = b if sf(b) > 0 else a  # the formula may overflow before it gets half way
        return float(np.clip(half_way.item(), self.low, self.high))

    @property
    def origin(self) -> float:
        """The amount against which the tail's length is measured."""
        if self.low > 0:
            return self.low
        return abs(self.centre) if self.centre else 1.0

    @cached_property
    def points(self) -> Array:
        """Amounts from end to end, by doublings, as far as floats go."""
        points = ladder(self.low, self.high)
        if self.low > -math.inf:
            return points
        # With no lower end to start from, go out both ways from the centre.
        distances = np.ldexp(self.origin, np.arange(-_NEAR, _FAR))
        around = self.centre + np.outer([-1, 1], distances)
        return np.union1d(points, around[around < min(self.high, HUGE)])

    @cached_property
    def density_end(self) -> float:
        """The last amount at which the log density has a value, after any gaps."""
        log_density = self.log_density
        assert log_density
        x = np.r_[self.centre, self.points[self.points > self.centre]]
        logs = log_density(x)
        # A formula that is written for the logarithm goes on past the least float. One that takes
        # the logarithm of the density loses its digits as the density underflows, and is cut off.
        goes_on = logs[np.isfinite(logs)].min(initial=0) < _LOG_LEAST
        floor = -np.inf if goes_on else _LOG_UNDERFLOW

        def usable(values: Array) -> Array:
            return np.isfinite(values) & (values > floor)

        last = np.flatnonzero(usable(logs)).max(initial=0)
        if last == len(x) - 1:
            return x[-1]
        approach = close_in(lambda y: usable(log_density(y)), x[last], x[last + 1], 0, 0)
        return approach[-2]  # the last two points lie either side of the place


def points_between(edges: Array, shares: Array) -> Array:
    """The amounts at these shares of the way from each of the increasing edges to the next."""
    starts = edges[:-1, None]
    return (starts + np.outer(np.diff(edges), shares)).ravel()


def on_arrays(f: Callable[..., Any], *shapes: float) -> Function:
    """A function that may take only one number at a time, as one that takes arrays.

    Any `shapes` are passed after the amounts, with a copy for each amount, as SciPy expects.
    The value is NaN at an amount where the arithmetic fails.
    """
    parameters = [np.array(shape) for shape in shapes]

    def one(x: float) -> float:
        try:
            return float(f(x, *shapes))
        except (ArithmeticError, ValueError):
            return math.nan

    def many(x: Array) -> Array:
        if len(x) == 0:
            return x
        # An array of one entry could pass for a number, and so hide that f does not take arrays.
        padded = x.repeat(2) if len(x) == 1 else x
        shape_arrays = [parameter.repeat(len(padded)) for parameter in parameters]
        try:
            out = np.array(f(padded, *shape_arrays), float)
            if out.shape == padded.shape:
                return out[: len(x)]
        except (ArithmeticError, TypeError, ValueError):
            pass  # it has an `if` in it, or a function from `math`
        return np.array([one(value) for value in x.tolist()])

    return many


def of_family(dist: Any, shapes: tuple[float, ...], name: str) -> Formulas:
    """An `rv_continuous` at location 0 and scale 1, by the methods that its class defines.

    SciPy fills in the others by differences, quadrature and root finding, which are slow or
    rough, and warn.
    """

    def own(method: str) -> Function | None:
        return on_arrays(getattr(dist, method), *shapes) if defines(dist, method) else None

    cdf, sf, pdf, log_pdf, ppf = map(own, ("_cdf", "_sf", "_pdf", "_logpdf", "_ppf"))
    if not (cdf or sf or pdf or log_pdf):
        raise TypeError(f"{name} needs a _cdf, an _sf or a _pdf method")
    if pdf and not log_pdf:
        log_pdf = _logarithm_of(pdf)
    median = (lambda: ppf(np.array([0.5])).item()) if ppf else None

    low, high = map(float, dist.support(*shapes))
    edges = np.empty(0)
    if isinstance(dist, stats.rv_histogram):
        # Leave out any empty bins at the ends. SciPy's list of heights begins with an extra 0.
        edges = dist._hbins.astype(float)
        used = np.flatnonzero(dist._hpdf)
        low, high = edges[used[0] - 1], edges[used[-1]]

    # Without an sf, 1 - cdf would lose an endless tail, so it is better to integrate the density.
    tail_has_no_formula = not sf and high == math.inf
    slow = tail_has_no_formula or dist.name in _SLOW
    return Formulas(name, low, high, cdf, sf, log_pdf, median, edges, slow=slow)


def _logarithm_of(f: Function) -> Function:
    return lambda x: np.log(f(x))


def of_variable(variable: Any, name: str) -> Formulas:
    """One of SciPy's newer random variables."""
    low, high = map(float, variable.support())
    cdf, sf, log_density = (
        on_arrays(method) for method in (variable.cdf, variable.ccdf, variable.logpdf)
    )
    return Formulas(
        name, low, high, cdf, sf, log_density, lambda: float(variable.median()), slow=True
    )
