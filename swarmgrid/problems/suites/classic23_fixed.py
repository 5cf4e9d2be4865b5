"""f14 to f23 of Yao, Liu & Lin (1999), which have a fixed size."""

import numpy as np

from swarmgrid.arrays import Array
from swarmgrid.compiling.loops import inlined
from swarmgrid.problems.elementary import cos, exp, nonzero
from swarmgrid.problems.formulas import Numbers, loop_formula, point_formula

# fmt: off
KOWALIK_A = np.array([0.1957, 0.1947, 0.1735, 0.16, 0.0844, 0.0627, 0.0456, 0.0342, 0.0323, 0.0235,
                      0.0246])
KOWALIK_B = 1 / np.array([0.25, 0.5, 1, 2, 4, 6, 8, 10, 12, 14, 16])

HARTMANN_C = np.array([1, 1.2, 3, 3.2])
HARTMANN_3_A = np.array([[3, 10, 30], [0.1, 10, 35], [3, 10, 30], [0.1, 10, 35]])
HARTMANN_3_P = np.array([[0.3689, 0.117, 0.2673], [0.4699, 0.4387, 0.747],
                         [0.1091, 0.8732, 0.5547], [0.03815, 0.5743, 0.8828]])
HARTMANN_6_A = np.array([[10, 3, 17, 3.5, 1.7, 8], [0.05, 10, 17, 0.1, 8, 14],
                         [3, 3.5, 1.7, 10, 17, 8], [17, 8, 0.05, 10, 0.1, 14]])
HARTMANN_6_P = np.array([[0.1312, 0.1696, 0.5569, 0.0124, 0.8283, 0.5886],
                         [0.2329, 0.4135, 0.8307, 0.3736, 0.1004, 0.9991],
                         [0.2348, 0.1451, 0.3522, 0.2883, 0.3047, 0.665],
                         [0.4047, 0.8828, 0.8732, 0.5743, 0.1091, 0.0381]])

SHEKEL_A = np.array([[4, 4, 4, 4], [1, 1, 1, 1], [8, 8, 8, 8], [6, 6, 6, 6], [3, 7, 3, 7],
                     [2, 9, 2, 9], [5, 5, 3, 3], [8, 1, 8, 1], [6, 2, 6, 2], [7, 3.6, 7, 3.6]])
SHEKEL_C = np.array([0.1, 0.2, 0.2, 0.4, 0.4, 0.6, 0.3, 0.7, 0.5, 0.5])
# fmt: on


@loop_formula(variables=2)
def foxholes(x: Array, table: Array) -> None:
    """1 / f = 1 / 500 + sum(1 / (j + (x1 - a1j)^6 + (x2 - a2j)^6)), over a grid of 25 holes."""
    table[0] = 1 / 500
    for j in range(25):
        a1, a2 = 16 * (j % 5) - 32, 16 * (j // 5) - 32
        for n in range(x.shape[1]):
            table[0, n] += 1 / (j + 1 + (x[0, n] - a1) ** 6 + (x[1, n] - a2) ** 6)
    for n in range(x.shape[1]):
        table[0, n] = 1 / table[0, n]


@loop_formula(variables=4)
def kowalik(x: Array, table: Array) -> None:
    """f = sum((ai - x1 (bi^2 + bi x2) / (bi^2 + bi x3 + x4))^2)."""
    table[0] = 0.0
    for i in range(len(KOWALIK_A)):
        a, b = KOWALIK_A[i], KOWALIK_B[i]
        for n in range(x.shape[1]):
            x1, x2, x3, x4 = x[0, n], x[1, n], x[2, n], x[3, n]
            table[0, n] += (a - x1 * (b**2 + b * x2) / nonzero(b**2 + b * x3 + x4)) ** 2


@point_formula(2)
def six_hump_camel(x: Numbers) -> Numbers:
    x1, x2 = x
    return (4 * x1**2 - 2.1 * x1**4 + x1**6 / 3 + x1 * x2 - 4 * x2**2 + 4 * x2**4,)


@point_formula(2)
def branin(x: Numbers) -> Numbers:
    x1, x2 = x
    valley = x2 - 5.1 / (4 * np.pi**2) * x1**2 + 5 / np.pi * x1 - 6
    return (valley**2 + 10 * (1 - 1 / (8 * np.pi)) * cos(x1) + 10,)


@point_formula(2)
def goldstein_price(x: Numbers) -> Numbers:
    x1, x2 = x
    first = 19 - 14 * x1 + 3 * x1**2 - 14 * x2 + 6 * x1 * x2 + 3 * x2**2
    second = 18 - 32 * x1 + 12 * x1**2 + 48 * x2 - 36 * x1 * x2 + 27 * x2**2
    return ((1 + (x1 + x2 + 1) ** 2 * first) * (30 + (2 * x1 - 3 * x2) ** 2 * second),)


@loop_formula(variables=3)
def hartmann_3(x: Array, table: Array) -> None:
    _hartmann(x, table, HARTMANN_3_A, HARTMANN_3_P)


@loop_formula(variables=6)
def hartmann_6(x: Array, table: Array) -> None:
    _hartmann(x, table, HARTMANN_6_A, HARTMANN_6_P)


@inlined
def _hartmann(x: Array, table: Array, a: Array, p: Array) -> None:
    """f = -sum(ci exp(-the sum over j of aij (xj - pij)^2))."""
    table[0] = 0.0
    for i in range(len(a)):
        distance = np.zeros(x.shape[1])
        for j in range(len(x)):
            for n in range(x.shape[1]):
                distance[n] += a[i, j] * (x[j, n] - p[i, j]) ** 2
        for n in range(x.shape[1]):
            table[0, n] -= HARTMANN_C[i] * exp(-distance[n])


@loop_formula(variables=4)
def shekel_5(x: Array, table: Array) -> None:
    _shekel(x, table, 5)


@loop_formula(variables=4)
def shekel_7(x: Array, table: Array) -> None:
    _shekel(x, table, 7)


@loop_formula(variables=4)
def shekel_10(x: Array, table: Array) -> None:
    _shekel(x, table, 10)


@inlined
def _shekel(x: Array, table: Array, wells: int) -> None:
    """f = -sum(1 / (|x - ai|^2 + ci))."""
    table[0] = 0.0
    for i in range(wells):
        for n in range(x.shape[1]):
            distance = 0.0
            for j in range(4):
                distance += (x[j, n] - SHEKEL_A[i, j]) ** 2
            table[0, n] -= 1 / (distance + SHEKEL_C[i])
