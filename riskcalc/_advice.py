"""What to write instead, for the slips that a newcomer makes.

Nothing here changes an answer. Each function returns the words for an error that is raised anyway.
"""

import inspect
import reprlib
from typing import Any

import numpy as np
from scipy import stats

_VAR = "For the value at risk, which is a quantile or percentile, write .ppf(q)"
_TVAR = "For the tail value at risk write .tvar(q)"
_LIMITED = "For the limited expected value E[min(X, d)] write .limited_mean(d)"
_AS_A_LOSS = "For this measure of a count N write rc.Compound(N, 1), in which each claim counts 1"

# Methods as other books and packages name them, in lower case.
_OTHER_NAMES = {
    **dict.fromkeys(["quantile", "percentile", "value_at_risk", "icdf"], _VAR),
    **dict.fromkeys(["tvar", "cte", "cvar", "es", "expected_shortfall"], _TVAR),
    **dict.fromkeys(["lev", "limited_expected_value"], _LIMITED),
    **dict.fromkeys(["sd", "stdev", "standard_deviation"], "Write .std()"),
    **dict.fromkeys(["expectation", "expected_value"], "Write .mean()"),
    **dict.fromkeys(["sample", "simulate"], "For random draws write .rvs(size, rng=1)"),
    "var": f"{_VAR}, and for the variance .var()",
    "variance": "Write .var()",
    "skew": "Write .skewness()",
    "survival": "Write .sf(x)",
    "density": "Write .pdf(x)",
    "stoploss": "Write .stop_loss(d)",
    "cv": "For the coefficient of variation write X.std() / X.mean()",
}
_ONLY_OF_A_LOSS = ("stop_loss", "limited_mean", "tvar", "summary", "plot", "median", "isf")
_SCIPY_NAMES = {"burr": "burr12", "loglogistic": "fisk"}  # where they differ from the textbooks'


# The classes cannot be imported here, since their modules import this one. So each kind of thing is
# known by a method that only it has.


def _is_count(thing: Any) -> bool:
    return hasattr(type(thing), "pgf")


def _is_loss(thing: Any) -> bool:
    return hasattr(type(thing), "limited_mean")


def _is_approximation(thing: Any) -> bool:
    return hasattr(type(thing), "tvar") and not _is_loss(thing)


def _is_fit(thing: Any) -> bool:
    return hasattr(thing, "law") and hasattr(thing, "loglik")


def for_attribute(thing: Any, name: str) -> str:
    """Advice on a method that this distribution does not have, or "" if there is none."""
    if _is_count(thing) and name in _ONLY_OF_A_LOSS:
        return _AS_A_LOSS
    if _is_count(thing) and name == "pdf":
        return "For P(N = n) write .pmf(n)"
    if _is_loss(thing) and name == "pgf":
        return "For E[z^X] write .mgf(np.log(z))"
    if _is_approximation(thing) and name in ("mean", "var", "std"):
        return "Ask the distribution that it approximates"
    return _OTHER_NAMES.get(name.lower(), "")


def for_name(name: str, public: list[str]) -> str:
    """Advice on a name that the package does not have, or "" if there is none."""
    spellings = {known.lower().replace("_", ""): known for known in public}
    plain = name.lower().replace("_", "")
    if plain in spellings:
        return f"Write rc.{spellings[plain]}"
    if plain in ("normal", "norm"):
        return "For the normal approximation write rc.approx.normal(S)"
    family = _SCIPY_NAMES.get(plain, plain)
    if isinstance(getattr(stats, family, None), stats.rv_continuous | stats.rv_discrete):
        return f"Pass SciPy's instead, as scipy.stats.{family}(...), minding its own parameters"
    return ""


def brief(thing: Any) -> str:
    """A short name for something that was given in the wrong place."""
    if _is_fit(thing):
        return "the result of a fit"
    if inspect.isclass(thing) or inspect.isroutine(thing):
        return thing.__name__ if thing.__name__.isidentifier() else "a function"
    text = reprlib.repr(thing) if isinstance(thing, list) else repr(thing)
    on_one_line = " ".join(text.split())
    return f"{on_one_line:.60}"


def _for_either(thing: Any) -> str:
    """Advice that is the same for a claim size and for a count, or "" if there is none."""
    if _is_fit(thing):
        return "Its fitted distribution is .law, as in rc.fit(...).law"
    is_maker = inspect.isclass(thing) or inspect.isfunction(thing)
    if is_maker and thing.__module__.startswith("riskcalc."):
        return f"Give it its parameters, as in rc.{thing.__name__}(...)"
    return ""


def for_claim_size(thing: Any) -> str:
    """Advice on something that was given as a claim size, and is none."""
    advice = _for_either(thing)
    if advice:
        return advice
    if _is_count(thing):
        return (
            "That is a count, which comes first in rc.Compound(N, X). To use a count N as an "
            "amount write rc.Compound(N, 1); to truncate it, rc.Truncated(N, k); and to mix "
            "Poisson counts, rc.MixedPoisson(1, {mean: probability, ...})"
        )
    if callable(thing):
        return "Say what the function is: rc.claim(cdf=...), rc.claim(sf=...) or rc.claim(pdf=...)"
    if _is_approximation(thing):
        return "An approximation cannot be built on; pass the distribution that it approximates"
    return (
        "Give a distribution such as rc.gamma(2, scale=50) or one of SciPy's, a dict of amounts "
        "and probabilities, a number, or a list of observed claims"
    )


def for_count(thing: Any) -> str:
    """Advice on something that was given as a claim count, and is none."""
    advice = _for_either(thing)
    if advice:
        return advice
    if _is_loss(thing) or hasattr(thing, "pdf"):
        return (
            "That is a claim size, which comes second in rc.Compound(N, X). To truncate one write "
            "rc.truncate(X, low), and for a table of counts, {number: probability, ...}"
        )
    is_array = hasattr(thing, "__array__") and np.ndim(thing) > 0
    if is_array or isinstance(thing, list | tuple):
        return (
            "If these are P(N = 0), P(N = 1), ... write rc.FiniteCount(probs), and if they are "
            "observed numbers of claims, rc.fit(rc.Poisson, data).law"
        )
    return (
        "Give a distribution such as rc.Poisson(2) or one of SciPy's on 0, 1, 2, ..., a dict such "
        "as {0: 0.9, 1: 0.1}, or a whole number"
    )
