"""Each reference in the built book is a link, and none is dead. Other sites are not visited."""

import copy
import re
from functools import cache
from urllib.parse import unquote, urlsplit

import pypdfium2
import pytest
from bs4 import BeautifulSoup

from tests.book.pages import CHAPTERS, HTML, PAGES
from tests.book.test_teaching import RELEASED
from tools.address import ROOT
from tools.api import public_names
from tools.definitions import modules
from tools.pdf.builder import PDF

# The top of the address's target is on the screen, and not under the bar of buttons.
IN_VIEW = """() => {
    const top = document.querySelector(":target").getBoundingClientRect().top;
    const bar = document.querySelector(".bd-header-article").getBoundingClientRect().bottom;
    return document.fonts.status == "loaded" && bar <= top && top < innerHeight - 40;
}"""


@cache
def parsed(path):
    return BeautifulSoup(path.read_text(encoding="utf-8"), "html.parser")


@cache
def anchors(path):
    return {"", *(tag["id"] for tag in parsed(path).select("[id]"))}


@cache
def targets(path):
    """The words that name each target, by its anchor."""
    found = {}
    for tag in parsed(path).select(".book-target"):
        if tag.name == "section":
            found[tag.select_one("span[id^=section-]")["id"]] = f"Section {tag.h2.text}"
        elif "book-figure" in tag["class"]:
            found[tag["id"]] = tag.select_one(".book-caption").text
        else:
            found[tag["id"]] = tag.text
    return found


def test_every_link_has_a_target():
    dead, count = [], 0
    for name in [*PAGES, "search", "genindex"]:
        page = HTML / f"{name}.html"
        for tag in parsed(page).select("[href], [src]"):
            link = urlsplit(tag.get("href") or tag.get("src") or "")
            if link.scheme or link.netloc:
                continue
            count += 1
            target = (page.parent / unquote(link.path)).resolve() if link.path else page
            if not target.is_file() or (
                target.suffix == ".html" and unquote(link.fragment) not in anchors(target)
            ):
                dead.append(f"{name}: {link.geturl()}")
    assert count > len(PAGES) ** 2
    assert dead == []


def test_each_released_anchor_is_on_its_page():
    for name, released in RELEASED.items():
        assert released - anchors(HTML / f"{name}.html") == set(), name


def test_a_moved_page_of_source_keeps_its_address(visit, origin):
    page = visit(PAGES[0])
    page.goto(f"{origin}/_modules/riskcalc/counts/table.html", wait_until="commit")
    page.wait_for_url("**/counts/finite.html")
    assert "FiniteCount" in page.locator("article").text_content()


def test_a_call_can_be_followed_down_through_the_source():
    pages = [HTML / "_modules" / f"{name.replace('.', '/')}.html" for name in modules()]
    pages.append(HTML / "_modules/methods.html")
    followed = 0
    for page in pages:
        for link in parsed(page).select("a.book-source"):
            path, _, anchor = link["href"].partition("#")
            assert anchor in anchors((page.parent / path).resolve() if path else page), link
            followed += 1
    assert followed > len(pages)


@pytest.mark.parametrize(
    ("module", "name", "address"),
    [
        ("algorithms/panjer", "route", "routes.html#def-route"),
        ("algorithms/panjer", "result", "grid.html#def-Grid.result"),
        ("algorithms/grid", "NEGLIGIBLE", "../_numerics/limits.html#def-NEGLIGIBLE"),
        ("algorithms/simulation", "_sums", "../../methods.html#def-_sums"),
        ("inversion", "search", "inversion/search.html"),
        ("inversion/ripples", "survey.py", "survey.html"),
        ("algorithms/simulation", "mean", None),  # NumPy has one too
        ("counts/base", "floor", None),  # this is NumPy's, and not Cgf.floor
        ("counts/mixing/density", "at", None),  # as in np.add.at
    ],
)
def test_where_a_name_in_the_source_leads(module, name, address):
    page = parsed(HTML / f"_modules/riskcalc/{module}.html")
    assert name in page.select_one("article").text
    found = {link["href"] for link in page.select("a.book-source") if link.text == name}
    assert found == ({address} if address else set())


def test_the_api_reference_leads_to_shared_methods_and_plain_versions():
    page = parsed(HTML / "reference/api.html")
    assert page.select("table.methods a[href$='riskcalc/law.html#def-Distribution.ppf']")
    assert page.select("table.methods a[href$='bibliography.html#acerbi-tasche-2002']")
    assert page.select("a[href$='riskcalc/simple.html#def-panjer']")


def test_the_index_leads_to_the_introduction():
    assert f"{PAGES[0]}.html" in parsed(HTML / "index.html").meta["content"]


def test_the_api_reference_has_every_public_name():
    names = {f"{namespace}.{name}" for namespace, name, _ in public_names("riskcalc")}
    assert {"riskcalc.panjer", "riskcalc.approx.normal", "riskcalc.plot.slider"} <= names
    assert names - anchors(HTML / "reference/api.html") == set()


def test_the_api_reference_reads_no_name_as_a_type():
    """Sphinx sets the attributes `a, b : float` as b, of the type "a,"."""
    page = parsed(HTML / "reference/api.html")
    fields = " ".join(field.get_text() for field in page.select("dl.field-list dd"))
    assert "Panjer’s first constant" in fields
    assert re.findall(r"\w+ \([\w, ]+,\) –", fields) == []


def test_no_mention_is_left_as_dead_text():
    """By a cruder pattern than the build's, which may leave alone only another work's items."""
    mention = re.compile(
        r"(Theorem|Lemma|Corollar|Definition|Example|Exercise|Figure|Section)\w*\s\d+\.\d+"
        r"|\s\([1-9]\d?\.[1-9]\d?\)"
    )
    dead, linked = [], 0
    for name in PAGES:
        article = copy.copy(parsed(HTML / f"{name}.html").article)
        linked += len(article.select("a.book-reference"))
        for citation in article.select("a[href*='bibliography.html']"):
            assert "#" in citation["href"] or not re.search(r"\d{4}", citation.text), citation
            citation.replace_with("CITED")
        leads = ":is(p.book-target, .book-target:not(section) p) > strong:first-child, .book-end"
        for tag in article.select(f"a, pre, code, summary, .math, .cell_output, {leads}"):
            tag.replace_with("…")
        text = article.text
        near = (text[max(m.start() - 12, 0) : m.end() + 20] for m in mention.finditer(text))
        dead += [f"{name}: {words}" for words in near if "CITED" not in words]
    assert linked > 10 * len(CHAPTERS)
    assert dead == []


def test_each_link_lands_on_the_item_that_it_names():
    for name in PAGES:
        page = HTML / f"{name}.html"
        for link in parsed(page).select("a.book-reference"):
            path, _, id = link["href"].partition("#")
            target = targets((page.parent / path).resolve() if path else page)[id]
            number = re.search(r"\d+\.\d+|\d{4}", link.text)[0]
            assert re.search(rf"(\\tag\{{|^\s*\w+ |\(){re.escape(number)}\b", target), link


@pytest.mark.parametrize(
    ("address", "width"), [("#equation", 360), (".html#theorem", 1440), ("bibliography", 360)]
)
def test_a_reference_brings_its_target_into_view(visit, address, width):
    selector = f"a.book-reference[href*='{address}']"
    name = next(n for n in CHAPTERS if parsed(HTML / f"{n}.html").select(selector))
    page = visit(name, width)
    link = page.locator(selector).last
    link.evaluate("link => link.closest('details')?.setAttribute('open', '')")
    with page.expect_navigation():
        link.press("Enter")
    page.evaluate("async () => { await window.MathJax?.startup?.promise; }")
    page.wait_for_function(IN_VIEW, timeout=30_000)


def test_the_pdf_is_the_students_book_and_is_tagged():
    with pypdfium2.PdfDocument(ROOT / PDF) as pdf:
        titles = [bookmark.get_title() for bookmark in pdf.get_toc()]
        last_page = pdf[len(pdf) - 1].get_textpage().get_text_range()
        assert pypdfium2.raw.FPDFCatalog_IsTagged(pdf)
    assert {"Mock test 2", "Statistical tables", "The small module", "Index"} <= set(titles)
    assert not {"API reference", "Contributing", "Performance"} & set(titles)
    assert re.search(r"Value at risk, \d+", last_page)


def test_the_site_offers_the_pdf(visit):
    page = visit(CHAPTERS[0])
    with page.expect_download() as download:
        page.locator("a.book-pdf").press("Enter")
    assert download.value.path().read_bytes() == (ROOT / PDF).read_bytes()
    assert page.locator(f".dropdown-download-buttons a[href$='{PDF.name}']").count() == 1
