"""CEC 2022 by the competition's protocol: 30 runs, each until its error is below 1e-8.

Runs that get there are ranked by the evaluations that they took. The seeds are swarmgrid's, not
those of the organisers' list. Add your own algorithm to the dict. Needs the cec extra.
"""

from swarmgrid import Campaign, suite

BUDGETS = {10: 200_000, 20: 1_000_000}

campaign = Campaign(
    name="cec2022",
    algorithms={"jSO": "jso", "L-SHADE": "lshade"},
    problems=suite("cec2022", dim=[10, 20]),
    seeds=30,
    budget=lambda problem: BUDGETS[problem.dim],
    stop_at_goal=True,
    resolution=1e-8,
)
