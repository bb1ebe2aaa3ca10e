import itertools
import math

import numpy as np
import pytest
from scipy.optimize import brentq

from derive.numeric.equilibria.finder import EXACT, INTERVAL, find_equilibria


def assert_states(equilibria, expected):
    states = sorted(
        (point.state for point in equilibria.points), key=lambda x: np.round(x, 12).tolist()
    )
    assert len(states) == len(expected)
    np.testing.assert_allclose(states, sorted(expected), rtol=1e-11)


def test_predator_and_prey(case):
    model = case("x: x*(1 - x/K) - x*y/(1 + x); y: 2*x*y/(1 + x) - y", K=4)
    equilibria = model.equilibria()
    assert_states(equilibria, [(0, 0), (4, 0), (1, 1.5)])
    assert (equilibria.complete, equilibria.method) == (True, EXACT)
    assert_states(model.equilibria(face=model.interior), [(1, 1.5)])
    assert_states(model.equilibria(face=model.face("y")), [])


@pytest.mark.parametrize("growth", ["min(r*x, C)", "max(r*x, x - C)"])
def test_a_far_limit_costs_no_digits(case, growth):
    equilibria = case(f"x: {growth} - x^2", r=0.3, C=10**12).equilibria()
    assert_states(equilibria, [(0,), (0.3,)])
    assert equilibria.complete


def test_several_interior_equilibria(case):
    equilibria = case("x: r*x*(1 - x/q) - x^2/(1 + x^2)", r=0.5, q=10).equilibria()
    assert_states(equilibria, [(0,), (2,), (4 - math.sqrt(11),), (4 + math.sqrt(11),)])


def test_equilibria_a_hair_apart_and_a_double_one(case):
    assert_states(case("x: (x - 1)^2 - a", a=1e-20).equilibria(), [(1 - 1e-10,), (1 + 1e-10,)])
    assert_states(case("x: (x - 1)^2").equilibria(), [(1,)])


def test_no_equilibrium(case):
    for equation in ("x: 1 + x^2", "x: exp(x) - x"):
        equilibria = case(equation, domain="real").equilibria()
        assert equilibria.complete and not equilibria.points


def test_real_domain(case):
    equilibria = case(
        "x: 10*(y - x); y: r*x - y - x*z; z: x*y - 3*z", r=4, domain="real"
    ).equilibria()
    assert_states(equilibria, [(0, 0, 0), (3, 3, 3), (-3, -3, 3)])


def test_no_variable_is_linear(case):
    equilibria = case("x: x^2 + y^2 - 5; y: x^2*y^2 - 4", domain="real").equilibria()
    signs = list(itertools.product((1, -1), repeat=2))
    assert_states(equilibria, [(a * s, b * t) for a, b in ((1, 2), (2, 1)) for s, t in signs])


def test_ratio_dependence_has_a_pole_at_the_origin(case):
    equilibria = case("x: x*(1 - x) - x*y/(x + y); y: 2*x*y/(x + y) - y").equilibria()
    assert_states(equilibria, [(1, 0), (0.5, 0.5)])
    assert equilibria.poles == (frozenset(),)
    assert "at the origin" in equilibria.notes[0]


def test_a_removable_singularity_is_no_pole(case):
    equilibria = case("x: 2.5/(1 + (K/x)^2) - x", K=1).equilibria()
    assert_states(equilibria, [(0,), (0.5,), (2,)])


@pytest.mark.parametrize(
    ("equation", "expected"),
    [
        ("x: 8*x*exp(-x/1000000) - 0.5*x", [0, 1e6 * math.log(16)]),
        ("x: 0.3*x/(1 + x^9.65) - 0.1*x", [0, 2 ** (1 / 9.65)]),
        ("x: x*log(7/x)", [7]),
        ("x: sqrt(x) - x/3", [0, 9]),
        ("x: 1 - abs(x - 2)", [1, 3]),
        ("x: 2*x^2.5/(1 + x^2.5) - x", [0, 1, brentq(lambda x: 2 * x**1.5 - 1 - x**2.5, 1.1, 3)]),
    ],
)
def test_transcendental_equations(case, equation, expected):
    equilibria = case(equation).equilibria()
    assert_states(equilibria, [(x,) for x in expected])
    assert equilibria.complete and INTERVAL in equilibria.method


def test_nine_equilibria_of_two_neurons(case):
    equilibria = case("x: -x + tanh(2*x); y: -y + tanh(2*y)", domain="real").equilibria()
    root = brentq(lambda x: math.tanh(2 * x) - x, 0.5, 1, xtol=1e-15)
    assert_states(equilibria, list(itertools.product((-root, 0, root), repeat=2)))
    assert equilibria.complete


def test_infinitely_many_are_not_called_complete(case):
    equilibria = case("x: y; y: -sin(x) - y", domain="real").equilibria()
    assert not equilibria.complete
    assert all(abs(math.sin(point.state[0])) < 1e-9 for point in equilibria.points)
    assert (0, 0) in [point.state for point in equilibria.points]


SIRS = "S: -b*S*I + R; I: b*S*I - 2*I; R: 2*I - R"


def test_a_conserved_total_gets_a_message(case):
    equilibria = case(SIRS, b=0.5).equilibria()
    assert equilibria.continua and not equilibria.complete
    assert "I + R + S" in equilibria.notes[0] and "initial" in equilibria.notes[0]


def test_the_initial_state_fixes_a_conserved_total(case):
    equilibria = case(SIRS, b=0.5, scenario="initial = {S = 9, I = 1, R = 0}").equilibria()
    assert_states(equilibria, [(10, 0, 0), (4, 2, 4)])
    assert equilibria.complete and equilibria.conserved == ((1, 1, 1),)


def test_badly_scaled_equations_are_not_taken_for_conserved(case):
    model = case("x: 1000000 - a*x; y: 1000000 - a*y", a=1e-12, scenario="initial = {x = 1, y = 1}")
    assert_states(model.equilibria(), [(1e18, 1e18)])


def test_a_long_chain_of_stages_is_still_complete(case):
    stages = "; ".join(f"x{i}: x{i - 1} - x{i}" for i in range(1, 14))
    equilibria = case(f"x0: x13*(3 - x13) - x0; {stages}").equilibria()
    assert_states(equilibria, [(0,) * 14, (2,) * 14])
    assert equilibria.complete


def test_lotka_volterra_against_linear_algebra(case):
    names = [f"a{i}{j}" for i in range(4) for j in range(4)]
    rows = (" - ".join(f"a{i}{j}*x{j}" for j in range(4)) for i in range(4))
    model = case(
        "; ".join(f"x{i}: x{i}*(1 - {row})" for i, row in enumerate(rows)),
        **dict.fromkeys(names, 1),
    )
    random = np.random.default_rng(0)
    for _ in range(10):
        matrix = random.uniform(0.1, 1, (4, 4)) + np.eye(4) / 2
        expected = []
        for kept in map(np.array, itertools.product((False, True), repeat=4)):
            state = np.zeros(4)
            state[kept] = np.linalg.solve(matrix[np.ix_(kept, kept)], np.ones(kept.sum()))
            expected += [tuple(state)] if state.min() >= 0 else []
        values = dict(zip(model.model.parameters, matrix.ravel(), strict=True))
        assert_states(find_equilibria(model.model, values), expected)


def test_intervals_agree_with_elimination(case):
    equations = "x: a/(1 + y^n) - x; y: b/(1 + x^n) - y"
    for a, b in np.random.default_rng(1).uniform(1, 5, (6, 2)).round(3):
        exact = case(equations, a=a, b=b, n=3).equilibria()
        nearly = case(equations, a=a, b=b, n="3.00000000000001").equilibria()
        assert (exact.method, nearly.complete) == (EXACT, True) and INTERVAL in nearly.method
        assert_states(nearly, [point.state for point in exact.points])


@pytest.mark.parametrize(
    ("equation", "domain", "n", "expected"),
    [
        ("x: exp(x^n) - 2", "real", 2, [-math.sqrt(math.log(2)), math.sqrt(math.log(2))]),
        ("x: 2*exp(x^n) - 1", "real", 3, [-(math.log(2) ** (1 / 3))]),
        ("x: 1/4 - log(x)^n", "nonnegative", 2, [math.exp(-0.5), math.exp(0.5)]),
        ("x: (1 - 2*n)^n - exp(x)", "nonnegative", 2, [math.log(9)]),
    ],
)
def test_a_negative_base_under_a_whole_parameter(case, equation, domain, n, expected):
    equilibria = case(equation, domain=domain, n=n).equilibria()
    assert_states(equilibria, [(x,) for x in expected])
    assert equilibria.complete


def test_rounding_makes_no_equilibrium_exactly_at_a_threshold(case):
    equilibria = case("x: p*x*exp(-x) - x", p=1).equilibria()
    assert [point.state for point in equilibria.points] == [(0,)]


@pytest.mark.parametrize(
    ("equations", "domain", "count"),
    [
        ("x: a*exp(x)/(1 + exp(x)) - 4 - x", "real", 3),
        ("x: x*exp(-x) - a*x/4 - y*(1 - exp(-x))/2; y: y*(1 - y/(x + 1))", "nonnegative", 2),
        ("x: x^2 + a*y - x*y^2; y: y - x*y^2", "real", 2),
    ],
)
def test_the_list_is_proved_complete(case, equations, domain, count):
    equilibria = case(equations, a=8, domain=domain).equilibria()
    assert equilibria.complete and len(equilibria.points) == count


def test_a_closed_ecosystem_with_ivlev_grazing(case):
    grazing = "1.5*Z*(1 - exp(-P/5))"
    equations = (
        f"N: -2*N*P/(1 + N) + P/10 + d*Z + 0.3*{grazing}; P: 2*N*P/(1 + N) - P/10 - {grazing}"
    )
    scenario = "initial = { N = 4, P = 2.5, Z = 1.5 }"
    equilibria = case(f"{equations}; Z: 0.7*{grazing} - d*Z", d=0.2, scenario=scenario).equilibria()
    assert equilibria.complete and not equilibria.continua and len(equilibria.points) == 3
    assert equilibria.points[-1].state[1] == pytest.approx(-5 * math.log(1 - 0.2 / 1.05), rel=1e-12)


def test_endless_equilibria_are_listed_without_gaps_near_the_origin(case):
    equilibria = case("x: F - sin(x)", F=0.5, domain="real").equilibria()
    sixths = [point.state[0] * 6 / math.pi for point in equilibria.points]
    assert not equilibria.complete and sixths == pytest.approx([-19, -11, -7, 1, 5, 13, 17])


def test_two_sinks_have_one_plain_total(case):
    equations = "S: -S*I; I: S*I - (g + d)*I; R: g*I; D: d*I"
    scenario = "initial = { S = 9, I = 1, R = 0, D = 0 }"
    assert case(equations, g=0.1, d=0.01, scenario=scenario).equilibria().conserved == ((1,) * 4,)
