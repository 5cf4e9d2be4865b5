import numpy as np

from swarmgrid.problems import elementary

sin_pi, sin_two_pi, cos_squared, sin = map(
    np.vectorize, (elementary.sin_pi, elementary.sin_two_pi, elementary.cos_squared, elementary.sin)
)


def test_the_polynomial_is_as_good_as_the_sine():
    t = np.linspace(-0.5, 0.5, 20_001)
    np.testing.assert_allclose(sin_pi(t), np.sin(np.pi * t), rtol=1e-15)


def test_other_periods_are_folded_in():
    x = np.linspace(-10, 20, 20_001)
    np.testing.assert_allclose(cos_squared(x), np.cos(x) ** 2, rtol=0, atol=5e-15)
    np.testing.assert_allclose(sin_two_pi(x), np.sin(2 * np.pi * x), rtol=0, atol=2e-14)
    np.testing.assert_allclose(sin(x), np.sin(x), rtol=0, atol=2e-14)
    cos = np.vectorize(elementary.cos)
    np.testing.assert_allclose(cos(x), np.cos(x), rtol=0, atol=2e-14)
    assert [elementary.cos_two_pi(turns) for turns in (0, 1e-10, -3)] == [1, 1, 1]


def test_exp_and_log_are_as_good_as_the_librarys():
    exp, log = np.vectorize(elementary.exp), np.vectorize(elementary.log)
    x = np.r_[np.linspace(-700, 700, 2001), np.linspace(-1, 1, 2000)]
    np.testing.assert_allclose(exp(x), np.exp(x), rtol=1e-15)
    np.testing.assert_allclose(log(np.exp(x)), np.log(np.exp(x)), rtol=1e-15)
    assert 0 < exp(-1e9) < 1e-307
    assert -710 < log(-0.0) == log(0.0) < -708
    assert elementary.power(0.0, 0.2) == 0
