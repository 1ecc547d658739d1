"""The site by keyboard and on a phone. test_pages.py runs axe-core on each page."""

import pytest

from tests.book.pages import CHAPTERS
from tests.chromium import violations

CHAPTER, PHONE = "chapters/04-panjer", 375


@pytest.mark.parametrize(
    "name", ["genindex", "_modules/index", "_modules/methods", "_modules/riskcalc/simple"]
)
def test_the_pages_outside_the_contents_meet_wcag(visit, name):
    page = visit(name)
    for theme in "light", "dark":
        page.evaluate(f"document.documentElement.dataset.theme = '{theme}'")
        assert violations(page) == []


def test_axe_finds_a_fault_and_none_under_the_pointer(visit):
    page = visit("reference/symbols")
    for theme in "light", "dark":
        page.evaluate(f"document.documentElement.dataset.theme = '{theme}'")
        for link in ".bd-sidenav a", ".bd-sidebar-secondary a", "article p a":
            page.locator(f"{link}:visible").last.hover(timeout=20_000)
            assert violations(page, ["color-contrast"]) == []
    page.locator("article h1").evaluate("title => title.style.opacity = 0.1")
    assert violations(page, ["color-contrast"]) != []


def test_a_formula_is_read_aloud_but_is_no_stop_for_tab(visit):
    page = visit(CHAPTER)
    formulas = page.locator("article mjx-container").count()
    assert page.locator("article mjx-assistive-mml > math").count() == formulas > 100
    assert page.locator("article mjx-container[tabindex='0']").count() == 0


def test_each_code_fold_is_named_by_what_it_holds(visit):
    page = visit(CHAPTER)
    assert page.locator("article summary[aria-label]").count() == 0
    names = page.locator("article details.hide > summary").all_inner_texts()
    assert {"Imports", "Code for Figure 4.1", "Code for Exercise 4.5"} <= {n.strip() for n in names}


def test_a_formula_that_is_too_wide_fades_and_scrolls_by_keyboard(visit):
    page = visit(CHAPTER, width=200)
    formula = page.locator("#equation-4-3")
    page.locator("#equation-4-3.cut[tabindex='0']").wait_for()
    assert "gradient" in formula.evaluate("box => getComputedStyle(box).maskImage")
    for _ in range(10):
        formula.press("ArrowRight")
    page.locator("#equation-4-3:not(.cut)").wait_for()
    page.set_viewport_size({"width": 1440, "height": 900})
    page.locator("#equation-4-3:not([tabindex])").wait_for()


def test_a_phone_shows_an_equations_number_above_it(visit):
    page = visit(CHAPTER, width=PHONE)
    formula = page.locator("#equation-4-3[data-number]")
    assert "(4.3)" in formula.evaluate("box => getComputedStyle(box, '::before').content")
    assert not formula.locator("mjx-labels").is_visible()


def test_the_phone_menu_opens(visit):
    page = visit(CHAPTERS[0], width=PHONE)
    page.locator(".primary-toggle:visible").click()
    page.locator("dialog a.reference[href*='04-panjer']:visible").first.click(timeout=20_000)
    page.wait_for_url("**/04-panjer.html")
    assert "Panjer" in page.title()


def test_the_contents_drawer_closes_on_the_section_that_was_tapped(visit):
    page = visit(CHAPTER, width=PHONE)
    page.locator(".secondary-toggle:visible").click()
    page.locator("dialog[open] a[href='#summary']").click()
    page.wait_for_function("!document.querySelector('dialog[open]')")
    page.wait_for_function("Math.abs(summary.getBoundingClientRect().top) < 200")
    assert page.evaluate("document.activeElement.id") == "summary"


def test_a_figure_opens_at_full_size_by_a_tap_or_a_key(visit):
    page = visit(CHAPTER, width=PHONE)
    figure, large = page.locator("#figure-4-1 .book-enlarge"), page.locator(".book-zoom img")
    figure.click()
    assert large.bounding_box()["width"] > 1.5 * figure.bounding_box()["width"]
    page.get_by_role("button", name="Close", exact=True).click()
    large.wait_for(state="detached")
    figure.press("Enter")
    assert large.get_attribute("alt") == figure.locator("img").get_attribute("alt")
    page.keyboard.press("Escape")
    large.wait_for(state="detached")
