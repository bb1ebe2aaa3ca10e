"""Global stability within a region, and fates that an ordinary run cannot tell."""

import numpy as np
import pytest

from derive.audit.properties.solutions.explosion import explosion
from derive.audit.properties.solutions.limits import is_halfway
from derive.model.loader import loads
from derive.numeric.attractors.fate import Fate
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


@pytest.mark.parametrize(("slow", "halfway"), [("e (1 - y)", True), ("-x y", False)])
def test_a_slow_variable_is_not_at_its_limit_because_a_fast_one_has_died_out(slow, halfway):
    model = loads(f"[model]\nparameters = ['e']\nequations = {{ x = '-x', y = '{slow}' }}").model
    end = Fate("ray", np.array([[0.0, 3.0]]))
    assert is_halfway(model, dict.fromkeys(model.parameters, 1e-9), end) is halfway


@pytest.mark.parametrize(
    ("equations", "limit"),
    [
        (("x (1 - x + y^2)", "y (1 - y + 2 x^2)", "z (1 - z)"), [np.inf, np.inf, 1]),
        # x reaches about exp(1/e), and then y turns it back.
        (("x^2 (1 - 2 y/3)", "e x", "z (1 - z)"), None),
        (("x", "y (1 - y)", "z (1 - z)"), None),
    ],
)
def test_blow_up_in_finite_time_is_told_from_a_huge_spike(equations, limit):
    rows = "".join(f"{x} = '{f}'\n" for x, f in zip("xyz", equations, strict=True))
    model = loads(f"[model]\nparameters = ['e']\n[model.equations]\n{rows}").model
    fate = explosion(model, dict.fromkeys(model.parameters, 1e-6), [2.0, 1.0, 1.0])
    assert (fate and list(fate.states[0])) == limit
