"""Parsopoulos & Vrahatis (2005): unified particle swarm optimisation, with mutation (UPSOm)."""

from dataclasses import dataclass

from swarmgrid.operators.particle_swarm import ConstrictedSwarm, Swarm
from swarmgrid.search import Batch, PerRun, param


@dataclass(frozen=True)
class UPSO(ConstrictedSwarm):
    """Unified particle swarm with mutation (Parsopoulos & Vrahatis 2005).

    `mut_mean=1, mut_sd=0` leaves the mutation out.
    """

    name = "upso"
    reconstruction = True

    u: PerRun = param(0.1, at_least=0, at_most=1, doc="share of the global velocity")
    mut_mean: PerRun = param(0.0, doc="mean of the normal factor on the global velocity")
    mut_sd: PerRun = param(0.01, at_least=0, doc="standard deviation of that factor")

    def search(self, runs: Batch) -> None:
        swarm = Swarm(runs, self.pop)
        for _ in runs.iterations():
            in_swarm = self.steer(swarm, swarm.v.copy(), "global")
            in_ring = self.steer(swarm, swarm.v, "ring")
            mutation = self.mut_mean + self.mut_sd * runs.random.normal(runs.dim, self.pop)
            swarm.v = mutation * self.u * in_swarm + (1 - self.u) * in_ring
            swarm.fly()
