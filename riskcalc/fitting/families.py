"""The library's own families, in coordinates that suit a quick search.

A distribution is named by two real numbers, a *shape* s and a *level* v. The level is measured from
the data's own size, so the unit of money does not matter. It is chosen to stay finite when the
shape runs off to either end, where the family tends to some simpler distribution. The search then
follows no curved ridge, and a maximum that is not there shows as a shape at the end of its range.
Each range of shapes ends where the family is as close to its limit as round-off lets us see.

Each family has a function here that makes its `Model` from the data. Most take their formulas from
SciPy, by giving `scipy_logs` SciPy's arguments as a function of the exposure e. For a claim size
those are the shape if it has one, a location of 0, and the scale.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy import exp, log
from scipy import special, stats

import riskcalc.counts as counts
from riskcalc._checks import Array
from riskcalc._numerics.stirling import log_rising
from riskcalc.claims import textbook
from riskcalc.fitting.likelihood import Logs, plain_logs, scipy_logs
from riskcalc.fitting.records import Records

Params = dict[str, Any]

# Two limits that several families tend to, in the words of the warning.
POWER = "a single-parameter Pareto distribution, whose tail is a power"
CONSTANT = "a constant"

LARGEST_SCALE = 1e250  # past this or its reciprocal, a claim divided by the scale could overflow
LARGEST_LOGIT = 30  # keeps a probability 1e-13 away from 0 and from 1
MOST_TRIALS = 1e4  # times the largest count: a binomial with more is as good as a Poisson


@dataclass(frozen=True)
class Model:
    """One of the library's families, as the quick search sees it."""

    params: Callable[[float, float], Params]  # the parameters at (s, v)
    logs: Callable[..., Logs]  # the log density, log sf and log cdf, from those parameters by name
    shapes: tuple[float, float] | None = None  # the range of s, if the family has a shape
    limits: tuple[str, str] = ("", "")  # what the family tends to at the two ends of that range
    binomial: bool = False  # if so, s and the exposures are whole numbers, and must stay whole
    has_level: bool = True  # False if the parameter that v would move is known


def _scale(value: float) -> float:
    """A scale, or NaN if it is too extreme to use."""
    return value if 1 / LARGEST_SCALE < value < LARGEST_SCALE else np.nan


def _middle(data: Records) -> float:
    """The geometric mean of the claims."""
    if (data.upper == 0).any():
        raise ValueError(
            "data holds a claim of 0, at which this family's likelihood is zero or unbounded; "
            "leave nil claims out, and out of the count too"
        )
    positive = data.typical > 0  # a value that is censored at 0 says nothing
    return exp(np.average(log(data.typical[positive]), weights=data.weight[positive]))


def _rate(data: Records) -> float:
    """The claims for each unit of exposure."""
    return data.average(data.typical) / data.average(data.exposure)


def exponential(data: Records) -> Model:
    average = data.average(data.typical)
    return Model(
        lambda s, v: {"mean": average * exp(v)},
        lambda mean: scipy_logs(stats.expon, lambda e: (0, mean)),
    )


def gamma(data: Records) -> Model:
    middle = _middle(data)

    def params(s: float, v: float) -> Params:
        # A large shape pins the mean down closely, so a unit of v then moves it less.
        size = middle * exp(v / np.sqrt(1 + exp(s)))
        return {"shape": exp(s), "scale": size / (1 + exp(s))}

    return Model(
        params,
        lambda shape, scale: scipy_logs(stats.gamma, lambda e: (shape, 0, scale)),
        shapes=(-18, 14),
        limits=("shape 0, the heaviest tail that it has", CONSTANT),
    )


def lognormal(data: Records) -> Model:
    middle = _middle(data)

    def params(s: float, v: float) -> Params:
        # On the way to a power tail, mu falls in proportion to the square of sigma.
        sigma = exp(s)
        return {"mu": log(middle) + v * sigma * (1 + sigma), "sigma": sigma}

    return Model(
        params,
        lambda mu, sigma: scipy_logs(stats.lognorm, lambda e: (sigma, 0, _scale(exp(mu)))),
        shapes=(-16, 6),
        limits=(CONSTANT, POWER),
    )


def pareto(data: Records) -> Model:
    middle = _middle(data)

    def params(s: float, v: float) -> Params:
        # On the way to the exponential, the shape grows in proportion to the scale.
        return {"shape": exp(v) * (1 + exp(s)), "scale": middle * exp(s)}

    return Model(
        params,
        lambda shape, scale: scipy_logs(stats.lomax, lambda e: (shape, 0, scale)),
        shapes=(-22, 18),
        limits=(POWER, "the exponential distribution, as the tail is no heavier than that"),
    )


def weibull(data: Records) -> Model:
    middle = _middle(data)

    def params(s: float, v: float) -> Params:
        shape = exp(s)
        hazard = exp(v) * (1 + 1 / shape)  # -ln P(X > middle)
        return {"shape": shape, "scale": middle * hazard ** (-1 / shape)}

    return Model(
        params,
        lambda shape, scale: scipy_logs(stats.weibull_min, lambda e: (shape, 0, _scale(scale))),
        shapes=(-8, 10),
        limits=(POWER, CONSTANT),
    )


def poisson(data: Records) -> Model:
    rate = _rate(data)
    return Model(
        lambda s, v: {"lam": rate * exp(v)},
        lambda lam: scipy_logs(stats.poisson, lambda e: (lam * e,)),
    )


def _negative_binomial_logs(beta: float, r: float = 1) -> Logs:
    """The negative binomial's logarithms, with beta multiplied by the exposure e.

    SciPy's own take p = 1 / (1 + beta), and so lose their digits near the Poisson limit.
    """

    def log_pmf(n: Array, e: Array) -> Array:
        ways = log_rising(np.array(r), n) - special.gammaln(n + 1)  # log C(n + r - 1, n)
        return ways + n * log(beta * e) - (n + r) * np.log1p(beta * e)

    def log_sf(n: Array, e: Array) -> Array:
        return log(special.betainc(n + 1, r, beta * e / (1 + beta * e)))

    def log_cdf(n: Array, e: Array) -> Array:
        return log(special.betaincc(n + 1, r, beta * e / (1 + beta * e)))

    return Logs(log_pmf, log_sf, log_cdf)


def negative_binomial(data: Records) -> Model:
    rate = _rate(data)

    def params(s: float, v: float) -> Params:
        # On the way to the Poisson, beta falls like 1 / r, so that the mean r beta stays finite.
        return {"r": exp(s), "beta": rate * exp(v) / (1 + exp(s))}

    return Model(
        params,
        _negative_binomial_logs,
        # The variance is the mean times 1 + mean / r, so a larger mean needs a larger r.
        shapes=(-18, 18 + np.log1p(data.average(data.typical))),
        limits=(
            "the logarithmic distribution",
            "the Poisson distribution, as the counts are not over-dispersed",
        ),
    )


def geometric(data: Records) -> Model:
    rate = _rate(data)
    return Model(lambda s, v: {"beta": rate * exp(v)}, _negative_binomial_logs)


def binomial(data: Records) -> Model:
    """The binomial, with n as its shape."""
    most = max(data.x.max(), 1)
    mean = data.average(np.minimum(data.typical, most))

    def params(s: float, v: float) -> Params:
        # At v = 0 the mean n p is that of the data, and v moves the log odds of p from there.
        return {"n": int(s), "p": special.expit(v + special.logit(mean / s))}

    return Model(
        params,
        lambda n, p: scipy_logs(stats.binom, lambda e: (n, p)),
        shapes=(most, MOST_TRIALS * most),
        limits=("", "the Poisson distribution, as the counts are not under-dispersed"),
        binomial=True,
    )


def trials(data: Records) -> Model:
    """The binomial, when the exposures are the numbers of policies."""
    return Model(
        lambda s, v: {"n": 1, "p": special.expit(v)},
        lambda n, p: scipy_logs(stats.binom, lambda e: (n * e, p)),
        binomial=True,
    )


def _own_logs(family: Callable[..., Any], data: Records, least: int) -> Callable[..., Logs]:
    """The logarithms of one of our own counts, which has no mass below `least`."""
    smallest = np.where(data.censored, data.x, data.upper).min()
    if smallest < least:
        raise ValueError(
            f"data holds {smallest:g}, but {family.__name__} starts at {least} or more"
        )
    return lambda **params: plain_logs(family(**params), counts=True)


def _fraction(v: float) -> float:
    """The number strictly between 0 and 1 whose log odds are v."""
    return special.expit(np.clip(v, -LARGEST_LOGIT, LARGEST_LOGIT))


def logarithmic(data: Records) -> Model:
    return Model(lambda s, v: {"q": _fraction(v)}, _own_logs(counts.Logarithmic, data, 1))


def extended_logarithmic(data: Records) -> Model:
    k = int(data.x.min())
    logs = _own_logs(counts.ExtendedLogarithmic, data, 2)
    return Model(lambda s, v: {"k": k, "q": _fraction(v)}, logs)


def extended_negative_binomial(data: Records) -> Model:
    k = int(data.x.min())
    return Model(
        lambda s, v: {"alpha": _fraction(s) - k, "k": k, "p": _fraction(-v)},
        _own_logs(counts.ExtendedNegativeBinomial, data, 1),
        shapes=(-16, 16),
        limits=(f"alpha = {-k}", f"the (extended) logarithmic distribution, with alpha = {1 - k}"),
    )


class Entry(NamedTuple):
    """What `fit` knows about one of the library's families."""

    model: Callable[[Records], Model]
    names: list[str]  # each way to name the parameters, with the usual one first
    meaningless: tuple[str, ...] = ("exposure",)  # the arguments of `fit` that it cannot use


FAMILIES: dict[Any, Entry] = {
    textbook.exponential: Entry(exponential, ["mean", "rate"]),
    textbook.gamma: Entry(gamma, ["shape scale", "shape rate", "mean std"]),
    textbook.lognormal: Entry(lognormal, ["mu sigma", "mu sigma shift", "mean std"]),
    textbook.pareto: Entry(pareto, ["shape scale", "mean std"]),
    textbook.weibull: Entry(weibull, ["shape scale", "mean std"]),
    counts.Poisson: Entry(poisson, ["lam"], ()),
    counts.NegativeBinomial: Entry(negative_binomial, ["r p", "r beta"], ()),
    counts.Geometric: Entry(geometric, ["p", "beta"], ()),
    counts.Binomial: Entry(binomial, ["n p"], ()),
    counts.Logarithmic: Entry(logarithmic, ["q"]),
    counts.ExtendedLogarithmic: Entry(extended_logarithmic, ["k q"], ("exposure", "above")),
    counts.ExtendedNegativeBinomial: Entry(
        extended_negative_binomial, ["alpha k p"], ("exposure", "above")
    ),
}
