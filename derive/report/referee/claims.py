"""A claim and its repair in words, for page one, the findings and the referee's note."""

from __future__ import annotations

import re
from collections.abc import Iterable

from derive.audit.verdict import Repair, Sentence, Verdict
from derive.report.document import Math, Text, count, joined, listing, text
from derive.report.notation import Notation
from derive.report.ranking import place
from derive.report.typeset import marks
from derive.report.typeset.breaking import fits
from derive.report.typeset.formula import parse

SHORT = 190  # pt: a formula that may stand in a headline
MOST_PLACES = 6
FORMULAS = ("formula", "equation", "solution")  # the kinds whose two forms are compared by eye
_IN_PLACE = {  # of a formula that is too long, by the word before it
    **dict.fromkeys(("if", "when"), " the printed condition holds"),
    **dict.fromkeys(("most", "least"), " the printed bound"),
}
_MARKED = re.compile(r"\b([Tt])he marked (part|term|sum|product|fraction)\b")


def fit_a_line(formulas: Iterable[str]) -> bool:
    """Whether they are short enough together to stand in a sentence."""
    return fits(r", \; ".join(formulas), SHORT)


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
    if not printed and verdict.kind == "rescaling" and last == "by":
        return tex.sentence(f"{opening} the printed substitutions")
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


def spoken(tex: Notation, sentence: Sentence) -> Text:
    """A sentence of an explanation, whose odd parts are LaTeX."""
    spans: Text = ()
    for i, part in enumerate(sentence.parts):
        spans += (Math(part),) if i % 2 else tex.words(part)
    return spans


def error(tex: Notation, verdict: Verdict, alone: bool = False) -> Text:
    """What is wrong, in a sentence. With `alone`, no boxed formula stands beside it."""
    repair, explanation = verdict.repair, verdict.explanation
    if explanation:
        return spoken(tex, explanation.error)
    if repair:
        is_boxed = not alone and not marks.is_whole(repair.printed)
        return tex.sentence(repair.description) if is_boxed else repair_words(tex, repair)
    if verdict.diagnosis or not verdict.is_finding:
        return tex.sentence(verdict.diagnosis)
    true_value = verdict.witness.true_value if verdict.witness else None
    if isinstance(true_value, str):
        return tex.sentence(true_value)
    if verdict.verdict == "vacuous":
        return ("No admissible parameters meet its conditions, or it is never real.",)
    if verdict.kind in (*FORMULAS, "number"):
        return ("It differs from what the model gives.",)
    return ("There is a counterexample.",)


def effect(tex: Notation, verdict: Verdict) -> Text:
    """Why a finding has its rank, unless its heading has said as much."""
    return () if verdict.impact in ("result", "none") else tex.sentence(verdict.consequence)
