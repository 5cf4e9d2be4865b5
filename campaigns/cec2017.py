"""CEC 2017 by the competition's protocol: 51 runs of 10,000 evaluations per variable.

Add your own algorithm to the dict. The competition also has 50 and 100 variables, which take many
times as long. Needs the cec extra.
"""

from swarmgrid import Campaign, suite

campaign = Campaign(
    name="cec2017",
    algorithms={"jSO": "jso", "L-SHADE": "lshade"},
    problems=suite("cec2017", dim=[10, 30]),
    seeds=51,
    budget=lambda problem: 10_000 * problem.dim,
    resolution=1e-8,  # the competition counts a smaller error as 0
)
