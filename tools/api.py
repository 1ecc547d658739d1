"""Two Sphinx directives that write the API reference from the docstrings.

``.. api:: MODULE ...`` documents the public names defined in or under those modules. A name is
public if it is in the ``__all__`` of one of `NAMESPACES`.
``.. methods:: CLASS`` makes a table of the methods that a base class gives to its distributions.

A docstring stays plain text, so that it reads well in ``help``. Here "chapter 4" becomes a link, as
does a work such as "Panjer (1981)" at the start of a line under References.
"""

from __future__ import annotations

import importlib
import inspect
import pkgutil
import re
import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.ext.napoleon import NumpyDocstring
from sphinx.util.docutils import SphinxDirective

from tools.definitions import Place
from tools.source import source_address

CHAPTERS = Path(__file__).parents[1] / "chapters"
NAMESPACES = ["riskcalc", "riskcalc.approx", "riskcalc.plot", "riskcalc.course"]
# The base classes in these modules are described once, and not under each distribution.
SHARED = [
    "riskcalc.law",
    "riskcalc.counts.base",
    "riskcalc.claims.contract",
    "riskcalc.claims.loss",
]


def public_names(home: str) -> Iterator[tuple[str, str, Any]]:
    """Yield (namespace, name, object) for each public name defined in or under `home`."""
    for namespace in NAMESPACES:
        module = importlib.import_module(namespace)
        for name in module.__all__:
            thing = getattr(module, name)
            if callable(thing) and f"{thing.__module__}.".startswith(f"{home}."):
                yield namespace, name, thing


def _members(cls: type) -> list[str]:
    """The public methods and properties to which `cls` itself gives a docstring."""
    return [
        name
        for name, member in vars(cls).items()
        if not name.startswith("_")
        and (inspect.isroutine(member) or isinstance(member, property))
        and member.__doc__
    ]


def _entry(namespace: str, name: str, thing: Any) -> str:
    if not inspect.isclass(thing):
        return f".. autofunction:: {namespace}.{name}\n"
    owners = [base for base in thing.__mro__ if base.__module__.startswith("riskcalc")]
    members = [m for base in owners if base.__module__ not in SHARED for m in _members(base)]
    lines = [f".. autoclass:: {namespace}.{name}\n"]
    for member in dict.fromkeys(members):
        kind = "property" if isinstance(getattr(thing, member), property) else "method"
        lines.append(f"   .. auto{kind}:: {member}\n")
    return "\n".join(lines)


class Methods(SphinxDirective):
    required_arguments = 1

    def run(self) -> list[nodes.Node]:
        cls = pkgutil.resolve_name(self.arguments[0])
        lines = [".. list-table::", "   :class: methods", ""]
        for name in _members(cls):
            method = getattr(cls, name)
            arguments = list(inspect.signature(method).parameters.values())[1:]
            call = ", ".join(str(a.replace(annotation=a.empty)) for a in arguments)
            doc = (inspect.getdoc(method) or "").splitlines()
            link_to_book(self.env.app, "method", name, method, None, doc)
            text = textwrap.indent(str(NumpyDocstring(doc, self.config)), " " * 7)
            place = Place(cls.__module__, f"{cls.__name__}.{name}")
            source = f"`[source] <{source_address(self.env.app, self.env.docname, place)}>`__"
            lines += [f"   * - ``{name}({call})`` {source}", f"     - {text.lstrip()}"]
        return self.parse_text_to_nodes("\n".join(lines))


class Api(SphinxDirective):
    required_arguments = 1
    final_argument_whitespace = True

    def run(self) -> list[nodes.Node]:
        found = [entry for module in self.arguments[0].split() for entry in public_names(module)]
        if not found:
            raise self.error(f"no public name is defined in {self.arguments[0]}")
        links = ", ".join(f":py:obj:`~{namespace}.{name}`" for namespace, name, _ in found)
        return self.parse_text_to_nodes("\n".join([links + "\n", *(_entry(*f) for f in found)]))


def _chapter_link(mention: re.Match[str]) -> str:
    (notebook,) = CHAPTERS.glob(f"{int(mention[1]):02d}-*.ipynb")
    return f":doc:`{mention[0]} </chapters/{notebook.stem}>`"


def link_to_book(
    app: Sphinx, kind: str, name: str, thing: Any, options: Any, lines: list[str]
) -> None:
    """Link a docstring's chapters and cited works. Its theorems are linked as on any page."""
    heading = ""
    for i, line in enumerate(lines):
        if set(line) == {"-"}:
            heading = lines[i - 1]
        if heading == "References":  # where a chapter is another book's
            lines[i] = re.sub(r"^(\w.*? \(\d{4}\))", r":doc:`\1 </chapters/bibliography>`", line)
        elif heading != "Examples":
            lines[i] = re.sub(r"\b[Cc]hapter (\d+)\b", _chapter_link, line)


def setup(app: Sphinx) -> dict[str, bool]:
    app.add_directive("api", Api)
    app.add_directive("methods", Methods)
    app.connect("autodoc-process-docstring", link_to_book, priority=400)  # before Napoleon
    return {"parallel_read_safe": True}
