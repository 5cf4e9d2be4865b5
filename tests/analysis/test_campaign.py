import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from swarmgrid.analysis import analyse
from swarmgrid.design import Study
from tests.analysis.synthetic import design_of, problem, runs_of, study_of

INFEASIBLE = {"best_f": 0.0, "violation": 1.0}


def analysed(design, result):
    return analyse(design, runs_of(design, result))


def test_a_sweep_is_tested_on_the_errors_of_its_feasible_runs():
    def result(variant, info, seed):
        return INFEASIBLE if seed < 3 and variant.params["mr"] == 1 else variant.params["mr"] * seed

    analysis = analysed(study_of(mr=[1, 2, 3]), result)
    groups = [range(3, 10), range(0, 20, 2), range(0, 30, 3)]
    row = analysis.anova.iloc[0]
    assert (row["problem"], row["dim"], row["factor"], row["left_out"]) == ("p", 2, "mr", 3)
    assert row["p"] == pytest.approx(stats.f_oneway(*groups).pvalue)
    ranked = [[*groups[0], 99, 99, 99], *groups[1:]]  # the rank test keeps the infeasible runs
    assert row["kruskal_p"] == pytest.approx(stats.kruskal(*ranked).pvalue)
    assert analysis.anom[["level", "n", "left_out"]].to_numpy().tolist() == [
        [1, 7, 3],
        [2, 10, 0],
        [3, 10, 0],
    ]


@pytest.mark.parametrize(
    ("info", "step", "matters"),
    [
        (problem(best_known=-30665.5, optimum=-30665.5), 1e-10, False),
        (problem(), 1e-12, False),
        (problem(), 1e-6, True),
        (problem(goal=1e-13), 1e-12, True),
        (problem(best_known=1e12, optimum=1e12), 0.1, True),
        (problem(best_known=None, optimum=None, goal=None), 1e-12, True),
    ],
)
def test_solver_noise_is_no_effect_but_small_real_differences_are(info, step, matters):
    def result(variant, info, seed):
        return (info.best_known or 0) + step * (variant.params["mr"] + seed / 10)

    analysis = analysed(study_of([info], mr=[1, 2, 3]), result)
    assert (analysis.anova["p"][0] < 1e-6) == matters
    assert analysis.anova["note"][0] == ("" if matters else "no variation")
    assert (analysis.pairwise["verdict"] != "tie").any() == matters


def test_every_factor_and_problem_has_its_rows_with_the_reason():
    results = {"flat": 1.0, "infeasible": INFEASIBLE, "infinite": np.inf, "waiting": None}
    analysis = analysed(study_of(results, mr=[0.1, 0.2]), lambda v, info, s: results[info.name])
    notes = ["no variation", "no feasible runs", "no finite values", "no finished runs"]
    assert list(analysis.anova.query("source == 'mr'")["note"]) == notes
    assert list(analysis.anom["note"][::2]) == notes


def test_a_grid_finds_its_interaction():
    def result(variant, info, seed):
        return 1 + (variant.params["a"] == variant.params["b"]) + seed / 100

    table = analysed(study_of(a=[0, 1], b=[0, 1]), result).anova
    assert list(table["source"]) == ["a", "b", "a:b", "residual"]
    assert list(table["p"][:3]) == pytest.approx([1, 1, 0])


def test_a_grid_with_one_seed_takes_its_interaction_for_the_noise():
    design = study_of(seeds=1, a=[1, 2, 3], b=[1, 2, 3])
    table = analysed(design, lambda v, p, s: v.params["a"] * (9.0 + v.params["b"])).anova
    assert list(table["df"]) == [2, 2, 4]
    assert "interactions" in table["note"][2]


def test_levels_keep_their_type_and_order():
    levels = [None, "deb", True, 1, 0.5]
    table = analysed(study_of(seeds=2, x=levels), lambda v, p, seed: float(seed)).anom
    assert list(map(repr, table["level"])) == list(map(repr, levels))


def test_studies_of_one_factor_are_told_apart():
    design = study_of(seeds=2, a=[1, 2], b=[1, 2])
    sweep = Study("abc", ("a",), design.studies[0].variants[::2])
    analysis = analysed(replace(design, studies=(*design.studies, sweep)), lambda v, p, s: s + 1.0)
    assert list(analysis.recommended["study"].unique()) == ["abc [a, b]", "abc [a]"]


def test_levels_that_are_worse_or_infeasible_are_not_recommended():
    def result(variant, info, seed):
        mr = variant.params["mr"]
        if info.name == "q" and mr == 1:
            return INFEASIBLE
        return seed / 10 + 5 * (info.name == "p" and mr == 4)

    table = analysed(study_of(["p", "q"], mr=[1, 2, 3, 4]), result).recommended
    assert list(table["worse_on"]) == [1, 0, 0, 1]
    assert list(table["recommended"]) == list(table["anom_recommended"]) == [0, 1, 1, 0]


@pytest.mark.parametrize(
    ("problems", "recommended"), [("p", [True, False]), ("pqrs", [True, True])]
)
def test_the_anom_reading_rules_no_level_out_by_one_marginal_verdict_among_many(
    problems, recommended
):
    def result(variant, info, seed):  # on p, t = 3 / 1.354 and so p = 0.04
        return 1.0 + seed + 3 * (info.name == "p") * variant.params["mr"]

    table = analysed(study_of(problems, mr=[0, 1]), result).recommended
    assert list(table["worse_on"]) == [0, 1]
    assert list(table["anom_recommended"]) == recommended


def test_in_the_anom_reading_one_contrary_problem_is_no_veto():
    def result(variant, info, seed):
        slope = 1 if info.name == "contrary" else -1
        return 10 + slope * variant.params["mr"] + seed / 10

    table = analysed(study_of(["p", "q", "contrary"], mr=[1, 2, 3]), result).recommended
    assert table[["better_on", "worse_on"]].to_numpy().tolist() == [[1, 2], [0, 0], [2, 1]]
    assert list(table["anom_recommended"]) == [False, True, True]


def test_above_is_better_where_values_are_maximised():
    info = problem(maximize=True, best_known=None, optimum=None, goal=None)
    analysis = analysed(study_of([info], mr=[1, 5]), lambda v, p, seed: v.params["mr"] + seed / 10)
    assert list(analysis.anom["verdict"]) == ["below", "above"]
    assert list(analysis.anom["effect"]) == ["worse", "better"]
    assert analysis.ranks["variant"][0] == "abc(mr=5)"


def test_a_study_that_stops_at_the_goal_is_tested_on_evaluations():
    def result(variant, info, seed):
        return {"best_f": 0.0, "evaluations": 100 + seed} if variant.params["mr"] == 1 else 3.0

    table = analysed(replace(study_of(mr=[1, 2]), stop_at_goal=True), result).anom
    assert list(table["mean"]) == [104.5, 1000]


def test_many_variants_are_tested_against_the_leader_only():
    design = design_of([f"v{index}" for index in range(50)], seeds=3)
    pairs = analysed(design, lambda v, p, seed: abs(int(v.label[1:]) - 7) + seed / 9).pairwise
    assert len(pairs) == 2 * 49
    assert ((pairs["variant"] == "v7") | (pairs["rival"] == "v7")).all()


def test_a_leader_that_the_data_chose_is_corrected_for_all_pairs_and_a_control_for_its_own():
    def result(variant, info, seed):
        return 1 + int(variant.label[1:]) + seed / 20

    design = design_of([f"v{index}" for index in range(50)], "pq")
    free, controlled = (analysed(replace(design, control=c), result) for c in (None, "v3"))
    least = 2 / math.comb(20, 10)
    assert free.pairwise["p_holm"].min() == pytest.approx(least * math.comb(50, 2))
    assert free.pairwise["p_overall"].min() == pytest.approx(least * math.comb(50, 2) * 2)
    assert controlled.pairwise["p_overall"].min() == pytest.approx(least * 49 * 2)
    assert controlled.wilcoxon.query("variant == 'v3'")["better_on"].sum() == 2 * 46


def test_the_bias_audit_names_the_variant_that_needs_the_origin():
    shifts = [problem(f"p{index}", shifted_from="p") for index in (1, 2)]
    design = design_of(["fair", "centred", "repelled"], ["p", *shifts, problem(dim=9)])

    def result(variant, info, seed):
        favoured = variant.label == ("repelled" if info.shifted_from else "centred")
        return 0.0 if favoured else 1.0 + seed

    bias = analysed(design, result).bias
    assert list(bias["verdict"]) == ["none", "worse when shifted", "better when shifted"]
    assert list(bias["a12"]) == [0.5, 1, 0]
    row = bias.iloc[1]
    assert (row["shifted_runs"], row["success_rate"], row["shifted_success_rate"]) == (20, 1, 0)
    assert row["p"] == pytest.approx(
        2 / math.comb(30, 10)
    )  # one deal in all puts the zeros together
    assert bias["p_holm"].min() == pytest.approx(3 * bias["p"].min())


def test_a_shift_is_not_paired_with_a_users_problem_of_the_originals_name():
    problems = [problem("sphere", built_in=False), problem("sphere+shift1", shifted_from="sphere")]
    assert analysed(design_of(["a"], problems), lambda v, p, seed: 1.0 + seed).bias.empty
