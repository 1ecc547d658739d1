"""Read the answers in a returned notebook. Its code is parsed, and never run."""

import ast
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from types import EllipsisType
from typing import Any

from riskcalc.course.marking.cells import MAX_CELL, joined, outputs, parse, parse_cell, printed
from riskcalc.course.recording import NOT_RECORDED, RECORDED, as_number

NOT_A_NUMBER = "not a number"
NOT_RUN = "the cell saved no result"
#: A cell that only imports the function, as each notebook's first does, need not be parsed.
MAY_CALL = re.compile(r"record_answer[\s\\)]*[(#]")
COMMA = re.compile(
    r"""record_answer\(\s*["']([\w.-]+)["'],\s*["'(]?(-?[\d.]{1,20},\ ?\d[\d.,]{0,20})["']?\s*\)"""
)


@dataclass(frozen=True)
class Answer:
    """A student's number, or None and why there is none. `doubt` asks the instructor to look."""

    value: float | None
    remark: str = ""
    doubt: bool = False
    cell: str = ""  # where it was read, to show beside a doubt
    place: int | None = None  # which of the notebook's code cells that is
    retry: str = ""  # a newer cell that tries to record this part, but gives no number


def _is_broken(source: str) -> bool:
    """Return whether a cell is not Python, even with its lines for IPython left out."""
    return len(source) <= MAX_CELL and parse_cell(source) is None


def _parse_line(line: str) -> list[ast.stmt]:
    """Parse one call. If its answer is not Python, like 1,034 or 5%, read None in its place."""
    start = re.match(r"""record_answer\(\s*["'][\w.-]+["'],(?=.*\)\s*$)""", line)
    return parse(line) or (start and parse(f"{start[0]} None)")) or []


def _calls(source: str) -> Iterator[tuple[str, list[ast.expr]]]:
    """Yield the label and other arguments of each unindented call of `record_answer`."""
    if not MAY_CALL.search(source) or len(source) > MAX_CELL:
        return
    statements = parse(source)
    if statements is None:  # a %magic or a slip elsewhere in the cell must not cost the answer
        lines = (line for line in source.splitlines() if line.startswith("record_answer"))
        statements = [statement for line in lines for statement in _parse_line(line)]
    for statement in statements:
        match statement:
            case ast.Expr(ast.Call(ast.Name("record_answer"), arguments, keywords)):
                ordered = sorted(keywords, key=lambda keyword: keyword.arg != "part")
                match [*arguments, *(keyword.value for keyword in ordered)]:
                    case [ast.Constant(str(label)), *rest]:
                        yield label, rest


def _typed(arguments: list[ast.expr]) -> Answer:
    match arguments:
        case [ast.Constant(value)] | [ast.UnaryOp(ast.UAdd(), ast.Constant(value))]:
            number = as_number(value)
        case [ast.UnaryOp(ast.USub(), ast.Constant(value))]:
            number = as_number(value)
            number = number and -number
        case [_]:
            return Answer(None, NOT_RUN, doubt=True)
        case _:
            number = None
    return Answer(None, NOT_A_NUMBER, doubt=True) if number is None else Answer(number)


def _explained(label: str, answer: Answer, cell: dict[str, Any]) -> Answer:
    """Return an answer that has no number, with the best reason that its cell gives."""
    commas = dict(COMMA.findall(joined(cell.get("source"))[:MAX_CELL]))
    refusals = dict(NOT_RECORDED.findall(printed(cell, "stderr")))
    errors = [joined(each.get("ename"))[:40] for each in outputs(cell) if each.get("ename")]
    if label in commas:
        remark = f"{commas[label]} has a comma, and a number needs a decimal point and no comma"
    elif label in refusals:
        remark = f"the cell printed NOT RECORDED: {refusals[label]}"
    elif errors and answer.remark == NOT_RUN:
        remark = f"the cell stopped with {errors[0]}, before it recorded a result"
    else:
        return answer
    return replace(answer, remark=remark)


def _different(values: Iterable[float | None]) -> list[str]:
    return sorted({f"{value:.12g}" for value in values if value is not None})


def _cell_answers(cell: dict[str, Any]) -> dict[str, Answer]:
    source = joined(cell.get("source"))
    shown: dict[str, list[float]] = {}
    for label, text in RECORDED.findall(printed(cell, "stdout")):
        if (number := as_number(float(text))) is not None:
            shown.setdefault(label, []).append(number)
    saved = {label: Answer(numbers[-1]) for label, numbers in shown.items()}
    if saved and _is_broken(source):
        remark = "this saved result counts, but the cell has been edited since and cannot run"
        saved = {label: Answer(old.value, remark, doubt=True) for label, old in saved.items()}
    typed: dict[str, list[Answer]] = {}
    blank = set()
    for label, arguments in _calls(source):
        match arguments:
            case [] | [ast.Constant(value=EllipsisType())]:
                blank.add(label)
            case _:
                typed.setdefault(label, []).append(_typed(arguments))

    # Three dots take back an old output, unless another call in the cell may have printed it.
    only_dots = source.count("record_answer") == len(blank)
    answers = {label: old for label, old in saved.items() if not (only_dots and label in blank)}
    for label, (*_, answer) in typed.items():
        old = saved.get(label)
        if old and answer.remark == NOT_RUN:
            continue
        if old and answer.value is not None and f"{old.value:.15g}" != f"{answer.value:.15g}":
            answer = Answer(answer.value, f"the typed number counts, not the saved {old.value:g}")
        answers[label] = _explained(label, answer, cell) if answer.value is None else answer

    for label, answer in answers.items():
        values = [call.value for call in typed.get(label, [])]
        if not values or None in values:  # then the output is not all overruled by typed numbers
            values += shown.get(label, [])
        if answer.value is None or len(values) < 2:
            continue
        different = _different(values)
        if len(different) > 1:
            remark = f"one cell records it more than once ({', '.join(different[:5])})"
            answers[label] = Answer(answer.value, f"{remark}; {answer.value:.12g} counts", True)
    return {label: replace(a, cell=source) if a.doubt else a for label, a in answers.items()}


def read_answers(cells: list[dict[str, Any]]) -> dict[str, Answer]:
    """Return the answer that counts for each label in a notebook's code cells."""
    found: dict[str, list[tuple[int, Answer]]] = {}
    for place, cell in enumerate(cells):
        count = cell.get("execution_count")
        for label, answer in _cell_answers(cell).items():
            entry = (count if isinstance(count, int) else 0, replace(answer, place=place))
            found.setdefault(label, []).append(entry)
    answers = {}
    for label, entries in found.items():
        if len(entries) == 1 and entries[0][1].value is not None:  # the usual case
            answers[label] = entries[0][1]
            continue
        # The sort is stable, so among cells that were not run the lowest in the notebook is last.
        *_, (ran, last) = sorted(entries, key=lambda entry: (entry[1].value is not None, entry[0]))
        for count, other in entries:
            is_newer = count == 0 or count > ran
            if other.value is None and is_newer:
                last = replace(last, retry=other.cell)
        values = _different(answer.value for _, answer in entries)
        if len(values) > 1:
            remark = f"cells disagree ({', '.join(values[:5])}); {last.value:.12g} counts"
            last = replace(last, remark=remark, doubt=True)
        answers[label] = last
    return answers
