"""Checks on arguments, the limits on a problem's size, and the library's one warning.

Every public call passes its arguments through the functions here before it does any work. Each
returns the argument in the form that the numerical code expects, or raises an error that names
the argument, its value and what is allowed. The tolerances are in `_numerics/limits.py`.
"""

import functools
import inspect
import math
import numbers
import warnings
from collections.abc import Callable, Iterator, Mapping, MappingView, Sequence
from decimal import Decimal
from typing import Any, Protocol, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from riskcalc._advice import brief

Array = NDArray[Any]
Function = Callable[[Array], Array]
Seed = np.random.Generator | int | None


class ArraySource(Protocol):
    """A NumPy array, a pandas column, or the like."""

    def __array__(self) -> Array: ...
    def __len__(self) -> int: ...


Values = Sequence[Any] | ArraySource  # many numbers, where one number would do too

# A problem past one of these limits would exhaust the memory or run for hours, and is refused.
MAX_POINTS = 10**8  # on one grid, or in one sample
MAX_CLAIMS = 10**11  # drawn one by one in one simulation
MAX_PRODUCTS = 10**13  # multiplications in one recursion or convolution
MAX_ORDER = 20  # of a moment or cumulant
MAX_DEPTH = 32  # operations on a loss, one inside another
MAX_PARTS = 10**5  # in one mixture or one sum


_SUMS_TO_ONE = 1e-9  # probabilities may miss a sum of 1 by this much, which allows for round-off
_ROUNDED = 0.011  # how far rounding to two places may take three probabilities from a sum of 1
_SAME_LABEL = 1e-12  # an index label this close to a grid point, in relative terms, is that point

MOST_SHOWN = 8  # a list with more items than this is shortened when it is printed
_FIRST_SHOWN = 3  # and this many of its items are kept


class AccuracyWarning(UserWarning):
    """The answer may be off. The message says why, by about how much, and what to change.

    Examples
    --------
    Turn every doubtful answer into an error:

    >>> import warnings
    >>> import riskcalc as rc
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("error", rc.AccuracyWarning)
    ...     rc.Lattice([0.5, 0.25], tail=0.25).mean()  # doctest: +IGNORE_EXCEPTION_DETAIL
    Traceback (most recent call last):
    AccuracyWarning: the mean depends on the probability 0.25 that lies past the grid
    """


_INSIDE = ("riskcalc.", "functools", "numpy.")  # the library, and the decorators that it uses


def warn(message: str) -> None:
    """Issue an `AccuracyWarning` that points at the caller's own line."""
    # Walk up the stack of calls until it leaves the library.
    level = 1
    frame = inspect.currentframe()
    while frame and frame.f_globals.get("__name__", "").startswith(_INSIDE):
        level += 1
        frame = frame.f_back
    warnings.warn(message, AccuracyWarning, stacklevel=level)


Maker = TypeVar("Maker", bound=Callable[..., Any])


def usage(advice: str) -> Callable[[Maker], Maker]:
    """Make a function or a class answer arguments that do not fit it with this `advice`.

    Books name parameters in many ways, and Python's own message does not say which are right.
    """

    def decorate(maker: Any) -> Any:
        function = vars(maker)["__init__"] if isinstance(maker, type) else maker

        @functools.wraps(function)
        def checked(*args: Any, **named: Any) -> Any:
            try:
                return function(*args, **named)
            except TypeError as error:
                # Arguments that do not fit are refused before the function is entered. An error
                # with a longer traceback came from within it, and has a message of its own.
                if cast(Any, error.__traceback__).tb_next:
                    raise
                problem = str(error).replace(".__init__", "")
                raise TypeError(f"{problem}. {advice}") from None

        if not isinstance(maker, type):
            return checked
        cast(Any, maker).__init__ = checked
        return maker

    return decorate


def number(
    name: str, value: Any, low: float = -math.inf, high: float = math.inf, ends: str = "[)"
) -> float:
    """Return `value` as a float between `low` and `high`.

    `ends` gives the interval's brackets: "[)" allows `low` but not `high`, and "()" allows neither.
    """
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        hint = f"; call it, as in .{value.__name__}()" if inspect.ismethod(value) else ""
        raise TypeError(f"{name} must be a single number, not {brief(value)}{hint}")
    x = float(value)

    left = "(" if low == -math.inf else ends[0]
    right = ends[1]
    at_allowed_end = (x == low and left == "[") or (x == high and right == "]")
    if low < x < high or at_allowed_end:
        return x

    looks_like_a_percentage = high == 1 and 2 <= x < 100
    hint = f"; for {x:g}% write {x / 100:g}" if looks_like_a_percentage else ""
    raise ValueError(f"{name} must be in {left}{low:g}, {high:g}{right}, not {value}{hint}")


def whole(name: str, value: Any, low: int = 0, limit: float = math.inf) -> int:
    """Return `value` as an int from `low` up to `limit`."""
    x = number(name, value)
    if x != int(x) or x < low:
        raise ValueError(f"{name} must be a whole number, {low} or more, not {value}")
    if x > limit:
        raise ValueError(f"{name} = {int(x):,} is past the limit of {limit:,}")
    return int(x)


def by_moments(mean: float | None, std: float | None, *others: float | None) -> bool:
    """Whether a family is given by its mean and standard deviation, and not by the `others`."""
    if mean is None and std is None:
        return False
    if mean is None or std is None or any(other is not None for other in others):
        raise TypeError("give both mean= and std=, in place of the distribution's own parameters")
    return True


def floats(name: str, values: ArrayLike) -> Array:
    """Return `values` as a new array of floats with no NaN."""
    if isinstance(values, MappingView | Iterator):  # such as table.values()
        values = list(cast(Any, values))
    if np.ma.is_masked(values):
        raise ValueError(f"{name} has masked entries; fill them in, or leave them out")
    try:
        raw = np.asarray(values)
        if values is None or raw.dtype.kind in "USc":  # text, bytes or complex numbers
            raise TypeError  # which is given its message below
        x = raw.astype(float)
    except (TypeError, ValueError):
        hint = ""
        if isinstance(values, Mapping):
            hint = "; a dict of amounts and probabilities is itself a claim size, rc.claim(table)"
        raise TypeError(f"{name} must be real numbers, not {values!r:.60}{hint}") from None
    if np.isnan(x).any():
        where = f" at position {np.isnan(x).argmax()}" if x.ndim else ""
        raise ValueError(f"{name} holds NaN{where}; give a number there or leave it out")
    return x


def nonnegative(name: str, values: ArrayLike) -> Array:
    """Return `values` as a flat, non-empty array of finite floats, none below zero."""
    x = floats(name, values)
    if x.ndim != 1 or x.size == 0:
        raise ValueError(f"{name} must be a flat list of one or more numbers, not shape {x.shape}")
    bad = (x < 0) | np.isinf(x)
    if bad.any():
        at = bad.argmax()
        raise ValueError(f"{name} must be finite and not negative, but {name}[{at}] is {x[at]:g}")
    return x


def probabilities(name: str, values: ArrayLike, tail: float | None = None) -> Array:
    """Return `values` as probabilities that sum to one, counting `tail` if there is one."""
    probs = nonnegative(name, values)
    total = probs.sum()
    if tail is not None:
        total += tail
    if abs(total - 1) <= _SUMS_TO_ONE:
        return probs

    # The sum itself suggests what went wrong.
    if abs(total - 1) < _ROUNDED:
        remedy = "if they were rounded, write them in full, as 1 / 3, or divide them by their sum"
    elif math.isclose(total, 100):
        remedy = "if they are percentages or weights, divide them by their sum"
    else:
        remedy = "correct them, or divide them by their sum if they are weights"
    if tail is not None and total < 1:
        remedy += f", or pass tail={1 - probs.sum():.12g} if the rest lies past the last point"
    subject = f"{name} and tail" if tail else name
    raise ValueError(f"{subject} must sum to 1, not {total:.12g}: {remedy}")


def table(name: str, given: Mapping[Any, Any]) -> tuple[Array, Array]:
    """Return the keys of a dict as finite numbers, and its values as their probabilities."""
    for key in given:
        if isinstance(key, bool) or not isinstance(key, numbers.Real | Decimal):
            raise TypeError(
                f"the keys of {name} must be numbers, as in {{1: 0.75, 2: 0.25}}, not {key!r:.60}. "
                "For a choice among distributions write rc.mixture([X, Y], [0.75, 0.25])"
            )
    keys = np.array([number(f"each key of {name}", float(key)) for key in given])
    label = f"the probabilities of {name}"
    probs = nonnegative(label, list(given.values()))
    if math.isclose(keys.sum(), 1) and probs.max() > 1:
        raise ValueError(
            f"{label} must sum to 1, not {probs.sum():.12g}: the amounts are the keys, as in "
            "{100: 0.75, 200: 0.25}, and these seem to be the other way round"
        )
    return keys, probabilities(label, probs)


def by_position(name: str, values: Any, step: float, mend: str) -> None:
    """Refuse a pandas Series whose index holds amounts other than 0, step, 2 step, ...

    The probabilities are read by position, so such an index would be ignored. `mend` is the call
    that the error suggests instead. An index of 0, 1, 2, ... is always accepted.
    """
    index = np.asarray(getattr(values, "index", None))
    has_numeric_index = index.ndim == 1 and index.dtype.kind in "iuf"
    if not has_numeric_index:
        return
    positions = np.arange(len(index))
    off_position = index != positions
    off_grid = ~np.isclose(index, positions * step, rtol=_SAME_LABEL, atol=0)
    if not off_position.any() or not off_grid.any():
        return

    # Show the label by which the index has left both the positions and the grid.
    at = max(off_position.argmax(), off_grid.argmax())
    found = f"goes from {index[at - 1]:g} to" if at else "starts at"
    raise ValueError(
        f"{name} is read by position, as the probabilities of 0, {step:g}, {2 * step:g}, "
        f"..., but its index {found} {index[at]:g}. If the index holds the amounts, write "
        f"{mend}; if not, pass {name}.to_numpy()"
    )


def listed(name: str, values: Any) -> list[Any]:
    """Return the items of a list, a tuple or the like."""
    if isinstance(values, str | dict) or not np.iterable(values):
        raise TypeError(f"{name} must be a list, even of one, not {values!r:.60}")
    return list(values)


def levels(q: ArrayLike) -> Array:
    """Return `q` as an array of probabilities."""
    values = floats("q", q)
    outside = values[(values < 0) | (values > 1)]
    if outside.size:
        number("the level q", float(outside[0]), 0, 1, "[]")  # which raises the error
    return values


def generator(rng: Seed) -> np.random.Generator:
    """Return `rng` as a NumPy generator."""
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise ValueError(
            f"rng must be a whole number, 0 or more, or a NumPy generator, not {rng!r:.60}"
        ) from None


def shaped(result: Array, like: Array) -> Any:
    """Give a flat result the shape of the argument: a float for a scalar."""
    return result.reshape(like.shape) if like.ndim else result.item()


def elementwise(f: Function, values: ArrayLike, name: str) -> Any:
    """Apply f, which takes a flat array, to checked `values`, and give the result their shape.

    Values with the `name` "q" are levels, and must lie from 0 to 1. A masked array keeps its mask.
    """
    if isinstance(values, np.ma.MaskedArray):
        out = np.ma.masked_all(values.shape)
        out[~np.ma.getmaskarray(values)] = elementwise(f, values.compressed(), name)
        return out
    x = levels(values) if name == "q" else floats(name, values)
    if x.size == 0:
        return x
    return shaped(f(x.ravel()), x)


def show(value: Any) -> str:
    """A number or a list of numbers as it would be typed, shortened if the list is long."""
    if np.ndim(value) == 0:
        return f"{value:.12g}"
    words = [show(x) for x in np.ravel(value)[:MOST_SHOWN]]
    return f"[{joined(words, ', ', np.size(value))}]"


def joined(words: list[str], separator: str, count: int) -> str:
    """Join the first `words` of a list of `count`. Most of a long list is left out, and counted."""
    if count > MOST_SHOWN:
        words = [*words[:_FIRST_SHOWN], f"... {count - _FIRST_SHOWN:,} more"]
    return separator.join(words)


def set_fields(instance: object, **fields: Any) -> None:
    """Fill in an immutable object's fields, making its arrays read-only."""
    for name, value in fields.items():
        if isinstance(value, np.ndarray):
            value.flags.writeable = False
        object.__setattr__(instance, name, value)  # its own __setattr__ would refuse
