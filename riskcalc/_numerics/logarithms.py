"""Logarithms that keep their digits for complex arguments.

The FFT takes a pgf at complex points near 1, and a large portfolio multiplies the logarithm of
that pgf by a large number. Any digit that the logarithm has lost then shows in the answer.
"""

import numpy as np

from riskcalc._checks import Array


def log1p(w: Array) -> Array:
    """log(1 + w), accurate for small complex w too, which NumPy's is not."""
    if not np.iscomplexobj(w):
        return np.log1p(w)
    # The real part is log |1 + w|. For w = x + iy, |1 + w|^2 = 1 + x (2 + x) + y^2, and for a
    # small w the 1 must not be added.
    if_small = np.log1p(w.real * (2 + w.real) + w.imag**2) / 2
    real_part = np.where(np.abs(w) < 0.5, if_small, np.log(np.abs(1 + w)))
    # The imaginary part is the angle of 1 + w.
    return real_part + 1j * np.arctan2(w.imag, 1 + w.real)


def times(factor: float, logarithm: Array) -> Array:
    """factor * logarithm, without the NaN that a complex product makes of log(0)."""
    if factor == 0:
        return np.zeros_like(logarithm)
    if np.iscomplexobj(logarithm):
        return factor * logarithm.real + 1j * (factor * logarithm.imag)
    return factor * logarithm
