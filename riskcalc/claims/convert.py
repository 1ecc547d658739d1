"""Turning what a user gives as a severity into one of the library's own distributions.

Wherever a claim size goes, the user may give a number, a dict of amounts and probabilities, a SciPy
distribution or a list of observed claims. Public calls pass it through `as_claim`, and the grid
methods through `as_lattice`, so that the rest of the library meets only a `Loss`.
"""

import numbers
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import stats

from riskcalc._advice import brief, for_claim_size
from riskcalc._checks import MOST_SHOWN, floats, joined, nonnegative, number, show, table, warn
from riskcalc._numerics import merge
from riskcalc._numerics.limits import NEGLIGIBLE
from riskcalc._scipy import describe, frozen, is_discrete, is_variable
from riskcalc.claims.conditioned import Conditioned
from riskcalc.claims.continuous import Continuous, Frozen
from riskcalc.claims.discrete import Points
from riskcalc.claims.formulas import Survival, of_variable
from riskcalc.claims.lattice import Lattice
from riskcalc.claims.loss import Loss
from riskcalc.claims.mixture import mix
from riskcalc.claims.sample import Sample
from riskcalc.claims.whole import Wide, from_discrete

_SUMS_TO_ONE = 1e-6  # a list with a sum this close to 1 is not taken for observed claims
_NEARLY_ONE = 0.11  # and one this close may be probabilities that were rounded or mistyped


def as_claim(given: Any, name: str = "X") -> Loss:
    """Return `given` as a `Loss`, or say why it is not one."""
    if not isinstance(given, (Loss, Mapping)) and np.ndim(given) > 0:
        _check_is_a_list_of_claims(given, name)
        nonnegative(name, _unmasked(given))
    loss = as_signed(given, name)
    low = loss.support()[0]
    if low < 0:
        raise ValueError(
            f"a loss cannot be negative, but {name} = {loss} reaches down to {low:g}; use a "
            "distribution on [0, inf), or cut this one with rc.truncate or rc.layer"
        )
    return loss


def as_signed(given: Any, name: str = "X") -> Loss:
    """As `as_claim`, for an operation that may start from a distribution with negative values."""
    if isinstance(given, Loss):
        return given
    if isinstance(given, numbers.Real):
        return Points(np.array([number(name, given)]), np.ones(1))
    if isinstance(given, Mapping):
        return _from_table(given, name)

    given = frozen(given, name)
    if is_discrete(given):
        return from_discrete(given)
    if isinstance(getattr(given, "dist", None), stats.rv_continuous):
        return Frozen(given)
    if is_variable(given):
        return _from_variable(given, name)
    if np.ndim(given) > 0:
        return _observed(given, name)
    raise TypeError(f"{name} must be a loss, not {brief(given)}. {for_claim_size(given)}")


def _from_variable(variable: Any, name: str) -> Loss:
    """One of SciPy's newer random variables as a loss. A mixture is converted part by part."""
    text = describe(variable)
    if not hasattr(variable, "components"):
        return Continuous(Survival(of_variable(variable, text)))
    parts = [as_signed(part, name) for part in variable.components]
    return mix(zip(variable.weights.tolist(), parts, strict=True))._named(text)


def _unmasked(values: Any) -> Any:
    """The values, less any that a masked array hides."""
    return values.compressed() if isinstance(values, np.ma.MaskedArray) else values


def _from_table(given: Mapping[Any, Any], name: str) -> Loss:
    """A dict of amounts and their probabilities as a loss."""
    amounts, probs = table(name, given)
    first = zip(amounts[:MOST_SHOWN], probs[:MOST_SHOWN], strict=True)
    entries = joined([f"{show(x)}: {show(p)}" for x, p in first], ", ", len(amounts))
    return Points(*merge(amounts, probs))._named("{" + entries + "}")


def _check_is_a_list_of_claims(given: Any, name: str) -> None:
    """Refuse a table, or a list of distributions, where a list would mean observed claims."""
    if np.ndim(given) > 1:
        raise ValueError(
            f"{name} must be a flat list of observed claims, not shape {np.shape(given)}. Pass one "
            "column, or for amounts and their probabilities write dict(zip(amounts, probs))"
        )
    if isinstance(given, list | tuple) and given and hasattr(given[0], "cdf"):
        raise TypeError(
            f"{name} must be one distribution, not a list of them. For a choice among them write "
            "rc.mixture(distributions, weights), and for their sum, sum(distributions)"
        )


def _observed(claims: Any, name: str) -> Loss:
    """A list of observed claims as a loss, unless it looks like a list of probabilities."""
    _check_is_a_list_of_claims(claims, name)
    values = floats(name, _unmasked(claims))
    if values.ndim == 1 and np.isfinite(values).all() and (values < 0).any():
        # A `Sample` cannot hold negative values, which a layer or a truncation is about to cut off.
        equal_probs = np.full(len(values), 1 / len(values))
        return Points(*merge(values, equal_probs))

    sample = Sample(claims)
    total = values.sum()
    as_dict = f"{name}.to_dict()" if hasattr(claims, "to_dict") else "{amount: probability, ...}"
    say_which = (
        f"For probabilities pass {as_dict}, or rc.Lattice({name}) if they are those of "
        f"0, 1, 2, ...; for claims pass rc.Sample({name})"
    )
    if abs(total - 1) < _SUMS_TO_ONE:
        raise TypeError(
            f"{name} sums to 1, so it could be probabilities or observed claims. {say_which}"
        )
    if abs(total - 1) < _NEARLY_ONE and len(values) > 1 and values.max() < 1:
        warn(
            f"{name} is read as {len(values):,} observed claims, but it sums to {total:.6g} and "
            f"may be meant as probabilities, which must sum to 1. {say_which}"
        )
    return sample


def as_lattice(given: Any, name: str = "X") -> Lattice:
    """Return `given` as a `Lattice`, or say how to make one of it."""
    loss = as_claim(given, name)
    if isinstance(loss, Lattice):
        return loss
    if isinstance(loss, Wide):
        return loss.head
    if isinstance(loss, Conditioned) and isinstance(loss._explicit, Points):
        loss = loss._explicit
    if isinstance(loss, Points) and sum(doubt.size for doubt in loss._doubts) < NEGLIGIBLE:
        return Lattice.from_points(*loss._atoms)
    raise TypeError(
        f"{name} must be a Lattice or a dict, not {loss}: put it on a grid with "
        f"rc.discretize({name}, step, size), or use rc.Compound, which needs no grid"
    )
