"""The approximations of chapter 5 to the aggregate loss S, from two or three of its moments.

Each takes the moments, or a distribution from which to read them: `normal(S)` is
`normal(S.mean(), S.var())`.

Each has `cdf`, `sf`, `pdf`, `ppf`, `stop_loss` and `tvar`. At zero skewness all are the normal
approximation. At negative skewness each is the mirror image, about the mean, of the one for the
positive value.
"""

import inspect
import math
import numbers
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, overload

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from riskcalc._checks import Array, Values, floats, levels, number, set_fields, shaped, usage, warn
from riskcalc._numerics.stirling import stirling_error
from riskcalc._pickling import Call
from riskcalc.claims import LossLike, as_claim
from riskcalc.law import Distribution, Law

__all__ = ["normal", "normal_power", "translated_gamma", "translated_lognormal"]

_NO_SKEW = 1e-100  # a skewness this small changes no digit, and its powers would underflow
_FARTHEST_Z = 40  # no float can hold the normal probability beyond this

# SciPy's incomplete gamma function loses its far lower tail past the first of these shapes, and
# all its digits past the second.
_LARGE_SHAPE = 1e6
_HUGE_SHAPE = 1e10
_FAR_LOWER_TAIL = -4  # in standard deviations

# Below these, a difference would cancel, and the first terms of its series give every digit.
_SMALL_EXCESS = 1e-3  # of a gamma variable over its mean, relative to that mean
_SMALL_SIGMA = 1e-4  # of a lognormal variable

_THREE_MOMENTS = "Give (mean, var, skewness), where var is the variance, or a distribution alone"


def _bell(z: Array | float) -> Array:
    """The standard normal density."""
    return np.exp(-z * z / 2) / math.sqrt(2 * math.pi)


@dataclass(frozen=True, repr=False)
class Approximation(Distribution):
    """A distribution fitted to moments, as the four functions of this module return it.

    It is mean + std * Y, where Y is an increasing function of a standard normal Z. This class is
    the normal approximation, in which Y = Z, and each of the other three bends Z in its own way.
    SciPy's `ndtr` is the standard normal distribution function, and `ndtri` is its inverse.
    """

    _mean: float
    _var: float
    _skew: float = 0.0
    _function: ClassVar[str] = "normal"  # the public function that makes it

    def __post_init__(self) -> None:
        given = {"mean": self._mean, "var": self._var, "skewness": self._skew}
        for name, value in given.items():
            if isinstance(value, float) and value == math.inf:
                raise ValueError(
                    f"{name} is inf, and no approximation by moments fits so heavy a tail; "
                    "use rc.Compound"
                )
        set_fields(self, _mean=number("mean", self._mean))
        set_fields(self, _skew=number("skewness", self._skew))
        set_fields(self, _var=number("var", self._var, 0, ends="()"))

    def __repr__(self) -> str:
        moments = f"mean={self._mean:g}, var={self._var:g}, skewness={self._skew:g}"
        name = "Normal" if type(self) is Approximation else type(self).__name__.lstrip("_")
        return f"{name}({moments})"

    def _made_by(self) -> tuple[Call | None, dict[str, Any]]:
        moments = self._mean, self._var, self._skew
        used = moments[:2] if self._function == "normal" else moments
        return Call(f"riskcalc:approx.{self._function}", used), {}

    @property
    def _std(self) -> float:
        return math.sqrt(self._var)

    def _to_normal(self, y: Array) -> Array:
        """The value of Z at which Y = y."""
        return y

    def _from_normal(self, z: Array) -> Array:
        """The value of Y at which Z = z."""
        return z

    def _standardised(self, x: Array) -> Array:
        """The value of Y at which S = x."""
        return (x - self._mean) / self._std

    def _cdf(self, x: Array) -> Array:
        with np.errstate(divide="ignore", invalid="ignore"):
            return special.ndtr(self._to_normal(self._standardised(x)))

    def _sf(self, x: Array) -> Array:
        with np.errstate(divide="ignore", invalid="ignore"):
            return special.ndtr(-self._to_normal(self._standardised(x)))

    def _ppf(self, q: Array) -> Array:
        z = special.ndtri(q)  # the standard normal quantile
        return self._mean + self._std * self._from_normal(z)

    def _density(self, x: Array) -> Array:
        """The density of Y, at the point where S = x."""
        return _bell(self._standardised(x))

    def _partial_mean(self, x: Array) -> Array:
        """E[Y; S > x], which is the mean of Y with the outcomes S <= x counted as 0."""
        # The integral of z times the normal density, from y on, is that density at y.
        return _bell(self._standardised(x))

    @overload
    def pdf(self, x: float) -> float: ...
    @overload
    def pdf(self, x: Values) -> Array: ...
    def pdf(self, x: ArrayLike) -> float | Array:
        """The density at `x`."""
        x = floats("x", x)
        with np.errstate(all="ignore"):
            return shaped(self._density(x.ravel()) / self._std, x)

    @overload
    def stop_loss(self, d: float) -> float: ...
    @overload
    def stop_loss(self, d: Values) -> Array: ...
    def stop_loss(self, d: ArrayLike) -> float | Array:
        """The stop-loss premium at the retention `d`, E[max(S - d, 0)], as in Theorem 5.6."""
        d = floats("d", d)
        flat = d.ravel()
        with np.errstate(all="ignore"):
            # E[S - d; S > d] = std E[Y; S > d] + (mean - d) P(S > d)
            excess = self._std * self._partial_mean(flat)
            excess += np.where(flat == np.inf, 0, (self._mean - flat) * self._sf(flat))
        return shaped(np.maximum(excess, 0), d)  # round-off, where the two terms cancel

    @overload
    def tvar(self, q: float) -> float: ...
    @overload
    def tvar(self, q: Values) -> Array: ...
    def tvar(self, q: ArrayLike) -> float | Array:
        """The tail value at risk, `ppf(q) + stop_loss(ppf(q)) / (1 - q)`."""
        q = levels(q)
        flat = q.ravel()
        quantile = self._ppf(flat)
        with np.errstate(all="ignore"):
            mean = self._mean + self._std * self._partial_mean(np.array([-np.inf]))
            tail = quantile + self.stop_loss(quantile) / (1 - flat)
        # At the two ends that formula breaks down, and we give its limits.
        return shaped(np.select([flat == 0, flat == 1], [mean, quantile], tail), q)


class _NormalPower(Approximation):
    """Y = Z + skewness (Z^2 - 1) / 6, up to where that parabola turns."""

    _function = "normal_power"

    @property
    def _turn(self) -> float:
        """The value of Y where the parabola turns, at Z = -3 / skewness."""
        return -1.5 / self._skew - self._skew / 6

    def _warn_past_turn(self) -> None:
        turn = self._mean + self._std * self._turn
        side = "below" if self._skew > 0 else "above"
        beyond = special.ndtr(-3 / abs(self._skew))
        warn(
            f"the normal power formula has no value {side} {turn:g}, so the probability "
            f"{beyond:.2g} is placed at that point; use rc.Compound there"
        )

    def _to_normal(self, y: Array) -> Array:
        # Equation (5.3), with its difference written as a quotient, so that nothing cancels when
        # the skewness is small.
        square = 9 + 6 * self._skew * y + self._skew**2
        past_turn = square < 0
        if (past_turn & np.isfinite(y)).any():
            self._warn_past_turn()
        z = (6 * y + self._skew) / (np.sqrt(square) + 3)
        return np.where(past_turn | np.isinf(y), np.copysign(np.inf, y), z)

    def _from_normal(self, z: Array) -> Array:
        past_turn = self._skew * z < -3
        if past_turn.any():
            self._warn_past_turn()
            z = np.where(past_turn, -3 / self._skew, z)
        return z + self._skew * (z**2 - 1) / 6  # equation (5.2)

    def _density(self, x: Array) -> Array:
        z = self._to_normal(self._standardised(x))
        slope = np.abs(1 + self._skew * z / 3)  # of Y against Z
        return np.where(np.isinf(z), 0, _bell(z) / slope)

    def _partial_mean(self, x: Array) -> Array:
        z = self._to_normal(self._standardised(x))
        # The first term of equation (5.9), which follows the parabola on both sides of its turn.
        first_term = _bell(z) * (1 + self._skew * z / 6)
        whole_parabola = np.where(np.isinf(z), 0, first_term)

        # What the mean of Y gains when the parabola's far arm is moved to the turning point.
        z_at_turn = -3 / self._skew
        beyond = special.ndtr(-abs(z_at_turn))
        gain = math.copysign(_bell(z_at_turn) / 2, self._skew) + self._turn * beyond
        # It counts only if the turn lies above x. Past the turn, `_to_normal` makes z infinite.
        turn_is_above_x = (z == -np.inf) if self._skew > 0 else (z < np.inf)
        return whole_parabola + np.where(turn_is_above_x, gain, 0)


class _TranslatedGamma(Approximation):
    """shift + scale * G, for a gamma variable G, with the parameters of equation (5.4).

    The scale has the sign of the skewness.
    """

    _function = "translated_gamma"

    @property
    def shape(self) -> float:
        return 4 / self._skew**2

    @property
    def scale(self) -> float:
        return self._std * self._skew / 2

    @property
    def shift(self) -> float:
        return self._mean - self.shape * self.scale

    # SciPy's `gammainc` is the cdf of G, and `gammaincc` is its sf. At negative skewness S falls as
    # G rises, so the two change places. Where they fail, `super()` gives the answer by a cube root.

    def _cdf(self, x: Array) -> Array:
        of_gamma = special.gammainc if self._skew > 0 else special.gammaincc
        exact = of_gamma(self.shape, np.maximum(self._gamma_value(x), 0))
        return np.where(self._needs_cube_root(self._standardised(x)), super()._cdf(x), exact)

    def _sf(self, x: Array) -> Array:
        of_gamma = special.gammaincc if self._skew > 0 else special.gammainc
        exact = of_gamma(self.shape, np.maximum(self._gamma_value(x), 0))
        return np.where(self._needs_cube_root(self._standardised(x)), super()._sf(x), exact)

    def _ppf(self, q: Array) -> Array:
        inverse = special.gammaincinv if self._skew > 0 else special.gammainccinv
        exact = self.shift + self.scale * inverse(self.shape, q)
        return np.where(self._needs_cube_root(special.ndtri(q)), super()._ppf(q), exact)

    def _gamma_value(self, x: Array) -> Array:
        """The value of G at which S = x."""
        return (x - self.shift) / self.scale

    def _density(self, x: Array) -> Array:
        ratio = self._gamma_value(x) / self.shape  # of G to its mean
        # The density of Y is sqrt(shape) f(g), which is the partial mean below over this ratio.
        return np.where(ratio > 0, self._partial_mean(x) / ratio, 0)

    def _partial_mean(self, x: Array) -> Array:
        # This is g f(g) / sqrt(shape), where f is the density of G. Write g = shape (1 + u), and
        # use Stirling's formula to take out the terms that would cancel at a large shape:
        #     exp(shape (log(1 + u) - u) - Stirling's error) / sqrt(2 pi).
        ratio = self._gamma_value(x) / self.shape
        u = self._skew * self._standardised(x) / 2  # ratio - 1, with all its digits
        # For a small u, log(1 + u) - u = -u^2 / 2 + u^3 / 3 - u^4 / 4 + u^5 / 5 - ...
        series = -u * u * (1 / 2 - u * (1 / 3 - u * (1 / 4 - u / 5)))
        log_less_u = np.where(np.abs(u) < _SMALL_EXCESS, series, np.log(ratio) - (ratio - 1))
        value = np.exp(self.shape * log_less_u - self._stirling_error) / math.sqrt(2 * math.pi)
        inside = (ratio > 0) & (ratio < np.inf)
        return np.where(inside, value, 0)

    @cached_property
    def _stirling_error(self) -> float:
        return stirling_error(self.shape).item()

    # The rest serves only where the shape is too large for SciPy. There the cube root of G is
    # normal, as Wilson and Hilferty found, but for a small offset.

    def _needs_cube_root(self, z: Array) -> Array:
        """Whether SciPy's functions fail at each of these numbers of standard deviations."""
        in_lower_tail = z * np.sign(self._skew) < _FAR_LOWER_TAIL
        return (self.shape > _HUGE_SHAPE) | ((self.shape > _LARGE_SHAPE) & in_lower_tail)

    def _offset(self, z: Array) -> Array:
        """What the cube root misses of the Cornish-Fisher series, to second order in skewness.

        That series expands a quantile in powers of the skewness. Its term in skewness^2 is
        (z^3 - 7 z) / 144 for the gamma distribution, and (z^3 - 6 z) / 108 for the cube root's
        formula. The second exceeds the first by z (z^2 - 3) / 432.
        """
        z = np.clip(z, -_FARTHEST_Z, _FARTHEST_Z)
        return self._skew**2 * z * (z * z - 3) / 432

    def _to_normal(self, y: Array) -> Array:
        # (G / shape)^(1/3) has about the mean 1 - skewness^2 / 36, and the std |skewness| / 6.
        excess = np.maximum(self._skew * y / 2, -1)  # G / shape - 1
        root = np.expm1(np.log1p(excess) / 3)  # (G / shape)^(1/3) - 1
        z = 6 / self._skew * root + self._skew / 6
        return z + self._offset(z)

    def _from_normal(self, z: Array) -> Array:
        z = z - self._offset(z)
        root = np.maximum(self._skew * z / 6 - self._skew**2 / 36, -1)
        # Y = (2 / skewness) ((1 + root)^3 - 1), multiplied out so that nothing cancels.
        return 2 / self._skew * root * (3 + root * (3 + root))


class _TranslatedLognormal(Approximation):
    """shift + exp(mu + sigma Z), with the parameters of equation (5.6).

    If the skewness is negative, the exponential is subtracted from the shift instead.
    """

    _function = "translated_lognormal"

    @property
    def _cv(self) -> float:
        """The lognormal part's coefficient of variation: the root of c^3 + 3 c = skewness."""
        # With c = 2 sinh(t), the equation becomes 2 sinh(3 t) = skewness.
        return 2 * math.sinh(math.asinh(self._skew / 2) / 3)

    @property
    def sigma(self) -> float:
        return math.sqrt(math.log1p(self._cv**2))

    @property
    def mu(self) -> float:
        return math.log(self._std / abs(self._cv)) - self.sigma**2 / 2

    @property
    def shift(self) -> float:
        return self._mean - self._std / self._cv

    @property
    def _signed_sigma(self) -> float:
        """sigma with the sign of the skewness, so that one formula serves both signs."""
        return math.copysign(self.sigma, self._skew)

    def _to_normal(self, y: Array) -> Array:
        sigma = self._signed_sigma
        excess = np.maximum(self._cv * y, -1)  # the lognormal part over its mean, less 1
        return np.log1p(excess) / sigma + sigma / 2

    def _from_normal(self, z: Array) -> Array:
        sigma = self._signed_sigma
        return np.expm1(sigma * z - sigma**2 / 2) / self._cv

    def _density(self, x: Array) -> Array:
        y = self._standardised(x)
        slope = (1 + self._cv * y) * self.sigma / abs(self._cv)  # of Y against Z
        return np.where(slope > 0, _bell(self._to_normal(y)) / slope, 0)

    def _partial_mean(self, x: Array) -> Array:
        # This is P(z - sigma < Z <= z) / cv.
        z = self._to_normal(self._standardised(x))
        sigma = self._signed_sigma
        if self.sigma > _SMALL_SIGMA:
            return (special.ndtr(sigma - z) - special.ndtr(-z)) / self._cv
        # That difference would cancel. So take the width of the band times the density at its
        # middle, with a correction for the curvature: width^2 / 24 times the second derivative.
        middle = z - sigma / 2
        band = sigma * _bell(middle) * (1 + sigma**2 * (middle**2 - 1) / 24)
        return np.where(_bell(middle) > 0, band / self._cv, 0)


def _moments(mean: Any, **others: float | None) -> list[Any]:
    """The mean and the `others`: as they were given, or from a distribution in the first place."""
    missing = [name for name, value in others.items() if value is None]
    if inspect.ismethod(mean):
        number("mean", mean)  # such as S.mean, with no brackets; the error says to call it
    is_numpy_scalar = isinstance(mean, np.ndarray) and mean.ndim == 0
    if isinstance(mean, numbers.Real) or is_numpy_scalar:
        if missing:
            raise TypeError(
                f"give {' and '.join(missing)} as well as the mean, or give a distribution such "
                "as rc.Compound(N, X) in place of its moments"
            )
        return [mean, *others.values()]
    if len(missing) < len(others):
        raise TypeError(
            f"give either a distribution alone, or its moments as single numbers, not {mean!r:.60} "
            "with further arguments. For aggregate claims the distribution is rc.Compound(N, X)"
        )
    S = mean if isinstance(mean, Law) else as_claim(mean, "S")
    return [float(getattr(S, name)()) for name in ("mean", *others)]


def _fit(kind: type[Approximation], mean: Any, var: Any, skewness: Any) -> Approximation:
    """The approximation of this kind, or the normal one if there is no skewness to allow for."""
    fitted = kind(*_moments(mean, var=var, skewness=skewness))
    if abs(fitted._skew) <= _NO_SKEW:
        return Approximation(fitted._mean, fitted._var)
    return fitted


@usage("Write rc.approx.normal(mean, var), where var is the variance, or rc.approx.normal(S)")
def normal(mean: Law | LossLike, var: float | None = None) -> Approximation:
    """The normal distribution with this mean and variance. It has no skewness, and goes below 0.

    Notes
    -----
    This is equation (5.1) of chapter 5, which rests on Theorem 5.1.

    `riskcalc.simple.normal_quantile` gives one quantile. This function gives the whole
    distribution, so that tail probabilities and stop-loss premiums come from the same fit. It takes
    the variance, where that one takes the standard deviation.

    References
    ----------
    Bahnemann (2015), Distributions for Actuaries, section 4.3.

    Examples
    --------
    >>> import riskcalc as rc
    >>> round(rc.approx.normal(10_000, 1000**2).sf(13_000), 5)
    0.00135
    >>> A = rc.approx.normal(100, 30**2)
    >>> round(A.stop_loss(120), 4), round(A.tvar(0.99), 2)
    (4.5336, 179.96)
    >>> rc.approx.normal(rc.Compound(rc.Poisson(50), {1: 0.5, 3: 0.5}))
    Normal(mean=100, var=250, skewness=0)
    """
    return Approximation(*_moments(mean, var=var))


@usage(_THREE_MOMENTS)
def normal_power(
    mean: Law | LossLike, var: float | None = None, skewness: float | None = None
) -> Approximation:
    r"""The distribution of :math:`\mu + \sigma (Z + \gamma (Z^2 - 1) / 6)`, for Z standard normal.

    It is meant for amounts more than one standard deviation above the mean, but the formula is
    used as far as it has a value. That is down to the parabola's turning point,
    :math:`Z = -3 / \gamma`. The probability beyond is placed at that point, and a question
    about amounts or levels beyond it gives an `AccuracyWarning`. `stop_loss` and `tvar` count that
    atom, and `pdf` leaves it out.

    Notes
    -----
    This is Definition 5.2 of chapter 5. The quantile is equation (5.2), and the cdf is
    equation (5.3).

    `riskcalc.simple.normal_power_quantile` gives one quantile. This function gives the whole
    distribution, so that tail probabilities and stop-loss premiums come from the same fit. It also
    warns you past the turning point, where the bare formula goes the wrong way.

    References
    ----------
    Kauppi and Ojantakanen (1969), Approximations of the generalized Poisson function.

    Examples
    --------
    >>> import riskcalc as rc
    >>> round(rc.approx.normal_power(10_000, 1000**2, 1).sf(13_000), 5)
    0.01097
    """
    return _fit(_NormalPower, mean, var, skewness)


@usage(_THREE_MOMENTS)
def translated_gamma(
    mean: Law | LossLike, var: float | None = None, skewness: float | None = None
) -> Approximation:
    """The shifted gamma distribution with these three moments.

    Unless the skewness is 0, the result has the attributes `shape`, `scale` and `shift`. It has
    no probability below its shift (above it, at negative skewness).

    Notes
    -----
    This is Theorem 5.3 of chapter 5, and the parameters are those of equation (5.4).

    `riskcalc.simple.translated_gamma_quantile` gives one quantile. This function gives the whole
    distribution, so that tail probabilities and stop-loss premiums come from the same fit. It also
    takes a skewness that is negative, 0, or so small that the shape is too large for SciPy.

    References
    ----------
    Seal (1977), Approximations to risk theory's F(x, t) by means of the gamma distribution.

    Examples
    --------
    >>> import riskcalc as rc
    >>> G = rc.approx.translated_gamma(10, 36, 1)
    >>> G.shape, G.scale, G.shift
    (4.0, 3.0, -2.0)
    """
    return _fit(_TranslatedGamma, mean, var, skewness)


@usage(_THREE_MOMENTS)
def translated_lognormal(
    mean: Law | LossLike, var: float | None = None, skewness: float | None = None
) -> Approximation:
    """The shifted lognormal distribution with these three moments.

    Unless the skewness is 0, the result has the attributes `mu`, `sigma` and `shift`. It has no
    probability below its shift (above it, at negative skewness).

    Notes
    -----
    This is Theorem 5.5 of chapter 5, and the parameters are those of equation (5.6).

    `riskcalc.simple.translated_lognormal_quantile` gives one quantile. This function gives the
    whole distribution, so that tail probabilities and stop-loss premiums come from the same fit. It
    also takes a skewness that is negative or 0, and keeps its digits when the skewness is tiny.

    References
    ----------
    Wüthrich (2019), Non-Life Insurance: Mathematics & Statistics.

    Examples
    --------
    >>> import riskcalc as rc
    >>> round(rc.approx.translated_lognormal(10, 36, 4).shift, 6)
    4.0
    """
    return _fit(_TranslatedLognormal, mean, var, skewness)
