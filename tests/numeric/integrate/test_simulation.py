import math
import os
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import sympy as sp
from scipy.integrate import solve_ivp
from scipy.special import lambertw

from derive.errors import InputError
from derive.model.scenario import Modulation
from derive.model.system import Model
from derive.notation.atoms import TIME, Delayed
from derive.numeric.integrate.codegen import program
from derive.numeric.integrate.compiled import BURST, CompiledFlow
from derive.numeric.integrate.flow import problem
from derive.numeric.integrate.simulation import compiled_flow, simulate
from tests.numeric.models import hutchinson, linear, model, spiders, symbol, values


def by_steps(t, tau):
    """x' = -x(t - tau) with the history 1."""
    t, tau = sp.Rational(str(t)), sp.Rational(str(tau))
    terms = range(int(t / tau) + 2)
    return float(sum((-1) ** k * (t - (k - 1) * tau) ** k / math.factorial(k) for k in terms))


@pytest.mark.parametrize("tau", [1, 0.37, 0.02])
def test_constant_delay_matches_the_method_of_steps(tau):
    path = simulate(linear(), values(linear(), a=0, b=1, tau=tau), [1], 8, samples=9, rtol=1e-10)
    assert path.states[:, 0] == pytest.approx([by_steps(t, tau) for t in range(9)], abs=1e-9)


@pytest.mark.parametrize("tau", [1e-3, 1e-9])
def test_a_delay_shorter_than_a_step_does_not_limit_the_step(tau):
    path = simulate(linear(), values(linear(), a=0, b=1, tau=tau), [1], 20, samples=21)
    rate = math.log(path.states[20, 0] / path.states[10, 0]) / 10
    assert rate == pytest.approx(lambertw(-tau).real / tau, rel=1e-7)
    assert path.steps < 400


@pytest.mark.parametrize("tau", [0, 1, 0.01])
def test_the_order_of_convergence_is_five(tau):
    task = problem(linear(), values(linear(), a=0, b=1, tau=tau), [1], rtol=1e-14)
    exact = by_steps(8, tau) if tau else math.exp(-8)
    steps, errors = [1 / 4, 1 / 8, 1 / 16], []
    for step in steps:
        # A short delay needs a tolerance for its iteration; the step stays fixed all the same.
        flow = CompiledFlow(replace(task, rtol=step**5 / 300 if tau == 0.01 else 1e3), step)
        flow.advance(8)
        errors.append(abs(flow.state[0] - exact))
    assert np.polyfit(np.log(steps), np.log(errors), 1)[0] == pytest.approx(5, abs=0.6)


def test_a_jump_in_the_history_is_tracked_exactly():
    path = simulate(linear(), values(linear(), a=0, b=1, tau=1), [1], 4, samples=5, history=[0])
    assert path.states[:, 0] == pytest.approx([1, 1, 0, -1 / 2, -1 / 6], abs=1e-12)


def test_several_delays_with_one_at_zero():
    system = model("tau1 tau2 tau3", real=True, x="-x(t-tau1)", y="-y(t-tau2)", z="-z(t-tau3)")
    numbers = values(system, tau1=1, tau2=0.73, tau3=0)
    path = simulate(system, numbers, [1, 1, 1], 6, rtol=1e-10)
    exact = [by_steps(6, 1), by_steps(6, 0.73), math.exp(-6)]
    assert path.states[-1] == pytest.approx(exact, abs=1e-9)


def test_a_vanishing_delay_matches_the_pantograph_series():
    x = sp.Symbol("x", real=True)
    path = simulate(Model((x,), (Delayed(x, TIME / 2),), ()), {}, [1], 5, rtol=1e-10)
    series = sum(5**k / (math.factorial(k) * 2 ** (k * (k - 1) / 2)) for k in range(25))
    assert path.states[-1, 0] == pytest.approx(series, rel=1e-9)


def test_a_periodic_delay_matches_scipy_step_by_step():
    pieces = []

    def past(t):
        return 0.5 if t <= 0 else next(p for p in pieces if t <= p.t_max)(t)[0]

    state = [0.5]
    for start in np.arange(0, 6, 0.5):
        run = solve_ivp(
            lambda t, x: x * (1 - past(t - 1 - 0.4 * math.sin(3 * t))),
            *((start, start + 0.5), state, "DOP853"),
            rtol=1e-12,
            atol=1e-14,
            dense_output=True,
        )
        pieces.append(run.sol)
        state = run.y[:, -1]
    system = hutchinson()
    wave = Modulation(symbol(system, "tau"), sp.sin(3 * TIME), 2 * sp.pi / 3, 0.4)
    path = simulate(system, values(system, tau=1), [0.5], 6, rtol=1e-10, modulation=wave)
    assert path.states[-1] == pytest.approx(state, rel=1e-8)
    with pytest.raises(InputError, match="negative"):
        simulate(system, values(system, tau=0.2), [0.5], 6, modulation=wave)


def test_the_two_integrators_agree_on_an_ode():
    system, numbers = spiders(0)
    path = simulate(system, numbers, [0.3] * 3, 30, rtol=1e-10)
    flow = compiled_flow(problem(system, numbers, [0.3] * 3, rtol=1e-10))
    flow.advance(30)
    assert (path.method, flow.method) == ("LSODA", "Dormand-Prince 5(4)")
    assert path.states == pytest.approx(flow.solution(path.times), rel=1e-7)


def test_agrees_with_jitcdde(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)  # its build would read our pyproject.toml
    peer = pytest.importorskip("jitcdde")
    y, t = peer.y, peer.t
    equations = [
        y(0) * (1 - y(0) - y(1) - y(2)),
        2 * y(1, t - 10) * y(0, t - 10) - y(1) / 10 - y(1) ** 2 / 2,
        3 * y(2, t - 10) * y(0, t - 10) - y(2) / 5 - y(2) ** 2 / 2.5,
    ]
    solver = peer.jitcdde(equations, delays=[10], verbose=False)
    try:
        solver.compile_C(simplify=False)
    except SystemExit:
        pytest.skip("JiTCDDE needs a C compiler")
    solver.constant_past([0.3] * 3)
    solver.set_integration_parameters(rtol=1e-10, atol=1e-14, first_step=1e-4, min_step=1e-14)
    solver.adjust_diff(1e-8)
    path = simulate(*spiders(10), [0.3] * 3, 300)
    assert path.states[-1] == pytest.approx(solver.integrate(300), rel=1e-5)


def test_a_population_at_1e_minus_18_stays_positive_and_accurate():
    system = model("tau", real=True, u="1 - exp(u(t-tau))")
    logarithm = simulate(system, values(system, tau=4), [math.log(0.5)], 200, rtol=1e-12)
    path = simulate(hutchinson(), values(hutchinson(), tau=4), [0.5], 200, rtol=1e-10)
    assert 0 < path.states.min() < 1e-18
    assert np.log(path.states) == pytest.approx(logarithm.states, abs=1e-5)


@pytest.mark.parametrize("loss", ["k*(1 - exp(-x))", "k - k*exp(-x)", "k*log(1 + x)"])
def test_a_saturating_loss_stays_accurate_near_zero(loss):
    system = model("k tau", x=f"-({loss}) - x(t-tau)^2")
    path = simulate(system, values(system, k=1, tau=1), [1e-12], 50)
    assert path.states[-1, 0] / 1e-12 / math.exp(-50) == pytest.approx(1, rel=1e-6)


def test_robertsons_stiff_problem():
    system = model("k", x="-k*x + 10000*y*z", y="k*x - 10000*y*z - 30000000*y^2", z="30000000*y^2")
    path = simulate(system, values(system, k=0.04), [1, 0, 0], 40)
    assert path.states[-1] == pytest.approx([0.7158270687, 9.185534765e-6, 0.2841637457], rel=1e-7)


@pytest.mark.parametrize("tau", [0, 5])
@pytest.mark.parametrize(
    ("equation", "outcome", "end"),
    [("x^2*x(t-tau)^2", "blow-up", None), ("-1/x + x(t-tau)/100", "singular", 0.5)],
)
def test_a_solution_that_ends_says_why(equation, outcome, end, tau):
    system = model("tau", real=True, x=equation)
    path = simulate(system, values(system, tau=tau), [1], 10)
    assert path.outcome == outcome
    assert path.times[-1] == pytest.approx(end or (1 if tau else 1 / 3), rel=0.01)
    assert np.isfinite(path.states).all()
    assert "check" in path.advice


@pytest.mark.parametrize("tau", [0, 1])
def test_a_start_outside_the_domain_is_singular(tau):
    system = model("tau", real=True, x="log(x) - x(t-tau)")
    path = simulate(system, values(system, tau=tau), [-1], 1)
    assert (path.outcome, path.times[-1]) == ("singular", 0)


def test_stiffness_and_length_are_told_apart():
    stiff = simulate(linear(), values(linear(), a=1e7, b=9.9e6, tau=1), [1], 100)
    long = simulate(hutchinson(), values(hutchinson(), tau=2), [0.5], 1e12)
    assert (stiff.outcome, long.outcome) == ("stiff", "too long")


def test_compiled_code_returns_to_python_often_enough_for_ctrl_c(monkeypatch):
    flow = compiled_flow(problem(hutchinson(), values(hutchinson(), tau=2), [0.5], rtol=1e-8))
    counts, step = [], flow._step
    monkeypatch.setattr(flow, "_step", lambda *a: (step(*a), counts.append(flow.steps)))
    flow.advance(1e12, 5 * BURST)
    assert np.diff(counts).max() <= BURST + 1 < counts[-1]


@pytest.mark.parametrize(
    ("numbers", "initial", "duration", "message"),
    [
        ({}, [1], 1, "value for tau"),
        ({"tau": -1}, [1], 1, "negative"),
        ({"tau": 1}, [1, 2], 1, "finite numbers"),
        ({"tau": 1}, [math.nan], 1, "finite numbers"),
        ({"tau": 1}, [1], 1e30, "duration"),
    ],
)
def test_bad_input_is_named(numbers, initial, duration, message):
    with pytest.raises(InputError, match=message):
        simulate(hutchinson(), values(hutchinson(), **numbers), initial, duration)


def test_generated_code_holds_none_of_the_users_names():
    x, k = sp.Symbol("prey count", real=True), sp.Symbol("lambda", positive=True)
    system = Model((x,), (k * 10**30 / x**2 - sp.tanh(x),), (k,))
    assert not any(name in program(system).source for name in ("prey", "lambda"))
    task = problem(system, {k: 1e-30}, [0.0], rtol=1e-8)
    assert not compiled_flow(task).advance(1)


SCRIPT = """
from derive.numeric.integrate.simulation import simulate
from tests.numeric.models import linear, values
print(simulate(linear(), values(linear(), a=0, b=1, tau=1), [1], 2).states[-1, 0])
"""


def test_two_processes_share_a_cache_and_a_third_does_without(tmp_path):
    (tmp_path / "file").touch()
    runs = [
        subprocess.Popen(
            [sys.executable, "-c", SCRIPT],
            env={**os.environ, "DERIVE_CACHE": str(tmp_path / folder)},
            cwd=Path(__file__).parents[3],
            stdout=subprocess.PIPE,
        )
        for folder in ("cache", "cache", "file/below")
    ]
    assert [float(run.communicate(timeout=200)[0]) for run in runs] == pytest.approx([-0.5] * 3)
    assert len(list((tmp_path / "cache" / "machine_code").iterdir())) == 1


@pytest.mark.parametrize("inhibitor", ["x", "x(t-tau)"])
def test_a_steep_switch_holds_the_state_at_its_threshold(inhibitor):
    system = model("tau", x=f"1/(1 + (9*{inhibitor})^900) - 4.5*x")
    for start in (0, 1):
        run = simulate(system, values(system, tau=1e-4), [start], 2)
        assert run.outcome == "completed"
        assert run.states[-1] == pytest.approx([1 / 9])


def test_a_steep_power_of_a_sum_may_start_at_zero():
    system = model("", x="5*(1 - x)^30 - x")
    run = simulate(system, values(system), [1], 0.1)
    assert run.outcome == "completed"
    assert run.states[-1] == pytest.approx([np.exp(-0.1)])
