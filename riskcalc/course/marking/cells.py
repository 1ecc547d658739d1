"""A returned notebook's cells, reduced to what marking reads."""

import ast
import re
import warnings
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

MAX_CELL = 100_000  # characters of code; of a longer cell only the saved output is read
MAGIC = re.compile(r"^([ \t]*)(?:\w+ *= *)?[%!].*", re.MULTILINE)
TEXT_OUTPUTS = ("text/plain", "text/markdown", "text/latex")


@dataclass(frozen=True)
class Cell:
    """A cell's type, its source, the text of its output, and when it was run."""

    kind: str
    source: str
    output: str = ""
    count: int | None = None  # Jupyter's execution count, or None if it was never run

    @property
    def shown(self) -> str:
        """The source and the output, for the instructor to read."""
        return f"{self.source}\n\nOutput:\n{self.output}" if self.output.strip() else self.source


def joined(text: Any) -> str:
    """Return a notebook's text field, which may be a string or a list of lines."""
    if isinstance(text, list):
        return "".join([line for line in text if isinstance(line, str)])
    return text if isinstance(text, str) else ""


def outputs(cell: dict[str, Any]) -> list[dict[str, Any]]:
    """Return those of a stored cell's outputs that are well formed."""
    found = cell.get("outputs")
    return [each for each in found if isinstance(each, dict)] if isinstance(found, list) else []


def printed(cell: dict[str, Any], stream: str) -> str:
    """Return what a stored cell wrote to "stdout" or to "stderr"."""
    texts = (joined(each.get("text")) for each in outputs(cell) if each.get("name") == stream)
    return "".join(texts).replace("\r\n", "\n")


def reduced(cell: dict[str, Any]) -> Cell:
    """Return a stored cell as a `Cell`, whatever is wrong with it."""
    stored = outputs(cell)
    shown = [printed(cell, "stdout")] if stored else []
    for each in stored:
        if isinstance(each.get("data"), dict):
            shown += [joined(each["data"].get(kind)) for kind in TEXT_OUTPUTS]
    count = cell.get("execution_count")
    return Cell(
        kind=joined(cell.get("cell_type")),
        source=joined(cell.get("source"))[:MAX_CELL],
        output="\n".join(filter(None, shown))[:MAX_CELL],
        count=count if isinstance(count, int) else None,
    )


@lru_cache(maxsize=16)  # several questions are asked of one cell in turn
def parse(source: str) -> list[ast.stmt] | None:
    """Return the statements of `source`, or None if it is not Python."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # a student's "\d" is not the instructor's concern
            return ast.parse(source).body
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        return None


def parse_cell(source: str) -> list[ast.stmt] | None:
    """Like `parse`, but leaving out any lines that are meant for IPython."""
    statements = parse(source)
    return parse(MAGIC.sub(r"\1pass", source).strip()) if statements is None else statements
