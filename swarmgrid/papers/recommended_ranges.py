"""The ranges that the ABC paper recommends, beside the ANOM reading of our runs.

The paper keeps the levels that are no worse than the average of all levels. The report's own advice
asks more, that no other level is better, so it cannot be set against the paper's ranges.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator

import numpy as np
import pandas as pd

from swarmgrid.analysis.recommendation import anom_reading
from swarmgrid.papers.goals import ABC_PROBLEMS
from swarmgrid.papers.parameter_study import ALPHA, LEVELS, Row, Rows, Sweep, sweeps, who_finds
from swarmgrid.papers.samples import Samples

# The ANOM table from which the paper reads each range, and the range's ends.
RANGES = {"mr": (11, 0.3, 0.8), "limit_factor": (12, 0.5, 1), "spp_factor": (13, 0.1, 2)}


def ranges_table(samples: Samples, anova: Rows, anom: Rows, alpha: float) -> pd.DataFrame:
    """A row per level of each sweep that follows the paper's protocol on all its problems."""
    tables, studies = samples.design.tables, defaultdict(list)
    for (factor, problem), found in sweeps(samples).items():
        if problem in ABC_PROBLEMS and (not tables or RANGES[factor][0] in tables):
            for sweep in found:
                if not sweep.obstacle and sweep.rows_of(anom) and alpha == ALPHA:
                    studies[sweep.study, factor].append(sweep)
    complete = (study for study in studies.values() if len(study) == len(ABC_PROBLEMS))
    return pd.DataFrame([row for study in complete for row in _levels(study, anova, anom)])


def _levels(study: list[Sweep], anova: Rows, anom: Rows) -> Iterator[Row]:
    factor = study[0].factor
    effects = Counter(
        (row["effect"], float(row["level"])) for sweep in study for row in sweep.rows_of(anom)
    )
    levels = LEVELS[factor]
    better, worse = (np.array([effects[word, x] for x in levels]) for word in ("better", "worse"))
    tests = pd.DataFrame([row for sweep in study for row in sweep.rows_of(anova)])
    kept = anom_reading(better, worse, tests, ALPHA)
    table, first, last = RANGES[factor]
    for n, level in enumerate(levels):
        yield {
            "table": table,
            "variant": study[0].study,
            "factor": factor,
            "level": level,
            "better_on": better[n],
            "worse_on": worse[n],
            "published": first <= level <= last,
            "anom_reading": kept[n],
            "verdict": who_finds(first <= level <= last, kept[n]),
        }
