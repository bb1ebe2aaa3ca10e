"""The files of a report."""

from __future__ import annotations

import base64
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path

from derive.audit.verdict import Verdict
from derive.model.paper import Paper
from derive.model.system import Model
from derive.report import composition, layout
from derive.report.document import Display, Document
from derive.report.figures.panel import Panel
from derive.report.notation import Notation
from derive.report.pages import crops, marking
from derive.report.ranking import SEVERITIES
from derive.report.referee import findings, overview, questions, standing
from derive.report.referee.claims import where
from derive.report.sections import model, systems
from derive.report.snippets import snippets
from derive.report.summaries import Summary
from derive.report.templating import render, render_in_parts
from derive.report.typeset import pdflatex
from derive.report.writer import Writer
from derive.result import Result

Folder = Path | str
TOLERATED = 5.0  # pt by which a line may stick out into the margin


def write(
    result: Result,
    folder: Folder,
    *,
    pdf: bool = True,
    templates: Folder | None = None,
    width: str | float | None = None,
) -> tuple[str, ...]:
    """Fill `folder` with the report, and return any warnings. `width` is that of the snippets.

    TeX runs last, so that everything else is there if it raises `TexError`.
    """
    folder = Path(folder)
    warnings = _write_sources(result, folder, templates, layout.points(width))
    if not pdf:
        return warnings
    excess = max(pdflatex.overfull(pdflatex.compile_pdf(folder / "report.tex")), default=0.0)
    if excess > TOLERATED:
        return (*warnings, f"A line of report.pdf runs {excess:.0f} pt into the margin.")
    return warnings


def _write_sources(
    result: Result, folder: Path, templates: Folder | None, room: float
) -> tuple[str, ...]:
    """Write all but report.pdf, and return any warnings."""
    writer = composition.compose(result)
    document = composition.document(result, writer)
    for inner in ("figures", "snippets"):
        (folder / inner).mkdir(parents=True, exist_ok=True)
    images = _draw(writer.drawings, folder / "figures")
    images |= crops.draw(result.paper, document.blocks, folder / "figures")
    files = {
        "report.tex": render("report.tex.j2", templates, document=document),
        "findings.md": note(result, templates),
        "summary.json": summary(result).to_json(),
        **{f"snippets/{name}": text for name, text in snippets(document, room, templates).items()},
    }
    for name, text in files.items():
        (folder / name).write_text(text, encoding="utf-8", errors="replace", newline="\n")
    # With its figures the page runs to megabytes, so it is never held whole.
    page = render_in_parts("report.html.j2", templates, document=document, images=images)
    with open(
        folder / "report.html", "w", encoding="utf-8", errors="replace", newline="\n"
    ) as file:
        file.writelines(page)
    return marking.write_copy(result, document.blocks, folder)


def _draw(figures: Mapping[str, Sequence[Sequence[Panel]]], folder: Path) -> dict[str, str]:
    """Save the figures, and return each as a data URL."""
    if figures:
        from derive.report.figures import drawing  # matplotlib takes half a second to load

        drawing.save(figures, folder)
    encoded = {name: base64.b64encode((folder / f"{name}.svg").read_bytes()) for name in figures}
    return {name: "data:image/svg+xml;base64," + data.decode() for name, data in encoded.items()}


def note(result: Result, templates: Folder | None = None) -> str:
    """The summary and the findings. They hold no measured error and no version."""
    w, groups = composition.opening(result, displays=False), composition.groups(result)
    # The bundled template needs only the blocks. The rest is there for users' templates.
    scope = standing.outcomes(w.tex, standing.asserted(result))
    scope |= standing.remarks(w.tex, result) | standing.coverage(w.tex, result)
    sections = {
        title: overview.entries(w.tex, result, groups, name) for name, title in SEVERITIES.items()
    }
    head = Writer(result.paper)
    if not w.is_audit:
        systems.head(head, result)
    return render(
        "findings.md.j2",
        templates,
        paper=summary(result),
        blocks=w.blocks if w.is_audit else (),
        head=head.blocks,
        assessment=overview.assessment(result, groups) if w.is_audit else (),
        scope={title: words for title, words in scope.items() if words},
        sections={title: entries for title, entries in sections.items() if entries},
    )


def summary(result: Result) -> Summary:
    groups = composition.groups(result)
    grave = (where(group.lead) for group in groups if group.severity == "conclusion")
    return Summary(
        name=result.paper.name,
        title=result.paper.title or result.paper.name,
        citation=composition.citation(result.paper),
        counts=tuple(result.counts.items()),
        items=sum(standing.covered(result.paper)),
        errors=len(groups),
        conclusions=tuple(dict.fromkeys(grave)),
    )


def html(result: Result) -> str:
    """The report as a fragment of HTML with no script, for a notebook."""
    writer = composition.compose(result)
    document = composition.document(result, writer)
    with tempfile.TemporaryDirectory() as folder:
        images = _draw(writer.drawings, Path(folder))
        images |= crops.draw(result.paper, document.blocks, Path(folder))
    return render("fragment.html.j2", document=document, images=images)


def verdict_html(verdict: Verdict, paper: Paper | None = None) -> str:
    """One verdict as a fragment of HTML. With `paper`, symbols in its sentences are recognised."""
    tex = Notation(paper or Paper(Model((), (), ()))).about(verdict.id)
    block = questions.block(tex, verdict) if verdict.question else findings.finding(tex, verdict)
    return render("fragment.html.j2", document=Document("", "", "", "", (block,)), images={})


def model_latex(system: Model) -> str:
    """The equations as one `aligned` environment, without dollars."""
    display = Display(tuple(model.equations(Notation(Paper(system)), system)), end="")
    lines = layout.display_lines(display, 1.5 * layout.PAGE)
    return r"\begin{aligned} &" + r" \\ &".join(lines) + r" \end{aligned}"
