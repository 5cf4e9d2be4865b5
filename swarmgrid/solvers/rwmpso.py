"""Petalas, Parsopoulos & Vrahatis (2007), Annals of Operations Research 156: memetic swarms."""

from dataclasses import dataclass

import numpy as np

from swarmgrid.arrays import Mask, total
from swarmgrid.errors import InputError
from swarmgrid.operators.particle_swarm import ConstrictedSwarm, Swarm, check_radius, topology_param
from swarmgrid.search import Batch, PerRun, Points, param


@dataclass(frozen=True)
class RWMPSO(ConstrictedSwarm):
    """Particle swarm whose bests take random walks (Petalas et al. 2007)."""

    name = "rwmpso"
    reconstruction = True

    topology: str = topology_param()
    scheme: str = param("best", choices=("best", "random", "both"), doc="which bests walk")
    prob: float = param(0.1, at_least=0, at_most=1, doc="chance of a walk, unless scheme is best")
    freq: int = param(1, at_least=1, doc="iterations from one round of walks to the next")
    walk_step: PerRun = param(1.0, above=0, doc="length of a walk's first step")
    walk_iters: int = param(5, at_least=1, doc="trials in a walk")

    def search(self, runs: Batch) -> None:
        swarm = Swarm(runs, self.pop)
        for iteration in runs.iterations():
            self.steer(swarm, swarm.v, self.topology)
            swarm.fly()
            if (iteration + 1) % self.freq == 0:
                self._refine(runs, swarm.bests)

    def _refine(self, runs: Batch, bests: Points) -> None:
        leader = runs.argbest(bests)
        if self.scheme == "best":
            walker = bests.take(leader)
            self._walk(runs, walker)
            bests.put(leader, walker)
        else:
            chosen = runs.random.chance(self.prob, self.pop)
            if self.scheme == "both":
                chosen |= np.arange(self.pop)[:, None] == leader
            self._walk(runs, bests, chosen)

    def _walk(self, runs: Batch, walkers: Points, where: Mask | None = None) -> None:
        """A random walk with direction exploitation: a direction is kept while it succeeds."""
        step = np.full(walkers.f.shape, self.walk_step)
        improved = np.zeros(step.shape, bool)
        direction = np.zeros(walkers.x.shape)
        for _ in range(self.walk_iters):
            fresh = runs.random.normal(runs.dim, len(walkers))
            direction = np.where(improved, direction, fresh / np.sqrt(total(fresh * fresh)))
            trials = runs.evaluate(walkers.x + step * direction, where)
            worse = runs.better(walkers, trials)
            improved = runs.keep_better(walkers, trials)
            step = np.where(improved, self.walk_step, np.where(worse, step / 2, step))

    def validate(self) -> None:
        check_radius(self.topology, self.radius)
        if self.scheme == "best" and self.prob != self.defaults()["prob"]:
            raise InputError('prob has no effect unless scheme is "random" or "both"', "prob")

    def points_per_call(self, dim: int) -> float:
        walkers = (self.scheme != "random") + (self.scheme != "best") * self.prob * self.pop
        trials = self.walk_iters / self.freq
        return (self.pop + walkers * trials) / (1 + trials)
