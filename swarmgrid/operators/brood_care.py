"""The workers of honey-bee mating optimisation: four mutations that compete for the broods."""

import numpy as np

from swarmgrid.arrays import Array, total
from swarmgrid.operators.mutation import non_uniform_share
from swarmgrid.search import Batch, Points, gather

WORKERS = GAUSSIAN, UNIFORM, BOUNDARY, NON_UNIFORM = range(4)


class Workers:
    def __init__(self, runs: Batch, gauss_sd: float, nu_b: float) -> None:
        self._runs = runs
        self._gauss_sd = gauss_sd
        self._nu_b = nu_b
        # What each worker gained in the last flight.
        self.gains = np.zeros((len(WORKERS), runs.size))

    def care(self, broods: Points, mutations: int, progress: Array | float) -> None:
        """Mutate random genes of random broods one by one, keeping what is not worse.

        Broods do not affect each other, so each takes its next mutation in the same call.
        """
        runs = self._runs
        picked = runs.random.integers(len(broods), mutations)
        counts = np.zeros(broods.f.shape, np.int64)
        np.add.at(counts, (picked, np.arange(runs.size)), 1)
        first = counts.cumsum(axis=0) - counts
        plan = self._plan(mutations, progress)

        self.gains = np.zeros_like(self.gains)
        kinds = np.array(WORKERS)[:, None]
        for turn in range(counts.max()):
            due = turn < counts
            worker, gene, kept, added = gather(plan, (first + turn) * due)
            cell = gene.astype(np.int64)[None]
            x = broods.x.copy()
            np.put_along_axis(x, cell, kept * np.take_along_axis(x, cell, axis=0) + added, axis=0)
            mutants = runs.evaluate(x, due)
            gain = np.maximum(runs.gain(broods, mutants), 0.0)
            accepted = due & runs.not_worse(mutants, broods)
            broods.replace(accepted, mutants)
            credited = accepted[:, None] & (worker[:, None] == kinds)
            self.gains += total(np.where(credited, gain[:, None], 0.0))

    def _plan(self, count: int, progress: Array | float) -> Array:
        """Each mutation's worker, its gene x, and the a and b of the new value a * x + b."""
        random, problem = self._runs.random, self._runs.problem
        limits = weights(self.gains).cumsum(axis=0)
        worker = (random.uniform(count) * limits[-1] >= limits[:-1, None]).sum(axis=0)
        gene = random.integers(problem.dim, count)
        lower, upper = problem.lower[gene], problem.upper[gene]
        bound = np.where(random.chance(0.5, count), lower, upper)
        r = random.uniform(count)
        share = non_uniform_share(r, progress, self._nu_b)
        mutations = {
            GAUSSIAN: (1.0, self._gauss_sd * (upper - lower) * random.normal(count)),
            UNIFORM: (0.0, lower + r * (upper - lower)),
            BOUNDARY: (0.0, bound),
            NON_UNIFORM: (1 - share, share * bound),
        }
        kept, added = (np.choose(worker, terms) for terms in zip(*mutations.values(), strict=True))
        return np.array([worker, gene, kept, added])


def weights(gains: Array) -> Array:
    """4, 3, 2, 1 from the largest gain down; equal gains share their weights."""
    beaten, tied = (gains[:, None] > gains).sum(axis=1), (gains[:, None] == gains).sum(axis=1)
    ranks: Array = beaten + (tied + 1) / 2
    return ranks
