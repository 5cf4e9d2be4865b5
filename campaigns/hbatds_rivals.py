"""The HBATDS paper, Tables 6 and 7: its rivals on the minimax problems, all under one protocol."""

from swarmgrid import Campaign
from swarmgrid.papers.protocols import HBATDS_GOALS, HBATDS_MINIMAX
from swarmgrid.solvers import get_solver

pso = get_solver("pso", preset="standard")

campaign = Campaign(
    name="hbatds_rivals",
    algorithms=["hbatds", "hps2", "upso", "rwmpso", "ga", pso, "firefly", "cuckoo", "gwo"],
    problems=[*HBATDS_MINIMAX, "spiral"],  # the usual spiral, for rivals quoted from elsewhere
    goals=HBATDS_GOALS,
    seeds=50,
    budget=20_000,
    stop_at_goal=True,
    paper="hbatds",
    tables=[6, 7],
)
