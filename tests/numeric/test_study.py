"""Whole scenarios that are hard for a solver: each gets a right result or a clear warning."""

import math

import numpy as np
import pytest


def warned(study, words):
    return any(words in warning for warning in study.warnings)


def test_a_blow_up_with_no_equilibrium(case):
    study = case("x: a*x^2 + 1", a=1, scenario="initial = { x = 1 }").study()
    assert not study.equilibria and study.simulation.outcome == "blow-up"
    assert warned(study, "no equilibrium") and warned(study, "grows without bound")


def test_a_pole_in_the_parameters_is_not_called_an_absence_of_equilibria(case):
    study = case("x: x*(1 - x/(K - a)) - x*y; y: y*(x - 1)", K=2, a=2).study()
    assert warned(study, "undefined at these parameter values")
    assert not warned(study, "has no equilibrium")


def test_a_zero_eigenvalue_leaves_stability_open(case):
    study = case("x: x*(1 - x/4) - h", h=1).study()
    assert [(point.state, point.stable) for point in study.equilibria] == [((2,), None)]
    assert warned(study, "imaginary axis")


def test_a_stiff_delay_equation_still_has_its_hopf_point(case):
    """To first order in e, the fast variable only lengthens Hutchinson's delay by e."""
    equations, scenario = "x: (y(t-tau) - x)/e; y: y*(1 - x)", "vary = { tau = [0, 3] }"
    (hopf,) = case(equations, e="0.000001", tau=1, scenario=scenario).study().bifurcations
    assert hopf.value == pytest.approx(math.pi / 2 - 1e-6, abs=1e-10)


def test_parameters_that_break_an_assumption(case):
    study = case("x: x*(x - A)*(1 - x)", A=2, tables="assume = ['A < 1']").study()
    assert warned(study, "assumption A < 1") and len(study.equilibria) == 3


def test_a_divergent_variance(case):
    scenario = "noise = { x = 0.1 }"
    (noise,) = case("x: x*(a - y); y: y*(x - 1)", a=1, scenario=scenario).study().noise
    assert noise.status == "divergent" and noise.variances is None


def test_cells_and_virus_that_vanish_together_stay_positive(case):
    equations = (
        "x: 10 - x/10 - x*v/100; y: x*v/100 - y/10 - y*z; v: y - v; z: y(t-tau)*z(t-tau) - z/10"
    )
    scenario = "initial = { x = 100, y = 2, v = 0.2, z = 500 }"
    simulation = case(equations, tau=0.1, scenario=scenario).study().simulation
    assert simulation.kind == "equilibrium"
    assert 0 < simulation.trajectory.states.min() < 1e-20
    assert simulation.minima[1] == pytest.approx(0.1, rel=1e-9)


def test_a_chart_follows_hutchinsons_boundary(case):
    scenario = "chart = { r = [0.5, 3], tau = [0.1, 3] }"
    chart = case("x: r*x*(1 - x(t-tau))", r=1, tau=1, scenario=scenario).study().chart
    r, tau, omega = np.array(chart.boundary).T
    assert len(r) > 30 and chart.check.held
    assert r * tau == pytest.approx(math.pi / 2, rel=1e-8) and omega == pytest.approx(r, rel=1e-8)


def test_a_threshold_is_confirmed_where_the_states_are_tiny(case):
    equations, scenario = "x: p*x(t-tau)*exp(-a*x(t-tau)) - x", "vary = { p = [0.5, 4] }"
    study = case(equations, p=3, a=10**12, tau=1, scenario=scenario).study()
    rates = [check for check in study.checks if "growth rate" in check.what]
    assert rates and all(check.held for check in rates)


def test_a_minimum_that_is_undefined_on_a_face(case):
    study = case("x: x*(1 - x) - x*y; y: y*(min(x, q/x) - 0.25)", q=0.2).study()
    states = [point.state for point in study.at(frozenset(study.model.variables))]
    assert np.array(states) == pytest.approx(np.array([[0.25, 0.75], [0.8, 0.2]]), rel=1e-12)


@pytest.mark.parametrize(("argument", "threshold"), [("9*x", 1 / 9), ("x/9", 9), ("x/K", 50)])
def test_a_switch_too_steep_for_its_expanded_form(case, argument, threshold):
    """At the threshold the switch is 1/2, and its slope is -900 / 4 over the threshold."""
    equation = f"x: 1/(1 + ({argument})^900) - {argument}/2"
    study = case(equation, K=50, scenario="initial = { x = 1 }").study()
    (point,) = study.equilibria
    assert study.search.complete and not study.warnings
    assert point.state == pytest.approx((threshold,))
    assert point.spectrum.rightmost == pytest.approx(-225.5 / threshold)
    assert study.simulation.maxima == pytest.approx((threshold,))
