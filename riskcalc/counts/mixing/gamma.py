"""Sums of independent gamma variables, the finite gamma convolutions of chapter 11."""

import math
from functools import lru_cache, partial

import numpy as np
from numpy.typing import ArrayLike

from riskcalc._checks import Array, floats, nonnegative, number, set_fields
from riskcalc._numerics import log1p, times
from riskcalc.counts.classical import NegativeBinomial, Poisson
from riskcalc.counts.mixing.base import Kind, Mixing
from riskcalc.counts.mixing.laplace import by_patches

_MANY_GAMMAS = 16  # with more, the transform is costly enough for `by_patches` to pay
_TERMS_AT_ONCE = 2**16  # which keeps the arrays to about a megabyte
_RESCALE_ABOVE = 1e100  # a recursion is scaled down here, long before it could overflow


class GammaConvolution(Mixing):
    """The mixing distribution of `shift` plus independent gamma variables.

    It has `mean`, `var`, `std`, `cumulant`, `mgf` and `rvs`.

    Parameters
    ----------
    shapes : array_like
        One for each gamma variable, above 0. With none the distribution is a constant.
    rates : array_like
        One for each shape, above 0.
    shift : float
        0 or more.

    Notes
    -----
    This is Definition 11.1 of chapter 11, with a Thorin measure that has the weight `shapes[i]` at
    the point `rates[i]`.

    References
    ----------
    Bondesson (1992), Generalized Gamma Convolutions and Related Classes of Distributions and
    Densities.

    Examples
    --------
    >>> import riskcalc as rc
    >>> rc.GammaConvolution([1, 2], [4, 8], shift=0.5).mean()
    1.0
    """

    shapes: Array
    rates: Array
    shift: float

    def __init__(self, shapes: ArrayLike, rates: ArrayLike, shift: float = 0) -> None:
        set_fields(self, shapes=_positive("shapes", shapes), rates=_positive("rates", rates))
        if len(self.shapes) != len(self.rates):
            raise ValueError(f"there are {len(self.shapes)} shapes but {len(self.rates)} rates")
        set_fields(self, shift=number("shift", shift, 0))

    def __repr__(self) -> str:
        show = partial(np.array2string, separator=", ", threshold=6, edgeitems=2, precision=6)
        return f"GammaConvolution({show(self.shapes)}, {show(self.rates)}, shift={self.shift:g})"

    @property
    def _key(self) -> tuple[bytes, bytes, float]:
        return self.shapes.tobytes(), self.rates.tobytes(), self.shift

    def __eq__(self, other: object) -> bool:
        return isinstance(other, GammaConvolution) and self._key == other._key

    def __hash__(self) -> int:
        return hash(self._key)

    @property
    def _rate(self) -> float:
        return float(self.rates.min(initial=math.inf))

    def _log_laplace(self, s: Array) -> Array:
        # Equation (11.1): -shift s, less the sum of shape log(1 + s / rate).
        def direct(s: Array) -> Array:
            out = -self.shift * s
            batches = len(s) * len(self.rates) // _TERMS_AT_ONCE + 1
            for batch in np.array_split(np.arange(len(s)), batches):
                logs = times(-1, log1p(s[batch, None] / self.rates))  # a column for each gamma
                out[batch] += logs @ self.shapes
            return out

        if len(self.rates) > _MANY_GAMMAS:
            return by_patches(direct, s, self._rate)
        return direct(s)

    def _poisson(self, lam: float, n: Array, kind: Kind) -> Array:
        if len(self.rates) == 0:
            return getattr(Poisson(lam * self.shift), kind)(n)
        if len(self.rates) == 1 and self.shift == 0:
            return getattr(NegativeBinomial(self.shapes[0], beta=lam / self.rates[0]), kind)(n)
        return self._from_table(partial(_table, self, lam), lam, n, kind)

    def _cumulant(self, k: int) -> float:
        with np.errstate(over="ignore"):
            of_gammas = math.factorial(k - 1) * (self.shapes @ self.rates**-k)
        return of_gammas + self.shift if k == 1 else of_gammas  # a shift changes only the mean

    def _rvs(self, size: int, rng: np.random.Generator) -> Array:
        draws = np.full(size, self.shift)
        for shape, rate in zip(self.shapes, self.rates, strict=True):
            draws += rng.standard_gamma(shape, size) / rate
        return draws


def _positive(name: str, given: ArrayLike) -> Array:
    """The argument as a flat array of numbers above 0, which may be empty."""
    values = np.atleast_1d(floats(name, given))
    if values.size and not nonnegative(name, values).all():
        raise ValueError(f"{name} must be above 0, but {name}[{values.argmin()}] is 0")
    return values.ravel()


@lru_cache(maxsize=16)
def _table(mixing: GammaConvolution, lam: float, size: int) -> Array:
    """P(N = 0), ..., P(N = size - 1), from n p[n] = sum over j >= 1 of j c[j] p[n - j].

    That is Panjer's recursion (4.4) for the cluster rates c of Lemma 11.3. Each gamma variable adds
    shape q^j to j c[j], and the shift adds lam * shift to c[1]. As q^j is a geometric sequence,
    one running total for each gamma variable replaces the sum over j.
    """
    q = lam / (lam + mixing.rates)
    totals = np.zeros(len(q))  # for each gamma variable, the sum over j of q^j p[n - j]

    # P(N = 0) may underflow, so p[n] is held as value * exp(log_unit).
    value = 1.0
    log_unit = mixing._log_laplace(np.array([lam])).item()
    values = np.empty(size)
    log_units = np.empty(size)
    for n in range(size):
        values[n] = value
        log_units[n] = log_unit
        totals = q * (totals + value)
        value = (lam * mixing.shift * value + float(mixing.shapes @ totals)) / (n + 1)
        if value > _RESCALE_ABOVE:
            totals = totals / value
            log_unit += math.log(value)
            value = 1.0
    with np.errstate(divide="ignore"):
        return np.exp(np.log(values) + log_units)
