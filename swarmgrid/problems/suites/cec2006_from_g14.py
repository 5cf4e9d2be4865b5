"""g14 to g24 of the CEC 2006 benchmark (Liang et al. 2006), as the organisers' program has them."""

import numpy as np

from swarmgrid.arrays import Array
from swarmgrid.problems.elementary import cos, log, nonzero, power, sin
from swarmgrid.problems.formulas import Numbers, loop_formula, point_formula
from swarmgrid.problems.values import Layout

# fmt: off
G14_C = (-6.089, -17.164, -34.054, -5.914, -24.721, -14.986, -24.1, -10.708, -26.662, -22.179)

G19_A = np.array([[-16, 2, 0, 1, 0], [0, -2, 0, 0.4, 2], [-3.5, 0, 2, 0, 0], [0, -2, 0, -4, -1],
                  [0, -9, -2, 1, -2.8], [2, 0, -4, 0, 0], [-1, -1, -1, -1, -1],
                  [-1, -2, -3, -2, -1], [1, 2, 3, 4, 5], [1, 1, 1, 1, 1]])
G19_B = np.array([-40, -2, -0.25, -4, -4, -1, -40, -60, 5, 1])
G19_C = np.array([[30, -20, -10, 32, -10], [-20, 39, -6, -31, 32], [-10, -6, 10, -6, -10],
                  [32, -31, -6, 39, -20], [-10, 32, -10, -20, 30]], float)
G19_D = np.array([4, 8, 10, 6, 2], float)
G19_E = np.array([-15, -27, -36, -18, -12], float)

G20_A = np.array([0.0693, 0.0577, 0.05, 0.2, 0.26, 0.55, 0.06, 0.1, 0.12, 0.18, 0.1, 0.09])
G20_B = np.array([44.094, 58.12, 58.12, 137.4, 120.9, 170.9, 62.501, 84.94, 133.425, 82.507, 46.07,
                  60.097])
G20_C = np.array([123.7, 31.7, 45.7, 14.7, 84.7, 27.7, 49.7, 7.1, 2.1, 17.7, 0.85, 0.64])
G20_D = np.array([31.244, 36.12, 34.784, 92.7, 82.7, 91.6, 56.708, 82.7, 80.8, 64.517, 49.4, 49.1])
G20_E = np.array([0.1, 0.3, 0.4, 0.3, 0.6, 0.3])
G20_K = 0.7302 * 530 * 14.7 / 40
# fmt: on


@loop_formula(Layout(h=3), variables=10)
def g14(x: Array, table: Array) -> None:
    """f = sum(xi (ci + ln(xi / sum(xj)))), to which an xi of 0 adds 0."""
    total = np.zeros(x.shape[1])
    for i in range(10):
        for n in range(x.shape[1]):
            total[n] += x[i, n]
    table[0] = 0.0
    for i, c in enumerate(G14_C):
        for n in range(x.shape[1]):
            table[0, n] += x[i, n] * (c + log(x[i, n] / nonzero(total[n])))
    for n in range(x.shape[1]):
        table[1, n] = x[0, n] + 2 * x[1, n] + 2 * x[2, n] + x[5, n] + x[9, n] - 2
        table[2, n] = x[3, n] + 2 * x[4, n] + x[5, n] + x[6, n] - 1
        table[3, n] = x[2, n] + x[6, n] + x[7, n] + 2 * x[8, n] + x[9, n] - 1


@point_formula(3, h=2)
def g15(x: Numbers) -> Numbers:
    x1, x2, x3 = x
    f = 1000 - x1**2 - 2 * x2**2 - x3**2 - x1 * x2 - x1 * x3
    h1 = x1**2 + x2**2 + x3**2 - 25
    h2 = 8 * x1 + 14 * x2 + 7 * x3 - 56
    return f, h1, h2


@point_formula(5, g=38)
def g16(x: Numbers) -> Numbers:
    x1, x2, x3, x4, x5 = x
    y1 = x2 + x3 + 41.6
    y2 = 12.5 / (0.024 * x4 - 4.62) + 12
    c2 = 0.0003535 * x1**2 + 0.5311 * x1 + 0.08705 * y2 * x1
    y3 = c2 / (0.052 * x1 + 78 + 0.002377 * y2 * x1)
    y4 = 19 * y3
    c4 = 0.04782 * (x1 - y3) + 0.1956 * (x1 - y3) ** 2 / x2 + 0.6376 * y4 + 1.594 * y3
    y5 = (x1 - y3 - y4) * (0.950 - c4 / (100 * x2))
    y6 = x1 - y5 - y4 - y3
    c8 = (y5 + y4) * 0.995
    y7, y8 = c8 / y1, c8 / 3798
    y9 = 96.82 / (y7 - 0.0663 * y7 / y8 - 0.3153) + 0.321 * y1
    y10 = 1.29 * y5 + 1.258 * y4 + 2.29 * y3 + 1.71 * y6
    y11 = 1.71 * x1 - 0.452 * y4 + 0.580 * y3
    c12 = 0.995 * y10 + 1998
    y12 = 12.3 / 752.3 * x1 + 1.75 * y2 * 0.995 * x1 / c12
    y13 = c12 - 1.75 * y2
    y14 = 3623 + 64.4 * x2 + 58.4 * x3 + 146_312 / (y9 + x5)
    y15 = y13 / (0.995 * y10 + 60.8 * x2 + 48 * x4 - 0.1121 * y14 - 5095)
    y16 = 148_000 - 331_000 * y15 + 40 * y13 - 61 * y15 * y13
    y17 = 14_130_000 - 1328 * y10 - 531 * y11 + (2324 * y10 - 28_740_000 * y2) / c12
    c15, c16 = y13 / y15 - y13 / 0.52, 1.104 - 0.72 * y15
    f = 0.000117 * y14 + 0.1365 + 0.00002358 * y13 + 0.000001502 * y16 + 0.0321 * y12
    f += 0.004324 * y5 + 0.0001 * c15 / c16 + 37.48 * y2 / c12 - 0.0000005843 * y17
    g1 = 0.28 / 0.72 * y5 - y4
    g2 = x3 - 1.5 * x2
    g3 = 3496 * y2 / c12 - 21
    g4 = 110.6 + y1 - 62_212 / (y9 + x5)
    # fmt: off
    return (
        f, g1, g2, g3, g4,
        213.1 - y1, y1 - 405.23,
        17.505 - y2, y2 - 1053.6667,
        11.275 - y3, y3 - 35.03,
        214.228 - y4, y4 - 665.585,
        7.458 - y5, y5 - 584.463,
        0.961 - y6, y6 - 265.916,
        1.612 - y7, y7 - 7.046,
        0.146 - y8, y8 - 0.222,
        107.99 - y9, y9 - 273.366,
        922.693 - y10, y10 - 1286.105,
        926.832 - y11, y11 - 1444.046,
        18.766 - y12, y12 - 537.141,
        1072.163 - y13, y13 - 3247.039,
        8961.448 - y14, y14 - 26_844.086,
        0.063 - y15, y15 - 0.386,
        71_084.33 - y16, y16 - 140_000,
        2_802_713 - y17, y17 - 12_146_108,
    )
    # fmt: on


@point_formula(6, h=4)
def g17(x: Numbers) -> Numbers:
    x1, x2, x3, x4, x5, x6 = x
    a, b, c, d = 131.078, 1.48477, 0.90798, 1.47588
    flow1 = 300 - (x3 * x4 * cos(b - x6) - c * x3**2 * cos(d)) / a
    flow2 = -(x3 * x4 * cos(b + x6) - c * x4**2 * cos(d)) / a
    f = (30 if x1 < 300 else 31) * flow1 + (28 if x2 < 100 else 29 if x2 < 200 else 30) * flow2
    h3 = -x5 - (x3 * x4 * sin(b + x6) - c * x4**2 * sin(d)) / a
    h4 = 200 - (x3 * x4 * sin(b - x6) - c * x3**2 * sin(d)) / a
    return f, flow1 - x1, flow2 - x2, h3, h4


@point_formula(9, g=13)
def g18(x: Numbers) -> Numbers:
    x1, x2, x3, x4, x5, x6, x7, x8, x9 = x
    f = -0.5 * (x1 * x4 - x2 * x3 + x3 * x9 - x5 * x9 + x5 * x8 - x6 * x7)
    g1 = x3**2 + x4**2 - 1
    g2 = x9**2 - 1
    g3 = x5**2 + x6**2 - 1
    g4 = x1**2 + (x2 - x9) ** 2 - 1
    g5 = (x1 - x5) ** 2 + (x2 - x6) ** 2 - 1
    g6 = (x1 - x7) ** 2 + (x2 - x8) ** 2 - 1
    g7 = (x3 - x5) ** 2 + (x4 - x6) ** 2 - 1
    g8 = (x3 - x7) ** 2 + (x4 - x8) ** 2 - 1
    g9 = x7**2 + (x8 - x9) ** 2 - 1
    g10 = x2 * x3 - x1 * x4
    g11 = -x3 * x9
    g12 = x5 * x9
    g13 = x6 * x7 - x5 * x8
    return f, g1, g2, g3, g4, g5, g6, g7, g8, g9, g10, g11, g12, g13


@loop_formula(Layout(g=5), variables=15)
def g19(x: Array, table: Array) -> None:
    """With y the last five variables, f = y C y + 2 sum(dj yj^3) - sum(bi xi).

    gj = -2 (C y)j - 3 dj yj^2 - ej + sum(aij xi).
    """
    table[0] = 0.0
    for j in range(5):
        for n in range(x.shape[1]):
            y, cy, ax = x[10 + j, n], 0.0, 0.0
            for i in range(5):
                cy += G19_C[i, j] * x[10 + i, n]
            for i in range(10):
                ax += G19_A[i, j] * x[i, n]
            table[0, n] += cy * y + 2 * G19_D[j] * y**3
            table[1 + j, n] = -2 * cy - 3 * G19_D[j] * y**2 - G19_E[j] + ax
    for i in range(10):
        for n in range(x.shape[1]):
            table[0, n] -= G19_B[i] * x[i, n]


@loop_formula(Layout(g=6, h=14), variables=24)
def g20(x: Array, table: Array) -> None:
    """Twelve substances in two phases, whose amounts u and v are the two halves of x."""
    count = x.shape[1]
    total, u_by_b, v_by_b = np.zeros(count), np.zeros(count), np.zeros(count)
    u_by_d = np.zeros(count)
    table[0] = 0.0
    for i in range(12):
        for n in range(count):
            u, v = x[i, n], x[12 + i, n]
            table[0, n] += G20_A[i] * (u + v)
            total[n] += u + v
            u_by_b[n] += u / G20_B[i]
            v_by_b[n] += v / G20_B[i]
            u_by_d[n] += u / G20_D[i]
    for k, i in enumerate((0, 1, 2, 6, 7, 8)):
        for n in range(count):
            table[1 + k, n] = (x[i, n] + x[12 + i, n]) / (total[n] + G20_E[k])
    for i in range(12):
        for n in range(count):
            share_of_u = x[i, n] / nonzero(G20_B[i] * u_by_b[n])
            share_of_v = x[12 + i, n] / nonzero(G20_B[i] * v_by_b[n])
            table[7 + i, n] = share_of_v - G20_C[i] / 40 * share_of_u
    for n in range(count):
        table[19, n] = total[n] - 1
        table[20, n] = u_by_d[n] + G20_K * v_by_b[n] - 1.671


@point_formula(7, g=1, h=5)
def g21(x: Numbers) -> Numbers:
    x1, x2, x3, x4, x5, x6, x7 = x
    g1 = -x1 + 35 * power(x2, 0.6) + 35 * power(x3, 0.6)
    h1 = -300 * x3 + 7500 * x5 - 7500 * x6 - 25 * x4 * x5 + 25 * x4 * x6 + x3 * x4
    h2 = 100 * x2 + 155.365 * x4 + 2500 * x7 - x2 * x4 - 25 * x4 * x7 - 15_536.5
    h3 = -x5 + log(-x4 + 900)
    h4 = -x6 + log(x4 + 300)
    h5 = -x7 + log(-2 * x4 + 700)
    return x1, g1, h1, h2, h3, h4, h5


@point_formula(22, g=1, h=19)
def g22(x: Numbers) -> Numbers:
    x1, x2, x3, x4, x5, x6, x7, x8, x9, x10, x11 = x[:11]
    x12, x13, x14, x15, x16, x17, x18, x19, x20, x21, x22 = x[11:]
    return (
        x1,
        -x1 + power(x2, 0.6) + power(x3, 0.6) + power(x4, 0.6),
        x5 - 100_000 * x8 + 1e7,
        x6 + 100_000 * x8 - 100_000 * x9,
        x7 + 100_000 * x9 - 5e7,
        x5 + 100_000 * x10 - 3.3e7,
        x6 + 100_000 * x11 - 4.4e7,
        x7 + 100_000 * x12 - 6.6e7,
        x5 - 120 * x2 * x13,
        x6 - 80 * x3 * x14,
        x7 - 40 * x4 * x15,
        x8 - x11 + x16,
        x9 - x12 + x17,
        -x18 + log(x10 - 100),
        -x19 + log(-x8 + 300),
        -x20 + log(x16),
        -x21 + log(-x9 + 400),
        -x22 + log(x17),
        -x8 - x10 + x13 * x18 - x13 * x19 + 400,
        x8 - x9 - x11 + x14 * x20 - x14 * x21 + 400,
        x9 - x12 - 4.60517 * x15 + x15 * x22 + 100,
    )


@point_formula(9, g=2, h=4)
def g23(x: Numbers) -> Numbers:
    x1, x2, x3, x4, x5, x6, x7, x8, x9 = x
    f = -9 * x5 - 15 * x8 + 6 * x1 + 16 * x2 + 10 * (x6 + x7)
    g1 = x9 * x3 + 0.02 * x6 - 0.025 * x5
    g2 = x9 * x4 + 0.02 * x7 - 0.015 * x8
    h1 = x1 + x2 - x3 - x4
    h2 = 0.03 * x1 + 0.01 * x2 - x9 * (x3 + x4)
    h3 = x3 + x6 - x5
    h4 = x4 + x7 - x8
    return f, g1, g2, h1, h2, h3, h4


@point_formula(2, g=2)
def g24(x: Numbers) -> Numbers:
    x1, x2 = x
    g1 = -2 * x1**4 + 8 * x1**3 - 8 * x1**2 + x2 - 2
    g2 = -4 * x1**4 + 32 * x1**3 - 88 * x1**2 + 96 * x1 + x2 - 36
    return -x1 - x2, g1, g2
