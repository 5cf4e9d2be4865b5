"""Problems: the `Problem` class, the catalogue, and the problems of other libraries."""

from swarmgrid.problems.adapters.ioh import bbob, from_ioh
from swarmgrid.problems.adapters.pygmo import from_pygmo
from swarmgrid.problems.adapters.pymoo import from_pymoo
from swarmgrid.problems.catalogue import get_problem, problem_names, suite
from swarmgrid.problems.problem import Problem
from swarmgrid.problems.values import Evaluation, Values

__all__ = [
    "Evaluation",
    "Problem",
    "Values",
    "bbob",
    "from_ioh",
    "from_pygmo",
    "from_pymoo",
    "get_problem",
    "problem_names",
    "suite",
]
