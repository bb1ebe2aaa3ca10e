import math

import numpy as np
import pytest
from scipy.special import lambertw

from derive.errors import InputError, OutOfBudget
from derive.numeric.spectrum.characteristic import Characteristic
from derive.numeric.spectrum.roots import rightmost_roots
from derive.numeric.spectrum.winding import count_beyond


def lambert_roots(a, b, lag):
    """All roots of s = a + b exp(-s lag) that matter, from Lambert's W."""
    return a + lambertw(b * lag * np.exp(-a * lag), np.arange(-400, 401)) / lag


def assert_matches(spectrum, exact):
    assert spectrum.confirmed
    assert spectrum.unstable == (exact.real > 0).sum()
    assert len(spectrum.roots) == (exact.real > spectrum.abscissa).sum()
    assert spectrum.rightmost.real == pytest.approx(exact.real.max(), rel=1e-9)
    assert all(np.abs(exact - root).min() < 1e-9 * abs(root) for root in spectrum.roots)


@pytest.mark.parametrize(
    ("a", "b", "lag"),
    [
        (0, -1, 1),
        (-1, -2, 300),
        (-1, 0.5, 200),
        (-1e-6, -3e-6, 1e6),
        (-1, -2, 1e-9),
        (-1, -2, 1e-3),
        (-30, 1e-3, 2),
        (-100, -150, 3),
        (50, 1, 5),
        (-10, 1e-20, 10),
    ],
)
@pytest.mark.parametrize("count", [1, 20])
def test_scalar_equation(a, b, lag, count):
    assert_matches(rightmost_roots([[[a]], [[b]]], [lag], count), lambert_roots(a, b, lag))


def test_random_systems_with_three_delays_and_bad_scaling():
    random = np.random.default_rng(0)
    for _ in range(60):
        a, b, lags = (
            random.uniform(-2, 0.3, 3),
            random.normal(size=3),
            10 ** random.uniform(-1, 1.3, 3),
        )
        basis = (random.normal(size=(3, 3)) + 2 * np.eye(3)) * np.array([[1e6], [1], [1e-6]])
        matrices = basis @ np.array([np.diag(a), *map(np.diag, np.diag(b))]) @ np.linalg.inv(basis)
        exact = np.concatenate(list(map(lambert_roots, a, b, lags)))
        assert_matches(rightmost_roots(matrices, lags), exact)


def test_double_roots_count_twice():
    basis = np.array([[1.0, 2, 0], [0.3, 1, 1], [1, 0, 2]])
    delayed = basis @ np.diag([-2, -2, -0.1]) @ np.linalg.inv(basis)
    spectrum = rightmost_roots([np.zeros((3, 3)), delayed], [1])
    assert (spectrum.unstable, spectrum.confirmed) == (4, True)
    spectrum = rightmost_roots([[[0]], [[-1 / math.e]]], [1])
    assert spectrum.confirmed and spectrum.roots[:2] == pytest.approx([-1, -1], abs=1e-6)


@pytest.mark.parametrize(
    ("matrices", "lags", "marginal"),
    [
        ([[[0]], [[-1]]], [math.pi / 2], 2),
        ([[[-1]], [[1]]], [2], 1),
        ([[[0, -1], [1, 0]]], [], 2),
        ([[[0.3, -0.9], [0.1, -0.3]]], [], 2),
        ([[[0]]], [], 1),
    ],
)
def test_roots_on_the_axis(matrices, lags, marginal):
    spectrum = rightmost_roots(matrices, lags)
    assert (spectrum.marginal, spectrum.unstable, spectrum.stable) == (marginal, 0, None)


def test_a_slow_rate_beside_a_fast_one_is_not_marginal():
    assert rightmost_roots([[[-1e4, 1], [1e-3, -1e-6]]], []).stable is True


def test_a_delay_that_cancels_from_the_determinant():
    basis = np.array([[1.0, 2], [1, -1]])
    matrices = basis @ np.array([[[-1, 0], [0, -2]], [[0, 1], [0, 0]]]) @ np.linalg.inv(basis)
    spectrum = rightmost_roots(matrices, [3])
    assert spectrum.confirmed and spectrum.rightmost == pytest.approx(-1)


def test_the_count_does_not_lean_on_the_roots_it_is_given():
    system = Characteristic.of([[[-1]], [[-2]]], [30])
    exact = lambert_roots(-1, -2, 30)
    unstable = exact[exact.real > 0]
    for known in (unstable, unstable[:0], np.array([0.5 + 0.3j, 0.5 - 0.3j])):
        assert count_beyond(system, 0.0, known) == len(unstable)


def test_refusals():
    with pytest.raises(InputError, match="negative"):
        rightmost_roots([[[0]], [[-1]]], [-1])
    with pytest.raises(OutOfBudget):
        rightmost_roots([[[-1]], [[-2]]], [1e9])


@pytest.mark.parametrize("lag", [1e-9, 0.1, 1.2, 1.21, 6, 80])
def test_stability_needs_no_stable_root(lag):
    spectrum = rightmost_roots([[[-1.0]], [[-2.0]]], [lag], count=0)
    assert spectrum.confirmed
    assert spectrum.unstable == (lambert_roots(-1, -2, lag).real > 0).sum()
    assert spectrum.stable == (lag < 2 * math.pi / 27**0.5)
