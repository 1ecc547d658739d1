"""Find where a student tried to answer a part, although no answer could be read there.

Nothing is guessed from such a cell. It is only shown to the instructor.
"""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from string import ascii_lowercase

from riskcalc.course.key import Item, Paper, ask
from riskcalc.course.marking.answers import Answer
from riskcalc.course.marking.cells import Cell
from riskcalc.course.marking.overlooked import with_overlooked
from riskcalc.course.papers.notebooks import SETUP, STAMP, closing_code, opening

UNREAD = "something was written, but no answer could be read"
BLANK_CALL = re.compile(r"""record_answer\(\s*["'][\w.-]+["']\s*(,\s*(\.\.\.\s*)?)?\)""")
LABEL = re.compile(r"[a-z0-9_-]{1,40}\.[a-z0-9_-]{1,40}")
OPENING = re.compile(r"\s*## (\d{1,3})\. ")
PROMPT = re.compile(r"\s*\*\*\(([a-z])\)\*\*")
PICTURE = re.compile(r"!\[|<img")
EVIDENCE = re.compile(rf"\d+|{PICTURE.pattern}")  # a number or a picture: "no idea" is no attempt
#: The lines of the first cell, and those of the setup that differ from one notebook to another.
INTRODUCTION = re.compile(r"# |.* points? in all\.$|The numbers in these|Before you hand")
OWN_SETUP = re.compile(rf"# {STAMP.pattern}|    (address =|subprocess\.run)")
CLOSING_CALL = re.compile(r"show_recorded\(\s*\{[^{}]*\}\s*\)")


def _adds_to(given: str, text: str) -> bool:
    """Return whether `text` has a number or a picture that the `given` text has not."""
    if text == given:  # as in most cells
        return False
    return bool(Counter(EVIDENCE.findall(text)) - Counter(EVIDENCE.findall(given)))


def _is_work(kind: str, source: str, answered: list[str]) -> bool:
    lines = BLANK_CALL.sub("", source).splitlines()
    text = "\n".join(line for line in lines if not any(f'"{label}"' in line for label in answered))
    if EVIDENCE.search(text):
        return True
    return kind == "code" and bool(re.sub("#.*", "", text).strip())


def _without_frame(paper: Paper, cell: Cell) -> Cell:
    """Return a cell without the lines that open and close every notebook."""
    lines = cell.source.splitlines()
    if cell.kind != "code":
        if "in place of the three dots" in cell.source:
            lines = [line for line in lines if not INTRODUCTION.match(line)]
    elif STAMP.search(cell.source):
        setup = SETUP.splitlines()
        lines = [line for line in lines if line not in setup and not OWN_SETUP.match(line)]
    elif "show_recorded" in cell.source:
        imports = closing_code(paper).splitlines()[0]
        lines = CLOSING_CALL.sub("", cell.source).replace(imports, "").splitlines()
        cell = replace(cell, output="")
    else:
        return cell
    return replace(cell, source="\n".join(lines))


def _work(
    paper: Paper, answers: dict[str, Answer], cells: Iterable[Cell]
) -> Iterator[tuple[list[str], Cell]]:
    """Yield each cell that is the student's own, with the parts that it may be an attempt at."""
    tasks = {item.label: task for task in paper.tasks for item in task.items}
    task = paper.tasks[0]
    # Work above the first exercise is for the parts that have answers, if any has.
    parts = [] if answers.keys() & tasks.keys() else [task.items[0].label]
    for whole in cells:
        cell = _without_frame(paper, whole)
        kind, source = cell.kind, cell.source
        heading, prompt = (kind != "code" and each.match(source) for each in (OPENING, PROMPT))
        if heading and 1 <= (number := int(heading[1])) <= len(paper.tasks):
            task = paper.tasks[number - 1]
            # Work under a whole exercise is for the parts that have answers, if any has.
            labels = [item.label for item in task.items]
            parts = [] if answers.keys() & labels else labels[:1]
            is_work = _adds_to(opening(number, task), source)
        elif prompt and (index := ascii_lowercase.index(prompt[1])) < len(task.items):
            parts = [task.items[index].label]
            is_work = _adds_to(ask(index, task.items[index]), source)
        elif kind != "code" and source.startswith("### Solution"):  # as in a solved notebook
            is_work = _adds_to(task.solution, source)
        else:
            if named := [label for label in dict.fromkeys(LABEL.findall(source)) if label in tasks]:
                task, parts = tasks[named[-1]], named
            is_work = _is_work(kind, source, [label for label in named if label in answers])
        if is_work and kind != "code" and PICTURE.search(source):
            # A photograph of written work cannot be searched, and may hold any of the parts.
            yield [item.label for item in task.items], cell
        elif is_work:
            yield parts, cell
        elif kind == "code":
            yield [], cell


def _is_right(item: Item, answers: dict[str, Answer]) -> bool:
    value = answers[item.label].value if item.label in answers else None
    return value is not None and item.accepts(value)


def with_attempts(
    paper: Paper, answers: dict[str, Answer], cells: Sequence[Cell]
) -> dict[str, Answer]:
    """Return the answers to the paper's parts in order, with a doubt for each unread attempt."""
    if all(_is_right(item, answers) for item in paper.items):  # so there is nothing to look for
        return {label: answers[label] for label in paper.scheme}
    work = list(_work(paper, answers, cells))
    tried: dict[str, list[str]] = {}
    for labels, cell in work:
        for label in labels:
            tried.setdefault(label, []).append(cell.source)
    found = with_overlooked(paper, answers, cells, [cell for _, cell in work])
    for label, sources in tried.items():
        found.setdefault(label, Answer(None, UNREAD, True, "\n\n".join(sources)))
    return {label: found[label] for label in paper.scheme if label in found}
