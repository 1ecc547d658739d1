"""A loss that has one of several distributions, chosen at random.

With weights w_i, any probability or expected value of the mixture is the sum of w_i times that of
part i. Mixtures come from `rc.mixture`, and from merging compound Poisson portfolios (Theorem 2.5).
"""

import math
from collections.abc import Callable, Iterable
from functools import cached_property
from typing import Any

import numpy as np

from riskcalc._checks import MAX_PARTS, Array, set_fields
from riskcalc._numerics import cumulant_from_moments, merge, moment_from_cumulants
from riskcalc._numerics.once import once_per_call
from riskcalc.claims.contract import Claim, Doubt
from riskcalc.claims.discrete import Discrete, Points
from riskcalc.claims.estimates import Estimate, Estimator
from riskcalc.claims.loss import Loss, mapped
from riskcalc.claims.payment import Payment

_MOST_LANDMARKS = 16  # a search tries each of them, and gains little from more


def mix(pairs: Iterable[tuple[float, Claim]]) -> Loss:
    """The mixture of these weights and distributions, flattened, with its discrete parts as one."""
    # A part that comes more than once is listed once, with the sum of its weights.
    found: dict[int, tuple[float, Any]] = {}
    for weight, X in pairs:
        if weight == 0:
            continue
        for share, part in X._parts:
            so_far, _ = found.get(id(part), (0, part))
            found[id(part)] = so_far + weight * share, part
    if len(found) > MAX_PARTS:
        raise ValueError(f"a mixture of {len(found):,} parts is past the limit of {MAX_PARTS:,}")

    others = [(weight, X) for weight, X in found.values() if not isinstance(X, Discrete)]
    discrete = [(weight, X) for weight, X in found.values() if isinstance(X, Discrete)]
    if len(discrete) > 1:
        total = sum(weight for weight, _ in discrete)
        joint = Mixture([(weight / total, X) for weight, X in discrete])
        discrete = [(total, Points(*joint._atoms, joint._doubts, joint.support()))]
    parts = others + discrete
    if len(parts) > 1:
        return Mixture(parts)
    _, only = parts[0]
    return only


class Mixture(Loss):
    """Each answer is the weighted sum of the parts' own, so the work is linear in the parts."""

    parts: list[tuple[float, Claim]]

    def __init__(self, parts: list[tuple[float, Claim]]) -> None:
        rtol = max(X.rtol for _, X in parts)
        depth = max(X._depth for _, X in parts) + 1
        implicit = any(X._implicit for _, X in parts)
        set_fields(self, parts=parts, rtol=rtol, _depth=depth, _implicit=implicit)

    @property
    def _parts(self) -> list[tuple[float, Claim]]:
        return self.parts

    def _average(self, answer: Callable[[Claim], Any]) -> Any:
        """The weighted sum of an answer over the parts."""
        return sum(weight * answer(X) for weight, X in self.parts)

    def _gathered(self, amounts: Callable[[Claim], Array]) -> Array:
        """The amounts of all the parts, in order."""
        return np.unique(np.concatenate([amounts(X) for _, X in self.parts]))

    @cached_property
    def _ends(self) -> tuple[float, float]:
        low = math.inf
        high = -math.inf
        for _, X in self.parts:
            first, last = X.support()
            low = min(low, first)
            high = max(high, last)
        return low, high

    def support(self) -> tuple[float, float]:
        return self._ends

    def _estimator(self, method: str) -> Estimator:
        each = [(weight, X._estimator(method)) for weight, X in self.parts]

        def estimate(x: Array, atol: Array | float, rtol: float) -> Estimate:
            both = np.zeros((2, len(x)))  # a row of values and a row of errors
            for weight, own in each:
                both += weight * np.array(own(x, atol, rtol))
            return both[0], both[1]

        return estimate

    @property
    def _needs_no_table(self) -> bool:
        return all(X._needs_no_table for _, X in self.parts)

    def _cdf(self, x: Array) -> Array:
        return np.minimum(self._answer("cdf", x), 1)

    def _sf(self, x: Array) -> Array:
        return np.minimum(self._answer("sf", x), 1)

    def _pdf(self, x: Array) -> Array:
        return self._average(lambda X: X._pdf(x))

    def _pmf(self, x: Array) -> Array:
        return self._average(lambda X: X._pmf(x))

    @cached_property
    def _atoms(self) -> tuple[Array, Array]:
        values = np.concatenate([X._atoms[0] for _, X in self.parts])
        probs = np.concatenate([weight * X._atoms[1] for weight, X in self.parts])
        return merge(values, probs)

    def _knots(self, edges: Array) -> Array:
        return self._gathered(lambda X: X._explicit._knots(edges))

    @cached_property
    def _corners(self) -> Array:
        return self._gathered(lambda X: X._corners)

    @cached_property
    def _landmarks(self) -> Array:
        marks = self._gathered(lambda X: X._landmarks)
        stride = len(marks) // _MOST_LANDMARKS + 1
        return np.union1d(marks[::stride], marks[-1:])

    @property
    def _doubts(self) -> list[Doubt]:
        doubts = ((weight, doubt) for weight, X in self.parts for doubt in X._doubts)
        return [doubt._replace(size=weight * doubt.size) for weight, doubt in doubts]

    @cached_property
    def _reach(self) -> float:
        return max(X._explicit._reach for _, X in self.parts)

    @cached_property
    def _tail_index(self) -> float:
        return min(X._tail_index for _, X in self.parts)

    @cached_property
    def _tail_rate(self) -> float:
        return min(X._tail_rate for _, X in self.parts)

    def _moment_past_reach(self, k: int) -> tuple[float, float]:
        return tuple(self._average(lambda X: np.array(X._explicit._moment_past_reach(k))))

    @cached_property
    def _explicit(self) -> Claim:
        if not self._implicit:
            return self
        return mix((weight, X._explicit) for weight, X in self.parts)._named(repr(self))

    def _rvs(self, size: int, rng: np.random.Generator) -> Array:
        # Choose a part for each draw. Then ask each part for all its draws at once.
        ends = np.cumsum([weight for weight, _ in self.parts])
        chosen = np.searchsorted(ends[:-1], rng.random(size) * ends[-1], side="right")
        counts = np.bincount(chosen, minlength=len(ends))
        draws = []
        for n, (_, X) in zip(counts, self.parts, strict=True):
            if n > 0:
                draws.append(X._rvs(int(n), rng))

        # Put each draw back at the place where its part was chosen.
        out = np.empty(size)
        out[np.argsort(chosen, kind="stable")] = np.concatenate([[], *draws])
        return out

    def _areas(self, edges: Array, of_cdf: bool = False) -> Array:
        return self._average(lambda X: X._explicit._areas(edges, of_cdf))

    def _stop_loss(self, d: Array) -> Array:
        return self._answer("stop_loss", d)

    def _limited_mean(self, d: Array) -> Array:
        return self._answer("limited_mean", d)

    def _mgf_past_reach(self, t: float) -> float:
        return self._average(lambda X: X._explicit._mgf_past_reach(t))

    @once_per_call
    def _cumulant(self, k: int) -> float:
        if k >= self._tail_index:
            return np.inf
        mean = self._average(lambda X: X.mean())
        if k == 1:
            return mean

        # Moments average over the parts, but cumulants do not. We take the moments about the
        # mixture's mean, so that nothing cancels.
        def moments(X: Claim) -> Array:
            cumulants = [X.cumulant(j) for j in range(1, k + 1)]
            cumulants[0] -= mean  # a shift changes only the first
            return np.array([moment_from_cumulants(cumulants[:j]) for j in range(1, k + 1)])

        return cumulant_from_moments(self._average(moments).tolist())

    def _mgf_minus_one(self, t: float) -> float:
        return self._average(lambda X: X._mgf_minus_one(t))

    def _mgf(self, t: float) -> float:
        return self._average(lambda X: X._mgf(t))


@mapped.register
def _each_part(X: Mixture, f: Payment) -> Loss:
    """The payment on a mixture is the mixture of the payments on its parts."""
    return mix((weight, mapped(part, f)) for weight, part in X.parts)
