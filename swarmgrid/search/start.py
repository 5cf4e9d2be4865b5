"""`x0`, which is the first evaluation of every run, whatever the solver proposes."""

import numpy as np

from swarmgrid.arrays import Array, Mask, round_half_away
from swarmgrid.problems import Problem

# Of a variable's size. Libraries scale a point to the unit box and back, which moves its last bits.
_SAME = 1e-14


def settle_on_start(problem: Problem, first: Array, eligible: Mask) -> Mask:
    """Which runs begin with `x0`. `first` is (variables, runs), and is made exact for those."""
    assert problem.x0 is not None
    x0, integer = problem.x0[:, None], problem.integer[:, None]
    size = np.maximum(np.abs(problem.lower), np.abs(problem.upper))[:, None]
    near = np.where(integer, round_half_away(first) == x0, np.abs(first - x0) <= _SAME * size)
    begin: Mask = near.all(axis=0) & eligible
    np.copyto(first, x0, where=begin & ~integer)
    return begin
