"""The 24 noiseless BBOB functions, as IOHexperimenter's `ioh` package computes them."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from swarmgrid.arrays import Array
from swarmgrid.errors import InputError, whole_number
from swarmgrid.problems.adapters.libraries import LibraryFormula, require
from swarmgrid.problems.problem import Problem
from swarmgrid.problems.values import Values

FUNCTIONS = 24
# ioh seeds an instance with 10,000 times its number, in 32 bits; larger ones would repeat others.
LAST_INSTANCE = 100_000


@dataclass(frozen=True)
class BBOBFormula(LibraryFormula):
    function: int
    dim: int
    instance: int

    def build(self) -> Any:
        ioh = require("ioh")
        return ioh.get_problem(self.function, self.instance, self.dim, ioh.ProblemClass.BBOB)

    def __call__(self, x: Array) -> Values:
        return Values(np.array(self.live(x.T.tolist()), dtype=float))


def bbob(function: int, dim: int, instance: int = 1) -> Problem:
    """BBOB function 1 to 24 on [-5, 5], named like `bbob_f07` or, for instance 2, `bbob_f07_i2`."""
    formula = BBOBFormula(
        _counted_from_one("function", function, FUNCTIONS),
        whole_number("dim", dim, at_least=2),
        _counted_from_one("instance", instance, LAST_INSTANCE),
    )
    suffix = f"_i{formula.instance}" if formula.instance > 1 else ""
    optimum = formula.live.optimum
    problem = Problem(
        f"bbob_f{formula.function:02}{suffix}",
        formula,
        formula.live.bounds,
        best_known=optimum.y,
        vectorized=True,
    )
    return problem.replace(formula=formula, best_x=np.array(optimum.x, dtype=float))


def _counted_from_one(name: str, value: object, last: int) -> int:
    number = whole_number(name, value)
    if not 1 <= number <= last:
        raise InputError(f"a BBOB {name} must be from 1 to {last:,}, not {number}", "bbob")
    return number
