"""Distortion premiums, and each part's share of a sum's capital (chapter 20).

Both reduce to questions that the library can already answer. A distorted sf is itself an sf, so
the premium is the mean of a new distribution. A share of TVaR is a tail probability of the sum, in
which the part has been replaced by its size-biased version.
"""

import math
from collections.abc import Callable, Iterable
from functools import partial, reduce
from typing import Any

import numpy as np
from numpy.polynomial import Chebyshev
from numpy.typing import ArrayLike

from riskcalc._checks import Array, Function, listed, number, set_fields, warn
from riskcalc._numerics.limits import EPS, FUZZ, LEAST_TAIL, RTOL
from riskcalc.claims import Claim, Loss, LossLike, as_claim
from riskcalc.claims.continuous import Continuous
from riskcalc.claims.contract import Doubt
from riskcalc.claims.discrete import Discrete, Points
from riskcalc.claims.formulas import Formulas, Survival, on_arrays
from riskcalc.compound import Compound
from riskcalc.counts import Poisson
from riskcalc.sums import independent_sum

MOST_SHARES = 100  # parts in an allocation, each of which needs the whole sum once more

# A distortion is checked at these probabilities: evenly spaced ones, and every small power of ten.
_TRIED = np.union1d(np.linspace(0, 1, 1025), 10.0 ** np.arange(-300, -3))
_SLACK = 1e-12  # by which round-off may move g(0) from 0, or make g fall
_SLACK_AT_ONE = 1e-9  # and by which g(1) may miss 1

# These serve `_with_small_values`, which replaces g near 0 by a polynomial if its formula fails.
_LOST = 1e-20  # a probability that 1 + s cannot tell from 0
_SMOOTH_ENDS = 4.0 ** np.arange(-2, -8, -1)  # up to which a polynomial is tried for g, in turn
_DEGREE = 9  # of that polynomial
_ROUND_OFF = 64 * EPS  # in a formula with 1 + s in it, for each unit of its slope
_LEAST_SLOPE = 1e-6  # of g at 0; less may be round-off in a g that starts flat
_CHECKS = 200  # points at which the polynomial is compared with g

# Outside the far tail, round-off in the sf is taken to be magnified by g at most so many times.
# Otherwise a g that is vertical at one point, such as s = 1, would count as steep everywhere.
_STEEPEST = 1e3
_FAR_TAIL = 1e-9

_JUST_BELOW = 1 - 1e-9  # times an amount: clear of round-off, but too near for the sf to slope
_PAST_THE_REACH = 1.001  # times the last amount that has a probability, where the sf is surely 0


def distorted_mean(X: LossLike, g: Callable[[Any], ArrayLike]) -> float:
    r"""The mean of X with its tail reweighted, :math:`\int_0^\infty g(P(X > x))\,dx`, or `inf`.

    With g(s) = s it is the mean, and with g(s) = min(s / (1 - q), 1) it is `tvar(q)`.

    Parameters
    ----------
    X : loss
    g : callable
        The distortion. It rises from g(0) = 0 to g(1) = 1, and may take arrays or single numbers.

    Notes
    -----
    This is Definition 20.3 of chapter 20. By Theorem 20.6 it is coherent if g is concave.

    References
    ----------
    Wang (1996), on premiums from a transformed survival function.

    Examples
    --------
    The proportional hazard premium:

    >>> import riskcalc as rc
    >>> round(rc.distorted_mean(rc.exponential(mean=100), lambda s: s**0.8), 6)
    125.0
    """
    loss = as_claim(X)._explicit
    distort = _distortion(g)
    if isinstance(loss, Discrete):
        # The sf is constant between atoms, so the integral is a sum of rectangles.
        cuts = np.union1d(0.0, loss._atoms[0])
        heights = distort(loss._sf(cuts[:-1]).clip(0, 1))
        mean = float(np.diff(cuts) @ heights)
        tail_index = math.inf
        doubts = loss._doubts + _underflowed_tail(loss)
    else:
        distorted = _distorted(loss, distort)
        mean = distorted.mean()
        tail_index = distorted._tail_index
        doubts = loss._doubts
    if mean < math.inf:
        _check_distorted(loss, doubts, distort, mean, tail_index)
    return mean


def _underflowed_tail(loss: Discrete) -> list[Doubt]:
    """The doubt about a tail that is too small for a float, if the loss has such a tail.

    It is harmless to the loss's own answers, but a distortion as steep as s^0.01 magnifies it.
    """
    values, probs = loss._atoms
    last = values[-1]
    goes_on = loss.support()[1] > last * (1 + FUZZ)
    if not goes_on and probs[-1] > LEAST_TAIL:
        return []
    why = (
        f"rests on probabilities under {LEAST_TAIL:g}, which are lost to underflow. Use a "
        "distortion that is less steep at 0, or a limit from rc.layer"
    )
    return [Doubt(last, math.inf, LEAST_TAIL, last, why)]


def _distorted(loss: Claim, distort: Function) -> Continuous:
    """The distribution whose sf is the distorted sf of `loss`."""
    knots = loss._knots(np.array([0, loss._reach]))
    high = loss.support()[1]

    def sf(x: Array) -> Array:
        # Where the loss's own sf has underflowed, g of it may still matter. A NaN says that the
        # value is lost, so that the tail is carried on by a fit.
        own = loss._sf(x)
        known = (own > 0) | (high <= loss._reach)
        return np.where(known, distort(own), np.nan)

    given = Formulas(f"{loss}, distorted", 0, high, sf=sf, edges=knots, checked=False)
    return Continuous(Survival(given))


def _check_distorted(
    loss: Claim, doubts: list[Doubt], distort: Function, mean: float, tail_index: float
) -> None:
    """Warn if an error in the sf, once it is magnified by the distortion, spoils the mean."""
    for doubt in doubts:
        in_the_body = doubt.stop < math.inf
        sf = loss._sf(np.array([doubt.stop if in_the_body else doubt.start]))
        highest_sf = np.minimum(sf + doubt.size, 1)
        size = (distort(highest_sf) - distort(sf)).item()
        if in_the_body and sf > _FAR_TAIL:
            size = min(size, _STEEPEST * doubt.size)
        distorted_doubt = doubt._replace(size=max(size, 0))
        error = distorted_doubt.on_moment(1, 0, tail_index)
        if error > RTOL * mean:
            doubt.warn(f"the distorted mean of {loss}", error)
            return


def _distortion(g: Callable[[Any], ArrayLike]) -> Function:
    """Check that g is a distortion, and return it as a function of arrays that is sound near 0."""
    if not callable(g):
        raise TypeError(f"g must be a function, such as lambda s: s**0.9, not {g!r:.60}")
    distort = np.errstate(all="ignore")(on_arrays(g))
    values = distort(_TRIED)
    values[0] = np.nan_to_num(values[0])  # a formula such as s log s is NaN at 0

    # The comparisons are written so that a NaN fails them.
    if abs(values[0]) > _SLACK or not abs(values[-1] - 1) < _SLACK_AT_ONE:
        raise ValueError(
            f"g must run from g(0) = 0 to g(1) = 1, not {values[0]:g} to {values[-1]:g}"
        )
    rises = np.diff(values) > -_SLACK
    if not rises.all():
        at = rises.argmin()
        raise ValueError(
            f"g must be a number that never decreases, but goes from {values[at]:g} to "
            f"{values[at + 1]:g} near s = {_TRIED[at]:g}"
        )
    mended = _with_small_values(distort)
    return lambda s: np.where(s > 0, mended(s), 0)


def _with_small_values(g: Function) -> Function:
    """The same distortion, with its digits near 0 if its formula loses them.

    A formula with 1 + s or 1 - s in it has none left below s = 1e-16. If it is smooth, g(s) / s
    is a polynomial near 0, which can be fitted where there are digits and checked where there
    are few.
    """
    if g(np.array([_LOST]))[0] > 0:
        return g
    for end in _SMOOTH_ENDS:
        ratio = Chebyshev.interpolate(lambda s: g(s) / s, _DEGREE, domain=[0, end])
        s = np.geomspace(_LOST, end, _CHECKS)
        fits = np.abs(s * ratio(s) - g(s)) <= _ROUND_OFF * (ratio(0) + 1)
        if fits.all() and ratio(0) > _LEAST_SLOPE:
            return partial(_joined, g, ratio, end)
    return g


def _joined(g: Function, ratio: Function, end: float, s: Array) -> Array:
    """The polynomial s ratio(s) below `end`, and g itself from there on."""
    return np.where(s < end, s * ratio(np.minimum(s, end)), g(s))


def allocate(parts: Iterable[LossLike], q: float) -> Array:
    """Each independent part's share of their sum's `tvar(q)`: its mean in the worst years.

    This is Euler's allocation. The worst years are those above the quantile, with as much of an
    atom at the quantile as makes their probability 1 - q. So the shares add up to `tvar(q)`.

    Parameters
    ----------
    parts : list of losses
        At most 100, each with a finite mean.
    q : float
        The level, from 0 and below 1.

    Notes
    -----
    The shares are those of Theorem 20.9 in chapter 20. They are found by size-biasing, as in
    Theorem 20.10, with no simulation.

    References
    ----------
    Tasche (2008), on Euler's allocation.

    Denuit (2019), on size-biasing.

    Examples
    --------
    >>> import riskcalc as rc
    >>> parts = [rc.gamma(1, scale=10), rc.gamma(3, scale=10)]
    >>> rc.allocate(parts, 0.99).round(3)
    array([28.411, 85.232])
    """
    given = listed("parts", parts)
    q = number("the level q", q, 0, 1)
    if not 0 < len(given) <= MOST_SHARES:
        raise ValueError(f"parts must hold from 1 to the limit of {MOST_SHARES}, not {len(given)}")
    losses = [as_claim(part, f"parts[{i}]") for i, part in enumerate(given)]
    means = np.array([X.mean() for X in losses])
    if math.inf in means:
        raise ValueError(f"parts[{means.argmax()}] has an infinite mean, so tvar(q) has no shares")
    whole = sum(losses[1:], losses[0])
    quantile = whole.ppf(q)
    tvar = whole._tvar(np.array([q]), np.array([quantile])).item()

    # The worst years are those above the quantile, and this fraction of those at it.
    above = whole.sf(quantile)
    missing = 1 - q - above
    atom = 0.0
    if missing > RTOL * above and _has_atom(whole, quantile):
        atom = whole.pmf(quantile)
    fraction = np.clip(missing / atom, 0, 1) if atom else 0

    shares = np.zeros(len(losses))
    for i in np.flatnonzero(means):
        # By equation (20.6), a part's expected loss in the worst years is its mean, times the
        # probability of such a year when that part is replaced by its size-biased version.
        others = [*losses[:i], *losses[i + 1 :]]
        biased = reduce(independent_sum, others, _size_biased(losses[i]))
        worst = biased.sf(quantile)
        if fraction:
            worst += fraction * biased.pmf(quantile)
        shares[i] = means[i] * worst / (above + fraction * atom)

    # The shares and the TVaR were found separately, and each may be off by rtol.
    if abs(shares.sum() - tvar) > 2 * whole.rtol * tvar:
        warn(
            f"the shares add up to {shares.sum():.9g}, not {tvar:.9g}, so they miss six digits. "
            "Trust only the digits that agree, or round observed claims to a coarser unit"
        )
    return shares


def _has_atom(X: Loss, x: float) -> bool:
    """Whether the cdf jumps at x by enough to change a conditional mean."""
    if x == 0:
        before, after = 1.0, X.sf(0)
    else:
        before, after = X.sf([x * _JUST_BELOW, x])
    return before - after > RTOL / 2 * before


def _size_biased(X: Loss) -> Loss:
    """The distribution whose probabilities are those of X, weighted by the amount."""
    if isinstance(X, Compound) and len(X._terms) == 1:
        frequency, severity = X._terms[0]
        if isinstance(frequency, Poisson):  # Theorem 20.10: the same year, with one more claim
            return X + _size_biased(severity)
    explicit = X._explicit
    if isinstance(explicit, Discrete):
        return Points(*_biased_atoms(explicit, explicit.mean()), explicit._doubts)
    return _SizeBiased(explicit, X.mean())


def _biased_atoms(X: Claim, mean: float) -> tuple[Array, Array]:
    """Each atom x > 0 of X, with the probability x P(X = x) / mean."""
    values, probs = X._atoms
    positive = values > 0
    return values[positive], (values * probs / mean)[positive]


class _SizeBiased(Loss):
    """The size-biased version of X, whose density is x times that of X, over the mean."""

    X: Claim
    unit: float  # the mean of X

    def __init__(self, X: Claim, unit: float) -> None:
        set_fields(self, X=X, unit=unit, _text=f"the size-biased {X}")

    def support(self) -> tuple[float, float]:
        return self.X.support()

    def _sf(self, x: Array) -> Array:
        if not x.size:
            return x
        # The sf is E[X; X > x] / E[X], and E[X; X > x] = x P(X > x) + E[(X - x)+].
        x = x.clip(0, self._reach * _PAST_THE_REACH)
        mean_above = x * self.X._sf(x) + self.X._stop_loss(x)
        return np.minimum(mean_above / self.unit, 1)

    def _cdf(self, x: Array) -> Array:
        return np.where(x > 0, 1 - self._sf(x), 0)

    def _pdf(self, x: Array) -> Array:
        return x * self.X._pdf(x) / self.unit

    @property
    def _atoms(self) -> tuple[Array, Array]:
        return _biased_atoms(self.X, self.unit)

    def _knots(self, edges: Array) -> Array:
        return self.X._knots(edges)

    @property
    def _corners(self) -> Array:
        return self.X._corners

    @property
    def _reach(self) -> float:
        return self.X._reach

    @property
    def _doubts(self) -> list[Doubt]:
        # An error in the mean of X becomes an error in a probability here, as a share of that mean.
        doubts = []
        for doubt in self.X._doubts:
            error = doubt.on_moment(1, 0, self.X._tail_index)
            doubts.append(doubt._replace(size=error / self.unit))
        return doubts
