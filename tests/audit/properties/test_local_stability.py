"""Conditions for stability and existence, on models whose answers are known exactly."""

import pytest

from derive.audit.judge import Judge
from derive.audit.judgement import Judgement
from derive.audit.kinds import condition
from derive.audit.properties import existence
from derive.audit.properties.criteria import Criteria
from derive.errors import CrossCheckError
from tests.audit import models
from tests.audit.models import claim, paper, verdict, verdicts

ALL, DESTABILISED = "stable for all delays", "destabilised by delay"


def linear(parameters, real="", **equations):
    """A model on the whole space, with E at the origin."""
    rows = "".join(f'{x} = "{f}"\n' for x, f in equations.items())
    return (
        f'[model]\nparameters = {parameters.split()}\nreal = {real.split()}\ndomain = "real"\n'
        f"[model.equations]\n{rows}[equilibria.E]\nnonzero = []\n"
    )


def iff(of, printed, **keys):
    return claim("condition", of, printed, **keys)


def if_(of, printed=None, **keys):
    return iff(of, printed, relation="sufficient", **keys)


def only_if(of, printed=None, **keys):
    return iff(of, printed, relation="necessary", **keys)


HAYES = "acos(-a/b)/sqrt(b^2 - a^2)"
SQUARE = "((sqrt(c^4 + 4 b^2) - c^2)/2)"
R_0 = "s beta k exp(-m tau)/(d a u)"
HARVESTED = """
[model]
parameters = ["h", "tau"]
[model.equations]
x = "x*(1 - x(t - tau)) - h"
[equilibria.E]
nonzero = ["x"]
"""

CASES = {
    "Hutchinson": (
        models.HUTCHINSON,
        ("verified", iff("stable", "r tau < pi/2")),
        ("verified", iff("unstable", "r tau > pi/2")),
        ("refuted", if_("stable", "r tau < 1.5708")),
        ("refuted", if_("unstable", "r tau > 1.57")),
        ("refuted", only_if("stable", "r tau < 1.57")),
        ("refuted", if_("stable", "r tau < 1 + K/100000")),
        ("undecided", if_("stable", "r tau <= pi/2")),
        ("verified", if_(DESTABILISED)),
        ("refuted", if_(ALL)),
        ("verified", if_(ALL, "r tau < 1")),
        ("undecided", only_if("stable")),
    ),
    "Hayes": (
        linear("a b tau", x="-a*x - b*x(t - tau)"),
        ("verified", iff(ALL, "b <= a")),
        ("refuted", iff(ALL, "b < a")),
        ("refuted", if_(ALL, "b < 1.0001 a")),
        ("verified", iff(DESTABILISED, "b > a")),
        ("refuted", if_(DESTABILISED, "b >= a")),
        ("refuted", if_(DESTABILISED, "b > 0.9999 a")),
        ("verified", if_("stable", "b tau < 1")),
        ("verified", iff("stable", f"tau < {HAYES}", assume="b > a")),
        ("verified", iff("unstable", f"tau > {HAYES}", assume="b > a")),
        ("refuted", if_("stable", f"tau < 1.001 {HAYES}", assume="b > a")),
        ("refuted", iff("stable", "tau < acos(a/b)/sqrt(b^2 - a^2)", assume="b > a")),
        ("refuted", iff("stable", ["b > a", f"tau < {HAYES}"])),
    ),
    "real coefficients": (
        linear("a b tau", "a b", x="-a*x - b*x(t - tau)"),
        ("verified", iff(ALL, ["-a < b", "b <= a"])),
        ("refuted", if_(ALL, "b < a")),
        ("verified", iff(DESTABILISED, "b > abs(a)")),
        ("refuted", if_(DESTABILISED, "a + b < 0")),
        ("undecided", if_(DESTABILISED, "b^2 > a^2")),
    ),
    "gestation": (
        models.GESTATION,
        ("verified", iff(ALL, "K <= 3 K_0")),
        ("refuted", if_(ALL, "K < 3.001 K_0")),
        ("verified", iff(DESTABILISED, "K > 3 K_0")),
        ("verified", iff(ALL, "K < K_0", at="E_1")),
        ("verified", iff("unstable", "K > K_0", at="E_1", delays=True)),
    ),
    "switches": (
        linear("c k b tau", x="y", y="-k*x - c*y - b*x(t - tau)"),
        ("verified", if_(ALL, ["b < k", "c^2 > 2 k"])),
        ("refuted", if_(ALL, "b < k")),
        ("verified", if_("stable", "4 b^2 < c^2 (4 k - c^2)", delays=True)),
        ("refuted", if_("unstable", ["b tau > 2 c", "4 b^2 > c^2 (4 k - c^2)", "c^2 < 2 k"])),
    ),
    "commensurate": (
        linear("a b tau", x="-a*x - b*x(t - tau) - b*x(t - 2*tau)"),
        # The least value of cos(s) + cos(2 s) is -9/8.
        ("verified", iff(ALL, "9 b < 8 a")),
        ("refuted", if_(ALL, "9 b < 8.01 a")),
    ),
    "half a delay": (
        linear("a b tau", x="-a*x - b*x(t - tau) - b*x(t - tau/2)"),
        ("verified", if_(ALL, "9 b < 8 a")),
        ("refuted", if_(ALL, "b < a")),
    ),
    "independent": (
        linear("a b c tau_1 tau_2", x="-a*x - b*x(t - tau_1) - c*x(t - tau_2)"),
        ("verified", if_(ALL, "b + c < a")),
        ("refuted", if_(ALL, "b + c < 1.01 a")),
        ("refuted", if_(DESTABILISED, "b + c > 0.9 a")),
        ("supported", if_("stable", "b tau_1 + c tau_2 < 1")),
        ("refuted", if_("stable", "b tau_1 + c tau_2 < 1.6")),
    ),
    "a loop": (models.NEURONS, ("verified", iff(ALL, "a b <= k^2"))),
    "Nicholson": (
        models.NICHOLSON,
        ("verified", iff(ALL, "a N <= 2")),
        ("refuted", if_(ALL, "p < 7.4 delta")),
    ),
    "a delay in a coefficient": (
        models.VIRUS + '[equilibria.E_0]\nnonzero = ["x"]\n',
        ("verified", iff("stable", f"{R_0} < 1", at="E_0")),
        ("verified", if_(ALL, f"{R_0} < 1", at="E_0")),
        ("refuted", if_("stable", f"{R_0} < 1.001", at="E_0")),
    ),
    "two equilibria": (
        HARVESTED,
        ("supported", if_("stable", "tau < 1/2")),
        ("refuted", if_("stable", "tau < 1/2", which="all")),
        ("refuted", if_("stable", "tau < 3")),
        ("refuted", if_(ALL)),
    ),
    "marginal": (
        linear("a", x="-a*x^3"),
        ("undecided", only_if("stable", "a > 5")),
        ("undecided", if_("stable")),
    ),
    "a pole": (linear("a", x="-x + a*x*y/(x + y)", y="-y"), ("undecided", if_("stable"))),
    "equality without delay": (
        models.GESTATION,
        ("undecided", if_("stable", "K <= K_0", at="E_1")),
        ("refuted", if_("exists", "K >= K_0")),
    ),
    "a double root": (models.ALLEE, ("supported", if_("exists", "4 H <= r K"))),
    "a corner": (
        models.MACKEY_GLASS,
        ("verified", if_(ALL, "n <= 2")),
        ("refuted", if_(ALL, "n < 2.01")),
    ),
    "planar": (
        linear("c b tau", x="y", y="-c*y - b*x(t - tau)"),
        ("verified", iff("stable", f"tau < acos({SQUARE}/b)/sqrt({SQUARE})")),
        ("verified", if_("stable", "b tau < c")),
        ("refuted", if_("stable", "b tau < 1.01 c")),
    ),
    "two blocks": (
        linear("b tau", x="y", y="-y - b*x(t - tau)", z="w", w="-w - 2*b*z(t - tau)"),
        ("refuted", if_("unstable", "b tau < 0.1")),
    ),
    "a kink": (linear("a", x="-x + a*abs(x)"), ("undecided", if_("stable"))),
    "no negative Hurwitz condition": (
        linear("a", x="y", y="z", z="w", w="-a*x"),
        ("refuted", only_if("unstable", "a > 5")),
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_verdicts(name):
    model, *cases = CASES[name]
    expected, claims = zip(*cases, strict=True)
    judge = Judge(paper(model, *claims), {})
    rows = zip(expected, (judge(f"c{k}") for k in range(len(claims))), claims, strict=True)
    assert [(c, want, j.outcome, j.method) for want, j, c in rows if j.outcome != want] == []


def test_a_claim_that_holds_at_one_of_two_equilibria_says_at_which():
    judgement = Judge(paper(HARVESTED, if_("stable", "tau < 1/2")), {})("c0")
    assert "only at some equilibria" in judgement.remarks[0]


def test_a_failure_in_the_case_of_equality_alone_is_harmless():
    result = verdict(CASES["Hayes"][0], "condition", ALL, "b < a")
    assert result.severity == "harmless"
    assert result.witness.parameters["a"] == pytest.approx(result.witness.parameters["b"])


def test_an_eigenvalue_that_is_only_rounding_error_decides_nothing():
    text = (
        linear("a b c", x="(a*b - c)*x")
        + "[scenarios.s]\nparameters = { a = 0.1, b = 3, c = 0.3 }\n"
    )
    result = verdict(text, "condition", "stable", "a b <= c", relation="sufficient")
    assert result.verdict == "undecided"


@pytest.mark.parametrize("of", ["stable", ALL])
def test_a_false_proof_fails_the_cross_check(monkeypatch, of):
    monkeypatch.setattr(Criteria, "guarantee", lambda *_: [])
    with pytest.raises(CrossCheckError):
        verdicts(CASES["Hayes"][0], if_(of, "b > a", delays=True))


def test_a_false_proof_without_delay_fails_the_cross_check(monkeypatch):
    monkeypatch.setattr(condition, "implication", lambda *_: Judgement("verified", "planted"))
    with pytest.raises(CrossCheckError):
        verdicts(models.GESTATION, if_("stable", "K > K_0", at="E_1"))


@pytest.mark.parametrize("false", [if_("exists", "K < K_0"), only_if("exists", "K < K_0")])
def test_a_false_proof_of_existence_fails_the_cross_check(monkeypatch, false):
    monkeypatch.setattr(existence, "implication", lambda *_: Judgement("verified", "planted"))
    with pytest.raises(CrossCheckError):
        verdicts(models.GESTATION, false)
