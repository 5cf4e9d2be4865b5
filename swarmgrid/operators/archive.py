"""The archive of JADE and its successors: parents that lost (Zhang & Sanderson 2009)."""

import numpy as np

from swarmgrid.arrays import Array, Index, Mask
from swarmgrid.compiling.loops import compiled, lean
from swarmgrid.search import Batch
from swarmgrid.search.cells import by_cell

_NUMBER = 2**32 - 1  # the lower half of a lot, which says whose it is


class Archive:
    """Each run's points are those of `x` at the first `count` of its `places`.

    Every generation shuffles the points, but only their places move. `capacity` is the largest
    that `add` will be given.
    """

    def __init__(self, runs: Batch, capacity: int) -> None:
        self._random = runs.random
        self.x = np.zeros((runs.dim, capacity, runs.size))
        self.places: Index = np.zeros((0, runs.size), np.int64)
        self.count = np.zeros(runs.size, np.int64)

    def add(self, parents: Array, replaced: Mask, capacity: int) -> None:
        """Take in the `replaced` parents, then drop random points down to `capacity`."""
        draws = self._random.words(len(self.places) + len(replaced))
        lots = np.empty(draws.shape[::-1], np.int64)
        _number_lots(draws, self.count, replaced, lots)
        lots.sort()
        self.count = np.minimum(self.count + np.count_nonzero(replaced, axis=0), capacity)
        places = np.zeros((min(len(draws), capacity), len(self.count)), np.int64)
        _admit(lots, self.count, self.places, parents, self.x, places)
        self.places = places


@lean
def _number_lots(draws: Index, count: Index, replaced: Mask, lots: Index) -> None:
    """A lot for each old place and then each parent. Those that stand for no point sort last."""
    old = len(draws) - len(replaced)
    for run in range(len(count)):
        for n in range(len(draws)):
            is_point = n < count[run] if n < old else replaced[n - old, run]
            lots[run, n] = (int(draws[n, run]) << 32) + n if is_point else 2**63 - 1


@compiled
def _admit(lots: Index, count: Index, old: Index, parents: Array, x: Array, places: Index) -> None:
    """The lowest lots stay. An old point keeps its place, and a parent takes a free one."""
    holder = np.empty(x.shape[1], np.int64)
    ranks, moves = np.empty(len(places), np.int64), np.empty((places.size, 2), np.uintp)
    runs, arrivals = len(count), 0
    for run in range(runs):
        for place in range(len(holder)):
            holder[place] = -1
        new = free = 0
        for rank in range(count[run]):
            n = lots[run, rank] & _NUMBER
            if n < len(old):
                places[rank, run], holder[old[n, run]] = old[n, run], rank
            else:
                ranks[new], new = rank, new + 1
        for rank in ranks[:new]:
            while holder[free] >= 0:
                free += 1
            parent = (lots[run, rank] & _NUMBER) - len(old)
            moves[arrivals, 0], moves[arrivals, 1] = parent * runs + run, free * runs + run
            places[rank, run], free, arrivals = free, free + 1, arrivals + 1
    for j in range(len(x)):
        source, target = by_cell(parents)[j], by_cell(x)[j]
        for n in range(arrivals):
            target[moves[n, 1]] = source[moves[n, 0]]
