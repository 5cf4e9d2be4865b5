"""Sines for compiled formulas.

The C library's take one number at a time. A polynomial lets the loop around it use vector
instructions, and gives the same bits on every system.
"""

import numpy as np

from swarmgrid.compiling.loops import inlined


@inlined
def sin_pi(t: float) -> float:
    """sin(pi t) for |t| <= 1/2, within 1e-15."""
    return _sine_ratio(t * t) * t


@inlined
def sin_two_pi(turns: float) -> float:
    """sin(2 pi turns)."""
    t = 2 * (turns - np.rint(turns))
    return sin_pi(2 * min(max(t, -0.5), 0.5) - t)  # the sine is symmetric about its peaks


@inlined
def sin(angle: float) -> float:
    """Within 1e-15 times the size of the angle."""
    return sin_two_pi(angle * (0.5 / np.pi))


@inlined
def cos_squared(angle: float) -> float:
    half_turns = angle * (1 / np.pi)
    t_squared: float = (half_turns - np.floor(half_turns) - 0.5) ** 2
    return _sine_ratio(t_squared) ** 2 * t_squared


@inlined
def _sine_ratio(t_squared: float) -> float:
    """sin(pi t) / t, fitted through 8 Chebyshev nodes of t^2 in [0, 1/4]."""
    ratio = -2.113362735205297e-05
    ratio = ratio * t_squared + 0.0004659870158043378
    ratio = ratio * t_squared - 0.0073703643265304155
    ratio = ratio * t_squared + 0.08214587881631043
    ratio = ratio * t_squared - 0.599264528825224
    ratio = ratio * t_squared + 2.5501640398618677
    ratio = ratio * t_squared - 5.1677127800497855
    return ratio * t_squared + 3.1415926535897927
