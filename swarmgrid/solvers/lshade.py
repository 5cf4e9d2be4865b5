"""Tanabe & Fukunaga (2014), IEEE CEC: SHADE with linear population size reduction."""

import math
from dataclasses import dataclass

import numpy as np

from swarmgrid.arrays import Array, Index, Mask
from swarmgrid.operators.differential import binomial_trials, distinct_others
from swarmgrid.operators.success_history import SuccessHistory
from swarmgrid.problems import Problem
from swarmgrid.search import Batch, Solver, gather, param


@dataclass(frozen=True)
class LSHADE(Solver):
    """Adaptive differential evolution, L-SHADE (Tanabe & Fukunaga 2014)."""

    name = "lshade"

    pop_factor: float = param(18.0, above=0, doc="first population size, per variable")
    min_pop: int = param(4, at_least=4, doc="last population size")
    memory: int = param(6, at_least=1, doc="slots in the history of successful F and CR")
    p_best: float = param(0.11, at_least=0, at_most=1, doc="share of members that guide the rest")
    archive_rate: float = param(2.6, at_least=0, doc="replaced parents kept, per member")

    def search(self, runs: Batch) -> None:
        first_pop = self.population(runs.dim)
        members = runs.sorted(runs.evaluate(runs.uniform(first_pop)))
        history = SuccessHistory(runs, self.memory)
        archive = Archive(np.empty((runs.dim, 0, runs.size)), np.zeros(runs.size, np.int64))
        for _ in runs.iterations():
            f, cr = history.draw(len(members))
            mutants = self._mutants(runs, members.x, archive, f)
            trials = runs.evaluate(binomial_trials(runs, members.x, mutants, cr), inside=True)
            improved = runs.better(trials, members)
            history.learn(f, cr, improved, runs.gain(members, trials))

            tau = float(runs.spent.max())  # all runs that go on have spent alike
            pop = _nearest(first_pop + (self.min_pop - first_pop) * tau)
            archive.add(runs, members.x, improved, _nearest(self.archive_rate * pop))
            members.replace(improved | runs.not_worse(trials, members), trials)
            members = members.take(runs.order(members)[:pop])

    def _mutants(self, runs: Batch, x: Array, archive: "Archive", f: Array) -> Array:
        """current-to-pbest/1, v = x + F * (x_p - x + x_a - x_b), for `x` sorted best first."""
        pop = x.shape[1]
        p = runs.random.integers(max(2, _nearest(self.p_best * pop)), pop)
        pools = pop + np.multiply.outer([[0], [1]], archive.count)
        a, b = distinct_others(runs.random, pop, pools)
        mutants = gather(x, p)
        mutants -= x
        mutants += gather(x, a)
        mutants -= gather(np.concatenate([x, archive.x], axis=1), b)
        mutants *= f
        mutants += x
        return mutants

    def refusal(self, problem: Problem) -> str | None:
        if (first_pop := self.population(problem.dim)) >= self.min_pop:
            return None
        return (
            f"pop_factor gives {first_pop} members, fewer than min_pop ({self.min_pop}); "
            "raise pop_factor"
        )

    def population(self, dim: int) -> int:
        return max(1, _nearest(self.pop_factor * dim))

    def points_per_call(self, dim: int) -> float:
        first, last = self.population(dim), self.min_pop
        return (first - last) / math.log(first / last) if first > last else last


@dataclass
class Archive:
    """Parents that were replaced; each run's are the first `count` points of `x`."""

    x: Array
    count: Index

    def add(self, runs: Batch, parents: Array, replaced: Mask, capacity: int) -> None:
        """Take in the `replaced` parents, then drop random points down to `capacity`."""
        held = np.concatenate([np.arange(self.x.shape[1])[:, None] < self.count, replaced])
        lots = np.where(held, runs.random.uniform(len(held)), np.inf)
        kept = lots.argsort(axis=0, kind="stable")[:capacity]
        self.x = np.concatenate([self.x, parents], axis=1)
        self.x = gather(self.x, kept)
        self.count = np.minimum(held.sum(axis=0), capacity)


def _nearest(size: float) -> int:
    return int(size + 0.5)
