"""The methods that find the distribution of the aggregate loss S from those of N and X.

The methods of Part I are in `convolution.py`, `sparse_vector.py`, `panjer.py`, `simulation.py` and
`fft.py`, and each has a plain version in `riskcalc.simple`. `plain.py` and `weighted.py` hold two
recursions of chapter 9. The other modules serve these methods, and `Compound`.

grid            checks the arguments of a method on a grid, chooses its size, and wraps its result
routes          the recursion that `panjer` runs for each family of counts
stable_routes   the same for the counts of chapters 9 to 11
total           a sum of independent aggregate losses, with its mgf and P(S = 0)
terms           simplifies such a sum, for example by merging its compound Poisson terms
chernoff        bounds on the tails of S, which tell how long a grid must be
atoms           lists the amounts that have a probability of their own
"""

from riskcalc.algorithms import stable_routes  # noqa: F401 (importing it registers its routes)
from riskcalc.algorithms.convolution import convolution
from riskcalc.algorithms.fft import fft
from riskcalc.algorithms.panjer import panjer
from riskcalc.algorithms.plain import plain_panjer
from riskcalc.algorithms.simulation import simulate
from riskcalc.algorithms.sparse_vector import sparse_vector
from riskcalc.algorithms.weighted import weighted_convolution

__all__ = [
    "convolution",
    "fft",
    "panjer",
    "plain_panjer",
    "simulate",
    "sparse_vector",
    "weighted_convolution",
]
