"""From a distribution's formulas to a cdf and an sf that can be trusted, however far out.

Formulas fail in the tail in two ways. One that takes 1 - cdf runs out of digits near 1e-16, and
one with a power of x in it overflows while there is still probability to come. So the sf is
checked against the density, and against the way it ends. Where it fails, the density is
integrated; where that fails too, a power tail is carried on by a fit; and what is still unknown
becomes a `Doubt`.

given         the formulas, whether SciPy's or the user's own, and where to try them
curve         the result: a cdf, an sf, their knots and the kind of the tail
from_density  a curve by integrating the density
steps         the atoms in a user's function, and the refusal of one that is no sf
from_sf       a curve by following the sf

Four words recur. The *knots* are amounts that cut the support into intervals, on each of which
Gauss's rule integrates the sf to 13 digits. An sf is *coarse* if it was worked out as 1 less
something, so that its error is about 1e-16 however small its value. A formula is *sound* where it
keeps its digits, and its tail is *lost* if it gives 0 or NaN while there is probability to come.
"""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from riskcalc._numerics.limits import RTOL
from riskcalc._pickling import ByValue
from riskcalc.claims.formulas.curve import Curve
from riskcalc.claims.formulas.from_density import integrated
from riskcalc.claims.formulas.from_sf import followed
from riskcalc.claims.formulas.given import Formulas, of_family, of_variable, on_arrays

__all__ = ["Formulas", "Survival", "of_family", "of_variable", "on_arrays"]

_DIVERGES = 1e100  # an integral this large was stopped only by the largest float
_NEARLY_ONE = RTOL / 10  # a density whose integral is this close to 1 is scaled to make it 1


class Survival:
    """A distribution's formulas, and the `Curve` that is made of them when it is first needed."""

    def __init__(self, given: Formulas) -> None:
        self.given = given

    def __reduce__(self) -> tuple[Any, ...]:
        return Survival, (ByValue(self.given),)

    @cached_property
    @np.errstate(all="ignore")
    def curve(self) -> Curve:
        given = self.given
        if not given.density_first:
            return followed(given)
        curve, mass = integrated(given, given.low, expected=1.0)
        if curve:
            return curve

        # The density has not integrated to 1. The formulas may offer another way.
        if given.cdf or given.sf:
            return followed(given)
        if abs(mass - 1) < _NEARLY_ONE:  # a constant in the formula that lacks its last digits
            curve, _ = integrated(_divided_by(given, mass), given.low, expected=1.0)
            if curve:
                return curve

        if given.name.startswith("stats."):  # the formula is not the user's to correct
            raise given.useless
        integral = f"{mass:.12g}" if mass < _DIVERGES else "infinity"
        raise ValueError(
            f"the density of {given.name} integrates to {integral}, not 1. Check its constant, and "
            "give the range on which the formula holds as support=(a, b). If both are right, it "
            "has a pole or a spike too narrow to integrate: give the cdf instead"
        )


def _divided_by(given: Formulas, mass: float) -> Formulas:
    """The same formulas, with the density divided by `mass`."""
    log_density = given.log_density
    assert log_density
    return replace(given, log_density=lambda x: log_density(x) - np.log(mass))
