"""The engineering designs with which papers show that an algorithm can handle constraints.

Papers use one name for several formulations. `swarmgrid list engineering` says which these are.
"""

from swarmgrid import Campaign, suite

campaign = Campaign(
    name="engineering",
    algorithms=["abc", "de", "lshade", "pso"],
    problems=suite("engineering"),
    seeds=30,
    budget=30_000,
)
