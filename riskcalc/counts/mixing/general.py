"""Any continuous SciPy distribution, or any finite list of values, as a mixing distribution.

The count's probabilities are then averages of Poisson probabilities over the factor: integrals in
the first case, and sums in the second.
"""

import math
from functools import cached_property

import numpy as np
from scipy import special

from riskcalc._checks import Array, set_fields
from riskcalc.claims.continuous import Continuous, Frozen
from riskcalc.claims.discrete import Discrete
from riskcalc.counts.mixing.base import Kind, Mixing
from riskcalc.counts.mixing.density import Panels, poisson_kernel
from riskcalc.counts.mixing.gamma import GammaConvolution
from riskcalc.counts.mixing.laplace import by_patches

# Past so many claims, a Poisson count's spread is under a millionth of its mean. The mixed count
# is then taken to be lam times the factor.
_HUGE = 1e13

_MANY_VALUES = 32  # with more, the transform is costly enough for `by_patches` to pay
_TERMS_AT_ONCE = 2**18  # which keeps the arrays to a few megabytes


class ContinuousMixing(Mixing):
    """A continuous SciPy distribution.

    If it is a sum of independent factors that each have a recursion, `summands` holds them.
    """

    factor: Frozen
    summands: tuple[Mixing, ...]

    def __init__(self, factor: Frozen, summands: tuple[Mixing, ...]) -> None:
        set_fields(self, factor=factor, summands=summands)

    def __repr__(self) -> str:
        return repr(self.factor)

    @property
    def _summands(self) -> tuple[Mixing, ...]:
        return self.summands

    @cached_property
    def _panels(self) -> Panels:
        """The density at location 0 and scale 1, as polynomials on short intervals, or panels."""
        formulas = self.factor._standard
        standard = Continuous(formulas)
        levels = np.array([0.25, 0.5, 0.75])
        quartiles = standard._quantile(levels, 1 - levels)
        ends = np.array(standard.support())

        def log_density(y: Array) -> Array:
            # A formula for the logarithm, if there is one, still works where the density is 0
            # through underflow.
            exact = formulas.curve.log_density
            logs = exact(y.ravel()) if exact else np.log(standard._pdf(y.ravel()))
            return logs.reshape(y.shape)

        try:
            with np.errstate(all="ignore"):
                return Panels(log_density, standard._cdf, standard._sf, ends, quartiles)
        except ValueError as error:
            raise ValueError(f"{self} cannot serve as a mixing distribution: {error}") from None

    @property
    def _rate(self) -> float:
        if self.summands:
            return min(part._rate for part in self.summands)
        return self.factor._tail_rate

    def _log_laplace(self, s: Array) -> Array:
        if self.summands:
            return np.sum([part._log_laplace(s) for part in self.summands], axis=0)
        # The factor is loc + scale Y, where Y has the density on the panels.
        scale = self.factor._scale
        out = by_patches(self._panels.log_laplace, s * scale, self._rate * scale)
        out -= self.factor._loc * s

        # The panels give `inf` wherever the tail past their end would matter.
        unknown = np.flatnonzero(out.real == np.inf)
        if unknown.size and np.iscomplexobj(s):
            raise ValueError(
                f"the pgf of a count mixed over {self} cannot be found so far outside the unit "
                "circle, where it rests on probabilities under 1e-300; use rc.convolution"
            )
        # Ask the distribution itself, working away from 0. Once its mgf is infinite, it stays so.
        for i in unknown[np.argsort(-s[unknown].real)]:
            out[i] = np.log(self.factor._mgf(-s[i]))
            if out[i] == np.inf:
                break
        return out

    def _poisson(self, lam: float, n: Array, kind: Kind) -> Array:
        if len(self.summands) == 1:
            (only,) = self.summands
            if isinstance(only, GammaConvolution) and only.shift == 0:
                return only._poisson(lam, n, kind)  # the count is negative binomial
        factor = self.factor
        huge = n > _HUGE
        out = np.empty(n.size)
        with np.errstate(all="ignore"):
            shift = lam * factor._loc
            scale = lam * factor._scale
            out[~huge] = self._panels.poisson(shift, scale, n[~huge], kind)
            if kind == "pmf":
                out[huge] = factor._pdf(n[huge] / lam) / lam
            elif huge.any():
                out[huge] = getattr(factor, kind)(n[huge] / lam)
        return out

    def _cumulant(self, k: int) -> float:
        if self.summands:
            return sum(part._cumulant(k) for part in self.summands)
        return self.factor.cumulant(k)

    def _rvs(self, size: int, rng: np.random.Generator) -> Array:
        return self.factor._rvs(size, rng)


class DiscreteMixing(Mixing):
    """A distribution on finitely many values, which gives a finite mixture of Poisson counts."""

    factor: Discrete

    def __init__(self, factor: Discrete) -> None:
        set_fields(self, factor=factor)

    def __repr__(self) -> str:
        return repr(self.factor)

    @property
    def _rate(self) -> float:
        return math.inf

    def _log_laplace(self, s: Array) -> Array:
        values, probs = self.factor._atoms

        def of_batch(s: Array) -> Array:
            # The sum of probs exp(-s values), with its largest term taken out against overflow.
            log_terms = np.log(probs) - np.outer(s, values)
            top = log_terms.real.max(axis=1)
            rest = np.exp(log_terms.T - top).sum(axis=0)
            return np.where(top < np.inf, top + np.log(rest), np.inf)

        def direct(s: Array) -> Array:
            return np.concatenate([of_batch(batch) for batch in self._batches(s)])

        if len(values) > _MANY_VALUES:
            return by_patches(direct, s, math.inf)
        return direct(s)

    def _poisson(self, lam: float, n: Array, kind: Kind) -> Array:
        values, probs = self.factor._atoms
        of_poisson = {"pmf": poisson_kernel, "cdf": special.pdtr, "sf": special.pdtrc}[kind]
        means = lam * values
        with np.errstate(all="ignore"):
            averages = [of_poisson(batch[:, None], means) @ probs for batch in self._batches(n)]
        return np.concatenate(averages)

    def _batches(self, points: Array) -> list[Array]:
        """The points, in batches small enough to pair each point with every value."""
        values, _ = self.factor._atoms
        return np.array_split(points, len(points) * len(values) // _TERMS_AT_ONCE + 1)

    def _cumulant(self, k: int) -> float:
        return self.factor.cumulant(k)

    def _rvs(self, size: int, rng: np.random.Generator) -> Array:
        return self.factor._rvs(size, rng)
