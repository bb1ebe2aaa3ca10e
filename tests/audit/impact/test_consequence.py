"""The weight of a finding."""

from tests.audit.models import GESTATION, claim, verdict, verdicts


def test_a_slip_that_changes_no_sign_is_not_said_to_change_a_conclusion():
    assert verdict(GESTATION, "formula", "jacobian[1,1]", "-r x").severity == "misprint"


def test_a_characteristic_equation_that_is_no_polynomial_is_weighed():
    result = verdict(GESTATION, "equation", "polynomial", "lambda^2 + r/lambda = 0")
    assert (result.verdict, result.severity) == ("refuted", "harmless")


def _weight_of(step):
    """The step is used to argue for a condition for stability that fails where K > K_0."""
    theorem = claim("condition", "stable", "K < 2 K_0", "E_1", relation="sufficient", given=["c0"])
    slip, result = verdicts(GESTATION, claim("step", None, step, "E_1"), theorem)
    assert (slip.verdict, result.verdict) == ("refuted", "refuted")
    return slip.severity


def test_a_slip_is_blamed_only_if_it_is_false_where_the_result_fails():
    assert _weight_of("e a K < d") == "conclusion"
    assert _weight_of("e a K < 3 d") != "conclusion"
