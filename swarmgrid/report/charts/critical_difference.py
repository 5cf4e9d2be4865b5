"""The critical-difference diagram, with bars from signed-rank tests in place of Nemenyi's."""

import math
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from swarmgrid.analysis.frames import Mask
from swarmgrid.report.charts.canvas import INK, WIDTH, text_width
from swarmgrid.report.charts.selection import Selection
from swarmgrid.report.document import Chart

ROW, BAR = 0.2, 0.085  # inches per label and per bar


def critical_difference_charts(shown: Selection) -> list[Chart]:
    subject = shown.subject
    ranks, tests = shown.rows(subject.analysis.ranks), subject.analysis.wilcoxon
    if ranks["note"].iloc[0] or tests.empty:
        return []
    order = list(ranks["variant"])
    verdicts = tests.pivot(index="variant", columns="rival", values="verdict")
    differ = verdicts.reindex(index=order, columns=order).isin(["win", "loss"]).to_numpy()
    bars, whom = cliques(differ), "each other"
    if subject.design.control or not subject.analysis.all_pairs:  # then only its pairs are tested
        reference = str(subject.analysis.reference)
        bars, whom = around(differ, order.index(reference)), subject.variant_names[reference]
    note = (
        "Mean ranks over the problems; 1 is best. A bar joins neighbours that Wilcoxon's "
        f"signed-rank test, with Holm's correction, does not tell from {whom}."
    )
    note = subject.with_footnote(note, shown.variants)
    return [Chart("critical_difference", "Mean ranks", partial(_draw, shown, ranks, bars), note)]


def cliques(differ: Mask) -> list[tuple[int, int]]:
    """The first and last index of each longest stretch in which no two differ."""
    count = len(differ)
    ends = [
        max(end for end in range(i, count) if not differ[i : end + 1, i : end + 1].any())
        for i in range(count)
    ]
    return [(i, end) for i, end in enumerate(ends) if end > i and (i == 0 or end > ends[i - 1])]


def around(differ: Mask, centre: int) -> list[tuple[int, int]]:
    """The longest stretch in which none differs from `centre`, if it holds another."""
    apart = np.flatnonzero(differ[centre])
    first = int(apart[apart < centre].max(initial=-1)) + 1
    last = int(apart[apart > centre].min(initial=len(differ))) - 1
    return [(first, last)] if last > first else []


def _draw(shown: Selection, table: pd.DataFrame, bars: list[tuple[int, int]]) -> Figure:
    ranks = table["mean_rank"].to_numpy(float)
    labels = [
        f"{shown.label(v)} [{rank:.2f}]" for v, rank in zip(table["variant"], ranks, strict=True)
    ]
    half = math.ceil(len(ranks) / 2)
    first_row = 0.25 + BAR * len(bars)
    depth, above = first_row + ROW * half, 0.35
    left, right = (text_width(side) + 0.3 for side in (labels[:half], labels[half:]))
    length = min(5.5, max(3.0, WIDTH - left - right))
    width, height = left + length + right, above + depth

    figure = Figure(figsize=(width, height))
    panel = figure.add_axes((left / width, 0, length / width, depth / height))
    last = max(len(ranks), math.ceil(ranks[-1]))
    ticks = MaxNLocator(int(length / 0.4), integer=True).tick_values(1, last)
    panel.set_xticks(
        [1, *(tick for tick in ticks if 1 + (last - 1) * 0.25 / length < tick <= last)]
    )
    panel.set(xlim=(1, last), ylim=(depth, 0), yticks=[])
    panel.xaxis.tick_top()
    panel.spines[:].set_visible(False)
    panel.spines["top"].set_visible(True)

    inch = (last - 1) / length
    for index, (variant, rank) in enumerate(zip(table["variant"], ranks, strict=True)):
        better = index < half
        y = first_row + ROW * (index if better else len(ranks) - 1 - index)
        x = 1 - 0.12 * inch if better else last + 0.12 * inch
        look = shown.looks[variant]
        panel.plot([rank, rank, x], [0, y, y], markevery=[2], markersize=4, clip_on=False, **look)
        x += 0.08 * inch * (-1 if better else 1)
        panel.text(x, y, labels[index], ha="right" if better else "left", va="center")
    for row, (start, end) in enumerate(bars):
        ends = [ranks[start] - 0.03 * inch, ranks[end] + 0.03 * inch]
        panel.plot(ends, [0.12 + BAR * row] * 2, color=INK, linewidth=2.6, clip_on=False)
    return figure
