"""What a payment remembers of the aggregate loss on which it is made.

`covers.py` warns when two different covers of one aggregate loss are added. A layer of a `Compound`
still holds that `Compound`, so it can be traced back. But a layer of a `Lattice` or a `Sample` is
worked out at once, and is just another list of numbers. So it carries an `Origin`.
"""

from typing import TYPE_CHECKING, NamedTuple

from riskcalc._checks import set_fields
from riskcalc.claims.payment import Payment

if TYPE_CHECKING:
    from riskcalc.claims.loss import Loss

# An aggregate loss, with the factor and the constant that it was given before any cover.
Subject = tuple[object, float, float]
# The terms of a cover, as a key. There is an entry for each layer or retention that was applied.
Terms = tuple[bytes, ...]


class Origin(NamedTuple):
    """A cover with these `terms` on factor * S + constant. With no terms it is that loss itself.

    `loss` is S, or a bare object that stands for S so as not to keep its long arrays in memory.
    """

    loss: object
    factor: float = 1.0
    constant: float = 0.0
    terms: Terms = ()

    @property
    def subject(self) -> Subject:
        return self.loss, self.factor, self.constant

    def then(self, f: Payment) -> "Origin":
        """The origin of the payment that f makes on a loss with this origin."""
        # Only the stretches that pay are noted, and not how much they pay. So a share of a cover,
        # such as 0.8 * layer(S, d), has the terms of the whole cover.
        if not f.is_linear:
            pays = f.slopes > 0
            key = f.x.tobytes() + pays.tobytes()
            return Origin(self.loss, self.factor, self.constant, (key, *self.terms))
        if self.terms:
            return self
        return Origin(self.loss, f.slope * self.factor, f.slope * self.constant + f.y[0])


def with_origin(paid: "Loss", X: "Loss", f: Payment) -> "Loss":
    """Return `paid`, which is a new discrete loss f(X), with a note of where it came from."""
    if X._origin:
        set_fields(paid, _origin=X._origin.then(f))
    if X._covers and f.is_linear:  # a sum that is scaled or shifted still holds the same covers
        set_fields(paid, _covers=X._covers)
    return paid
