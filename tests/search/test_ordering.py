"""Sorting, comparing and gathering against Python's own."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from swarmgrid.search import gather
from swarmgrid.search.ordering import deb_wins, sorted_by
from swarmgrid.search.streams import Streams


@given(st.integers(0, 99), st.sampled_from([1, 2, 7, 200, 201]), st.integers(1, 3))
def test_points_are_sorted_by_each_key_in_turn_and_ties_keep_their_order(seed, points, count):
    keys = np.random.default_rng(seed).choice([-np.inf, -0.0, 0, 1, np.inf], (count, points, 3))
    expected = [sorted(range(points), key=lambda n: keys[:, n, run].tolist()) for run in range(3)]
    assert sorted_by(tuple(keys)).T.tolist() == expected


@pytest.mark.parametrize("points", [3, 300])
def test_nan_is_sorted_last(points):
    key = np.r_[np.nan, np.arange(points - 1.0)][:, None]
    assert sorted_by((key,))[:, 0].tolist() == [*range(1, points), 0]


def test_one_point_meets_many_from_either_side():
    many = np.c_[[1.0, 3, 0]], np.c_[[0.0, 0, 5]]
    one = np.c_[[2.0]], np.c_[[0.0]]
    assert deb_wins(*many, *one).ravel().tolist() == [True, False, False]
    assert deb_wins(*one, *many).ravel().tolist() == [False, True, True]
    with pytest.raises(ValueError, match="broadcast"):
        deb_wins(*many, np.zeros((2, 1)), np.zeros((2, 1)))


@pytest.mark.parametrize("dtype", [np.int64, np.int32, np.float64])
def test_gathering_keeps_the_type_and_every_bit(dtype):
    array = np.array([[-1, 2**63 - 1], [0x7FF0000000000001, 5]]).astype(dtype)
    for source in (array, array.T):
        taken = gather(source, np.array([[1, 0]]))
        assert (taken.dtype, taken.tolist()) == (dtype, [[source[1, 0], source[0, 1]]])


def test_a_permutation_is_the_order_of_the_runs_words():
    drawn = Streams([[1], [2]]).permutation(9, 4)
    assert np.array_equal(drawn, Streams([[1], [2]]).words(9, 4).argsort(axis=0))
