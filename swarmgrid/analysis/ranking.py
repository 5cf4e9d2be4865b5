"""Which of two runs is better."""

from collections.abc import Collection
from typing import TypeAlias

import numpy as np
import pandas as pd

from swarmgrid.analysis.frames import (
    PROBLEM,
    Codes,
    Columns,
    Floats,
    Mask,
    columns_of,
    completed,
    flags,
    group_codes,
    numbers,
)

Direction: TypeAlias = bool | Collection[str] | None


def signs(runs: pd.DataFrame, maximize: Direction) -> Floats:
    """-1 for the runs of maximised problems, 1 for the others.

    `maximize` is a bool or the names of those problems. None reads it from `error`, which falls
    as `best_f` rises on a maximised problem.
    """
    if isinstance(maximize, bool | np.bool_):
        return np.full(len(runs), -1.0 if maximize else 1.0)
    if maximize is not None:
        columns_of(runs, "problem")
        names = [maximize] if isinstance(maximize, str) else list(maximize)
        return np.where(runs["problem"].isin(names), -1.0, 1.0)
    both = pd.DataFrame({"f": numbers(runs, "best_f"), "error": numbers(runs, "error", np.nan)})
    problems = group_codes(runs, columns_of(runs, None, PROBLEM))
    ordered = both.dropna().sort_values(["error", "f"])
    ends = ordered["f"].groupby(problems[ordered.index]).agg(["first", "last"])
    return np.where(np.isin(problems, ends.index[ends["first"] > ends["last"]]), -1.0, 1.0)


def rank_runs(
    runs: pd.DataFrame,
    *,
    by: Columns = None,
    maximize: Direction = None,
    stop_at_goal: bool = False,
) -> "pd.Series[float]":
    """Each run's rank among the runs on its problem, with infeasible and failed runs in order.

    Feasible runs come first, by objective value; then infeasible ones, by violation; then those
    with no usable point; and failed runs last.

    Args:
        runs: A row per run, with `best_f`. `feasible`, `violation` and `status` are used if
            present.
        by: The columns within whose groups to rank; by default `problem` and `dim`, where present.
        maximize: A bool, or the names of the maximised problems. By default the direction is read
            from the `error` column.
        stop_at_goal: Whether runs that reached the goal precede all others, by their
            `evaluations_to_goal`.

    Returns:
        A Series with the index of `runs`. 1 is best, and equal runs share their mean rank.

    Example:
        >>> runs = pd.DataFrame({"best_f": [5, 1, 3], "feasible": [True, False, True]})
        >>> rank_runs(runs).tolist()
        [2.0, 3.0, 1.0]
    """
    groups = group_codes(runs, columns_of(runs, by, PROBLEM))
    tier, value = standing(
        numbers(runs, "best_f") * signs(runs, maximize),
        flags(runs, "feasible", True),
        numbers(runs, "violation", 1.0),
        numbers(runs, "evaluations_to_goal") if stop_at_goal else None,
        ~completed(runs),
    )
    return pd.Series(places(tier, value), index=runs.index, name="rank").groupby(groups).rank()


def standing(
    minimised: Floats, feasible: Mask, violation: Floats, to_goal: Floats | None, failed: Mask
) -> tuple[Codes, Floats]:
    """Each run's tier, and the value that counts within it. In both, lower is better."""
    tier, value = np.where(feasible, 1, 2), np.where(feasible, minimised, violation)
    if to_goal is not None:
        tier, value = np.where(to_goal >= 0, 0, tier), np.where(to_goal >= 0, to_goal, value)
    tier[np.isnan(value)] = 3
    tier[failed] = 4
    return tier, np.where(tier < 3, value, 0.0)


def places(tier: Codes, value: Floats) -> Floats:
    """The runs' ranks by their `standing`, from 1. Equal runs share their mean rank."""
    level = np.unique(value, return_inverse=True)[1]
    _, order, ties = np.unique(tier * len(tier) + level, return_inverse=True, return_counts=True)
    return np.asarray(np.cumsum(ties) - (ties - 1) / 2)[order]
