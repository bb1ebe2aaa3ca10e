"""A claim and its repair in words, for page one, the findings and the referee's note."""

from __future__ import annotations

import re
from collections.abc import Iterable

from derive.audit.verdict import Repair, Verdict
from derive.report.document import Code, Math, Styled, Text, count, joined, listing, text
from derive.report.notation import Notation
from derive.report.ranking import place
from derive.report.typeset import marks
from derive.report.typeset.breaking import fits
from derive.report.typeset.formula import parse

SHORT = 190  # pt: a formula that may stand in a headline
MOST_PLACES = 6
_IN_PLACE = {  # of a formula that is too long, by the word before it
    **dict.fromkeys(("if", "when"), " the printed condition holds"),
    **dict.fromkeys(("most", "least"), " the printed bound"),
}
_MARKED = re.compile(r"\b([Tt])he marked (part|term|sum|product|fraction)\b")


def where(verdict: Verdict) -> str:
    return place(verdict.source) or verdict.id


def places(verdicts: Iterable[Verdict], most: int = 99) -> Text:
    """As in "(2.1); Theorems 1, 2; Figure 3"."""
    names = list(dict.fromkeys(map(where, verdicts)))
    more = []
    if len(names) > most:
        names, omitted = names[: most - 1], names[most - 1 :]
        more.append(count(len(omitted), "more place"))
    kinds: dict[str, list[str]] = {}
    for name in names:
        if match := re.fullmatch(r"(Theorem|Lemma|Proposition|Figure|Section) ([\w.]+)", name):
            kinds.setdefault(match[1], []).append(match[2])
        else:
            kinds.setdefault(name, [])
    parts = []
    for kind, numbers in kinds.items():
        noun = f"{kind}s" if len(numbers) > 1 else kind
        parts.append(f"{noun} {', '.join(numbers)}".strip())
    parts += more
    nested = len(parts) > 2 and any(len(numbers) > 1 for numbers in kinds.values())
    return joined(parts, "; ") if nested else listing(parts)


def assertion(tex: Notation, verdict: Verdict, formulas: bool = True) -> Text:
    """The statement, completed by its formulas or by a few words in their place."""
    words = tex.sentence(verdict.statement)
    unnamed = verdict.kind == "formula" and verdict.subject and Math(verdict.subject) not in words
    name = f"{verdict.subject} = " if unnamed and len(parse(verdict.subject)) == 1 else ""
    printed = listing(Math(name + formula) for formula in verdict.printed) if formulas else ()
    if not verdict.statement.endswith(":"):
        if printed and words and str(words[-1]).endswith("."):
            return (*words[:-1], str(words[-1])[:-1] + ": ", *printed, ".")
        return joined((words, printed))
    opening = verdict.statement[:-1]
    last = opening.rpartition(" ")[2]
    if not printed and verdict.kind == "step":
        return tex.sentence(f"The printed relation, {opening[:1].lower()}{opening[1:]}")
    if not printed:
        return tex.sentence(opening.removesuffix(" is") + _IN_PLACE.get(last, ""))
    runs_on = last in ("is", "are", "by", *_IN_PLACE)
    return text("{}{} {}.", tex.sentence(opening)[:-1], "" if runs_on else ":", printed)


def provided(verdict: Verdict) -> Text:
    """The provisos of a verdict, as a sentence."""
    if not verdict.provisos:
        return ()
    return text("It holds provided that {}.", listing(map(Math, verdict.provisos)))


def qualification(tex: Notation, verdict: Verdict) -> Text:
    """The provisos and remarks of a claim that holds."""
    return joined((provided(verdict), *map(tex.sentence, verdict.remarks)))


def repair_words(tex: Notation, repair: Repair) -> Text:
    """The edit, in words that do not need the boxed formula beside them."""
    words, old = repair.description, marks.fragments(repair.printed)
    match = _MARKED.search(words)
    if match is None:
        spans = tex.words(words.replace("The two marked", "Two").replace("marked ", ""))
        return spans[1:] if spans[0] == "The " else spans
    part: Text = (f"{'O' if match[1] == 'T' else 'o'}ne {match[2]}",)
    if marks.is_whole(repair.printed):
        part = (f"{match[1]}he formula",)
    elif len(old) == 1 and fits(old[0], SHORT / 2):
        part = (Math(old[0].lstrip("+- " if "sign" in words else "+ ")),)
    return (*tex.words(words[: match.start()]), *part, *tex.words(words[match.end() :]))


def headline(tex: Notation, verdict: Verdict, inherited: bool = False) -> Text:
    """What is wrong, in a line or two."""
    if verdict.repair:
        subject = text("In ${}$:", verdict.subject) if verdict.subject else ()
        if not subject and verdict.statement.endswith(" is:"):
            subject = tex.sentence(verdict.statement.removesuffix(" is:") + ":")
        words = repair_words(tex, verdict.repair)
        if subject and isinstance(first := words[0], str):
            words = (first[0].lower() + first[1:], *words[1:])
        undelayed = "This is for the model without delay." if verdict.without_delay else ""
        return joined((subject, words, undelayed))
    if verdict.verdict == "vacuous":
        label = "vacuous"
    elif verdict.kind in ("formula", "equation", "solution", "number"):
        label = "wrong"
    else:
        label = "false"
    lead = Styled("emphasis", (f"Hence {label}:" if inherited else f"{label.capitalize()}:",))
    # A statement in the file's own words needs its formula less than one that leads up to it.
    room = SHORT if verdict.statement.endswith(":") else SHORT / 2
    short = fits(r", \; ".join(verdict.printed), room)
    claim = assertion(tex, verdict, short) or text("{}.", Code(verdict.id))
    return joined((lead, claim, _truth(tex, verdict, short)))


def _truth(tex: Notation, verdict: Verdict, formula: bool) -> Text:
    if formula and verdict.correct and fits(verdict.correct, SHORT):
        return text("{} ${}$.", Styled("emphasis", ("Correct:",)), verdict.correct)
    if verdict.diagnosis:
        return tex.sentence(verdict.diagnosis)
    true_value = verdict.witness.true_value if verdict.witness else None
    if isinstance(true_value, str):
        return text("{} {}.", Styled("emphasis", ("Found:",)), tex.words(true_value))
    return ()
