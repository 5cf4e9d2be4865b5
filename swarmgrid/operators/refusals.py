"""Reasons to refuse a setting that every solver takes but some cannot follow."""

from swarmgrid.problems import Problem
from swarmgrid.search import Solver


def own_constraint_handling(solver: Solver, problem: Problem) -> str | None:
    if problem.constrained and "constraints" in solver.changed():
        return "it treats constraints in its own way; leave `constraints` at its default"
    return None


def own_rounding(solver: Solver, problem: Problem) -> str | None:
    if problem.integer.any() and "rounding" in solver.changed():
        return "it cannot store rounded points; leave `rounding` at its default"
    return None
