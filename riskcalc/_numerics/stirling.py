"""Stirling's formula for the gamma function, with its error.

A ratio of two large gamma functions loses its digits if each is rounded first. Written by
Stirling's formula, the large parts cancel on paper, and only the small errors are left to compute.
"""

import math

import numpy as np
from scipy import special

from riskcalc._checks import Array

# Stirling's series is 1 / (12 x) - 1 / (360 x^3) + ... From this x on, five terms give every digit.
_SERIES_FROM = 15
_COEFFICIENTS = [1 / 1188, -1 / 1680, 1 / 1260, -1 / 360, 1 / 12]  # the highest power first


def stirling_error(x: Array | float) -> Array:
    """log Gamma(x) less Stirling's (x - 1/2) log x - x + log(2 pi) / 2."""
    inverse_square = (1 / np.maximum(x, _SERIES_FROM)) ** 2
    series = np.polyval(_COEFFICIENTS, inverse_square) * np.sqrt(inverse_square)
    # For a small x the series is poor, and the plain difference loses little.
    small = np.minimum(x, _SERIES_FROM)
    direct = special.gammaln(small) - (small - 0.5) * np.log(small) + small
    return np.where(x < _SERIES_FROM, direct - math.log(2 * math.pi) / 2, series)


def log_rising(x: Array, s: Array | float) -> Array:
    """log(Gamma(x + s) / Gamma(x)), accurate however large x is."""
    # Stirling's formula at x + s less that at x, arranged so that no large terms cancel.
    by_stirling = (x - 0.5) * np.log1p(s / x) + s * (np.log(x + s) - 1)
    return by_stirling + stirling_error(x + s) - stirling_error(x)
