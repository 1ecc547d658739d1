"""The collective risk model: exact moments, and everything else to a stated accuracy.

A `Compound` is a list of independent terms, each a frequency with a severity. `Compound(N, X)` has
one term, and a sum of losses has one for each of them. Its moments and mgf come from the formulas
of chapter 2. Probabilities, premiums and quantiles come from the numerical method in `inversion/`,
which is called the engine here. This class hands it the terms as a `Total`, and warns if the error
that comes back is too large. On the way, `algorithms/terms.py` simplifies a sum of many terms.

Most of the public methods are inherited, and call the private ones here, which
`claims/contract.py` lists. To follow `ppf`, start at `_quantile`. To follow `cdf` or `sf`, start at
`_estimator`. An estimator is a function that gives values together with their errors.
"""

import math
from collections import defaultdict
from functools import cached_property, partial
from typing import cast, overload

import numpy as np
from numpy.typing import ArrayLike

from riskcalc._checks import (
    MAX_ORDER,
    MAX_PARTS,
    Array,
    Values,
    floats,
    levels,
    number,
    set_fields,
    shaped,
    usage,
    warn,
)
from riskcalc._numerics import compose, crossing
from riskcalc._numerics.limits import FUZZ, NEGLIGIBLE, RTOL, UNDERFLOW
from riskcalc._numerics.once import once_per_call
from riskcalc._pickling import recorded
from riskcalc.algorithms import simulate
from riskcalc.algorithms.atoms import atoms_up_to
from riskcalc.algorithms.terms import ONE, Part, Term, merge_poissons, pool_events, split_off_shifts
from riskcalc.algorithms.total import Total
from riskcalc.claims import Claim, Loss, LossLike, as_claim
from riskcalc.claims.contract import Doubt
from riskcalc.claims.discrete import Discrete, Points
from riskcalc.claims.estimates import AIM, UTMOST, Estimate, Estimator, RangeEstimator, difference
from riskcalc.claims.implicit import Implicit
from riskcalc.claims.loss import mapped
from riskcalc.claims.mapped import Mapped
from riskcalc.claims.payment import Payment
from riskcalc.claims.shifted import Shifted
from riskcalc.claims.whole import Wide
from riskcalc.counts import Count, CountLike, as_count
from riskcalc.inversion import rounding
from riskcalc.inversion.pair import solver_for
from riskcalc.inversion.quantiles import best_quantiles
from riskcalc.inversion.solver import Quantity
from riskcalc.inversion.table import explicit

# The range of `rtol`. Round-off would defeat a smaller one.
_LEAST_RTOL = 1e-12
_MOST_RTOL = 0.01

# On a lattice of up to this many points, further digits cost next to nothing, so we ask for them.
_SHORT_LATTICE = 2**16
_LATTICE_RTOL = 1e-9

# Whether a discrete aggregate loss is quick to list, atom by atom.
_FEW_AMOUNTS = 10  # with no more possible claim sizes than this, listing their sums is worth a try
_QUICK_PRODUCTS = 3e7  # with more, a recursion may take this many: about a tenth of a second
_FAR = 1e-12  # the tail probability that tells roughly how far that recursion has to go
_GRID_MARGIN = 4  # and its grid may be this many times as long

# A discrete term of a sum can be treated as a random shift of the rest. With up to this many
# shifts, that is quicker than an inversion or a table, even if the rest is an aggregate loss.
_FEW_SHIFTS = 16

_SLIGHT_DOUBT = RTOL / 100  # a smaller error in a severity's cdf, on a bounded range, is ignored
_NO_ATOM = 1e-30  # atoms with less probability than this in all may be left out with no warning
_BARELY_OVER_ONE = 1e-15  # a pgf that is infinite this far past 1 belongs to a heavy-tailed count
_NO_RATE = 1e-12  # an mgf that is infinite at this share of a typical t is so at every t > 0
_ROUGH_QUANTILE = 1e-2  # the relative accuracy that is enough to choose a grid for the bounds


class Compound(Implicit):
    """The distribution of the aggregate loss S = X1 + ... + XN, with no grid to choose.

    Moments, cumulants and the mgf are exact, and `inf` where they diverge. Probabilities,
    densities, quantiles and premiums are right to the relative accuracy `rtol`, or come with an
    `AccuracyWarning` that gives their estimated error. An array of points shares the work.
    `S1 + S2` is the sum of two independent aggregate losses.

    Parameters
    ----------
    N : count
        The frequency: the distribution of the number of claims.
    X : loss
        The severity: the distribution of the size of one claim. It may be any loss, even another
        `Compound`; or a SciPy distribution, a number, or a list of observed claims.
    rtol : float
        The relative accuracy, from 1e-12 to 0.01.

    Notes
    -----
    This is the compound distribution of Definition 1.1 in chapter 1. Its mean and variance are
    those of Theorem 2.2, and its mgf is that of Theorem 2.3. Section 13.8, in chapter 13,
    describes how the probabilities are found, by inverting the mgf with a tilt.

    `riskcalc.simple` and the grid methods leave the span and the length of the grid to you. This
    class chooses them for each question, and refines them until two answers agree, because no one
    grid suits both the middle of a distribution and its far tail.

    References
    ----------
    Klugman, Panjer and Willmot (2012), Loss Models: From Data to Decisions.

    Abate and Whitt (1992), The Fourier-series method for inverting transforms of probability
    distributions.

    Examples
    --------
    >>> import riskcalc as rc
    >>> S = rc.Compound(rc.Poisson(100), rc.lognormal(0, 2))
    >>> round(S.mean(), 3), round(S.ppf(0.999), 2)
    (738.906, 5853.06)
    """

    rtol: float
    _terms: tuple[Term, ...]
    _implicit = True  # its probabilities are costly to find, and come with errors

    @recorded("riskcalc:Compound")
    @usage(
        "Write rc.Compound(N, X): first the number of claims, then the claim size. A deductible or "
        "a limit goes on with rc.layer, on X for each claim or on the result for the year"
    )
    def __init__(self, N: CountLike, X: LossLike, *, rtol: float = RTOL) -> None:
        count = as_count(N)
        claim = as_claim(X)
        rtol = number("rtol", rtol, _LEAST_RTOL, _MOST_RTOL, "[]")
        set_fields(self, _terms=((count, claim),), rtol=rtol, _depth=claim._depth + 1)
        accuracy = "" if rtol == RTOL else f", rtol={rtol:g}"
        named = self._named(f"Compound({count}, {claim}{accuracy})")  # which checks the depth
        set_fields(self, _text=named._text)

    @staticmethod
    def _sum(X: Loss, Y: Loss) -> Loss:
        """The sum of two independent losses, as one list of compound terms."""
        first = X._terms if isinstance(X, Compound) else ((ONE, X),)
        second = Y._terms if isinstance(Y, Compound) else ((ONE, Y),)
        count = len(first) + len(second)
        if count > MAX_PARTS:
            raise ValueError(f"a sum of {count:,} losses is past the limit of {MAX_PARTS:,}")
        # The depth counts operations within operations. Joining two lists of terms adds none.
        depth = max(Z._depth if isinstance(Z, Compound) else Z._depth + 1 for Z in (X, Y))
        rtol = min((Z.rtol for Z in (X, Y) if Z._implicit), default=RTOL)
        return Compound._of(first + second, rtol, depth)

    @staticmethod
    def _of(terms: tuple[Term, ...], rtol: float, depth: int) -> "Compound":
        """The sum of these terms, whose frequencies and severities have been checked already."""
        total = object.__new__(Compound)
        set_fields(total, _terms=terms, rtol=rtol, _depth=depth)
        return total

    # The model as the engine sees it.

    @cached_property
    def _live_terms(self) -> list[Term]:
        """The terms that are not certain to be 0."""
        return [(N, X) for N, X in self._terms if not (_is_zero(N) or _is_zero(X))]

    @cached_property
    def _whole(self) -> bool:
        """Whether S is a whole number, with claims that are too spread out to be listed.

        The engine then works on a smooth version of S, which `claims/whole.py` describes.
        """
        claims = [X for _, X in self._live_terms]
        if not any(isinstance(X, Wide) for X in claims):
            return False
        return all(_is_whole_number(X) for X in claims)

    @cached_property
    def _pooled_terms(self) -> list[Term]:
        """The same terms, with the rows of an event loss table as one."""
        return pool_events(self._live_terms)

    @cached_property
    def _shifted(self) -> Shifted | None:
        """The sum as a random shift of the rest, if a term has few values and the rest has not.

        If D takes the values d, then P(D + R <= x) is the sum of P(D = d) P(R <= x - d).
        """
        split = split_off_shifts(self._live_terms)
        if split is None:
            return None
        shifts, probs, rest = split
        if not rest or not shifts.any() or self._whole or self._total.discrete:
            return None

        N, X = rest[0]  # which is all of the rest, if that is a single loss
        if len(rest) > 1 or N != ONE:
            X = Compound._of(tuple(rest), self.rtol, self._depth)._named(repr(self))
        too_costly = X._implicit and len(shifts) > _FEW_SHIFTS
        if too_costly or isinstance(X, Wide):
            return None
        return cast(Shifted, Shifted(X, shifts, probs)._named(repr(self)))

    @cached_property
    def _total(self) -> Total:
        """The terms in the form that the engine takes."""
        parts: list[Part] = []
        for N, X in self._pooled_terms:
            severity = X.smooth if self._whole and isinstance(X, Wide) else _opened(X)
            if N == ONE and isinstance(severity, Total):  # a sum within a sum is flattened
                parts += severity.parts
            else:
                parts.append((N, severity))
        return Total(merge_poissons(parts))

    # The explicit form. Where S is part of another loss, it is asked about too many amounts to
    # invert for each. It is then replaced by a list of its atoms, or by a table.

    @cached_property
    def _explicit(self) -> Claim:
        if self._shifted and len(self._shifted.shifts) <= _FEW_SHIFTS:
            return cast(Loss, self._shifted._explicit)._named(repr(self))
        return explicit(self, self._total)

    @cached_property
    def _needs_no_table(self) -> bool:
        """Whether the explicit form is exact and quick to make, so that it may as well be used."""
        total = self._total
        if self._shifted:
            return not self._shifted._implicit and len(self._shifted.shifts) <= _FEW_SHIFTS
        if not total.discrete:
            return False
        if len(total.atoms) > _FEW_AMOUNTS:
            if not total.step:
                return False
            # A recursion takes one product for each point of S and each point of a claim.
            points = _GRID_MARGIN * total.rough_quantile(_FAR) / total.step
            products = points * total.atoms.max() / total.step
            if products > _QUICK_PRODUCTS:
                return False
        return isinstance(self._explicit, Discrete)

    # What `truncate` asks about the range low < S <= high.

    def _chance(self, low: float, high: float) -> tuple[float, float]:
        # This is P(low < S <= high) with its error. `truncate` needs it twice, so it is kept.
        return self._total.recall("chance", (low, high), partial(super()._chance, low, high))

    def _support_within(self, low: float, high: float) -> tuple[float, float]:
        first, last = super()._support_within(low, high)
        if low >= 0:  # the years with a claim cost at least the least claim
            first = max(first, self._total.least_paid)
        step = self._span
        if step:  # move both ends inwards, onto the lattice
            first = max(first, step * (np.floor(low / step * (1 + FUZZ)) + 1))
            last = min(last, step * np.floor(last / step * (1 + FUZZ)))
        return float(first), float(last)

    @property
    def _span(self) -> float | None:
        """The span of the lattice on which S lies, if there is one."""
        if self._whole:
            return 1.0
        return self._total.step if self._total.discrete else None

    # The doubts about the severities, as doubts about S. A `Doubt` records that a cdf may be off by
    # `size` from `start` to `stop`, as it is past the end of a grid (see `claims/doubt.py`).

    @property
    @once_per_call
    def _doubts(self) -> list[Doubt]:
        # The keys are doubts with their size set to 0, so that the sizes of like doubts add up.
        sizes: dict[Doubt, float] = defaultdict(float)
        for expected_claims, X in zip(self._total.expected, self._total.claims, strict=True):
            for doubt in X._doubts:
                # This bounds the probability that some claim of the year is affected.
                size = min(expected_claims * doubt.size, 1)
                if doubt.stop == math.inf:
                    sizes[doubt._replace(size=0)] += size
                elif doubt.size > _SLIGHT_DOUBT:
                    # In a sum, an error over a short stretch is also spread out over all beyond.
                    typical_claim = X._landmarks.max()
                    if typical_claim == 0:
                        typical_claim = 1
                    share = min((doubt.stop - doubt.start) / typical_claim, 1)
                    sizes[doubt._replace(size=0)] += doubt.size
                    sizes[Doubt(doubt.start, math.inf, 0, 0, doubt.why)] += size * share
        return [doubt._replace(size=min(size, 1)) for doubt, size in sizes.items() if size]

    # Exact answers.

    def support(self) -> tuple[float, float]:
        return self._ends

    @cached_property
    def _ends(self) -> tuple[float, float]:
        low = sum(N.support()[0] * X.support()[0] for N, X in self._live_terms)
        high = sum(N.support()[1] * X.support()[1] for N, X in self._live_terms)
        return float(low), float(high)

    @once_per_call
    def _cumulant(self, k: int) -> float:
        # K_S(t) = K_N(K_X(t)) for each term, and the cumulants of independent terms add.
        orders = range(1, k + 1)
        terms = []
        for N, X in self._pooled_terms:
            of_count = [N.cumulant(j) for j in orders]
            of_claim = [X.cumulant(j) for j in orders]
            terms.append(compose(of_count, of_claim))
        return sum(terms)

    @once_per_call
    def _log_mgf(self, t: float) -> float:
        """log M_S(t), which is the sum of log P_N(M_X(t)) over the terms."""
        log_mgf = 0.0
        for N, X in self._live_terms:
            excess = X._mgf_minus_one(t)
            if excess == math.inf:
                return math.inf
            if excess < -0.5:  # M_X(t) is small, and has digits that M_X(t) - 1 has lost
                log_mgf += np.log(N.pgf(X._mgf(t)))
            else:
                log_mgf += N._log_pgf(np.array([excess]))[0]
        return log_mgf

    @once_per_call
    def _mgf(self, t: float) -> float:
        of_claims = [X.mgf(t) for _, X in self._live_terms]  # which warn of any doubt
        if math.inf in of_claims:
            return math.inf
        return np.exp(self._log_mgf(t))

    def _mgf_minus_one(self, t: float) -> float:
        return np.expm1(self._log_mgf(t))

    @cached_property
    @np.errstate(all="ignore")
    def _tail_index(self) -> float:
        """The order from which the moments of S are infinite."""
        # A moment of S is finite if that moment of each severity and each frequency is.
        index = min((X._tail_index for _, X in self._live_terms), default=math.inf)
        for N, _ in self._live_terms:
            is_heavy_tailed = N._log_pgf(np.array([_BARELY_OVER_ONE])) == math.inf
            if is_heavy_tailed:
                orders = range(1, int(min(index, MAX_ORDER)) + 1)
                index = next((k for k in orders if N.cumulant(k) == math.inf), index)
        return index

    @cached_property
    @np.errstate(all="ignore")
    def _tail_rate(self) -> float:
        """The t past which the mgf of S is infinite."""

        def diverges(t: Array) -> Array:
            """1 where the mgf is infinite or not a number, and 0 elsewhere."""
            return np.array([not self._log_mgf(s) < math.inf for s in t], float)

        if self.support()[1] < math.inf:
            return math.inf
        rate_of_claims = min(X._tail_rate for _, X in self._live_terms)
        if rate_of_claims == 0:
            return 0.0
        # The pgf of a count may diverge before the mgf of a claim does, so we search for the point.
        start = np.array([min(rate_of_claims, 1 / self._total.rough_quantile(0.5))])
        if diverges(start * _NO_RATE):
            return 0.0
        last_finite, _, _ = crossing(diverges, np.ones(1), start, RTOL)
        return last_finite.item()

    def _rvs(self, size: int, rng: np.random.Generator) -> Array:
        draws = np.zeros(size)
        if size == 0:
            return draws
        for N, X in self._live_terms:
            draws += X._rvs(size, rng) if N == ONE else simulate(N, X, size, rng).values
        return draws

    def _check_draws(self, each: float = 1, what: str = "a random draw") -> None:
        """Warn if a single loss has a tail that is in doubt. `simulate` checks the other terms."""
        for N, X in self._live_terms:
            if N == ONE:
                X._check_draws(each, what)

    def _pmf(self, x: Array) -> Array:
        out = np.where(x == 0, self._total.at_zero, 0.0)
        positive = (x > 0) & (x < np.inf)
        if positive.any() and self._total.atoms.size:
            values, probs, missing = atoms_up_to(self._total, x[positive].max())
            out[positive] = Points(values, probs)._pmf(x[positive])
            if missing > self.rtol * out[positive].min() + _NO_ATOM:
                warn(
                    f"the pmf of {self} may be too low by up to {missing:.0e}: its atoms are too "
                    "many to list. Round the claims to a coarser unit, and use panjer"
                )
        if self._whole:  # the density of the smooth version is the probability of a whole number
            whole = positive & (x % 1 == 0)
            if whole.any():
                out[whole] += self._answer("pdf", x[whole])
        return out

    # Answers from the engine.

    def _solver(self, quantity: Quantity) -> Estimator:
        """The engine's values and errors. Its work is kept for further amounts."""
        total = self._total
        solver = solver_for(total, quantity)
        short_lattice_end = _SHORT_LATTICE * total.step if total.discrete and total.step else 0
        ceiling = 1 if quantity in ("cdf", "sf") else np.inf

        def estimate(x: Array, atol: Array | float, rtol: float) -> Estimate:
            if x[x < np.inf].max(initial=0) < short_lattice_end:
                rtol = min(rtol, AIM * _LATTICE_RTOL)
            values, errors = solver.solve(x, max(rtol, UTMOST), atol + UNDERFLOW)
            return np.clip(values, 0, ceiling), errors

        return estimate

    def _estimator(self, method: str) -> Estimator:
        if method == "stop_loss" and self._total.mean == math.inf:
            return _infinite_premiums
        if self._shifted:
            return self._shifted._estimator(method)
        solver = self._solver(cast(Quantity, method))
        if self._whole and method in ("cdf", "sf"):
            return lambda x, atol, rtol: solver(self._halfway(x), atol, rtol)
        return solver

    def _area_estimator(self) -> RangeEstimator:
        """For the area under the sf from `low` to `high`, which is the mean of that layer of S."""
        stop_loss = self._estimator("stop_loss")
        limited = self._estimator("limited_mean")

        def estimate(low: Array, high: Array, atol: Array | float, rtol: float) -> Estimate:
            found = np.zeros((2, len(low)))  # a row of values and a row of errors
            allowed = np.broadcast_to(atol, low.shape)
            endless = (high == np.inf) & (low < high)
            if endless.any():
                found[:, endless] = stop_loss(low[endless], allowed[endless], rtol)

            # The area is a difference of two stop-loss premiums, and also of two limited expected
            # values. We take the pair that is smaller, since fewer of its digits cancel.
            bounded = (high < np.inf) & (low < high)
            upper = bounded & (low > self._total.mean)
            if upper.any():
                found[:, upper] = difference(
                    stop_loss, low[upper], high[upper], allowed[upper], rtol
                )
            lower = bounded & ~upper
            if lower.any():
                found[:, lower] = difference(limited, high[lower], low[lower], allowed[lower], rtol)
            return found[0], found[1]

        return estimate

    def _halfway(self, x: Array) -> Array:
        """Where the smooth version of a whole number has the cdf that the number has at x."""
        return np.floor(x * (1 + FUZZ)) + 0.5

    def _pdf(self, x: Array) -> Array:
        if self._total.discrete or self._whole:
            return np.zeros(len(x))
        return self._answer("pdf", x)

    def _cdf(self, x: Array) -> Array:
        return self._answer("cdf", x)

    def _sf(self, x: Array) -> Array:
        return self._answer("sf", x)

    def _limited_mean(self, d: Array) -> Array:
        return self._answer("limited_mean", d)

    def _stop_loss(self, d: Array) -> Array:
        return self._answer("stop_loss", d)

    def _quantile(self, below: Array, above: Array) -> Array:
        """What `ppf(q)` runs, with `below` = q and `above` = 1 - q.

        Both are given because some callers know a tail probability, such as 1e-20, that is too
        small to be recovered from its level.
        """
        if self._shifted:  # only a sum with a discrete term can have this short cut
            return self._shifted._quantile(below, above)
        x, relative_errors = best_quantiles(self._total, below, above, self.rtol)
        # An exact quantile may be infinite, and 0 times infinity is not a number.
        errors = relative_errors * np.where(relative_errors == 0, 0, x)
        self._judge("ppf", below, x, errors)  # warn if an error is larger than `rtol` allows
        if self._whole:  # go back from the smooth version of S to a whole number
            return np.clip(np.ceil(x - 0.5), *self.support())
        return x

    # Bounds from rounding the claims down and up.

    def _check_bound(self, what: str, x: Array) -> None:
        """Warn if a severity is in doubt at some x, since a bound there may then fail."""
        for doubt in self._doubts:
            if doubt.size > NEGLIGIBLE and doubt.covers(x).any():
                doubt.warn(what)
                break

    @overload
    def cdf_bounds(self, x: float) -> tuple[float, float]: ...
    @overload
    def cdf_bounds(self, x: Values) -> tuple[Array, Array]: ...
    def cdf_bounds(self, x: ArrayLike) -> tuple[float | Array, float | Array]:
        """A pair (low, high) that encloses `cdf(x)`, from rounding claims up and down.

        Its width is about the expected number of claims times the span of the grid times the
        density of S, so it is tight for small portfolios and wide for very large ones.

        Notes
        -----
        These are the bounds of Theorem 13.1 in chapter 13.

        Examples
        --------
        >>> import riskcalc as rc
        >>> low, high = rc.Compound(rc.Poisson(2), rc.exponential(mean=1)).cdf_bounds(3)
        >>> round(low, 4), round(high, 4)
        (0.753, 0.753)
        """
        x = floats("x", x)
        self._check_bound("the lower bound", x)
        low, high = rounding.cdf_bounds(self._total, x.ravel())
        return shaped(low, x), shaped(high, x)

    @overload
    def ppf_bounds(self, q: float) -> tuple[float, float]: ...
    @overload
    def ppf_bounds(self, q: Values) -> tuple[Array, Array]: ...
    def ppf_bounds(self, q: ArrayLike) -> tuple[float | Array, float | Array]:
        """A pair (low, high) that encloses `ppf(q)`, from rounding claims down and up.

        `high` is `inf` if there are so many claims that no affordable grid gives a bound.

        Notes
        -----
        These are the bounds on VaR of Theorem 13.1 in chapter 13.
        """
        q = levels(q)
        estimates, _ = best_quantiles(self._total, q.ravel(), 1 - q.ravel(), _ROUGH_QUANTILE)
        low, high = rounding.ppf_bounds(self._total, q.ravel(), estimates)
        self._check_bound("the upper bound", high)
        return shaped(low, q), shaped(high, q)


def _is_zero(variable: Count | Loss) -> bool:
    """Whether a number of claims or a claim size is certain to be 0."""
    _, greatest = variable.support()
    return greatest == 0


def _is_whole_number(X: Loss) -> bool:
    """Whether X is known to take whole numbers only."""
    if isinstance(X, Wide):
        return not (X._values % 1).any()
    return isinstance(X, Discrete) and not (X._atoms[0] % 1).any()


def _infinite_premiums(x: Array, atol: Array | float, rtol: float) -> Estimate:
    """The stop-loss premiums of a loss with an infinite mean, and their errors, which are 0."""
    return np.full(len(x), np.inf), np.zeros(len(x))


def _opened(X: Loss) -> Claim | Total:
    """A severity for the engine: the terms of an aggregate loss, or else the explicit form.

    The engine composes the transforms of such terms exactly, which is better than any table.
    """
    if isinstance(X, Compound) and not X._whole:
        return X._total
    if isinstance(X, Mapped) and X.f.is_linear and X.f.y[0] >= 0:
        S = X.X
        if isinstance(S, Compound) and not S._whole:
            # a S + b is the aggregate loss of the claims a X, with one more term for b.
            scale = Payment.linear(X.f.slope, 0)
            scaled = S._total.with_claims(lambda claim: mapped(claim, scale))
            constant = Points(X.f.y, np.ones(1))
            return Total([*scaled.parts, (ONE, constant)])
    return X._explicit
