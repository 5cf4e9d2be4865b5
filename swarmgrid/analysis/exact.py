"""Exact null distributions of rank statistics, ties included, by counting the ways to deal.

Ranks are doubled throughout, which makes the mean ranks of ties whole numbers.
"""

import math
from collections.abc import Sequence
from functools import lru_cache, reduce
from typing import NamedTuple

import numpy as np

from swarmgrid.analysis.frames import Floats


class Distribution(NamedTuple):
    """`chances[i]` is the chance of the value `lowest + i`."""

    lowest: int
    chances: Floats

    def two_sided_p(self, value: int) -> float:
        """Twice the chance of the smaller tail that `value` lies in."""
        place = value - self.lowest
        tail = min(self.chances[: place + 1].sum(), self.chances[place:].sum())
        return min(1.0, 2 * float(tail))


def sum_of(parts: Sequence[Distribution]) -> Distribution:
    """The distribution of a sum of independent values."""
    chances = reduce(np.convolve, (part.chances for part in parts))
    return Distribution(sum(part.lowest for part in parts), chances)


@lru_cache(maxsize=1024)
def rank_sum(ranks: tuple[int, ...], drawn: int) -> Distribution:
    """The sum of `drawn` of the `ranks`, chosen at random."""
    # Measured from the commonest rank, its many holders add nothing and need no counting.
    common = int(np.bincount(ranks).argmax())
    steps = sorted(rank - common for rank in ranks if rank != common)
    most = min(drawn, len(steps))
    low = sum(min(step, 0) for step in steps[:most])
    high = sum(max(step, 0) for step in steps[len(steps) - most :])

    ways = np.zeros((most + 1, high - low + 1))  # to choose [row] steps with the sum low + [column]
    ways[0, -low] = 1
    for seen, step in enumerate(steps):
        rows = min(seen + 1, most)
        if step > 0:
            ways[1 : rows + 1, step:] += ways[:rows, :-step]
        else:
            ways[1 : rows + 1, :step] += ways[:rows, -step:]
    tied, deals = len(ranks) - len(steps), math.comb(len(ranks), drawn)
    rest = np.array([math.comb(tied, drawn - chosen) / deals for chosen in range(most + 1)])
    return Distribution(drawn * common + low, rest @ ways)


@lru_cache(maxsize=1024)
def signed_rank_sum(ranks: tuple[int, ...]) -> Distribution:
    """The sum of those `ranks` that a fair coin makes positive."""
    chances = np.zeros(sum(ranks) + 1)
    chances[0] = 1
    for rank in ranks:
        chances[rank:] += chances[:-rank]
        chances /= 2
    return Distribution(0, chances)
