"""The power series that the counts need, summed without cancellation.

The extended counts of chapter 9 have the series whose nth term is Gamma(alpha + n) x^n / n!. From
its kth term on, and divided by that term, it is Gauss's 2F1(alpha + k, 1; k + 1; x). SciPy's
`hyp2f1` loses its digits where alpha is near a whole number and x is near 1.
"""

import math

import numpy as np

from riskcalc._checks import Array

_STEP = 0.2  # of the trapezium rule in the logarithm, whose error is about exp(-pi^2 / step)
_STEPS_DOWN = 190  # which reach down to exp(-38) times the integrand's scale, where it is nothing
_DECAY = 45  # the integral stops where its factor exp(-k y) has fallen to exp(-45)

_NEAR_ONE = 1 / 3  # within this distance of x = 1 the continued fraction is too slow
_FRACTION_DEPTH = 27  # pairs of steps. Away from 1, every three steps gain a digit.
_STEPS_THAT_COUNT = 64  # each at least halves the error, so earlier steps leave no trace

# So many points are worked on at once, which keeps the arrays to a few megabytes.
_TAILS_AT_ONCE = 2048
_POINTS_AT_ONCE = 4096


def tail_sum(k: Array, alpha: Array | float, odds: float) -> Array:
    """The series from each term k on, divided by that term, at a real x and for alpha < 0.

    `odds` is x / (1 - x). By Euler's integral the result is k (1 + odds) times the integral over
    y > 0 of

        exp(-k y) (1 + odds (1 - exp(-y)))^-(1 - alpha),

    which is positive throughout. The trapezium rule in log y finds that to full accuracy.
    """
    if odds == math.inf:  # x = 1, where the sum telescopes
        return k / -alpha
    k, powers = np.broadcast_arrays(k, 1 - alpha)
    sums = np.empty(k.shape)
    for i in range(0, k.size, _TAILS_AT_ONCE):
        batch = slice(i, i + _TAILS_AT_ONCE)
        rate = k.flat[batch][:, None]
        power = powers.flat[batch][:, None]
        scale = 1 / (rate + odds * power)  # the y over which the integrand starts to fall
        steps_up = math.log(_DECAY / (rate * scale).min()) / _STEP
        y = scale * np.exp(_STEP * np.arange(-_STEPS_DOWN, steps_up))
        integrand = np.exp(-rate * y - power * np.log1p(-odds * np.expm1(-y)))
        sums.flat[batch] = (y * integrand).sum(axis=1)  # as dy = y d(log y)
    return sums * k * (1 + odds) * _STEP


def whole_sum(k: int, above: float, below: float, x: Array, gap: Array) -> Array:
    """The series from term k on, divided by that term, for real or complex |x| <= 1.

    alpha lies between -k and 1 - k. `above` is its distance alpha + k from the lower end, `below`
    is its distance 1 - k - alpha from the upper end, and `gap` is 1 - x. The caller passes all
    three because it can form them without cancellation.
    """
    out = np.empty_like(x)
    near = np.abs(gap) < _NEAR_ONE
    out[~near] = _by_continued_fraction(k, above, below, x[~near])
    out[near] = _by_steps_in_k(k, below, x[near], gap[near])
    return out


def _by_continued_fraction(k: int, above: float, below: float, x: Array) -> Array:
    """Gauss's continued fraction 1 / (1 - c1 x / (1 - c2 x / ...)), from the bottom up."""
    fraction = np.ones_like(x)
    for n in reversed(range(_FRACTION_DEPTH)):
        # The coefficients c(2n + 1) and c(2n + 2).
        odd = (above + n) * (k + n) / ((k + 2 * n) * (k + 2 * n + 1))
        even = (n + 1) * (k + n + below) / ((k + 2 * n + 1) * (k + 2 * n + 2))
        fraction = 1 - odd * x / (1 - even * x / fraction)
    return 1 / fraction


def _by_steps_in_k(k: int, below: float, x: Array, gap: Array) -> Array:
    """The closed form for k = 1, and then a recurrence up to k, which is stable near x = 1."""
    at_one = gap == 0
    gap = np.where(at_one, 1, gap)  # any value will do there, as the result is replaced below

    # For k = 1 the sum is (1 - gap^below) / (below x), or its limit as `below` goes to 0.
    log_gap = np.log(gap)
    numerator = np.expm1(below * log_gap) / below if below != 0 else log_gap
    value = -numerator / x
    # Each step gives the sum for k = j from that for k = j - 1, with the same `below`.
    for j in range(max(2, k - _STEPS_THAT_COUNT), k + 1):
        value = j * (1 - gap * value) / ((j - 1 + below) * x)

    # At x = 1 the sum telescopes to k / -alpha.
    minus_alpha = k - 1 + below
    sum_at_one = k / minus_alpha if minus_alpha != 0 else np.inf
    return np.where(at_one, sum_at_one, value)


def polynomial(coefficients: Array, z: Array) -> Array:
    """The sum of coefficients[n] z^n for |z| <= 1.

    The terms are cut into blocks. One matrix product sums each block, and Horner's rule in
    z^width joins the blocks. For n terms the loop then has only about sqrt(n) steps.
    """
    width = math.isqrt(len(coefficients)) + 1
    padding = np.zeros(-len(coefficients) % width)
    blocks = np.r_[coefficients, padding].reshape(-1, width)
    out = np.zeros_like(z)
    for i in range(0, len(z), _POINTS_AT_ONCE):
        batch = slice(i, i + _POINTS_AT_ONCE)
        powers = np.vander(z[batch], width + 1, increasing=True).T  # z^0, ..., z^width
        block_sums = blocks @ powers[:-1]
        for block_sum in block_sums[::-1]:
            out[batch] = out[batch] * powers[-1] + block_sum
    return out
