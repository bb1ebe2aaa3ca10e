"""Page one: what fails, what is true in its place, and what stands."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from derive.audit.verdict import Verdict
from derive.report import document as d
from derive.report import extent, layout
from derive.report.document import Math, Text, count, joined, listing, phrase, text
from derive.report.notation import Notation
from derive.report.ranking import SEVERITIES, STATED, Group, is_result, is_same_slip
from derive.report.referee import questions, standing, thresholds
from derive.report.referee.claims import (
    FORMULAS,
    MOST_PLACES,
    assertion,
    effect,
    error,
    fit_a_line,
    places,
    spoken,
    where,
)
from derive.report.referee.corrections import correction_label, corrections, offered_repair
from derive.report.referee.findings import our_set, our_values
from derive.report.sections import systems
from derive.report.writer import Writer
from derive.result import Result

# Every grave group gets sentences if there is room, and lesser ones up to so many in all.
MOST_IN_ALL, FEWEST_ITEMS = 5, 2
LONGEST_ARGUMENT, LONGEST_NOTE = 130, 220  # characters
_VALUE_GIVEN = re.compile(r"value is \$")
_LIKELY_MISPRINT = re.compile(r"swapped in print")
_NOTHING_OFFERED = re.compile(r"No \w+ \w+ is offered")


@dataclass(frozen=True)
class Entry:
    """An item of the summary: the findings with one cause."""

    labels: tuple[str, ...]
    verdicts: tuple[Verdict, ...]
    words: Text
    number: str

    @property
    def where(self) -> str:
        return ", ".join(dict.fromkeys(map(where, self.verdicts)))


def overview(w: Writer, result: Result, groups: Sequence[Group], displays: bool = True) -> None:
    """The fullest summary that fits the page.

    First the model goes into running text, then the items lose words, and then there are fewer.
    """
    grave = sum(group.severity == "conclusion" for group in groups)
    most = max(grave, MOST_IN_ALL)
    attempts = [(True, most, False)] if displays else []
    attempts.append((False, most, False))
    attempts += [(False, n, True) for n in range(most, FEWEST_ITEMS - 1, -1)]
    start, room = len(w.blocks), layout.room_below_title(result.paper.title, result.paper.citation)
    for displayed, items, briefly in attempts:
        del w.blocks[start:]
        systems.as_read(w, result, displayed)
        _write(w, result, groups, groups[:items], briefly)
        if layout.height(w.blocks[start:]) <= room:
            return


def _write(
    w: Writer, result: Result, groups: Sequence[Group], told: Sequence[Group], briefly: bool
) -> None:
    w.say("{} {}", systems.how_much(result), assessment(result, groups))
    for group in told:
        words = _item(w.tex, result, group, groups, briefly)
        w.blocks.append(d.Paragraph((_link(group), *words), "item"))
    w.notes(_untold(groups, told) | questions.note(result.questions))
    thresholds.table(w, result)
    claims = standing.asserted(result)
    w.notes(standing.outcomes(w.tex, claims) | standing.remarks(w.tex, result))
    w.notes({"In all:": standing.counts(claims)} | standing.coverage(w.tex, result))


def _link(group: Group) -> d.Link:
    return d.Link(f"finding-{group.numbered[0][0]}", (d.Styled("strong", (f"{group.number}.",)),))


def _untold(groups: Sequence[Group], told: Sequence[Group]) -> dict[str, Text]:
    """The places of the remaining findings, by severity."""
    notes = {}
    for severity, title in SEVERITIES.items():
        rest = [group for group in groups[len(told) :] if group.severity == severity]
        if rest:
            numbers = d.from_to(str(rest[0].number), str(rest[-1].number))
            link = d.Link(f"finding-{rest[0].numbered[0][0]}", (numbers,))
            named = places(v for group in rest for v in group.members)
            noun = "findings" if len(rest) > 1 else "finding"
            also = "also " if any(group.severity == severity for group in told) else ""
            notes[f"{title}:"] = text("{}{} ({}\u00a0{}).", also, named, noun, link)
    return notes


def entries(tex: Notation, result: Result, groups: Sequence[Group], severity: str) -> list[Entry]:
    return [
        Entry(tuple(dict(g.numbered)), g.members, _item(tex, result, g, groups), str(g.number))
        for g in groups
        if g.severity == severity
    ]


def _item(
    tex: Notation, result: Result, group: Group, groups: Sequence[Group], briefly: bool = False
) -> Text:
    lead = group.lead
    short = (is_result(lead) or lead.kind not in FORMULAS) and fit_a_line(lead.printed)
    claim = assertion(tex, lead, short)
    truth = _truth(tex, result, lead, briefly)
    twins = (g for g in groups[: group.number - 1] if _have_one_remedy(g.lead, lead))
    twins = (g for g in twins if _truth(tex, result, g.lead, briefly) == truth)
    if truth and (twin := next(twins, None)):
        truth = (f"What is true is as in item\u00a0{twin.number}.",)
    argument = _argument(tex, result, lead)
    if argument and lead.kind == "bound" and not corrections(lead):
        truth = ()  # it would repeat the value reached
    fact = joined((error(tex, lead, alone=True), argument, truth))
    if not is_result(lead):
        harm, _, _ = lead.consequence.partition(". ")
        fact = joined((fact, effect(tex, replace(lead, consequence=harm))))
    told = joined((claim, fact))
    if is_result(lead) or lead.kind not in FORMULAS or _is_a_sentence(lead):
        told = _set_against(lead, claim, fact)
    # A note often says what speaks for the authors, so it goes with the charge if there is room.
    note = () if briefly or len(lead.note) > LONGEST_NOTE else tex.remark(lead.note)
    heading = d.Styled("strong", _outcome(result, group))
    return joined((heading, told, _labelled("Note:", note), _relatives(tex, group)))


def _is_a_sentence(verdict: Verdict) -> bool:
    """Whether the statement asserts something, which without a label would pass for our view."""
    return verdict.statement.endswith(".")


def _set_against(verdict: Verdict, claim: Text, fact: Text) -> Text:
    label = "Claimed, as we read it:" if verdict.emended else "Claimed:"
    return joined((_labelled(label, claim), _labelled("Found:", fact)))


def _have_one_remedy(one: Verdict, other: Verdict) -> bool:
    first, second = one.explanation, other.explanation
    if first is None or second is None or not is_result(one):
        return False
    return (first.remedy, first.correct) == (second.remedy, second.correct)


def _argument(tex: Notation, result: Result, lead: Verdict) -> Text:
    """A contradiction or a bound beside the value reached, if short; or where the claim fails."""
    reason = lead.explanation.reason if lead.explanation else ()
    if lead.kind == "behaviour":
        excuses = (spoken(tex, s) for s in reason if _LIKELY_MISPRINT.search(s.text))
        return joined((our_values(tex, result.paper, lead), *excuses))
    if lead.kind == "condition" and (ours := our_set(result.paper, lead)):
        return text("The counterexample is {}.", tex.scenario(ours.name).phrase)
    numerical = [sentence for sentence in reason if len(sentence.parts) > 1]
    if not numerical or len(numerical[0].text) > LONGEST_ARGUMENT:
        return ()
    if lead.verdict == "vacuous" and sum(len(s.text) for s in numerical) <= 2 * LONGEST_ARGUMENT:
        return joined(spoken(tex, sentence) for sentence in numerical)
    return spoken(tex, numerical[0]) if lead.kind == "bound" else ()


def _labelled(label: str, words: Text) -> Text:
    return joined((d.Styled("emphasis", (label,)), words)) if words else ()


def _outcome(result: Result, group: Group) -> Text:
    """As in "Theorem 2 is false"."""
    lead, name = group.lead, where(group.lead)
    if len(group.members) > 1 and all(is_same_slip(lead, v) for v in group.members):
        several = len(set(map(where, group.members))) > 1
        return text(
            "{} {}.", places(group.members), "share an error" if several else "has an error"
        )
    name = name.replace("Proof of", "The proof of")
    if group.severity == "misprint":
        return (f"{name} seems to have a misprint.",)
    if not is_result(lead):
        harm = ", with no conclusion found to change" if group.severity == "harmless" else ""
        return (f"{name} has an error{harm}.",)
    others = (v for v in result.audit.verdicts if v.source == lead.source and not v.is_finding)
    if name == "Abstract":
        name = "A claim of the abstract"
    elif not (STATED.match(name) or name.startswith(("(", "Figure"))):
        name = f"A {'number' if lead.kind == 'number' else 'claim'} in {name}"
    elif name.startswith("("):
        name = f"The claim made with {name}"
    elif any(others):
        name = f"Part of {name}"
    if lead.verdict == "vacuous":
        return (f"{name} can never apply.",)
    if group.at_own_values:
        return (f"{name} fails at the paper's own parameters.",)
    return (f"{name} is {'wrong' if lead.kind in ('number', 'formula') else 'false'}.",)


def _truth(tex: Notation, result: Result, lead: Verdict, briefly: bool) -> Text:
    """What is true instead, if it matters and a line can hold it."""
    if lead.severity != "conclusion":
        return ()
    if window := thresholds.truth(tex, result, lead):
        return window
    correct = corrections(lead)
    short = bool(correct) and not offered_repair(lead) and fit_a_line(correct)
    formulas = listing(map(Math, correct))
    if lead.explanation is None:
        return text("{}: {}.", correction_label(lead), formulas) if short else ()
    remedy = spoken(tex, lead.explanation.remedy)
    if not correct:
        return () if _NOTHING_OFFERED.match(lead.explanation.remedy.text) else remedy
    if _VALUE_GIVEN.search(lead.explanation.error.text):
        return ()
    if short and not (briefly and _before_last_sentence(remedy)):
        return text("{} {}.", remedy, formulas)
    return _before_last_sentence(remedy)


def _before_last_sentence(words: Text) -> Text:
    """The words without the sentence that leads up to a formula."""
    for i in reversed(range(len(words))):
        span = words[i]
        if isinstance(span, str) and ". " in span:
            return (*words[:i], span.rpartition(". ")[0] + ".")
    return ()


def _relatives(tex: Notation, group: Group) -> Text:
    """Where the error comes from, and what else it takes with it."""
    lead = group.lead
    others = [v for v in group.members if v is not lead and not is_same_slip(lead, v)]
    later_heirs = [v for v in group.members[group.members.index(lead) :] if v.causes]
    steps = [v for v in others if not is_result(v) and v not in later_heirs]
    before = [v for v in others if v.id in (*lead.causes, *lead.inherits) or v in steps]
    if not is_result(lead):
        before = [v for v in before if v.id in (*lead.causes, *lead.inherits)]
    after = [v for v in others if v not in before and (v.source != lead.source or not _is_exact(v))]
    parts = [v for v in others if v.source == lead.source and v not in before and is_result(v)]
    also = (assertion(tex, v, formulas=False) for v in parts if STATED.match(v.source))
    origin: Text = ()
    if len(before) == 1:
        (cause,) = before
        origin = _cause(tex, group, cause)
    elif before:
        origin = text("Behind it are {} errors, in {}.", len(before), places(before))
    followers = count(len(group.carriers), "later step only follows", "later steps only follow")
    return joined(
        (
            _labelled("Also false:", joined(also)),
            origin,
            _spoilt(tex, group, after),
            f"{followers} from the wrong form." if group.carriers else "",
        )
    )


def _cause(tex: Notation, group: Group, cause: Verdict) -> Text:
    opening, fact = f"The cause is in {_which(group, cause)}", error(tex, cause, alone=True)
    if cause.kind == "step":
        return _labelled(f"{opening}:", fact)
    if not _is_a_sentence(cause):
        return _labelled(f"{opening}:", joined((assertion(tex, cause, formulas=False), fact)))
    short = cause.kind not in FORMULAS and fit_a_line(cause.printed)
    return _labelled(f"{opening}.", _set_against(cause, assertion(tex, cause, short), fact))


def _spoilt(tex: Notation, group: Group, after: Sequence[Verdict]) -> Text:
    """Their places. A lone behaviour that has no number in the paper is quoted."""
    fallen = places(filter(_is_exact, after), MOST_PLACES)
    vague = [v for v in after if not _is_exact(v)]
    named = listing(_which(group, v) for v in vague)
    if not fallen and len(vague) == 1 and vague[0].kind == "behaviour":
        return text("It also makes {} false: {}", named, assertion(tex, vague[0]))
    return phrase("The same cause spoils {}.", joined((fallen, named), ", and "))


def _is_exact(verdict: Verdict) -> bool:
    return not verdict.source.startswith("Section")


def _which(group: Group, verdict: Verdict) -> str:
    """Its place, with its number where a section alone would not tell it from others."""
    if _is_exact(verdict):
        return where(verdict).replace("Proof of", "the proof of")
    label = next(label for label, v in group.numbered if v is verdict)
    return f"a claim of {where(verdict)} ({label})"


def assessment(result: Result, groups: Sequence[Group]) -> Text:
    """The verdict on the paper in two sentences."""
    grave = sum(group.severity == "conclusion" for group in groups)
    errors = count(len(groups), "error")
    if grave:
        lead = f"{count(grave, 'problem changes', 'problems change')} a conclusion of this paper."
    elif any(group.severity == "unknown" for group in groups):
        lead = f"We found {errors}, and could not compute every consequence."
    elif groups:
        lead = f"We found {errors}, and no conclusion that changes as a result."
    elif extent.is_empty(result):
        lead = extent.NOTHING
    else:
        lead = "No claim was refuted."
    if result.questions:
        lead += f" We have {count(len(result.questions), 'question')} for the reviewer."
    return text(
        "{} We derived the analysis again from the model's equations, and compared {} with it.{}",
        d.Styled("strong", (lead,)),
        count(len(standing.asserted(result)), "printed claim"),
        " The gravest comes first." if len(groups) > 1 else "",
    )
