"""What a distribution knows to be inexact in itself, such as the tail past the end of a grid.

Such a fault does not call for a warning at once, because it may be far from all that the user will
ask. So the distribution records it as a `Doubt`. Every operation carries the doubts of its parts
along, and a public method warns only if one of them could change its answer.
"""

import math
from typing import NamedTuple

import numpy as np

from riskcalc._checks import Array, warn
from riskcalc._numerics.limits import FUZZ, RTOL
from riskcalc.claims.estimates import AIM


class Doubt(NamedTuple):
    """From `start` to `stop`, a distribution's cdf and sf may be off by `size`.

    If `stop` is infinite, that much probability may be misplaced at amounts of about `reach`.
    A `reach` of 0 says that none is moved far.
    """

    start: float
    stop: float
    size: float
    reach: float
    why: str  # follows the name of the answer in the warning

    def warn(self, what: str, error: float | None = None) -> None:
        """Warn that the answer `what` may have this error, or else that a probability may."""
        if error is None:
            warn(f"{what} {self.why}. A probability may be off by about {self.size:.0e}")
        else:
            warn(f"{what} {self.why}. The error may be about {error:.0e}")

    def covers(self, x: Array) -> Array:
        """Whether each amount is in doubt. The range includes its two ends."""
        if self.stop < math.inf:
            return (x >= self.start) & (x <= self.stop)
        return (x * (1 + FUZZ) >= self.start) & (x < np.inf)

    def on_moment(self, k: int, centre: float, tail_index: float) -> float:
        """How much the kth moment about `centre` may be off."""
        if self.stop < math.inf:
            # The moment is an integral of k |x - centre|^(k - 1) times the sf or the cdf.
            lever = max(abs(self.start - centre), abs(self.stop - centre))
            return self.size * k * (self.stop - self.start) * np.float64(lever) ** (k - 1)
        # This is size * reach^k, in a form that cannot overflow too soon.
        at_reach = (self.size ** (1 / k) * np.float64(self.reach)) ** k
        # If the probability is spread past `reach` as a power tail, its moment is larger by this
        # factor. We apply the factor twice, because the power itself is in doubt.
        further = 1 + k / (tail_index - k)
        return at_reach * further**2


def doubts_given(
    doubts: list[Doubt], cuts: tuple[float, ...], ends: tuple[float, float], mass: float
) -> list[Doubt]:
    """The doubts about a loss, once it is cut down to a part of this `mass`, with these `ends`.

    An error at one of the `cuts` is an error in the mass, which every answer then shares.
    """
    low, high = ends
    found = []
    for doubt in doubts:
        share = doubt.size / mass
        if share > AIM * RTOL and doubt.covers(np.array(cuts)).any():
            found.append(Doubt(low, high, share, max(doubt.reach, low), doubt.why))
        elif doubt.start <= high and doubt.stop >= low:
            reach = max(doubt.reach, low) if doubt.reach else 0
            found.append(doubt._replace(size=share, reach=reach))
    return found
