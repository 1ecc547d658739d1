"""The whole distribution of an aggregate loss as a table, so that it can be part of another loss.

Integrals, mixtures and a further `Compound` ask for the survival function at very many amounts,
which would be too slow for the solver. A `Table` answers them from polynomials, and behaves like
any other severity. `tabulation.py` makes those polynomials, only where they are read.
"""

import math
from functools import cached_property

import numpy as np

from riskcalc._checks import Array, set_fields
from riskcalc._numerics import among
from riskcalc._numerics.grids import chebyshev_at
from riskcalc._numerics.limits import FUZZ, HUGE
from riskcalc.algorithms.total import Total
from riskcalc.claims import Loss
from riskcalc.claims.discrete import Points
from riskcalc.claims.doubt import Doubt
from riskcalc.inversion.tabulation import ALL_LISTED, Panels, Tabulation, all_atoms

# If a list of atoms lacks less probability than this, it lacks only what lies past its end.
_ONLY_THE_TAIL = 1e-50


def explicit(loss: Loss, total: Total) -> Loss:
    """The aggregate loss as a list of its atoms, if they are all there is, or else as a table.

    `loss` is the `Compound` itself, and `total` is its model.
    """
    if not total.discrete:
        return Table(loss, total)
    (values, probs, missing), top = all_atoms(total)
    if missing >= ALL_LISTED:
        return Table(loss, total)

    doubts = list(loss._doubts)
    if missing:
        why = (
            "leaves out the rarest values of the aggregate loss, whose total probability is "
            f"{missing:.0e}. To go so far into the tail, round the claims to a common unit and use "
            "rc.panjer"
        )
        start = top if missing < _ONLY_THE_TAIL else 0
        doubts.append(Doubt(start, math.inf, missing, top, why))
    return Points(values, probs, doubts, loss.support())._named(repr(loss))


class Table(Loss):
    """The distribution of `total`, with a tabled cdf and sf. `source` supplies everything else."""

    source: Loss
    total: Total
    _tabulation: Tabulation

    def __init__(self, source: Loss, total: Total) -> None:
        set_fields(self, source=source, total=total, _tabulation=Tabulation(total, source.rtol))
        set_fields(self, rtol=source.rtol, _depth=source._depth, _text=repr(source))

    # Reading the table

    def _cdf(self, x: Array) -> Array:
        return self._read(x, want_sf=False)

    def _sf(self, x: Array) -> Array:
        return self._read(x, want_sf=True)

    def _read(self, x: Array, want_sf: bool) -> Array:
        total = self.total
        table = self._tabulation
        # Start from the values below 0 and past the end, and those before the first possible claim.
        found = np.where(x < 0, 1.0, 0.0) if want_sf else np.where(x < 0, 0.0, 1.0)
        found[(x >= 0) & (x <= total.first)] = total.above_zero if want_sf else total.at_zero
        inside = np.flatnonzero((x > total.first) & (x * (1 + FUZZ) < total.high))
        if not inside.size:  # then no part of the table need be made
            return found

        doublings = table.doubling_of(x[inside])
        for k in np.unique(doublings):
            chosen = inside[doublings == k]
            panels = table.panels(k)
            if panels is not None:
                found[chosen] = self._from_panels(panels, x[chosen], want_sf)
            elif table.one_claim_from < table.zero_from:  # past the table, in a heavy tail
                sf = table.one_claim_sf(x[chosen])
                found[chosen] = sf if want_sf else 1 - sf
        return found.clip(0, 1)

    def _from_panels(self, panels: Panels, x: Array, want_sf: bool) -> Array:
        """Evaluate the polynomial of the panel that each x is in, and add the atoms back."""
        i = (np.searchsorted(panels.low, x, side="right") - 1).clip(0)
        low = panels.low[i]
        high = panels.high[i]
        place = (2 * x - low - high) / (high - low)  # from -1 to 1
        atoms = self._tabulation.atoms
        values = chebyshev_at(place, panels.series, i)
        values += np.where(panels.holds_sf[i], atoms._sf(x), atoms._cdf(x))
        return np.where(panels.holds_sf[i] == want_sf, values, 1 - values)

    def _knots(self, edges: Array) -> Array:
        table = self._tabulation
        first, last = table.doubling_of(edges[[0, -1]].clip(0, self._reach))
        knots = [self._atoms[0]]
        for k in range(first, last + 1):
            panels = table.panels(k)
            if panels is None:
                break
            knots += [panels.low, panels.high]

        # Where the tail is that of one large claim, its knots are the claim's, moved up.
        if table.one_claim_from < min(edges[-1], table.zero_from):
            ends = np.array([table.one_claim_from, edges[-1]]) - table.usual_year
            knots += [X._knots(ends) + table.usual_year for X in self.total.claims]
        return among(edges, np.unique(np.concatenate(knots)))

    @property
    def _doubts(self) -> list[Doubt]:
        """The source's doubts, and the errors of those parts of the table that have been made."""
        table = self._tabulation
        why = (
            f"depends on probabilities of {self} that could not be found closely enough. Round "
            "observed claims to a coarser unit, or put the aggregate loss on a grid with rc.fft"
        )
        doubts = list(self.source._doubts)
        for panels in list(table.made.values()):  # a copy, as another thread may be adding to it
            for low, high, error in zip(panels.low, panels.high, panels.error, strict=True):
                if error:
                    doubts.append(Doubt(low, high, error, high, why))
        end = table.zero_from
        if end < self.total.high:
            doubts.append(Doubt(end, math.inf, table.left_out, end, why))
        return doubts

    # What is known without the table

    def support(self) -> tuple[float, float]:
        return self.total.support()

    def _pdf(self, x: Array) -> Array:
        return self.source._pdf(x)

    def _rvs(self, size: int, rng: np.random.Generator) -> Array:
        return self.source._rvs(size, rng)

    @property
    def _tail_index(self) -> float:
        return self.source._tail_index

    @property
    def _tail_rate(self) -> float:
        return self.source._tail_rate

    @property
    def _atoms(self) -> tuple[Array, Array]:
        return self._tabulation.atoms._atoms

    @property
    def _corners(self) -> Array:
        return np.union1d(super()._corners, self.total.corners.clip(*self.support()))

    @cached_property
    def _landmarks(self) -> Array:
        return np.array([self._tabulation.typical])

    @cached_property
    def _reach(self) -> float:
        furthest_claim = max(X._reach for X in self.total.claims)
        return min(self.total.high, max(HUGE, furthest_claim))

    def _moment_past_reach(self, k: int) -> tuple[float, float]:
        # So far out, the tail of S is the expected number of claims times the tail of one.
        summed = self.total.over_claims(lambda X: np.array(X._moment_past_reach(k)))
        value, error = np.zeros(2) + summed
        return value, error
