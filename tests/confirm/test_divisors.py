"""A scenario in which a general formula divides by zero gets a warning."""

import pytest

from derive.confirm import confirm
from derive.model.loader import loads
from derive.report.composition import compose
from derive.result import Result
from derive.symbolic.derivation import derivation
from tests.epidemics import model


def result_of(source):
    paper = loads(source)
    derived = derivation(paper)
    return Result(paper, derived, confirm(paper, derived, {}), {})


@pytest.mark.parametrize(
    ("numbers", "rate", "more", "divisors"),
    [
        ("r=1 c=0", "r*x - c*x^2", "", ["c"]),
        ("r=1 c=2", "r*x - c*x^2", "", []),
        ("r=0 c=2", "r*x - c*x^2", "", []),
        ("r=1 c=0", "r - c*x", "domain = 'real'\nreal = ['c']", ["c"]),
        ("r=0.1 c=0.1", "1 + r*x - c*x", "", ["c - r"]),
    ],
)
def test_only_a_divisor_that_vanishes_is_named(numbers, rate, more, divisors):
    result = result_of(model(numbers, {"x": rate}, "", more=more))
    assert [str(zero.divisor) for zero in result.confirmation.zero_divisors] == divisors
    assert len(result.warnings) == len(divisors)


def test_an_epidemic_without_deaths_is_flagged_in_the_terminal_and_the_report():
    equations = {"S": "A - b*S*I - m*S", "I": "b*S*I - (m + g)*I"}
    result = result_of(model("A=1 b=1 m=0 g=0.1", equations, "I"))
    (warning,) = result.warnings
    assert warning.startswith("scenario base: The general formulas for E_")
    assert "R0 divide by m, which is 0 here" in warning
    assert "which is 0 at" in str(compose(result).blocks)
