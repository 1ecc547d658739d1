"""Chernoff's bounds, which tell how long a grid must be before anything is computed on it.

Let K be the logarithm of the mgf of S, its cumulant generating function. Markov's inequality for
exp(t S) gives P(S >= x) <= exp(K(t) - t x) for every t > 0. For t < 0 the same expression bounds
P(S <= x). Any t gives a true bound, so a rough search for the best one is enough.
"""

import numpy as np

from riskcalc._checks import Array
from riskcalc._numerics.chernoff import log_tail_bound, minimise
from riskcalc._numerics.limits import LARGEST_EXPONENT
from riskcalc.algorithms.total import Total

# The coarse grid for a bound, as shares of the cap: even steps, and steps of 15% towards 0.
_EVEN_EDGES = np.linspace(0, 1, 257)
_EDGES = np.union1d(_EVEN_EDGES, 2.0 ** np.arange(-40, 0, 0.2))
# The values of t that are tried first, as shares of the largest. Each is twice the one before.
_TILT_SHARES = 2.0 ** np.arange(-48, 1)
# If the claims have fewer atoms than this, they become points of that grid, and so are not spread.
_MOST_ATOMS = 200
# An mgf near 0 is known only to round-off, so it is raised to this, to keep it an upper bound.
_LEAST_MGF = 1e-15


class Cgf:
    """An upper bound on the function K, for an aggregate loss whose claims are cut off at `cap`.

    The probability in each interval of a coarse grid is moved to the interval's two ends, keeping
    its mean. Since exp(t x) is convex, that can only raise the mgf.
    """

    def __init__(self, total: Total, cap: float) -> None:
        self.total = total
        self.cap = cap
        largest_claim = max((X._reach for X in total.claims), default=0)
        end = min(cap, largest_claim) if largest_claim > 0 else cap
        edges = _EDGES * end
        if len(total.atoms) < _MOST_ATOMS:
            edges = np.union1d(edges, total.atoms[total.atoms < end])
        self.starts = edges[:-1]
        self.widths = np.diff(edges)

        # After the move, the survival function on each interval is the mean of the original one.
        areas = [X._areas(edges) for X in total.claims]
        self.survivals = np.reshape(areas, (len(areas), len(self.widths))) / self.widths
        self._known: dict[bytes, list[Array]] = {}

    def __call__(self, t: Array) -> Array:
        """K(t), which is `inf` where the mgf diverges."""
        # Adding zeros gives one value for each t, even if S has no parts and is always 0.
        log_mgf = self.total.log_mgf(self.excesses(t)) + np.zeros(len(t))
        return np.where(np.isnan(log_mgf), np.inf, log_mgf)

    @np.errstate(over="ignore", invalid="ignore")
    def excesses(self, t: Array) -> list[Array]:
        """M_X(t) - 1 for each severity, which is called the excess of its mgf over 1."""
        key = t.tobytes()  # the answers are kept, and an array cannot itself be a key
        if key not in self._known:
            # M_X(t) - 1 is the sum, over the intervals (a, b), of the sf times exp(t b) - exp(t a).
            # That rise is written as exp(t a) (exp(t (b - a)) - 1), which loses no digits.
            rises = np.exp(np.outer(t, self.starts)) * np.expm1(np.outer(t, self.widths))
            excesses = np.einsum("cj,tj->ct", self.survivals, rises)  # a sum over intervals j
            excesses = np.where(np.isnan(excesses), np.inf, excesses.clip(_LEAST_MGF - 1))
            self._known[key] = list(excesses)
        return self._known[key]

    def slopes(self, t: Array) -> list[Array]:
        """For each severity, how many times a relative error in its excess is magnified in M_S."""
        return self.total.slopes(self.excesses(t))

    def rising_tilts(self) -> Array:
        """Positive values of t, from where they change nothing to where exp(t cap) overflows."""
        return LARGEST_EXPONENT / self.cap * _TILT_SHARES

    def tail_bound(self, x: float) -> float:
        """A bound on P(S >= x)."""
        log_bound = log_tail_bound(self, self.rising_tilts(), np.array([x], float)).item()
        return float(np.exp(min(log_bound, 0)))

    def quantile_bound(self, tail: float) -> float:
        """An amount that S reaches with probability `tail` or less; `inf` if K gives none."""
        # The bound exp(K(t) - t x) equals `tail` at x = (K(t) - log(tail)) / t.
        _, amounts = minimise(lambda t: (self(t) - np.log(tail)) / t, self.rising_tilts())
        return float(amounts.min())

    def floor(self, tail: float) -> float:
        """An amount that S falls short of with probability `tail` or less."""
        # This is `quantile_bound` for -S, whose cumulant generating function is K(-t).
        _, amounts = minimise(lambda t: (self(-t) - np.log(tail)) / t, self.rising_tilts())
        return max(-float(amounts.min()), 0)
