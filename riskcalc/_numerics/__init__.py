"""Numerical tools, which work on plain arrays and functions and know no distribution's class.

limits      the shared tolerances, and the floors for numbers that are too small
recursion   Panjer's sum
products    convolutions and convolution powers, by direct summation
chernoff    the search for the best t in Chernoff's bound
grids       interpolating, wrapping and summing values on a grid, and finding its span
moments     from moments to cumulants and back
logarithms  logarithms that keep their digits for complex arguments
stirling    ratios of large gamma functions
roots       where a function first reaches a value, as for a quantile
quadrature  integrals of a function that is known to full accuracy
panels      integrals of a function whose values have errors
tails       the power or the exponential rate at which a function falls
once        answers that are kept for the length of one call
"""

from riskcalc._checks import Function
from riskcalc._numerics.grids import among, common_step, fold, lagrange, merge, running_sum, snap
from riskcalc._numerics.logarithms import log1p, times
from riskcalc._numerics.moments import compose, cumulant_from_moments, moment_from_cumulants
from riskcalc._numerics.quadrature import NODES, WEIGHTS, integrals, integrate, ladder, refine
from riskcalc._numerics.roots import crossing

__all__ = [
    "NODES", "WEIGHTS", "Function", "among", "common_step", "compose", "crossing",
    "cumulant_from_moments", "fold", "integrals", "integrate", "ladder", "lagrange", "log1p",
    "merge", "moment_from_cumulants", "refine", "running_sum", "snap", "times",
]  # fmt: skip
