"""The derivation states no more than it knows: of existence, marginal roots and invasion."""

from dataclasses import replace
from functools import cache

import pytest
import sympy as sp

from derive.cli.derivation_summary import derivation_lines
from derive.confirm import confirm, confirmation
from derive.errors import CrossCheckError
from derive.model.loader import loads
from derive.report.composition import compose
from derive.result import Result
from derive.symbolic.derivation import derivation
from derive.symbolic.results import Degenerate
from tests.textbook import MODELS, REAL, text

VIRUS = {
    "x": "s - d*x - beta*x*v",
    "y": "beta*x*v - a*y - p*y*z",
    "v": "k*y - u*v",
    "z": "c*y*z - b*z",
}
CASES = MODELS | {
    "two_curves": text("a b", {"x": "a - y - sin(y) - x", "y": "b - y - exp(y) + x^3"}, REAL),
    "one_root": text("a b", {"x": "-a*x - b*tanh(x)"}, REAL),
    "pitchfork": text("a b", {"x": "-a*x + b*tanh(x)"}, REAL),
    "game": text(
        "a b c",
        {"x": "c*x*(1 - x)*(y - a)", "y": "y*(1 - y)*(x - b)"},
        "real = ['c']\nassume = ['a < 1', 'b < 1']",
    ),
    "spring": text("k", {"x": "y", "y": "-k*x"}, REAL + "\nreal = ['k']"),
    "quartic": text("a b", {"x": "y", "y": "z", "z": "w", "w": "-a*z - b*x"}, REAL),
    "virus": text("s d beta a p k u c b", VIRUS),
    "patches": text("r s m", {"x": "r*x*(1 - x) + m*(y - x)", "y": "s*y*(1 - y) + m*(x - y)"}),
    "cooperation": text("a", {"x": "a*x^2*(1 - x)"}),
    "cycle": text("a", {"x": "a*x*(y - z)", "y": "a*y*(z - x)", "z": "a*z*(x - y)"}),
}


@cache
def result(name):
    paper = loads(CASES[name], name)
    derived = derivation(paper)
    return Result(paper, derived, confirm(paper, derived, {}), {})


def terminal(outcome):
    return "\n".join(derivation_lines(outcome))


def report(outcome):
    return repr(compose(outcome).blocks)


@pytest.mark.parametrize(
    ("name", "keys"), [("two_curves", ["E_star"]), ("one_root", ["E_0"]), ("network", ["E_0"])]
)
def test_an_equilibrium_that_does_not_exist_is_not_listed(name, keys):
    assert [e.key for e in result(name).derivation.general.equilibria] == keys


def test_a_root_at_the_origin_does_not_prove_that_there_is_another():
    interior = terminal(result("pitchfork")).partition("E_star")[2]
    assert "not decided" in interior and "always exists" not in interior


@pytest.mark.parametrize(("name", "saddle"), [("game", "c > 0"), ("spring", "k < 0")])
def test_a_saddle_is_not_called_marginal(name, saddle):
    assert f"unstable if {saddle}; otherwise a root lies on the" in terminal(result(name))
    assert "is unstable, when" in report(result(name))


def test_a_centre_is_called_marginal():
    assert "      a root lies on the imaginary axis\n" in terminal(result("lotka_volterra")) + "\n"


def test_an_even_quartic_is_not_called_marginal():
    """Its roots leave the axis where a^2 < 4 b, although no coefficient is negative."""
    assert "imaginary axis" not in terminal(result("quartic"))


def test_calling_a_saddle_marginal_fails_the_confirmation():
    paper, derived = result("spring").paper, result("spring").derivation
    (origin,) = derived.general.equilibria
    wrong = replace(origin, stability=replace(origin.stability, degenerate=Degenerate((), True)))
    scenario = loads(CASES["spring"] + "[scenarios.base]\nparameters = { k = -1 }").scenarios
    planted = replace(derived, general=replace(derived.general, equilibria=(wrong,)))
    with pytest.raises(CrossCheckError):
        confirm(replace(paper, scenarios=scenario), planted, {})


def test_two_variables_invade_together():
    analysis = result("virus").derivation.general
    s, d, beta, a, _, k, u, _, _ = analysis.model.parameters
    (joint,) = (i for i in analysis.persistence.invasions if i.partners)
    assert (joint.equilibrium, [x.name for x in joint.invaders]) == ("E_1", ["y", "v"])
    assert sp.expand(joint.condition.explicit.difference) == s * beta * k - d * a * u
    assert not analysis.persistence.uninvadable
    assert all(
        check.held for check in result("virus").confirmation.of("general", "", "persistence")
    )


def test_leaving_out_a_joint_invasion_fails_the_confirmation():
    paper, derived = result("virus").paper, result("virus").derivation
    persistence = derived.general.persistence
    alone = replace(persistence, invasions=[i for i in persistence.invasions if not i.partners])
    with pytest.raises(CrossCheckError):
        confirm(paper, replace(derived, general=replace(derived.general, persistence=alone)), {})


@pytest.mark.parametrize("name", ["patches", "cooperation", "cycle"])
def test_a_state_that_can_be_invaded_is_not_called_uninvadable(name):
    assert result(name).derivation.general.persistence.uninvadable == ()


def test_a_strong_allee_effect_is_uninvadable():
    assert result("allee").derivation.general.persistence.uninvadable == ("E_0",)


def test_confirmed_results_carry_no_mark():
    assert "not confirmed" not in terminal(result("sirs"))


def test_results_are_marked_when_a_budget_ends_the_confirmation(monkeypatch):
    confirmed = result("sirs")
    monkeypatch.setattr(confirmation, "TOTAL_SECONDS", -1.0)
    cut = replace(confirmed, confirmation=confirm(confirmed.paper, confirmed.derivation, {}))
    stated = ("Conserved", "E_", "exists", "stable", "R0 =")
    lines = [line for line in derivation_lines(cut) if any(word in line for word in stated)]
    assert len(lines) > 6
    assert all("(not confirmed)" in line for line in lines if "Not derived" not in line)
    assert "Confirmed" not in report(cut)
    assert "(not confirmed)" in report(cut) and "budget ended the confirmation" in report(cut)
