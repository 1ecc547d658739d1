"""The quick search, for the library's own families: the best level for each shape, then the shape.

The shape s and the level v are the coordinates of `families.py`. The search minimises a *cost*,
which is minus the log-likelihood of an average observation. The least cost at each shape is the
*profile*. The search knows what each family tends to at the ends of its range of shapes, and so
can say why there is no maximum.
"""

import bisect
import functools
from collections.abc import Callable

import numpy as np
from scipy import optimize

from riskcalc._checks import Array
from riskcalc.fitting.families import CONSTANT, POWER, Model, Params
from riskcalc.fitting.likelihood import Likelihood
from riskcalc.fitting.newton import Cost, covariance, curvature
from riskcalc.fitting.records import Records
from riskcalc.fitting.result import Estimate, no_maximum

STEP = 2e-3  # of the differences that give second derivatives
SHAPES = [-9, -6, -4, -3, -2, -1, 0, 1, 2, 4, 8]  # the shapes that are tried first
LEVELS = [0, -3, 3, -10, 10, -40, 40]  # the search starts at the first with a finite cost
SHAPE_TOLERANCE = 1e-7  # round-off hides the bottom of a dip more closely than this
ROUND_OFF = 1e-10  # two costs this close may differ by round-off alone
TIE = 1e-5  # two log-likelihoods this close are as good as each other
FLAT = 1e-14  # a second difference of the cost below this is round-off
FIRST_STEP = 0.1  # of the search for a level

# SciPy's search, by Brent's method, has a relative tolerance, and near a level of 0 it would chase
# round-off. So it is given the level plus this.
SHIFT = 10

# Far above its least value, neighbouring values of a binomial's n differ in cost by less than
# round-off. So n moves by 1, plus its distance from that least value divided by one of these.
SEARCH_DIVISOR = 1000  # to see whether the profile is rising
CURVATURE_DIVISOR = 100  # to find the second derivative


def estimate(model: Model, records: Records) -> Estimate:
    """The best parameters, their covariance, and the reason if they are not a true maximum."""
    size = records.weight.sum()
    likelihood = Likelihood.of(records)
    if model.binomial:  # its exposures must stay whole, so only equal terms are put together
        likelihood = Likelihood(*(terms.merged() for terms in likelihood))
    else:
        likelihood = Likelihood(*(terms.condensed(records.counts) for terms in likelihood))

    def cost(point: Array) -> float:
        value = -likelihood.log(model.logs(**model.params(*point))) / size
        return value if np.isfinite(value) else np.inf

    def values(point: Array) -> Array:
        return np.array(list(reported(model.params(*point)).values()))

    point, limit = _minimum(cost, model, size)
    if CONSTANT in model.limits and _one_amount_explains(records):
        limit = CONSTANT
    best = model.params(*point)
    is_fitted = [model.shapes is not None, model.has_level]  # the shape, and the level
    fitted = is_fitted.count(True)
    moves = _moves(point, model)
    second = curvature(cost, point, moves)
    if limit:
        return Estimate(best, None, fitted, no_maximum(f"keeps rising towards {limit}"))
    if not np.isfinite(second).all() or (np.linalg.eigvalsh(second) <= FLAT).any():
        return Estimate(best, None, fitted, no_maximum("levels off or underflows"))
    return Estimate(best, covariance(values, point, moves, size * second), fitted)


def reported(params: Params) -> dict[str, float]:
    """Plain numbers, with the negative binomial's p in place of the beta that keeps its digits."""
    plain = {name: np.asarray(value).item() for name, value in params.items()}
    if "beta" in plain:
        plain["p"] = 1 / (1 + plain.pop("beta"))
    return plain


def _one_amount_explains(records: Records) -> bool:
    """Whether the likelihood grows without bound as the distribution closes in on one amount.

    It does if each claim is that amount, or is censored below it, or lies above it but exactly on
    its own threshold, where a very thin tail puts all the probability that is left.
    """
    past_threshold = records.x > records.above
    return bool(records.x[past_threshold].max() <= records.x[records.exact].min())


def _minimum(cost: Cost, model: Model, size: float) -> tuple[Array, str]:
    """The best (s, v) and, if an end of the range of shapes is as good, the limit at that end."""

    def cost_at(s: float, v: float) -> float:
        return cost(np.array([s, v]))

    @functools.cache
    def at_best_level(s: float) -> tuple[float, float]:
        """The least cost at this shape, and the level that gives it."""
        if not model.has_level:
            return cost_at(s, 0), 0
        start = next((v for v in LEVELS if cost_at(s, v) < np.inf), 0)
        bracket = (start + SHIFT, start + SHIFT + FIRST_STEP)
        found = optimize.minimize_scalar(lambda shifted: cost_at(s, shifted - SHIFT), bracket)
        return (found.fun, found.x - SHIFT) if found.fun < np.inf else (np.inf, start)

    def profile(s: float) -> float:
        return at_best_level(s)[0]

    def best_level(s: float) -> float:
        return at_best_level(s)[1]

    if model.shapes is None:
        return np.array([0, best_level(0)]), ""
    low, high = model.shapes
    if model.binomial:
        s = _first_rise(profile, int(low), int(high))
    else:
        s = _lowest_dip(profile, low, high)

    # If an end of the range is as good as the best shape, there is no maximum inside the family.
    limit = ""
    tie = max(ROUND_OFF, TIE / size)
    for end, name in zip(model.shapes, model.limits, strict=True):
        if name and profile(end) <= profile(s) + tie:
            s = end
            limit = name
        elif name == POWER and cost_at(s + STEP * np.sign(end - s), best_level(s)) == np.inf:
            limit = name  # on the way there, the scale ran out of the range of a float
    return np.array([s, best_level(s)]), limit


def _lowest_dip(profile: Callable[[float], float], low: float, high: float) -> float:
    """Scan a profile, since a small sample can give it two dips, and go to the bottom of each."""
    inside = [s for s in SHAPES if low < s < high]
    scan = [low, low, *inside, high, high]  # each end is doubled, so that it too can be a dip
    bottoms = []
    for left, s, right in zip(scan, scan[1:], scan[2:], strict=False):
        if profile(s) < np.inf and profile(s) <= min(profile(left), profile(right)):
            options = {"xatol": SHAPE_TOLERANCE}
            found = optimize.minimize_scalar(profile, bounds=(left, right), options=options)
            bottoms.append(found.x)
    return min(bottoms, key=profile, default=0)


def _first_rise(profile: Callable[[float], float], low: int, high: int) -> float:
    """The whole number at which a profile stops falling; to 0.1% when far above `low`."""

    def rises(n: int) -> bool:
        stride = 1 + (n - low) // SEARCH_DIVISOR
        return profile(n + stride) > profile(n)

    # Double the distance from `low` until the profile rises, and then bisect.
    reach = 1
    while low + reach < high and not rises(low + reach):
        reach *= 2
    return low + bisect.bisect_left(range(low, min(low + reach, high)), True, key=rises)


def _moves(point: Array, model: Model) -> Array:
    """A small move in each coordinate that is free to move both ways, one to a row."""
    moves = []
    if model.shapes is not None and not model.binomial:
        moves.append([STEP, 0])
    elif model.shapes is not None and point[0] > model.shapes[0]:
        room = point[0] - model.shapes[0]
        moves.append([1 + room // CURVATURE_DIVISOR, 0])
    if model.has_level:
        moves.append([0, STEP])
    return np.array(moves).reshape(-1, 2)
