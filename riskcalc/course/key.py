"""The key: everything that marking needs, so that it never draws an exercise again."""

import hashlib
import hmac
import json
import math
from dataclasses import dataclass, field, fields
from functools import cached_property
from pathlib import Path
from string import ascii_lowercase
from typing import Any

from riskcalc.course import rules
from riskcalc.course.exercises import Exercise, Part, within
from riskcalc.course.tables.roster import Student, file_stem

#: Format 2 adds the aliases, the accounts and the repository, and format 3 the rules for follow-
#: through and `on_paper`. An earlier format is read as having none of them.
FORMAT = 3
POWERS = range(1, 7)  # a slip of unit is a factor of 10, 100 and so on, up to a million
PERCENTAGE = "This is the answer as a percentage. Give it as a decimal: 0.05 for 5%."


@dataclass(frozen=True)
class Item:
    """A part of an exercise, as one student was given it."""

    label: str
    prompt: str
    precision: str
    points: float
    answer: float
    decimals: int
    tolerance: float
    slips: dict[str, float]
    follows: str = ""

    @property
    def written(self) -> str:
        """The answer, to the digits asked for."""
        return f"{round(self.answer, self.decimals) + 0.0:.{max(self.decimals, 0)}f}"

    @property
    def margin(self) -> str:
        """The tolerance, to three significant digits."""
        return f"{float(f'{self.tolerance:.3g}'):.15g}"

    def accepts(self, value: float) -> bool:
        """Return whether `value` earns the points."""
        return within(value, self.answer, self.tolerance)

    def slip(self, value: float) -> str:
        """Return the explanation of the typical mistake that gives `value`, if there is one."""
        near = (why for why, slip in self.slips.items() if within(value, slip, self.tolerance))
        return next(near, "")

    def cause(self, value: float) -> str:
        """Return the likely cause of a wrong `value`: a typical mistake, or a slip of unit."""
        if slip := self.slip(value):
            return slip
        if self.accepts(0):  # every number is some multiple of such an answer
            return ""
        if abs(self.answer) <= 1 and self.accepts(value / 100):
            return PERCENTAGE
        for power in POWERS:
            for size, mended in (("large", value / 10**power), ("small", value * 10**power)):
                if self.accepts(mended):
                    return (
                        f"The digits are right, but the number is {10**power:,} times too {size}. "
                        "Check the unit and the decimal point."
                    )
        return ""

    @property
    def digits(self) -> int | None:
        """The significant digits asked for, or None if the part asks for decimal places."""
        return int(self.precision.split()[1]) if "significant" in self.precision else None

    def unit(self, value: float) -> float:
        """Return one unit of the last digit asked for, in an answer of the size of `value`."""
        if self.digits is None or value == 0:
            return 10.0**-self.decimals
        return 10.0 ** (math.floor(math.log10(abs(value))) + 1 - self.digits)


@dataclass(frozen=True)
class Task:
    """An exercise, as one student was given it."""

    id: str
    title: str
    question: str
    solution: str
    items: list[Item]


@dataclass(frozen=True)
class Paper:
    """One student's assignment. Its notebook carries the stamp, whatever the file is called."""

    id: str
    name: str
    file: str
    stamp: str
    tasks: list[Task]
    aliases: list[str] = field(default_factory=list)
    accounts: dict[str, str] = field(default_factory=dict)

    @cached_property
    def items(self) -> list[Item]:
        """Every part, in order."""
        return [item for task in self.tasks for item in task.items]

    @cached_property
    def scheme(self) -> dict[str, float]:
        """The points for each part."""
        return {item.label: item.points for item in self.items}

    @cached_property
    def numbering(self) -> dict[str, str]:
        """Each part's place on the sheet, such as "2b", under its label."""
        return {
            item.label: f"{number}{letter}"
            for number, task in enumerate(self.tasks, 1)
            for letter, item in zip(ascii_lowercase, task.items, strict=False)
        }


@dataclass(frozen=True)
class Key:
    """A whole assignment."""

    title: str
    secret: str
    made_with: str
    papers: list[Paper]
    repository: str = ""  # where a notebook on Colab installs the library from
    on_paper: bool = False  # a test, for which nothing is written that could be posted


def points(value: float) -> str:
    """Return "1 point" or "2 points"."""
    return f"{value:g} point" + "s" * (value != 1)


def ask(index: int, item: Item) -> str:
    """Return a part's letter, prompt, digits and points as Markdown."""
    gap = "\n\n" if item.prompt.endswith(("$$", "```", "|")) else " "
    return (
        f"**({ascii_lowercase[index]})** {item.prompt}{gap}"
        f"*Answer {item.precision}; {points(item.points)}.*"
    )


def as_item(label: str, part: Part) -> Item:
    """Return a part as the key holds it."""
    return Item(
        label=label,
        prompt=part.prompt,
        precision=part.precision,
        points=part.points,
        answer=part.answer,
        decimals=part.decimals,
        tolerance=part.tolerance,
        slips=part.slips,
        follows=part.follows,
    )


def draw_task(exercise: Exercise, secret: str, student: str) -> Task:
    """Return the exercise with this student's numbers."""
    problem = exercise.draw(secret, student)
    items = [as_item(f"{exercise.id}.{part.name}", part) for part in problem.parts]
    return Task(exercise.id, exercise.title, problem.question, problem.solution, items)


def draw_paper(exercises: list[Exercise], secret: str, student: Student) -> Paper:
    """Return one student's assignment."""
    tasks = [draw_task(exercise, secret, student.id) for exercise in exercises]
    shown = json.dumps([student.id, [[task.id, task.question] for task in tasks]])
    stamp = hmac.new(secret.encode(), shown.encode(), hashlib.sha256).hexdigest()[:20]
    file = file_stem(student.id)
    return Paper(student.id, student.name, file, stamp, tasks, student.aliases, student.accounts)


def key_path(folder: Path) -> Path:
    """Return where an assignment's key is kept."""
    return folder / "instructor" / "key.json"


def _fields(record: Any) -> dict[str, Any]:
    """Return a dataclass as a dict. Unlike `asdict`, this does not copy every text within it."""
    return {each.name: getattr(record, each.name) for each in fields(record)}


def dump_key(key: Key) -> str:
    """Return the key as JSON."""
    stored = {"format": FORMAT, **_fields(key)}
    return json.dumps(stored, default=_fields, indent=1, ensure_ascii=False) + "\n"


def _paper(stored: dict[str, Any]) -> Paper:
    tasks: Any = [
        Task(**task | {"items": [Item(**item) for item in task["items"]]})
        for task in stored["tasks"]
    ]
    paper = Paper(**stored | {"tasks": tasks})
    if file_stem(paper.file) != paper.file:
        raise ValueError(f"{paper.file!r} is not a plain file name")
    if not all(isinstance(text, str) for text in [*paper.aliases, *paper.accounts.values()]):
        raise ValueError(f"an id of {paper.id!r} is not text")
    for item in paper.items:
        numbers = [item.points, item.answer, item.tolerance, *item.slips.values()]
        if not all(map(math.isfinite, numbers)):
            raise ValueError(f"{item.label} has a number that is not finite")
    for task in paper.tasks:
        for index, item in enumerate(task.items):
            if item.follows:
                rules.check(item.follows, [earlier.label for earlier in task.items[:index]])
    return paper


def load_key(folder: Path) -> Key:
    """Return the key of the assignment in `folder`."""
    path = key_path(folder)
    if not path.is_file():
        raise ValueError(f"there is no key at {path}: give the folder that `riskcalc assign` made")
    try:
        stored = json.loads(path.read_bytes())
        version = stored.pop("format")
        if version in range(1, FORMAT + 1):
            key = Key(**stored | {"papers": [_paper(paper) for paper in stored["papers"]]})
            if len({tuple(paper.scheme.items()) for paper in key.papers}) != 1:
                raise ValueError("the students' parts and points differ")
            return key
    except (ValueError, TypeError, LookupError, AttributeError) as error:
        raise ValueError(f"the key {path} is damaged ({error}): restore your copy") from error
    raise ValueError(
        f"the key {path} has format {version!r} and this riskcalc reads 1 to {FORMAT}: "
        "upgrade riskcalc"
    )
