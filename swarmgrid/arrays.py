"""Array types, and the reductions whose result does not depend on the number of columns."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.floating[Any]]
Index: TypeAlias = NDArray[np.integer[Any]]
Mask: TypeAlias = NDArray[np.bool_]


def total(terms: Array) -> Array:
    """The sum over the first axis, always added first to last.

    `terms.sum(axis=0)` adds in another order when there is one column or the array is not in
    C order, which would make a run's last bits depend on its batch.
    """
    if terms.size > len(terms) and terms.flags.c_contiguous:
        result: Array = np.add.reduce(terms, axis=0)
    elif len(terms):
        result = np.add.accumulate(terms, axis=0)[-1] + 0.0
    else:
        result = np.zeros(terms.shape[1:])
    return result


def round_half_away(x: Array) -> Array:
    """The nearest whole numbers, with halves away from zero (numpy rounds them to even)."""
    whole = np.trunc(x)
    whole += np.trunc(2 * (x - whole))
    whole += 0.0  # -0.0 becomes 0.0
    return whole
