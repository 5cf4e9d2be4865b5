"""The evaluation counts at which a run's best value so far is stored."""

import numpy as np

from swarmgrid.arrays import Index

MOST_CHECKPOINTS = 100
_STEPS_PER_DECADE = (
    (10, 12, 14, 16, 18, 20, 25, 30, 35, 40, 45, 50, 60, 70, 80, 90),
    (10, 12, 15, 20, 25, 30, 40, 50, 60, 80),
    (10, 20, 30, 50),
)


def checkpoints(budget: int) -> Index:
    """Round evaluation counts, evenly spread on a log scale, that end with the budget."""
    for steps in _STEPS_PER_DECADE:
        decades = [step * 10**power for power in range(len(str(budget))) for step in steps]
        counts = [count for count in (*range(1, 10), *decades) if count < budget]
        if len(counts) < MOST_CHECKPOINTS:
            break
    return np.array([*counts, budget])
