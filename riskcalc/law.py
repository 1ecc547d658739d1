"""The methods that every distribution in the library shares, such as `cdf`, `ppf` and `mean`.

The classes here build on one another:

Immutable     an object that cannot be changed once it is made, and can be pickled
Distribution  adds `cdf`, `sf` and `ppf`, which is all that an approximation has
Variable      adds cumulants and random draws, which is all that `DependentRisks` has
Law           is both, and adds moments and the mgf: the base of every frequency and severity

A public method checks its argument and gives the answer the argument's shape. The calculation is
left to the method of the same name with an underscore, which a subclass supplies, and which takes
and returns flat arrays.
"""

import math
from abc import ABC, abstractmethod
from functools import cache, cached_property
from typing import TYPE_CHECKING, Any, NoReturn, Self, overload

import numpy as np
from numpy.typing import ArrayLike

from riskcalc import _advice
from riskcalc._checks import (
    MAX_ORDER,
    MAX_POINTS,
    Array,
    Seed,
    Values,
    elementwise,
    generator,
    set_fields,
    usage,
    warn,
    whole,
)
from riskcalc._numerics import moment_from_cumulants
from riskcalc._numerics.limits import HUGE
from riskcalc._pickling import REBUILDERS, Call, call_from_fields

# Public fields that no constructor takes: `layer` and `MixedPoisson.approximate` add them.
_ADDED_FIELDS = ("deductible", "limit", "tv_bound")


@cache
def _not_stored(kind: type) -> set[str]:
    """The attributes of a class that are not fields: its cached properties, and its call."""
    cached = {name for name in dir(kind) if isinstance(getattr(kind, name, None), cached_property)}
    return cached | {"_call"}


class Immutable:
    """An object whose fields are set once, by `set_fields`. See `_pickling.py` for its storage."""

    _call: Call | None = None  # the public call that made it, where that was `@recorded`
    _is_data = False  # whether it is a list of numbers, which is stored in place of its call

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError(f"a {type(self).__name__} cannot be changed; make a new one")

    if not TYPE_CHECKING:  # or a type checker would allow any attribute

        def __getattr__(self, name):
            # There is no advice on a private name, and NumPy asks for many, such as __array__.
            advice = "" if name.startswith("_") else _advice.for_attribute(self, name)
            if advice and not hasattr(type(self), name):
                raise AttributeError(f"{self} has no attribute {name!r}. {advice}")
            return object.__getattribute__(self, name)  # which raises Python's own error

    def __getstate__(self) -> dict[str, Any]:
        """The fields alone: what is cached may be large, and can be worked out again."""
        kind: type = type(self)
        left_out = _not_stored(kind)
        return {name: value for name, value in vars(self).items() if name not in left_out}

    def __copy__(self) -> Self:
        """A copy that forgets its public call, because the library may go on to change it."""
        same = object.__new__(type(self))
        vars(same).update(self.__getstate__())
        return same

    def __deepcopy__(self, _: Any) -> Self:
        same = self.__copy__()
        set_fields(same, _call=self._call)
        return same

    def _made_by(self) -> tuple[Call | None, dict[str, Any]]:
        """The public call that makes this object, if known, and the fields to set after it."""
        if self._call:
            return self._call, {}
        call = call_from_fields(self)
        fields = self.__getstate__()
        if not call:
            return None, fields
        return call, {name: fields[name] for name in _ADDED_FIELDS if name in fields}

    def __reduce__(self) -> tuple[Any, ...]:
        call, fields = self._made_by()
        maker = call.reduced() if call else (object.__new__, (type(self),))
        if not fields:
            return maker
        # The tuple tells these fields from those of an earlier release, which are a bare dict.
        return (*maker, (fields,))

    def __setstate__(self, state: tuple[dict[str, Any]] | dict[str, Any]) -> None:
        if isinstance(state, tuple):
            set_fields(self, **state[0])
        elif type(self) in REBUILDERS:
            self._become(REBUILDERS[type(self)](state), state)
        else:
            set_fields(self, **state)

    def _become(self, rebuilt: "Immutable", old: dict[str, Any]) -> None:
        """Take on the class and the fields of what was rebuilt from the `old` fields."""
        object.__setattr__(self, "__class__", type(rebuilt))
        vars(self).update(vars(rebuilt))
        kept = {name: old[name] for name in (*_ADDED_FIELDS, "_text") if name in old}
        set_fields(self, **kept)


class Distribution(Immutable, ABC):
    """Anything with a distribution function."""

    @abstractmethod
    def _cdf(self, x: Array) -> Array: ...

    @abstractmethod
    def _sf(self, x: Array) -> Array: ...

    @abstractmethod
    def _ppf(self, q: Array) -> Array: ...

    def __lt__(self, other: object) -> NoReturn:
        raise TypeError(
            "a distribution cannot be compared with an amount. For P(X <= x) write X.cdf(x), and "
            "for P(X > x), X.sf(x); for min(X, u) write rc.layer(X, 0, u), and for max(X - d, 0), "
            "rc.layer(X, d)"
        )

    __le__ = __gt__ = __ge__ = __lt__

    def _check(self, method: str, at: Array, values: Array) -> Array:
        """Return the `values` of a public method `at` these arguments, warning of any doubt."""
        return values

    @overload
    def cdf(self, x: float) -> float: ...
    @overload
    def cdf(self, x: Values) -> Array: ...
    def cdf(self, x: ArrayLike) -> float | Array:
        """The probability of `x` or less.

        Notes
        -----
        For an aggregate loss this is equation (1.2) of chapter 1.
        """
        return elementwise(lambda x: self._check("cdf", x, self._cdf(x)), x, "x")

    @overload
    def sf(self, x: float) -> float: ...
    @overload
    def sf(self, x: Values) -> Array: ...
    def sf(self, x: ArrayLike) -> float | Array:
        """The probability of more than `x`, which keeps digits that `1 - cdf(x)` loses."""
        return elementwise(lambda x: self._check("sf", x, self._sf(x)), x, "x")

    @overload
    def ppf(self, q: float) -> float: ...
    @overload
    def ppf(self, q: Values) -> Array: ...
    def ppf(self, q: ArrayLike) -> float | Array:
        """The quantile or value at risk at level `q`: the smallest x with `cdf(x) >= q`.

        Notes
        -----
        This is VaR as in Definition 14.2 of chapter 14.
        """
        return elementwise(self._ppf, q, "q")


class Variable(Immutable, ABC):
    """Anything with cumulants and random draws."""

    @abstractmethod
    def _cumulant(self, k: int) -> float: ...

    @abstractmethod
    def _rvs(self, size: int, rng: np.random.Generator) -> Array: ...

    def _sums(self, counts: Array, rng: np.random.Generator) -> Array | None:
        """For each i, draw the sum of counts[i] copies at once; or None if there is no way to."""
        return None

    def _check_draws(self, each: float = 1, what: str = "a random draw") -> None:
        """Warn if, among `each` draws, one may well come from amounts that are in doubt."""
        return None

    def cumulant(self, k: int) -> float:
        """The kth cumulant: the mean, the variance, the third central moment, and so on.

        It is `inf` where the kth moment diverges.

        Notes
        -----
        Chapter 2 introduces cumulants. Those of an aggregate loss follow from equation (2.6).
        """
        return float(self._cumulant(whole("k", k, 1, MAX_ORDER)))

    def mean(self) -> float:
        """The expected value.

        Notes
        -----
        For an aggregate loss this is equation (2.3), in Theorem 2.2 of chapter 2.
        """
        return self.cumulant(1)

    @usage("This is the variance; for the value at risk write .ppf(q)")
    def var(self) -> float:
        """The variance.

        Notes
        -----
        For an aggregate loss this is equation (2.4), in Theorem 2.2 of chapter 2.
        """
        return self.cumulant(2)

    def std(self) -> float:
        """The standard deviation."""
        variance = self.var()
        self._check_float_range("standard deviation", 2, variance)
        return math.sqrt(variance)

    def _check_float_range(self, what: str, k: int, cumulant: float) -> None:
        """Warn if the kth cumulant may be 0 or `inf` only because of the unit of money."""
        if 1 / HUGE < abs(cumulant) < math.inf:
            return
        mean = self.mean()
        if 0 < mean < math.inf and k * abs(math.log(mean)) > math.log(HUGE):
            warn(
                f"the {what} of {self} may be wrong, since a float cannot hold amounts like "
                f"{mean:.1e} to the power {k}; use another unit of money"
            )

    @overload
    def rvs(self, size: None = None, rng: Seed = None) -> float: ...
    @overload
    def rvs(self, size: int | tuple[int, ...], rng: Seed = None) -> Array: ...
    def rvs(self, size: int | tuple[int, ...] | None = None, rng: Seed = None) -> float | Array:
        """Draw `size` values, or one if `size` is left out. `rng` is a seed or a generator.

        Notes
        -----
        Chapter 6 explains how values are drawn. The general method is inversion, Lemma 6.1.
        """
        if size is None:
            shape = []
        elif isinstance(size, tuple):
            shape = [whole("size", side) for side in size]
        else:
            shape = [whole("size", size)]
        count = whole("size", math.prod(shape), 0, MAX_POINTS)
        self._check_draws()
        draws = self._rvs(count, generator(rng))
        return draws.item() if size is None else draws.reshape(shape)


class Law(Distribution, Variable):
    """A distribution on [0, inf), with a distribution function, moments and random draws."""

    @abstractmethod
    def support(self) -> tuple[float, float]:
        """The least and the greatest possible value."""

    @abstractmethod
    def _mgf(self, t: float) -> float: ...

    def __pow__(self, power: object) -> NoReturn:
        raise TypeError("a distribution cannot be raised to a power; for E[X^k] write X.moment(k)")

    def __rsub__(self, amount: object) -> NoReturn:
        raise TypeError(
            "a distribution cannot be taken from an amount. For a profit P - S ask about S "
            "itself: its mean is P - S.mean(), and the chance that it is negative is S.sf(P)"
        )

    def moment(self, k: int) -> float:
        """The kth moment about zero, or `inf` where it diverges."""
        k = whole("k", k, 0, MAX_ORDER)
        if k == 0:
            return 1.0
        cumulants = [self.cumulant(order) for order in range(1, k + 1)]
        return moment_from_cumulants(cumulants)

    def skewness(self) -> float:
        """The third central moment over `std() ** 3`, or `inf` where that moment diverges.

        Notes
        -----
        Theorem 2.4 of chapter 2 gives the third central moment of an aggregate loss.
        """
        third = self.cumulant(3)
        std = self.std()
        if std == 0:
            raise ValueError("the skewness is undefined, because the variance is 0")
        self._check_float_range("skewness", 3, third)
        if third == math.inf:
            return math.inf
        return third / std / std / std  # one at a time, since the cube itself could overflow

    @overload
    def mgf(self, t: float) -> float: ...
    @overload
    def mgf(self, t: Values) -> Array: ...
    def mgf(self, t: ArrayLike) -> float | Array:
        """The moment generating function E[exp(t X)], or `inf` where it diverges.

        Notes
        -----
        Chapter 2 introduces it, and Theorem 2.3 gives that of an aggregate loss.
        """

        def each(t: Array) -> Array:
            if np.isinf(t).any():
                raise ValueError("t must be finite, not inf")
            with np.errstate(over="ignore", divide="ignore", invalid="ignore"):
                return np.array([self._mgf(s) if s else 1.0 for s in t], float)

        return elementwise(each, t, "t")
