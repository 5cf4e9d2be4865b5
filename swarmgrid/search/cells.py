"""For compiled loops: positions as (variables, cells), where cell = point * runs + run.

A loop over cells is long enough for vector instructions, however few the runs are.
"""

from typing import Any

import numpy as np

from swarmgrid.arrays import Array, Index
from swarmgrid.compiling.loops import inlined


@inlined
def by_cell(x: Any) -> Any:
    """A view of (rows, points, runs), which must be in C order."""
    return x.reshape(len(x), x.shape[1] * x.shape[2])


@inlined
def per_cell(value: float | Array | Index, x: Array | Index) -> Array:
    """A new array with a value for each cell of `x`, from a number, or one per run or per cell."""
    values = np.empty(x.shape[1] * x.shape[2])
    if isinstance(value, (float, int)):  # numba knows no unions
        for n in range(len(values)):
            values[n] = value
    else:
        given = value.ravel()
        for start in range(0, len(values), len(given)):
            stretch = values[start : start + len(given)]
            for n in range(len(stretch)):
                stretch[n] = given[n]
    return values


@inlined
def cells_of(index: Index, points: int) -> Index:
    """The cells of the points at `index`, which is (any, runs). Unsigned numbers index faster."""
    count, runs = index.shape
    cells, stray = np.empty((count, runs), np.uintp), False
    for i in range(count):
        for run in range(runs):
            point = index[i, run] + (points if index[i, run] < 0 else 0)
            stray |= (point < 0) | (point >= points)
            cells[i, run] = point * runs + run
    if stray:
        raise IndexError("the number of a point is out of range")
    return cells.ravel()


@inlined
def take_cells(rows: Array, cells: Index, out: Array) -> None:
    for row in range(len(rows)):
        for n in range(len(cells)):
            out[row, n] = rows[row, cells[n]]


@inlined
def checked(point: int, points: int) -> np.uintp:
    """The number of a point, which may count from the end."""
    if not -points <= point < points:
        raise IndexError("the number of a point is out of range")
    return np.uintp(point + points if point < 0 else point)
