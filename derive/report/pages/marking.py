"""What the marked copy says at each checked formula."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from pathlib import Path

from derive.audit.verdict import Verdict
from derive.document.pieces import Box
from derive.model.paper import Paper
from derive.report import document as d
from derive.report.notation import Notation
from derive.report.pages import places
from derive.report.pages.places import KINDS, Mark
from derive.report.referee.corrections import correction_label, corrections
from derive.report.referee.followers import with_followers
from derive.report.typeset.plain import plain
from derive.result import Result

_LONGEST_FORMULA = 600  # characters


def write_copy(result: Result, blocks: Iterable[d.Block], folder: Path) -> tuple[str, ...]:
    """Write the marked copy of a paper that came as a PDF, and return any warnings."""
    source = places.source(result.paper)
    if source is None:
        return ()
    from derive.report.pages import annotations  # pypdf is slow to load

    verdicts = with_followers(result).audit.verdicts
    return annotations.write(source, marks(result.paper, verdicts, blocks), folder)


def marks(paper: Paper, verdicts: Iterable[Verdict], blocks: Iterable[d.Block]) -> list[Mark]:
    """One mark for each box that holds a checked claim, the gravest last, to be drawn on top."""
    entries = {block.claim: block for block in blocks if isinstance(block, d.Finding)}
    boxes, tex = places.of_claims(paper), Notation(paper)
    judged: dict[Box, list[Verdict]] = {}
    for verdict in sorted(_checked(verdicts), key=lambda verdict: KINDS.index(_kind(verdict))):
        for box in boxes.get(verdict.id, ()):
            judged.setdefault(box, []).append(verdict)
    found = []
    for box, here in judged.items():
        labels = tuple(entries[verdict.id].number for verdict in here if verdict.id in entries)
        notes = (_entry(entries[v.id]) if v.id in entries else _verdict(tex, v) for v in here)
        found.append(Mark(box, _kind(here[0]), labels, "\n\n".join(dict.fromkeys(notes))))
    return found[::-1]


def _checked(verdicts: Iterable[Verdict]) -> list[Verdict]:
    return [verdict for verdict in verdicts if verdict.verdict != "unchecked"]


def _kind(verdict: Verdict) -> str:
    if verdict.is_finding:
        return "finding"
    if verdict.question:
        return "question"
    if verdict.is_decided and (verdict.is_qualified or verdict.emended or verdict.causes):
        return "qualified"
    return verdict.verdict


def _entry(block: d.Finding) -> str:
    """A finding or a question, as the report has it."""
    is_question = block.verdict == "undecided"
    heading = f"Question {block.number}" if is_question else f"Finding {block.number}"
    lines = [f"{heading}. {_words(block.title)}"]
    if block.statement:
        lines.append(f"Claim: {_words(block.statement)}")
    for side in block.sides:
        lines.append(
            " ".join(filter(None, (f"{side.title}:", _words(side.lead), _formula(side.copy))))
        )
    lines += [f"{name}: {_words(words)}" for name, words in block.details]
    return "\n".join(lines)


def _verdict(tex: Notation, verdict: Verdict) -> str:
    """It names what was checked, which may be only a part of what the mark covers."""
    lines = [f"{verdict.verdict.capitalize()}. {_words(tex.sentence(verdict.statement))}".strip()]
    formulas: dict[str, Sequence[str]] = {"Read as": verdict.printed, "Provided": verdict.provisos}
    if verdict.is_finding:
        formulas[correction_label(verdict)] = corrections(verdict)
    lines += [
        f"{name}: {', '.join(map(_formula, some))}" for name, some in formulas.items() if some
    ]
    sentences = {"Emended": verdict.emended, "Effect": verdict.consequence}
    if verdict.causes and not verdict.is_finding:
        sentences["Caution"] = "The step is right, but it starts from a formula with a finding."
    if verdict.is_qualified or verdict.verdict in ("supported", "undecided"):
        sentences["Method"] = verdict.method
    lines += [
        f"{name}: {_words(tex.sentence(words))}" for name, words in sentences.items() if words
    ]
    return "\n".join(lines)


def _formula(latex: str) -> str:
    line = plain(latex)
    return line if len(line) <= _LONGEST_FORMULA else "(too long for a note: see the report)"


def _words(text: d.Text) -> str:
    return "".join(map(_span, text))


def _span(span: d.Span) -> str:
    match span:
        case d.Math(latex):
            return _formula(latex)
        case d.Code(words) | d.Badge(words):
            return words
        case d.Styled(_, text) | d.Link(_, text):
            return _words(text)
    return span
