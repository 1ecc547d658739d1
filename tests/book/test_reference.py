"""The reference pages are true: their calls and examples run, and citations match the list."""

import inspect
import math
import re
import runpy
import unicodedata

import nbformat
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import riskcalc as rc
from riskcalc import simple
from riskcalc.algorithms import routes
from tests.book.pages import CHAPTERS, PAGES
from tests.course import test_bank_contract as contract
from tests.course.bank import test_every_exercise as promises
from tools import api
from tools.address import ROOT


def text(page):
    if page not in CHAPTERS:
        return (ROOT / f"{page}.md").read_text(encoding="utf-8")
    cells = nbformat.read(ROOT / f"{page}.ipynb", 4).cells
    return "\n\n".join(cell.source for cell in cells if cell.cell_type == "markdown")


def rows(page):
    """Each row of each table, by column heading."""
    for table in re.findall(r"(?m)(?:^\|.*\n)+", text(page)):
        head, _, *body = ([c.strip() for c in line.split("|")[1:-1]] for line in table.splitlines())
        yield from (dict(zip(head, row, strict=True)) for row in body)


def test_the_formula_sheet_links_to_every_chapter():
    sheet = text("reference/formulas")
    assert [chapter for chapter in CHAPTERS if f"(../{chapter}.ipynb)" not in sheet] == []


GLOSSARY = re.findall(
    r"(?m)^\*\*(.+?)\.\*\* .+ \[(?:Section|Chapter) (\d+)(\.\d+)?\]\((.+?)\)$",
    text("chapters/glossary"),
)


def plain(words):
    """Words as they are sorted: in lower case, with no accents and no punctuation."""
    spaced = re.sub("[-\N{EN DASH}]", " ", words.lower())
    return re.sub("[^a-z0-9 ]", "", unicodedata.normalize("NFD", spaced))


def test_the_glossary_is_alphabetical_and_draws_on_every_chapter():
    terms = [plain(term) for term, *_ in GLOSSARY]
    assert len(terms) == text("chapters/glossary").count("\n**")
    assert terms == sorted(set(terms))
    assert {int(chapter) for _, chapter, *_ in GLOSSARY} == set(range(1, len(CHAPTERS) + 1))


def test_each_term_links_to_the_section_that_it_names():
    pages = {page: text(page) for page in CHAPTERS}
    for term, chapter, section, file in GLOSSARY:
        page = CHAPTERS[int(chapter) - 1]
        assert f"chapters/{file}" == f"{page}.ipynb", term
        assert not section or f"\n## {chapter}{section} " in pages[page], term


PYTHON = "`riskcalc`", "SciPy"
CALLS = [row for row in rows("reference/translation") if "R" in row]
NUMBERS = {
    **dict(n=3, lam=2.5, m=7, q=0.9, r=1.7, beta=0.6, p0=0.3, p=[0.5, 0.3, 0.2]),
    **dict(x=2.2, alpha=2.6, theta=1.9, mu=0.7, sigma=1.2, tau=0.8, gamma=1.4),
    **dict(h=0.5, K=12, f=[0.1, 0.4, 0.2, 0.3], mean=1.1, var=0.6, skewness=0.75),
    **dict(d=1.25, u=4, eta=0.2),
}

# What the R column gives at those numbers, with actuar 3.3.2. A distribution is read as in `value`.
ACTUAR = {
    "Poisson": 0.213763,
    "Binomial": 0.0025515,
    "Negative binomial": 0.06713562,
    "Geometric": 0.03295898,
    "Logarithmic": 0.03739998,
    "Zero-truncated Poisson": 0.2328789,
    "Zero-modified Poisson": 0.1630152,
    "Poisson–inverse Gaussian": 0.03543314,
    "Exponential": 0.6858532,
    "Gamma": 0.1760428,
    "Lognormal": 0.5293812,
    "Pareto": 0.8646303,
    "Weibull": 0.6751648,
    "Single-parameter Pareto": 0.3169376,
    "Generalized Pareto": 0.8985811,
    "Pareto, in the form of extreme value theory": 0.8646303,
    "Burr": 0.8754026,
    "Loglogistic": 0.5511318,
    "Inverse gamma": 0.8998247,
    "Inverse Gaussian": 0.9902343,
    "Down": 0.7317375,
    "Up": 0.6509819,
    "To the nearest": 0.6940123,
    "To keep the mean": 0.6931287,
    "Convolution": 0.958,
    "Recursion, Poisson": 0.588479,
    "Recursion, negative binomial": 0.8802055,
    "Normal": 0.9222098,
    "Normal power": 0.9074942,
    "Mean": 2.125,
    "Value at risk": 4.0,
    "Stop-loss premium": 1.112148,
    "Tail value at risk": 5.30926,
    "Mean above the value at risk": 5.309707,
    r"$\mathbb{E}[X \wedge u]$": 1.668554,
    "Mean payment per loss": 0.7526413,
    "Distribution function per loss": 0.8372906,
    "Distribution function per payment": 0.6858532,
    "With inflation and coinsurance": 0.8430537,
    "With a franchise deductible": 0.6858532,
    r"Ruin probability $\psi(u)$": 0.5867252,
    "Adjustment coefficient $R$": 0.0877193,
}


def label(row):
    return next(iter(row.values())).split(", $")[0]


def names():
    grid = rc.Lattice(NUMBERS["f"], NUMBERS["h"])
    X, S = stats.expon(scale=NUMBERS["theta"]), rc.panjer(rc.Poisson(NUMBERS["lam"]), grid)
    return dict(NUMBERS, math=math, rc=rc, stats=stats, grid=grid, X=X, S=S)


def value(cell):
    """A count's probability of n, another distribution's cdf at x, or a number as it is."""
    result = eval(cell.strip("`"), names())
    if hasattr(result, "pmf") and not hasattr(result, "pdf"):
        return result.pmf(NUMBERS["n"])
    return result.cdf(NUMBERS["x"]) if hasattr(result, "cdf") else result


def test_every_translation_has_a_value_from_r():
    assert [label(row) for row in CALLS] == list(ACTUAR)


@pytest.mark.parametrize("row", CALLS, ids=label)
def test_python_gives_what_r_does(row):
    values = [value(row[column]) for column in PYTHON if column in row]
    assert values
    assert_allclose(values, ACTUAR[label(row)], rtol=1e-6)


def run(caption, folder, **known):
    """Run the code that the contributors' page shows under `caption`, and return its names."""
    (code,) = re.findall(f"(?s):caption: {caption}\n(.*?)```", text("reference/contributing"))
    (folder / "example.py").write_text(code, encoding="utf-8")
    return runpy.run_path(str(folder / "example.py"), known)


def test_the_example_family_works_in_every_method(tmp_path):
    family = run("riskcalc/counts/shifted.py", tmp_path)["ShiftedPoisson"]
    N, theirs, n = family(2.5), stats.poisson(2.5, loc=1), np.arange(60)
    for method in "pmf", "cdf", "sf":
        assert_allclose(getattr(N, method)(n), getattr(theirs, method)(n), rtol=1e-11)
    assert_allclose([N.mean(), N.var(), N.skewness()], theirs.stats("mvs"))
    assert N.ppf(0.99) == theirs.ppf(0.99)
    for z in 1e-12, 0.5, 1.2:
        assert N.pgf(z) == pytest.approx(z**n @ theirs.pmf(n), rel=1e-9, abs=0)

    X = rc.Lattice([0.2, 0.5, 0.3])
    exact = rc.convolution(rc.FiniteCount(theirs.pmf(n)), X)
    with pytest.raises(TypeError, match="no recursion"):
        rc.panjer(N, X)
    run("riskcalc/algorithms/routes.py", tmp_path, **vars(routes), ShiftedPoisson=family)
    for method in rc.convolution, rc.fft, rc.panjer, rc.Compound:
        assert_allclose(method(N, X).cdf(n[:15]), exact.cdf(n[:15]), rtol=1e-6)
    sample = rc.simulate(N, X, 2000, rng=1)
    assert abs(sample.mean() - exact.mean()) < 4 * sample.mean_stderr()
    tail = theirs.pmf(n[1:]) @ stats.gamma.sf(9, n[1:])
    assert rc.Compound(N, stats.expon()).sf(9) == pytest.approx(tail, rel=1e-6)


def test_the_example_exercise_is_fit_for_the_bank(tmp_path, monkeypatch):
    exercise = run("riskcalc/course/bank/ch01.py", tmp_path)["leaks"]
    for module in contract, promises:
        monkeypatch.setitem(module.BANK, exercise.id, exercise)
    run("tests/course/bank/test_ch01.py", tmp_path)["test_leaks"]()
    contract.test_students_get_the_same_parts_with_different_numbers(exercise.id)
    contract.test_rounding_is_accepted_and_the_slips_are_not(exercise.id)
    contract.test_the_text_renders_on_pages_and_in_moodle(exercise.id)
    promises.test_eighty_students_rarely_share_their_answers(exercise.id)
    promises.test_each_part_has_a_slip_and_a_step_that_states_its_answer(exercise.id)


def works():
    """The bibliography's entries, each as its authors' surnames, or a body's name, and its year."""
    entries = re.findall(r"(?m)^(.+?) \((\d{4})\)\. ", text("chapters/bibliography"))
    return [
        (re.findall(r"(\w[\w '-]*), [A-Z]\.", authors.replace(" and ", ", ")) or [authors], year)
        for authors, year in entries
    ]


def citations():
    """Each link to the bibliography that has a year, as its names and that year."""
    link = r"\[([^\[\]]+?),? \(?(\d{4})\)?\]\((?:\.\./chapters/)?bibliography\.md\)"
    pages = [page for page in PAGES if page in CHAPTERS or (ROOT / f"{page}.md").exists()]
    return {found for page in pages for found in re.findall(link, " ".join(text(page).split()))}


def as_cited(surnames):
    *others, last = surnames
    if len(surnames) > 3:
        return f"{others[0]} et al."
    return f"{', '.join(others)} and {last}" if others else last


def test_the_bibliography_holds_exactly_the_works_cited():
    listed = [(as_cited(surnames), year) for surnames, year in works()]
    assert sorted(listed) == sorted(citations())


def test_the_bibliography_is_alphabetical():
    keys = [([plain(name) for name in surnames], year) for surnames, year in works()]
    assert keys == sorted(keys)


def test_the_api_page_lists_every_base_class_that_has_public_methods():
    page = text("reference/api")
    for law in rc.Compound, rc.Lattice, rc.Poisson:
        for base in law.__mro__:
            if base.__module__ in api.SHARED and api._members(base):
                assert f".. methods:: {base.__module__}.{base.__name__}\n" in page


NUMERICAL = {
    f"{namespace}.{name}": thing
    for namespace, name, thing in api.public_names("riskcalc")
    if namespace in ("riskcalc", "riskcalc.approx") and thing is not rc.AccuracyWarning
}


def section(thing, heading):
    """The text under a heading of a docstring, up to the next heading."""
    pieces = re.split(r"(?m)^(.+)\n-{3,}\n", inspect.getdoc(thing))
    return dict(zip(pieces[1::2], pieces[2::2], strict=True)).get(heading, "").strip()


@pytest.mark.parametrize("name", NUMERICAL)
def test_a_public_name_gives_its_chapter_and_its_source(name):
    thing = NUMERICAL[name]
    assert re.search(r"[Cc]hapter\s\d", section(thing, "Notes"))
    listed = tuple(f"{as_cited(surnames)} ({year})" for surnames, year in works())
    for reference in section(thing, "References").split("\n\n"):
        assert reference.startswith(listed)


@pytest.mark.parametrize(
    "name",
    ["convolution", "sparse_vector", "panjer", "discretize", "simulate", "fft", "panjer_class"]
    + [f"approx.{name}" for name in rc.approx.__all__],
)
def test_a_method_of_part_one_is_compared_with_its_plain_version(name):
    plain_versions = re.findall(r"simple\.(\w+)", section(NUMERICAL[f"riskcalc.{name}"], "Notes"))
    assert plain_versions
    assert all(hasattr(simple, plain_version) for plain_version in plain_versions)
