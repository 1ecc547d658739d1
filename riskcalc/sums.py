"""The sum of two independent losses, which is what `X + Y` gives.

Two discrete losses are added at once, by convolution, if that is cheap. Any other sum becomes a
`Compound` with a term for each loss, and nothing is computed until a question is asked.
"""

import numpy as np

from riskcalc._checks import MAX_POINTS, MAX_PRODUCTS, Array, set_fields
from riskcalc._numerics import common_step, merge
from riskcalc._numerics.limits import FUZZ
from riskcalc._numerics.products import convolve
from riskcalc.claims import Lattice, Loss, LossLike, as_claim
from riskcalc.claims.discrete import Discrete, Points
from riskcalc.claims.loss import added
from riskcalc.compound import Compound
from riskcalc.covers import covers_in, joined_covers

_MOST_PAIRS = 10**6  # of atoms, that are added up at once
_FINEST_SPLIT = 10**6  # the most parts into which a span is cut, to find a grid that both share
# A user who writes X + Y expects no wait, so it may take only a part of the library's limits.
_LONGEST_GRID = MAX_POINTS / 10
_MOST_PRODUCTS = MAX_PRODUCTS / 100


@added.register
def _added(X: Loss, other: LossLike) -> Loss:
    """X + other, with a warning if they hold different covers of one aggregate loss."""
    # An aggregate loss is never negative, and to check that would take a pass over all its terms.
    Y = other if isinstance(other, Compound) else as_claim(other, "the other term")
    covers = joined_covers(covers_in(X), covers_in(Y))
    both = independent_sum(X, Y)
    if covers:
        set_fields(both, _covers=covers)
    if (X._origin or Y._origin) and isinstance(both, Discrete):
        both._as_aggregate()  # a sum that includes an aggregate loss is one too
    return both


def independent_sum(X: Loss, Y: Loss) -> Loss:
    """X + Y, with no question whether the two are meant to be independent."""
    both: Loss | None = None
    if isinstance(X, Lattice) and isinstance(Y, Lattice):
        both = _on_one_grid(X, Y)
    if both is None and isinstance(X, Discrete) and isinstance(Y, Discrete):
        both = _by_pairs(X, Y)
    if both is None:
        both = Compound._sum(X, Y)
    return both._named(f"{X} + {Y}")


def _ends(X: Loss, Y: Loss) -> tuple[float, float]:
    """The support of the sum."""
    x_low, x_high = X.support()
    y_low, y_high = Y.support()
    return x_low + y_low, x_high + y_high


def _on_finer_grid(X: Lattice, step: float) -> Array:
    """The probabilities of X at 0, step, 2 step, ..., where `step` divides its own span."""
    probs = np.zeros(round(X._end / step))
    probs[:: round(X.step / step)] = X.probs
    return probs


def _on_one_grid(X: Lattice, Y: Lattice) -> Lattice | None:
    """The convolution of two lattices, if their spans share a grid of a usable size."""
    step = common_step(np.array([X.step, Y.step]), _FINEST_SPLIT)
    # A lattice has _end / step points, and the convolution multiplies each by each of the other's.
    if step is None or X._end + Y._end > step * _LONGEST_GRID:
        return None
    if X._end * Y._end > step**2 * _MOST_PRODUCTS:
        return None
    largest_sum = X._end - X.step + Y._end - Y.step
    size = round(largest_sum / step) + 1
    probs = convolve(_on_finer_grid(X, step), _on_finer_grid(Y, step), size)

    # Past the point where a tail begins, the sum is not known: the tail may have led there.
    known = len(probs)
    for Z in (X, Y):
        if Z.tail > FUZZ:
            known = min(known, round(Z._end / step))
    tail = X.tail + Y.tail - X.tail * Y.tail  # the probability that either is in its tail
    tail += probs[known:].sum()

    # A lattice knows its support if that was recorded as its `_range`, or if it has no tail.
    ends_are_known = all(Z._range or not Z.tail for Z in (X, Y))
    ends = _ends(X, Y) if ends_are_known else None
    noise = X._noise + Y._noise
    blur = X._blur + Y._blur
    return Lattice._computed(probs[:known], step, tail, noise, _blur=blur, _range=ends)


def _by_pairs(X: Discrete, Y: Discrete) -> Points | None:
    """The sum of two distributions with few atoms, from every pair of them."""
    x, p = X._atoms
    y, q = Y._atoms
    if len(x) * len(y) > _MOST_PAIRS or X._doubts or Y._doubts:
        return None
    # Each pair has the sum of its amounts and the product of its probabilities. Equal sums merge.
    values, probs = merge(np.add.outer(x, y).ravel(), np.outer(p, q).ravel())
    return Points(values, probs, ends=_ends(X, Y))
