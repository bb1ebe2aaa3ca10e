"""What comes with a finding: its witness, its repair, its weight and what it inherits."""

import numpy as np
import pytest

from derive.audit import judge
from derive.audit.kinds import formula
from derive.errors import CrossCheckError
from tests.audit.models import GESTATION, HOLLING, HUTCHINSON, claim, verdict, verdicts


def test_a_witness_is_an_equilibrium_at_which_anyone_can_see_the_difference():
    witness = verdict(HOLLING, "formula", "jacobian[2,1]", "e a y/(h + x)^2").witness
    r, k, a, h, e, d = (witness.parameters[name] for name in "rKahed")
    x, y = witness.state["x"], witness.state["y"]
    assert x == pytest.approx(h * d / (e * a - d))
    assert y == pytest.approx(r * (1 - x / k) * (h + x) / a)
    assert witness.printed_value == pytest.approx(e * a * y / (h + x) ** 2)
    assert witness.true_value == pytest.approx(e * a * h * y / (h + x) ** 2)
    assert witness.printed_value != pytest.approx(witness.true_value)


def test_the_papers_own_parameters_are_the_first_witness():
    witness = verdict(GESTATION, "formula", "y", "r/a").witness
    assert (witness.scenario, witness.printed_value) == ("base", 1)
    assert witness.true_value == pytest.approx(2 / 3)


def test_a_witness_against_stability_has_an_unstable_jacobian():
    witness = verdict(HOLLING, "condition", "stable", "K > h", relation="sufficient").witness
    r, k, a, h, e, _ = (witness.parameters[name] for name in "rKahed")
    x, y = witness.state["x"], witness.state["y"]
    slope = a * h * y / (h + x) ** 2
    jacobian = [[r - 2 * r * x / k - slope, -a * x / (h + x)], [e * slope, 0]]
    assert k > h and np.linalg.eigvals(jacobian).real.max() > 0


@pytest.mark.parametrize(
    ("of", "printed", "description"),
    [
        ("jacobian[1,1]", "-r x/K - a x y/(h + x)^2", "sign before the second term should be plus"),
        ("jacobian[2,1]", "e a y/(h + x)^2", "A factor h is missing"),
        ("jacobian[2,1]", "e a h y/(h + x)^3", "exponent 3 of the marked part should be 2"),
        ("jacobian[1,2]", "-a x/(K + x)", "The marked K should be h"),
        ("x", "h d/(e a)", "The term - d is missing"),
        ("jacobian[1,1]", "r - r x/K - a h y/(h + x)^2", "A factor 2 is missing"),
    ],
)
def test_the_smallest_repair_is_named_and_is_itself_verified(of, printed, description):
    repair = verdict(HOLLING, "formula", of, printed).repair
    assert description in repair.description
    assert verdict(HOLLING, "formula", of, repair.latex).verdict == "verified"


def test_a_reversed_inequality_is_repaired():
    found = verdict(GESTATION, "condition", "exists", "K < K_0")
    assert found.repair.description == "The inequality should be reversed."


def test_a_formula_beyond_repair_still_gets_the_correct_one():
    found = verdict(GESTATION, "formula", "coefficient[2]", "r^2 + K a + e^3 d")
    assert found.repair is None
    assert verdict(GESTATION, "formula", "coefficient[2]", found.correct).verdict == "verified"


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


def test_a_slip_that_changes_no_sign_is_not_said_to_change_a_conclusion():
    assert verdict(GESTATION, "formula", "jacobian[1,1]", "-r x").severity == "misprint"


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


def test_two_claims_mean_the_same_by_a_free_letter():
    _, later = verdicts(
        GESTATION,
        claim("formula", "w^2", "w w", free=["w"]),
        claim("formula", "subs(line[c0], w, 3)", "9", positive=["w"]),
    )
    assert later.verdict == "verified"


def test_the_wrong_branch_of_an_inverse_function_is_named():
    model = HUTCHINSON.replace("r*x*(1 - x(t - tau)/K)", "1 - K*x - r*x(t - tau)")
    keys = {"unknown": "tau", "assume": "r > K", "definitions": {"w": "sqrt(r^2 - K^2)"}}
    of = "subs(characteristic, lambda, i w)"
    right, wrong = verdicts(
        model,
        claim("solution", of, "arccos(-K/r)/w", **keys),
        claim("solution", of, "arctan(-w/K)/w", **keys),
    )
    assert right.verdict in ("verified", "supported")
    assert wrong.verdict == "refuted" and "wrong branch" in wrong.diagnosis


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


def test_a_fault_in_the_auditors_own_jacobian_stops_the_audit(monkeypatch):
    from derive.audit.meaning import case

    jacobian = case.jacobian
    monkeypatch.setattr(case, "jacobian", lambda *args: jacobian(*args).T)
    with pytest.raises(CrossCheckError):
        verdict(GESTATION, "formula", "jacobian[1,2]", "-a x")
