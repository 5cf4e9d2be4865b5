"""Comparing and sorting points by their values. Arrays are (points, runs)."""

from typing import Any

import numpy as np

from swarmgrid.arrays import Array, Index, Mask
from swarmgrid.compiling.loops import compiled, inlined, lean


@inlined
def deb_better(f: Any, violation: Any, other_f: Any, other_violation: Any) -> Any:
    """Deb's rules, for numbers or arrays: less violation wins, and if feasible the lower f."""
    return (violation < other_violation) | ((violation == 0) & (f < other_f))


@inlined
def keys_lower(first: float, last: float, other_first: float, other_last: float) -> bool:
    """`first` decides, and `last` breaks its ties."""
    return (first < other_first) | ((first == other_first) & (last < other_last))


def deb_wins(f: Array, violation: Array, other_f: Array, other_violation: Array) -> Mask:
    """`deb_better` of arrays that broadcast."""
    if f.shape == violation.shape == other_f.shape == other_violation.shape and f.ndim == 2:
        wins = np.empty(f.shape, bool)
        _deb_wins(f, violation, other_f, other_violation, wins)
        return wins
    return np.asarray(deb_better(f, violation, other_f, other_violation))


def lowest_by(keys: tuple[Array, ...]) -> Index:
    """Each run's first point with the lowest keys, as (1, runs)."""
    first, last = _two_keys(keys)
    lowest = np.empty((1, first.shape[1]), np.int64)
    _find_lowest(first, last, lowest)
    return lowest


def sorted_by(keys: tuple[Array, ...]) -> Index:
    """Each run's points from the lowest keys to the highest; ties keep their order."""
    first, last = _two_keys(keys)
    order = np.empty(first.shape, np.int64)
    _merge_sort(first, last, order)
    return order


def ranks_by(keys: tuple[Array, ...]) -> Array:
    """Each point's place in that order, from 0; equal points share the first of their places."""
    first, last = _two_keys(keys)
    ranks = np.empty(first.shape)
    _rank(first, last, sorted_by(keys), ranks)
    return ranks


def _two_keys(keys: tuple[Array, ...]) -> tuple[Array, Array]:
    if any(key.shape != keys[0].shape or key.ndim != 2 or not len(key) for key in keys):
        raise ValueError("points are sorted by keys that are (points, runs), for one point or more")
    if len(keys) > 2:
        ranks = np.lexsort(keys[::-1], axis=0).argsort(axis=0).astype(float)
        return ranks, ranks
    return keys[0], keys[-1]


@lean
def _deb_wins(
    f: Array, violation: Array, other_f: Array, other_violation: Array, out: Mask
) -> None:
    for i in range(len(f)):
        for r in range(f.shape[1]):
            out[i, r] = deb_better(f[i, r], violation[i, r], other_f[i, r], other_violation[i, r])


@compiled
def _find_lowest(first: Array, last: Array, out: Index) -> None:
    points, runs = first.shape
    lowest = np.empty((2, runs))
    for run in range(runs):
        out[0, run], lowest[0, run], lowest[1, run] = 0, first[0, run], last[0, run]
    for point in range(1, points):
        for run in range(runs):
            if keys_lower(first[point, run], last[point, run], lowest[0, run], lowest[1, run]):
                out[0, run] = point
                lowest[0, run], lowest[1, run] = first[point, run], last[point, run]


@lean
def _rank(first: Array, last: Array, order: Index, out: Array) -> None:
    for run in range(order.shape[1]):
        leader = 0
        for place in range(len(order)):
            point, tied = order[place, run], order[leader, run]
            if first[point, run] != first[tied, run] or last[point, run] != last[tied, run]:
                leader = place
            out[point, run] = leader


@compiled
def _merge_sort(first: Array, last: Array, out: Index) -> None:
    points, runs = first.shape
    keys = np.empty((2, points))
    order = np.empty((2, points), np.uint32)
    for run in range(runs):
        for point in range(points):
            keys[0, point] = _nan_last(first[point, run])
            keys[1, point] = _nan_last(last[point, run])
            order[0, point] = point
        width, now = 1, 0
        while width < points:
            for start in range(0, points, 2 * width):
                middle, end = min(start + width, points), min(start + 2 * width, points)
                _merge(keys, order, now, start, middle, end)
            width, now = 2 * width, 1 - now
        for point in range(points):
            out[point, run] = order[now, point]


@inlined
def _merge(keys: Array, order: Index, now: int, start: int, middle: int, end: int) -> None:
    """Merge two sorted stretches of the row `now` of `order` into its other row."""
    left, right = start, middle
    for place in range(start, end):
        a, b = order[now, min(left, middle - 1)], order[now, min(right, end - 1)]
        b_is_lower = keys_lower(keys[0, b], keys[1, b], keys[0, a], keys[1, a])
        from_right = (left == middle) | ((right < end) & b_is_lower)
        order[1 - now, place] = b if from_right else a
        left, right = left + 1 - from_right, right + from_right


@inlined
def _nan_last(key: float) -> float:
    return key if key == key else np.inf
