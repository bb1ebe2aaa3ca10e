"""Which sections a report has, and in what order."""

from __future__ import annotations

from derive.model.paper import Paper
from derive.report.document import Code, Document
from derive.report.pages import crops
from derive.report.ranking import Group, ranked
from derive.report.referee import appendix, findings, overview, questions, thresholds
from derive.report.referee.followers import with_followers
from derive.report.sections import derivation, methods, scenarios, synopsis, systems
from derive.report.writer import Writer
from derive.result import Result
from derive.symbolic.derivation import introduced


def groups(result: Result) -> list[Group]:
    return _groups(with_followers(result))


def _groups(followed: Result) -> list[Group]:
    own_sets = [name for name, scenario in followed.paper.scenarios.items() if not scenario.ours]
    return ranked(followed.audit.verdicts, own_sets)


def opening(result: Result, displays: bool = True) -> Writer:
    """The summary and the findings, which can be sent alone; without claims, a synopsis.

    Without `displays`, the model is in running text even where page one has room.
    """
    w = Writer(result.paper, is_audit=bool(result.audit.verdicts))
    w.tex.adopt(result.derivation.general)
    w.tex.include(*introduced(result.derivation))
    if not w.is_audit:
        systems.head(w, result)
        synopsis.synopsis(w, result)
        return w
    followed = with_followers(result)
    by_cause = _groups(followed)
    overview.overview(w, followed, by_cause, displays)
    if by_cause:
        findings.findings(w, result, by_cause)
    questions.questions(w, result.questions)
    findings.parameter_sets(w, result)
    for system in result.systems:
        if any(v.is_finding or v.question for v in system.audit.verdicts) and system.studies:
            with w.about(system.paper):
                w.notes({"In the system": (Code(system.paper.system), ":")})
                findings.parameter_sets(w, system)
    findings.snippets(w, result)
    w.end_page()
    return w


def compose(result: Result) -> Writer:
    """The opening; then the derivation, the numbers, the appendix and the methods."""
    w = opening(result)
    derivation.derivation(w, result)
    if result.studies:
        scenarios.scenarios(w, list(result.studies.values()))
    if result.systems:
        _further_systems(w, result)
    if w.is_audit:
        followed = with_followers(result)
        appendix.appendix(w, followed, _groups(followed))
    methods.methods(w, result)
    return w


def _further_systems(w: Writer, result: Result) -> None:
    w.heading(1, "The other systems")
    w.say(
        "Each claim on one of these is judged against its own equations. For the whole derivation "
        "of one, give its name to {}.",
        Code("--system"),
    )
    for system in result.systems:
        with w.about(system.paper):
            systems.further(w, result.paper, system)
            findings.parameter_sets(w, system)
            thresholds.table(w, system)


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
        blocks=tuple(crops.added(paper, w.blocks)),
        values=tuple(w.values),
        snippets=w.snippets,
    )
