import pytest
import sympy as sp

from derive.model.loader import loads
from derive.symbolic.longrun.boundedness import boundedness


@pytest.mark.parametrize(("model", "proved"), [("hiv", True), ("harvest", False), ("stage", False)])
def test_positivity(derived, model, proved):
    assert derived(model).analysis.positivity.proved is proved


def test_boundedness_by_a_weighted_sum(derived):
    found = derived("rosenzweig")
    bound = found.analysis.boundedness
    assert found.same(bound.total, "x + y/e") and not bound.provided
    assert [limit.right for limit in bound.rate_limits] == [found("d")]
    assert found.same(bound.supply.subs(bound.rate, found("d")), "K*(r + d)**2/(4*r)")


def test_unbounded_orbits_get_no_bound(derived):
    assert derived("lotka_volterra").analysis.boundedness is None


def test_extinction_of_a_predator(derived):
    found = derived("gestation")
    (extinction,) = found.analysis.extinctions
    assert extinction.variable == found("y") and found.same(extinction.bound, "e*a*K - d")


def test_invasion_rates(derived):
    found = derived("competition")
    rates = {
        (i.equilibrium, i.variable.name): found.closed(i.equilibrium, i.rate)
        for i in found.analysis.persistence.invasions
    }
    assert found.same(rates["E_1", "y"], "s*(1 - b)") and found.same(rates["E_2", "x"], "r*(1 - a)")


def test_volterra_weights_are_found(derived):
    found = derived("gestation")
    (function,) = (v for v in found.analysis.volterra if v.equilibrium == "E_star")
    prey = found.equilibria["E_star"].point[0]
    assert found.same(function.weights[1] / function.weights[0], "1/e")
    assert found.same(function.derivative / function.weights[0] / (found("x") - prey) ** 2, "-r/K")
    assert not function.provided and not function.strict


@pytest.mark.parametrize(
    ("model", "power", "number"),
    [
        ("seir", 1, "beta*Lambda*sigma/(mu*(sigma + mu)*(gamma + mu))"),
        ("seir_standard", 1, "beta*sigma/((sigma + mu)*(gamma + mu))"),
        ("hiv", 1, "k*p*s*exp(-m*tau)/(d*delta*c)"),
        ("sir", 1, "beta*N/gamma"),
        ("sird", 1, "beta*N/(gamma + d)"),
        ("ross", 2, "m*a**2*b*c/(r*g)"),
        ("vector_host", 2, "A*B*b*c/(m*n**2*(m + g))"),
    ],
)
def test_the_reproduction_number(derived, model, power, number):
    found = derived(model)
    assert found.same(found.analysis.reproduction.value**power, number)


def test_a_conserved_total_reduces_the_model(derived):
    found = derived("sirs")
    (total,) = found.whole.conservation.totals
    assert found.same(total.value, "S + I + R")
    assert list(found.equilibria) == ["E_1", "E_star"]
    susceptible, infected = found.equilibria["E_star"].branch.values
    assert found.same(susceptible, "gamma/beta")
    assert found.same(infected, "w*(N - gamma/beta)/(w + gamma)")


def test_a_reduced_model_keeps_its_faces_and_their_names(derived):
    found = derived("plankton")
    assert [name.symbol for name in found.whole.conservation.eliminated] == [found("N")]
    assert list(found.equilibria) == ["E_1", "E_12", "E_star"]


def test_a_continuum_is_not_linearised(derived):
    (line,) = (e for e in derived("sir").equilibria.values() if not e.branch.isolated)
    assert line.stability is None and "continuum" in line.skipped[0].reason
    assert line.branch.values[1] == sp.S.Zero


def test_weights_pass_through_an_ivlev_response():
    model = loads(
        "[model]\nparameters = ['s', 'a', 'b', 'e', 'd']\n[model.equations]\n"
        "x = 's - d*x - a*(1 - exp(-b*x))*y'\ny = 'e*a*(1 - exp(-b*x))*y - d*y'"
    ).model
    bound = boundedness(model)
    assert (bound.weights[0] / bound.weights[1], bound.provided) == (model.parameters[3], ())
