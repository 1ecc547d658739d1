"""The finite gamma convolution that stands in for a mixing distribution, as in chapter 11.

By Lemma 11.3, a mixed Poisson count over a generalised gamma convolution with Thorin measure U is
a compound Poisson sum, in which clusters of n claims arrive at the rate

    c[n] = (1 / n) * integral of x^(n - 1) W(dt),   x = lam / (lam + t),   W(dt) = x U(dt).

Moving W to the right, onto finitely many points, raises no c[n]. The true count is then the
approximate one plus independent extra clusters, so the two differ only if one of those arrives.
That bounds their distance, by Theorem 11.4. Where clusters are many, the inequality of Vellaisamy
and Chaudhuri (1996), Theorem 11.7, bounds it more closely, and the smaller bound is used.

The chosen points cut the axis of t into *cells*. The *weight* of a cell is the mass that W gives
it. That weight moves to the cell's right end, where it becomes one gamma variable.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import leggauss

from riskcalc._checks import Array
from riskcalc._numerics import Function, integrals
from riskcalc._numerics.limits import LARGEST_EXPONENT, SAFE_PROBABILITY
from riskcalc.counts.mixing.base import Mixing
from riskcalc.counts.mixing.gamma import GammaConvolution
from riskcalc.counts.mixing.general import ContinuousMixing
from riskcalc.counts.mixing.thorin import thorin_measure

MAX_GAMMAS = 20_000  # each costs `panjer` one recursion
SIZES = np.arange(1, 257)  # the sizes of cluster whose rates are compared one by one

_NARROW = 1.002  # a cell whose ends are within this ratio needs only a few of Gauss's nodes
_NODES_IF_NARROW = 3

# f(x + i h) is f(x) + i h f'(x) to every digit for so small an h, which gives a derivative with
# no subtraction.
_PER_IMAGINARY_STEP = 1e30
_IMAGINARY_STEP = 1e-30

# The points are chosen with the help of a fine grid of t. Its highest point is the largest of these
# multiples of lam. Its lowest is the first below which the clusters are a negligible share of eps.
_MULTIPLES = 2.0 ** np.arange(32, -900, -8)
_NEGLIGIBLE_SHARE = 1e-6
_POINTS_PER_DOUBLING = 4

# The bound allows for these errors in the integrals.
_RELATIVE_ERROR = 1e-10
_ABSOLUTE_ERROR = 1e-14

_SPARE = 1.01  # a second try takes 1% more gamma variables than seem needed, to avoid a third try


class _StandIn(NamedTuple):
    """A finite gamma convolution, and the clusters of claims that it misses."""

    gammas: GammaConvolution
    missed: float  # the rate of all missed clusters
    missed_by_size: Array  # a lower bound on that rate for each of SIZES


def approximate(mixing: Mixing, lam: float, eps: float) -> tuple[GammaConvolution, float]:
    """A finite gamma convolution, and a d <= `eps` such that 1 - exp(-d) bounds the distance.

    The distance is the total variation between the two counts. Under Theorem 11.4, d is the rate
    of the missed clusters. If Theorem 11.7 gives a smaller bound, d is lowered to match it.
    """
    parts = mixing._summands if mixing._summands else (mixing,)
    stand_ins = [_stand_in(part, lam, eps, mixing) for part in parts]
    gammas = GammaConvolution(
        np.concatenate([each.gammas.shapes for each in stand_ins]),
        np.concatenate([each.gammas.rates for each in stand_ins]),
        sum(each.gammas.shift for each in stand_ins),
    )
    missed = sum(each.missed for each in stand_ins)
    if missed > 0:
        missed_by_size = np.sum([each.missed_by_size for each in stand_ins], axis=0)
        first_bound = -math.expm1(-missed)
        second_bound = _compound_poisson_bound(_StandIn(gammas, missed, missed_by_size), lam)
        if second_bound < first_bound:
            return gammas, -math.log1p(-second_bound)
    return gammas, missed


def _stand_in(part: Mixing, lam: float, eps: float, whole: Mixing) -> _StandIn:
    """The stand-in for one independent `part` of the mixing distribution `whole`."""
    if isinstance(part, GammaConvolution):
        return _StandIn(part, 0.0, np.zeros(len(SIZES)))
    W = _weight_measure(part, lam, whole)
    all_clusters, singles = _true_rates(part, lam)

    # A cell misses its weight times the change across it in the clusters per unit of weight. The
    # sum of those products is least when each cell has an equal share of their square roots.
    # `cost` is the running total of those roots along the grid.
    grid = W.fine_grid(eps)
    products = np.abs(np.diff(W.up_to(grid)) * np.diff(W.clusters_per_weight(grid)))
    cost = np.r_[0, np.cumsum(np.sqrt(products))]
    size = math.ceil(cost[-1] ** 2 / (2 * eps)) + 1  # as n cells miss about cost^2 / (2 n)

    while size <= MAX_GAMMAS:
        # Choose the points, and move the weight of each cell to the point at its right end.
        levels = cost[-1] * np.arange(1, size + 1) / (size + 1)
        points = np.unique(np.exp(np.interp(levels, cost, np.log(grid))))
        knots = np.union1d(grid[grid < points[-1]], points)  # the grid keeps the integrals short
        up_to_points = W.up_to(knots)[np.searchsorted(knots, points)]
        weights = np.diff(np.r_[0, up_to_points])
        # All the weight together is c[1]. What the cells leave of it moves to infinity, where it
        # becomes the shift and brings only single claims.
        rest = max(singles - weights.sum(), 0)

        missed = abs(all_clusters - rest - weights @ W.clusters_per_weight(points))
        missed += _RELATIVE_ERROR * all_clusters + _ABSOLUTE_ERROR
        if missed <= eps:
            used = weights > 0
            rates = W.start + points[used]
            shapes = weights[used] * (1 + rates / lam)  # from W back to U
            kept = _cluster_rates(weights, W.x(points))
            at_least = W.least_cluster_rates(np.union1d(grid, points))
            missed_by_size = np.maximum(at_least - kept, 0)
            missed_by_size[0] = 0  # the shift makes up the single claims
            return _StandIn(GammaConvolution(shapes, rates, rest / lam), missed, missed_by_size)
        size = math.ceil(size * missed / eps * _SPARE)  # what is missed falls like 1 / size

    instead = "rc.panjer, which is exact" if whole._summands else "rc.fft"
    raise ValueError(
        f"eps = {eps:g} needs about {size:,} gamma variables, past the limit of {MAX_GAMMAS:,}; "
        f"use a larger eps, or {instead}"
    )


@dataclass(frozen=True)
class _WeightMeasure:
    """The measure W. Its methods take t as the distance from `start`, where U starts."""

    lam: float
    start: float
    thorin: Function  # U(0, start + t]

    def x(self, t: Array) -> Array:
        return self.lam / (self.lam + self.start + t)

    def up_to(self, t: Array, k: int = 0) -> Array:
        """The integral of x^k W(dt) up to each of the increasing t.

        By parts, it is U x^(k + 1) at t, plus the integral from 0 to t of

            (k + 1) U x^(k + 1) / (lam + start + u) du.
        """

        def term(u: Array) -> Array:
            return self.thorin(u) * self.x(u) ** (k + 1)

        def integrand(u: Array) -> Array:
            return (k + 1) * term(u) / (self.lam + self.start + u)

        values = term(t) + np.cumsum(_cell_integrals(integrand, t))
        return np.maximum.accumulate(values)  # round-off must not give a cell a negative weight

    def clusters_per_weight(self, t: Array) -> Array:
        """The rate of clusters of all sizes from a unit of weight at t: -log(1 - x) / x."""
        rate = self.start + t
        return np.log1p(self.lam / rate) * (1 + rate / self.lam)

    def least_cluster_rates(self, t: Array) -> Array:
        """c[n] with each cell's weight at its mean x, which is too low, by Jensen's inequality."""
        # The two integrals need U at the same points, and finding U is most of their work.
        W = replace(self, thorin=_remembering(self.thorin))
        weights = np.diff(W.up_to(t), prepend=0)
        moments = np.diff(W.up_to(t, 1), prepend=0)
        used = weights > 0

        # x falls across each cell, and round-off must not put a mean outside that range.
        at_edges = self.x(np.r_[0, t])
        highest = at_edges[:-1][used]
        lowest = at_edges[1:][used]
        means = np.clip(moments[used] / weights[used], lowest, highest)
        return _cluster_rates(weights[used], means)

    def fine_grid(self, eps: float) -> Array:
        """Values of t on every scale, from so low that the clusters below them are negligible."""
        candidates = (self.lam + self.start) * _MULTIPLES
        high = candidates[0]
        for low in candidates[candidates > SAFE_PROBABILITY]:
            if low < self.lam:
                clusters_below = self.thorin(np.array([low])) * math.log1p(self.lam / low)
                if clusters_below < _NEGLIGIBLE_SHARE * eps:
                    break
        return np.geomspace(low, high, int(_POINTS_PER_DOUBLING * math.log2(high / low)))


def _remembering(f: Function) -> Function:
    """The function f, which now gives its stored answer if it is asked the same points again."""
    answers: dict[bytes, Array] = {}

    def remembered(points: Array) -> Array:
        key = points.tobytes()
        if key not in answers:
            answers[key] = f(points)
        return answers[key]

    return remembered


def _weight_measure(part: Mixing, lam: float, whole: Mixing) -> _WeightMeasure:
    """The measure W for one `part` of the mixing distribution `whole`, which an error names."""
    known = thorin_measure(part)
    if known is None:
        instead = "rc.panjer is exact for it" if whole._summands else "use rc.fft or rc.convolution"
        raise TypeError(
            f"no Thorin measure is known for the mixing distribution {whole}, only for gamma, "
            f"Pareto, lognormal and tempered stable (m = 0) ones; {instead}"
        )
    start, thorin = known
    return _WeightMeasure(lam, start, thorin)


def _true_rates(part: Mixing, lam: float) -> tuple[float, float]:
    """The rates of all clusters and of single claims, each with any shift included.

    With L for the Laplace transform, they are the value of -log L at lam, and lam times its slope.
    """
    log_transform = part._log_laplace(np.array([lam * (1 + 1j * _IMAGINARY_STEP)])).item()
    all_clusters = -log_transform.real
    singles = -log_transform.imag * _PER_IMAGINARY_STEP
    if isinstance(part, ContinuousMixing) and all_clusters > LARGEST_EXPONENT:
        raise ValueError(
            f"with lam = {lam:g}, P(N = 0) is under 1e-300 and the error of an approximation "
            "cannot be bounded; use rc.fft"
        )
    return all_clusters, singles


def _cell_integrals(f: Function, ends: Array) -> Array:
    """The integral of f up to each end from the one before, or from 0."""
    starts = np.r_[0, ends[:-1]]
    narrow = ends < _NARROW * starts
    out = np.empty(len(ends))
    out[~narrow] = integrals(f, starts[~narrow], ends[~narrow])

    nodes, weights = leggauss(_NODES_IF_NARROW)  # on the interval from -1 to 1
    half_widths = (ends - starts)[narrow] / 2
    u = starts[narrow, None] + half_widths[:, None] * (nodes + 1)
    out[narrow] = half_widths * (f(u.ravel()).reshape(u.shape) @ weights)
    return out


def _cluster_rates(weights: Array, x: Array) -> Array:
    """c[n] for each of `SIZES`, if W has these weights at the points with these values of x."""
    return np.array([weights @ x ** (n - 1) / n for n in SIZES])


def _compound_poisson_bound(stand_in: _StandIn, lam: float) -> float:
    """Vellaisamy and Chaudhuri's bound on the distance between the two counts (Theorem 11.7).

    It has one part for the numbers of clusters, and one for their sizes. The true count is taken
    to have no more clusters of any size past `SIZES`, which can only raise the bound.
    """
    gammas, missed, missed_by_size = stand_in
    x = lam / (lam + gammas.rates)
    singles = gammas.shift * lam  # the shift is a weight at x = 0
    kept_by_size = _cluster_rates(np.r_[gammas.shapes * x, singles], np.r_[x, 0])
    kept = singles + gammas.shapes @ np.log1p(lam / gammas.rates)  # the rate of all its clusters

    # sqrt(kept + missed) - sqrt(kept), in a form that does not cancel.
    in_number = missed / (math.sqrt(kept + missed) + math.sqrt(kept))
    # The sizes differ only as far as the missed clusters have other sizes than the kept ones.
    in_common = np.minimum(kept_by_size * missed, kept * missed_by_size).sum()
    in_size = (kept * missed - in_common) / (kept + missed)
    return float(in_number + in_size)
