from dataclasses import replace

import numpy as np
import pytest
import sympy as sp
from scipy.optimize import brentq

from derive.confirm.extensions.control import confirm_principle, confirm_singular
from derive.errors import CrossCheckError
from derive.model.paper import Control
from derive.model.system import Model
from derive.numeric.dynamics import Optimum
from derive.numeric.extensions import control
from derive.numeric.extensions.control import control_study
from derive.numeric.extensions.control_window import windows
from derive.symbolic.extensions.control import maximum_principle
from tests.numeric.models import fishery, model, symbol, values

DELTA = sp.Rational(1, 20)


def schaefer(equation="r*x*(1 - x/K) - E*x", parameters="r K E p c delta"):
    system = model(parameters, x=equation)
    x, effort, p, c, delta = (symbol(system, name) for name in ["x", "E", "p", "c", "delta"])
    numbers = values(system, r=0.8, K=10, E=0.1, p=2, c=3, delta=0.05)
    return system, numbers, Control(effort, (p * x - c) * effort, delta)


def test_clarks_optimal_stock():
    study = control_study(*schaefer())
    open_access, ratio = 3 / 20, 0.05 / 0.8
    b = open_access + 1 - ratio
    stock = 10 / 4 * (b + np.sqrt(b**2 + 8 * open_access * ratio))
    (optimum,) = study.optima
    assert [*optimum.state, optimum.control] == pytest.approx(
        [stock, 0.8 * (1 - stock / 10)], rel=1e-12
    )
    assert optimum.adjoints == pytest.approx([2 - 3 / stock])
    assert (study.windows, study.complete, study.note) == (((0, pytest.approx(0.8)),), True, "")


def test_a_delay_discounts_the_recruitment():
    system, numbers, problem = schaefer("r*x(t-tau) - r*x^2/K - E*x", "r K E p c delta tau")
    study = control_study(system, numbers | values(system, tau=4), problem)

    def golden_rule(x):
        effort = 0.8 * (1 - x / 10)
        return 2 * effort + (2 - 3 / x) * (0.8 * np.exp(-0.2) - 0.16 * x - effort - 0.05)

    assert study.delayed_optima[0].state == pytest.approx([brentq(golden_rule, 2, 10)])
    assert study.optima == control_study(*schaefer()).optima


def test_ramseys_modified_golden_rule():
    system = model("c", k="sqrt(k) - k/10 - c")
    c = symbol(system, "c")
    study = control_study(system, values(system, c=1), Control(c, sp.log(c), DELTA))
    assert [optimum.state[0] for optimum in study.optima] == pytest.approx([(0.5 / 0.15) ** 2])
    assert study.windows == ((0, pytest.approx(2.5, rel=1e-8)),)  # it ends at a fold


def test_the_optimal_tax_and_its_window():
    system, numbers = fishery(0)
    x, effort, tax = (symbol(system, name) for name in "xEs")
    problem = Control(tax, (2 * x - 3) * effort, DELTA)
    study = control_study(system, numbers, problem)
    assert [o.control for o in study.optima] == pytest.approx(
        [1.0166194925, 1.9852862754], abs=1e-10
    )
    assert study.windows == (pytest.approx((1, 3.1774193548), abs=1e-10),)
    assert confirm_singular(maximum_principle(system, problem), numbers, study.optima) < 1e-10


def test_windows_that_are_narrow_unbounded_or_negative():
    x, u = sp.symbols("x u", real=True)
    narrow = Model((x,), (x * ((u - 70) * (sp.Rational(70001, 1000) - u) - x),), (u,))
    assert windows(narrow, {u: 1}, u) == (pytest.approx((70, 70.001), rel=1e-12),)
    escaping = Model((x,), (1 - (u + 3) * x,), (u,))
    assert windows(escaping, {u: 1}, u) == (pytest.approx((-3, np.inf)),)


def test_a_wrong_root_is_caught(monkeypatch):
    true = control._condition
    monkeypatch.setattr(
        control, "_condition", lambda m, c, v: true(m, replace(c, discount=2 * DELTA), v)
    )
    with pytest.raises(CrossCheckError):
        control_study(*schaefer())


def test_the_symbolic_conditions():
    system, numbers, problem = schaefer()
    result = maximum_principle(system, problem)
    r, K, effort, p, c, delta = system.parameters
    (x,), (price,) = system.variables, result.shadow_prices
    assert sp.solve(result.steady[-1], price) == [p - c / x]
    golden = c * effort / x + (p - c / x) * (r - 2 * r * x / K - delta)
    on_branch = (result.singular / golden).subs(effort, r * (1 - x / K))
    assert sp.cancel(on_branch) in (K * x, -K * x)
    assert confirm_principle(result) < 1e-9
    with pytest.raises(CrossCheckError):
        confirm_principle(replace(result, adjoint_equations=(-result.adjoint_equations[0],)))
    with pytest.raises(CrossCheckError):
        optima = control_study(system, numbers, problem).optima
        confirm_singular(replace(result, singular=result.singular + delta), numbers, optima)


@pytest.mark.parametrize("order", [1, -1])
def test_an_optimum_at_a_pole_of_the_singular_condition_decides_nothing(order):
    system, numbers, problem = schaefer()
    (x,) = system.variables
    result = replace(maximum_principle(system, problem), singular=(x - 2) / (x - 1))
    pole, root, wrong = (Optimum(0.1, (stock,), (1.0,), 0.0) for stock in (1.0, 2.0, 3.0))
    assert np.isnan(confirm_singular(result, numbers, [pole]))
    assert confirm_singular(result, numbers, [pole, root][::order]) == 0
    with pytest.raises(CrossCheckError, match=r"the error is 0\.667"):
        confirm_singular(result, numbers, [pole, wrong][::order])
