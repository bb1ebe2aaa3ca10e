"""Page one: can this paper be trusted?"""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import groupby

from derive.model.paper import Paper
from derive.report import document as d
from derive.report.claims import MOST_PLACES, headline, places, where
from derive.report.document import Text, count, joined, text
from derive.report.notation import Notation
from derive.report.ranking import SEVERITIES, Group
from derive.report.writer import Writer
from derive.result import Result

SOUND = ("verified", "supported")
_STATED = re.compile(r"(Theorem|Proposition|Lemma|Corollary|Figures?) ")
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
    for title in ("Coverage.", "Text audited."):  # before the findings, so as to stay on page one
        w.note(title, notes.pop(title))
    rows = []
    for severity, title in SEVERITIES.items():
        listed = entries(w.tex, groups, severity)
        rows += [d.Row(((title,),))] * bool(listed)
        for alike, words in listed:
            numbers = "–".join(dict.fromkeys(str(g.number) for g in (alike[0], alike[-1])))
            link = d.Link(f"finding-{alike[0].number}", (numbers,))
            sources = joined(dict.fromkeys(where(group.cause) for group in alike), ", ")
            rows.append(d.Row(((link,), sources, words), alike[0].cause.verdict))
    w.table([("No.", 6), ("Where", 13), ("Finding", 81)], rows)
    for title, words in notes.items():
        w.note(title, words)


def entries(
    tex: Notation, groups: Sequence[Group], severity: str
) -> list[tuple[list[Group], Text]]:
    """The headlines of one severity. Neighbours with the same slip share one."""
    members = (group for group in groups if group.severity == severity)
    headlines = groupby(members, lambda g: joined((headline(tex, g.cause), _dependants(g))))
    return [(list(alike), words) for words, alike in headlines]


def _dependants(group: Group) -> Text:
    later = [v for v in (*group.inherited, *group.carriers) if where(v) != where(group.cause)]
    failed = [v for v in later if v.is_finding]
    carried = [v for v in later if where(v) not in map(where, failed)]
    clauses = (
        text("So fail{} {}.", "s" * (len(set(map(where, failed))) == 1), places(failed))
        if failed
        else (),
        text("Carried into {}.", places(carried, MOST_PLACES)) if carried else (),
    )
    return (d.Styled("faint", joined(clauses)),) if later else ()


def scope(tex: Notation, result: Result) -> dict[str, Text]:
    """What stands, what is left open, and what was looked at."""
    verdicts, (claimed, listed) = result.audit.verdicts, covered(result.paper)
    doubted = {v.source for v in verdicts if v.verdict not in SOUND or v.causes}
    standing = places(v for v in verdicts if _STATED.match(v.source) and v.source not in doubted)
    open_ = (
        text("{}, in {}.", count(len(found), f"{outcome} claim"), places(found, MOST_PLACES))
        for outcome in ("undecided", "unchecked")
        if (found := [v for v in verdicts if v.verdict == outcome])
    )
    coverage = text(
        "{} of the paper (equations, theorems, figures, passages): {} with claims{}.",
        count(claimed + listed, "item"),
        claimed,
        f", and {listed} listed as definitions or descriptions" * bool(listed),
    )
    return {
        "What stands.": standing and text("Every claim is verified or supported in {}.", standing),
        "Left open.": joined(open_),
        "Coverage.": coverage if claimed + listed else (),
        "Text audited.": tex.remark(result.paper.audited_text),
    }


def assessment(result: Result, groups: Sequence[Group]) -> Text:
    """The verdict on the paper in two or three sentences."""
    total, wrong = len(result.audit.verdicts), len(result.findings)
    grave = sum(group.severity == "conclusion" for group in groups)
    if grave:
        lead = f"{count(grave, 'error changes', 'errors change')} a conclusion of this paper."
    elif groups:
        lead = (
            f"We found {count(len(groups), 'error')}, and no conclusion that changes as a result."
        )
    else:
        lead = "No claim was refuted."
    traced = f" The {wrong} that fail trace back to {count(len(groups), 'separate error')}."
    return text(
        "{} We derived the analysis again from the model's equations alone, and compared {} with "
        "it.{}",
        d.Styled("strong", (lead,)),
        count(total, "printed claim"),
        traced * (wrong > len(groups)),
    )


def covered(paper: Paper) -> tuple[int, int]:
    """How many numbered items carry a claim, and how many more are listed as asserting nothing."""
    claimed = {claim.source for claim in paper.claims if claim.source}
    return len(claimed), len({item.source for item in paper.listed} - claimed)
