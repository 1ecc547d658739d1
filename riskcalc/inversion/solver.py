"""One quantity of S, such as its survival function, at many amounts and with estimated errors.

A `Solver` takes the largest amount first, makes a plan for it (`plan.py`) and carries that out in a
window (`window.py`). The same window usually serves many smaller amounts too. The largest amount
that is left gets the next window, and so on. Windows are kept from call to call, so the later
rounds of a search for a quantile seldom need a new transform.

Every value has two errors. The plan's error comes from the cap, from wrap-around and from
round-off, and only a new plan can reduce it. The grid's error falls when the window is refined.
"""

from typing import Literal

import numpy as np

from riskcalc._checks import Array
from riskcalc._numerics.limits import EPS, FUZZ, LEAST_ERROR, UNDERFLOW
from riskcalc.algorithms.atoms import likeliest_atoms
from riskcalc.algorithms.total import Total
from riskcalc.claims import Claim
from riskcalc.claims.discrete import Points
from riskcalc.inversion.exact import shortfall
from riskcalc.inversion.plan import Plan
from riskcalc.inversion.window import COARSE_POINTS, MOST_POINTS, QUICK_LATTICE, Window

Quantity = Literal["pdf", "cdf", "sf", "stop_loss", "limited_mean"]

# The amounts that we can work with. They leave room in a float for tilts, which are up to 2^32 / x.
SMALLEST_AMOUNT = 1e-250
LARGEST_AMOUNT = 1e250
# The relative round-off of a value that takes a few operations to find.
ROUND_OFF = 8 * EPS

# The power of s by which the mgf is divided, as in the table in `__init__.py`.
_ORDERS = {"pdf": 0, "cdf": 1, "sf": 1, "stop_loss": 2, "limited_mean": 2}
# These two limits bound the memory that is used.
_AMOUNTS_AT_ONCE = 2**14
_WINDOWS_KEPT = 8
# A plan aims this many times under the tolerance, so that nearby amounts can share it.
_HEADROOM = 1000
# A finer grid is of no use once its error is under this many times the plan's.
_POINTLESS = 8
# The most plans for one amount. Each learns from the last how small the answer is.
_MOST_PLANS = 4
# When a window cannot meet the tolerance at its own amount, it serves other amounts that it misses
# by up to this many times as much. Plans of their own would meet the same round-off.
_AS_BAD = 10
# If the claims have more atoms than this, the series finds a premium sooner than a list does.
_FEW_ATOMS = 10
# The tolerance of a plan that is made only for its Chernoff bounds.
_TRIAL_TOLERANCE = 1e-15


class _Request:
    """Amounts in decreasing order, the accuracy asked for, and the answers found so far."""

    def __init__(self, x: Array, rtol: float, atol: Array, centre: Array) -> None:
        self.x = x
        self.rtol = rtol
        self.atol = atol
        self.centre = centre
        self.values = np.zeros(len(x))
        self.errors = np.zeros(len(x))
        self.waiting = np.arange(len(x))  # the positions of the amounts with no answer yet

    @property
    def amounts(self) -> Array:
        """The amounts that are waiting, the largest first."""
        return self.x[self.waiting]

    def allowed(self, values: Array) -> Array:
        """The error allowed at each waiting amount, if it has this value."""
        distances = np.abs(values - self.centre[self.waiting])
        return np.maximum(self.atol[self.waiting], self.rtol * distances)

    def accept(self, done: Array, values: Array, errors: Array) -> None:
        """Record the answers for those of the waiting amounts that are `done`."""
        self.values[self.waiting[done]] = values[done]
        self.errors[self.waiting[done]] = errors[done]
        self.waiting = self.waiting[~done]


class Solver:
    """Finds one quantity of S, on grids of at most `most_points`."""

    def __init__(self, total: Total, quantity: Quantity, most_points: int = MOST_POINTS) -> None:
        self.total = total
        self.quantity = quantity
        self.most_points = most_points
        self.order = _ORDERS[quantity]
        self.windows: list[Window] = []

    @np.errstate(all="ignore")  # an overflow in a trial is expected, and shows as an infinite error
    def solve(
        self, x: Array, rtol: float, atol: Array | float = UNDERFLOW, centre: Array | float = 0.0
    ) -> tuple[Array, Array]:
        """Values and errors at x, aiming for an error under `atol` or `rtol |value - centre|`.

        With `centre` at 0, `rtol` is the usual relative error. A search sets `centre` to its
        target, so that a value far from the target need not be accurate.
        """
        values = np.zeros(len(x))
        errors = np.zeros(len(x))
        atol = np.broadcast_to(atol, x.shape)
        centre = np.broadcast_to(centre, x.shape)

        # Outside the range in which the cdf of S rises, the answer is known with no transform.
        inside = (x > self.total.first) & (x * (1 + FUZZ) < self.total.high)
        values[~inside] = self._outside(x[~inside])

        # The others go to `_inside` in batches, the largest amounts first.
        workable = np.clip(x, SMALLEST_AMOUNT, LARGEST_AMOUNT)
        largest_first = np.flatnonzero(inside)[np.argsort(-x[inside])]
        for batch in np.array_split(largest_first, len(largest_first) // _AMOUNTS_AT_ONCE + 1):
            found = self._inside(workable[batch], rtol, atol[batch], centre[batch])
            values[batch], errors[batch] = found

        # If an amount had to be moved, its answer is between the one found and that at 0 or inf.
        moved = inside & (x != workable)
        ends = np.where(x < workable, 0, np.inf)[moved]
        errors[moved] += np.abs(values[moved] - self._outside(ends))
        return np.where(np.abs(values) < UNDERFLOW, 0, values), errors

    def _inside(self, x: Array, rtol: float, atol: Array, centre: Array) -> tuple[Array, Array]:
        """Values and errors at decreasing amounts within the range of S."""
        request = _Request(x, rtol, atol, centre)
        self._answer_from_lists(request)

        # Try the windows that we have, the newest first.
        for window in reversed(self.windows):
            if request.waiting.size:
                self._answer_from_window(request, window)

        # The largest amount that is left gets a window of its own, which others may then share.
        while request.waiting.size:
            i = request.waiting[0]
            window, missed_by = self._window_for(x[i], rtol, atol[i], centre[i])
            # `missed_by` is over 1 if even its own plan cannot meet the tolerance at that amount.
            slack = _AS_BAD * missed_by if missed_by > 1 else 1
            self._answer_from_window(request, window, slack, made_for_first=True)
        return request.values, request.errors

    # Making and reading windows

    def _window_for(
        self, x: float, rtol: float, atol: float, centre: float
    ) -> tuple[Window, float]:
        """A window refined for x, and the plan's error there divided by the error allowed."""
        # A window planned for about this amount, or for up to twice it, may only need refining.
        for window in self.windows:
            if 0.5 < x / window.plan.x < 1.05:
                missed_by, _ = self._refine(window, x, rtol, atol, centre)
                if missed_by <= 1:
                    return window, 1

        # A plan needs an absolute tolerance, which depends on the size of the answer. So we guess
        # that size, and plan again if the answer turns out to be much smaller. A search, which
        # gives its target as the `centre`, has already put that size into `atol`.
        tolerance = atol if centre else max(atol, rtol * self._rough_value(x))
        # A density is planned as the probability of a short interval of this length.
        length = x / _HEADROOM if self.quantity == "pdf" else 1
        for _ in range(_MOST_PLANS):
            aim = max(tolerance * length / _HEADROOM, LEAST_ERROR)
            window = Window(Plan(self.total, x, self.order, aim), self.most_points)
            missed_by, allowed = self._refine(window, x, rtol, atol, centre)
            if missed_by <= 1 or allowed > tolerance / 2:
                break
            tolerance = allowed
        self.windows = [*self.windows, window][-_WINDOWS_KEPT:]
        return window, missed_by

    def _refine(
        self, window: Window, x: float, rtol: float, atol: float, centre: float
    ) -> tuple[float, float]:
        """Improve the window until the grid's error at x is small enough, or can fall no further.

        Returns the plan's error divided by the error allowed, and the error allowed.
        """
        while True:
            reading = self._read(window, np.array([x]))
            value, plan_error, grid_error = (column.item() for column in reading)
            allowed = max(atol, rtol * abs(value - centre))
            goal = max(allowed, _POINTLESS * plan_error)
            if grid_error <= goal:
                break
            # The true value may differ by the grid's error, and so may allow `rtol` times that.
            if window.plan.x != x and plan_error > max(allowed, rtol * grid_error):
                return np.inf, allowed  # the plan was made for another amount, and will not do
            if not window.improve(x, goal):
                break
        return plan_error / allowed, allowed

    def _answer_from_window(
        self, request: _Request, window: Window, slack: float = 1, made_for_first: bool = False
    ) -> None:
        """Accept each of the window's values that is good enough, or is as good as it can be."""
        x = request.amounts
        values, plan_errors, grid_errors = self._read(window, x)
        allowed = request.allowed(values)

        # With a `slack` over 1, a value may miss the tolerance by that factor, provided that its
        # plan's error is not much larger than that of the first amount.
        as_good_as_first = plan_errors <= _AS_BAD * plan_errors[0]
        within_slack = as_good_as_first & (plan_errors <= slack * allowed)
        plan_will_do = ((plan_errors <= allowed) | within_slack) & (plan_errors < np.inf)

        grid_will_do = grid_errors <= np.maximum(allowed, _POINTLESS * plan_errors)
        if window.spent:  # only a much smaller amount would get a finer span from its own window
            grid_will_do |= x > window.plan.x / 4

        done = plan_will_do & grid_will_do
        if made_for_first:  # there is nothing better to try, so its error is reported as it is
            done[0] = True
        request.accept(done, values, plan_errors + grid_errors)

    def _read(self, window: Window, x: Array) -> tuple[Array, Array, Array]:
        """The quantity at x, the plan's error and the grid's error."""
        inverse, plan_errors, grid_errors = window.read(x)
        values, added = self._from_inverse(inverse, window.plan, x)
        plan_errors = plan_errors + ROUND_OFF * added

        failed = ~np.isfinite(values + plan_errors + grid_errors)
        values = np.where(failed, 0, values)
        plan_errors = np.where(failed, np.inf, plan_errors)
        grid_errors = np.where(failed, 0, grid_errors)
        return values, plan_errors, grid_errors

    def _from_inverse(self, inverse: Array, plan: Plan, x: Array) -> tuple[Array, Array | float]:
        """The quantity, from the inverse transform in the table in `__init__.py`.

        Also returns the size of any term that was added, since that brings round-off with it.
        """
        if self.quantity == "pdf":
            return inverse, 0

        if plan.tilt > 0:
            # The inverse is P(S > x), or E[(S - x)+] for the capped claims.
            if self.quantity == "sf":
                return inverse, 0
            if self.quantity == "cdf":
                return 1 - inverse, 1
            at_cap = self._premium_of_claims(plan.cap)
            if self.quantity == "stop_loss":  # put back what the cap took, which is all above x
                return at_cap + inverse, at_cap
            return at_cap - inverse, at_cap  # E[min(S, x)] = E[S] - E[(S - x)+], for capped claims

        # The inverse is -P(S <= x), or E[(x - S)+].
        if self.quantity == "cdf":
            return -inverse, 0
        if self.quantity == "sf":
            return 1 + inverse, 1
        if self.quantity == "limited_mean":
            return x - inverse, x
        mean = self.total.mean  # which may be an integral, with ten times the usual round-off
        return mean - x + inverse, 10 * mean + x

    def _premium_of_claims(self, cap: float) -> Array | float:
        """E[N] E[(X - cap)+] for a stop-loss premium, and E[N] E[min(X, cap)] otherwise."""

        def of_one(X: Claim) -> Array:
            if self.quantity == "stop_loss":
                return X._stop_loss(np.array([cap]))
            return X._limited_mean(np.array([cap]))

        return self.total.recall(self.quantity, cap, lambda: self.total.over_claims(of_one))

    def _rough_value(self, x: float) -> float:
        """The rough size of the answer at x, from Chernoff's bounds."""
        total = self.total
        tolerance = _TRIAL_TOLERANCE * x if self.order == 2 else _TRIAL_TOLERANCE
        plan = Plan(total, x, self.order, tolerance)
        if self.quantity == "cdf":
            return min(plan.left_bound, 1)

        # The right bound is for capped claims, so add the chance that one claim exceeds x alone.
        survivals = [X._sf(np.array([x])).item() for X in total.claims]
        one_claim = np.minimum(total.expected, 1) @ survivals
        if self.quantity == "sf":
            return min(plan.right_bound + one_claim, 1)
        if self.quantity == "pdf":
            return min(plan.left_bound, plan.right_bound + one_claim, 1) / x
        if self.quantity == "stop_loss":
            return min(plan.right_bound + x * one_claim, total.mean)
        return min(x * total.above_zero, total.mean)

    # Answers that need no transform

    def _outside(self, x: Array) -> Array:
        """The exact values below the least positive value of S, and from its greatest value on."""
        if not x.size:
            return x
        total = self.total
        past_end = x * (1 + FUZZ) >= total.high

        if self.quantity == "pdf":
            density = np.zeros(len(x))
            if (x == 0).any():
                density[x == 0] = total.density_at_zero
            return density
        if self.quantity == "cdf":
            return np.where(past_end, 1, np.where(x < 0, 0, total.at_zero))
        sf = np.where(past_end, 0, np.where(x < 0, 1, total.above_zero))
        if self.quantity == "sf":
            return sf

        limited_mean = x * sf
        if past_end.any():  # the mean may take an integral, so it is found only if it is needed
            limited_mean[past_end] = total.mean
        if self.quantity == "limited_mean":
            return limited_mean
        return total.mean - limited_mean

    def _answer_from_lists(self, request: _Request) -> None:
        """Answer from lists of the values of S, for as long as they serve the largest amount."""
        while request.waiting.size and self._is_worth_listing(request.amounts[0]):
            values, errors = self._from_list(request.amounts)
            done = errors <= request.allowed(values)
            request.accept(done, values, errors)
            if not done[0]:
                break

    def _is_worth_listing(self, x: float) -> bool:
        """Whether S is discrete, and yet lies on no lattice that reaches x in few enough points."""
        total = self.total
        if self.most_points <= COARSE_POINTS or not total.discrete or total.rounded:
            return False
        if self.order != 1 and len(total.atoms) > _FEW_ATOMS:
            return False
        # A period is seldom more than four times the amount.
        return not total.step or x >= QUICK_LATTICE / 4 * total.step

    def _from_list(self, x: Array) -> tuple[Array, Array]:
        """The quantity and its error, from a list of the atoms of S up to the largest x."""
        values, probs, missing = likeliest_atoms(self.total, x[0])
        atoms = Points(values, probs)
        if self.order == 1:
            cdf = atoms._cdf(x)
            if self.quantity == "cdf":
                return cdf, missing + ROUND_OFF * cdf
            return 1 - cdf, np.full(len(x), missing + ROUND_OFF)

        # E[min(S, x)] = x - E[(x - S)+], which needs no atom above x.
        limited_mean = x - shortfall(atoms, x)
        errors = (missing + ROUND_OFF) * x
        if self.quantity == "limited_mean":
            return limited_mean, errors
        return self.total.mean - limited_mean, errors + ROUND_OFF * self.total.mean
