"""Tables, from Markdown or from pandas, as one call of ``book.typ``."""

from __future__ import annotations

from dataclasses import dataclass

from tools.pdf.markup import Code, call, code, content

#: So many of a column's longest unbreakable pieces are measured, to find its least width.
_MEASURED = 6


@dataclass
class Cell:
    """A cell's markup, and that of each piece within which a line should not break."""

    markup: str
    pieces: list[str]
    align: str = "left"
    columns: int = 1
    rows: int = 1


def table(head: list[list[Cell]], body: list[list[Cell]]) -> str:
    """Return the markup of a table with these rows."""
    taken: set[tuple[int, int]] = set()
    pieces: dict[int, set[str]] = {}
    cells: list[Code] = []
    for y, row in enumerate([*head, *body]):
        x = 0
        for cell in row:
            while (x, y) in taken:
                x += 1
            taken |= {(x + i, y + j) for i in range(cell.columns) for j in range(cell.rows)}
            bold = "#strong[{}]".format if y < len(head) else str
            if cell.columns == 1:
                pieces.setdefault(x, set()).update(map(bold, cell.pieces))
            place = {"x": x, "y": y, "colspan": cell.columns, "rowspan": cell.rows}
            cells.append(code("", body=content(bold(cell.markup)), align=Code(cell.align), **place))
    longest = [
        [content(p) for p in sorted(pieces.get(x, ()), key=lambda p: (-len(p), p))[:_MEASURED]]
        for x in range(max((x + 1 for x, _ in taken), default=0))
    ]
    tall = any("display(" in cell.markup for row in body for cell in row)
    return call("book-table", cells, longest, len(head), tall) if cells else ""
