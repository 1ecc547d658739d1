"""How `Compound` finds probabilities, quantiles and premiums: by inverting the mgf of S.

Read Section 13.8 of the book first. As in the FFT method of chapter 7, we transform the severity,
apply the pgf of the number of claims, and transform back. The difference is that the settings are
chosen afresh for each amount x, and that each answer comes with an estimate of its error.

The formula
-----------
Let M be the mgf of the aggregate loss S, and let s = tilt - i w. As a function of the frequency w,
M(s) is the Fourier transform of the density of S times exp(tilt x). Dividing a transform by s
integrates the function, so one inversion gives any of these:

    order   transform     with a positive tilt     with a negative tilt
    0       M(s)          the density              the density
    1       M(s) / s      P(S > x)                 -P(S <= x)
    2       M(s) / s^2    E[(S - x)+]              E[(x - S)+]

The words
---------
cap
    The amount at which every claim is cut off, usually a little above x. This gives any severity
    an mgf, and does not change P(S > x).
tilt
    The real part of s. Multiplying by exp(tilt x) makes the values near x the largest ones in the
    transform, so that round-off does not swamp them.
period
    The length of the grid for S. What lies beyond it wraps around, as in chapter 7.
order
    The power of s in the table above.
plan
    A cap, a tilt and a period that suit one amount. The error that they cause is called the plan's
    error. No finer grid can remove it.
span
    The distance between neighbouring points of a grid. The code calls a lattice's span `step`.
window
    A plan together with the grids that have been computed for it. It gives good values for a range
    of amounts near the one that was planned for. The grid's error falls as the span is halved.
atom
    An amount that has a probability of its own. A lattice is a grid that holds every atom.
corner
    An amount at which the density of S starts, stops or jumps.
ripple
    A regular rise and fall in the density of S, which a coarse grid cannot show (Section 13.9).
knots
    Amounts between which the survival function of a claim is smooth enough to integrate.
panel
    A short range of amounts, on which a function is taken to be a polynomial.
year
    One outcome of the model: a number of claims, and their sizes.

The reading order
-----------------
To follow one call of `Compound(N, X).ppf(q)`, read these six modules in order. They receive the
model as a `Total`, from `riskcalc/algorithms/total.py`.

1. `quantiles` is where the call arrives. Unless all claims are discrete, it goes straight on.
2. `search` narrows an interval that holds the quantile, and confirms the answer from both sides.
3. `solver` gives the search its probabilities. It reads them from a window, or makes a new one.
4. `plan` chooses the new window's cap, tilt and period (steps 1 and 2 of Section 13.8).
5. `window` compares two grids, and halves the span if they do not agree well enough (step 4).
6. `fourier` computes one grid: it transforms, applies the pgf and transforms back (step 3).

A simple call, such as the example of `Compound`, makes one plan and one window, and its first two
grids are fine enough. The search then reads all its probabilities from those. Two more modules have
a small part in it: `pair` chooses the kind of solver, and `ripples` adds to each estimate of error.

These modules can wait for a second reading.

- `exact` takes the atoms of S out of the Fourier series, which is poor at jumps.
- `corners` finds values beside a corner, where the series converges slowly.
- `ripples` bounds the ripples that two grids could both miss, and `survey` measures them.
- `fine_lattice` finds a quantile when the cdf has a great many small jumps.
- `pair` conditions on one very large loss, when no grid can hold both it and the small ones.
- `rounding` gives the bounds of Theorem 13.1, for `cdf_bounds` and `ppf_bounds`.
- `table` stores the whole distribution of S, so that it can be part of another loss, and
  `tabulation` fits the polynomials that it holds.
"""
