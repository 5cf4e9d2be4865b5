"""How genetic algorithms choose parents. Weights are (members, runs), results (count, runs)."""

import numpy as np

from swarmgrid.arrays import Array, Index
from swarmgrid.search import Batch, gather


def roulette(runs: Batch, weights: Array, count: int) -> Index:
    """Independent draws in proportion to the weights."""
    return _under_pointers(weights, runs.random.uniform(count))


def universal_sampling(runs: Batch, weights: Array, count: int) -> Index:
    """One spin of a wheel with evenly spaced pointers (Baker 1987), in random order."""
    pointers = (runs.random.permutation(count) + runs.random.uniform(1)) / count
    return _under_pointers(weights, pointers)


def binary_tournament(runs: Batch, members: int, count: int) -> Index:
    """The better of two random members of a population that is sorted best first."""
    winners: Index = runs.random.integers(members, 2, count).min(axis=0)
    return winners


def _under_pointers(weights: Array, pointers: Array) -> Index:
    """The member whose stretch of the wheel holds each pointer, given as a share of a turn."""
    ends = weights.cumsum(axis=0)
    pointers = pointers * ends[-1]
    # A bisection, since numpy's searchsorted takes only one wheel at a time.
    member, span = np.zeros(pointers.shape, np.int64), len(weights)
    while span > 1:
        half = span // 2
        member += half * (gather(ends, member + (half - 1)) <= pointers)
        span -= half
    return member
