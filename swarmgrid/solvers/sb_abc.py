"""Brajević (2021), Mathematics 9(11):1211: shuffle-based ABC for integer and minimax problems."""

from dataclasses import dataclass

import numpy as np

from swarmgrid.arrays import Array, Index, Mask
from swarmgrid.compiling.loops import compiled
from swarmgrid.operators.bee_colony import Hive, Move
from swarmgrid.search import Batch, PerRun, param
from swarmgrid.search.placing import LOWER, UPPER, clipped
from swarmgrid.solvers.abc_mr import RateColony


@dataclass(frozen=True)
class SBABC(RateColony):
    """Bee colony with guided onlookers and shuffled coordinates (Brajević 2021)."""

    name = "sb_abc"

    limit: int = param(50, at_least=1, doc="failures after which a source is given up")
    guided: bool = param(True, doc="draw onlookers towards the best point; False is SB-ABC1")
    c: PerRun = param(1.5, at_least=0, doc="strongest pull towards the best point")
    shuffle: bool = param(True, doc="shuffle candidates' coordinates; False is SB-ABC2")
    rppi: int = param(3, at_least=1, doc="candidates are shuffled in every rppi-th cycle")
    shuffle_mode: str = param(
        "overwrite",
        choices=("overwrite", "permute"),
        doc="copy coordinates in place, as the paper's pseudo-code, or permute them, as its text",
    )

    def move(self, runs: Batch, hive: Hive, onlookers: bool) -> Move:
        if onlookers and self.guided:
            move = self._guided_move(runs, hive)
        else:
            move = super().move(runs, hive, onlookers)
        if not self.shuffle or hive.cycle % self.rppi:
            return move
        q = runs.random.permutation(runs.dim, len(hive.sources))
        overwrite = self.shuffle_mode == "overwrite"

        def shuffled(own: Array, partner: Array, bees: slice) -> Array:
            candidates = move(own, partner, bees)
            shuffle(candidates, q, bees.start or 0, overwrite, runs.limits)
            return candidates

        return shuffled

    def _guided_move(self, runs: Batch, hive: Hive) -> Move:
        shape = runs.dim, len(hive.sources)
        moves = runs.random.chance(self.mr, *shape)
        phi = moves * runs.random.signed(*shape)
        psi = moves * runs.random.uniform(*shape) * self.c

        def guided(own: Array, partner: Array, bees: slice) -> Array:
            _guided_step(own, partner, hive.best.x, phi, psi, bees.start or 0)
            return partner

        return guided

    def scout(self, runs: Batch, hive: Hive, due: Mask | bool = True) -> None:
        if self.guided:  # first, since the scout may give up the best source
            runs.keep_better(hive.best, runs.best_of(hive.sources))
        super().scout(runs, hive, due)

    def trial_limit(self, dim: int) -> int:
        return self.limit

    def validate(self) -> None:
        super().validate()
        if not self.guided:
            self.refuse_unused("c", when="guided is False")
        if not self.shuffle:
            self.refuse_unused("rppi", "shuffle_mode", when="shuffle is False")


@compiled
def _guided_step(
    own: Array, partner: Array, best: Array, phi: Array, psi: Array, first_bee: int
) -> None:
    """Eq. 10, into `partner`: v = x + phi * (x - x_k) + psi * (y - x), where y is the best."""
    for j in range(len(own)):
        for i in range(own.shape[1]):
            for r in range(own.shape[2]):
                x, x_k, y, bee = own[j, i, r], partner[j, i, r], best[j, 0, r], first_bee + i
                partner[j, i, r] = x + phi[j, bee, r] * (x - x_k) + psi[j, bee, r] * (y - x)


@compiled
def shuffle(v: Array, q: Index, first_bee: int, overwrite: bool, box: Array) -> None:
    """Clip, then v[j] = v[q[j]] for j = 0, 1, ..; with `overwrite` a step sees the earlier ones."""
    source = np.empty(len(v))
    for i in range(v.shape[1]):
        for r in range(v.shape[2]):
            for j in range(len(v)):
                source[j] = clipped(v[j, i, r], box[LOWER, j], box[UPPER, j])
            for j in range(len(v)):
                v[j, i, r] = source[q[j, first_bee + i, r]]
                if overwrite:
                    source[j] = v[j, i, r]
