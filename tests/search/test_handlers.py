"""The five constraint handlers against values worked by hand, and the bubble sort."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from swarmgrid.search import Deb, Epsilon, Nonstationary, Points, StaticPenalty, StochasticRanking
from swarmgrid.search.stochastic_ranking import STEPS_PER_WORD, bubble_sort, coins
from tests.plain_problem import PLAIN
from tests.running import batch

# With a tolerance of 0.5 their violations are 0, 2, 0, 0.25, 1 + 1.5 and 2.
SIX = [(5, -1, 0), (1, 2, 0), (3, 0, -0.5), (4, 0.25, 0.25), (-9, 1, -2), (0, 2, 0)]


def judged(handler, rows=SIX, size=1):
    runs = batch(PLAIN, 100, size, handler, equality_tolerance=0.5)
    return runs, runs.evaluate(np.repeat(np.array(rows, float).T[..., None], size, axis=2))


def order_of(runs, points):
    return runs.order(points)[:, 0].tolist()


def test_deb_puts_feasibles_first_by_f_and_the_others_by_violation_alone():
    runs, points = judged(Deb())
    assert points.violation[:, 0].tolist() == [0, 2, 0, 0.25, 2.5, 2]
    assert order_of(runs, points) == [2, 0, 3, 1, 5, 4]
    assert runs.better(points, points[1:2])[:, 0].tolist() == [1, 0, 1, 1, 0, 0]
    assert runs.better(points, points[:1])[:, 0].tolist() == [0, 0, 1, 0, 0, 0]


@pytest.mark.parametrize(
    ("evaluations", "order"),
    [
        (0, [5, 1, 2, 3, 0, 4]),  # the level is the fourth smallest violation, 2
        (25, [2, 3, 0, 5, 1, 4]),  # 2 * 0.5 ** 2 = 0.5
        (32, [2, 3, 0, 5, 1, 4]),  # 0.2592
        (33, [2, 0, 3, 5, 1, 4]),  # 0.2312
        (90, [2, 0, 3, 5, 1, 4]),  # 0, and equal violations still compare by f
    ],
)
def test_epsilon_overlooks_violations_below_a_falling_level(evaluations, order):
    runs, points = judged(Epsilon(theta=0.6, tc=0.5, cp=2))
    runs.record.used[:] = evaluations
    assert order_of(runs, points) == order
    assert runs.better(points[3:4], points[:1]).item() == (order.index(3) < order.index(0))


@pytest.mark.parametrize(
    ("power", "scores"), [(1, [5, 9, 3, 5, 1, 8]), (2, [5, 17, 3, 4.25, 4, 16])]
)
def test_a_static_penalty_adds_weighted_powers_of_each_violation(power, scores):
    runs, points = judged(StaticPenalty(weight=4, power=power))
    assert runs.scores(points)[:, 0].tolist() == scores


@pytest.mark.parametrize(
    ("stages", "q", "penalty"),
    [
        ("hbmonm", 1e-5, 0),
        ("hbmonm", 0.0005, 0.005),
        ("hbmonm", 0.001, 0.02),
        ("hbmonm", 0.009, 0.18),
        ("hbmonm", 0.01, 0.01),
        ("hbmonm", 0.1, 5),
        ("hbmonm", 2, 2000),
        ("pv2002", 0.0005, 0.005),
        ("pv2002", 0.05, 1),
        ("pv2002", 0.1, 10),
        ("pv2002", 2, 1200),
    ],
)
def test_the_nonstationary_penalty_has_stages_and_grows(stages, q, penalty):
    runs, points = judged(Nonstationary(stages=stages), [(0, q, 0), (0, -3, -q), (7, q, q)])
    for iteration, factor in [(0, 1), (1, 1), (4, 8)]:
        runs.iteration[:] = iteration
        expected = [factor * penalty, factor * penalty, 7 + 2 * factor * penalty]
        assert runs.scores(points)[:, 0] == pytest.approx(expected)


@pytest.mark.parametrize(("pf", "order"), [(0, [2, 0, 3, 1, 5, 4]), (1, [4, 5, 1, 2, 3, 0])])
def test_stochastic_ranking_runs_from_debs_rules_to_f_alone(pf, order):
    assert order_of(*judged(StochasticRanking(pf=pf))) == order


def test_stochastic_ranking_can_square_each_violation():
    violation = judged(StochasticRanking(power=2))[1].violation
    assert violation[:, 0].tolist() == [0, 4, 0, 0.0625, 3.25, 4]


def test_a_lone_comparison_goes_by_f_with_chance_pf_unless_both_are_feasible():
    runs, points = judged(StochasticRanking(pf=0.3), SIX[:3], size=1500)
    assert runs.better(points[1:2], points[:1]).mean() == pytest.approx(0.3, abs=0.04)
    assert runs.better(points[2:], points[:1]).all()


def test_two_points_trade_places_as_often_as_two_sweeps_make_them():
    runs, points = judged(StochasticRanking(pf=0.3), SIX[:2], size=1500)
    # The first sweep swaps by f, and the second leaves them so only if it goes by f too.
    first = runs.order(points)[0]
    assert first.mean() == pytest.approx(0.3 * 0.3, abs=0.025)
    assert np.array_equal(runs.order(points)[0], first)
    runs.record.used += 1
    assert not np.array_equal(runs.order(points)[0], first)


def test_a_wide_batch_is_ranked_as_its_runs_are_alone():
    rng = np.random.default_rng(0)
    f, violation = rng.random((60, 900)), rng.normal(size=(60, 900)).clip(0)
    violation[:, 1] = 0

    def ranked(size):
        points = Points(np.empty(0), f[:, :size], violation[:, :size])
        return batch(PLAIN, size=size, handler=StochasticRanking()).order(points)

    wide = ranked(900)
    assert np.array_equal(wide[:, :500], ranked(500))
    assert np.array_equal(wide[:, :1], ranked(1))
    assert np.array_equal(wide[:, 1], f[:, 1].argsort())


def scalar_bubble_sort(f, violation, state, pf):
    size = len(f)
    blocks = range(3 * size // STEPS_PER_WORD + 1)
    words = [coins(state, pf, block, range(size))[:, 0].tolist() for block in blocks]
    order = list(range(size))
    for sweep in range(size):
        before = order.copy()
        for j in range(size - 1):
            a, b = order[j : j + 2]
            block, bit = divmod(2 * sweep + j, STEPS_PER_WORD)
            by_f = violation[a] == violation[b] == 0 or words[block][j // 2] >> bit & 1
            if f[a] > f[b] if by_f else violation[a] > violation[b]:
                order[j : j + 2] = b, a
        if order == before:
            break
    return order


def assert_sorted_as_by_hand(seed, size, runs, levels, infeasible, pf):
    rng = np.random.default_rng(seed)
    f = rng.integers(-levels, levels, (size, runs)) / 7
    violation = rng.integers(1, levels + 1, (size, runs)) * (rng.random((size, runs)) < infeasible)
    violation = violation / 7
    unusable = rng.random((size, runs)) < 0.03
    f[unusable] = violation[unusable] = np.inf
    state = rng.integers(2**64, size=runs, dtype=np.uint64)
    expected = [
        scalar_bubble_sort(f[:, run].tolist(), violation[:, run].tolist(), state[[run]], pf)
        for run in range(runs)
    ]
    assert bubble_sort(f, violation, state, pf).T.tolist() == expected


@settings(max_examples=80)
@given(
    seed=st.integers(0, 2**32),
    size=st.integers(1, 70),
    runs=st.integers(1, 5),
    levels=st.sampled_from([1, 3, 10**6]),
    infeasible=st.sampled_from([0.05, 0.5, 1]),
    pf=st.sampled_from([0, 0.05, 0.45, 0.9, 1]),
)
def test_bubble_sort_equals_a_scalar_one_with_the_same_coins(**case):
    assert_sorted_as_by_hand(**case)


@pytest.mark.parametrize("size", [512, 513])
def test_bubble_sort_is_exact_for_many_points_of_an_even_or_odd_number(size):
    assert_sorted_as_by_hand(0, size, runs=1, levels=10**6, infeasible=0.5, pf=0.45)


@pytest.mark.parametrize("pf", [0.01, 0.45, 0.8])
def test_coins_have_their_chance_and_are_uncorrelated(pf):
    state = np.arange(2, dtype=np.uint64)
    words = np.array([coins(state, pf, block, range(20_000)) for block in range(2)])
    tosses = (words[..., None] >> np.arange(32) & 1).swapaxes(0, 1).reshape(20_000, -1)
    assert tosses.mean() == pytest.approx(pf, abs=0.001)
    with_the_next_slot = np.hstack([tosses[:-1], tosses[1:]])
    assert np.abs(np.corrcoef(with_the_next_slot.T) - np.eye(256)).max() < 0.05
