"""Experiments on swarm optimisers: from a campaign to Parquet rows, statistics and a report.

A `Campaign` says what to compare, `run` makes its runs, and `load` opens them again later.
A `Tuning` looks for an algorithm's best setting, and `minimize` makes a single run. `__version__`
is the number of this release.

Example:
    >>> import numpy as np
    >>> import pandas as pd
    >>> import swarmgrid
    >>> campaign = swarmgrid.Campaign(
    ...     name="first",
    ...     algorithms=["de", "random_search"],
    ...     problems=["sphere", "g06"],
    ...     seeds=5,
    ...     budget=2_000,
    ... )
    >>> results = swarmgrid.run(campaign, engine="inline", quiet=True, report=False)
    >>> len(results.runs)
    20
    >>> results.manifest.versions["swarmgrid"] == swarmgrid.__version__
    True
"""

import importlib
from typing import TYPE_CHECKING

from swarmgrid.version import __version__

if TYPE_CHECKING:
    from swarmgrid.campaign import Campaign, Tuning, grid, sweep
    from swarmgrid.errors import InputError
    from swarmgrid.problems import Problem, get_problem, suite
    from swarmgrid.runner.api import run
    from swarmgrid.runner.minimize import minimize
    from swarmgrid.search import Solver
    from swarmgrid.store import Results, load
    from swarmgrid.variables import Choice, Integer, Real

__all__ = [
    "Campaign",
    "Choice",
    "InputError",
    "Integer",
    "Problem",
    "Real",
    "Results",
    "Solver",
    "Tuning",
    "__version__",
    "get_problem",
    "grid",
    "load",
    "minimize",
    "run",
    "suite",
    "sweep",
]

# Imported on first use, so that `--help` is quick and a worker loads only what it solves with.
_HOMES = {
    "campaign": ("Campaign", "Tuning", "grid", "sweep"),
    "errors": ("InputError",),
    "problems": ("Problem", "get_problem", "suite"),
    "runner.api": ("run",),
    "runner.minimize": ("minimize",),
    "search": ("Solver",),
    "store": ("Results", "load"),
    "variables": ("Choice", "Integer", "Real"),
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        for module, names in _HOMES.items():
            if name in names:
                return getattr(importlib.import_module(f"{__name__}.{module}"), name)
        if name in ("analysis", "papers", "problems", "report", "search", "solvers"):
            return importlib.import_module(f"{__name__}.{name}")
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__
