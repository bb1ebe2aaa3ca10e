"""A witness can occur, is plain, is fair to each equilibrium, and is never rounding noise."""

import cmath
import math
from dataclasses import replace

import numpy as np
import pytest
import sympy as sp

from derive.audit.implication import by_sides, implication
from derive.audit.judge import Judge
from derive.audit.sampling.ties import is_tie
from derive.audit.sampling.witness import holds_at_another_equilibrium, precise_point
from derive.notation.atoms import Relation
from tests.audit.models import HOLLING, HUTCHINSON, claim, paper, verdict

HARVEST = """
[model]
parameters = ["h"]
[model.equations]
x = "x*(1 - x) - h"
[equilibria.E]
nonzero = ["x"]
[scenarios.base]
parameters = { h = 0.16 }
"""
NO_SCENARIO = HOLLING[: HOLLING.index("[scenarios")]
UNDELAYED = HUTCHINSON.replace("tau = 1 }", "tau = 0 }")


def harvest():
    case = Judge(paper(HARVEST), {}).case
    space = case.space(case.paper.equilibria[0])
    return case, space, *space.model.parameters, *space.coordinates


def point_at(h, x):
    """The equilibrium near x, confirmed, with the symbols for h and x."""
    case, space, *symbols = harvest()
    values = {s: np.array([value]) for s, value in zip(symbols, (h, x), strict=True)}
    return precise_point(space, case.sampler.sample(space).take([-1]).with_values(values)), *symbols


def judged(*args, **keys):
    return Judge(paper(HARVEST, claim(*args, **keys)), {})("c0")


def test_a_point_is_solved_to_many_digits():
    point, _, x = point_at(0.1, 0.9)
    root = (1 + sp.sqrt(sp.Rational(3, 5))) / 2
    assert point.value(x - root) == 0
    assert point.value(x - root + sp.Rational(1, 10**20)) == pytest.approx(1e-20, rel=1e-6, abs=0)


def test_noise_is_no_difference_and_cannot_be_divided_by():
    point, h, x = point_at(0.1, 0.9)
    noise = x - x**2 - h
    assert not any(point.holds(Relation(noise, op)) for op in ("<", ">", "!="))
    assert math.isnan(point.value(1 / noise))


def test_a_term_that_both_precisions_lose_makes_no_difference():
    point, h, _ = point_at(0.1, 0.9)
    nearly_one = sp.exp(2000 * h) * sp.log(1 + sp.exp(-2000 * h))
    assert not point.holds(Relation(nearly_one, "<", sp.S.Half))


def test_only_exact_equality_is_a_tie():
    point, h, x = point_at(0.16, 0.8)
    assert is_tie(point, x - 5 * h)
    assert not is_tie(point, x - 5 * h + sp.exp(-10000 * h))


@pytest.mark.parametrize("scenario", [None, "base"])
def test_a_claim_that_holds_at_one_of_two_equilibria_says_at_which(scenario):
    judgement = judged("condition", "stable", scenario=scenario)
    assert judgement.holds
    (remark,) = judgement.remarks
    assert "one of the 2 equilibria" in remark
    assert "at h = 0.16, at x = 0.8 but not at x = 0.2" in remark


def test_a_formula_for_one_root_is_verified_for_that_root():
    judgement = judged("formula", "x", "(1 - sqrt(1 - 4 h))/2")
    assert judgement.outcome == "verified"
    assert "at x = 0.2 but not at x = 0.8" in judgement.remarks[0]


@pytest.mark.parametrize(
    "printed", ["x > 0.52", "x > 0.5001", "x < h + 0.2499", ["x > 1/2", "x < 1/2"]]
)
def test_a_claim_that_fails_at_both_equilibria_somewhere_is_refuted(printed):
    assert judged("step", None, printed).outcome == "refuted"


def test_a_claim_about_every_equilibrium_is_refuted_by_one():
    case, space, _, x = harvest()
    larger = [Relation(x, ">=", sp.S.Half)]
    assert implication(case, space, larger, by_sides).holds
    every = implication(case, replace(space, every_equilibrium=True), larger, by_sides)
    assert every.witness.state == {"x": pytest.approx(0.2)}


def test_another_equilibrium_has_its_own_solution_of_the_hypotheses():
    case, space, _, x = harvest()
    u = sp.Symbol("u", positive=True)
    space = space.given(Relation(u, "=", 2 * x))
    points = case.sampler.sample(space)
    point = precise_point(space, points.where([Relation(u, "<", sp.S.One)]).take([0]))
    assert holds_at_another_equilibrium(point, lambda other: other(u)[0] > 1)
    assert not holds_at_another_equilibrium(point, lambda other: other(u)[0] > 2)
    every = replace(point, space=replace(space, every_equilibrium=True))
    assert not holds_at_another_equilibrium(every, lambda _: True)


def test_without_a_scenario_a_witness_has_small_whole_numbers():
    witness = verdict(NO_SCENARIO, "formula", "jacobian[2,1]", "e a y/(h + x)^2").witness
    assert set(witness.parameters.values()) <= {1, 2, 3, 4, 5}


def test_past_and_present_differ_only_with_a_positive_delay():
    witness = verdict(UNDELAYED, "formula", "linearisation[1]", "-r u", perturbations=["u"]).witness
    assert witness.parameters["tau"] > 0
    assert witness.others["u"] != witness.others["u(t - tau)"]


def test_past_and_present_agree_in_a_scenario_without_delay():
    keys = {"perturbations": ["u"], "scenario": "base"}
    assert verdict(UNDELAYED, "formula", "linearisation[1]", "-r u", **keys).verdict == "verified"


def test_a_formula_with_a_frequency_is_tried_at_a_hopf_point():
    of, printed = "subs(characteristic, lambda, i w)", "i w + r exp(i w tau)"
    witness = verdict(UNDELAYED, "formula", of, printed, positive=["w"]).witness
    r, tau, w = witness.parameters["r"], witness.parameters["tau"], witness.others["w"]
    assert (r, w, tau) == pytest.approx((1, 1, math.pi / 2))
    assert witness.printed_value == pytest.approx(1j * w + r * cmath.exp(1j * w * tau))


def test_a_formula_that_holds_only_at_hopf_points_says_so():
    refuted = verdict(HUTCHINSON, "formula", "r exp(-i w tau)", "-i w", positive=["w"])
    assert refuted.verdict == "refuted" and "holds at the Hopf points" in refuted.method
