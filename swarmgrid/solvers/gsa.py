"""Rashedi, Nezamabadi-pour & Saryazdi (2009), Information Sciences 179: gravitational search."""

from dataclasses import dataclass

import numpy as np

from swarmgrid.arrays import Array, total
from swarmgrid.operators.crossings import crossings
from swarmgrid.search import Batch, PerRun, Points, Solver, gather, param

_SOFTENING = 2.2e-16


@dataclass(frozen=True)
class GSA(Solver):
    """Gravitational search algorithm (Rashedi, Nezamabadi-pour & Saryazdi 2009)."""

    name = "gsa"

    pop: int = param(20, at_least=2, doc="number of agents")
    g0: PerRun = param(100.0, above=0, doc="first gravitational constant")
    decay: PerRun = param(20.0, above=0, doc="gravity falls by exp(-decay) over a run")

    def search(self, runs: Batch) -> None:
        agents = runs.evaluate(runs.uniform(self.pop))
        v = np.zeros_like(agents.x)
        for _ in runs.iterations():
            tau = float(runs.spent.max())  # all runs that go on have spent alike
            gravity = self.g0 * np.exp(-self.decay * runs.spent)  # eq. 28
            attractors = max(1, int(self.pop * (1 - 0.98 * tau) + 0.5))  # eq. 21
            v *= runs.random.uniform(runs.dim, self.pop)
            v += gravity * _field(runs, agents, attractors)  # eq. 11
            x = agents.x + v  # eq. 12
            outside, _bounds = crossings(runs, x)
            x.put(outside, runs.uniform(self.pop).take(outside))
            agents = runs.evaluate(x)


def _field(runs: Batch, agents: Points, attractors: int) -> Array:
    """The acceleration of each agent towards the heaviest, per unit of gravity (eqs. 7 to 10)."""
    scores = runs.scores(agents)
    mass = scores.max(axis=0) - scores  # eq. 15
    mass += mass.max(axis=0) == 0
    mass /= total(mass)  # eq. 16
    field = np.zeros_like(agents.x)
    for heavy in scores.argsort(axis=0, kind="stable")[:attractors, None]:
        pull = gather(agents.x, heavy) - agents.x
        pull *= gather(mass, heavy) / (np.sqrt(total(pull * pull)) + _SOFTENING)
        pull *= runs.random.uniform(runs.dim, len(agents))
        field += pull
    return field
