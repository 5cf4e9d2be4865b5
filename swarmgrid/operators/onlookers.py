"""Where a bee colony's onlookers go (Karaboga 2005)."""

import numpy as np

from swarmgrid.arrays import Array, Index
from swarmgrid.compiling.loops import compiled, inlined, lean
from swarmgrid.search import Batch
from swarmgrid.search.cells import by_cell
from swarmgrid.search.sfc64 import State, fill_bits
from swarmgrid.search.streams import comes_up


class Onlookers:
    """They visit the sources in turn, again and again, until one has stopped for each source.

    All runs draw for `laps` rounds. The few that need more go on with their own generators.
    """

    def __init__(self, runs: Batch, count: int, laps: int) -> None:
        self._random, self._laps = runs.random, laps
        self._chosen = np.empty((count, runs.size), np.int64)
        self._placed = np.empty(runs.size, np.int64)

    def place(self, attraction: Array) -> Index:
        """The source of each onlooker, in an array that the next call overwrites."""
        chosen, placed = self._chosen, self._placed
        attraction = np.ascontiguousarray(attraction, float)
        if attraction.shape != chosen.shape:
            raise ValueError(f"attraction must be (sources, runs), not {attraction.shape}")
        run = _visit(attraction, self._laps, self._random.half_word_state, chosen, placed)
        while run >= 0:
            draws = self._random.generator(run).random(len(chosen))
            run = _visit_again(attraction, draws, run, chosen, placed)
        return chosen


@compiled
def _visit(attraction: Array, laps: int, state: State, chosen: Index, placed: Index) -> int:
    """Returns the first run that has onlookers left, or -1."""
    count, runs = attraction.shape
    draws = np.empty((laps * count, runs), np.uint16)
    fill_bits(state, draws)
    stops, chances, spoilt = np.empty(draws.shape, np.bool_), by_cell(attraction), False
    for lap in range(0, draws.size, len(chances)):
        luck, stopping = by_cell(draws)[lap:], by_cell(stops)[lap:]
        for n in range(len(chances)):
            stopping[n] = comes_up(chances[n], luck[n])
            spoilt |= not chances[n] >= 0
    for n in range(len(chances) if spoilt else 0):
        if not chances[n] >= 0:  # NaN, from a source that gave NaN: then each gets an onlooker
            for source in range(count):
                stops[source, n % runs] = True

    for run in range(runs):
        onlooker, source = np.uintp(0), 0
        for visit in range(len(stops)):
            chosen[onlooker, run] = source
            onlooker += np.uintp(stops[visit, run])
            source = source + 1 if source + 1 < count else 0
            if onlooker == np.uintp(count):
                break
        placed[run] = onlooker
    return _first_short(placed, count, 0)


@lean
def _visit_again(attraction: Array, draws: Array, run: int, chosen: Index, placed: Index) -> int:
    """One more lap of one run. If no source has a chance, they all do."""
    hopeless = True
    for source in range(len(draws)):
        hopeless &= attraction[source, run] == 0
    for source in range(len(draws)):
        if placed[run] < len(draws) and (hopeless or draws[source] < attraction[source, run]):
            chosen[placed[run], run] = source
            placed[run] += 1
    return _first_short(placed, len(draws), run)


@inlined
def _first_short(placed: Index, count: int, start: int) -> int:
    for run in range(start, len(placed)):
        if placed[run] < count:
            return run
    return -1
