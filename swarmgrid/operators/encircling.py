"""The move that grey wolves and whales share (Mirjalili, Mirjalili & Lewis 2014)."""

import numpy as np

from swarmgrid.arrays import Array
from swarmgrid.search import Batch


def draw_coefficients(runs: Batch, *shape: int) -> tuple[Array, Array]:
    """A, uniform between -a and a while a falls from 2 to 0, and C, uniform between 0 and 2."""
    reach = runs.random.signed(*shape)
    reach *= 2 * (1 - runs.spent)
    emphasis = runs.random.signed(*shape)
    emphasis += 1
    return reach, emphasis


def encircle(x: Array, target: Array, reach: Array, emphasis: Array) -> Array:
    """target - A * |C * target - x|."""
    offset = emphasis * target
    offset -= x
    np.abs(offset, out=offset)
    offset *= reach
    return np.subtract(target, offset, out=offset)
