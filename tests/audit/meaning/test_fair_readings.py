"""A slip is reported once, and the typist's notation accuses nobody."""

import pytest

from derive.errors import InputError
from tests.audit.models import HOLLING, HUTCHINSON, claim, paper, verdicts

LINEAR = """
[model]
parameters = ["a", "b", "c", "d"]
[model.equations]
x = "-a x - b y"
y = "c x - d y"
[equilibria.E]
nonzero = []
"""


def outcomes(*claims, model=LINEAR):
    return [verdict.verdict for verdict in verdicts(model, *claims)]


def test_a_slip_is_carried_through_a_line_that_follows_from_it():
    root = "(-a - {0} + sqrt((a - {0})^2 - 4 b c))/2"
    found = verdicts(
        LINEAR,
        claim("formula", "jacobian[2,2]", "-b"),
        claim("equation", "polynomial", "(lambda + a)(lambda + b) + b c", given=["c0"]),
        claim("solution", "polynomial", root.format("b"), given=["c1"]),
        claim("solution", "polynomial", root.format("c"), given=["c1"]),
    )
    assert [v.verdict for v in found] == ["refuted", "verified", "verified", "refuted"]
    assert found[2].causes == ("c0",)
    assert " in  " not in found[0].consequence


def test_a_coefficient_may_be_right_with_a_name_whose_entry_has_the_wrong_sign():
    found = verdicts(
        LINEAR,
        claim("formula", "jacobian[1,2]", "b", name="m"),
        claim("formula", "coefficient[2]", "a d + m c", given=["c0"]),
        claim("formula", "coefficient[2]", "a d + 2 m c", given=["c0"]),
    )
    assert [v.verdict for v in found] == ["refuted", "verified", "refuted"]
    assert not found[1].causes


def test_a_product_after_a_slash_is_read_both_ways_wherever_it_is_typed():
    found = verdicts(
        LINEAR,
        claim("formula", "a/b ln(c)", "(a ln(c))/b"),
        claim("formula", "k", "(a + a c)/b", definitions={"k": "a/b (1 + c)"}),
        claim("formula", "a/b ln(c)", "a ln(c)"),
    )
    assert [v.verdict for v in found] == ["verified", "verified", "refuted"]
    assert "slash in a/b ln(c)" in found[0].remarks[0]


def test_an_index_is_spelled_as_in_the_model_under_either_reading_of_a_slash():
    keys = claim("number", r"K/r critical[\tau]", "1", scenario="base")
    (of,) = paper(HUTCHINSON, keys).claims[0].of
    for tree in (of.tree, of.other):
        assert [n.value for _, n in tree.walk() if n.op == "quantity"] == [("critical", ("tau",))]


def test_a_prime_in_a_step_is_the_rate():
    total = {"definitions": {"N": "e x + y"}, "at": None}
    assert outcomes(
        claim("step", None, "y'/y = e a x/(h + x) - d", at=None),
        claim("step", None, "N'(t) = e r x (1 - x/K) - d y", **total),
        claim("step", None, "N' = e x' - y'", **total),
        model=HOLLING,
    ) == ["verified", "verified", "refuted"]


@pytest.mark.parametrize("printed", ["r' > 0", "k' > 0", "f'(x) > 0", "f'(K/2) = K"])
def test_a_prime_on_a_constant_or_before_an_argument_is_no_rate(printed):
    with pytest.raises(InputError, match=r"unknown symbol|slope"):
        paper(HOLLING, claim("step", None, printed, definitions={"k": "r K", "f": "x^2"}))


def test_a_sign_that_makes_an_estimate_exact_is_a_better_repair_than_reversing_it():
    (found,) = verdicts(LINEAR, claim("step", None, "a (b + c) <= a b - a c", at=None))
    assert "should be plus" in found.repair.description
