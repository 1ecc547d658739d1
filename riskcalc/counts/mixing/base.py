"""What a mixed Poisson count needs to know about its mixing distribution.

As in chapter 10, the count is Poisson with the mean lam * Lambda, where Lambda is a random factor.
Each kind of mixing distribution supplies the factor's Laplace transform, from which the count's
pgf follows by equation (10.1), and a way to find the count's probabilities.
"""

from abc import abstractmethod
from collections.abc import Callable
from typing import overload

import numpy as np
from numpy.typing import ArrayLike

from riskcalc._checks import Array, Values, floats, shaped
from riskcalc._numerics import Function
from riskcalc.counts.from_recursion import Kind, from_table
from riskcalc.law import Variable

_PAST_RATE = 1 + 1e-15  # a point that passes `_rate` only by round-off counts as on it


class Mixing(Variable):
    """The distribution of a random factor Lambda >= 0, known by its Laplace transform."""

    @abstractmethod
    def _log_laplace(self, s: Array) -> Array:
        """log E[exp(-s Lambda)], for real or complex s whose real part is `-_rate` or more."""

    @property
    @abstractmethod
    def _rate(self) -> float:
        """The exponential rate at which the tail falls, past which the mgf is infinite.

        It is 0 for a heavy tail, and `inf` for a bounded factor.
        """

    @abstractmethod
    def _poisson(self, lam: float, n: Array, kind: Kind) -> Array:
        """The pmf, cdf or sf at n of a Poisson count with the random mean lam * Lambda."""

    @property
    def _summands(self) -> tuple["Mixing", ...]:
        """Independent factors that add up to this one and each have a recursion, or else ()."""
        return (self,)

    @property
    def _thorin(self) -> tuple[float, Function] | None:
        """The Thorin measure U of Definition 11.1, or None if it is not known.

        It is given as the point `start` where it begins, and U(0, start + t] as a function of t.
        """
        return None

    def _log_transform(self, s: Array) -> Array:
        """`_log_laplace` for any s: `inf` where it diverges, and no round-off in its sign."""
        if np.iscomplexobj(s):  # only round-off takes a complex s to the left of -rate
            return self._log_laplace(np.maximum(s.real, -self._rate) + 1j * s.imag)
        out = np.where(s < 0, np.inf, 0.0)
        converges = (s >= -self._rate * _PAST_RATE) & np.isfinite(s) & (s != 0)
        if converges.any():
            logs = self._log_laplace(np.maximum(s[converges], -self._rate))
            wrong_sign = logs * s[converges] > 0  # as Lambda >= 0, the sign must be that of -s
            out[converges] = np.where(wrong_sign, 0, logs)
        return out

    def _from_table(self, table: Callable[[int], Array], lam: float, n: Array, kind: Kind) -> Array:
        """`_poisson`, where `table(size)` lists the count's first probabilities."""

        def log_pgf(w: Array) -> Array:
            return self._log_transform(-lam * w)  # equation (10.1)

        return from_table(table, log_pgf, self._rate / lam, n, kind)

    @overload
    def mgf(self, t: float) -> float: ...
    @overload
    def mgf(self, t: Values) -> Array: ...
    def mgf(self, t: ArrayLike) -> float | Array:
        """The moment generating function at `t`, or `inf` where it diverges."""
        t = floats("t", t)
        if np.isinf(t).any():
            raise ValueError("t must be finite, not inf")
        with np.errstate(all="ignore"):
            return shaped(np.exp(self._log_transform(-t.ravel())), t)
