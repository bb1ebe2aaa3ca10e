"""Gamma-distributed delays."""

import math

import pytest
import sympy as sp

import derive
from derive.errors import InputError
from derive.model.loader import loads
from derive.numeric.integrate.simulation import simulate
from derive.numeric.study import study


def paper(equation, rest="", model=""):
    return loads(
        f"[model]\nparameters = ['r', 'a']\n{model}\n[model.equations]\nx = '{equation}'\n{rest}"
    )


def logistic(shape):
    scenario = "[scenarios.s]\nparameters = { r = 1, a = 1.5 }\nvary = { r = [0.1, 20] }"
    result = paper(f"r*x*(1 - gamma_delay(x, {shape}, a))", scenario)
    return study(result, result.scenarios["s"], thorough=False)


def test_the_weak_kernel_leaves_the_logistic_equation_stable():
    studied = logistic(1)
    assert [point.stable for point in studied.equilibria] == [False, True]
    assert studied.scans[0].bifurcations == ()


def test_the_strong_kernel_gives_a_hopf_point_at_twice_the_rate():
    (point,) = logistic(2).scans[0].bifurcations
    assert (point.type, point.value, point.omega) == ("hopf", pytest.approx(3), pytest.approx(1.5))


def test_a_stage_is_the_integral_against_the_gamma_density():
    """For x = 1 + t from a history of 1, the integral is 1 + t P(3, at) - 3 P(4, at) / a."""
    rest = "w = 'gamma_delay(x, 3, a)'\n[scenarios.s]\nparameters = { a = 2 }\n"
    result = paper("1", rest + "initial = { x = 1, w = 0 }")
    scenario = result.scenarios["s"]

    def share(n):
        return 1 - math.exp(-2) * sum(2**k / math.factorial(k) for k in range(n))

    end = simulate(result.model, scenario.parameters, scenario.initial, 1).states[-1]
    assert end[-1] == pytest.approx(1 + share(3) - 1.5 * share(4), rel=1e-6)


def test_chains_are_shared_and_get_fresh_names():
    rest = "z = 'gamma_delay(x, 3, a) - gamma_delay(x*z, 1, 2/r)'"
    model = paper("gamma_delay(x, 2, a)", rest).model
    assert [x.name for x in model.variables] == ["x", "z", "y_1", "y_2", "y_3", "u_1"]
    assert list(map(str, model.equations[:2])) == ["y_2", "-u_1 + y_3"]


def test_the_rest_of_the_file_need_not_mention_the_stages():
    rest = """i = 'x*F - i'
    [definitions]
    F = 'r*gamma_delay(i^2, 2, a)'
    [equilibria]
    E0 = { nonzero = ['x'], coordinates = ['x_0', '0'] }
    E1 = { nonzero = ['x', 'i'] }
    [scenarios]
    s = { parameters = { r = 1, a = 1 }, initial = { x = 1, i = 3 } }
    t = { like = 's', initial = { i = 2, z_2 = 7 } }
    """
    result = paper("1 - x*F - x", rest, "infected = ['i']")
    assert [len(point.nonzero) for point in result.equilibria] == [1, 4]
    assert [list(s.initial.values()) for s in result.scenarios.values()] == [
        [1, 3, 9, 9],
        [1, 2, 7, 4],
    ]
    assert [x.name for x in result.infected] == ["i", "z_1", "z_2"]
    assert len(result.written) == 4


def test_from_sympy():
    x, r, a = sp.symbols("x r a")
    model = derive.from_sympy({x: r * x * (1 - sp.Function("gamma_delay")(x, 2, a))}).model
    assert list(map(str, model.equations[1:])) == ["a*(x - z_1)", "a*(z_1 - z_2)"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        *[(f"x, {shape}, a", "number of stages") for shape in ("0", "-1", "1.5", "r")],
        ("x, 1000000000, a", "limit of 100 variables"),
        ("x, 2", "shape n and the rate a"),
        ("x, 2, -a", "positive constant"),
        ("x, 2, exp(x)", "positive constant"),
        ("r, 2, a", "must hold a variable"),
        ("1 - x, 2, a", "may be negative"),
        ("x(t - x), 2, a", "state-dependent"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(InputError, match=f"model.equations.x: .*{message}"):
        paper(f"gamma_delay({arguments})")
