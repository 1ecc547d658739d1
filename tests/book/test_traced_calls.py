"""The calls that the map of the library follows, run as the page gives them.

Each number is read from the page, and compared with what the library does on the way.
"""

import re

import pytest
from scipy import stats

import riskcalc as rc
from riskcalc.algorithms import simulation
from riskcalc.algorithms.fft import _safe_circle
from riskcalc.algorithms.grid import Grid
from riskcalc.algorithms.total import Total
from riskcalc.inversion.exact import LatticePart
from riskcalc.inversion.fourier import SmoothPart
from riskcalc.inversion.plan import Plan
from riskcalc.inversion.search import _Search
from tools.address import ROOT

PAGE = (ROOT / "docs" / "library.md").read_text(encoding="utf-8")
NUMBER = r"(-?\d+(?:,\d{3})*(?:\.\d+)?)"


class Traced:
    """The first code on the page that holds `call`, and the steps that are listed under it."""

    def __init__(self, call):
        blocks = re.findall(r"```python\n(.*?)```(.*?)(?=```|\n## )", PAGE, re.DOTALL)
        self.code, self.steps = next(block for block in blocks if call in block[0])

    def run(self):
        *preparation, last_line = self.code.splitlines()
        names = {"rc": rc, "stats": stats}
        exec("\n".join(preparation), names)
        return eval(last_line, names)

    def says(self, phrase, *values):
        """Check that the steps have this phrase, with these values, rounded, at its # signs."""
        found = re.search(re.escape(phrase).replace(r"\#", NUMBER), self.steps)
        assert found, f"docs/library.md no longer says: {phrase}"
        for printed, value in zip(found.groups(), values, strict=True):
            decimals = len(printed.partition(".")[2])
            assert f"{value:,.{decimals}f}" == printed, phrase


@pytest.fixture
def watch(monkeypatch):
    """Start a list of what a function returns or, for a class, of the objects that are made."""

    def start(owner, name="__init__"):
        original = getattr(owner, name)
        seen = []

        def watched(first, *others, **named):
            result = original(first, *others, **named)
            seen.append(first if name == "__init__" else result)
            return result

        monkeypatch.setattr(owner, name, watched)
        return seen

    return start


def test_the_call_of_panjer(watch):
    page = Traced("rc.panjer(")
    grids = watch(Grid)
    S = page.run()
    (grid,) = grids
    page.says("span # and the probabilities #, #, # and #", grid.step, *grid.X.probs)
    page.says("$10^{-12}$")
    assert S.tail < 1e-12
    page.says("which is $#$", grid.N._log_pgf(grid.X.probs[:1] - 1).item())
    page.says("first probabilities are #, # and #", *S.probs[:3])


def test_the_call_of_fft(watch):
    page = Traced("rc.fft(")
    grids = watch(Grid)
    S = page.run()
    (grid,) = grids
    circle = _safe_circle(grid)
    page.says("has # points", grid.size)
    page.says("$10^{-17}$")
    assert rc.panjer(grid.N, grid.X, 2 * circle.length).sf(circle.length - 1) < 1e-17
    page.says("# points are enough, so there is no tilt", circle.length)
    assert circle.tilt == 0
    page.says("The first # probabilities", len(S.probs))


def test_the_call_of_fft_with_a_heavy_tail(watch):
    page = Traced("rc.discretize(")
    grids = watch(Grid)
    S = page.run()
    (grid,) = grids
    circle = _safe_circle(grid)
    page.says("with probability #", grid.lost)
    page.says("at # points", len(S.probs))
    page.says("pads to # points", circle.length)
    page.says("a tilt of #", circle.tilt)
    page.says("a `tail` of #", S.tail)


def test_the_call_of_simulate(watch):
    page = Traced("rc.simulate(")
    counts = watch(rc.Poisson, "_rvs")
    page.run()
    (claims,) = counts
    page.says("all # years at once", len(claims))
    page.says("the # or so claims are drawn in one batch", round(claims.sum(), -3))
    assert claims.sum() < simulation._BATCH


def test_the_plain_quantile(watch):
    page = Traced("rc.lognormal(0, 2)).ppf(")
    guesses = watch(Total, "rough_quantile")
    starts = watch(_Search, "_first_amounts")
    plans = watch(Plan)
    grids = watch(SmoothPart)
    quantile = page.run()
    (amounts,) = starts
    (plan,) = plans
    page.says("rough guess of #", guesses[0])
    page.says("five amounts to try, of which the largest is #", amounts.max())
    assert len(amounts) == 5
    assert plan.x == amounts.max()
    page.says("caps the claims at #", plan.cap)
    page.says("a tilt of # and a grid of length #", plan.tilt, plan.period)
    page.says("on # points, and on #", *(grid.size for grid in grids))
    page.says("its interval to #", quantile)
    page.says("survival function is #", rc.Compound(*plan.total.parts[0]).sf(quantile))
    plans.clear()
    rc.Compound(*plan.total.parts[0]).ppf(0.01)
    page.says("`ppf(0.01)` of the same model, the first plan has a tilt of #", plans[0].tilt)


def test_the_quantile_with_two_covers(watch):
    page = Traced("rc.retained(")
    plans = watch(Plan)
    lattices = watch(LatticePart)
    grids = watch(SmoothPart)
    page.run()
    assert (len(plans), len(grids)) == (1, 2)
    assert [lattice.step for lattice in lattices] == [250]
