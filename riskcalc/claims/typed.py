"""A severity from a function that the user has typed: an sf, a cdf or a density.

This is the work behind `rc.claim(sf=...)`, `rc.claim(cdf=...)` and `rc.claim(pdf=...)`. It refuses
a function that describes no distribution, and hands the rest to the package `formulas`.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from riskcalc._checks import Array, floats, show
from riskcalc._numerics.limits import FUZZ, NEGLIGIBLE
from riskcalc.claims.continuous import Continuous
from riskcalc.claims.contract import Doubt
from riskcalc.claims.discrete import Points
from riskcalc.claims.formulas import Formulas, Survival, on_arrays
from riskcalc.claims.formulas.given import points_between
from riskcalc.claims.formulas.steps import LEAST_ATOM
from riskcalc.claims.loss import Loss

Typed = Callable[[Any], Any] | None  # a function that the user has typed, if there is one

_ADD_UP = 1e-9  # how closely an sf and a cdf that are both given must add up to 1
_ROUND_OFF = 1e-12  # the share of a density's height by which round-off may take it below 0
_PROBES = np.arange(16) / 16  # the places in each interval at which a density's sign is checked


def from_functions(sf: Typed, cdf: Typed, pdf: Typed, support: tuple[float, float] | None) -> Loss:
    """The claim size with these functions, which are checked now and not at their first use."""
    arguments = {"sf": sf, "cdf": cdf, "pdf": pdf}
    functions = {name: f for name, f in arguments.items() if f is not None}
    for name, f in functions.items():
        if not callable(f):
            raise TypeError(
                f"{name} must be a function, such as {name}=lambda x: ..., not {f!r:.60}. For a "
                "table write rc.claim({amount: probability, ...})"
            )
    if pdf is not None and len(functions) > 1:
        raise TypeError("give pdf= alone, or leave it out: it follows from the sf or the cdf")
    ends = floats("support", (0, math.inf) if support is None else support)
    if ends.shape != (2,) or not 0 <= ends[0] < ends[1]:
        raise ValueError(f"support must be a pair (a, b) with 0 <= a < b, not {support}")
    low, high = ends

    inside = (low + min(high, low + 2)) / 2  # an ordinary amount within the support
    for name, f in functions.items():
        _try_once(name, f, inside)

    shown = [f"{name}={getattr(f, '__name__', 'f')}" for name, f in functions.items()]
    if support is not None:
        shown.append(f"support=({show(low)}, {show(high)})")
    text = f"claim({', '.join(shown)})"
    if pdf is not None:
        return _from_density(text, low, high, pdf)

    below = None if cdf is None else on_arrays(cdf)
    above = None if sf is None else on_arrays(sf)
    loss = Continuous(Survival(Formulas(text, low, high, below, above)))
    x = loss._all_knots  # finding them follows the functions, and refuses any that is no sf or cdf
    if below and above:
        sums = loss._cdf(x) + loss._sf(x)
        if np.abs(sums - 1).max() > _ADD_UP:
            raise ValueError("sf and cdf must add up to 1, and these do not; give one of them")
    discrete = _as_steps(loss, has_sf=sf is not None)
    return loss if discrete is None else discrete


@np.errstate(all="ignore")
def _try_once(name: str, f: Callable[[Any], Any], x: float) -> None:
    """Refuse a function that does not turn an amount into a number."""
    try:
        on_arrays(f)(np.array([x]))
    except TypeError as error:
        hint = "; a power is written x ** 2, not x ^ 2" if "for ^" in str(error) else ""
        raise TypeError(
            f"{name} must take one amount and return a number, but at {x:g} it fails with "
            f'"{error}"{hint}'
        ) from error


def _as_steps(loss: Continuous, has_sf: bool) -> Loss | None:
    """The same distribution as a list of atoms, if its cdf is a step function."""
    amounts, probs = loss._atoms
    missing = abs(1 - math.fsum(probs))
    if missing > NEGLIGIBLE:
        return None

    # Steps that were too small to find may lie before the first atom and after the last.
    first, last = amounts[[0, -1]]
    just_before = first * (1 - 2 * FUZZ)
    before = loss._cdf(np.array([just_before])).item() if first else 0.0
    after = loss._sf(np.array([last])).item()
    if has_sf and after:  # its small values are known, and a list would lose them
        return None
    why = f"rests on steps in the cdf of {loss} of under {LEAST_ATOM:g}, which are left out"
    doubts = []
    if before:  # -1 stands for any amount below the support
        doubts.append(Doubt(-1, last, before, 0, why))
    if after:
        doubts.append(Doubt(first, math.inf, after, 2 * last, why))
    low, high = loss.support()
    least = low if before else first
    greatest = high if after else last
    return Points(amounts, probs, doubts, (least, greatest))._named(repr(loss))


@np.errstate(all="ignore")
def _from_density(text: str, low: float, high: float, pdf: Callable[[Any], Any]) -> Loss:
    """The severity with this density, which is integrated to give its cdf and its sf."""
    density = on_arrays(pdf)

    def log_density(x: Array) -> Array:
        return np.log(np.maximum(density(x), 0))

    given = Formulas(text, low, high, log_density=log_density)
    _check_sign(given.name, density, given.near)
    standard = Survival(given)
    curve = standard.curve
    _check_sign(given.name, density, curve.knots)
    if curve.bounded and high == math.inf:  # the function itself drops to 0, so it ends there
        end = float(f"{curve.knots[-1]:.13g}")  # as it was typed, without the search's round-off
        standard = Survival(replace(given, high=end))
    return Continuous(standard)


def _check_sign(name: str, density: Callable[[Array], Array], edges: Array) -> None:
    """Refuse a density that is negative anywhere among the increasing `edges`."""
    x = points_between(edges, _PROBES)
    values = np.nan_to_num(density(x), posinf=0)
    positive = values[values > 0]
    height = np.median(positive) if positive.size else 0
    negative = np.flatnonzero(values < -_ROUND_OFF * height)
    if negative.size:
        at = negative[0]
        raise ValueError(
            f"a density cannot be negative, but that of {name} is {values[at]:.3g} at {x[at]:g}; "
            "correct it, or give the range on which the formula holds as support=(a, b)"
        )
