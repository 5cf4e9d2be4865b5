"""The loops that move points from one array to another. They check what solvers pass in."""

from typing import Any

import numpy as np

from swarmgrid.arrays import Array, Index, Mask
from swarmgrid.compiling.loops import compiled, inlined, lean
from swarmgrid.search.cells import by_cell, cells_of, checked, take_cells, take_row
from swarmgrid.search.ordering import deb_better


@compiled
def take_points(rows: Array, points: int, index: Index, out: Array) -> None:
    """From (rows, points * runs), each run's points at `index`."""
    take_cells(rows, cells_of(index, points), out)


@compiled
def take_whole_points(
    x: Array, f: Array, violation: Array, index: Index, new_x: Array, new_values: Array
) -> None:
    """The same for positions and both values at once, which fill the two rows of `new_values`."""
    if not x.shape[1:] == f.shape == violation.shape or index.shape[1] != f.shape[1]:
        raise ValueError("positions, values and an index must be for the same points and runs")
    cells = cells_of(index, len(f))
    take_cells(by_cell(x), cells, by_cell(new_x))
    take_row(by_cell(f), cells, by_cell(new_values)[0])
    take_row(by_cell(violation), cells, by_cell(new_values)[1])


@lean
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


@lean
def keep_better_points(
    x: Array,
    f: Array,
    violation: Array,
    new_x: Array,
    new_f: Array,
    new_violation: Array,
    constrained: bool,
    ties: bool,
    replaced: Mask,
) -> None:
    """Let each new point replace its counterpart if it is better by Deb's rules, or by f alone."""
    _require_alike(x, f, violation, new_x, new_f, new_violation)
    if len(f) != len(new_f):
        raise ValueError("there must be a new point for each held one")
    held, new = (by_cell(f), by_cell(violation)), (by_cell(new_f), by_cell(new_violation))
    wins = by_cell(replaced)
    for n in range(len(wins)):
        as_good = not _beats(held, n, new, n, constrained)
        wins[n] = as_good if ties else _beats(new, n, held, n, constrained)
    _blend(held[0], new[0], wins)
    _blend(held[1], new[1], wins)
    for variable in range(len(x)):
        _blend(by_cell(x)[variable], by_cell(new_x)[variable], wins)


@compiled
def challenge_points(
    x: Array,
    f: Array,
    violation: Array,
    new_x: Array,
    new_f: Array,
    new_violation: Array,
    constrained: bool,
    index: Index,
    replaced: Mask,
) -> None:
    """The same for the held points at `index`, which the new ones challenge in turn."""
    _require_alike(x, f, violation, new_x, new_f, new_violation)
    if index.shape != new_f.shape:
        raise IndexError("an index must be (points, runs), with an entry for each new point")
    held, new = (by_cell(f), by_cell(violation)), (by_cell(new_f), by_cell(new_violation))
    cells, winners, count = cells_of(index, len(f)), np.empty(index.size, np.uintp), 0
    for n in range(len(cells)):  # without a branch, which the processor would often guess wrong
        winners[count] = n
        count += _beats(new, n, held, cells[n], constrained)
    for cell in range(replaced.size):
        by_cell(replaced)[cell] = False
    for winner in winners[:count]:
        cell = cells[winner]
        if _beats(new, winner, held, cell, constrained):
            held[0][cell], held[1][cell] = new[0][winner], new[1][winner]
            by_cell(replaced)[cell] = True
            for variable in range(len(x)):
                by_cell(x)[variable, cell] = by_cell(new_x)[variable, winner]


@inlined
def _beats(
    a: tuple[Array, Array], i: int, b: tuple[Array, Array], k: int, constrained: bool
) -> Any:
    return deb_better(a[0][i], a[1][i], b[0][k], b[1][k]) if constrained else a[0][i] < b[0][k]


@inlined
def _blend(held: Array, new: Array, wins: Mask) -> None:
    for n in range(len(wins)):
        old, challenger = held[n], new[n]
        held[n] = challenger if wins[n] else old


@inlined
def _require_alike(
    x: Array, f: Array, violation: Array, new_x: Array, new_f: Array, new_violation: Array
) -> None:
    whole = x.shape[1:] == f.shape == violation.shape
    whole &= new_x.shape[1:] == new_f.shape == new_violation.shape
    if not whole or len(x) != len(new_x) or f.shape[1] != new_f.shape[1]:
        raise ValueError("both sets of points must have the same variables and runs")
