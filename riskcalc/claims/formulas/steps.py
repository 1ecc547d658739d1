"""The steps in an sf that a user has typed, and the refusal of a function that is no sf.

Where the sf steps down, the distribution has an atom of that size. A formula does not say where
its steps are, so they are found by halving intervals until two neighbouring floats enclose one.
"""

import numpy as np

from riskcalc._checks import Array, Function
from riskcalc._numerics import merge
from riskcalc._numerics.limits import EPS, HUGE
from riskcalc.claims.formulas.curve import Curve
from riskcalc.claims.formulas.given import Formulas

LEAST_ATOM = 1e-13  # a smaller step might be nothing but round-off in the formula
_BESIDE = 1e-10  # the share of a knot within which `refine` has put it beside any jump
_NARROW = 10 * _BESIDE  # an interval under this share of its end is one that lies round a knot
_OUTSIDE = 1e-12  # how far round-off may take a probability below 0 or above 1
_RISE = 1e-9  # the share of itself by which round-off may make an sf rise
_STANDS_OUT = 1 / 32  # the share of an interval's fall that a jump must have, to be followed
_MOST_HALVINGS = 80  # enough to bring the ends of an interval to neighbouring floats
_BESIDE_THE_START = 1e-100  # within this of the start a formula may give NaN, as 0 / 0 does
_STILL_HIGH = 0.01  # an sf that is above this at the largest amount does not fall to 0
_FORMULA_ROUND_OFF = 16 * EPS  # the share of an amount by which a formula may misplace a jump


def check_sf(x: Array, values: Array, given: Formulas) -> None:
    """Refuse values of the sf at increasing amounts that are not probabilities, or that rise."""
    # The messages speak of the function that the user wrote.
    kind = "sf" if given.sf else "cdf"
    shown = values if given.sf else 1 - values

    bad = ~((values >= -_OUTSIDE) & (values <= 1 + _OUTSIDE))  # which includes NaN
    if bad.any():
        raise ValueError(
            f"the {kind} of {given.name} must be a probability, but is {shown[bad][0]:g} at "
            f"{x[bad][0]:g}; correct it, or give the range on which the formula holds as "
            "support=(a, b)"
        )
    rises = np.flatnonzero(np.diff(values) > _RISE * values[1:] + LEAST_ATOM)
    if rises.size:
        i = rises[np.diff(values)[rises].argmax()]  # the largest of them
        raise ValueError(
            f"an sf cannot rise, nor a cdf fall, but the {kind} of {given.name} "
            f"{'increases' if given.sf else 'decreases'} from {shown[i]:.6g} at {x[i]:.6g} to "
            f"{shown[i + 1]:.6g} at {x[i + 1]:.6g}. Give P(X > x) as sf=, P(X <= x) as cdf=, and "
            "a density as pdf="
        )


def jumps_within(sf: Function, low: Array, high: Array) -> tuple[Array, Array]:
    """The place and the size of a jump in each interval, or NaN and 0 where none is found.

    Each interval is halved again and again, and the half over which the sf falls more is kept.
    A smooth fall soon shrinks to a small share of what it was, and is given up. A jump stays.
    """
    low, high = low.copy(), high.copy()
    before, after = sf(low), sf(high)
    least = np.maximum(_STANDS_OUT * (before - after), LEAST_ATOM)  # the least fall to follow
    for _ in range(_MOST_HALVINGS):
        middle = low + (high - low) / 2
        going = np.flatnonzero((before - after > least) & (low < middle) & (middle < high))
        if not going.size:
            break
        values = sf(middle[going])

        # These are the positions of the intervals that keep their left half, and their right.
        is_left = before[going] - values > values - after[going]
        left, right = going[is_left], going[~is_left]
        high[left], after[left] = middle[left], values[is_left]
        low[right], before[right] = middle[right], values[~is_left]
    found = (before - after > least) & (high <= np.nextafter(low, np.inf))
    return np.where(found, high, np.nan), np.where(found, before - after, 0)


def atoms_of(curve: Curve) -> tuple[Array, Array]:
    """The jumps of the sf, and what it leaves at either end."""
    given = curve.given
    x, values = _beside_the_knots(curve)
    check_sf(x, values, given)
    if not curve.bounded and values[-1] > _STILL_HIGH:
        must = "fall to 0" if given.sf else "rise to 1, so that its sf can fall to 0"
        raise ValueError(
            f"the {'sf' if given.sf else 'cdf'} of {given.name} must {must}, but leaves a "
            f"probability of {values[-1]:.3g} above 1e290"
        )

    # `refine` has put a knot beside every jump, so only the narrow intervals need be searched.
    narrow = np.diff(x) < _NARROW * np.abs(x[1:])
    places, masses = _all_jumps(curve.above, x[:-1][narrow], x[1:][narrow])
    if curve.fitted:  # the small step where a fitted tail is joined on is no atom
        own = places <= curve.sound_to
        places, masses = places[own], masses[own]

    # A jump that the formula's round-off has moved off a short decimal goes back to it.
    typed = np.array([float(f"{place:.13g}") for place in places])
    places = np.where(np.abs(typed - places) <= _FORMULA_ROUND_OFF * places, typed, places)

    # An sf that starts below 1, or ends above 0, leaves an atom at that end of the support.
    if given.low > -np.inf and 1 - values[0] > LEAST_ATOM:
        places = np.r_[given.low, places]
        masses = np.r_[1 - values[0], masses]
    if given.high < np.inf and values[-1] > LEAST_ATOM:
        places = np.r_[places, given.high]
        masses = np.r_[masses, values[-1]]
    return merge(places, masses)


def _beside_the_knots(curve: Curve) -> tuple[Array, Array]:
    """The amounts on either side of each knot and just within each end, and the sf at them."""
    low = curve.given.low
    ends = np.nextafter([low, curve.given.high], [np.inf, -np.inf])
    offsets = np.outer(np.abs(curve.knots), [-_BESIDE, _BESIDE])
    beside = curve.knots[:, None] + offsets
    x = np.r_[beside.ravel(), ends[np.abs(ends) < HUGE]]
    x = np.unique(np.clip(x, *ends))
    values = curve.above(x)

    # A NaN at an extreme amount is forgiven and left out. Any other stays, and will be refused.
    extreme = (np.abs(x - low) <= _BESIDE_THE_START) | (x >= curve.knots[-1])
    kept = ~(np.isnan(values) & extreme)
    return x[kept], values[kept]


def _all_jumps(sf: Function, low: Array, high: Array) -> tuple[Array, Array]:
    """The places and sizes of the jumps in narrow intervals, each of which may hold several."""
    places, masses = np.empty(0), np.empty(0)
    while low.size:
        at, sizes = jumps_within(sf, low, high)
        found = sizes > 0
        at = at[found]
        places = np.r_[places, at]
        masses = np.r_[masses, sizes[found]]
        # Search again on either side of each jump.
        low = np.r_[low[found], at]
        high = np.r_[np.nextafter(at, -np.inf), high[found]]
    return places, masses
