"""Short manuscripts, each of a kind that is easily misread. Each states its right outcome."""

from pathlib import Path

import pytest

from derive.importers import draft

CASES = Path(__file__).parent / "cases"


def labels(verdicts, outcome):
    """The ids without their places."""
    return {id.partition("-")[2] for id, v in verdicts.items() if v.verdict == outcome}


@pytest.mark.parametrize(
    ("name", "verified", "refuted"),
    [
        ("conditional-macro.tex", "E_1 J", ""),
        ("digit-in-exponent.tex", "E_1 J", ""),
        ("spaced-prime.tex", "E_1 J", ""),
        ("superscript-infinity.tex", "E_1 J", ""),
        ("eigenvalue-set.tex", "E_1 J root root-2", ""),
        ("equilibrium-forms.tex", "A B J", ""),
        ("french.tex", "11 12 22 point J", "21"),
        ("hypothesis-becomes-assumption.tex", "stable unstable", ""),
        ("mixed-row-becomes-parameter.md", "p", ""),
        ("numbers-judged-in-general.tex", "point", ""),
        ("latex-without-dollars.md", "x", ""),
        ("opposite-assumption.md", "", "y"),
        ("proof-system-taken.tex", "E_1", ""),
        ("second-system-unseen.md", "characteristic", ""),
        ("special-case-becomes-definition.tex", "12 21", "11 22"),
        ("stray-symbol.tex", "21 22", "11"),
        ("subblock-eigenvalues-false-accusation.md", "", ""),
        ("total-as-parameter.tex", "J", ""),
        ("two-models.tex", "x E_0 J", "y"),
        ("unicode-maths.md", "x y", ""),
        ("unicode-results-unlisted.md", "J", "x"),
        ("unsure-hides-error.tex", "x", "y"),
        ("variants-of-one-model.md", "E_1 E_2 J", ""),
    ],
)
def test_the_outcome_is_the_stated_one(audit, name, verified, refuted):
    verdicts = audit(CASES / name)
    assert labels(verdicts, "verified") >= set(verified.split())
    assert labels(verdicts, "refuted") == set(refuted.split())
    assert not labels(verdicts, "vacuous")


def test_named_partial_derivatives_are_entries_of_the_jacobian(audit):
    assert "characteristic" in labels(audit(CASES / "partials-as-symbols.tex"), "verified")


def test_a_stray_symbol_is_named_with_its_likely_reading(audit):
    (finding,) = (v for v in audit(CASES / "stray-symbol.tex").values() if v.is_finding)
    assert "n is defined nowhere; with eta for n" in finding.method


def test_a_case_that_is_left_aside_defines_nothing():
    drafted = draft(CASES / "excluded-case-becomes-definition.md", "")
    assert not drafted.tables["definitions"] and not drafted.tables["claims"]
    assert any("unknown symbol 'l_1'" in line for line in drafted.closing)


@pytest.mark.parametrize(("rate", "outcome"), [("g + m", "verified"), ("g - m", "refuted")])
def test_a_reproduction_number_may_carry_the_number_of_its_system(audit, rate, outcome):
    verdicts = audit(
        r"""\begin{equation} S' = m - b S I - m S, \quad I' = b S I - (g + m) I \tag{2.1}
        \end{equation} The disease has the basic reproduction number
        \[ R_0^{(2.1)} = \frac{b}{RATE}. \]""".replace("RATE", rate)
    )
    assert [verdict.verdict for verdict in verdicts.values()] == [outcome]
