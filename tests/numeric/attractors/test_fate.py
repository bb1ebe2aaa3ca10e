"""A fate is given only where it is certain, on systems whose limits are known exactly."""

import numpy as np
import pytest
from scipy.optimize import brentq

from derive.model.loader import loads
from derive.numeric.attractors.fate import fates


def fate(start, values, **equations):
    rates = "".join(f'{x} = "{f}"\n' for x, f in equations.items())
    model = loads(f"[model]\nparameters = {list(values)}\n[model.equations]\n{rates}").model
    with np.errstate(all="ignore"):
        both = fates(model, {p: values[p.name] for p in model.parameters}, start)
    return both and both[-1]


HOLLING = {"x": "x*(1 - x/K) - x*y/(1 + x)", "y": "c*x*y/(1 + x) - d*y"}


def test_an_outbreak_ends_at_its_final_size():
    end = fate([2, 1], {"g": 1}, S="-S*I", I="S*I - g*I")
    size = brentq(lambda s: s - np.log(s) - (3 - np.log(2)), 1e-6, 1)
    assert end.states[0] == pytest.approx([size, 0], rel=1e-6)


def test_blow_up_in_finite_time():
    assert np.isinf(fate([1], {"a": 1}, x="a*x^2").states).all()


def test_a_crash_below_the_range_of_floats_is_no_extinction():
    end = fate([1700, 2.4], {"K": 0.54, "c": 17000, "d": 1.1}, **HOLLING)
    assert end is None or (end.states > 0).all()


def test_a_slowly_damped_oscillation_is_no_cycle():
    end = fate([2, 1], {"K": 1e9}, x="x*(1 - x/K - y)", y="y*(x - 1)")
    assert end is None or end.kind == "equilibrium"


def test_a_slow_drift_is_no_equilibrium():
    end = fate([1, 1], {"a": 1e-13}, x="1 - x", y="a*(2 - y)")
    assert end is None or end.states[0] == pytest.approx([1, 2])


def test_a_tall_transient_is_not_unbounded():
    end = fate([1, 3], {"a": 1e-3}, x="x*(y - 1)", y="-a*y")
    assert end is None or end.kind == "overflow"


@pytest.mark.parametrize(
    ("rates", "limit"),
    [
        ({"x": "x^2*y - x", "y": "b - x^2*y"}, [0, np.inf]),
        ({"x": "-x*y", "y": "b/(1 + y) + x"}, [0, np.inf]),
        ({"x": "x*(1 - z)", "y": "z - x*y", "z": "b - z + x"}, [0, np.inf, 3]),
        ({"x": "-x", "y": "b - x*y*z", "z": "-b*z"}, [0, np.inf, 0]),
    ],
)
def test_algebraic_growth_beside_exponential_decay(rates, limit):
    assert fate([0.01] * len(rates), {"b": 3}, **rates).states[0] == pytest.approx(limit)


@pytest.mark.parametrize("e", [1e-4, 1e-30, 1e-250])
@pytest.mark.parametrize(
    "rates",
    [
        {"x": "x*(e*y - 1)", "y": "1 - x*y"},
        {"x": "-x", "y": "1 - e*y - x*y"},
        {"x": "-x*(1 + e*log(x))", "y": "1 - x*y"},
    ],
)
def test_algebraic_growth_that_ends_is_no_escape(rates, e):
    end = fate([0.01, 0.01], {"e": e}, **rates)
    assert end is None or np.isfinite(end.states).all()


def test_a_face_that_repels_for_a_while_is_no_escape():
    rates = {"x": "x*(4*e*y/(1 + (e*y)^2) - 1)", "y": "1 - x*y"}
    end = fate([0.01, 0.01], {"e": 1e-12}, **rates)
    assert end is None or np.isfinite(end.states).all()


@pytest.mark.parametrize(("b", "kind"), [(1.6, "heteroclinic"), (1.1, "equilibrium")])
def test_may_leonard(b, kind):
    rates = {"x": "x*(1 - x - a*y - b*z)", "y": "y*(1 - b*x - y - a*z)"}
    end = fate([0.6, 0.3, 0.1], {"a": 0.6, "b": b}, **rates, z="z*(1 - a*x - b*y - z)")
    assert end.kind == kind


def test_a_stiff_equilibrium_is_not_left_at_astronomical_times():
    a, b = 1.3658, 0.73107
    end = fate([0.025043, 0.93548], {"a": a, "b": b}, x="x*(1 - x + a*y)", y="y*(1 - y + b*x)")
    assert end.states[0] == pytest.approx(np.array([1 + a, 1 + b]) / (1 - a * b))
