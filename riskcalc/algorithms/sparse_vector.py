"""The sparse vector method of chapter 3, for a compound Poisson sum with few claim amounts."""

import math

import numpy as np

from riskcalc._checks import Array, usage
from riskcalc._numerics.products import check_work, convolve
from riskcalc.algorithms.convolution import certain_zero
from riskcalc.algorithms.grid import Grid
from riskcalc.claims import Lattice, LossLike
from riskcalc.counts import CountLike, Poisson, as_count

# These two serve only to estimate the work, so that a hopeless call is refused at once.
_POISSON_TAIL = 200  # about this many Poisson probabilities past the mean are above 0 as floats
_SLOWNESS = 20  # a product here takes about as long as this many in one large convolution


@usage("Write rc.sparse_vector(N, X): first the number of claims, then the claim size")
def sparse_vector(N: CountLike, X: LossLike, size: int | None = None) -> Lattice:
    r"""The distribution of S as that of :math:`x_1 N_1 + \dots + x_m N_m`, for a Poisson count.

    The number :math:`N_i` of claims of amount :math:`x_i` is Poisson with mean
    :math:`\lambda P(X = x_i)`, and these counts are independent. The method needs one
    convolution for each amount, so it suits claims with few amounts.

    Parameters
    ----------
    N : Poisson
        The number of claims, or frequency.
    X : Lattice or dict
        The claim size, or severity, on a grid.
    size : int, optional
        The number of points, as in `convolution`.

    Notes
    -----
    This is the algorithm of Section 3.3 in chapter 3. It rests on equation (3.1) and Theorem 3.2.

    `riskcalc.simple.sparse_vector` needs amounts that are positive whole numbers, and it multiplies
    by all the zeros in each sparse vector. This function takes any span and claims of 0, and skips
    the zeros. It also chooses the size, and reports the probability past the grid as the result's
    `tail`.

    References
    ----------
    Bowers et al. (1997), Actuarial Mathematics, section 12.4.

    Examples
    --------
    >>> import riskcalc as rc
    >>> X = rc.Lattice([0, 0.25, 0.375, 0.375])
    >>> rc.sparse_vector(rc.Poisson(0.8), X).pmf([0, 1, 2]).round(6)
    array([0.449329, 0.089866, 0.143785])
    """
    count = as_count(N)
    if not isinstance(count, Poisson):
        raise ValueError(
            f"N must be Poisson, not {count}: for no other count are the numbers of claims of "
            "each amount independent. Use rc.panjer or rc.fft"
        )
    grid = Grid(count, X, size)  # check X, and choose the number of points
    f = grid.X.probs
    size = grid.size
    amounts = np.flatnonzero(f[1:size]) + 1  # the claim amounts that fit on the grid, in spans
    # The work depends on how many terms of each sparse vector are on the grid and above 0.
    terms = np.minimum(size / amounts, count.lam + _POISSON_TAIL)
    check_work(_SLOWNESS * float(size) * terms.sum())

    # Before any term is added the sum is 0. It stays on the grid only in a year that has no
    # claim larger than the grid, so we start from the probability of such a year.
    too_large = f[size:].sum() + grid.X.tail
    g = np.exp(-count.lam * too_large) * certain_zero(size)

    for amount in amounts:
        # Step 1: the number of claims of this amount is Poisson.
        number_of_claims = Poisson(count.lam * f[amount])
        # Step 2: their sum is n times the amount with probability P(n claims).
        n = np.arange(math.ceil(size / amount))
        weights = number_of_claims.pmf(n)
        # Step 3: add this term to the sum.
        g = _add_multiples(g, int(amount), weights)
    return grid.result(g)


def _add_multiples(g: Array, amount: int, weights: Array) -> Array:
    """The convolution of g with the sparse vector that has weights[n] at the point n * amount.

    Point k of the result is the sum over n of weights[n] g[k - n * amount]. There are two ways
    to arrange that sum, and we take the one with the shorter loop.
    """
    size = len(g)
    result = np.zeros(size)
    if amount < np.count_nonzero(weights):
        # Only points that are a multiple of `amount` apart affect each other, so each such
        # strand of points is an ordinary convolution with the weights.
        for start in range(amount):
            strand = g[start::amount]
            result[start::amount] = convolve(strand, weights, len(strand))
    else:
        # Add one shifted copy of g for each possible number of claims.
        for n in np.flatnonzero(weights):
            shift = n * amount
            result[shift:] += weights[n] * g[: size - shift]
    return result
