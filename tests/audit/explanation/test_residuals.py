"""An expression that should vanish is given its value, which is no correction."""

import pytest

from derive.audit.auditor import audit
from derive.cli.verdict_summary import verdict_lines
from derive.report.notation import Notation
from derive.report.referee.findings import finding
from tests.audit.models import claim, paper

MODEL = """
[model]
parameters = ["r", "d"]
equations = { x = "-r*x", y = "r*x - d*y" }
[equilibria.E]
nonzero = []
"""


def judged(of, printed="0", **keys):
    typed = paper(MODEL, claim("formula", of, printed, **keys))
    (verdict,) = audit(typed, {}).verdicts
    assert verdict.verdict == "refuted"
    return verdict, [side.title for side in finding(Notation(typed), verdict).sides]


@pytest.mark.parametrize(
    ("solution", "value"), [("r (exp(-r u) + exp(-d u))/d", r"\frac{2 r}{d}"), ("r + u", "r")]
)
def test_the_value_is_not_passed_off_as_a_correction(solution, value):
    verdict, titles = judged("subs(X, u, 0)", positive=["u"], definitions={"X": solution})
    explanation = verdict.explanation
    assert explanation.error.text == "The expression that should vanish does not."
    assert explanation.remedy.text == "Its value, which is no correction of the paper, is:"
    assert explanation.correct == (value,)
    assert verdict.repair is None and explanation.script
    assert titles == ["Printed", "Derived"]
    labels = [line.split()[0] for line in verdict_lines(verdict)]
    assert "derived:" in labels and "correct:" not in labels


@pytest.mark.parametrize(
    ("of", "keys"), [("jacobian[2,1]", {}), ("diff(r*u, u)", {"name": "c", "positive": ["u"]})]
)
def test_a_quantity_that_is_printed_as_zero_is_still_corrected(of, keys):
    verdict, _ = judged(of, **keys)
    assert verdict.explanation.remedy.text == "It should read:"
    assert verdict.explanation.correct == ("r",)
