"""Minimax problems: f is the largest of several smooth parts.

Most are in Luksan & Vlcek (2000), Test problems for nonsmooth unconstrained and linearly
constrained optimization.
"""

import math

import numpy as np

from swarmgrid.arrays import Array
from swarmgrid.compiling.loops import inlined
from swarmgrid.problems.formulas import Numbers, loop_formula, point_formula
from swarmgrid.problems.suites.cec2006 import wong
from swarmgrid.problems.values import Layout

# Above the sum of each problem's Lagrange multipliers, so the constrained optimum is kept.
ALPHA = 10.0

OET6_T = np.arange(-10, 11) / 20
FILTER_T = np.array([*range(6), *range(7, 47, 3), 50, *range(54, 94, 3), *range(95, 101)]) / 100


@point_formula(2, parts=3)
def cb2(x: Numbers) -> Numbers:
    x1, x2 = x
    return _largest((x1**2 + x2**4, (2 - x1) ** 2 + (2 - x2) ** 2, 2 * math.exp(x2 - x1)))


@point_formula(2, parts=3)
def cb3(x: Numbers) -> Numbers:
    x1, x2 = x
    return _largest((x1**4 + x2**2, (2 - x1) ** 2 + (2 - x2) ** 2, 2 * math.exp(x2 - x1)))


@point_formula(4, parts=4)
def rosen_suzuki(x: Numbers) -> Numbers:
    return _rosen_suzuki(x, x3_power=x[2] ** 2)


@point_formula(4, parts=4)
def rosen_suzuki_cubic(x: Numbers) -> Numbers:
    """With x3 cubed in the first constraint, as the HBMONM and HCSNM papers print it."""
    return _rosen_suzuki(x, x3_power=x[2] ** 3)


@point_formula(7, parts=5)
def wong1(x: Numbers) -> Numbers:
    return _wong(x, quartic=x[1])


@point_formula(7, parts=5)
def wong1_variant(x: Numbers) -> Numbers:
    """With x3 in place of x2 in the first constraint, as the HBMONM paper prints it."""
    return _wong(x, quartic=x[2])


@point_formula(2, parts=4)
def schwefel_linear(x: Numbers) -> Numbers:
    x1, x2 = x
    r1, r2 = x1 + 2 * x2 - 7, 2 * x1 + x2 - 5
    return _largest((r1, r2, -r1, -r2))


@loop_formula(lambda dim: Layout(parts=2 * dim))
def max_abs(x: Array, table: Array) -> None:
    for i in range(len(x)):
        for n in range(x.shape[1]):
            table[1 + i, n] = x[i, n]
    _largest_magnitude(table)


@point_formula(2, parts=2)
def spiral(x: Numbers) -> Numbers:
    return _spiral(x, power=2)


@point_formula(2, parts=2)
def spiral_quartic(x: Numbers) -> Numbers:
    """With 0.005 r^4 in place of 0.005 r^2, as the HCSNM paper prints it."""
    return _spiral(x, power=4)


@point_formula(4, parts=4)
def polak6(x: Numbers) -> Numbers:
    x1, x2, x3, x4 = x
    y1 = x1 - (x4 + 1) ** 4
    y2 = x2 - y1**4
    return _rosen_suzuki((y1, y2, x3, x4), x3_power=x3**2)


@loop_formula(Layout(parts=2 * len(OET6_T)), variables=4)
def oet6(x: Array, table: Array) -> None:
    for i, t in enumerate(OET6_T):
        for n in range(x.shape[1]):
            x1, x2, x3, x4 = x[0, n], x[1, n], x[2, n], x[3, n]
            table[1 + i, n] = x1 * math.exp(x3 * t) + x2 * math.exp(x4 * t) - 1 / (1 + t)
    _largest_magnitude(table)


@loop_formula(Layout(parts=2 * len(FILTER_T)), variables=9)
def digital_filter(x: Array, table: Array) -> None:
    """The gain of two second-order sections, less the gain wanted, at 41 frequencies."""
    for i, t in enumerate(FILTER_T):
        cos, sin = math.cos(math.pi * t), math.sin(math.pi * t)
        for n in range(x.shape[1]):
            first = _section_gain(x[0, n], x[1, n], x[2, n], x[3, n], cos, sin)
            second = _section_gain(x[4, n], x[5, n], x[6, n], x[7, n], cos, sin)
            table[1 + i, n] = x[8, n] * first * second - abs(1 - 2 * t)
    _largest_magnitude(table)


@inlined
def _spiral(x: Numbers, power: int) -> Numbers:
    x1, x2 = x
    r = math.sqrt(x1**2 + x2**2)
    bowl = 0.005 * r**power
    return _largest(((x1 - r * math.cos(r)) ** 2 + bowl, (x2 - r * math.sin(r)) ** 2 + bowl))


@inlined
def _section_gain(a: float, b: float, c: float, d: float, cos: float, sin: float) -> float:
    zeros = (a + (1 + b) * cos) ** 2 + ((1 - b) * sin) ** 2
    poles = (c + (1 + d) * cos) ** 2 + ((1 - d) * sin) ** 2
    # The authors' value for 0; anything so near would overflow.
    return math.sqrt(zeros / (1e-30 if poles < 1e-100 else poles))


@inlined
def _rosen_suzuki(x: Numbers, x3_power: float) -> Numbers:
    x1, x2, x3, x4 = x
    f = x1**2 + x2**2 + 2 * x3**2 + x4**2 - 5 * x1 - 5 * x2 - 21 * x3 + 7 * x4
    g1 = x1**2 + x2**2 + x3_power + x4**2 + x1 - x2 + x3 - x4 - 8
    g2 = x1**2 + 2 * x2**2 + x3**2 + 2 * x4**2 - x1 - x4 - 10
    g3 = x1**2 + x2**2 + x3**2 + 2 * x1 - x2 - x4 - 5
    return _largest((f, f + ALPHA * g1, f + ALPHA * g2, f + ALPHA * g3))


@inlined
def _wong(x: Numbers, quartic: float) -> Numbers:
    f, g1, g2, g3, g4 = wong(x, quartic)
    return _largest((f, f + ALPHA * g1, f + ALPHA * g2, f + ALPHA * g3, f + ALPHA * g4))


@inlined
def _largest(parts: Numbers) -> Numbers:
    return (max(*parts) + 0.0, *parts)  # + 0.0 turns -0.0 into 0.0


@inlined
def _largest_magnitude(table: Array) -> None:
    """Given residuals as the first half of the parts, add their negatives and f."""
    residuals = len(table) // 2
    table[0] = 0.0
    for i in range(1, residuals + 1):
        for n in range(table.shape[1]):
            table[residuals + i, n] = -table[i, n]
            table[0, n] = max(table[0, n], abs(table[i, n]))
