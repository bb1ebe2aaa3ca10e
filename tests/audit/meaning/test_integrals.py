"""Integrals over the real line, against their closed forms."""

import pytest

from tests.audit.models import GESTATION, verdict


def judged(kind, of, printed):
    return verdict(GESTATION, kind, of, printed, None, scenario="base", free=["w"])


@pytest.mark.parametrize(
    ("integrand", "value"),
    [
        ("1/(w^2 + K^2)", "pi/3"),
        ("1/((w - 5)^2 + d^2)", "2 pi"),
        ("1/(w^2 + 10^16)", "pi/10^8"),
        ("1/(w^2 + 10^-24)", "pi 10^12"),
        ("1/((w - 5)^2 + 10^-12)", "pi 10^6"),
        ("exp(-w^2)", "sqrt(pi)"),
        ("w/(1 + w^4)", "0"),
        ("exp(-abs(w))/sqrt(abs(w))", "2 sqrt(pi)"),
        ("tanh(w)^2/cosh(w)^2", "2/3"),
        ("1/(1 + i w)^2 + 1/(1 + w^2)", "pi"),
    ],
)
def test_a_convergent_integral_has_its_closed_form(integrand, value):
    result = judged("number", f"integral({integrand}, w)", value)
    assert result.verdict == "verified"
    assert "7 digits" in result.method


@pytest.mark.parametrize("kind", ["formula", "number"])
def test_a_wrong_value_is_refuted_to_the_digits_that_were_computed(kind):
    result = judged(kind, "integral(1/(w^2 + K^2), w)", "1.1")
    assert result.verdict == "refuted"
    assert "7 digits" in result.method


@pytest.mark.parametrize(
    "integrand",
    [
        "r/w^2",
        "exp(-w^2)/w",
        "1/(w - K)^2",
        "1/(w^2 - 2)",
        "1/(w^2 - 2 w + 1)",
        "1/((w - 10^9) (1 + w^2))",
        "exp(-w^2) + 10^-12/(w - 1.7)^2",
        "1/(exp(w^2) - 2)",
        "1/sqrt(w^2 + K^2)",
        "exp(w)",
    ],
)
def test_a_pole_or_a_slow_tail_makes_an_integral_diverge(integrand):
    integral = f"integral({integrand}, w)"
    assert judged("formula", "K", integral).witness.printed_value == "a divergent integral"
    assert judged("number", integral, "7").witness.true_value == "a divergent integral"


@pytest.mark.parametrize("integrand", ["sin(w)/w", "sqrt(1 - w^2)", "(1 + w^2)^(-0.51)"])
def test_an_integral_beyond_the_method_is_left_open(integrand):
    assert judged("number", f"integral({integrand}, w)", "7").verdict == "undecided"


def test_a_divergent_integral_is_not_refuted_against_itself():
    assert judged("formula", "integral(1/w^2, w)", "integral(1/w^2, w)").verdict == "undecided"
