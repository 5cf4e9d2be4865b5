"""smes, and the shrinking tolerance that it shares with ga."""

import numpy as np
import pytest

from swarmgrid.operators.shrinking_tolerance import rescore, shrinking_tolerance
from swarmgrid.problems import Problem
from swarmgrid.search import Points, StaticPenalty
from swarmgrid.solvers import get_solver
from tests.running import batch, run, watched

PLAIN = Problem(
    "plain",
    lambda x: np.where(x[0] < 0, np.nan, x[0]),
    [(-9, 9)] * 3,
    inequalities=lambda x: x[1],
    equalities=lambda x: x[2],
    vectorized=True,
)


def test_the_working_tolerance_shrinks_to_the_problems():
    runs = batch(PLAIN, equality_tolerance=0.1)
    found = [shrinking_tolerance(runs, generation, 1.0, 2.0) for generation in (0, 1, 3, 4, 10**6)]
    assert found == [1, 0.5, 0.125, 0.1, 0.1]


@pytest.mark.parametrize(
    ("handler", "expected"), [(None, [0, 3.5, np.inf]), (StaticPenalty(power=2), [0, 6.25, np.inf])]
)
def test_rescoring_is_free_follows_the_handler_and_keeps_nan_out(handler, expected):
    runs = batch(PLAIN, handler=handler)
    x = np.array([(1, -1, 0.5), (1, 2, -2), (-1, 0, 0)]).T[..., None]
    assert rescore(runs, runs.evaluate(x, details=True), 0.5).violation[:, 0].tolist() == expected
    assert runs.evaluations.item() == 3


def test_a_coordinate_is_copied_from_either_parent_or_is_their_mean():
    x = np.tile([0.0, 4.0], (3, 1))[..., None]
    children, steps = get_solver("smes", mu=2, lam=8000).recombine(batch(PLAIN), x, x + 1)
    assert np.array_equal(steps, children + 1)
    # The second parent is the other one half of the time, and then half are means.
    shares = [(children == value).mean() for value in (0, 2, 4)]
    assert shares == pytest.approx([3 / 8, 1 / 4, 3 / 8], abs=0.015)
    # Sharing only the first parent, two coordinates are opposite with chance 2 * 5/8 * 1/8.
    assert (np.abs(children[0] - children[1]) == 4).mean() == pytest.approx(10 / 64, abs=0.015)


def survivors(violation, diversity, size=400):
    f = np.array([3.0, 0, 0, 2, 0, 0, 1, 4])
    pool = Points(np.empty(0), *(np.tile(np.c_[values], size) for values in (f, violation)))
    solver = get_solver("smes", mu=3, lam=5, diversity=diversity)
    return solver.survivors(batch(PLAIN, size=size), pool)


def test_places_go_to_the_best_or_to_the_least_violating_parent_or_child():
    chosen = survivors([0.0, 5, 4, 0, 1, 2, 0, 0], diversity=0.4)
    assert [(chosen == copy).mean() for copy in (2, 4)] == pytest.approx([0.2, 0.2], abs=0.04)
    for column in chosen.T.tolist():
        best = [point for point in column if point not in (2, 4)]
        assert best == [6, 3, 0][: len(best)]


def test_without_an_infeasible_point_every_place_goes_to_the_best():
    assert survivors(np.zeros(8), diversity=1, size=1).ravel().tolist() == [1, 2, 4]


@pytest.mark.parametrize(("eps_decay", "settles_at"), [(1, -0.5), (1.1, -0.1)])
def test_the_population_follows_the_working_tolerance(eps_decay, settles_at):
    problem, calls = watched(lambda x: x[0], [(-1, 1)], equalities=lambda x: x[0])
    params = {"mu": 5, "lam": 30, "eps0": 0.5, "eps_decay": eps_decay, "diversity": 0}
    (outcome,) = run("smes", problem, 1805, tolerance=0.1, **params)
    assert np.median(calls[-30:]) == pytest.approx(settles_at, abs=0.02)
    assert outcome.best_f >= -0.1
