"""Which sections a report has, and in what order."""

from __future__ import annotations

from derive.model.paper import Paper
from derive.report.document import Document
from derive.report.ranking import ranked
from derive.report.sections import (
    derivation,
    findings,
    methods,
    overview,
    scenarios,
    synopsis,
    thresholds,
)
from derive.report.writer import Writer
from derive.result import Result
from derive.symbolic.derivation import introduced


def compose(result: Result) -> Writer:
    """The audit or a synopsis first; then the derivation, the numbers and the methods."""
    w = Writer(result.paper)
    w.tex.adopt(result.derivation.general)
    w.tex.include(*introduced(result.derivation))
    groups = ranked(result.audit.verdicts)
    if result.audit.verdicts:
        overview.overview(w, result, groups)
    else:
        synopsis.synopsis(w, result)
    if groups:
        findings.findings(w, result, groups)
    if result.audit.thresholds:
        thresholds.thresholds(w, result)
    derivation.derivation(w, result)
    if result.studies:
        scenarios.scenarios(w, list(result.studies.values()))
    if result.audit.verdicts:
        findings.all_claims(w, result, groups)
    methods.methods(w, result)
    return w


def citation(paper: Paper) -> str:
    """The citation without the title, which stands above it."""
    return paper.citation.replace(f", {paper.title},", ",") if paper.title else paper.citation


def document(result: Result, w: Writer) -> Document:
    paper = result.paper
    return Document(
        name=paper.name,
        kind="Audit" if result.audit.verdicts else "Derivation",
        title=paper.title or paper.name,
        citation=citation(paper),
        blocks=tuple(w.blocks),
        values=tuple(w.values),
        snippets=w.snippets,
    )
