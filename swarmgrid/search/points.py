"""Evaluated points of many runs, and indexing that differs from run to run."""

from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from swarmgrid.arrays import Array, Index, Mask
from swarmgrid.search.copying import put_points, take_points, take_whole_points

Item = TypeVar("Item", bound=np.generic)
_EIGHT_BYTES = np.dtype(np.float64), np.dtype(np.int64)


@dataclass(slots=True)
class Points:
    """Evaluated points of many runs, as `Batch.evaluate` returns them.

    `len` gives the number of points per run, and a slice is a view of some of them.

    Attributes:
        x: The positions, as (variables, points, runs).
        f: The values to minimise, as (points, runs).
        violation: As the constraint handler measures it, and 0 where it sees no fault. Like `f`,
            it is infinite for a point that was not evaluated or gave NaN.
        g: The inequalities, as (constraints, points, runs). Like `h` and `parts`, they are None
            unless `evaluate` was asked for details.

    Example:
        >>> f = np.array([[1.0, 9.0], [4.0, 0.0]])  # two points in each of two runs
        >>> points = Points(np.zeros((3, 2, 2)), f, violation=np.zeros((2, 2)))
        >>> points.take(f.argmin(axis=0, keepdims=True)).f
        array([[1., 0.]])
    """

    x: Array
    f: Array
    violation: Array
    g: Array | None = None
    h: Array | None = None
    parts: Array | None = None

    def __len__(self) -> int:
        return len(self.f)

    def __getitem__(self, points: slice) -> "Points":
        """A view of these points of every run."""
        return Points(*[array[..., points, :] for array in self._arrays()])

    def copy(self) -> "Points":
        """A copy that shares no array with these."""
        return Points(*[array.copy() for array in self._arrays()])

    def take(self, index: Index) -> "Points":
        """A copy of the points at `index`, which is (points, runs)."""
        if self.g is not None or not _in_c_order(self) or index.shape[1:] != self.f.shape[1:]:
            return Points(*[gather(array, index) for array in self._arrays()])
        x, values = np.empty((len(self.x), *index.shape)), np.empty((2, *index.shape))
        take_whole_points(self.x, self.f, self.violation, index, x, values)
        return Points(x, values[0], values[1])

    def take_cells(self, cells: Index) -> "Points":
        """A copy of the points at flat positions, point * runs + run."""
        return Points(*[_by_cell(array).take(cells, -1) for array in self._arrays()])

    def join(self, *others: "Points") -> "Points":
        """These points followed by the others."""
        fields = zip(*(points._arrays() for points in (self, *others)), strict=True)
        return Points(*(np.concatenate(arrays, axis=-2) for arrays in fields))

    def replace(self, where: Mask, other: "Points") -> None:
        """Overwrite the points in `where`, (points, runs), with their counterparts in `other`."""
        self._put(None, other, where.ravel())

    def put(self, index: Index, other: "Points", where: Mask | None = None) -> None:
        """Store `other` at `index`, optionally masked. If a place repeats, the last stays."""
        self._put(
            index.ravel(), other, np.ones(index.size, bool) if where is None else where.ravel()
        )

    def copy_cells(self, cells: Index, other: "Points", other_cells: Index) -> None:
        """Copy points between flat positions."""
        places = np.divmod(cells, self.f.shape[-1])
        for mine, theirs in zip(self._arrays(), other._arrays(), strict=False):
            mine[..., *places] = _by_cell(theirs).take(other_cells, -1)

    def _put(self, index: Index | None, other: "Points", where: Mask) -> None:
        if self.f.ndim == 1 or other.f.ndim == 1:  # as `take` gives for one index per run
            self._in_rows()._put(index, other._in_rows(), where)
            return
        mine, theirs = (self.f, self.violation), (other.f, other.violation)
        put_points(self.x, *mine, index, other.x, *theirs, where)
        if self.g is not None:
            for rows, others in zip(self._arrays()[3:], other._arrays()[3:], strict=False):
                put_points(rows, *mine, index, others, *theirs, where)

    def _in_rows(self) -> "Points":
        return self if self.f.ndim > 1 else Points(*[a[..., None, :] for a in self._arrays()])

    def _arrays(self) -> tuple[Array, ...]:
        if self.g is None or self.h is None or self.parts is None:
            return self.x, self.f, self.violation
        return self.x, self.f, self.violation, self.g, self.h, self.parts


def gather(array: NDArray[Item], index: Index) -> NDArray[Item]:
    """Pick different points in each run.

    Args:
        array: Anything of shape (..., points, runs), such as positions or velocities.
        index: The numbers of the points to pick, with the runs as its last axis.

    Returns:
        A new array, in which the axes of `index` take the place of (points, runs).

    Example:
        >>> values = np.array([[10.0, 11.0], [20.0, 21.0], [30.0, 31.0]])
        >>> gather(values, np.array([[2, 0]]))  # point 2 of run 0, and point 0 of run 1
        array([[30., 11.]])
    """
    points, runs = array.shape[-2:]
    if array.dtype not in _EIGHT_BYTES or not array.size:
        return array[..., index, np.arange(runs)]
    rows = array.reshape(-1, points * runs).view(np.float64)  # one loop serves both types
    taken = np.empty((len(rows), index.size))
    take_points(rows, points, index.reshape(-1, runs), taken)
    return taken.view(array.dtype).reshape(array.shape[:-2] + index.shape)


def _in_c_order(points: Points) -> bool:
    x, f, violation = points.x, points.f, points.violation
    return x.ndim == 3 and x.flags.carray and f.flags.carray and violation.flags.carray


def _by_cell(array: NDArray[Item]) -> NDArray[Item]:
    *outer, points, runs = array.shape
    return array.reshape(*outer, points * runs)
