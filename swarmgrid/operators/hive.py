"""A bee colony's state, and the two forms in which its bees' moves can be written."""

import copy
from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from swarmgrid.arrays import Array, Index
from swarmgrid.search import Batch, Points, gather
from swarmgrid.search.placing import LOWER, UPPER

# For numpy: from the sources of some bees and their partners', those bees' candidates.
Move: TypeAlias = Callable[[Array, Array, slice], Array]

# For compiled loops: fills the hive's `candidates`, inside the box, for the bees from this number
# on. Called for the first bee, it draws what the whole phase needs.
Filler: TypeAlias = Callable[[int], None]


class Hive:
    """`candidates` has room for those bees that move at the same time."""

    def __init__(self, sources: Points, candidates: Array) -> None:
        count, runs = sources.f.shape
        self.sources = sources
        self.trials = np.zeros((count, runs), np.int64)  # failures since a source last improved
        self.best: Points | None = None  # as of the last cycle, if the colony is guided by it
        self.cycle = 0
        self.employed = np.arange(count).repeat(runs).reshape(count, runs)  # each bee's source
        # The cell of each bee's own source and of its partner's; see `search.cells`.
        self.pairs: Index = np.empty((2, count * runs), np.uintp)
        self.candidates = candidates


def as_filler(runs: Batch, hive: Hive, phase: Callable[[], Move]) -> Filler:
    """`phase` gives the move of each phase."""
    hive.best = hive.best or runs.best_of(hive.sources)
    moves: list[Move] = []

    def fill(first_bee: int) -> None:
        if first_bee == 0:
            moves[:] = [phase()]
        bees = slice(first_bee, first_bee + hive.candidates.shape[1])
        pairs = hive.pairs.astype(int).reshape(2, -1, runs.size)[:, bees] // runs.size
        own, partner = (gather(hive.sources.x, sources) for sources in pairs)
        hive.candidates[:] = moves[0](own, partner, bees)
        runs.clip(hive.candidates)

    return fill


def as_move(runs: Batch, hive: Hive, filler: Callable[[Batch, Hive], Filler]) -> Move:
    """One phase of a filler, in a hive of its own, which holds the bees' sources, then partners."""
    count, unbounded, own_hive = len(hive.sources), copy.copy(runs), copy.copy(hive)
    unbounded.limits = runs.limits.copy()
    unbounded.limits[LOWER], unbounded.limits[UPPER] = -np.inf, np.inf
    x = np.empty((runs.dim, 2 * count, runs.size))
    own_hive.sources = Points(x, hive.sources.f, hive.sources.violation)
    own_hive.pairs = np.arange(hive.pairs.size, dtype=np.uintp).reshape(2, -1)
    own_hive.candidates = np.empty(hive.candidates.shape)
    fill = filler(unbounded, own_hive)

    def move(own: Array, partner: Array, bees: slice) -> Array:
        x[:, :count][:, bees], x[:, count:][:, bees] = own, partner
        fill(bees.start or 0)
        return own_hive.candidates.copy()

    return move
