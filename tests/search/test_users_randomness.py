"""Draws in users' code are independent between runs, and the same in any batch."""

# ruff: noqa: NPY002 (the global generator is the subject)
import random
from dataclasses import dataclass
from functools import partial

import numba
import numpy as np
import pytest
from numpy.random import rand
from scipy.stats import norm

from swarmgrid import Problem, Solver
from swarmgrid.problems import from_pymoo
from tests.running import as_bytes, run, sphere

BOX = [(-1, 1)] * 2
FROZEN = norm(0, 1)
NOISES = {
    "numpy": lambda x: np.random.normal(),
    "bound method": lambda x: rand(),
    "standard library": lambda x: random.gauss(),
    "scipy": lambda x: FROZEN.rvs(),
    "numba": numba.njit(lambda x: np.random.random() + random.random()),
    "rng": lambda x, rng: rng.normal(),
    "rng by keyword": lambda x, scale=2, *, rng=None: scale * rng.normal(),
    "now and then": lambda x: rand() - 9 if x[0] > 0.9 else 0.0,
}


def assert_independent_and_repeatable(algorithm, problem):
    together = run(algorithm, problem, 150, 4)
    assert len({outcome.best_f for outcome in together}) == 4
    rand(), random.random()  # whatever the caller has drawn
    assert list(map(as_bytes, run(algorithm, problem, 150, [3, 1]))) == [
        as_bytes(together[seed]) for seed in (3, 1)
    ]


@pytest.mark.parametrize("noise", NOISES.values(), ids=NOISES)
def test_noise_in_an_objective(noise):
    assert_independent_and_repeatable("de", Problem("noise", noise, BOX))


def test_noise_in_a_vectorised_constraint():
    def limit(x, rng):
        return rng.normal(size=x.shape[1])

    problem = Problem("p", lambda x: x[0], BOX, inequalities=limit, vectorized=True)
    assert_independent_and_repeatable("de", problem)


def test_noise_that_another_librarys_problem_holds():
    class Held(pytest.importorskip("pymoo.core.problem").ElementwiseProblem):
        def _evaluate(self, x, out):
            out["F"] = self.law.rvs()

    theirs = Held(n_var=2, xl=-1, xu=1)
    theirs.law = FROZEN
    assert_independent_and_repeatable("de", from_pymoo(theirs))


def untidy(problem, rng):
    while True:
        problem([rand(), random.random()])


@dataclass(frozen=True)
class Untidy(Solver):
    def search(self, runs):
        for _ in runs.iterations():
            runs.evaluate(rand(runs.dim, 5, runs.size))


@pytest.mark.parametrize("algorithm", [untidy, Untidy])
def test_draws_in_an_algorithm(algorithm):
    assert_independent_and_repeatable(algorithm, Problem("p", sphere, BOX))


def test_the_callers_generators_are_left_as_they_were():
    def draws(between):
        np.random.seed(5), random.seed(5)
        first = np.random.normal(), random.gauss()  # each keeps a second one back
        between()
        return first, np.random.normal(), random.gauss()

    noisy = Problem("noise", NOISES["numpy"], BOX)
    assert draws(lambda: run(untidy, noisy, 20, 2)) == draws(lambda: None)


def test_deterministic_code_keeps_its_batch_and_is_called_once_per_point():
    widths, calls = [], []

    @dataclass(frozen=True)
    class Watched(Solver):
        def search(self, runs):
            widths.append(runs.size)
            runs.evaluate(runs.uniform(10))

    run(Watched, Problem("p", lambda x: calls.append(1) or 0.0, BOX), 10, 6)
    assert (widths, len(calls)) == ([6], 60)


def test_a_problems_generator_is_not_the_algorithms():
    def probe(problem, rng):
        pairs.append((problem([0, 0]), rng.random()))

    pairs = []
    run(probe, Problem("p", lambda x, rng: rng.random(), BOX), 5)
    quiet = pairs.pop()
    run(probe, Problem("p", lambda x, rng: rng.random(99)[0], BOX), 5)
    assert pairs == [quiet]
    assert quiet[0] != quiet[1]


def test_a_generator_that_the_user_has_bound_stays():
    problem = Problem("p", partial(NOISES["rng"], rng=np.random.default_rng(3)), BOX)
    assert problem.evaluate([0, 0]).f == np.random.default_rng(3).normal()
