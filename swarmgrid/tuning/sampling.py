"""Drawing candidates: evenly over the space at first, and later near the elites."""

import math
from collections.abc import Iterator

import numpy as np
from scipy import special
from scipy.stats import qmc

from swarmgrid.arrays import Array, Mask

_AT_ONCE = 64


def evenly(parameters: int, rng: np.random.Generator) -> Iterator[Array]:
    """A scrambled Sobol sequence, without end."""
    sequence = qmc.Sobol(parameters, rng=rng)
    while True:
        yield from sequence.random(_AT_ONCE)


def near(
    elites: Array, unordered: Mask, deviation: float, loyalty: float, rng: np.random.Generator
) -> Iterator[Array]:
    """Children of `elites`, which has a point per row, best first. There is no end to them.

    A number is drawn from a normal around the parent's, cut off at the ends of the range. A choice
    is the parent's with the chance `loyalty`, and otherwise any. So is what the parent leaves open.
    """
    weights = np.arange(len(elites), 0, -1) / math.comb(len(elites) + 1, 2)
    while True:
        parents = elites[rng.choice(len(elites), _AT_ONCE, p=weights)]
        anywhere, luck = rng.random((2, *parents.shape))
        below, above = special.ndtr(-parents / deviation), special.ndtr((1 - parents) / deviation)
        numbers = parents + deviation * special.ndtri(below + anywhere * (above - below))
        children = np.where(unordered, np.where(luck < loyalty, parents, anywhere), numbers)
        yield from np.where(np.isnan(children), anywhere, children).clip(0, 1)
