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


def test_a_corrected_root_may_be_zero():
    wrong, later = verdicts(
        GESTATION,
        claim("solution", "r w", "K", free=["w"], unknown="w", name="w_0"),
        claim("formula", "d", "d + w_0"),
    )
    assert (wrong.verdict, later.verdict) == ("refuted", "verified")
