import itertools
from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import chisquare

from swarmgrid.operators.differential import distinct_others
from swarmgrid.problems import get_problem
from tests.running import batch, run
from tests.scalar_runs import AXES, BOUNDS, START, assert_same_steps, bowl


def terraces(x):
    return np.floor(bowl(x) / 15)


@pytest.mark.parametrize(("objective", "f", "cr"), [(bowl, 0.5, 0.9), (terraces, 1.2, 0.3)])
def test_steps_are_rand_1_bin_with_midway_repair_and_ties_replacing(objective, f, cr):
    def steps(run, x):
        while True:
            survivors = []
            for i, parent in enumerate(x):
                a, b, c = run.sample(x[:i] + x[i + 1 :], 3)
                forced, trial = run.choice(AXES), list(parent)
                for j, (low, high) in enumerate(BOUNDS):
                    if run.random() < cr or j == forced:
                        trial[j] = a[j] + f * (b[j] - c[j])
                    if not low <= trial[j] <= high:
                        trial[j] = (parent[j] + (low if trial[j] < low else high)) / 2
                survivors.append(min(run.evaluate(trial), parent, key=objective))
            x = survivors

    assert_same_steps("de", steps, 16, start=START[:4], objective=objective, pop=4, f=f, cr=cr)


def test_every_ordered_choice_of_three_others_is_equally_likely():
    picks = distinct_others(batch(get_problem("g06"), size=2000).random, 5, np.full((3, 1, 1), 5))
    for member in range(5):
        counts = Counter(map(tuple, picks[:, member].T.tolist()))
        assert set(counts) == set(itertools.permutations(set(range(5)) - {member}, 3))
        assert chisquare(list(counts.values())).pvalue > 1e-4


@given(st.integers(3, 30), st.lists(st.integers(0, 50), min_size=1, max_size=4))
def test_others_differ_and_stay_in_pools_that_vary_from_run_to_run(pop, extra):
    pools = pop + np.array([[[0] * len(extra)], [extra]])
    a, b = picks = distinct_others(batch(get_problem("g06"), size=len(extra)).random, pop, pools)
    own = np.arange(pop)[:, None]
    assert np.all((a != b) & (a != own) & (b != own))
    assert np.all((picks >= 0) & (picks < pools))


def test_g04_is_solved_to_the_published_digits():
    # Karaboga & Akay (2011), Table 4, after 240,000 evaluations.
    assert {round(outcome.best_f, 3) for outcome in run("de", "g04", 30_000, 5)} == {-30665.539}
