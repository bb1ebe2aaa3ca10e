"""The claim that the user meant: its model, its x^*, and its premises."""

import pytest

from tests.audit.models import GESTATION, HUTCHINSON, SEIR, claim, paper, verdict, verdicts

UNNAMED = GESTATION.replace("coordinates = ['x^*', 'y^*']\n", "")


@pytest.mark.parametrize(
    ("keys", "delays", "warned"),
    [
        ({"printed": "r tau < 3"}, True, False),
        ({"assume": "tau < 1"}, True, False),
        ({"printed": "q < 3", "definitions": {"q": "2 p", "p": "r tau"}}, True, False),
        ({"printed": "T < 3"}, True, False),
        ({"printed": "r tau < 3", "delays": False}, False, False),
        ({"printed": "r < 3"}, False, True),
    ],
)
def test_a_claim_that_names_a_delay_is_about_the_delayed_model(keys, delays, warned):
    named = claim("formula", "r tau", "tau r", name="T")
    loaded = paper(HUTCHINSON, named, claim("condition", "stable", **keys))
    assert (loaded.claims[1].delays, loaded.claims[1].without_delay) == (delays, not delays)
    assert any("`delays" in warning for warning in loaded.warnings) == warned


def test_one_warning_lists_the_claims_on_which_the_delay_could_bear():
    claims = claim("condition", "exists"), claim("bound", "x", "K"), claim("condition", "stable")
    (warning,) = paper(HUTCHINSON, *claims).warnings
    assert "claims c1, c2 are" in warning


@pytest.mark.parametrize("keys", [{}, {"says": "It attracts."}, {"scenario": "base"}])
def test_the_statement_says_without_delay(keys):
    assert "without delay" in verdict(HUTCHINSON, "condition", "stable", **keys).statement


@pytest.mark.parametrize("star", ["x^*", "x_*", r"x^{\ast}", "x_star", "X"])
def test_a_star_is_the_coordinate_of_the_claims_equilibrium(star):
    model = UNNAMED.replace("[definitions]\n", "[definitions]\nX = 'x^*'\n")
    result = verdict(model, "formula", "jacobian[2,2]", f"e a {star} - d", "E_1")
    assert (result.verdict, result.remarks) == ("verified", ())


def test_a_star_may_still_be_the_interior_equilibriums():
    either, later, neither, own = verdicts(
        UNNAMED,
        claim("formula", "jacobian[2,2]", "e a (K - x^*)", "E_1", name="A"),
        claim("formula", "e a K - d", "A", None),
        claim("formula", "jacobian[2,2]", "e a x^* + d", "E_1"),
        claim("formula", "x^*", "K_0", "E_1"),
    )
    assert "coordinate of E" in either.remarks[0]
    outcomes = [v.verdict for v in (either, later, neither, own)]
    assert outcomes == ["verified", "verified", "refuted", "refuted"]


@pytest.mark.parametrize("symbol", ["x^*", r"\bar{x}", "x_e"])
def test_a_symbol_that_the_file_gives_to_one_equilibrium_may_be_reused_at_another(symbol):
    model = GESTATION.replace("['x^*', 'y^*']", f"['{symbol}', 'y^*']")
    reused, declared, wrong = verdicts(
        model,
        claim("formula", "jacobian[2,2]", f"e a {symbol} - d", "E_1"),
        claim("formula", "jacobian[2,2]", f"e a (K - {symbol})", "E_1"),
        claim("formula", "jacobian[2,2]", f"e a {symbol} + d", "E_1"),
    )
    assert [v.verdict for v in (reused, declared, wrong)] == ["verified", "verified", "refuted"]
    assert "taken at E_1" in reused.remarks[0]
    assert not declared.remarks


def test_a_reused_symbol_verifies_no_comparison_of_two_equilibria():
    model = GESTATION.replace('nonzero = ["x"]\n', "nonzero = ['x']\ncoordinates = ['x_b', '0']\n")
    model = model.replace("[definitions]\n", "[definitions]\nR = 'e a x_b/d'\n")
    results = verdicts(
        model,
        claim("step", None, "x^* >= x_b", "E"),
        claim("step", None, "x >= x_b", "E"),
        claim("formula", "x^*", "x_b", "E"),
        claim("step", None, "R <= 1", "E"),
    )
    assert [v.verdict for v in results] == ["refuted", "undecided", "undecided", "undecided"]


def test_a_numbered_symbol_belongs_to_its_equilibrium():
    model = GESTATION.replace("['x^*', 'y^*']", "['x_2', 'y_2']")
    assert verdict(model, "formula", "jacobian[2,2]", "e a x_2 - d", "E_1").verdict == "refuted"


def test_two_equilibria_may_list_one_symbol():
    model = GESTATION.replace('nonzero = ["x"]\n', "nonzero = ['x']\ncoordinates = ['x^*', '0']\n")
    assert model != GESTATION
    boundary, interior = verdicts(
        model, claim("formula", "x^*", "K", "E_1"), claim("formula", "x^*", "d/(e a)", "E")
    )
    assert [(v.verdict, v.remarks) for v in (boundary, interior)] == [("verified", ())] * 2


def test_a_star_in_the_reproduction_number_may_be_the_disease_free_value():
    printed = "beta sigma S^*/((mu + sigma) (mu + gamma))"
    right, wrong = verdicts(
        SEIR,
        claim("formula", "reproduction_number", printed, None),
        claim("formula", "reproduction_number", f"2 {printed}", None),
    )
    assert (right.verdict, wrong.verdict) == ("verified", "refuted")


def test_every_combination_of_four_slips_is_tried():
    slips = [claim("formula", p, f"2 {p}", None, name=f"A_{k}") for k, p in enumerate("rKad")]
    mixed = claim("formula", "2 r + 2 K + a + d", "A_0 + A_1 + A_2 + A_3", None)
    assert verdicts(GESTATION, *slips, mixed)[-1].causes == ("c0", "c1")


def test_a_theorem_is_not_verified_by_a_mixture_of_slips_and_corrections():
    *_, theorem = verdicts(
        GESTATION,
        claim("formula", "K", "2 K", None, name="A"),
        claim("formula", "2 K_0", "3 K_0", None, name="B"),
        claim("condition", "stable", "A < B", "E_1"),
    )
    assert theorem.verdict == "undecided"


def test_a_claim_is_not_refuted_for_the_error_of_an_undecided_one():
    guess, later, wrong = verdicts(
        GESTATION,
        claim("formula", "x", "d/e", name="A", unsure=True),
        claim("formula", "2 x", "2 A"),
        claim("formula", "2 x", "3 A"),
    )
    assert [v.verdict for v in (guess, later, wrong)] == ["undecided", "undecided", "refuted"]


PREDATION = """
[model]
parameters = ["r", "K", "a", "b", "d"]
equations = { x = "r*x*(1 - x/K) - a*x*y", y = "b*x*y - d*y" }
[equilibria.E]
nonzero = ["x", "y"]
"""


@pytest.mark.parametrize(("printed", "expected"), [("m b y", "verified"), ("2 m b y", "refuted")])
def test_a_name_with_the_wrong_sign_in_a_matrix_may_be_right_in_a_later_line(printed, expected):
    # The entry is -a d/b, and the determinant a d y.
    entry = claim("formula", "jacobian[1,2]", "a d/b", name="m")
    determinant = claim("formula", "coefficient[2]", printed, given=["c0"])
    slip, later = verdicts(PREDATION, entry, determinant)
    assert slip.verdict == "refuted"
    assert later.verdict == expected
    assert ("its names are as printed" in later.method) == (expected == "verified")
