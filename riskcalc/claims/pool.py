"""Many bounded losses of the usual families as one claim size, as in an event loss table.

Chapter 19 describes such tables, which have a *row* for each event. The sf of their mixture needs
the sf of every row, and an aggregate loss needs it at very many amounts. So here it is found once,
for all rows together. The amounts are cut into stretches called *panels*, and on each panel the
sf is kept as a polynomial, in the form of a Chebyshev series.
"""

import math
from collections import defaultdict
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import special

from riskcalc._checks import Array, set_fields
from riskcalc._numerics import among, merge
from riskcalc._numerics.grids import chebyshev_at
from riskcalc._numerics.limits import EPS, FUZZ, UNDERFLOW
from riskcalc._numerics.panels import FIT, misfit_of, nodes_of
from riskcalc._scipy import family
from riskcalc.claims.continuous import Frozen
from riskcalc.claims.contract import Claim
from riskcalc.claims.loss import Loss
from riskcalc.claims.mapped import Mapped
from riskcalc.claims.mixture import Mixture, mix
from riskcalc.claims.payment import Payment

FEWEST_ROWS = 4  # with fewer, the mixture itself is as quick
_TOLERANCE = 1e-12  # the relative error that the sf may have on a panel
_SHAPES = 0.01, 1e4  # outside this range of shapes, SciPy's functions have fewer digits than that
_STEEP = 100  # an sf that falls by more than this times its lowest value in a panel loses digits
_LONGEST = 2.0**40  # the largest cap, in multiples of the scale, since each doubling needs a panel
_FIRST = 2.0**-32  # below this share of the least scale or cap, the formulas themselves are used
_LADDER = 2.0 ** np.arange(-40, 0)  # knots down there, as shares of the largest amount asked for
_MOST_PANELS = 2000  # for one row, on average; a table that needs more is given up
_PAIRS_AT_ONCE = 2**18  # pairs of an amount and a row, to bound the memory


def _gamma_sf(z: Array, shape: Array) -> Array:
    out = np.empty(z.shape)
    body = z < np.maximum(shape, 1.1)  # where SciPy's cdf is far quicker than its sf
    out[body] = 1 - special.gammainc(shape[body], z[body])
    out[~body] = special.gammaincc(shape[~body], z[~body])
    return out


def _beta_sf(z: Array, a: Array, b: Array) -> Array:
    out = np.empty(z.shape)
    body = z < (a + 1) / (a + b + 2)  # about the mean, so that each side keeps its digits
    out[body] = 1 - special.betainc(a[body], b[body], z[body])
    # In the tail we use that 1 - Z is beta too, with the shapes exchanged.
    to_the_end = np.where(z < 1 - 4 * EPS, 1 - z, 0)  # an end missed by round-off is no atom
    out[~body] = special.betainc(b[~body], a[~body], to_the_end[~body])
    return out


# The sf at location 0 and scale 1, by SciPy's name of the family. None of these can overflow.
_FAMILIES: dict[str, Callable[..., Array]] = {
    "gamma": _gamma_sf,
    "beta": _beta_sf,
    "expon": lambda z: np.exp(-z),
    "lognorm": lambda z, sigma: special.ndtr(-np.log(z) / sigma),
    "weibull_min": lambda z, shape: np.exp(-(z**shape)),
    "lomax": lambda z, alpha: np.exp(-alpha * np.log1p(z)),
}


class Row(NamedTuple):
    """The loss loc + scale Z, held between 0 and `cap`, where Z is of a family with `shapes`."""

    family: str
    shapes: tuple[float, ...]
    loc: float
    scale: float
    cap: float


def _as_layer(f: Payment) -> tuple[float, float, float] | None:
    """The share that is paid, the deductible and the largest payment, if f is a single layer."""
    slope, *later_slopes = f.slopes
    if f.y[0] != 0 or not 0 < slope < math.inf:
        return None
    if not later_slopes:
        return slope, f.x[0], math.inf
    if later_slopes == [0]:
        return slope, f.x[0], f.y[1]
    return None


def as_row(X: Claim) -> Row | None:
    """X as a row, if it is a bounded loss of a usual family, or one layer of such a family."""
    if isinstance(X, Mapped):
        terms = _as_layer(X.f)
        X = X.X
    else:
        terms = 1.0, 0.0, math.inf
    if terms is None or not isinstance(X, Frozen):
        return None
    name = family(X._law)
    if name not in _FAMILIES:
        return None

    slope, deductible, limit = terms
    loc = slope * (X._loc - deductible)
    scale = slope * X._scale
    cap = min(limit, loc + scale) if name == "beta" else limit
    usual_shapes = all(_SHAPES[0] <= shape <= _SHAPES[1] for shape in X._shapes)
    if loc > 0 or not 0 < cap < _LONGEST * scale or not usual_shapes:
        return None
    return Row(name, X._shapes, loc, scale, cap)


def pooled(X: Loss) -> Loss:
    """X, with those of its parts that are rows joined in a `Pool` if there are enough of them."""
    if len(X._parts) < FEWEST_ROWS:
        return X
    rows = []
    members = []  # the weights and the parts that those rows came from
    others = []
    for weight, part in X._parts:
        row = as_row(part)
        if row:
            rows.append(row)
            members.append((weight, part))
        else:
            others.append((weight, part))
    if len(rows) < FEWEST_ROWS:
        return X
    share = math.fsum(weight for weight, _ in members)
    pool = Pool(Mixture([(weight / share, part) for weight, part in members]), rows)
    return X if pool.panels is None else mix([(share, pool), *others])


class _Panels(NamedTuple):
    """Stretches of amounts, with a Chebyshev series for the sf on each."""

    low: Array
    high: Array
    series: Array

    def at(self, x: Array, panel: Array) -> Array:
        """The value at each x of the series on its own panel."""
        low = self.low[panel]
        high = self.high[panel]
        u = (2 * x - low - high) / (high - low)  # which runs from -1 to 1
        return chebyshev_at(u, self.series, panel)


class Pool(Loss):
    """The mixture `source`, whose parts are these `rows`."""

    source: Mixture
    weights: Array
    locs: Array
    scales: Array
    caps: Array
    first: float  # the amount at which the panels start
    # For each family: its sf, whether each row belongs to it, and the shapes of those that do.
    _families: list[tuple[Callable[..., Array], Array, Array]]

    def __init__(self, source: Mixture, rows: list[Row]) -> None:
        table = np.array([(row.loc, row.scale, row.cap) for row in rows])
        locs, scales, caps = table.T
        weights = np.array([weight for weight, _ in source.parts])
        set_fields(self, source=source, weights=weights, locs=locs, scales=scales, caps=caps)
        set_fields(self, first=_FIRST * min(scales.min(), caps.min()), _depth=source._depth)
        set_fields(self, _families=[], _text=f"a mixture of {len(rows):,} claim sizes")

        by_family = defaultdict(list)
        for i, row in enumerate(rows):
            by_family[row.family].append(i)
        for name, members in by_family.items():
            shapes = np.zeros((len(rows), len(rows[members[0]].shapes)))
            shapes[members] = [rows[i].shapes for i in members]
            is_member = np.isin(range(len(rows)), members)
            self._families.append((_FAMILIES[name], is_member, shapes))

    @np.errstate(divide="ignore", over="ignore")
    def _uncapped(self, rows: Array, x: Array) -> Array:
        """The sf that each of `rows` would have with no cap, at its own line of the amounts x."""
        z = (x - self.locs[rows, None]) / self.scales[rows, None]
        out = np.empty(z.shape)
        for sf, is_member, shapes in self._families:
            own = is_member[rows]
            columns = shapes[rows[own]].T[..., None]  # one for each shape parameter
            out[own] = sf(*np.broadcast_arrays(z[own], *columns))
        return out

    def _by_formulas(self, x: Array) -> Array:
        """The sf at amounts from 0 that are under every cap."""
        out = np.empty(len(x))
        rows = np.arange(len(self.caps))
        size = max(_PAIRS_AT_ONCE // len(rows), 1)
        for i in range(0, len(x), size):
            out[i : i + size] = self.weights @ self._uncapped(rows, x[None, i : i + size])
        return out

    @cached_property
    def panels(self) -> _Panels | None:
        """The sf from `first` on, or None if no polynomials fit it.

        A row is added to a panel's series once a polynomial fits it there. A panel that still has
        a row waiting is cut in two, and each half starts from the series so far.
        """
        doublings = np.arange(math.ceil(math.log2(self._reach / self.first)))
        edges = np.union1d(self.first * 2.0**doublings, self._reach)
        panels = _Panels(edges[:-1], edges[1:], np.zeros((len(edges) - 1, len(FIT))))

        # The work that is waiting is a list of pairs: row[i] has yet to be added to panel[i].
        row, panel = np.nonzero(self.caps[:, None] > panels.low)
        finished = []
        budget = _MOST_PANELS * len(self.caps)
        while row.size:
            budget -= len(row)
            if budget < 0:
                return None
            waiting = ~self._add_rows(panels, row, panel)
            done = np.bincount(panel[waiting], minlength=len(panels.low)) == 0
            finished.append([column[done] for column in panels])
            panels, row, panel = self._halves(panels, row[waiting], panel[waiting])
        low, high, series = (np.concatenate(column) for column in zip(*finished, strict=True))
        order = np.argsort(low)
        return _Panels(low[order], high[order], series[order])

    def _add_rows(self, panels: _Panels, row: Array, panel: Array) -> Array:
        """Add each row to its panel's series if a polynomial fits it there. Say which did."""
        added = self.caps[row] >= panels.high[panel]  # a cap within the panel is a jump
        row = row[added]
        panel = panel[added]
        low = panels.low[panel]
        high = panels.high[panel]
        values = self.weights[row, None] * self._uncapped(row, nodes_of(low, high))
        series = values @ FIT

        # Each row may be off by `_TOLERANCE` of its own value, and of an equal share of the whole
        # sf. Both are taken where they are lowest, which is at the right end of the panel. There
        # the value of a Chebyshev series is the sum of its coefficients.
        at_end = values[:, -1]
        lowest = panels.series.sum(axis=1) + np.bincount(panel, at_end, len(panels.low))
        allowed = _TOLERANCE * (at_end + lowest[panel] / len(self.caps)) + UNDERFLOW

        # The amounts at which the sf is read are rounded too, by a share of the panel's width that
        # is about EPS times its `narrowness`. That error is allowed for, since cutting the panel
        # would not lessen it. But where the sf falls steeply, a cut does help.
        fall = np.ptp(values, axis=1)
        narrowness = (high - self.locs[row]) / (high - low)
        steep = (fall > _STEEP * lowest[panel]) & (narrowness < 1 / FUZZ)
        allowed += np.where(steep, 0, 8 * EPS * narrowness * fall)

        fits = misfit_of(series) <= allowed
        for term, column in enumerate(series[fits].T):
            panels.series[:, term] += np.bincount(panel[fits], column, len(panels.low))
        added[added] = fits  # of the rows that were tried, those that fitted
        return added

    def _halves(self, panels: _Panels, row: Array, panel: Array) -> tuple[_Panels, Array, Array]:
        """Cut these panels at the median of the caps within each, or else in the middle.

        It returns the halves, and the pairs of a row and a half that are then waiting.
        """
        parents, panel = np.unique(panel, return_inverse=True)
        low = panels.low[parents]
        high = panels.high[parents]
        caps = self.caps[row]
        cuts = (low + high) / 2

        # The panels are in order and do not overlap, so one sort groups the caps by panel.
        within = caps < high[panel]
        counts = np.bincount(panel[within], minlength=len(parents))
        medians = np.cumsum(counts) - 1 - counts // 2  # their positions among the sorted caps
        has_caps = counts > 0
        cuts[has_caps] = np.sort(caps[within])[medians[has_caps]]

        # Panel i becomes panels 2i and 2i + 1, and each is fitted to its parent's series.
        low = np.c_[low, cuts].ravel()
        high = np.c_[cuts, high].ravel()
        x = nodes_of(low, high)
        parent_of_x = np.repeat(parents, 2 * len(FIT))
        values = panels.at(x.ravel(), parent_of_x).reshape(x.shape)

        # Every row waits for the left half, and for the right one too if its cap is past the cut.
        goes_on = caps > cuts[panel]
        row = np.r_[row, row[goes_on]]
        panel = np.r_[2 * panel, 2 * panel[goes_on] + 1]
        return _Panels(low, high, values @ FIT), row, panel

    def support(self) -> tuple[float, float]:
        return 0.0, self._reach

    def _sf(self, x: Array) -> Array:
        assert self.panels
        out = np.where(x < 0, 1.0, 0.0)
        early = (x >= 0) & (x < self.first)
        amounts, places = np.unique(x[early], return_inverse=True)
        out[early] = self._by_formulas(amounts)[places]

        # An amount that is a cap up to round-off belongs to the panel that starts there.
        tabled = (x >= self.first) & (x * (1 + FUZZ) < self._reach)
        panel = np.searchsorted(self.panels.low, x[tabled] * (1 + FUZZ), side="right") - 1
        on_the_panel = np.maximum(x[tabled], self.panels.low[panel])
        out[tabled] = self.panels.at(on_the_panel, panel)
        return out.clip(0, 1)

    def _cdf(self, x: Array) -> Array:
        # The atom at 0 is given as it is listed, so that the two agree to the last digit.
        values, probs = self._atoms
        return np.where(x == 0, probs[values == 0].sum(), 1 - self._sf(x))

    def _pdf(self, x: Array) -> Array:
        return self.source._pdf(x)

    @cached_property
    def _atoms(self) -> tuple[Array, Array]:
        # Each row has an atom at 0 for the losses under its deductible, and one at its cap.
        ends = np.c_[np.zeros(len(self.caps)), self.caps]
        paid, capped = self._uncapped(np.arange(len(self.caps)), ends).T
        probs = np.r_[1 - paid, capped] * np.tile(self.weights, 2)
        return merge(ends.T.ravel(), probs)

    def _knots(self, edges: Array) -> Array:
        assert self.panels
        early = edges[-1] * _LADDER
        return among(edges, np.r_[early[early < self.first], self.panels.low, self._reach])

    @cached_property
    def _corners(self) -> Array:
        return np.union1d(0.0, self.caps)

    @cached_property
    def _landmarks(self) -> Array:
        assert self.panels
        # The end of the panel that holds the median of the positive losses.
        sf = self._sf(self.panels.low)
        panel = np.count_nonzero(sf[1:] > sf[0] / 2)
        return np.array([self.panels.high[panel]])

    @cached_property
    def _reach(self) -> float:
        return float(self.caps.max())
