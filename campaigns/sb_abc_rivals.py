"""Brajević (2021), Tables 2 to 7: SB-ABC against its rivals, here all run under one protocol."""

from functools import partial

from swarmgrid import Campaign
from swarmgrid.papers.protocols import (
    INTEGER_PROBLEMS,
    SBABC_DIMENSION_SCAN,
    SBABC_GOALS,
    SBABC_MINIMAX,
)
from swarmgrid.solvers import get_solver

shared = ["sb_abc", "hcsnm", "mdhsa", "rwmpso", "cuckoo", "firefly", "gsa", "woa"]
shared += [get_solver("pso", preset="standard")]
rings = [get_solver(name, topology="ring") for name in ("pso", "rwmpso")]
protocol = partial(Campaign, seeds=50, budget=20_000, stop_at_goal=True, paper="sbabc")

campaigns = [
    protocol(
        name="dimension_scan",
        algorithms=["sb_abc", "abc_mr", "branch_and_bound"],
        problems=INTEGER_PROBLEMS + SBABC_DIMENSION_SCAN,
        seeds=30,
        budget=25_000,
        tables=[2],
    ),
    protocol(
        name="integer",
        algorithms=[*shared, "hbds", "pso", *rings],
        problems=INTEGER_PROBLEMS,
        tables=[3, 4],
    ),
    protocol(
        name="minimax",
        algorithms=[*shared, "abc_mr", "sqp", "hps2", "upso"],
        problems=[*SBABC_MINIMAX, "spiral_quartic"],  # for the figures quoted from HCSNM's authors
        goals=SBABC_GOALS,
        tables=[5, 6, 7],
    ),
]
