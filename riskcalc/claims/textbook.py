"""The usual claim sizes, by the parameters that actuarial textbooks use.

Where books disagree about the order or the meaning of a parameter, it must be given by name.
Each function checks its parameters, or finds them from a mean and a standard deviation by the
method of moments, and returns the matching SciPy distribution as a `Textbook`.
"""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, overload

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, special, stats

from riskcalc._checks import (
    MAX_ORDER,
    Array,
    Seed,
    Values,
    by_moments,
    generator,
    levels,
    number,
    set_fields,
    show,
    usage,
    warn,
)
from riskcalc._numerics.limits import EPS, LARGEST_EXPONENT
from riskcalc._pickling import recorded
from riskcalc.claims.continuous import Frozen

_Size = int | tuple[int, ...]
_State = Seed | np.random.RandomState

_SciPyFrozen: Any = type(stats.expon())  # SciPy calls a distribution with parameters "frozen"
_PARAMETERS = ("shape", "scale", "rate", "mu", "sigma", "shift")
_BY_MOMENTS = "(mean=..., std=...), where std is the square root of the variance"
_WEIBULL_SHAPES = (0.01, 1e12)  # within which a Weibull shape is sought, to match given moments
_SERIES_BELOW = 0.05  # for 1 / shape under this, the Weibull's variation is summed as a series
_SERIES_POWERS = np.arange(2.0, 20)  # each term of which is under a tenth of the one before


class Textbook(Frozen, _SciPyFrozen):
    """A loss that is a frozen SciPy distribution too, and gives SciPy's answers where those hold.

    Its parameters are attributes, under the names that its constructor has for them.
    """

    shape: float
    scale: float
    rate: float
    mu: float
    sigma: float
    shift: float

    def __init__(self, frozen: Any, text: str, **parameters: float) -> None:
        super().__init__(frozen)
        set_fields(self, **vars(frozen), **parameters, _text=text)

    def __setattr__(self, name: str, value: Any) -> None:
        if name in _PARAMETERS:
            raise AttributeError(f"the {name} of {self} cannot be changed; make a new one")
        object.__setattr__(self, name, value)  # as SciPy allows, for its random_state

    # These are SciPy's own methods. A type checker is shown those of a loss, which they also obey.
    if not TYPE_CHECKING:
        cdf = _SciPyFrozen.cdf
        sf = _SciPyFrozen.sf
        pdf = _SciPyFrozen.pdf
        support = _SciPyFrozen.support
        median = _SciPyFrozen.median
        mean = _SciPyFrozen.mean
        var = _SciPyFrozen.var
        std = _SciPyFrozen.std

    @overload
    def ppf(self, q: float) -> float: ...
    @overload
    def ppf(self, q: Values) -> Array: ...
    def ppf(self, q: ArrayLike) -> float | Array:
        """The quantile at level `q`: the smallest x with `cdf(x) >= q`."""
        return _at_levels(self._law.ppf, q)

    @overload
    def isf(self, q: float) -> float: ...
    @overload
    def isf(self, q: Values) -> Array: ...
    def isf(self, q: ArrayLike) -> float | Array:
        """The amount that is exceeded with probability `q`."""
        return _at_levels(self._law.isf, q)

    def moment(self, order: int | None = None, *, k: int | None = None) -> float:  # type: ignore[override]
        """The moment about zero of this order, which SciPy calls `order` and the library `k`."""
        if order is None:
            order = k
        if order is None:
            raise TypeError("give the order of the moment, as in X.moment(2)")
        if order > MAX_ORDER:  # past the library's limit, but SciPy has none
            return self._law.moment(order)
        return np.float64(super().moment(order))

    @overload  # type: ignore[override]
    def rvs(self, size: None = None, random_state: _State = None, *, rng: Seed = None) -> float: ...
    @overload
    def rvs(self, size: _Size, random_state: _State = None, *, rng: Seed = None) -> Array: ...
    def rvs(
        self, size: _Size | None = None, random_state: _State = None, *, rng: Seed = None
    ) -> float | Array:
        """Draw `size` values. The seed may be given as `rng`, or as SciPy's `random_state`."""
        if rng is not None:
            random_state = generator(rng)
        return self._law.rvs(size, random_state)


def _at_levels(quantile: Callable[[Any], Any], q: Any) -> Any:
    """SciPy's quantiles, which are NaN at a level outside [0, 1], with a warning of that."""
    values = quantile(q)
    try:
        # SciPy answers NaN for NaN, which needs no warning. So only the other levels are checked.
        levels(np.nan_to_num(np.asarray(q, float), posinf=np.inf, neginf=-np.inf))
    except ValueError as error:
        warn(f"the quantile is NaN, because {error}")
    return values


def _call(name: str, *args: float, **named: float | None) -> str:
    """The call as it was typed, less any named argument that was left out or is 0."""
    shown = [show(x) for x in args]
    shown += [f"{key}={show(x)}" for key, x in named.items() if x]
    return f"{name}({', '.join(shown)})"


def _positive(name: str, value: float | None) -> float:
    if value is None:
        raise TypeError(f"{name} is missing; give {name}=, or give mean= and std= alone")
    return number(name, value, 0, ends="()")


def _scale(rate: float | None, scale: float | None, scale_name: str) -> float:
    """The scale, from whichever of it and the rate was given."""
    if (rate is None) == (scale is None):
        raise TypeError(f"give exactly one of rate= and {scale_name}=, which is 1 / rate")
    if rate is None:
        return _positive(scale_name, scale)
    return 1 / _positive("rate", rate)


def _rate(rate: float | None, scale: float) -> float:
    """The rate as it was given, which 1 / scale might miss in the last digit."""
    return 1 / scale if rate is None else float(rate)


@recorded("riskcalc:exponential")
@usage("Say which is meant: rc.exponential(mean=100), or rc.exponential(rate=0.01)")
def exponential(*, rate: float | None = None, mean: float | None = None) -> Textbook:
    """The exponential distribution, by its rate or by its mean.

    Notes
    -----
    With a geometric frequency it gives the closed form of Theorem 1.4, in chapter 1.

    References
    ----------
    Klugman, Panjer and Willmot (2012), Loss Models: From Data to Decisions.

    Examples
    --------
    >>> import riskcalc as rc
    >>> float(rc.exponential(rate=0.01).mean())
    100.0
    """
    scale = _scale(rate, mean, "mean")
    text = _call("exponential", rate=rate, mean=mean)
    return Textbook(stats.expon(scale=scale), text, rate=_rate(rate, scale))


@recorded("riskcalc:gamma")
@usage(
    "Books differ on the second parameter, so name it: rc.gamma(shape, scale=...), with mean "
    f"shape * scale; or (shape, rate=...), with mean shape / rate; or {_BY_MOMENTS}"
)
def gamma(
    shape: float | None = None,
    *,
    rate: float | None = None,
    scale: float | None = None,
    mean: float | None = None,
    std: float | None = None,
) -> Textbook:
    """The gamma distribution, with mean shape / rate = shape * scale; or by `mean` and `std`.

    Notes
    -----
    A sum of gamma claims with one scale is again gamma, which `simulate` uses: see Lemma 6.2 in
    chapter 6.

    References
    ----------
    Klugman, Panjer and Willmot (2012), Loss Models: From Data to Decisions.

    Examples
    --------
    >>> import riskcalc as rc
    >>> float(rc.gamma(10, rate=0.2).mean()), float(rc.gamma(mean=50, std=25).var())
    (50.0, 625.0)
    """
    if by_moments(mean, std, shape, rate, scale):
        mean = _positive("mean", mean)
        std = _positive("std", std)
        # The mean is shape * scale, and the variance is shape * scale^2.
        shape = (mean / std) ** 2
        scale = std * (std / mean)
        text = _call("gamma", mean=mean, std=std)
    else:
        shape = _positive("shape", shape)
        scale_as_typed = scale
        scale = _scale(rate, scale, "scale")
        text = _call("gamma", shape, rate=rate, scale=scale_as_typed)
    frozen = stats.gamma(shape, scale=scale)
    return Textbook(frozen, text, shape=shape, scale=scale, rate=_rate(rate, scale))


@recorded("riskcalc:lognormal")
@usage(
    "Write rc.lognormal(mu, sigma), with the mean and the standard deviation of the logarithm; "
    f"or {_BY_MOMENTS}"
)
def lognormal(
    mu: float | None = None,
    sigma: float | None = None,
    *,
    shift: float = 0,
    mean: float | None = None,
    std: float | None = None,
) -> Textbook:
    """The distribution of shift + exp(mu + sigma Z), for a standard normal Z.

    `sigma` is a standard deviation, not a variance. In place of `mu` and `sigma` you may give the
    `mean` and `std` of the distribution itself, its shift included.

    Notes
    -----
    It has every moment, but its mgf is infinite for every t > 0: see chapter 2.

    References
    ----------
    Klugman, Panjer and Willmot (2012), Loss Models: From Data to Decisions.

    Examples
    --------
    >>> import riskcalc as rc
    >>> round(float(rc.lognormal(7.8, 1, shift=100).mean()), 2)
    4123.87
    >>> round(rc.lognormal(mean=1000, std=2000).limited_mean(5000), 2)
    879.68
    """
    shift = number("shift", shift, 0)
    if by_moments(mean, std, mu, sigma):
        excess = number("mean", mean, shift, ends="()") - shift
        # Less its shift, the mean is exp(mu + sigma^2 / 2), and the variance over the squared mean
        # is exp(sigma^2) - 1.
        variation = _positive("std", std) / excess
        sigma_squared = math.log1p(variation**2)
        mu = math.log(excess) - sigma_squared / 2
        sigma = math.sqrt(sigma_squared)
    mu = number("mu", mu)
    sigma = _positive("sigma", sigma)
    if abs(mu) > LARGEST_EXPONENT:
        raise ValueError(
            f"mu is the mean of the logarithm, and must be within {LARGEST_EXPONENT} of 0, not "
            f"{mu:g}; for the moments of the claim itself write rc.lognormal(mean=..., std=...)"
        )
    args = (mu, sigma) if mean is None else ()
    text = _call("lognormal", *args, mean=mean, std=std, shift=shift)
    frozen = stats.lognorm(sigma, shift, math.exp(mu))  # SciPy's shape, location and scale
    return Textbook(frozen, text, mu=mu, sigma=sigma, shift=shift)


@recorded("riskcalc:pareto")
@usage(f"Write rc.pareto(shape, scale), with mean scale / (shape - 1); or {_BY_MOMENTS}")
def pareto(
    shape: float | None = None,
    scale: float | None = None,
    *,
    mean: float | None = None,
    std: float | None = None,
) -> Textbook:
    """The Pareto distribution that starts at 0, with P(X > x) = (scale / (scale + x))^shape.

    SciPy calls this `lomax`. The one that starts at `scale` is `stats.pareto(shape, scale=scale)`.
    In place of `shape` and `scale` you may give the `mean` and a larger `std`.

    Notes
    -----
    Only the moments of order below `shape` are finite: see chapter 2. The excess over a deductible
    is again Pareto, by Theorem 17.2.

    References
    ----------
    Klugman, Panjer and Willmot (2012), Loss Models: From Data to Decisions.

    Examples
    --------
    >>> import riskcalc as rc
    >>> float(rc.pareto(3, 400).mean())
    200.0
    >>> X = rc.pareto(mean=1000, std=3000)
    >>> X.shape, X.scale
    (2.25, 1250.0)
    """
    if by_moments(mean, std, shape, scale):
        mean = _positive("mean", mean)
        std = _positive("std", std)
        if std <= mean:
            raise ValueError(
                f"a Pareto distribution has a standard deviation above its mean, but std={std:g} "
                f"and mean={mean:g}; for a lighter tail use rc.gamma or rc.weibull"
            )
        # The variance over the squared mean is shape / (shape - 2). Solving for the shape gives
        # 2 std^2 / (std^2 - mean^2), which is written here with no square that could overflow.
        shape = 2 * (std / (std - mean)) * (std / (std + mean))
        scale = mean * (shape - 1)
        text = _call("pareto", mean=mean, std=std)
    else:
        shape = _positive("shape", shape)
        scale = _positive("scale", scale)
        text = _call("pareto", shape, scale)
    return Textbook(stats.lomax(shape, scale=scale), text, shape=shape, scale=scale)


@recorded("riskcalc:weibull")
@usage(
    "Write rc.weibull(shape, scale=...), with P(X > x) = exp(-(x / scale)^shape), so that for "
    f"exp(-c x^shape) the scale is c ** (-1 / shape); or {_BY_MOMENTS}"
)
def weibull(
    shape: float | None = None,
    *,
    scale: float | None = None,
    mean: float | None = None,
    std: float | None = None,
) -> Textbook:
    """The Weibull distribution, with P(X > x) = exp(-(x / scale)^shape); or by `mean` and `std`.

    For a book that writes exp(-c x^shape), the scale is c^(-1 / shape).

    Notes
    -----
    The coefficient of variation depends on the shape alone, so the method of moments solves for
    the shape first. To fit it to data by maximum likelihood, see chapter 18.

    References
    ----------
    Klugman, Panjer and Willmot (2012), Loss Models: From Data to Decisions.

    Examples
    --------
    >>> import riskcalc as rc
    >>> float(rc.weibull(0.5, scale=10_000).mean())
    20000.0
    >>> round(rc.weibull(mean=100, std=100).shape, 6)
    1.0
    """
    if by_moments(mean, std, shape, scale):
        mean = _positive("mean", mean)
        std = _positive("std", std)
        shape = _weibull_shape(std / mean)
        # The mean is scale * Gamma(1 + 1 / shape).
        scale = mean / math.gamma(1 + 1 / shape)
        text = _call("weibull", mean=mean, std=std)
    else:
        shape = _positive("shape", shape)
        scale = _positive("scale", scale)
        text = _call("weibull", shape, scale=scale)
    return Textbook(stats.weibull_min(shape, scale=scale), text, shape=shape, scale=scale)


def _weibull_cv(shape: float) -> float:
    """The coefficient of variation: 1 + cv^2 = Gamma(1 + 2 t) / Gamma(1 + t)^2 at t = 1 / shape."""
    t = 1 / shape
    if t > _SERIES_BELOW:
        log_ratio = math.lgamma(1 + 2 * t) - 2 * math.lgamma(1 + t)
    else:
        # The two terms would cancel, so subtract their Taylor series term by term. In the series of
        # ln Gamma(1 + t), the term of each power n >= 2 is zeta(n) (-t)^n / n. The first powers
        # cancel exactly.
        n = _SERIES_POWERS
        terms = special.zeta(n) * (2**n - 2) * (-t) ** n / n
        log_ratio = float(np.sum(terms))
    return math.sqrt(math.expm1(log_ratio))


def _weibull_shape(cv: float) -> float:
    """The shape at which the Weibull distribution has this coefficient of variation."""
    least, most = _WEIBULL_SHAPES
    # The variation falls as the shape rises. Refuse one that no shape in the range has.
    number("std / mean", cv, _weibull_cv(most), _weibull_cv(least), "()")

    def misfit(log_shape: float) -> float:
        return math.log(_weibull_cv(math.exp(log_shape)) / cv)

    log_shape = optimize.brentq(misfit, math.log(least), math.log(most), xtol=EPS)
    return math.exp(log_shape)
