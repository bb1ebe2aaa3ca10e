"""Crossings, phases and frequency polynomials, against the characteristic roots."""

import numpy as np
import pytest
import sympy as sp

from derive.audit.expressions.quantities import Linear, Matrix
from derive.audit.properties.frequency import frequency_polynomial
from derive.audit.properties.linear_delay import at_all_delays, crossings, unstable_roots
from derive.numeric.spectrum.roots import rightmost_roots
from derive.symbolic.algebra.solver import decide

TAU = sp.Symbol("tau", nonnegative=True)


def systems(size, count, wanted):
    """Whole matrices, in tenths, with one delayed row, that are stable without delay."""
    random = np.random.default_rng(size + 10 * count)
    while wanted:
        matrices = random.integers(-10, 11, (count + 1, size, size))
        matrices[1:, 1:] = 0
        matrices[0] -= (3 if wanted % 2 else 16) * np.eye(size, dtype=int)
        if np.linalg.eigvals(matrices.sum(axis=0)).real.max() < -0.5:
            wanted -= 1
            yield matrices


def test_lags_are_counted_in_their_common_measure():
    gains = tuple(Matrix([[gain]]) for gain in (-1, -2, -3))
    frequency = frequency_polynomial(Linear(gains, (TAU / 2, TAU / 3), Matrix([[-6]])))
    assert (frequency.lag, frequency.terms[1:]) == (TAU / 6, (0, 3, 2))


def test_hutchinsons_equation_crosses_at_a_quarter_turn():
    (crossing,) = crossings(np.array([[[0.0]], [[-2.0]]]), np.array([1]))
    assert crossing == pytest.approx((2, np.pi / 2, True))


def test_a_phase_with_two_roots_on_the_axis_is_counted_once():
    # x'' - x'(t - T)/5 + x = 0 crosses where |omega^2 - 1| = omega/5, at phases pi/2 and 3 pi/2.
    matrices = np.array([[[0, 1], [-1, 0]], [[0, 0], [0, 0.2]]])
    both = sorted(crossings(matrices, np.array([1])))
    assert [c.omega for c in both] == pytest.approx([1.01**0.5 - 0.1, 1.01**0.5 + 0.1])
    delays = np.array([1.0, 3.0, 6.0, 9.0])
    assert list(unstable_roots(matrices, both, delays)) == [2, 0, 2, 0]


@pytest.mark.parametrize(("size", "count"), [(1, 2), (2, 1), (3, 1), (2, 2)])
def test_three_methods_agree_on_commensurate_delays(size, count):
    multiples = np.arange(1, count + 1)
    answers = set()
    for whole in systems(size, count, 16):
        matrices = whole / 10
        # Whole entries can give a root at the frequency 0, which no finite delay reaches.
        on_axis = [c for c in crossings(matrices, multiples) if c.omega > 1e-6]
        counted = unstable_roots(matrices, on_axis, np.array([4.0]))
        assert counted[0] == rightmost_roots(matrices, 4.0 * multiples).unstable
        exact = tuple(Matrix(a.tolist()) for a in whole)
        linear = Linear(exact, tuple(int(k) * TAU for k in multiples), sum(exact[1:], exact[0]))
        frequency = frequency_polynomial(linear)
        roots = sp.Poly(frequency.coefficients[::-1], sp.Dummy()).real_roots()
        assert any(root > 0 for root in roots) == bool(on_axis)
        if frequency.degree <= 3:
            assert decide([frequency.has_root]).possible == bool(on_axis)
        if by_phases := at_all_delays(matrices, multiples[:, None], confirm=True):
            assert by_phases.stable == (not on_axis)
            answers.add(by_phases.stable)
    assert answers == {True, False}


@pytest.mark.parametrize(("gain", "stable"), [(0.499, True), (0.501, False)])
def test_independent_delays_are_harmless_exactly_if_the_present_dominates(gain, stable):
    matrices = np.array([[[-1.0]], [[-gain]], [[-gain]]])
    assert at_all_delays(matrices, np.eye(2, dtype=int), confirm=True).stable == stable
