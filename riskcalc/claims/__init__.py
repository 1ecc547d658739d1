"""Losses: the distributions of claims, payments and aggregate losses, and operations on them.

Three words recur. An *atom* is an amount that has a probability mass of its own. The *sf* is the
survival function, P(X > x). A *doubt* is a note of an error that a loss knows itself to have.

A good order in which to read the modules:

loss, contract                         what a user may call, and what a new kind must supply
expectations, search                   the defaults: moments by integration, quantiles by a search
doubt, estimates                       how a loss keeps track of its own errors
discrete, lattice, sample, whole       losses with atoms only
continuous, textbook, typed, formulas  losses that are given by formulas
convert, discretize                    from what a user gives to a loss, and from a loss to a grid
operations                             `layer`, `mixture`, `truncate` and the like
payment, mapped, mixture, truncated    the kinds of loss that those operations return
conditioned, central, shifted, pool    special cases, which keep aggregate losses accurate and quick
implicit                               what an aggregate loss reads from a table of itself
origin                                 which aggregate loss a payment is made on
display                                summaries and plots
"""

from riskcalc.claims.contract import Claim
from riskcalc.claims.convert import as_claim, as_lattice
from riskcalc.claims.discretize import discretize
from riskcalc.claims.lattice import Lattice
from riskcalc.claims.loss import Loss, LossLike
from riskcalc.claims.operations import claim, layer, mixture, piecewise, retained, truncate
from riskcalc.claims.sample import Sample

__all__ = [
    "Claim", "Lattice", "Loss", "LossLike", "Sample", "as_claim", "as_lattice", "claim",
    "discretize", "layer", "mixture", "piecewise", "retained", "truncate",
]  # fmt: skip
