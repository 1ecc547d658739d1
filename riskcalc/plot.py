"""The book's figure style, figures with text alternatives, and a slider that needs no kernel.

This module needs matplotlib and IPython, which the ``plot`` extra installs.
"""

from __future__ import annotations

import base64
import html
import io
import numbers
from collections.abc import Callable, Iterable
from itertools import islice
from typing import Any

import matplotlib.pyplot as plt
from IPython.core.getipython import get_ipython
from IPython.display import display
from matplotlib.figure import Figure
from PIL import Image

__all__ = ["show", "slider", "use_style"]

# Okabe and Ito's palette, strongest first, with grey in place of its pale yellow.
_COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#808080"]

_STYLE: dict[Any, Any] = {
    "figure.figsize": (7, 3.6),
    "figure.dpi": 100,
    "figure.constrained_layout.use": True,
    # An opaque white ground keeps the dark ink legible on a dark page.
    "figure.facecolor": "white",
    "axes.facecolor": "white",
    "axes.prop_cycle": plt.cycler(color=_COLOURS),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": "#555555",
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.titlesize": 10.5,
    "axes.titlelocation": "left",
    "axes.formatter.use_mathtext": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#E8E8E8",
    "font.size": 10,
    "xtick.labelsize": 9,
    "ytick.labelsize": 9,
    "xtick.color": "#333333",
    "ytick.color": "#333333",
    "legend.fontsize": 9,
    "legend.edgecolor": "none",
    "legend.framealpha": 0.85,
    "lines.linewidth": 1.7,
    "lines.markersize": 4.5,
    "image.cmap": "cividis",
}

_SCREEN_DPI = 100  # pixels an inch at which a figure is shown
_FILE_DPI = 170  # and at which it is stored, so that it stays sharp on a fine screen
_MAX_FRAMES = 50  # in one slider, since each is stored in the notebook
_PALETTE_SIZE = 128  # colours in a stored figure
_NEARLY_WHITE = 250  # of 255, in each of red, green and blue
_WHITE = [255, 255, 255]
_MOST_IN_FULL = 1e15  # a larger whole number is shown with an exponent

# The handler finds its frames from the input itself, so sliders need no ids and no script tag.
_ON_INPUT = (
    "const box = this.closest('.riskcalc-slider'), frames = box.querySelectorAll('img');"
    "frames.forEach((frame, i) => { frame.style.display = i == this.value ? 'block' : 'none'; });"
    "const text = frames[this.value].dataset.value;"
    "box.querySelector('b').textContent = text;"
    "this.setAttribute('aria-valuetext', text);"
)


def use_style() -> None:
    """Draw all later figures in the book's style.

    The colours ``"C0"`` to ``"C7"`` become blue, vermilion, green, pink, orange, sky blue,
    black and grey, which readers with the common kinds of colour blindness can tell apart.

    Examples
    --------
    >>> import matplotlib.pyplot as plt
    >>> from riskcalc import plot
    >>> plot.use_style()
    >>> plt.rcParams["axes.grid"]
    True
    """
    plt.rcParams.update(_STYLE)


def show(alt: str) -> None:
    """Show the current figure with a text alternative, and close it.

    Use it in place of ``plt.show()``. Where there is neither a notebook nor a window to draw
    in, it prints the text.

    Parameters
    ----------
    alt : str
        What the figure shows, for a reader who cannot see it.

    Examples
    --------
    >>> import matplotlib.pyplot as plt
    >>> from riskcalc import plot
    >>> plt.switch_backend("agg")  # no window
    >>> bars = plt.bar([0, 1, 2], [0.5, 0.3, 0.2])
    >>> plot.show("Three bars, falling from 0.5 to 0.2.")
    Figure: Three bars, falling from 0.5 to 0.2.
    """
    alt = _words("alt", alt)
    if not plt.get_fignums():
        raise ValueError("there is no figure to show: draw one in the same cell, then call show")
    figure = plt.gcf()
    has_window = figure.canvas.required_interactive_framework is not None
    if has_window and not _in_notebook():
        plt.show()
        return
    width, height = (round(side * _SCREEN_DPI) for side in figure.get_size_inches())
    _publish(
        {"image/png": _encode(figure, "png"), "text/plain": f"Figure: {alt}"},
        {"image/png": {"alt": alt, "width": width, "height": height}},
    )


def slider(
    draw: Callable[[Any], object], values: Iterable[Any], *, label: str, alt: str, start: int = 0
) -> None:
    """Show one frame for each value, with a slider to move between them.

    All frames are drawn now and stored in the output, so the slider works in a static page with
    no kernel and no network. Outside a notebook the text alternative is printed.

    Parameters
    ----------
    draw : callable
        ``draw(value)`` draws one figure with pyplot and does not show it. Fix the axis limits,
        so that only the data move.
    values : iterable
        From 2 to 50 values. Numbers are shown to six digits, anything else by ``str``.
    label : str
        The name of the quantity that the slider sets, as plain text.
    alt : str
        What the frames show, for a reader who cannot see them.
    start : int, optional
        The position in `values` of the frame that is shown first.

    Examples
    --------
    >>> import matplotlib.pyplot as plt
    >>> from scipy import stats
    >>> from riskcalc import plot
    >>> def draw(lam):
    ...     plt.bar(range(20), stats.poisson(lam).pmf(range(20)))
    ...     plt.ylim(0, 0.4)
    >>> plot.slider(draw, [1, 3, 9], label="Mean", alt="The Poisson pmf spreads out.")
    Slider (Mean: 1; 3; 9): The Poisson pmf spreads out.
    """
    label = _words("label", label)
    alt = _words("alt", alt)
    if not callable(draw):
        raise TypeError(f"draw must be a function that draws one frame, not {draw!r}")
    if not isinstance(values, Iterable):
        raise TypeError(f"values must be a list with one value for each frame, not {values!r}")
    values = list(islice(values, _MAX_FRAMES + 1))  # they might never end
    if not 2 <= len(values) <= _MAX_FRAMES:
        count = len(values) if len(values) < 2 else "more"
        raise ValueError(f"values must hold from 2 to {_MAX_FRAMES} values, but holds {count}")
    if not isinstance(start, numbers.Integral) or not 0 <= start < len(values):
        raise ValueError(f"start must be a position from 0 to {len(values) - 1}, not {start!r}")

    names = [_name(value) for value in values]
    frames = []
    for i, (value, name) in enumerate(zip(values, names, strict=True)):
        figure = _drawn(draw, value)
        frames.append(_frame(figure, f"{alt} ({label}: {name})", name, visible=i == start))
    control = _control(label, names, start)
    page = "\n".join(['<div class="riskcalc-slider">', control, *frames, "</div>"])
    _publish({"text/html": page, "text/plain": f"Slider ({label}: {'; '.join(names)}): {alt}"}, {})


def _frame(figure: Figure, alt: str, name: str, visible: bool) -> str:
    """The HTML of one frame of a slider, with the picture stored in it."""
    return (
        f'<img alt="{html.escape(alt)}" '
        f'data-value="{html.escape(name)}" width="{figure.get_figwidth() * _SCREEN_DPI:.0f}" '
        f'style="display:{"block" if visible else "none"};max-width:100%;height:auto" '
        f'src="data:image/webp;base64,{_encode(figure, "webp")}">'
    )


def _control(label: str, names: list[str], start: int) -> str:
    """The HTML of the slider itself, and of the label that shows its value."""
    first = html.escape(names[start])
    return (
        '<label style="display:flex;flex-wrap:wrap;align-items:center;gap:0 1em;margin:0.5em 0">'
        f'<input type="range" min="0" max="{len(names) - 1}" value="{start}" autocomplete="off" '
        f'aria-label="{html.escape(label)}" aria-valuetext="{first}" '
        'data-lm-suppress-shortcuts="true" '  # or JupyterLab takes the arrow keys
        f'style="width:20em;max-width:100%" oninput="{html.escape(_ON_INPUT)}">'
        f"<span>{html.escape(label)}: <b>{first}</b></span></label>"
        # A notebook that is not yet trusted loses both the handler and this style.
        "<style>.riskcalc-slider small { display: none; }</style>"
        "<small>Run this cell to move the slider.</small>"
    )


def _words(name: str, text: str) -> str:
    """Check that `text` holds some words, and return them on one line."""
    if not isinstance(text, str):
        raise TypeError(f"{name} must be a string, not {text!r}")
    if not text.strip():
        raise ValueError(f"{name} must hold some words, not {text!r}")
    return " ".join(text.split())


def _name(value: Any) -> str:
    """A slider's value as it is shown: a whole number in full, and any other to six digits."""
    if not isinstance(value, numbers.Real):
        return str(value)
    number = float(value)
    if number.is_integer() and abs(number) < _MOST_IN_FULL:
        return f"{number:,.0f}"
    return f"{number:,.6g}"


def _drawn(draw: Callable[[Any], object], value: Any) -> Figure:
    """Return the figure of ``draw(value)``, leaving open only the figures that were open before."""
    before = set(plt.get_fignums())
    plt.figure()  # so that a bare plt.plot cannot land on someone else's figure
    try:
        draw(value)
        opened = [plt.figure(n) for n in plt.get_fignums() if n not in before]
        drawn = [figure for figure in opened if figure.axes]
    finally:
        for number in set(plt.get_fignums()) - before:
            plt.close(number)
    if len(drawn) != 1:
        raise ValueError(
            f"draw({value!r}) left {len(drawn)} figures: it must draw one, and not show or close it"
        )
    return drawn[0]


def _encode(figure: Figure, kind: str) -> str:
    """Close the figure and return it in base 64, cut to a palette to keep notebooks small."""
    full = io.BytesIO()
    try:
        figure.savefig(full, format="png", dpi=_FILE_DPI, pil_kwargs={"compress_level": 0})
    finally:
        plt.close(figure)
    image = Image.open(full).convert("RGB").quantize(_PALETTE_SIZE, Image.Quantize.FASTOCTREE)
    # Each colour of the palette is an average of similar ones, which would leave the background a
    # little grey. The palette is a flat list: red, green, blue, red, green, blue, ...
    palette = image.getpalette() or []
    for i in range(0, len(palette), 3):
        if min(palette[i : i + 3]) >= _NEARLY_WHITE:
            palette[i : i + 3] = _WHITE
    image.putpalette(palette)
    small = io.BytesIO()
    image.save(small, kind, optimize=True, lossless=True)
    return base64.b64encode(small.getvalue()).decode("ascii")


def _in_notebook() -> bool:
    return hasattr(get_ipython(), "kernel")


def _publish(data: dict[str, str], metadata: dict[str, Any]) -> None:
    """Show an output, given by its MIME types, in the notebook; or else print its plain text."""
    if _in_notebook():
        display(data, metadata=metadata, raw=True)
    else:
        print(data["text/plain"])
