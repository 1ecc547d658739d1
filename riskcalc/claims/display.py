"""Showing a loss: the table of `summary()`, and the figures of `plot()`.

Nothing here imports matplotlib. The drawing functions are handed the axes to draw on.
"""

import html
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from riskcalc._checks import Array, levels

_BINS = 400  # across a figure
_MOST_STEMS = 80  # with more atoms than this, stems would merge into a block
_HEADROOM = 1.08  # the height of an axis, as a multiple of the tallest thing on it
_ROUND_OFF = 1e-9  # the relative margin that keeps an atom at an edge on the intended side of it
_VISIBLE = 1e-3  # a smaller atom would be too short a stem to see
_LARGE = 0.01  # an atom of this size is drawn even among many others, or far from the body
_MOST_OF_IT = 0.9  # a few atoms that hold this much probability are drawn without the others
_IN_FULL = (1e5, 1e15)  # figures in this range are written as whole numbers, with no exponent

# The range of a figure is set by tail probabilities, given that the loss is not 0.
_BODY = [0.9999, 0.75, 0.25, 0.001]  # a density's left end, its quartiles, and its right end
_TAIL = [0.9, 1e-6]  # the two ends of a figure of the sf


class Summary(Mapping[str, float]):
    """The figures that describe a loss, by their labels."""

    def __init__(self, loss: Any, at: ArrayLike) -> None:
        q = levels(at).ravel()
        std = loss.std()
        self.title = repr(loss)
        self.names = [f"{100 * level:.10g}%" for level in q]

        self.moments = {"mean": loss.mean(), "standard deviation": std}
        if std:  # a constant has no skewness
            self.moments["skewness"] = loss.skewness()
        self.moments["chance of no loss"] = loss.cdf(0)
        self.var = loss.ppf(q)  # the values at risk, and not the variance
        self.tvar = loss._tvar(q, self.var) if q.size else q

        self.figures = dict(self.moments)
        for name, var, tvar in zip(self.names, self.var.tolist(), self.tvar.tolist(), strict=True):
            self.figures[f"VaR {name}"] = var
            self.figures[f"TVaR {name}"] = tvar

    def __getitem__(self, label: str) -> float:
        return self.figures[label]

    def __iter__(self) -> Iterator[str]:
        return iter(self.figures)

    def __len__(self) -> int:
        return len(self.figures)

    def _rows(self) -> list[tuple[str, str, str]]:
        rows = [(label, _figure(value), "") for label, value in self.moments.items()]
        rows.append(("level", "VaR", "TVaR"))
        for name, var, tvar in zip(self.names, self.var, self.tvar, strict=True):
            rows.append((name, _figure(var), _figure(tvar)))
        return rows

    def __repr__(self) -> str:
        width = 2 + max(len(cell) for row in self._rows() for cell in row[1:])
        lines = []
        for label, first, second in self._rows():
            lines.append(f"  {label:<18}{first:>{width}}{second:>{width}}".rstrip())
        lines.insert(len(self.moments), "")  # a blank line between the two parts
        return "\n".join([self.title, *lines])

    def _repr_html_(self) -> str:
        rows = []
        for label, *cells in self._rows():
            tag = "th" if label == "level" else "td"
            right = "".join(f'<{tag} style="text-align:right">{cell}</{tag}>' for cell in cells)
            rows.append(f'<tr><th style="text-align:left">{label}</th>{right}</tr>')
        return f"<table><caption>{html.escape(self.title)}</caption>{''.join(rows)}</table>"


def _figure(value: float) -> str:
    """Six digits, with no exponent on an amount of money."""
    least, most = _IN_FULL
    return f"{value:,.0f}" if least <= abs(value) < most else f"{value:,.6g}"


def _paid_quantiles(loss: Any, tails: list[float]) -> Array:
    """Where the sf falls to these shares of the chance of a loss."""
    above = np.array(tails) * loss._sf(np.zeros(1))
    return loss._quantile(1 - above, above)


def draw_atoms(x: Array, probs: Array, ax: Any, style: dict[str, Any]) -> None:
    """Few probabilities as stems, and many as a line."""
    if len(x) > _MOST_STEMS:
        ax.plot(x, probs, **style)
    else:
        (dots,) = ax.plot(x, probs, **({"marker": "o", "linestyle": "none"} | style))
        ax.vlines(x, 0, probs, color=dots.get_color())
    ax.set(xlabel="amount", ylabel="probability")


def draw_density(loss: Any, ax: Any, style: dict[str, Any]) -> None:
    """The density as a line, and the atoms that stand out as stems on an axis of their own."""
    low, high = _range_to_draw(loss)
    explicit = loss._explicit
    all_values, all_probs = explicit._atoms
    shown = (all_values >= low) & (all_values <= high * (1 + _ROUND_OFF))
    values = all_values[shown]
    probs = all_probs[shown]
    few = len(values) <= _MOST_STEMS

    # A discrete distribution is drawn as its atoms if they are few or evenly spaced, or if a few
    # of them hold most of the probability. Otherwise it is binned like a continuous one.
    if all_probs.sum() > 1 - _ROUND_OFF:
        gaps = np.diff(values)
        if few or np.allclose(gaps, gaps[0]):
            return draw_atoms(values, probs, ax, style)
        largest = np.sort(np.argsort(-probs)[:_MOST_STEMS])
        if probs[largest].sum() > _MOST_OF_IT:
            return draw_atoms(values[largest], probs[largest], ax, style)

    # Choose the atoms to draw as stems, and those to keep out of the density.
    width = (high - low) / _BINS
    if few:
        as_stems = probs > _VISIBLE
        unbinned = np.full(len(values), True)
    else:
        as_stems = probs > max(10 * np.quantile(probs, 0.9), _LARGE)  # far above most of the others
        unbinned = as_stems
        # Bins that are a whole number of gaps wide all hold the same number of small atoms.
        gap = np.median(np.diff(values))
        if gap:
            width = gap * np.ceil(width / gap)

    edges = low + width * np.arange(round((high - low) / width) + 1)
    density = _masses_in_bins(explicit, edges, values[unbinned], probs[unbinned]) / width

    (line,) = ax.plot(edges[:-1] + width / 2, density, **style)
    ax.set(xlabel="amount", ylabel="density")
    top = _HEADROOM * density.max()
    if len(ax.lines) > 1:  # keep the room that earlier lines need
        top = max(top, ax.get_ylim()[1])
    ax.set_ylim(0, top if top else None)
    if as_stems.any():
        _draw_stems_beside(values[as_stems], probs[as_stems], ax, line.get_color())


def _masses_in_bins(loss: Any, edges: Array, values: Array, probs: Array) -> Array:
    """The probability from each edge to the next, less that of the atoms at these `values`."""
    masses = -np.diff(loss._sf(edges))
    bins = np.searchsorted(edges, values * (1 - _ROUND_OFF))
    in_atoms = np.bincount(bins, weights=probs, minlength=len(edges) + 1)
    masses -= in_atoms[1:-1]  # the first and the last are for atoms outside the edges
    return np.maximum(masses, 0)


def _range_to_draw(loss: Any) -> tuple[float, float]:
    """The amounts between which a figure shows the body of the distribution."""
    low, lower_quartile, upper_quartile, high = _paid_quantiles(loss, _BODY)
    least, greatest = loss.support()

    if greatest < 1.5 * high:  # the end is near enough to be shown
        high = greatest
    else:  # a heavy tail is cut short, or it would squeeze the body into a corner
        spread = upper_quartile - lower_quartile
        high = min(high, max(upper_quartile + 10 * spread, 2 * upper_quartile))

    start_is_near = low - least < (high - low) / 2
    if start_is_near or loss._cdf(np.array([least])) > _LARGE:
        low = least
    return low, high


def _draw_stems_beside(x: Array, probs: Array, ax: Any, colour: Any) -> None:
    """Draw atoms against a second vertical axis, since a probability is not a density."""
    if not hasattr(ax, "atoms"):  # later losses on these axes share it
        ax.atoms = ax.twinx()
        ax.atoms.spines["right"].set_visible(True)
        ax.atoms.grid(False)
        ax.figure.sca(ax)
    earlier_top = ax.atoms.get_ylim()[1] if ax.atoms.lines else 0
    draw_atoms(x, probs, ax.atoms, {"color": colour})
    top = max(_HEADROOM * probs.max(), earlier_top)
    ax.atoms.set(ylabel="probability of an atom", ylim=(0, top))


def draw_tail(loss: Any, ax: Any, style: dict[str, Any]) -> None:
    """The sf on log axes, from the body of the distribution to one loss in a million."""
    if loss.support()[1] == 0:
        raise ValueError(f"{loss} is always 0, so it has no tail to draw")
    low, high = _paid_quantiles(loss, _TAIL)
    x = np.geomspace(low * 0.9, high * (1 - _ROUND_OFF), _BINS)
    ax.loglog(x, loss._explicit._sf(x), **style)
    ax.set(xlabel="amount", ylabel="probability of a larger amount")
