"""Answers that are worked out once, however many routes lead to them.

A nested model asks its parts the same question many times over, which would double the work with
each level. The answers are kept only until the outermost call returns, so the next call gives its
warnings again.
"""

from collections.abc import Callable
from contextvars import ContextVar
from functools import wraps
from typing import Any, TypeVar, cast

Method = TypeVar("Method", bound=Callable[..., Any])


def once_per_call(method: Method) -> Method:
    """Keep a method's answers, by object and arguments, during the outermost such call."""
    # Each method has its own store, so that none outlives its own call inside another method.
    # A `ContextVar` also keeps the stores of different threads apart.
    store: ContextVar[dict[Any, Any] | None] = ContextVar(method.__qualname__, default=None)

    @wraps(method)
    def remembering(*arguments: Any) -> Any:
        known = store.get()
        if known is None:  # this is the outermost call, so open a store and close it afterwards
            token = store.set({})
            try:
                return method(*arguments)
            finally:
                store.reset(token)
        if arguments not in known:
            known[arguments] = method(*arguments)
        return known[arguments]

    return cast(Method, remembering)
