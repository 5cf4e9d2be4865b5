"""`swarmgrid export`, read as IOHanalyzer reads it."""

import numpy as np
import pandas as pd
import pytest

import swarmgrid
from swarmgrid import Campaign, Problem


@pytest.fixture
def export(cli):
    """Gives a campaign's runs, its exported rows, and what the command said."""

    def run(campaign):
        runs = swarmgrid.run(campaign, "out", "inline", quiet=True, report=False).runs
        code, output = cli("export", "out", "traces.csv")
        assert code == 0, output
        return runs, pd.read_csv("traces.csv"), output

    return run


def aligned(rows):
    """A row per count and a column per run. IOHanalyzer takes a gap in this for a success."""
    return rows.pivot(index="evaluations", columns="run", values="raw_y")


def test_runs_reach_the_goal_when_they_did_though_they_start_infeasible_and_end_early(
    export, monkeypatch
):
    monkeypatch.setattr("swarmgrid.store.assembly._TRACE_ROWS_PER_GROUP", 1)
    campaign = Campaign("c", ["de", "random_search"], ["g06", "g08"], 3, 6000, stop_at_goal=True)
    swarmgrid.run(campaign, "out", "inline", seeds=1, quiet=True, report=False)  # splits each cell
    runs, rows, _ = export(campaign)
    assert list(rows) == ["evaluations", "raw_y", "function_id", "algorithm", "dim", "run"]
    assert 1 < runs.success.sum() < len(runs)
    assert np.isposinf(rows.raw_y).any()
    for run in runs.itertuples():
        cell = aligned(rows[(rows.function_id == run.problem) & (rows.algorithm == run.variant)])
        values = cell[run.seed]
        assert values.is_monotonic_decreasing
        assert values.iloc[-1] == pytest.approx(run.best_f if run.feasible else np.inf)
        reached = values.index[~(values > run.goal)].tolist()
        assert reached[:1] == ([run.evaluations_to_goal] if run.success else [])


def test_failed_runs_are_misses_and_a_maximised_problem_starts_from_minus_infinity(export):
    def fragile(problem, rng):
        if rng.random() < 0.5:
            raise ValueError
        problem([0.25])
        problem([0.75])

    def broken(problem, rng):
        raise KeyError

    hill = Problem(
        "hill", lambda x: x[0], [(0, 1)], inequalities=lambda x: [0.5 - x[0]], maximize=True
    )
    runs, rows, output = export(Campaign("c", [fragile, broken], hill, 8, 20))
    status = runs[runs.variant == "fragile"].set_index("seed").status
    assert set(status) == {"ok", "failed"}
    expected = {seed: [-np.inf, 0.75 if one == "ok" else -np.inf] for seed, one in status.items()}
    assert aligned(rows[rows.algorithm == "fragile"]).to_dict("list") == expected
    assert rows[rows.algorithm == "broken"].raw_y.tolist() == [-np.inf] * 8
    assert "maximization in IOHanalyzer for hill" in output


def test_it_overwrites_nothing_and_takes_no_uri_for_a_path(export, cli, project, monkeypatch):
    export(Campaign("c", "de", "fi4", 1, 10))
    monkeypatch.setenv("HOME", str(project))
    for file in ("traces.csv", "~/traces.csv", "s3://lab/traces.csv"):
        assert cli("export", "out", file)[0] == 2
    assert sorted(path.name for path in project.iterdir()) == ["out", "traces.csv"]
