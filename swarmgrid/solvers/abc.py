"""Karaboga & Akay (2011), Applied Soft Computing 11: ABC for constrained problems."""

from dataclasses import dataclass

import numpy as np

from swarmgrid.arrays import Array, Index
from swarmgrid.compiling.loops import compiled, inlined
from swarmgrid.operators.bee_colony import (
    BeeColony,
    Hive,
    Move,
    colony_param,
    fitness,
    update_param,
)
from swarmgrid.search import Batch, PerRun, Points, param
from swarmgrid.search.cells import by_cell, per_cell


@dataclass(frozen=True)
class ABC(BeeColony):
    """Artificial bee colony for constrained problems (Karaboga & Akay 2011)."""

    name = "abc"
    usual_laps = 3

    colony: int = colony_param(40)
    mr: PerRun = param(0.8, at_least=0, at_most=1, doc="chance that a coordinate moves")
    limit_factor: PerRun = param(0.5, above=0, doc="failures allowed, in units of colony * dim")
    spp_factor: PerRun = param(0.5, above=0, doc="cycles between scouts, in units of colony * dim")
    update: str = update_param("parallel")

    def move(self, runs: Batch, hive: Hive, onlookers: bool) -> Move:
        draws = runs.random.apart("steps").half_words(runs.dim + 2, len(hive.trials))

        def move(own: Array, partner: Array, bees: slice) -> Array:
            candidates = np.empty(own.shape)
            _neighbours(own, partner, np.ascontiguousarray(draws[:, bees]), self.mr, candidates)
            return candidates

        return move

    def attraction(self, runs: Batch, sources: Points) -> Array:
        chances = np.empty(sources.f.shape)
        _probabilities(sources.f, sources.violation, chances)
        return chances

    def trial_limit(self, dim: int) -> Array:
        return self._count(self.limit_factor, dim)

    def scout_period(self, dim: int) -> Array:
        return self._count(self.spp_factor, dim)

    def _count(self, factor: PerRun, dim: int) -> Array:
        return np.maximum(np.floor(factor * (self.colony * dim) + 0.5), 1.0)


@compiled
def _neighbours(own: Array, partner: Array, draws: Index, mr: PerRun, candidates: Array) -> None:
    """Eq. 2: v_ij = x_ij + phi_ij * (x_ij - x_kj) if R_j < MR, and otherwise v_ij = x_ij.

    One draw u in (-1, 1) gives both: R_j is |u|, and given R_j < MR, phi = u / MR is in (-1, 1).
    """
    x, x_k, v, u = by_cell(own), by_cell(partner), by_cell(candidates), by_cell(draws)
    dim, bees = x.shape
    rates, over_mr = per_cell(mr, own), np.empty(bees, np.float32)
    moved = np.empty(bees, np.bool_)
    for i in range(bees):
        over_mr[i], moved[i] = 1 / max(rates[i], 1e-12), False
    for j in range(dim):
        for i in range(bees):
            phi = _signed(u[j, i]) * over_mr[i]
            v[j, i] = x[j, i] + phi * (x[j, i] - x_k[j, i]) if abs(phi) <= 1 else x[j, i]
            moved[i] |= abs(phi) <= 1
    for i in range(bees):
        if not moved[i]:  # at least one coordinate moves
            j, phi = u[dim, i] * dim >> 16, _signed(u[dim + 1, i])
            v[j, i] = x[j, i] + phi * (x[j, i] - x_k[j, i])


@inlined
def _signed(half_word: int) -> np.float32:
    return (np.float32(half_word) - np.float32(2**15 - 0.5)) * np.float32(2.0**-15)


@compiled
def _probabilities(f: Array, violation: Array, p: Array) -> None:
    """Eq. 5: p_i = 0.5 + 0.5 * fitness_i / sum(fitness) if source i is feasible.

    Otherwise p_i = 0.5 - 0.5 * violation_i / sum(violation).
    """
    sources, runs = f.shape
    per_fitness, per_violation = np.zeros(runs), np.zeros(runs)
    for i in range(sources):
        for r in range(runs):
            p[i, r] = fitness(f[i, r])
            per_fitness[r] += p[i, r]
            per_violation[r] += violation[i, r]
    for r in range(runs):
        per_fitness[r], per_violation[r] = 0.5 / per_fitness[r], 0.5 / per_violation[r]
    for i in range(sources):
        for r in range(runs):
            if violation[i, r] == 0:
                p[i, r] = 0.5 + p[i, r] * per_fitness[r]
            else:
                p[i, r] = 0.5 - violation[i, r] * per_violation[r]
