"""The files of a report."""

import re
from dataclasses import replace

import pytest

from derive import report
from derive.audit.verdict import Audit
from derive.errors import InputError
from derive.model.loader import loads
from derive.numeric.attractors.attractor import attractor
from derive.report.document import Value
from derive.report.output import note
from derive.report.snippets import macros
from derive.report.typeset import pdflatex

needs_tex = pytest.mark.skipif(pdflatex.executable() is None, reason="no pdflatex")


@pytest.fixture
def bare(result):
    """The result without claims or scenarios, which draws no figure."""
    return replace(result, studies={}, audit=Audit())


def test_the_report_reads_in_the_order_of_a_paper(folder, result):
    tex = (folder / "report.tex").read_text("ascii").replace(r"\penalty9000{}", "")
    assert re.findall(r"\\bookmark\[.*level=1\]\{\d+ (.*)\}", tex) == [
        "Findings",
        "The model",
        "Equilibria",
        "Stability without delay",
        "Global behaviour",
        "Stability with delay",
        "Numerical results",
        "Appendix (every claim)",
        "Methods and provenance",
    ]
    assert r"\textquotesingle{}my paper.toml\textquotesingle{} -{}-claim cause" in tex
    assert result.paper.digest in tex
    assert r"\input" not in tex


def test_the_methods_name_the_integrator_of_a_stiff_model(folder):
    equations = 'x = "1 - x - k*(x - y)"\ny = "k*(x - y)"'
    paper = loads(f'[model]\nparameters = ["k"]\n[model.equations]\n{equations}', "stiff")
    method = attractor(paper.model, {paper.model.parameters[0]: 1e8}, (2, 3)).trajectory.method
    assert method == "LSODA"
    assert method in (folder / "report.tex").read_text("ascii")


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
    written = (folder / "findings.md").read_text("utf-8")
    assert "**1 problem changes a conclusion of this paper.**" in written
    assert re.search(r"Theorem 1 can never apply.*The cause is in \(3\.1\)", written)
    assert re.search(r"(?s)\*\*1a\.\*\* \*\*\(3\.1\).*carried into \(3\.2\).*\*\*1b\.", written)
    assert "<script>" not in re.sub("`.*?`", "", written)


def test_the_index(folder, result):
    summary = report.Summary.from_json((folder / "summary.json").read_text())
    assert summary == report.summary(result)
    assert "| [prey](prey/findings.md) | 0 | 3 | 0 | 3 | 1 | 0 | 1 | 3 |" in report.index([summary])


def test_a_file_without_claims_gets_the_derivation_alone(bare, tmp_path):
    report.write(bare, tmp_path, pdf=False)
    tex = (tmp_path / "report.tex").read_text()
    assert "Routh" in tex and "Findings" not in tex and "Appendix" not in tex
    assert "always" in tex[: tex.index("Everything follows")]  # the synopsis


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


def test_a_users_render_macro_gets_all_the_blocks_at_once(bare, tmp_path):
    (tmp_path / "blocks.html.j2").write_text(
        "{% macro spans(text) %}{% endmacro %}{% macro render(blocks, images) %}"
        "<ol id=mine>{% for block in blocks %}<li>{{ loop.index }}{% endfor %}</ol>{% endmacro %}"
    )
    report.write(bare, tmp_path / "out", pdf=False, templates=tmp_path)
    page = (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert page.count("<ol id=mine>") == 1 and "<li>1<li>2<li>3" in page


def test_a_note_template_may_still_use_the_summary_in_parts(result, tmp_path):
    (tmp_path / "findings.md.j2").write_text(
        "{{ assessment|length > 0 }} {{ scope|length > 0 }}"
        "{% for entries in sections.values() %}{% for e in entries %}"
        " {{ e.number }}:{{ e.verdicts|length }}{{ e.where[:0] }}{{ e.words[:0]|join }}"
        "{% endfor %}{% endfor %}"
    )
    assert note(result, tmp_path) == "True True 1:2 2:1 3:1"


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
