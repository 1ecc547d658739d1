"""The model of an aggregate loss S in plain parts, and what is known of S without inverting.

`Compound` turns its arguments into a `Total`, which is a sum of independent compound parts. The
most important method is `log_mgf`, which carries out M_S(s) = P_N(M_X(s)). It takes each severity's
transform as its excess over 1, M_X(s) - 1. When there are very many claims, M_X(s) is so close to 1
at the values of s that matter that most of its digits would be lost.

A year means one outcome of the model: a number of claims, and their sizes.
"""

import math
from collections.abc import Callable, Hashable, Iterable, Iterator
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from riskcalc._checks import Array
from riskcalc._numerics import common_step, crossing
from riskcalc._numerics.limits import FUZZ
from riskcalc.claims import Claim
from riskcalc.claims.discrete import Discrete
from riskcalc.counts import Count

T = TypeVar("T")

# How many results of each kind `recall` keeps.
_REMEMBERED = 4
# A first guess at a large claim need only be right to this share of itself.
_ROUGH_WIDTH = 0.5
# The relative change over which a slope is taken, and the round-off that this leaves in the slope.
_NUDGE = 1e-6
_SLOPE_ROUND_OFF = 1e-9
# If the claims have more corners than this, each is too slight for its sums to need care.
_MOST_CORNERS = 40
# The atoms count as lying on a lattice only if it reaches the largest within this many points.
_MOST_LATTICE_POINTS = 1e10
# These stand in for an infinite expected number of claims: in a first guess, and in a slope.
_CLAIMS_IN_GUESS = 10.0
_CLAIMS_IN_SLOPE = 1e9
# This stands in for an infinite density, so that it can be multiplied by a small nudge.
_ENDLESS_DENSITY = 1e300


class Total:
    """The sum, over the parts (N, X), of N copies of X. Each X is a severity or itself a `Total`.

    `Compound(N, X)` has one part, and a sum of independent losses has one for each.
    """

    parts: "list[tuple[Count, Claim | Total]]"  # those that are always 0 are dropped
    claims: list[Claim]  # every severity in the model, however deeply it is nested
    expected: list[float]  # the expected number of claims a year from each of them
    discrete: bool  # whether all of them are discrete
    low: float  # the least value of S
    high: float  # and the greatest, which may be infinite
    rounded: bool  # whether `inversion/rounding.py` made S, which must then stay on its lattice

    def __init__(self, parts: "Iterable[tuple[Count, Claim | Total]]") -> None:
        # `support()` is the pair of the least value and the greatest.
        self.parts = [(N, X) for N, X in parts if N.support()[1] > 0 and X.support()[1] > 0]
        self.claims = []
        self.expected = []
        for N, X in self.parts:
            if isinstance(X, Total):
                self.claims += X.claims
                self.expected += [N.mean() * inner for inner in X.expected]
            else:
                self.claims.append(X)
                self.expected.append(N.mean())
        self.discrete = all(isinstance(X, Discrete) for X in self.claims)
        self.low = float(sum(N.support()[0] * X.support()[0] for N, X in self.parts))
        self.high = float(sum(N.support()[1] * X.support()[1] for N, X in self.parts))
        self.rounded = False
        self._memory: dict[str, dict[Hashable, Any]] = {}

    def support(self) -> tuple[float, float]:
        return self.low, self.high

    def with_claims(self, change: Callable[[Claim], Claim]) -> "Total":
        """The same numbers of claims, with each severity changed."""
        return Total(
            (N, X.with_claims(change) if isinstance(X, Total) else change(X)) for N, X in self.parts
        )

    def over_claims(self, each: Callable[[Claim], Array | float]) -> Array | float:
        """The sum over the severities X of the expected number of claims times `each(X)`."""
        result: Array | float = 0.0
        for expected, X in zip(self.expected, self.claims, strict=True):
            term = each(X)
            # A term of 0 adds nothing, even if infinitely many claims are expected.
            result = result + np.where(term != 0, expected, 0) * term
        return result

    # Work that is kept for later questions

    def recall(self, kind: str, key: Hashable, make: Callable[[], T]) -> T:
        """What `make` gives. It is kept for a while, in case it is wanted under this key again."""
        known = self._memory.get(kind, {})
        if key not in known:
            # We build a new dict, because another thread may be reading the old one.
            entries = [*known.items(), (key, make())]
            known = dict(entries[-_REMEMBERED:])
            self._memory[kind] = known
        return known[key]

    def remembered(self, kind: str) -> list[Any]:
        """All the results of this kind that `recall` is keeping, the oldest first."""
        return list(self._memory.get(kind, {}).values())

    # The moment generating function

    @np.errstate(all="ignore")
    def log_mgf(self, excesses: Iterable[Array]) -> Array:
        """log M_S(s), from the excess M_X(s) - 1 of each of `claims`, in that order."""
        remaining = iter(excesses)
        result = np.zeros(1)
        for N, X in self.parts:
            # The mgfs of independent parts multiply. `_log_pgf(w)` is log P_N(1 + w).
            result = result + N._log_pgf(_excess(X, remaining))
        return result

    @np.errstate(all="ignore")
    def slopes(self, excesses: list[Array]) -> list[Array]:
        """For each severity, how many times a relative error in its excess is magnified in M_S."""
        slopes = []
        remaining = iter(excesses)
        for N, X in self.parts:
            severities = len(X.claims) if isinstance(X, Total) else 1
            own = [next(remaining) for _ in range(severities)]
            excess = _excess(X, iter(own))
            # Nudge the excess a little, and see by what share the part's mgf changes.
            change = np.abs(N._log_pgf(excess) - N._log_pgf(excess * (1 - _NUDGE)))
            slope = np.expm1(change) / _NUDGE + _SLOPE_ROUND_OFF
            if not isinstance(X, Total):
                slopes.append(slope)
                continue
            # A relative error in the inner mgf M is M / |M - 1| times as large in its excess.
            for inner in X.slopes(own):
                passed_on = np.where(inner != 0, inner * (1 + excess) / np.abs(excess), 0)
                slopes.append(slope * (1 + passed_on))
        return slopes

    @cached_property
    def mean(self) -> float:
        """E[S]. The mean of a claim is its stop-loss premium at 0."""
        return float(self.over_claims(lambda X: X._stop_loss(np.zeros(1)).item()))

    # At 0, and just above it

    @cached_property
    def paid(self) -> list[Array]:
        """P(X > 0) for each severity, as an array of one number."""
        return [np.minimum(X._sf(np.zeros(1)), 1) for X in self.claims]

    @cached_property
    def at_zero(self) -> float:
        """P(S = 0), which is the product over the parts of P_N(P(X = 0))."""
        factors = []
        for N, X in self.parts:
            claim_is_zero = X.at_zero if isinstance(X, Total) else X._cdf(np.zeros(1))
            factors.append(np.asarray(N.pgf(claim_is_zero)).item())
        return math.prod(factors)

    @cached_property
    def above_zero(self) -> float:
        """P(S > 0), with all its digits even if it is tiny."""
        if self.at_zero < 0.5:
            return 1 - self.at_zero
        # As s falls to minus infinity, M_S(s) tends to P(S = 0), and M_X(s) - 1 to -P(X > 0).
        log_at_zero = self.log_mgf(-paid for paid in self.paid).item()
        return abs(math.expm1(log_at_zero))

    @cached_property
    def least_paid(self) -> float:
        """The least positive amount that any claim can be."""
        return min((_least_paid(X) for X in self.claims), default=0)

    @cached_property
    def first(self) -> float:
        """The cdf is constant from 0 up to this amount, which is just short of any atom."""
        just_short = 1 - 2 * FUZZ
        # S has an atom at its least value if every claim that is sure to occur has one at its own.
        sure = [X for N, X in self.parts if N.support()[0] > 0 and X.support()[0] > 0]
        low = self.low * just_short if all(_may_start_with_atom(X) for X in sure) else self.low
        return max(low, self.least_paid * just_short)

    @cached_property
    def density_at_zero(self) -> float:
        """The density just above 0, which comes from the years with exactly one positive claim.

        It is the derivative of P_N(P(X = 0) + h f(0)) at h = 0, where f is the claim's density.
        """
        densities = np.array([X._pdf(np.zeros(1)).item() for X in self.claims])
        finite = np.minimum(densities, _ENDLESS_DENSITY)
        largest = finite.max() if finite.any() else 1
        h = _NUDGE / (1 + min(sum(self.expected), _CLAIMS_IN_SLOPE)) / largest

        # For small h, g(i h) is g(0) + i h g'(0). So we get the derivative without subtracting.
        excesses = [1j * h * f - paid for f, paid in zip(finite, self.paid, strict=True)]
        value = np.exp(self.log_mgf(excesses)).item()
        is_more_than_round_off = value.imag > FUZZ * abs(value)
        if not is_more_than_round_off:
            return 0.0
        return math.inf if math.inf in densities else value.imag / h

    # Where the probability is

    @cached_property
    def atoms(self) -> Array:
        """The positive amounts at which some severity has an atom."""
        values = np.concatenate([[0.0], *(X._atoms[0] for X in self.claims)])
        return values[values > 0]

    @cached_property
    def step(self) -> float | None:
        """The span of a lattice that holds every atom of S, if there are any above 0."""
        if not self.atoms.size:
            return None
        return common_step(self.atoms, _MOST_LATTICE_POINTS)

    @cached_property
    def corners(self) -> Array:
        """Where the density of one claim, or of a sum of two, starts, stops or jumps.

        A sum of more claims is smoother, and its corners do little harm.
        """
        of_one = np.unique(np.concatenate([[0.0], *(X._corners for X in self.claims)]))
        if len(of_one) > _MOST_CORNERS:
            return of_one
        return np.unique(np.add.outer(of_one, of_one))

    def rough_quantile(self, tail: float) -> float:
        """A first guess at where P(S > x) falls to `tail`: a usual year plus one large claim.

        The large claim x is the one for which E[N] P(X > x) = `tail`, as in Section 13.10. The
        usual year is E[N] E[min(X, x)], which is finite even if the mean is not.
        """
        counts = [n if n < math.inf else _CLAIMS_IN_GUESS for n in self.expected]
        pairs = list(zip(counts, self.claims, strict=True))

        def rising(x: Array) -> Array:
            """Minus the expected number of claims above x."""
            return -np.sum([n * X._sf(x) for n, X in pairs], axis=0)

        # If payments are rarer than `tail`, no claim is that large, and we take the median one.
        payments = sum(n * paid.item() for n, paid in zip(counts, self.paid, strict=True))
        target = np.array([-min(tail, payments / 2)])
        # The search starts from amounts that are typical of the claims, such as their medians.
        typical = np.concatenate([[0.0], *(X._landmarks for X in self.claims)])
        largest = typical.max() if typical.any() else 1
        start = np.unique([0, np.median(typical), largest])
        _, large_claim, _ = crossing(rising, target, start, _ROUGH_WIDTH)

        usual_year = sum(n * X._limited_mean(large_claim) for n, X in pairs)
        guess = (large_claim + usual_year).item()
        return 1.0 if guess == 0 else guess


def _excess(X: Claim | Total, excesses: Iterator[Array]) -> Array:
    """M_X(s) - 1. It uses up one of the `excesses` for each severity in X."""
    if isinstance(X, Total):
        return np.expm1(X.log_mgf(excesses))
    return next(excesses)


def _may_start_with_atom(X: Claim | Total) -> bool:
    """Whether the least value of X has a probability of its own. For a `Total` we assume so."""
    if isinstance(X, Total):
        return True
    least, _ = X.support()
    return X._pmf(np.array([least])).item() > 0


def _least_paid(X: Claim) -> float:
    """The least positive amount that a claim can be, or 0 if there is no least one."""
    if isinstance(X, Discrete):
        values, _ = X._atoms
        if X.support() == (values[0], values[-1]):  # then no value is missing from the list
            return values[1] if values[0] == 0 else values[0]
    if len(X._parts) == 1:  # X is not a mixture
        return X.support()[0]
    return min(_least_paid(part) for _, part in X._parts if part.support()[1] > 0)
