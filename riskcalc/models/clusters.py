"""Claims that come in clusters: a frequency that is itself a compound sum.

A storm brings many claims, and a year brings several storms. The aggregate loss is found in two
stages: first the loss from one event, and then the sum of those over a random number of events.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from riskcalc._checks import MAX_DEPTH, Array, set_fields
from riskcalc._numerics import compose
from riskcalc.algorithms.routes import any_route, positive_mass, route
from riskcalc.algorithms.simulation import random_sums
from riskcalc.claims import Lattice
from riskcalc.counts import Count, CountLike, as_count
from riskcalc.counts.from_recursion import Kind, from_table, radius_of


@dataclass(frozen=True, init=False, repr=False)
class CompoundCount(Count):
    """The claims from a random number of events, each of which brings a random number of them.

    Its pgf is the primary's, taken at the secondary's. `panjer` runs one recursion for each.

    Parameters
    ----------
    primary : count
        The number of events.
    secondary : count
        The number of claims from one event.

    Notes
    -----
    This is the compound distribution of chapter 1 with a count in the place of the severity. In
    chapter 10, Theorem 10.3 writes a mixed Poisson count in this form.

    References
    ----------
    Klugman, Panjer and Willmot (2012), on compound distributions.

    Gerhold, Schmock and Warnung (2010), for a mixed Poisson count as a sum of clusters.

    Examples
    --------
    Neyman's type A count:

    >>> import riskcalc as rc
    >>> N = rc.CompoundCount(rc.Poisson(2), rc.Poisson(3))
    >>> N.mean(), N.var(), round(N.pmf(0), 6)
    (6.0, 24.0, 0.149505)
    """

    primary: Count
    secondary: Count

    def __init__(self, primary: CountLike, secondary: CountLike) -> None:
        primary = as_count(primary, "primary")
        secondary = as_count(secondary, "secondary")
        # Only a compound count has `_nested`, which counts itself and those within it.
        nested = 1 + getattr(primary, "_nested", 0) + getattr(secondary, "_nested", 0)
        if nested > MAX_DEPTH:
            raise ValueError(f"{nested} nested compound counts are past the limit of {MAX_DEPTH}")
        set_fields(self, primary=primary, secondary=secondary, _nested=nested)

    def __repr__(self) -> str:
        return f"CompoundCount({self.primary}, {self.secondary})"

    def support(self) -> tuple[float, float]:
        fewest_events, most_events = self.primary.support()
        fewest_each, most_each = self.secondary.support()
        if most_events == 0 or most_each == 0:  # even if the other is infinite
            return fewest_events * fewest_each, 0
        return fewest_events * fewest_each, most_events * most_each

    def _log_pgf(self, w: Array) -> Array:
        if not self.support()[1]:
            return np.zeros_like(w)
        # `_log_pgf` takes w = z - 1, so the primary's is given the secondary's pgf less 1.
        inner = np.expm1(self.secondary._log_pgf(w))
        diverges = inner.real == np.inf
        outer = self.primary._log_pgf(np.where(diverges, 0, inner))
        return np.where(diverges, np.inf, outer)

    def _pgf(self, z: Array) -> Array:
        return self.primary._pgf(self.secondary._pgf(z))

    @cached_property
    @np.errstate(all="ignore")
    def _radius(self) -> float:
        return radius_of(self._log_pgf)

    def _listed(self, n: Array, kind: Kind) -> Array:
        """The pmf, the cdf or the sf at n, from a table of probabilities that is long enough."""

        def table(size: int) -> Array:
            # If every claim is 1, the aggregate loss is the number of claims.
            return route(self, Lattice([0, 1]), size)

        return from_table(table, self._log_pgf, self._radius, n, kind)

    def _masses(self, n: Array) -> Array:
        return self._listed(n, "pmf")

    def _at_most(self, n: Array) -> Array:
        return self._listed(n, "cdf")

    def _above(self, n: Array) -> Array:
        return self._listed(n, "sf")

    def _cumulant(self, k: int) -> float:
        if not self.support()[1]:
            return 0.0
        orders = range(1, k + 1)
        of_events = [self.primary.cumulant(j) for j in orders]
        of_one_event = [self.secondary.cumulant(j) for j in orders]
        return compose(of_events, of_one_event)  # by the chain rule, as for any compound sum

    def _rvs(self, size: int, rng: np.random.Generator) -> Array:
        return random_sums(self.primary._rvs(size, rng), self.secondary, rng)

    def _thinned(self, prob: float) -> Count:
        return CompoundCount(self.primary, self.secondary.thin(prob))


@route.register
def _clusters(N: CompoundCount, X: Lattice, size: int) -> Array:
    """The aggregate loss from one event is the severity for the number of events."""
    event = any_route(N.secondary, X, size)

    # The second recursion needs P(an event costs something), so what lies past the grid must be
    # kept as a tail. That probability is 1 less the secondary's pgf at P(X = 0).
    w = np.array([-min(positive_mass(X), 1.0)])
    with np.errstate(all="ignore"):
        costs_something = -np.expm1(N.secondary._log_pgf(w)).item()
    tail = max(costs_something - event[1:].sum(), 0)

    largest = np.flatnonzero(event).max(initial=0)
    severity = Lattice._computed(event[: largest + 1], 1.0, tail)
    return any_route(N.primary, severity, size)
