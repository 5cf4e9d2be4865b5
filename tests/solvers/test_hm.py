import numpy as np
import pytest

from swarmgrid.operators.homomorphous_map import decode, find_reference
from swarmgrid.problems import Problem, get_problem
from swarmgrid.solvers import get_solver
from swarmgrid.solvers.hm import flips, in_cube
from tests.running import batch, run, sphere, watched

ONES = 2**25 - 1


def decoded(inequalities, origin, y, pieces=20):
    """The images of `y` in the box [0, 10]^2, and what they cost."""
    runs = batch(Problem("holes", sphere, [(0, 10)] * 2, inequalities=inequalities))
    reference = runs.evaluate(np.reshape(origin, (2, 1, 1)))
    points = decode(runs, np.transpose(y)[..., None], reference, pieces)
    return points.x[..., 0].T, runs.evaluations.item() - 1


def test_a_point_lies_at_its_share_of_the_feasible_stretches_of_its_ray():
    def gaps(x):  # to the right of x = 1, what is feasible is [1, 3.1] and [6.3, 9.2]
        return max(min(x[0] - 3.1, 6.3 - x[0]), x[0] - 9.2)

    x, cost = decoded(gaps, (1, 5), [(0.2, 0), (0.5, 0), (1, 0), (-0.5, 0.25)])
    assert x == pytest.approx(np.array([(2, 5), (6.7, 5), (9.2, 5), (0.5, 6.25)]), abs=1e-5)
    assert cost == 3 * (20 + 3 * 20 + 1) + (20 + 1)


def test_a_point_in_a_gap_that_the_probes_missed_becomes_the_reference():
    x, _ = decoded(lambda x: 0.1 - abs(x[0] - 3), (0, 5), [(0.3, 0), (0.4, 0)], pieces=2)
    assert x.tolist() == [[0, 5], [4, 5]]


def test_the_reference_is_the_first_feasible_point():
    problem, calls = watched(sphere, [(0, 1)], inequalities=lambda x: x[0] - 0.01)
    reference = find_reference(batch(problem), 10_000)
    first = next(number for number, x in enumerate(calls) if x[0] <= 0.01)
    assert reference.x.item() == calls[first][0]
    assert 1 < len(calls) <= 2 * first


def test_a_run_without_a_reference_ends_and_says_why():
    (outcome,) = run("hm", "g05", 5000, ref_tries=300)
    assert (outcome.evaluations, outcome.violation > 0) == (300, True)
    assert "reference point" in outcome.message


def test_genomes_are_gray_codes():
    numbers = np.array([0, 1, 2, 3, 12_345_678, ONES])
    assert in_cube(numbers ^ (numbers >> 1)) == pytest.approx(2 * numbers / ONES - 1, abs=1e-12)


def test_crossover_cuts_the_row_of_bits_at_one_uniform_point():
    heads = np.zeros((2, 3000, 1), int)
    children = get_solver("hm", pop=3000, pc=0.8).cross(
        batch(get_problem("g06")), heads, heads + ONES
    )
    rows = [f"{a:025b}{b:025b}" for a, b in children[..., 0].T]
    assert set(rows) == {"0" * cut + "1" * (50 - cut) for cut in range(1, 51)}
    assert rows.count("0" * 50) / 3000 == pytest.approx(0.2, abs=0.025)


def test_the_flip_rate_falls_with_the_budget():
    runs = batch(get_problem("g06"), budget=100, size=2)
    runs.record.used[1] = 50
    flipped = flips(runs, 20_000)
    assert np.bitwise_count(flipped).mean(axis=(0, 1)) / 25 == pytest.approx([5e-3, 5e-4], rel=0.15)
    assert np.bitwise_or.reduce(flipped, axis=None) == ONES


def test_parents_are_drawn_in_proportion_to_their_lead_over_the_worst():
    problem, calls = watched(lambda x: x[0], [(0, 1)])
    run("hm", problem, 1 + 2 * 2000, pop=2000, pc=0)
    old, new = np.reshape(calls[1:], (2, 2000))
    assert new.mean() == pytest.approx(np.average(old, weights=old.max() - old), abs=0.02)
    assert new.mean() < old.mean() - 0.05
