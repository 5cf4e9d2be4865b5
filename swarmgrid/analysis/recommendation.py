"""A factor's levels across all problems: the advice level by level, and the ANOM reading."""

from typing import Any

import numpy as np
import pandas as pd

from swarmgrid.analysis.frames import Codes, Mask, joined, numbers, rows_with
from swarmgrid.analysis.layouts import layouts
from swarmgrid.analysis.rank_tests import holm
from swarmgrid.design import Design


def levels_table(
    design: Design, settings: pd.DataFrame, anova: pd.DataFrame, anom: pd.DataFrame, alpha: float
) -> pd.DataFrame:
    """A row per level, which is `recommended` if a recommended setting has it.

    The other columns are the ANOM reading, which compares levels with their average.
    """
    parts, levels = [], []
    for layout in layouts(design):
        advised = rows_with(settings, layout.keys)["recommended"].to_numpy()
        for factor, own in layout.levels.items():
            keys = {"study": layout.label, "factor": factor}
            counts = _counts(rows_with(anom, keys), len(own))
            tried, passes = counts["problems"] > 0, np.zeros(len(own), dtype=bool)
            better, worse = counts["better_on"][tried], counts["worse_on"][tried]
            passes[tried] = anom_reading(better, worse, rows_with(anova, keys), alpha)
            chosen = np.isin(range(len(own)), layout.positions[factor][advised])
            parts.append(keys | counts | {"recommended": chosen, "anom_recommended": passes})
            levels += own
    table = joined(parts)
    if parts:
        table.insert(2, "level", pd.Series(levels, dtype=object))
    return table


def _counts(limits: pd.DataFrame, levels: int) -> dict[str, Any]:
    ranks = numbers(limits, "rank").reshape(-1, levels)  # a row per problem
    effects = limits["effect"].to_numpy().reshape(-1, levels)
    whole = ranks[~np.isnan(ranks).any(axis=1)]
    return {
        "problems": (~np.isnan(ranks)).sum(axis=0),
        "better_on": (effects == "better").sum(axis=0),
        "worse_on": (effects == "worse").sum(axis=0),
        "mean_rank": whole.mean(axis=0) if len(whole) else np.full(levels, np.nan),
    }


def anom_reading(better_on: Codes, worse_on: Codes, tests: pd.DataFrame, alpha: float) -> Mask:
    """Which levels are never worse than average, or better on more problems than worse.

    If that holds for all or none, it is those with the best balance. All pass unless the factor's
    ANOVA rows, `tests`, show an effect somewhere after Holm's correction.
    """
    if not any((holm(tests[p]) < alpha).any() for p in ("p", "feasibility_p")):
        return np.ones(len(better_on), dtype=bool)
    balance = better_on - worse_on
    sound = (worse_on == 0) | (balance > 0)
    return np.asarray(sound if sound.any() and not sound.all() else balance == balance.max())
