"""Koziel & Michalewicz's (1999) map from the cube [-1, 1]^D onto the feasible region."""

import numpy as np

from swarmgrid.arrays import Array, Mask
from swarmgrid.search import Batch, Points

BISECTIONS = 20
LARGEST_SAMPLE = 256


def find_reference(runs: Batch, tries: int) -> Points:
    """Each run's first feasible uniform point. Runs that find none are stopped."""
    reference = runs.evaluate(runs.uniform(1))
    tried = 1
    while (searching := (reference.violation[0] > 0) & runs.live).any() and tried < tries:
        # Growing samples need few calls, and at most double the evaluations.
        count = min(tried, LARGEST_SAMPLE, tries - tried)
        sample = runs.evaluate(runs.uniform(count, where=searching), searching)
        reference.replace(searching, sample.take(sample.violation.argmin(axis=0, keepdims=True)))
        tried += count
    runs.stop(searching, f"all {tries} candidates for a reference point were infeasible or NaN")
    return reference


def decode(runs: Batch, y: Array, reference: Points, pieces: int) -> Points:
    """Evaluate the images of `y`.

    The direction of y picks a ray from the reference point to the surface of the box, and its
    size how far to go along the feasible stretches of that ray.
    """
    size = np.abs(y).max(axis=0)
    ray = runs.lower + runs.width * (1 + y / size) / 2 - reference.x
    along = size
    if runs.problem.constrained:
        start, length = _feasible_stretches(runs, reference.x, ray, pieces)
        reach = length.cumsum(axis=0)
        wanted = size * reach[-1]
        piece = (reach < wanted).sum(axis=0, keepdims=True)
        along = wanted + np.take_along_axis(start + length - reach, piece, axis=0)[0]
    points = runs.evaluate(reference.x + along * ray)
    points.replace(points.violation > 0, reference.take(np.zeros(size.shape, np.int64)))
    return points


def _feasible_stretches(runs: Batch, origin: Array, ray: Array, pieces: int) -> tuple[Array, Array]:
    """Where the feasible part of each piece starts, and its length: (pieces, points, runs)."""

    def is_feasible(along: Array | float, where: Mask | None = None) -> Mask:
        feasible: Mask = runs.evaluate(origin + along * ray, where).violation == 0
        return feasible

    ends = np.linspace(0.0, 1.0, pieces + 1)
    feasible = np.array([np.ones(ray.shape[1:], bool), *map(is_feasible, ends[1:])])
    start = np.zeros(feasible[1:].shape) + ends[:-1, None, None]
    length = (feasible[:-1] & feasible[1:]) / pieces
    changes = feasible[:-1] != feasible[1:]
    # All rays locate their first change of feasibility together, then their second, and so on.
    while (crossing := changes.any(axis=0) & runs.live).any():
        piece = changes.argmax(axis=0)
        cells = (piece, *np.indices(piece.shape))
        leaving = feasible[cells]
        good = anchor = ends[piece + ~leaving]
        bad = ends[piece + leaving]
        for _ in range(BISECTIONS):
            middle = (good + bad) / 2
            holds = is_feasible(middle, crossing)
            good, bad = np.where(holds, middle, good), np.where(holds, bad, middle)
        start[cells] = np.where(crossing, np.minimum(good, anchor), start[cells])
        length[cells] = np.where(crossing, np.abs(good - anchor), length[cells])
        changes[cells] = False
    return start, length
