import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize

from swarmgrid.campaign.identity import problem_hash
from swarmgrid.errors import InputError
from swarmgrid.problems import Problem, get_problem, problem_names, suite
from swarmgrid.problems.values import TableFormula
from tests.running import run

REFUSED = ["g01", "g04", "g05", "g08", "g10", "g13", "himmelblau_variant", "floudas_qp"]
REFUSED += [*(f"g{number}" for number in range(14, 25)), "kowalik"]
REFUSED += [problem.name for problem in suite("engineering")]
SHIFTABLE = [name for name in problem_names() if name not in REFUSED and not name.startswith("cec")]
BOX = [(-5, 5), (0, 10)]


def without_noise(problem, x):
    return TableFormula.__call__(problem.formula, x)


@settings(max_examples=150, deadline=None, derandomize=True)
@given(st.sampled_from(SHIFTABLE), st.integers(0, 2**64))
def test_the_optimum_moves_inside_the_box_and_keeps_its_values(name, seed):
    base, moved = get_problem(name), get_problem(name, shift=seed)
    assert (moved.name, moved.shifted_from) == (f"{name}+shift{seed}", name)
    assert (moved.bounds, moved.best_known, moved.goal) == (base.bounds, base.best_known, base.goal)
    assert ((moved.lower < moved.best_x) & (moved.best_x < moved.upper)).all()
    assert (moved.best_x[moved.integer] % 1 == 0).all()
    np.testing.assert_equal(*(without_noise(one, one.best_x[:, None]) for one in (moved, base)))


def test_the_landscape_moves_with_the_optimum():
    problem = get_problem("fi2", dim=3, shift=0)
    assert problem.evaluate(problem.best_x + np.array([1, -2, 3])).f == 14
    assert problem.evaluate([0, 0, 0]).f > 0


def test_a_seed_gives_the_same_shift_everywhere():
    # The first digits of `printf 'fi1+shift0 0' | sha256sum`, and of the same for variable 1.
    expected = [round(-80 + 160 * digits / 16**12) for digits in (0x2823213653F6, 0x87819BCD8994)]
    assert list(get_problem("fi1", dim=2, shift=0).best_x) == expected
    assert list(get_problem("fi1", dim=2, shift=1).best_x) != expected


def test_a_name_from_the_results_and_a_pickle_give_the_same_problem():
    problem = get_problem("cb3", shift=7)
    for twin in (get_problem("cb3+shift7"), pickle.loads(pickle.dumps(problem))):
        assert twin.evaluate(problem.best_x).f == 2


@pytest.mark.parametrize("name", SHIFTABLE)
def test_a_shift_brings_in_nothing_better_and_nothing_undefined(name):
    rng = np.random.default_rng(0)
    for seed in range(4):
        problem = get_problem(name, shift=seed)
        width = (problem.upper - problem.lower)[:, None]
        steps = width * rng.normal(size=(problem.dim, 1000)) * 10 ** rng.uniform(-4, 1, 1000)
        x = (problem.best_x[:, None] + steps).clip(problem.lower[:, None], problem.upper[:, None])
        f, g, h, _ = without_noise(problem, x.round() if problem.integer.all() else x)
        assert np.isfinite([f, *g, *h]).all()
        feasible = np.all([*(row <= 0 for row in g), *(abs(row) <= 1e-4 for row in h)], axis=0)
        assert (np.where(feasible, f, np.inf) >= problem.optimum_at(1e-4) - 1e-9).all()


@pytest.mark.parametrize("name", REFUSED)
def test_a_problem_that_needs_its_box_is_refused_with_the_reason(name):
    with pytest.raises(InputError, match=f"{name} cannot be shifted, because .* outside its box"):
        get_problem(name, shift=0)


@pytest.mark.parametrize("name", ["g01", "g04", "himmelblau_variant", "floudas_qp"])
def test_those_refused_for_better_points_have_them(name):
    problem = get_problem(name)
    room = (problem.upper - problem.lower) / 10
    result = minimize(
        lambda x: problem.evaluate(x).f,
        problem.best_x,
        bounds=np.column_stack([problem.lower - room, problem.upper + room]),
        constraints={"type": "ineq", "fun": lambda x: -problem.evaluate(x).g},
    )
    assert problem.evaluate(result.x).g.max() < 1e-3
    assert result.fun < problem.best_known - 1


def test_g10_has_a_better_point_outside_its_box():
    f, g, _, _ = get_problem("g10").evaluate([-2000, 1400, 5200, 182, 295, 10, 286, 394])
    assert g.max() <= 0
    assert f < 7049


def test_schwefel_2_26_wraps_around_its_box():
    base, moved = get_problem("schwefel_2_26", 1), get_problem("schwefel_2_26", 1, shift=0)
    for step, original in [(50, 470.9687), (90, -489.0313), (-100, 320.9687)]:
        assert moved.evaluate(moved.best_x + step).f == pytest.approx(
            base.evaluate([original]).f, abs=1e-3
        )


def bowl(x):
    return (x[0] - 1) ** 2 + (x[1] - 2) ** 2


@pytest.mark.parametrize("name", ["mine", "g01", "schwefel_2_26", "cec2017_f01"])
@pytest.mark.parametrize("vectorized", [False, True])
def test_a_users_problem_is_shifted_whatever_its_name(name, vectorized):
    mine = Problem(name, bowl, BOX, best_x=[1, 2], best_known=0, vectorized=vectorized)
    moved = get_problem(mine, shift=4)
    assert (moved.name, moved.shifted_from, moved.built_in) == (f"{name}+shift4", name, False)
    assert moved.evaluate(moved.best_x + np.array([30, 40])).f == pytest.approx(2500)
    assert (get_problem(mine), mine.evaluate([1, 2]).f) == (mine, 0)


def test_a_shifted_problem_is_called_as_the_original_is():
    calls = []

    def objective(x, rng):
        calls.append(("f", x.shape))
        x[:] = 99
        return rng.random()

    def limit(x):
        calls.append(("g", x.shape))
        return x[0] - 50

    mine = Problem("mine", objective, BOX, inequalities=limit, best_x=[1, 2])
    first, again = (run("random_search", get_problem(mine, shift=1), 3)[0] for _ in range(2))
    assert calls == [("f", (2,)), ("g", (2,))] * 6
    assert (first.best_f, first.violation) == (again.best_f, 0)


def test_a_minimax_problem_keeps_its_parts_and_an_integer_one_its_grid():
    mine = Problem.minimax("mine", lambda x: x - [1, 2], BOX, best_x=[1, 2], integer=True)
    moved = get_problem(mine, shift=2)
    assert list(moved.best_x % 1) == [0, 0]
    assert list(moved.evaluate(moved.best_x + np.array([3, -1])).parts) == [3, -1]


def test_ids_follow_the_function_and_the_shift_but_not_a_bare_best_x():
    def code(function=bowl, shift=None, **options):
        return problem_hash(get_problem(Problem("mine", function, BOX, **options), shift=shift))

    assert code() == code(best_x=[1, 2])
    assert code(shift=1, best_x=[1, 2]) == code(shift=1, best_x=[1, 2])
    others = [code(shift=2, best_x=[1, 2]), code(shift=1, best_x=[1, 3])]
    others += [code(shift=1, best_x=[1, 2]), code(lambda x: 0, shift=1, best_x=[1, 2])]
    assert len({code(), *others}) == 5


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Problem("mine", bowl, BOX), "best_x=..."),
        (lambda: Problem("mine", bowl, BOX, best_x=[1]), "a number per variable, 2 in all"),
        (lambda: Problem("mine", bowl, BOX, best_x=[1, np.nan]), r"best_x\[1\] must be a number"),
        (lambda: Problem("mine", bowl, BOX, best_x=[6, 1]), "from -5 to 5, not 6"),
        (lambda: Problem("mine", bowl, BOX, best_x=[0.5, 1], integer=True), "a whole number"),
        (lambda: get_problem("fi1", shift=1), "shifted already"),
        (lambda: get_problem("g01"), "cannot be shifted"),
    ],
)
def test_what_cannot_be_shifted_is_named(make, message):
    with pytest.raises(InputError, match=message):
        get_problem(make(), shift=1)
