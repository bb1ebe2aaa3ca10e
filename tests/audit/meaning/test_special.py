"""A claim that assumes a positive parameter to be zero is about the system without it."""

import pytest

from tests.audit.models import claim, verdict, verdicts

SIRV = """
[model]
parameters = ["b", "beta", "mu", "gamma", "delta", "p"]
infected = ["I"]
[model.equations]
S = "b - beta*S*I - (mu + p)*S"
I = "beta*S*I - (mu + gamma + delta)*I"
V = "p*S - mu*V"
[equilibria.E_0]
nonzero = ["S", "V"]
[equilibria.E_S]
nonzero = ["S"]
[equilibria.E]
nonzero = ["S", "I", "V"]
[definitions]
k = "mu + gamma + delta"
[scenarios.base]
parameters = { b = 1, beta = 6, mu = 1, gamma = 1, delta = 2, p = 1 }
[scenarios.mild]
like = "base"
parameters = { delta = 0 }
[contexts.unvaccinated]
assume = ["p = 0"]
"""
SIS = """
[model]
parameters = ["beta", "gamma", "delta", "K"]
[model.equations]
S = "gamma*I - beta*S*I/K"
I = "beta*S*I/K - (gamma + delta)*I"
[equilibria.E]
nonzero = ["S", "I"]
"""
R0 = "beta b/(mu (mu + gamma))"


@pytest.mark.parametrize("assume", [["delta = 0", "0 = p"], "delta = p = 0"])
def test_the_reproduction_number_of_a_special_case(assume):
    special, general = verdicts(
        SIRV,
        claim("formula", "reproduction_number", R0, None, assume=assume),
        claim("formula", "reproduction_number", R0, None),
    )
    assert (special.verdict, general.verdict) == ("verified", "refuted")


def test_a_slip_in_a_special_case_is_refuted_and_repaired():
    slip, later = verdicts(
        SIRV,
        claim("formula", "S", "(mu - gamma)/beta", assume="delta = 0", name="A"),
        claim("formula", "beta S", "beta A + delta", assume="delta = 0"),
    )
    assert (slip.verdict, slip.fault, later.verdict) == ("refuted", "", "verified")
    assert "plus" in slip.repair.description
    assert slip.explanation


def test_a_context_states_the_case_for_properties_and_definitions():
    keys = {"at": "E_S", "context": "unvaccinated"}
    results = verdicts(
        SIRV,
        claim("condition", "stable", "beta b < mu k", **keys),
        claim("condition", "stable", "beta b < 2 mu k", **keys),
        claim("step", None, "k = mu + gamma", None, assume="delta = 0"),
        claim("formula", "subs(k, delta, 0)", "mu + gamma", None, assume="delta = 0"),
    )
    assert [v.verdict for v in results] == ["verified", "refuted", "verified", "verified"]
    assert not any(v.fault for v in results)


@pytest.mark.parametrize("scenario", ["base", "mild"])
@pytest.mark.parametrize(("printed", "expected"), [("1.50", "verified"), ("0.75", "refuted")])
def test_a_scenario_loses_the_parameter_too(scenario, printed, expected):
    keys = {"scenario": scenario, "assume": "delta = 0"}
    result = verdict(SIRV, "number", "reproduction_number", printed, None, **keys)
    assert (result.verdict, result.fault) == (expected, "")


def test_the_case_is_an_exception_to_a_hypothesis_that_the_parameter_is_positive():
    assume = ["0 < delta < 1", "delta = 0"]
    right, wrong = verdicts(
        SIRV,
        claim("formula", "S", "(mu + gamma)/beta", assume=assume),
        claim("formula", "S", "mu/beta", assume=assume),
    )
    assert (right.verdict, wrong.verdict) == ("verified", "refuted")


def test_a_contradiction_is_not_laid_to_the_exception():
    assume = ["0 < delta", "delta = 0", "mu < gamma", "gamma < mu"]
    result = verdict(SIRV, "formula", "k", "mu + gamma", None, assume=assume)
    assert result.verdict == "vacuous"
    assert r"\gamma < \mu" in result.explanation.error.text


def test_a_case_that_the_models_assumptions_exclude_is_no_finding():
    model = SIRV.replace("[model]", '[model]\nassume = ["delta > p"]')
    result = verdict(model, "formula", "S", "(mu + gamma)/beta", assume="delta = 0")
    assert (result.verdict, result.fault) == ("undecided", "")


def test_a_slip_is_weighed_by_later_claims_in_their_own_cases():
    model = SIRV.replace("beta = 6", "beta = 60")
    in_another_case = {"scenario": "base", "assume": "gamma = 0"}
    slip, _, general_slip, _, step, _ = verdicts(
        model,
        claim("formula", "S", "(mu - gamma)/beta", assume="delta = 0", name="A"),
        claim("formula", "2 A", "2 (mu + delta)/beta", **in_another_case),
        claim("formula", "S", "(mu + gamma - delta)/beta", name="B"),
        claim("number", "B", "0.0500", **in_another_case),
        claim("step", None, "k < mu", None, assume="delta = 0"),
        claim("condition", "stable", "beta b < 5 mu k", "E_0", given=["c4"]),
    )
    assert [v.fault for v in (slip, general_slip, step)] == ["", "", ""]
    assert "needs the right form" in slip.consequence
    assert "0.05 (c3) into -0.0166667" in general_slip.consequence


def test_a_total_that_only_the_special_case_conserves():
    result = verdict(SIS, "condition", "stable", assume="delta = 0")
    assert result.verdict == "verified"


@pytest.mark.parametrize(
    ("model", "keys", "words"),
    [
        (SIRV, claim("formula", "S", "b/mu", "E_0", assume="p = 0"), "name the one"),
        (SIRV, claim("formula", "diff(k, delta)", "1", None, assume="delta = 0"), "subs("),
        (SIRV, claim("formula", "k", "k/p", None, assume="p = 0"), "divides by zero"),
        (SIS, claim("formula", "rate(S)", "gamma I", None, assume="K = 0"), "divides by zero"),
    ],
    ids=["face", "derivative", "formula", "system"],
)
def test_what_the_special_case_cannot_express_is_no_finding(model, keys, words):
    (result,) = verdicts(model, keys)
    assert (result.verdict, result.fault) == ("undecided", "")
    assert words in result.method
