"""A cdf and an sf from a distribution's own, as far as those hold, and mended from there on.

The sf is followed outwards from the centre, at amounts that double. Most formulas hold until the
sf underflows, and need only their knots. For the others there are two remedies: integrate the
density from where the sf is still sound, or carry the sf on by the power of x that it follows.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from riskcalc._checks import Array, Function
from riskcalc._numerics import refine
from riskcalc._numerics.limits import EPS, LEAST_PROBABILITY, RTOL, SAFE_PROBABILITY
from riskcalc._numerics.roots import close_in, walk
from riskcalc._numerics.tails import power_tail
from riskcalc.claims.contract import Doubt
from riskcalc.claims.formulas.curve import Curve, joined, lost_tail, onwards
from riskcalc.claims.formulas.from_density import integrated
from riskcalc.claims.formulas.given import Formulas
from riskcalc.claims.formulas.steps import LEAST_ATOM, atoms_of, check_sf, jumps_within

_FIRST_CDF = 1e-18  # to the left of this the sf is 1
_COARSE_SF = 1e-9  # an sf formed as 1 - cdf has seven digits here, and is not used further out
_SPLICE_SF = 1e-3  # and thirteen digits here, where the density can take over from it
_AT_THE_END = 1e-9  # an amount within this share of the distribution's end has reached it
_LAST_CHECKED = 1e-60  # past this sf a density may be slow, or warn, and is not compared
_STEP = 1e-3  # the share of the sf that is let fall, to compare its slope with the density
# The two agree if they differ by less than this share. It leaves room for the step's own error of
# 2e-7, and for a round-off of 1e-8 in the sf, which the short step magnifies.
_SLOPES_AGREE = 1e-5
_SMALL_SF = 1e-6  # below this, an sf that was formed as 1 - cdf is told by its missing digits
_SHORTEST_STEP = 1e-10  # as a share of the amount; a shorter one is spoilt by round-off in x
_HARMLESS = RTOL / 100  # a relative error this small is treated as none
_SAFETY = 3  # a factor on the estimated error of a fitted power


class _Survey(NamedTuple):
    """What is found by following the sf out from the centre."""

    left: Array  # increasing amounts below the centre
    right: Array  # increasing amounts from the centre, for as long as the sf is above 0
    values: Array  # the sf at `right`
    stop: float | None  # the amount at which it then drops to 0 or NaN, short of the given end

    @property
    def lost(self) -> bool:
        """Whether the sf has stopped well before it would have underflowed."""
        return self.stop is not None and self.values[-1] > SAFE_PROBABILITY

    @property
    def coarse(self) -> bool:
        """Whether it was formed as 1 less something. Then 1 - (1 - s) rounds nothing off s."""
        small = self.values[self.values < _SMALL_SF]
        return small.size > 0 and bool((1 - (1 - small) == small).all())


def followed(given: Formulas) -> Curve:
    """The curve that follows the given sf to where it underflows, or else to where it is lost."""
    cdf, sf = given.sides
    if given.log_density:
        _check_body(given)
    elif given.checked:
        near = sf(given.near)
        known = ~np.isnan(near)
        check_sf(given.near[known], near[known], given)

    left, right, stop = _outwards(given)
    values = sf(right)

    # Two faults are mended in the formula itself, which is then followed afresh: an sf that more
    # than doubles from one amount to the next, and one that never quite reaches 0.
    rises = np.flatnonzero(np.diff(values) > values[:-1] + _COARSE_SF)
    if rises.size:
        return followed(_without_rise(given, right[rises[0]], values[rises[0]]))
    if stop is None and not given.log_density and _is_stuck(values):
        return followed(_less_round_off(given, values[-1]))

    survey = _Survey(left, right, values, stop)
    knots = np.concatenate([left, right])
    curve = Curve(given, cdf, sf, knots, given.log_density, bounded=given.high < math.inf)
    if given.log_density:
        return _with_density(curve, survey)
    return _by_the_sf_alone(curve, survey)


def _with_density(curve: Curve, survey: _Survey) -> Curve:
    """Compare the tail of the sf with the density, and keep whichever of them is sound."""
    given = curve.given
    right, values = survey.right, survey.values
    misfits = _misfits(given, right, values)
    agree = misfits.max() < _SLOPES_AGREE
    if agree and not survey.lost:
        return _refined(curve, to_the_end=values[-1] > SAFE_PROBABILITY)

    # An sf that keeps its digits and follows a power exactly is right. The density is at fault.
    if not survey.lost and not survey.coarse:
        tail = power_tail(lambda x: np.log(curve.above(x)), right[-1], given.origin)
        if tail and tail.error < _HARMLESS:
            return _refined(replace(curve, log_density=None, fitted=tail))

    # A density that integrates to what the sf leaves is right, and takes over.
    spliced = _spliced(curve, survey)
    if spliced:
        return spliced

    # One of the two is wrong, and there is no telling which. Go by the sf, with a doubt.
    doubts = []
    if not agree:
        first = right[np.argmax(misfits >= _SLOPES_AGREE)]
        size = (misfits.clip(max=1) * values).max()  # the largest error that the sf may have
        doubts = lost_tail(given, first, size, first)
    return _by_the_sf_alone(replace(curve, log_density=None, doubts=doubts), survey)


def _spliced(curve: Curve, survey: _Survey) -> Curve | None:
    """The given sf in the body and the integral of the density in the tail, if the two meet."""
    last_sound = max(int(np.sum(survey.values > _SPLICE_SF)) - 1, 0)
    join = survey.right[last_sound]
    tail, _ = integrated(curve.given, join, survey.values[last_sound])
    if not tail:
        return None
    body = _refined(replace(curve, knots=np.r_[survey.left, survey.right[: last_sound + 1]]))
    return replace(
        tail,
        below=joined(curve.below, join, lambda x: 1 - tail.above(x)),
        above=joined(curve.above, join, tail.above),
        knots=np.union1d(body.knots, tail.knots),
        doubts=body.doubts + tail.doubts,
    )


def _by_the_sf_alone(curve: Curve, survey: _Survey) -> Curve:
    """Finish a curve that has no density to help it."""
    given = curve.given
    curve.coarse = survey.coarse
    if survey.lost:
        curve = _carried_on(curve, survey)
    stops_short = bool(curve.above(curve.knots[-1:]) > SAFE_PROBABILITY)
    curve = _refined(curve, to_the_end=stops_short)
    if not given.checked:
        return curve

    if not given.log_density:
        curve.atoms = atoms_of(curve)
        curve.knots = np.union1d(curve.knots, curve.atoms[0])

    # At the left end it is the cdf that is small, and that may lack digits.
    cdf, _ = given.sides
    if not given.cdf and survey.left.size:
        why = f"is 1 less the sf of {given.name}, which leaves it few digits; give cdf= as well"
        curve.doubts.append(Doubt(survey.left[0], given.centre, EPS / 2, 0, why))
    elif not given.log_density and _is_coarse(cdf(survey.left)):
        why = f"rests on small values of the cdf of {given.name}, which are lost in its round-off"
        curve.doubts.append(Doubt(given.low, given.centre, 2 * EPS, 0, why))
    return curve


def _without_rise(given: Formulas, start: float, value: float) -> Formulas:
    """The same formulas, with an sf that is NaN where an overflow has sent it back up.

    It rises after `start`, at which it has this `value`.
    """
    _, sf = given.sides
    most = 2 * value + _COARSE_SF / 2

    def guarded(x: Array) -> Array:
        values = sf(x)
        return np.where((x > start) & (values > most), np.nan, values)

    return replace(given, sf=guarded)


def _is_coarse(values: Array) -> bool:
    """Whether a cdf fades away as 1 less something does: to its round-off, and no further."""
    small = values[(values > 0) & (values < _COARSE_SF)]
    return small.size > 2 and bool(small.min() > _FIRST_CDF)


def _is_stuck(values: Array) -> bool:
    """Whether an sf that was formed as 1 less something ends on a round-off, and not on 0.

    That happens to a mixture with the weights 0.7, 0.2 and 0.1, whose sum as floats is not 1.
    """
    last = values[-1]
    is_round_off = EPS / 4 < last < LEAST_ATOM
    return is_round_off and len(values) > 2 and values[-3] == last


def _less_round_off(given: Formulas, last: float) -> Formulas:
    """The same formulas, with an sf that ends on 0 in place of `last`."""
    cdf, sf = given.sides
    if given.sf:
        return replace(given, sf=lambda x: sf(x) - last)
    return replace(given, cdf=lambda x: cdf(x) / (1 - last))


def _check_body(given: Formulas) -> None:
    """Refuse a distribution with a density whose sf is lost at its centre, or jumps at its end."""
    assert given.log_density
    _, sf = given.sides
    first, last = _just_inside(given)
    centre = min(max(given.centre, first), last)
    if math.isnan(sf(np.array([centre])).item()):
        raise given.useless
    if given.high == math.inf:
        return

    end = np.array([last])
    at_end = sf(end).item()
    if at_end > _SPLICE_SF:
        # Beside a pole much can lie within one float of the end, but then the density is huge.
        room = np.exp(given.log_density(end).item()) * abs(last) * _AT_THE_END
        if not at_end < room:
            raise given.useless


def _just_inside(given: Formulas) -> tuple[float, float]:
    """The first and the last float that lie strictly within the support."""
    return math.nextafter(given.low, math.inf), math.nextafter(given.high, -math.inf)


def _outwards(given: Formulas) -> tuple[Array, Array, float | None]:
    """Doublings either side of the centre, and where the sf stops, if it does so too soon."""
    cdf, sf = given.sides
    centre = given.centre
    inner = given.points[(given.points > given.low) & (given.points < given.high)]

    # Go left until nothing remains of the cdf but any atom at the start.
    atom = 0.0
    if not given.log_density and given.low > -math.inf:
        atom = np.nan_to_num(cdf(inner[:1]).item())
    leftwards = inner[inner < centre][::-1]
    left = walk(lambda x: cdf(x) - atom, leftwards, _FIRST_CDF)[::-1]

    def is_the_end(x: float) -> bool:
        return given.high - x <= _AT_THE_END * abs(x)

    # Go right until the sf has underflowed or failed.
    rightwards = inner[inner > centre]
    walked = walk(sf, rightwards, LEAST_PROBABILITY)
    right = np.concatenate([[centre], walked])
    went_all_the_way = len(walked) == len(rightwards)
    if went_all_the_way and (not walked.size or sf(walked[-1:]) > LEAST_PROBABILITY):
        return left, right, None

    # That happened between the last two amounts. Unless the support ends there, close in on it.
    if not is_the_end(right[-2]):
        approach = close_in(sf, right[-2], right[-1], LEAST_PROBABILITY, SAFE_PROBABILITY)
        right = np.concatenate([right[:-2], approach])
    stop = None if is_the_end(right[-2]) else right[-1]
    return left, right[:-1], stop


def _misfits(given: Formulas, x: Array, values: Array) -> Array:
    """By what share the slope of the sf differs from the density, in the tail.

    It is 0 at any x that is in the body, or at which floats cannot tell.
    """
    assert given.log_density
    _, sf = given.sides
    compared = (values > _LAST_CHECKED) & (values < _SPLICE_SF)
    density = np.zeros(len(x))
    density[compared] = np.exp(given.log_density(x[compared]))

    # The step is a small share of the distance over which the sf falls, and stays in the support.
    to_an_end = np.minimum(x - given.low, given.high - x)
    step = _STEP * np.minimum(values / density, to_an_end)
    tested = (step > _SHORTEST_STEP * np.abs(x)) & (density > LEAST_PROBABILITY)
    if given.edges.size:  # the sf has no slope where the density jumps
        tested &= ~np.isin(x, given.edges)

    a, b = (x - step)[tested], (x + step)[tested]
    at_a, at_b = sf(np.concatenate([a, b])).reshape(2, -1)
    slopes = (at_a - at_b) / (b - a)
    misfits = np.zeros(len(x))
    misfits[tested] = np.abs(slopes / density[tested] - 1)
    misfits[np.isnan(misfits)] = 0  # a formula that has no value is not at odds with the other
    return misfits


def _carried_on(curve: Curve, survey: _Survey) -> Curve:
    """Deal with an sf that stops short: the distribution has ended, or its tail is lost."""
    given = curve.given
    own_sf = curve.above
    end = survey.right[-1]
    last_value = survey.values[-1]

    with np.errstate(over="raise"):  # which `on_arrays` turns into NaN
        overflows = np.isnan(own_sf(np.array([survey.stop]))).item()
    round_off = LEAST_ATOM if curve.coarse else 0
    if not overflows and last_value > round_off:  # the distribution does end, with an atom
        return replace(curve, knots=np.r_[curve.knots, survey.stop], bounded=True)

    # A coarse sf falls to 0 in steps of its round-off, which a power in the formula magnifies.
    noise = max(EPS, min(last_value, round_off)) if curve.coarse else 0
    sound = _last_with_digits(own_sf, survey) if curve.coarse else end
    tail = power_tail(lambda x: np.log(own_sf(x)), end, given.origin, curve.coarse)
    if not tail:
        # No power fits. We suppose that what is left lies within about one more doubling.
        doubts = lost_tail(given, sound, max(last_value, noise), reach=2 * end)
        return replace(curve, doubts=curve.doubts + doubts, sound_to=sound)

    # The fit misses the last sound value a little, which must not make the sf rise at the join.
    at_join = own_sf(np.array([sound])).item()
    sf = joined(own_sf, sound, lambda x: np.minimum(np.exp(tail.log(x)), at_join))
    misfit = abs(np.exp(tail.log(np.array([sound]))).item() - at_join)
    size = max(_SAFETY * tail.error * at_join, misfit) + noise
    return replace(
        curve,
        below=joined(curve.below, sound, lambda x: 1 - sf(x)),
        above=sf,
        knots=np.r_[curve.knots[curve.knots < sound], onwards(sf, sound, given.high)],
        doubts=curve.doubts + lost_tail(given, sound, size, sound),
        fitted=tail,
        sound_to=sound,
    )


def _last_with_digits(sf: Function, survey: _Survey) -> float:
    """The amount at which a coarse sf falls to `_COARSE_SF`."""
    right = survey.right
    i = int(np.sum(survey.values > _COARSE_SF))  # the first position at which it is that low
    if i == len(right):
        return right[-1]
    approach = close_in(sf, right[max(i - 1, 0)], right[i], _COARSE_SF, 2 * _COARSE_SF)
    before, after = approach[-2:]
    jumps_there = sf(np.array([before])).item() > 2 * _COARSE_SF
    return after if jumps_there else before  # a jump is an atom, and must be kept


def _refined(curve: Curve, to_the_end: bool = False) -> Curve:
    """The curve with knots enough for Gauss's rule, from the start to the last knot or the end."""
    given = curve.given
    last = given.high if to_the_end and given.high < math.inf else curve.knots[-1]
    points = np.concatenate([[given.low, last], curve.knots, given.edges])
    points = np.unique(points[np.isfinite(points) & (points >= given.low) & (points <= last)])
    lowest, highest = _just_inside(given)

    def sf(x: Array) -> Array:
        values = curve.above(x.clip(lowest, highest))
        lost = np.isnan(values)
        if lost.any():  # a NaN is taken to be far out, where the sf is 1 on the left and else 0
            values[lost] = np.where(x[lost] < given.centre, 1.0, 0.0)
        return values

    def find_jumps(low: Array, high: Array) -> Array:
        return jumps_within(sf, low, high)[0]

    may_jump = not given.log_density  # a distribution with a density has no atoms
    finder = find_jumps if may_jump and given.checked else None
    knots, unresolved = refine(sf, points, jumps=may_jump, find_jumps=finder)
    doubts = list(curve.doubts)
    if unresolved > _HARMLESS:
        why = f"rests on the sf of {given.name}, which is too rough to integrate"
        doubts.append(Doubt(knots[0], math.inf, unresolved, given.centre, why))
    return replace(curve, knots=knots, doubts=doubts)
