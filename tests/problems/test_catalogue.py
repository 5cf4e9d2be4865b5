import subprocess
import sys

import pytest

from swarmgrid.errors import InputError
from swarmgrid.problems import get_problem, suite


@pytest.mark.parametrize(("spelled", "name"), [("G01", "g01"), (" Max-Abs ", "max_abs")])
def test_names_are_forgiving(spelled, name):
    assert get_problem(spelled).name == name


@pytest.mark.parametrize(("name", "value"), [("fi1", 6), ("fi2", 14), ("max_abs", 3)])
def test_dim_scales_a_problem(name, value):
    problem = get_problem(name, dim=3)
    assert problem.evaluate([1, -2, -3]).f == value
    assert list(problem.best_x) == [0, 0, 0]


def test_a_fixed_dim_may_be_repeated():
    assert get_problem("g06", dim=2).dim == 2


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["spirall"], "did you mean 'spiral'"),
        (["hartmann3"], "did you mean 'hartmann_3'"),
        (["CEC2017-F1"], "did you mean 'cec2017_f01'"),
        (["F9"], "did you mean 'rastrigin'"),
        (["shekel"], "'shekel_5' or 'shekel_7' or 'shekel_10'"),
        (["tension spring"], "did you mean 'spring'"),
        (["michalewicz"], "`swarmgrid list` shows them all"),
        (["cec2017"], r"is a suite.*suite\('cec2017'\)"),
        (["cec2017_f02"], "withdrew"),
        (["cec2022_f13"], "ends at cec2022_f12"),
        (["cec2020_f01"], "cec2006, cec2014, cec2017, cec2022"),
        (["cec2017_f01", 20], "10, 30, 50 or 100 variables, not 20"),
        (["rosenbrock", 1], "at least 2 variables"),
        ([None], "unknown problem None"),
        (["g06", 3], "g06 always has 2 variables, not 3"),
        (["fi1", 0], "dim must be at least 1"),
        (["fi1", 2.5], "dim must be a whole number"),
        (["fi1", None, -1], "shift must be at least 0"),
        (["fi1", None, True], "shift must be a whole number"),
        (["bbob_f01"], "needs a dimension"),
        (["bbob_sphere", 2], "bbob_f01 to bbob_f24"),
        (["bbob_f01", 2, 1], "shifted already"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(InputError, match=message):
        get_problem(*arguments)


def test_changing_a_problem_does_not_change_the_catalogue():
    problem = get_problem("g06")
    problem.lower[0] = problem.best_x[0] = 0
    assert get_problem("g06").lower[0] == 13
    assert get_problem("g06").best_x[0] == pytest.approx(14.095)


def test_a_suite_has_each_problem_once_per_size_that_it_can_take():
    assert [problem.dim for problem in suite("classic23")][11:16] == [30, 30, 2, 4, 2]
    sizes = [problem.dim for problem in suite("Classic23", dim=(10, 50, 10))]
    assert sizes == [10] * 13 + [2, 4, 2, 2, 2, 3, 6, 4, 4, 4] + [50] * 13
    assert [problem.name for problem in suite("cec2006")] == [f"g{k:02}" for k in range(1, 25)]
    assert suite("classic23", 10)[7].best_known == pytest.approx(-4189.829, abs=1e-3)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["classic"], "did you mean 'classic23'"),
        (["cec2022", 30], "10 or 20 variables, not 30"),
        (["engineering", 10], "fixed size; leave out dim"),
        (["bbob"], "needs a dimension"),
        (["classic23", []], "dim must be"),
        (["classic23", "30"], "dim must be a whole number"),
    ],
)
def test_a_bad_suite_is_named(arguments, message):
    with pytest.raises(InputError, match=message):
        suite(*arguments)


def test_making_and_listing_problems_compiles_nothing():
    program = """
from swarmgrid.cli.listing import as_text
from swarmgrid.compiling import clock
from swarmgrid.problems import get_problem, problem_names

before = clock.seconds()
assert len([get_problem(name) for name in problem_names()]) > 70
assert "Ragsdell" in as_text([]) and "Ragsdell" not in as_text(["cec2017", "de"])
assert clock.seconds() == before
get_problem("sphere").evaluate([0] * 30)
assert clock.seconds() > before
"""
    subprocess.run([sys.executable, "-c", program], check=True)
