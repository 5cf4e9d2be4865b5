"""g01 to g13 of the CEC 2006 benchmark (Liang et al. 2006), all as minimisation."""

import math

import numpy as np

from swarmgrid.arrays import Array
from swarmgrid.compiling.loops import inlined
from swarmgrid.problems.elementary import cos_squared, sin, sin_two_pi
from swarmgrid.problems.formulas import Numbers, loop_formula, point_formula
from swarmgrid.problems.values import Layout


@point_formula(13, g=9)
def g01(x: Numbers) -> Numbers:
    x1, x2, x3, x4, x5, x6, x7, x8, x9, x10, x11, x12, x13 = x
    f = 5 * (x1 + x2 + x3 + x4) - 5 * (x1**2 + x2**2 + x3**2 + x4**2)
    f -= x5 + x6 + x7 + x8 + x9 + x10 + x11 + x12 + x13
    g1 = 2 * x1 + 2 * x2 + x10 + x11 - 10
    g2 = 2 * x1 + 2 * x3 + x10 + x12 - 10
    g3 = 2 * x2 + 2 * x3 + x11 + x12 - 10
    g4 = -8 * x1 + x10
    g5 = -8 * x2 + x11
    g6 = -8 * x3 + x12
    g7 = -2 * x4 - x5 + x10
    g8 = -2 * x6 - x7 + x11
    g9 = -2 * x8 - x9 + x12
    return f, g1, g2, g3, g4, g5, g6, g7, g8, g9


@loop_formula(Layout(g=2), variables=20)
def g02(x: Array, table: Array) -> None:
    """f = -|sum(cos^4 xi) - 2 prod(cos^2 xi)| / sqrt(sum(i xi^2)), and 0 at the origin."""
    count = x.shape[1]
    cos4_sum, cos2_product, norm = np.zeros(count), np.ones(count), np.zeros(count)
    x_product, x_sum = np.ones(count), np.zeros(count)
    for i in range(len(x)):
        for n in range(count):
            cos2 = cos_squared(x[i, n])
            cos4_sum[n] += cos2**2
            cos2_product[n] *= cos2
            norm[n] += (i + 1) * x[i, n] ** 2
            x_product[n] *= x[i, n]
            x_sum[n] += x[i, n]
    for n in range(count):
        height = abs(cos4_sum[n] - 2 * cos2_product[n])
        table[0, n] = 0.0 - height / np.sqrt(norm[n]) if norm[n] else 0.0
        table[1, n] = 0.75 - x_product[n]
        table[2, n] = x_sum[n] - 7.5 * len(x)


@point_formula(10, h=1)
def g03(x: Numbers) -> Numbers:
    x1, x2, x3, x4, x5, x6, x7, x8, x9, x10 = x
    f = -100_000 * (x1 * x2 * x3 * x4 * x5 * x6 * x7 * x8 * x9 * x10)  # sqrt(n)^n is 100,000
    h1 = x1**2 + x2**2 + x3**2 + x4**2 + x5**2 + x6**2 + x7**2 + x8**2 + x9**2 + x10**2 - 1
    return f, h1


@point_formula(5, g=6)
def g04(x: Numbers) -> Numbers:
    x1, x2, x3, x4, x5 = x
    u = 85.334407 + 0.0056858 * x2 * x5 + 0.0006262 * x1 * x4 - 0.0022053 * x3 * x5
    return himmelblau(x, u)


@inlined
def himmelblau(x: Numbers, u: float) -> Numbers:
    """Himmelblau's problem, given the first of its three bounded quantities."""
    x1, x2, x3, x4, x5 = x
    v = 80.51249 + 0.0071317 * x2 * x5 + 0.0029955 * x1 * x2 + 0.0021813 * x3**2
    w = 9.300961 + 0.0047026 * x3 * x5 + 0.0012547 * x1 * x3 + 0.0019085 * x3 * x4
    f = 5.3578547 * x3**2 + 0.8356891 * x1 * x5 + 37.293239 * x1 - 40792.141
    return f, u - 92, -u, v - 110, 90 - v, w - 25, 20 - w


@point_formula(4, g=2, h=3)
def g05(x: Numbers) -> Numbers:
    x1, x2, x3, x4 = x
    f = 3 * x1 + 0.000001 * x1**3 + 2 * x2 + (0.000002 / 3) * x2**3
    g1 = -x4 + x3 - 0.55
    g2 = -x3 + x4 - 0.55
    h1 = 1000 * sin(-x3 - 0.25) + 1000 * sin(-x4 - 0.25) + 894.8 - x1
    h2 = 1000 * sin(x3 - 0.25) + 1000 * sin(x3 - x4 - 0.25) + 894.8 - x2
    h3 = 1000 * sin(x4 - 0.25) + 1000 * sin(x4 - x3 - 0.25) + 1294.8
    return f, g1, g2, h1, h2, h3


@point_formula(2, g=2)
def g06(x: Numbers) -> Numbers:
    x1, x2 = x
    f = (x1 - 10) ** 3 + (x2 - 20) ** 3
    g1 = 100 - (x1 - 5) ** 2 - (x2 - 5) ** 2
    g2 = (x1 - 6) ** 2 + (x2 - 5) ** 2 - 82.81
    return f, g1, g2


@point_formula(10, g=8)
def g07(x: Numbers) -> Numbers:
    x1, x2, x3, x4, x5, x6, x7, x8, x9, x10 = x
    f = x1**2 + x2**2 + x1 * x2 - 14 * x1 - 16 * x2 + (x3 - 10) ** 2 + 4 * (x4 - 5) ** 2
    f += (x5 - 3) ** 2 + 2 * (x6 - 1) ** 2 + 5 * x7**2 + 7 * (x8 - 11) ** 2
    f += 2 * (x9 - 10) ** 2 + (x10 - 7) ** 2 + 45
    g1 = 4 * x1 + 5 * x2 - 3 * x7 + 9 * x8 - 105
    g2 = 10 * x1 - 8 * x2 - 17 * x7 + 2 * x8
    g3 = -8 * x1 + 2 * x2 + 5 * x9 - 2 * x10 - 12
    g4 = 3 * (x1 - 2) ** 2 + 4 * (x2 - 3) ** 2 + 2 * x3**2 - 7 * x4 - 120
    g5 = 5 * x1**2 + 8 * x2 + (x3 - 6) ** 2 - 2 * x4 - 40
    g6 = x1**2 + 2 * (x2 - 2) ** 2 - 2 * x1 * x2 + 14 * x5 - 6 * x6
    g7 = 0.5 * (x1 - 8) ** 2 + 2 * (x2 - 4) ** 2 + 3 * x5**2 - x6 - 30
    g8 = -3 * x1 + 6 * x2 + 12 * (x9 - 8) ** 2 - 7 * x10
    return f, g1, g2, g3, g4, g5, g6, g7, g8


@point_formula(2, g=2)
def g08(x: Numbers) -> Numbers:
    x1, x2 = x
    # The edge x1 = 0 is singular and infeasible; the floor makes f 0 there.
    f = -(sin_two_pi(x1) ** 3) * sin_two_pi(x2) / max(x1**3 * (x1 + x2), 1e-300)
    g1 = x1**2 - x2 + 1
    g2 = 1 - x1 + (x2 - 4) ** 2
    return f, g1, g2


@point_formula(7, g=4)
def g09(x: Numbers) -> Numbers:
    return wong(x, quartic=x[1])


@inlined
def wong(x: Numbers, quartic: float) -> Numbers:
    """Wong's first problem. `quartic` is the variable whose fourth power enters g1."""
    x1, x2, x3, x4, x5, x6, x7 = x
    f = (x1 - 10) ** 2 + 5 * (x2 - 12) ** 2 + x3**4 + 3 * (x4 - 11) ** 2
    f += 10 * x5**6 + 7 * x6**2 + x7**4 - 4 * x6 * x7 - 10 * x6 - 8 * x7
    g1 = 2 * x1**2 + 3 * quartic**4 + x3 + 4 * x4**2 + 5 * x5 - 127
    g2 = 7 * x1 + 3 * x2 + 10 * x3**2 + x4 - x5 - 282
    g3 = 23 * x1 + x2**2 + 6 * x6**2 - 8 * x7 - 196
    g4 = 4 * x1**2 + x2**2 - 3 * x1 * x2 + 2 * x3**2 + 5 * x6 - 11 * x7
    return f, g1, g2, g3, g4


@point_formula(8, g=6)
def g10(x: Numbers) -> Numbers:
    x1, x2, x3, x4, x5, x6, x7, x8 = x
    f = x1 + x2 + x3
    g1 = -1 + 0.0025 * (x4 + x6)
    g2 = -1 + 0.0025 * (x5 + x7 - x4)
    g3 = -1 + 0.01 * (x8 - x5)
    g4 = -x1 * x6 + 833.33252 * x4 + 100 * x1 - 83333.333
    g5 = -x2 * x7 + 1250 * x5 + x2 * x4 - 1250 * x4
    g6 = -x3 * x8 + 1_250_000 + x3 * x5 - 2500 * x5
    return f, g1, g2, g3, g4, g5, g6


@point_formula(2, h=1)
def g11(x: Numbers) -> Numbers:
    x1, x2 = x
    f = x1**2 + (x2 - 1) ** 2
    h1 = x2 - x1**2
    return f, h1


@point_formula(3, g=1)
def g12(x: Numbers) -> Numbers:
    """Feasible in any of 729 balls, so only the nearest centre (p, q, r) matters."""
    x1, x2, x3 = x
    p, q, r = _nearest_centre(x1), _nearest_centre(x2), _nearest_centre(x3)
    f = 0.01 * ((x1 - 5) ** 2 + (x2 - 5) ** 2 + (x3 - 5) ** 2) - 1
    g1 = (x1 - p) ** 2 + (x2 - q) ** 2 + (x3 - r) ** 2 - 0.0625
    return f, g1


@inlined
def _nearest_centre(coordinate: float) -> float:
    return min(max(float(np.rint(coordinate)), 1.0), 9.0)


@point_formula(5, h=3)
def g13(x: Numbers) -> Numbers:
    x1, x2, x3, x4, x5 = x
    f = math.exp(x1 * x2 * x3 * x4 * x5)
    h1 = x1**2 + x2**2 + x3**2 + x4**2 + x5**2 - 10
    h2 = x2 * x3 - 5 * x4 * x5
    h3 = x1**3 + x2**3 + 1
    return f, h1, h2, h3
