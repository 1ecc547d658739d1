"""The pmf, cdf and sf of a count that has a recursion for its probabilities, but no formula.

The recursion fills a table from 0 upwards, so a question about n claims costs a table of n points.
Far out, Chernoff's bound may show at once that the answer is 0 or 1, and then no table is made.
Sums of counts, mixed Poisson counts and compound counts all work in this way.

As in `Count`, `log_pgf` takes w = z - 1. So `radius` here is the pgf's radius of convergence
less 1, which is 0 for a heavy tail.
"""

from collections.abc import Callable
from typing import Literal

import numpy as np

from riskcalc._checks import Array, Function, warn
from riskcalc._numerics import crossing, running_sum
from riskcalc._numerics.chernoff import log_tail_bound
from riskcalc._numerics.limits import FUZZ, LEAST_PROBABILITY

Kind = Literal["pmf", "cdf", "sf"]

MAX_TABLE = 2**19  # the longest table that is worked out
_SHORTEST_TABLE = 256  # so that the first few questions share one table
_CHEAP_TABLE = 2**16  # a table this long is worth making for a few more digits
_FAR = 2**14  # claims, from which a bound on the tail costs less than a table
_TRIALS = 200  # places at which that bound is tried

_LOG_ROUND_OFF = -40  # the logarithm of a probability that is lost when added to 1
_LOG_UNDERFLOW = -745  # and of one that no float can hold
_LOG_NEGLIGIBLE = -30  # and of the share of a tail that a table may leave out

# 1 - cdf is off by about 1e-14. Above each of these values of the cdf, it keeps fewer than 11, 8
# and 6 digits. So we sum the tail if that is cheap, then at any cost, and at last we warn.
_CDF_NEAR_ONE = 0.999
_CDF_NEARER_ONE = 1 - 1e-6
_CDF_TOO_NEAR_ONE = 1 - 1e-8

# Chernoff's bound is tried at these shares of the pgf's radius, which crowd towards both ends.
_HALVINGS = 2.0 ** -np.arange(1, 40, 0.5)
_SHARES = np.r_[0, _HALVINGS, 1 - _HALVINGS]
_LARGEST_RADIUS = 1e4  # which stands in for an infinite one


def _log_tails(log_pgf: Function, radius: float, n: Array) -> Array:
    """Chernoff's upper bounds on log P(N >= n): the least of log E[exp(t N)] - t n over some t."""
    tilts = np.log1p(min(radius, _LARGEST_RADIUS) * _SHARES)
    with np.errstate(all="ignore"):
        return log_tail_bound(lambda t: log_pgf(np.expm1(t)), tilts, n, rounds=0)


@np.errstate(all="ignore")
def radius_of(log_pgf: Function) -> float:
    """The w up to which a count's `_log_pgf` is finite, by a search for where that changes."""

    def diverges(w: Array) -> Array:
        return np.where(log_pgf(w) < np.inf, 0.0, 1.0)

    last_finite, _, _ = crossing(diverges, np.ones(1), np.array([0, 1.0]), FUZZ)
    return last_finite.item()


def needs_table(log_pgf: Function, radius: Callable[[], float], n: Array, kind: Kind) -> Array:
    """Whether each n needs a table. Far enough out the pmf and the sf are 0, and the cdf is 1."""
    wanted = np.ones(n.size, bool)
    if (n >= _FAR).any():
        trials = np.geomspace(_FAR, n.max(), _TRIALS)
        log_nothing = _LOG_ROUND_OFF if kind == "cdf" else _LOG_UNDERFLOW
        past_the_tail = trials[_log_tails(log_pgf, radius(), trials) < log_nothing]
        # The margin lets an n that is itself a trial count as past the tail, despite round-off.
        wanted = n < past_the_tail.min(initial=np.inf) * (1 - FUZZ)
    if n[wanted].max(initial=0) >= MAX_TABLE:
        raise ValueError(
            f"this count's probabilities come from a recursion, and {n[wanted].max():,.0f} claims "
            f"are past its limit of {MAX_TABLE:,}; use rc.fft with rc.Lattice([0, 1]) as the claim"
        )
    return wanted


def from_table(
    table: Callable[[int], Array], log_pgf: Function, radius: float, n: Array, kind: Kind
) -> Array:
    """The pmf, cdf or sf at n. `table(size)` lists P(N = 0), ..., P(N = size - 1).

    `log_pgf` is as in `Count`, and is finite up to w = `radius`.
    """
    out = np.full(n.size, 1.0 if kind == "cdf" else 0.0)  # the answer past the tail
    wanted = needs_table(log_pgf, lambda: radius, n, kind)
    if not wanted.any():
        return out
    at = n[wanted].astype(int)
    size = max(2 ** int(at.max()).bit_length(), _SHORTEST_TABLE)  # the next power of 2
    if kind == "pmf":
        out[wanted] = table(size)[at]
    elif kind == "cdf":
        out[wanted] = _cdf(table(size), at)
    else:
        out[wanted] = _sf(table, size, log_pgf, radius, at)
    return out


def _cdf(probs: Array, at: Array) -> Array:
    return np.minimum(running_sum(probs)[at + 1], 1)  # a running sum starts with 0


def _sf(
    table: Callable[[int], Array], size: int, log_pgf: Function, radius: float, at: Array
) -> Array:
    """P(N > at): as 1 - cdf if that keeps its digits, and otherwise as the sum of the tail."""
    probs = table(size)
    cdf = _cdf(probs, at)
    if cdf.max() < _CDF_NEAR_ONE:
        return 1 - cdf

    # Look for a table so long that what it leaves out is nothing beside the least answer, which is
    # at least its own first term. The sizes that are tried double from `size` up to MAX_TABLE.
    first_term = probs[min(at.max() + 1, size - 1)]
    log_allowed = np.log(max(first_term, LEAST_PROBABILITY)) + _LOG_NEGLIGIBLE
    sizes = size * 2 ** np.arange((MAX_TABLE // size).bit_length())
    long_enough = sizes[_log_tails(log_pgf, radius, sizes) < log_allowed]
    if long_enough.size and (long_enough[0] <= _CHEAP_TABLE or cdf.max() > _CDF_NEARER_ONE):
        probs = table(int(long_enough[0]))
        at_least = running_sum(probs[::-1])[::-1]  # P(N >= n) for each n
        return at_least[at + 1]

    if cdf.max() > _CDF_TOO_NEAR_ONE:
        warn(
            f"P(N > {at.max()}) is found as 1 - cdf, so it may be off by 1e-14: the tail runs "
            f"past the recursion's limit of {MAX_TABLE:,} claims. Sum the pmf for a lower bound"
        )
    return 1 - cdf
