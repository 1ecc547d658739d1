"""Reading a function beside a corner, where its Fourier series converges slowly.

The value is extrapolated from points further from the corner, on the same side. That steps over a
stretch of amounts, so it is sound only if no narrow cluster of claims can hide there.
"""

from collections.abc import Callable

import numpy as np

from riskcalc._checks import FUZZ, Array
from riskcalc._numerics import lagrange
from riskcalc.claims import Claim
from riskcalc.claims.discrete import Points
from riskcalc.inversion.ripples import Pieces

CLEARANCE = 32  # grid points from a corner, beyond which its ringing has died away
SAFETY = 4  # on the difference between two grids
_LEANS = np.arange(1.0, 6.0)  # the multiples of the clearance from which a value is extrapolated
REACH = (len(_LEANS) + 1) * CLEARANCE  # grid points that must be free of other corners
_NOISE = 1e-11  # in an extrapolated sf, relative to it
_FAINT = 1e-10  # a share of the tilted probability that may go unseen


def extrapolate(f: Callable[[Array], Array], y: Array, step: Array | float) -> Array:
    """f(y), from amounts some grid steps away: to the right for a positive step."""
    points = y[:, None] + np.outer(step, CLEARANCE * _LEANS)
    return f(points.ravel()).reshape(points.shape) @ lagrange(_LEANS, np.zeros(1))[0]


def hides_cluster(X: Claim, pieces: Pieces, tilt: float, step: float) -> bool:
    """Whether extrapolating on this step and on its half could agree, and both be wrong.

    The claim's own sf is known, so the two are tried on that, wherever it has fine detail.
    """
    x = pieces.start[(pieces.width > 0) & (pieces.width < REACH * abs(step))]
    far = x + REACH * step
    ends = np.sort([x * (1 + np.copysign(FUZZ, step)), far], axis=0)
    before, after = (
        np.searchsorted(X._corners, ends[0], "right"),
        np.searchsorted(X._corners, ends[1]),
    )
    x = x[(before >= after) & (far > 0)]  # a corner in the way would be one of the total's too
    if not x.size:
        return False

    def sf(x: Array) -> Array:
        values, probs = X._atoms
        return X._sf(x) - (Points(values, probs)._sf(x) if values.size else 0)

    coarse, fine = extrapolate(sf, x, step), extrapolate(sf, x, step / 2)
    unseen = np.abs(fine - sf(x)) - SAFETY * np.abs(fine - coarse) - _NOISE * X._sf(x)
    return bool((unseen * np.exp(tilt * x) > _FAINT * (pieces.mass.sum() + pieces.capped)).any())
