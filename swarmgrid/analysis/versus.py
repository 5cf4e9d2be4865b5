"""Every variant against one other, problem by problem: the table that papers print."""

import numpy as np
import pandas as pd

from swarmgrid.analysis.frames import CELL, PROBLEM
from swarmgrid.analysis.rank_tests import holm
from swarmgrid.design import Design

VERDICTS = {"win": "better", "tie": "tie", "loss": "worse"}
COLUMNS = [
    *("problem", "dim", "variant", "mean", "sd", "p", "verdict", "p_holm", "against"),
    *("mean_error", "rank", "best", "runs", "infeasible", "failed"),
]


def versus_table(
    design: Design, summary: pd.DataFrame, pairs: pd.DataFrame, reference: str | None, alpha: float
) -> pd.DataFrame:
    """A row per problem and variant, whose `verdict` is that variant's against `reference`."""
    if pairs.empty:
        return pd.DataFrame()
    tests = pairs.loc[pairs["rival"] == reference, [*CELL, "a12", "p", "p_holm", "verdict"]]
    if design.control:  # it was named beforehand, so the pairs of its rivals do not count
        tests["p_holm"] = tests.groupby(PROBLEM)["p"].transform(holm)
        side = np.where(tests["a12"] > 0.5, "win", "loss")
        tests["verdict"] = np.where(tests["p_holm"] < alpha, side, "tie")
    table = summary.merge(tests, how="left", on=CELL)
    ranks = table.groupby(PROBLEM)["rank"]
    contested = (ranks.transform("size") > 1) & (table["feasible"] > 0)
    return table.assign(
        verdict=table["verdict"].map(VERDICTS),
        against=reference,
        best=contested & (table["rank"] == ranks.transform("min")),
        runs=table["runs"] + table["failed"],
        infeasible=table["runs"] - table["feasible"],
    )[COLUMNS]
