"""One grid of the inversion: transform the severity, apply the pgf, and transform back.

This is step 3 of Section 13.8. It differs from the FFT method of chapter 7 in that the claims are
never rounded to the grid. For a claim X that is capped at c, integration by parts gives

    M_X(s) - 1 = s * (the integral of exp(s x) P(X > x) from 0 to c).

We find that integral by Gauss's rule in each cell of the grid. It needs no differences of
probabilities, and M_X(s) - 1 keeps its digits when a million claims multiply its error.
"""

from typing import Protocol

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.fft import irfft, rfft
from scipy.special import erfc

from riskcalc._checks import Array
from riskcalc._numerics import NODES, WEIGHTS, fold, lagrange
from riskcalc._numerics.limits import LARGEST_EXPONENT
from riskcalc.claims import Claim
from riskcalc.inversion.plan import Plan

# A value between grid points is interpolated from these eight neighbours.
_NEIGHBOURS = np.arange(-3, 5)
# The series is faded out by a factor that falls smoothly as the frequency rises.
# This steepness makes it 1 - 1e-17 at the lowest frequency, and 1e-17 at the highest.
_FADE = 12
# The last cell ends a little past the cap. Its weights there must not be multiplied by infinity.
_LAST_EXPONENT = LARGEST_EXPONENT + 5
# The rows that are handled at a time, to bound the memory and stay within the processor's cache.
_ROWS_AT_ONCE = 2**15
# The length of each row in a table of phases.
_PHASE_ROW = 256


class ExactPart(Protocol):
    """Atoms of S that have been taken out of the series. `exact.py` has the two kinds."""

    complete: bool  # whether these are all the atoms

    def spectrum(self, size: int, log_scale: float) -> Array:
        """Their part of M(s) / exp(log_scale), at the frequencies of a grid of this size."""


class SmoothPart:
    """The inverse transform on a grid of `size` points, leaving out the atoms in `exact`."""

    def __init__(self, plan: Plan, size: int, exact: ExactPart | None) -> None:
        self.plan = plan
        self.size = size
        self.span = plan.period / size

        # The transform is taken at s = tilt - i w, for the waves that fit into the period k times.
        # A real function needs only k >= 0.
        k = np.arange(size // 2 + 1)
        s = plan.tilt - 2j * np.pi * k / plan.period

        # Transform each severity and apply the pgf: M_S(s) = P_N(M_X(s)).
        log_mgf = plan.total.log_mgf(s * self._transform_sf(X) for X in plan.total.claims)
        # M_S(tilt) may overflow, so we divide by it here, and multiply again in `__call__`.
        self.log_scale = log_mgf[0].real
        mgf = np.exp(log_mgf - self.log_scale)

        # The transform of an atom never dies away, so take out P(S = 0), or all the exact atoms.
        without_zero = mgf - np.exp(np.log(plan.total.at_zero) - self.log_scale)
        if exact:
            remainder = mgf - exact.spectrum(size, self.log_scale)
            self._atom_at_zero = 0.0  # the exact part includes it
        else:
            remainder = without_zero
            self._atom_at_zero = plan.total.at_zero

        # Transform back. A series that is cut off sharply oscillates far from any corner. Fading
        # it out smoothly keeps those oscillations within some 30 points of the corner.
        fade = erfc(_FADE * (2 * k / size - 0.5)) / 2
        tilted = irfft(remainder * fade / s**plan.order, size) / self.span

        # The grid is a circle, so a point near one end has neighbours at the other. Row j of
        # `_around` holds the values at j + _NEIGHBOURS. The rows overlap, and take no more memory.
        tilted = np.concatenate([tilted[_NEIGHBOURS[0] :], tilted, tilted[: _NEIGHBOURS[-1]]])
        self._around = sliding_window_view(tilted, len(_NEIGHBOURS))

        # `ripples.py` needs a bound on the tilted density, and the size of the transform at the
        # frequencies where this grid differs from one with twice its span.
        moduli = np.abs(remainder if exact and exact.complete else without_zero)
        self.density_bound = moduli.sum() * 2 / plan.period
        self.largest_seen = moduli[size // 8 : size // 4].max()

    def _transform_sf(self, X: Claim) -> Array:
        """The integral of exp(s x) P(X > x) from 0 to the cap, for each s."""
        weights = _sf_weights(X, self.plan.cap, self.span)
        x = (np.arange(len(weights))[:, None] + NODES) * self.span
        tilted = weights * np.exp((self.plan.tilt * x).clip(max=_LAST_EXPONENT))
        return transform_nodes(tilted, self.size)

    def __call__(self, y: Array) -> Array:
        """The values at the amounts y: interpolate between grid points, and undo the tilt."""
        position = y / self.span
        cell = np.floor(position)
        neighbours = self._around[(cell % self.size).astype(int)]
        weights = lagrange(_NEIGHBOURS, position - cell)
        values = np.einsum("ij,ij->i", neighbours, weights)  # a weighted sum along each row
        values *= np.exp(self.log_scale - self.plan.tilt * y)

        # Put back the atom at 0. It counts in -P(S <= y) and E[(y - S)+], but not in the others.
        if self.plan.tilt < 0 and self.plan.order == 1:
            values -= self._atom_at_zero
        elif self.plan.tilt < 0 and self.plan.order == 2:
            values += self._atom_at_zero * y
        return values


def _sf_weights(claim: Claim, cap: float, span: float) -> Array:
    """Weights at Gauss's nodes, with a row for each cell of the grid up to the cap.

    For any smooth g, the sum of g(node) times weight is the integral of g(x) P(X > x).
    """
    weights = np.zeros((int(min(cap, claim._reach) / span) + 1, len(NODES)))
    for share, X in claim._parts:  # the components, if the severity is a mixture
        end = min(cap, X._reach)
        cells = int(end / span) + 1
        knots = X._knots(np.array([0, end]))
        has_knot = np.zeros(cells, bool)
        has_knot[(knots / span).astype(int)] = True

        # In a cell with no knot the survival function is smooth, and Gauss's rule serves as it is.
        smooth = np.flatnonzero(~has_knot)
        x = (smooth[:, None] + NODES) * span
        weights[smooth] += X._sf(x.ravel()).reshape(x.shape) * (share * span * WEIGHTS)

        # In another cell it may do all its falling in a sliver. We cut such a cell at its knots,
        # apply the rule to each piece, and move the results to the nodes of the whole cell.
        rough = np.flatnonzero(has_knot)
        cuts = np.concatenate([knots, rough * span, (rough + 1) * span])
        cuts = np.unique(np.minimum(cuts, end))
        middles = (cuts[:-1] + cuts[1:]) / (2 * span)  # of the pieces, in spans
        cell = np.minimum(middles.astype(int), cells - 1)  # the cell that each piece lies in
        in_rough = has_knot[cell]
        cell = cell[in_rough]
        starts = cuts[:-1][in_rough, None]
        widths = np.diff(cuts)[in_rough, None]
        x = starts + widths * NODES
        areas = X._sf(x.ravel()).reshape(x.shape) * (share * widths * WEIGHTS)
        places = x / span - cell[:, None]  # from 0 to 1 within the cell
        weights[rough] += move_to_nodes(places, areas, np.searchsorted(rough, cell), len(rough))
    return weights


def move_to_nodes(places: Array, masses: Array, cells: Array, size: int) -> Array:
    """Share masses among the Gauss nodes of `size` cells, keeping each cell's first moments.

    There is a row of masses for each entry of `cells`, at `places` from 0 to 1 within that cell.
    A node's share of a mass is the weight that it would have in interpolating at that place.
    """
    nodes = len(NODES)
    weights = np.zeros(size * nodes)
    for start in range(0, len(cells), _ROWS_AT_ONCE):
        rows = slice(start, start + _ROWS_AT_ONCE)
        shares = lagrange(NODES, places[rows].ravel()).reshape(*places[rows].shape, nodes)
        at_nodes = np.einsum("pi,pik->pk", masses[rows], shares)  # sums over each row's masses
        positions = cells[rows, None] * nodes + np.arange(nodes)
        weights += np.bincount(positions.ravel(), at_nodes.ravel(), len(weights))
    return weights.reshape(size, nodes)


def transform_nodes(weights: Array, size: int) -> Array:
    """The sum of weight times exp(-2 pi i k (cell + node) / size), for k = 0, ..., size / 2.

    `weights` has a row for each cell and a column for each Gauss node. The points in one column are
    evenly spaced, so their sum is one FFT, times a phase for the node's place within the cell.
    """
    weights = fold(weights, size)  # cells past the end of the period wrap around
    frequencies = size // 2 + 1
    transform = np.zeros(frequencies, complex)
    for column, node in enumerate(NODES):
        # The phases are exp(angle k). A table of products is quicker than one exp for each k.
        angle = -2j * np.pi * node / size
        row_starts = np.exp(angle * np.arange(0, frequencies, _PHASE_ROW))
        phases = np.outer(row_starts, np.exp(angle * np.arange(_PHASE_ROW)))
        transform += rfft(weights[:, column], size) * phases.ravel()[:frequencies]
    return transform
