from dataclasses import replace

import numpy as np
import pytest
import sympy as sp

from derive.confirm.extensions.modulation import confirm_two_timing
from derive.errors import CrossCheckError, InputError, OutOfBudget
from derive.model.scenario import Modulation
from derive.notation.atoms import TIME
from derive.numeric.equilibria.finder import find_equilibria
from derive.numeric.extensions.modulation import modulated_hopf
from derive.numeric.extensions.two_timing import Expansion
from derive.symbolic.extensions.modulation import two_timing
from derive.symbolic.extensions.steps import unfolded
from tests.numeric.models import hutchinson, model, symbol, values

SLOPE = 1 / (1 + 0.5j * np.pi)  # of the root i of s + exp(-s tau), at tau = pi / 2


def sideband(s):
    wave = np.exp(-s * np.pi / 2)
    return SLOPE * (s * wave / (s + wave) - 0.5j)


def modulated(shape, period, amplitude=0.05):
    system = hutchinson()
    wave = Modulation(symbol(system, "tau"), shape, period, amplitude)
    return modulated_hopf(system, values(system, tau=np.pi / 2), [1], 1, wave)


def test_a_nonzero_mean_acts_at_first_order():
    found = modulated(2 + sp.cos(3 * TIME), 2 * sp.pi / 3, 0.002)
    assert (found.order, found.agreement, found.first) == (1, "agrees", pytest.approx(2 * SLOPE))
    assert found.floquet == pytest.approx(found.rate, rel=0.01)


def test_a_zero_mean_acts_at_second_order():
    found = modulated(sp.cos(3 * TIME), 2 * sp.pi / 3)
    assert found.second == pytest.approx((sideband(4j) + sideband(-2j)) / 4, rel=1e-10)
    assert (found.order, found.agreement) == (2, "agrees")
    assert [found.floquet, found.simulated] == pytest.approx([found.rate] * 2, rel=0.02)


def test_the_resonance_at_twice_the_frequency():
    found = modulated(sp.cos(2 * TIME), sp.pi, 0.01)
    assert (found.resonant, found.order, found.agreement) == (True, 1, "agrees")
    assert found.floquet == pytest.approx(0.01 * abs(SLOPE) / 2, rel=0.02)


@pytest.mark.parametrize(
    ("shape", "period"),
    [(sp.cos(TIME), 2 * sp.pi), (abs(sp.sin(1.7 * TIME)) - 2 / sp.pi, sp.pi / 1.7)],
)
def test_a_second_order_resonance_and_a_kinked_shape(shape, period):
    found = modulated(shape, period)
    assert (found.order, found.agreement) == (2, "agrees")
    assert found.floquet == pytest.approx(found.rate, rel=0.02)


def test_the_recycling_model():
    system = model(
        "tau",
        N="N*(2.5 - N) - N*A + 0.12*A + 0.05*H(t-tau)",
        A="0.5*N*A - 0.215*A - 0.4*A*H/(1 + A)",
        H="0.2*A*H/(1 + A) - 0.084*H",
    )
    numbers = values(system, tau=16.98462251)
    state = find_equilibria(system, numbers, face=frozenset(system.variables)).points[0].state
    wave = Modulation(symbol(system, "tau"), sp.cos(TIME), 2 * sp.pi, 0.5)
    found = modulated_hopf(system, numbers, state, 0.210752, wave)
    assert found.second.real == pytest.approx(-3.2117555e-5, rel=1e-7)
    assert [found.floquet, found.simulated] == pytest.approx([found.rate] * 2, rel=0.005)


def test_a_fault_in_two_timing_is_caught(monkeypatch):
    true = Expansion.second_order
    monkeypatch.setattr(Expansion, "second_order", lambda *a, **k: 1.2 * true(*a, **k))
    with pytest.raises(CrossCheckError):
        modulated(sp.cos(3 * TIME), 2 * sp.pi / 3)


def test_what_the_method_does_not_cover_is_refused():
    with pytest.raises(InputError, match="period"):
        modulated(sp.cos(TIME), 5)
    system = model("tau", x="exp(-tau)*x(t-tau) - x^2")
    wave = Modulation(symbol(system, "tau"), sp.cos(TIME), 2 * sp.pi, 0.1)
    with pytest.raises(OutOfBudget, match="coefficients"):
        modulated_hopf(system, values(system, tau=1), [1], 1, wave)


TAU = sp.Symbol("tau", nonnegative=True)


def lettered(letter, *rows):
    def entry(i, j):
        return sp.Symbol(f"{letter}_{{{i + 1}{j + 1}}}", real=True) * int(rows[i][j])

    return sp.ImmutableMatrix(len(rows), len(rows), entry)


def test_the_formula_matches_the_closed_form():
    result = two_timing([sp.ImmutableMatrix([0]), sp.ImmutableMatrix([-1])], [TAU], TAU)
    formula = unfolded(result.sideband.func(4 * sp.I), result.steps)
    assert complex(formula.subs({result.root: sp.I, TAU: sp.pi / 2})) == pytest.approx(sideband(4j))


@pytest.mark.parametrize(
    ("matrices", "lags"),
    [
        ([lettered("a", "110", "111", "010"), lettered("b", "001", "000", "000")], [TAU]),
        ([lettered("a", "111", "010", "001"), lettered("b", "000", "110", "101")], [TAU]),
        ([lettered(k, "11", "11") for k in "abc"], [TAU, 2 * TAU + 1]),
    ],
)
def test_the_formulas_are_confirmed_and_a_slip_is_caught(matrices, lags):
    result = two_timing(matrices, lags, TAU)
    assert confirm_two_timing(result) < 1e-4
    for name in (result.slope, result.sideband, result.coupling):
        steps = [replace(s, right=2 * s.right) if s.left == name else s for s in result.steps]
        with pytest.raises(CrossCheckError):
            confirm_two_timing(replace(result, steps=tuple(steps)))
