"""The general search, for any family and any kind of record.

It gives each free parameter a coordinate that ranges over all the real numbers, runs a simplex
search from the most promising starts, and finishes with Newton's method. It reports standard errors
only if that finds a smooth peak. Otherwise it says what it found instead.

The search minimises a *cost*, which is minus the log-likelihood of an average observation. So a
smooth peak of the likelihood is a *bowl* in the cost. Outside the family the cost is infinite, and
the edge where that begins is a *wall*.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import optimize, special

from riskcalc._checks import Array
from riskcalc.fitting import newton
from riskcalc.fitting.families import Params
from riskcalc.fitting.likelihood import Likelihood
from riskcalc.fitting.newton import Cost
from riskcalc.fitting.problems import Problem
from riskcalc.fitting.records import Records
from riskcalc.fitting.result import Estimate, no_maximum

OUTSIDE = (ValueError, ArithmeticError)  # how a family says that it has no such member

MOST_STARTS = 4  # the searches that are run, from the best of the starting values
REACH = 30  # how far a coordinate may go from its start: a factor of 1e13 in a positive parameter
FAR = 5  # a coordinate that has gone this far without finding a peak is running away
SIMPLEX = 0.5  # the side of a first simplex
ROUGH = 1e-3  # the width of simplex at which a search hands over to Newton's method
FINE = 1e-10  # and the width at which it stops where there is no smooth peak
EVALUATIONS = 200  # of the cost in one simplex search, for each parameter
MOST_RESTARTS = 6  # a simplex can collapse against an edge, so it is started afresh
NO_GAIN = 1e-12  # a restart that lowers the cost by less than this has found nothing
NUDGE = 1e-4  # a small change of a coordinate, or of an amount in relative terms
# Theorem 18.1 survives a moving end of the support if the probability within a distance d of that
# end falls faster than d^2. The little extra keeps round-off from letting d^2 itself pass.
REGULAR_POWER = 2.001


class Axis(NamedTuple):
    """A parameter's coordinate, and the way back from it."""

    coordinate: Callable[[float], float]
    value: Callable[[float], float]


def estimate(problem: Problem, records: Records) -> Estimate:
    """The best parameters, their covariance, and the reason if they are not a true maximum."""
    size = records.weight.sum()
    likelihood = Likelihood(*(terms.merged() for terms in Likelihood.of(records)))

    def cost_of(params: Params) -> float:
        try:
            value = -likelihood.log(problem.logs(params)) / size
        except OUTSIDE:
            return np.inf
        return value if np.isfinite(value) else np.inf

    starts = _best_starts(problem, cost_of, likelihood)
    free = [name for name in starts[0] if name not in problem.fixed]
    if not free:
        known = starts[0]
        return Estimate(known, cov=np.zeros((len(known), len(known))), fitted=0)
    axes = {name: _axis(problem, starts[0], name) for name in free}

    # A point holds one coordinate for each free parameter.
    def params_at(point: Array) -> Params:
        moved = {name: float(axes[name].value(t)) for name, t in zip(free, point, strict=True)}
        return starts[0] | moved

    def cost(point: Array) -> float:
        return cost_of(params_at(point))

    def values(point: Array) -> Array:
        return np.array(list(params_at(point).values()))

    def point_of(params: Params) -> Array:
        return np.array([axes[name].coordinate(params[name]) for name in free])

    origins = [point_of(start) for start in starts]
    origins = [origin for origin in origins if np.isfinite(origin).all()]
    point, bowl = _search(cost, origins)
    best = params_at(point)

    # To judge the result, look at its two neighbours in the direction of each parameter.
    nudged = {}
    for name, nudge in zip(free, NUDGE * np.eye(len(free)), strict=True):
        nudged[name] = [params_at(point - nudge), params_at(point + nudge)]
    trouble = _moving_end(problem, records, best, nudged, smooth=bowl is not None)
    if trouble:
        return Estimate(best, None, len(free), trouble)
    if bowl is None:
        travelled = dict(zip(free, point - origins[0], strict=True))
        return Estimate(best, None, len(free), _why_no_peak(problem, best, nudged, travelled))
    cov = newton.covariance(values, point, bowl.moves, size * bowl.curvature)
    return Estimate(best, cov, len(free))


def _best_starts(
    problem: Problem, cost_of: Callable[[Params], float], likelihood: Likelihood
) -> list[Params]:
    """The distinct starting values under which the data are most likely, best first."""
    distinct = {tuple(start.values()): start for start in problem.starts}
    costs = {key: cost_of(start) for key, start in distinct.items()}
    possible = sorted((key for key in costs if costs[key] < np.inf), key=costs.__getitem__)
    if possible:
        return [distinct[key] for key in possible[:MOST_STARTS]]

    # No start can produce the data. Find a value to blame, for the message.
    allowed = [start for start in problem.starts if _allows(problem, start)]
    first = allowed[0] if allowed else problem.starts[0]
    logs = problem.logs(first)  # if a given value is outside the family, this says so
    exact = likelihood.exact
    bad = exact.x[~np.isfinite(logs.density(exact.x, exact.exposure))]
    culprit = f"the value {bad[0]:g} in data" if bad.size else "some group or threshold"
    raise ValueError(
        f"the search cannot start: with {_listed(first)}, {culprit} has a likelihood of zero or "
        "infinity. If the family cannot produce that value, leave it out or fit another family. "
        "Otherwise check fixed=, or give values that suit the data in start="
    )


def _allows(problem: Problem, params: Params) -> bool:
    """Whether the family has a member with these parameters."""
    try:
        problem.support(params)
    except (*OUTSIDE, TypeError):  # a power of a negative number is complex, and a TypeError
        return False
    return True


def _axis(problem: Problem, start: Params, name: str) -> Axis:
    """A coordinate for one parameter, chosen by asking the family which values it allows."""
    value = start[name]
    if value > 0 and not _allows(problem, start | {name: -NUDGE * value}):
        if value < 1 and not _allows(problem, start | {name: 1 + NUDGE}):
            return Axis(special.logit, special.expit)  # a probability
        return Axis(np.log, np.exp)  # a positive number
    # Any real number. The sinh takes even steps near the start, and ever longer ones far from it.
    unit = problem.units.get(name, max(abs(value), 1))
    return Axis(lambda x: np.arcsinh((x - value) / unit), lambda t: value + unit * np.sinh(t))


def _search(cost: Cost, origins: list[Array]) -> tuple[Array, newton.Bowl | None]:
    """The lowest point that can be found, and the bowl around it if there is one."""
    home = origins[0]

    def fenced(point: Array) -> float:
        """The cost, with a wall at a distance of REACH from the best start."""
        return cost(point) if np.abs(point - home).max() <= REACH else np.inf

    # Search roughly from each start. Newton's method can usually finish from the best result.
    results = (_simplex(fenced, _along_walls(fenced, origin), ROUGH) for origin in origins)
    point = min(results, key=cost)
    bowl = newton.bowl(cost, point)
    if bowl is not None:
        return bowl.point, bowl

    # A search can overshoot on to a plateau. Bring back what ran away, and try once more.
    recalled = np.where(np.abs(point - home) > FAR, home, point)
    if cost(recalled) < np.inf:
        point = min(point, _simplex(fenced, recalled, ROUGH), key=cost)

    # The lowest point may be a corner or lie on a wall, so let the simplex finish the work.
    for _ in range(MOST_RESTARTS):
        before = cost(point)
        point = _along_walls(fenced, _simplex(fenced, point, FINE))
        if before - cost(point) < NO_GAIN:
            break
    bowl = newton.bowl(cost, point)
    return (point if bowl is None else bowl.point), bowl


def _along_walls(cost: Cost, point: Array) -> Array:
    """Hold each coordinate that is against a wall, where a simplex sticks, and move the rest."""
    nudges = NUDGE * np.eye(len(point))
    # A coordinate is loose if a nudge either way leaves the cost finite.
    loose = np.array([cost(point - nudge) + cost(point + nudge) < np.inf for nudge in nudges])
    if loose.all() or not loose.any():
        return point

    def with_loose(values: Array) -> Array:
        moved = point.copy()
        moved[loose] = values
        return moved

    return with_loose(_simplex(lambda values: cost(with_loose(values)), point[loose], FINE))


def _simplex(cost: Cost, origin: Array, width: float) -> Array:
    """Nelder and Mead's search, which needs no slopes and takes an infinite cost as a wall."""
    options = {
        "initial_simplex": np.vstack([origin, origin + SIMPLEX * np.eye(len(origin))]),
        "xatol": width,
        "fatol": max(width**2, NO_GAIN),
        "maxfev": EVALUATIONS * len(origin),
    }
    return optimize.minimize(cost, origin, method="Nelder-Mead", options=options).x


def _moving_end(
    problem: Problem, records: Records, best: Params, nudged: dict[str, list[Params]], smooth: bool
) -> str:
    """The warning, if an end of the support is a parameter in a way that spoils Theorem 18.1."""
    if records.counts:
        return ""
    ends = problem.support(best)
    for side, word in enumerate(["lower", "upper"]):
        end = ends[side]
        movers = []
        for name, neighbours in nudged.items():
            allowed = [params for params in neighbours if _allows(problem, params)]
            if any(problem.support(params)[side] != end for params in allowed):
                movers.append(name)
        if not movers or not math.isfinite(end):
            continue
        if smooth:
            spoiled = _is_abrupt(problem, records, best, end, side)
        else:  # is the search held up by the nearest claim, or by the boundary of a group?
            amounts = np.concatenate([records.x, records.upper])
            spoiled = np.abs(amounts - end).min() <= NUDGE * records.average(records.typical)
        if spoiled:
            name = "loc" if "loc" in movers else movers[-1]
            return (
                f"depends on the {word} end of the support, {end:.6g}, which moves with "
                f"{' and '.join(movers)}. The usual standard errors do not hold there, and are "
                f"given as NaN. If that end is known, give it with fixed={{{name!r}: ...}}"
            )
    return ""


def _is_abrupt(problem: Problem, records: Records, best: Params, end: float, side: int) -> bool:
    """Whether claims could be seen exactly right up to this end, with a density that is steep.

    `side` is 0 for the lower end of the support, and 1 for the upper end.
    """
    recorded = (records.above <= end) & (end <= records.below)
    hidden = ~records.exact & (records.x <= end) & (end <= records.upper)
    if not (records.exact & recorded).any() or hidden.any():
        return False
    logs = problem.logs(best)

    # If the probability within d of the end is like d^power, doubling d adds power * log(2) to its
    # logarithm. We try that much nearer to the end than any claim is.
    to_nearest_claim = np.abs(records.x[records.exact] - end).min()
    distances = NUDGE * to_nearest_claim * np.array([1.0, 2.0])
    if side == 0:
        near, far = logs.cdf(end + distances, np.ones(2))
    else:
        near, far = logs.sf(end - distances, np.ones(2))
    power = (far - near) / math.log(2)
    return bool(power < REGULAR_POWER)


def _why_no_peak(
    problem: Problem, best: Params, nudged: dict[str, list[Params]], travelled: Params
) -> str:
    """The warning for a search that ended with no smooth peak."""
    remedy = "fit a simpler family, or hold a parameter with fixed="
    running = []
    for name, distance in travelled.items():
        if abs(distance) > FAR:
            running.append(f"{name} grows" if distance > 0 else f"{name} falls")
    if running:
        reason = f"keeps rising, or stays level, as {' and '.join(running)} ({_listed(best)})"
        return no_maximum(reason, remedy)
    for name, neighbours in nudged.items():
        if not all(_allows(problem, params) for params in neighbours):
            return no_maximum(f"is greatest at the edge where {name} = {best[name]:.6g}", remedy)
    reason = f"is level or not smooth near {_listed(best)}, so the data do not settle them"
    return no_maximum(reason, f"{remedy}, or try other values in start=")


def _listed(params: Params) -> str:
    return ", ".join(f"{name} = {value:.4g}" for name, value in params.items())
