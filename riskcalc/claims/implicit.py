"""What an aggregate loss and a truncation of one have in common.

Their probabilities are costly to find one at a time. So questions about the shape of the whole
survival function go to their explicit form, which is a list of atoms or a table.
"""

from riskcalc._checks import Array
from riskcalc.claims.loss import Loss


class Implicit(Loss):
    """A loss that reads its shape from `_explicit`, which each subclass must supply."""

    def _knots(self, edges: Array) -> Array:
        return self._explicit._knots(edges)

    @property
    def _atoms(self) -> tuple[Array, Array]:
        return self._explicit._atoms

    @property
    def _corners(self) -> Array:
        return self._explicit._corners

    @property
    def _landmarks(self) -> Array:
        return self._explicit._landmarks

    @property
    def _reach(self) -> float:
        return self._explicit._reach
