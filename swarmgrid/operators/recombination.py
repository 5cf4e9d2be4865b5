"""Making children from the coordinates of parents. Positions are (variables, points, runs)."""

import numpy as np

from swarmgrid.arrays import Array, Index
from swarmgrid.compiling.loops import compiled, lean
from swarmgrid.search.cells import by_cell, cells_of


def per_coordinate(x: Array, parents: Index) -> Array:
    """Each coordinate from a parent of its own; `parents` is shaped like the result."""
    children = np.empty(parents.shape)
    _take_coordinates(x, parents, children)
    return children


def blend(x: Array, first: Index, second: Index, share: Array) -> Array:
    """x_first + share * (x_second - x_first), with a share per child or per coordinate."""
    children = np.empty((len(x), *first.shape))
    _blend(x, first, second, share.reshape(-1, first.size), children)
    return children


@lean
def _take_coordinates(x: Array, parents: Index, children: Array) -> None:
    for j in range(len(x)):
        for child in range(parents.shape[1]):
            for run in range(parents.shape[2]):
                children[j, child, run] = x[j, np.uintp(parents[j, child, run]), run]


@compiled
def _blend(parents: Array, first: Index, second: Index, shares: Array, children: Array) -> None:
    x, v = by_cell(parents), by_cell(children)
    a, b = cells_of(first, parents.shape[1]), cells_of(second, parents.shape[1])
    for j in range(len(x)):
        share = shares[j % len(shares)]
        for i in range(len(a)):
            v[j, i] = x[j, a[i]] + share[i] * (x[j, b[i]] - x[j, a[i]])
