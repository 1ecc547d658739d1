"""Convolutions by direct summation, so that every probability keeps its relative accuracy.

A transform would be quicker still, but leaves an error of 1e-17 on a probability of 1e-40.
The sums here are those of equation (1.1). For speed they are handed to BLAS, the compiled library
that NumPy uses for matrix products.
"""

import math
from contextlib import AbstractContextManager
from functools import cache

import numpy as np
from numpy.lib.stride_tricks import as_strided
from threadpoolctl import ThreadpoolController

from riskcalc._checks import MAX_PRODUCTS, Array
from riskcalc._numerics.limits import LEAST_PROBABILITY, TINY

# Arranging a convolution as matrix products pays only if the shorter array has at least
# _FEW_TERMS, and there are either many products or a very long shorter array.
_FEW_TERMS = 32
_MANY_PRODUCTS = 2**21
_MANY_TERMS = 8192
_WIDEST = 256  # columns in those matrices, so that they stay in the processor's cache


def check_work(products: float) -> None:
    """Refuse a sum that would run for hours."""
    if products > MAX_PRODUCTS:
        raise ValueError(
            f"this needs about {products:.0e} multiplications, past the limit of "
            f"{MAX_PRODUCTS:.0e}; use a larger step and a smaller size, or rc.fft"
        )


# Finding the libraries that run threads is slow, so it is done only once.
_thread_pools = cache(ThreadpoolController)


def one_thread() -> AbstractContextManager[object]:
    """Keep BLAS to one thread for a while.

    Its threads spin as they wait for each other. Over thousands of small products on a busy or
    shared machine, such as Binder, that makes the work fifty times slower.
    """
    return _thread_pools().limit(limits=1, user_api="blas")


def sliding_sums(long: Array, short: Array) -> Array:
    """`np.convolve(long, short, "valid")`, as matrix products once it is large.

    The outputs are laid out in rows. Each is the dot product of a window on `long`, chosen by
    its row, with a copy of `short`, shifted by its column.
    """
    m = len(short)
    size = len(long) - m + 1
    if m < _FEW_TERMS or (m * size < _MANY_PRODUCTS and m < _MANY_TERMS):
        return np.convolve(long, short, "valid")

    about_the_root = 2 ** (size.bit_length() // 2)  # which makes the table of outputs square
    width = min(about_the_root, m // 2, _WIDEST)
    rows = math.ceil(size / width)
    window = m + width - 1  # the entries of `long` that one row of outputs needs
    signal = np.zeros((rows - 1) * width + window)
    signal[: len(long)] = long
    kernel = np.zeros(window + width - 1)
    kernel[width - 1 : window] = short[::-1]

    # These two matrices are views, and copy nothing: windows[r, i] is signal[r * width + i], and
    # shifts[i, c] is kernel[i + c].
    entry = signal.itemsize
    windows = as_strided(signal, (rows, window), (entry * width, entry))
    shifts = as_strided(kernel, (window, width), (entry, entry))
    out = np.zeros((rows, width))
    with one_thread():
        # Windows this narrow do not overlap, so BLAS reads them in place.
        for i in range(0, window, width):
            out += windows[:, i : i + width] @ np.ascontiguousarray(shifts[i : i + width])
    return out[:, ::-1].ravel()[:size]  # a larger shift gave an earlier output


def _nonzero_stretch(terms: Array) -> tuple[int, Array]:
    """The position of the first term that has not underflowed, and those from there to the last."""
    kept = np.abs(terms) >= TINY
    if not kept.any():
        return 0, terms[:0]
    first = int(kept.argmax())
    stretch = slice(first, len(terms) - int(kept[::-1].argmax()))
    return first, np.where(kept[stretch], terms[stretch], 0.0)


def convolve(u: Array, v: Array, size: int) -> Array:
    """The first `size` terms of the convolution: term k is the sum over j of u[j] v[k - j]."""
    # Zeros at either end would only make work. Those at the start shift the result.
    u_start, u = _nonzero_stretch(u[:size])
    v_start, v = _nonzero_stretch(v[:size])
    start = u_start + v_start
    wanted = min(size - start, len(u) + len(v) - 1)

    out = np.zeros(size)
    if wanted > 0 and len(u) and len(v):
        short, long = sorted((u[:wanted], v[:wanted]), key=len)
        check_work(wanted * len(short) / 2)
        # With zeros on both sides, each output is a whole sum, with a term for all of `short`.
        padded = np.r_[np.zeros(len(short) - 1), long, np.zeros(wanted - len(long))]
        out[start : start + wanted] = sliding_sums(padded, short)
    return out


def power(f: Array, n: int, size: int, log_first: float | None = None) -> Array:
    """The first `size` terms of the n-fold convolution of `f`, by repeated squaring.

    Squaring doubles any relative error. Given the exact logarithm of f[0], each power is scaled
    to start on the right value, so that the error does not grow with n.
    """
    result = np.r_[1.0, np.zeros(size - 1)]
    done = 0  # `result` is the convolution of this many copies of f
    # Read n in binary, from the left. Each digit doubles the copies, and a 1 adds another.
    for digit in f"{n:b}":
        result = convolve(result, result, size)
        done *= 2
        if digit == "1":
            result = convolve(result, f, size)
            done += 1
        # The first term of the power should be f[0]^done.
        if log_first is not None and result[0] > LEAST_PROBABILITY:
            result *= np.exp(done * log_first) / result[0]
    return result
