"""The public operations that make one loss from others, such as `layer` and `mixture`.

Each checks its arguments, builds the result and names it after the call. The work is done by three
mechanisms: `mapped.py` for a payment on a loss, `mixture.py`, and `truncated.py`.
"""

import math
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from riskcalc._checks import (
    MAX_PARTS,
    MOST_SHOWN,
    Array,
    floats,
    joined,
    listed,
    number,
    probabilities,
    set_fields,
    show,
    usage,
    warn,
)
from riskcalc._numerics.limits import NEGLIGIBLE, UNDERFLOW
from riskcalc._pickling import recorded
from riskcalc.claims.conditioned import given
from riskcalc.claims.convert import as_claim, as_signed
from riskcalc.claims.loss import Loss, LossLike, mapped
from riskcalc.claims.mixture import mix
from riskcalc.claims.payment import Payment, Side
from riskcalc.claims.truncated import kept
from riskcalc.claims.typed import from_functions


@recorded("riskcalc:claim")
@usage(
    "Write rc.claim({amount: probability, ...}) for a table, or name a function as cdf=, sf= or "
    "pdf=, with its support=(a, b)"
)
def claim(
    law: LossLike | None = None,
    *,
    sf: Callable[[Any], Any] | None = None,
    cdf: Callable[[Any], Any] | None = None,
    pdf: Callable[[Any], Any] | None = None,
    support: tuple[float, float] | None = None,
) -> Loss:
    """A table, a SciPy distribution or your own function, as a loss.

    Parameters
    ----------
    law : SciPy distribution, dict, number or array_like
        A distribution of either of SciPy's styles, a dict of amounts and their probabilities, a
        constant, or observed claims.
    sf : callable
        The survival function, in place of `law`. It may take arrays or one number at a time.
    cdf : callable
        Or the distribution function. Give the `sf` if you can: 1 - cdf has no digits left below
        1e-16.
    pdf : callable
        Or the density, which must integrate to 1 over the support.
    support : pair of float
        Where the function applies, by default from 0 to `inf`. A jump in it is an atom, and so
        is what is left of the sf at a finite upper end.

    Notes
    -----
    The result can be the severity X of the model in chapter 1. Its moments and premiums are found
    as areas under its survival function, as in Theorem 14.1.

    References
    ----------
    Klugman, Panjer and Willmot (2012), Loss Models: From Data to Decisions.

    Examples
    --------
    >>> import riskcalc as rc
    >>> X = rc.claim(sf=lambda x: (1000 / x) ** 2, support=(1000, 5000))
    >>> round(X.mean(), 6), round(X.pmf(5000), 6)
    (1800.0, 0.04)
    >>> round(rc.claim(pdf=lambda x: x / 50, support=(0, 10)).cdf(5), 6)
    0.25
    """
    has_function = (sf, cdf, pdf) != (None, None, None)
    if law is not None and not has_function and support is None:
        return as_claim(law, "the claim size")
    if law is not None or not has_function:
        raise TypeError(
            "give either a distribution, or a function by name, as sf=, cdf= or pdf=, with its "
            "support; to keep a distribution within a range see rc.truncate"
        )
    return from_functions(sf, cdf, pdf, support)


@recorded("riskcalc:mixture")
@usage("Write rc.mixture([X, Y], [0.8, 0.2]): first the distributions, then their weights")
def mixture(laws: Iterable[LossLike], weights: ArrayLike) -> Loss:
    """The loss that has the distribution `laws[i]` with probability `weights[i]`.

    A splice is a mixture of truncated distributions.

    Parameters
    ----------
    laws : list
        The distributions: losses, SciPy distributions or numbers.
    weights : array_like
        One for each distribution. They must sum to one.

    Notes
    -----
    Its distribution function is the weighted sum of theirs. Theorem 2.5 of chapter 2 gives such a
    mixture as the severity of merged compound Poisson portfolios.

    References
    ----------
    Klugman, Panjer and Willmot (2012), Loss Models: From Data to Decisions.

    Examples
    --------
    >>> import riskcalc as rc
    >>> X = rc.mixture([rc.exponential(mean=100), 1000], [0.9, 0.1])
    >>> round(X.mean(), 6), X.pmf(1000)
    (190.0, 0.1)
    """
    laws = listed("laws", laws)
    weights = probabilities("weights", weights)
    if len(laws) != len(weights):
        raise ValueError(f"there are {len(laws)} distributions but {len(weights)} weights")
    if len(laws) > MAX_PARTS:
        raise ValueError(f"a mixture of {len(laws):,} parts is past the limit of {MAX_PARTS:,}")
    parts = [as_claim(part, f"laws[{i}]") for i, part in enumerate(laws)]
    shown = joined([repr(part) for part in parts[:MOST_SHOWN]], ", ", len(parts))
    mixed = mix(zip(weights.tolist(), parts, strict=True))
    return mixed._named(f"mixture([{shown}], {show(weights)})")


@recorded("riskcalc:truncate")
def truncate(X: LossLike, low: float | None = None, high: float = math.inf) -> Loss:
    """The distribution of X, given that low < X <= high.

    So `truncate(layer(X, d), 0)` is the payment, given that one is made. To cap a loss rather
    than to leave the large ones out, use `layer`.

    Parameters
    ----------
    X : loss
        It may reach below 0, if the result does not.
    low : float
        0 if it is left out, so losses of exactly 0 are left out too. To keep them, give -1.
    high : float

    Notes
    -----
    Chapter 14 uses it to go from the payment per loss to the payment per payment, in Theorem 14.5.

    References
    ----------
    Klugman, Panjer and Willmot (2012), Loss Models: From Data to Decisions.

    Examples
    --------
    >>> import riskcalc as rc
    >>> round(rc.truncate(rc.exponential(mean=100), 50).mean(), 6)
    150.0
    """
    loss = as_signed(X)
    low_was_given = low is not None
    if low is None:
        low = 0
    if low != -math.inf:
        low = number("low", low)
    high = number("high", high, ends="[]")
    if not low < high:
        raise ValueError(f"the truncation is empty: low must be below high, not {low:g}, {high:g}")
    mass = kept(loss, low, high)  # P(low < X <= high)
    if not mass > UNDERFLOW:
        raise ValueError(
            f"the truncation is empty: {loss} has no probability above {low:g} and up to "
            f"{high:g}, or less than {UNDERFLOW:g}"
        )
    if not low_was_given and high < math.inf:
        _warn_of_zeros(loss, high, mass)
    truncated = given(loss, low, high)._named(_call("truncate", loss, low, high))
    return as_claim(truncated, "the result")  # which refuses it if it still reaches below 0


def _warn_of_zeros(X: Loss, high: float, mass: float) -> None:
    """Warn if a truncation from above alone also drops an atom at 0."""
    at_zero = X._pmf(np.zeros(1)).item()
    if at_zero > NEGLIGIBLE * mass:
        keep = "low=-1" if X.support()[0] >= 0 else "low just under 0"
        warn(
            f"truncate({X}, high={show(high)}) also leaves out the losses of exactly 0, which have "
            f"probability {at_zero:.3g}, because low is 0 unless you give it. To keep them, as "
            f"for the years with no claim, give {keep}. To leave them out, give low=0"
        )


@recorded("riskcalc:piecewise")
def piecewise(X: LossLike, x: ArrayLike, y: ArrayLike, slope: float = 0) -> Loss:
    """The payment on X under terms that are linear between the points (x, y).

    Parameters
    ----------
    X : loss
        It may reach below 0, if the result does not.
    x : array_like
        Amounts, which may not fall. A repeated x is a jump, and there the first y holds.
    y : array_like
        What is paid on each, which may not fall either. Below the first x the first y is paid.
    slope : float
        The share that is paid of each further unit, past the last point.

    Notes
    -----
    Chapter 19 writes the terms of a contract in this way, and Theorem 19.1 gives the mean payment.

    References
    ----------
    Klugman, Panjer and Willmot (2012), Loss Models: From Data to Decisions.

    Examples
    --------
    A franchise of 50 pays nothing up to 50, and the whole loss above it:

    >>> import riskcalc as rc
    >>> from scipy import stats
    >>> round(rc.piecewise(stats.uniform(0, 100), [0, 50, 50], [0, 0, 50], slope=1).mean(), 6)
    37.5
    """
    loss = as_signed(X)
    slope = number("slope", slope, 0)
    x = np.atleast_1d(floats("x", x))
    y = np.atleast_1d(floats("y", y))
    if x.ndim > 1 or x.shape != y.shape or not x.size:
        raise ValueError(f"x and y must be flat lists of one length, not {x.shape} and {y.shape}")
    _check_rising("x", x)
    _check_rising("y", y)

    # Leave out any point that only repeats the one before.
    distinct = np.r_[True, (np.diff(x) > 0) | (np.diff(y) > 0)]
    with np.errstate(divide="ignore"):  # a jump has an infinite slope
        slopes = np.r_[np.diff(y[distinct]) / np.diff(x[distinct]), slope]
    terms = Payment(x[distinct], y[distinct], slopes)

    # Refuse terms that can pay less than 0. If they jump at the very start of the support, then the
    # payment before the jump ("left") counts only if the loss has an atom there.
    low = np.array(loss.support()[:1], float)
    side: Side = "left" if y[0] >= 0 or loss._pmf(low) else "right"
    least = terms.unfloored(low, side).item()
    if least < 0:
        raise ValueError(f"a loss cannot be negative, but these terms pay as little as {least:g}")
    further = f", slope={show(slope)}" if slope else ""
    return mapped(loss, terms)._named(f"piecewise({loss}, {show(x)}, {show(y)}{further})")


def _check_rising(name: str, values: Array) -> None:
    if np.isinf(values).any():
        raise ValueError(f"{name} must be finite; give the slope with which the terms go on")
    falls = np.flatnonzero(np.diff(values) < 0)
    if falls.size:
        raise ValueError(
            f"{name} must not decrease, but falls from {values[falls[0]]:g} to "
            f"{values[falls[0] + 1]:g}: a larger loss cannot be paid less"
        )


@recorded("riskcalc:layer")
@usage(
    "Write rc.layer(X, deductible, limit), where the deductible is the retention and the limit "
    "is the largest payment. For coinsurance or inflation multiply, as in 0.8 * rc.layer(1.05 * "
    "X, 100); for a franchise deductible see rc.piecewise"
)
def layer(X: LossLike, deductible: float = 0, limit: float = math.inf) -> Loss:
    """The payment min(max(X - deductible, 0), limit) on a claim or on an aggregate loss.

    It has an atom at 0 for the losses that stay under the deductible, and one at `limit` for
    those that use up the layer. A layer of a `Lattice` is a `Lattice` if the terms share a grid
    with it, and a layer of a `Sample` is a `Sample`.

    Parameters
    ----------
    X : loss
        It may reach below 0.
    deductible : float
        The part of each loss that is not paid.
    limit : float
        The largest payment. It is the layer's width, not its upper end.

    Notes
    -----
    This is the payment of equation (14.4) in chapter 14, and its mean is equation (14.5). A policy
    limit of u on the loss itself, with a deductible of d, is `limit = u - d`.

    References
    ----------
    Klugman, Panjer and Willmot (2012), Loss Models: From Data to Decisions.

    Examples
    --------
    >>> import riskcalc as rc
    >>> from scipy import stats
    >>> Y = rc.layer(stats.uniform(0, 100), deductible=20, limit=50)
    >>> round(Y.pmf(0), 6), round(Y.pmf(50), 6), round(Y.mean(), 6)
    (0.2, 0.3, 27.5)
    """
    loss = as_signed(X)
    deductible, limit = _layer_terms(deductible, limit)
    terms = _through([deductible, deductible + limit], [0, limit], slopes=[1, 0])
    paid = mapped(loss, terms)._named(_call("layer", loss, deductible, limit))
    set_fields(paid, deductible=deductible, limit=limit)
    return paid


@recorded("riskcalc:retained")
def retained(X: LossLike, deductible: float = 0, limit: float = math.inf) -> Loss:
    """What is left of X after `layer(X, deductible, limit)` has paid.

    Parameters
    ----------
    X : loss
    deductible, limit : float
        The layer's, as in `layer`.

    Notes
    -----
    This is the net loss of the insurer who buys the layer, as in Example 14.4 of chapter 14.

    References
    ----------
    Klugman, Panjer and Willmot (2012), Loss Models: From Data to Decisions.

    Examples
    --------
    >>> import riskcalc as rc
    >>> from scipy import stats
    >>> round(rc.retained(stats.uniform(0, 100), 20, 50).mean(), 6)
    22.5
    """
    loss = as_claim(X)
    deductible, limit = _layer_terms(deductible, limit)
    corners = [0, deductible, deductible + limit]
    terms = _through(corners, [0, deductible, deductible], slopes=[1, 0, 1])
    return mapped(loss, terms)._named(_call("retained", loss, deductible, limit))


def _layer_terms(deductible: float, limit: float) -> tuple[float, float]:
    return number("deductible", deductible, 0), number("limit", limit, 0, ends="[]")


def _through(x: list[float], y: list[float], slopes: list[float]) -> Payment:
    """The terms that pass through the points (x, y) with no jump, at these slopes after each."""
    starts = np.array(x, float)
    paid = np.array(y, float)
    # A stretch is left out if it is empty, as under a deductible of 0, or if it starts at infinity.
    used = starts < np.r_[starts[1:], np.inf]
    return Payment(starts[used], paid[used], np.array(slopes, float)[used])


def _call(name: str, X: Loss, start: float, stop: float) -> str:
    """The text of a call, which leaves out a last argument that is infinite."""
    if stop == math.inf:
        return f"{name}({X}, {show(start)})"
    return f"{name}({X}, {show(start)}, {show(stop)})"
