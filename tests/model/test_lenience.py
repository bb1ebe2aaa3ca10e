"""Doubtful files that format 1 admits open whole, with a warning and no wrong verdict."""

import pytest

from derive.errors import InputError
from derive.model.loader import loads
from derive.run.pipeline import recheck

LOGISTIC = """
[model]
parameters = ["r", "K", "m", "n", "u"]
equations = { x = "r*x*(1 - x/K)" }
[equilibria.E]
nonzero = ["x"]
[scenarios.s]
parameters = { r = 1, K = 2 }
[[claims]]
id = "sound"
kind = "formula"
at = "E"
of = "x"
printed = "K"
[[claims]]
id = "doubtful"
at = "E"
"""
EMPTY = "\nreadings = [[]]"
UNSTABLE = "kind = 'condition'\nof = 'unstable'\nprinted = 'r > 1'"


@pytest.mark.parametrize(
    ("claim", "warning", "verdict"),
    [
        ("kind = 'formula'\nof = 'x'\nprinted = 'K'" + EMPTY, "empty reading", "verified"),
        ("kind = 'step'\nprinted = 'x = 2 K'" + EMPTY, "empty reading", "refuted"),
        (UNSTABLE + EMPTY, "", "refuted"),
        (UNSTABLE.replace("unstable", "stable") + EMPTY, "", "verified"),
        (
            "kind = 'condition'\nof = 'stable'\nrelation = 'necessary'\nprinted = 'r > 1'" + EMPTY,
            "empty reading",
            "refuted",
        ),
        ("kind = 'behaviour'\nscenario = 's'\nof = 'period 0'", "period 0", "undecided"),
        ("kind = 'formula'\nof = 'minimum'\nprinted = 'K'", "minimum[variable]", "undecided"),
        (
            "kind = 'formula'\nof = 'q'\nprinted = 'K'\n[definitions]\nq = 'minimum'",
            "minimum[variable]",
            "undecided",
        ),
    ],
)
def test_a_doubtful_claim_costs_no_other_its_verdict(claim, warning, verdict):
    paper = loads(LOGISTIC + claim)
    assert len(paper.warnings) == bool(warning) and warning in "".join(paper.warnings)
    assert [each.verdict for each in recheck(paper).verdicts] == ["verified", verdict]


def test_a_word_that_is_no_product_either_keeps_its_error():
    with pytest.raises(InputError, match=r"write maximum\[variable\]"):
        loads(LOGISTIC + "kind = 'formula'\nof = 'maximum'\nprinted = 'K'")


def test_a_variable_may_be_named_like_the_step_of_a_map():
    (warning,) = loads("[model.equations]\n'x_{n+1}' = '1 - x_{n+1}'").warnings
    assert "read as the name of a variable" in warning
    with pytest.raises(InputError, match="a map"):
        loads("[model.equations]\n'x_{n+1}' = '1 - x_n'")
