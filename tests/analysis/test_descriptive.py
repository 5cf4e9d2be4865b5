import numpy as np
import pandas as pd
import pytest
from scipy import stats

from swarmgrid.analysis import success_rates, summary
from tests.analysis.synthetic import design_of, problem, runs_of

FAILED = {"status": "failed", "message": "ValueError"}
INFEASIBLE = {"best_f": -99.0, "violation": 1.0}


def runs_with(results, info="p"):
    design = design_of(["a"], [info], seeds=len(results))
    return runs_of(design, lambda variant, info, seed: results[seed])


def test_summary_is_over_the_feasible_runs():
    row = summary(runs_with([1.0, 2.0, 6.0, INFEASIBLE, FAILED])).iloc[0]
    expected = {"runs": 4, "failed": 1, "feasible_rate": 0.75, "best": 1, "mean": 3, "median": 2}
    expected |= {"worst": 6, "sd": 7**0.5, "mean_error": 3}
    assert row[list(expected)].to_dict() == pytest.approx(expected)


def test_summary_knows_a_maximised_problem_by_its_errors_or_by_name():
    known = runs_with([1.0, 2.0, 6.0], problem(maximize=True, best_known=9.0))
    unknown = known.drop(columns="error")
    for table in (
        summary(known),
        summary(unknown, maximize=["p"]),
        summary(unknown, maximize=True),
    ):
        assert (table["best"][0], table["worst"][0]) == (6, 1)


def test_success_rates_count_evaluations_both_ways():
    hits = [{"best_f": 0.0, "evaluations_to_goal": spent} for spent in (100, 300)]
    misses = [5.0, {"best_f": 5.0, "evaluations": 600}, FAILED | {"evaluations": 7}]
    row = success_rates(runs_with([*hits, *misses])).iloc[0]
    assert (row["runs"], row["successes"], row["success_rate"]) == (5, 2, 0.4)
    assert row["mean_evaluations_successful"] == 200
    assert row["mean_evaluations_all"] == 600  # the failed run counts its budget, 1,000
    assert row["ert"] == 1500


@pytest.mark.parametrize("size", [1e-200, 1e200])
def test_the_sd_of_tiny_and_huge_values(size):
    assert summary(runs_with([size, 2 * size, 3 * size]))["sd"][0] / size == pytest.approx(1)


@pytest.mark.parametrize("successes", [0, 7, 30])
def test_the_interval_is_wilsons(successes):
    row = success_rates(pd.DataFrame({"success": np.arange(30) < successes}), alpha=0.1).iloc[0]
    expected = stats.binomtest(successes, 30).proportion_ci(0.9, method="wilson")
    assert (row["success_low"], row["success_high"]) == pytest.approx(tuple(expected))


def test_no_success_is_an_infinite_wait_and_no_goal_is_no_rate():
    assert success_rates(runs_with([1.0, 2.0]))["ert"][0] == np.inf
    row = success_rates(runs_with([1.0, 2.0], problem(goal=None))).iloc[0]
    assert row["runs"] == 2
    assert row[["success_rate", "success_low", "success_high", "ert"]].isna().all()


def test_dimensions_are_kept_apart_unless_by_says_otherwise():
    design = design_of(["a"], [problem(dim=2), problem(dim=5)], seeds=3)
    runs = runs_of(design, lambda variant, info, seed: info.dim - 2.0)
    assert list(success_rates(runs)["success_rate"]) == [1, 0]
    assert list(success_rates(runs, by="variant")["success_rate"]) == [0.5]
    assert list(summary(runs.convert_dtypes())["mean"]) == [0, 3]
