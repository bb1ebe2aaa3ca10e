"""Which sections a report has, and in what order."""

from __future__ import annotations

from derive.report.document import Document
from derive.report.ranking import ranked
from derive.report.sections import derivation, findings, methods, overview, scenarios, thresholds
from derive.report.writer import Writer
from derive.result import Result


def compose(result: Result) -> Writer:
    """The audit first, if there are claims; then the derivation, the numbers and the methods."""
    w = Writer(result.paper)
    w.tex.adopt(result.derivation.general)
    groups = ranked(result.audit.verdicts)
    if result.audit.verdicts:
        overview.overview(w, result, groups)
    if groups:
        findings.findings(w, result, groups)
    if result.audit.thresholds:
        thresholds.thresholds(w, result.audit.thresholds)
    derivation.derivation(w, result)
    if result.studies:
        scenarios.scenarios(w, list(result.studies.values()))
    if result.audit.verdicts:
        findings.all_claims(w, result, groups)
    methods.methods(w, result)
    return w


def document(result: Result, w: Writer) -> Document:
    paper = result.paper
    return Document(
        name=paper.name,
        kind="Audit" if result.audit.verdicts else "Derivation",
        title=paper.title or paper.name,
        citation=paper.citation,
        blocks=tuple(w.blocks),
        values=tuple(w.values),
        extras=tuple(w.extras),
    )
