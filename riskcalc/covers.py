"""Noticing when different covers of one aggregate loss are added, as if they were independent.

`layer(S, d, l) + retained(S, d, l)` reads like S, but a sum is always of independent losses: here
of one year's layer and another year's retention. So each sum remembers the covers among its terms,
and `sums.py` asks this module to warn when a new one is on the same S with other terms.

S may be a `Compound`, or a `Lattice` or a `Sample` that is marked as an aggregate loss. Any other
distribution may be a claim size. Two layers of that may well be on two different claims, so adding
them gives no warning.
"""

from riskcalc._checks import warn
from riskcalc.claims import Claim, Loss
from riskcalc.claims.conditioned import Conditioned
from riskcalc.claims.mapped import Mapped
from riskcalc.claims.origin import Origin, Subject, Terms
from riskcalc.compound import Compound

# For each subject, the terms of its covers, each with the text of one loss that has those terms.
Covers = dict[Subject, dict[Terms, str]]


def covers_in(X: Loss) -> Covers:
    """The layers, retentions and other covers of aggregate losses that X is, or is made of."""
    if X._covers:  # a sum has its covers listed already
        return X._covers
    if X._origin and X._origin.terms:  # a cover of a lattice or a sample
        low, high = X.support()
        if low < high:  # a constant is independent of everything
            return {X._origin.subject: {X._origin.terms: X._text}}
    if not X._implicit or type(X) is Compound:  # it has no Compound in it, or is a whole one
        return {}

    found: Covers = {}
    for _, part in X._parts:
        origin = _traced(part)
        inner = origin.loss
        if origin.terms and _is_aggregate(inner):
            found.setdefault(origin.subject, {})[origin.terms] = repr(X)
        elif not origin.terms and isinstance(inner, Loss) and inner._covers:
            # This part is a sum, perhaps scaled or shifted, so its covers are among those of X.
            for subject, covers in inner._covers.items():
                found[subject] = found.get(subject, {}) | covers
    return found


def _is_aggregate(X: object) -> bool:
    """Whether X is a `Compound`, or a truncation of one."""
    if isinstance(X, Compound):
        return True
    return isinstance(X, Conditioned) and isinstance(X.whole, Compound)


def _traced(X: Claim) -> Origin:
    """The loss on which X is a payment, with the terms of that payment."""
    if type(X) is Mapped:
        return _traced(X.X).then(X.f)
    return Origin(X)


def joined_covers(first: Covers, second: Covers) -> Covers:
    """The covers in a sum of two losses, with a warning if they differ on one aggregate loss."""
    both = dict(first)
    clash = ""
    for subject, covers in second.items():
        earlier = first.get(subject, {})
        new = [text for terms, text in covers.items() if terms not in earlier]
        if earlier and new:
            old = next(iter(earlier.values()))
            clash = f"{old} and {new[0]}"
        both[subject] = earlier | covers
    if clash:
        warn(
            f"{clash} are added as independent losses, as if they were of two "
            "different years. In one year they depend on the same aggregate loss, and then this "
            "sum has the right mean but too little spread and too low a tail. For one year, write "
            "the whole payment at once: a layer and its retention add up to the aggregate loss "
            "itself, two adjoining layers are one wider rc.layer, and rc.piecewise takes any other "
            "terms. For two years, build the aggregate loss twice"
        )
    return both
