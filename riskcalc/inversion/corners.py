"""Reading a function beside a corner, where its Fourier series converges slowly.

The series oscillates within some 30 grid points of a corner, and is accurate further out. So we
read it at five points further out, on the same side of the corner, and extrapolate a polynomial
back. That steps over a stretch of amounts, so it is safe only if no narrow cluster of claims can
hide there. `window.py` decides whether to use the result.
"""

import numpy as np

from riskcalc._checks import Array, Function
from riskcalc._numerics import lagrange
from riskcalc._numerics.limits import FUZZ
from riskcalc.claims import Claim
from riskcalc.inversion.survey import Pieces, continuous_sf

# The number of grid points from a corner beyond which its oscillations have died away.
CLEARANCE = 32
# The error of the finer of two grids is taken to be this many times their difference.
SAFETY = 4

# A value is extrapolated from the points at these multiples of the clearance.
_MULTIPLES = np.arange(1.0, 6.0)
# So this many grid points must be free of other corners.
_ROOM = (len(_MULTIPLES) + 1) * CLEARANCE
# The most corners whose repeats along a lattice are looked for.
_MOST_REPEATED = 200
# The relative round-off in an extrapolated survival function.
_ROUND_OFF = 1e-11
# A share of the tilted probability that is small enough to go unseen.
_FAINT = 1e-10


def clear_sides(y: Array, corners: Array, span: float, lattice_step: float | None) -> Array:
    """For each y near a corner, the side with room to extrapolate from: 1 for right, -1 for left.

    It is 0 where no corner is near, or there is no room. If S has atoms on a lattice, every corner
    comes again after each multiple of `lattice_step`.
    """
    y = y * (1 + FUZZ)  # an amount at a corner counts as being just past it
    following = np.searchsorted(corners, y)
    behind = y - corners[following - 1]
    ahead = np.append(corners, np.inf)[following] - y

    if lattice_step:
        # How far y is past the latest repeat of each corner below it.
        past = y[:, None] - corners[:_MOST_REPEATED]
        past = np.where(past > 0, past % lattice_step, np.inf)
        furthest = past.max(axis=1, where=past < np.inf, initial=0)
        behind = np.minimum(behind, past.min(axis=1))
        ahead = np.minimum(ahead, lattice_step - furthest)

    is_near = np.minimum(behind, ahead) < CLEARANCE * span
    has_room = np.maximum(behind, ahead) > _ROOM * span
    away_from_corner = np.where(behind < ahead, 1, -1)
    return np.where(is_near & has_room, away_from_corner, 0)


def extrapolate(f: Function, y: Array, step: Array | float) -> Array:
    """f(y), from values of f further away. `step` is the span, or minus it to use the left side."""
    points = y[:, None] + np.outer(step, CLEARANCE * _MULTIPLES)
    weights = lagrange(_MULTIPLES, np.zeros(1))[0]
    return f(points.ravel()).reshape(points.shape) @ weights


def hides_cluster(X: Claim, pieces: Pieces, tilt: float, step: float) -> bool:
    """Whether extrapolating with this step and with half of it could agree, and both be wrong.

    We know the claim's own survival function, so we try both on that, wherever it has fine detail.
    """
    narrow = (pieces.width > 0) & (pieces.width < _ROOM * abs(step))
    x = pieces.start[narrow]

    # Leave out any stretch with a corner in it. That is a corner of S too, and is never crossed.
    near_end = x * (1 + np.copysign(FUZZ, step))
    far_end = x + _ROOM * step
    corners_before = np.searchsorted(X._corners, np.minimum(near_end, far_end), side="right")
    corners_by_end = np.searchsorted(X._corners, np.maximum(near_end, far_end))
    x = x[(corners_by_end <= corners_before) & (far_end > 0)]
    if not x.size:
        return False

    def sf(amounts: Array) -> Array:
        return continuous_sf(X, amounts)

    coarse = extrapolate(sf, x, step)
    fine = extrapolate(sf, x, step / 2)
    true_error = np.abs(fine - sf(x))
    estimated_error = SAFETY * np.abs(fine - coarse)
    unseen = true_error - estimated_error - _ROUND_OFF * X._sf(x)
    return bool((unseen * np.exp(tilt * x) > _FAINT * pieces.whole_mass).any())
