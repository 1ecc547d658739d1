"""The observations that `fit` is given, checked and put in one form."""

from typing import Any, NamedTuple

import numpy as np

from riskcalc._checks import Array, floats, nonnegative
from riskcalc.fitting import labels


class Records(NamedTuple):
    """One entry for each observation that carries any weight.

    The value lies between `x` and `upper`, which are equal if it was seen exactly. It was recorded
    only because it lay between `above` and `below`, which are infinite where there is no such end.
    """

    x: Array
    upper: Array
    censored: Array
    weight: Array
    exposure: Array
    above: Array
    below: Array
    counts: bool  # whether these are numbers of claims, as against claim sizes

    @property
    def exact(self) -> Array:
        """Which of the values were seen exactly."""
        return (self.x == self.upper) & ~self.censored

    @property
    def typical(self) -> Array:
        """One value for each record, to start a search from: for a group, its midpoint."""
        grouped = np.isfinite(self.upper) & ~self.censored
        return np.where(grouped, self.x / 2 + self.upper / 2, self.x)

    def average(self, values: Array) -> float:
        return float(np.average(values, weights=self.weight))


def read(data: Any, options: dict[str, Any], counts: bool) -> Records:
    """Check the arguments of `fit`, and drop the observations with no weight or no exposure."""
    labels.refuse_table(data, options, counts)
    x = _data(data)
    options = labels.aligned(data, options)

    def column(name: str, default: Any) -> Array:
        if options[name] is None:
            return np.broadcast_to(default, x.size).astype(float)
        return _column(name, options[name], x.size)

    weight = column("weights", 1)
    exposure = column("exposure", 1)
    above = column("above", -np.inf)
    below = column("below", np.inf)
    upper = column("upper", x)
    flags = column("censored", 0)
    refuse("censored", flags, ~np.isin(flags, [0, 1]), "True or False, as data >= limit is")
    censored = flags == 1

    # Refuse records that contradict themselves or their thresholds.
    used = weight > 0
    refuse("upper", upper, upper < x, "at least data, which holds the lower end of each group")
    ends_twice = censored & (upper > x) & np.isfinite(upper)
    refuse("upper", upper, ends_twice, "inf or equal to data for a censored value")
    refuse("below", below, used & (below <= above), "more than above=")
    refuse("data", x, used & (x > below), "at most below= (for a policy limit, use censored=)")
    if counts:
        refuse("data", x, x != np.floor(x), "whole numbers of claims (a table goes in weights=)")
        refuse("upper", upper, upper != np.floor(upper), "whole numbers of claims")
        refuse("exposure", exposure, used & (exposure == 0) & (x > 0), "above 0 with a claim")
        above = np.floor(above)
        below = np.floor(below)
    least = above + 1 if counts else above  # the least value that could have been recorded
    _refuse_unrecorded(x, upper, least, used, counts)

    used &= exposure > 0
    if not used.any():
        raise ValueError("too few data: every observation has a weight or an exposure of 0")

    # A group that reaches outside the recorded range holds only values from inside it. For claim
    # sizes, that must not shrink an interval to a single point.
    x = np.maximum(x, least)
    was_interval = censored | (upper > x)
    upper = np.minimum(np.where(censored, np.inf, upper), below)
    if not counts:
        refuse("data", x, used & was_interval & (x == upper), "less than below= unless it is exact")

    columns = [x, upper, censored, weight, exposure, above, below]
    records = Records._make([*(values[used] for values in columns), counts])
    _refuse_no_information(records, least[used])
    return records


def refuse(name: str, values: Array, bad: Array, rule: str) -> None:
    """Raise an error that names the first bad value, if there is one."""
    if bad.any():
        raise ValueError(f"{name} must be {rule}, but {name}[{bad.argmax()}] is {values[bad][0]:g}")


def _refuse_unrecorded(x: Array, upper: Array, least: Array, used: Array, counts: bool) -> None:
    """Refuse a value, or a whole group, that lies under its own reporting threshold."""
    if counts:
        rule = "more than above=, since no others are recorded"
        refuse("data", x, used & (upper < least), rule)
        return
    bad = used & (x < least) & (upper <= least)
    if bad.any():
        at = bad.argmax()
        raise ValueError(
            f"above={least[at]:g} says that no smaller loss was recorded, but data[{at}] is "
            f"{x[at]:g}. To fit only the larger losses, leave the others out, as in "
            "data[data > above]. If data holds payments, add the deductible to each"
        )


def _refuse_no_information(records: Records, least: Array) -> None:
    """Refuse data that would drive the fitted mean up without end, or down as far as it can go."""
    if np.isinf(records.upper).all():
        raise ValueError("too few data: every value is censored, so the likelihood has no maximum")
    if (records.upper <= np.maximum(least, 0)).all():
        raise ValueError(
            "too few data: every value is the least that could have been recorded, so the "
            "likelihood is greatest at the edge where the mean is 0"
        )


def _data(data: Any) -> Array:
    """The argument `data`, as a flat array of numbers that are 0 or more."""
    x = _floats("data", data)
    if x.size == 0:
        raise ValueError("too few data: data is empty")
    if x.ndim == 2:
        raise ValueError(
            f"data must be a flat list of values, not shape {x.shape}. Pass one column; "
            "frequencies go in weights=, and the upper ends of groups in upper="
        )
    return nonnegative("data", x)


def _column(name: str, values: Any, size: int) -> Array:
    """One of the options, with an entry for each observation."""
    column = _floats(name, values)
    if column.shape not in [(), (size,)]:
        message = f"{name} must be one value or {size}, as data is, not shape {column.shape}"
        if column.shape == (size - 1,):
            message += (
                ". If data holds the boundaries of groups, write "
                "fit(family, boundaries[:-1], upper=boundaries[1:], weights=...)"
            )
        raise ValueError(message)
    column = np.broadcast_to(column, size)
    if name in ("upper", "below"):  # these two may be infinite
        refuse(name, column, column < 0, "0 or more")
        return column
    return nonnegative(name, column)


def _floats(name: str, values: Any) -> Array:
    if np.ma.is_masked(values):
        raise ValueError(f"{name} holds masked values; fill them in or leave those records out")
    return floats(name, values)
