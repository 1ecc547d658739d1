"""Each kind of family in the one form that the general search takes, with its starting values."""

import inspect
import itertools
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
from scipy import stats

from riskcalc._checks import number
from riskcalc._scipy import is_discrete
from riskcalc.claims.convert import as_signed
from riskcalc.claims.loss import Loss
from riskcalc.counts.base import Count
from riskcalc.counts.convert import as_count
from riskcalc.fitting.families import Model, Params
from riskcalc.fitting.likelihood import Logs, plain_logs, scipy_logs
from riskcalc.fitting.records import Records

# The values that are tried for each shape of a SciPy family. None is whole, and one is negative.
SCIPY_SHAPES = (0.15, 0.6, 1.5, 4.5, 20.5, -0.3)
MOST_SHAPES = 4  # with more unknown shapes than this, those values have too many combinations
OWN_SHAPES = (-2, 0, 2)  # the values of s and v that are tried for one of our own families
OWN_LEVELS = (-2, 0, 2)
START_VARIATION = 2  # the ratio of std to mean at a start; a Pareto distribution needs over 1
MARGIN = 1 + 1e-9  # a start puts an end of the support just outside the data, clear of round-off


class Problem(NamedTuple):
    """A family, as the general search sees it. Its functions take all the parameters, in a dict."""

    logs: Callable[[Params], Logs]  # raises ValueError outside the family
    support: Callable[[Params], tuple[float, float]]
    starts: list[Params]  # the points that the search may start from
    fixed: Params
    units: Params = {}  # the size of a typical change, for a parameter that is an amount


def checked(name: str, given: Any) -> Params:
    """The argument `fixed` or `start`, as a dict of plain numbers."""
    if given is None:
        return {}
    if not isinstance(given, Mapping) or not all(isinstance(key, str) for key in given):
        raise TypeError(
            f'{name} must be a dict of names and values, such as {{"shape": 2}}, not {given!r:.60}'
        )
    for key, value in given.items():
        number(f"{name}[{key!r}]", value)
    return {key: np.asarray(value).item() for key, value in given.items()}


def as_distribution(made: Any) -> Count | Loss:
    """What a family returns, as one of the library's counts or losses."""
    if isinstance(made, Mapping) and all(value == int(value) for value in made):
        return as_count(made, "the family's result")
    if isinstance(made, Count) or is_discrete(made):
        return as_count(made, "the family's result")
    return as_signed(made, "the family's result")


def choose_names(choices: list[str], named: Params, title: str) -> list[str]:
    """The first way to name a family's parameters that has all those which the user named."""
    for choice in choices:
        if set(named) <= set(choice.split()):
            return choice.split()
    listed = "; or ".join(choice.replace(" ", ", ") for choice in choices)
    raise ValueError(
        f"fixed and start name {', '.join(named)}, but the parameters of {title} are {listed}"
    )


def of_own(family: Any, model: Model, names: list[str], fixed: Params, start: Params) -> Problem:
    """One of the library's families, starting from a grid in the quick search's coordinates."""
    starts = []
    # A binomial's n is known by now, so any one value of its shape will do.
    shapes = model.shapes[:1] if model.binomial and model.shapes else OWN_SHAPES
    for s, v in itertools.product(shapes, OWN_LEVELS):
        known = _by_every_name(family, model.params(s, v), names, start | fixed)
        starts.append({name: known[name] for name in names})
    if "k" in names:  # the least count is taken from the data, and is not searched for
        fixed = {"k": starts[0]["k"]} | fixed
    if model.binomial and model.shapes is None:  # each policy is one trial
        fixed = {"n": starts[0]["n"]} | fixed
    model_names = list(model.params(shapes[0], 0))

    def logs(params: Params) -> Logs:
        made = family(**params)
        if isinstance(made, Count):  # the model's own logarithms allow for exposure
            return model.logs(**{name: getattr(made, name) for name in model_names})
        return plain_logs(made, counts=False)

    return Problem(logs, lambda params: family(**params).support(), starts, fixed)


def _by_every_name(family: Any, params: Params, names: list[str], named: Params) -> Params:
    """A start with a value for each of the `names`, which keeps those that the user named."""
    known = dict(params)
    if "beta" in known:
        known["p"] = 1 / (1 + known["beta"])
    if "rate" in names:
        known["rate"] = family(**params).rate
    if "std" in names:  # the user named the mean or the std, and the other starts in proportion
        known["std"] = named.get("std", START_VARIATION * named.get("mean", 0))
        known["mean"] = known["std"] / START_VARIATION
    return known | named


def of_scipy(family: Any, records: Records, fixed: Params, start: Params) -> Problem:
    """A SciPy family, starting from a grid of shapes with scales that suit the data."""
    title = f"stats.{family.name}"
    shapes = family.shapes.replace(",", " ").split() if family.shapes else []
    order = [*shapes, "loc"] if records.counts else [*shapes, "loc", "scale"]
    named = start | fixed
    choose_names([" ".join(order)], named, title)  # only to refuse a name that the family lacks
    names = [name for name in order if name != "loc" or name in named]
    _refuse_whole_unknowns(family, title, fixed, start)
    unknown = [name for name in shapes if name not in named]
    if len(unknown) > MOST_SHAPES:
        raise ValueError(f"{title} has too many shapes to guess; give some in start= or fixed=")

    def arguments(params: Params) -> tuple:
        return tuple(params.get(name, 0) for name in order)  # only loc can be missing

    def support(params: Params) -> tuple[float, float]:
        ends = family.support(*arguments(params))
        if np.isnan(ends).any():
            raise ValueError(f"{title} does not allow the parameters {params}")
        return ends

    def logs(params: Params) -> Logs:
        support(params)  # only to refuse parameters that are outside the family
        return scipy_logs(family, lambda exposure: arguments(params))

    starts = []
    for values in itertools.product(SCIPY_SHAPES, repeat=len(unknown)):
        guess = dict(zip(unknown, values, strict=True)) | named
        if records.counts or "scale" in named:
            starts.append(guess)
            continue
        for scale in _scales(family, [guess[name] for name in shapes], records, named):
            starts.append(guess | {"scale": scale})
    starts = [{name: guess[name] for name in names} for guess in starts]
    spread = records.average(np.abs(records.typical - _median(records)))
    units = {"loc": spread if spread != 0 else 1.0}
    return Problem(logs, support, starts, fixed, units)


def _refuse_whole_unknowns(family: Any, title: str, fixed: Params, start: Params) -> None:
    """A smooth search cannot estimate a parameter that must be a whole number."""
    whole = ["loc"] if isinstance(family, stats.rv_discrete) and "loc" in start else []
    # SciPy lists nbinom's n as whole, but takes any. A user's own family may list nothing.
    if family.name != "nbinom" and hasattr(family, "_shape_info"):
        whole += [shape.name for shape in family._shape_info() if shape.integrality]
    for name in whole:
        if name not in fixed:
            other = ", or fit rc.Binomial, which estimates it" if family.name == "binom" else ""
            raise ValueError(
                f"{name} of {title} is a whole number; give it, as in fixed={{{name!r}: 5}}{other}"
            )


def _median(records: Records) -> float:
    """The median of the data, with their weights."""
    order = np.argsort(records.typical)
    running = np.cumsum(records.weight[order])
    return records.typical[order][np.searchsorted(running, running[-1] / 2)]


def _scales(family: Any, shapes: list[float], records: Records, named: Params) -> list[float]:
    """Scales that match the data's median or mean, or put an end of the support next to them."""
    loc = named.get("loc", 0)
    low, high = family.support(*shapes)
    scales = np.array(
        [
            (_median(records) - loc) / family.median(*shapes),
            records.average(np.abs(records.typical - loc)),
            (records.typical.min() - loc) / low / MARGIN,
            (records.typical.max() - loc) / high * MARGIN,
        ]
    )
    usable = scales[np.isfinite(scales) & (scales > 0)]
    return usable.tolist() if usable.size else [1.0]


def first_result(function: Callable[..., Any], fixed: Params, start: Params) -> Count | Loss:
    """The user's function at its starting values, which shows whether it makes counts."""
    params = start | fixed
    try:
        signature = inspect.signature(function)
        signature.bind(**params)
    except TypeError as error:
        raise TypeError(
            f"start and fixed must between them name the function's parameters: {error}"
        ) from None
    try:
        return as_distribution(function(**params))
    except ValueError as error:
        raise ValueError(f"the starting values {params} are outside the family: {error}") from error


def of_function(
    function: Callable[..., Any], counts: bool, fixed: Params, start: Params
) -> Problem:
    """Any function from named parameters to a distribution, starting where the user says."""

    def make(params: Params) -> Any:
        made = function(**params)
        if not hasattr(made, "dist"):
            return as_distribution(made)
        # A frozen SciPy distribution is quicker as it is, and has logarithms of its own.
        if np.isnan(made.support()).any():
            raise ValueError(f"SciPy does not allow the parameters {params}")
        return made

    return Problem(
        lambda params: plain_logs(make(params), counts),
        lambda params: make(params).support(),
        [start | fixed],
        fixed,
    )
