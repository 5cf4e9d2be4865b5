import matplotlib
import numpy as np
import pytest
from matplotlib.figure import Figure

from swarmgrid.analysis import analyse
from swarmgrid.analysis.traces import curves as curves_of
from swarmgrid.design import Study
from swarmgrid.report.charts.critical_difference import around, cliques, touched
from swarmgrid.report.charts.lettering import Panel
from swarmgrid.report.charts.progress import convergence_charts
from swarmgrid.report.charts.runtimes import ecdf_charts
from swarmgrid.report.charts.scales import Scale, linear_axis
from swarmgrid.report.charts.selection import Selection
from swarmgrid.report.subject import Subject
from swarmgrid.store.manifest import Manifest
from tests.analysis.synthetic import design_of, problem, runs_of, traces_of


def drawn(report, name):
    with matplotlib.rc_context({"text.parse_math": False}):
        return next(chart for chart in report.document.charts if chart.name == name).draw()


def shown_with_curves(design, result):
    runs = runs_of(design, result)
    shown = Selection(Subject(analyse(design, runs), Manifest(design)))
    return shown, curves_of(shown.subject.analysis.runs, [traces_of(runs)], design.budget)


def test_bars_join_the_longest_stretches_in_which_none_differ():
    ranks = np.array([1.0, 1.5, 2.0, 2.4, 5.0])
    differ = np.abs(ranks - ranks[:, None]) > 1
    assert cliques(differ) == [(0, 2), (1, 3)]
    assert [around(differ, centre) for centre in (0, 1, 4)] == [[(0, 2)], [(0, 3)], []]


def test_errors_are_measured_from_the_optimum_in_force_down_to_the_resolution():
    tolerant = problem(maximize=True, best_known=1.0, optimum=1.1, goal=None)
    places = Scale.of(tolerant, np.array([])).placed(np.array([-1.0, -1.1, np.inf])).values
    assert list(np.log10(places)) == pytest.approx([-1, -8, np.nan], nan_ok=True)
    finals = np.array([1e-26, 1e-114, 0])
    assert list(np.log10(Scale.of(problem(), finals, 0).placed(finals).values)) == [-26, -114, -115]


def test_without_an_optimum_the_objective_itself_is_drawn_and_no_target_is_reached():
    design = design_of(["a"], [problem(best_known=None, optimum=None, goal=None)], seeds=1)
    shown, curves = shown_with_curves(design, lambda *_: -42.0)
    figure = convergence_charts(shown, curves)[0].draw()
    assert figure.axes[0].lines[0].get_ydata()[-1] == -42
    assert "objective value" in [text.get_text() for text in figure.texts]
    assert ecdf_charts(shown, curves) == []


def test_runtime_distributions_end_at_the_goal_and_keep_dimensions_apart():
    design = design_of(["a"], [problem(dim=2), problem(dim=10)], seeds=2, stop_at_goal=True)
    results = {2: [5e-5, 5e-5], 10: [0.9, {"status": "failed"}]}
    shown, curves = shown_with_curves(design, lambda v, info, seed: results[info.dim][seed])
    (chart,) = ecdf_charts(shown, curves)
    ends = np.array([panel.lines[0].get_xydata()[-1] for panel in chart.draw().axes])
    assert list(ends[:, 0]) == pytest.approx([500, 100])
    # From 100 to 1e-4 there are 31 targets, and an error of 0.9 reaches 11 of them.
    assert list(ends[:, 1]) == pytest.approx([1, 11 / 31 / 2])


def test_variants_that_share_a_panel_never_share_a_colour():
    labels = [f"v{index}" for index in range(17)]
    sweeps = [labels[:9], [labels[7], *labels[9:13]], [labels[7], *labels[13:]]]
    design = design_of(
        labels, seeds=1, studies=[Study("v", (f"x{i}",), s) for i, s in enumerate(sweeps)]
    )
    shown = Selection(Subject(analyse(design, runs_of(design, lambda *_: 1.0)), Manifest(design)))
    assert [group.variants for group in shown.groups] == sweeps
    assert [len({shown.looks[v]["color"] for v in sweep}) for sweep in sweeps] == [9, 5, 5]
    assert len({tuple(look.values()) for look in shown.looks.values()}) == 17


def test_ticks_on_a_large_offset_stay_short_and_distinct():
    panel = Figure().add_subplot(axes_class=Panel)
    linear_axis(panel, "y", 1e9 + np.array([0.0, 0.3]))
    texts = [text.get_text() for text in panel.texts]
    assert texts == ["from 1000000000", "+0", "+0.1", "+0.2", "+0.3"]


@pytest.mark.filterwarnings("ignore:Glyph")
def test_a_variant_has_one_colour_and_its_curve_ends_at_its_median(awkward):
    report = awkward[1]
    curves = drawn(report, "convergence_1").axes[0].lines[:6]
    colours = [line.get_color() for line in curves]
    assert len(set(colours)) == 6
    assert [line.get_color() for line in drawn(report, "ecdf_1").axes[0].lines[:6]] == colours
    # The campaign gives variant i errors between 1 and 2 times 10 ** (i - 5).
    assert [np.floor(np.log10(line.get_ydata()[-1])) for line in curves] == [-5, -4, -3, -2, -1, 0]


def test_a_variant_that_only_ties_with_the_end_of_a_bar_is_named():
    assert touched([1.0, 2.5, 2.5, 4.0], [(0, 1)]) == [2]
    assert touched([1.0, 2.5, 2.5, 4.0], [(0, 2)]) == []
