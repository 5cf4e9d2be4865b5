"""Where a bee colony's onlookers go (Karaboga 2005)."""

import numpy as np

from swarmgrid.arrays import Array, Index
from swarmgrid.compiling.loops import compiled, lean
from swarmgrid.search import Batch
from swarmgrid.search.cells import by_cell
from swarmgrid.search.sfc64 import State, fill_bits
from swarmgrid.search.streams import comes_up


def place_onlookers(runs: Batch, attraction: Array, laps: int) -> Index:
    """Visit the sources in turn, again and again, until as many onlookers have stopped.

    All runs draw for `laps` rounds. The few that need more go on with their own generators.
    """
    count = len(attraction)
    chosen, placed = np.empty(attraction.shape, np.int64), np.empty(runs.size, np.int64)
    if _visit(attraction, laps, runs.random.half_word_state, chosen, placed):
        for run in (placed < count).nonzero()[0].tolist():
            while placed[run] < count:
                _visit_again(
                    attraction, runs.random.generator(run).random(count), run, chosen, placed
                )
    return chosen


@compiled
def _visit(attraction: Array, laps: int, state: State, chosen: Index, placed: Index) -> bool:
    """Returns whether any run has onlookers left."""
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

    any_left = False
    for run in range(runs):
        onlooker, source = np.uintp(0), 0
        for visit in range(len(stops)):
            chosen[onlooker, run] = source
            onlooker += np.uintp(stops[visit, run])
            source = source + 1 if source + 1 < count else 0
            if onlooker == np.uintp(count):
                break
        placed[run] = onlooker
        any_left |= placed[run] < count
    return any_left


@lean
def _visit_again(attraction: Array, draws: Array, run: int, chosen: Index, placed: Index) -> None:
    """One more lap of one run. If no source has a chance, they all do."""
    hopeless = True
    for source in range(len(draws)):
        hopeless &= attraction[source, run] == 0
    for source in range(len(draws)):
        if placed[run] < len(draws) and (hopeless or draws[source] < attraction[source, run]):
            chosen[placed[run], run] = source
            placed[run] += 1
