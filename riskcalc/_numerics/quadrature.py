"""Numerical integration by Gauss's rule, between knots that are added where they are needed.

Moments, limited expected values and stop-loss premiums of a continuous severity are integrals of
its sf. Gauss's rule gets such an integral to 13 digits from eight values, provided that the
function is smooth over the interval. `refine` cuts the range at *knots* until that is so, and
`integrals` then applies the rule. A severity finds its knots once and uses them for every question.
"""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np
from numpy.polynomial.legendre import Legendre, leggauss

from riskcalc._checks import Array, Function, warn
from riskcalc._numerics.limits import EPS, FUZZ, LEAST_ERROR, RTOL

# Two rules on [0, 1], both exact to degree 15. Lobatto's includes the ends of the interval,
# so a jump or a kink cannot hide from a comparison of the two.
NODES = (leggauss(8)[0] + 1) / 2
WEIGHTS = leggauss(8)[1] / 2
# Lobatto's nine nodes are the two ends, and the turning points of the eighth Legendre polynomial.
_P8 = Legendre.basis(8, domain=[0, 1])
_LOBATTO_NODES = np.r_[0, np.sort(_P8.deriv().roots().real), 1]
_LOBATTO_WEIGHTS = 1 / (8 * 9 * _P8(_LOBATTO_NODES) ** 2)
_BOTH_NODES = np.r_[_LOBATTO_NODES, NODES]
_LOBATTO, _GAUSS = slice(0, 9), slice(9, None)  # where each rule's nodes are among those
_FIRST, _LAST = 0, 8  # and where the ends of the interval are

# Both rules are symmetric, so they agree, wrongly, on equal jumps in mirrored places. These
# weights compare them on f times the distance from the middle, which such jumps do not pass.
_LOPSIDED = np.r_[_LOBATTO_WEIGHTS, -WEIGHTS] * (2 * _BOTH_NODES - 1)
_LOPSIDED_SHARE = 1e-3  # the share of that difference that counts as error, if no jump is expected

_HUGE_POWER = 963  # 2 to this power is just under HUGE, the largest amount that is looked at
_CHUNK = 2**16  # the intervals that are handled at a time, to bound the memory
_TOLERANCE = 1e-13  # the error that is allowed, as a share of an interval's integral
_LOOSEST = 1e4  # the most by which that is multiplied, for a function with much round-off
_MOST_ADDED = 100_000  # the most knots that one refinement adds
_MOST_JUMPS = 100_000  # the most jumps that it follows
_KNOTS_A_JUMP = 4  # further knots for each: the jump itself, and the cuts that part it from others
_MOST_HALVINGS = 60  # which is past the resolution of a float
_MILD_EXPONENT = 20  # a formula is expected to keep its 13 digits from exp(-20) to exp(20)
_ROUND_OFF = 8 * EPS  # in a value or an amount, after the few operations of a formula
_UNSEEN = 1e-15  # an error in one interval under this share of the whole integral is lost in it

# A jump leaves only one half of an interval rough. If halving leaves nearly all of many intervals
# rough, the cause is the function's own round-off, which no halving will cure.
_NEARLY_ALL = 0.85
_MANY = 500


@lru_cache(maxsize=64)
def ladder(low: float, high: float, power: int = _HUGE_POWER) -> Array:
    """Points from `low` to `high` whose distance from either end doubles at each step.

    The distances start at 2^-power, and stop just short of 2^power.
    """
    steps = np.ldexp(1.0, np.arange(-power, power))
    points = np.concatenate([[low], low + steps, high - steps[::-1], [high]])
    return np.unique(points[(points >= low) & (points <= high) & np.isfinite(points)])


def integrals(f: Function, low: Array, high: Array) -> Array:
    """Integrate `f` over each interval [low[i], high[i]] by Gauss's rule."""
    out = np.empty(len(low))
    for i in range(0, len(low), _CHUNK):
        chunk = slice(i, i + _CHUNK)
        width = high[chunk] - low[chunk]
        x = low[chunk, None] + width[:, None] * NODES
        y = f(x.ravel()).reshape(x.shape)
        out[chunk] = width * _row_sums(y, WEIGHTS)
    return out


def _row_sums(y: Array, weights: Array) -> Array:
    """`y @ weights`, without BLAS, whose threads would cost more than so small a product."""
    return np.einsum("ij,j", y, weights)


def refine(
    f: Function,
    knots: Array,
    atol: float = LEAST_ERROR,
    jumps: bool = False,
    find_jumps: Callable[[Array, Array], Array] | None = None,
) -> tuple[Array, float]:
    """Add knots until Gauss's rule gets 13 digits of the integral of `f` between neighbours.

    The work is bounded. With the knots comes the largest relative error that was left when it
    ran out, which is otherwise 0. With `jumps`, f may jump at a knot and need no more for it.
    Halving takes forty knots to close in on a jump. `find_jumps(low, high)` saves those: it gives
    the place of a jump in each interval, or NaN if it finds none.
    """
    low, high = knots[:-1], knots[1:]  # the intervals that are still to be judged
    inset = 4 * FUZZ if jumps else 0  # the ends are read this far in, clear of a jump at a knot
    lopsided_share = 1 if find_jumps else _LOPSIDED_SHARE
    allowed = np.full(len(low), np.inf)  # the error that each interval may have
    slack = 1.0  # a factor on that, which grows if the function turns out to be noisy
    added: list[Array] = []
    jumps_found = 0
    unresolved = 0.0

    for _ in range(_MOST_HALVINGS):
        width = high - low
        size = np.maximum(np.abs(low), np.abs(high))
        x = _nodes_of_both_rules(low, width, inset * size)
        y = f(x.ravel()).reshape(x.shape)
        area, error = _compare_rules(y, width, lopsided_share)

        # A half inherits the allowance of the interval that it came from. Otherwise the halving
        # would never end beside a pole, where each half is as rough as the whole.
        own = _tolerance(y) * np.abs(area) + atol
        allowed = np.where(allowed == np.inf, own, np.minimum(allowed, _LOOSEST * own))
        noise = _noise(y, width, size, inset)
        places = np.full(len(low), np.nan)
        if find_jumps:
            places = find_jumps(x[:, _FIRST], x[:, _LAST])
        has_jump = ~np.isnan(places)
        rough = (error > slack * allowed + noise) | has_jump
        if not rough.any():
            break

        # Give up if the work has run out, and allow more error if the function seems to be noisy.
        jumps_found += int(has_jump.sum())
        room = _MOST_ADDED + _KNOTS_A_JUMP * jumps_found
        if sum(map(len, added)) + rough.sum() > room or jumps_found > _MOST_JUMPS:
            unresolved = float(np.max(error[rough] / (np.abs(area) + error)[rough]))
            break
        if added and rough.sum() > max(_NEARLY_ALL * len(rough), _MANY) and not has_jump.any():
            slack = min(10 * slack, _LOOSEST)

        # Cut each rough interval into three: in the middle, and at its jump.
        middle = (low + width / 2)[rough]
        # `fmin` and `fmax` pass over a NaN, so with no jump both give the middle.
        cuts = np.concatenate([np.fmin(middle, places[rough]), np.fmax(middle, places[rough])])
        added.append(np.unique(cuts))
        low = np.concatenate([low[rough], cuts])
        high = np.concatenate([cuts, high[rough]])
        allowed = np.tile(allowed[rough], 3)
        kept = low < high  # where no jump was found, the two cuts are the same
        low, high, allowed = low[kept], high[kept], allowed[kept]
    return np.unique(np.concatenate([knots, *added])), unresolved


def _nodes_of_both_rules(low: Array, width: Array, margin: Array) -> Array:
    """A row of nodes for each interval. The two ends are moved in by `margin`, if there is room."""
    x = low[:, None] + width[:, None] * _BOTH_NODES
    margin = np.minimum(margin, width / 4)
    x[:, _FIRST] += margin
    x[:, _LAST] -= margin
    return x


def _compare_rules(y: Array, width: Array, lopsided_share: float) -> tuple[Array, Array]:
    """Each interval's integral and its error, from a row of values at the nodes of both rules."""
    by_lobatto = width * _row_sums(y[:, _LOBATTO], _LOBATTO_WEIGHTS)
    by_gauss = width * _row_sums(y[:, _GAUSS], WEIGHTS)
    lopsided = lopsided_share * width * np.abs(_row_sums(y, _LOPSIDED))
    return by_lobatto, np.maximum(np.abs(by_lobatto - by_gauss), lopsided)


def _tolerance(y: Array) -> Array:
    """The relative error that is allowed in each interval, given its row of values.

    Formulas lose digits on values like exp(-500), and fewer are needed there.
    """
    exponent = np.abs(np.log(np.abs(y).max(axis=1) + LEAST_ERROR))
    return _TOLERANCE * np.maximum(exponent / _MILD_EXPONENT, 1) ** 3


def _noise(y: Array, width: Array, size: Array, inset: float) -> Array:
    """The difference between the two rules that round-off alone could make, in each interval."""
    # The nodes are rounded, and the ends, whose weights are small, may have been moved in.
    from_the_nodes = (_ROUND_OFF + inset / 8) * size * np.ptp(y, axis=1)
    # A function that was formed as 1 - g has the round-off of 1, however small it is.
    is_coarse = (1 - (1 - y) == y).all(axis=1)
    return from_the_nodes + np.where(is_coarse, _ROUND_OFF * width, 0)


def integrate(f: Function, knots: Array) -> float:
    """Integrate `f` from the first knot to the last, adding knots where it needs them."""
    estimate = float(integrals(f, knots[:-1], knots[1:]).sum())
    if estimate == math.inf or len(knots) < 2:
        return estimate
    knots, error = refine(f, knots, _UNSEEN * abs(estimate) + LEAST_ERROR)
    if error > RTOL:
        warn(
            f"an integrand is too rough for {_MOST_ADDED:,} intervals, so the answer may have a "
            f"relative error of {error:.0e}. Trust only the digits above that, or put the "
            "distribution on a grid with rc.discretize"
        )
    return float(integrals(f, knots[:-1], knots[1:]).sum())
