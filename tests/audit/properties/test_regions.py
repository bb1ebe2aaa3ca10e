"""Global stability within a region."""

import pytest

from tests.audit.models import claim, verdicts

BISTABLE = """
[model]
parameters = ["a"]
assume = ["a < 1"]
[model.equations]
x = "x*(1 - x)*(x - a)"
[equilibria.O]
nonzero = []
"""


@pytest.mark.parametrize(
    ("region", "holds"), [("x < a", True), (["x > 0", "2 x <= a"], True), ("x < 2", False)]
)
def test_a_variable_in_a_hypothesis_may_bound_the_starts(region, holds):
    (result,) = verdicts(BISTABLE, claim("condition", "globally stable", at="O", assume=region))
    assert result.verdict in (("verified", "supported") if holds else ("refuted",))
    if holds:
        assert "solutions that start where" in result.remarks[-1]
    else:
        assert result.witness.state["x"] < 2


@pytest.mark.parametrize(
    ("keys", "outcome"),
    [
        ({"printed": "R < 1"}, "refuted"),
        ({"assume": "R < 1"}, "undecided"),
        ({"printed": "x < a"}, "undecided"),
        ({"assume": "N < a"}, "supported"),
    ],
)
def test_a_threshold_at_the_equilibrium_does_not_pass_for_a_region(keys, outcome):
    model = BISTABLE + "[definitions]\nR = '(1 + x)/(1 + a)'\nN = '2 x'\n"
    stated = claim("condition", "globally stable", at="O", relation="sufficient", **keys)
    assert verdicts(model, stated)[0].verdict == outcome
