"""Three ways for a real-coded genetic algorithm to make children.

Each takes a population sorted best first, the number of children, and the rates of crossover and
mutation.
"""

import numpy as np

from swarmgrid.arrays import Array
from swarmgrid.operators.mutation import non_uniform
from swarmgrid.operators.parent_selection import binary_tournament, roulette, universal_sampling
from swarmgrid.operators.recombination import blend
from swarmgrid.search import Batch, Points, gather

_GAUSSIAN_WIDTH = 0.1
_NON_UNIFORM_DECAY = 5.0


def blend_and_redraw(runs: Batch, members: Points, count: int, pc: float, pm: float) -> Array:
    """Roulette; a point between the parents; each gene redrawn with chance `pm`."""
    scores = runs.scores(members)
    chosen = roulette(runs, scores.max(axis=0) - scores + 1e-12, 2 * count)
    share = runs.random.uniform(count) * runs.random.chance(pc, count)
    children = blend(members.x, chosen[:count], chosen[count:], share)
    # Rates far below the resolution of `chance` are usual with many variables.
    mutated = runs.random.uniform(runs.dim, count) < pm
    return np.where(mutated, runs.uniform(count), children)


def splice_or_perturb(runs: Batch, members: Points, count: int, pc: float, pm: float) -> Array:
    """Sampling by rank; a share `pc` from one-point crossover, the rest from Gaussian steps."""
    crossed = int(pc * count + 0.5)
    weights = np.ones(members.f.shape) / np.sqrt(np.arange(1, len(members) + 1))[:, None]
    parents = gather(members.x, universal_sampling(runs, weights, count + crossed))
    heads, tails, loners = np.split(parents, [crossed, 2 * crossed], axis=1)
    cut = 1 + runs.random.integers(runs.dim - 1, crossed)
    spliced = np.where(np.arange(runs.dim)[:, None, None] < cut, heads, tails)
    deviation = _GAUSSIAN_WIDTH * runs.width * (1 - runs.spent)
    perturbed = loners + deviation * runs.random.normal(runs.dim, count - crossed)
    return np.concatenate([spliced, perturbed], axis=1)


def extrapolate_and_nudge(runs: Batch, members: Points, count: int, pc: float, pm: float) -> Array:
    """Tournament; each gene on the parents' extended line; with chance `pm` one gene mutates."""
    chosen = binary_tournament(runs, len(members), 2 * count)
    share = (0.5 + 0.75 * runs.random.signed(runs.dim, count)) * runs.random.chance(pc, count)
    children = runs.clip(blend(members.x, chosen[:count], chosen[count:], share))

    gene = runs.random.integers(runs.dim, 1, count)
    old = np.take_along_axis(children, gene, axis=0)
    lower, upper = runs.lower.take(gene), runs.upper.take(gene)
    new = non_uniform(runs, old, lower, upper, runs.spent, _NON_UNIFORM_DECAY)
    np.put_along_axis(children, gene, np.where(runs.random.chance(pm, count), new, old), axis=0)
    return children
