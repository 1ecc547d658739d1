"""Panjer's sum, which is where `rc.panjer` does its arithmetic.

With f[j] = P(X = j) and g[k] = P(S = k), equation (4.3) of chapter 4 says that

    g[k] = sum((a + b * j / k) * f[j] * g[k - j] for j in range(1, k + 1)) / (1 - a * f[0])

`riskcalc.simple.panjer` is that line in a loop over k. This module adds up the same terms, and
makes no approximation. It differs in three ways.

1. Nothing is subtracted. Since b can be negative, the factor a + b j / k can lose digits. But k
   times that factor is a (k - j) + (a + b) j, and only counts with a >= 0 and a + b >= 0 are sent
   here, so that neither part is negative. Multiplied by k, the equation becomes

       k g[k] = sum over j >= 1 of (u[j] g[k - j] + v[j] (k - j) g[k - j]),

   with u[j] = (a + b) j f[j] / (1 - a f[0]) and v[j] = a f[j] / (1 - a f[0]).

2. The work is done in blocks, because a Python loop over every k is slow. The weights u and v do
   not depend on k, so what one stretch of g adds to the sums of a later stretch is a convolution,
   which compiled code does all at once. So we find the first half of g, pass its terms on to the
   second half, and then find that half. Each half is treated in the same way, down to blocks of
   128 points. Within a block the equations are a triangular linear system. For g[4], g[5] and
   g[6], and with a = 0 for short, they are

           4 g[4]                      = the terms of its sum that come from g[0], ..., g[3]
       -u[1] g[4] +    5 g[5]          = likewise
       -u[2] g[4] - u[1] g[5] + 6 g[6] = likewise

   Solving these from the top down is exactly the recursion, and one call to BLAS does it.

3. The values are rescaled. With 1,000 expected Poisson claims, g[0] = exp(-1000) is too small for
   a float. It would be stored as 0, and then every g[k] would be 0. But the equation is linear in
   g, so it holds for any multiple of g. We start from a multiple near 1, and scale it down whenever
   it grows large. The factor is always a power of 2, which changes no digit of a float.
"""

import math

import numpy as np
from scipy.linalg import blas, toeplitz

from riskcalc._checks import Array
from riskcalc._numerics.limits import TINY
from riskcalc._numerics.products import check_work, convolve, sliding_sums

_BLOCK = 128  # points: enough to make Python's share of the work small, and few enough for a cache
_RESCALE_ABOVE = 1e50  # which leaves the next block room to grow by a factor of 1e200
_OVERFLOWING = 1e250  # a block that grows past this is done again in halves, rescaling between them
_LEAST_EXPONENT = -5000  # 2 to this power takes any float to 0, and a lower one may overflow an int


def recursion(
    f: Array,
    size: int,
    *,
    a: float,
    a_plus_b: float,
    divisor: float,
    start: float = 1.0,
    source: Array | None = None,
    log_scale: float = 0.0,
) -> Array:
    """Return g[0], ..., g[size - 1] times exp(log_scale), where g[0] = start and, for k >= 1,

        g[k] = (source[k] + sum over j >= 1 of (a + b j / k) f[j] g[k - j]) / divisor.

    In Panjer's recursion the divisor is 1 - a f[0]. It and a + b are arguments because the caller
    can form them without cancellation. With a >= 0 and a + b >= 0 nothing is subtracted, so each
    result keeps its relative accuracy.

    `source` is the extra term of the (a, b, 1) recursion, equation (4.5), and is otherwise 0. A
    g[0] that may be too small for a float is given by its logarithm, as `log_scale`.

    For 1,000 expected Poisson claims of size 1, g[0] underflows, and g[1000] is right all the same:

    >>> g = recursion(np.array([0, 1.0]), 1001, a=0, a_plus_b=1000, divisor=1, log_scale=-1000)
    >>> float(g[0]), round(float(g[1000]), 6)
    (0.0, 0.012615)
    """
    reach = min(len(f), size) - 1  # the largest claim that matters
    terms = reach * (size - reach / 2)  # in all the sums together
    check_work(2 * terms if a else terms)

    # The weights u and v of the module's docstring. The term j = 0 is not in the sum, and the
    # zeros at the end let a block or a convolution read past the largest claim.
    f = np.r_[0, f[1 : reach + 1], np.zeros(reach + _BLOCK)] / divisor
    j = np.arange(len(f))
    u = _without_tiny(a_plus_b * j * f)
    v = _without_tiny(a * f) if a else None

    # Write exp(log_scale) as unit * 2^exponent, with a unit from 1 to 2.
    exponent = math.floor(log_scale / math.log(2))
    unit = math.exp(log_scale - exponent * math.log(2))

    # Before any term is added, the right-hand side for k g[k] holds only the source.
    sums = np.zeros(size)
    if source is not None:
        source = source[:size]
        sums[: len(source)] = (unit / divisor) * (np.arange(len(source)) * source)
    sums[0] = unit * start

    solver = _BlockSolver(u, v, reach, sums, exponent, has_source=source is not None)
    solver.solve(0, size)
    return solver.result


class _BlockSolver:
    """Solves k g[k] = sums[k] + sum over j >= 1 of (u[j] + v[j] (k - j)) g[k - j], and keeps scale.

    `g` and `sums` are held divided by 2^exponent, and `result` holds the true values.
    """

    def __init__(
        self, u: Array, v: Array | None, reach: int, sums: Array, exponent: int, has_source: bool
    ) -> None:
        size = len(sums)
        self.u = u
        self.v = v  # None when a = 0, as for a Poisson count, which halves the work
        self.reach = reach  # u[j] and v[j] are 0 past this j
        self.u_matrix = _left_hand_side(u)
        self.v_matrix = None if v is None else _left_hand_side(v)

        self.k = np.arange(size, dtype=float)
        self.g = np.zeros(size)
        self.sums = sums  # the terms of each right-hand side that have been added so far
        self.ahead = size if has_source else reach  # how far ahead `sums` can be other than 0
        self.exponent = exponent
        self.result = np.zeros(size)

    def solve(self, low: int, high: int) -> None:
        """Find g[low:high], when the terms from all earlier points are already in `sums`."""
        length = high - low
        # A short stretch is solved as one block. A long one, or one that overflows, is cut in two.
        if length <= _BLOCK:
            values = self._solve_block(low, high)
            largest = values.max()
            if largest < _OVERFLOWING or length == 1:
                self._store(low, high, values, largest)
                return
            middle = low + length // 2
        else:
            whole_blocks = max(length // (2 * _BLOCK), 1)
            middle = low + whole_blocks * _BLOCK

        self.solve(low, middle)
        self._pass_on(low, middle, high)
        self.solve(middle, high)

    def _solve_block(self, low: int, high: int) -> Array:
        """The values g[low:high], from the triangular system in which they are the unknowns."""
        length = high - low
        k = self.k[low:high]
        if self.v_matrix is None:
            matrix = self.u_matrix[:length, :length]
        else:
            # In the equation for g[k], an earlier g[i] has the weight u[k - i] + v[k - i] * i. So
            # each column of the second matrix is multiplied by the index i of its own unknown.
            matrix = self.v_matrix[:length, :length] * k
            matrix += self.u_matrix[:length, :length]
        # The diagonal holds the k of k g[k]. The equation for k = 0 is just g[0] = sums[0].
        np.fill_diagonal(matrix, np.maximum(k, 1))
        return blas.dtrsv(matrix, self.sums[low:high], lower=True)  # solves from the top row down

    def _pass_on(self, low: int, middle: int, high: int) -> None:
        """Add to sums[middle:high] the terms that come from g[low:middle]."""
        # Points that are further apart than the largest claim do not affect each other.
        first = max(low, middle - self.reach)
        last = min(high, middle + self.reach)
        g = self.g[first:middle]
        if not g.any():
            return

        # Panjer's sum: for each k, the terms u[j] g[k - j], and then v[j] (k - j) g[k - j].
        j = slice(1, last - first)
        self.sums[middle:last] += sliding_sums(self.u[j], g)
        if self.v is not None:
            self.sums[middle:last] += sliding_sums(self.v[j], self.k[first:middle] * g)

    def _store(self, low: int, high: int, values: Array, largest: float) -> None:
        """Record a solved block, and rescale if the largest of its values is very large."""
        # ldexp(x, n) is x * 2^n. A probability that is too small for a float becomes 0 in the
        # result, but lives on in `g`, from which the later ones are found.
        self.result[low:high] = np.ldexp(values, max(self.exponent, _LEAST_EXPONENT))
        self.g[low:high] = _without_tiny(values)

        if largest > _RESCALE_ABOVE:
            _, shift = math.frexp(largest)  # the largest value is about 2^shift
            self.exponent += shift
            # Only the entries that will be read again need the new scale.
            recent = slice(max(high - self.reach, 0), high)
            coming = slice(high, high + self.ahead)
            self.g[recent] = _without_tiny(self.g[recent] * 2.0**-shift)
            self.sums[coming] = _without_tiny(self.sums[coming] * 2.0**-shift)


def _without_tiny(terms: Array) -> Array:
    """Set to 0, in place, the terms that have all but underflowed. They are slow to multiply."""
    terms[terms < TINY] = 0
    return terms


def _left_hand_side(weights: Array) -> Array:
    """The matrix with -weights[j] all along the jth diagonal below the main one.

    It is the same for every block. BLAS reads a matrix by columns, which is Fortran's order.
    """
    return np.asfortranarray(-toeplitz(weights[:_BLOCK], np.zeros(_BLOCK)))


def inverse_power(f: Array, size: int, shape: float, slope: float, at_0: float) -> Array:
    """The coefficients of (1 - slope (F - f[0]) / at_0)^-shape, where F is the pgf of f.

    Up to a constant, this is the pgf of an aggregate loss with a negative binomial frequency.
    """
    return recursion(f, size, a=slope, a_plus_b=shape * slope, divisor=at_0)


def poisson_sum(clusters: Array, size: int, log_start: float) -> Array:
    """The compound Poisson distribution in which amount j arrives at the rate clusters[j].

    This is equation (4.4) with lam f[j] = clusters[j], and with g[0] = exp(log_start).
    """
    largest = np.flatnonzero(clusters).max(initial=0)
    clusters = clusters[: largest + 1]
    return recursion(clusters, size, a=0, a_plus_b=1, divisor=1, log_scale=log_start)


def weighted_step(f: Array, g: Array, b: float, start: float) -> Array:
    """The compound distribution for a count N, from the one, g, for a related count M.

    The two are related by n P(N = n) = b P(M = n - 1). By equation (9.6), point k is then b / k
    times the sum of j f[j] g[k - j]. Point 0 is `start`.
    """
    out = convolve(np.arange(len(f)) * f, g, len(g))
    out[1:] *= b / np.arange(1, len(g))
    out[0] = start
    return out
