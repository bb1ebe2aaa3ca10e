"""What a model does in one scenario."""

import pytest

from derive.audit.judge import Judge
from tests.audit.models import ALLEE, GESTATION, HOLLING, claim, paper, verdict, verdicts

BISTABLE = """
[model]
parameters = ["a"]
[model.equations]
x = "x*(1 - x)*(x - a)"
[equilibria.E]
nonzero = []
[scenarios.base]
parameters = { a = 0.3 }
initial = { x = 0.301 }
"""


def behaviour(model, of, at="E", scenario="base"):
    return Judge(paper(model, claim("behaviour", of, None, at, scenario=scenario)), {})("c0")


def test_a_solution_on_the_stable_manifold_converges_to_a_saddle():
    result = behaviour(GESTATION + "initial = { x = 1, y = 0 }\n", "converges", "E_1")
    assert result.outcome == "supported"
    assert "unstable" in result.remarks[0]


def test_a_solution_off_the_stable_manifold_does_not():
    assert behaviour(GESTATION, "converges", "E_1").outcome == "refuted"


def test_another_start_gives_no_support_against_the_scenarios_own():
    assert behaviour(BISTABLE, "converges").outcome == "undecided"


def test_stability_at_one_of_two_equilibria_says_at_which():
    assert "only at (3)" in behaviour(ALLEE, "stable").remarks[0]
    assert "only at (1)" in behaviour(ALLEE, "unstable").remarks[0]


def test_a_hopf_point_in_one_of_two_parameters_says_in_which():
    model = HOLLING.replace("K = [1.5, 6]", "K = [1.5, 6], r = [0.5, 2]")
    result = behaviour(model, "hopf", scenario="cycling")
    assert "at K = 3" in result.method
    assert "none was found in the range of r" in result.remarks[0]


@pytest.mark.parametrize(
    ("keys", "unused"),
    [
        (claim("behaviour", "periodic", "126", scenario="base"), "printed"),
        (claim("behaviour", "stable", scenario="base", delays=False), "delays"),
        (claim("behaviour", "stable", "unstable", scenario="base"), "printed"),
        (claim("step", "x > K", "r > 0"), "of"),
    ],
)
def test_a_key_that_nothing_checks_leaves_the_claim_undecided(keys, unused):
    result = Judge(paper(GESTATION, keys), {})("c0")
    assert result.outcome == "undecided"
    assert f"nothing checks `{unused}`" in result.method


def test_a_key_that_asserts_nothing_costs_no_verdict():
    found = verdicts(
        GESTATION,
        claim("behaviour", "stable", "E_1 is left, and E is stable", scenario="base"),
        claim("step", "x", "x > 0", relation="sufficient"),
        claim("formula", "x", "K_0", side="lower"),
        claim("number", "x", "1", scenario="base", unknown="x"),
        claim("number", "x", "2.0", scenario="base", unknown="x"),
        claim("step", None, "r < 0", side="lower"),
    )
    assert [v.verdict for v in found] == ["verified"] * 4 + ["refuted"] * 2


@pytest.mark.parametrize(
    ("keys", "unused"),
    [
        (claim("formula", "x", "K_0/2", side="lower"), "side"),
        (claim("number", "r^2 - 4", "2", scenario="base", unknown="r"), "unknown"),
        (claim("equation", "(r - 1) (r - 2)", "r = 1", relation="sufficient"), "relation"),
    ],
)
def test_a_key_of_another_kind_makes_a_failure_a_question(keys, unused):
    (result,) = verdicts(GESTATION, keys)
    assert result.verdict == "undecided"
    assert f"nothing checks `{unused}`" in result.question.doubt


def test_a_behaviour_needs_its_scenario_to_meet_its_hypotheses():
    claims = (claim("behaviour", "stable", scenario="base", assume=f"K {op} K_0") for op in "><")
    judge = Judge(paper(GESTATION, *claims), {})
    assert [judge("c0").outcome, judge("c1").outcome] == ["verified", "undecided"]


# The cycle is the circle of radius 2 about (3, 0), run through in the time 2 pi / w.
CIRCLE = """
[model]
parameters = ["a", "w"]
domain = "real"
[model.equations]
x = "(x - 3) (a - (x - 3)^2 - y^2) - w y"
y = "y (a - (x - 3)^2 - y^2) + w (x - 3)"
[scenarios.base]
parameters = { a = 4, w = 3 }
"""


@pytest.mark.parametrize(
    ("of", "printed", "outcome"),
    [
        ("period", "2.094", "supported"),
        ("60 period", "126", "supported"),
        ("60 period", "140", "refuted"),
        ("period", "2.105", "undecided"),
        ("(maximum[x], minimum[x])", "(5.00, 1.00)", "supported"),
        ("maximum[y] - minimum[y]", "2.0", "refuted"),
    ],
)
def test_the_period_and_extremes_of_a_cycle(of, printed, outcome):
    assert verdict(CIRCLE, "number", of, printed, None, scenario="base").verdict == outcome


def test_the_error_of_a_simulation_refutes_no_exact_formula():
    found = verdicts(
        CIRCLE.replace("a = 4, w = 3", "a = 0.01, w = 1.3"),
        claim("formula", "maximum[y]", "sqrt(a)", None, scenario="base"),
        claim("step", None, "maximum[y] <= sqrt(a)", None, scenario="base"),
    )
    assert {v.verdict for v in found} <= {"supported", "undecided"}


def test_a_symbol_of_the_paper_hides_a_word_for_the_cycle():
    model = """
    [model]
    parameters = ["period", "maximum"]
    equations = { x = "period - maximum x" }
    [equilibria.E]
    nonzero = ["x"]
    coordinates = ["minimum^*"]
    """
    found = verdicts(
        model,
        claim("formula", "x maximum", "period"),
        claim("step", None, r"x \mathrm{maximum} = \text{period}"),
        claim("formula", "minimum^*", "period/maximum"),
    )
    assert [v.verdict for v in found] == ["verified"] * 3


def test_a_solution_at_rest_has_no_period():
    assert verdict(BISTABLE, "number", "period", "2", None, scenario="base").verdict == "undecided"


def test_a_wrong_critical_value_tells_when_the_true_one_is_no_hopf_point():
    fold = verdict(ALLEE, "number", "critical[H]", "1.50", scenario="base")
    hopf = verdict(HOLLING, "number", "critical[K]", "4.50", scenario="cycling")
    assert "fold point" in fold.witness.remark
    assert "no Hopf" not in hopf.witness.remark
