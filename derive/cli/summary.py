"""A result as text for the terminal."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING

from derive.audit.verdict import Audit, Verdict
from derive.cli.derivation_summary import derivation_lines
from derive.cli.scenario_summary import scenario_lines
from derive.cli.verdict_summary import qualification_lines, undecided_line, verdict_lines
from derive.errors import is_disagreement
from derive.model.paper import Paper
from derive.model.places import Display
from derive.report import extent, plain
from derive.report.document import count
from derive.report.notation import Notation
from derive.report.referee.questions import TITLE as QUESTIONS
from derive.report.sections.systems import rates
from derive.result import Result

if TYPE_CHECKING:
    from derive.symbolic.results import Named

_WIDTH = 100
# Findings are listed in this order. None is that of one which could not be weighed.
_SEVERITIES = ("conclusion", None, "harmless", "misprint")


def of_result(result: Result) -> str:
    """What was read and checked, the findings and questions, the derivation, and the rest."""
    reproduction = {entry.scenario: entry.value for entry in result.confirmation.reproduction}
    blocks = [
        [result.paper.title or result.paper.name],
        [f"On {fault}." for fault in result.faults if is_disagreement(fault)],
        _as_read(result),
        _extent(result),
        *_findings(result),
        *_questions(result),
        derivation_lines(result),
        *(scenario_lines(study, reproduction.get(name)) for name, study in result.studies.items()),
        *map(_further_system, result.systems),
        *_claims(result),
        *_by_assistant(result),
        *_text(result),
    ]
    return _paragraphs(blocks)


def of_claims(audit: Audit) -> str:
    return _paragraphs(map(verdict_lines, audit.verdicts))


def tally(result: Result) -> str:
    """How many claims have each verdict, in one line."""
    counts = ", ".join(f"{n} {verdict}" for verdict, n in result.counts.items() if n)
    marks = []
    if emended := result.text_counts["emended"]:
        marks.append(f"{emended} emended")
    if worked_out := result.text_counts["worked_out"]:
        marks.append(f"{worked_out} worked out by the typist")
    if marks:
        counts += f"; of these, {' and '.join(marks)}"
    if result.questions:
        counts += f"; {count(len(result.questions), 'question')} for the reviewer"
    return counts or "no claims"


def _equations(paper: Paper, names: Sequence[Named] = ()) -> Iterator[str]:
    tex = Notation(paper)
    for x, side in rates(tex, paper, names):
        yield f"  d{plain(x)}/dt = {plain(side)}"
    for name in names:
        yield f"  where {plain(tex(name.symbol))} = {plain(tex(name.value))}"


def _as_read(result: Result) -> Iterator[str]:
    paper = result.paper
    yield f"Model ({paper.system}), as it was read:" if paper.systems else "Model, as it was read:"
    yield from _equations(paper, result.derivation.abbreviations)
    for system in paper.systems:
        variables = ", ".join(x.name for x in system.model.variables)
        claims = count(len(system.claims), "claim")
        yield f"Also the system {system.system}, in ({variables}), with {claims}"


def _extent(result: Result) -> Iterator[str]:
    yield extent.headline(result) + extent.details(result)
    if extent.is_empty(result):
        yield extent.NOTHING


def _further_system(system: Result) -> Iterator[str]:
    yield f"System {system.paper.system} (for its derivation, give its name to --system):"
    yield from _equations(system.paper)
    for study in system.studies.values():
        yield from (f"  {line}" for line in scenario_lines(study, None))


def _paragraphs(blocks: Iterable[Iterable[str]]) -> str:
    def wrapped(line: str) -> str:
        indent = " " * (len(line) - len(line.lstrip()) + 4)
        return textwrap.fill(
            line, _WIDTH, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False
        )

    return "\n\n".join("\n".join(map(wrapped, block)) for block in blocks if block) + "\n"


def _findings(result: Result) -> Iterator[Iterable[str]]:
    def rank(finding: Verdict) -> tuple[bool, int]:
        return bool(finding.inherits), _SEVERITIES.index(finding.severity)

    yield from map(verdict_lines, sorted(result.findings, key=rank))


def _questions(result: Result) -> Iterator[Iterable[str]]:
    if result.questions:
        yield [f"{QUESTIONS}:"]
    yield from map(verdict_lines, result.questions)


def _claims(result: Result) -> Iterator[Iterable[str]]:
    verdicts = result.audit.verdicts
    if not verdicts:
        return
    for outcome in ("undecided", "unchecked", "supported", "verified"):
        group = [v for v in verdicts if v.verdict == outcome and not v.question]
        if group and outcome in ("undecided", "unchecked"):
            yield [f"{outcome.capitalize()}:", *map(undecided_line, group)]
        elif group:
            ids = ", ".join(v.id for v in group)
            yield [f"{outcome.capitalize()}: {ids}", *qualification_lines(group)]
    if emended := [v for v in verdicts if v.emended]:
        yield ["Emended:", *(f"  {v.id}, {v.verdict}: {v.emended}" for v in emended)]
    if worked_out := [v.id for v in verdicts if v.worked_out]:
        yield [f"Compared with what the typist worked out: {', '.join(worked_out)}"]
    yield [f"Claims: {tally(result)}."]


def _by_assistant(result: Result) -> Iterator[Iterable[str]]:
    systems = (result.paper, *result.paper.systems)
    names = [f"the system {system.system}" for system in systems if system.by_assistant]
    names += [v.id for v in result.audit.verdicts if v.by_assistant]
    if names:
        yield [f"Drafted or changed by an assistant: {', '.join(names)}"]
    if withdrawn := [f"  {name}: {how}" for name, how in result.withdrawn.items()]:
        yield ["Findings that an assistant withdrew:", *withdrawn]


def _text(result: Result) -> Iterator[Iterable[str]]:
    paper, counts = result.paper, result.text_counts
    if not paper.text_digest:
        return
    if paper.uncovered:
        yield ["Displays that no claim covers:", *map(_uncovered, paper.uncovered)]
    emended = (
        len(result.audit.verdicts) - counts["found"] - counts["mistyped"] - counts["not_compared"]
    )
    yield [
        f"Text: {counts['found']} claim(s) stand at their place, {emended} differ as emended, "
        f"{counts['mistyped']} are not as typed, and {counts['not_compared']} have no place and "
        f"were not checked against it. {len(paper.uncovered)} display(s) are not covered."
    ]


def _uncovered(display: Display) -> str:
    number = f"({display.number}), " if display.number else ""
    return f"  {number}{display.place[0].words}: {display.excerpt}"
