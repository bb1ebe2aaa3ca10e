"""The least edit that makes a formula right, or else the correct formula."""

import pytest

from tests.audit.models import ALLEE, GESTATION, HOLLING, VIRUS, claim, verdict, verdicts


@pytest.mark.parametrize(
    ("of", "printed", "description"),
    [
        ("jacobian[1,1]", "-r x/K - a x y/(h + x)^2", "sign before the second term should be plus"),
        ("jacobian[2,1]", "e a y/(h + x)^2", "A factor h is missing"),
        ("jacobian[2,1]", "e a h y/(h + x)^3", "exponent 3 of the marked part should be 2"),
        ("jacobian[1,2]", "-a x/(K + x)", "The marked K should be h"),
        ("x", "h d/(e a)", "The term - d is missing"),
        ("jacobian[1,1]", "r - r x/K - a h y/(h + x)^2", "A factor 2 is missing"),
    ],
)
def test_the_smallest_repair_is_named_and_is_itself_verified(of, printed, description):
    repair = verdict(HOLLING, "formula", of, printed).repair
    assert description in repair.description
    assert verdict(HOLLING, "formula", of, repair.latex).verdict == "verified"


def test_a_reversed_inequality_is_repaired():
    result = verdict(GESTATION, "condition", "exists", "K < K_0")
    assert result.repair.description == "The inequality should be reversed."


def test_a_formula_beyond_repair_still_gets_the_correct_one():
    result = verdict(GESTATION, "formula", "coefficient[2]", "r^2 + K a + e^3 d")
    assert result.repair is None
    assert verdict(GESTATION, "formula", "coefficient[2]", result.correct).verdict == "verified"


def test_a_divisor_too_long_to_say_is_marked():
    repair = verdict(HOLLING, "formula", "jacobian[1,2]", "-(d/e)/(h + K)").repair
    assert repair.description == "The marked divisor should not be there."


INFECTION = VIRUS.replace("[model.equations]", 'infected = ["y", "v"]\n[model.equations]') + (
    '[definitions]\nR_0 = "s*beta*k*exp(-m*tau)/(d*a*u)"\n'
)


@pytest.mark.parametrize(
    ("wrong", "factor"),
    [
        (claim("formula", "reproduction_number", "s beta k/(d a u)", None), "exp(-m tau)"),
        (claim("formula", "x", "a u/(beta k)"), "exp(m tau)"),
        (claim("condition", "exists", "s beta k > d a u"), "exp(-m tau)"),
    ],
)
def test_a_missing_survival_factor_is_named(wrong, factor):
    _, result = verdicts(INFECTION, claim("formula", "reproduction_number", "R_0", None), wrong)
    assert result.repair.description.startswith(f"A factor {factor} is missing")


@pytest.mark.parametrize(
    ("of", "printed", "at"),
    [
        ("jacobian[1,1]", "e d a", "E"),  # a factor that cancels what is printed
        ("x", "r", "E"),  # K_0, whose value is the answer
        ("jacobian[2,1]", "e a K", "E_1"),  # y, which is zero
        ("jacobian[2,2]", "a", "E"),  # a - a
    ],
)
def test_a_circular_or_trivial_edit_is_no_repair(of, printed, at):
    results = verdicts(
        GESTATION,
        claim("formula", "K_0", "K_0", at),
        claim("formula", of, printed, at),
    )
    assert (results[-1].verdict, results[-1].repair) == ("refuted", None)
    assert results[-1].correct


def test_a_symbol_that_should_be_a_factor_already_there_raises_its_power():
    result = verdict(HOLLING, "formula", "h^3 + a h^2", "d h^2 + a h^2", None)
    assert result.repair.description == "The marked d h^2 should be h^3."


def test_a_bare_zero_gets_the_correct_formula_and_no_repair():
    result = verdict(HOLLING, "formula", "-a h", "0", None)
    assert result.repair is None
    assert "0" not in result.correct


def test_a_coordinate_is_not_its_own_correction():
    single = verdict(GESTATION, "formula", "y", "1")
    assert verdict(GESTATION, "formula", "y", single.correct).verdict == "verified"
    assert "y" not in single.correct
    assert verdict(ALLEE, "formula", "x", "1").correct is None


def root(printed, **keys):
    return claim("solution", "a z^2 - 4 z + 4", printed, None, unknown="z", **keys)


def test_a_repair_says_when_it_repeats_the_root_beside_it():
    lower, slip = "(4 - sqrt(16 - 16 a))/(2 a)", "(4 - sqrt(16 + 16 a))/(2 a)"
    keys = {"assume": "a < 1", "place": 7}
    _, beside = verdicts(HOLLING, root(lower, **keys), root(slip, **keys))
    assert "printed beside it" in beside.repair.description
    _, restated = verdicts(HOLLING, root(lower, assume="a < 1", place=3), root(slip, **keys))
    assert restated.repair.description == "The sign before the marked term should be minus."


def test_a_repair_says_when_another_root_is_as_near():
    (result,) = verdicts(HOLLING, root("-(2 sqrt(1 - a) + 2)/a", assume="a < 1"))
    assert "another solution" in result.repair.description
