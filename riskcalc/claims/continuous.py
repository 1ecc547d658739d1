"""A severity that is given by formulas: one of SciPy's, or a function that the user has typed.

The package `formulas` checks the formulas and makes a `Curve` of them, which is a cdf and an sf
that can be trusted far into the tail. `Continuous` presents that curve as a loss, in the user's
unit of money. `Frozen` adds what SciPy knows besides, which is how to draw random values quickly.
"""

import math
from collections.abc import Callable
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from scipy import stats

from riskcalc._checks import Array, set_fields, warn
from riskcalc._numerics import among, integrate
from riskcalc._numerics.limits import FUZZ, RTOL, UNDERFLOW
from riskcalc._scipy import defines, describe, family, parameters
from riskcalc.claims.contract import Doubt
from riskcalc.claims.formulas import Survival, of_family
from riskcalc.claims.loss import Loss, mapped
from riskcalc.claims.payment import Payment

# Families in which the sum of n claims can be drawn at once: (rng, n, *shapes) -> sums at scale 1.
_SUMS: dict[str, Callable[..., Array]] = {
    "expon": lambda rng, n: rng.standard_gamma(n),
    "gamma": lambda rng, n, shape: rng.standard_gamma(n * shape),
    "erlang": lambda rng, n, shape: rng.standard_gamma(n * shape),
    "chi2": lambda rng, n, df: 2 * rng.standard_gamma(n * df / 2),
    "levy": lambda rng, n: (n / rng.standard_normal(n.size)) ** 2,
}
_LARGEST = 1e305  # the largest knot, a little under the largest float
_MOST_SHARED = 256  # curves that are kept for reuse, which bounds the memory

# Past the last knot, the mgf is integrated over so many doublings of the amount.
_DOUBLINGS = 50
_DOUBLINGS_AT_THE_RATE = 12  # fewer, because t x and the log density cancel and lose their digits
_KNOTS_A_DOUBLING = 4
_CONVERGES = 1.001  # the least power p for which we trust that the integral of y^-p is finite


class Continuous(Loss):
    """The distribution of `_loc + _scale Y`, where Y follows `_standard`.

    The work is done on Y, so the unit of money plays no part.
    """

    _standard: Survival
    _loc: float = 0.0
    _scale: float = 1.0
    _given_doubts: tuple[Doubt, ...] = ()

    def __init__(self, standard: Survival, doubts: tuple[Doubt, ...] = ()) -> None:
        set_fields(self, _standard=standard, _given_doubts=doubts, _text=standard.given.name)

    def _amounts(self, y: Any) -> Any:
        """From values of Y to amounts of money."""
        return self._loc + self._scale * y

    def _units(self, x: Array) -> Array:
        """From amounts of money to values of Y."""
        shifted = x - self._loc if self._loc else x
        return shifted / self._scale

    def support(self) -> tuple[float, float]:
        given = self._standard.given
        high = given.high
        if not given.log_density and high == math.inf and self._standard.curve.bounded:
            high = self._standard.curve.knots[-1]  # a function that drops to 0
        return self._amounts(given.low), self._amounts(high)

    @np.errstate(all="ignore")
    def _cdf(self, x: Array) -> Array:
        return self._standard.curve.cdf(self._units(x))

    @np.errstate(all="ignore")
    def _sf(self, x: Array) -> Array:
        return self._standard.curve.sf(self._units(x))

    @np.errstate(all="ignore")
    def _pdf(self, x: Array) -> Array:
        curve = self._standard.curve
        given = curve.given
        y = self._units(x)
        density = np.zeros(len(x))
        # These are the amounts at which the density has still to be found.
        unknown = (y >= given.low) & (y <= min(given.high, curve.knots[-1]))

        if curve.log_density:
            density[unknown] = np.nan_to_num(np.exp(curve.log_density(y[unknown])), posinf=np.inf)
            # A 0 is believed, unless it is so far into an endless tail that the formula has failed.
            unknown &= (density == 0) & (y > given.origin)
            if curve.bounded or not unknown.any():
                return density / self._scale
            unknown &= y > given.density_end

        # Where no formula gives it, the density is the slope of the sf.
        if unknown.any():
            density[unknown], errors = curve.slopes(y[unknown])
            rough = errors > RTOL * density[unknown] + UNDERFLOW
            if rough.any():
                warn(
                    f"the density of {self} is found as the slope of its sf, and at "
                    f"{x[unknown][rough][0]:g} may be off by {errors[rough][0] / self._scale:.0e}"
                )
        return density / self._scale

    @cached_property
    def _atoms(self) -> tuple[Array, Array]:
        if self._standard.given.log_density:
            return super()._atoms
        values, probs = self._standard.curve.atoms
        return self._amounts(values), probs

    @cached_property
    @np.errstate(over="ignore")
    def _all_knots(self) -> Array:
        """The knots as amounts of money, in order. Rounding may make two of them equal."""
        knots = self._amounts(self._standard.curve.knots)
        return np.minimum(knots, _LARGEST)

    def _knots(self, edges: Array) -> Array:
        return among(edges, self._all_knots)

    @property
    def _corners(self) -> Array:
        edges = self._standard.given.edges
        if not edges.size:
            return super()._corners
        return np.union1d(super()._corners, np.clip(self._amounts(edges), *self.support()))

    @property
    def _landmarks(self) -> Array:
        # A search can widen its range from one positive amount, but not into the negative ones.
        if self.support()[0] < 0:
            return np.unique(self._all_knots)
        return np.array([self._amounts(self._standard.curve.given.centre)])

    @cached_property
    def _doubts(self) -> list[Doubt]:
        doubts = []
        for doubt in (*self._standard.curve.doubts, *self._given_doubts):
            start = self._amounts(doubt.start)
            stop = self._amounts(doubt.stop)
            reach = self._amounts(doubt.reach) if doubt.reach else 0  # 0 means that it has none
            doubts.append(doubt._replace(start=start, stop=stop, reach=reach))
        return doubts

    @cached_property
    def _reach(self) -> float:
        return float(self._all_knots[-1])

    @property
    def _tail_index(self) -> float:
        return self._standard.curve.tail_index

    @property
    def _tail_rate(self) -> float:
        return self._standard.curve.tail_rate / self._scale

    def _moment_past_reach(self, k: int) -> tuple[float, float]:
        value, error = self._standard.curve.moment_past_knots(k)
        with np.errstate(over="ignore"):
            factor = float(
                np.float64(self._scale) ** k
            )  # `inf` where Python's own power would stop
        # A zero is left alone, since 0 times `inf` is not a number.
        if value:
            value *= factor
        if error:
            error *= factor
        return value, error

    def _mgf_past_reach(self, t: float) -> float:
        """The integral of exp(t x) times the density, from the last knot on."""
        curve = self._standard.curve
        log_density = curve.log_density
        if curve.bounded or not log_density:
            return super()._mgf_past_reach(t)

        def integrand(y: Array) -> Array:
            return np.nan_to_num(np.exp(t * self._amounts(y) + log_density(y)), posinf=np.inf)

        at_rate = t > self._tail_rate * (1 - FUZZ)
        doublings = _DOUBLINGS_AT_THE_RATE if at_rate else _DOUBLINGS
        knots = curve.knots[-1] * 2.0 ** np.arange(0, doublings, 1 / _KNOTS_A_DOUBLING)
        integral = integrate(integrand, knots)
        near, far = integrand(knots[[-1 - _KNOTS_A_DOUBLING, -1]])  # one doubling apart
        if not at_rate or far == 0:
            return integral

        # When t is the tail's own rate the exponentials cancel, and the integrand falls like
        # y^-power. Its integral from y on is then y times its value, over power - 1.
        power = math.log2(near / far)
        if power > _CONVERGES:
            return integral + far * knots[-1] / (power - 1)
        return math.inf


def _ends(dist: Any) -> tuple[float, float]:
    """The ends of the support with which a SciPy family was made."""
    return dist.a, dist.b


@lru_cache(maxsize=_MOST_SHARED)
def _shared(name: str, shapes: tuple[float, ...]) -> Survival:
    """Members of one SciPy family that differ only in location and scale share their work."""
    return Survival(of_family(getattr(stats, name), shapes, f"stats.{name}"))


class Frozen(Continuous):
    """A frozen continuous distribution of `scipy.stats`, which knows quicker ways to draw."""

    _law: Any  # SciPy's own object
    _shapes: tuple[float, ...]

    def __init__(self, frozen: Any) -> None:
        shapes, loc, scale = parameters(frozen)
        name = family(frozen)
        text = describe(frozen)
        # A user can make one of SciPy's families anew with other ends, and that one shares nothing.
        if name and _ends(frozen.dist) == _ends(getattr(stats, name)):
            standard = _shared(name, shapes)
        else:
            standard = Survival(of_family(frozen.dist, shapes, text))
        set_fields(self, _standard=standard, _loc=loc, _scale=scale)
        set_fields(self, _law=frozen, _shapes=shapes, _text=text)

    def _rvs(self, size: int, rng: np.random.Generator) -> Array:
        dist = self._law.dist
        if family(self._law) == "lognorm":  # in place, which is twice as fast
            draws = rng.normal(math.log(self._scale), self._shapes[0], size)
            np.exp(draws, out=draws)
            return draws + self._loc if self._loc else draws

        # With neither of these methods, SciPy would solve an equation for each draw in turn.
        if not (defines(dist, "_rvs") or defines(dist, "_ppf")):
            return super()._rvs(size, rng)
        with np.errstate(all="ignore"):
            draws = dist.rvs(*self._shapes, self._loc, self._scale, size=size, random_state=rng)

        # Where SciPy's formula has overflowed, draw again from that far part of the tail.
        lost = ~np.isfinite(draws)
        if lost.any():
            last_sound = self._amounts(self._standard.given.density_end)
            far_tail = self._sf(np.array([last_sound]))
            above = far_tail * (1 - rng.random(lost.sum()))  # the sf at each new draw
            draws[lost] = self._quantile(1 - above, above)
        return draws

    def _sums(self, counts: Array, rng: np.random.Generator) -> Array | None:
        draw = _SUMS.get(family(self._law))
        if draw is None:
            return None
        return counts * self._loc + self._scale * draw(rng, counts, *self._shapes)


@mapped.register
def _rescaled(X: Frozen, f: Payment) -> Loss:
    """A linear function of a SciPy distribution only changes its location and scale."""
    if not f.is_linear or X.support()[0] < 0:
        return mapped.dispatch(Loss)(X, f)
    loc = f.slope * X._loc + f.y[0]  # f.y[0] is the payment on a loss of 0
    scale = f.slope * X._scale
    rescaled = Frozen.__new__(Frozen)  # without `__init__`, so that it keeps the curve of X
    set_fields(rescaled, _standard=X._standard, _law=X._law, _shapes=X._shapes)
    set_fields(rescaled, _loc=loc, _scale=scale)
    return rescaled
