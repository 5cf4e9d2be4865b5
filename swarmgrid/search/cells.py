"""For compiled loops: arrays by cell, where cell = point * runs + run.

A loop over cells is long enough for vector instructions, however few the runs are.
"""

from typing import Any

import numpy as np
from numba.core import cgutils
from numba.core.imputils import impl_ret_borrowed
from numba.extending import intrinsic
from numba.np.arrayobj import populate_array

from swarmgrid.arrays import Array, Index
from swarmgrid.compiling.loops import inlined


@intrinsic  # type: ignore[untyped-decorator]
def by_cell(typing: Any, kind: Any) -> Any:
    """A view of an array in C order with its last two axes, (points, runs), as one.

    `reshape` does the same, but takes much longer to compile.
    """
    if kind.layout != "C" or kind.ndim < 2:
        return None
    merged = kind.copy(ndim=kind.ndim - 1)

    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        array = context.make_array(kind)(context, builder, arguments[0])
        *outer, points, runs = cgutils.unpack_tuple(builder, array.shape)
        *steps, _, step = cgutils.unpack_tuple(builder, array.strides)
        view = context.make_array(merged)(context, builder)
        shape, strides = [*outer, builder.mul(points, runs)], [*steps, step]
        populate_array(view, array.data, shape, strides, array.itemsize, array.meminfo)
        return impl_ret_borrowed(context, builder, merged, view._getvalue())

    return merged(kind), generate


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
    flat: Index = by_cell(cells)
    return flat


@inlined
def take_row(row: Array, cells: Index, out: Array) -> None:
    """A loop of its own, since it would keep arithmetic beside it from being vectorised."""
    for n in range(len(out)):
        out[n] = row[cells[n]]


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
