"""Every output says what qualifies a claim that holds."""

import json
from dataclasses import replace

import pytest

import derive
from derive import report
from derive.cli import summary
from derive.report.output import note
from derive.run.results_json import result_json
from tests.audit.models import HUTCHINSON, claim, paper

REMARK = "it holds at the upper equilibrium only"


@pytest.fixture(scope="module")
def result():
    model = HUTCHINSON.partition("[scenarios")[0]
    plain = derive.analyse(paper(model, claim("condition", "stable")))
    verdict = plain.audit.verdicts[0]
    method = f"{verdict.method}; {REMARK}"
    qualified = replace(verdict, provisos=("r > K",), remarks=(REMARK,), method=method)
    return replace(plain, audit=replace(plain.audit, verdicts=(qualified,)))


@pytest.mark.parametrize(
    "output",
    [
        summary.of_result,
        lambda result: summary.of_claims(result.audit),
        note,
        report.html,
        lambda result: report.verdict_html(result.audit.verdicts[0]),
    ],
)
def test_in_words(result, output):
    words = " ".join(output(result).split())
    assert "provided that" in words
    assert "without delay" in words
    assert "holds at the upper equilibrium only" in words


def test_in_json(result):
    (written,) = json.loads(result_json(result))["claims"]
    assert written["provisos"] == ["r > K"]
    assert written["remarks"] == [REMARK]
    assert written["without_delay"]
