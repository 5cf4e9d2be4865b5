"""Analysis of variance, one-way or factorial, balanced or not."""

from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from swarmgrid.analysis.cells import Cells
from swarmgrid.analysis.frames import Codes, Columns, Floats, columns_of, per_group
from swarmgrid.errors import InputError, whole_number

NEGLIGIBLE = 1e-24  # a share of the total sum of squares that is the fit's own rounding


class Fit(NamedTuple):
    misfit: Floats  # cell mean minus fitted value, times the root of the cell's count
    parameters: int


def anova(
    frame: pd.DataFrame,
    response: str,
    factors: Columns,
    *,
    by: Columns = None,
    max_order: int | None = None,
) -> pd.DataFrame:
    """Analysis of variance, with sums of squares of type II. The levels need not be balanced.

    Args:
        frame: A row per run. Rows without a finite response are left out.
        response: The column to analyse.
        factors: The column with the levels, or several for a factorial analysis.
        by: Columns for whose groups the analysis is repeated, such as "problem".
        max_order: Interactions of more factors than this join the residual.

    Returns:
        A DataFrame with a row per `source`: each factor, each interaction (`a:b`) and the residual.
        It has `ss`, `df`, `ms`, `f`, `p`, and `eta_squared`, the share of the total sum of squares.
        Where there is no F, `note` says why.

    Example:
        >>> frame = pd.DataFrame({"mr": np.repeat([0.2, 0.5, 0.8], 3), "error": range(9, 0, -1)})
        >>> anova(frame, "error", "mr")[["source", "df", "f", "p"]]
             source  df     f      p
        0        mr   2  27.0  0.001
        1  residual   6   NaN    NaN
    """
    names = columns_of(frame, factors)
    if not names:
        raise InputError("anova needs at least one factor", "factors")
    order = len(names) if max_order is None else whole_number("max_order", max_order, at_least=1)
    terms = [term for size in range(1, order + 1) for term in combinations(names, size)]

    def table(rows: pd.DataFrame) -> pd.DataFrame:
        return pd.DataFrame(sums_of_squares(Cells.of_frame(rows, response, names), terms))

    return per_group(frame, by, table)


def sums_of_squares(cells: Cells, terms: list[tuple[str, ...]]) -> dict[str, Any]:
    """The columns of an ANOVA table."""
    levels = {frozenset(term): cells.levels(term) for term in [(), *terms]}

    def fit(model: list[frozenset[str]]) -> Fit:
        # The indicators of a term span those of every term within it.
        outermost = [term for term in model if not any(term < other for other in model)]
        return _fit(cells, [levels[term] for term in outermost])

    sums, degrees = [], []
    for term in map(frozenset, terms):
        others = [other for other in levels if not term <= other]
        without, including = fit(others), fit([*others, term])
        sums.append(np.square(without.misfit - including.misfit).sum())
        degrees.append(including.parameters - without.parameters)
    full, total = fit(list(levels)), cells.total_ss
    ss = np.array([*sums, np.square(full.misfit).sum()])
    ss[ss <= NEGLIGIBLE * total] = 0
    ss[-1] += cells.residual_ss
    df = np.array([*degrees, cells.size - full.parameters])

    notes = [cells.obstacle(degree + 1, df[-1]) for degree in degrees]
    tested = np.array([not note for note in notes] + [False])
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        ms = np.where(df > 0, ss / df, np.nan)
        f = np.where(tested, np.where(ms > 0, ms / ms[-1], 0.0), np.nan)
        return {
            "source": [":".join(map(str, term)) for term in terms] + ["residual"],
            "ss": ss * cells.unit * cells.unit,
            "df": df,
            "ms": ms * cells.unit * cells.unit,
            "f": f,
            "p": stats.f.sf(f, df, df[-1]),
            "eta_squared": ss / total,
            "note": [*notes, ""],
        }


def _fit(cells: Cells, terms: list[Codes]) -> Fit:
    """Weighted least squares on the cell means.

    statsmodels gives the same sums, but from a matrix of runs by cells, and it miscounts the
    degrees of freedom when cells are empty. Here the term with the most levels is taken out by
    subtracting its means, so a one-way layout of any size needs no matrix at all.
    """
    if not len(cells.counts):
        return Fit(cells.means, 0)
    widest, *rest = sorted(terms, key=lambda codes: -codes.max())
    indicators = [codes[:, None] == np.arange(codes.max() + 1) for codes in rest]
    columns = np.column_stack([cells.means, *indicators])
    weights = np.bincount(widest, cells.counts)
    centres = np.zeros((len(weights), columns.shape[1]))
    np.add.at(centres, widest, columns * (cells.counts / weights[widest])[:, None])
    centred = (columns - centres[widest]) * np.sqrt(cells.counts)[:, None]
    target = centred[:, 0]
    basis, lengths, _ = np.linalg.svd(centred[:, 1:], full_matrices=False)
    basis = basis[:, lengths > 1e-9 * np.sqrt(cells.size)]
    return Fit(target - basis @ (basis.T @ target), len(weights) + basis.shape[1])
