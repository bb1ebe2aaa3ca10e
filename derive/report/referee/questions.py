"""The mismatches that are too weak to accuse, each with the derived formula beside it."""

from __future__ import annotations

from collections.abc import Sequence

from derive.audit.verdict import Question, Verdict
from derive.report import document as d
from derive.report.document import Text, joined, text
from derive.report.notation import Notation
from derive.report.referee.claims import MOST_PLACES, places, repair_words, where
from derive.report.referee.findings import witness
from derive.report.writer import Writer

TITLE = "Questions for the reviewer"


def note(asked: Sequence[Verdict]) -> dict[str, Text]:
    """For page one."""
    if not asked:
        return {}
    link = d.Link("question-1", (d.from_to("Q1", f"Q{len(asked)}"),))
    return {f"{TITLE}:": text("{} ({}).", places(asked, MOST_PLACES), link)}


def questions(w: Writer, asked: Sequence[Verdict]) -> None:
    if not asked:
        return
    w.heading(1, TITLE, lines=12)
    w.say(
        "Each of these differs from what the model gives, but we may have mistaken what it says. "
        "None is a finding: please compare it with the paper."
    )
    for number, verdict in enumerate(asked, 1):
        w.blocks.append(block(w.tex.about(verdict.id), verdict, number))


def block(tex: Notation, verdict: Verdict, number: int = 0) -> d.Finding:
    question = verdict.question
    assert question is not None
    repaired = question.repair.latex if question.repair else None
    derived = tuple(filter(None, [question.derived or repaired]))
    both = (("Printed", verdict.printed), ("Derived", derived))
    point = question.witness
    details = {
        "Repair": _repair(tex, question),
        "Values": witness(tex, point, verdict.id, ours="Derived") if point else (),
        "Reason": () if point else tex.sentence(question.failure),
        "Doubt": tex.sentence(question.doubt),
        "Note": tex.remark(verdict.note),
    }
    place = verdict.place if verdict.place != where(verdict) else ""
    name = joined((where(verdict), d.Math(verdict.subject) if verdict.subject else ""), ", ")
    return d.Finding(
        number=f"Q{number}" if number else "",
        label=f"question-{number}",
        verdict=verdict.verdict,
        claim=verdict.id,
        title=(d.Styled("strong", name), *d.phrase(", at {}", d.as_text(place))),
        statement=tex.sentence(verdict.statement),
        sides=tuple(d.Side(title, f, r", \quad ".join(f)) for title, f in both if f),
        details=tuple((label, words) for label, words in details.items() if words),
    )


def _repair(tex: Notation, question: Question) -> Text:
    if question.repair is None:
        return ()
    words = d.capitalised(repair_words(tex, question.repair))
    return words if str(words[-1]).endswith(".") else (*words, ".")
