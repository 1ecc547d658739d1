"""The tempered stable distributions of chapter 10, and their generalisation with a power m.

Throughout, Y is the positive stable variable with the transform exp(-gamma s^alpha). With m = 0
everything has a closed form. With m above 0 everything comes from the weights

    E[Y^-m exp(-s Y)] exp(gamma s^alpha),

which are the integrals I_m(s) of equation (10.3) with their exponential decay taken out.
"""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache, partial
from types import SimpleNamespace

import numpy as np
from scipy import special

from riskcalc._checks import Array, number, set_fields, whole
from riskcalc._numerics import (
    Function,
    cumulant_from_moments,
    log1p,
    moment_from_cumulants,
    times,
)
from riskcalc._numerics.limits import LEAST_PROBABILITY
from riskcalc._numerics.recursion import inverse_power, poisson_sum, weighted_step
from riskcalc._numerics.stirling import log_rising
from riskcalc.counts.mixing.base import Kind, Mixing
from riskcalc.counts.mixing.laplace import by_patches
from riskcalc.counts.mixing.stable_draws import sums_of_pieces
from riskcalc.counts.series import tail_sum

MAX_M = 200  # past this the weighted convolutions would start from numbers that underflow
_MAX_PIECES = 10**9  # the most stable variables that one call of `rvs` may draw
_LEAST_ALPHA = 0.01  # with m above 0, as the range of a weight's integral grows like 1 / alpha

# The steps from 0 to m can raise a probability that would underflow at m = 0 to one that matters.
# So every probability is multiplied by the exponential of this number until the last step is done.
_HEADROOM = 640

# The integral for a weight.
_AS_ZERO = 1e-30  # where gamma s^alpha is less, the weight is the one at s = 0 to every digit
_LOG_FALL_BELOW = 40  # the integrand is followed until its logarithm has fallen so far on the left
_LOG_UNSEEN = 45  # and so far on the right. A term this far below another is lost beside it.
_DEVIATIONS = 10  # standard deviations of a gamma variable, allowed for besides that fall
_WIDEST_STEP = 0.2  # of the trapezium rule in log u, whose error is about exp(-pi^2 / step)
_STEP_IN_WIDTHS = 0.4  # the step is also at most this share of the peak's width, 1 / sqrt(m)
_WEIGHTS_AT_ONCE = 128  # which keeps the arrays to a few megabytes

# The series for the far tail of the count.
_TERMS = 60  # of the series
_LEAST_FAR = 1024.0  # a table of this many probabilities costs less than the series
_LOG_NEVER = 600  # a start beyond exp(600) is as good as none, and must not overflow
_SHORT_TABLE = 2**14  # a table this long is worth making, so that the sf needs no subtraction
_COUNTS_AT_ONCE = 1024  # which keeps the arrays to half a megabyte

# The distribution of the extra tempering, for random draws.
_NO_TEMPERING = 1e-20  # a value of gamma tau^alpha that no draw can tell from 0
_FINE_STEP = 0.02  # in log u, to find the peak of its density
_LOG_NO_DENSITY = 35  # its density is cut off where its logarithm has fallen this far


@dataclass(frozen=True)
class TemperedStable(Mixing):
    r"""The positive stable distribution, reweighted by :math:`y^{-m} e^{-\tau y}`, for mixing.

    The stable distribution has Laplace transform :math:`\exp(-\gamma s^\alpha)`, with
    :math:`\gamma = \sigma^\alpha / \cos(\alpha\pi/2)`. At alpha = 1/2 this family holds the Levy
    and inverse Gaussian distributions. It has `mean`, `var`, `std`, `cumulant`, `mgf` and `rvs`.

    Parameters
    ----------
    alpha : float
        The index, in (0, 1), and at least 0.01 if m is not 0.
    sigma : float
        The scale, above 0.
    tau : float
        The tempering, 0 or more. At 0 the moments of order above m are infinite.
    m : int
        From 0 to 200.

    Notes
    -----
    With m = 0 this is Definition 10.2 of chapter 10, and otherwise it is Definition 10.4. `panjer`
    finds the aggregate loss by Theorem 10.3 and Theorem 10.5.

    References
    ----------
    Gerhold, Schmock and Warnung (2010), A generalization of Panjer's recursion and numerically
    stable risk aggregation.

    Examples
    --------
    >>> import riskcalc as rc
    >>> round(rc.TemperedStable(0.5, 4, tau=2).mean(), 6)
    1.0
    """

    alpha: float
    sigma: float
    tau: float = 0
    m: int = 0

    def __post_init__(self) -> None:
        alpha = number("alpha", self.alpha, 0, 1, "()")
        m = whole("m", self.m, 0, MAX_M)
        if m > 0 and alpha < _LEAST_ALPHA:
            raise ValueError(f"with m above 0, alpha must be {_LEAST_ALPHA} or more, not {alpha}")
        sigma = number("sigma", self.sigma, 0, ends="()")
        tau = number("tau", self.tau, 0)
        set_fields(self, alpha=alpha, sigma=sigma, tau=tau, m=m)

    @property
    def _gamma(self) -> float:
        # cos(alpha pi / 2) is written as a sine, which keeps its digits when alpha is near 1.
        return self.sigma**self.alpha / math.sin((1 - self.alpha) * math.pi / 2)

    @property
    def _rate(self) -> float:
        return self.tau

    @property
    def _thorin(self) -> tuple[float, Function] | None:
        if self.m > 0:
            return None
        # The integral of equation (11.2). As sin(alpha pi) = sin((1 - alpha) pi), we may take the
        # smaller angle, whose sine has more digits.
        sine = math.sin(min(self.alpha, 1 - self.alpha) * math.pi)
        height = self._gamma * sine / math.pi
        return self.tau, lambda t: height * t**self.alpha

    # The Laplace transform.

    def _log_laplace(self, s: Array) -> Array:
        if self.m == 0:
            return -self._exponent(s)

        # By Definition 10.4, the transform is I_m(tau + s) / I_m(tau).
        def direct(s: Array) -> Array:
            log_ratio = self._log_weight(self.m, self.tau + s) - self._log_weights[-1]
            return log_ratio - self._exponent(s)

        return by_patches(direct, s, self.tau)

    def _exponent(self, s: Array) -> Array:
        """gamma ((tau + s)^alpha - tau^alpha), the exponent of equation (10.2)."""
        if self.tau == 0:
            return self._gamma * s**self.alpha
        growth = np.expm1(times(self.alpha, log1p(s / self.tau)))  # (1 + s / tau)^alpha - 1
        return self._gamma * self.tau**self.alpha * growth

    @cached_property
    def _log_weights(self) -> Array:
        """`_log_weight` at tau, for each power from 0 to m."""
        tau = np.array([self.tau])
        return np.concatenate([self._log_weight(j, tau) for j in range(self.m + 1)])

    def _log_weight(self, m: int, s: Array) -> Array:
        """log E[Y^-m exp(-s Y)] + gamma s^alpha.

        y^-m is the integral of u^(m-1) exp(-u y) / Gamma(m), which leaves one integral over u.
        We find it by the trapezium rule in log u.
        """
        if m == 0:
            return np.zeros_like(s)
        # At s = 0 the weight is Gamma(1 + m / alpha) / (m! gamma^(m / alpha)).
        log_factorials = math.lgamma(m / self.alpha + 1) - math.lgamma(m + 1)
        out = np.full_like(s, log_factorials - m / self.alpha * math.log(self._gamma))

        away_from_0 = np.flatnonzero(self._gamma * np.abs(s) ** self.alpha > _AS_ZERO)
        step = min(_WIDEST_STEP, _STEP_IN_WIDTHS / math.sqrt(m))
        for i in range(0, len(away_from_0), _WEIGHTS_AT_ONCE):
            batch = away_from_0[i : i + _WEIGHTS_AT_ONCE]
            log_u = self._grid(m, s[batch], step)
            logs = self._log_integrand(m, s[batch], log_u)
            top = logs.real.max(axis=1)  # taken out, so that nothing overflows
            area = step * np.exp(logs - top[:, None]).sum(axis=1)
            out[batch] = top + np.log(area) - math.lgamma(m)
        return out

    def _log_integrand(self, m: int, s: Array, log_u: Array) -> Array:
        """The logarithm of u^m exp(-gamma ((s + u)^alpha - s^alpha)), with a row for each s."""
        # log(1 + u / s) is found from the smaller of u / s and s / u, so that it cannot overflow.
        log_ratio = log_u - np.log(s)[:, None]
        u_is_larger = log_ratio.real > 0
        smaller_ratio = np.exp(np.where(u_is_larger, -log_ratio, log_ratio))
        log_growth = log1p(smaller_ratio) + np.where(u_is_larger, log_ratio, 0)
        rise = self._gamma * s[:, None] ** self.alpha * np.expm1(self.alpha * log_growth)
        return m * log_u - rise

    def _grid(self, m: int, s: Array, step: float) -> Array:
        """Values of log u that cover the integral of a weight for every s.

        In terms of the rise in gamma (s + u)^alpha, the integrand is like a gamma density with
        a shape between m and m / alpha. To the left of its peak it falls like u^m.
        """
        sizes = np.abs(np.r_[s, s.real])  # for a complex s, the grid must suit both of these
        levels = np.maximum(self._gamma * sizes**self.alpha, _AS_ZERO)
        # The peak is at a rise of m or more. Start far enough to its left, with 1 to spare.
        low = self._log_u_at_rise(levels, m).min() - _LOG_FALL_BELOW / m - 1
        shape = m / self.alpha
        last_rise = shape + _DEVIATIONS * math.sqrt(shape) + _LOG_UNSEEN
        high = self._log_u_at_rise(levels, last_rise).max()
        return low + step * np.arange((high - low) / step + 1)

    def _log_u_at_rise(self, level: Array, rise: float) -> Array:
        """log u, where gamma (s + u)^alpha is `rise` more than `level`, its value at u = 0."""
        log_s_plus_u = np.log((level + rise) / self._gamma) / self.alpha
        share_of_u = -np.expm1(-np.log1p(rise / level) / self.alpha)  # u / (s + u)
        return log_s_plus_u + np.log(share_of_u)

    # The mixed Poisson count, and its aggregate loss.

    def _compound(self, lam: float, f: Array, positive: float, size: int) -> Array:
        """The probabilities of S, for claim probabilities f of which `positive` lies above 0."""
        alpha = self.alpha
        s = np.array([lam * positive])  # P(S = 0) is the Laplace transform at this point
        at_0 = self.tau + lam * positive  # the value of tau + lam (1 - z) at z = f[0]

        # For m = 0, by Theorem 10.3, a Poisson number of clusters arrive, each with an extended
        # negative binomial number of claims. That is one weighted step (Corollary 9.7) from a
        # negative binomial. clusters[j] is the expected number of clusters that cost j in all.
        negative_binomial = inverse_power(f, size, 1 - alpha, lam, at_0)
        slope = self._gamma * alpha * lam * at_0 ** (alpha - 1)
        clusters = weighted_step(f, negative_binomial, slope, 0)
        headroom = _HEADROOM if self.m > 0 else 0
        log_g0 = headroom - self._exponent(s).item()
        g = poisson_sum(clusters, size, log_g0)

        # By Theorem 10.5, each step from m - 1 to m is one more weighted step.
        log_weights = self._log_weights
        for m in range(1, self.m + 1):
            g0 = math.exp(log_g0 + self._log_weight(m, self.tau + s).item() - log_weights[m])
            mean_count = lam * math.exp(log_weights[m - 1] - log_weights[m])
            g = weighted_step(f, g, mean_count, g0)
        return g * math.exp(-headroom)

    def _poisson(self, lam: float, n: Array, kind: Kind) -> Array:
        start = self._start_of_far_tail(lam)
        far = n >= start
        out = np.empty(n.size)
        if kind == "pmf":
            out[far] = self._far(lam, n[far], summed=False)
        else:
            sf = self._far(lam, n[far] + 1, summed=True)
            out[far] = sf if kind == "sf" else 1 - sf
        if far.all():
            return out

        near = ~far
        if kind == "sf" and start <= _SHORT_TABLE:
            # Sum the table from its end, with all of the far tail as one last entry.
            far_tail = self._far(lam, np.array([start]), summed=True)
            probs = np.r_[_table(self, lam, int(start)), far_tail]
            at_least = np.cumsum(probs[::-1])[::-1]
            out[near] = np.minimum(at_least[n[near].astype(int) + 1], 1)
        else:
            out[near] = self._from_table(partial(_table, self, lam), lam, n[near], kind)
        return out

    def _start_of_far_tail(self, lam: float) -> float:
        """The number of claims from which the series of `_far` gives every digit.

        It is a series in x = gamma ((lam + tau) / n)^alpha. Its last term is negligible if x is
        small enough, and its alternating terms do not cancel if x is also below 2.
        """
        log_last_divisor = math.lgamma(_TERMS + 1) - math.lgamma(_TERMS * self.alpha + 1)
        log_x = min(math.log(2), (log_last_divisor - _LOG_UNSEEN) / _TERMS)
        log_multiple = min((math.log(self._gamma) - log_x) / self.alpha, _LOG_NEVER)
        start = (lam + self.tau) * math.exp(log_multiple)
        # We double that for safety. n must also be well above every power in the series, and
        # those are under m + _TERMS. The result is rounded down to a whole number.
        return max(2 * start, _LEAST_FAR + 4 * self.m) // 1

    def _far(self, lam: float, n: Array, summed: bool) -> Array:
        """P(N = n), or P(N >= n) if `summed`, from the series of the stable density.

        That density is the sum over j >= 1 of

            (-1)^(j + 1) sin(j pi alpha) Gamma(j alpha + 1) gamma^j y^-(j alpha + 1) / (pi j!),

        and against a Poisson probability each power of y gives a ratio of gamma functions.
        """
        alpha = self.alpha
        j = np.arange(1, _TERMS + 1)
        # The factors (-1)^(j + 1) sin(j pi alpha), from the smaller angle, which has more digits.
        if alpha > 0.5:
            sines = np.sin(j * np.pi * (1 - alpha))
        else:
            sines = (-1) ** (j + 1) * np.sin(j * np.pi * alpha)
        powers = j * alpha + self.m
        log_coefficients = special.gammaln(j * alpha + 1) - special.gammaln(j + 1)
        log_coefficients += j * math.log(self._gamma)
        log_coefficients += powers * math.log(lam + self.tau) + self._gamma * self.tau**alpha

        out = np.empty(n.size)
        for i in range(0, n.size, _COUNTS_AT_ONCE):
            batch = slice(i, i + _COUNTS_AT_ONCE)
            claims = n[batch, None]
            log_terms = log_coefficients - log_rising(claims - powers, powers + 1)
            log_terms -= claims * math.log1p(self.tau / lam)
            # There is a column for each j. Drop those that are lost beside the first for every n.
            used = (log_terms > log_terms[:, :1] - _LOG_UNSEEN).any(axis=0)
            log_terms = log_terms[:, used] - self._log_weights[-1]
            # As a function of n, each term is like an extended negative binomial probability, so
            # its tail is summed in the same way.
            if summed and self.tau > 0:
                log_terms += np.log(tail_sum(claims, -powers[used], lam / self.tau))
            elif summed:
                log_terms += np.log(claims) - np.log(powers[used])
            out[batch] = np.exp(log_terms) @ sines[used] / np.pi
        return out

    # Moments and random draws.

    def _cumulant(self, k: int) -> float:
        if self.tau == 0 and k > self.m:
            return math.inf
        plain = [self._plain_cumulant(j) for j in range(1, k - self.m + 1)]
        if self.m == 0:
            return plain[-1]
        # As far as j = m, moment j is the weight for the power m - j over the weight for m. After
        # that it is moment m, times moment j - m of the distribution with m = 0.
        first_moments = np.exp(self._log_weights[::-1][: k + 1] - self._log_weights[-1])
        later_moments = [
            first_moments[-1] * moment_from_cumulants(plain[: j + 1]) for j in range(len(plain))
        ]
        return cumulant_from_moments([*first_moments[1:], *later_moments])

    def _plain_cumulant(self, k: int) -> float:
        """The kth cumulant of the distribution with m = 0, by differentiating equation (10.2)."""
        j = k - 1
        rising = special.poch(1 - self.alpha, j)  # (1 - alpha) (2 - alpha) ... (j - alpha)
        return self._gamma * self.alpha * rising * self.tau ** (self.alpha - j - 1)

    def _rvs(self, size: int, rng: np.random.Generator) -> Array:
        with np.errstate(all="ignore"):
            if self.m > 0:
                log_tau = self._draw_log_tempering(size, rng)
            else:
                log_tau = np.log(np.full(size, self.tau))
            # Each draw is a sum of about gamma tau^alpha pieces, as `stable_draws.py` explains.
            pieces = np.maximum(np.ceil(self._gamma * np.exp(self.alpha * log_tau)), 1)
            if pieces.sum() > _MAX_PIECES:
                raise ValueError(
                    f"{size:,} draws of {self} need {pieces.sum():.0e} stable variables, past the "
                    f"limit of {_MAX_PIECES:.0e}; use fewer draws, or rc.panjer"
                )
            return sums_of_pieces(self.alpha, self._gamma, log_tau, pieces, rng)

    def _draw_log_tempering(self, size: int, rng: np.random.Generator) -> Array:
        """Draw log(tau + U), where U is a random extra tempering that does the work of y^-m.

        As y^-m is an integral of exp(-u y) over u, the factor is a mixture of those with m = 0 and
        the tempering tau + u. The density of log U is in proportion to the integrand of the weight
        at tau.
        """
        from scipy.stats.sampling import NumericalInversePolynomial

        least_tau = max((_NO_TEMPERING / self._gamma) ** (1 / self.alpha), LEAST_PROBABILITY)
        tau = np.array([max(self.tau, least_tau)])  # above 0, as we take its logarithm
        grid = self._grid(self.m, tau, _FINE_STEP)
        logs = self._log_integrand(self.m, tau, grid)[0]
        top = logs.max()

        def density(log_u: float) -> float:
            log_density = self._log_integrand(self.m, tau, np.array([log_u])).item()
            return math.exp(log_density - top)

        likely = grid[logs > top - _LOG_NO_DENSITY]
        inverse = NumericalInversePolynomial(
            SimpleNamespace(pdf=density), center=grid[logs.argmax()], domain=likely[[0, -1]]
        )
        log_u = inverse.ppf(rng.random(size))
        return np.logaddexp(np.log(tau), log_u)


@lru_cache(maxsize=16)
def _table(mixing: TemperedStable, lam: float, size: int) -> Array:
    """P(N = 0), ..., P(N = size - 1): the distribution of S when every claim is 1."""
    return mixing._compound(lam, np.array([0.0, 1.0]), 1.0, size)
