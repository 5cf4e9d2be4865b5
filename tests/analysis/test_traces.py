import numpy as np
import pandas as pd
import pytest

from swarmgrid.analysis.traces import (
    checkpoint_before,
    curves,
    quartiles,
    runs_at,
    targets_down_to,
    targets_reached,
)
from tests.analysis.synthetic import design_of, problem, runs_of

DESIGN = design_of(["a"], [problem(maximize=True, best_known=9.0, goal=8.0)], seeds=3, budget=100)
ENDS = [{"best_f": 8.0, "evaluations": 35}, {"best_f": 9.0, "evaluations_to_goal": 70}, 4.0]
RUNS = runs_of(DESIGN, lambda variant, info, seed: ENDS[seed])
TRACES = [
    [(10, 1.0, 0), (30, 2.0, 0), (35, 8.0, 0)],
    [(10, 99.0, 3), (30, 5.0, 0), (60, 6.0, 0), (100, 9.0, 0)],
    [(10, np.nan, np.inf), (30, 7.0, 1), (60, 3.0, 0), (100, 4.0, 0)],
]
BATCHES = [
    pd.DataFrame(rows, columns=["evaluations", "best_f", "violation"]).assign(run_id=run_id)
    for run_id, rows in zip(RUNS["run_id"], TRACES, strict=True)
]


@pytest.mark.parametrize(("at", "used"), [(30, 30), (40, 30), (99, 60), (100, 100)])
def test_the_end_of_one_run_is_no_checkpoint(at, used):
    assert checkpoint_before(BATCHES, at) == used


@pytest.mark.parametrize(("at", "used"), [(19, 10), (20, 20), (24, 20), (25, 20), (45, 40)])
def test_a_checkpoint_is_common_to_runs_of_all_budgets(at, used):
    rows = {"short": [10, 12, 14, 16, 18, 20, 22], "long": [10, 15, 20, 30, 40, 50]}
    batches = [pd.DataFrame({"run_id": run, "evaluations": spent}) for run, spent in rows.items()]
    assert checkpoint_before(batches, at) == used


def test_runs_at_an_earlier_budget():
    early, later = (runs_at(DESIGN, RUNS, BATCHES, checkpoint) for checkpoint in (30, 60))
    assert list(early["feasible"]) == [True, True, False]
    assert list(early["error"]) == pytest.approx([7, 4, np.nan], nan_ok=True)
    assert list(later["best_f"]) == [8, 6, 3]
    assert list(later["evaluations"]) == [35, 60, 60]
    assert list(later["success"]) == [True, False, False]


def test_curves_carry_ended_runs_forward_and_skip_infeasible_values():
    result = curves(RUNS, BATCHES, budget=100)
    assert list(result.checkpoints) == [10, 30, 60, 100]
    expected = [[1, 2, 8, 8], [np.nan, 5, 6, 9], [np.nan, np.nan, 3, 4]]
    np.testing.assert_array_equal(result.of("a", DESIGN.problems[0]), expected)


def test_a_failed_run_stays_among_the_curves_without_a_value():
    result = curves(RUNS.assign(status=["ok", "failed", "ok"]), BATCHES, budget=100)
    assert list(np.isnan(result.values).all(axis=1)) == [False, True, False]


def test_targets_end_at_the_last_that_a_run_may_reach():
    assert list(targets_down_to(30.0)) == pytest.approx([100, 10**1.8, 10**1.6, 30])
    assert len(targets_down_to(1e-4)) == 31


def test_of_too_many_runs_the_lowest_seeds_are_drawn():
    result = curves(RUNS[::-1], BATCHES, budget=100, most_runs=2)
    assert (result.sampled_seeds, sorted(result.values[:, -1])) == (2, [8, 9])


def test_quartiles_count_infeasible_runs_as_worst():
    values = np.array([[1, 1], [2, 2], [3, 3], [4, np.nan], [5, np.nan]])
    np.testing.assert_array_equal(quartiles(values), [[2, 2], [3, 3], [4, np.inf]])


def test_targets_are_five_per_decade():
    errors = np.array([[np.nan, 101, 0.9, 0], [np.nan, 99, 0.9, -1]])
    assert list(targets_reached(errors) * 51) == pytest.approx([0, 0.5, 11, 51])
