"""Three more constrained problems, as the HBMONM paper poses them."""

from swarmgrid.problems.formulas import Numbers, point_formula
from swarmgrid.problems.suites.cec2006 import himmelblau


@point_formula(2, g=1, h=1)
def bracken_mccormick(x: Numbers) -> Numbers:
    x1, x2 = x
    f = (x1 - 2) ** 2 + (x2 - 1) ** 2
    g1 = x1**2 / 4 + x2**2 - 1
    h1 = x1 - 2 * x2 + 1
    return f, g1, h1


@point_formula(5, g=6)
def himmelblau_variant(x: Numbers) -> Numbers:
    """g04 with other terms in its first pair of constraints."""
    x1, x2, x3, x4, x5 = x
    u = 85.334407 + 0.0056858 * x2 * x3 + 0.00026 * x1 * x4 - 0.0022053 * x3 * x5
    return himmelblau(x, u)


@point_formula(6, g=2)
def floudas_qp(x: Numbers) -> Numbers:
    x1, x2, x3, x4, x5, x6 = x
    f = -10.5 * x1 - 7.5 * x2 - 3.5 * x3 - 2.5 * x4 - 1.5 * x5 - 10 * x6
    f -= 0.5 * (x1**2 + x2**2 + x3**2 + x4**2 + x5**2)
    g1 = 6 * x1 + 3 * x2 + 3 * x3 + 2 * x4 + x5 - 6.5
    g2 = 10 * x1 + 10 * x3 + x6 - 20
    return f, g1, g2
