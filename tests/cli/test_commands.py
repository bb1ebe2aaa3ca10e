import io
import json
import os
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

from derive.cli import main
from derive.cli.arguments import parser
from derive.errors import CrossCheckError

PAPER = r"""
title = "Logistic growth \u001b[31m"

[model]
parameters = ["r", "K", "tau"]
delays = ["tau"]
equations.x = "r*x*(1 - x(t - tau)/K)"

[equilibria.E]
nonzero = ["x"]

[scenarios.base]
parameters = { r = 2, K = 3, tau = 0.5 }
vary = { tau = [0, 1] }

[[claims]]
id = "level"
kind = "formula"
at = "E"
of = "x"
printed = "K"

[[claims]]
id = "onset"
kind = "number"
scenario = "base"
at = "E"
of = "critical[tau]"
printed = "0.7854"
"""
WRONG = (
    '[[claims]]\nid = "slope"\nkind = "formula"\nat = "E"\nof = "jacobian[1,1]"\nprinted = "r"\n'
)
HALF_PI = 1.5707963267948966


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("right.toml").write_text(PAPER)
    Path("wrong.toml").write_text(PAPER + WRONG)
    Path("model.ode").write_text("par r=2\nx'=r*x*(1-x)\n")

    def call(command):
        others = set(psutil.Process().children())
        status = main(command.split())
        assert set(psutil.Process().children()) <= others
        return status, *capsys.readouterr()

    return call


def strict(text):
    return json.loads(text, parse_constant=pytest.fail)


def test_check_prints_a_summary_and_nothing_else(run):
    status, out, err = run("check right.toml")
    assert (status, err) == (0, "")
    assert "Hopf point of E at 0.7853981634" in out and "Claims: 2 verified." in out
    assert "\x1b" not in out


def test_json_has_the_promised_shape(run):
    status, out, _ = run("check wrong.toml --json")
    result = strict(out)
    assert (status, result["format"]) == (1, 1)
    origin, level = result["scenarios"]["base"]["equilibria"]
    assert (origin["rightmost"], origin["unstable_roots"], origin["stable"]) == ([2, 0], 1, False)
    assert (level["name"], level["state"], level["stable"]) == ("E", {"x": 3}, True)
    (hopf,) = result["scenarios"]["base"]["bifurcations"]
    expected = {
        "type": "hopf",
        "parameter": "tau",
        "value": pytest.approx(HALF_PI / 2, rel=1e-12),
        "omega": pytest.approx(2, rel=1e-12),
        "state": {"x": 3},
        "direction": "destabilising",
        "criticality": "supercritical",
    }
    assert {key: hopf[key] for key in expected} == expected
    right, _, wrong = result["claims"]
    assert (right["inherits"], right["correction"], right["witness"]) == ([], None, None)
    witness = wrong["witness"]
    assert witness["printed"] == witness["parameters"]["r"] == pytest.approx(-witness["true"])
    assert (wrong["verdict"], wrong["correction"].replace(" ", "")) == ("refuted", "-r")


def test_one_claim_is_rechecked_with_its_witness(run):
    status, out, _ = run("check wrong.toml --claim slope")
    assert status == 1 and "witness:" in out and "level" not in out
    status, out, _ = run("check wrong.toml --claim onset --json")
    assert (status, [claim["id"] for claim in strict(out)["claims"]]) == (0, ["onset"])


def test_other_values_move_the_analysis_and_refute_no_quoted_number(run):
    status, out, _ = run("check right.toml --json --set r=4 --set K=1/2")
    result = strict(out)
    assert result["scenarios"]["base"]["bifurcations"][0]["value"] == pytest.approx(HALF_PI / 4)
    assert (status, [c["verdict"] for c in result["claims"]]) == (0, ["verified", "unchecked"])
    assert "onset: verified" in run("check right.toml --set r=2.0 --claim onset")[1]


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("check absent.toml", "no such file"),
        ("check absent", "The bundled papers are"),
        ("check .", "is a folder"),
        ("check right.toml --claim levl", "did you mean 'level'"),
        ("check right.toml --set k=1", "did you mean 'K'"),
        ("check right.toml --set r", "name=value"),
        ("check right.toml --set r=0,5", "decimal comma"),
        ("check right.toml --set r=-1", "cannot be negative"),
        ("check right.toml --set r=9^9^9^9", "limit"),
        ("check right.toml --system 2", "only one"),
        ("report right.toml --templates absent", "no such folder"),
        ("report right.toml --width wide", "wide"),
        ("report right.toml --out wrong.toml/x", "cannot be written"),
        ("report right.toml ./right.toml", "would share"),
        ("new model.ode -o right.toml", "exists"),
        ("new model.ode -o right.toml/draft.toml", "cannot be written"),
        ("new model.ode -o model.ode --force", "the source itself"),
    ],
)
def test_bad_input_exits_2_with_a_message(run, command, message):
    status, out, err = run(command)
    assert (status, out) == (2, "")
    assert message in err and "Traceback" not in err
    assert Path("right.toml").read_text() == PAPER


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("m.tex", r"$\dot x = " + "{" * 10_000 + "x" + "}" * 10_000 + "$", "nested past the limit"),
        ("m.tex", r"\newcommand{\f}[1]{\f{#1#1}} $\dot x = \f{x}$", "limit on macro expansion"),
        ("m.md", "$a$ " * 10_001, "limit of 10,000 formulas"),
        ("m.ode", "".join(f"x{k}'=1\n" for k in range(101)), "more variables than the limit"),
        ("m.toml", "```toml\n" + PAPER, "as in Markdown"),
        ("m.toml", "", "[model]"),
    ],
    ids=["nesting", "macro", "formulas", "variables", "fence", "empty"],
)
def test_a_file_past_a_limit_or_of_the_wrong_form_is_refused_by_name(run, name, text, message):
    Path(name).write_text(text)
    status, _, err = run(f"check {name}")
    assert status == 2 and message in err


def test_progress_shows_on_a_terminal(run, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setenv("TERM", "xterm")
    assert "model: deriving" in run("check model.ode")[2]


def test_a_conserved_total_is_named_with_the_reduced_model(run):
    Path("sis.ode").write_text("par b=2, g=1\ns'=g*i-b*s*i\ni'=b*s*i-g*i\ninit s=0.9, i=0.1\n")
    out = run("check sis.ode")[1]
    assert "Conserved:" in out and "reduced model" in out and "(0.5, 0.5): stable" in out


def test_a_draft_is_written_and_checked_like_its_source(run):
    assert run("new model.ode")[0] == 0
    assert run("new model.ode -o -")[1] == Path("model.toml").read_text()
    assert run("check model.toml --json")[1] == run("check model.ode --json")[1]


def test_a_paper_file_that_needs_mending_is_a_source_too(run):
    Path("latex.toml").write_text('[model]\nparameters = ["mu"]\nequations = { x = "-\\mu x" }\n')
    status, out, _ = run("new latex.toml -o copy.toml")
    assert status == 0 and "1 variable(s)" in out


def test_the_schema_describes_a_paper_file(run):
    schema = strict(run("schema")[1])
    assert schema["required"] == ["model"] and "claims" in schema["properties"]


def outputs():
    files = [Path("reports/right/results.json"), *Path("reports/right").rglob("*.tex")]
    return {file: file.read_bytes() for file in files}


def disagree(*_):
    raise CrossCheckError("planted")


def test_reports_are_cached_repeatable_and_survive_a_failed_run(run, monkeypatch):
    assert run("report right.toml --no-pdf")[:2] == (
        0,
        f"Wrote {Path('reports/right')}: 2 verified.\n",
    )
    first = outputs()
    assert "up to date" in run("report right.toml --no-pdf")[1]
    Path("reports/right/report.html").unlink()
    assert "Wrote" in run("report right.toml --no-pdf --jobs 1")[1]
    assert outputs() == first

    monkeypatch.setattr("derive.run.deriving.derivation", disagree)
    status, _, err = run("report right.toml --no-pdf --force")
    assert status == 3 and "planted" in err
    assert outputs() == first and os.listdir("reports") == ["right"]


@pytest.mark.parametrize(
    ("encoding", "end"), [("cp1252", "\n"), ("utf-16", "\r\n"), ("utf-8", "\r")]
)
def test_changes_on_standard_input_are_decoded_as_a_file_is(encoding, end, run, monkeypatch):
    Path("notes.md").write_text("Some words.\n")
    lines = ['title = "Poincaré"', "[model]", 'parameters = ["r"]', 'equations.x = "-r*x"']
    piped = io.BytesIO(end.join(lines).encode(encoding))
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(piped, "ascii"))
    assert run("edit notes.md -")[0] == 0
    assert "Poincaré" in Path("notes.toml").read_text(encoding="utf-8")


def test_a_picture_that_cannot_be_saved_is_bad_input(run, monkeypatch):
    def picture(*_):
        yield from ()
        return b"PNG"

    monkeypatch.setattr("derive.assistant.steps.Steps.picture", picture)
    assert run("read paper.pdf 1 --picture page.png")[0] == 0
    assert Path("page.png").read_bytes() == b"PNG"
    status, _, err = run("read paper.pdf 1 --picture absent/page.png")
    assert status == 2 and "page.png cannot be written" in err


def test_a_tex_failure_gives_its_cause_and_keeps_the_source(run):
    Path("own").mkdir()
    Path("own/report.tex.j2").write_text(r"\documentclass{article}\begin{document}\nosuchcommand")
    status, _, err = run("report model.ode --templates own")
    assert status == 4 and "Undefined control sequence" in err
    assert "nosuchcommand" in Path("reports/model.failed/report.tex").read_text()
    assert not Path("reports/model").exists()


def test_help_and_a_current_report_load_no_heavy_library(run):
    run("report right.toml --no-pdf")
    script = (
        "import sys; from derive.cli import main; main(['report', 'right.toml', '--no-pdf']); "
        "import derive.report.summaries; print({'sympy', 'numpy', 'pydantic'} & set(sys.modules))"
    )
    environment = {**os.environ, "PYTHONPATH": str(Path(__file__).parents[2])}
    out = subprocess.check_output([sys.executable, "-c", script], text=True, env=environment)
    assert out.endswith("is up to date.\nset()\n")


def test_more_workers_than_windows_allows_are_capped():
    assert parser().parse_args(["check", "paper.toml", "--jobs", "128"]).jobs == 61
