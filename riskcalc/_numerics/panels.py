"""Integrating a function whose values are themselves known only to within an error.

The sf of an aggregate loss is such a function. The range is cut into panels, and on each the
function is replaced by the polynomial through 17 of its values, written as a Chebyshev series. For
a smooth function the terms of that series fall quickly, so its last terms tell how well it fits.
"""

from collections.abc import Callable

import numpy as np
from numpy.polynomial import chebyshev

from riskcalc._checks import Array

# The nodes on [-1, 1] include both ends, so that no steep stretch can hide beside one.
NODES = chebyshev.chebpts2(17)
FIT = np.linalg.inv(chebyshev.chebvander(NODES, len(NODES) - 1)).T  # values -> coefficients
# The mean of each Chebyshev polynomial over [-1, 1]. From these come the weights that give the mean
# over a panel from the values at its nodes, which is the rule of Clenshaw and Curtis.
_MEANS = [0 if n % 2 else 1 / (1 - n**2) for n in range(len(NODES))]
_WEIGHTS = FIT @ _MEANS
_MOST_HALVINGS = 40  # after which a panel is about 1e-12 of its first width
_MOST_PANELS = 2**12  # in one round of halving, which bounds the work


def nodes_of(low: Array, high: Array) -> Array:
    """The nodes of each panel, in a row of their own."""
    return low[:, None] + np.outer(high - low, NODES + 1) / 2


def misfit_of(series: Array) -> Array:
    """How far each row's Chebyshev series may be from its function, by its last terms."""
    # Three terms are looked at, since one or two may be small by symmetry or by chance.
    return 2 * np.abs(series[:, -3:]).max(axis=1)


def integral(
    f: Callable[[Array], tuple[Array, Array]], cuts: Array, allowed: float
) -> tuple[float, float]:
    """The integral of f from the first cut to the last, and its error.

    f gives values and their errors. Panels are halved until the error of the rule is under
    `allowed`, or is lost among those of the values.
    """
    low, high = cuts[:-1], cuts[1:]
    value = error = 0.0
    for halvings in range(_MOST_HALVINGS):
        if not low.size:
            break
        x = nodes_of(low, high)
        widths = high - low
        values, errors = (column.reshape(x.shape) for column in f(x.ravel()))
        misfits = widths * misfit_of(values @ FIT)  # the error of the rule on each panel
        noise = widths * (errors @ _WEIGHTS)  # and the error that comes from the values

        # Each round may use up half of what is still allowed.
        rough = misfits > np.maximum(allowed / (2 * len(low)), 2 * noise)
        out_of_work = halvings == _MOST_HALVINGS - 1 or len(low) > _MOST_PANELS
        if misfits.sum() <= allowed or out_of_work:
            rough[:] = False
        done = ~rough
        value += widths[done] @ (values[done] @ _WEIGHTS)
        error += np.maximum(misfits, noise)[done].sum()
        allowed -= min(misfits[done].sum(), allowed / 2)

        # Halve the panels that are still rough.
        middle = (low + high)[rough] / 2
        low, high = np.r_[low[rough], middle], np.r_[middle, high[rough]]
    return float(value), float(error)
