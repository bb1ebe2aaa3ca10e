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
    assert any(map(str.isdigit, reason(explanation))) or "Printed minus" in reason(explanation)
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


def of_last(model, *entries):
    return m.verdicts(model, *entries)[-1].explanation


def test_a_conclusion_is_not_offered_as_its_own_condition():
    assert explained("relation").error.text.startswith("The conclusion $y > 1$ can fail")
    assert "y > 1" not in explained("relation").correct


def test_a_measured_value_is_named_and_is_no_condition():
    false = claim("condition", "speed[tau] < 0", "r > 0", scenario="base", relation="sufficient")
    explanation = of_last(m.HUTCHINSON, false)
    # For Hutchinson's equation with r = 1 the speed is 1/(1 + pi^2/4).
    assert "slope of the root's real part" in explanation.error.text
    assert "$0.2884$, which is not $< 0$" in explanation.error.text
    assert not explanation.correct


def test_a_step_that_gives_a_value_gets_the_true_one():
    false = claim("step", None, "S = 0", at=None, assume="subs(rate(S), I, 0) = 0")
    assert of_last(m.SEIR, false).correct == (r"S = \frac{\Lambda}{\mu}",)


def test_a_truncated_series_is_called_a_polynomial():
    false = claim(
        "formula",
        "a s/(h + s) + r s^2/(h + s)^2",
        "a s/h + (r - a) s^2/h^2",
        at=None,
        positive=["s"],
    )
    error = of_last(m.HOLLING, false).error.text
    assert error == "The formula is a polynomial in $s$, but the exact one divides by $s + h$."


def test_one_of_many_wrong_terms_is_named():
    true = "r^2 x^3 y^2 + a^2 x^2 y^3 + d^2 x^4 y^4 + e^2 x^5 y^5"
    false = claim("formula", true, "r x^3 y^2 + a x^2 y^3 + d x^4 y^4 + e x^5 y^5", at=None)
    error = of_last(m.HOLLING, false).error.text
    assert " in place of " in error
    assert error.endswith("and other terms differ too.")


def test_terms_lost_from_a_derivative_are_written_in_the_deviations():
    true = "(x - x^*) rate(x)/x + (y - y^*)^2 (1 + (x - x^*)^2 (d + e))"
    false = claim("formula", true, "-r (x - x^*)^2/K + (y - y^*)^2", anywhere=True)
    error = of_last(m.GESTATION, false).error.text
    lost = r"\left(d + e\right) (x - x^{*})^{2} (y - y^{*})^{2} - a (x - x^{*}) (y - y^{*})"
    assert error.replace("e + d", "d + e") == f"The formula leaves out ${lost}$."


def test_the_first_line_counts_the_wrong_entries():
    assert explained("matrix").error.text.endswith("; all 4 entries are wrong.")


def test_a_weighted_sum_gets_the_right_names():
    entries = [claim("formula", f"(r + a)^{k}", f"(r + a)^{k}", name=f"Z_{k}") for k in range(2, 7)]
    true, printed = "u (r + a)^6 + v (r + a)^5 + w (r + a)^2", "u Z_2 + v Z_3 + w Z_4"
    explanation = of_last(
        m.HOLLING, *entries, claim("formula", true, printed, positive=list("uvw"))
    )
    assert all(f"Z_{{{k}}}" in explanation.correct[0] for k in (6, 5, 2))


def test_renamed_coordinates_are_not_mixed_with_the_old_names():
    names = {"P": "x^*", "Q": "y^*"}
    false = claim("formula", "x^* y^* + a y^* y^*", "P", definitions=names)
    (correct,) = of_last(m.GESTATION, false).correct
    assert "Q" in correct
    assert "*" not in correct


def test_a_coordinate_that_the_paper_does_not_name_is_written_out():
    false = claim("condition", "stable", at="E_1", delays=False, relation="sufficient")
    explanation = of_last(m.GESTATION, false)
    assert explanation.correct == ("d - K a e > 0",)
    assert r"\tau" not in reason(explanation)


def test_an_arctangent_with_half_turns_is_right_for_every_other_one():
    equations = "[cos(omega tau) + r/K, omega - sin(omega tau)]"
    printed = "(n pi - arctan(K omega/r))/omega"
    keys = {"positive": ["omega"], "integers": ["n"], "assume": "omega^2 + r^2/K^2 = 1"}
    explanation = of_last(
        m.HUTCHINSON, claim("solution", equations, printed, unknown="tau", **keys)
    )
    assert explanation.error.text.startswith("Only every other $n$ gives a solution")


def test_no_crossing_is_shown_by_the_frequency_equation():
    model = """[model]
        parameters = ["a", "b", "tau"]
        delays = ["tau"]
        [model.equations]
        x = "1 - a*x - b*x(t - tau)"
        [equilibria.E]
        nonzero = ["x"]
        [scenarios.base]
        parameters = { a = 2, b = 1, tau = 1 }
    """
    false = claim("condition", "destabilised by delay", relation="sufficient")
    # omega^2 + a^2 - b^2 = 0
    assert r"would need $\omega^{2} + 3 = 0$" in reason(of_last(model, false))


def test_an_existence_condition_in_the_coordinates_gets_the_true_one():
    false = claim("condition", "exists", "y > 1", relation="necessary")
    assert of_last(m.GESTATION, false).correct == ("K a e > d",)


def test_a_point_that_we_chose_is_a_counterexample_and_no_correction():
    model = m.HOLLING.replace("[scenarios.cycling]", "[scenarios.cycling]\nours = true")
    false = claim("behaviour", "stable", scenario="cycling", says="It is stable for large K.")
    explanation = of_last(model, false)
    assert "unstable at scenario cycling, a case of the claim" in explanation.error.text
    assert "should say" not in explanation.remedy.text


def test_values_that_rest_on_a_slip_say_so():
    slip = claim("formula", "3 K_0", "30 K_0", name="Z")
    false = claim("condition", "stable", "K < 20 Z", "E_1", relation="sufficient")
    assert "take c0 as printed" in reason(of_last(m.GESTATION, slip | {"at": "E_1"}, false))


def test_a_scan_along_one_delay_gives_the_others():
    model = """[model]
        parameters = ["r", "tau_1", "tau_2"]
        delays = ["tau_1", "tau_2"]
        [model.equations]
        x = "2 - r*x(t - tau_1) - x(t - tau_2)"
        [equilibria.E]
        nonzero = ["x"]
        [scenarios.base]
        parameters = { r = 2, tau_1 = 2, tau_2 = 0 }
        vary = { tau_1 = [0, 3] }
    """
    remedy = of_last(model, claim("behaviour", "stable", scenario="base")).remedy.text
    assert r"with $\tau_{2} = 0$, as" in remedy
    # The critical delay is 2 pi/(3 sqrt 3).
    assert r"\tau_{1} < 1.2092" in remedy


def test_a_formula_that_is_judged_at_a_scenario_says_where():
    false = claim("formula", "critical[tau]", "pi/r", scenario="base")
    assert of_last(m.HUTCHINSON, false).error.text.startswith("At scenario base, the formula gives")


def test_a_bound_gives_the_values_of_its_own_symbols():
    false = claim("bound", "S + L + I", "Lambda/(mu + s)", at=None, positive=["s"])
    assert "That is with $s = " in reason(of_last(m.SEIR, false))


@pytest.mark.parametrize("name", ["plain", "not real", "never exists", "property itself"])
def test_the_name_of_a_premise_does_not_choose_the_explanation(name):
    slip = claim("formula", "K_0", "d/(2 e a)", at=None, id=name, name="Z")
    empty = claim("condition", "stable", "K < Z/2", delays=False, relation="sufficient")
    last = m.verdicts(m.GESTATION, slip, empty)[-1]
    assert name in last.method
    assert "can never hold where $E$ exists" in last.explanation.error.text
    assert "the conditions can hold" in last.explanation.script
