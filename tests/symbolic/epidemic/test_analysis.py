"""The results for epidemic models, against the forms in which the literature has them."""

import pytest
import sympy as sp

from derive.errors import OutOfBudget
from derive.model.loader import loads
from derive.notation.names import split
from derive.symbolic.algebra.rational import is_zero
from derive.symbolic.derivation import derivation
from derive.symbolic.naming import written_out
from derive.symbolic.stability.reproduction import reproduction
from tests.epidemics import model, outbreak
from tests.textbook import text


def equals(name, derived, expected, *more):
    """Whether a result, with all its names written out, is the formula in the text."""
    result = outbreak(name)
    c = result.compartments
    names = [*result.generation.names, *more]
    letters = {p.name: p for p in c.model.parameters}
    return is_zero(c.in_full(derived, names) - sp.sympify(expected, letters))


def test_the_authors_total_and_the_exit_rates_stay_in_the_results():
    result = outbreak("seir")
    assert str(result.compartments.equations[1]) == "-E*k_{1} + I*S*beta/N"
    assert str(result.generation.strains[0].value) == "beta*sigma/(k_{1}*k_{2})"
    assert [str(k.value) for k in result.compartments.exit_rates] == [
        "mu + sigma",
        "d + gamma + mu",
    ]


def test_no_letter_of_the_paper_is_used_again():
    """The model has k, and defines lambda."""
    result = outbreak("tuberculosis")
    assert "k" not in {split(k.symbol.name).base for k in result.compartments.exit_rates}
    assert [force.symbol.name for force in result.endemic.forces.forces] == ["lambda"]


@pytest.mark.parametrize(
    ("name", "level"),
    [
        ("seir", "beta*sigma/((sigma + mu)*(gamma + mu + d))"),
        ("ross", "m*a**2*b*c/(r*g)"),
        (
            "leaky",
            "beta*Lambda/mu*(mu + theta + (1 - epsilon)*phi)/((mu + theta + phi)*(mu + gamma))",
        ),
        ("vector", "b*c*sigma*theta*B*mu/(A*nu**2*(sigma + mu)*(gamma + mu + d)*(theta + nu))"),
    ],
)
def test_the_reproduction_number(name, level):
    (strain,) = outbreak(name).generation.strains
    assert equals(name, strain.level, level)


@pytest.mark.parametrize("name", ["seir", "sica"])
def test_with_standard_incidence_the_susceptible_share_is_one_over_r0(name):
    result = outbreak(name)
    (state,) = result.states
    names = (*state.constants, state.closed[0], *state.solution)
    share = written_out(state.point[0] / sum(state.point), names)
    assert equals(name, share * result.generation.symbol, "1")
    assert state.count == "unique"
    assert [b.direction for b in result.bifurcations] == ["forward"]


def test_the_endemic_state_of_ross_and_macdonald():
    (state,) = outbreak("ross").states
    x = written_out(state.point[0], (state.closed[0], *state.solution))
    assert equals("ross", x, "(m*a**2*b*c - r*g)/(a*c*(m*a*b + r))")
    assert state.count == "unique"


@pytest.mark.parametrize("name", ["leaky", "tuberculosis", "vector"])
def test_a_backward_bifurcation_is_not_ruled_out(name):
    result = outbreak(name)
    (state,) = result.states
    assert (state.count, result.bifurcations[0].direction) == ("quadratic", None)
    assert state.strain.deficit in state.coefficient_names[-1].value.args


def test_two_strains_exclude_each_other():
    result = outbreak("strains")
    assert [(state.strain, state.count) for state in result.states] == [
        (strain, "unique") for strain in result.generation.strains
    ]
    assert [len(forces) for forces in result.endemic.exclusive] == [2]


def test_a_reservoir_keeps_the_infection_in_the_host_when_it_keeps_its_own():
    result = outbreak("reservoir")
    assert [(state.strain, state.count) for state in result.states] == [
        (strain, "unique") for strain in result.generation.strains
    ]


def test_the_sensitivity_indices_of_seir():
    (result,) = outbreak("seir").sensitivities
    indices = {index.symbol.name: index.value for index in result.indices}
    assert set(indices) == {"beta", "mu", "sigma", "gamma", "d"}
    assert indices["beta"] == 1
    assert equals("seir", indices["sigma"], "mu/(sigma + mu)")
    assert equals("seir", indices["d"], "-d/(gamma + mu + d)")


def test_r0_is_the_global_threshold_only_where_no_backward_bifurcation_can_occur():
    seir, leaky = outbreak("seir"), outbreak("leaky")
    assert seir.global_stability.number == seir.generation.symbol
    assert seir.global_stability.attracts
    assert leaky.global_stability.number != leaky.generation.symbol


@pytest.mark.parametrize("name", ["strains", "mutation"])
def test_two_strains_die_out_below_the_larger_number(name):
    result = outbreak(name)
    assert result.global_stability.number == result.generation.symbol
    assert result.global_stability.attracts
    assert result.global_stability.only_below == (name == "mutation")


def test_a_population_that_divides_is_taken_at_its_limit():
    result = outbreak("dengue")
    assert str(result.global_stability.limits) == "((N, A/mu),)"
    assert result.global_stability.number == result.generation.symbol


def test_saturated_treatment_gives_a_quadratic():
    """The steady equations give (d + beta I) (d + m + r / (1 + alpha I)) = A beta."""
    (state,) = outbreak("treatment").states
    a, b, _ = state.coefficients
    assert state.count == "quadratic"
    expected = "d + beta*(d + m + r - alpha*A)/(alpha*(d + m))"
    assert equals("treatment", b / a, expected, *state.constants, *state.coefficient_names)


def test_bacteria_are_taken_to_die_faster_than_they_multiply():
    result = outbreak("cholera")
    assert [str(r.difference) for r in result.compartments.provided] == ["delta - g"]
    assert result.global_stability.number == result.generation.symbol
    assert [state.count for state in result.states] == ["unique"]


def test_a_virus_that_is_absorbed_bifurcates_in_its_burst_rate():
    result = outbreak("virus")
    (branching,) = result.bifurcations
    assert (branching.parameter.name, branching.direction) == ("p", "forward")
    assert equals("virus", branching.critical.value, "delta*(1 + c*d/(k*s))")
    assert [state.count for state in result.states] == ["unique"]


def test_an_infection_rate_of_unknown_sign_decides_nothing():
    equations = {"S": "A - m*S", "I": "c*S*J - m*I", "J": "(b - e)*S*I - m*J"}
    more = "infections = { I = 'c*S*J', J = '(b - e)*S*I' }"
    paper = loads(model("A=1 b=2 c=1 e=1 m=1", equations, "I J", more=more))
    assert not derivation(paper).epidemic.generation.decides


def test_a_source_of_infection_that_is_not_declared_gets_a_warning():
    equations = {"S": "A - b*S*(I + B) - m*S", "I": "b*S*(I + B) - m*I", "B": "I - m*B"}
    result = derivation(loads(model("A=1 b=1 m=1", equations, "I")))
    (warning,) = result.general.reproduction.warnings
    assert warning.endswith("omits a source of infection: B")
    assert result.epidemic is None


def test_a_count_of_deaths_does_not_hide_the_endemic_state():
    equations = {"S": "A - b*S*I - m*S", "I": "b*S*I - (m + d)*I", "D": "d*I"}
    result = derivation(loads(model("A=1 b=1 m=0.1 d=0.1", equations, "I"))).epidemic
    assert [x.name for x in result.compartments.tallies] == ["D"]
    assert [state.count for state in result.states] == ["unique"]


def r0_of(parameters, equations, infected):
    paper = loads(text(parameters, equations, f"infected = {infected.split()}"))
    return reproduction(paper.model, paper.infected)


@pytest.mark.parametrize(
    ("equations", "infected"),
    [
        ({"S": "(b - d)*S - c*S*I", "I": "c*S*I - d*I"}, "I"),
        ({"S": "b*(S + I) - d*S - c*S*I/(S + I)", "I": "c*S*I/(S + I) - (d + c)*I"}, "I"),
        (
            {"S": "-b*S*V - d*S", "I": "b*S*V - d*I", "M": "b - c*M*I - d*M", "V": "c*M*I - d*V"},
            "I V",
        ),
    ],
)
def test_without_hosts_there_is_no_silent_zero(equations, infected):
    with pytest.raises(OutOfBudget, match="grows or dies out"):
        r0_of("b c d", equations, infected)


def test_a_host_that_grows_without_bound_gets_a_warning():
    equations = {"S": "b - c*S*I - d*S", "T": "b*T - c*T*I", "I": "c*(S + T)*I - d*I"}
    (warning,) = r0_of("b c d", equations, "I").warnings
    assert warning.startswith("T is zero at the disease-free state but may grow")


def test_a_host_that_may_die_out_gets_its_condition():
    equations = {"S": "b*S*(1 - S) - d*S - c*S*I", "I": "c*S*I - d*I"}
    assert [str(r.difference) for r in r0_of("b c d", equations, "I").exists] == ["b - d"]


def test_a_linear_gain_is_found_beside_the_losses():
    result = r0_of("b c g k d", {"I": "(b*I + c*W)*(1 - I) - g*I", "W": "k*I - d*W"}, "I W")
    letters = {p.name: p for p in result.value.free_symbols}
    assert sp.cancel(result.value - sp.sympify("(b + c*k/d)/g", letters)) == 0
