"""A problem with its optimum moved, to show which algorithms depend on where the optimum lies."""

import hashlib
from dataclasses import dataclass

import numpy as np

from swarmgrid.arrays import Array, round_half_away
from swarmgrid.errors import InputError, whole_number
from swarmgrid.problems.problem import Problem
from swarmgrid.problems.values import Layout, TableFormula

# The share of each variable's range, at either end, in which the optimum is never put.
MARGIN = 0.1

# A shift keeps the box and moves the landscape under it, which brings in points from outside
# the original box. The other problems have the same optimum with or without their bounds.
UNSHIFTABLE = {
    "g01": "better points lie outside its box",
    "g04": "better points lie outside its box",
    "g05": "better points may lie outside its box",
    "g08": "its objective has poles outside its box",
    "g10": "better points lie outside its box",
    "g13": "its objective overflows outside its box",
    "himmelblau_variant": "better points lie outside its box",
    "floudas_qp": "better points lie outside its box",
}


@dataclass(frozen=True, eq=False)
class Shifted(TableFormula):
    """`formula`, with the values it had around the column `source` now around `target`."""

    formula: TableFormula
    source: Array
    target: Array

    def layout(self, dim: int) -> Layout:
        return self.formula.layout(dim)

    def fill(self, x: Array, table: Array) -> None:
        # In two steps, so that the target lands on the source exactly and stays feasible.
        original = x - self.target
        original += self.source
        self.formula.fill(original, table)


def shifted(problem: Problem, seed: int) -> Problem:
    """A catalogue problem with its optimum at a random place in the box, chosen by `seed`."""
    seed = whole_number("shift", seed, at_least=0)
    if problem.name in UNSHIFTABLE:
        raise InputError(
            f"{problem.name} cannot be shifted, because {UNSHIFTABLE[problem.name]} "
            "and a shift would bring that region in; leave out shift",
            "shift",
        )
    assert problem.best_x is not None
    assert isinstance(problem.formula, TableFormula)
    name = f"{problem.name}+shift{seed}"
    shares = np.array([_uniform(f"{name} {variable}") for variable in range(problem.dim)])
    target = problem.lower + (MARGIN + (1 - 2 * MARGIN) * shares) * (problem.upper - problem.lower)
    target = np.where(problem.integer, round_half_away(target), target)
    return problem.replace(
        name=name,
        formula=Shifted(problem.formula, problem.best_x[:, None].copy(), target[:, None].copy()),
        best_x=target,
        shifted_from=problem.name,
    )


def _uniform(key: str) -> float:
    """A number in [0, 1) that, unlike numpy's draws, no library version can change."""
    return int.from_bytes(hashlib.sha256(key.encode()).digest()[:6]) / 2**48
