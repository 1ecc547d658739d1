"""Reading what a user gives as a mixing distribution, and finding whether it has a recursion."""

import numbers
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import stats

from riskcalc._checks import number
from riskcalc._numerics.limits import NEGLIGIBLE
from riskcalc._scipy import family
from riskcalc.claims import as_claim
from riskcalc.claims.continuous import Frozen
from riskcalc.claims.discrete import Discrete
from riskcalc.counts.mixing.base import Mixing
from riskcalc.counts.mixing.gamma import GammaConvolution
from riskcalc.counts.mixing.general import ContinuousMixing, DiscreteMixing
from riskcalc.counts.mixing.stable import MAX_M, TemperedStable

# At scale 1 each of these has a density in proportion to y^(index - 1) exp(-sigma / 2y - tau y).
# That is the generalised inverse Gaussian distribution of chapter 10, or a limit of it. The
# functions take SciPy's shapes to (index, sigma, tau), or to None for a shape with no such form.
_INVERSE_GAUSSIAN_FORM: dict[str, Any] = {
    "expon": lambda: (1, 0, 1),
    "gamma": lambda a: (a, 0, 1),
    "erlang": lambda a: (a, 0, 1),
    "chi2": lambda df: (df / 2, 0, 0.5),
    "weibull_min": lambda c: (1, 0, 1) if c == 1 else None,
    "genpareto": lambda c: (1, 0, 1) if c == 0 else None,
    "gengamma": lambda a, c: {1: (a, 0, 1), -1: (-a, 2, 0)}.get(c),  # gamma or inverse gamma
    "levy": lambda: (-0.5, 1, 0),
    "invgamma": lambda a: (-a, 2, 0),
    "wald": lambda: (-0.5, 1, 0.5),
    "invgauss": lambda mu: (-0.5, 1, 0.5 / mu**2),
    "recipinvgauss": lambda mu: (0.5, 1 / mu**2, 0.5),
    "geninvgauss": lambda p, b: (p, b, b / 2),
}


def as_mixing(given: Any, name: str = "mixing") -> Mixing:
    """Return what is given as a `Mixing`, or say why it is not one."""
    if isinstance(given, Mixing):
        return given
    if isinstance(given, numbers.Real):  # a constant is a shift with no gamma variables
        return GammaConvolution([], [], number(name, given, 0))
    from_scipy = isinstance(getattr(given, "dist", given), stats.rv_continuous | stats.rv_discrete)
    if not from_scipy and not isinstance(given, Frozen | Discrete | Mapping):
        raise TypeError(
            f"{name} must be a frozen SciPy distribution such as stats.gamma(2, scale=0.5), a "
            "TemperedStable, a GammaConvolution, a dict of values and probabilities, a Lattice "
            f"or a constant, not {given!r:.60}"
        )
    if hasattr(given, "dist"):  # a frozen SciPy distribution
        low = np.min(given.support()[0])
        if low < 0:
            raise ValueError(
                f"{name} cannot be negative, but this distribution reaches down to {low:g}"
            )
    claim = as_claim(given, name)
    if isinstance(claim, Frozen):
        return ContinuousMixing(claim, _summands(claim))
    assert isinstance(claim, Discrete)
    tail = getattr(claim, "tail", 0)
    if tail > NEGLIGIBLE:
        raise ValueError(f"{name} must be known in full, but {tail:.3g} of it lies past its grid")
    return DiscreteMixing(claim)


def _summands(given: Frozen) -> tuple[Mixing, ...]:
    """A tempered stable factor and a gamma one that add up to this distribution, or else ().

    Either may be absent. The gamma one carries any shift.
    """
    to_form = _INVERSE_GAUSSIAN_FORM.get(family(given._law))
    form = None if to_form is None else to_form(*given._shapes)
    if form is None:
        return ()
    index, sigma, tau = form
    sigma = sigma * given._scale
    tau = tau / given._scale

    # By Theorem 10.6, a positive index is the negative one plus an independent gamma variable.
    if index > 0:
        gammas = GammaConvolution([index], [tau], given._loc)
    else:
        gammas = GammaConvolution([], [], given._loc)
    if sigma == 0:
        return (gammas,)

    # The index -(m + 1/2) is the tempered stable distribution with alpha = 1/2 and that m.
    m = abs(index) - 0.5
    if m != int(m) or m > MAX_M:
        return ()
    stable = TemperedStable(0.5, sigma, tau, int(m))
    if index > 0 or given._loc != 0:
        return stable, gammas
    return (stable,)
