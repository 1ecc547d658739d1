"""Reading what a user gives as a number of claims: a count, a number, a dict, or SciPy's."""

import math
import numbers
from collections.abc import Mapping
from typing import Any

from riskcalc._advice import brief, for_count
from riskcalc._checks import number, set_fields
from riskcalc._pickling import Call
from riskcalc._scipy import SciPyLaw, describe, family, frozen, is_discrete, parameters
from riskcalc.claims.whole import from_discrete
from riskcalc.counts.base import Count
from riskcalc.counts.classical import Binomial, Geometric, NegativeBinomial, Poisson
from riskcalc.counts.finite import FiniteCount, probs_of_table
from riskcalc.counts.from_scipy import SciPyCount

CountLike = Count | SciPyLaw | Mapping[Any, Any] | int

# The families that have a recursion, by their name and location in SciPy.
_FAMILIES: dict[tuple[str, float], Any] = {
    ("poisson", 0): Poisson,
    ("binom", 0): Binomial,
    ("nbinom", 0): NegativeBinomial,
    ("bernoulli", 0): lambda p: Binomial(1, p),
    ("geom", -1): Geometric,  # SciPy's starts at 1, and ours at 0
    ("planck", 0): lambda rate: Geometric(beta=1 / math.expm1(rate)),
}


def as_count(given: Any, name: str = "N") -> Count:
    """Return what is given as a `Count`, or say why it is not one."""
    if isinstance(given, Count):
        return given
    if isinstance(given, numbers.Real) and not isinstance(given, bool):
        return _fixed(given, name)
    if isinstance(given, Mapping):
        return FiniteCount(probs_of_table(name, given))
    given = frozen(given, name)
    if not is_discrete(given):
        raise TypeError(f"{name} must be a claim count, not {brief(given)}. {for_count(given)}")
    return _from_scipy(given, name)


def _from_scipy(given: Any, name: str) -> Count:
    """A discrete SciPy distribution, as a member of one of our families if it is one."""
    if hasattr(given, "dist"):  # a frozen distribution, which has parameters to read
        shapes, loc, _ = parameters(given)
    else:
        shapes, loc = (), 0
    make = _FAMILIES.get((family(given), loc))
    if make is not None:
        return make(*shapes)
    count = SciPyCount(from_discrete(given), describe(given), name)
    # A pickle names only public calls, and adding no claims is a public way to make this count.
    set_fields(count, _call=Call("operator:add", (Poisson(0), given)))
    return count


def _fixed(claims: Any, name: str) -> Count:
    """A number of claims that is certain: so many policies, each of which claims once."""
    n = number(name, claims, 0)
    if n != int(n):
        raise ValueError(
            f"{name} must be a whole number of claims, not {n:.12g}; if that is the expected "
            f"number, name the distribution too, as in rc.Poisson({n:.12g})"
        )
    return Binomial(int(n), 1)
