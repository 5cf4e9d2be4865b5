"""Self-adaptive mutation with a step size per coordinate (Schwefel 1995)."""

import math
from typing import Any

import numpy as np

from swarmgrid.arrays import Array, Index
from swarmgrid.operators.crossings import crossings
from swarmgrid.search import Batch, param

REDRAWS = 10


def mu_param(default: int, at_least: int = 1) -> Any:
    return param(default, at_least=at_least, doc="number of parents")


def lam_param(default: int) -> Any:
    return param(default, at_least=1, doc="children per generation")


def largest_steps(runs: Batch) -> Array:
    return runs.width / math.sqrt(runs.dim)


def for_all(runs: Batch, steps: Array, count: int) -> Array:
    """One step per variable, as the steps of `count` points of every run."""
    return np.tile(steps, (1, count, runs.size))


def adapt(runs: Batch, steps: Array, largest: Array, shared: float = 1, own: float = 1) -> Array:
    """New steps: a log-normal factor per point and one per coordinate, at these learning rates."""
    dim, count, _ = steps.shape
    exponent = runs.random.normal(dim, count)
    exponent *= own / math.sqrt(2 * math.sqrt(dim))
    exponent += runs.random.normal(count) * (shared / math.sqrt(2 * dim))
    adapted: Array = np.exp(exponent, out=exponent)
    adapted *= steps
    return np.minimum(adapted, largest, out=adapted)


def mutate(runs: Batch, x: Array, steps: Array) -> Array:
    moved = runs.random.normal(*x.shape[:-1])
    moved *= steps
    moved += x
    return moved


def redraw_outside(runs: Batch, children: Array, parents: Array, steps: Array) -> Array:
    """Mutate each coordinate that left the box anew, in place; in the end it keeps the parent's."""
    cells = crossings(runs, children)[0]
    # Run by run, since each run draws only as many numbers as it needs itself.
    run = (cells % runs.size).astype(np.uint16)
    by_run = run.argsort(kind="stable")
    cells, run = cells.take(by_run), run.take(by_run)
    variable = cells // children[0].size
    start, step = parents.take(cells), steps.take(cells)
    lower, upper = runs.lower.take(variable), runs.upper.take(variable)
    repaired, left = start.copy(), np.arange(len(cells))
    for _ in range(REDRAWS):
        if not len(left):
            break
        tried = start.take(left) + step.take(left) * _normals(runs, run.take(left))
        inside = (tried >= lower.take(left)) & (tried <= upper.take(left))
        repaired[left.compress(inside)] = tried.compress(inside)
        left = left.compress(~inside)
    children.put(cells, repaired)
    return children


def per_coordinate(array: Array, index: Index) -> Array:
    """From (variables, points, runs), each coordinate of the point that `index` names for it."""
    return np.take_along_axis(array, index, axis=1)


def _normals(runs: Batch, run: Index) -> Array:
    """A draw for each entry of the sorted `run`, from that run's own generator."""
    counts = enumerate(np.bincount(run).tolist())
    generator = runs.random.generator
    return np.concatenate([generator(one).standard_normal(count) for one, count in counts if count])
