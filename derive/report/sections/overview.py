"""Page one: can this paper be trusted?"""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

from derive.audit.verdict import Verdict
from derive.model.paper import Paper
from derive.report import document as d
from derive.report.claims import MOST_PLACES, headline, places, qualification, where
from derive.report.document import Text, count, joined, text
from derive.report.notation import Notation
from derive.report.ranking import RESULTS, SEVERITIES, Group
from derive.report.writer import Writer
from derive.result import Result

OUTCOMES = (
    "Results that fail, in whole or part:",
    "Theorems and figures that stand:",
    "Left open:",
)
SOUND = ("verified", "supported")
_STATED = re.compile(r"(Theorem|Proposition|Lemma|Corollary|Figures?) |Abstract")
MEANINGS = {
    "verified": "proved, or matched by two methods",
    "supported": "not proved, but passed a search",
    "refuted": "false at a point that anyone can check",
    "vacuous": "can never apply, or is never real",
    "undecided": "beyond our methods or budget",
    "unchecked": "cited, illegible or lacking parameters",
}


def overview(w: Writer, result: Result, groups: Sequence[Group]) -> None:
    w.say("{}", assessment(result, groups))
    w.blocks.append(d.Tally(tuple((v, n, MEANINGS[v]) for v, n in result.counts.items())))
    notes = scope(w.tex, result)
    for title in OUTCOMES:
        w.notes({title: notes.pop(title)})
    w.notes(notes)
    rows = []
    for severity, title in SEVERITIES.items():
        listed = entries(w.tex, groups, severity)
        if listed:
            rows.append(d.Row(((title,),)))
        for entry in listed:
            link = d.Link(f"finding-{entry.labels[0]}", (entry.number,))
            rows.append(d.Row(((link,), (entry.where,), entry.words), entry.verdicts[0].verdict))
    w.table([("No.", 6), ("Where", 13), ("Finding", 81)], rows)


@dataclass(frozen=True)
class Entry:
    """A line of the list of findings. Neighbours with the same slip share one."""

    labels: tuple[str, ...]
    verdicts: tuple[Verdict, ...]
    words: Text

    @property
    def number(self) -> str:
        return "–".join(dict.fromkeys((self.labels[0], self.labels[-1])))

    @property
    def where(self) -> str:
        return ", ".join(dict.fromkeys(map(where, self.verdicts)))


def entries(tex: Notation, groups: Sequence[Group], severity: str) -> list[Entry]:
    """Each error of one severity, followed by the results that fail because of it."""
    lines = []
    for group in (group for group in groups if group.severity == severity):
        (number, cause), *later = group.numbered
        fallen = [(label, v) for label, v in later if v.severity == "conclusion"]
        named = {where(v) for _, v in ((number, cause), *fallen)}
        rest = [v for v in (*group.inherited, *group.carriers) if where(v) not in named]
        carried = d.Styled("faint", text("Carried into {}.", places(rest, MOST_PLACES)))
        lines.append((number, cause, joined((headline(tex, cause), carried if rest else ""))))
        lines += [(label, v, headline(tex, v, inherited=True)) for label, v in fallen]
    merged = []
    for words, alike in groupby(lines, lambda line: line[2]):
        labels, verdicts, _ = zip(*alike, strict=True)
        merged.append(Entry(labels, verdicts, words))
    return merged


def scope(tex: Notation, result: Result) -> dict[str, Text]:
    """The theorems and figures that fail or stand, what is open, and what was looked at."""
    verdicts, (claimed, listed) = result.audit.verdicts, covered(result.paper)
    doubted = {v.source for v in verdicts if v.verdict not in SOUND or v.causes}
    stated = [v for v in verdicts if _STATED.match(v.source)]
    results = (v for v in verdicts if v in stated or v.kind in (*RESULTS, "number"))
    failing = places(v for v in results if v.is_finding and v.severity == "conclusion")
    standing = places(v for v in stated if v.source not in doubted)
    left_open = []
    for outcome in ("undecided", "unchecked"):
        if claims := [v for v in verdicts if v.verdict == outcome]:
            how_many = count(len(claims), f"{outcome} claim")
            left_open.append(text("{}, in {}.", how_many, places(claims, MOST_PLACES)))
    outcomes = (d.phrase("{}.", failing), d.phrase("{}.", standing), joined(left_open))
    coverage = text(
        "{} (equations, theorems, figures, passages): {} with claims{}.",
        count(claimed + listed, "item"),
        claimed,
        f", and {listed} listed as definitions" if listed else "",
    )
    return {
        **dict(zip(OUTCOMES, outcomes, strict=True)),
        **_qualifications(tex, verdicts),
        "Faults in derive:": joined(tex.words(f"On {line}.") for line in result.faults),
        "Coverage:": coverage if claimed + listed else (),
        "Text audited:": tex.remark(result.paper.audited_text),
    }


def _qualifications(tex: Notation, verdicts: Sequence[Verdict]) -> dict[str, Text]:
    """What must be said of claims that hold. Those with the same words share them."""
    qualified = [v for v in verdicts if v.is_qualified]
    alike: dict[Text, list[Verdict]] = {}
    for verdict in qualified:
        if words := qualification(tex, verdict):
            alike.setdefault(words, []).append(verdict)
    clauses = (text("{}: {}", places(group), words) for words, group in alike.items())
    undelayed = places(v for v in qualified if v.without_delay)
    return {
        "Shown only for the model without delay:": d.phrase("{}.", undelayed),
        "True with a qualification:": joined(clauses),
    }


def assessment(result: Result, groups: Sequence[Group]) -> Text:
    """The verdict on the paper in two or three sentences."""
    total, wrong = len(result.audit.verdicts), len(result.findings)
    grave = sum(group.severity == "conclusion" for group in groups)
    if grave:
        lead = f"{count(grave, 'error changes', 'errors change')} a conclusion of this paper."
    elif any(group.severity == "unknown" for group in groups):
        lead = f"We found {count(len(groups), 'error')}, and could not compute every consequence."
    elif groups:
        lead = (
            f"We found {count(len(groups), 'error')}, and no conclusion that changes as a result."
        )
    else:
        lead = "No claim was refuted."
    traced = f" The {wrong} that fail come from {count(len(groups), 'error')}."
    return text(
        "{} We derived the analysis again from the model's equations, and compared {} with it.{}",
        d.Styled("strong", (lead,)),
        count(total, "printed claim"),
        traced if wrong > len(groups) else "",
    )


def covered(paper: Paper) -> tuple[int, int]:
    """How many numbered items carry a claim, and how many more are listed as asserting nothing."""
    claimed = {claim.source for claim in paper.claims if claim.source}
    return len(claimed), len({item.source for item in paper.listed} - claimed)
