"""Page one: can this paper be trusted?"""

from __future__ import annotations

from collections.abc import Sequence

from derive.audit.verdict import Verdict
from derive.model.paper import Paper
from derive.report import document as d
from derive.report.document import Text, count, joined, listing, text
from derive.report.notation import Notation
from derive.report.ranking import SEVERITIES, Group, place
from derive.report.typeset.breaking import fits
from derive.report.writer import Writer
from derive.result import Result

MEANINGS = {
    "verified": "proved, or matched by two methods",
    "supported": "not proved, but passed a search",
    "refuted": "false, with a witness to recompute",
    "vacuous": "can never apply, or is never real",
    "undecided": "beyond our methods or budget",
    "unchecked": "cited, illegible or lacking parameters",
}


def overview(w: Writer, result: Result, groups: Sequence[Group]) -> None:
    w.say("{}", assessment(result, groups))
    w.blocks.append(d.Tally(tuple((v, n, MEANINGS[v]) for v, n in result.counts.items())))
    scope = joined((coverage(result.paper), audited_text(w.tex, result.paper)))
    w.blocks.append(d.Paragraph(scope, "small"))
    rows = []
    for severity, title in SEVERITIES.items():
        members = [group for group in groups if group.severity == severity]
        rows += [d.Row(((title,),))] * bool(members)
        for group in members:
            link = d.Link(f"finding-{group.number}", (str(group.number),))
            what = joined((headline(w.tex, group.cause), _dependants(group)))
            rows.append(d.Row(((link,), (where(group.cause),), what), group.cause.verdict))
    w.table([("No.", 4), ("Where", 15), ("Finding", 81)], rows)


def assessment(result: Result, groups: Sequence[Group]) -> Text:
    """The verdict on the paper in two or three sentences."""
    counts, total = result.counts, len(result.audit.verdicts)
    sound, wrong = counts["verified"] + counts["supported"], len(result.findings)
    grave = sum(group.severity == "conclusion" for group in groups)
    if grave:
        lead = f"{count(grave, 'error changes', 'errors change')} a conclusion of this paper."
    elif groups:
        lead = (
            f"We found {count(len(groups), 'error')}, and no conclusion that changes as a result."
        )
    else:
        lead = "No claim was refuted."
    parts = [
        f"{number} {singular if number == 1 else plural}"
        for number, singular, plural in (
            (sound, "is verified or supported", "are verified or supported"),
            (wrong, "is refuted or vacuous", "are refuted or vacuous"),
            (total - sound - wrong, "remains open", "remain open"),
        )
        if number
    ]
    traced = f" The failures trace back to {count(len(groups), 'separate error')}."
    return text(
        "{} We derived the analysis again from the model's equations alone, and compared {} with "
        "it: {}.{}",
        d.Styled("strong", (lead,)),
        count(total, "printed claim"),
        listing(parts),
        traced * (wrong > len(groups)),
    )


def covered(paper: Paper) -> tuple[int, int]:
    """How many numbered items carry a claim, and how many more are listed as asserting nothing."""
    claimed = {claim.source for claim in paper.claims if claim.source}
    return len(claimed), len({item.source for item in paper.listed} - claimed)


def coverage(paper: Paper) -> Text:
    claimed, listed = covered(paper)
    if not claimed + listed:
        return ()
    return text(
        "{} {} of the paper (equations, theorems, figures, passages): {} with claims{}.",
        d.Styled("emphasis", ("Coverage.",)),
        count(claimed + listed, "item"),
        claimed,
        f", and {listed} that only define or describe" * bool(listed),
    )


def audited_text(tex: Notation, paper: Paper) -> Text:
    lead = d.Styled("emphasis", ("Text audited.",))
    return joined((lead, tex.sentence(paper.audited_text))) if paper.audited_text else ()


def where(verdict: Verdict) -> str:
    return place(verdict.source) or verdict.id


def places(verdicts: Sequence[Verdict]) -> Text:
    return listing(dict.fromkeys(map(where, verdicts)))


def headline(tex: Notation, verdict: Verdict) -> Text:
    """What is wrong, in a line or two."""
    subject = text("In ${}$:", verdict.subject) if verdict.subject else ()
    if verdict.repair:
        return joined((subject, tex.sentence(verdict.repair.description)))
    label = d.Styled("emphasis", (f"{verdict.verdict.capitalize()}:",))
    claim = tex.sentence(verdict.statement) or text("claim {}.", d.Code(verdict.id))
    short = verdict.correct and fits(verdict.correct, 170)
    return joined((label, claim, text("Correct: ${}$.", verdict.correct or "") if short else ()))


def carried(group: Group) -> list[Verdict]:
    """The claims elsewhere in the paper that rest on this error."""
    return [v for v in (*group.inherited, *group.carriers) if where(v) != where(group.cause)]


def _dependants(group: Group) -> Text:
    later = carried(group)
    return (d.Styled("faint", text("Carried into {}.", places(later))),) if later else ()
