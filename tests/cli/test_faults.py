"""An unexpected exception costs one claim or step, and every output names it as ours."""

import json
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import derive
from derive import api
from derive.audit import judge
from derive.audit.impact import consequence
from derive.cli import main
from derive.confirm import confirmation
from derive.errors import CrossCheckError
from derive.run import drafts, workers
from derive.run.jobs import run_one
from derive.run.pipeline import rechecking
from derive.symbolic import analysis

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


def disagree(*_, **__):
    raise CrossCheckError("planted")


class InThisProcess(ThreadPoolExecutor):
    def steps(self):
        return []


@pytest.fixture(autouse=True)
def in_this_process(faults_survived, monkeypatch, tmp_path):
    """A worker process would not see the planted fault."""
    monkeypatch.setattr(workers, "Pool", InThisProcess)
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


def test_a_fault_on_a_premise_that_was_not_asked_for_is_reported(monkeypatch):
    later = '{ id = "later", kind = "formula", of = "r", printed = "r", given = ["step"] },\n]'
    Path("paper.toml").write_text(PAPER.replace("\n]", f"\n{later}"))
    monkeypatch.setitem(judge.CHECKS, "step", broken)
    (fault,) = run_one(rechecking(derive.load("paper.toml"), ["later"]), None).faults
    assert PLANTED in fault and "on claim step" in fault


def test_the_api_warns_of_a_fault(monkeypatch):
    monkeypatch.setitem(judge.CHECKS, "step", broken)
    with pytest.warns(RuntimeWarning, match="claim step: a fault in derive"):
        verdicts = derive.judge(derive.load("paper.toml"))
    assert [bool(verdict.fault) for verdict in verdicts] == [False, False, True]


@pytest.mark.parametrize(
    ("module", "function", "stage"),
    [
        (analysis, "stability", "the derivation (stability)"),
        (analysis, "local_facts", "the derivation (between its steps)"),
        (confirmation, "at_sample", "the confirmation (broken)"),
        (confirmation, "random_samples", "the confirmation (between its steps)"),
        (confirmation, "confirm_responses", "the confirmation (responses)"),
    ],
)
def test_a_fault_in_a_step_spares_the_other_results(module, function, stage, monkeypatch, capsys):
    monkeypatch.setattr(module, function, broken)
    assert main(["check", "paper.toml", "--json"]) == 4
    out, err = capsys.readouterr()
    result = json.loads(out)
    assert [claim["verdict"] for claim in result["claims"]] == ["verified", "refuted", "verified"]
    assert result["faults"] == [f"{stage}: {PLANTED}"]
    assert PLANTED in err


def test_a_report_without_claims_names_a_fault_and_keeps_the_numbers(monkeypatch):
    model = PAPER[PAPER.index("[model]") :]
    Path("paper.toml").write_text(model + "[scenarios.base]\nparameters = { r = 1, K = 7 }\n")
    monkeypatch.setattr(analysis, "local_facts", broken)
    assert main(["report", "paper.toml", "--no-pdf"]) == 4
    assert "On the derivation" in Path("reports/paper/report.tex").read_text(encoding="utf-8")
    result = json.loads(Path("reports/paper/results.json").read_text())
    assert len(result["scenarios"]["base"]["equilibria"]) == 2


def test_a_disagreement_of_two_methods_ends_the_run(monkeypatch, capsys):
    monkeypatch.setattr(confirmation, "at_sample", disagree)
    assert main(["check", "paper.toml"]) == 3
    assert not capsys.readouterr().out


MANUSCRIPT = r"""
Consider the model
$$\frac{dx}{dt} = r x (1 - x/K) - h x.$$
Its positive equilibrium is $x^* = K (1 - h/r)$. We take $r = 2$, $K = 7$, $h = 0.5$.
"""


def checked_draft(capsys):
    Path("paper.md").write_text(MANUSCRIPT)
    status = main(["check", "paper.md", "--json"])
    out, err = capsys.readouterr()
    return status, json.loads(out), err


@pytest.mark.parametrize(
    ("module", "function"), [(analysis, "stability"), (confirmation, "at_sample")]
)
def test_a_disagreement_costs_a_draft_its_derivation_alone(module, function, monkeypatch, capsys):
    monkeypatch.setattr(module, function, disagree)
    status, result, err = checked_draft(capsys)
    assert status == 3 and "two of our own methods disagree" in err
    assert [claim["verdict"] for claim in result["claims"]] == ["verified"]
    assert main(["report", "paper.md", "--no-pdf"]) == 3
    assert "methods disagree" in Path("reports/paper/report.tex").read_text(encoding="utf-8")


def test_a_disagreement_on_a_drafted_claim_leaves_it_undecided(monkeypatch, capsys):
    monkeypatch.setitem(judge.CHECKS, "formula", disagree)
    status, result, _ = checked_draft(capsys)
    assert (status, [claim["verdict"] for claim in result["claims"]]) == (3, ["undecided"])


def test_a_drafted_parameter_set_that_is_refused_is_left_out(monkeypatch, capsys):
    def refuse(*_):
        raise derive.InputError("planted")

    monkeypatch.setattr(drafts, "study", refuse)
    status, result, err = checked_draft(capsys)
    assert (status, result["scenarios"]) == (0, {})
    assert "scenario set_1 is left out: planted" in err
    assert main(["report", "paper.md", "--no-pdf"]) == 0
