"""A bound on any ripple in the distribution of S that is too fine for a grid: Section 13.9.

If claims cluster round the multiples of some amount, so does S. Two grids that are both too coarse
to show this would agree, and both be wrong. The ripple at the frequency w has the size of

    |M_S(tilt + i w)|, which is at most P_N(|M_X(tilt + i w)|).

So it is enough to know the size of the severity's transform, far past the frequencies of the grid
for S. We first bound that size, which is quick. Where the bound is too large to be ignored, we
measure it. `survey.py` does both for one severity, and this module draws the conclusions for S.

Frequencies are handled by octaves, each of which runs from some w to 2 w. A severity's strength in
an octave is the greatest size of its transform there, leaving out its atom at 0.

For example, take a Poisson count with mean 1,000 and no tilt, so that P_N(z) = exp(-1000 (1 - z)).
A strength of 0.9 allows a ripple of size exp(-100) at most, and the octave can be ignored. In
Example 13.6 the strength is 0.99934, and the size is 0.52.

The steps are these, and a first reading can stop after them.

1. `__init__` bounds each strength from the shape of the severity alone.
2. `_update_sizes` puts the strengths into the pgf, as above, and keeps the octaves that may ripple.
   `_limits` spares it the ripples that the two grids would show anyway.
3. `error` turns the sizes into an error in the answer, which the window adds to its own estimate.
4. If that is more than the question allows, `survey` replaces the bounds by measured strengths.
   This usually happens near a quantile, where the error must be tiny, even for a smooth severity.
5. If the error is still too large, the ripple is real, and the window halves its span.
"""

import math
from functools import cached_property

import numpy as np

from riskcalc._checks import Array
from riskcalc.inversion.fourier import SmoothPart
from riskcalc.inversion.survey import OCTAVES, POINTS_PER_WAVE, Pieces, measure

# A piece that is wider than this share of its amount is broad, and makes no cluster.
_NARROW = 0.4
# With this many grid points to a clustered claim, the grids see its jumps and corners themselves.
_RESOLVED = 256
# Then a ripple of up to this many times what they see already shows in their difference.
_STANDS_OUT = 4
# An allowance for an octave's other peaks, beside its highest.
_OTHER_PEAKS = 4
# If there are more severities than this, they are measured together.
_MOST_SEPARATE = 8
# The further tilts that are tried, times the largest claim that can make a ripple.
_FURTHER_TILTS = 2.0 ** np.arange(-14, 9)
# To save work, the other claims are then rounded up to these shares of the largest.
_ROUNDED_SHARES = 2.0 ** (np.arange(-160, 1) / 8)
# This stands in for an infinite number of claims, and leaves room to multiply by a tilted mass.
_ENDLESS = 1e100


class Ripples:
    """What one grid may miss. `all_atoms_out` says that it need not find any atom of S."""

    def __init__(self, grid: SmoothPart, pieces: list[Pieces], all_atoms_out: bool) -> None:
        self.grid = grid
        self.plan = grid.plan
        self.pieces = pieces
        self.all_atoms_out = all_atoms_out
        # The frequency at which each octave starts. The first is where the series fades out.
        self.w = np.pi / (2 * grid.span) * 2.0 ** np.arange(OCTAVES)
        self.octaves_measured = 0

        # Bounds on the strengths, with a row for each severity and a column for each octave. They
        # are kept apart for the atoms, whose transform never dies away, and for the rest.
        self.of_atoms = np.array([np.full(OCTAVES, p.mass[p.is_atom].sum()) for p in pieces])
        self.of_rest = np.array([p.strength_bound(self.w, ~p.is_atom) for p in pieces])

        self._floor, self._ceiling = self._limits()
        self._update_sizes()

    def error(self, y: Array) -> Array:
        """A bound on the height of the largest ripple at each amount."""
        return np.exp(self._log_heights(y).max(axis=0, initial=-np.inf))

    def survey(self, y: float, allowed: float) -> bool:
        """Measure the octaves whose bound at y is too large. Say whether there was any to do."""
        too_large = self._log_heights(np.array([y]))[:, 0] > math.log(allowed / 2)
        octaves = self._rippled[too_large]
        if not octaves.size or octaves[-1] < self.octaves_measured:
            return False

        claims = np.arange(len(self.pieces))
        # Measure each severity by itself, unless there are many.
        groups = np.split(claims, len(claims)) if len(claims) <= _MOST_SEPARATE else [claims]
        wanted = min(octaves[-1] + 2, OCTAVES)  # with one to spare, for a nearby amount
        self.octaves_measured = min(self._measure(group, wanted) for group in groups)
        self._update_sizes()
        return True

    def _size(self, strengths: Array) -> Array:
        """|M_S| / M_S(tilt) in the worst case, when the severities' transforms are all in phase."""
        plan = self.plan
        at_tilt = np.array(plan.cgf.excesses(np.array([plan.tilt])))  # M_X(tilt) - 1
        # At the frequency w, a severity's transform is smaller than at 0 by at least this much.
        lost = np.array([[p.whole_mass] for p in self.pieces]) - strengths
        log_mgf = plan.total.log_mgf(np.maximum(at_tilt - lost, -1))
        return np.exp(log_mgf - plan.total.log_mgf(at_tilt))

    def _limits(self) -> tuple[float, Array]:
        """The size under which a ripple needs no allowance, and the most in each octave."""
        span = self.grid.span
        of_broad = []
        resolved = True
        for p in self.pieces:
            narrow = p.width <= _NARROW * (p.start + p.width)
            of_broad.append(p.strength_bound(self.w, ~narrow))
            # Is the mean of the clustered claims many grid points long?
            if p.start[narrow] @ p.mass[narrow] < _RESOLVED * span * p.mass[narrow].sum():
                resolved = False
        floor = _STANDS_OUT * self.grid.largest_seen if resolved else 0.0

        # Broad pieces make no ripple of their own, nor with atoms whose spacing the grid can see.
        harmless = np.array(of_broad)
        step = self.plan.step
        sees_spacing = step >= 2 * POINTS_PER_WAVE * span if step else resolved
        if self.all_atoms_out and sees_spacing:
            harmless = harmless + self.of_atoms
        ceiling = self._size(self.of_atoms + self.of_rest) - self._size(harmless)
        return floor, ceiling.clip(0)

    def _update_sizes(self) -> None:
        """From the strengths, find which octaves have a ripple, and bound its size in two ways."""
        strengths = self.of_atoms + self.of_rest
        taken_out = self.of_atoms if self.all_atoms_out else np.zeros_like(self.of_atoms)
        sizes = np.minimum(self._size(strengths) - self._size(taken_out), self._ceiling)
        self._rippled = np.flatnonzero(sizes > self._floor)
        self._log_sizes = np.log(sizes[self._rippled])

        # A ripple of size 1 is as high as the tilted density, and each integration divides it by w.
        heights = _OTHER_PEAKS * self.grid.density_bound / self.w**self.plan.order
        self._log_units = (np.log(heights) + self.grid.log_scale)[self._rippled]

        # Only clustered claims make a ripple, and they may be unlikely to add up to as much as y.
        # A further tilt tells how unlikely, as in Chernoff's bound. There is a column for each.
        _, gains = self._further_tilts
        tilted = strengths[:, :, None] + gains[:, None, :]
        sizes = self._size(tilted.reshape(len(self.pieces), -1)).reshape(OCTAVES, -1)
        sizes = np.nan_to_num(sizes, nan=np.inf, posinf=np.inf)
        self._log_tilted_sizes = np.log(sizes)[self._rippled]

    @cached_property
    def _further_tilts(self) -> tuple[Array, Array]:
        """Further tilts, and the most that each can add to each severity's strength."""
        amounts = []
        masses = []
        for p in self.pieces:
            sharp = p.is_sharp(self.w[0])
            amounts.append(p.end[sharp])
            masses.append(p.mass[sharp])
        largest = max(x.max(initial=0) for x in amounts)
        rounded = largest * _ROUNDED_SHARES if largest > 0 else _ROUNDED_SHARES
        tilts = _FURTHER_TILTS / rounded[-1]

        rounded_masses = [
            np.bincount(np.searchsorted(rounded[:-1], x), mass, len(rounded))
            for x, mass in zip(amounts, masses, strict=True)
        ]
        # The tilt t adds mass (exp(t x) - 1) for a mass at x.
        return tilts, np.array(rounded_masses) @ np.expm1(np.outer(rounded, tilts))

    def _log_heights(self, y: Array) -> Array:
        """The log of the ripple's height, for each octave that has one (rows) at each y."""
        tilts, _ = self._further_tilts
        rows = np.arange(len(self._rippled))
        log_sizes = self._log_sizes[:, None]
        for amount in (y.min(), y.max()):  # any tilt gives a bound, so try the best for each end
            best = (self._log_tilted_sizes - tilts * amount).argmin(axis=1)
            log_bounds = self._log_tilted_sizes[rows, best, None] - np.outer(tilts[best], y)
            log_sizes = np.minimum(log_sizes, log_bounds)
        return self._log_units[:, None] + log_sizes - self.plan.tilt * y

    def _measure(self, group: Array, octaves: int) -> int:
        """Lower the bounds for these severities to what is found. Return the octaves settled."""
        chosen = [self.pieces[i] for i in group]
        expected = np.minimum(self.plan.total.expected, _ENDLESS)[group]
        found = measure(chosen, expected, self.w[0], octaves)
        if found is None:
            return OCTAVES

        # The ripple of a known lattice has its full size, even if it was too fine to be measured.
        step = self.plan.total.step
        if step:
            frequency = 2 * np.pi / step
            found.of_atoms[(self.w <= frequency) & (frequency < 2 * self.w)] = 1

        settled = slice(found.octaves)
        for i, p in zip(group, chosen, strict=True):
            of_atoms = p.mass[p.is_atom].sum() * found.of_atoms
            of_rest = p.mass[~p.is_atom].sum() * found.of_rest
            self.of_atoms[i, settled] = np.minimum(self.of_atoms[i], of_atoms)[settled]
            self.of_rest[i, settled] = np.minimum(self.of_rest[i], of_rest)[settled]
        return found.octaves
