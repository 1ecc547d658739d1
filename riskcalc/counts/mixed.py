"""Poisson counts whose mean is itself random, as in chapters 10 and 11.

This module is the count. Most of its answers come from the mixing distribution, in `mixing/`.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from riskcalc._checks import Array, number, set_fields, usage
from riskcalc._numerics import compose
from riskcalc.claims import claim
from riskcalc.counts.base import Count
from riskcalc.counts.mixing import Mixing, as_mixing
from riskcalc.counts.mixing.approximate import approximate

_HUGE_MEAN = 1e15  # past this a Poisson count is as good as normal, and NumPy soon refuses it


def poisson_draws(means: Array, rng: np.random.Generator) -> Array:
    """Poisson draws as floats, also for the huge means that a heavy tail produces."""
    huge = means > _HUGE_MEAN
    draws = rng.poisson(np.where(huge, 0, means)).astype(float)
    # The others are mean + z sqrt(mean), in a form that an infinite mean does not turn into NaN.
    z = rng.normal(size=huge.sum())
    draws[huge] = np.round(means[huge] * (1 + z / np.sqrt(means[huge])))
    return draws


@usage(
    "Write rc.MixedPoisson(lam, mixing), whose Poisson mean is lam times a draw from mixing. If "
    "mixing is the distribution of that mean itself, lam is 1"
)
@dataclass(frozen=True, repr=False)
class MixedPoisson(Count):
    r"""The count that is Poisson with mean :math:`\lambda\Lambda`, given a random :math:`\Lambda`.

    `panjer` is exact when the mixing distribution is a gamma, `GammaConvolution`, `TemperedStable`,
    Levy or inverse Gaussian distribution, or an inverse gamma or generalised inverse Gaussian
    distribution of half-integer index. For Pareto and lognormal mixing see `approximate`. The other
    methods take any mixing distribution.

    Parameters
    ----------
    lam : float
        The expected number of claims when the factor is 1.
    mixing : frozen SciPy distribution, TemperedStable, GammaConvolution, Lattice, dict or float
        The distribution of the factor, on [0, inf). A dict holds its values and their
        probabilities, and a number is a constant factor.

    Attributes
    ----------
    tv_bound : float
        For a result of `approximate`, a bound on its total variation distance from the original
        count. Otherwise 0.

    Notes
    -----
    The moments and the pgf are those of Theorem 10.1 in chapter 10.

    References
    ----------
    Grandell (1997), Mixed Poisson Processes.

    Gerhold, Schmock and Warnung (2010), A generalization of Panjer's recursion and numerically
    stable risk aggregation.

    Examples
    --------
    >>> import riskcalc as rc
    >>> N = rc.MixedPoisson(10, rc.gamma(4, rate=4))
    >>> N.mean(), N.var()
    (10.0, 35.0)
    """

    lam: float
    mixing: Any
    tv_bound: float = field(default=0.0, init=False, compare=False)
    _mixing: Mixing = field(init=False, compare=False)

    def __post_init__(self) -> None:
        if isinstance(self.mixing, Mapping):  # a dict could be changed later
            set_fields(self, mixing=claim(self.mixing))
        set_fields(self, lam=number("the rate lam", self.lam, 0))
        set_fields(self, _mixing=as_mixing(self.mixing))

    def __repr__(self) -> str:
        return f"MixedPoisson(lam={self.lam!r}, mixing={self._mixing!r})"

    def approximate(self, eps: float) -> "MixedPoisson":
        """A count within `eps` of this one in total variation, for which `panjer` is exact.

        Its mixing distribution is a `GammaConvolution`. Its `tv_bound`, which is at most `eps`,
        bounds the error in the probability of any event, for the count and for any aggregate loss
        built on it. The approximation has fewer claims and a lighter tail, so it understates far
        quantiles.

        Parameters
        ----------
        eps : float
            In (0, 1). The number of gamma variables grows like 1 / eps.

        Notes
        -----
        The construction is that of Theorem 11.6 in chapter 11. The bound is the smaller of those
        from Theorem 11.4 and Theorem 11.7.

        References
        ----------
        Bondesson (1992), Generalized Gamma Convolutions and Related Classes of Distributions and
        Densities.

        Schmock (2013), Approximation and Aggregation of Risks by Variants of Panjer's Recursion.

        Vellaisamy and Chaudhuri (1996), Poisson and compound Poisson approximations for random sums
        of random variables.

        Examples
        --------
        >>> import riskcalc as rc
        >>> rc.MixedPoisson(20, rc.pareto(2.5, 0.5)).approximate(0.01).tv_bound <= 0.01
        True
        """
        eps = number("eps", eps, 0, 1, "()")
        if self._no_claims:
            return self
        with np.errstate(all="ignore"):
            mixing, missed = approximate(self._mixing, self.lam, eps)
        count = MixedPoisson(self.lam, mixing)
        distance = -math.expm1(-missed)  # the chance that a missed cluster of claims arrives
        set_fields(count, tv_bound=self.tv_bound + distance)
        return count

    @cached_property
    def _no_claims(self) -> bool:
        """Whether the Poisson mean is certainly 0."""
        if self.lam == 0:
            return True
        # The rate is tested first because the mean of a heavy tail can be slow to find.
        return self._mixing._rate == math.inf and self._mixing.mean() == 0

    def support(self) -> tuple[float, float]:
        return 0, (0 if self._no_claims else math.inf)

    def _masses(self, n: Array) -> Array:
        if self._no_claims:
            return np.ones(n.size)
        return self._mixing._poisson(self.lam, n, "pmf")

    def _at_most(self, n: Array) -> Array:
        return self._mixing._poisson(self.lam, n, "cdf")

    def _above(self, n: Array) -> Array:
        return self._mixing._poisson(self.lam, n, "sf")

    def _log_pgf(self, w: Array) -> Array:
        if self._no_claims:
            return np.zeros_like(w)
        # By equation (10.1), the pgf is the Laplace transform at lam (1 - z).
        s = -self.lam * w.ravel()
        return self._mixing._log_transform(s).reshape(w.shape)

    def _cumulant(self, k: int) -> float:
        if self._no_claims:
            return 0.0
        # The cumulant generating function is that of the Poisson mean at exp(t) - 1, whose
        # derivatives at t = 0 are all 1. `compose` applies the chain rule.
        factorial_cumulants = [self.lam**j * self._mixing.cumulant(j) for j in range(1, k + 1)]
        return compose(factorial_cumulants, [1.0] * k)

    def _rvs(self, size: int, rng: np.random.Generator) -> Array:
        if self._no_claims:
            return np.zeros(size)
        with np.errstate(over="ignore"):
            return poisson_draws(self.lam * self._mixing._rvs(size, rng), rng)

    def _thinned(self, prob: float) -> Count:
        # Thinning both counts cannot move them further apart, so the bound still holds.
        count = MixedPoisson(self.lam * prob, self._mixing)
        set_fields(count, mixing=self.mixing, tv_bound=self.tv_bound)
        return count
