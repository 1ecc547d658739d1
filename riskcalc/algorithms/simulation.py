"""The distribution of the aggregate loss by Monte Carlo simulation, as in chapter 6.

The lecture draws one year at a time. Here the numbers of claims of all the years are drawn first.
The claims then form one long sequence, which is drawn in batches and added up year by year.
So a seed gives other years here than in `riskcalc.simple.simulate`, from the same distribution.

The distributions do the drawing, each by its own `_rvs`. That of the Poisson is in
`counts/classical.py`, and that of the lognormal and other named severities is in
`claims/continuous.py`, beside the `_sums` that carries out Lemma 6.2.
"""

import os
import threading
from concurrent.futures import ThreadPoolExecutor
from typing import TYPE_CHECKING

import numpy as np

from riskcalc._checks import MAX_CLAIMS, MAX_POINTS, Array, Seed, generator, usage, whole
from riskcalc.claims import LossLike, Sample, as_claim
from riskcalc.counts import CountLike, as_count
from riskcalc.law import Variable

if TYPE_CHECKING:
    from tqdm import tqdm

_BATCH = 2**18  # claims that one thread holds at once, which take 2 MB
_ROUND = 64  # batches between two updates of the progress bar
_MOST_THREADS = 8  # which also limits the memory that the batches take
_QUIET_SECONDS = 2  # a shorter run shows no progress bar
_SEED_LIMIT = 2**63  # a batch's seed is two whole numbers below this, so no two batches share one


@usage(
    "Write rc.simulate(N, X, size, rng=1), where size is the number of years and rng is the "
    "seed. For draws from one distribution write S.rvs(size, rng=1)"
)
def simulate(
    N: CountLike, X: LossLike, size: int, rng: Seed = None, *, progress: bool = True
) -> Sample:
    """Simulate the aggregate loss of each of `size` years.

    Claims are drawn in batches, so memory grows with the years and not with the claims. Where
    the sum of n claims has a known distribution (gamma and Levy claims, or few distinct amounts),
    it is drawn from that distribution at once. The same seed gives the same sample on any number of
    cores.

    Parameters
    ----------
    N : count
        The number of claims, or frequency.
    X : loss
        The claim size, or severity.
    size : int
        The number of years.
    rng : int or numpy.random.Generator, optional
        The seed, or the source of randomness.
    progress : bool
        Whether a run shows a progress bar once it has lasted two seconds.

    Notes
    -----
    This is the method of Section 6.1 in chapter 6, with the short cut of Lemma 6.2. The named
    families are drawn by NumPy's and SciPy's own methods, which are quicker than inversion.

    `riskcalc.simple.simulate` loops over the years in Python, which is slow, and returns bare
    numbers. This function draws many years at once, on several cores. It returns a `Sample`, which
    gives the standard errors of Theorem 6.3 and the intervals of Theorem 6.4.

    References
    ----------
    Klugman, Panjer and Willmot (2012), Loss Models: From Data to Decisions.

    Examples
    --------
    >>> import riskcalc as rc
    >>> years = rc.simulate(rc.Poisson(10), rc.exponential(mean=5), 10_000, rng=1)
    >>> abs(years.mean() - 50) < 3 * years.mean_stderr()
    True
    """
    count = as_count(N)
    claim = as_claim(X)
    size = whole("size", size, 1, MAX_POINTS)
    rng = generator(rng)
    claims_a_year = min(max(count.mean(), 1), MAX_CLAIMS)
    # Warn if the tail of X is in doubt. The first time, `claims/formulas/` has to examine its sf.
    claim._check_draws(claims_a_year, "the simulation")
    if count.mean() < np.inf:  # otherwise the check must wait for the numbers that are drawn
        _check_claims(size * count.mean())

    # Step 1: draw the number of claims in each year.
    counts = count._rvs(size, rng)
    # Step 2: draw that many claims, and add them.
    losses = random_sums(counts, claim, rng, progress)
    return Sample(losses)._as_aggregate()


def random_sums(
    counts: Array, claim: Variable, rng: np.random.Generator, progress: bool = True
) -> Array:
    """The sum of counts[i] independent claims, for each year i."""
    counts = counts.astype(float)
    at_once = claim._sums(counts, rng)  # None, unless the distribution of such a sum is known
    if at_once is not None:
        return at_once
    _check_claims(counts.sum())
    claims = int(counts.sum())

    # Number the claims through, year after year. Those of years[i] stop just before ends[i].
    # For example, the counts [2, 0, 3] give years = [0, 2] and ends = [2, 5].
    years = np.flatnonzero(counts)
    ends = np.cumsum(counts[years]).astype(np.int64)

    def draw_batch(start: int, seed: Array) -> tuple[Array, Array]:
        """The years that the batch from claim `start` on falls in, and what it adds to each."""
        stop = min(start + _BATCH, claims)
        draws = claim._rvs(stop - start, np.random.Generator(np.random.SFC64(seed)))
        # The batch's first claim belongs to years[first], and its last to years[last].
        first, last = np.searchsorted(ends, [start, stop - 1], side="right")
        # Where each of those years starts within `draws`: in the example, at 0 and at 2.
        year_starts = np.r_[0, ends[first:last] - start]  # np.r_ joins its items into one array
        year_starts = year_starts.astype(np.intp)  # in a browser an index has only 32 bits
        # `reduceat` adds from each start up to the next: draws[0:2], and then draws[2:].
        return years[first : last + 1], np.add.reduceat(draws, year_starts)

    losses = np.zeros(len(counts))
    has_threads = _has_threads()
    threads = min(os.cpu_count() or 1, _MOST_THREADS)
    with _progress_bar(claims, progress, has_threads) as bar, ThreadPoolExecutor(threads) as pool:
        # Each round hands up to _ROUND batches to the threads, and then moves the bar on.
        for done in range(0, claims, _ROUND * _BATCH):
            starts = range(done, min(done + _ROUND * _BATCH, claims), _BATCH)
            # Each batch has a seed of its own, so it does not matter which thread draws it.
            seeds = rng.integers(_SEED_LIMIT, size=(len(starts), 2))
            if has_threads:
                batches = pool.map(draw_batch, starts, seeds)
            else:
                batches = map(draw_batch, starts, seeds)
            for their_years, sums in batches:
                losses[their_years] += sums  # a year's claims may fall in more than one batch
            bar.update(starts.stop - done)
    return losses


def _check_claims(claims: float) -> None:
    """Refuse a simulation that would run for hours."""
    if claims > MAX_CLAIMS:
        raise ValueError(
            f"this needs about {claims:.1e} claims, past the limit of {MAX_CLAIMS:.0e} for a "
            "simulation; use fewer years, or rc.Compound, which needs no sample"
        )


def _has_threads() -> bool:
    """Whether this Python can start a thread. In a browser it cannot."""
    try:
        threading.Thread().start()
    except RuntimeError:
        return False
    return True


def _progress_bar(claims: int, shown: bool, has_threads: bool) -> "tqdm":
    """A bar that counts the claims drawn, and appears only if the run is long."""
    from tqdm import tqdm

    kind: type[tqdm] = tqdm
    if not has_threads:  # tqdm would start a thread to watch the bar, unless its class says not to
        kind = type("ThreadlessBar", (tqdm,), {"monitor_interval": 0})
    return kind(
        total=claims, unit=" claims", unit_scale=True, delay=_QUIET_SECONDS, disable=not shown
    )
