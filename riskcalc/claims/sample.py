"""The empirical distribution of a sample, with the standard errors of what is read from it.

A `Sample` holds simulated aggregate losses or observed claims. Its cdf, quantiles and premiums are
sums over its atoms, and are in `discrete.py`. This module adds their sampling errors (chapter 6).
"""

import math
from functools import cached_property
from typing import TYPE_CHECKING, Any, overload

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from riskcalc._checks import (
    Array,
    Values,
    floats,
    levels,
    nonnegative,
    number,
    set_fields,
    shaped,
    warn,
)
from riskcalc.claims.discrete import Discrete
from riskcalc.claims.loss import Loss, mapped
from riskcalc.claims.origin import with_origin
from riskcalc.claims.payment import Payment

if TYPE_CHECKING:
    from pandas import DataFrame

_ROUND_OFF = 1e-9  # in n (1 - q), which should be exactly 1 at the level of the largest value
_ENOUGH_BEYOND = 10  # observations above a quantile, for the sample size that a warning suggests
_BINS = 50  # in a histogram


def _is_from_value_counts(values: Any) -> bool:
    """Whether this is a pandas Series of frequencies, whose index holds the amounts."""
    name = getattr(values, "name", None)
    if name not in ("count", "proportion"):  # the names that `value_counts` gives
        return False
    if name == "proportion":
        return True
    # A column of observations may also be called "count", but its index is then 0, 1, 2, ...
    return not np.array_equal(values.index, np.arange(len(values)))


def _standard_error(terms: Array) -> float:
    """The standard error of the average of n terms: their standard deviation over sqrt(n)."""
    if len(terms) < 2:
        return math.inf
    return float(terms.std(ddof=1)) / math.sqrt(len(terms))


class Sample(Discrete):
    """The distribution that gives each observation the same probability.

    `simulate` returns one, and one made from observed claims is a claim size. It has the methods
    of a `Lattice`; like the others, `var` describes this distribution, so it divides by n.

    Parameters
    ----------
    values : array_like
        The observations, none negative. Masked ones are left out.

    Attributes
    ----------
    values : ndarray
        The observations, in the order given.

    Notes
    -----
    Chapter 6 derives the standard errors from Theorem 6.3, and the interval for a quantile from
    Theorem 6.4.

    References
    ----------
    Klugman, Panjer and Willmot (2012), Loss Models: From Data to Decisions.

    Examples
    --------
    >>> import riskcalc as rc
    >>> sample = rc.Sample(range(1, 101))
    >>> sample.ppf(0.9), sample.ppf_interval(0.9)
    (90.0, (84.0, 96.0))
    """

    values: Array
    _is_data = True

    def __init__(self, values: ArrayLike) -> None:
        if isinstance(values, np.ma.MaskedArray):
            values = values.compressed()
        if _is_from_value_counts(values):
            raise ValueError(
                "these look like the result of value_counts, whose index holds the amounts; pass "
                "the claims themselves, or write rc.mixture(counts.index, counts / counts.sum())"
            )
        set_fields(self, values=nonnegative("values", values))

    def __repr__(self) -> str:
        return f"Sample({len(self.values):,} values)"

    @cached_property
    def _atoms(self) -> tuple[Array, Array]:
        amounts, counts = np.unique(self.values, return_counts=True)
        return amounts, counts / len(self.values)

    def _check_quantile(self, below: Array, above: Array, x: Array) -> Array:
        n = len(self.values)
        # At these levels, less than one observation is expected above the quantile.
        beyond = above[(above > 0) & (above * n < 1 - _ROUND_OFF)]
        if beyond.size:
            needed = _ENOUGH_BEYOND / beyond.min()
            warn(
                f"level {1 - beyond.min():.12g} is beyond a sample of {n:,}, so the answer is only "
                f"its largest value; about {needed:,.0f} values would reach it"
            )
        return x

    def _given(self, low: float, high: float) -> Loss:
        part = Sample(self.values[self._inside(self.values, low, high)])
        return part._as_aggregate() if self._origin else part

    def mean_stderr(self) -> float:
        """The standard error of `mean()`. It means little if the true variance is infinite.

        Notes
        -----
        This is Theorem 6.3 of chapter 6, with the observations themselves as the terms.
        """
        return _standard_error(self.values)

    @overload
    def cdf_stderr(self, x: float) -> float: ...
    @overload
    def cdf_stderr(self, x: Values) -> Array: ...
    def cdf_stderr(self, x: ArrayLike) -> float | Array:
        """The standard error of `cdf(x)`, and so of `sf(x)`.

        It is 0 outside the range of the sample, where it says nothing of the true error.

        Notes
        -----
        This is Theorem 6.3 of chapter 6, with terms that are 1 or 0. Their variance is taken to be
        p (1 - p), where p is `cdf(x)`, so it has the divisor n and not n - 1.
        """
        x = floats("x", x)
        variance = self._cdf(x.ravel()) * self._sf(x.ravel()) / len(self.values)
        return shaped(np.sqrt(variance), x)

    def _stop_loss_stderr(self, retentions: Array) -> Array:
        # (X - d)+ = max(X, d) - d, and the constant d adds nothing to the standard deviation.
        return np.array([_standard_error(np.maximum(self.values, d)) for d in retentions])

    @overload
    def stop_loss_stderr(self, d: float) -> float: ...
    @overload
    def stop_loss_stderr(self, d: Values) -> Array: ...
    def stop_loss_stderr(self, d: ArrayLike) -> float | Array:
        """The standard error of `stop_loss(d)`.

        Notes
        -----
        This is Theorem 6.3 of chapter 6, with the excess of each observation over `d` as the terms.
        """
        d = floats("d", d)
        return shaped(self._stop_loss_stderr(d.ravel()), d)

    @overload
    def tvar_stderr(self, q: float) -> float: ...
    @overload
    def tvar_stderr(self, q: Values) -> Array: ...
    def tvar_stderr(self, q: ArrayLike) -> float | Array:
        """The standard error of `tvar(q)`, for a large sample.

        Notes
        -----
        By Theorem 14.3 of chapter 14, TVaR is the least value of d + stop_loss(d) / (1 - q), which
        is reached at the quantile. A small error in d hardly changes a minimum, so only the error
        of the premium counts, and Theorem 6.3 of chapter 6 gives that.
        """
        q = levels(q)
        flat = q.ravel()
        with np.errstate(divide="ignore", invalid="ignore"):
            error = self._stop_loss_stderr(self.ppf(flat)) / (1 - flat)
        return shaped(np.where(flat < 1, error, np.inf), q)

    @overload
    def ppf_interval(self, q: float, confidence: float = 0.95) -> tuple[float, float]: ...
    @overload
    def ppf_interval(self, q: Values, confidence: float = 0.95) -> tuple[Array, Array]: ...
    def ppf_interval(
        self, q: ArrayLike, confidence: float = 0.95
    ) -> tuple[float | Array, float | Array]:
        """Two observations that enclose the true quantile with at least this confidence.

        The interval rests on the binomial number of observations below the quantile, so it
        holds for any distribution, however heavy its tail. Where the sample is too small to give an
        end, that end is 0 or `inf`.

        Notes
        -----
        This is Theorem 6.4 of chapter 6.
        """
        q = levels(q)
        n = len(self.values)
        confidence = number("confidence", confidence, 0, 1, "()")
        miss = (1 - confidence) / 2  # the chance of missing the quantile, on each side
        # The number of observations below the quantile is Bin(n, q). Find its likely range.
        both_sides = [[miss], [1 - miss]]
        fewest, most = stats.binom.ppf(both_sides, n, q.ravel()).astype(int)
        by_rank = np.r_[0, np.sort(self.values), np.inf]  # ranks 0, 1, ..., n, n + 1
        return shaped(by_rank[fewest], q), shaped(by_rank[most + 1], q)

    def to_frame(self) -> "DataFrame":
        """A pandas table of the pmf, cdf and sf, indexed by the distinct amounts."""
        return self._table(*self._atoms)

    def _draw(self, ax: Any, style: dict[str, Any]) -> None:
        ax.hist(self.values, **({"bins": _BINS, "density": True} | style))
        ax.set(xlabel="amount", ylabel="density")


@mapped.register
def _each_value(X: Sample, f: Payment) -> Loss:
    """The payments on a sample, which are again a sample."""
    return with_origin(Sample(f(X.values)), X, f)
