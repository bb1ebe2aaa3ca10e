"""A result is claimed of the system that its passage is about, and of no special case of it."""

from pathlib import Path

from derive.document.reading import read_document
from derive.importers.manuscript.drafting import recognised

SIS = r"""\section{Model} Consider the model
\begin{equation} S' = \mu - \beta S I - \mu S + \gamma I, \quad
I' = \beta S I - (\mu + \gamma + \alpha) I \end{equation}
"""
WITHOUT_ALPHA = r"The endemic equilibrium has $S^* = (\mu + \gamma)/\beta$."


def ledger_of(text):
    return recognised(read_document(Path("m.tex"), text))


def test_a_parameter_is_zero_until_a_formula_has_it_again():
    aside = r"Others have $\alpha = 0$. "
    (claim,) = ledger_of(SIS + aside + WITHOUT_ALPHA).proposals
    assert claim.holds and claim.reading.ties
    going_on = r"Our total obeys $N' \le \mu - \alpha I$. "
    claim = ledger_of(SIS + aside + going_on + WITHOUT_ALPHA).proposals[0]
    assert claim.of == "S" and claim.holds is False and not claim.reading.ties


def test_a_slip_in_the_term_of_a_parameter_is_not_hidden_by_its_zero():
    wrong = r"The endemic equilibrium has $S^* = (\mu + \gamma - \alpha)/\beta$."
    (claim,) = ledger_of(SIS + r"Others have $\alpha = 0$. " + wrong).proposals
    assert claim.holds is False


def test_what_fits_only_a_simpler_system_is_listed():
    ledger = ledger_of(SIS.replace(r" + \alpha", "") + SIS + WITHOUT_ALPHA)
    assert not ledger.proposals
    assert "it fits eq1, but the passage seems to be about eq2" in ledger.reasons.values()


def test_a_passage_that_cites_a_refused_system_is_not_about_the_last_one():
    refused = SIS.replace(r"\gamma I,", r"\int_0^\infty I(t - s) ds,")
    analysis = r"""\section{Analysis} We turn to the model (NUMBER).
    The endemic equilibrium has $S^* = (\mu + \gamma + \alpha)/\beta$.

    \textbf{Theorem 1.} The endemic equilibrium is stable if $\beta > \mu + \gamma + \alpha$."""
    formula, theorem = ledger_of(refused + SIS + analysis.replace("NUMBER", "2")).proposals
    assert theorem.of == "stable" and "note" not in formula.keys
    (formula,) = ledger_of(refused + SIS + analysis.replace("NUMBER", "1")).proposals
    assert "stands in for (1)" in formula.keys["note"]
