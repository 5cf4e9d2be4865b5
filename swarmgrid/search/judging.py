"""From a table of a problem's values to what a solver sees: f to minimise, and the violation."""

import numpy as np

from swarmgrid.arrays import Array, Mask
from swarmgrid.compiling.loops import compiled, inlined
from swarmgrid.problems.values import Layout
from swarmgrid.search.rules import Rules


class Judge:
    """A point with a NaN among its values is infinite in both f and violation."""

    def __init__(self, sign: float, rules: Rules) -> None:
        self._terms = np.array([sign, rules.inequality_tolerance, rules.equality_tolerance], float)
        # The value to minimise at which a run succeeds; nothing is <= NaN.
        self.goal = np.nan if rules.goal is None else sign * rules.goal

    def points(self, table: Array, layout: Layout, chosen: Mask) -> tuple[Array, Array]:
        """Shaped like `chosen`, for whose points the table has a column; the rest are infinite."""
        f, violation = np.empty(chosen.shape), np.empty(chosen.shape)
        _judge_points(table, layout.g, layout.h, self._terms, chosen, f, violation)
        return f, violation

    def point(self, table: Array, layout: Layout) -> tuple[float, float]:
        """Those of the table's first column."""
        return _judge_point(table, layout.g, layout.h, self._terms)


@compiled
def _judge_points(
    table: Array, g: int, h: int, terms: Array, chosen: Mask, f: Array, violation: Array
) -> None:
    flat_f, flat_violation, evaluated = f.reshape(-1), violation.reshape(-1), table.shape[1]
    _judge(table, g, h, terms, flat_f, flat_violation)
    if evaluated < f.size:
        flat_chosen = chosen.reshape(-1)
        for cell in range(f.size - 1, -1, -1):
            evaluated -= flat_chosen[cell]
            flat_f[cell] = flat_f[evaluated] if flat_chosen[cell] else np.inf
            flat_violation[cell] = flat_violation[evaluated] if flat_chosen[cell] else np.inf


@compiled
def _judge_point(table: Array, g: int, h: int, terms: Array) -> tuple[float, float]:
    judged = np.empty((2, table.shape[1]))
    _judge(table, g, h, terms, judged[0], judged[1])
    return judged[0, 0], judged[1, 0]


@inlined
def _judge(table: Array, g: int, h: int, terms: Array, f: Array, violation: Array) -> None:
    """violation = sum(max(g - tolerance, 0)) + sum(max(|h| - tolerance, 0))."""
    sign, inequality_tolerance, equality_tolerance = terms[0], terms[1], terms[2]
    count = table.shape[1]
    for n in range(count):
        violation[n] = 0.0
    for row in range(1, 1 + g):
        for n in range(count):
            violation[n] += _positive_part(table[row, n] - inequality_tolerance)
    for row in range(1 + g, 1 + g + h):
        for n in range(count):
            violation[n] += _positive_part(abs(table[row, n]) - equality_tolerance)
    for n in range(count):
        unusable = np.isnan(table[0, n]) | np.isnan(violation[n])
        f[n] = np.inf if unusable else sign * table[0, n]
        violation[n] = np.inf if unusable else violation[n]


@inlined
def _positive_part(excess: float) -> float:
    return 0.0 if excess <= 0 else excess  # which keeps a NaN
