"""What a model does in one scenario."""

from derive.audit.judge import Judge
from tests.audit.models import ALLEE, GESTATION, HOLLING, claim, paper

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
