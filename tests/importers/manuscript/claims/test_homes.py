"""A result is claimed of the system that its passage is about, and of no special case of it."""

from pathlib import Path

import pytest

from derive.document.reading import read_document
from derive.importers.manuscript import read_manuscript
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


RESCALED = r"""\section{Model} Two competitors obey
\begin{equation} x' = r x (1 - x/K) - a x y, \quad y' = s y (1 - y/L) - b x y. \end{equation}
In dimensionless form, and with the bars dropped, they obey
\begin{equation} x' = r x (1 - x) - a x y, \quad y' = y (1 - y) - b x y. \end{equation}
\section{Stability} We study the system (2). """


def jacobian(point, rows):
    return rf"The Jacobian at $E_0 = {point}$ is \[J = \begin{{pmatrix}} {rows} \end{{pmatrix}}.\]"


def test_a_parameter_left_from_before_a_rescaling_is_a_question(audit):
    verdicts = audit(RESCALED + jacobian("(0, 0)", r"r & 0 \\ 0 & s"))
    assert "eq1" not in {verdict.system for verdict in verdicts.values()}
    (asked,) = (verdict for verdict in verdicts.values() if verdict.verdict != "verified")
    assert asked.id.endswith("-22") and "(1) has s, before the rescaling" in asked.question.doubt


@pytest.mark.parametrize("heading", ["", r"\subsection{The boundary} "])
def test_old_symbols_do_not_outweigh_a_citation_of_the_rescaled_system(heading):
    unscaled = jacobian("(K, 0)", r"-r & -a K \\ 0 & s - b K")
    claims = ledger_of(RESCALED + heading + unscaled).proposals
    assert {claim.reading.system.name for claim in claims} == {"eq2"}
    assert any("before the rescaling" in claim.doubt for claim in claims)


def test_a_theorem_in_the_old_parameters_is_listed():
    text = RESCALED + r"\begin{theorem} $E_1 = (1, 0)$ is stable if $b K > 1$. \end{theorem}"
    drafted = read_manuscript(read_document(Path("m.tex"), text), "m.tex")
    assert "condition" not in [claim["kind"] for claim in drafted.tables["claims"]]
    assert any("unknown symbol 'K': b K > 1" in line for line in drafted.closing)


@pytest.mark.parametrize("words", ["We return to the original units. ", "Take the system (1). "])
def test_the_text_may_go_back_to_the_unscaled_system(words):
    unscaled = jacobian("(K, 0)", r"-r & -a K \\ 0 & s - b K")
    claim = ledger_of(RESCALED + words + unscaled).proposals[-1]
    assert (claim.of, claim.holds, claim.reading.system.name) == ("jacobian", True, "eq1")


def test_what_is_true_only_before_a_rescaling_is_neither_borne_out_nor_accused():
    text = r"""\section{Model} Consider \begin{equation} x' = a x - b x^2. \end{equation}
    After rescaling it is \begin{equation} x' = a x - a b x^2 - c x^3. \end{equation}
    \section{Equilibria} The positive equilibrium of the system (2) is $x^* = a/b$."""
    (claim,) = ledger_of(text).proposals
    assert claim.holds is False and claim.evidence == "question"
    assert claim.doubt == "it holds in the system (1), before the rescaling"
