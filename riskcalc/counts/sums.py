"""The sum of independent numbers of claims, which `N1 + N2` gives.

Terms of one family are added within it where that is possible, as two Poisson counts are. What
is left over becomes a `CountSum`.
"""

import math
from collections.abc import Hashable
from functools import cached_property
from typing import Any

import numpy as np

from riskcalc._checks import MAX_PARTS, Array, joined, set_fields
from riskcalc._numerics import running_sum
from riskcalc._numerics.products import convolve
from riskcalc._pickling import Call
from riskcalc.counts.base import Count
from riskcalc.counts.classical import Binomial, NegativeBinomial, Poisson
from riskcalc.counts.finite import FiniteCount
from riskcalc.counts.from_recursion import Kind, needs_table, radius_of

_SHORTEST_TABLE = 64  # so that the first few questions share one table
_TERMS_SHOWN = 9  # in the text of a long sum


def add(first: Count, second: Count) -> Count:
    """The distribution of the sum of two independent counts, in their own family if possible."""
    if second.support()[1] == 0:
        return first
    if first.support()[1] == 0:
        return second
    parts = _by_family(first)
    for family, part in _by_family(second).items():
        if not isinstance(family, tuple):  # it adds to no other term, so it takes the next position
            parts[len(parts)] = part
        elif family in parts:
            parts[family] = _add_within_family(parts[family], part)
        else:
            parts[family] = part
    if len(parts) > MAX_PARTS:
        raise ValueError(f"a sum of {len(parts):,} counts is past the limit of {MAX_PARTS:,}")
    if len(parts) == 1:
        (only,) = parts.values()
        return only
    return CountSum(parts)


def _by_family(N: Count) -> dict[Hashable, Count]:
    """The terms of N. Terms with the same tuple for a key add up within their family.

    A term whose family is not closed under addition has its position for a key.
    """
    if isinstance(N, CountSum):
        return N._families.copy()
    if isinstance(N, Poisson):
        return {("Poisson",): N}
    if isinstance(N, Binomial):
        return {("binomial", N.p): N}
    if isinstance(N, NegativeBinomial):
        # Thirteen digits, because p = 0.8 and beta = 0.25 differ by round-off.
        return {("negative binomial", f"{N.beta:.13g}"): N}
    if isinstance(N, FiniteCount):
        return {("table",): N}
    return {0: N}


def _add_within_family(A: Count, B: Count) -> Count:
    """The sum of two counts to which `_by_family` gives the same key."""
    if isinstance(A, Binomial) and isinstance(B, Binomial):
        return Binomial(A.n + B.n, A.p)
    if isinstance(A, NegativeBinomial) and isinstance(B, NegativeBinomial):
        both = NegativeBinomial(A.r + B.r, beta=A.beta)
        set_fields(both, p=A.p)  # as it was typed, with no round-off from the way through beta
        return both
    if isinstance(A, FiniteCount) and isinstance(B, FiniteCount):
        probs = convolve(A.probs, B.probs, len(A.probs) + len(B.probs) - 1)
        # Each table may miss 1 by round-off, which must not build up over a long sum.
        return FiniteCount(probs / (A.probs.sum() * B.probs.sum()))
    return Poisson(A.mean() + B.mean())


class CountSum(Count):
    """The sum of independent counts of different families, which `N1 + N2` returns.

    Its pgf is the product of their pgfs, and its cumulants are the sums of their cumulants.
    """

    _families: dict[Hashable, Count]

    def __init__(self, families: dict[Hashable, Count]) -> None:
        set_fields(self, _families=families)

    @cached_property
    def _terms(self) -> tuple[Count, ...]:
        return tuple(self._families.values())

    def _made_by(self) -> tuple[Call | None, dict[str, Any]]:
        return Call("builtins:sum", (self._terms,)), {}

    def __repr__(self) -> str:
        return joined([repr(N) for N in self._terms[:_TERMS_SHOWN]], " + ", len(self._terms))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, CountSum) and self._terms == other._terms

    def __hash__(self) -> int:
        return hash(self._terms)

    def support(self) -> tuple[float, float]:
        return self._ends

    @cached_property
    def _ends(self) -> tuple[float, float]:
        lows, highs = zip(*(N.support() for N in self._terms), strict=True)
        return sum(lows), sum(highs)

    def _log_pgf(self, w: Array) -> Array:
        return sum((N._log_pgf(w) for N in self._terms), np.zeros_like(w))

    def _pgf(self, z: Array) -> Array:
        return math.prod((N._pgf(z) for N in self._terms), start=np.ones_like(z))

    def _cumulant(self, k: int) -> float:
        return sum(N.cumulant(k) for N in self._terms)

    def _rvs(self, size: int, rng: np.random.Generator) -> Array:
        draws = (N._rvs(size, rng) for N in self._terms)
        return sum(draws, np.zeros(size, np.int64))

    def _thinned(self, prob: float) -> Count:
        return sum((N.thin(prob) for N in self._terms), start=Poisson(0))

    def _masses(self, n: Array) -> Array:
        return self._look_up(n, "pmf")

    def _at_most(self, n: Array) -> Array:
        return self._look_up(n, "cdf")

    def _above(self, n: Array) -> Array:
        return self._look_up(n, "sf")

    def _look_up(self, n: Array, kind: Kind) -> Array:
        """The pmf, cdf or sf at n, from a table whose size is the next power of 2."""
        out = np.full(n.size, 1.0 if kind == "cdf" else 0.0)  # the answer past the tail
        wanted = needs_table(self._log_pgf, lambda: self._radius, n, kind)
        if wanted.any():
            at = n[wanted].astype(np.intp)
            size = max(2 ** int(at.max()).bit_length(), _SHORTEST_TABLE)
            if size not in self._tables:
                self._tables[size] = self._table(size)
            out[wanted] = self._tables[size][kind][at]
        return out

    @cached_property
    def _radius(self) -> float:
        return radius_of(self._log_pgf)

    @cached_property
    def _tables(self) -> dict[int, dict[str, Array]]:
        """The tables that have been worked out, by their size."""
        return {}

    def _table(self, size: int) -> dict[str, Array]:
        """The pmf, cdf and sf at 0, 1, ..., size - 1, with one term added at a time.

        P(A + B > n) is P(A > n) plus the sum over k of P(A = k) P(B > n - k). Nothing is
        subtracted, so a small tail probability keeps its digits, however heavy the tail.
        """
        pmf = np.r_[1.0, np.zeros(size - 1)]  # the sum of no terms is certainly 0
        sf = np.zeros(size)
        for N in self._terms:
            own_pmf = N.pmf(np.arange(size))
            # P(N > n) is the tail past the table, plus the entries after n, summed from the top.
            own_sf = N.sf(size - 1) + running_sum(own_pmf[:0:-1])[::-1]
            sf = sf + convolve(pmf, own_sf, size)
            pmf = convolve(pmf, own_pmf, size)
        cdf = running_sum(pmf)[1:]
        is_low = cdf < 0.5  # the smaller of the cdf and the sf is the one with more digits
        return {
            "pmf": pmf,
            "cdf": np.where(is_low, cdf, 1 - sf),
            "sf": np.where(is_low, 1 - cdf, sf),
        }
