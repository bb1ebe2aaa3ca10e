"""Newton's method against closed forms and numpy's pseudo-inverse."""

import mpmath
import numpy as np
import pytest

from derive.routines.newton import chord, gauss_newton, left_inverse, shortest_steps


def circle_and_diagonal(point):
    x, y = point
    return np.array([x**2 + y**2 - 4, 1e12 * (x - y)]), np.array([[2 * x, 2 * y], [1e12, -1e12]])


@pytest.mark.parametrize("positive", [False, True])
def test_a_badly_scaled_system_is_solved(positive):
    root = gauss_newton(circle_and_diagonal, np.array([5.0, 0.5]), 60, positive)
    assert root == pytest.approx([2**0.5] * 2, rel=1e-14)


def test_a_negative_root_is_out_of_reach_in_logarithms():
    def line(x):
        return x + 1, np.ones((1, 1))

    assert gauss_newton(line, np.ones(1), 60) == pytest.approx([-1])
    assert gauss_newton(line, np.ones(1), 60, positive=True) is None


def test_a_least_squares_minimum_is_no_root():
    def inconsistent(x):
        return np.array([x[0] - 1, x[0] - 2]), np.ones((2, 1))

    assert gauss_newton(inconsistent, np.ones(1), 60) is None


def test_the_shortest_steps_are_those_of_the_pseudo_inverse():
    random = np.random.default_rng(0)
    jacobians, residuals = random.normal(size=(10, 2, 5)), random.normal(size=(10, 2))
    expected = -(np.linalg.pinv(jacobians) @ residuals[..., None])[..., 0]
    assert shortest_steps(jacobians, residuals) == pytest.approx(expected, abs=1e-9)


def test_a_left_inverse_does_not_depend_on_units():
    units = np.array([1e-20, 1e20])
    matrix = np.array([[1.0, 2.0], [3.0, 4.0], [0.0, 0.0]])
    assert units[:, None] * left_inverse(matrix * units) @ matrix == pytest.approx(np.eye(2))


@pytest.mark.parametrize(
    "matrix", [[[1, 2], [2, 4]], [[1, 0], [2, 0]], [[1, 2]], np.zeros((0, 2))], ids=str
)
def test_dependent_columns_have_no_left_inverse(matrix):
    assert left_inverse(np.array(matrix, float)) is None


def square_root_of_two(slope):
    return chord(
        lambda x: [x**2 - 2],
        np.array([[1 / slope]]),
        mpmath.mpf(2**0.5),
        moved=lambda x, step: x + step[0],
        converged=lambda gaps, _: abs(gaps[0]) < 1e-55,
        steps=5,
    )


def test_a_jacobian_in_floats_refines_a_root_to_many_digits():
    with mpmath.workdps(60):
        assert abs(square_root_of_two(8**0.5) - mpmath.sqrt(2)) < 1e-55
        assert square_root_of_two(-1.0) is None
