"""The critical-difference diagram, with bars from signed-rank tests in place of Nemenyi's."""

import math
from functools import partial

import numpy as np
from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from swarmgrid.analysis.frames import Mask
from swarmgrid.report.charts.canvas import WIDTH, panel_width
from swarmgrid.report.charts.lettering import literal, text_width
from swarmgrid.report.charts.selection import Selection
from swarmgrid.report.document import Chart

ROW, BAR = 0.2, 0.085  # inches per label and per bar


def can_rank(shown: Selection) -> bool:
    analysis = shown.subject.analysis
    return not analysis.wilcoxon.empty and not analysis.ranks["note"].iloc[0]


def critical_difference_charts(shown: Selection) -> list[Chart]:
    if not can_rank(shown):
        return []
    subject, centre = shown.subject, _centre(shown)
    whom = subject.variant_names[centre] if centre else "each other"
    note = (
        "Mean ranks over the problems; 1 is best. A bar joins neighbours that Wilcoxon's "
        f"signed-rank test, with Holm's correction, does not tell from {whom}."
    )
    table = shown.rows(subject.analysis.ranks)
    order = list(table["variant"])
    for index in touched(table["mean_rank"].tolist(), _bars(shown, order)):
        note += (
            f" {subject.variant_names[order[index]]} ties with the end of a bar, but is not in it."
        )
    note = subject.with_footnote(note, shown.variants)
    return [Chart("critical_difference", "Mean ranks", partial(_figure, shown), note)]


def _centre(shown: Selection) -> str | None:
    """The variant whose pairs alone were tested, if not all were."""
    analysis = shown.subject.analysis
    return analysis.reference if analysis.design.control or not analysis.all_pairs else None


def _bars(shown: Selection, order: list[str]) -> list[tuple[int, int]]:
    tests = shown.subject.analysis.wilcoxon
    verdicts = tests.pivot(index="variant", columns="rival", values="verdict")
    differ = verdicts.reindex(index=order, columns=order).isin(["win", "loss"]).to_numpy()
    return around(differ, order.index(centre)) if (centre := _centre(shown)) else cliques(differ)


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


def touched(ranks: list[float], bars: list[tuple[int, int]]) -> list[int]:
    """Those outside a bar that it seems to reach, as they have the rank of one of its ends."""
    return [
        index
        for index, rank in enumerate(ranks)
        if any(rank in (ranks[a], ranks[b]) and not a <= index <= b for a, b in bars)
    ]


class _Diagram:
    """The better half of the names stands to the left of the scale. Lengths are in inches."""

    def __init__(self, shown: Selection) -> None:
        table = shown.rows(shown.subject.analysis.ranks)
        self.variants, self.ranks = list(table["variant"]), table["mean_rank"].to_numpy(float)
        ranked = zip(self.variants, self.ranks, strict=True)
        self.labels = [f"{shown.label(variant)} [{rank:.2f}]" for variant, rank in ranked]
        self.bars, self.half = _bars(shown, self.variants), math.ceil(len(self.ranks) / 2)
        self.first_row = 0.25 + BAR * len(self.bars)
        self.depth = self.first_row + ROW * self.half
        sides = self.labels[: self.half], self.labels[self.half :]
        self.left, self.right = (text_width(side) + 0.25 for side in sides)


def _figure(shown: Selection) -> Figure:
    diagram = _Diagram(shown)
    names = diagram.left + diagram.right
    width, height = names + min(5.5, max(3.0, WIDTH - names)), 0.35 + diagram.depth
    figure = Figure(figsize=(width, height))
    draw_mean_ranks(figure.add_axes((0, 0, 1, diagram.depth / height)), shown)
    return figure


def draw_mean_ranks(panel: Axes, shown: Selection) -> None:
    diagram = _Diagram(shown)
    ranks, width = diagram.ranks, panel_width(panel)
    length = max(width - diagram.left - diagram.right, width / 5)
    last = max(len(ranks), math.ceil(ranks[-1]))
    inch = (last - 1) / length
    ticks = MaxNLocator(max(2, int(length / 0.2)), integer=True).tick_values(1, last)
    panel.set_xticks([1, *(tick for tick in ticks if 1 + 0.15 * inch < tick <= last)])
    limits = 1 - diagram.left * inch, last + diagram.right * inch
    panel.set(xlim=limits, ylim=(diagram.depth, 0), yticks=[], facecolor="none")
    panel.xaxis.tick_top()
    panel.grid(False)
    panel.spines[:].set_visible(False)
    panel.spines["top"].set(visible=True, bounds=(1, last))

    for index, (variant, rank) in enumerate(zip(diagram.variants, ranks, strict=True)):
        better = index < diagram.half
        y = diagram.first_row + ROW * (index if better else len(ranks) - 1 - index)
        x = 1 - 0.12 * inch if better else last + 0.12 * inch
        panel.plot([rank, rank, x], [0, y, y], markevery=[2], **shown.looks[variant])
        x += 0.08 * inch * (-1 if better else 1)
        label = literal(diagram.labels[index])
        panel.text(x, y, label, ha="right" if better else "left", va="center")
    for row, (start, end) in enumerate(diagram.bars):
        ends = [ranks[start] - 0.03 * inch, ranks[end] + 0.03 * inch]
        panel.plot(ends, [0.12 + BAR * row] * 2, "-", color=rcParams["text.color"], linewidth=2.6)
