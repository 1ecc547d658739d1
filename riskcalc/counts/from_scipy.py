"""A SciPy distribution on the whole numbers that belongs to none of our families, as a count.

`claims/whole.py` has already listed its probabilities, in order to use it as a claim size. If the
tail is too long to list, it is a `Wide`, whose list holds only the head. All that a count needs
beyond that is the pgf, which is summed here from the list.
"""

import math
from functools import cached_property

import numpy as np

from riskcalc._checks import Array, set_fields, warn
from riskcalc.claims.discrete import Discrete
from riskcalc.claims.loss import Loss
from riskcalc.claims.whole import Wide
from riskcalc.counts.base import Count
from riskcalc.counts.finite import MOST_CLAIMS, FiniteCount
from riskcalc.counts.series import polynomial

_LOG_NOTHING = -40  # the logarithm of a power of z that no longer changes the pgf
_LOG_UNCONVERGED = -20  # a series whose last term is a larger share of it has not converged
_SPARE_TERMS = 64  # summed past the point where z^n is nothing, as the first few may be tiny
_EDGE = 1e-9  # |z| is kept this far from 0 and 1 when we count the terms, as we divide by its log
_MOST_ERROR = 1e-13  # a larger error in the pgf would show in the result of an FFT


class SciPyCount(Count):
    """A count whose pgf is summed from its probabilities. All else is asked of the `Loss`."""

    _loss: Loss
    _text: str

    def __init__(self, loss: Loss, text: str, name: str) -> None:
        values = loss._values if isinstance(loss, Wide) else loss._atoms[0]
        impossible = values[(values < 0) | (values % 1 != 0)]
        if impossible.size:
            raise ValueError(
                f"{name} must be 0, 1, 2, ... claims, but {text} can be {impossible[0]:g}"
            )
        if values[-1] > MOST_CLAIMS:
            raise ValueError(f"{name} = {text} is past the limit of {MOST_CLAIMS:,} claims")
        set_fields(self, _loss=loss, _text=text)

    def __repr__(self) -> str:
        return self._text

    def support(self) -> tuple[float, float]:
        return self._loss.support()

    def _masses(self, n: Array) -> Array:
        return self._loss._pmf(n)

    def _at_most(self, n: Array) -> Array:
        return self._loss._cdf(n)

    def _above(self, n: Array) -> Array:
        return self._loss._sf(n)

    def _cumulant(self, k: int) -> float:
        return self._loss.cumulant(k)

    def _rvs(self, size: int, rng: np.random.Generator) -> Array:
        return self._loss._rvs(size, rng)

    def _thinned(self, prob: float) -> Count:
        raise TypeError(
            f"riskcalc cannot thin {self}; keep the count and let the claims that are not paid "
            "be 0, as layer() does"
        )

    @cached_property
    def _table(self) -> FiniteCount:
        """The listed probabilities, with all that lies past them at the next number."""
        listed = self._loss.head if isinstance(self._loss, Wide) else self._loss
        assert isinstance(listed, Discrete)
        values, probs = listed._atoms
        return FiniteCount(np.bincount(np.round(values).astype(int), probs))

    def _log_pgf(self, w: Array) -> Array:
        if isinstance(self._loss, Wide):
            return self._log_pgf_from_head(w)
        logs = self._table._log_pgf(w)
        probs = self._table.probs
        is_all_listed = self.support()[1] < len(probs)
        if is_all_listed or np.iscomplexobj(w):
            return logs
        # The list ends where the probabilities underflow. If its last term still counts at this
        # z, the series has not converged.
        last = len(probs) - 1
        log_last_term = math.log(probs[last]) + last * np.log(np.abs(1 + w))
        return np.where(log_last_term > logs + _LOG_UNCONVERGED, np.inf, logs)

    def _log_pgf_from_head(self, w: Array) -> Array:
        """`_log_pgf` for a tail that is too long to list. It is taken to diverge for |z| > 1."""
        probs = self._table.probs
        radius = np.abs(1 + w)
        inside = (radius <= 1) & (w != 0)
        out = np.where(w == 0, 0, np.full_like(w, np.inf))

        # The further z is inside the circle, the fewer terms it needs. Points that need about as
        # many, up to the same power of 4, are summed together.
        terms = _LOG_NOTHING / np.log(radius.clip(_EDGE, 1 - _EDGE)) + _SPARE_TERMS
        terms = np.minimum(terms, len(probs)) + self.support()[0]  # the first few may be zeros
        powers = np.ceil(np.log2(terms) / 2)
        for power in np.unique(powers):
            group = inside & (powers == power)
            out[group] = np.log(polynomial(probs[: int(4**power)], 1 + w[group]))

        # The last of `probs` is the whole unlisted tail, counted at fewer claims than it really
        # has. So its term may be wrong by as much as its own size.
        error = probs[-1] * radius[inside].max(initial=0) ** len(probs)
        if np.iscomplexobj(w) and error > _MOST_ERROR:
            warn(f"the pgf of {self} may be off by {error:.0e}, from over {len(probs):,} claims")
        return out
