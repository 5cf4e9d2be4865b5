import numpy as np
import pytest

from tests.scalar_runs import AXES, START, assert_same_steps, bowl


def three_best(log, f):
    return sorted(log, key=f)[:3]


def overwritten(log, f):
    alpha, beta, delta = three_best(log[:4], f)
    for wolf in log[4:]:
        if f(wolf) < f(alpha):
            alpha = wolf
        elif f(alpha) < f(wolf) < f(beta):
            beta = wolf
        elif f(beta) < f(wolf) < f(delta):
            delta = wolf
    return alpha, beta, delta


def terraces(x):
    return np.floor(bowl(x))


@pytest.mark.parametrize(
    ("rule", "f"), [(three_best, bowl), (overwritten, bowl), (overwritten, terraces)]
)
def test_wolves_go_to_the_mean_of_three_points_round_their_leaders(rule, f):
    def steps(run, x):
        while True:
            a, leaders = 2 * (1 - run.tau), rule(run.log, f)

            def near(leader, own, a=a):
                return leader - run.uniform(-a, a) * abs(run.uniform(0, 2) * leader - own)

            x = [
                run.evaluate(
                    [sum(near(leader[j], wolf[j]) for leader in leaders) / 3 for j in AXES]
                )
                for wolf in x
            ]

    assert_same_steps(
        "gwo", steps, 16, start=START[:4], objective=f, pop=4, demote=rule is three_best
    )
