"""The distribution of final results, as a slim box per variant."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from swarmgrid.analysis.frames import numbers
from swarmgrid.analysis.scores import by_problem
from swarmgrid.design import ProblemInfo
from swarmgrid.report.charts.canvas import BAND, GREY, explain, paged, panel_grid, text_width
from swarmgrid.report.charts.scales import drawable
from swarmgrid.report.charts.selection import Selection
from swarmgrid.report.document import Chart

ROW = 0.16  # inches per variant


def distribution_charts(shown: Selection) -> list[Chart]:
    subject = shown.subject
    runs = dict(by_problem(subject.design, shown.rows(subject.analysis.scores)))
    note = shown.error_note(
        "The median (marker), quartiles (bar) and range (line) of the feasible runs. A grey number "
        "counts the runs that are left out as infeasible, infinite or failed.",
        shown.variants,
    )
    per_page = 4 * max(3, 80 // (len(shown.variants) + 3))
    draw = partial(_distributions, shown, runs)
    return paged(
        "distribution",
        f"Distribution of final {shown.quantity}s",
        note,
        shown.problems,
        draw,
        per_page,
    )


def _distributions(
    shown: Selection, runs: dict[ProblemInfo, pd.DataFrame], problems: Sequence[ProblemInfo]
) -> Figure:
    labels = [shown.label(variant) for variant in shown.variants]
    figure, panels = panel_grid(
        [shown.error_title(problem) for problem in problems],
        f"final {shown.axis_label}",
        height=max(0.6, ROW * (len(labels) + 0.5)),
        left=max(text_width(labels) - 0.2, 0.1),
        beside=0.42,
    )
    for panel, problem in zip(panels, problems, strict=True):
        _boxes(panel, shown, problem, runs[problem])
        panel.set_ylim(len(labels) - 0.3, -0.7)
        panel.set_yticks([])
        if panel.get_position().x0 == panels[0].get_position().x0:
            place = panel.get_yaxis_transform()
            for row, label in enumerate(labels):
                panel.text(
                    0, row, f"{label}\N{NO-BREAK SPACE}", ha="right", va="center", transform=place
                )
    return figure


def _boxes(panel: Axes, shown: Selection, problem: ProblemInfo, runs: pd.DataFrame) -> None:
    scale = shown.scales[problem]
    values = pd.Series(drawable(scale.sign * numbers(runs, "best_f")), index=runs.index)
    if values.isna().all():
        explain(panel, "no finite, feasible value")
        return
    groups = values.groupby(runs["variant"].astype(str))
    marks = groups.quantile(np.linspace(0, 1, 5)).unstack().reindex(shown.variants)
    placed = scale.placed(marks.to_numpy().T)
    least, low, median, high, most = placed.places
    rows, looks = np.arange(len(marks)), [shown.looks[variant] for variant in shown.variants]
    colours = [look["color"] for look in looks]
    panel.hlines(rows, 0, 1, BAND, linewidth=0.5, transform=panel.get_yaxis_transform())
    panel.hlines(rows, least, most, colours, linewidth=1)
    panel.hlines(rows, low, high, colours, linewidth=5)
    for marker in dict.fromkeys(look["marker"] for look in looks):
        own = [look["marker"] == marker for look in looks]
        edges = np.array(colours)[own].tolist()
        panel.scatter(
            median[own], rows[own], 20, "white", marker=marker, edgecolors=edges, zorder=3
        )
    left_out = (groups.size() - groups.count()).reindex(shown.variants, fill_value=0).to_numpy()
    for row in np.flatnonzero(left_out).tolist():
        place = panel.get_yaxis_transform()
        panel.text(1.01, row, str(left_out[row]), size=7, color=GREY, va="center", transform=place)
    placed.axis(panel, "x", placed.places)
