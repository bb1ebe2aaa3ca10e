"""The files of a report."""

import re
from dataclasses import replace

import pytest

from derive import report
from derive.audit.verdict import Audit, Verdict
from derive.errors import InputError
from derive.report.document import Value
from derive.report.ranking import ranked
from derive.report.snippets import macros
from derive.report.typeset import pdflatex

needs_tex = pytest.mark.skipif(pdflatex.executable() is None, reason="no pdflatex")


@pytest.fixture
def bare(result):
    """The result without claims or scenarios, which draws no figure."""
    return replace(result, studies={}, audit=Audit())


def test_findings_are_ranked_and_grouped_under_their_cause(result):
    first, second, third = ranked(result.audit.verdicts)
    assert (first.cause.id, first.severity) == ("cause", "conclusion")
    assert [v.id for v in (*first.inherited, *first.carriers)] == ["heir", "sound"]
    assert (second.severity, third.cause.id) == ("harmless", "slip")


def test_an_error_of_its_own_is_not_filed_under_an_earlier_one():
    first = Verdict("a", "1", "formula", "refuted", "", severity="misprint")
    second = Verdict("b", "2", "formula", "refuted", "", inherits=("a",), severity="conclusion")
    assert [(g.cause, g.inherited) for g in ranked([first, second])] == [(second, ()), (first, ())]


def test_findings_that_rest_on_each_other_are_not_lost():
    pair = [Verdict(a, "1", "step", "refuted", "", causes=(b,)) for a, b in ("ab", "ba")]
    (group,) = ranked(pair)
    assert {group.cause, *group.inherited} == set(pair)


def test_the_report_reads_in_the_order_of_a_paper(folder, result):
    tex = (folder / "report.tex").read_text("ascii").replace(r"\penalty9000{}", "")
    assert re.findall(r"\\bookmark\[.*level=1\]\{\d+ (.*)\}", tex) == [
        "Findings",
        "Thresholds, printed and exact",
        "The model",
        "Equilibria",
        "Stability without delay",
        "Global behaviour",
        "Stability with delay",
        "Numerical results",
        "Every claim",
        "Methods and provenance",
    ]
    assert r"\textquotesingle{}my paper.toml\textquotesingle{} -{}-claim slip" in tex
    assert result.paper.digest in tex
    assert r"\input" not in tex


@needs_tex
def test_nothing_sticks_out_or_is_scaled_down(folder):
    log = pdflatex.compile_pdf(folder / "report.tex")
    assert max(pdflatex.overfull(log), default=0) <= 5
    assert "derive: scaled" not in log and "Missing character" not in log


def test_a_second_build_gives_the_same_bytes(folder, result, tmp_path):
    report.write(result, tmp_path, pdf=bool(pdflatex.executable()), width="column")
    first, second = (
        {p.relative_to(root): p.read_bytes() for p in root.rglob("*") if p.is_file()}
        for root in (folder, tmp_path)
    )
    assert [name for name in first | second if first.get(name) != second.get(name)] == []
    assert all(re.fullmatch(r"[A-Za-z0-9-]+\.\w+", name.name) for name in first)


@needs_tex
def test_snippets_compile_in_a_bare_two_column_article(folder, tmp_path):
    files = sorted((folder / "snippets").iterdir())
    assert {"model.tex", "claim-slip.tex", "E-star-jacobian.tex"} <= {f.name for f in files}
    body = "".join(f"Text\n{file.read_text()}" for file in files)
    (tmp_path / "paper.tex").write_text(
        r"\documentclass[twocolumn]{article}\usepackage{lmodern,amsmath}\begin{document}"
        + body
        + r"\typeout{\meaning\deriveBaseEStarY}\deriveBaseEStarY, $\deriveBaseK$\end{document}"
    )
    log = pdflatex.compile_pdf(tmp_path / "paper.tex")  # lmodern: the bundled TeX has no other font
    assert "multiply defined" not in log
    assert r"\ensuremath {0.6666667}" in log  # y* = (r/a)(1 - d/(e a K))
    assert max(pdflatex.overfull(log), default=0) <= 5


def test_two_values_never_share_a_macro():
    values = [Value(("run 1", "s"), "1"), Value(("run 1", "S"), "2")]
    assert macros(values) == {"deriveRunOneS": values[0], "deriveRunOneSBis": values[1]}


def test_the_referees_note(folder):
    note = (folder / "findings.md").read_text("utf-8")
    assert "**1 error changes a conclusion of this paper.**" in note
    assert re.search(r"1\. \(3\.1\).*Carried into \(3\.2\).*\n- \*\*1a\. Theorem 1", note)
    assert "<script>" not in re.sub("`.*?`", "", note)


def test_the_index(folder, result):
    summary = report.Summary.from_json((folder / "summary.json").read_text())
    assert summary == report.summary(result)
    assert "| [prey](prey/findings.md) | 0 | 3 | 0 | 3 | 1 | 0 | 1 | 3 |" in report.index([summary])


def test_a_file_without_claims_gets_the_derivation_alone(bare, tmp_path):
    report.write(bare, tmp_path, pdf=False)
    tex = (tmp_path / "report.tex").read_text()
    assert "Routh" in tex and "Findings" not in tex and "Every claim" not in tex
    assert "always" in tex[: tex.index("The model")]  # the synopsis


def test_a_snippet_defines_its_abbreviations(folder):
    frequency = (folder / "snippets/E-star-delay-tau-frequency.tex").read_text()
    assert r"\label{eq:E-star-delay-tau-frequency}" in frequency
    assert "F_{1} =" in frequency and "F_{0} =" in frequency


def test_any_template_can_be_overridden_or_extended(bare, tmp_path):
    (tmp_path / "findings.md.j2").write_text("mine: {{ paper.name }}")
    (tmp_path / "report.tex.j2").write_text(
        '<% extends "default/report.tex.j2" %><% block title %>Our title<% endblock %>'
    )
    report.write(bare, tmp_path / "out", pdf=False, templates=tmp_path)
    assert (tmp_path / "out/findings.md").read_text() == "mine: prey"
    tex = (tmp_path / "out/report.tex").read_text()
    assert "Our title" in tex and "Routh" in tex


@pytest.mark.parametrize(("template", "message"), [("{% if %}", "line 1"), ("{{ oops }}", "oops")])
def test_a_broken_template_gets_a_message(bare, tmp_path, template, message):
    (tmp_path / "findings.md.j2").write_text(template)
    with pytest.raises(InputError, match=message):
        report.write(bare, tmp_path / "out", pdf=False, templates=tmp_path)


def test_for_a_notebook(result, bare):
    assert 'class="mark"' in report.verdict_html(result.audit.verdicts[1])
    fragment = report.html(bare)
    assert "<math" in fragment and "<script" not in fragment
    assert r"\frac{d y}{d t} = a e x(t - \tau) y(t - \tau) - d y" in report.model_latex(
        bare.paper.model
    ).replace(" (", "(")
