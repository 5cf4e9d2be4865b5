"""How far our figure may lie from a published one, and still agree with it.

A margin follows from the published figure alone, so that noisy runs of ours cannot widen it.
"""

from swarmgrid.papers.figures import Printed

# Evaluation counts, as a factor either way.
COUNT_FACTOR = 1.5
# Rates. The papers make 30 runs or more, and 30 of 30 against 30 of 30 leaves 12 points in doubt.
RATE_POINTS = 0.15
# The field calls a run solved at this error, so no smaller difference in value matters.
SOLVED_ERROR = 1e-4


def value_margin(published: Printed, optimum: float | None) -> float:
    """The margin of an objective value, in its own units.

    It allows the published error the factor that counts have: unlike a share of the value, that
    stays the same if a constant is added to the objective. It is at least the last printed digit.
    """
    error = 0.0 if optimum is None else abs(published.value - optimum)
    return max((COUNT_FACTOR - 1) * error, 2 * published.rounding, SOLVED_ERROR)
