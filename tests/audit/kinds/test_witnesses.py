"""What a refutation shows: its witness and its diagnosis."""

import numpy as np
import pytest

from tests.audit.models import GESTATION, HOLLING, HUTCHINSON, claim, verdict, verdicts


def test_a_witness_is_an_equilibrium_at_which_anyone_can_see_the_difference():
    witness = verdict(HOLLING, "formula", "jacobian[2,1]", "e a y/(h + x)^2").witness
    r, k, a, h, e, d = (witness.parameters[name] for name in "rKahed")
    x, y = witness.state["x"], witness.state["y"]
    assert x == pytest.approx(h * d / (e * a - d))
    assert y == pytest.approx(r * (1 - x / k) * (h + x) / a)
    assert witness.printed_value == pytest.approx(e * a * y / (h + x) ** 2)
    assert witness.true_value == pytest.approx(e * a * h * y / (h + x) ** 2)
    assert witness.printed_value != pytest.approx(witness.true_value)


def test_the_papers_own_parameters_are_the_first_witness():
    witness = verdict(GESTATION, "formula", "y", "r/a").witness
    assert (witness.scenario, witness.printed_value) == ("base", 1)
    assert witness.true_value == pytest.approx(2 / 3)


def test_a_witness_against_stability_has_an_unstable_jacobian():
    witness = verdict(HOLLING, "condition", "stable", "K > h", relation="sufficient").witness
    r, k, a, h, e, _ = (witness.parameters[name] for name in "rKahed")
    x, y = witness.state["x"], witness.state["y"]
    slope = a * h * y / (h + x) ** 2
    jacobian = [[r - 2 * r * x / k - slope, -a * x / (h + x)], [e * slope, 0]]
    assert k > h and np.linalg.eigvals(jacobian).real.max() > 0


def test_the_wrong_branch_of_an_inverse_function_is_named():
    model = HUTCHINSON.replace("r*x*(1 - x(t - tau)/K)", "1 - K*x - r*x(t - tau)")
    keys = {"unknown": "tau", "assume": "r > K", "definitions": {"w": "sqrt(r^2 - K^2)"}}
    of = "subs(characteristic, lambda, i w)"
    right, wrong = verdicts(
        model,
        claim("solution", of, "arccos(-K/r)/w", **keys),
        claim("solution", of, "arctan(-w/K)/w", **keys),
    )
    assert right.verdict in ("verified", "supported")
    assert wrong.verdict == "refuted" and "wrong branch" in wrong.diagnosis
