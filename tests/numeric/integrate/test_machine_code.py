"""Compiled code does what Python does with the same source."""

import inspect
import math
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


@pytest.mark.parametrize(
    "formula",
    [
        "7 / 2",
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


@pytest.mark.parametrize("formula", ["undefined_name", "[t]", "round(t)", "not t"])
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
