"""One large loss plus the rest of an aggregate loss, by conditioning on the large loss.

A layer of millions plus a cost of hundreds has detail too fine for any grid that spans it. Let F be
the cdf of the large loss X, and G the cdf of the rest R. Then

    P(X + R <= x) = the integral of G(x - t) dF(t) over t from 0 to x.

The survival function and the premiums have the same form, with G replaced by the same quantity for
R, and with one more term for the years in which X alone exceeds x. The integral needs no grid. But
it is slow for many amounts, so a coarse grid is tried first.
"""

from functools import cached_property
from typing import cast

import numpy as np
from numpy.polynomial import chebyshev, legendre

from riskcalc._checks import Array
from riskcalc._numerics.limits import EPS
from riskcalc._numerics.panels import FIT, misfit_of, nodes_of
from riskcalc.algorithms.total import Total
from riskcalc.claims import Claim
from riskcalc.claims.discrete import Discrete, Points
from riskcalc.claims.estimates import Estimate, Estimator
from riskcalc.claims.shifted import remainders
from riskcalc.counts import Count
from riskcalc.inversion.solver import ROUND_OFF, Quantity, Solver
from riskcalc.inversion.window import COARSE_POINTS, COARSEST_POINTS, MOST_POINTS

# For more amounts than this at once, the finest grid is quicker than conditioning.
_MOST_AMOUNTS = 1000
# The most atoms that the large loss may have, since each needs its own value of G.
_MOST_ATOMS = 100
# The most points on a grid for the rest.
_REST_POINTS = 2**16
# The sizes of two losses are compared by the amounts that they exceed with this probability.
_TAIL = 1e-3
# Under this relative error, no grid would do better than conditioning has done.
_BEST_OF_GRID = 1e-12

# The integral's range is cut into panels. After this many halvings, one has 1e-12 of its width.
_MOST_HALVINGS = 40
# The most panels that are halved in one round, on average for each amount.
_MOST_PANELS = 200
# The share of the allowed error that one panel, or one value of G, may use up.
_SHARE = 0.01
# An error in G counts in proportion to the panel's probability. That probability is taken to be
# this many times as large, since the errors of many panels add up.
_CAUTION = 10
# And it is taken to be at least this.
_LEAST_MASS = 1e-5


def _integration_matrix() -> Array:
    """The matrix A for which the integral of g df over a panel is g @ A @ f.

    Here g and f are the coefficients of two Chebyshev series.
    """
    terms = [chebyshev.Chebyshev.basis(n) for n in range(len(FIT))]
    points, weights = legendre.leggauss(len(FIT))  # this rule is exact for such products
    weighted = np.array([term(points) * weights for term in terms])
    slopes = np.array([term.deriv()(points) for term in terms])
    return weighted @ slopes.T


_INTEGRATION = _integration_matrix()


def solver_for(total: Total, quantity: Quantity, most_points: int = MOST_POINTS) -> Solver:
    """An ordinary `Solver`, unless S is a sum in which one part is a single loss."""
    if len(total.parts) < 2 or quantity == "pdf" or most_points <= COARSE_POINTS:
        return Solver(total, quantity, most_points)
    singles = [i for i, (N, X) in enumerate(total.parts) if _can_condition_on(N, X)]
    if not singles:
        return Solver(total, quantity, most_points)
    return PairSolver(total, quantity, most_points, singles)


def _can_condition_on(N: Count, X: Claim | Total) -> bool:
    """Whether this part is one loss a year, with a density and few atoms."""
    if N.support() != (1, 1) or isinstance(X, Total | Discrete):
        return False
    return len(X._atoms[0]) <= _MOST_ATOMS


class PairSolver(Solver):
    """A solver that conditions on the largest of the parts `singles` where a coarse grid fails."""

    def __init__(
        self, total: Total, quantity: Quantity, most_points: int, singles: list[int]
    ) -> None:
        super().__init__(total, quantity, most_points)
        self.coarse = Solver(total, quantity, COARSEST_POINTS)
        self.singles = singles

    def _inside(self, x: Array, rtol: float, atol: Array, centre: Array) -> Estimate:
        """Try a coarse grid, then conditioning, and last of all the finest grid."""
        values, errors = self.coarse._inside(x, rtol, atol, centre)

        def allowed() -> Array:
            return np.maximum(atol, rtol * np.abs(values - centre))

        def keep_better(positions: Array, new_values: Array, new_errors: Array) -> None:
            better = new_errors < errors[positions]
            values[positions[better]] = new_values[better]
            errors[positions[better]] = new_errors[better]

        missed = np.flatnonzero(errors > allowed())
        for _ in range(2):  # the error allowed depends on the value, which may have been far off
            if 0 < len(missed) <= _MOST_AMOUNTS:
                keep_better(missed, *self._by_conditioning(x[missed], allowed()[missed]))
                missed = np.flatnonzero(errors > allowed())

        missed = missed[errors[missed] > _BEST_OF_GRID * np.abs(values[missed])]
        if missed.size:
            keep_better(missed, *super()._inside(x[missed], rtol, atol[missed], centre[missed]))
        return values, errors

    def _by_conditioning(self, x: Array, allowed: Array) -> Estimate:
        """The quantity, from the years with the large loss past x, at an atom, and elsewhere."""
        X, rest = self._large_and_rest
        if self.quantity == "stop_loss":
            past_x = X._stop_loss(x) + rest.mean * X._sf(x)
        elif self.quantity == "limited_mean":
            past_x = X._limited_mean(x)  # this also counts X itself in the other years
        elif self.quantity == "sf":
            past_x = X._sf(x)
        else:
            past_x = np.zeros(len(x))

        atoms, probs = X._atoms
        left_over = remainders(x, atoms)  # x - t, with a column for each atom t
        g, g_errors = self._g(left_over.clip(0), allowed)
        weights = np.where(left_over >= 0, probs, 0)
        at_atoms = (weights * g).sum(axis=1)
        atom_errors = (weights * g_errors).sum(axis=1)

        elsewhere, integral_errors = self._integrals(x, allowed)
        values = past_x + at_atoms + elsewhere
        return values, atom_errors + integral_errors + ROUND_OFF * values

    # The two functions F and G

    @cached_property
    def _large_and_rest(self) -> tuple[Claim, Total]:
        parts = self.total.parts
        largest = max(self.singles, key=lambda i: Total([parts[i]]).rough_quantile(_TAIL))
        _, large = parts[largest]
        return cast(Claim, large), Total(parts[:largest] + parts[largest + 1 :])

    @cached_property
    def _estimator_for_rest(self) -> Estimator:
        """The function G: the same quantity for the rest."""
        _, rest = self._large_and_rest
        N, Y = rest.parts[0]
        if len(rest.parts) == 1 and N.support() == (1, 1) and not isinstance(Y, Total):
            return Y._estimator(self.quantity)

        solver = Solver(rest, self.quantity, _REST_POINTS)
        at_infinity = solver.solve(np.array([np.inf]), 0)[0].item()
        first_try = rest.rough_quantile(_TAIL)

        def estimate(y: Array, atol: Array | float, rtol: float) -> Estimate:
            # G is monotone, so once it is close to its value at infinity it need not be followed.
            # We double the amount `far` until that is so.
            allowed = np.zeros(len(y)) + atol
            close_enough = allowed.min() + 8 * ROUND_OFF * at_infinity
            far = first_try
            gap = np.inf
            while far < y.max():
                value, error = solver.solve(np.array([far]), rtol, allowed.min() / 2)
                gap = abs(value.item() - at_infinity) + error.item()
                if gap <= close_enough < np.inf:
                    break
                far *= 2

            values = np.full(len(y), at_infinity)
            errors = np.full(len(y), gap)
            near = y <= far
            values[near], errors[near] = solver.solve(y[near], rtol, allowed[near])
            return values, errors

        return estimate

    def _g(self, y: Array, allowed: Array) -> Estimate:
        """G and its error at the amounts y, each row of which has its own allowed error."""
        if not y.size:
            return y, y
        atol = np.repeat(_SHARE * allowed, y.shape[1])
        values, errors = self._estimator_for_rest(y.ravel(), atol, ROUND_OFF)
        return values.reshape(y.shape), errors.reshape(y.shape)

    def _f(self, t: Array) -> Estimate:
        """F without its atoms, up to a constant, and its round-off.

        Only differences of F are used. In the right tail, minus the sf keeps more of their digits.
        """
        X, _ = self._large_and_rest

        def rising(Y: Claim) -> Array:
            values = Y._cdf(t.ravel()) if self.quantity == "cdf" else -Y._sf(t.ravel())
            return values.reshape(t.shape)

        whole = rising(X)
        round_off = 2 * EPS * np.abs(whole)
        atoms, probs = X._atoms
        if not atoms.size:
            return whole, round_off
        return whole - rising(Points(atoms, probs)), round_off

    # The integral

    def _integrals(self, x: Array, allowed: Array) -> Estimate:
        """The integral of G(x - t) dF(t) from 0 to each x, on panels that are halved as needed."""
        X, _ = self._large_and_rest
        knots = X._knots(np.array([0, x.max()]))
        # The panels for all the amounts are in one list. `owner` says which amount each is for.
        owner, knot = np.nonzero(knots[:-1] < x[:, None])
        low = knots[knot]
        high = np.minimum(knots[knot + 1], x[owner])

        integrals = np.zeros(len(x))
        errors = np.zeros(len(x))
        for halvings in range(_MOST_HALVINGS):
            values, misfits, noise = self._on_panels(x[owner], low, high, allowed[owner])
            rough = misfits > np.maximum(_SHARE * allowed[owner], noise)
            if halvings == _MOST_HALVINGS - 1 or rough.sum() > _MOST_PANELS * len(x):
                rough[:] = False  # stop here, and let the error say how far we got
            done = ~rough
            integrals += np.bincount(owner[done], values[done], len(x))
            errors += np.bincount(owner[done], (misfits + noise)[done], len(x))
            if done.all():
                break

            middle = (low + high)[rough] / 2
            low = np.concatenate([low[rough], middle])
            high = np.concatenate([middle, high[rough]])
            owner = np.tile(owner[rough], 2)
        return integrals, errors

    def _on_panels(
        self, x: Array, low: Array, high: Array, allowed: Array
    ) -> tuple[Array, Array, Array]:
        """The integral over each panel, the error of the rule, and the error from the values."""
        ends = np.column_stack([low, high])
        f, f_errors = self._f(ends)
        mass = f[:, 1] - f[:, 0]
        g_allowed = allowed / np.clip(_CAUTION * mass, _LEAST_MASS, 1)
        g, g_errors = self._g(x[:, None] - ends, g_allowed)
        rise = np.ptp(g, axis=1)

        # F and G are monotone, so the trapezium rule is off by at most half the product of their
        # changes over the panel.
        values = mass * g.mean(axis=1)
        misfits = np.abs(mass) * rise / 2
        noise = f_errors.max(axis=1) * rise + np.abs(mass) * g_errors.max(axis=1)

        # Where that is too much, we fit a polynomial to each of them and integrate exactly.
        fit = misfits > _SHARE**2 * allowed
        if fit.any():
            t = nodes_of(low[fit], high[fit])
            f, _ = self._f(t)
            g, g_errors = self._g((x[fit, None] - t).clip(0), g_allowed[fit])
            f_series = (f - f[:, :1]) @ FIT
            g_series = g @ FIT
            values[fit] = ((g_series @ _INTEGRATION) * f_series).sum(axis=1)
            misfits[fit] = misfit_of(f_series) * rise[fit] + misfit_of(g_series) * np.abs(mass[fit])
            # Fitting a polynomial can magnify the errors of its values a few times.
            noise[fit] = 4 * (noise[fit] + np.abs(mass[fit]) * g_errors.max(axis=1))
        return values, misfits, noise
