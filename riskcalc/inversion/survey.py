"""The size of a severity's Fourier transform at high frequencies, which `ripples.py` needs.

The severity is first cut at its knots into pieces, and each piece into a few slices on which the
density is taken to be constant. The widths of the pieces alone give a bound, since a piece that is
much wider than a wave cancels itself out. To do better, `measure` transforms the slices. That is
cheap, because a single claim needs only a short period.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.fft import rfft

from riskcalc._checks import Array
from riskcalc._numerics.limits import FUZZ
from riskcalc.claims import Claim
from riskcalc.claims.discrete import Discrete, Points
from riskcalc.inversion.plan import Plan

# The octaves that are looked at. Past them, even a full ripple moves the cdf by less than 1e-14.
OCTAVES = 40
# The points of a survey's grid in its shortest wave. With these, at most 1.2% of it is lost.
POINTS_PER_WAVE = 4

_SLICES = 4  # in each piece
# A piece of width d passes on at most _DAMPING / (w d) of its mass at the frequency w. It passes on
# none once w d is past _SMOOTH, for then it merely joins up with its neighbours.
_DAMPING = 4
_SMOOTH = 16
# A slice with less than this share of the probability makes no ripple either.
_FAINT = 1e-9
# For the bound, w d in the first octave is rounded down to a power of 2 between these exponents.
_NARROWEST = -OCTAVES - 4
_WIDEST = 8

# A survey's period is this many times the root mean square claim. That finds each peak to 1%.
_PERIOD = 22
# From this many claims a year, its grid is made finer in proportion, by up to the same factor.
_MANY_CLAIMS = 64
# The fewest and the most points on that grid, and the most that are spent on making it finer.
_FEWEST_POINTS = 2**11
_MOST_POINTS = 2**21
_MOST_SPARE_POINTS = 2**18
# A piece this many times narrower than every wave is a point. One as much wider adds nothing.
_FAR_APART = 1000


class Pieces(NamedTuple):
    """A severity's tilted probability above 0 and up to the cap, as atoms and slices."""

    start: Array
    width: Array  # of the piece from which the slice is cut; 0 for an atom
    mass: Array
    capped: float  # what lies past the cap, and so sits at it

    @classmethod
    def of(cls, claim: Claim, plan: Plan) -> "Pieces":
        """The atoms and slices of this severity, under the plan's cap and tilt."""
        rows = []
        for share, X in claim._parts:
            values, probs = X._atoms
            kept = (values > 0) & (values <= plan.cap * (1 + FUZZ))
            rows.append((values[kept], np.zeros_like(values[kept]), share * probs[kept]))
            if not isinstance(X, Discrete):
                start, width, mass = _slices(X, plan.cap)
                rows.append((start, width, share * mass))
        start, width, mass = (np.concatenate(column) for column in zip(*rows, strict=True))

        middle = start + width / (2 * _SLICES)
        past_cap = claim._sf(np.array([plan.cap])).item()
        capped = past_cap * np.exp(plan.tilt * plan.cap)
        return cls(start, width, mass * np.exp(plan.tilt * middle), capped)

    @property
    def end(self) -> Array:
        return self.start + self.width / _SLICES

    @property
    def is_atom(self) -> Array:
        return self.width == 0

    @property
    def whole_mass(self) -> float:
        """All the tilted probability above 0."""
        return self.mass.sum() + self.capped

    def is_sharp(self, w: float) -> Array:
        """Whether each is narrow and heavy enough to make a ripple at the frequency w or above."""
        return (self.width * w < _SMOOTH) & (self.mass > _FAINT * self.mass.sum())

    def strength_bound(self, w: Array, chosen: Array) -> Array:
        """A bound on the transform of the chosen slices, at each frequency w and above."""
        exponents = np.floor(np.log2(self.width[chosen] * w[0]).clip(_NARROWEST, _WIDEST))
        classes = exponents.astype(int) - _NARROWEST
        masses = np.bincount(classes, self.mass[chosen], _WIDEST - _NARROWEST + 1)
        # The product w d, with a row for each frequency and a column for each class of width.
        angles = np.outer(w / w[0], 2.0 ** np.arange(_NARROWEST, _WIDEST + 1))
        passed_on = np.where(angles < _SMOOTH, np.minimum(_DAMPING / angles, 1), 0)
        return passed_on @ masses


def continuous_sf(X: Claim, x: Array) -> Array:
    """P(X > x), leaving out the atoms of X."""
    values, probs = X._atoms
    if not values.size:
        return X._sf(x)
    return X._sf(x) - Points(values, probs)._sf(x)


def _slices(X: Claim, cap: float) -> tuple[Array, Array, Array]:
    """For each slice up to the cap: its start, the width of its piece, and its probability."""
    knots = X._knots(np.array([0, min(cap, X._reach)]))
    if len(knots) > 2 and cap < X._reach:
        knots = np.delete(knots, -2)  # the cap may leave a sliver, which is not a cluster
    widths = np.diff(knots)
    offsets = np.outer(widths, np.arange(_SLICES) / _SLICES)  # a row for each piece
    starts = (knots[:-1, None] + offsets).ravel()
    masses = -np.diff(continuous_sf(X, np.append(starts, knots[-1])))
    return starts, np.repeat(widths, _SLICES), masses.clip(0)


class Peaks(NamedTuple):
    """The highest peak of a transform in each octave, as a share of its value at w = 0."""

    of_atoms: Array
    of_rest: Array
    octaves: int  # the number of octaves for which this has been settled


def measure(severities: list[Pieces], expected: Array, lowest: float, octaves: int) -> Peaks | None:
    """The peaks for a mixture of severities, in the first `octaves` from the frequency `lowest`.

    `expected` has the expected number of claims of each. Returns None if nothing in them is sharp.
    """
    sharp = np.concatenate([p.is_sharp(lowest) for p in severities])
    if not sharp.any():
        return None
    pieces = Pieces(
        start=np.concatenate([p.start for p in severities]),
        width=np.concatenate([p.width for p in severities]),
        mass=np.concatenate([n * p.mass for n, p in zip(expected, severities, strict=True)]),
        capped=0,
    )
    x = pieces.end[sharp]
    weights = pieces.mass[sharp] / pieces.mass[sharp].sum()

    # Amounts are scaled before they are squared, since a square may underflow or overflow.
    largest = x.max()
    period = _PERIOD * largest * math.sqrt((x / largest) ** 2 @ weights)
    # The highest frequency is lowest * 2^octaves, and each of its waves needs its points.
    needed = POINTS_PER_WAVE * lowest * 2.0**octaves * period / (2 * np.pi)
    size = _grid_size(needed, expected.sum())
    # Points to spare go equally on a longer period and a finer span, which both sharpen the peaks.
    period *= math.sqrt(max(size / needed, 1))
    k = np.arange(1, size // POINTS_PER_WAVE + 1)
    w = 2 * np.pi / period * k

    is_atom = pieces.is_atom
    of_atoms = _transform_points(pieces.start[is_atom], pieces.mass[is_atom], period, size)
    of_rest = _transform_slices(pieces, lowest, w, size)

    # Allow for a peak that falls between two frequencies, and for the error of the splines.
    variance = ((x - x @ weights) / period) ** 2 @ weights  # in units of the period
    margin = 1 + np.pi**2 * variance / 2 + 2 * (k / (0.75 * size)) ** 4

    # Every transform falls away from w = 0. That is no ripple, so skip it until it first turns up.
    rises = np.diff((of_atoms + of_rest).real, prepend=np.inf) > 0
    has_turned = np.logical_or.accumulate(rises)
    octave = np.floor(np.log2(w / lowest)).astype(int)
    used = has_turned & (octave >= 0) & (octave < OCTAVES)

    def peaks(transform: Array, mass: float) -> Array:
        highest = np.zeros(OCTAVES)
        if mass > 0:
            np.maximum.at(highest, octave[used], (margin * np.abs(transform))[used] / mass)
        return highest

    # If even the largest grid falls short, whatever is finer than it is taken to be 0.
    settled = min(octave[-1], octaves) if needed <= size else OCTAVES
    return Peaks(
        of_atoms=peaks(of_atoms, pieces.mass[is_atom].sum()),
        of_rest=peaks(of_rest, pieces.mass[~is_atom].sum()),
        octaves=settled,
    )


def _grid_size(needed: float, claims: float) -> int:
    """A power of 2 for a survey's grid. Each claim adds error, so more claims need more points."""
    finer = np.clip(claims / _MANY_CLAIMS, 1, _MANY_CLAIMS)
    wanted = max(needed, min(needed * finer, _MOST_SPARE_POINTS))
    return 2 ** math.ceil(math.log2(np.clip(wanted, _FEWEST_POINTS, _MOST_POINTS)))


def _transform_slices(pieces: Pieces, lowest: float, w: Array, size: int) -> Array:
    """The transform of the slices: that of the jumps in the density at their ends, over i w."""
    start, width, mass, _ = pieces
    period = 2 * np.pi / w[0]
    # The two jumps of a very narrow slice would cancel in round-off, so it is taken as a point.
    is_point = (width > 0) & (width * w[-1] < 1 / _FAR_APART)
    is_slice = (width > 0) & ~is_point & (width * lowest < _FAR_APART)

    density = mass[is_slice] / (width[is_slice] / _SLICES)
    ends = np.concatenate([start[is_slice], pieces.end[is_slice]])
    jumps = _transform_points(ends, np.concatenate([density, -density]), period, size)
    return jumps / (1j * w) + _transform_points(start[is_point], mass[is_point], period, size)


def _transform_points(x: Array, masses: Array, period: float, size: int) -> Array:
    """The sum of mass times exp(-i w x), for w = 2 pi k / period and k = 1, ..., size / 4.

    Each mass is spread over four grid points by a cubic spline. After the FFT we divide by the
    spline's own transform, which is the fourth power of the sinc function.
    """
    frequencies = size // POINTS_PER_WAVE
    if not x.size:
        return np.zeros(frequencies, complex)
    position = x / period % 1 * size
    cell = position.astype(int)
    u = position % 1
    # Six times the shares of the four points round the mass, from left to right.
    spline = [(1 - u) ** 3, 4 - 6 * u**2 + 3 * u**3, 1 + 3 * u + 3 * u**2 - 3 * u**3, u**3]
    points = np.concatenate([(cell + offset) % size for offset in (-1, 0, 1, 2)])
    shares = np.concatenate([masses * weight / 6 for weight in spline])
    grid = np.bincount(points, shares, size)
    k = np.arange(1, frequencies + 1)
    return rfft(grid)[1 : frequencies + 1] / np.sinc(k / size) ** 4
