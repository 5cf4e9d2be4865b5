"""Solvers that make one run at a time: library optimisers and users' plain functions."""

from dataclasses import dataclass

import numpy as np

from swarmgrid.search.batch import Batch
from swarmgrid.search.run_problem import RunProblem
from swarmgrid.search.solver import Solver


@dataclass(frozen=True)
class SingleRunSolver(Solver):
    """A subclass defines `solve` in place of `search`."""

    lock_step = False

    def solve(self, problem: RunProblem, rng: np.random.Generator) -> None:
        raise NotImplementedError

    def search(self, runs: Batch) -> None:
        problem = RunProblem(runs)
        try:
            self.solve(problem, runs.random.generator(0))
        finally:
            if problem.ignored_constraints:
                runs.caution = (
                    "it only asked for the bare objective, so it searched as if there were no "
                    "constraints; use problem(x, penalty=1e6), or .g and .h of problem.evaluate(x)"
                )

    def points_per_call(self, dim: int) -> float:
        return 1
