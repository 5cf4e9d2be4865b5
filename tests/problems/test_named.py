"""Named variables, `x0`, `args` and simulations, as a problem describes them."""

import cloudpickle
import numpy as np
import pytest

from swarmgrid import Campaign, Choice, InputError, Integer, Problem, Real, get_problem
from swarmgrid.campaign.plan import Plan

VARIABLES = {
    "width": Real(10, 80, unit="mm"),
    "damping": Real(1e-2, 1e4, log=True),
    "ribs": Integer(0, 6),
    "metal": Choice(["steel", "aluminium"]),
}
START = {"width": 40, "damping": 3, "ribs": 2, "metal": "aluminium"}
BOX = [(0, 1), (0, 1)]


def width(x, *_):
    return x["width"]


def test_functions_get_plain_values_by_name():
    seen = []
    problem = Problem("p", lambda x: seen.append(x) or 0, VARIABLES, x0=START)
    assert problem.bounds == [(10, 80), (-2, 4), (0, 6), (0, 1)]
    assert problem.x0.tolist() == pytest.approx([40, 0.4771212547, 2, 1])
    problem.evaluate(problem.x0)
    problem.evaluate(START)
    assert seen == [START, START] == [problem.design(problem.x0)] * 2
    assert [type(value) for value in seen[0].values()] == [float, float, int, str]


def test_a_vectorised_function_gets_an_array_per_name():
    seen = {}
    variables = VARIABLES | {"shape": Choice([(1, 2), (3, 4)])}
    problem = Problem("p", lambda x: seen.update(x) or x["width"], variables, vectorized=True)
    problem.formula(np.array([[10.0, 20], [0, 2], [1, 5], [1, 0], [0, 1]]))
    assert {name: values.tolist() for name, values in seen.items()} == {
        "width": [10, 20],
        "damping": [1, 100],
        "ribs": [1, 5],
        "metal": ["aluminium", "steel"],
        "shape": [(1, 2), (3, 4)],
    }
    assert seen["ribs"].dtype.kind == "i"


def test_a_relaxable_integer_keeps_its_fraction():
    problem = Problem("p", lambda x: x["n"], {"n": Integer(0, 5)}, relaxable=True)
    assert problem.evaluate([2.25]).f == 2.25


def test_a_point_is_described_with_every_digit_and_cut_if_long():
    problem = Problem("p", width, VARIABLES)
    text = "width = 10.123456789012344 mm, damping = 100.0, ribs = 3, metal = steel"
    assert problem.describe_point(np.array([10.123456789012344, 2, 3, 0])) == text
    wide = Problem("p", sum, [(0, 1)] * 1000).describe_point(np.full(1000, 0.5))
    assert wide == f"x = [{', '.join(['0.5'] * 30)} and 970 more]"


def test_args_follow_x_and_come_before_rng():
    def noisy(x, a, b, rng):
        return a * x[0] + b + rng.integers(1)

    constraints = {"inequalities": lambda x: x[0], "equalities": lambda x, a, b: a - b}
    problem = Problem("p", noisy, BOX, args=(4, 1), **constraints)
    f, g, h, _ = problem.evaluate([0.5, 0])
    assert (problem.noisy, f, g.tolist(), h.tolist()) == (True, 3, [0.5], [3])
    assert Problem("p", lambda x, data: len(data), BOX, args=[7, 8, 9]).evaluate([0, 0]).f == 3


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"bounds": {}}, "no variables"),
        ({"bounds": {3: Real(0, 1)}}, "name must be a line of text"),
        ({"bounds": {"a": ["x", "y"]}}, r"variable 'a' must be .* Choice"),
        ({"bounds": {"a": (2, 1)}}, "variable 'a': .* swap them"),
        ({"bounds": [Real(0, 1)]}, "give variables names"),
        ({"integer": True}, "use Integer"),
        ({"relaxable": True}, "'metal' cannot take fractions"),
        ({"x0": [40, 1, 2, 0]}, "x0 must be a dict"),
        ({"x0": {"Widht": 40}}, "unknown variable 'Widht' in x0; did you mean 'width'"),
        ({"x0": {"width": 40, "ribs": 1}}, "x0 needs a value for damping, metal too"),
        ({"x0": START | {"damping": 0}}, r"x0\['damping'\] must be from 0.01 to 10000"),
        ({"x0": START | {"ribs": 1.5}}, "whole number"),
        ({"best_x": START | {"metal": "tin"}}, r"best_x\['metal'\] must be one of"),
        ({"bounds": BOX, "x0": [0, 2]}, r"x0\[1\] must be a number from 0 to 1"),
        ({"objective": lambda x: 0, "args": (1,)}, "objective cannot take"),
        ({"objective": lambda x, a, b: 0, "args": [1, 2]}, "give several as a tuple"),
        ({"objective": lambda x, rng, a=1: 0, "args": (1,)}, "put rng last"),
        ({"timeout": 0}, "above 0 seconds"),
        ({"timeout": "1m"}, "timeout must be a finite number"),
        ({"on_error": "ignore"}, '"raise" or "skip"'),
    ],
)
def test_a_mistake_is_one_line(options, message):
    with pytest.raises(InputError, match=message) as caught:
        Problem(**{"name": "p", "objective": width, "bounds": VARIABLES} | options)
    assert "\n" not in str(caught.value)


@pytest.mark.parametrize(
    ("result", "g", "h"),
    [
        (1, [], []),
        (np.array([1.0]), [], []),
        ((1, 2), [2], []),
        ((1, [2, 3]), [2, 3], []),
        ((1, None, 4), [], [4]),
        ((1, [], np.array([4, 5])), [], [4, 5]),
        ((1, [2], 4), [2], [4]),
    ],
)
def test_a_simulator_is_called_once(result, g, h):
    calls = []
    problem = Problem.simulation("p", lambda x: calls.append(x) or result, VARIABLES)
    assert (calls, problem.simulated, problem.constrained) == ([], True, False)
    found = problem.evaluate(START)
    assert (found.f, found.g.tolist(), found.h.tolist(), calls) == (1, g, h, [START])


@pytest.mark.parametrize(
    ("result", "message"),
    [
        (None, "must return f, or a tuple"),
        ([1, [2]], "must return f, or a tuple"),
        (np.array([1.0, 2]), "must return f, or a tuple"),
        ({"mass": 1}, "must return f, or a tuple"),
        ((1, 2, 3, 4), "must return f, or a tuple"),
        ((1, 2, 3), r"f, \[a, b\] for two inequalities"),
        ((None, [1]), "f must be one real number, but was None"),
        ((1, {"stress": 2}), "g must be a number or a sequence of numbers"),
        ((1, [True]), "g must be numbers, not True or False"),
    ],
)
def test_a_malformed_result_names_the_fix(result, message):
    with pytest.raises(InputError, match=message):
        Problem.simulation("p", lambda x: result, BOX).evaluate([0, 0])


def test_a_simulator_may_be_vectorised_and_noisy():
    def simulate(x, scale, rng):
        return scale * x[0] + rng.random(), [x[1], -x[1]]

    problem = Problem.simulation("p", simulate, BOX, args=2, vectorized=True)
    f, g, h, _ = problem.formula(np.array([[0, 1.0], [0.25, 0.5]]), rng=np.random.default_rng(1))
    noise = np.random.default_rng(1).random()
    assert (problem.noisy, f.tolist(), h) == (True, [noise, 2 + noise], ())
    assert g.tolist() == [[0.25, 0.5], [-0.25, -0.5]]


def test_a_shift_moves_a_simulation_and_its_start_and_refuses_names():
    problem = Problem.simulation("p", lambda x: (x @ x, x[0]), BOX, best_x=[0, 0], x0=[0.05, 0])
    moved = get_problem(problem, shift=1)
    assert moved.evaluate(moved.best_x).f == 0
    assert moved.evaluate(moved.x0).f == pytest.approx(0.0025)
    with pytest.raises(InputError, match="named variables would leave their ranges"):
        get_problem(Problem("p", width, VARIABLES, best_x=START), shift=1)


def planned(simulate=width, bounds=VARIABLES, **options):
    return Plan.of(Campaign("c", "de", Problem.simulation("p", simulate, bounds, **options), 1, 9))


def test_ids_cover_all_but_units_and_a_journal_outlasts_a_new_timeout():
    same = planned(bounds=VARIABLES | {"width": Real(10, 80, unit="cm")})
    lenient = [planned(timeout=1), planned(timeout=2), planned(on_error="skip")]
    others = [
        planned(lambda x: x["ribs"]),
        planned(x0=START),
        planned(x0=START | {"ribs": 3}),
        planned(args=(np.zeros(2),)),
        planned(args=(np.ones(2),)),
        planned(bounds=VARIABLES | {"metal": Choice(["steel", "tin"])}),
        planned(bounds=VARIABLES | {"damping": Real(-2, 4)}),
        planned(bounds={name.title(): one for name, one in VARIABLES.items()}),
    ]
    assert same.cells == planned().cells
    assert len({plan.cells for plan in (same, *lenient, *others)}) == 12
    assert {plan.journal_cells for plan in (same, *lenient)} == {same.cells}
    assert all(plan.journal_cells == plan.cells for plan in others)


def test_a_simulation_can_be_pickled():
    problem = Problem.simulation("p", lambda x, k: (k * x["ribs"], [1]), VARIABLES, args=(5,))
    assert cloudpickle.loads(cloudpickle.dumps(problem)).evaluate(START).f == 10
