"""The weight of a finding."""

from tests.audit.models import GESTATION, verdict


def test_a_slip_that_changes_no_sign_is_not_said_to_change_a_conclusion():
    assert verdict(GESTATION, "formula", "jacobian[1,1]", "-r x").severity == "misprint"


def test_a_characteristic_equation_that_is_no_polynomial_is_weighed():
    result = verdict(GESTATION, "equation", "polynomial", "lambda^2 + r/lambda = 0")
    assert (result.verdict, result.severity) == ("refuted", "harmless")
