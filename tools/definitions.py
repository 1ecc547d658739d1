"""Where each name of the numerical library is defined, for the links on its pages of source.

A function, class or constant is traced through the imports. A method is known only by its name,
since the class of the object is not, so it may have several definitions.
"""

from __future__ import annotations

import ast
import functools
import importlib
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from scipy import stats

import riskcalc

LIBRARY = Path(riskcalc.__file__).parent
#: A method that one of these has too, such as `mean`, may well not be the library's.
FOREIGN = (
    dict,
    list,
    str,
    np.ndarray,
    np.random.Generator,
    stats.rv_continuous,
    stats.rv_discrete,
    Axes,
)


class Place(NamedTuple):
    """A module, and a name in it such as "panjer" or "Grid.result"."""

    module: str
    name: str


@functools.cache
def modules() -> dict[str, Path]:
    """Return each numerical module's file, by its dotted name."""
    found = {}
    for path in sorted(LIBRARY.rglob("*.py")):
        parts = path.relative_to(LIBRARY.parent).with_suffix("").parts
        if "course" not in parts and "__main__" not in parts:
            found[".".join(parts).removesuffix(".__init__")] = path
    return found


@functools.cache
def _statements(module: str) -> list[ast.stmt]:
    return ast.parse(modules()[module].read_text(encoding="utf-8")).body


@functools.cache
def definition(module: str, name: str) -> Place | None:
    """Return where a global name of this module is defined, if that is in the library."""
    for statement in _statements(module):
        match statement:
            case ast.FunctionDef(defined) | ast.ClassDef(defined) if defined == name:
                return Place(module, name)
            case ast.Assign([ast.Name(defined)]) | ast.AnnAssign(ast.Name(defined)) if (
                defined == name
            ):
                return Place(module, name)
            case ast.ImportFrom(str(source), aliases) if source in modules() and source != module:
                for alias in aliases:
                    if (alias.asname or alias.name) == name:
                        return definition(source, alias.name)
    return None


@functools.cache
def methods() -> dict[str, list[Place]]:
    """Return the definitions of each method or property whose name is the library's own."""
    found: dict[str, list[Place]] = defaultdict(list)
    for module in modules():
        for owner in _statements(module):
            if isinstance(owner, ast.ClassDef):
                names = {each.name for each in owner.body if isinstance(each, ast.FunctionDef)}
                for name in names:
                    found[name].append(Place(module, f"{owner.name}.{name}"))
    return {name: found[name] for name in sorted(found) if _is_our_own(name)}


def _is_our_own(name: str) -> bool:
    if name.startswith("_"):
        return not name.startswith("__")
    return not any(hasattr(kind, name) for kind in FOREIGN)


def imported_module(module: str, name: str) -> str | None:
    """Return the module that a global name of this one stands for, as `np` does for NumPy."""
    thing = vars(importlib.import_module(module)).get(name)
    return thing.__name__ if isinstance(thing, type(ast)) else None


def named_file(module: str, name: str) -> str | None:
    """Return the module that a comment in this one means by a name such as "claims/doubt.py"."""
    by_file = {path: found for found, path in modules().items()}
    path = modules()[module]
    if path.name == "__init__.py" and not name.endswith(".py"):  # it lists its folder's modules
        return by_file.get(path.with_name(f"{name.replace('/', '')}.py"))
    tried = (folder / name for folder in (path.parent, LIBRARY, LIBRARY.parent))
    return next((by_file[file] for file in tried if file in by_file), None)
