"""Runarsson & Yao (2005), IEEE Trans. Syst. Man Cybern. C 35(2): search biases.

With `pf=0` it is their over-penalised approach, OPA.
"""

import math
from dataclasses import dataclass

import numpy as np

from swarmgrid.arrays import Array
from swarmgrid.operators.evolution_strategy import (
    adapt,
    lam_param,
    largest_steps,
    mu_param,
    mutate,
    redraw_outside,
)
from swarmgrid.search import Batch, param
from swarmgrid.solvers.sres import SRES


@dataclass(frozen=True)
class ISRES(SRES):
    """Stochastic ranking with differential steps; pf=0 is OPA (Runarsson & Yao 2005)."""

    name = "isres"

    mu: int = mu_param(60, at_least=2)
    lam: int = lam_param(400)
    gamma: float = param(0.85, above=0, doc="length of the differential step")
    alpha: float = param(0.2, above=0, at_most=1, doc="share of a step's change that is kept")

    def breed(self, runs: Batch, parents: Array, steps: Array) -> tuple[Array, Array]:
        leaders, others = np.s_[:, : self.mu - 1], np.s_[:, self.mu - 1 :]
        children, tried = np.empty_like(parents), steps.copy()
        towards_best = parents[:, :1] - parents[:, 1 : self.mu]
        children[leaders] = parents[leaders] + self.gamma * towards_best
        rate = self.learning_rate(runs.dim)
        tried[others] = adapt(runs, steps[others], largest_steps(runs), rate, rate)
        children[others] = mutate(runs, parents[others], tried[others])
        redraw_outside(runs, children, parents, tried)
        return children, steps + self.alpha * (tried - steps)

    def learning_rate(self, dim: int) -> float:
        """The phi at which smoothed steps grow as fast, on average, as plain ones do at `phi`."""
        chi = 1 / (2 * dim) + 1 / (2 * math.sqrt(dim))
        return math.sqrt(2 / chi * math.log1p(math.expm1(self.phi**2 * chi / 2) / self.alpha))
