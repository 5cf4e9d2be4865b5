"""Solver noise: differences between results that are too small to mean anything."""

import numpy as np

from swarmgrid.analysis.frames import Floats
from swarmgrid.design import ProblemInfo

ABSOLUTE = 1e-8  # where the optimum is known
RELATIVE = 1e-14


def optimum(problem: ProblemInfo) -> float | None:
    """The best value that the campaign's runs are known to be able to reach."""
    return problem.best_known if problem.optimum is None else problem.optimum


def resolution(problem: ProblemInfo, best: float, chosen: float | None = None) -> float:
    """The smallest difference that counts on a problem whose best result is `best`."""
    if chosen is not None:
        return chosen
    known = optimum(problem)
    absolute = 0.0 if known is None else ABSOLUTE
    if known is not None and problem.goal is not None and problem.goal != known:
        absolute = min(absolute, abs(problem.goal - known) / 100)  # a finer goal asks for more
    return max(absolute, RELATIVE * abs(best))


def denoise(values: Floats, problem: ProblemInfo, chosen: float | None) -> tuple[Floats, float]:
    """Values to minimise, with those in one step of the resolution made equal, and that step.

    Steps are counted from the best value, and a value that is alone in its step stays exact.
    """
    finite = np.isfinite(values)
    best = float(values[finite].min()) if finite.any() else 0.0
    step = resolution(problem, best, chosen)
    with np.errstate(all="ignore"):
        steps = np.floor((values - best) / step)
    distinct, codes = np.unique(steps, return_inverse=True)
    lowest = np.full(len(distinct), np.inf)
    np.fmin.at(lowest, codes, values)
    return np.where(np.isfinite(steps), lowest[codes], values), step
