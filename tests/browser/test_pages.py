"""Every page, as a reader sees it. The `visit` fixture adds script errors and outside requests."""

import pytest

from tests.book.pages import CHAPTERS, HTML, OFFERED, PAGES, SLIDER_CHAPTERS
from tests.chromium import BROKEN_FORMULAS, OVERFLOWING, RAW_MARKUP, check_slider
from tools.address import find_address

UNRENDERED = """() => [...document.querySelectorAll("article .math")]
    .filter(formula => !formula.querySelector("mjx-container, math") && formula.tagName != "math")
    .map(formula => formula.textContent)"""
BAD_IMAGES = """() => [...document.querySelectorAll("article img")]
    .filter(image => !image.naturalWidth || !image.alt.trim() || /[.](png|svg)$/.test(image.alt))
    .map(image => image.src.slice(0, 100))"""


def unfold(page):
    for fold in page.locator("article details:not(.practice)").all():
        body = fold.locator("> :not(summary)").first
        assert not body.is_visible()
        fold.locator("> summary").press("Enter")
        assert body.is_visible()


@pytest.mark.parametrize("name", PAGES)
def test_page(visit, name):
    page = visit(name)
    assert page.locator("article h1").count() == 1
    assert page.locator(".search-button-field:visible").count() == 1
    if name in CHAPTERS:
        assert page.locator("article details:not(.practice)").count() >= 5
        folds = page.locator("article > section > section:last-of-type > details.practice").all()
        assert [fold.get_attribute("data-exercise") for fold in folds] == [
            exercise.id for exercise in OFFERED if f"/{exercise.chapter:02d}-" in name
        ]
        assert page.locator("article mjx-container").count() > 0
        assert page.locator("article .cell_output img").count() > 0
        assert page.locator(f"a[href$='_sources/{name}.ipynb']").count() == 1
        assert page.locator(".dropdown-launch-buttons a").count() == (2 if find_address() else 0)
    unfold(page)
    assert page.evaluate(UNRENDERED) == []
    assert page.evaluate(BROKEN_FORMULAS) == []
    assert page.evaluate(RAW_MARKUP, "article") == []
    assert page.evaluate(BAD_IMAGES) == []

    screenshots = HTML.parent / "screenshots"
    page.evaluate("scrollTo({top: 0, behavior: 'instant'})")
    page.screenshot(path=screenshots / f"{name}-light.png")
    page.set_viewport_size({"width": 360, "height": 740})
    page.emulate_media(color_scheme="dark")
    page.wait_for_function("document.documentElement.dataset.theme == 'dark'")
    page.evaluate("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")
    assert page.evaluate(OVERFLOWING) == []
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    page.screenshot(path=screenshots / f"{name}-phone-dark.png")


def test_a_formula_that_a_phone_cuts_short_fades_until_its_end_is_in_view(visit):
    page = visit("chapters/19-reinsurance", width=360)
    formula = page.locator("#equation-19-5")
    page.locator("#equation-19-5.cut").wait_for()
    assert "gradient" in formula.evaluate("box => getComputedStyle(box).maskImage")
    formula.evaluate("box => box.scrollTo(box.scrollWidth, 0)")
    page.locator("#equation-19-5:not(.cut)").wait_for()
    page.set_viewport_size({"width": 1440, "height": 900})
    page.wait_for_function("!document.querySelector('.cut')")


def test_the_checks_can_fail(visit):
    page = visit(CHAPTERS[0])
    page.locator("article").evaluate(
        r"""article => {
            article.innerHTML = String.raw`<p class="math">\(\nosuch x\) \(x^\)</p>`;
            MathJax.typeset([article]);
            article.insertAdjacentHTML("beforeend", `<span class="math">x</span> <img>
                <p style="width: 3000px">$x$</p>`);
        }"""
    )
    assert len(set(page.evaluate(BROKEN_FORMULAS))) == 2
    assert page.evaluate(UNRENDERED) == ["x"]
    assert page.evaluate(RAW_MARKUP, "article")
    assert page.evaluate(BAD_IMAGES)
    assert page.evaluate(OVERFLOWING)


@pytest.mark.parametrize("name", SLIDER_CHAPTERS)
def test_sliders_move(visit, name):
    sliders = visit(name).locator(".riskcalc-slider:visible").all()
    assert sliders
    for slider in sliders:
        check_slider(slider)


def test_the_front_page_leads_to_a_search_that_finds_panjer(visit):
    page = visit(PAGES[0])
    page.locator(".search-button-field:visible").click()
    page.locator("input[type=search]:visible").fill("Panjer")
    page.keyboard.press("Enter")
    page.locator("ul.search a[href*='04-panjer']:visible").first.click()
    page.wait_for_url("**/04-panjer.html*")
    assert "Panjer" in page.locator("article h1").text_content()


def test_the_phone_menu_opens(visit):
    page = visit(CHAPTERS[0])
    page.set_viewport_size({"width": 360, "height": 740})
    page.locator(".primary-toggle:visible").click()
    page.locator("a.reference[href*='04-panjer']:visible").first.click(timeout=20_000)
    page.wait_for_url("**/04-panjer.html")
    assert "Panjer" in page.title()
