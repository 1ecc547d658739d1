"""The steps that `convolution`, `sparse_vector`, `panjer` and `fft` have in common.

Each of these methods finds g[k] = P(S = k), where k counts spans, for k below some size. Before
it starts, a `Grid` checks the arguments and chooses that size. Afterwards `Grid.result` works out
how much probability lies past the last point, and returns the distribution as a `Lattice`.
"""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from riskcalc._checks import MAX_POINTS, Array, warn, whole
from riskcalc._numerics.limits import EPS, LEAST_PROBABILITY, NEGLIGIBLE
from riskcalc.algorithms.chernoff import Cgf
from riskcalc.algorithms.total import Total
from riskcalc.claims import Lattice, LossLike, as_lattice
from riskcalc.counts import Count, CountLike, as_count

# A result can lack probability in two ways: a claim lies past the grid of X, or the claims add up
# to more than the grid of S holds. Each way is allowed half of what is negligible.
_ALLOWED = NEGLIGIBLE / 2
_LOSS_TO_REPORT = 1e-9  # a loss of more probability would spoil the nine digits that we promise
_ROUND_OFF_MARGIN = 100  # a probability this many times its round-off below 0 is truly negative
_SHORT_GRID = 2000  # a bounded S that needs no more points than this is given in full
_TRIAL_COUNTS = [4**k for k in range(2, 9)]  # 16 to 65,536 claims, in the search for N's far tail


class Grid:
    """A number of claims, a claim size, and the points on which to find their aggregate loss.

    With `guarded=False` there is no warning about a `size` that runs past the grid of X. That is
    for the textbook transform, which is meant to show its errors.

    Attributes
    ----------
    N : Count
    X : Lattice
        The claim size measured in spans, so that `X.probs[j]` is the lecture's f[j].
    step : float
        The span, in units of money.
    claim_range : tuple
        The least and the greatest claim, in units of money.
    size : int
        The number of points.
    lost : float
        The probability that some claim lies past the end of the grid of X.
    whole_size : float
        The number of points that would hold every possible sum. It is `inf` for an unbounded N.
    """

    def __init__(
        self, N: CountLike, X: LossLike, size: int | None, *, guarded: bool = True
    ) -> None:
        self.N = as_count(N)
        claim = as_lattice(X)
        if size is not None:
            size = whole("size", size, 1, MAX_POINTS)

        self.step = claim.step
        self.claim_range = claim.support()
        self.X = _in_spans(claim)
        self.lost = _chance_of_claim_past_grid(self.N, claim.tail)
        largest_claim = len(self.X.probs) - 1
        self.whole_size = _product(self.N.support()[1], largest_claim) + 1

        if size is None and self.lost > _ALLOWED:
            size = len(claim.probs)  # past this point the unknown large claims would matter
        elif size is None:
            size = self._size_that_holds_the_probability()
        elif guarded and size > len(claim.probs) and self.lost > _LOSS_TO_REPORT:
            warn(
                f"X ends at {claim.values[-1]:g} with a tail of {claim.tail:.3g}, so past "
                f"that amount the result lacks up to {self.lost:.3g} of probability; "
                f"discretize X on {size:,} points too"
            )
        self.size: int = size

    @cached_property
    def cgf(self) -> Cgf:
        """The cumulant generating function of S, which gives Chernoff's bounds on its tails."""
        # A `Total` is a sum of aggregate losses, and here there is just one. `Cgf` cuts claims off
        # at a cap, which we put past the last point of X so that it changes none of them.
        return Cgf(Total([(self.N, self.X)]), len(self.X.probs))

    def _size_that_holds_the_probability(self) -> int:
        reach = self.cgf.quantile_bound(_ALLOWED)  # P(S >= reach) is at most _ALLOWED
        # A bounded S is given in full if that takes at most twice the points, or only a few.
        affordable = max(min(2 * reach, MAX_POINTS), _SHORT_GRID)
        if self.whole_size <= affordable:
            return int(self.whole_size)
        return points_for([(self.N, self.X)], reach)

    def mass_past(self, size: int) -> float:
        """A bound on the probability that claims from the grid add up to `size` spans or more."""
        if size >= self.whole_size:
            return 0.0
        return max(self.cgf.tail_bound(size), LEAST_PROBABILITY)  # possible, so never quite 0

    def result(self, probs: Array, noise: float = 0) -> Lattice:
        """The distribution with these probabilities, in which a transform may have left `noise`."""
        tail, tail_error = tail_of(probs, self.lost, self.mass_past(self.size), self.N.mean())
        support = self._support()
        # The result keeps its round-off, so that it can warn of an answer that is no larger. The sf
        # has that of the transform and that of the tail. The cdf has only the first, the `_blur`.
        sf_noise = noise + tail_error
        S = Lattice._computed(probs, self.step, tail, sf_noise, _blur=noise, _range=support)
        return S._as_aggregate()

    def _support(self) -> tuple[float, float] | None:
        """The least and the greatest value of S, unless the largest claim is not known."""
        if self.X.tail:
            return None
        fewest, most = self.N.support()
        smallest, largest = self.claim_range
        return _product(fewest, smallest), _product(most, largest)


def _in_spans(claim: Lattice) -> Lattice:
    """The claim size on a grid of span 1, with no zeros at its end and no negative round-off."""
    lowest = claim.probs.min()
    if claim._noise and lowest < -_ROUND_OFF_MARGIN * claim._noise:
        raise ValueError(f"X has a negative probability, {lowest:.3g}")
    final_zeros = int((claim.probs[::-1] != 0).argmax())  # `argmax` finds the first True
    f = claim.probs[: len(claim.probs) - final_zeros]
    return Lattice._computed(np.maximum(f, 0), 1.0, claim.tail)


def _chance_of_claim_past_grid(N: Count, tail: float) -> float:
    """1 - P_N(1 - tail): the chance that one of N claims falls in a tail of this probability."""
    if tail <= 0:
        return 0.0
    with np.errstate(all="ignore"):
        log_of_none = N._log_pgf(np.array([-tail]))  # log P_N(z), which takes z - 1 and not z
        return -np.expm1(log_of_none).item()


def _product(claims: float, amount: float) -> float:
    """The number of claims times their amount. It is 0 if either is, even if the other is `inf`."""
    if claims == 0 or amount == 0:
        return 0
    return claims * amount


def points_for(parts: Sequence[tuple[Count, Lattice]], reach: float) -> int:
    """The size that holds a sum of independent aggregate losses, given Chernoff's `reach`.

    That is the amount, in spans, which the sum reaches with only a negligible probability.
    """
    if reach > MAX_POINTS:
        # A count with a heavy tail has no mgf, and then Chernoff's bound says nothing. Suppose
        # instead that the number of claims is far in its tail, and every claim is the largest.
        points = 1.0
        for N, X in parts:
            claims = _far_count(N, _ALLOWED / len(parts))
            points += _product(claims, len(X.probs) - 1)
        reach = min(reach, points)
    if reach > MAX_POINTS:
        raise ValueError(
            f"a grid that holds all but {NEGLIGIBLE:g} of the probability would be too long "
            f"(the limit is {MAX_POINTS:,} points); give a size, or use a larger step"
        )
    return math.ceil(reach)


def _far_count(N: Count, tail: float) -> float:
    """A number of claims that N exceeds with a probability below `tail`, or `inf`."""
    for claims in _TRIAL_COUNTS:
        if N.sf(claims) < tail:
            return claims
    return math.inf


def tail_of(probs: Array, lost: float, bound: float, mean_count: float) -> tuple[float, float]:
    """The probability that `probs` leaves out, and the round-off in that figure.

    It is 1 - sum(probs), which is known to lie between `lost` and `lost + bound`.
    """
    # Each claim in a year adds about one rounding error, and the sum itself adds a few.
    round_off = EPS * (4 + min(mean_count, len(probs)))
    tail = np.clip(1 - probs.sum(), lost, lost + bound)
    if tail < round_off:
        # The subtraction has left nothing but round-off, which must not pass for "no tail".
        tail = max(tail, lost + min(bound, EPS))
    return tail, min(round_off, bound)
