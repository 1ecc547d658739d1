"""A Sphinx extension that publishes the source of every numerical module, with its names linked.

Sphinx's viewcode publishes only the modules that define a public name. A student who follows a
call down needs the others too, and a way from each name to the place where it is defined.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment

from tools import definitions
from tools.definitions import LIBRARY, Place, modules

#: How the highlighter marks a class, a function, a method (which is indented) and a constant.
DEFINED = re.compile(
    r'(?m)^(?P<start>(?P<indent>    )?<span class="k">(?:def|class)</span>.*?<span class="n[fc]"'
    r'|<span class="n"(?=>\w+</span>(?: <span class="o">=|<span class="p">:)))>(?P<name>\w+)<'
)
#: How it marks a name that is used, which may follow a full stop, and what may surround it.
USED = re.compile(r'(?P<dot><span class="o">\.</span>)?<span class="n">(?P<name>\w+)</span>')
OWNER = re.compile(
    r'<span class="n">(\w+)</span>(?:<span class="o">\.</span><span class="n">\w+</span>)?$'
)
KEYWORD = '<span class="o">='
CALL = '<span class="p">('
QUOTED = re.compile(r"`([\w/.]+)`")
#: The page that lists the definitions of each method that has several.
METHODS = "_modules/methods"
SIMPLE = "riskcalc.simple"
#: A released address, and the page in the same folder that now holds its source.
MOVED = {"_modules/riskcalc/counts/table.html": "finite.html"}
REDIRECT = """<!DOCTYPE html><html lang="en"><title>Moved</title>
<meta http-equiv="refresh" content="0; url={0}"><a href="{0}">This source has moved.</a></html>"""


def _page(module: str) -> str:
    return "_modules/" + module.replace(".", "/")


def publish_all(app: Sphinx, env: BuildEnvironment) -> None:
    published = vars(env).setdefault("_viewcode_modules", {})
    for module, path in modules().items():
        if not published.get(module):
            published[module] = path.read_text(encoding="utf-8"), {}, {}, module


def source_address(app: Sphinx, page: str, place: Place) -> str:
    """Return the address of a definition, as seen from `page`."""
    return f"{app.builder.get_relative_uri(page, _page(place.module))}#def-{place.name}"


def _with_anchors(body: str) -> str:
    """Give each definition an id, such as "def-panjer" or "def-Grid.result"."""
    seen: set[str] = set()
    outer = ""

    def mark(found: re.Match[str]) -> str:
        nonlocal outer
        if not found["indent"]:
            outer = found["name"]
        name = f"{outer}.{found['name']}" if found["indent"] else outer
        if name in seen:  # an overload
            return found[0]
        seen.add(name)
        return f'{found["start"]} id="def-{name}">{found["name"]}<'

    return DEFINED.sub(mark, body)


def _target(app: Sphinx, page: str, module: str, use: re.Match[str]) -> str | None:
    """Return the address that a name in the source should lead to, if it has one."""
    name = use["name"]
    after = use.string[use.end() : use.end() + len(CALL)]
    if after == KEYWORD:
        return None
    if use["dot"]:
        owner = OWNER.search(use.string[max(use.start() - 200, 0) : use.start()])
        inside = definitions.imported_module(module, owner[1]) if owner else None
        if inside is None:
            # A public name that is not called may be a plain field, such as `size` or `step`.
            is_method = name.startswith("_") or after == CALL
            return _method_address(app, page, name) if is_method else None
        module = inside
    place = definitions.definition(module, name) if module in modules() else None
    return source_address(app, page, place) if place else None


def _method_address(app: Sphinx, page: str, name: str) -> str | None:
    places = definitions.methods().get(name, [])
    if len(places) > 1:
        return f"{app.builder.get_relative_uri(page, METHODS)}#def-{name}"
    return source_address(app, page, places[0]) if places else None


def link_names(app: Sphinx, page: str, template: str, context: dict[str, Any], tree: Any) -> None:
    """On a page of source, link each name of the library, and each file that a comment names."""
    module = page.removeprefix("_modules/").replace("/", ".")
    if not page.startswith("_modules/") or module not in modules():
        return

    def link_name(use: re.Match[str]) -> str:
        address = _target(app, page, module, use)
        if address is None:
            return use[0]
        name = f'<span class="n">{use["name"]}</span>'
        return f'{use["dot"] or ""}<a class="book-source" href="{address}">{name}</a>'

    def link_file(quoted: re.Match[str]) -> str:
        named = definitions.named_file(module, quoted[1])
        if named is None:
            return quoted[0]
        address = app.builder.get_relative_uri(page, _page(named))
        return f'`<a class="book-source" href="{address}">{quoted[1]}</a>`'

    context["body"] = QUOTED.sub(link_file, USED.sub(link_name, _with_anchors(context["body"])))


def list_methods(app: Sphinx) -> Iterator[tuple[str, dict[str, str], str]]:
    """Write the page on which a reader chooses among the definitions of a method."""
    title = "Methods that several classes define"
    lines = [
        f"<h1>{title}</h1>",
        "<p>Which definition runs depends on the class of the object. If that class is not listed "
        "under a name, look for the class that it inherits from.</p><dl>",
    ]
    for name, places in definitions.methods().items():
        if len(places) > 1:
            links = "<br>".join(
                f'<a class="book-source" href="{source_address(app, METHODS, place)}">'
                f"{place.name.partition('.')[0]}</a>, in {place.module.removeprefix('riskcalc.')}"
                for place in places
            )
            lines.append(f'<dt id="def-{name}"><code>{name}</code></dt><dd>{links}</dd>')
    yield METHODS, {"title": title, "body": "\n".join([*lines, "</dl>"])}, "page.html"


def list_modules(app: Sphinx, page: str, template: str, context: dict[str, Any], tree: Any) -> None:
    """Flatten viewcode's list of modules, whose nesting is not valid HTML."""
    if page == "_modules/index":
        heading, _, nested = context["body"].partition("<ul>")
        context["body"] = f"{heading}<ul>{re.sub('</?ul>', '', nested)}</ul>"


def link_files(app: Sphinx, tree: nodes.document, page: str) -> None:
    """Link `algorithms/routes.py` or `riskcalc.simple.panjer`, in the prose, to its source."""
    if app.builder.format != "html":
        return
    files = {path.relative_to(LIBRARY).as_posix(): module for module, path in modules().items()}
    for literal in list(tree.findall(nodes.literal)):
        text = literal.astext()
        if isinstance(literal.parent, nodes.reference):
            continue
        if module := files.get(text.removeprefix("riskcalc/")):
            address = app.builder.get_relative_uri(page, _page(module))
        elif text.startswith(f"{SIMPLE}.") and (
            place := definitions.definition(SIMPLE, text.removeprefix(f"{SIMPLE}."))
        ):
            address = source_address(app, page, place)
        else:
            continue
        literal.replace_self(nodes.reference("", "", literal.deepcopy(), refuri=address))


def redirect_moved(app: Sphinx, error: Exception | None) -> None:
    if error is None and app.builder.name == "html":
        for old, new in MOVED.items():
            Path(app.outdir, old).write_text(REDIRECT.format(new), encoding="utf-8")


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("env-updated", publish_all)
    app.connect("doctree-resolved", link_files)
    app.connect("html-page-context", link_names)
    app.connect("html-page-context", list_modules)
    app.connect("html-collect-pages", list_methods)
    app.connect("build-finished", redirect_moved)
    return {"parallel_read_safe": True}
