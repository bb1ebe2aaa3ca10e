"""A right derivation is confirmed, on models from outside the bundled papers."""

import pytest

from derive.confirm import confirm
from derive.model.loader import loads
from derive.numeric.study import study
from derive.symbolic.derivation import derivation
from tests import textbook


@pytest.mark.parametrize("name", textbook.MODELS)
def test_each_isolated_equilibrium_is_confirmed(name):
    derived = textbook.derived(name)
    confirmation = confirm(textbook.paper(name), derived, {})
    fullest = [e for e in derived.general.equilibria if e.branch.isolated][-1]
    assert any(check.held for check in confirmation.of("general", fullest.key, "solution"))


@pytest.mark.parametrize(
    ("name", "key", "step"),
    [
        ("general_response", "", "special"),
        ("sirs", "", "conservation"),
        ("seir", "", "reproduction"),
        ("gestation", "", "volterra"),
        ("stage", "E_star", "polynomial"),
        ("lorenz", "E_star", "hopf"),
        ("three_lags", "E_0", "delay tau"),
    ],
)
def test_the_checks_are_conclusive(name, key, step):
    checks = confirm(textbook.paper(name), textbook.derived(name), {}).of("general", key, step)
    assert checks and all(check.held for check in checks)


def test_a_result_that_no_parameters_reach_is_not_called_confirmed():
    """The endemic state of this model has no Hopf point to test a formula at."""
    confirmation = confirm(textbook.paper("vector_host"), textbook.derived("vector_host"), {})
    (check,) = confirmation.of("general", "E_star", "hopf")
    assert check.inconclusive and not check.held


def test_the_value_of_r0_takes_the_total_from_the_initial_state():
    (number,) = confirm(textbook.paper("sirs"), textbook.derived("sirs"), {}).reproduction
    assert number.value == pytest.approx(0.002 * 1000 / 0.5, rel=1e-12)


def test_a_hopf_point_at_a_parameter_value_of_zero():
    scenario = "[scenarios.base]\nparameters = { m = 0.5 }\nvary = { m = [-1, 1] }"
    equations = {"x": "y", "y": "m*y - x^2*y - x"}
    paper = loads(textbook.text("m", equations, f"{textbook.REAL}\nreal = ['m']", scenario))
    studies = {"base": study(paper, paper.scenarios["base"])}
    assert [point.value for point in studies["base"].bifurcations] == [0]
    (check,) = confirm(paper, derivation(paper), studies).of("general", "E_0", "hopf")
    assert check.held
