"""The chapters and a student's homework, run by the real Pyodide in Chromium."""

import csv
import os
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_notebook

from tests.chromium import check_slider
from tests.lite.driver import PHONE, download, run_all, served, upload, wait_for_python
from tests.lite.outputs import differences, shown, went_wrong
from tests.narrow.cases import CASES, REPORT, SETUP
from tools.address import ROOT
from tools.lite import runtime, site
from tools.notebooks import METADATA

NAMED = [Path(name) for name in os.environ.get("CHAPTERS", "").split()]
CHAPTERS = NAMED or sorted(ROOT.glob("chapters/*.ipynb"))


@pytest.mark.parametrize("path", CHAPTERS, ids=lambda path: path.stem)
def test_chapter(path, book, page):
    stored = nbformat.read(path, as_version=4)
    page.goto(book + site.address(path.name))
    found = differences(stored, run_all(page))
    assert not found, "\n".join(found)
    for slider in page.locator(".riskcalc-slider:visible").all()[:1]:
        check_slider(slider)


def test_homework_goes_there_and_comes_back_to_be_marked(book, page, tmp_path):
    def riskcalc(*words):
        subprocess.run([sys.executable, "-m", "riskcalc", *words], cwd=tmp_path, check=True)

    (tmp_path / "class.csv").write_text("id,name\ns1,Student One\n")
    riskcalc("assign", "hw", "--roster", "class.csv", "--exercises", "ch02-glass")
    (solved,) = tmp_path.glob("hw/instructor/solutions/*.ipynb")
    notebook = nbformat.read(solved, as_version=4)
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.outputs = []
    nbformat.write(notebook, path := tmp_path / solved.name)

    lite = upload(page, book, path)
    assert not any(went_wrong(cell) for cell in run_all(lite).cells if cell.cell_type == "code")
    download(lite, tmp_path / "returned")
    riskcalc("mark", "hw", "returned", "--out", "grades.csv")
    (grade,) = csv.DictReader((tmp_path / "grades.csv").read_text().splitlines())
    assert grade["total"] == grade["max"] != "0"


def test_a_notebook_reads_an_uploaded_file_and_writes_one_to_download(book, page, tmp_path):
    (data := tmp_path / "my claims.csv").write_text("loss,place\n2.5,Århus\n4,Køge\n", "utf-8")
    code = """import pandas as pd
claims = pd.read_csv("my claims.csv")
claims.to_csv("copy.csv")
print(claims["loss"].sum(), *claims["place"])"""
    notebook = new_notebook(cells=[new_code_cell(code)], metadata=METADATA)
    nbformat.write(notebook, path := tmp_path / "mine.ipynb")
    assert shown(run_all(upload(page, book, path, data)).cells[0]) == ["6.5 Århus Køge"]
    page.reload()
    page.locator(".jp-DirListing-item", has_text="copy.csv").wait_for()


def test_a_phone_is_told_while_a_cell_runs(book, page):
    page.set_viewport_size(PHONE)
    page.goto(book + site.address(CHAPTERS[0].name))
    wait_for_python(page)
    notice = page.locator("#book-notice")
    notice.wait_for(state="detached")
    page.get_by_role("menuitem", name="Run", exact=True).click()
    page.get_by_role("menuitem", name="Run All Cells", exact=True).click()
    notice.filter(has_text="Running").wait_for()
    notice.wait_for(state="detached")


def test_a_site_that_bundles_nothing_runs_from_the_public_address(pyodide, page, tmp_path):
    """The address is answered from the folder. The cell checks the 32-bit stand-in's cases."""
    code = f"{SETUP}import riskcalc\nevaluate = eval{REPORT.format(cases=list(CASES))}"
    notebook = new_notebook(cells=[new_code_cell(code)], metadata=METADATA)
    nbformat.write(notebook, path := tmp_path / "cases.ipynb")
    site.build(tmp_path, [path], tmp_path / "html", None)

    def redirect(route):
        local = route.request.url.replace(runtime.PUBLIC_FOLDER, folder)
        route.fulfill(status=307, headers={"Location": local, "Access-Control-Allow-Origin": "*"})

    with served(tmp_path / "html") as book, served(pyodide.resolve()) as folder:
        page.context.route(f"{runtime.PUBLIC_FOLDER}*", redirect)
        page.goto(book + site.address(path.name))
        assert dict(zip(CASES, shown(run_all(page).cells[-1]), strict=True)) == CASES
        page.locator("#book-notice").wait_for(state="detached")
