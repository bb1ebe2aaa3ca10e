"""The error in words, the correction and the reason, against closed forms."""

import pytest

from derive.audit.explanation.sentences import Tex, rounded, say, told_apart
from tests.audit import models as m
from tests.audit.findings import FALSE, finding
from tests.audit.models import claim


def explained(name):
    return finding(name).explanation


def reason(explanation):
    return " ".join(sentence.text for sentence in explanation.reason)


@pytest.mark.parametrize("name", FALSE)
def test_every_kind_is_explained_in_plain_words(name):
    explanation = explained(name)
    assert explanation.error.text.endswith(".")
    assert finding(name).statement[:-1] not in explanation.error.text
    assert explanation.remedy.text.endswith(":") == bool(explanation.correct)
    assert any(map(str.isdigit, reason(explanation))) or "Printed less" in reason(explanation)
    words = " ".join([explanation.error.text, explanation.remedy.text, reason(explanation)])
    for plumbing in ("marked", "z3", "digits", "J_{", "nan", "undefined", "Dummy"):
        assert plumbing not in words


@pytest.mark.parametrize(
    ("name", "error"),
    [
        ("sign", "The sign of the whole formula is wrong."),
        ("terms", r"The formula leaves out the term $d \left(v(t - \tau) - v\right)$."),
        ("function", "In $u(S) B$, $u(S)$ should be $u'(S)$."),
        ("destabilised", "A factor $3$ is missing from $K_{0}$."),
        ("behaviour", "The equilibrium is unstable at these parameters, not stable."),
        ("critical", "The value is $1.571$, not $1.77$."),
        ("no equilibrium", "The condition $K < K_{0}$ can never hold where $E$ exists."),
    ],
)
def test_the_first_line_states_the_error(name, error):
    assert explained(name).error.text == error


@pytest.mark.parametrize(
    ("name", "correct"),
    [
        ("equation", {r"\lambda + r e^{-\lambda \tau} = 0"}),
        ("eigenvalue", {r"\lambda = -r", r"\lambda = K a e - d"}),
        ("exists", {"K > K_{0}"}),
        ("bound", {r"S + L + I \leq \frac{\Lambda}{\mu}"}),
        ("never real", {r"\frac{h d}{a e - d}"}),
    ],
)
def test_the_correction(name, correct):
    assert set(explained(name).correct) == correct


def test_a_critical_delay_gets_its_branch():
    assert explained("branch").correct == (
        r"\tau = \frac{1}{\omega} \left(2 n \pi \pm \arccos\left(-\frac{r}{K}\right)\right)",
        r"\sin(\omega \tau) = \omega",
    )
    assert r"\cos(\omega \tau) = -0.5" in reason(explained("branch"))
    assert "cosine is $0.5$" in reason(explained("branch"))


def test_a_theorem_gets_the_true_interval_and_an_end_of_the_scan_is_no_bound():
    # The Hopf point of the Rosenzweig-MacArthur model is at K = h + 2 x^*.
    assert "is stable exactly for $K < 3$." in explained("stable").remedy.text
    assert r"exactly for $\tau < 1.5708$." in explained("delayed").remedy.text


def test_a_scan_with_delay_is_not_quoted_for_a_claim_without():
    assert "runs from" not in explained("no equilibrium").remedy.text


def test_a_counterexample_is_called_one():
    assert "only the counterexample" in explained("overshoot").remedy.text


def test_contradictory_conditions_are_read_at_the_papers_values():
    assert "contradict each other" in explained("empty interval").error.text
    assert "need $3 < K < 2$" in reason(explained("empty interval"))


def test_a_step_gets_back_only_the_terms_that_matter():
    explanation = m.verdict(m.SEIR, "step", None, "rate(L + I) <= -mu L", None).explanation
    assert explanation.error.text == r"The step drops $\beta S I$, which can be positive."
    assert explanation.correct[0].endswith(r"\le -\mu L + \beta S I")


def test_the_papers_names_are_used_and_no_patch_is_offered():
    entries = [
        claim("formula", "jacobian[1,1]", "-sigma", "O", name="a_{11}"),
        claim("formula", "jacobian[2,2]", "-sigma", "O", name="a_{22}"),
        claim("formula", "jacobian[3,3]", "-beta", "O", name="a_{33}"),
        claim("formula", "a_{11} a_{33}", "a_{11} a_{33}", "O", name="theta"),
        claim("formula", "(a_{11} + a_{33})^2 - 2 theta", "(a_{11} - a_{33})^2", "O"),
    ]
    assert m.verdicts(m.LORENZ, *entries)[-1].explanation.correct == ("a_{11}^{2} + a_{33}^{2}",)


def test_a_claim_that_holds_has_no_explanation():
    assert m.verdict(m.GESTATION, "formula", "x", "K_0").explanation is None


def test_sentences_keep_text_and_formulas_apart():
    sentence = say("a $ and ", Tex("x"), say(Tex("y"), "."))
    assert sentence.parts == ("a $ and ", "x", "", "y", ".")
    assert told_apart(1.913741915, 1.913751) == ("1.91374", "1.91375")
    assert rounded("root 0.23443195 ± 15.783311i in 4.11") == "root 0.2344 ± 15.78i in 4.11"
