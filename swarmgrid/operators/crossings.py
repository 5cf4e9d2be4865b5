"""Finding the few coordinates that have left the box, so that only they are repaired."""

import numpy as np

from swarmgrid.arrays import Array, Index
from swarmgrid.search import Batch


def crossings(runs: Batch, x: Array) -> tuple[Index, Array]:
    """The flat positions in `x` that are outside the box or NaN, and the bound each crossed."""
    inside = x >= runs.box[0]
    inside &= x <= runs.box[1]
    cells = np.logical_not(inside, out=inside).ravel().nonzero()[0]
    if not len(cells):
        return cells, np.empty(0)
    variable = cells // x[0].size
    bounds = np.fmax(x.take(cells), runs.lower.take(variable))
    return cells, np.minimum(bounds, runs.upper.take(variable), out=bounds)
