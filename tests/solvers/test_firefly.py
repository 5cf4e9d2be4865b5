import math

import numpy as np
import pytest

from swarmgrid.errors import InputError
from swarmgrid.problems import Problem
from swarmgrid.solvers import get_solver
from tests.scalar_runs import AXES, WIDTH, assert_same_steps, bowl, evaluated_calls


@pytest.mark.parametrize("objective", [bowl, lambda x: np.floor(bowl(x) / 8)])
def test_each_firefly_moves_towards_every_strictly_brighter_one(objective):
    def steps(run, x):
        while True:
            frozen, moved = sorted(x, key=objective), []
            noise = 0.5 * (1e-4 / 0.9) ** run.tau
            for start in frozen:
                y = start
                for light in (other for other in frozen if objective(other) < objective(start)):
                    b = 0.2 + (0.9 - 0.2) * math.exp(-0.3 * math.dist(y, light) ** 2)
                    y = [
                        y[j] + b * (light[j] - y[j]) + noise * (run.random() - 0.5) * WIDTH[j]
                        for j in AXES
                    ]
                moved.append(y)
            x = [run.evaluate(y) for y in moved]

    assert_same_steps(
        "firefly", steps, 18, objective=objective, samples=600, pop=6, beta0=0.9, gamma=0.3
    )


@pytest.mark.parametrize("budget", [24, 60])
def test_generations_set_how_fast_the_noise_fades_whatever_the_budget(budget):
    solver = get_solver("firefly", pop=2, beta0=1e-15, beta_min=0, alpha=1e-6, generations=11)
    calls = evaluated_calls(solver, Problem("line", lambda x: x[0], [(0, 1)]), budget, 50)
    before, after = (np.sort(points.x[0], axis=0)[1] for points in calls[10:12])
    assert np.abs(after - before).max() == pytest.approx(0.5e-6 * 1e-4 / 0.9, rel=0.1)


def test_the_least_attraction_cannot_exceed_the_greatest():
    with pytest.raises(InputError, match="beta_min must be at most beta0"):
        get_solver("firefly", beta0=0.1)
