"""The nine rivals in Karaboga & Akay (2011), Tables 3 and 4, each at its published budget.

HM is the exception: its published 1,400,000 evaluations leave out its decoder's many probes,
which count here, so no budget would make the figures comparable. ASCHEA gets a third of the
published 30 runs, as each is four to six times as long as the others.
"""

from swarmgrid import Campaign
from swarmgrid.papers.protocols import ABC_PROBLEMS
from swarmgrid.solvers import get_solver

opa = get_solver("isres", pf=0)

# name, algorithms, budget, equality tolerance
protocols = [
    ("abc_de", ["abc", "de"], 240_000, 1e-3),
    ("ga_smes_hm", [get_solver("ga", preset="abc11"), "smes", "hm"], 240_000, 1e-4),
    ("stochastic_ranking", ["sres", "isres", opa], 350_000, 1e-4),
    ("pso", [get_solver("pso", preset="abc11")], 350_000, 1e-3),
    ("aschea", ["aschea"], 1_500_000, 1e-4),
]

campaigns = [
    Campaign(
        name=name,
        algorithms=algorithms,
        problems=ABC_PROBLEMS,
        seeds=10 if name == "aschea" else 30,
        budget=budget,
        equality_tolerance=tolerance,
        paper="abc",
        tables=[3, 4],
    )
    for name, algorithms, budget, tolerance in protocols
]
