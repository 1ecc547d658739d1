"""One plan, carried out on finer and finer grids: step 4 of Section 13.8.

A window holds two grids from `fourier.py`, the second with half the span of the first. The value
comes from the finer one, and their difference gives the estimate of its error. If that error is
too large, the solver calls `improve`, whose usual step is to halve the span once more. (Discrete
claims on a short lattice need no grids at all.) Three things can spoil that simple scheme.

- Jumps. A Fourier series follows them badly, so the atoms of S may be taken out (`exact.py`).
- Corners. Beside one the series converges slowly, so the value is extrapolated (`corners.py`).
- Ripples. Both grids may miss one, so a bound on its size is added to the error (`ripples.py`).
"""

import math
from functools import cached_property

import numpy as np

from riskcalc._checks import Array
from riskcalc._numerics.limits import FUZZ
from riskcalc.algorithms.atoms import likeliest_atoms
from riskcalc.inversion.corners import CLEARANCE, SAFETY, clear_sides, extrapolate, hides_cluster
from riskcalc.inversion.exact import LatticePart, ListedPart
from riskcalc.inversion.fourier import SmoothPart
from riskcalc.inversion.plan import Plan
from riskcalc.inversion.ripples import Ripples
from riskcalc.inversion.survey import Pieces

# The limits that a caller can set on the number of points in a period.
MOST_POINTS = 2**20  # the usual one, at which a grid takes about a second
COARSE_POINTS = 2**14  # for a first look, which lists no atoms
COARSEST_POINTS = 2**13  # for a still quicker one, which does not measure the ripples either

# The fewest and the most points on the first grid.
_FIRST_FEWEST = 2**10
_FIRST_MOST = 2**16
# It may have as few as this if the cap is far past the period, since a claim's grid is then long.
_EVER_FEWEST = 64

# A lattice of up to this many points is used at once. A longer one waits until the grids fail.
QUICK_LATTICE = 2**18
# The same limit when all claims are discrete, for then the lattice needs no series beside it.
_QUICK_DISCRETE_LATTICE = 2**21
# The cost of some work on a grid, counted in points of a lattice.
_DISCRETE_POINT_COST = 16  # of one point of the grid, if all claims are discrete
_MIXED_POINT_COST = 2  # of one point of the grid, if they are not
_ATOM_COST = 60  # of transforming one atom of a claim

# Listed atoms are taken out of the series only if they have this share of the tilted probability.
_WORTH_LISTING = 1e-9
# An atom with less than this share is hidden by round-off.
_HIDDEN = 1e-17
# The most atoms that are taken out.
_MOST_LISTED = 2**16
# If there are no more large atoms than this, we also look for corners just past each of them.
_FEW_ATOMS = 200

# The grids are closing in on a value if halving the span leaves less than this share of the gap.
_CLOSING = 0.9
# An error that says nothing about the value. It is finite, because an infinite one means failure.
_UNKNOWN = 1e300


class Window:
    """The inverse transform of M(s) / s^order near the plan's amount.

    It is the sum of an exact part, for the atoms of S that have been taken out, and of a smooth
    part on a grid of at most `most_points`. Either part may be absent.
    """

    def __init__(self, plan: Plan, most_points: int) -> None:
        self.plan = plan
        self.most_points = most_points
        self.corners = plan.total.corners
        self.exact: LatticePart | ListedPart | None = None
        self.grids: list[SmoothPart] = []  # the coarse one and the fine one
        self.spent = False  # whether `improve` has run out of things to try

        # Which ways of taking out the atoms are open to us? For a continuous severity, such as the
        # lognormal, none is needed, and we go straight to `_start_grids`.
        total = plan.total
        lattice_points = plan.period / plan.step if plan.step else math.inf
        has_atoms = bool((total.atoms <= plan.cap).any())
        cost = _DISCRETE_POINT_COST if total.discrete else _MIXED_POINT_COST
        self._can_use_lattice = lattice_points <= max(most_points * cost, QUICK_LATTICE)
        self._can_list = (
            has_atoms and lattice_points > QUICK_LATTICE and most_points > COARSE_POINTS
        )

        if self._starts_on_lattice(lattice_points):
            self._use_lattice(self._first_size())
        else:
            self._start_grids(self._first_size())

    def read(self, y: Array) -> tuple[Array, Array, Array]:
        """The values at the amounts y, the plan's error, and the grid's error with the ripples'."""
        plan = self.plan
        values = np.zeros(len(y))
        if self.exact and plan.order > 0:  # atoms add nothing to a density
            values += self.exact(y)
        plan_errors = plan.error(y)
        if not self.grids:
            return values, plan_errors, np.zeros(len(y))

        smooth, grid_errors = self._compare_grids(y)
        if plan.order == 0:
            # The plan's error is a probability, which may be spread over as few as eight points.
            plan_errors *= abs(plan.tilt) + 1 / (8 * self.grids[1].span)
        return values + smooth, plan_errors, grid_errors + self._ripples.error(y)

    def improve(self, y: float, allowed: float) -> bool:
        """Take the next step towards an error under `allowed` at y. Say whether there was one."""
        if not self.grids:
            return False
        coarse, fine = self.grids
        finest = self._is_finest

        # If the grids agree, what remains is the bound on the ripples. Measuring them may lower it.
        _, difference = self._compare_grids(np.array([y]))
        only_ripples_left = difference.item() <= allowed or finest
        may_measure = self.most_points > COARSEST_POINTS
        if only_ripples_left and may_measure and self._ripples.survey(y, allowed):
            return True

        # If a fairly fine grid has not been enough, the trouble may be jumps.
        if self._can_list and (fine.size >= COARSE_POINTS or finest) and self._use_list():
            return True
        if self._can_use_lattice and (fine.size >= _FIRST_MOST or finest):
            self._use_lattice(_FIRST_FEWEST if self.plan.cap <= self.plan.period else coarse.size)
            return True

        if finest:
            self.spent = True
            return False

        # The usual step is to halve the span.
        self._set_grids(fine, SmoothPart(self.plan, 2 * fine.size, self.exact))
        return True

    # The two grids

    def _first_size(self) -> int:
        """The number of points on the first grid, which is a power of 2."""
        plan = self.plan
        # To follow exp(tilt x), the span should be at most 1 / |tilt|.
        wanted = np.clip(abs(plan.tilt) * plan.period, _FIRST_FEWEST, _FIRST_MOST)
        size = 2 ** math.ceil(math.log2(wanted))
        # A claim's grid has the same span and goes up to the cap, and it too must be affordable.
        while size > _EVER_FEWEST and size * plan.cap > self.most_points * plan.period:
            size //= 2
        return size

    def _start_grids(self, size: int) -> None:
        coarse = SmoothPart(self.plan, size, self.exact)
        fine = SmoothPart(self.plan, 2 * size, self.exact)
        self._set_grids(coarse, fine)

    def _set_grids(self, coarse: SmoothPart, fine: SmoothPart) -> None:
        self.grids = [coarse, fine]
        self._safe_sides: dict[int, bool] = {}  # the answers of `_may_extrapolate` for these grids
        all_atoms_out = self.exact is not None and self.exact.complete
        self._ripples = Ripples(fine, self._pieces, all_atoms_out)

    @cached_property
    def _pieces(self) -> list[Pieces]:
        return [Pieces.of(X, self.plan) for X in self.plan.total.claims]

    @property
    def _is_finest(self) -> bool:
        """Whether halving the span again would take well over `most_points`."""
        length = max(self.plan.period, self.plan.cap)
        return length / self.grids[1].span > 0.75 * self.most_points

    def _compare_grids(self, y: Array) -> tuple[Array, Array]:
        """The smooth part at y, and its error as judged by the difference between the grids."""
        coarse, fine = self.grids
        # At a jump any two grids agree, as both give its midpoint. So we compare on each side too.
        around = np.concatenate([y, y - coarse.span, y + coarse.span])
        on_coarse = coarse(around).reshape(3, -1)
        on_fine = fine(around).reshape(3, -1)
        values = on_fine[0]
        errors = SAFETY * np.abs(on_fine - on_coarse).max(axis=0)

        for sides in self._sides_to_try(y):
            near = np.flatnonzero(sides)
            if near.size:
                values[near], errors[near] = self._beside_corner(
                    y[near], sides[near], on_coarse[0, near], values[near], errors[near]
                )
        # Very near 0 the grids say nothing. The solver will make a window for so small an amount.
        return values, np.where(y < CLEARANCE * coarse.span, _UNKNOWN, errors)

    # Taking out the atoms

    def _starts_on_lattice(self, lattice_points: float) -> bool:
        """Whether to use the lattice from the start, without first trying the series alone."""
        total = self.plan.total
        if total.discrete and lattice_points <= _QUICK_DISCRETE_LATTICE:
            return True
        is_quick = lattice_points <= max(QUICK_LATTICE, _ATOM_COST * len(total.atoms))
        return self._can_use_lattice and (is_quick or total.rounded)

    def _use_lattice(self, size: int) -> None:
        """Take out every atom, and start again on grids of this size for anything that is left."""
        assert self.plan.step
        self.exact = LatticePart(self.plan, self.plan.step)
        self._can_use_lattice = False
        self._can_list = False
        self.grids = []
        if not self.plan.total.discrete:
            self._start_grids(size)

    def _use_list(self) -> bool:
        """Take out the likeliest atoms, if they matter. Say whether they did."""
        plan = self.plan
        coarse, fine = self.grids
        self._can_list = False
        values, probs, missing = likeliest_atoms(plan.total, plan.x)
        # Each atom's share of the tilted probability is p exp(tilt x) / M(tilt).
        shares = np.exp(np.log(probs) + plan.tilt * values - fine.log_scale)
        if shares[values > 0].sum() < _WORTH_LISTING:
            return False

        how_many = min(np.count_nonzero(shares > _HIDDEN), _MOST_LISTED)
        kept = np.sort(np.argsort(-shares)[:how_many])
        complete = missing < _HIDDEN and len(kept) < _MOST_LISTED
        self.exact = ListedPart(plan, values[kept], probs[kept], complete)

        # An atom plus a continuous claim repeats that claim's corners, moved up by the atom.
        large = values[shares > _WORTH_LISTING]
        if len(large) <= _FEW_ATOMS:
            self.corners = np.unique(np.add.outer(np.append(0, large), self.corners))
        self._start_grids(coarse.size)
        return True

    # Amounts beside a corner

    def _sides_to_try(self, y: Array) -> list[Array]:
        """One or two choices of the side to extrapolate from, with 0 where there is no need."""
        span = self.grids[0].span
        step = self.exact.step if isinstance(self.exact, LatticePart) else None
        sides = clear_sides(y, self.corners, span, step)
        if not self._is_continuous:
            return [sides]
        # At the corner itself, a continuous function can be reached from the left as well.
        just_before = clear_sides(y * (1 - 4 * FUZZ), self.corners, span, step)
        at_corner = (sides > 0) & (just_before < 0)
        return [sides, np.where(at_corner, -1, 0)]

    @property
    def _is_continuous(self) -> bool:
        """Whether the function that the series has to find is sure to have no jumps."""
        if self.plan.order == 0:
            return False
        if self.plan.order == 2:
            return True
        return self.exact.complete if self.exact else not self.plan.total.atoms.size

    def _beside_corner(
        self, y: Array, sides: Array, on_coarse: Array, on_fine: Array, errors: Array
    ) -> tuple[Array, Array]:
        """Values and errors by extrapolation, where that is better than the grids' own."""
        coarse, fine = self.grids
        from_coarse = extrapolate(coarse, y, sides * coarse.span)
        from_fine = extrapolate(fine, y, sides * fine.span)
        new_errors = SAFETY * np.abs(from_fine - from_coarse)
        coarse_gap = np.abs(from_coarse - on_coarse)
        fine_gap = np.abs(from_fine - on_fine)
        better = (new_errors < errors) & (new_errors < fine_gap)

        # The grids' values must be closing in on the extrapolated value. If they are not, it has
        # stepped over a steep stretch. At a jump in a density they never close in, so there we
        # trust it only on the finest grid.
        if self.plan.order == 0:
            better &= self._is_finest
        else:
            better &= fine_gap < _CLOSING * coarse_gap

        for side in np.unique(sides[better]):
            if not self._may_extrapolate(side):
                better &= sides != side
        return np.where(better, from_fine, on_fine), np.where(better, new_errors, errors)

    def _may_extrapolate(self, side: int) -> bool:
        """Whether no severity has a cluster that extrapolation from this side would step over."""
        if side not in self._safe_sides:
            step = side * self.grids[0].span
            claims = zip(self.plan.total.claims, self._pieces, strict=True)
            hidden = any(hides_cluster(X, pieces, self.plan.tilt, step) for X, pieces in claims)
            self._safe_sides[side] = not hidden
        return self._safe_sides[side]
