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

SHORT = 190  # pt: a formula that may stand in a headline
MOST_PLACES = 6
_MARKED = re.compile(r"\b([Tt])he marked (part|term|sum|product|fraction)\b")


def where(verdict: Verdict) -> str:
    return place(verdict.source) or verdict.id


def places(verdicts: Iterable[Verdict], most: int = 99) -> Text:
    found = list(dict.fromkeys(map(where, verdicts)))
    if len(found) > most:
        found[most - 1 :] = [count(len(found) - most + 1, "more place")]
    return listing(found)


def assertion(tex: Notation, verdict: Verdict, room: float | None = None) -> Text:
    """The statement, completed by its formulas unless they are wider than `room`."""
    words = tex.sentence(verdict.statement)
    if not verdict.printed:
        return words
    shown = room is None or fits(r", \; ".join(verdict.printed), room)
    formulas = listing(map(Math, verdict.printed)) if shown else ("the formula printed",)
    if not verdict.statement.endswith(":"):
        return joined((words, text("{}.", formulas) if shown else ()))
    opening = verdict.statement[:-1]
    runs_on = re.search(r"\b(is|are|if|when|most|least|by)$", opening)
    return text("{}{} {}.", tex.sentence(opening)[:-1], "" if runs_on else ":", formulas)


def repair_words(tex: Notation, repair: Repair) -> Text:
    """The edit, in words that do not need the boxed formula beside them."""
    words, old = repair.description, marks.fragments(repair.printed)
    match = _MARKED.search(words)
    if match is None:
        return tex.words(re.sub(r"^The marked |^The (?=two )|marked ", "", words))
    part: Text = (f"{'O' if match[1] == 'T' else 'o'}ne {match[2]}",)
    if marks.is_whole(repair.printed):
        part = (f"{match[1]}he formula",)
    elif len(old) == 1 and fits(old[0], SHORT / 2):
        part = (Math(old[0].lstrip("+- ") if "sign" in words else old[0]),)
    return (*tex.words(words[: match.start()]), *part, *tex.words(words[match.end() :]))


def headline(tex: Notation, verdict: Verdict) -> Text:
    """What is wrong, in a line or two."""
    if verdict.repair:
        subject = text("In ${}$:", verdict.subject) if verdict.subject else ()
        if not subject and verdict.statement.endswith(" is:"):
            subject = tex.sentence(verdict.statement.removesuffix(" is:") + ":")
        words = repair_words(tex, verdict.repair)
        if isinstance(first := words[0], str):
            words = ((first[0].lower() if subject else first[0].upper()) + first[1:], *words[1:])
        return joined((subject, words))
    claim = assertion(tex, verdict, SHORT) or text("{}.", Code(verdict.id))
    return joined((Styled("emphasis", ("Claimed:",)), claim, _truth(tex, verdict)))


def _truth(tex: Notation, verdict: Verdict) -> Text:
    if verdict.verdict == "vacuous":
        return (Styled("emphasis", ("This can never apply.",)),)
    if verdict.correct and fits(verdict.correct, SHORT):
        return text("{} ${}$.", Styled("emphasis", ("Correct:",)), verdict.correct)
    found = verdict.witness.true_value if verdict.witness else None
    if isinstance(found, str):
        return text("{} {}.", Styled("emphasis", ("Found:",)), tex.words(found))
    return (Styled("emphasis", ("This is false.",)),)
