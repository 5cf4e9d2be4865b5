"""Charts of the parameter studies: ANOM decision charts, and interaction plots for grids."""

import re
from collections.abc import Sequence
from functools import partial
from itertools import combinations
from typing import Any

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from swarmgrid.analysis.layouts import Layout, layouts
from swarmgrid.analysis.scores import by_problem
from swarmgrid.analysis.studies import OFTEN_INFEASIBLE, StudyRuns, study_runs
from swarmgrid.design import ProblemInfo
from swarmgrid.report.charts import canvas
from swarmgrid.report.charts.canvas import BAD, BAND, GOOD, GREY, explain, paged, panel_grid, shade
from swarmgrid.report.charts.scales import drawable, linear_axis
from swarmgrid.report.charts.selection import Selection, spread
from swarmgrid.report.document import Block
from swarmgrid.report.sections.parameters import response_name
from swarmgrid.report.text import level, printable, shorten

MOST_PANELS = 160  # of each kind
MOST_LEVELS = 40
MOST_LINES = 6
MARKS: dict[str, dict[str, Any]] = {
    "better": {"color": GOOD, "marker": "D"},
    "within the limits": {"color": GREY, "marker": "o"},
    "worse": {"color": BAD, "marker": "s"},
    "often infeasible": {"color": BAD, "marker": "s", "markerfacecolor": "white"},
    "no value": {"color": BAD, "marker": "x"},
}


def _stem(*words: str) -> str:
    """Part of a file name, whatever the user called things."""
    return re.sub(r"[^a-z0-9]+", "_", "_".join(words).lower()).strip("_")[:40]


def _capped(charts: list[list[Block]], shown: Selection, what: str) -> list[Block]:
    most = max(1, MOST_PANELS // max(1, len(shown.problems)))
    blocks = [block for pages in charts[:most] for block in pages]
    if len(charts) > most:
        blocks.append(f"Only the first {most} of {len(charts)} {what} are drawn.")
    return blocks


def _level_panels(
    titles: list[str], labels: list[str], x_label: str, y_label: str, legend: canvas.Legend
) -> tuple[Figure, list[Axes]]:
    """Panels with the levels along x; labels stand upright where they would touch."""
    labels = [shorten(label, 22) for label in labels]
    room = 1.6 if len(titles) > 3 else 2.4 if len(titles) == 3 else 4.0
    widest = canvas.text_width(labels, 7)
    upright = (widest + 0.012) * len(labels) > room
    below = 0.18 + widest if upright else 0.3
    figure, panels = panel_grid(titles, x_label, y_label, legend=legend, below=below)
    ticks = range(0, len(labels), int(np.ceil(len(labels) * 0.13 / room)))
    for panel in panels:
        panel.tick_params("x", labelsize=7, labelrotation=90 * upright)
        panel.set_xticks(ticks, [labels[tick] for tick in ticks])
        panel.set_xlim(-0.5, len(labels) - 0.5)
    return figure, panels


def anom_charts(shown: Selection) -> list[Block]:
    subject, charts = shown.subject, list[list[Block]]()
    factors = subject.analysis.anom.groupby(["study", "factor"], sort=False)
    for index, ((study, factor), rows) in enumerate(factors, 1):
        name = subject.factor_name(str(study), str(factor))
        note = (
            f"The mean {response_name(rows)} of each level. One outside the grey limits differs "
            f"from the grand mean at the {subject.alpha:g} level; ending infeasible more often "
            "also counts as worse."
        )
        if len(rows) > MOST_LEVELS * len(subject.design.problems):
            note += f" {MOST_LEVELS} evenly spaced levels are drawn."
        draw = partial(_anom, shown, name, dict(by_problem(subject.design, rows)))
        stem = _stem("anom", str(index), str(factor))
        charts.append([*paged(stem, f"ANOM decision chart: {name}", note, shown.problems, draw)])
    return _capped(charts, shown, "factors")


def _anom(
    shown: Selection,
    factor: str,
    limits: dict[ProblemInfo, pd.DataFrame],
    problems: Sequence[ProblemInfo],
) -> Figure:
    tables = [limits[p].iloc[spread(len(limits[p]), MOST_LEVELS)] for p in problems]
    used = {mark for table in tables if table["n"].any() for mark in _marks(table)}
    legend: canvas.Legend = [
        *((Line2D([], [], ls="", **look), mark) for mark, look in MARKS.items() if mark in used),
        (Patch(color=BAND), "decision limits"),
    ]
    labels = [level(value) for value in tables[0]["level"]]
    y_label = f"mean {response_name(pd.concat(tables)).partition(' (')[0]}"
    figure, panels = _level_panels([*map(shown.name, problems)], labels, factor, y_label, legend)
    for panel, table in zip(panels, tables, strict=True):
        _decision_chart(panel, table)
    return figure


def _marks(table: pd.DataFrame) -> list[str]:
    marks = table["effect"].replace("none", "within the limits")
    marks = marks.mask(table["note"] == OFTEN_INFEASIBLE, "often infeasible")
    return list(marks.mask(table["n"] == 0, "no value"))


def _decision_chart(panel: Axes, table: pd.DataFrame) -> None:
    values = drawable(table[["mean", "center", "lower", "upper"]].to_numpy(float).T)
    mean, center, lower, upper = values
    if np.isnan(mean).all() or (np.nanmin(values) == np.nanmax(values) and table["n"].all()):
        explain(panel, table["note"].iloc[0] or "no variation")
        return
    x = np.arange(len(table))
    edges = np.repeat(x, 2) + np.tile([-0.5, 0.5], len(x))
    shade(panel, edges, [np.repeat([lower, upper], 2, axis=1)], [BAND])
    panel.axhline(np.nanmax(center), color=GREY, linewidth=0.7)
    marks = _marks(table)
    panel.vlines(x, center, mean, [MARKS[mark]["color"] for mark in marks], linewidth=1)
    for mark in dict.fromkeys(marks):
        own = np.array(marks) == mark
        if mark == "no value":
            top = panel.get_xaxis_transform()
            panel.plot(x[own], [0.95] * own.sum(), ls="", transform=top, **MARKS[mark])
        else:
            panel.plot(x[own], mean[own], ls="", markersize=3.8, **MARKS[mark])
    linear_axis(panel, "y", values)


def interaction_charts(shown: Selection) -> list[Block]:
    subject, charts = shown.subject, list[list[Block]]()
    for layout in layouts(subject.design):
        if len(layout.factors) < 2:
            continue
        runs = {
            own.problem: own for own in study_runs(subject.design, subject.analysis.scores, layout)
        }
        response = response_name(
            pd.DataFrame({"response": [own.response for own in runs.values()]})
        )
        for pair in combinations(layout.factors, 2):
            along, lines = sorted(pair, key=lambda factor: -len(layout.levels[factor]))
            note = f"The mean {response}. Lines that are not parallel show an interaction."
            if len(layout.levels[along]) > MOST_LEVELS or len(layout.levels[lines]) > MOST_LINES:
                note += " An evenly spaced choice of the levels is drawn."
            title = f"Interaction: {subject.factor_name(layout.label, ' and '.join(pair))}"
            draw = partial(_interaction, shown, layout, (along, lines), response, runs)
            stem = _stem("interaction", str(len(charts) + 1), *pair)
            charts.append([*paged(stem, title, note, shown.problems, draw)])
    return _capped(charts, shown, "pairs of factors")


def _interaction(
    shown: Selection,
    layout: Layout,
    pair: tuple[str, str],
    response: str,
    runs: dict[ProblemInfo, StudyRuns],
    problems: Sequence[ProblemInfo],
) -> Figure:
    along, lines = pair
    xs = spread(len(layout.levels[along]), MOST_LEVELS)
    drawn = spread(len(layout.levels[lines]), MOST_LINES)
    # Shades of one scale, so that levels are not taken for the variants' colours.
    shades = matplotlib.colormaps["cividis"](np.linspace(0, 0.9, len(drawn)))
    looks = [
        {"color": c, "marker": m, "markersize": 3.5} for c, m in zip(shades, "osD^vP", strict=False)
    ]
    names = [shorten(f"{printable(lines)}={level(layout.levels[lines][i])}", 40) for i in drawn]
    figure, panels = _level_panels(
        [shown.name(problem) for problem in problems],
        [level(layout.levels[along][index]) for index in xs],
        printable(along),
        f"mean {response.partition(' (')[0]}",
        [(Line2D([], [], **look), name) for look, name in zip(looks, names, strict=True)],
    )
    for panel, problem in zip(panels, problems, strict=True):
        own = runs[problem]
        cells = pd.Series(own.y).groupby([own.levels[lines], own.levels[along]]).mean()
        means = drawable(cells.unstack().reindex(index=drawn, columns=xs))
        distinct = len(np.unique(means[~np.isnan(means)]))
        if distinct < 2:
            explain(panel, "no variation" if distinct else "no finite, feasible value")
            continue
        for look, line in zip(looks, means, strict=True):
            panel.plot(line, linewidth=1.2, **look)
        linear_axis(panel, "y", means)
    return figure
