"""Convergence curves: the best feasible result so far, over the budget."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from swarmgrid.analysis.frames import Floats
from swarmgrid.analysis.traces import Curves, quartiles
from swarmgrid.design import ProblemInfo
from swarmgrid.report.charts.canvas import explain, paged, panel_grid, shade
from swarmgrid.report.charts.scales import Placed, log_axis
from swarmgrid.report.charts.selection import Selection
from swarmgrid.report.document import Chart
from swarmgrid.report.text import plural


def sampling_note(curves: Curves) -> str:
    seeds = curves.sampled_seeds
    return f" Drawn from the lowest {plural(seeds, 'seed')}." if seeds else ""


def convergence_charts(shown: Selection, curves: Curves) -> list[Chart]:
    text = (
        f"The median (line) and quartiles (band) of the best feasible {shown.quantity} so far. "
        "Each starts once that share of all runs is feasible, which a failed run never is."
    )
    return [
        chart
        for index, (title, variants) in enumerate(shown.groups, 1)
        for chart in paged(
            f"convergence_{index}",
            f"Convergence{title}",
            shown.error_note(text + sampling_note(curves), variants),
            shown.problems,
            partial(_convergence, shown, curves, variants),
        )
    ]


def _convergence(
    shown: Selection, curves: Curves, variants: list[str], problems: Sequence[ProblemInfo]
) -> Figure:
    titles = [shown.error_title(problem) for problem in problems]
    figure, panels = panel_grid(
        titles, "evaluations", shown.axis_label, legend=shown.legend(variants)
    )
    for panel, problem in zip(panels, problems, strict=True):
        draw_convergence(panel, shown, curves, problem, variants)
    return figure


def draw_convergence(
    panel: Axes, shown: Selection, curves: Curves, problem: ProblemInfo, variants: list[str]
) -> None:
    """The axes fit all the variants that are shown, so that their groups' panels compare."""
    curves = curves.within(shown.subject.design.budget_of(problem))
    everyone, placed = _bands(shown, curves, problem)
    x, drawn = np.log10(curves.checkpoints), [v for v in variants if v in everyone]
    if not drawn:
        explain(panel, "most runs have no finite, feasible value")
        return
    bands = [placed.places[everyone.index(variant)] for variant in drawn]
    looks = [shown.looks[variant] for variant in drawn]
    shade(panel, x, [band[::2] for band in bands], [look["color"] for look in looks], alpha=0.16)
    for band, look in zip(bands, looks, strict=True):
        panel.plot(x, band[1], linewidth=1.3, markersize=3.5, markevery=[len(x) - 1], **look)
    started = np.isfinite(placed.places[:, 1]).any(axis=0)
    log_axis(panel, "x", x[started], pad=0.03)
    placed.axis(panel, "y", placed.places[:, :, started])


def _bands(shown: Selection, curves: Curves, problem: ProblemInfo) -> tuple[list[str], Placed]:
    """The variants that have a median to draw, and their quartiles."""
    scale, bands = shown.scales[problem], dict[str, Floats]()
    for variant in shown.variants:
        if len(runs := curves.of(variant, problem)):
            bands[variant] = quartiles(scale.sign * runs)
    bands = {variant: band for variant, band in bands.items() if np.isfinite(band[1]).any()}
    return list(bands), scale.placed(np.array(list(bands.values())))
