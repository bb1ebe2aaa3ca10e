"""What the formulas of a claim stand for."""

import pytest

from derive.audit.meaning import case
from derive.errors import CrossCheckError
from tests.audit.models import GESTATION, claim, verdict, verdicts


def test_two_claims_mean_the_same_by_a_free_letter():
    _, later = verdicts(
        GESTATION,
        claim("formula", "w^2", "w w", free=["w"]),
        claim("formula", "subs(line[c0], w, 3)", "9", positive=["w"]),
    )
    assert later.verdict == "verified"


def test_a_fault_in_the_auditors_own_jacobian_stops_the_audit(monkeypatch):
    jacobian = case.jacobian
    monkeypatch.setattr(case, "jacobian", lambda *args: jacobian(*args).T)
    with pytest.raises(CrossCheckError):
        verdict(GESTATION, "formula", "jacobian[1,2]", "-a x")


@pytest.mark.parametrize(
    ("expected", "integrand", "printed"),
    [
        ("verified", "1/(w^2 + K^2)", "pi/3"),
        ("verified", "1/((w - 5)^2 + d^2)", "2 pi"),
        ("refuted", "1/(w^2 + K^2)", "1.1"),
    ],
)
def test_an_integral_agrees_with_its_closed_form(expected, integrand, printed):
    of = f"integral({integrand}, w)"
    result = verdict(GESTATION, "number", of, printed, None, scenario="base", free=["w"])
    assert result.verdict == expected


@pytest.mark.parametrize("integrand", ["1/(w - K)^2", "1/sqrt(w^2 + K^2)"])
def test_a_pole_or_a_slow_tail_makes_an_integral_diverge(integrand):
    printed = f"integral({integrand}, w)"
    result = verdict(GESTATION, "formula", "K", printed, None, scenario="base", free=["w"])
    assert result.witness.printed_value == "a divergent integral"
