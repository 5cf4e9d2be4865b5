"""Variants against problems at a glance: their ranks, and their bias."""

from collections.abc import Sequence
from functools import partial

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.collections import PatchCollection
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from swarmgrid.report.charts.canvas import INK, WIDTH, paged, text_width
from swarmgrid.report.charts.selection import Selection
from swarmgrid.report.document import Chart
from swarmgrid.report.sections.comparison import standings
from swarmgrid.report.text import shorten

ROW = 0.24  # inches
COLUMNS_PER_PAGE = 24


def rank_charts(shown: Selection) -> list[Chart]:
    table = standings(shown.subject)
    problems = table.groupby("problem_name")["rank"]
    place = problems.rank(method="min")
    cells = table.assign(
        text=[f"{rank:.0f}" for rank in place],
        shade=0.85 * (1 - (place - 1) / (problems.transform("size") - 1)),
        marked=table["unbeaten"],
    )
    note = (
        "Each variant's rank on each problem; darker is better. Framed variants are not "
        f"significantly worse than any other there. {shown.subject.resolution_note}"
    ).strip()
    order = [v for v in shown.subject.analysis.ranks["variant"] if v in shown.variants]
    return _charts(shown, "ranks", "Ranks by problem", note, cells, "Blues", order)


def bias_charts(shown: Selection) -> list[Chart]:
    table = shown.subject.named(shown.subject.analysis.bias)
    cells = table.assign(
        text=[f"{100 * a12:.0f}" for a12 in table["a12"]],
        shade=0.9 - 0.8 * table["a12"],
        marked=table["verdict"] != "none",
    )
    note = (
        "The chance, in percent, that a run on the original problem beats one on a shifted form. "
        "50 means no bias, and orange that the original is easier. Framed values are significant."
    )
    return _charts(shown, "bias", "Bias by problem", note, cells, "PuOr", shown.variants)


def _charts(
    shown: Selection,
    name: str,
    title: str,
    note: str,
    cells: pd.DataFrame,
    colours: str,
    variants: list[str],
) -> list[Chart]:
    """`cells` has a `text`, a `shade` from 0 to 1 and `marked` per variant and problem."""
    cells = shown.rows(cells)
    filled = set(cells["problem_name"])
    problems = [name for name in map(shown.name, shown.problems) if name in filled]
    draw = partial(_heatmap, shown, cells, colours, variants)
    note = shown.subject.with_footnote(note, variants)
    return paged(name, title, note, problems, draw, COLUMNS_PER_PAGE)


def _heatmap(
    shown: Selection,
    cells: pd.DataFrame,
    colours: str,
    variants: list[str],
    problems: Sequence[str],
) -> Figure:
    rows, columns = [shown.label(v) for v in variants], [shorten(name, 32) for name in problems]
    left, widest = text_width(rows) + 0.2, text_width(columns)
    pitch = min(max(0.6, widest + 0.1), (WIDTH - left - 0.1) / len(columns))
    upright = widest + 0.04 > pitch
    top = 0.2 + (widest if upright else 0.12)
    width, height = left + pitch * len(columns) + 0.1, top + ROW * len(rows) + 0.1
    figure = Figure(figsize=(width, height))
    panel = figure.add_axes(
        (left / width, 0.1 / height, pitch * len(columns) / width, ROW * len(rows) / height)
    )
    panel.set(xlim=(-0.5, len(columns) - 0.5), ylim=(len(rows) - 0.5, -0.5))
    panel.set_xticks(range(len(columns)), columns, rotation=90 * upright)
    panel.set_yticks(range(len(rows)), rows)
    panel.tick_params(length=0, labeltop=True, labelbottom=False)
    panel.spines[:].set_visible(False)

    cells = cells[cells["problem_name"].isin(problems)]
    fills = matplotlib.colormaps[colours](cells["shade"].to_numpy(float))
    dark = fills[:, :3] @ [0.3, 0.59, 0.11] < 0.5
    boxes = []
    for cell, on_dark in zip(cells.to_dict("records"), dark, strict=True):
        x, y = problems.index(cell["problem_name"]), variants.index(cell["variant"])
        boxes.append(Rectangle((x - 0.5 + 0.02 / pitch, y - 0.42), 1 - 0.04 / pitch, 0.84))
        ink = "white" if on_dark else INK
        panel.text(x, y, cell["text"], size=7, color=ink, ha="center", va="center_baseline")
    frames = np.where(cells["marked"], "black", "none")
    panel.add_collection(
        PatchCollection(boxes, facecolors=fills, edgecolors=frames, linewidths=1.1)
    )
    return figure
