"""A user's subclass may change a colony's public steps, and gets the first release's results."""

from dataclasses import dataclass

import pytest

import swarmgrid
from swarmgrid.solvers import solver_class


def changed(name):
    @dataclass(frozen=True)
    class Mine(solver_class(name)):
        def attraction(self, runs, sources):
            return super().attraction(runs, sources) ** 2

        def move(self, runs, hive, onlookers):
            usual = super().move(runs, hive, onlookers)

            def pulled(own, partner, bees):
                return 0.9 * usual(own, partner, bees) + 0.1 * hive.best.x

            return pulled

    return Mine


def best(name):
    bowl = swarmgrid.Problem("bowl", lambda x: sum((x - 0.9) * (x - 0.9)), [(-1, 1)] * 4)
    return swarmgrid.minimize(bowl, changed(name), budget=300).fun


# The values are those of commit 923fc42.
@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("abc", 0.033994701959086465),
        ("abc_basic", 0.004410909204477491),
        ("sb_abc", 1.1862638594847347e-07),
    ],
)
def test_overriding_attraction_and_move(name, expected):
    assert best(name) == pytest.approx(expected, rel=1e-9)
