"""Turn an exercise's Markdown into HTML whose maths needs no script and no network."""

import html
import re
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

from latex2mathml.converter import convert
from markdown_it import MarkdownIt

from riskcalc.course.text import SPANS

MARKDOWN = MarkdownIt("commonmark", {"html": False}).enable("table")
#: A list's "1." or "1)", which is markup, or else a number that is only content.
#: It looks behind only once it has found a digit, which is much quicker.
NUMBER = re.compile(r"(?m)(^[ >*+-]*\d+[.)](?!\d))|(\d(?<![\w^.\\]\d)\d*(?:\.\d+)?)")
NUMBERS = slice(2, None, 3)  # splitting gives text, markup or None, a number or None, text, ...
STAND_IN = re.compile(r"90909(\d{4})")

TIGHT = '<mo lspace="0" rspace="0">'
BAR = r'<mrow style="border-top: 1px solid; padding-top: 0.1em">\1</mrow>'
#: Where a browser would space the converter's MathML differently from TeX.
SPACING = [
    ("<mrow><mo>&#x0002C;</mo></mrow>", "<mn>,</mn>"),  # a thousands comma
    ("<mo>(?=&#x0002[EFA];)", TIGHT),  # a full stop, a slash, a star
    # a minus sign after ( [ , < = > and the like
    (r"((?:&#x000(?:28|5B|2C|3[CDE]);|&#x022(?:48|64|65);)</mo>)<mo>(?=&#x02212;)", rf"\1{TIGHT}"),
    (r"<mo>([A-Za-z]{2,})</mo>", r"<mi>\1</mi>"),  # Var and max are names, like ln
    (r"<mi>(?=[A-Za-z]{2,}</mi>)", '<mi class="name">'),  # spaced by the pages' style
    (r"<mi>(?=&#x003(?:9[1-9A-F]|A[0-9]);)", '<mi mathvariant="normal">'),  # capital Greek
    # a bar over a letter, which browsers draw too short to tell a survival function from a cdf
    (r"<mover>(<mi>[^<]*</mi>)<mo[^>]*>&#x0(?:00AF|2015);</mo></mover>", BAR),
]
TOKEN = re.compile(r"<mo[^>]*>([^<]*)</mo>|<[^>]*>|[^<]+")
OPENING, CLOSING = ("&#x00028;", "[", "&#x0005B;"), ("&#x00029;", "]", "&#x0005D;")
EQUALS = "&#x0003D;"
ARITHMETIC = ("&#x0002B;", "&#x000D7;", "&#x0002F;")  # plus, times and a slash
SHORTEST = 6  # tags and texts in a piece of a formula, which is about two symbols


def render(text: str, maths: Callable[[str, bool], str]) -> str:
    """Return `text` as HTML, with each formula written by ``maths(latex, is_display)``."""
    pieces = SPANS.split(text)
    formulas = []
    for i in range(1, len(pieces), 2):
        if pieces[i].startswith("$"):
            width = 2 if pieces[i].startswith("$$") else 1
            formulas.append(maths(pieces[i][width:-width].strip(), width == 2))
            pieces[i] = f"\ue000{len(formulas) - 1}\ue001"
    page = MARKDOWN.render("".join(pieces)).strip()
    return re.sub("\ue000(\\d+)\ue001", lambda match: formulas[int(match[1])], page)


def _breakable(formula: str) -> str:
    """Cut an inline formula into pieces, as a browser never breaks a line within one."""
    whole = re.fullmatch(r"(?s)(<math[^>]*><mrow>)(.*)(</mrow></math>)", formula)
    if not whole:
        return formula
    start, inside, end = whole.groups()
    pieces: list[list[str]] = [[]]
    depth = brackets = 0  # how many elements, and how many brackets, are open
    for token in TOKEN.finditer(inside):
        text, sign = token[0], token[1]
        may_break = sign in ARITHMETIC or (sign == EQUALS and brackets == 0)
        if may_break and depth == 0 and len(pieces[-1]) >= SHORTEST:
            pieces.append([])
            text = text.replace("<mo", '<mo form="infix"', 1)
        elif sign in OPENING:
            brackets += 1
        elif sign in CLOSING:
            brackets -= 1
        elif text.startswith("</"):
            depth -= 1
        elif sign is None and text.startswith("<") and not text.endswith("/>"):
            depth += 1
        pieces[-1].append(text)
    return "<wbr>".join(f"{start}{''.join(piece)}{end}" for piece in pieces)


@lru_cache(maxsize=4096)
def _mathml(latex: str, display: bool) -> str:
    source = re.sub(r"\\(begin|end)\{aligned\}", r"\\\1{align*}", latex)
    try:
        formula = convert(source, display="block" if display else "inline")
    except Exception:  # latex2mathml's exceptions have no common base
        formula = "\\"
    if "\\" in formula:  # a command that it does not know: better the source than a wrong formula
        return f'<code class="latex">{html.escape(latex)}</code>'
    for pattern, replacement in SPACING:
        formula = re.sub(pattern, replacement, formula)
    return formula if display else _breakable(formula)


class Template(NamedTuple):
    """HTML with gaps: its fixed parts, and which of a text's numbers goes into each gap."""

    fixed: list[str]
    places: list[int]

    def filled(self, numbers: list[str]) -> str:
        parts = [""] * (len(self.fixed) + len(self.places))
        parts[::2] = self.fixed
        parts[1::2] = [numbers[place] for place in self.places]
        return "".join(parts)


@lru_cache(maxsize=4096)
def _template(shape: tuple[str | None, ...]) -> list[Template | None]:
    """Return a slot for the HTML of all texts that are this `shape` between their numbers."""
    return []


def _new_template(pieces: list[str | None]) -> Template:
    """Convert a text that `NUMBER` has split, with a stand-in for each number."""
    masked = list(pieces)
    for place, number in enumerate(pieces[NUMBERS]):
        if number:
            masked[NUMBERS.start + NUMBERS.step * place] = f"90909{place:04d}"
    page = render("".join(filter(None, masked)), _mathml)
    parts = STAND_IN.split(page)
    return Template(parts[::2], [int(place) for place in parts[1::2]])


@lru_cache(maxsize=1024)  # many prompts are the same for every student
def to_html(text: str) -> str:
    """Return `text` as HTML with MathML.

    Students' texts differ mostly in their numbers, and converting is slow. So each shape of text
    is converted once with stand-ins for its numbers, and reused if that proves to be exact.
    """
    if STAND_IN.search(text):
        return render(text, _mathml)
    pieces = NUMBER.split(text)
    numbers = pieces[NUMBERS]
    shape = list(pieces)
    del shape[NUMBERS]
    slot = _template(tuple(shape))
    if not slot:
        new = _new_template(pieces)
        slot.append(new if new.filled(numbers) == render(text, _mathml) else None)
    template = slot[0]
    return template.filled(numbers) if template else render(text, _mathml)
