"""Yang (2010), Nature-Inspired Metaheuristic Algorithms: the firefly algorithm of his program."""

from dataclasses import dataclass

import numpy as np

from swarmgrid.arrays import total
from swarmgrid.errors import InputError
from swarmgrid.search import Batch, PerRun, Solver, param

_FINAL_NOISE = 1e-4 / 0.9  # the share of alpha that is left after `generations`


@dataclass(frozen=True)
class Firefly(Solver):
    """Firefly algorithm (Yang 2010)."""

    name = "firefly"

    pop: int = param(20, at_least=2, doc="number of fireflies")
    alpha: PerRun = param(0.5, above=0, doc="first size of the random step, in box widths")
    beta0: PerRun = param(1.0, above=0, doc="attraction at distance 0")
    beta_min: PerRun = param(0.2, at_least=0, doc="attraction from far away, at most beta0")
    gamma: PerRun = param(1.0, above=0, doc="how fast attraction fades with squared distance")
    generations: int | None = param(
        None, at_least=1, doc="in how many the random step fades (Yang: 500); None takes the budget"
    )

    def search(self, runs: Batch) -> None:
        swarm = runs.evaluate(runs.uniform(self.pop))
        for done in runs.iterations():
            frozen = runs.sorted(swarm)
            x = frozen.x.copy()
            progress = runs.spent if self.generations is None else (done + 1) / self.generations
            noise = 0.5 * self.alpha * _FINAL_NOISE**progress * runs.width
            for k in range(self.pop - 1):
                light, dimmer = slice(k, k + 1), slice(k + 1, None)
                move = frozen.x[:, light] - x[:, dimmer]
                fading = np.exp(-self.gamma * total(move * move))
                move *= self.beta_min + (self.beta0 - self.beta_min) * fading
                move += noise * runs.random.signed(*move.shape[:2])
                move *= runs.better(frozen[light], frozen[dimmer])
                x[:, dimmer] += move
            swarm = runs.evaluate(x)

    def validate(self) -> None:
        if self.beta_min > self.beta0:
            raise InputError(
                f"beta_min must be at most beta0 ({self.beta0:g}), not {self.beta_min:g}",
                "beta_min",
            )
