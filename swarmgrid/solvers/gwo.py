"""Mirjalili, Mirjalili & Lewis (2014), Advances in Engineering Software 69: grey wolves."""

from dataclasses import dataclass

import numpy as np

from swarmgrid.operators.encircling import draw_coefficients, encircle
from swarmgrid.search import Batch, Solver, param

_LEADERS = 3  # alpha, beta and delta


@dataclass(frozen=True)
class GWO(Solver):
    """Grey wolf optimiser (Mirjalili, Mirjalili & Lewis 2014)."""

    name = "gwo"

    pop: int = param(20, at_least=_LEADERS, doc="number of wolves")

    def search(self, runs: Batch) -> None:
        pack = contenders = runs.evaluate(runs.uniform(self.pop))
        for _ in runs.iterations():
            leaders = contenders.take(runs.order(contenders)[:_LEADERS])
            x = np.zeros_like(pack.x)
            for leader in np.split(leaders.x, _LEADERS, axis=1):
                x += encircle(pack.x, leader, *draw_coefficients(runs, runs.dim, self.pop))
            pack = runs.evaluate(x / _LEADERS)
            contenders = leaders.join(pack)
