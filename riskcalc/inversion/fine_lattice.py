"""Quantiles of a discrete aggregate loss whose jumps are too many to list, and too large to ignore.

That is what a short list of observed claims usually gives. We round each claim to the nearest point
of a very fine lattice, on which the inversion is exact. A year's rounding errors add up to a
compound sum of their own, which we call the drift. Chernoff's bound on the drift says how far the
quantile can have moved.
"""

import math

import numpy as np

from riskcalc._checks import Array
from riskcalc._numerics import crossing, merge
from riskcalc._numerics.limits import FUZZ
from riskcalc.algorithms.atoms import likeliest_atoms
from riskcalc.algorithms.total import Total
from riskcalc.claims import Claim
from riskcalc.claims.discrete import Points
from riskcalc.inversion.exact import LatticePart
from riskcalc.inversion.plan import MOST_LATTICE_POINTS, Plan
from riskcalc.inversion.rounding import groups
from riskcalc.inversion.search import targets_of

# The share of rtol that the drift may use up.
_DRIFT_SHARE = 0.6
# The next three are shares of the target, which is the smaller of the level q and 1 - q.
_UNLUCKY = 1e-7  # the chance that the drift is larger than its bound
_LATTICE_ERROR = 5e-7  # the error in the lattice's probabilities; less would need a longer period
_LARGE_ATOM = 1e-4  # a quantile that is found right next to such an atom is that atom
# Quantiles within this ratio of each other share a lattice.
_SHARED_RATIO = 1.25
# The values of t that are tried in Chernoff's bound on the drift, times the span.
_DRIFT_TILTS = 2.0 ** np.arange(-8, 7, 0.25)


@np.errstate(all="ignore")
def quantiles_on_lattice(
    total: Total, below: Array, above: Array, estimates: Array, rtol: float
) -> tuple[Array, Array]:
    """The quantiles at the levels `below`, and their relative errors, from rough `estimates`."""
    x = estimates.copy()
    errors = np.full(len(estimates), np.inf)
    for group in groups(estimates, _SHARED_RATIO):
        found = _on_one_lattice(total, below[group], above[group], estimates[group], rtol)
        x[group], errors[group] = found

    # Rounding has moved the atoms of S a little. Move a quantile back if it is on a large one.
    values, probs, _ = likeliest_atoms(total, estimates.max())
    for i in np.flatnonzero(errors < rtol):
        near = np.abs(values - x[i]) <= errors[i] * x[i]
        if probs[near].max(initial=0) > _LARGE_ATOM * min(below[i], above[i]):
            x[i] = values[near][probs[near].argmax()]
    return x, errors


def _on_one_lattice(
    total: Total, below: Array, above: Array, estimates: Array, rtol: float
) -> tuple[Array, Array]:
    """The same for quantiles of like size. An error is infinite if the method fails."""
    amount = estimates.max()
    targets = targets_of(total, below, above)
    unlucky = _UNLUCKY * targets.min()
    tolerance = _LATTICE_ERROR * targets.min()

    # The span is as fine as the drift requires, if that is affordable. Rounding the claims may
    # lengthen the period a little, so we allow 2% for that.
    step = _step_for_drift(total, _DRIFT_SHARE * rtol * estimates.min(), unlucky)
    period = Plan(total, amount, order=1, tolerance=tolerance).period
    step = max(step, 1.02 * period / MOST_LATTICE_POINTS)
    if total.step and total.step >= step:  # the claims' own lattice will do, with no rounding
        step = total.step

    rounded = total.with_claims(lambda X: _rounded(X, step))
    plan = Plan(rounded, amount, order=1, tolerance=tolerance, step=step)
    drift = _drift(total, step, unlucky)
    if not plan.step or drift == np.inf:
        return estimates, np.full(len(estimates), np.inf)

    # The lattice gives P(S > x) if the tilt is positive, and -P(S <= x) if it is negative. Minus
    # either is a rising function, and `goals` are its values at the quantiles.
    lattice = LatticePart(plan, step)
    if plan.tilt > 0:
        goals = np.where(below > 0.5, -targets, targets - 1)
    else:
        goals = np.where(below > 0.5, 1 - targets, targets)

    # Find each quantile, and also those for the level moved down and up by its possible error.
    margin = plan.error(estimates)
    if drift > 0:
        margin += 2 * unlucky
    goals = np.concatenate([goals, goals - margin, goals + margin])
    start = np.array([0.7, 1.1]) * amount  # the range in which the plan is trusted
    _, ends, _ = crossing(lambda y: -lattice(y), goals, start, step / amount / 4)
    lattice_points = np.floor(ends / step * (1 + FUZZ)) * step
    x, low, high = np.split(lattice_points, 3)

    errors = (np.maximum(high - x, x - low) + drift) / x
    errors[(low <= start[0]) | (high >= start[1])] = np.inf
    return x, errors


def _step_for_drift(total: Total, allowed: float, chance: float) -> float:
    """A span for which the drift is about `allowed`, or less."""
    step = allowed
    for _ in range(3):  # the drift is nearly in proportion to the span, so a few rounds will do
        drift = _drift(total, step, chance)
        if drift > allowed:
            step *= allowed / drift
    return step


def _rounding_errors(X: Claim, step: float) -> Array:
    """By how much each value of X exceeds the nearest multiple of `step`."""
    values, _ = X._atoms
    return values - np.round(values / step) * step


def _rounded(X: Claim, step: float) -> Points:
    values, probs = X._atoms
    return Points(*merge(values - _rounding_errors(X, step), probs))


def _drift(total: Total, step: float, chance: float) -> float:
    """A distance from 0 that the drift passes with at most this chance on each side."""
    if step == total.step:
        return 0.0
    # If K is the logarithm of the drift's mgf, exp(K(t) - |t| d) equals the chance when
    # d = (K(t) - log(chance)) / |t|. A negative t bounds the left side, and a positive t the right.
    t = np.concatenate([-_DRIFT_TILTS / step, _DRIFT_TILTS / step])
    excesses = []
    for X in total.claims:  # E[exp(t e)] - 1, where e is the rounding error of one claim
        _, probs = X._atoms
        excesses.append(np.expm1(np.outer(t, _rounding_errors(X, step))) @ probs)
    distances = (total.log_mgf(excesses) - math.log(chance)) / np.abs(t)
    left, right = np.split(np.nan_to_num(distances, nan=np.inf), 2)
    return float(max(left.min(), right.min()))
