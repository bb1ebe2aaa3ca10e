"""Ceilings and the comparison argument, against the textbook reproduction numbers."""

import numpy as np
import pytest
import sympy as sp

from derive.model.loader import loads
from derive.notation.atoms import Relation
from derive.symbolic.longrun.ceilings import attracting_region
from derive.symbolic.longrun.comparison import comparison, siphons


def model(parameters, more="", **equations):
    rates = "".join(f'{x} = "{f}"\n' for x, f in equations.items())
    text = f"[model]\nparameters = {parameters.split()}\n{more}\n[model.equations]\n{rates}"
    return loads(text).model


def read(system, text):
    return sp.sympify(text, {s.name: s for s in (*system.variables, *system.parameters)})


def named(system, letters):
    return [x for x in system.variables if x.name in letters]


SEIRS = model(
    "L b m s g a w",
    S="L - b*S*I - m*S + w*R",
    E="b*S*I - (s + m)*E",
    I="s*E - (g + m + a)*I",
    R="g*I - (m + w)*R",
)
STANDARD = model(
    "L b m s g h",
    S="L - b*S*(I + h*E)/(S + E + I) - m*S",
    E="b*S*(I + h*E)/(S + E + I) - (s + m)*E",
    I="s*E - (g + m)*I",
)
VECTOR = model(
    "L b m g P c n",
    S="L - b*S*Y/(S + I + R) - m*S",
    I="b*S*Y/(S + I + R) - (g + m)*I",
    R="g*I - m*R",
    X="P - c*X*I/(S + I + R) - n*X",
    Y="c*X*I/(S + I + R) - n*Y",
)
VACCINE = model(
    "L b m g v w s",
    S="L - b*S*I - (m + v)*S + w*V",
    V="v*S - (m + w)*V - s*b*V*I",
    I="b*(S + s*V)*I - (g + m)*I",
)
EPIDEMICS = [
    (SEIRS, "EIR", "b*L*s/(m*(s + m)*(g + m + a))"),
    (STANDARD, "EI", "b*h/(s + m) + b*s/((s + m)*(g + m))"),
    (VECTOR, "IRY", "sqrt(b*c*P*m/(L*n**2*(g + m)))"),
    (VACCINE, "I", "b*L*(m + w + s*v)/(m*(m + v + w)*(g + m))"),
]


@pytest.mark.parametrize(("system", "infected", "r0"), EPIDEMICS)
def test_the_threshold_is_the_reproduction_number(system, infected, r0):
    infected, r0 = named(system, infected), read(system, r0)
    argument = comparison(system, infected)
    assert sp.simplify(argument.number - r0) == 0
    assert argument.attracts
    assert argument.at_threshold
    assert not argument.holds
    assert comparison(system, infected, [Relation(r0, "<=", sp.S.One)]).holds
    assert not comparison(system, infected, [Relation(r0, "<", sp.Rational(101, 100))]).holds


@pytest.mark.parametrize(("system", "infected", "_"), EPIDEMICS)
def test_the_function_falls_at_least_as_fast_as_stated(system, infected, _):
    argument = comparison(system, named(system, infected))
    rate = sum(
        argument.function.diff(x) * f for x, f in zip(system.variables, system.rhs, strict=True)
    )
    random = np.random.default_rng(0)
    for _ in range(10):
        point = {s: random.lognormal() for s in (*system.parameters, *system.variables)}
        for ceiling in argument.ceilings:
            ratio = float((ceiling.level / ceiling.total).xreplace(point))
            if ratio < 1 or (ceiling.exact and system is VECTOR):
                point |= {x: point[x] * ratio for x in ceiling.total.free_symbols}
        assert float((rate - argument.derivative).xreplace(point)) <= 1e-12


def test_a_backward_bifurcation_is_not_argued_away():
    """Reinfection keeps the disease alive below R0 = 1."""
    system = model(
        "L b m s p",
        S="L - b*S*I - m*S",
        E="b*S*I - p*E*I - (s + m)*E",
        I="p*E*I + s*E - m*I",
    )
    below = Relation(read(system, "b*L*s/(m**2*(s + m))"), "<", sp.S.One)
    assert not comparison(system, named(system, "EI"), [below]).holds


def test_a_linear_system_does_not_die_out_at_its_threshold():
    system = model("a b", x="a*y - b*x", y="b*x - b*y")
    assert comparison(system, system.variables, [Relation(read(system, "a - b"), "<")]).holds
    assert not comparison(system, system.variables, [Relation(read(system, "a - b"), "<=")]).holds


@pytest.mark.parametrize(
    "system",
    [
        model("a", 'domain = "real"', x="-a*x"),
        model("a", x="-a - x"),
        model("a", x="-a*x/(x - 1)^2"),
    ],
)
def test_there_is_no_region_without_an_invariant_orthant_free_of_poles(system):
    assert attracting_region(system) is None


def test_the_recovered_die_out_with_the_infected():
    assert siphons(SEIRS, SEIRS.variables[-1]) == [tuple(named(SEIRS, "EIR"))]
