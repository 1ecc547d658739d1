"""What all the HTML pages share. Each is one self-contained file."""

import re
from collections.abc import Callable, Iterable
from html import escape

from riskcalc.course.key import Item, Paper, Task, ask
from riskcalc.course.markup import to_html

STYLE = """
body { font: 17px/1.5 Georgia, serif; color: #1a1a1a; background: #fff;
       max-width: 48rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: break-word }
h1, h2, h3, .mark, .box { font-family: system-ui, sans-serif }
h1 { font-size: 1.6rem; margin-bottom: .2rem }
h2 { font-size: 1.15rem; margin-top: 2rem; border-top: 1px solid #bbb; padding-top: .8rem }
h3 { font-size: 1rem; margin-bottom: 0 }
h2, h3 { break-after: avoid }
table { border-collapse: collapse }
.scrolls { margin: 1rem 0; overflow-x: auto }
:focus-visible { outline: 3px solid #1f4e79; outline-offset: 2px }
th, td { border-bottom: 1px solid #bbb; padding: .2rem .7rem; text-align: left;
         vertical-align: top }
td:first-child { white-space: nowrap }
td p { margin: 0 0 .3rem }
pre { background: #f4f4f4; padding: .6rem; font-size: .85rem;
      white-space: pre-wrap; overflow-wrap: anywhere }
math { font-family: "Latin Modern Math", "STIX Two Math", "Cambria Math",
                    "DejaVu Math TeX Gyre", "Noto Sans Math", math }
mrow > :not(mo) + .name { padding-left: .17em }
mrow > .name + :is(mi, mn, msub, msup, mfrac) { padding-left: .17em }
span.scrolls { display: block; margin: .8rem 0; padding: .2rem 0; overflow: auto hidden }
mtd[columnalign=left] { text-align: left; text-align: -webkit-left }
mtd[columnalign=right] { text-align: right; text-align: -webkit-right; padding-right: 0 }
.part, table { break-inside: avoid }
.box { margin: 0 0 0 auto; width: 14rem; height: 2rem; border: 1px solid #555 }
.mark { font-size: .92rem; border-left: 4px solid #b3261e; background: #fcf1f0;
        padding: .4rem .8rem }
.mark.right { border-color: #1b6e3c; background: #eff8f1 }
.mark.carried { border-color: #8a5a00; background: #fdf6e7 }
.mark.plain { border-color: #555; background: #f4f4f4 }
.mark p { margin: .1rem 0 }
@page { margin: 18mm }
@media print { body { font-size: 11pt; margin: 0; max-width: none } .scrolls { overflow: visible } }
"""
#: On a narrow screen a table or a displayed formula may scroll, so the keyboard must reach it.
SCROLLS = 'class="scrolls" tabindex="0" role="group" aria-label="{}"'
TABLE = re.compile(r"(?s)<table.*?</table>")
#: `++` and `*+` never go back over what they have read, which saves time on each inline formula.
DISPLAYED = re.compile(r'(?s)<math (?:\w++="[^"]*+" )*display="block".*?</math>')


def reachable(html: str) -> str:
    """Return `html` with each table and displayed formula in a box that the keyboard can scroll."""
    html = TABLE.sub(rf"<div {SCROLLS.format('Table')}>\g<0></div>", html)
    return DISPLAYED.sub(rf"<span {SCROLLS.format('Formula')}>\g<0></span>", html)


def page(title: str, body: Iterable[str], style: str = "") -> str:
    """Return a whole page, whose `style` adds to the common one."""
    return (
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
        '<meta name="generator" content="riskcalc">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"<title>{escape(title)}</title>\n<style>{STYLE}{style}</style>\n</head>\n<body>\n<main>\n"
        f"<h1>{escape(title)}</h1>\n" + reachable("\n".join(body)) + "\n</main>\n</body>\n</html>\n"
    )


def table(head: Iterable[str], rows: Iterable[Iterable[str]], kind: str = "") -> str:
    """Return a table of cells that are HTML already. `kind` is its class."""
    heads = "".join(f'<th scope="col">{cell}</th>' for cell in head)
    lines = "".join(f"<tr>{''.join(f'<td>{c}</td>' for c in row)}</tr>\n" for row in rows)
    return f'<table class="{kind}">\n<thead><tr>{heads}</tr></thead>\n{lines}</table>'


def bullets(lines: Iterable[str]) -> str:
    """Return a list of lines of plain text."""
    return "<ul>" + "".join(f"<li>{escape(line)}</li>" for line in lines) + "</ul>"


def whose(paper: Paper) -> str:
    """Return the sentence that names a paper's student."""
    return f"For {escape(paper.name)} ({escape(paper.id)})."


def heading(number: int, task: Task, aside: str = "") -> str:
    """Return an exercise's heading, with the text `aside` in the margin."""
    small = f"<small>{escape(aside)}</small>" if aside else ""
    return f"<h2>{small}{number}. {escape(task.title)}</h2>"


def question(task: Task, under: Callable[[Item], str] = lambda item: "") -> str:
    """Return an exercise's setting and its parts, with the HTML of `under` below each part."""
    parts = (
        f'<div class="part">{to_html(ask(index, item))}{under(item)}</div>'
        for index, item in enumerate(task.items)
    )
    return "\n".join([to_html(task.question), *parts])
