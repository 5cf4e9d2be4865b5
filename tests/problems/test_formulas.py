"""The catalogue's formulas against reference points, and the promises that the runner relies on.

In reference_points.json, the values for g01 to g13 come from pygmo 2.20 (`cec2006`), those for g14
to g24 from the organisers' program (Runarsson's fcnsuite.c), and those for the classic 23 from
genoxide 0.13.1. The others were computed from the papers' formulas, independently of this package.
The points of `relaxed` at 1e-4 are the organisers' from g14 on. test_cec.py has CEC 2014 to 2022.
"""

import json
from pathlib import Path

import numpy as np
import pytest

from swarmgrid.problems import get_problem, problem_names, suite
from swarmgrid.problems.values import TableFormula
from tests.running import as_bytes, run

REFERENCE = json.loads(Path(__file__).with_name("reference_points.json").read_text())
every_problem = pytest.mark.parametrize("name", problem_names())


def close(expected):
    return pytest.approx(expected, rel=1e-9, abs=1e-9)


def awkward_points(problem, count=700):
    """Columns that mix random values with bounds, zeros, ones and nearly-zeros."""
    rng = np.random.default_rng(0)
    lower, upper = problem.lower[:, None], problem.upper[:, None]
    shape = (problem.dim, count)
    special = rng.choice([-np.inf, np.inf, 0, 1, -1, 5e-324, 1e-160, 1e-80], shape)
    x = np.where(rng.random(shape) < rng.random(count), special, rng.uniform(lower, upper, shape))
    x[:, :5] = [-np.inf, np.inf, 0, 1e-160, 1e-80]
    return x.clip(lower, upper)


def all_rows(problem, x):
    """Without noise."""
    f, g, h, parts = TableFormula.__call__(problem.formula, x)
    return np.array([f, *g, *h, *parts])


def test_the_catalogue_holds_the_reference_problems():
    assert {name for name in problem_names() if not name.startswith("cec")} == set(REFERENCE)


@pytest.mark.parametrize("name", REFERENCE)
def test_values_match_the_reference(name):
    reference = REFERENCE[name]
    problem = get_problem(name, reference["dim"])
    assert problem.bounds == list(zip(reference["lower"], reference["upper"], strict=True))
    for point in reference["points"]:
        f, g, h, _ = TableFormula.__call__(problem.formula, np.array(point["x"])[:, None])
        found = [np.ravel(values).tolist() for values in (f, g, h)]
        assert found == [close([point["f"]]), close(point["g"]), close(point["h"])]


@pytest.mark.parametrize("name", [name for name in REFERENCE if name != "g20"])
def test_best_x_is_feasible_and_attains_best_known(name):
    problem = get_problem(name, REFERENCE[name]["dim"])
    f, g, h, _ = TableFormula.__call__(problem.formula, problem.best_x[:, None])
    assert f[0] == close(REFERENCE[name]["best_known"])
    assert problem.best_known == pytest.approx(REFERENCE[name]["best_known"], rel=1e-13, abs=0)
    assert f[0] < problem.goal_at(0)
    assert ((problem.lower <= problem.best_x) & (problem.best_x <= problem.upper)).all()
    assert (np.array(g) <= 0).all()
    assert (np.abs(h) < (1e-4 if name == "g22" else 1e-11)).all()  # g22's is the organisers' point


def test_an_optimum_that_is_not_known_is_not_made_up():
    g20, g21 = get_problem("g20"), get_problem("g21")
    assert (g20.best_known, g20.best_x, g20.goal) == (None, None, None)
    assert g21.optimum_at(1e-4) == close(193.724510070035)
    assert g21.optimum_at(1e-2) is None  # a parabola gives 199.5, and 188.8 can be reached


@pytest.mark.parametrize("name", [name for name in REFERENCE if "relaxed" in REFERENCE[name]])
def test_relaxed_optima_are_attained_at_their_tolerance(name):
    problem = get_problem(name)
    for relaxed in REFERENCE[name]["relaxed"]:
        f, _, h, _ = problem.evaluate(relaxed["best_x"])
        assert problem.optimum_at(relaxed["eps"]) == close(f)
        assert abs(h).max() == close(relaxed["eps"])


@every_problem
def test_values_are_finite_everywhere_in_the_box(name):
    problem = get_problem(name)
    assert np.isfinite(all_rows(problem, awkward_points(problem))).all()


@every_problem
def test_a_column_does_not_depend_on_the_others(name):
    problem = get_problem(name)
    x = awkward_points(problem)
    together = all_rows(problem, x)
    for width in (1, 2, 3, 9, 65):
        for start in range(0, 120, max(width, 3)):
            columns = slice(start, start + width)
            assert all_rows(problem, x[:, columns]).tobytes() == together[:, columns].tobytes()


@every_problem
def test_results_are_fresh_and_x_is_left_alone(name):
    problem = get_problem(name)
    x = awkward_points(problem, count=8)
    x.flags.writeable = False
    arrays = [x]
    for f, g, h, parts in (problem.formula(x), problem.formula(x)):
        arrays += [f, *g, *h, *parts[:2]]
    assert not any(np.shares_memory(a, b) for i, a in enumerate(arrays) for b in arrays[:i])


@pytest.mark.parametrize("name", [problem.name for problem in suite("minimax")])
def test_a_minimax_objective_is_its_largest_part(name):
    problem = get_problem(name)
    values = problem.formula(awkward_points(problem))
    assert problem.kind == "minimax"
    assert (values.f == np.max(values.parts, axis=0)).all()


def test_an_absolute_value_gives_both_signs():
    assert sorted(get_problem("schwefel_linear").evaluate([0, 0]).parts) == [-7, -5, 5, 7]


@pytest.mark.parametrize(("name", "x"), [("g02", [0] * 20), ("g08", [0, 0]), ("g08", [0, 4.3])])
def test_singular_points_have_the_value_zero(name, x):
    assert get_problem(name).evaluate(x).f == 0


@pytest.mark.parametrize(
    ("name", "x"),
    [("spring", [1, 1, 5]), ("three_bar_truss", [0, 0]), ("three_bar_truss", [0, 1])],
)
def test_a_design_at_a_pole_is_infeasible(name, x):
    assert 1e6 < get_problem(name).evaluate(x).g.max() < np.inf


def test_the_vessels_plates_come_in_sixteenths():
    rounded = get_problem("pressure_vessel").evaluate([0.79, 0.46, 50, 100])
    exact = get_problem("pressure_vessel_continuous").evaluate([13 / 16, 7 / 16, 50, 100])
    np.testing.assert_equal(rounded, exact)


def test_only_the_best_gear_train_meets_its_goal():
    products = np.unique(np.outer(np.arange(12, 61), np.arange(12, 61)))
    errors = np.unique((1 / 6.931 - products[:, None] / products) ** 2)
    assert errors[0] < get_problem("gear_train").goal < errors[1]


def test_an_overflowing_product_is_not_nan():
    problem = get_problem("schwefel_2_22", dim=400)
    assert problem.evaluate([10] * 399 + [0]).f == 3990


@pytest.mark.parametrize("shift", [None, 1])
def test_the_noise_is_uniform_and_the_runs_own(shift):
    problem = get_problem("quartic", dim=3, shift=shift)
    x = np.tile(problem.best_x[:, None], 5)
    assert list(problem.formula(x, np.random.default_rng(7)).f) == list(
        np.random.default_rng(7).random(5)
    )
    assert problem.evaluate(problem.best_x).f != problem.evaluate(problem.best_x).f
    together, alone = run("random_search", problem, 200, 3), run("random_search", problem, 200, [2])
    assert as_bytes(together[2]) == as_bytes(alone[0])
    assert 0 < alone[0].best_f - all_rows(problem, alone[0].best_x[:, None]).item() < 1


@pytest.mark.parametrize("name", [f"fi{i}" for i in range(1, 8)])
def test_integer_optima_are_hit_exactly(name):
    problem = get_problem(name)
    assert problem.kind == "integer"
    assert problem.evaluate(problem.best_x).f == problem.best_known
