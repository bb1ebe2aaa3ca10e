"""Whole scenarios that are hard for a solver: each gets a right result or a clear warning."""

import math

import numpy as np
import pytest


def warned(found, words):
    return any(words in warning for warning in found.warnings)


def test_a_blow_up_with_no_equilibrium(case):
    found = case("x: a*x^2 + 1", a=1, scenario="initial = { x = 1 }").study()
    assert not found.equilibria and found.simulation.outcome == "blow-up"
    assert warned(found, "no equilibrium") and warned(found, "grows without bound")


def test_a_pole_in_the_parameters_is_not_called_an_absence_of_equilibria(case):
    found = case("x: x*(1 - x/(K - a)) - x*y; y: y*(x - 1)", K=2, a=2).study()
    assert warned(found, "undefined at these parameter values")
    assert not warned(found, "has no equilibrium")


def test_a_zero_eigenvalue_leaves_stability_open(case):
    found = case("x: x*(1 - x/4) - h", h=1).study()
    assert [(point.state, point.stable) for point in found.equilibria] == [((2,), None)]
    assert warned(found, "imaginary axis")


def test_a_stiff_delay_equation_still_has_its_hopf_point(case):
    """To first order in e, the fast variable only lengthens Hutchinson's delay by e."""
    equations, scenario = "x: (y(t-tau) - x)/e; y: y*(1 - x)", "vary = { tau = [0, 3] }"
    (hopf,) = case(equations, e="0.000001", tau=1, scenario=scenario).study().bifurcations
    assert hopf.value == pytest.approx(math.pi / 2 - 1e-6, abs=1e-10)


def test_parameters_that_break_an_assumption(case):
    found = case("x: x*(x - A)*(1 - x)", A=2, tables="assume = ['A < 1']").study()
    assert warned(found, "assumption A < 1") and len(found.equilibria) == 3


def test_a_divergent_variance(case):
    scenario = "noise = { x = 0.1 }"
    (noise,) = case("x: x*(a - y); y: y*(x - 1)", a=1, scenario=scenario).study().noise
    assert noise.status == "divergent" and noise.variances is None


def test_rounding_makes_no_equilibrium_exactly_at_a_threshold(case):
    found = case("x: p*x*exp(-x) - x", p=1).equilibria()
    assert [point.state for point in found.points] == [(0,)]


@pytest.mark.parametrize(
    ("equations", "domain", "count"),
    [
        ("x: a*exp(x)/(1 + exp(x)) - 4 - x", "real", 3),
        ("x: x*exp(-x) - a*x/4 - y*(1 - exp(-x))/2; y: y*(1 - y/(x + 1))", "nonnegative", 2),
        ("x: x^2 + a*y - x*y^2; y: y - x*y^2", "real", 2),
    ],
)
def test_the_list_is_proved_complete(case, equations, domain, count):
    found = case(equations, a=8, domain=domain).equilibria()
    assert found.complete and len(found.points) == count


def test_a_closed_ecosystem_with_ivlev_grazing(case):
    grazing = "1.5*Z*(1 - exp(-P/5))"
    equations = (
        f"N: -2*N*P/(1 + N) + P/10 + d*Z + 0.3*{grazing}; P: 2*N*P/(1 + N) - P/10 - {grazing}"
    )
    scenario = "initial = { N = 4, P = 2.5, Z = 1.5 }"
    found = case(f"{equations}; Z: 0.7*{grazing} - d*Z", d=0.2, scenario=scenario).equilibria()
    assert found.complete and not found.continua and len(found.points) == 3
    assert found.points[-1].state[1] == pytest.approx(-5 * math.log(1 - 0.2 / 1.05), rel=1e-12)


def test_endless_equilibria_are_listed_without_gaps_near_the_origin(case):
    found = case("x: F - sin(x)", F=0.5, domain="real").equilibria()
    sixths = [point.state[0] * 6 / math.pi for point in found.points]
    assert not found.complete and sixths == pytest.approx([-19, -11, -7, 1, 5, 13, 17])


def test_a_pitchfork_is_one_point(case):
    equations = "x: -x/2 - tanh(x) + tanh(y); y: -y/2 - tanh(y) + c*tanh(x)"
    (point,) = case(equations, c=2.5, domain="real").scan("c", 1, 4).bifurcations
    assert (point.type, point.value) == ("branch", pytest.approx(2.25, rel=1e-10))


def test_an_asymptote_is_no_bifurcation(case):
    equations = "x: -x*y^2 + 0.45*y + 3*x^2; y: 0.69*y - a*x*y^2"
    found = case(equations, a=3.5, domain="real").scan("a", 1, 2)
    assert not found.notes and all(point.type == "hopf" for point in found.bifurcations)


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


def test_births_that_balance_deaths_leave_one_sharp_threshold(case):
    equations = (
        "S: m*(10000 - S) - a*S*V/10000; I: a*S*V/10000 - (0.14 + m)*I;"
        "M: (M + V)*n - M*I/20000 - n*M; V: M*I/20000 - n*V"
    )
    scenario = "initial = { S = 9990, I = 10, M = 20000, V = 0 }"
    found = case(equations, a=0.375, m="0.00004", n=0.25, scenario=scenario).scan("a", 0.001, 1)
    assert [point.value for point in found.bifurcations] == pytest.approx([0.03501], rel=1e-10)
    assert not found.notes


def test_a_threshold_is_confirmed_where_the_states_are_tiny(case):
    equations, scenario = "x: p*x(t-tau)*exp(-a*x(t-tau)) - x", "vary = { p = [0.5, 4] }"
    found = case(equations, p=3, a=10**12, tau=1, scenario=scenario).study()
    rates = [check for check in found.checks if "growth rate" in check.what]
    assert rates and all(check.held for check in rates)


def test_a_minimum_that_is_undefined_on_a_face(case):
    found = case("x: x*(1 - x) - x*y; y: y*(min(x, q/x) - 0.25)", q=0.2).study()
    states = [point.state for point in found.at(frozenset(found.model.variables))]
    assert np.array(states) == pytest.approx(np.array([[0.25, 0.75], [0.8, 0.2]]), rel=1e-12)


def test_two_sinks_have_one_plain_total(case):
    equations = "S: -S*I; I: S*I - (g + d)*I; R: g*I; D: d*I"
    scenario = "initial = { S = 9, I = 1, R = 0, D = 0 }"
    assert case(equations, g=0.1, d=0.01, scenario=scenario).equilibria().conserved == ((1,) * 4,)


def test_a_branch_with_too_many_roots_keeps_its_threshold(case):
    equations = "S: 10 - b*S*I(t-tau) - S/50; I: b*S*I(t-tau) - I"
    found = case(equations, b=1, tau=2).scan("b", 0.001, 40)
    assert found.bifurcations[0].value == pytest.approx(0.002, rel=1e-10)
    assert any("omits part of a branch" in note for note in found.notes)


def test_a_branch_is_kept_where_the_model_is_smooth(case):
    found = case("x: 1 - x - x*y^m; y: x*y^m - 2*y", m=2).scan("m", 0.5, 3)
    ((low, high),) = found.stable_intervals(found.branches[0].face)
    assert 1 < low < 1.2 and high == 3


def test_a_branch_that_creeps_up_to_a_logarithmic_pole(case):
    found = case("x: x*log(2/x) - x*y; y: y*(x - d)", d=1).scan("d", 0, 3)
    (interval,) = found.stable_intervals(frozenset().union(*(b.face for b in found.branches)))
    assert interval == pytest.approx((0, 2)) and not found.notes
