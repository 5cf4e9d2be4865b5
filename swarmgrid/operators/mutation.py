"""Non-uniform mutation (Michalewicz 1992), whose steps shrink as a run goes on."""

import numpy as np

from swarmgrid.arrays import Array
from swarmgrid.search import Batch


def non_uniform(
    runs: Batch, gene: Array, lower: Array, upper: Array, progress: Array | float, b: float
) -> Array:
    """Each gene moved a share 1 - r ** ((1 - progress) ** b) of the way to one of its bounds.

    `gene` is (..., runs), and the others broadcast against it. `progress` goes from 0 to 1.
    Every run draws, so call this whatever the batch holds.
    """
    # The sign of one draw picks the bound, and its size is r.
    draws = runs.random.signed(*gene.shape[:-1])
    share = non_uniform_share(np.abs(draws), progress, b)
    moved: Array = gene + share * (np.where(draws < 0, lower, upper) - gene)
    return moved


def non_uniform_share(r: Array, progress: Array | float, b: float) -> Array:
    """How much of the way to its bound a gene moves, for uniform draws `r`."""
    share: Array = 1 - r ** ((1 - progress) ** b)
    return share
