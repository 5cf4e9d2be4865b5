"""How genetic algorithms choose parents. Weights are (members, runs), results (count, runs)."""

import numpy as np

from swarmgrid.arrays import Array, Index
from swarmgrid.compiling.loops import compiled
from swarmgrid.search import Batch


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
    members = np.empty(pointers.shape, np.int64)
    _read_wheel(weights, pointers, members)
    return members


@compiled
def _read_wheel(weights: Array, pointers: Array, members: Index) -> None:
    ends = np.empty(len(weights))
    for run in range(weights.shape[1]):
        turn = 0.0
        for member in range(len(ends)):
            ends[member] = turn = turn + weights[member, run]
        for n in range(len(pointers)):
            pointer, passed = pointers[n, run] * turn, 0
            for member in range(len(ends) - 1):
                passed += ends[member] <= pointer
            members[n, run] = passed
