"""Where a bee colony's onlookers go (Karaboga 2005)."""

import numpy as np

from swarmgrid.arrays import Array, Index
from swarmgrid.compiling.loops import compiled
from swarmgrid.search import Batch
from swarmgrid.search.streams import comes_up


def place_onlookers(runs: Batch, attraction: Array, laps: int) -> Index:
    """Visit the sources in turn, again and again, until as many onlookers have stopped.

    All runs draw for `laps` rounds. The few that need more go on with their own generators.
    """
    count = len(attraction)
    chosen, placed = np.empty(attraction.shape, np.int64), np.empty(runs.size, np.int64)
    if _visit(attraction, runs.random.half_words(laps * count), chosen, placed):
        for run in (placed < count).nonzero()[0].tolist():
            while placed[run] < count:
                _visit_again(
                    attraction, runs.random.generator(run).random(count), run, chosen, placed
                )
    return chosen


@compiled
def _visit(attraction: Array, draws: Index, chosen: Index, placed: Index) -> bool:
    """Returns whether any run has onlookers left."""
    count, runs = attraction.shape
    stops, usable = np.empty(draws.shape, np.bool_), np.ones(runs, np.bool_)
    chances, flat_stops, flat_draws = attraction.ravel(), stops.ravel(), draws.ravel()
    for lap in range(0, draws.size, attraction.size):
        for n in range(attraction.size):
            flat_stops[np.uintp(lap + n)] = comes_up(chances[n], flat_draws[np.uintp(lap + n)])
    for source in range(count):
        for run in range(runs):
            usable[run] &= attraction[source, run] >= 0  # a source that gave NaN spoils them all

    any_left = False
    for run in range(runs):
        onlooker, source = np.uintp(0), 0
        for visit in range(len(draws)):
            chosen[onlooker, run] = source
            onlooker += np.uintp(stops[visit, run] | ~usable[run])
            source = source + 1 if source + 1 < count else 0
            if onlooker == count:
                break
        placed[run] = onlooker
        any_left |= onlooker < count
    return any_left


@compiled
def _visit_again(attraction: Array, draws: Array, run: int, chosen: Index, placed: Index) -> None:
    """One more lap of one run. If no source has a chance, they all do."""
    hopeless = True
    for source in range(len(draws)):
        hopeless &= attraction[source, run] == 0
    for source in range(len(draws)):
        if placed[run] < len(draws) and (hopeless or draws[source] < attraction[source, run]):
            chosen[placed[run], run] = source
            placed[run] += 1
