"""The move that grey wolves and whales share (Mirjalili, Mirjalili & Lewis 2014)."""

import numpy as np

from swarmgrid.arrays import Array
from swarmgrid.search import Batch


def draw_coefficients(runs: Batch, *shape: int) -> tuple[Array, Array]:
    """A, uniform between -a and a while a falls from 2 to 0, and C, uniform between 0 and 2."""
    reach = 2 * (1 - runs.spent) * runs.random.signed(*shape)
    return reach, 1 + runs.random.signed(*shape)


def encircle(x: Array, target: Array, reach: Array, emphasis: Array) -> Array:
    """target - A * |C * target - x|."""
    moved: Array = target - reach * np.abs(emphasis * target - x)
    return moved
