"""The cycle that all artificial bee colonies share (Karaboga 2005)."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, TypeAlias

import numpy as np

from swarmgrid.arrays import Array, Index, Mask
from swarmgrid.compiling.loops import compiled, inlined
from swarmgrid.errors import InputError
from swarmgrid.operators.onlookers import place_onlookers
from swarmgrid.search import Batch, PerRun, Points, Solver, param
from swarmgrid.search.cells import by_cell, cells_of, take_cells
from swarmgrid.search.streams import integer_below

# Makes the candidates of some bees from their sources and their partners, which it may overwrite.
Move: TypeAlias = Callable[[Array, Array, slice], Array]


def colony_param(default: int) -> Any:
    return param(default, at_least=4, doc="number of bees, even; half as many food sources")


def update_param(default: str) -> Any:
    doc = "evaluate a phase's candidates together, or let each replace its source at once"
    return param(default, choices=("parallel", "sequential"), doc=doc)


@dataclass
class Hive:
    sources: Points
    trials: Index  # failures since each source last improved
    best: Points  # as of the last cycle, for the colonies that are `guided` by it
    cycle: int = 0

    @cached_property
    def employed(self) -> Index:
        """The source of each employed bee."""
        return np.repeat(np.arange(len(self.sources))[:, None], self.trials.shape[1], axis=1)


@dataclass(frozen=True)
class BeeColony(Solver):
    """A subclass says how bees move, and may change where onlookers go and when scouts fly."""

    # Laps of the sources that nearly always place all onlookers.
    usual_laps: ClassVar[int] = 10

    colony: int = colony_param(20)
    update: str = update_param("sequential")

    def search(self, runs: Batch) -> None:
        sources = runs.evaluate(runs.uniform(self.colony // 2))
        hive = Hive(sources, np.zeros(sources.f.shape, np.int64), runs.best_of(sources))
        period = np.ravel(self.scout_period(runs.dim))
        common_period = math.gcd(*map(int, period))
        for hive.cycle in runs.iterations():
            self._fly(runs, hive, self.move(runs, hive, onlookers=False), hive.employed)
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

    def _fly(self, runs: Batch, hive: Hive, move: Move, chosen: Index) -> None:
        """One phase: each bee tries a neighbour of the source that it has `chosen`."""
        sources, count = hive.sources, len(chosen)
        draws = runs.random.apart("partners").words(count)
        block = count if self.update == "parallel" else 1
        shape = runs.dim, block, runs.size
        for first in range(0, count, block):
            bees = slice(first, first + block)
            own, partner, at = np.empty(shape), np.empty(shape), chosen[bees]
            _fetch_pairs(sources.x, at, draws[bees], own, partner)
            candidates = runs.evaluate(move(own, partner, bees))
            _count_failures(hive.trials, at, runs.challenge(sources, at, candidates))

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


def step_from_partner(phi: Array) -> Move:
    """v = x + phi * (x - partner), with a factor for each variable of each bee."""

    def move(own: Array, partner: Array, bees: slice) -> Array:
        _step(own, partner, phi, bees.start or 0)
        return partner

    return move


@compiled
def _step(x: Array, partner: Array, phi: Array, first_bee: int) -> None:
    for j in range(len(x)):
        for i in range(x.shape[1]):
            for r in range(x.shape[2]):
                distance = x[j, i, r] - partner[j, i, r]
                partner[j, i, r] = x[j, i, r] + phi[j, first_bee + i, r] * distance


@compiled
def _fetch_pairs(x: Array, chosen: Index, draws: Index, own: Array, partner: Array) -> None:
    """Each bee's source, and any of the other sources."""
    sources = x.shape[1]
    others = np.empty_like(chosen)
    flat_others, flat_chosen, flat_draws = others.ravel(), chosen.ravel(), draws.ravel()
    for n in range(chosen.size):
        further = flat_chosen[n] + 1 + integer_below(sources - 1, flat_draws[n])
        flat_others[n] = further - sources if further >= sources else further
    take_cells(by_cell(x), cells_of(chosen, sources), by_cell(own))
    take_cells(by_cell(x), cells_of(others, sources), by_cell(partner))


@compiled
def _count_failures(trials: Index, chosen: Index, wins: Mask) -> None:
    """Each visit counts, and a source that any of them improved starts again from 0."""
    cells, flat_trials, flat_wins = cells_of(chosen, len(trials)), trials.ravel(), wins.ravel()
    for cell in cells:
        flat_trials[cell] += 1
    for n, cell in enumerate(cells):
        flat_trials[cell] *= not flat_wins[n]


@compiled
def _relative_fitness(scores: Array, chances: Array) -> None:
    """p = 0.1 + 0.9 * fitness / highest fitness."""
    for run in range(scores.shape[1]):
        highest = 0.0
        for source in range(len(scores)):
            chances[source, run] = fitness(scores[source, run])
            highest = max(highest, chances[source, run])
        for source in range(len(scores)):
            chances[source, run] = 0.1 + 0.9 * (chances[source, run] / highest)
