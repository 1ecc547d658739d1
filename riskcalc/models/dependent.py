"""Several portfolios whose numbers of claims depend on each other through shared risk factors.

The portfolios are dependent, but the factors are not. So chapter 12 regroups the claims by the
factor that caused them. Within one scenario that gives a sum of independent compound sums, one for
each factor, whose cumulants add up and whose distributions can be convolved.
"""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from riskcalc._checks import (
    MAX_POINTS,
    Array,
    floats,
    listed,
    nonnegative,
    probabilities,
    set_fields,
    warn,
    whole,
)
from riskcalc._numerics import common_step, compose, cumulant_from_moments, moment_from_cumulants
from riskcalc._numerics.limits import LEAST_PROBABILITY, NEGLIGIBLE
from riskcalc._numerics.products import convolve
from riskcalc.algorithms.chernoff import Cgf
from riskcalc.algorithms.grid import points_for, tail_of
from riskcalc.algorithms.routes import any_route
from riskcalc.algorithms.simulation import random_sums
from riskcalc.algorithms.total import Total
from riskcalc.claims import Claim, Lattice, LossLike, as_claim, as_lattice
from riskcalc.counts import MixedPoisson
from riskcalc.counts.mixed import poisson_draws
from riskcalc.counts.mixing import Mixing, as_mixing
from riskcalc.law import Variable

Part = tuple[MixedPoisson, Lattice]  # the frequency and the severity of one factor's claims

_FINEST = 10**6  # the most parts into which a severity's span is cut, to reach a common one
_LONGEST = MAX_POINTS / 10  # the most points in a severity on that common grid
_NO_TAIL = NEGLIGIBLE / 1e6  # a severity's tail that stays negligible over a million claims


def _weighted(weights: Array, values: Array) -> Array:
    """The sum of weights times values along the last axis, in which 0 times inf is 0."""
    return (weights * np.where(weights != 0, values, 0)).sum(axis=-1)


def _matrices(scenarios: ArrayLike, shape: tuple[int, int]) -> list[Array]:
    """Check that each scenario is a matrix of this shape, with no negative entry."""
    given = listed("scenarios", scenarios)
    matrices = [floats(f"scenarios[{j}]", matrix) for j, matrix in enumerate(given)]
    for j, matrix in enumerate(matrices):
        if matrix.shape != shape:
            hint = "; put a single matrix in a list" if matrix.ndim < 2 else ""
            raise ValueError(
                f"scenarios[{j}] must be a matrix of shape {shape}, a row for each portfolio "
                f"and a column for each factor, not of shape {matrix.shape}{hint}"
            )
        for i, row in enumerate(matrix):
            nonnegative(f"scenarios[{j}][{i}]", row)
    return matrices


def _on_one_grid(claims: list[Lattice]) -> tuple[float, Array, int]:
    """A common span, each severity on it as a row, and the number of points before any tail."""
    step = common_step(np.array([X.step for X in claims]), _FINEST)
    if step is None or any(X._end / step > _LONGEST for X in claims):
        raise ValueError(
            f"the severities' steps {[X.step for X in claims]} share no grid of a usable size; "
            "discretize them with the same step"
        )
    strides = [round(X.step / step) for X in claims]
    # A severity's points fall `stride` apart on the common grid, and it needs `end` points there.
    ends = [(len(X.probs) - 1) * stride + 1 for X, stride in zip(claims, strides, strict=True)]
    known = max(ends, default=1)
    table = np.zeros((len(claims), known))
    for row, X, stride, end in zip(table, claims, strides, ends, strict=True):
        row[:end:stride] = np.maximum(X.probs, 0)
        if X.tail > _NO_TAIL:
            known = min(known, end)
    return step, table, known


@np.errstate(all="ignore")
def _log_all_on_grid(parts: list[Part]) -> float:
    """The log of the probability that no claim of a scenario lies past its severity's grid."""
    # For one factor that is its pgf at z = 1 - tail, and `_log_pgf` takes z - 1.
    return sum(N._log_pgf(np.array([-X.tail]))[0] for N, X in parts)


def _cgf_of(parts: list[Part]) -> Cgf:
    """The cumulant generating function of a scenario's aggregate loss, in units of the span."""
    longest = max(len(X.probs) for _, X in parts)
    return Cgf(Total(parts), longest)


class DependentRisks(Variable):
    """The aggregate loss of portfolios that share risk factors, in randomly chosen ways.

    A scenario, which is a matrix A, is drawn, and so are the independent factors R. Given
    those, portfolio i has a Poisson number of claims with mean ``rates[i] * (A @ R)[i]``.
    `mean`, `var`, `std`, `cumulant` and `rvs` are those of the aggregate loss of them all.

    Parameters
    ----------
    rates : array_like
        For each portfolio, 0 or more.
    severities : list of losses
        For each portfolio. `lattice` needs each to be a `Lattice`; their steps may differ.
    factors : list
        Their distributions: anything that `MixedPoisson` takes, a constant included.
    scenarios : array_like
        A list of matrices with no negative entry, a row a portfolio and a column a factor.
    weights : array_like
        The probability of each scenario.

    Notes
    -----
    The model is Definition 12.1 of chapter 12. `count_cov` carries out Theorem 12.2, and `lattice`
    carries out Corollary 12.4.

    References
    ----------
    Rudolph and Schmock (2020), on dependent numbers of claims and Panjer's recursion.

    Examples
    --------
    Two portfolios driven by one gamma factor:

    >>> import riskcalc as rc
    >>> X = rc.Lattice([0, 1])
    >>> model = rc.DependentRisks([2, 3], [X, X], [rc.gamma(2, rate=2)], [[[1], [1]]], [1])
    >>> model.count_cov()
    array([[4. , 3. ],
           [3. , 7.5]])
    >>> model.lattice().ppf(0.99)
    19.0
    """

    rates: Array
    severities: tuple[LossLike, ...]
    factors: tuple[LossLike | Mixing, ...]
    scenarios: Array
    weights: Array
    _claims: list[Claim]
    _mixings: list[Mixing]

    def __init__(
        self,
        rates: ArrayLike,
        severities: Sequence[LossLike],
        factors: Sequence[LossLike | Mixing],
        scenarios: ArrayLike,
        weights: ArrayLike,
    ) -> None:
        rates = nonnegative("rates", rates)
        weights = probabilities("weights", weights)
        severities = listed("severities", severities)
        factors = listed("factors", factors)
        if len(severities) != len(rates):
            raise ValueError(f"there are {len(rates)} rates but {len(severities)} severities")
        if not factors:
            raise ValueError("factors is empty; for independent portfolios give the constant [1]")
        matrices = _matrices(scenarios, shape=(len(rates), len(factors)))
        if len(matrices) != len(weights):
            raise ValueError(f"there are {len(matrices)} scenarios but {len(weights)} weights")
        set_fields(
            self,
            rates=rates,
            severities=tuple(severities),
            factors=tuple(factors),
            scenarios=np.array(matrices),
            weights=weights,
            _claims=[as_claim(X, f"severities[{i}]") for i, X in enumerate(severities)],
            _mixings=[as_mixing(R, f"factors[{i}]") for i, R in enumerate(factors)],
        )

    def __repr__(self) -> str:
        scenarios, portfolios, factors = self.scenarios.shape
        return f"DependentRisks({portfolios=}, {factors=}, {scenarios=})"

    @cached_property
    def _loads(self) -> Array:
        """The loads: Poisson means per unit of a factor, by scenario, portfolio and factor."""
        loads = self.rates[:, None] * self.scenarios
        # A scenario that never happens and a factor that is always 0 bring no claims.
        loads[self.weights == 0] = 0
        loads[:, :, [MixedPoisson(1, R)._no_claims for R in self._mixings]] = 0
        return loads

    @cached_property
    def _used(self) -> Array:
        """Whether each portfolio can have a claim."""
        return self._loads.sum(axis=(0, 2)) > 0

    def _means_by_scenario(self) -> Array:
        """The expected number of claims, by scenario and portfolio."""
        return _weighted(self._loads, np.array([R.mean() for R in self._mixings]))

    def count_mean(self) -> Array:
        """The expected number of claims in each portfolio, by Theorem 12.2."""
        return self.weights @ self._means_by_scenario()

    def count_cov(self) -> Array:
        """The covariance matrix of the portfolios' claim counts.

        An entry is `inf` where it diverges, and NaN where a count's infinite mean leaves it
        undefined.

        Notes
        -----
        This is equation (12.1) of chapter 12.
        """
        # There are three sources: the shared factors, the choice of scenario, and Poisson chance.
        # pairs[a, b, l] is the mean over scenarios of a's load on factor l times b's load on it.
        pairs = np.einsum("j,jal,jbl->abl", self.weights, self._loads, self._loads)
        from_factors = _weighted(pairs, np.array([R.var() for R in self._mixings]))
        with np.errstate(invalid="ignore"):
            means = self.count_mean()
            gaps = self._means_by_scenario() - means
            from_scenarios = (gaps.T * self.weights) @ gaps
            cov = from_factors + from_scenarios + np.diag(means)
        return np.where(from_factors == np.inf, np.inf, cov)

    def _cumulants_by_scenario(self, k: int) -> Array:
        """Cumulants 1 to k of the aggregate loss given the scenario, in a row for each."""
        orders = range(1, k + 1)
        moments = np.zeros((len(self._claims), k))
        for i in np.flatnonzero(self._used):
            moments[i] = [self._claims[i].moment(r) for r in orders]

        # Given a factor R, its claims are compound Poisson, with the cumulants R * per_unit.
        # The chain rule then brings in the cumulants of R, and the independent factors add up.
        cumulants = np.zeros((len(self.weights), k))
        for j, loads in enumerate(self._loads):
            for load, R in zip(loads.T, self._mixings, strict=True):
                per_unit = _weighted(load, moments.T)
                if per_unit.any():
                    of_factor = [R.cumulant(r) for r in orders]
                    cumulants[j] += [compose(of_factor[:r], per_unit[:r].tolist()) for r in orders]
        return cumulants

    def _cumulant(self, k: int) -> float:
        cumulants = self._cumulants_by_scenario(k)
        if np.isinf(cumulants).any():
            return math.inf
        mean = float(self.weights @ cumulants[:, 0])
        if k == 1:
            return mean

        # Moments can be averaged over the scenarios, and cumulants cannot. They are taken about
        # the overall mean, since moments about 0 would cancel on the way back.
        cumulants[:, 0] -= mean
        central = np.zeros_like(cumulants)
        for j, row in enumerate(cumulants.tolist()):
            central[j] = [moment_from_cumulants(row[:r]) for r in range(1, k + 1)]
        return cumulant_from_moments((self.weights @ central).tolist())

    def _rvs(self, size: int, rng: np.random.Generator) -> Array:
        scenario = rng.choice(len(self.weights), size, p=self.weights / self.weights.sum())
        factors = np.zeros((len(self._mixings), size))
        for needed in np.flatnonzero(self._loads.sum(axis=(0, 1))):
            factors[needed] = self._mixings[needed]._rvs(size, rng)

        losses = np.zeros(size)
        for i in np.flatnonzero(self._used):
            X = self._claims[i]
            X._check_draws(what="the simulation")
            poisson_means = _weighted(self._loads[scenario, i], factors.T)
            losses += random_sums(poisson_draws(poisson_means, rng), X, rng)
        return losses

    def lattice(self, size: int | None = None) -> Lattice:
        """The exact distribution of the aggregate loss, on the coarsest grid that holds the claims.

        Within a scenario each factor drives an independent compound sum, found as in `panjer`,
        or as in `convolution` if the factor's distribution has no recursion.

        Parameters
        ----------
        size : int, optional
            The number of points, as in `panjer`.

        Notes
        -----
        This is equation (12.2) of chapter 12.
        """
        size = None if size is None else whole("size", size, 1, MAX_POINTS)
        step, known, scenarios = self._independent_parts()
        weights = self.weights / self.weights.sum()
        busy = [parts for parts in scenarios if parts]  # the scenarios that have claims
        # Each one's cumulant generating function gives Chernoff's bound on how far its tail goes.
        cgfs = [_cgf_of(parts) for parts in busy]
        # The probability that some claim lies past its own grid, which no `size` can recover.
        lost = float(-weights @ np.expm1([_log_all_on_grid(parts) for parts in scenarios]))

        # A grid may leave out a negligible probability. We allow half of it for `lost`, and half
        # for the amounts past the last point.
        if size is None and lost > NEGLIGIBLE / 2:
            size = known
        elif size is None:
            reaches = [cgf.quantile_bound(NEGLIGIBLE / 2) for cgf in cgfs]
            size = max([1, *map(points_for, busy, reaches)])
        elif size > known and lost > NEGLIGIBLE:
            warn(
                f"a severity has a tail past {(known - 1) * step:g}, so past that amount "
                f"the result lacks up to {lost:.3g} of probability; discretize it on more points"
            )

        # Convolve over the factors within each scenario, and then average over the scenarios.
        probs = np.zeros(size)
        for weight, parts in zip(weights, scenarios, strict=True):
            given_scenario = np.r_[1.0, np.zeros(size - 1)]  # a loss that is certain to be 0
            for N, X in parts:
                given_scenario = convolve(given_scenario, any_route(N, X, size), size)
            probs += weight * given_scenario

        bounds = [max(cgf.tail_bound(size), LEAST_PROBABILITY) for cgf in cgfs]
        past = max(bounds, default=0)  # at most this much probability lies past the last point
        tail, noise = tail_of(probs, lost, past, self.count_mean().sum())
        S = Lattice._computed(probs, step, tail, noise, _range=(0, math.inf if busy else 0))
        return S._as_aggregate()

    def _independent_parts(self) -> tuple[float, int, list[list[Part]]]:
        """The common span, the points before any claim's tail, and each scenario's compound sums.

        A factor's claims come from each portfolio in proportion to that portfolio's load.
        """
        used = np.flatnonzero(self._used)
        claims = [as_lattice(self._claims[i], f"severities[{i}]") for i in used]
        step, table, known = _on_one_grid(claims)
        tails = [X.tail for X in claims]

        scenarios = []
        for loads in self._loads[:, used]:
            parts: list[Part] = []
            for load, R in zip(loads.T, self._mixings, strict=True):
                if not load.any():
                    continue
                rate = load.sum()
                probs = load @ table / rate
                tail = load @ tails / rate
                largest = np.flatnonzero(probs).max(initial=0)
                if largest > 0 or tail:  # otherwise every claim is 0
                    severity = Lattice._computed(probs[: largest + 1], 1, tail)
                    parts.append((MixedPoisson(rate, R), severity))
            scenarios.append(parts)
        return step, known, scenarios
