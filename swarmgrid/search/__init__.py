"""What a solver stands on: the batch of runs, random streams and constraint handlers."""

from swarmgrid.search.batch import Batch
from swarmgrid.search.handlers import Deb, Epsilon, Handler, Nonstationary, StaticPenalty
from swarmgrid.search.outcome import Outcome
from swarmgrid.search.parameters import PerRun, param
from swarmgrid.search.points import Points, gather
from swarmgrid.search.rules import Rules
from swarmgrid.search.run_problem import RunProblem
from swarmgrid.search.single_run import SingleRunSolver
from swarmgrid.search.solve import solve
from swarmgrid.search.solver import HANDLERS, Solver, constraints_param, rounding_param
from swarmgrid.search.stochastic_ranking import StochasticRanking

__all__ = [
    "HANDLERS",
    "Batch",
    "Deb",
    "Epsilon",
    "Handler",
    "Nonstationary",
    "Outcome",
    "PerRun",
    "Points",
    "Rules",
    "RunProblem",
    "SingleRunSolver",
    "Solver",
    "StaticPenalty",
    "StochasticRanking",
    "constraints_param",
    "gather",
    "param",
    "rounding_param",
    "solve",
]
