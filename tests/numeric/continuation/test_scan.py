"""Each hard case of a scan against its closed form."""

import math

import numpy as np
import pytest
from scipy.optimize import brentq


def assert_points(scan, *expected, rel=1e-10):
    """Each expected point is (type, value) or (type, value, omega)."""
    assert not scan.notes
    assert [b.type for b in scan.bifurcations] == [row[0] for row in expected]
    for point, (_, *numbers) in zip(scan.bifurcations, expected, strict=True):
        assert [point.value, point.omega][: len(numbers)] == pytest.approx(numbers, rel=rel)


def assert_intervals(scan, face, *expected):
    np.testing.assert_allclose(scan.stable_intervals(face), expected, rtol=1e-9, atol=1e-12)


def test_hutchinson(case):
    model = case("x: r*x*(1 - x(t - tau)/K)", r=1, K=3, tau=1)
    scan = model.scan("tau", 0, 15)
    assert_points(scan, *(("hopf", math.pi / 2 + math.tau * k, 1) for k in range(3)))
    first = scan.bifurcations[0]
    assert first.speed == pytest.approx(1 / (1 + math.pi**2 / 4), rel=1e-10)
    assert (first.direction, first.unstable, first.state) == ("destabilising", (0, 2), (3,))
    assert first.enclosure[0] <= math.pi / 2 <= first.enclosure[1] < first.enclosure[0] + 1e-14
    assert scan.changes(model.interior) == (first,)
    assert_intervals(scan, model.interior, (0, math.pi / 2))


def test_rosenzweig_macarthur(case):
    model = case("x: x*(1 - x/K) - x*y/(1 + x); y: 2*x*y/(1 + x) - y", K=2)
    scan = model.scan("K", 0, 6)
    assert_points(scan, ("branch", 1, 0), ("hopf", 3, math.sqrt(1 / 3)))
    assert [b.face for b in scan.bifurcations] == [model.face("x"), model.interior]
    assert all(b.enclosure for b in scan.bifurcations)
    assert_intervals(scan, model.face("x"), (0, 1))
    assert_intervals(scan, model.interior, (1, 3))


def test_budworm_round_both_folds(case):
    model = case("x: r*x*(1 - x/10) - x^2/(1 + x^2)", r=0.5)
    states = [
        brentq(lambda x: 2 * x**3 - 10 * (x**2 - 1), *ends, xtol=1e-15) for ends in ((2, 9), (1, 2))
    ]
    low, high = (2 * x**3 / (1 + x**2) ** 2 for x in states)
    scan = model.scan("r", 0.1, 1)
    assert_points(scan, ("fold", low), ("fold", high))
    assert [b.state[0] for b in scan.bifurcations] == pytest.approx(states, rel=1e-10)
    assert_intervals(scan, model.interior, (0.1, high), (low, 1))


@pytest.mark.parametrize("a", [0.1, 1e-2, 1e-3])
def test_two_folds_near_a_cusp(case, a):
    scan = case("x: p + 3*a^2*(x - 1) - (x - 1)^3", p=0, a=a, domain="real").scan("p", -1, 2)
    assert_points(scan, ("fold", -2 * a**3), ("fold", 2 * a**3), rel=1e-6)


def test_an_isola(case):
    model = case("x: 1 - (x - 3)^2 - (p - 2)^2", p=1)
    scan = model.scan("p", 0, 5)
    assert_points(scan, ("fold", 1), ("fold", 3))
    assert len(scan.branches) == 1
    assert_intervals(scan, model.interior, (1, 3))


def test_lorenz(case):
    model = case("x: 10*(y - x); y: r*x - y - x*z; z: x*y - 8*z/3", r=28, domain="real")
    scan = model.scan("r", 0, 30)
    hopf = ("hopf", 470 / 19, math.sqrt(8 / 3 * (10 + 470 / 19)))
    assert_points(scan, ("branch", 1), hopf, hopf)
    assert scan.bifurcations[0].face == frozenset()
    assert scan.bifurcations[1].criticality == "subcritical"
    assert_intervals(scan, model.interior, (1, 470 / 19), (1, 470 / 19))


def test_two_branches_cross_away_from_the_boundary(case):
    model = case("x: x*(p + p^2) - x^2 + 2*x - 2*(p + p^2)", p=0.2)
    scan = model.scan("p", 0.1, 3)
    assert_points(scan, ("branch", 1), rel=1e-9)
    assert_intervals(scan, model.interior, (0.1, 1), (1, 3))


def test_a_short_branch_between_two_invasions(case):
    model = case("x: x*(1 - x - 0.9999*y); y: y*(p - x - y)", p=2)
    scan = model.scan("p", 0.1, 10)
    assert_points(scan, ("branch", 1), ("branch", 1 / 0.9999))
    assert_intervals(scan, model.interior, (1, 1 / 0.9999))


def switches(a, b, limit):
    """The crossings of s^2 + a s + 1 + b exp(-s tau)."""
    for square in np.roots([1, a**2 - 2, 1 - b**2]):
        omega = math.sqrt(square)
        phase = math.atan2(a * omega, square - 1)
        yield from (
            ("hopf", tau, omega) for tau in np.arange(phase, limit * omega, math.tau) / omega
        )


OSCILLATOR = "x: y; y: -a*y - x - b*x(t - tau)"


@pytest.mark.parametrize("b", [0.3, 0.21, 0.199, 0.19899749])
def test_stability_switches_and_close_crossings(case, b):
    scan = case(OSCILLATOR, a=0.2, b=b, tau=1, domain="real").scan("tau", 0, 30)
    expected = sorted(switches(0.2, b, 30), key=lambda row: row[1])
    assert_points(scan, *expected, rel=1e-9)
    assert [b.direction for b in scan.bifurcations[:2]] == ["destabilising", "stabilising"]
    assert scan.stable_intervals(frozenset())[1] == pytest.approx((expected[1][1], expected[2][1]))


def test_a_root_that_only_touches_the_axis(case):
    scan = case(OSCILLATOR, a=1.2, b=0.96, tau=1, domain="real").scan("tau", 0, 20)
    omega = math.sqrt(0.28)
    first = math.atan2(1.2 * omega, -0.72) / omega
    assert_points(scan, ("tangency", first, omega), ("tangency", first + math.tau / omega, omega))
    assert not scan.changes(frozenset())
    assert (
        not case(OSCILLATOR, a=1.2, b=0.9599999, tau=1, domain="real")
        .scan("tau", 0, 20)
        .bifurcations
    )


def test_two_independent_delays(case):
    """For x' = -x(t - tau1) - x(t - tau2), omega (tau1 + tau2) = pi on the first crossing."""
    scan = case("x: -x(t - tau1) - x(t - tau2)", tau1=0.6, tau2=0, domain="real").scan("tau2", 0, 3)
    tau = brentq(
        lambda t: 2 * math.sin(math.pi * 0.6 / (t + 0.6)) - math.pi / (t + 0.6), 0.5, 3, xtol=1e-15
    )
    assert_points(scan, ("hopf", tau, math.pi / (tau + 0.6)))


def test_an_equilibrium_that_depends_on_the_delay(case):
    model = case("x: 60*exp(-0.2*tau)*x(t - tau)*exp(-x(t - tau)) - x", tau=1)

    def omega(tau):
        return math.sqrt((math.log(60) - 0.2 * tau - 1) ** 2 - 1)

    def phase(tau):
        return omega(tau) * tau - math.pi + math.atan(omega(tau))

    delays = [brentq(phase, *ends, xtol=1e-15) for ends in ((0.1, 3), (9, 10.47))]
    second = (
        [brentq(lambda t: phase(t) - math.tau, *ends, xtol=1e-15) for ends in ((3, 6), (6, 10))]
        if phase(6) > math.tau
        else []
    )
    scan = model.scan("tau", 0, 25)
    extinction = 5 * math.log(60)
    hopf = [b for b in scan.bifurcations if b.face]
    assert [b.value for b in hopf] == pytest.approx(sorted(delays + second), rel=1e-10)
    assert scan.changes(frozenset())[0].value == pytest.approx(extinction, rel=1e-12)
    assert_intervals(scan, model.interior, (0, delays[0]), (delays[1], extinction))


def test_states_of_a_million_beside_rates_of_a_millionth(case):
    model = case("x: r*x*(1 - x/K) - r*x*y/(H + x); y: 2*r*x*y/(H + x) - r*y", r=1e-6, H=1e6, K=2e6)
    assert_points(model.scan("K", 1e3, 1e8), ("branch", 1e6), ("hopf", 3e6, 1e-6 / math.sqrt(3)))
    model = case("x: r*x*(1 - x(t - tau)/1000000)", r=1e-6, tau=1)
    assert_points(model.scan("tau", 0, 2e6), ("hopf", 5e5 * math.pi, 1e-6))


def test_a_virus_model(case):
    model = case("T: 10000 - 0.01*T - b*T*V; I: b*T*V - 0.7*I; V: 100*I - 13*V", b=1e-7)
    scan = model.scan("b", 1e-9, 1e-5)
    assert_points(scan, ("branch", 0.7 * 13 / 1e8))
    assert_intervals(scan, model.interior, (0.7 * 13 / 1e8, 1e-5))


def test_a_scan_within_a_conservation_class(case):
    equations = "S: -b*S*I + R; I: b*S*I - 2*I; R: 2*I - R"
    model = case(equations, b=0.5, scenario="initial = {S = 9, I = 1, R = 0}")
    scan = model.scan("b", 0.01, 1)
    assert_points(scan, ("branch", 0.2))
    assert_intervals(scan, model.interior, (0.2, 1))


def test_a_double_pair_crosses_in_a_symmetric_network(case):
    rows = (
        f"x{i}: "
        + " ".join(
            f"- {2 if i == j else -0.5}*x{j}(t - tau)".replace("- -", "+ ") for j in range(3)
        )
        for i in range(3)
    )
    scan = case("; ".join(rows), tau=0.1, domain="real").scan("tau", 0, 2)
    assert_points(scan, ("hopf", math.pi / 5, 2.5), ("hopf", math.pi / 2, 1))
    assert [b.unstable for b in scan.bifurcations] == [(0, 4), (4, 6)]
    assert scan.bifurcations[0].normal_form is None


def test_a_centre_is_neither_stable_nor_a_bifurcation(case):
    model = case("x: a*x - x*y; y: x*y - y", a=1)
    scan = model.scan("a", 0.5, 3)
    assert_points(scan)
    assert [s.stable for b in scan.branches if b.face for s in b.stretches] == [None]


def test_a_branch_that_runs_off_to_infinity(case):
    model = case("x: 1 + (p - 2)*x", p=1)
    scan = model.scan("p", 0, 3)
    assert_points(scan)
    assert scan.stable_intervals(model.interior)[0] == pytest.approx((0, 2), abs=1e-6)


def test_mackey_glass_in_its_exponent(case):
    scan = case("x: 2*x(t - tau)/(1 + x(t - tau)^n) - x", n=9.65, tau=2).scan("n", 1, 7)
    omega = brentq(lambda w: 2 * w - math.pi + math.atan(w), 0.5, 2, xtol=1e-15)
    assert_points(scan, ("hopf", 2 + 2 * math.hypot(1, omega), omega))


def test_a_pitchfork_is_one_point(case):
    equations = "x: -x/2 - tanh(x) + tanh(y); y: -y/2 - tanh(y) + c*tanh(x)"
    (point,) = case(equations, c=2.5, domain="real").scan("c", 1, 4).bifurcations
    assert (point.type, point.value) == ("branch", pytest.approx(2.25, rel=1e-10))


def test_an_asymptote_is_no_bifurcation(case):
    equations = "x: -x*y^2 + 0.45*y + 3*x^2; y: 0.69*y - a*x*y^2"
    scan = case(equations, a=3.5, domain="real").scan("a", 1, 2)
    assert not scan.notes and all(point.type == "hopf" for point in scan.bifurcations)


def test_births_that_balance_deaths_leave_one_sharp_threshold(case):
    equations = (
        "S: m*(10000 - S) - a*S*V/10000; I: a*S*V/10000 - (0.14 + m)*I;"
        "M: (M + V)*n - M*I/20000 - n*M; V: M*I/20000 - n*V"
    )
    scenario = "initial = { S = 9990, I = 10, M = 20000, V = 0 }"
    scan = case(equations, a=0.375, m="0.00004", n=0.25, scenario=scenario).scan("a", 0.001, 1)
    assert [point.value for point in scan.bifurcations] == pytest.approx([0.03501], rel=1e-10)
    assert not scan.notes


def test_a_branch_with_too_many_roots_keeps_its_threshold(case):
    equations = "S: 10 - b*S*I(t-tau) - S/50; I: b*S*I(t-tau) - I"
    scan = case(equations, b=1, tau=2).scan("b", 0.001, 40)
    assert scan.bifurcations[0].value == pytest.approx(0.002, rel=1e-10)
    assert any("omits part of a branch" in note for note in scan.notes)


def test_a_branch_is_kept_where_the_model_is_smooth(case):
    scan = case("x: 1 - x - x*y^m; y: x*y^m - 2*y", m=2).scan("m", 0.5, 3)
    ((low, high),) = scan.stable_intervals(scan.branches[0].face)
    assert 1 < low < 1.2 and high == 3


def test_a_branch_that_creeps_up_to_a_logarithmic_pole(case):
    scan = case("x: x*log(2/x) - x*y; y: y*(x - d)", d=1).scan("d", 0, 3)
    (interval,) = scan.stable_intervals(frozenset().union(*(b.face for b in scan.branches)))
    assert interval == pytest.approx((0, 2)) and not scan.notes


def test_branches_with_a_negative_base_under_a_whole_parameter(case):
    """The equilibria x = +-sqrt(log(a)) meet in a fold at a = 1."""
    scan = case("x: a - exp(x^n)", a=2, n=2, domain="real").scan("a", 0.5, 3)
    (fold,) = scan.bifurcations
    assert (fold.type, fold.value) == ("fold", pytest.approx(1, rel=1e-10))
    assert not scan.notes
