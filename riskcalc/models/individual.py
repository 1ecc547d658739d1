"""The individual model: independent policies, each of which claims a fixed amount or nothing.

Policies are grouped by the amount that they pay. For each amount we find the distribution of the
number of claims, space it out by that amount, and convolve it with the aggregate loss so far.

In a large portfolio nearly all the possible totals are too unlikely for a float to hold their
probabilities. So each distribution is kept as a `Stretch`, without the zeros at either end.
"""

import math
from collections import deque

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from riskcalc._checks import MAX_POINTS, MAX_PRODUCTS, Array, floats, nonnegative, number, whole
from riskcalc._numerics import common_step
from riskcalc._numerics.limits import TINY
from riskcalc._numerics.products import convolve
from riskcalc.claims import Lattice
from riskcalc.counts import Binomial

# The first point whose probability a float can hold, and the probabilities from there on.
Stretch = tuple[int, Array]

_BLOCK = 64  # policies, or rows of a table, that are dealt with in one operation on arrays
_FEW_COLUMNS = 16  # fewer than this are quicker to convolve one by one than as a matrix
# Both factors of a product are multiplied by this, to keep the product of two small probabilities
# above TINY, where arithmetic is quick. Its square is still a float, and it changes no digit.
_LIFT = 2.0**510
_COARSER = "round the amounts to a larger unit, or approximate the aggregate loss with rc.Compound"


def individual_model(amounts: ArrayLike, probs: ArrayLike, counts: ArrayLike = 1) -> Lattice:
    """The distribution of the aggregate loss on independent policies that claim once at most.

    The policies are convolved, and nothing is subtracted. So each probability above 1e-290 has
    nine or more right digits, whereas De Pril's recursion can lose them all when a claim
    probability is above one half.

    Parameters
    ----------
    amounts : array_like
        What a policy of each class pays on a claim. The result's span is the largest unit of
        which all are multiples, so the work grows with the digits that they are given to.
    probs : array_like
        The probability that a policy of each class claims, from 0 to 1.
    counts : array_like
        The number of policies in each class. A single number, here or in the other two
        arguments, serves for every class.

    Returns
    -------
    Lattice
        It ends at the largest possible aggregate loss, or earlier if the probabilities underflow.

    Notes
    -----
    The model is Definition 15.1 of chapter 15. De Pril's recursion, Theorem 15.2, gives the same
    distribution in exact arithmetic.

    References
    ----------
    Klugman, Panjer and Willmot (2012), section 9.8.

    De Pril (1986), for the recursion.

    Examples
    --------
    >>> import riskcalc as rc
    >>> S = rc.individual_model([1000, 2000], [0.5, 0.1], counts=[2, 1])
    >>> S.step, S.probs.round(6)
    (1000.0, array([0.225, 0.45 , 0.25 , 0.05 , 0.025]))
    """
    amounts, probs, counts = _classes(amounts, probs, counts)
    if not amounts.size:
        return Lattice([1.0])
    step = common_step(amounts, MAX_POINTS)
    if step is None:
        raise ValueError(
            f"the amounts {amounts} lie on no grid within the limit of {MAX_POINTS:,} points; "
            + _COARSER
        )
    steps = np.round(amounts / step)
    _check_size(steps, probs, counts, step)

    # total[i] is the probability that the policies so far pay first + i steps.
    first = 0
    total = np.ones(1)
    # Each distinct amount is a `stride` of so many steps, and its classes lie next to each other.
    strides, starts = np.unique(steps.astype(int), return_index=True)
    probs_by_amount = np.split(probs, starts[1:])
    counts_by_amount = np.split(counts, starts[1:])
    groups = zip(strides, probs_by_amount, counts_by_amount, strict=True)
    for stride, group_probs, group_counts in groups:
        fewest, weights = _number_of_claims(group_probs, group_counts)
        first, total = _trimmed(first + fewest * stride, _spread(total, weights, stride))

    # If the largest amounts have underflowed, a token tail records that they are still possible.
    cut_short = first + len(total) <= steps @ counts
    tail = TINY if cut_short else 0
    least = float(amounts @ np.where(probs == 1, counts, 0))  # from the policies that must claim
    greatest = float(amounts @ counts)
    from_zero = np.r_[np.zeros(first), total]
    S = Lattice._computed(from_zero, step, tail, _range=(least, greatest))
    return S._as_aggregate()


def _classes(amounts: ArrayLike, probs: ArrayLike, counts: ArrayLike) -> list[Array]:
    """Check the arguments, and return the classes that can claim, in order of amount."""
    given = {"amounts": amounts, "probs": probs, "counts": counts}
    arrays = {name: floats(name, values) for name, values in given.items()}
    columns = [nonnegative(name, np.atleast_1d(values)) for name, values in arrays.items()]
    lengths = {name: len(values) for name, values in arrays.items() if values.ndim}
    if len(set(lengths.values())) > 1:
        found = " and ".join(f"{length} {name}" for name, length in lengths.items())
        raise ValueError(f"there are {found}; give one of each for every class of policies")
    amounts, probs, counts = np.broadcast_arrays(*columns)
    # The usual checks on a single number raise the error, for the first entry that is wrong.
    if (probs > 1).any():
        at = np.argmax(probs > 1)
        number(f"probs[{at}]", probs[at], 0, 1, "[]")
    if (counts % 1).any():
        at = np.argmax(counts % 1 != 0)
        whole(f"counts[{at}]", counts[at])

    live = np.flatnonzero((amounts > 0) & (probs > 0) & (counts > 0))
    live = live[np.argsort(amounts[live])]
    return [column[live] for column in (amounts, probs, counts)]


def _reach(variance: Array, largest: Array | float) -> Array:
    """The distance from the mean past which, by Bernstein's inequality, probabilities underflow."""
    # The bound is exp(-t^2 / (2 variance + 2 largest t / 3)). It is under exp(-750) once t is past
    # sqrt(2 * 750 * variance) + (2 / 3) * 750 * largest, and sqrt(1500) is just under 39.
    return 39 * np.sqrt(variance) + 500 * largest


def _check_size(steps: Array, probs: Array, counts: Array, step: float) -> None:
    """Refuse a portfolio that needs too many points or too much work, before any is done."""
    # These arrays describe the aggregate loss as each class in turn is added to it.
    variances = counts * probs * (1 - probs)
    means = np.cumsum(steps * counts * probs)
    reach = _reach(np.cumsum(steps**2 * variances), steps)
    greatest = np.cumsum(steps * counts)
    ends = np.minimum(means + reach, greatest)
    if ends[-1] > MAX_POINTS:
        raise ValueError(
            f"with amounts in units of {step:g} the aggregate loss needs about {ends[-1]:.1e} "
            f"points, past the limit of {MAX_POINTS:,}; {_COARSER}"
        )

    # Each amount costs the length of its number of claims, with the padding of the blocks, times
    # the length of the aggregate loss.
    last = np.flatnonzero(np.diff(steps, append=np.inf))  # the last class with each amount
    policies = np.diff(np.cumsum(counts)[last], prepend=0)
    variance = np.diff(np.cumsum(variances)[last], prepend=0)
    terms = np.minimum(policies, 2 * _reach(variance, 1)) + 4 * _BLOCK
    lengths = np.minimum(ends, 2 * reach)[last]
    work = terms @ lengths
    if work > MAX_PRODUCTS:
        raise ValueError(
            f"{len(last):,} different amounts in units of {step:g} need about {work:.1e} "
            f"multiplications, past the limit of {MAX_PRODUCTS:.0e}; {_COARSER}"
        )


def _trimmed(first: int, probs: Array) -> Stretch:
    """The probabilities of first, first + 1, ..., without those that have underflowed."""
    held = probs >= TINY
    probs[~held] = 0
    low = int(held.argmax())
    high = len(probs) - int(held[::-1].argmax())
    return first + low, probs[low:high]


def _number_of_claims(probs: Array, counts: Array) -> Stretch:
    """The distribution of the number of claims from counts[i] policies of probability probs[i]."""
    # A large class has a binomial number of claims. The other policies are taken one by one.
    large = counts >= _BLOCK / 2
    queue = deque(_binomial(int(n), p) for n, p in zip(counts[large], probs[large], strict=True))
    queue.extend(_blocks(np.repeat(probs[~large], counts[~large].astype(int))))

    while len(queue) > 1:  # first in, first out, so that stretches of like length are paired
        u_first, u = queue.popleft()
        v_first, v = queue.popleft()
        both = convolve(u, v, len(u) + len(v) - 1)
        queue.append(_trimmed(u_first + v_first, both))
    return queue[0]


def _binomial(n: int, p: float) -> Stretch:
    """The distribution of the number of claims from n like policies."""
    reach = _reach(np.array(n * p * (1 - p)), 1)
    low = max(math.floor(n * p - reach), 0)
    high = min(math.ceil(n * p + reach), n)
    return _trimmed(low, Binomial(n, p).pmf(np.arange(low, high + 1)))


def _blocks(probs: Array) -> list[Stretch]:
    """The distribution of the number of claims in each block of policies, for all at once."""
    if not probs.size:
        return []
    # Each column is a block. The places left over are filled with policies that never claim.
    policies = min(len(probs), _BLOCK)
    rows = np.r_[probs, np.zeros(-len(probs) % policies)].reshape(policies, -1)
    pmfs = np.zeros((policies + 1, rows.shape[1]))
    pmfs[0] = 1
    for p in rows:
        # With one more policy, P(n claims) becomes (1 - p) P(n claims) + p P(n - 1 claims).
        claiming = p * pmfs[:-1]
        pmfs *= 1 - p
        pmfs[1:] += claiming
    return [_trimmed(0, pmf) for pmf in pmfs.T]


def _spread(total: Array, weights: Array, stride: int) -> Array:
    """Convolve `total` with `weights` set `stride` points apart.

    Laid out in rows of `stride` points, each column is convolved with `weights`. For many
    columns that is quickest as a product with a band matrix, a block of rows at a time.
    """
    rows = math.ceil(len(total) / stride)
    m = len(weights)
    if rows == 1:  # the shifted copies of `total` do not overlap
        out = np.zeros((m, stride))
        out[:, : len(total)] = np.outer(weights, total)
        return out.ravel()

    table = np.zeros((rows, stride))
    out = np.empty((rows + m - 1, stride))
    np.multiply(total, _LIFT, out=table.ravel()[: len(total)])
    weights = weights * _LIFT
    if stride < _FEW_COLUMNS:
        for column in range(stride):
            out[:, column] = convolve(table[:, column], weights, len(out))
    else:
        # Each row of the band holds the weights in reverse, one place further on than the last.
        padded = np.pad(weights[::-1], _BLOCK - 1)
        band = sliding_window_view(padded, m + _BLOCK - 1)[::-1].copy()
        for top in range(0, len(out), _BLOCK):
            block = out[top : top + _BLOCK]
            start = top - m + 1  # the first row of the table that could reach this block
            low = max(start, 0)
            high = min(top + _BLOCK, rows)
            part_of_band = band[: len(block), low - start : high - start]
            np.matmul(part_of_band, table[low:high], out=block)
    out *= _LIFT**-2
    return out.ravel()
