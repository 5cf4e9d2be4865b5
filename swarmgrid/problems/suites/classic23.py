"""f1 to f13 of Yao, Liu & Lin (1999), Evolutionary programming made faster: any size will do."""

import numpy as np

from swarmgrid.arrays import Array
from swarmgrid.compiling.loops import inlined
from swarmgrid.problems.elementary import cos_two_pi, exp, sin, sin_pi_squared
from swarmgrid.problems.formulas import loop_formula


@loop_formula()
def sphere(x: Array, table: Array) -> None:
    """f = sum(xi^2)."""
    table[0] = 0.0
    for i in range(len(x)):
        for n in range(x.shape[1]):
            table[0, n] += x[i, n] ** 2


@loop_formula()
def schwefel_2_22(x: Array, table: Array) -> None:
    """f = sum(|xi|) + prod(|xi|). With hundreds of variables the product can be infinite."""
    count = x.shape[1]
    total, product = np.zeros(count), np.ones(count)
    for i in range(len(x)):
        for n in range(count):
            total[n] += abs(x[i, n])
            product[n] = product[n] * abs(x[i, n]) if x[i, n] else 0.0
    for n in range(count):
        table[0, n] = total[n] + product[n]


@loop_formula()
def schwefel_1_2(x: Array, table: Array) -> None:
    """f = sum((x1 + ... + xi)^2)."""
    partial_sum = np.zeros(x.shape[1])
    table[0] = 0.0
    for i in range(len(x)):
        for n in range(x.shape[1]):
            partial_sum[n] += x[i, n]
            table[0, n] += partial_sum[n] ** 2


@loop_formula()
def schwefel_2_21(x: Array, table: Array) -> None:
    """f = max(|xi|)."""
    table[0] = 0.0
    for i in range(len(x)):
        for n in range(x.shape[1]):
            table[0, n] = max(table[0, n], abs(x[i, n]))


@loop_formula()
def rosenbrock(x: Array, table: Array) -> None:
    """f = the sum over i < D of 100 (xi+1 - xi^2)^2 + (xi - 1)^2."""
    table[0] = 0.0
    for i in range(len(x) - 1):
        for n in range(x.shape[1]):
            table[0, n] += 100 * (x[i + 1, n] - x[i, n] ** 2) ** 2 + (x[i, n] - 1) ** 2


@loop_formula()
def step(x: Array, table: Array) -> None:
    """f = sum(floor(xi + 0.5)^2)."""
    table[0] = 0.0
    for i in range(len(x)):
        for n in range(x.shape[1]):
            table[0, n] += np.floor(x[i, n] + 0.5) ** 2


@loop_formula(noisy=True)
def quartic(x: Array, table: Array) -> None:
    """f = sum(i xi^4) + a uniform number in [0, 1)."""
    table[0] = 0.0
    for i in range(len(x)):
        for n in range(x.shape[1]):
            table[0, n] += (i + 1) * x[i, n] ** 4


@loop_formula()
def schwefel_2_26(x: Array, table: Array) -> None:
    """f = -sum(xi sin sqrt|xi|)."""
    table[0] = 0.0
    for i in range(len(x)):
        for n in range(x.shape[1]):
            table[0, n] -= x[i, n] * sin(np.sqrt(abs(x[i, n])))


@loop_formula()
def rastrigin(x: Array, table: Array) -> None:
    """f = sum(xi^2 - 10 cos(2 pi xi) + 10)."""
    table[0] = 0.0
    for i in range(len(x)):
        for n in range(x.shape[1]):
            table[0, n] += x[i, n] ** 2 - 10 * cos_two_pi(x[i, n]) + 10


@loop_formula()
def ackley(x: Array, table: Array) -> None:
    """f = -20 exp(-0.2 sqrt(mean(xi^2))) - exp(mean(cos(2 pi xi))) + 20 + e."""
    dim, count = x.shape
    squares, cosines = np.zeros(count), np.zeros(count)
    for i in range(dim):
        for n in range(count):
            squares[n] += x[i, n] ** 2
            cosines[n] += cos_two_pi(x[i, n])
    for n in range(count):
        funnel = -20 * exp(-0.2 * np.sqrt(squares[n] / dim))
        table[0, n] = funnel - exp(cosines[n] / dim) + 20 + np.e


@loop_formula()
def griewank(x: Array, table: Array) -> None:
    """f = sum(xi^2) / 4000 - prod(cos(xi / sqrt(i))) + 1."""
    count = x.shape[1]
    squares, product = np.zeros(count), np.ones(count)
    for i in range(len(x)):
        frequency = 1 / (2 * np.pi * np.sqrt(i + 1.0))
        for n in range(count):
            squares[n] += x[i, n] ** 2
            product[n] *= cos_two_pi(frequency * x[i, n])
    for n in range(count):
        table[0, n] = squares[n] / 4000 - product[n] + 1


@loop_formula()
def penalized_1(x: Array, table: Array) -> None:
    """With y = 1 + (x + 1) / 4, f = sum(u(xi, 10)) + pi / D (10 sin^2(pi y1) + (yD - 1)^2
    + the sum over i < D of (yi - 1)^2 (1 + 10 sin^2(pi yi+1))).
    """
    last = len(x) - 1
    for n in range(x.shape[1]):
        table[0, n] = 10 * sin_pi_squared(_y(x[0, n])) + (_y(x[last, n]) - 1) ** 2
    for i in range(last):
        for n in range(x.shape[1]):
            table[0, n] += (_y(x[i, n]) - 1) ** 2 * (1 + 10 * sin_pi_squared(_y(x[i + 1, n])))
    _scale_and_penalize(x, table, np.pi / len(x), 10.0)


@loop_formula()
def penalized_2(x: Array, table: Array) -> None:
    """f = sum(u(xi, 5)) + 0.1 (sin^2(3 pi x1) + (xD - 1)^2 (1 + sin^2(2 pi xD))
    + the sum over i < D of (xi - 1)^2 (1 + sin^2(3 pi xi+1))).
    """
    last = len(x) - 1
    for n in range(x.shape[1]):
        x1, xd = x[0, n], x[last, n]
        table[0, n] = sin_pi_squared(3 * x1) + (xd - 1) ** 2 * (1 + sin_pi_squared(2 * xd))
    for i in range(last):
        for n in range(x.shape[1]):
            table[0, n] += (x[i, n] - 1) ** 2 * (1 + sin_pi_squared(3 * x[i + 1, n]))
    _scale_and_penalize(x, table, 0.1, 5.0)


@inlined
def _y(x: float) -> float:
    return 1 + (x + 1) / 4


@inlined
def _scale_and_penalize(x: Array, table: Array, factor: float, a: float) -> None:
    """f = factor f + sum(u(xi, a)), where u is 100 (|xi| - a)^4 beyond a, and 0 within."""
    for n in range(x.shape[1]):
        table[0, n] *= factor
    for i in range(len(x)):
        for n in range(x.shape[1]):
            table[0, n] += 100 * max(abs(x[i, n]) - a, 0.0) ** 4
