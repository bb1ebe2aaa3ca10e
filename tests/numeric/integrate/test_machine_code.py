"""Compiled code does what Python does with the same source."""

import ctypes
import inspect
import math
import random
from unittest.mock import Mock

import numpy as np
import pytest
import sympy as sp

from derive.model.system import Model
from derive.notation.tree import FUNCTIONS
from derive.numeric.integrate import compiled, kernel, machine_code
from derive.numeric.integrate.codegen import interpreted, program
from derive.numeric.integrate.flow import problem
from derive.numeric.integrate.translation import Untranslatable
from tests.numeric.models import model, values


@pytest.fixture(autouse=True)
def empty_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("DERIVE_CACHE", str(tmp_path))


def value_of(formula, t=3.0, **constants):
    out = np.zeros(1)
    source = f"def f(t, out):\n    out[0] = {formula}\n"
    machine_code.machine_code(source, "f", (0.0, np.zeros(1)), constants)(t, out)
    return out[0]


def test_every_function_of_a_model_has_its_value():
    x = sp.Symbol("x", real=True)
    formulas = [f(x, 1 - x) if name in ("min", "max") else f(x) for name, f in FUNCTIONS.items()]
    formulas += [x**3, x**-2, 1 / x, 2**x, x**x, x ** sp.Rational(2, 3), 1 / sp.sqrt(x), -x]
    formulas += [sp.pi * sp.E, sp.exp(x) - 1, sp.log(1 + x), sp.sign(x), sp.S(7), 10**30 * x]
    formulas += [sp.Piecewise((x, (x > 0) & (x < 1)), (2, True))]
    out = np.zeros(1)
    for formula in formulas:
        source = program(Model((x,), (formula,), ())).source
        rates = machine_code.machine_code(source, "rates", (0.0, out, out, out), {})
        for point in (-0.4, 0.3, 1.7):
            expected = np.zeros(1)
            interpreted(source, "rates")(0.0, np.array([point]), out, expected)
            rates(0.0, np.array([point]), out, out)
            assert out == pytest.approx(expected, rel=1e-14, nan_ok=True), formula


def random_formula(draw, depth):
    if depth == 0:
        return draw.choice(["x", "y", "x", "y(t-tau)", "x(t-2*tau)", "a", "pi", "2", "0.3", "7/3"])
    first, second = random_formula(draw, depth - 1), random_formula(draw, draw.randrange(depth))
    function = draw.choice(sorted(FUNCTIONS))
    if draw.random() < 0.4:
        arguments = f"{first}, {second}" if function in ("min", "max") else f"x/9 + ({first})/9"
        return f"{function}({arguments})"
    if draw.random() < 0.3:
        return f"(y + {first})^({draw.choice(['2', '-1', '-3', '5', '1/2', '-2/3', 'a', 'x'])})"
    return f"({first}) {draw.choice('+-*/')} (x + {second})"


def both_rates(system, draw):
    """The compiled and the interpreted rates, at a random point."""
    code = program(system)
    inputs = np.array([draw.uniform(0.1, 2) for _ in (*system.variables, *code.terms)])
    parameters = np.array([draw.uniform(0.1, 2) for _ in code.parameters])
    ours, pythons = np.zeros((2, len(system.variables)))
    rates = machine_code.machine_code(code.source, "rates", (0.0, ours, ours, ours), {})
    rates(0.0, inputs, parameters, ours)
    interpreted(code.source, "rates")(0.0, inputs, parameters, pythons)
    return ours, pythons


def test_random_equations_have_the_same_value_compiled():
    draw, compared = random.Random(0), 0
    for _ in range(40):
        formula = random_formula(draw, 3)
        ours, pythons = both_rates(model("a tau", x=formula, y="-y(t-tau)"), draw)
        if np.isfinite(pythons).all():
            assert ours == pytest.approx(pythons, rel=1e-11), formula
            compared += 1
    assert compared >= 25


def test_a_rate_may_be_real_only_where_a_variable_is_negative():
    system = model("", real=True, x="min(1, sqrt(-y)) - x", y="-y")
    flow = compiled.CompiledFlow(problem(system, {}, [0, -100], rtol=1e-9))
    assert flow.advance(1)
    assert flow.state[0] == pytest.approx(1 - 1 / math.e)


def test_a_long_sum_is_compiled():
    terms = " + ".join(f"x^{k}/2^{k}" for k in range(1, 450))
    ours, pythons = both_rates(model("", x=terms), random.Random(0))
    assert ours == pytest.approx(pythons, rel=1e-12)


@pytest.mark.parametrize("formula", ["1/(1 + exp(9000*x))", "1/cosh(9000*x)", "1/(1 + (x+9)^900)"])
def test_an_overflow_inside_a_finite_rate_does_no_harm(formula):
    ours, pythons = both_rates(model("", x=f"{formula} - 2"), random.Random(0))
    assert ours == pythons == -2


@pytest.mark.parametrize(
    "formula",
    [
        "1/(1 + (9*x)^900)",
        "1/(1 + (x/9)^900)",
        "1/(1 + (9*x)^900.5)",
        "1/(1 + x*(x/K)^900)",
        "-2*(9*x)^901/(1 + (9*x)^901)",
        "3*x^900/(K^900 + x^900)",
        "3*K^900/(K^900 + x^900)",
        "x*(x/K)^900/(2 + (x/K)^900)",
        "x^40/(1 + (K - 10)*x^40)",
        "x^30/(1 + x^60)",
        "exp(-(x/K)^900*(K/10)^100)",
    ],
)
def test_a_steep_power_has_its_exact_value(formula):
    system = model("K", x=formula)
    code, ours, pythons = program(system), np.zeros(1), np.zeros(1)
    rates = machine_code.machine_code(code.source, "rates", (0.0, ours, ours, ours), {})
    for x in ("0", "1e-4", "0.01", "0.111", "0.112", "1", "8.99", "9.99", "10.01", "1000"):
        point = values(system, x=x, K=10)
        state, arguments = np.array([float(x)]), code.arguments(point)
        rates(0.0, state, arguments, ours)
        interpreted(code.source, "rates")(0.0, state, arguments, pythons)
        exact = float(system.equations[0].xreplace({s: sp.N(v, 40) for s, v in point.items()}))
        assert [*ours, *pythons] == pytest.approx([exact, exact], rel=1e-11, abs=1e-300), x


def test_a_wide_system_with_no_parameter_follows_the_method_of_steps():
    """x' = -x(t - 1) in a ring, where x = 1 - t + (t - 1)^2 / 2 from t = 1 to 2."""
    ring = model("", real=True, **{f"x_{i}": f"-x_{(i + 1) % 30}(t-1)" for i in range(30)})
    flow = compiled.CompiledFlow(problem(ring, {}, [1] * 30, rtol=1e-8))
    assert flow.advance(2)
    assert flow.state == pytest.approx([-0.5] * 30)


@pytest.mark.parametrize(
    "array", [np.zeros((2, 2), int), np.zeros((2, 3)), np.zeros(4), np.zeros((2, 4))[:, ::2]]
)
def test_an_array_of_another_layout_is_refused(array):
    source = "def f(table):\n    table[1, 1] = 1\n"
    function = machine_code.machine_code(source, "f", (np.zeros((0, 2)),), {})
    with pytest.raises(ctypes.ArgumentError):
        function(array)


@pytest.mark.parametrize(
    "formula",
    [
        "7 / 2",
        "t ** (2 if t > 1 else 3)",
        "1 if 2 - 3 < 0 and (t < 0 or not 1 == 2) else 0",
        "-2 ** 2",
        "min(1, math.nan)",
        "max(math.nan, 1)",
        "1 if 1 < t <= 2 else 0",
        "1 if math.nan != t and not math.nan >= t else 0",
    ],
)
def test_arithmetic_is_pythons(formula):
    assert value_of(formula) == pytest.approx(eval(formula, {"math": math, "t": 3.0}), nan_ok=True)


def test_where_python_raises_the_result_is_not_finite():
    assert value_of("1 / t", 0.0) == value_of("t ** -2", 0.0) == math.inf
    assert math.isnan(value_of("t ** 0.5", -1.0))


LOOPS = """
def f(table):
    total, sums = 0, np.zeros(2)
    for i in range(1, COUNT):
        if i == 2:
            continue
        elif i == COUNT - 2:
            break
        j = 0
        while j < 2:
            sums[j] += table[i, j] * i
            total, j = total + i, j + 1
    table[0, 0], table[0, 1] = sums[1], sums[0]
    return total
"""


@pytest.mark.parametrize("count", [0, 7, 20])
def test_loops_are_pythons_whether_unrolled_or_not(count):
    ours, pythons = np.arange(40.0).reshape(20, 2), np.arange(40.0).reshape(20, 2)
    scope = {"np": np, "COUNT": count}
    exec(LOOPS, scope)
    function = machine_code.machine_code(LOOPS, "f", (ours,), {"COUNT": count})
    assert function(ours) == scope["f"](pythons)
    assert (ours == pythons).all()


@pytest.mark.parametrize("sigma", [0, 0.01, 0.7])
def test_the_kernel_takes_the_same_steps_in_python(monkeypatch, sigma):
    system = model("tau sigma", x="x*(1 - y(t-tau))", y="x(t-sigma) - y - x(t-tau)/5")
    task = problem(system, values(system, tau=1, sigma=sigma), [0.5, 2], rtol=1e-6)
    ours = compiled.CompiledFlow(task)

    def in_python(source, name, arguments, constants):
        scope = {}
        exec(source, scope)
        scope.update(constants)
        return scope[name]

    monkeypatch.setattr(compiled, "machine_code", in_python)
    monkeypatch.setattr(compiled, "_kernel", compiled._kernel.__wrapped__)
    pythons = compiled.CompiledFlow(task)
    assert inspect.isfunction(pythons._advance) and pythons._advance is not kernel.advance
    assert ours.advance(5) and pythons.advance(5)
    assert ours.steps == pythons.steps
    assert ours.state == pytest.approx(pythons.state, rel=1e-10)


@pytest.mark.parametrize("formula", ["undefined_name", "[t]", "round(t)", "not t", "math.ulp(t)"])
def test_what_is_outside_the_language_is_refused(formula):
    with pytest.raises(Untranslatable):
        value_of(formula)


def test_code_is_kept_for_its_source_and_constants(monkeypatch):
    assert [value_of("K * t", K=k) for k in (2, 5)] == [6, 15]
    monkeypatch.setattr(machine_code, "_compiled", Mock(side_effect=AssertionError))
    assert [value_of("K * t", K=k) for k in (2, 5)] == [6, 15]


@pytest.mark.parametrize("length", [0, 40, -1])
def test_a_damaged_cache_costs_only_time(tmp_path, length):
    value_of("2 * t")
    (file,) = (tmp_path / "machine_code").iterdir()
    file.write_bytes(file.read_bytes()[:length])
    assert value_of("2 * t") == 6


def test_a_full_disk_is_no_fault_but_other_failures_to_write_are(monkeypatch):
    monkeypatch.setattr(machine_code, "write_atomically", Mock(side_effect=OSError("no space")))
    assert value_of("2 * t") == 6
    monkeypatch.setattr(machine_code, "write_atomically", Mock(side_effect=TypeError("our fault")))
    with pytest.raises(TypeError, match="our fault"):
        value_of("2 * t")
