"""Newton's method by finite differences, which finishes a search and tests what it found.

A simplex search stops wherever the cost is nearly level. Newton's steps shrink to nothing only at
the bottom of a true bowl: on a slope that flattens out for ever, they keep their length.

A *move* is one of the small vectors over which differences of the cost are taken, and derivatives
are measured with the moves as units. A *step* is Newton's change to the point itself.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from riskcalc._checks import Array

Cost = Callable[[Array], float]  # minus the log-likelihood of an average observation

# The second differences of the cost that a move aims for. The first is far above round-off, and
# the others are for a bowl that is close to an edge of the family.
RISES = (1e-6, 1e-8, 1e-10)
LONGEST_MOVE = 0.01  # along a flat direction, so that a move does not leave a curved valley
SHORTEST_MOVE = 1e-11  # a shorter one would be lost in the round-off of the coordinates
FLAT = 1e-12  # a second difference below this says more about round-off than about the cost
MOST_STEPS = 10  # near the bottom of a bowl, Newton's method settles in far fewer
LONGEST_STEP = 1.0  # a longer Newton step than this is not near the bottom of a bowl
SETTLED = 0.01  # a step this small, as a share of a move, ends the search
AGREEMENT = 0.01  # between the curvatures from two lengths of move, relative to the curvature


class Bowl(NamedTuple):
    """A true minimum, with the cost's second derivatives there in units of the moves."""

    point: Array
    moves: Array  # one to a row
    curvature: Array


def bowl(cost: Cost, point: Array) -> Bowl | None:
    """The minimum next to `point`, or None if the cost is not a smooth bowl there."""
    for rise in RISES:
        found = _descend(cost, point, rise)
        if found is not None:
            return found
    return None


def curvature(cost: Cost, point: Array, moves: Array) -> Array:
    """The matrix of second derivatives, with each move as its coordinate's unit."""
    centre = cost(point)
    second = np.empty((len(moves), len(moves)))
    for i, a in enumerate(moves):
        second[i, i] = cost(point + a) - 2 * centre + cost(point - a)
        for j, b in enumerate(moves[:i]):
            together = cost(point + a + b) + cost(point - a - b)
            apart = cost(point + a - b) + cost(point - a + b)
            second[i, j] = second[j, i] = (together - apart) / 4
    return second


def covariance(
    values: Callable[[Array], Array], point: Array, moves: Array, information: Array
) -> Array:
    """The covariance of the parameters `values(point)`, given the information along the moves.

    The inverse of the information is the covariance in units of the moves (Theorem 18.1), and
    the parameters' slopes carry it over (Theorem 18.7).
    """
    slopes = np.zeros((len(moves), len(values(point))))
    for i, move in enumerate(moves):
        slopes[i] = (values(point + move) - values(point - move)) / 2
    return slopes.T @ np.linalg.inv(information) @ slopes


def _descend(cost: Cost, point: Array, rise: float) -> Bowl | None:
    """Take Newton's steps until they settle, with moves whose second differences are `rise`."""
    axes = np.eye(len(point))
    moves = np.array([_shortened(cost, point, axis, rise) for axis in axes])
    was_settled = False
    for attempt in range(MOST_STEPS):
        # Moves that are twice as long give second differences that are four times as large.
        short = curvature(cost, point, moves)
        medium = curvature(cost, point, 2 * moves)
        second = _extrapolated(short, medium / 4)
        if not np.isfinite(second).all():
            return None
        sizes, directions = np.linalg.eigh(second)  # the curvature along each axis of the bowl

        # The first moves lie along the axes, and serve only to find the bowl's own directions.
        if attempt > 0:
            if sizes.min() < FLAT:
                return None
            step = -np.linalg.solve(second, _slopes(cost, point, moves))
            if not np.linalg.norm(step @ moves) < LONGEST_STEP:
                return None
            # Settle twice: a point on the side of a level, curved valley can look like a bowl.
            settled = np.abs(step).max() < SETTLED
            if settled and was_settled:
                # Round-off, or a corner, would give another curvature with longer moves.
                check = _extrapolated(medium / 4, curvature(cost, point, 4 * moves) / 16)
                error = np.abs(np.linalg.solve(second, check - second)).max()
                return Bowl(point + step @ moves, moves, second) if error < AGREEMENT else None
            point = point + step @ moves
            was_settled = settled

        # Turn the moves to lie along the axes of the bowl, and scale each to give the right rise.
        moves = directions.T @ moves
        for i, size in enumerate(sizes):
            longest = LONGEST_MOVE / np.linalg.norm(moves[i])
            moves[i] *= min(np.sqrt(rise / size), longest) if size > 0 else longest
    return None


def _shortened(cost: Cost, point: Array, axis: Array, rise: float) -> Array:
    """A move along an axis, short enough that the cost's second difference is under `rise`."""
    length = LONGEST_MOVE
    while length > SHORTEST_MOVE:
        if abs(curvature(cost, point, np.array([length * axis]))[0, 0]) <= rise:
            break
        length /= 4
    return length * axis


def _slopes(cost: Cost, point: Array, moves: Array) -> Array:
    """The first derivatives, with each move as its coordinate's unit."""
    short = [(cost(point + move) - cost(point - move)) / 2 for move in moves]
    long = [(cost(point + 2 * move) - cost(point - 2 * move)) / 4 for move in moves]
    return _extrapolated(np.array(short), np.array(long))


def _extrapolated(short: Array, long: Array) -> Array:
    """Richardson's rule: a central difference with twice the step has four times the error."""
    return (4 * short - long) / 3
