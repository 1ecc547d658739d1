"""What every distribution of a number of claims offers, and what a new family must supply.

The public methods check their arguments and deal with values outside the support. They leave the
formulas to the underscored methods of each family.
"""

import math
from abc import abstractmethod
from typing import TYPE_CHECKING, NoReturn, overload

import numpy as np
from numpy.typing import ArrayLike

from riskcalc._checks import Array, Function, Values, floats, number, shaped
from riskcalc._numerics import crossing
from riskcalc._numerics.limits import EPS
from riskcalc.law import Law

if TYPE_CHECKING:
    from riskcalc.counts.convert import CountLike

_ROUND_OFF = 4 * EPS  # a number this close to another, in relative terms, may be meant as it

# A level that the cdf misses by no more than this, in relative terms, counts as reached. Thus
# ppf(cdf(n)) is n, although the cdf has round-off.
_LEVEL_SLACK = 1e-14
_FEW = 64  # it is quicker to try so many numbers of claims at once than to search among them


class Count(Law):
    """The distribution of a number of claims N, also called the frequency.

    `N1 + N2` and `sum(counts)` give the sum of independent counts.

    A family is a frozen dataclass that supplies `_masses`, `_at_most`, `_above`, `_log_pgf`,
    `_cumulant` and `support`. Quantiles and random draws follow from those.
    """

    __array_ufunc__ = None  # so that a NumPy number plus a count comes to __radd__

    @abstractmethod
    def _masses(self, n: Array) -> Array:
        """P(N = n), for whole numbers n (held as floats) within the support."""

    @abstractmethod
    def _at_most(self, n: Array) -> Array:
        """P(N <= n), for whole numbers n within the support."""

    @abstractmethod
    def _above(self, n: Array) -> Array:
        """P(N > n), for whole numbers n within the support, accurate where it is small."""

    @abstractmethod
    def _log_pgf(self, w: Array) -> Array:
        """log E[(1 + w)^N], for an array of real w >= -1 or of complex w.

        The argument is z - 1 and the result a logarithm because large portfolios need z very
        near 1, and have a pgf far outside the range of a float. A real w past the radius of
        convergence gives `inf`; a complex w is always within it. Callers silence NumPy's
        floating-point warnings.
        """

    def _pgf(self, z: Array) -> Array:
        """E[z^N]. A family with no mass at 0 overrides this, to keep its digits at small z."""
        w = z - 1
        if (z.real < 0).any():
            w = w + 0j  # the pgf may be negative there, and then its logarithm is complex
        return np.exp(self._log_pgf(w))

    def _thinned(self, prob: float) -> "Count":
        """`thin`, which a family supplies if thinning keeps a count within it."""
        raise TypeError(
            f"thinning takes this {type(self).__name__} count out of its family; keep the count "
            "and let the claims that are not paid be 0, as layer() does"
        )

    @overload
    def pmf(self, n: float) -> float: ...
    @overload
    def pmf(self, n: Values) -> Array: ...
    def pmf(self, n: ArrayLike) -> float | Array:
        """The probability of exactly `n` claims."""
        n = floats("n", n)
        flat = n.ravel()
        low, high = self.support()
        is_whole = (flat == np.floor(flat)) & (flat < np.inf)
        possible = is_whole & (flat >= low) & (flat <= high)
        out = np.zeros(n.size)
        if possible.any():
            out[possible] = self._masses(flat[possible])
        return shaped(out, n)

    @overload
    def pgf(self, z: float) -> float: ...
    @overload
    def pgf(self, z: complex) -> complex: ...
    @overload
    def pgf(self, z: Values) -> Array: ...
    def pgf(self, z: ArrayLike) -> complex | Array:
        """The probability generating function E[z^N], for real or complex `z`.

        It is `inf` where the series diverges.

        Notes
        -----
        Chapter 1 introduces it, to find the probability of no loss in Theorem 1.3.
        """
        z = np.asarray(z) if np.iscomplexobj(z) else floats("z", z)
        flat = z.ravel()
        out = np.full(z.size, np.inf, z.dtype)
        with np.errstate(over="ignore", divide="ignore", invalid="ignore"):
            # The series converges within the unit circle, and outside it wherever it does at |z|.
            radius = np.abs(flat)
            converges = radius <= 1 + _ROUND_OFF
            if not converges.all():
                converges[~converges] = self._log_pgf(radius[~converges] - 1) < np.inf
            if converges.any():
                # A point that misses the unit circle only by round-off is put back on it.
                on_circle = np.abs(radius - 1) <= _ROUND_OFF
                points = np.where(on_circle, flat / radius, flat)
                values = self._pgf(points[converges])
                out[converges] = values if np.iscomplexobj(z) else values.real
        return shaped(out, z)

    def thin(self, prob: float) -> "Count":
        """The count of the claims that remain if each is kept with probability `prob`.

        The result is in the same family. A family with no mass at 0 gives its zero-modified form.

        Notes
        -----
        This is Theorem 14.5 of chapter 14, where a deductible decides which claims are kept.

        Examples
        --------
        >>> import riskcalc as rc
        >>> rc.Poisson(10).thin(0.25)
        Poisson(lam=2.5)
        """
        return self._thinned(number("prob", prob, 0, 1, "[]"))

    def __add__(self, other: "CountLike") -> "Count":
        """The sum of independent counts, in its own family where it stays there.

        Examples
        --------
        >>> import riskcalc as rc
        >>> rc.Poisson(2) + rc.Poisson(0.5)
        Poisson(lam=2.5)
        >>> (rc.Poisson(2) + rc.Binomial(10, 0.5)).var()
        4.5
        """
        # These two modules build on the families, which build on this one.
        from riskcalc.counts.convert import as_count
        from riskcalc.counts.sums import add

        return add(self, as_count(other, "what is added to a count"))

    def __radd__(self, other: "CountLike") -> "Count":
        return self + other  # which lets sum() start from 0

    def __mul__(self, other: object) -> NoReturn:
        raise TypeError(
            "a count cannot be multiplied. For the claims of n independent policies write "
            "rc.CompoundCount(n, N); for N claims of size X, rc.Compound(N, X); and to keep each "
            "claim with probability p, N.thin(p)"
        )

    __rmul__ = __mul__

    def _cdf(self, x: Array) -> Array:
        low, high = self.support()
        out = np.where(x >= high, 1.0, 0.0)
        inside = (x >= low) & (x < high)
        if inside.any():
            out[inside] = self._at_most(np.floor(x[inside]))
        return out

    def _sf(self, x: Array) -> Array:
        low, high = self.support()
        out = np.where(x < low, 1.0, 0.0)
        inside = (x >= low) & (x < high)
        if inside.any():
            out[inside] = self._above(np.floor(x[inside]))
        return out

    def _ppf(self, q: Array) -> Array:
        first, last = self.support()
        out = np.where(q == 1, float(last), float(first))

        lower = (q > 0) & (q < 0.5)
        if lower.any():
            out[lower] = _first_to_reach(self._cdf, q[lower] * (1 - _LEVEL_SLACK), first)

        # Above the median the sf has more digits than the cdf. A level near 1 has itself been
        # rounded, by up to EPS / 4.
        upper = (q >= 0.5) & (q < 1)
        if upper.any():
            tails = (1 - q[upper]) * (1 + _LEVEL_SLACK) + EPS / 4
            out[upper] = _first_to_reach(lambda n: -self._sf(n), -tails, first)
        return out

    def _mgf(self, t: float) -> float:
        if t < -1:  # z = exp(t) may be so near 0 that z - 1 would lose its digits
            return self.pgf(math.exp(t))
        return np.exp(self._log_pgf(np.expm1([t]))).item()

    def _rvs(self, size: int, rng: np.random.Generator) -> Array:
        return self._ppf(rng.random(size))  # inversion, as in Lemma 6.1


@np.errstate(over="ignore", invalid="ignore")  # a heavy tail may take the search up to inf
def _first_to_reach(rising: Function, targets: Array, first: float) -> Array:
    """For each target, the least whole number from `first` on at which `rising` reaches it."""
    # Double n until the highest target is reached. To look further than that could be costly.
    points = [float(first)]
    values = [rising(np.array(points)).item()]
    while values[-1] < targets.max():
        points.append(2 * points[-1] + 1)
        values.append(rising(np.array(points[-1:])).item())
    at = np.searchsorted(np.maximum.accumulate(values), targets)
    found = np.array(points)[at]

    # Each answer lies between the point that was found for it and the point before.
    unsettled = (at > 0) & (found < np.inf)
    if unsettled.any():
        lowest = at[unsettled].min() - 1
        highest = at[unsettled].max()
        brackets = np.array(points[lowest : highest + 1])
        found[unsettled] = _within_brackets(rising, targets[unsettled], brackets)
    return found


def _within_brackets(rising: Function, targets: Array, brackets: Array) -> Array:
    """The same, where the first of the `brackets` reaches no target and the last reaches all."""
    if brackets[-1] - brackets[0] <= _FEW:
        n = np.arange(brackets[0] + 1, brackets[-1] + 1)
        return n[np.searchsorted(np.maximum.accumulate(rising(n[:-1])), targets)]

    def at_whole_numbers(x: Array) -> Array:
        n, back = np.unique(np.floor(x), return_inverse=True)
        return rising(n)[back]

    # Narrow each bracket until it is no wider than 1, and so holds just one whole number.
    width = max(1 / brackets[-1], _ROUND_OFF)  # relative to the size of n
    _, reached, _ = crossing(at_whole_numbers, targets, brackets, width)
    return np.floor(reached)
