"""Ali & Tawhid (2016), Tables 6 to 8 and 12 to 14: HCSNM's rivals, all under one protocol."""

from functools import partial

from swarmgrid import Campaign
from swarmgrid.papers.protocols import HCSNM_GOALS, HCSNM_MINIMAX, INTEGER_PROBLEMS
from swarmgrid.solvers import get_solver

shared = ["hcsnm", "rwmpso", "ga", get_solver("pso", preset="standard"), "firefly", "gwo"]
rings = [get_solver(name, topology="ring") for name in ("pso", "rwmpso")]
protocol = partial(Campaign, budget=20_000, stop_at_goal=True, paper="hcsnm")

campaigns = [
    protocol(
        name="integer",
        algorithms=[*shared, "pso", *rings, "branch_and_bound"],
        problems=INTEGER_PROBLEMS,
        seeds=50,
        tables=[6, 7, 8],
    ),
    protocol(
        name="minimax",
        algorithms=[*shared, "hps2", "upso", "sqp"],
        problems=[*HCSNM_MINIMAX, "spiral"],  # the usual spiral, for rivals quoted from elsewhere
        goals=HCSNM_GOALS,
        seeds=100,
        tables=[12, 13, 14],
    ),
]
