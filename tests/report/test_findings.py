"""What the findings say of made-up campaigns whose truth is known."""

from dataclasses import replace

import numpy as np
import pytest

from swarmgrid.report.findings import scope
from swarmgrid.report.sections.comparison import leaders_table, ranks_table
from swarmgrid.report.sections.results import summary_table
from tests.analysis.synthetic import design_of, problem, runs_of, study_of
from tests.report.stored import said, subject_of


def about(design, result):
    return subject_of(design, runs_of(design, result))


def bold_variants(subject):
    rows = summary_table(subject).rows()
    return [row.cells[1].text for row in rows if any(cell.bold for cell in row.cells)]


def test_a_variant_gains_nothing_by_failing_when_it_does_badly():
    def result(variant, info, seed):
        if variant.label == "crashes" and seed >= 10:
            return {"status": "failed", "message": "ValueError", "evaluations": 5}
        return (seed + 0.5) * 1e-5

    subject = about(design_of(["crashes", "honest"], seeds=30), result)
    assert list(subject.analysis.ranks["variant"]) == ["honest", "crashes"]
    assert list(subject.analysis.success["success_rate"]) == pytest.approx([1 / 3] * 2)
    assert subject.analysis.success["ert"].nunique() == 1
    assert bold_variants(subject) == ["honest"]
    assert "failed runs rank last" in said(subject)


def test_the_winner_of_all_35_problems_is_ahead_of_each_of_ten_others():
    design = design_of([f"v{i}" for i in range(11)], [f"p{i}" for i in range(35)], seeds=2)
    subject = about(design, lambda v, p, seed: 1 + int(v.label[1:]) + seed / 2)
    assert "v0 is significantly ahead of each of the other 10" in said(subject)
    assert [row.cells[4].text for row in ranks_table(subject).rows()] == ["", *["behind"] * 10]


def test_with_a_control_the_findings_are_about_it():
    design = design_of("abc", [f"p{i}" for i in range(7)], control="b")
    text = said(about(design, lambda v, p, seed: ord(v.label) + seed / 20))
    assert "The control, b, has mean rank 2.00 of 3 over 7 problems; the best is 1.00 (a)" in text
    assert "b is significantly ahead of c, and behind a" in text


def test_a_control_that_has_not_run_yet_is_compared_with_nobody():
    design = design_of("abc", "pq", control="c")
    subject = about(design, lambda v, p, seed: None if v.label == "c" else 1.0 + seed)
    assert "the control has no results yet" in said(subject)


@pytest.mark.parametrize(
    "forms",
    [
        [problem(f"fi1+shift{i}", shifted_from="fi1") for i in range(8)],
        [problem("bbob_f07"), *(problem(f"bbob_f07_i{i}") for i in range(2, 9))],
    ],
)
def test_eight_forms_of_a_function_count_as_one_problem(forms):
    def result(variant, info, seed):
        return 1 + seed / 20 + (variant.params["mr"] == (info.name == "other"))

    subject = about(study_of([*forms, "other"], mr=[0, 1]), result)
    assert subject.analysis.ranks[["mean_rank", "problems"]].to_numpy().tolist() == [[1.5, 2]] * 2
    assert subject.analysis.wilcoxon["better_on"].tolist() == [1, 1]
    assert subject.analysis.settings["recommended"].all()
    assert "on 2 problems (9 with shifts and instances)" in scope(subject)
    assert "mr matters on 2 of 2 problems" in said(subject)


def test_the_resolution_is_stated_can_be_set_and_acts_alike_in_tables_and_text():
    def result(variant, info, seed):
        return {"a": 1e-26, "b": 1e-40, "c": 1e-174}[variant.label] * (1 + seed)

    design = design_of("abc", ["sphere"])
    coarse, exact = about(design, result), about(replace(design, resolution=0), result)
    assert "resolution of 1e-8" in said(coarse)
    assert "all variants level on sphere" in said(coarse)
    assert bold_variants(coarse) == []
    assert all("resolution of 1e-8" in t(coarse).note for t in (summary_table, leaders_table))
    assert coarse.analysis.summary["sd"][2] / 1e-174 == pytest.approx(np.std(range(10), ddof=1))
    assert "c ranks first, significantly ahead of 2 of 2" in said(exact)
    assert "resolution" not in said(exact)
    assert bold_variants(exact) == ["c"]


def test_a_bias_audit_of_four_seeds_has_too_few_to_tell():
    design = design_of("ab", ["p", problem("p+shift1", shifted_from="p")], seeds=4)
    text = said(about(design, lambda v, info, seed: 1.0 + seed if info.shifted_from else 0.0))
    assert "where the optimum lies is not settled" in text
    assert "too few seeds to tell" in text.partition("\n")[0]


def test_one_lucky_feasible_run_is_not_bold():
    def result(variant, info, seed):
        if variant.label == "steady":
            return 2.0 + seed
        return 1.0 if seed == 0 else {"best_f": 0.0, "violation": 1.0}

    assert bold_variants(about(design_of(["lucky", "steady"], seeds=30), result)) == ["steady"]


def test_no_difference_comes_with_what_the_seeds_could_have_shown():
    lines = said(about(study_of("pqrstu", mr=[1, 2]), lambda v, p, seed: 1.0 + seed)).splitlines()
    assert lines[0].startswith("No effect of mr was found. With 10 runs each, a difference")
    assert "it takes a lead on about 6 of 6" in lines[1]
    assert "of the time" in lines[2]


def test_a_win_that_only_one_problems_correction_allows_is_no_finding():
    def result(variant, info, seed):  # on p, 5 runs below 5: p = 2 / 252
        return 1 + seed + 9 * (info.name == "p" and variant.label == "b")

    subject = about(design_of("ab", "pqrstuv", seeds=5), result)
    assert list(subject.analysis.pairwise["verdict"][:2]) == ["win", "loss"]
    assert "On no single problem" in said(subject)


def test_a_grid_recommends_a_whole_setting_where_no_level_is_better_alone():
    def result(variant, info, seed):
        return {(0, 0): 1, (1, 1): 2}.get(tuple(variant.params.values()), 5) + seed / 20

    text = said(about(study_of(a=[0, 1], b=[0, 1]), result))
    assert "Recommended (1 of 4 settings): abc(a=0, b=0)." in text
    assert "factors interact: a:b on p" in text
