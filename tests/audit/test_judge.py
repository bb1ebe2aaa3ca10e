"""A claim is judged under every fair reading, within a budget."""

import pytest

from derive.audit import judge
from derive.audit.judgement import WANTED, Wanted
from derive.audit.kinds import formula
from tests.audit.models import GESTATION, claim, paper, verdict, verdicts


def test_one_slip_is_reported_once():
    slip, follows, corrected, wrong = verdicts(
        GESTATION,
        claim("formula", "jacobian[1,1]", "r x/K", name="A"),
        claim("formula", "coefficient[1]", "-r x/K", given=["c0"]),
        claim("formula", "coefficient[1]", "-A"),
        claim("formula", "coefficient[1]", "2 A"),
    )
    assert (slip.verdict, slip.inherits, slip.severity) == ("refuted", (), "conclusion")
    assert (follows.verdict, follows.inherits, follows.causes) == ("verified", ("c0",), ("c0",))
    assert (corrected.verdict, corrected.inherits, corrected.causes) == ("verified", ("c0",), ())
    assert (wrong.verdict, wrong.causes) == ("refuted", ())


def test_a_line_is_refuted_only_if_it_fails_under_every_reading():
    slash, other, neither = verdicts(
        GESTATION,
        claim("formula", "jacobian[1,1]", "-r/K x"),
        claim("formula", "x", "d/e", readings=["d/(e a)"]),
        claim("formula", "x", "d/e", readings=["d/a"]),
    )
    assert slash.verdict == "verified" and "other reading of the slash" in slash.method
    assert (other.verdict, neither.verdict) == ("verified", "refuted")


def test_a_guess_is_never_refuted():
    assert verdict(GESTATION, "formula", "x", "d/e", unsure=True).verdict == "undecided"


def test_a_claim_that_runs_out_of_budget_does_not_cost_the_rest(monkeypatch):
    def endless(scope):
        while scope.claim.id == "c0":
            pass
        return formula.check(scope)

    verdict(GESTATION, "formula", "x", "K_0")
    monkeypatch.setattr(judge, "SECONDS", 2)
    monkeypatch.setitem(judge.CHECKS, "formula", endless)
    first, second = verdicts(GESTATION, *[claim("formula", "x", "K_0")] * 2)
    assert (first.verdict, second.verdict) == ("undecided", "verified")
    assert "budget" in first.method


def test_a_remark_is_no_finding():
    found = verdict(GESTATION, "condition", "stable", unchecked="remark", says="K has two values.")
    assert (found.verdict, found.is_finding) == ("unchecked", False)
    assert "remark" in found.method and "K has two values." in found.statement


def test_a_curve_of_equilibria_at_equal_rates_refutes_no_formula():
    model = """
    [model]
    parameters = ["a", "b", "K"]
    equations = { x = "((y/K)^(a - b) - 1) x", y = "2 K - (1 + x) y" }
    [equilibria.E]
    nonzero = ["x", "y"]
    """
    assert verdict(model, "formula", "y", "K").verdict in ("supported", "verified")
    assert verdict(model, "formula", "y", "2 K").verdict == "refuted"


@pytest.mark.parametrize("wanted", Wanted)
def test_a_claim_holds_or_fails_whatever_is_wanted_of_its_judgement(wanted):
    printed = ["d/(e a)", "d/e", "d/(e a) + 10^{-25}"]
    judged = paper(GESTATION, *(claim("formula", "x", each) for each in printed))
    right, wrong, slightly_off = (
        judge.Judge(judged, {}).once(each, wanted=wanted) for each in judged.claims
    )
    assert right.outcome == ("supported" if wanted is Wanted.TRUTH else "verified")
    assert wrong.outcome == slightly_off.outcome == "refuted"
    assert WANTED.get() is Wanted.EVERYTHING
