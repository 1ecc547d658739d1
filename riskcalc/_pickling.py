"""How a distribution is pickled: as the public call that makes it.

Such a pickle names only `riskcalc.layer`, `riskcalc.Compound` and the like, so private classes,
modules and fields are free to change. A public class keeps its arguments as attributes of the same
names, which `call_from_fields` reads. A function that returns a private class is `@recorded`.
"""

import functools
import inspect
import numbers
import pickle
import pkgutil
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from riskcalc._checks import Maker, set_fields

# Pickle recurses once for each call inside another, and Python's stack has room for only so many.
_DEEPEST = 80
_PLAIN = (numbers.Number, str, range, type(None))  # these cannot change, and pickle as they are

# For each class that an old pickle can name, what makes today's object of the fields that it
# stored. `_old_pickles.py` fills this in.
REBUILDERS: dict[type, Callable[[dict[str, Any]], Any]] = {}


class Call(NamedTuple):
    """A function, by a name such as "riskcalc:approx.normal", and its arguments."""

    name: str
    args: tuple[Any, ...] = ()
    named: Mapping[str, Any] = {}
    depth: int = 1  # how many calls lie inside one another in it

    def reduced(self) -> tuple[Any, ...]:
        """The call as the function and the arguments that `__reduce__` returns."""
        function: Callable[..., Any] = _ByName(self.name)
        if self.named:
            function = functools.partial(function, **_portable(dict(self.named)))
        return function, _portable(self.args)


class _ByName:
    """A function that is pickled under a given name, and not that of the module that defines it."""

    def __init__(self, name: str) -> None:
        self.name = name

    def __call__(self, *args: Any, **named: Any) -> Any:
        return pkgutil.resolve_name(self.name)(*args, **named)

    def __reduce__(self) -> tuple[Any, ...]:
        return pkgutil.resolve_name, (self.name,)


class ByValue:
    """An object that is pickled with its code, since pickle alone cannot store a lambda."""

    def __init__(self, thing: Any) -> None:
        self.thing = thing

    def __reduce__(self) -> tuple[Any, ...]:
        import cloudpickle

        return pickle.loads, (cloudpickle.dumps(self.thing),)


def _is_distribution(value: Any) -> bool:
    """Whether this is one of the library's own objects, which cannot change and pickle well."""
    return hasattr(value, "_made_by")


def _portable(value: Any) -> Any:
    """An argument in a form that pickle can store."""
    if isinstance(value, (*_PLAIN, np.ndarray)) or _is_distribution(value):
        return value
    if isinstance(value, dict):
        return {key: _portable(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        items = [_portable(item) for item in value]
        return items if isinstance(value, list) else tuple(items)
    return ByValue(value)


def _snapshot(value: Any) -> Any:
    """An argument as it is now, since the caller may go on to change a list or an array."""
    if _is_distribution(value) or isinstance(value, _PLAIN):
        return value
    if isinstance(value, Mapping):
        return dict(value)
    if hasattr(value, "__array__"):
        return np.array(value, subok=True)
    if isinstance(value, Iterable):
        return [_snapshot(item) for item in value]
    return value


def _call_of(thing: Any) -> Call | None:
    return thing._call if _is_distribution(thing) else None


def _depth(value: Any) -> int:
    """How many calls lie inside one another in an argument."""
    call = _call_of(value)
    if call:
        return call.depth
    if isinstance(value, list | tuple):
        others = (item for item in value if not isinstance(item, float))  # data may be long
        return max(map(_depth, others), default=0)
    return 0


def _call_with(name: str, args: tuple[Any, ...], named: dict[str, Any]) -> Call:
    """The record of a call of the function `name`."""
    args = tuple(map(_snapshot, args))
    if named:
        named = {key: _snapshot(value) for key, value in named.items()}
    given = (*args, *named.values())
    if name != "operator:add":
        return Call(name, args, named, 1 + max(map(_depth, given), default=0))
    # A sum of thousands of terms is one list, and not thousands of calls inside one another.
    first, second = given
    before = _call_of(first)
    if before and before.name == "builtins:sum":
        depth = max(before.depth, 1 + _depth(second))
        return Call("builtins:sum", ([*before.args[0], second],), {}, depth)
    return Call("builtins:sum", ([first, second],), {}, 1 + _depth([first, second]))


def recorded(name: str) -> Callable[[Maker], Maker]:
    """Make a function, or an `__init__`, note its call on what it makes, under a public `name`."""

    def decorate(function: Any) -> Any:
        is_init = function.__name__ == "__init__"

        @functools.wraps(function)
        def recording(*args: Any, **named: Any) -> Any:
            args = tuple(map(_reusable, args))
            if named:
                named = {key: _reusable(value) for key, value in named.items()}
            result = function(*args, **named)
            made = result
            if is_init:  # which returns nothing, and fills in its first argument
                made = args[0]
                args = args[1:]
            # X + 0 is X itself, which keeps the call that made it.
            is_new = id(made) not in map(id, (*args, *named.values()))
            if is_new and not getattr(made, "_is_data", True):
                call = _call_with(name, args, named)
                set_fields(made, _call=call if call.depth <= _DEEPEST else None)
            return result

        return recording

    return decorate


def _reusable(value: Any) -> Any:
    """An argument that can be read twice: by the function, and for the record."""
    if _is_distribution(value) or not isinstance(value, Iterator):
        return value
    return list(value)


def call_from_fields(thing: Any) -> Call | None:
    """The call of a public class with the attributes that are named as its arguments, if any."""
    kind, fields = type(thing), vars(thing)
    if getattr(sys.modules["riskcalc"], kind.__name__, None) is not kind:
        return None
    names = inspect.signature(kind).parameters
    if not all(name in fields for name in names):
        return None
    return Call(f"riskcalc:{kind.__name__}", (), {name: fields[name] for name in names})
