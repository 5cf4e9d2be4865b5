"""Problems by name."""

import re

from swarmgrid.errors import InputError, look_up
from swarmgrid.problems.adapters.ioh import bbob
from swarmgrid.problems.entries import ENTRIES
from swarmgrid.problems.problem import Problem
from swarmgrid.problems.shift import shifted

CATALOGUE = {entry.name: entry for entry in ENTRIES}
BBOB_NAME = re.compile(r"bbob[-_ ]f?(\d+)(?:[-_ ]i(\d+))?", re.IGNORECASE)
SHIFTED_NAME = re.compile(r"(.+)\+shift(\d+)", re.IGNORECASE)


def problem_names() -> list[str]:
    """The catalogue: constrained, then integer, then minimax problems."""
    return list(CATALOGUE)


def get_problem(name: str, dim: int | None = None, shift: int | None = None) -> Problem:
    """A catalogue problem, or a BBOB function such as `bbob_f07`.

    `dim` sets the number of variables of a problem that scales. `shift` is a seed that moves the
    optimum to a random place in the box. A name from the results, like `fi1+shift3`, works too.
    """
    spelled = str(name).strip()
    if spelled.lower().startswith("bbob"):
        return _bbob_by_name(spelled, dim, shift)
    if shift is None and (match := SHIFTED_NAME.fullmatch(spelled)):
        name, shift = match[1], int(match[2])
    problem = CATALOGUE[look_up("problem", name, CATALOGUE)].problem(dim)
    return problem if shift is None else shifted(problem, shift)


def _bbob_by_name(name: str, dim: int | None, shift: int | None) -> Problem:
    match = BBOB_NAME.fullmatch(name)
    if not match:
        raise InputError(f"unknown problem {name!r}; BBOB has bbob_f01 to bbob_f24", name)
    if dim is None:
        raise InputError(f"{name} needs a dimension: get_problem({name!r}, dim=10)", name)
    if shift is not None:
        raise InputError(
            f"{name} is shifted already; bbob(function, dim, instance) gives other shifts", "shift"
        )
    return bbob(int(match[1]), dim, int(match[2] or 1))
