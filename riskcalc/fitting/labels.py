"""What the labels of a pandas Series say: which entries go together, and whether it is a table.

Nothing here imports pandas. A Series is known by its methods.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from riskcalc._checks import warn

FIRST_YEAR, LAST_YEAR = 1800, 2200  # labels in this range are taken for calendar years
LONGEST_TABLE = 50  # numbers of claims seldom take more distinct values than this
STEEP = 10  # the commonest number of claims is usually this many times as common as the rarest

AS_A_TABLE = (
    "For a table of values and how often each was seen, write "
    "fit(family, table.index, weights=table). If each entry is one observation, pass "
    "data.to_numpy()"
)


def aligned(data: Any, options: dict[str, Any]) -> dict[str, Any]:
    """The options, with each Series that has the data's labels put in the data's order."""
    series = {name: value for name, value in options.items() if _is_series(value)}
    if not _is_series(data):
        _refuse_two_orders(series)
        _refuse_shuffled_table(data, options["weights"])
        return options
    result = dict(options)
    for name, value in series.items():
        if not _reordered(value.index, data.index):
            continue
        if not data.index.is_unique:
            raise ValueError(
                f"{name} has the labels of data in another order, and some are repeated, so the "
                "two cannot be paired; take both from the same DataFrame, after any sorting"
            )
        result[name] = value.reindex(data.index)
    return result


def refuse_table(data: Any, options: dict[str, Any], counts: bool) -> None:
    """Stop a table of frequencies from being read as a list of observations."""
    if isinstance(data, Mapping):
        raise TypeError(
            "data must be a list of values, not a dict. For a table of values and how often each "
            "was seen, write fit(family, list(table), weights=list(table.values()))"
        )
    if not _is_series(data) or options["weights"] is not None or options["exposure"] is not None:
        return
    if _is_value_counts(data) and not (counts and len(data) > LONGEST_TABLE):
        raise ValueError(f"data looks like the result of value_counts(). {AS_A_TABLE}")
    # A long one may well count the claims of each policy, so it only earns a warning.
    if _is_value_counts(data) or (counts and _is_shaped_like_a_table(data)):
        warn(f"data may be a table of frequencies, but is read as observations. {AS_A_TABLE}")


def _is_series(value: Any) -> bool:
    return hasattr(value, "reindex") and np.ndim(value) == 1 and hasattr(value, "index")


def _reordered(labels: Any, others: Any) -> bool:
    """Whether two indexes hold the same labels in different orders."""
    if len(labels) != len(others) or labels.equals(others):
        return False
    return bool(labels.isin(others).all() and others.isin(labels).all())


def _has_values_for_labels(series: Any) -> bool:
    """Whether the labels could be claims or groups of claims, and are not row numbers or years."""
    index = series.index
    if index.empty or not index.is_unique:
        return False
    if type(index).__name__ == "RangeIndex" and index.name is None:
        return False
    labels = np.array(index.get_level_values(0).tolist())
    if index.nlevels > 1 or labels.dtype.kind not in "iuf":  # they are not plain numbers
        return type(labels[0]).__name__ == "Interval"  # the groups that pandas.cut makes
    return not (labels.min() >= FIRST_YEAR and labels.max() <= LAST_YEAR)


def _is_value_counts(series: Any) -> bool:
    """Whether this has the name and the labels that `value_counts` gives to its result."""
    if not isinstance(series.name, str) or series.name not in ("count", "proportion"):
        return False
    # Only a table of categories lists what was never seen. Otherwise this is a column of data.
    if 0 in series.dropna().tolist() and series.index.dtype.name != "category":
        return False
    return _has_values_for_labels(series)


def _is_shaped_like_a_table(series: Any) -> bool:
    """Whether this could be `groupby("claims").size()`: short, labelled from 0, and steep."""
    if len(series) > LONGEST_TABLE or series.dtype.kind not in "iu" or series.hasnans:
        return False
    if not _has_values_for_labels(series) or 0 not in series.index:
        return False
    is_steep = 0 < STEEP * series.min() <= series.max()
    return bool(is_steep and series.idxmax() <= 1)  # the commonest number of claims is 0 or 1


def _refuse_two_orders(series: dict[str, Any]) -> None:
    """Unlabelled data cannot say which of two orders is its own."""
    names = list(series)
    for first, second in zip(names, names[1:], strict=False):
        if _reordered(series[first].index, series[second].index):
            raise ValueError(
                f"{first} and {second} have the same labels in different orders, and data has no "
                "labels to pair them by; pass data as a Series too"
            )


def _refuse_shuffled_table(data: Any, weights: Any) -> None:
    """`value_counts` sorts by frequency, which need not be the order of the values in `data`."""
    if not _is_series(weights) or not _is_value_counts(weights) or np.ndim(data) != 1:
        return
    labels = weights.index.tolist()
    values = list(data)
    if labels != values and len(labels) == len(values) and set(labels) == set(values):
        raise ValueError(
            "weights is labelled with the values in data, but in another order. Write "
            "fit(family, weights.index, weights=weights), or pass weights.to_numpy() to pair "
            "them by position"
        )
