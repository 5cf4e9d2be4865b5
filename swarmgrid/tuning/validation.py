"""Did tuning help? The winner against the starting setting, on runs that the races never saw."""

from dataclasses import replace

import numpy as np
import pandas as pd

from swarmgrid.analysis.rank_sums import mann_whitney, van_elteren
from swarmgrid.analysis.rank_tests import holm
from swarmgrid.analysis.scores import run_ranks, shares
from swarmgrid.design import Design
from swarmgrid.tuning.record import START, TuningRecord

TUNED_ON, TEST = "tuned on", "test"


def validation_design(design: Design, record: TuningRecord) -> Design:
    """The validation as a campaign of its own: the winner, and then the starting setting."""
    variants = tuple(design.variants[number] for number in record.validated or [START])
    return replace(design, variants=variants, seed_count=record.validation_seeds)


def validation_tables(
    design: Design, scores: pd.DataFrame, tuned_on: int, alpha: float
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The verdicts, and a row per problem. Both are empty until the validation is complete.

    `a12` is the chance that a run of the winner beats one of the starting setting. There is one
    test over the problems tuned on and one over the test problems, and they share `alpha`.
    """
    if len(design.variants) < 2 or len(scores) < design.run_count:
        return pd.DataFrame(), pd.DataFrame()
    winner, start = design.labels
    strata = [(ranks[winner], ranks[start]) for ranks in run_ranks(design, scores).values()]
    is_test = (np.arange(len(strata)) >= tuned_on).astype(np.intp)
    groups = [list(one) for one in (design.problems[:tuned_on], design.problems[tuned_on:]) if one]
    a12, p = van_elteren(strata, is_test, np.concatenate([*map(shares, groups)]))
    p_holm = holm(p)
    verdicts = {
        "scope": [TUNED_ON, TEST][: len(groups)],
        "problems": [*map(len, groups)],
        "a12": a12,
        "p": p,
        "p_holm": p_holm,
        "verdict": np.where(p_holm < alpha, np.where(a12 > 0.5, "better", "worse"), "tie"),
    }
    each = {
        "scope": np.where(is_test, TEST, TUNED_ON),
        "problem": [problem.name for problem in design.problems],
        "dim": [problem.dim for problem in design.problems],
        "a12": mann_whitney(strata)[0],
    }
    return pd.DataFrame(verdicts), pd.DataFrame(each)
