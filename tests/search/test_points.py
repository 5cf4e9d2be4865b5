"""Moving points about, against plain indexing; and what a solver gets for a bad index."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from swarmgrid.problems import get_problem
from swarmgrid.search import Deb, Epsilon, Points, gather
from tests.running import batch

RUNS = 3


def made_up(rng, count):
    """Coarse values, so that there are ties."""
    f, violation = rng.integers(0, [[[4]], [[2]]], (2, count, RUNS)).astype(float)
    return Points(rng.random((2, count, RUNS)), f, violation)


@given(seed=st.integers(0, 999), dtype=st.sampled_from([float, int, bool, object]))
def test_gather_takes_each_runs_own_points_also_from_the_end(seed, dtype):
    rng = np.random.default_rng(seed)
    array, index = (9 * rng.random((2, 5, RUNS))).astype(dtype), rng.integers(-5, 5, (4, RUNS))
    assert np.array_equal(gather(array, index), np.take_along_axis(array, index[None], axis=1))


@given(seed=st.integers(0, 999), handler=st.sampled_from([Deb(), Epsilon()]), view=st.booleans())
def test_the_first_best_challenger_replaces_a_point_that_it_beats(seed, handler, view):
    rng = np.random.default_rng(seed)
    runs = batch(get_problem("g06"), size=RUNS, handler=handler)
    runs.initial_violation = np.zeros((1, RUNS))  # so that epsilon's level is 0
    held, new = made_up(rng, 5)[:4] if view else made_up(rng, 4), made_up(rng, 6)
    index, expected, replaced = (
        rng.integers(0, 4, (6, RUNS)),
        held.copy(),
        np.zeros((4, RUNS), bool),
    )

    def key(points, at):
        return points.violation[at], points.f[at] * (handler != Deb() or not points.violation[at])

    for point, run in np.ndindex(6, RUNS):
        at = index[point, run], run
        if key(new, (point, run)) < key(expected, at):
            expected.f[at], expected.violation[at] = new.f[point, run], new.violation[point, run]
            expected.x[:, *at], replaced[at] = new.x[:, point, run], True
    assert np.array_equal(runs.challenge(held, index, new), replaced)
    assert np.array_equal(held.x, expected.x)
    assert np.array_equal(held.f, expected.f)


@pytest.mark.parametrize(
    "mistake",
    [
        lambda runs, a, b: a.take(np.full((1, RUNS), 4)),
        lambda runs, a, b: gather(a.x, np.full((1, RUNS), -5)),
        lambda runs, a, b: a.put(np.full((6, RUNS), 4), b),
        lambda runs, a, b: a.put(np.zeros((7, RUNS), int), b),
        lambda runs, a, b: a.replace(np.ones((6, RUNS), bool), b),
        lambda runs, a, b: a.replace(np.ones((4, RUNS), bool), Points(b.x[:1], b.f, b.violation)),
        lambda runs, a, b: runs.keep_better(a, b),
        lambda runs, a, b: runs.challenge(a, np.full((6, RUNS), 4), b),
        lambda runs, a, b: runs.challenge(a, np.zeros((2, RUNS), int), b),
        lambda runs, a, b: runs.evaluate(a.x, where=np.ones(RUNS + 1, bool)),
        lambda runs, a, b: runs.order(Points(a.x, a.f, b.violation)),
    ],
)
def test_an_index_or_a_shape_that_does_not_fit_is_an_error(mistake):
    rng = np.random.default_rng(0)
    with pytest.raises((IndexError, ValueError)) as caught:
        mistake(batch(get_problem("g06"), size=RUNS), made_up(rng, 4), made_up(rng, 6))
    assert str(caught.value) != "index is out of bounds"  # numba's own check is usually off


def test_what_a_solver_has_read_of_its_runs_does_not_change_later():
    runs = batch(get_problem("g06"), budget=5, size=RUNS)
    evaluations, live = runs.evaluations, runs.live
    runs.evaluate(runs.uniform(5))
    assert (evaluations.tolist(), live.all(), runs.live.any()) == ([0] * RUNS, True, False)
