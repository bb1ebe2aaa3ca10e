"""A printed R0 is right if its threshold is."""

import pytest

from tests.audit.models import SEIR, claim, verdict, verdicts

ROSS = """
[model]
parameters = ["a", "b", "c", "m", "r", "mu"]
infected = ["x", "y"]
[model.equations]
x = "m*a*b*y*(1 - x) - r*x"
y = "a*c*x*(1 - y) - mu*y"
[scenarios.base]
parameters = { a = 1, b = 0.5, c = 0.5, m = 6, r = 0.5, mu = 1 }
"""
TWO_ROUTES = """
[model]
parameters = ["b", "c", "g", "k", "d"]
infected = ["I", "W"]
infections = { I = "(b*I + c*W)*(1 - I)" }
[model.equations]
I = "(b*I + c*W)*(1 - I) - g*I"
W = "k*I - d*W"
"""
R0 = "reproduction_number"
CLASSICAL = "m a^2 b c/(r mu)"


@pytest.mark.parametrize(
    ("model", "printed", "convention"),
    [
        (ROSS, CLASSICAL, "the square of ours"),
        (SEIR, "sqrt(R_0)", "the square root of ours"),
        (TWO_ROUTES, "(b/g + sqrt(b^2/g^2 + 4 c k/(g d)))/2", "is that of another split"),
        (TWO_ROUTES, "c k/(d (g - b))", "is that of another split"),
        (ROSS, f"(1 + {CLASSICAL})/2", "no power of ours"),
    ],
)
def test_another_convention_holds_and_is_named(model, printed, convention):
    result = verdict(model, "formula", R0, printed, None)
    assert result.verdict == "verified"
    assert convention in result.method
    assert result.is_qualified


@pytest.mark.parametrize(
    ("model", "printed"),
    [
        (ROSS, "m a b c/(r mu)"),
        (ROSS, "sqrt(m a b c/(r mu))"),
        (SEIR, "beta sigma Lambda/(mu (mu + sigma) gamma)"),
    ],
)
def test_a_wrong_threshold_has_a_witness_across_1_and_a_repair(model, printed):
    result = verdict(model, "formula", R0, printed, None)
    assert result.verdict == "refuted"
    assert (result.witness.printed_value - 1) * (result.witness.true_value - 1) < 0
    assert result.repair


@pytest.mark.parametrize(
    ("printed", "assume"), [(f"1.0001 {CLASSICAL}", []), ("2", f"{CLASSICAL} > 1")]
)
def test_agreeing_nearly_or_on_one_side_is_not_enough(printed, assume):
    assert verdict(ROSS, "formula", R0, printed, None, assume=assume).verdict == "refuted"


def test_a_later_proof_does_not_take_the_square_for_ours():
    _, same, square = verdicts(
        ROSS,
        claim("formula", R0, CLASSICAL, None, name="R"),
        claim("formula", f"{R0} + 1", "R + 1", None),
        claim("formula", f"{R0}^2", "R", None),
    )
    assert (same.verdict, square.verdict) == ("refuted", "verified")


@pytest.mark.parametrize(
    ("printed", "expected", "qualified"),
    [("1.732", "verified", False), ("3.00", "verified", True), ("2.50", "refuted", False)],
)
def test_a_number_must_be_the_value_under_some_convention(printed, expected, qualified):
    result = verdict(ROSS, "number", R0, printed, None, scenario="base")
    assert (result.verdict, result.is_qualified) == (expected, qualified)


def test_a_number_may_follow_the_papers_own_formula():
    _, number = verdicts(
        ROSS,
        claim("formula", R0, f"(1 + {CLASSICAL})/2", None),
        claim("number", R0, "2.00", None, scenario="base"),
    )
    assert number.verdict == "verified"
