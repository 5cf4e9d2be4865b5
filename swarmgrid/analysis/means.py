"""Analysis of means (ANOM): which levels differ from the grand mean."""

from typing import Any

import numpy as np
import numpy.typing as npt
import pandas as pd

from swarmgrid.analysis.cells import Cells
from swarmgrid.analysis.critical_value import anom_critical_value
from swarmgrid.analysis.frames import Columns, check_alpha, columns_of, per_group


def anom(
    frame: pd.DataFrame,
    response: str,
    factor: str,
    alpha: float = 0.05,
    *,
    by: Columns = None,
    within: Columns = None,
) -> pd.DataFrame:
    """Analysis of means: which levels of a factor differ from the grand mean.

    Args:
        frame: A row per run. Rows without a finite response are left out.
        response: The column to analyse.
        factor: The column with the levels.
        alpha: The level of the test, for all levels together.
        by: Columns for whose groups the analysis is repeated, such as "problem".
        within: The other factors of a grid. The noise is then measured inside its cells.

    Returns:
        A DataFrame with a row per `level`: its `mean`, the decision limits `lower` and `upper`, and
        a `verdict` of "above", "below" or "none". Where there are no limits, `note` says why.

    Example:
        >>> frame = pd.DataFrame({"mr": np.repeat([0.2, 0.5, 0.8], 3), "error": range(9, 0, -1)})
        >>> anom(frame, "error", "mr")[["level", "mean", "verdict"]]
           level  mean verdict
        0    0.2   8.0   above
        1    0.5   5.0    none
        2    0.8   2.0   below
    """
    alpha = check_alpha(alpha)
    factors = columns_of(frame, [factor, *columns_of(frame, within)])
    return per_group(frame, by, lambda rows: _table(rows, response, factors, alpha))


def _table(frame: pd.DataFrame, response: str, factors: list[str], alpha: float) -> pd.DataFrame:
    levels = frame[factors[0]].factorize(sort=True)[1]
    cells = Cells.of_frame(frame, response, factors)
    return pd.DataFrame({"level": levels} | decision_limits(cells, factors[0], len(levels), alpha))


def decision_limits(cells: Cells, factor: str, count: int, alpha: float) -> dict[str, Any]:
    """The columns of an ANOM table, with a row for each of the factor's `count` levels."""
    place, levels = np.unique(cells.factors[factor], return_inverse=True)
    sizes = np.bincount(levels, cells.counts)
    means = np.bincount(levels, cells.counts * cells.means) / sizes
    total, center = sizes.sum(), cells.grand_mean

    note = cells.obstacle(len(sizes), cells.residual_df)
    margin = np.full(len(sizes), 0.0 if note == "no variation" else np.nan)
    if not note:
        h = anom_critical_value(sizes, cells.residual_df, alpha)
        variance = cells.residual_ss / cells.residual_df
        margin = h * np.sqrt(variance * (total - sizes) / (total * sizes))
    # With no noise the limits close on the centre, and its rounding must not decide.
    outside = np.abs(means - center) > margin + 1e-12 * np.abs(cells.means).max(initial=0.0)

    scaled = {"mean": means, "center": center, "lower": center - margin, "upper": center + margin}
    with np.errstate(over="ignore"):
        values = {name: cells.origin + cells.unit * value for name, value in scaled.items()}
    verdict = np.where(outside, np.where(means > center, "above", "below"), "none")

    def filled(column: npt.ArrayLike, blank: object) -> npt.NDArray[Any]:
        """Levels without a value keep their row."""
        full = np.full(count, blank, dtype=object if isinstance(blank, str) else None)
        full[place] = column
        return full

    return (
        {"n": filled(sizes, 0)}
        | {name: filled(value, np.nan) for name, value in values.items()}
        | {"verdict": filled(verdict, "none"), "note": filled(note, "no values")}
    )
