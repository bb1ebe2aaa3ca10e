"""The key `which`. In ALLEE the scenario has the unstable x = 1 and the stable x = 3."""

import pytest

from derive.errors import InputError
from tests.audit.models import ALLEE, claim, paper, verdict

UPPER = "K (1 + sqrt(1 - 4 H/(r K)))/2"
LOWER = "K (1 - sqrt(1 - 4 H/(r K)))/2"
# Three equilibria, of which x = 1 and x = 4 are stable for small delays.
DELAYED = """
[model]
parameters = ["tau"]
[model.equations]
x = "-(x(t - tau) - 1)*(x(t - tau) - 2)*(x(t - tau) - 4)"
[equilibria.E]
nonzero = ["x"]
[scenarios.base]
parameters = { tau = 0.1 }
vary = { tau = [0, 0.6] }
"""


@pytest.mark.parametrize(
    ("which", "expected"),
    [
        ("x > K/2", "verified"),
        (["x^* > K/2", "x < K"], "verified"),
        ("x < K/2", "refuted"),
        ([LOWER], "refuted"),
        ("all", "refuted"),
        ("x > 2 K", "undecided"),
        ({"x": "K/3"}, "undecided"),
    ],
)
def test_a_condition_is_about_the_selected_equilibrium(which, expected):
    assert verdict(ALLEE, "condition", "stable", which=which).verdict == expected


def test_exact_coordinates_select():
    result = verdict(ALLEE, "condition", "stable", which={"x": UPPER})
    assert result.verdict in ("verified", "supported")


@pytest.mark.parametrize(("which", "expected"), [("x > K/2", "verified"), ("x < K/2", "refuted")])
def test_a_formula_is_about_the_selected_equilibrium(which, expected):
    assert verdict(ALLEE, "formula", "x", UPPER, which=which).verdict == expected


@pytest.mark.parametrize(
    ("which", "expected"),
    [
        ({"x": 3}, "verified"),
        ("x = 3.0", "verified"),
        ("x > 2", "verified"),
        ([1], "refuted"),
        ("all", "refuted"),
        ({"x": 2.2}, "undecided"),
    ],
)
@pytest.mark.parametrize(
    "assertion",
    [("behaviour", "stable"), ("number", "jacobian[1,1]", "-0.50"), ("condition", "stable")],
)
def test_a_scenario_has_the_selected_equilibrium(assertion, which, expected):
    assert verdict(ALLEE, *assertion, scenario="base", which=which).verdict == expected


def test_rounded_coordinates_select():
    model = ALLEE.replace("H = 0.75", "H = 0.5")  # x = 2 ± sqrt(2)
    for x, expected in ((3.41, "verified"), (0.586, "refuted"), (3.45, "undecided")):
        result = verdict(model, "behaviour", "stable", scenario="base", which={"x": x})
        assert result.verdict == expected


@pytest.mark.parametrize(("x", "expected"), [(1, "verified"), (4, "refuted")])
def test_a_critical_value_is_that_of_the_selected_equilibrium(x, expected):
    # The slopes are -3 and -6, so the critical delays are pi/6 and pi/12.
    result = verdict(DELAYED, "number", "critical[tau]", "0.5236", scenario="base", which=[x])
    assert result.verdict == expected


def test_the_selected_equilibrium_must_exist():
    keys = {"printed": "4 H < r K", "relation": "sufficient"}
    assert verdict(ALLEE, "condition", "exists", which="x > K/2", **keys).verdict == "supported"
    assert verdict(ALLEE, "condition", "exists", which="x > 0.9 K", **keys).verdict == "undecided"


def test_a_number_that_holds_at_one_of_several_says_at_which():
    result = verdict(ALLEE, "number", "x", "3.00", scenario="base")
    assert result.verdict == "verified"
    assert "E = (3)" in result.remarks[0]


def test_a_context_selects_on_its_own_face_only():
    model = ALLEE + '[equilibria.O]\nnonzero = []\n[contexts.up]\nat = "E"\nwhich = "x > K/2"\n'
    here = claim("condition", "stable", at=None, context="up")
    elsewhere = claim("condition", "stable", at="O", context="up")
    assert [c.every_equilibrium for c in paper(model, here, elsewhere).claims] == [True, False]


@pytest.mark.parametrize(
    "keys",
    [{"which": "all", "at": None}, {"which": []}, {"which": [1, 2]}, {"which": ["x > 1", 2]}],
)
def test_a_selection_that_means_nothing_is_refused(keys):
    with pytest.raises(InputError, match=r"which|all"):
        paper(ALLEE, claim("formula", "x", "K", **keys))


SADDLE_AND_FOCUS = """
[model]
parameters = ["a"]
[model.equations]
x = "a*(y - x)"
y = "a*(x - 1)*(3 - x)"
[equilibria.E]
nonzero = ["x", "y"]
"""


@pytest.mark.parametrize(
    ("printed", "keys", "expected"),
    [
        ("lambda^2 + a lambda + 2 a^2 = 0", {}, "verified"),
        ("lambda^2/a + lambda + 2 a = 0", {}, "verified"),
        ("lambda^2 + a lambda + 2 a^2 = 0", {"which": "all"}, "refuted"),
        ("lambda^2 + a lambda + 2 a = 0", {}, "refuted"),
        ("(x - 3) (lambda + 5) = 0", {}, "refuted"),
    ],
)
def test_an_equation_may_be_that_of_the_equilibrium_with_complex_roots(printed, keys, expected):
    result = verdict(SADDLE_AND_FOCUS, "equation", "polynomial", printed, **keys)
    assert result.verdict == expected
    assert expected == "refuted" or "only one of the 2" in result.method
