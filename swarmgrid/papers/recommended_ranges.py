"""The ranges that the ABC paper recommends, beside the ANOM reading of our runs.

The paper keeps the levels that are no worse than the average of all levels. The report's own advice
asks more, that no other level is better, so it cannot be set against the paper's ranges.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator

import pandas as pd

from swarmgrid.analysis import holm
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
    counts = {x: (effects["better", x], effects["worse", x]) for x in LEVELS[factor]}
    # Among 13 problems some levels are off the limits by chance, so first ask for any effect.
    tests = pd.DataFrame([row for sweep in study for row in sweep.rows_of(anova)])
    matters = any((holm(tests[p]) < ALPHA).any() for p in ("p", "feasibility_p"))
    kept = _anom_reading(counts) if matters else list(counts)
    table, first, last = RANGES[factor]
    for level, (better_on, worse_on) in counts.items():
        yield {
            "table": table,
            "variant": study[0].study,
            "factor": factor,
            "level": level,
            "better_on": better_on,
            "worse_on": worse_on,
            "published": first <= level <= last,
            "anom_reading": level in kept,
            "verdict": who_finds(first <= level <= last, level in kept),
        }


def _anom_reading(counts: dict[float, tuple[int, int]]) -> list[float]:
    """The levels that are never worse than average, or more often better than worse.

    If that is all or none of them, it is those with the best balance.
    """
    balance = {level: better - worse for level, (better, worse) in counts.items()}
    sound = [level for level, (_, worse) in counts.items() if not worse or balance[level] > 0]
    if 0 < len(sound) < len(counts):
        return sound
    return [level for level in counts if balance[level] == max(balance.values())]
