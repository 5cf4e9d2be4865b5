"""The cycle that all artificial bee colonies share (Karaboga 2005)."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar, TypeAlias

import numpy as np

from swarmgrid.arrays import Array, Index, Mask
from swarmgrid.compiling.loops import compiled, inlined, lean
from swarmgrid.errors import InputError
from swarmgrid.operators.onlookers import place_onlookers
from swarmgrid.search import Batch, PerRun, Points, Solver, param
from swarmgrid.search.cells import by_cell
from swarmgrid.search.placing import LOWER, UPPER, clipped
from swarmgrid.search.sfc64 import State, fill_bits
from swarmgrid.search.streams import integer_below

# Makes candidates in the box from the sources' positions, for the bees from a number on. It gets
# the cells of each bee's own source and of its partner's, as (2, bees, runs); see `search.cells`.
Move: TypeAlias = Callable[[Array, Index, int], Array]


def colony_param(default: int) -> Any:
    return param(default, at_least=4, doc="number of bees, even; half as many food sources")


def update_param(default: str) -> Any:
    doc = "evaluate a phase's candidates together, or let each replace its source at once"
    return param(default, choices=("parallel", "sequential"), doc=doc)


@dataclass
class Hive:
    sources: Points
    trials: Index  # failures since each source last improved
    best: Points | None = None  # as of the last cycle, in the colonies that are guided by it
    cycle: int = 0


@dataclass(frozen=True)
class BeeColony(Solver):
    """A subclass says how bees move, and may change where onlookers go and when scouts fly."""

    # Laps of the sources that nearly always place all onlookers.
    usual_laps: ClassVar[int] = 10

    colony: int = colony_param(20)
    update: str = update_param("sequential")

    def search(self, runs: Batch) -> None:
        sources = runs.evaluate(runs.uniform(self.colony // 2))
        hive = Hive(sources, np.zeros(sources.f.shape, np.int64))
        period = np.ravel(self.scout_period(runs.dim))
        common_period = math.gcd(*map(int, period))
        for hive.cycle in runs.iterations():
            self._fly(runs, hive, self.move(runs, hive, onlookers=False))
            chosen = place_onlookers(runs, self.attraction(runs, sources), self.usual_laps)
            self._fly(runs, hive, self.move(runs, hive, onlookers=True), chosen)
            if (hive.cycle + 1) % common_period == 0:
                self.scout(runs, hive, due=(hive.cycle + 1) % period == 0)

    def move(self, runs: Batch, hive: Hive, onlookers: bool) -> Move:
        """Draw what one phase needs to make its candidates."""
        raise NotImplementedError

    def trial_limit(self, dim: int) -> PerRun:
        raise NotImplementedError

    def scout_period(self, dim: int) -> PerRun:
        """The number of cycles from one scout to the next."""
        return 1

    def attraction(self, runs: Batch, sources: Points) -> Array:
        """The chance that a passing onlooker stops at each source."""
        chances = np.empty(sources.f.shape)
        _relative_fitness(runs.scores(sources), chances)
        return chances

    def scout(self, runs: Batch, hive: Hive, due: Mask | bool = True) -> None:
        """Give up the source with the most failures, if they exceed the limit."""
        exhausted = (hive.trials.max(axis=0) > self.trial_limit(runs.dim)) & due & runs.live
        if exhausted.any():
            source = hive.trials.argmax(axis=0, keepdims=True)
            found = runs.evaluate(runs.uniform(1, where=exhausted), exhausted)
            hive.sources.put(source, found, exhausted)
            hive.trials[source[0, exhausted], exhausted] = 0

    def _fly(self, runs: Batch, hive: Hive, move: Move, chosen: Index | None = None) -> None:
        """One phase: a bee per source, or onlookers at the sources that they have `chosen`."""
        sources, trials = hive.sources, hive.trials
        pairs = np.empty((2, *trials.shape), np.uintp)
        _pair_up(chosen, runs.random.apart("partners").word_state, pairs)
        if self.update == "parallel":
            candidates = runs.evaluate(move(sources.x, pairs, 0), inside=True)
            if chosen is None:
                _count_failures(trials, pairs, runs.keep_better(sources, candidates))
            else:
                _count_failures(trials, pairs, runs.challenge(sources, chosen, candidates))
            return
        in_turn = pairs.swapaxes(0, 1)[:, :, None].copy()
        visited = in_turn[:, 0].astype(int) // runs.size
        for bee, (pair, at) in enumerate(zip(in_turn, visited, strict=True)):
            candidate = runs.evaluate(move(sources.x, pair, bee), inside=True)
            _count_failures(trials, pair, runs.challenge(sources, at, candidate))

    def validate(self) -> None:
        if self.colony % 2:
            raise InputError(f"colony must be even, not {self.colony}", "colony")

    def population(self, dim: int) -> int:
        return self.colony

    def points_per_call(self, dim: int) -> float:
        return self.colony // 2 if self.update == "parallel" else 1


@inlined
def fitness(f: float) -> float:
    return 1 + abs(f) if f < 0 else 1 / (1 + f)


def step_from_partner(runs: Batch, phi: Array) -> Move:
    """With a factor for each variable of each bee."""

    def move(x: Array, pairs: Index, first_bee: int) -> Array:
        candidates = np.empty((len(x), *pairs.shape[1:]))
        _step(x, pairs, phi, first_bee, runs.limits, candidates)
        return candidates

    return move


@lean
def _step(sources: Array, pairs: Index, phi: Array, first_bee: int, box: Array, v: Array) -> None:
    """v = x_i + phi * (x_i - x_k)."""
    x = by_cell(sources)
    for j in range(len(x)):
        for bee in range(v.shape[1]):
            for run in range(v.shape[2]):
                x_i, x_k = x[j, pairs[0, bee, run]], x[j, pairs[1, bee, run]]
                moved = x_i + phi[j, first_bee + bee, run] * (x_i - x_k)
                v[j, bee, run] = clipped(moved, box[LOWER, j], box[UPPER, j])


@compiled
def _pair_up(chosen: Index | None, state: State, pairs: Index) -> None:
    """The cells of each bee's source, and of any one of the other sources."""
    _, count, runs = pairs.shape
    draws = np.empty((count, runs), np.int32)
    fill_bits(state, draws)
    for bee in range(count):
        for run in range(runs):
            pairs[0, bee, run] = (bee if chosen is None else chosen[bee, run]) * runs + run
    own, other, words = by_cell(pairs)[0], by_cell(pairs)[1], by_cell(draws)
    for n in range(len(own)):
        further = np.int64(own[n]) + (1 + integer_below(count - 1, words[n])) * runs
        other[n] = further - len(own) if further >= len(own) else further


@lean
def _count_failures(trials: Index, pairs: Index, improved: Mask) -> None:
    """Each visit counts, and a source that any of them improved starts again from 0."""
    failures, fresh = by_cell(trials), by_cell(improved)
    for cell in by_cell(pairs)[0]:
        failures[cell] += 1
    for cell in range(len(failures)):
        failures[cell] = 0 if fresh[cell] else failures[cell]


@lean
def _relative_fitness(scores: Array, chances: Array) -> None:
    """p = 0.1 + 0.9 * fitness / highest fitness."""
    for run in range(scores.shape[1]):
        highest = 0.0
        for source in range(len(scores)):
            chances[source, run] = fitness(scores[source, run])
            highest = max(highest, chances[source, run])
        for source in range(len(scores)):
            chances[source, run] = 0.1 + 0.9 * (chances[source, run] / highest)
