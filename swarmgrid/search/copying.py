"""The loops that move points from one array to another. They check what solvers pass in."""

from swarmgrid.arrays import Array, Index, Mask
from swarmgrid.compiling.loops import compiled, inlined
from swarmgrid.search.cells import cells_of, checked, take_cells
from swarmgrid.search.ordering import deb_better


@compiled
def take_points(rows: Array, points: int, index: Index, out: Array) -> None:
    """From (rows, points * runs), each run's points at `index`."""
    take_cells(rows, cells_of(index, points), out)


@compiled
def put_points(
    x: Array,
    f: Array,
    violation: Array,
    index: Index | None,
    new_x: Array,
    new_f: Array,
    new_violation: Array,
    where: Mask,
) -> None:
    """Store the new points in `where` at `index`, or at their own numbers. Both are flat."""
    _require_alike(x, f, violation, new_x, new_f, new_violation)
    runs = f.shape[1]
    if (
        len(where) % runs
        or len(where) > new_f.size
        or (index is not None and len(index) < len(where))
    ):
        raise IndexError("a mask or an index must be (points, runs), for points that are there")
    for point in range(len(where) // runs):
        for run in range(runs):
            if where[point * runs + run]:
                place = checked(point if index is None else index[point * runs + run], len(f))
                f[place, run], violation[place, run] = new_f[point, run], new_violation[point, run]
                for variable in range(len(x)):
                    x[variable, place, run] = new_x[variable, point, run]


@compiled
def keep_better_points(
    x: Array,
    f: Array,
    violation: Array,
    index: Index | None,
    new_x: Array,
    new_f: Array,
    new_violation: Array,
    by_f_alone: bool,
    ties: bool,
    wins: Mask,
) -> None:
    """Let each new point in turn replace the one at `index`, if it is better by Deb's rules."""
    _require_alike(x, f, violation, new_x, new_f, new_violation)
    if index is not None and index.shape != new_f.shape:
        raise IndexError("an index must be (points, runs), with an entry for each new point")
    for point in range(len(new_f)):
        for run in range(f.shape[1]):
            place = checked(point if index is None else index[point, run], len(f))
            old = f[place, run], 0.0 if by_f_alone else violation[place, run]
            new = new_f[point, run], 0.0 if by_f_alone else new_violation[point, run]
            wins[point, run] = won = not deb_better(*old, *new) if ties else deb_better(*new, *old)
            if won:
                f[place, run], violation[place, run] = new_f[point, run], new_violation[point, run]
                for variable in range(len(x)):
                    x[variable, place, run] = new_x[variable, point, run]


@inlined
def _require_alike(
    x: Array, f: Array, violation: Array, new_x: Array, new_f: Array, new_violation: Array
) -> None:
    whole = x.shape[1:] == f.shape == violation.shape
    whole &= new_x.shape[1:] == new_f.shape == new_violation.shape
    if not whole or len(x) != len(new_x) or f.shape[1] != new_f.shape[1]:
        raise ValueError("both sets of points must have the same variables and runs")
