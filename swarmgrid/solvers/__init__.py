"""The algorithms, one per module. Each class is also here by name, as in `solvers.ABC`."""

from typing import Any

from swarmgrid.adapters import from_mealpy, from_pymoo
from swarmgrid.search import Solver
from swarmgrid.solvers.registry import CLASS_NAMES, get_solver, solver_class, solver_names

__all__ = ["Solver", "from_mealpy", "from_pymoo", "get_solver", "solver_class", "solver_names"]


def __getattr__(attribute: str) -> Any:
    for name, class_name in CLASS_NAMES.items():
        if attribute == class_name:
            return solver_class(name)
    raise AttributeError(f"module {__name__!r} has no attribute {attribute!r}", name=attribute)


def __dir__() -> list[str]:
    return [*__all__, *CLASS_NAMES.values()]
