"""Arrays of values on a grid: interpolating, wrapping and summing them, and finding their step."""

import math
from fractions import Fraction

import numpy as np

from riskcalc._checks import Array
from riskcalc._numerics.limits import EPS, FUZZ

_ON_THE_GRID = FUZZ / 4  # well inside FUZZ, so that a value is still found at its grid point later
_STEP_ROUND_OFF = 8 * EPS  # what a few divisions may leave in a step


def lagrange(nodes: Array, x: Array) -> Array:
    """The weights that interpolate from `nodes` to each x, in a row for each x.

    By Lagrange's formula, the weight of node i is the product over the other nodes j of
    (x - nodes[j]) / (nodes[i] - nodes[j]).
    """
    # There is a row for each node until the end. All is done in place, since x may be very long.
    weights = np.empty((len(nodes), len(x)))
    weights[0] = 1
    for i in range(1, len(nodes)):  # the numerator's factors for the nodes j < i
        np.multiply(weights[i - 1], x - nodes[i - 1], out=weights[i])
    from_right = np.ones(len(x))
    for i in reversed(range(len(nodes) - 1)):  # and those for j > i
        from_right *= x - nodes[i + 1]
        weights[i] *= from_right
    between_nodes = nodes[:, None] - nodes + np.eye(len(nodes))  # with a factor of 1 for j = i
    weights /= between_nodes.prod(axis=1, keepdims=True)
    return weights.T


def chebyshev_at(u: Array, series: Array, rows: Array) -> Array:
    """At each u in [-1, 1], the Chebyshev series in its own row, by Clenshaw's recurrence."""
    # For the coefficients c, b[k] = c[k] + 2 u b[k + 1] - b[k + 2], from the last k down to 1.
    twice = 2 * u
    current = np.zeros(len(u))
    later = np.zeros(len(u))
    for coefficients in series.T[:0:-1]:  # `current` becomes b[k], and `later` b[k + 1]
        current, later = coefficients[rows] + twice * current - later, current
    return series[rows, 0] + u * current - later


def fold(terms: Array, n: int) -> Array:
    """Wrap the rows of `terms` round a circle of n points: rows k, k + n, ... are added up."""
    if len(terms) <= n:
        return terms
    row_shape = terms.shape[1:]
    spare = np.zeros((-len(terms) % n, *row_shape))  # to complete the last turn
    turns = np.concatenate([terms, spare]).reshape(-1, n, *row_shape)
    return turns.sum(axis=0)


def common_step(values: Array, most: float) -> float | None:
    """The largest step of which all values are multiples, if `most` steps reach the last."""
    values = values[values > 0]
    if not values.size:
        return 1.0

    # Start with the least value, and divide the step until no value is off the grid.
    step = float(values.min())
    while values.max() / step <= most:
        ratios = values / step
        off = np.flatnonzero(np.abs(ratios - np.round(ratios)) > _ON_THE_GRID * ratios)
        if not off.size:
            tidy = float(f"{step:.12g}")  # 0.1, say, in place of 0.09999999999999999
            return tidy if abs(tidy - step) <= _STEP_ROUND_OFF * step else step
        # A value of 7 / 3 steps needs the step cut into 3 parts. It can be cut into `room` at most.
        room = max(int(most * step / values.max()), 1)
        parts = Fraction(float(ratios[off[0]])).limit_denominator(room).denominator
        if parts == 1:
            break
        step /= parts
    return None


def running_sum(terms: Array) -> Array:
    """Cumulative sums from 0, taken in blocks so that round-off does not build up."""
    width = max(math.isqrt(len(terms)), 1)
    padded = np.r_[terms, np.zeros(-len(terms) % width)]
    blocks = padded.reshape(-1, width).cumsum(axis=1)
    blocks[1:] += np.cumsum(blocks[:-1, -1:], axis=0)  # the totals of all the earlier blocks
    return np.r_[0, blocks.ravel()[: len(terms)]]


def snap(x: Array, points: Array) -> Array:
    """Move each x that is one of the increasing `points`, up to round-off, onto it."""
    if not points.size:
        return x
    midpoints = points[:-1] + np.diff(points) / 2
    nearest = points.take(np.searchsorted(midpoints, x))
    return np.where(np.abs(x - nearest) <= FUZZ * np.abs(nearest), nearest, x)


def merge(values: Array, probs: Array) -> tuple[Array, Array]:
    """Sort atoms by amount, and join those that differ only by round-off."""
    kept = probs != 0
    values, probs = values[kept], probs[kept]
    if not values.size:
        return values, probs
    order = np.argsort(values)
    values, probs = values[order], probs[order]
    # A new atom starts wherever the amount has risen by more than round-off.
    firsts = np.flatnonzero(np.diff(values, prepend=-np.inf) > FUZZ * np.abs(values))
    return values[firsts], np.add.reduceat(probs, firsts)


def among(edges: Array, knots: Array) -> Array:
    """The increasing `edges`, with those of the increasing `knots` that lie among them."""
    first, last = np.searchsorted(knots, edges[[0, -1]], side="right")
    return np.union1d(edges, knots[first:last])
