"""The integer problems fi1 to fi7. Each formula also takes fractions, for branch and bound."""

from swarmgrid.arrays import Array
from swarmgrid.problems.formulas import Numbers, loop_formula, point_formula


@loop_formula()
def fi1(x: Array, table: Array) -> None:
    """f = sum(|xi|)."""
    table[0] = 0.0
    for i in range(len(x)):
        for n in range(x.shape[1]):
            table[0, n] += abs(x[i, n])


@loop_formula()
def fi2(x: Array, table: Array) -> None:
    """f = sum(xi^2)."""
    table[0] = 0.0
    for i in range(len(x)):
        for n in range(x.shape[1]):
            table[0, n] += x[i, n] ** 2


@point_formula(5)
def fi3(x: Numbers) -> Numbers:
    x1, x2, x3, x4, x5 = x
    f = -(15 * x1 + 27 * x2 + 36 * x3 + 18 * x4 + 12 * x5)
    f += x1 * (35 * x1 - 20 * x2 - 10 * x3 + 32 * x4 - 10 * x5)
    f += x2 * (-20 * x1 + 40 * x2 - 6 * x3 - 31 * x4 + 32 * x5)
    f += x3 * (-10 * x1 - 6 * x2 + 11 * x3 - 6 * x4 - 10 * x5)
    f += x4 * (32 * x1 - 31 * x2 - 6 * x3 + 38 * x4 - 20 * x5)
    f += x5 * (-10 * x1 + 32 * x2 - 10 * x3 - 20 * x4 + 31 * x5)
    return (f,)


@point_formula(2)
def fi4(x: Numbers) -> Numbers:
    x1, x2 = x
    return ((9 * x1**2 + 2 * x2**2 - 11) ** 2 + (3 * x1 + 4 * x2**2 - 7) ** 2,)


@point_formula(4)
def fi5(x: Numbers) -> Numbers:
    x1, x2, x3, x4 = x
    return ((x1 + 10 * x2) ** 2 + 5 * (x3 - x4) ** 2 + (x2 - 2 * x3) ** 4 + 10 * (x1 - x4) ** 4,)


@point_formula(2)
def fi6(x: Numbers) -> Numbers:
    x1, x2 = x
    return (2 * x1**2 + 3 * x2**2 + 4 * x1 * x2 - 6 * x1 - 3 * x2,)


@point_formula(2)
def fi7(x: Numbers) -> Numbers:
    """In hundredths, so that whole numbers give the nearest float to the exact value."""
    x1, x2 = x
    f = -380384 - 13808 * x1 - 23292 * x2 + 12308 * x1**2 + 20364 * x2**2 + 18225 * x1 * x2
    return (f / 100,)
