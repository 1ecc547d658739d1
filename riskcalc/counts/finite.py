"""A count whose probabilities the user gives, as a list or a dict."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from riskcalc._checks import MAX_POINTS, Array, by_position, probabilities, set_fields, table, usage
from riskcalc._numerics import cumulant_from_moments, log1p, times
from riskcalc.counts.base import Count
from riskcalc.counts.series import polynomial

MOST_CLAIMS = MAX_POINTS // 10  # in a count whose probabilities are listed one by one
_NEAR_ONE = 0.1  # where |z - 1| times the most claims is less, the pgf is within about this of 1


def probs_of_table(name: str, given: Mapping[Any, Any]) -> Array:
    """P(N = 0), P(N = 1), ..., from a dict of numbers of claims and their probabilities."""
    claims, probs = table(name, given)
    impossible = claims[(claims < 0) | (claims % 1 != 0)]
    if impossible.size:
        raise ValueError(
            f"the keys of {name} must be numbers of claims, 0, 1, 2, ..., not {impossible[0]:g}"
        )
    if claims.max() > MOST_CLAIMS:
        raise ValueError(
            f"{name} has {claims.max():,.0f} claims, past the limit of {MOST_CLAIMS:,}"
        )
    return np.bincount(claims.astype(np.intp), probs)


@usage("Write rc.FiniteCount({0: 0.9, 1: 0.1}), or list P(N = 0), P(N = 1), ...")
class FiniteCount(Count):
    """A count with any distribution on 0, 1, ..., m.

    Parameters
    ----------
    probs : array_like or dict
        P(N = 0), P(N = 1), ..., which must sum to one; or a dict of numbers of claims and their
        probabilities.

    Notes
    -----
    Such a count has no recursion in general, so its aggregate loss comes from equation (1.3) of
    chapter 1.

    References
    ----------
    Klugman, Panjer and Willmot (2012), Loss Models: From Data to Decisions.

    Examples
    --------
    >>> import riskcalc as rc
    >>> rc.FiniteCount([0.6, 0.3, 0.1]).mean()
    0.5
    """

    probs: Array

    def __init__(self, probs: ArrayLike | Mapping[Any, Any]) -> None:
        if isinstance(probs, Mapping):
            probs = probs_of_table("the count", probs)
        by_position("probs", probs, 1, "rc.FiniteCount(probs.to_dict())")
        set_fields(self, probs=probabilities("probs", probs))

    def __repr__(self) -> str:
        return f"FiniteCount({np.array2string(self.probs, separator=', ', threshold=12)})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, FiniteCount) and np.array_equal(self.probs, other.probs)

    def __hash__(self) -> int:
        return hash(tuple(self.probs))

    def support(self) -> tuple[float, float]:
        possible = np.flatnonzero(self.probs)
        return int(possible[0]), int(possible[-1])

    def _masses(self, n: Array) -> Array:
        return self.probs[n.astype(int)]

    def _at_most(self, n: Array) -> Array:
        return np.cumsum(self.probs)[n.astype(int)]

    def _above(self, n: Array) -> Array:
        at_least = np.cumsum(self.probs[::-1])[::-1]  # summed from the top, to keep a small tail
        return at_least[n.astype(int) + 1]

    def _log_pgf(self, w: Array) -> Array:
        fewest, most = (int(end) for end in self.support())
        probs = self.probs[fewest : most + 1]
        z = 1 + w
        log_z = log1p(w)
        out = np.empty_like(z)

        # Take out the power of z that is largest in size: z^fewest inside the unit circle, and
        # z^most outside it. What is left, a polynomial in z or in 1 / z, cannot overflow, and its
        # first term cannot underflow.
        inside = np.abs(z) <= 1
        out[inside] = times(fewest, log_z[inside]) + np.log(polynomial(probs, z[inside]))
        outside = ~inside
        out[outside] = times(most, log_z[outside]) + np.log(polynomial(probs[::-1], 1 / z[outside]))

        # The pgf is also 1 + w times the sum of P(N > n) z^n, which keeps the digits of a small w.
        near = np.abs(w) * most < _NEAR_ONE
        sf = self._above(np.arange(most))
        out[near] = log1p(w[near] * polynomial(sf, z[near]))
        return out

    def _pgf(self, z: Array) -> Array:
        return polynomial(self.probs, z)

    def _cumulant(self, k: int) -> float:
        n = np.arange(len(self.probs))
        mean = float(n @ self.probs)
        if k == 1:
            return mean
        central_moments = [float((n - mean) ** j @ self.probs) for j in range(1, k + 1)]
        return cumulant_from_moments(central_moments)

    def _thinned(self, prob: float) -> Count:
        # Of n claims, a binomial number is kept.
        kept = np.arange(len(self.probs))
        probs = np.zeros(len(kept))
        for n, p_n in enumerate(self.probs):
            probs += p_n * stats.binom.pmf(kept, n, prob)
        return FiniteCount(probs)
