"""A list of the atoms of an aggregate loss S: the amounts that have a probability of their own.

They come from the years in which every claim falls on an atom of its severity. If those atoms lie
on a short enough lattice, a recursion finds them all. Otherwise we add up the claims one at a time,
as in direct convolution. The sums soon become too many to keep, so we keep the likeliest, and
record how much probability was dropped.
"""

import math
from typing import NamedTuple

import numpy as np

from riskcalc._checks import Array
from riskcalc._numerics import common_step, merge
from riskcalc._numerics.limits import FUZZ
from riskcalc._numerics.products import convolve
from riskcalc.algorithms.routes import any_route
from riskcalc.algorithms.total import Total
from riskcalc.claims import Claim, Lattice
from riskcalc.counts import Count

# The limits on a recursion: its points, and its products, which are about two seconds' work.
_MOST_POINTS = 2**21
_MOST_PRODUCTS = 2e10
# The pairs of atoms that one listing may add up, which is called its budget.
_MOST_PAIRS = 10**6
# A listing ends if it runs short when it has no more than this left.
_LAST_PAIRS = 1000
# The most claims in a listed year.
_MOST_CLAIMS = 4096
# A listing also ends once the years with more claims have less probability than this.
_NOTHING = 1e-60
# A listing is not begun if nearly all years (all but the share _FEW_YEARS) have enough claims to
# make more than _HOPELESS_SUMS different sums.
_FEW_YEARS = 1e-9
_HOPELESS_SUMS = 100 * _MOST_PAIRS
# A list goes this many times as far as the amount asked about, to keep unlisted jumps away from it.
_MARGIN = 1.02


class AtomList(NamedTuple):
    """Increasing amounts, their probabilities, and a bound on the probability left unlisted."""

    values: Array
    probs: Array
    missing: float = 0.0


def atoms_up_to(total: Total, top: float) -> AtomList:
    """The atoms up to `top`: all of them if they fit a lattice, and otherwise the likeliest."""
    top *= 1 + FUZZ
    values = total.atoms[total.atoms <= top]
    step = common_step(values, _MOST_POINTS) if values.size else None
    if step:
        size = int(top / step) + 1
        if size <= _MOST_POINTS and _products(total, step, size) <= _MOST_PRODUCTS:
            probs = _on_lattice(total, step, size)
            return AtomList(np.flatnonzero(probs) * step, probs[probs != 0])
    return _Listing(top).atoms_of(total)


def likeliest_atoms(total: Total, x: float) -> AtomList:
    """The likeliest atoms up to a little past x, in a list that nearby amounts can share."""
    top = 2 ** (math.ceil(4 * math.log2(x * _MARGIN)) / 4)  # rounded up to a power of 2^(1/4)
    return total.recall("atoms", top, lambda: _Listing(top).atoms_of(total))


def _products(total: Total, step: float, size: int) -> float:
    """About how many multiplications `_on_lattice` would take."""
    _, X = total.parts[0]
    if len(total.parts) > 1 or isinstance(X, Total):
        return size * size
    claim_points = min(X._atoms[0].max(initial=0) / step, size)
    return size * claim_points


def _on_lattice(X: Total | Claim, step: float, size: int) -> Array:
    """The probabilities of the atoms at 0, step, 2 step, ..., for at most `size` points."""
    if not isinstance(X, Total):
        values, probs = X._atoms
        kept = values < (size - 0.5) * step
        points = np.round(values[kept] / step).astype(int)
        return np.bincount(points, probs[kept], minlength=1).clip(0)

    of_sum = np.ones(1)
    for N, part in X.parts:
        # Any other claim is treated as lying past the end, so that its years are left out.
        probs = _on_lattice(part, step, size)
        severity = Lattice._computed(probs, 1.0, _unlisted(part, probs[1:].sum()))
        of_sum = convolve(of_sum, any_route(N, severity, size), size)
    return of_sum


def _unlisted(X: Total | Claim, listed: float) -> float:
    """The probability of a positive amount that is not listed, if those listed have this much."""
    paid = X.above_zero if isinstance(X, Total) else X._sf(np.zeros(1)).item()
    return max(paid - listed, 0)


def _always_zero() -> AtomList:
    """The sum of no claims."""
    return AtomList(np.zeros(1), np.ones(1))


class _Listing:
    """Adds up atoms in pairs, as far as `top`, keeping the likeliest if its budget runs short."""

    def __init__(self, top: float) -> None:
        self.top = top
        self.budget = _MOST_PAIRS

    def atoms_of(self, X: Total | Claim) -> AtomList:
        if not isinstance(X, Total):
            values, probs = X._atoms
            kept = values <= self.top
            return AtomList(values[kept], probs[kept])
        of_sum = _always_zero()
        for N, part in X.parts:
            of_sum = self._add(of_sum, self._compound(N, part))
        return of_sum

    def _compound(self, N: Count, X: Total | Claim) -> AtomList:
        """The atoms of X1 + ... + XN, by conditioning on the number n of positive claims."""
        claim = self.atoms_of(X)
        positive = claim.values > 0
        at_zero = claim.probs[claim.values == 0].sum()
        listed = claim.probs[positive].sum()
        # One claim, given that it is a listed atom above 0.
        probs = claim.probs[positive] / listed if listed else claim.probs[positive]
        payment = AtomList(claim.values[positive], probs)

        # weights[n] is the probability of n such claims, with any other claims being 0.
        # Their number is itself an aggregate loss, in which each such claim counts as 1.
        most_under_top = self.top / payment.values.min(initial=np.inf)
        most = min(most_under_top, N.support()[1], _MOST_CLAIMS)
        indicator = Lattice._computed(np.array([at_zero, listed]), 1.0, _unlisted(X, listed))
        weights = any_route(N, indicator, int(most) + 1)
        # more_than[n] is that of more than n, in years that might still cost no more than `top`.
        past_limit = 0
        if most == _MOST_CLAIMS:
            past_limit = max(N.pgf(min(at_zero + listed, 1)) - weights.sum(), 0)
        one_more = np.append(weights[1:], past_limit)
        more_than = np.cumsum(one_more[::-1])[::-1]  # summed from the right

        # If the claim's own list lacks something, each claim of the year may be one of those.
        missing = min(claim.missing * N.mean(), 1) if claim.missing else 0.0
        hopeless = _is_hopeless(payment, weights)
        values = []
        weighted = []
        sum_of_n = _always_zero()
        for n, weight in enumerate(weights):
            values.append(sum_of_n.values)
            weighted.append(weight * sum_of_n.probs)
            missing += weight * sum_of_n.missing
            # A year with more claims can stay under `top` only if its first n claims do.
            still_to_come = more_than[n] * (sum_of_n.probs.sum() + sum_of_n.missing)
            if still_to_come < _NOTHING or self.budget <= 0 or hopeless:
                break
            sum_of_n = self._add(sum_of_n, payment)
        merged = merge(np.concatenate(values), np.concatenate(weighted))
        return AtomList(*merged, missing + still_to_come)

    def _add(self, a: AtomList, b: AtomList) -> AtomList:
        """The atoms of a sum of two independent losses, from the likeliest pairs."""
        if len(a.values) < len(b.values):
            a, b = b, a
        # Atom i of a is paired with the first partners[i] atoms of b, whose sums stay under `top`.
        partners = np.searchsorted(b.values, self.top - a.values, side="right")
        # A pair is missing if its atom of a is, or if that is listed and its atom of b is missing.
        missing = a.missing * (b.probs.sum() + b.missing) + b.missing * a.probs.sum()

        # One sum may use half of the budget. Past that, drop the least likely atoms of a.
        allowed = max(self.budget // 2, len(a.values))
        if partners.sum() > allowed:
            likeliest_first = np.argsort(-a.probs)
            pairs_so_far = np.cumsum(partners[likeliest_first], dtype=float)
            dropped = likeliest_first[pairs_so_far > allowed]
            cdf_of_b = np.append(0, np.cumsum(b.probs))
            missing += a.probs[dropped] @ cdf_of_b[partners[dropped]]
            partners[dropped] = 0
            self.budget = self.budget // 2 if self.budget > _LAST_PAIRS else 0

        # The pairs (i, j), in which j runs from 0 to partners[i] - 1 for each i.
        i = np.repeat(np.arange(len(partners)), partners)
        first_pair = np.cumsum(partners) - partners
        j = np.arange(len(i)) - np.repeat(first_pair, partners)
        if len(b.values) > 1:  # adding a constant makes no new atoms, and is free
            self.budget -= len(i)
        merged = merge(a.values[i] + b.values[j], a.probs[i] * b.probs[j])
        return AtomList(*merged, missing)


def _is_hopeless(payment: AtomList, weights: Array) -> bool:
    """Whether nearly all years have too many claims for their sums to be listed."""
    fewest_claims = int(np.argmax(np.cumsum(weights) > _FEW_YEARS * weights.sum()))
    # Up to n claims with m possible values have as many as (m + n choose n) different sums.
    sums = math.comb(len(payment.values) + fewest_claims, fewest_claims)
    return sums > _HOPELESS_SUMS
