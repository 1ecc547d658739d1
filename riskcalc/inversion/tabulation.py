"""Making the polynomials from which `table.py` reads the distribution of an aggregate loss.

The amounts are divided into doublings: the kth runs from 2^k to 2^(k + 1) times a typical amount.
When a doubling is first read, it is cut into panels, which are halved until a polynomial fits the
solver's values on each. The atoms of S are listed apart, so that what is fitted has no jumps.

The table ends where the survival function is too small to matter, or where it has become that of a
usual year plus one large claim, as it does far out in a heavy tail (Section 13.10).
"""

import math
import threading
from functools import cached_property
from typing import NamedTuple

import numpy as np

from riskcalc._checks import Array
from riskcalc._numerics import among
from riskcalc._numerics.limits import FUZZ
from riskcalc._numerics.panels import FIT, misfit_of, nodes_of
from riskcalc.algorithms.atoms import AtomList, atoms_up_to
from riskcalc.algorithms.total import Total
from riskcalc.claims.discrete import Points
from riskcalc.inversion.solver import Solver

# Atoms with less probability than this between them may be left out of a list: round-off hides it.
ALL_LISTED = 1e-17

# The table's own accuracy, as a share of rtol. What is built on it needs digits in hand.
_SHARE = 1e-3
# The table does not follow the sf or the cdf below these probabilities.
_LEAST_SF = 1e-80
_LEAST_CDF = 1e-15
# A probability under _FAR_TAIL is allowed _FAR_TAIL_SLACK times the usual relative error.
_FAR_TAIL = 1e-6
_FAR_TAIL_SLACK = 100
# A panel holds the cdf if its sf is above this throughout, since 1 - sf would lose digits there.
_LEFT_TAIL = 0.99
# The most by which a probability, or its error, may change within a panel, as a ratio.
_STEEP = 100
# All the amounts below this doubling are taken together.
_LOWEST_DOUBLING = -2
# The limits on the work for one doubling.
_MOST_HALVINGS = 24
_MOST_PANELS = 256
_MOST_POINTS = 2**17  # on the solver's grids
# If there are at most this many large atoms, the panels are also cut at the corners after each.
_FEW_ATOMS = 50

# A table's solvers keep their windows, which two threads cannot share.
_MAKING = threading.RLock()


class Panels(NamedTuple):
    """The panels of one doubling. On each, the sf or the cdf, less the atoms, is a polynomial."""

    low: Array
    high: Array
    holds_sf: Array
    series: Array  # a row of Chebyshev coefficients for each panel
    error: Array


def all_atoms(total: Total) -> tuple[AtomList, float]:
    """The atoms of S, as far as they can be listed, and the amount at which the list stops."""
    if not total.atoms.size:
        return AtomList(np.zeros(1), np.array([total.at_zero])), math.inf
    largest = total.atoms.max()
    mean = float(total.over_claims(lambda X: X._atoms[0] @ X._atoms[1]))
    top = 2 * max(largest, mean) if mean < math.inf else 2 * largest

    # Double the length of the list until its last stretch is empty, or it cannot be completed.
    while top < total.high:
        atoms = atoms_up_to(total, top)
        # No claim can step over this stretch, so its probability stands in for all that follows.
        last_stretch = atoms.probs[atoms.values > top - max(largest, top / 8)].sum()
        if last_stretch < _LEAST_SF or atoms.missing > ALL_LISTED:
            return atoms._replace(missing=atoms.missing + last_stretch), top
        top *= 2
    return atoms_up_to(total, total.high), total.high


class Tabulation:
    """The parts of a table that have been made so far, and what they showed about the tail."""

    def __init__(self, total: Total, rtol: float) -> None:
        self.total = total
        self.rtol = rtol
        self.tolerance = max(_SHARE * rtol, FUZZ)
        self.made: dict[int, Panels] = {}
        self.zero_from = total.high  # the amount from which the sf is taken to be 0
        self.left_out = 0.0  # the probability that is lost by doing so
        self.one_claim_from = math.inf  # the amount from which `one_claim_sf` is used
        self._cdf_solver = Solver(total, "cdf", _MOST_POINTS)
        self._sf_solver = Solver(total, "sf", _MOST_POINTS)

    @cached_property
    def atoms(self) -> Points:
        """The atoms of S that are large enough to matter."""
        (values, probs, _), _ = all_atoms(self.total)
        large = probs > _LEAST_SF
        return Points(values[large], probs[large])

    @cached_property
    def typical(self) -> float:
        """The amount from which the doublings are counted."""
        return self.total.rough_quantile(0.5)

    def doubling_of(self, x: Array) -> Array:
        """Which doubling each amount is in."""
        with np.errstate(divide="ignore"):
            doublings = np.floor(np.log2(x) - np.log2(self.typical))
        return doublings.clip(_LOWEST_DOUBLING - 1).astype(int)

    def panels(self, k: int) -> Panels | None:
        """The panels of the kth doubling, or None if the table ends before it."""
        high = math.ldexp(self.typical, int(k) + 1)
        low = high / 2 if k >= _LOWEST_DOUBLING else 0.0
        if low >= min(self.zero_from, self.one_claim_from):
            return None
        with _MAKING:
            if k not in self.made:
                self.made[k] = self._make(low, min(high, self.total.high))
        return self.made[k]

    # The far tail

    @property
    def usual_year(self) -> float:
        """What the other claims add to one very large claim."""
        return self.total.mean if self.total.mean < math.inf else 0.0

    def one_claim_sf(self, x: Array) -> Array:
        """E[N] P(X > x - E[S]), which P(S > x) approaches far out in a heavy tail."""
        sf = self.total.over_claims(lambda X: X._sf(x - self.usual_year))
        return np.zeros(len(x)) + sf  # an array, even if there are no claims

    def _look_for_end(self, x: Array, sf: Array, errors: Array, stop: float) -> None:
        """End the table at `stop` if the sf is gone by then, or has become that of one claim.

        The arrays have a row for each panel of the doubling that ends there.
        """
        last_sf = sf[-1, -1]
        last_error = errors[-1, -1]
        if last_sf <= max(_LEAST_SF, 10 * last_error) and stop < self.zero_from:
            self.left_out = max(last_sf + last_error, _LEAST_SF)
            self.zero_from = stop
            return

        # The two could agree by chance before the last corner or atom, so we must be well past it.
        last_feature = max(self.total.corners[-1], self.total.atoms.max(initial=0))
        if x[0, 0] <= 2 * last_feature:
            return
        if np.allclose(self.one_claim_sf(x[-1]), sf[-1], rtol=self.rtol / 10, atol=0):
            self.one_claim_from = min(stop, self.one_claim_from)

    # One doubling

    def _make(self, start: float, stop: float) -> Panels:
        """Halve the panels from `start` to `stop` until a polynomial fits each."""
        cuts = self._first_cuts(start, stop)
        low = cuts[:-1]
        high = cuts[1:]
        finished: list[Panels] = []
        for halvings in range(_MOST_HALVINGS):
            x = nodes_of(low, high)
            sf, errors = self._solve(self._sf_solver, x, _LEAST_SF)
            if halvings == 0:
                self._look_for_end(x, sf, errors, stop)
            panels, rough = self._fit(low, high, x, sf, errors)

            count = sum(len(done.low) for done in finished) + 2 * len(low)
            if halvings == _MOST_HALVINGS - 1 or count > _MOST_PANELS:
                rough[:] = False  # stop here, and let each panel's error say how far we got
            finished.append(Panels(*(column[~rough] for column in panels)))
            if not rough.any():
                break
            middle = (low + high)[rough] / 2
            low = np.concatenate([low[rough], middle])
            high = np.concatenate([middle, high[rough]])

        joined = Panels(*(np.concatenate(column) for column in zip(*finished, strict=True)))
        order = joined.low.argsort()
        return Panels(*(column[order] for column in joined))

    def _first_cuts(self, start: float, stop: float) -> Array:
        """The two ends, and the corners between. They come again after each large atom."""
        values, probs = self.atoms._atoms
        large = values[(values < stop) & (probs > self.tolerance * self.atoms._sf(values))]
        shifts = np.append(0, large) if len(large) <= _FEW_ATOMS else np.zeros(1)
        corners = np.unique(np.add.outer(shifts, self.total.corners))
        cuts = among(np.array([start, stop]), corners)

        # Drop any cut that would leave only a sliver before the next one, or after the start.
        sliver = self.tolerance * stop
        inner = cuts[1:-1]
        kept = (cuts[2:] - inner > sliver) & (inner > start + sliver)
        return np.concatenate([[start], inner[kept], [stop]])

    def _fit(
        self, low: Array, high: Array, x: Array, values: Array, errors: Array
    ) -> tuple[Panels, Array]:
        """Fit a polynomial to the sf's `values` at the nodes x. Say which panels need halving."""
        holds_cdf = values[:, -1] > _LEFT_TAIL
        if holds_cdf.any():
            found = self._solve(self._cdf_solver, x[holds_cdf], _LEAST_CDF)
            values[holds_cdf], errors[holds_cdf] = found
        from_atoms = np.where(holds_cdf[:, None], self.atoms._cdf(x), self.atoms._sf(x))
        series = (values - from_atoms) @ FIT
        misfit = misfit_of(series)
        noise = errors.max(axis=1)

        least = np.where(holds_cdf, _LEAST_CDF, _LEAST_SF)
        allowed = self.tolerance * values.min(axis=1).clip(0) + least
        # Halving is no cure for the solver's own errors, so a fit need not be better than them.
        fits_badly = misfit > np.maximum(allowed, noise)
        # But a panel has one error, so it must not mix large values or errors with small ones.
        steep = np.ptp(values, axis=1) > _STEEP * (allowed / self.tolerance + noise)
        patchy = noise > _STEEP * np.maximum(allowed, errors.min(axis=1))
        return Panels(low, high, ~holds_cdf, series, misfit + noise), fits_badly | steep | patchy

    def _solve(self, solver: Solver, x: Array, least: float) -> tuple[Array, Array]:
        """The solver's values and errors at x. It may use a quarter of the table's tolerance."""
        amounts = x.ravel()
        rtol = self.tolerance / 4
        atol = least / 4
        values, errors = solver.solve(amounts, rtol * _FAR_TAIL_SLACK, atol)
        again = (values > _FAR_TAIL) & (errors > rtol * values + atol)
        if again.any():
            values[again], errors[again] = solver.solve(amounts[again], rtol, atol)
        return values.reshape(x.shape), errors.reshape(x.shape)
