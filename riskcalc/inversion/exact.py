"""The atoms of S, handled apart from the Fourier series, which follows a jump badly.

S has an atom from each year in which every claim falls on an atom of its severity. For discrete
claims these are all the years. If the atoms lie on a lattice, `LatticePart` finds them all by the
tilted FFT of chapter 7, with no error from a grid. Otherwise `ListedPart` holds the likeliest.

When it is called, each gives its part of the inverse transform in the table in `__init__.py`. Its
`spectrum` is its part of the mgf, which `fourier.py` subtracts before it inverts the rest.
"""

import numpy as np
from scipy.fft import irfft, rfft

from riskcalc._checks import Array
from riskcalc._numerics import fold
from riskcalc._numerics.limits import FUZZ
from riskcalc.claims import Claim
from riskcalc.claims.discrete import Discrete, Points
from riskcalc.inversion.fourier import move_to_nodes, transform_nodes
from riskcalc.inversion.plan import Plan

# The frequencies that are handled at a time, to bound the memory for a long lattice.
_BLOCK = 2**16
# This stands in for the logarithm of 0, which could not be subtracted from itself.
_LOG_OF_ZERO = -1e300


class LatticePart:
    """All the atoms of S, when they lie on the multiples of `step`.

    Let z = exp(s step). For a positive tilt, the sum of z^j P(S > j step) over all whole numbers j,
    negative ones included, is M(s) / (z - 1). So on a lattice, z - 1 takes the place of s, both in
    the severity's transform and in the inversion.
    """

    complete = True

    def __init__(self, plan: Plan, step: float) -> None:
        self.plan = plan
        self.step = step
        self.size = round(plan.period / step)
        total = plan.total
        # For each severity, M_X(s) - 1 is (z - 1) times the first of this pair, less the second.
        claims = [self._transform_sf(X, p) for X, p in zip(total.claims, total.paid, strict=True)]

        # A series will need the mgf of the atoms, unless they are all that there is.
        frequencies = self.size // 2 + 1
        self._log_mgf = np.empty(0 if total.discrete else frequencies, complex)
        transform = claims[0][0]  # we overwrite this array, because a fine lattice is large

        # At the frequency k, z = exp(tilt + angle k).
        tilt = plan.tilt * step
        angle = -2j * np.pi / self.size
        turns = np.expm1(angle * np.arange(min(frequencies, _BLOCK)))
        for start in range(0, frequencies, _BLOCK):
            stop = min(start + _BLOCK, frequencies)
            block = slice(start, stop)
            # (1 + a)(1 + b) - 1 = a + (1 + a) b, which keeps its digits when z is near 1.
            first = np.expm1(tilt + angle * start)
            z_minus_one = first + (1 + first) * turns[: stop - start]

            log_mgf = total.log_mgf(z_minus_one * sf[block] - others for sf, others in claims)
            if start == 0:
                self._log_scale = max(log_mgf[0].real, _LOG_OF_ZERO)
            if not total.discrete:
                self._log_mgf[block] = log_mgf

            transform[block] = np.exp(log_mgf - self._log_scale) / z_minus_one
            if plan.order == 2:
                # A premium is a further sum. Here z may be tiny, so it cannot be had from z - 1.
                z = np.exp(tilt + angle * start) * (1 + turns[: stop - start])
                transform[block] *= step * z / z_minus_one
        self._tilted = irfft(transform, self.size, overwrite_x=True)

    def _transform_sf(self, X: Claim, paid: Array) -> tuple[Array, float]:
        """The transform of the tilted sf of a claim's atoms, and the chance of any other payment.

        `paid` is P(X > 0).
        """
        plan = self.plan
        values, probs = X._atoms
        if not plan.total.discrete:  # the cap is off the lattice, so the series has capped claims
            under_cap = values <= plan.cap * (1 + FUZZ)
            values = values[under_cap]
            probs = probs[under_cap]
        points = np.round(np.minimum(values, plan.cap) / self.step).astype(int)
        pmf = np.bincount(points, probs, minlength=2)
        sf = np.cumsum(pmf[:0:-1])[::-1]  # sf[j] is the sum of pmf[j + 1:]

        others = 0 if plan.total.discrete else max(paid.item() - sf[0], 0)
        tilted = sf * np.exp(plan.tilt * self.step * np.arange(len(sf)))
        return rfft(fold(tilted, self.size), self.size), others

    def spectrum(self, size: int, log_scale: float) -> Array:
        """This part of M(s) / exp(log_scale), at the frequencies of a grid of this size."""
        # A lattice's transform repeats itself, and its second half is the conjugate of its first.
        k = np.arange(size // 2 + 1) % self.size
        log_mgf = self._log_mgf[np.minimum(k, self.size - k)]
        log_mgf = np.where(2 * k > self.size, log_mgf.conj(), log_mgf)
        return np.exp(log_mgf - log_scale)

    def __call__(self, y: Array) -> Array:
        j = np.floor(y / self.step * (1 + FUZZ))
        value = self._at_point(j)
        if self.plan.order == 1:  # a probability is constant between lattice points
            return value
        return value + (y / self.step - j) * (self._at_point(j + 1) - value)  # a premium is linear

    def _at_point(self, j: Array) -> Array:
        """The value at j step, with the tilt undone."""
        untilt = np.exp(self._log_scale - self.plan.tilt * self.step * j)
        return untilt * self._tilted[(j % self.size).astype(int)]


class ListedPart:
    """The likeliest atoms of S, when they lie on no usable lattice."""

    def __init__(self, plan: Plan, values: Array, probs: Array, complete: bool) -> None:
        self.plan = plan
        self.atoms = Points(values, probs)
        self.complete = complete

    def spectrum(self, size: int, log_scale: float) -> Array:
        """This part of M(s) / exp(log_scale), at the frequencies of a grid of this size."""
        values, probs = self.atoms._atoms
        masses = np.exp(np.log(probs) + self.plan.tilt * values - log_scale)
        positions = values * (size / self.plan.period)
        cells = (np.floor(positions) % size).astype(int)
        places = positions % 1
        weights = move_to_nodes(places[:, None], masses[:, None], cells, size)
        return transform_nodes(weights, size)

    def __call__(self, y: Array) -> Array:
        if self.plan.order == 1:
            return self.atoms._sf(y) if self.plan.tilt > 0 else -self.atoms._cdf(y)
        return self.atoms._stop_loss(y) if self.plan.tilt > 0 else shortfall(self.atoms, y)


def shortfall(atoms: Discrete, y: Array) -> Array:
    """E[(y - S)+] over these atoms, which is the area under their cdf from 0 to y."""
    edges = np.union1d(0.0, y)
    areas = atoms._areas(edges, of_cdf=True)
    up_to_edge = np.append(0, np.cumsum(areas))
    return up_to_edge[np.searchsorted(edges, y)]
