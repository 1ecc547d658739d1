"""The search for a quantile: narrow an interval that holds it, then confirm it from both sides.

For a level q above one half we look for the amount at which the survival function (sf) falls to
1 - q. For a lower level we look for the amount at which the cdf rises to q. Either way the
probability that we look for, the target, is the smaller of the two, so none of its digits are lost.
The probabilities come from `solver.py`, each with an estimate of its error.
"""

import math

import numpy as np

from riskcalc._checks import Array
from riskcalc._numerics import crossing
from riskcalc._numerics.limits import FUZZ, LEAST_PROBABILITY
from riskcalc.algorithms.total import Total
from riskcalc.claims.search import level_noise
from riskcalc.inversion.pair import solver_for
from riskcalc.inversion.solver import LARGEST_AMOUNT
from riskcalc.inversion.window import MOST_POINTS

# The cdf of a discrete distribution can equal a level exactly, and round-off must not decide such a
# tie. So the target is moved by this share of itself, in favour of the smaller amount.
_TIE = 1e-11
# The same allowance for a level that equals P(S = 0), which is known to nearly every digit.
_TIE_AT_ZERO = 1e-14
# A discrete cdf that meets the level to this relative error counts as a tie, and needs no warning.
_TIE_ERROR = 1e-9

# Away from the quantile we need only know on which side of the target a probability lies. Its error
# may then be this share of its distance from the target.
_SIDE_ONLY = 0.2
# The relative error of a probability before we know which of several targets it is nearest to.
_FIRST_LOOK = _SIDE_ONLY / 100
# Near the quantile, probabilities are this many times as accurate as the quantile has to be. That
# is enough unless the cdf is nearly flat there.
_MARGIN = 100
# The relative error that we ask for in that case, and in confirming a quantile. It is about the
# least that round-off allows.
_UTMOST = 1e-13

# A second search starts from these multiples of what the first one found.
_EITHER_SIDE = [0.99, 1.01]
# However fine a lattice is, an interval is narrowed to no less than `rtol` divided by this.
_MOST_NARROWING = 1000

# If a quantile cannot be confirmed, the error that is claimed for it is multiplied by this, again
# and again, until it can.
_WIDENING = 4
# Past this error we give up, since the interval would soon reach down to 0.
_LAST_ERROR = 0.2


def search_quantiles(
    total: Total, below: Array, above: Array, rtol: float, most_points: int = MOST_POINTS
) -> tuple[Array, Array]:
    """The quantiles at the levels `below`, and their relative errors: 0 where `rtol` is confirmed.

    `above` is 1 - `below`, and no grid will have more than `most_points`.
    """
    targets = targets_of(total, below, above)
    upper = below > 0.5

    # Three kinds of level need no search: 0, 1, and any level up to P(S = 0).
    x = np.where(above == 0, total.high, total.low)
    errors = np.zeros(len(below))
    met_at_zero = np.where(
        upper,
        total.above_zero <= targets * (1 + _TIE_AT_ZERO),
        total.at_zero >= targets * (1 - _TIE_AT_ZERO),
    )
    to_find = ~met_at_zero & (below > 0) & (above > 0)

    for use_sf in (False, True):  # one search for the levels up to one half, and one for the others
        chosen = to_find & (upper == use_sf)
        if chosen.any():
            search = _Search(total, use_sf, rtol, most_points)
            x[chosen], errors[chosen] = search.run(targets[chosen])
    return x, errors


def targets_of(total: Total, below: Array, above: Array) -> Array:
    """The value of the sf to look for, or for a level up to one half, the value of the cdf."""
    if not total.discrete:
        return np.where(below > 0.5, above, below)
    # Ties go to the smaller amount. `level_noise` allows for the round-off in forming 1 - q.
    sf_targets = above * (1 + _TIE) + level_noise(below, above)
    cdf_targets = below * (1 - _TIE)
    return np.where(below > 0.5, sf_targets, cdf_targets)


class _Search:
    """Finds where the sf falls to each target if `use_sf`, and else where the cdf rises to it."""

    def __init__(self, total: Total, use_sf: bool, rtol: float, most_points: int) -> None:
        self.total = total
        self.use_sf = use_sf
        self.rtol = rtol
        self.sign = -1 if use_sf else 1  # times the probability, this gives a rising function
        self.solver = solver_for(total, "sf" if use_sf else "cdf", most_points)

    def run(self, targets: Array) -> tuple[Array, Array]:
        """The quantiles, and their relative errors: 0 where `rtol` is confirmed."""
        x = self._narrow(targets, self._first_amounts(targets), self.rtol / _MARGIN)
        unconfirmed = ~self._is_confirmed(x, targets, self.rtol)

        # Where the cdf is nearly flat, a small error in it moves the quantile a long way. So search
        # again nearby with more digits, unless the grids are already as fine as they can be.
        at_limit = any(window.spent for window in self.solver.windows)
        if unconfirmed.any() and not at_limit:
            found = np.minimum(x[unconfirmed], LARGEST_AMOUNT)
            either_side = np.unique(np.outer(found, _EITHER_SIDE))
            x[unconfirmed] = self._narrow(targets[unconfirmed], either_side, _UTMOST)

        return x, self._errors(x, targets, unconfirmed)

    def _first_amounts(self, targets: Array) -> Array:
        """Five amounts from half a rough guess to a little over it. The search may leave them."""
        # The guess is made for the right tail, so a search in the left one starts from the median.
        tails = {targets.min(), targets.max()} if self.use_sf else {0.5}
        guesses = [self.total.rough_quantile(tail) for tail in tails]
        return np.geomspace(min(guesses) / 2, max(guesses) * 1.25, 5)

    def _narrow(self, targets: Array, start: Array, accuracy: float) -> Array:
        """Narrow an interval round each quantile until it is well within `rtol`, and pick a point.

        `accuracy` is the relative error allowed in a probability that is close to its target.
        """
        distinct = np.unique(targets)

        def rising(x: Array) -> Array:
            return self.sign * self._for_any_target(x, distinct, accuracy)

        # The interval's relative width. If S is on a lattice, it should hold one point at most.
        width = self.rtol / 4
        if self.total.discrete and self.total.step:
            quarter_span = self.total.step / start[-1] / 4
            width = np.clip(quarter_span, self.rtol / _MOST_NARROWING, width)

        # `crossing` tries many amounts in each interval at once, and keeps the two neighbours
        # between which the target is passed. The guess interpolates between the last such pair.
        low, high, guess = crossing(rising, self.sign * targets, start, width)
        return self._onto_atom(low, high, guess)

    def _probabilities(self, x: Array, targets: Array, accuracy: float) -> tuple[Array, Array]:
        """The sf or cdf at each x and its error, with just the accuracy that its target needs.

        The error may be the share `_SIDE_ONLY` of the distance from the target, so it must shrink
        as x nears the quantile. But it need never be under `accuracy` times the target.
        """
        least_error = np.maximum(accuracy * targets, LEAST_PROBABILITY)
        return self.solver.solve(x, rtol=_SIDE_ONLY, atol=least_error, centre=targets)

    def _for_any_target(self, x: Array, targets: Array, accuracy: float) -> Array:
        """The sf or cdf at each x, accurate enough for all of the increasing `targets`."""
        if len(targets) == 1:
            return self._probabilities(x, targets, accuracy)[0]

        # A first look shows which target each value is nearest to, on a logarithmic scale.
        values, errors = self.solver.solve(x, _FIRST_LOOK, accuracy * targets[0])
        midpoints = np.sqrt(targets[:-1]) * np.sqrt(targets[1:])
        nearest = targets[np.searchsorted(midpoints, values)]
        allowed = np.maximum(_SIDE_ONLY * np.abs(values - nearest), accuracy * nearest)
        too_rough = errors > allowed
        if too_rough.any():
            values[too_rough] = self._probabilities(x[too_rough], nearest[too_rough], accuracy)[0]
        return values

    def _onto_atom(self, low: Array, high: Array, x: Array) -> Array:
        """An atom of S in (low, high] in place of x, if there is one: the cdf may jump there."""
        low = low * (1 + FUZZ)
        high = high * (1 + FUZZ)
        step = self.total.step
        if step:
            lattice_point = np.floor(high / step) * step
            x = np.where(lattice_point > low, lattice_point, x)

        # If the solver has had to list atoms, take the likeliest of them in the interval.
        for atoms in self.total.remembered("atoms"):
            first = np.searchsorted(atoms.values, low, side="right")
            stop = np.searchsorted(atoms.values, high, side="right")
            for i in np.flatnonzero(stop > first):
                likeliest = first[i] + atoms.probs[first[i] : stop[i]].argmax()
                x[i] = atoms.values[likeliest]
        return x

    def _is_confirmed(self, x: Array, targets: Array, error: float) -> Array:
        """Whether the quantile surely lies between x (1 - error) and x (1 + error).

        It does if the cdf is under the level at the left end and has reached it at the right end,
        even when the errors of those two probabilities are counted against us.
        """
        ends = np.concatenate([(1 - error) * x, (1 + error) * x])
        end_targets = np.tile(targets, 2)
        values, errors = self._probabilities(ends, end_targets, _UTMOST)
        if self.total.discrete:  # the cdf may equal the level exactly, which no error could confirm
            errors = np.where(errors <= _TIE_ERROR * end_targets, 0, errors)

        over_level = self.sign * (values - end_targets)  # the cdf minus the level
        left, right = np.split(over_level, 2)
        left_error, right_error = np.split(errors, 2)
        return (left < -left_error) & (right >= right_error)

    def _errors(self, x: Array, targets: Array, unconfirmed: Array) -> Array:
        """The least relative error that can be confirmed for each quantile, or 0 for `rtol`."""
        errors = np.zeros(len(x))
        waiting = np.flatnonzero(unconfirmed)
        error = self.rtol
        while waiting.size and error < math.inf:
            confirmed = self._is_confirmed(x[waiting], targets[waiting], error)
            waiting = waiting[~confirmed]
            error = error * _WIDENING if error < _LAST_ERROR else math.inf
            errors[waiting] = error  # which stands if the next round confirms it
        return errors
