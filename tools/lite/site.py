"""Build the JupyterLite site: the chapters, the wheels, and Pyodide or its address."""

from __future__ import annotations

import json
import posixpath
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any
from urllib.parse import quote

import nbformat

from tools.address import CELL_ID
from tools.lite import runtime, wheels

FOLDER = "lite"

_KERNEL = "@jupyterlite/pyodide-kernel-extension"
_KERNELSPEC = {"name": "python", "display_name": "Python (Pyodide)", "language": "python"}
_PAGE_LINK = re.compile(r"\]\(([\w./-]+)\.md(#[^)\s]*)?\)")
_NOTE = """\
*This copy of [the chapter](#book/{page}.html) runs in your browser. Run its cells in order from
the first, with* **Shift+Enter** *or* ▶, *or all at once with* **Run, Run All Cells**.
*Your changes stay in this browser, and* **File, Download** *takes them with you. To get
the book's copy back, delete this one from [your files](#book/lite/tree/index.html), where you can
also upload homework or data.*"""


def address(name: str) -> str:
    """Return the address that opens the notebook `name`, from the top of the book."""
    return f"{FOLDER}/notebooks/index.html?path={quote(name)}"


def for_browser(path: Path, page: str) -> nbformat.NotebookNode:
    """Return the chapter with no install cell, and with links that page.js leads to the book."""

    def to_book(link: re.Match[str]) -> str:
        target = posixpath.normpath(posixpath.join(posixpath.dirname(page), link[1]))
        return f"](#book/{target}.html{link[2] or ''})"

    notebook = nbformat.read(path, as_version=4)
    notebook.metadata["kernelspec"] = _KERNELSPEC
    notebook.cells = [cell for cell in notebook.cells if cell.get("id") != CELL_ID]
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = _PAGE_LINK.sub(to_book, cell.source)
        elif cell.cell_type == "code":
            cell.execution_count = None  # its stored output shows, but this Python has not run it
    notebook.cells.insert(0, nbformat.v4.new_markdown_cell(_NOTE.format(page=page), id="browser"))
    return notebook


def build(source: Path, notebooks: list[Path], html: Path, pyodide: Path | None) -> None:
    """Write the site into the built book `html`, with a copy of the folder `pyodide` if given."""
    bundled = runtime.files(pyodide) if pyodide else []
    site = html.resolve() / FOLDER
    shutil.rmtree(site, ignore_errors=True)
    with tempfile.TemporaryDirectory() as name:
        stage = Path(name)
        (stage / "files").mkdir()
        code = []
        for path in notebooks:
            notebook = for_browser(path, path.relative_to(source).with_suffix("").as_posix())
            nbformat.write(notebook, stage / "files" / path.name)
            code += [cell.source for cell in notebook.cells if cell.cell_type == "code"]
        packed = wheels.write(stage / "wheels", "\n".join(code))
        settings = _settings([wheel.name for wheel in packed], bool(bundled))
        (stage / "jupyter-lite.json").write_text(json.dumps(settings))
        _run_jupyterlite(stage, site)
        shutil.copytree(stage / "wheels", site / "wheels")

    for path in bundled:
        (site / "pyodide").mkdir(exist_ok=True)
        shutil.copyfile(path, site / "pyodide" / path.name)
    shutil.copyfile(Path(__file__).with_name("page.js"), site / "page.js")
    for page in site.glob("*/index.html"):
        text = page.read_text(encoding="utf-8")
        script = '<script src="../page.js"></script></body>'
        page.write_text(text.replace("</body>", script), encoding="utf-8")


def _settings(wheel_names: list[str], bundled: bool) -> dict[str, Any]:
    # The kernel's worker, in extensions/@jupyterlite/NAME/static, loads these before any cell.
    ours = [f"../../../../wheels/{name}" for name in wheel_names]
    kernel = {
        "pyodideUrl": ("./pyodide/" if bundled else runtime.PUBLIC_FOLDER) + "pyodide.js",
        "disablePyPIFallback": bundled,
        "loadPyodideOptions": {
            "packages": [*runtime.PACKAGES, *ours],
            "env": {"PYTHONSTARTUP": f"{runtime.SITE_PACKAGES}/{wheels.STARTUP}"},
        },
    }
    # JupyterLite's notebook page lacks this item, and a student needs it to hand work in.
    file_menu = {"id": "jp-mainmenu-file", "items": [{"command": "docmanager:download", "rank": 6}]}
    return {
        "jupyter-lite-schema-version": 0,
        "jupyter-config-data": {
            "appUrl": "./tree",
            "exposeAppInBrowser": True,  # for page.js
            "settingsOverrides": {"@jupyterlab/mainmenu-extension:plugin": {"menus": [file_menu]}},
            "litePluginSettings": {f"{_KERNEL}:kernel": kernel},
        },
    }


def _run_jupyterlite(stage: Path, site: Path) -> None:
    """Build with the kernel as the only extension, whatever else is installed."""
    options = {
        "output_dir": str(site),
        "no_sourcemaps": True,
        "ignore_sys_prefix": ["federated_extensions"],
        "federated_extensions": [str(Path(sys.prefix, "share/jupyter/labextensions", _KERNEL))],
    }
    (stage / "jupyter_lite_config.json").write_text(json.dumps({"LiteBuildConfig": options}))
    command = [sys.executable, "-m", "jupyterlite_core", "build"]
    done = subprocess.run(command, cwd=stage, capture_output=True, text=True)
    if done.returncode:
        raise RuntimeError(f"JupyterLite could not be built:\n{done.stdout}\n{done.stderr}")
