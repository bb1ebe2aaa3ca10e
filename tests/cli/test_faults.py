"""An unexpected exception costs one claim, and is named as ours wherever the result shows."""

import json
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import derive
from derive import api
from derive.audit import judge
from derive.audit.impact import consequence
from derive.cli import main
from derive.run import workers

PAPER = """
claims = [
    { id = "right", kind = "formula", at = "E", of = "x", printed = "K" },
    { id = "wrong", kind = "formula", at = "E", of = "jacobian[1,1]", printed = "r" },
    { id = "step", kind = "step", printed = "r + K > r" },
]
[model]
parameters = ["r", "K"]
equations.x = "r*x*(1 - x/K)"
[equilibria.E]
nonzero = ["x"]
"""
PLANTED = "a fault in derive itself (KeyError: 'planted')"


def broken(*_):
    raise KeyError("planted")


@pytest.fixture(autouse=True)
def in_this_process(faults_survived, monkeypatch, tmp_path):
    """A worker process would not see the planted fault."""
    monkeypatch.setattr(workers, "pool", lambda *_: ThreadPoolExecutor(1))
    monkeypatch.setattr(api, "supervised", lambda call: call())
    monkeypatch.chdir(tmp_path)
    Path("paper.toml").write_text(PAPER)


def test_a_fault_in_a_check_spares_the_other_claims_and_exits_4(monkeypatch, capsys):
    monkeypatch.setitem(judge.CHECKS, "step", broken)
    assert main(["check", "paper.toml", "--json"]) == 4
    out, err = capsys.readouterr()
    result = json.loads(out)
    right, wrong, step = result["claims"]
    assert (right["verdict"], wrong["verdict"], wrong["fault"]) == ("verified", "refuted", None)
    assert step["verdict"] == "undecided" and PLANTED in step["fault"]
    assert result["faults"] == [f"claim step: {step['fault']}"]
    assert PLANTED in err and "Traceback" not in err


def test_a_finding_that_could_not_be_weighed_is_not_called_harmless(monkeypatch, capsys):
    monkeypatch.setattr(consequence, "weigh", broken)
    for _ in range(2):  # The report is written, but never counts as current.
        assert main(["report", "paper.toml", "--no-pdf"]) == 4
        assert PLANTED in capsys.readouterr().err
    wrong = json.loads(Path("reports/paper/results.json").read_text())["claims"][1]
    assert (wrong["verdict"], wrong["severity"]) == ("refuted", None)
    findings = Path("reports/paper/findings.md").read_text(encoding="utf-8")
    assert "Faults in derive" in findings and "no conclusion" not in findings


def test_the_api_warns_of_a_fault(monkeypatch):
    monkeypatch.setitem(judge.CHECKS, "step", broken)
    with pytest.warns(RuntimeWarning, match="claim step: a fault in derive"):
        verdicts = derive.judge(derive.load("paper.toml"))
    assert [bool(verdict.fault) for verdict in verdicts] == [False, False, True]
