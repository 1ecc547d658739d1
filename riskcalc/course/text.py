"""Put numbers into Markdown and LaTeX without doubling any brace."""

import math
import re
import string
import textwrap
from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import Any

import numpy as np

FIELD = re.compile(r"<<\s*([A-Za-z_][\w.\[\]]*)\s*(?::([^<>]*))?>>")
#: Splits Markdown so that the odd pieces are code or maths.
SPANS = re.compile(
    r"(```.*?```|`[^`\n]+`|(?<!\\)\$\$.+?\$\$|(?<!\\)\$(?:[^$\\]|\\.)+\$)", re.DOTALL
)
LONG_WHOLE_PART = re.compile(r"(?<![\d.])\d{5,}")
EXPONENT = re.compile(r"e([-+]\d+)$")
UNFILLED = re.compile(r"<<.*?>>")
FORMATTER = string.Formatter()  # which looks up a name such as x[0] or N.lam


def number(value: Any, spec: str = "", where: str = "text") -> str:
    """Write a number, or a sequence of them, for ``"text"``, ``"maths"`` or ``"code"``.

    Without a format `spec` a number keeps six significant digits, its whole part in full and no
    trailing zeros. Outside code, thousands are separated from 10,000 up.
    """
    if isinstance(value, str):
        return value
    if not isinstance(value, int | float) and np.ndim(value):
        return ", ".join(number(item, spec, where) for item in value)
    if not math.isfinite(value):
        raise ValueError(f"cannot write {value!r} in an exercise: numbers must be finite")
    if spec:
        written = format(value, spec)
    else:
        written = format(float(value) + 0.0, ".0f" if 1e5 <= abs(value) < 1e15 else ".6g")
    if where == "code":
        return written
    comma = "{,}" if where == "maths" else ","
    written = LONG_WHOLE_PART.sub(lambda m: f"{int(m[0]):,}".replace(",", comma), written)
    if where == "text":
        return written
    written = EXPONENT.sub(lambda m: rf"\times 10^{{{int(m[1])}}}", written)
    return written.replace("%", r"\%")


@lru_cache(maxsize=4096)  # each student of a class has the same templates
def _pieces(template: str) -> list[tuple[str | re.Match[str], str]]:
    """Cut a template into fixed texts and fields, and say where each stands, as `number` asks."""
    pieces: list[tuple[str | re.Match[str], str]] = []
    for i, span in enumerate(SPANS.split(textwrap.dedent(template).strip())):
        if i % 2 == 0:
            where = "text"
        elif span.startswith("$"):
            where = "maths"
        else:
            where = "code"
        done = 0
        for field in FIELD.finditer(span):
            pieces += [(span[done : field.start()], where), (field, where)]
            done = field.end()
        pieces.append((span[done:], where))
    return pieces


def fill(template: str, values: Mapping[str, Any]) -> str:
    """Dedent `template` and replace each ``<<name>>`` or ``<<name:spec>>`` by its value."""

    def written(field: re.Match[str], where: str) -> str:
        try:
            value, _ = FORMATTER.get_field(field[1], (), values)
        except (LookupError, AttributeError):
            raise ValueError(f"{field[0]} has no value: pass values=locals()") from None
        return number(value, field[2] or "", where)

    text = "".join(
        piece if isinstance(piece, str) else written(piece, where)
        for piece, where in _pieces(template)
    )
    if left := UNFILLED.search(text):
        raise ValueError(f"{left[0]} must be a name, as in <<x>>, <<x[0]>> or <<x:.2f>>")
    return text


def table(rows: Mapping[str, Iterable[Any]], spec: str = "") -> str:
    """Return a Markdown table with one row for each label; the first row is its head.

    Parameters
    ----------
    rows : mapping
        Each row's label and its cells, numbers or text.
    spec : str, optional
        A format such as ``".4f"`` for the numbers below the head.

    Examples
    --------
    >>> print(table({"$x$": [1, 2], "$f(x)$": [0.25, 0.75]}))
    | $x$ | 1 | 2 |
    |---|---:|---:|
    | $f(x)$ | 0.25 | 0.75 |
    """
    cells = [
        [label, *(number(cell, spec if i else "") for cell in row)]
        for i, (label, row) in enumerate(rows.items())
    ]
    widths = [len(row) - 1 for row in cells]
    if len(set(widths)) != 1:
        raise ValueError(f"rows must be equally long, got lengths {widths}")
    head, *body = (f"| {' | '.join(row)} |" for row in cells)
    return "\n".join([head, "|---|" + "---:|" * widths[0], *body])
