"""Rewriting a sum of independent compound terms, so that its distribution is less work to find.

A term (N, X) is the sum of N claims with the severity X. `Compound` holds a list of terms, and
uses the functions here to prepare it for the inversion. None of them changes the distribution of
the sum, and none changes anything in `Compound(Poisson(100), lognormal(0, 2))`, with its one term.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from riskcalc._checks import Array
from riskcalc._numerics import merge
from riskcalc.algorithms.total import Total
from riskcalc.claims import Claim, Loss
from riskcalc.claims.discrete import Discrete, Points
from riskcalc.claims.loss import mapped
from riskcalc.claims.mapped import Mapped
from riskcalc.claims.mixture import mix
from riskcalc.claims.payment import Payment
from riskcalc.claims.pool import FEWEST_ROWS, as_row, pooled
from riskcalc.counts import Binomial, Count, Poisson

ONE = Binomial(1, 1)  # the frequency of a term that is a single loss
Term = tuple[Count, Loss]
Part = tuple[Count, Claim | Total]  # a term of a `Total`, whose severity may be another `Total`

# With up to this many shifts, it is quicker to ask a single loss at each one than to invert.
_MOST_SHIFTS = 2**14


def pool_events(terms: Sequence[Term]) -> list[Term]:
    """The same terms, with the rows of an event loss table as one.

    Such a table has a compound Poisson term for each of thousands of possible catastrophes.
    `claims/pool.py` evaluates all their severities at once.
    """
    events = []
    others = []
    for N, X in terms:
        if isinstance(N, Poisson) and as_row(X):
            events.append((N, X))
        else:
            others.append((N, pooled(X)))
    if len(events) < FEWEST_ROWS:
        return others + events
    N, X = _one_poisson(events)
    return [*others, (N, pooled(X))]


def merge_poissons(parts: list[Part]) -> list[Part]:
    """The same parts, with the compound Poisson ones as one, which needs only one transform."""
    poissons: list[tuple[Count, Claim]] = []
    others: list[Part] = []
    for N, severity in parts:
        if isinstance(N, Poisson) and isinstance(severity, Claim):
            poissons.append((N, severity))
        else:
            others.append((N, severity))
    if len(poissons) > 1:
        return [*others, _one_poisson(poissons)]
    return parts


def _one_poisson(terms: Sequence[tuple[Count, Claim]]) -> Term:
    """A sum of compound Poisson terms as one, whose severity is a mixture (Theorem 2.5)."""
    lam = math.fsum(N.mean() for N, _ in terms)
    return Poisson(lam), mix((N.mean() / lam, X) for N, X in terms)


class Split(NamedTuple):
    """A discrete loss that takes the values `shifts` with these `probs`, plus the other terms."""

    shifts: Array
    probs: Array
    rest: list[Term]


def split_off_shifts(terms: Sequence[Term]) -> Split | None:
    """Add up the discrete single losses among the terms, and keep the rest apart.

    Returns None if their sum may have too many values, or if one of them is not known exactly.
    """
    shifts = np.zeros(1)
    probs = np.ones(1)
    rest = []
    for N, X in terms:
        discrete, remainder = _discrete_part(X) if N == ONE else (None, X)
        if discrete is not None:
            values, weights = discrete._atoms
            if len(values) * len(shifts) > _MOST_SHIFTS or discrete._doubts:
                return None
            # Convolve: add each value to each shift so far, and multiply their probabilities.
            sums = np.add.outer(shifts, values).ravel()
            shifts, probs = merge(sums, np.outer(probs, weights).ravel())
        if remainder is not None:
            rest.append((N, remainder))
    return Split(shifts, probs, rest)


def _discrete_part(X: Loss) -> tuple[Discrete | None, Loss | None]:
    """X as a discrete loss plus a remainder, with None for either that it does not have."""
    if isinstance(X, Discrete):
        return X, None
    # X may be a S + b for an aggregate loss S. Then `X.X` is S, and the map `X.f` holds a and b.
    if isinstance(X, Mapped) and X._implicit and X.f.is_linear and X.f.y[0] > 0:
        constant = Points(X.f.y, np.ones(1))
        return constant, mapped(X.X, Payment.linear(X.f.slope, 0))
    return None, X
