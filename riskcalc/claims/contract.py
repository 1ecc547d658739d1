"""The contract between a distribution and the engines that work with it.

The engines are the code that computes aggregate losses and prices: `algorithms/`, `inversion/` and
`models/`. Beyond the public methods, they ask a distribution only for what is listed here.
`tests/test_contract.py` reads these lists and holds the engines to them. It also has a small new
kind of claim size, which is a good one to copy.

A new kind is a subclass of `Loss`, which adds the public methods to the `Claim` below. The members
take and return flat arrays of floats, and do not check their arguments.

A kind must supply
------------------
support             the least and the greatest amount
_cdf, _sf           P(X <= x) and P(X > x), at any x from -inf to inf
_pdf                the density, apart from the atoms
_knots              amounts between which the sf is smooth enough to integrate
_reach              where the distribution ends, or its sf underflows

A kind may override
-------------------
The first defaults are statements about the distribution. Override any that is not true of it.

_atoms              by default no amount has a probability of its own
_corners            by default the density jumps only at the ends of the support
_doubts             by default the cdf and the sf are exact
_tail_index         by default every moment is finite
_tail_rate          by default the mgf is finite everywhere
_moment_past_reach  by default nothing past `_reach` adds to a moment
_mgf_past_reach     or to the mgf

The next defaults are right for any kind. Override one for speed or for digits.

_pmf, _landmarks, _parts, _support_within, _chance
_quantile, _rvs, _sums
_areas, _integrals, _limited_mean, _stop_loss
_cumulant, _mgf, _mgf_minus_one

A kind that is built on other losses also says how deep it is. It is called implicit if its
probabilities are costly to find, as those of an aggregate loss are, and then it gives their errors.
Where many of them are needed, they are read from a table, which interpolates between computed ones.

_depth, _implicit, _explicit, _needs_no_table, _estimator, _area_estimator

The last ones turn doubts, the known errors of `doubt.py`, into warnings. Override one to word or
judge them differently.

_check, _check_quantile, _check_moment, _check_mgf, _check_draws

Derived for the engines to ask
------------------------------
These follow from the members above, and a kind leaves them alone.

_chances            P(low < X <= high), with its error
_tvar               TVaR, from quantiles that are already known
_named              a copy that prints as a given expression
_as_aggregate       marks a new `Lattice` or `Sample` as an aggregate loss, and not a claim size

Asked of particular classes
---------------------------
Count._log_pgf, Count._pgf     the pgf; `counts/base.py` says what a new family supplies
MixedPoisson._no_claims        whether it is certain to be 0
Lattice._computed              wraps the result of an algorithm
Lattice._noise, Lattice._end   its round-off, and the first point past its grid
Compound._terms                the frequency and the severity of each independent term

An engine may test for a `Discrete`, whose `_atoms` are the whole distribution.
Panjer's recursion has a route for each family of counts, and a route may read its family's fields.

Private
-------
Every other underscored member is private to `claims/` and to the kinds themselves. These are the
ones in `Claim`. A kind may call them on itself, and no engine may.

_ppf, _area, _answer, _judge, _premium_estimator, _origin
"""

import math
from abc import abstractmethod
from typing import Self

import numpy as np

from riskcalc._checks import Array, set_fields, warn
from riskcalc._numerics import cumulant_from_moments, integrals
from riskcalc._numerics.limits import EPS, FUZZ, NEGLIGIBLE, RTOL, UNDERFLOW
from riskcalc.claims import expectations
from riskcalc.claims.doubt import Doubt
from riskcalc.claims.estimates import AIM, Estimate, Estimator, RangeEstimator, probability_between
from riskcalc.claims.origin import Origin
from riskcalc.claims.search import level_noise, quantiles
from riskcalc.law import Law

__all__ = ["Claim", "Doubt", "level_noise"]

# An engine may leave an error of UNDERFLOW in any answer, and a few of those can add up.
_NO_ERROR = 100 * UNDERFLOW


def _sums_to_the_end(areas: Array) -> Array:
    """Each area plus all the later ones. Adding from the far end keeps a small sum's digits."""
    return np.cumsum(areas[::-1])[::-1]


class Claim(Law):
    """The distribution of an amount, as the engines see it."""

    rtol: float = RTOL

    # A kind must supply these, and also `support`, `_cdf` and `_sf`, which `law.py` declares.

    @abstractmethod
    def _pdf(self, x: Array) -> Array:
        """The density of the part of the distribution that is not atoms."""

    @abstractmethod
    def _knots(self, edges: Array) -> Array:
        """The increasing `edges`, with enough points between for Gauss's rule on the sf.

        Each atom and each corner between the first edge and the last must be among them.
        """

    @property
    @abstractmethod
    def _reach(self) -> float:
        """Where the distribution ends, or its sf underflows. From here on `_sf` is 0."""

    # A kind may override these: statements about the distribution.

    @property
    def _atoms(self) -> tuple[Array, Array]:
        """The amounts that have a probability of their own, in order, and the probabilities."""
        return np.empty(0), np.empty(0)

    @property
    def _corners(self) -> Array:
        """Amounts at which the density is known to start, stop or jump."""
        return np.array([end for end in self.support() if abs(end) < math.inf])

    @property
    def _doubts(self) -> list[Doubt]:
        """All that is known to be inexact in the cdf and the sf."""
        return []

    @property
    def _tail_index(self) -> float:
        """The order from which moments are infinite: alpha, for a tail like x^-alpha."""
        return math.inf

    @property
    def _tail_rate(self) -> float:
        """The point past which the mgf is infinite."""
        return math.inf

    def _moment_past_reach(self, k: int) -> tuple[float, float]:
        """The integral of k x^(k - 1) sf(x) past `_reach`, and its error, for a power tail."""
        return 0.0, 0.0

    def _mgf_past_reach(self, t: float) -> float:
        """E[exp(t X); X > reach], which matters as t nears the tail's rate."""
        expectations.warn_if_mgf_is_cut_short(self, t)
        return 0.0

    # A kind may override these: defaults that are right for any kind.

    def _pmf(self, x: Array) -> Array:
        """The probability of the atom at each x, up to round-off in x."""
        values, probs = self._atoms
        at = np.searchsorted(values, x * (1 - FUZZ))
        # The extra entry serves an x that is past the last atom.
        next_atom = np.r_[values, np.nan][at]
        is_atom = next_atom <= x * (1 + FUZZ)
        return np.where(is_atom, np.r_[probs, 0][at], 0.0)

    @property
    def _landmarks(self) -> Array:
        """A few typical amounts, from which a search can start."""
        return np.ones(1)

    @property
    def _parts(self) -> list[tuple[float, "Claim"]]:
        """The weights and the distributions of which this is a mixture."""
        return [(1.0, self)]

    def _support_within(self, low: float, high: float) -> tuple[float, float]:
        """The ends of the support, given that low < X <= high."""
        first, last = self.support()
        return max(low, first), min(high, last)

    def _chance(self, low: float, high: float) -> tuple[float, float]:
        """P(low < X <= high), and its error."""
        value, error = self._chances(np.array([low], float), np.array([high], float))
        return value.item(), error.item()

    def _quantile(self, below: Array, above: Array) -> Array:
        """The quantiles at the levels `below`. `above` is 1 - below, with digits of its own."""
        return quantiles(self, below, above)

    def _rvs(self, size: int, rng: np.random.Generator) -> Array:
        """Random draws, by the inverse transform method."""
        levels = rng.random(size)
        return self._quantile(levels, 1 - levels)

    def _areas(self, edges: Array, of_cdf: bool = False) -> Array:
        """The area under the sf, or the cdf, from each of the increasing edges to the next."""
        cuts = self._explicit._knots(edges)
        pieces = self._explicit._integrals(cuts, of_cdf)
        if not len(pieces):
            return pieces
        # Add up the pieces that lie between each edge and the next.
        return np.add.reduceat(pieces, np.searchsorted(cuts, edges[:-1]))

    def _integrals(self, cuts: Array, of_cdf: bool) -> Array:
        """The same as `_areas`, for cuts with no knot in between."""
        return integrals(self._cdf if of_cdf else self._sf, cuts[:-1], cuts[1:])

    def _limited_mean(self, d: Array) -> Array:
        """E[min(X, d)], which is the area under the sf from 0 to d."""
        edges = np.union1d(0.0, d)
        up_to_edge = np.r_[0, np.cumsum(self._areas(edges))]
        return up_to_edge[np.searchsorted(edges, d)]

    def _stop_loss(self, d: Array) -> Array:
        """E[max(X - d, 0)], which is the area under the sf from d on."""
        if self._tail_index <= 1:  # the mean is infinite
            return np.full(d.size, np.inf)
        X = self._explicit
        edges = np.union1d(d, X._reach)
        areas = X._areas(edges)
        past_reach, _ = X._moment_past_reach(1)
        from_edge_on = _sums_to_the_end(np.r_[areas, past_reach])
        return from_edge_on[np.searchsorted(edges, d)]

    def _cumulant(self, k: int) -> float:
        if k >= self._tail_index:
            return math.inf
        if k == 1:
            return expectations.moment_about(self._explicit, 0, 1)
        # Moments about 0 would cancel where the spread is small beside the mean.
        mean = self._cumulant(1)
        central = [expectations.moment_about(self._explicit, mean, j) for j in range(2, k + 1)]
        return cumulant_from_moments([0.0, *central])

    def _mgf_minus_one(self, t: float) -> float:
        """E[exp(t X)] - 1, with all its digits even where t is near 0."""
        if t > self._tail_rate * (1 + FUZZ):
            return math.inf
        return expectations.mgf_minus_one(self._explicit, t)

    def _mgf(self, t: float) -> float:
        X = self._explicit
        value = 1 + self._mgf_minus_one(t)
        if value < 0.5:  # then adding 1 has cancelled digits
            value = expectations.small_mgf(X, t)
        X._check_mgf(t, value)
        return value

    # A kind may override these: for one that is built on other losses.

    _depth: int = 0  # how many operations lie inside one another in it
    _implicit: bool = False  # whether its sf is costly, so that `_explicit` is another object

    @property
    def _explicit(self) -> "Claim":
        """The same distribution with a quick sf: a table stands in for each aggregate loss."""
        return self

    @property
    def _needs_no_table(self) -> bool:
        """Whether `_explicit` is exact, and quick to make."""
        return not self._implicit

    def _estimator(self, method: str) -> Estimator:
        """The "cdf", "sf", "pdf", "stop_loss" or "limited_mean", as values with their errors.

        The result is a function of the amounts, and of the absolute and relative errors to aim at.
        It gives no warning, since the error of a part may not matter to the whole.
        """

        def exact(x: Array, atol: Array | float, rtol: float) -> Estimate:
            return getattr(self, f"_{method}")(x), np.zeros(len(x))

        return exact

    def _area_estimator(self) -> RangeEstimator:
        """The same for the area under the sf from each low to its high."""

        def exact(low: Array, high: Array, atol: Array | float, rtol: float) -> Estimate:
            return self._area(low, high), np.zeros(len(low))

        return exact

    # A kind may override these: from doubts to warnings.

    def _check_quantile(self, below: Array, above: Array, x: Array) -> Array:
        """Return the quantiles x at these levels, warning of any doubt."""
        for doubt in self._doubts:
            # A doubt is weighed against the probability on the nearer side, or in the tail.
            margin = above if doubt.stop == math.inf else np.minimum(below, above)
            off = doubt.covers(x) & (doubt.size > self.rtol * margin)
            if off.any():
                doubt.warn(f"the quantile at level {below[off][0]:.12g} of {self}")
                break
        return x

    def _check_moment(self, k: int, centre: float, size: float) -> None:
        """Warn if the doubts matter to the kth moment, where E[|X - centre|^k] is `size`."""
        effects = [doubt.on_moment(k, centre, self._tail_index) for doubt in self._doubts]
        if sum(effects) > RTOL * size + UNDERFLOW:
            worst = self._doubts[int(np.argmax(effects))]
            worst.warn(f"moment {k} of {self}", sum(effects))

    def _check_mgf(self, t: float, value: float) -> None:
        """Warn if a doubt matters to this `value` of the mgf."""
        for doubt in self._doubts:
            # The misplaced probability counts for most where exp(t x) is largest. A doubt with no
            # reach moves no probability far, so it is passed over when t is positive.
            if t < 0:
                amount = doubt.start
            elif doubt.reach:
                amount = min(doubt.stop, doubt.reach)
            else:
                continue
            log_effect = math.log(doubt.size) + t * amount
            if log_effect > math.log(RTOL * max(value, EPS)):
                doubt.warn(f"the mgf of {self}", np.exp(log_effect))
                break

    def _check_draws(self, each: float = 1, what: str = "a random draw") -> None:
        """Warn if, among `each` draws, one may well come from a tail that is in doubt."""
        for doubt in self._doubts:
            if doubt.stop == math.inf and doubt.reach and doubt.size * each > NEGLIGIBLE:
                doubt.warn(what)
                break

    # Derived for the engines to ask. `_tvar` and `_named` are in `loss.py`.

    def _chances(self, low: Array, high: Array) -> Estimate:
        """P(low < X <= high) for each pair of amounts, and its error."""
        within = probability_between(self._estimator("cdf"), self._estimator("sf"))
        return within(low, high, 0, AIM * self.rtol)

    def _as_aggregate(self) -> Self:
        """Mark this new result as an aggregate loss, so that its covers can be traced to it."""
        set_fields(self, _origin=Origin(object()))
        return self

    # Private.

    _origin: Origin | None = None  # in a discrete aggregate loss, and in any payment on one

    def _ppf(self, q: Array) -> Array:
        return self._check_quantile(q, 1 - q, self._quantile(q, 1 - q))

    def _area(self, low: Array, high: Array) -> Array:
        """The area under the sf from each low to its high, which may be infinite."""
        out = np.empty(len(low))
        finite = high < np.inf
        if finite.any():
            edges = np.union1d(low[finite], high[finite])
            from_edge_on = _sums_to_the_end(np.r_[self._areas(edges), 0])
            from_low = from_edge_on[np.searchsorted(edges, low[finite])]
            from_high = from_edge_on[np.searchsorted(edges, high[finite])]
            out[finite] = from_low - from_high
        if not finite.all():
            out[~finite] = self._stop_loss(low[~finite])
        return out

    def _premium_estimator(self, method: str) -> Estimator:
        """The "stop_loss" or the "limited_mean", for a kind that has its own `_area_estimator`."""
        areas = self._area_estimator()
        if method == "stop_loss":
            return lambda d, atol, rtol: areas(d, np.full(len(d), np.inf), atol, rtol)
        return lambda d, atol, rtol: areas(np.zeros(len(d)), d, atol, rtol)

    def _answer(self, method: str, x: Array) -> Array:
        """The values from `_estimator`, with a warning if they miss `rtol`."""
        values, errors = self._estimator(method)(x, 0, AIM * self.rtol)
        self._judge(method, x, values, errors)
        return values

    def _judge(self, name: str, x: Array, values: Array, errors: Array) -> None:
        """Warn if the method `name`, at any x, has an error that misses `rtol`."""
        missed = np.flatnonzero(errors > self.rtol * np.abs(values) + _NO_ERROR)
        if not missed.size:
            return
        with np.errstate(over="ignore"):
            relative_errors = errors[missed] / (np.abs(values[missed]) + UNDERFLOW)
        worst = missed[np.argmax(relative_errors)]
        others = ""
        if len(missed) > 1:
            others = f", and {len(missed) - 1} more of the answers miss it too"
        warn(
            f"{name}({x[worst]:.15g}) = {values[worst]:.9g} has an estimated error of "
            f"{errors[worst]:.1e}, which misses rtol={self.rtol:g}{others}. Either the "
            "distribution of the aggregate loss has jumps or sharp bends too close together there, "
            "or the answer is lost in round-off. Give Compound a larger rtol, round observed "
            "claims to a coarser unit, or ask its cdf_bounds or ppf_bounds for bounds that hold"
        )
