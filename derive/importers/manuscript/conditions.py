"""Claims in words: "E exists if ...", and "if ..., then E is stable"."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

from derive.importers.manuscript.equilibria import Point
from derive.importers.manuscript.jacobians import delays_are_off
from derive.importers.manuscript.ledger import Guess, Ledger
from derive.importers.manuscript.names import is_name, value_of
from derive.importers.manuscript.reader import Reader
from derive.importers.manuscript.signs import may_be_negative
from derive.importers.manuscript.statements import Statement
from derive.importers.manuscript.text import Span
from derive.notation.names import key

_HAS = (
    r"(?:there\s+(?:is|exists)|has|admits|possesses)\s+(?:an?|one)\s+(?:[\w-]+\s+){0,3}"
    r"(?:equilibrium|steady\s+state)"
)
_PROPERTY = re.compile(
    r"\b(?:(?P<unstable>unstable|saddle(?!.node))|(?P<globally>globally[\s-]+(?:asymptotically\s+)?stable|GAS)"
    rf"|(?P<stable>stable|(?<!\()LAS)|(?P<has>{_HAS})"
    r"|(?P<exists>(?<!there )exists?|existence|feasible|feasibility|meaningful))\b(?!\))",
    re.I,
)
_LINK = re.compile(
    r"\b(?:(?P<iff>if\s+and\s+only\s+if|iff|exactly\s+when|precisely\s+when)"
    r"|(?P<necessary>only\s+(?:if|when)|requires?|demands?)"
    r"|(?P<sufficient>if|when|whenever|provided|for(?=\s+§)))\b",
    re.I,
)
_ALL_DELAYS = re.compile(r"\bfor\s+(?:all|any|every)\s+(?:delays?\s+)?§+")
_DETAILS = re.compile(r"\b(?:where|with|given by)\b")
# Words that may stand among the inequalities without changing what they say.
_FILLER = (
    r"§|\\(eq)?ref\{[^{}]*\}|\(\d[\d.]*\)|\b(and|that|is|the|following|conditions?|"
    r"inequalit(y|ies)|holds?|are|satisfied|both|then|it|i+|iv|item|begin|end|enumerate|itemize|"
    r"equilibrium|point|locally|asymptotically|becomes|interior|positive|boundary|axial|endemic|"
    r"coexistence|disease|infection|free|steady|state|but|while|whereas|system|model|of|DFE|[GL]AS|"
    r"hence|thus|so|unique|trivial|origin|zero|solution|an?|node|saddle|also|theorem|thm|lemma|proposition)\b|[\W_]"
)
_HYPOTHESIS = r"assum\w+|suppos\w+|let|under"
_INEQUALITIES = ("<", "<=", ">", ">=")
_WORDS = {"globally": "globally stable", "has": "exists"}


@dataclass(frozen=True)
class _Clause:
    """The property `word` holds, says `link`, under the inequalities in `span`.

    `rest` is whatever else is said of it, and `whole` reaches from one semicolon to the next.
    """

    word: re.Match[str]
    link: re.Match[str]
    span: Span
    rest: Span
    whole: Span


def guess_conditions(ledger: Ledger) -> None:
    manuscript = ledger.reader.manuscript
    asked = [
        s
        for s in manuscript.statements
        if set(s.signs) & set(_INEQUALITIES) and s not in ledger.understood
    ]
    for start, end in dict.fromkeys(manuscript.sentence(s.start) for s in asked):
        if start < ledger.reader.choice.kin[0].system.start:
            continue
        stops = [m.end() for m in re.compile(";").finditer(manuscript.prose, start, end)]
        for whole in pairwise([start, *stops, end]):
            for clause in _clauses(manuscript.prose, whole):
                _condition(ledger, clause)


def _clauses(prose: str, whole: Span) -> Iterator[_Clause]:
    """Either "if A, P, and if B, Q", or "P if A, and Q if B"."""
    words, links = (list(pattern.finditer(prose, *whole)) for pattern in (_PROPERTY, _LINK))
    order = [m.re is _LINK for m in sorted([*words, *links], key=lambda m: m.start())]
    if order == [True, False] * len(words):
        stops = [*(link.start() for link in links[1:]), whole[1]]
        for word, lead, stop in zip(words, links, stops, strict=False):
            yield _Clause(word, lead, (lead.end(), word.start()), (word.end(), stop), whole)
        return
    for word, stop in zip(words, [*(w.start() for w in words[1:]), whole[1]], strict=False):
        if link := _LINK.search(prose, word.end(), stop):
            yield _Clause(word, link, (link.end(), stop), (word.end(), link.start()), whole)
        elif word is words[0] and (link := _LINK.search(prose, whole[0], word.start())):
            yield _Clause(word, link, (link.end(), word.start()), (word.end(), stop), whole)


def _condition(ledger: Ledger, clause: _Clause) -> None:
    reader, manuscript = ledger.reader, ledger.reader.manuscript
    always = _for_all_delays(ledger, clause)
    inside = [s for s in manuscript.within(clause.span) if s.signs and s not in always]
    statements = [s for s in inside if _inequality(s)]
    if not statements:
        return
    with ledger.attempt(statements[0]):
        at, doubt = _subject(ledger, clause, statements[0])
        if at is None:
            return
        of = _WORDS.get(str(clause.word.lastgroup), str(clause.word.lastgroup))
        delayed = of != "exists" and not delays_are_off(reader, statements[0])
        printed = [text for s in statements for text in _inequality(s)]
        doubts = [
            doubt,
            "the sentence says more than these inequalities"
            * (not _is_plain(ledger, clause, inside, always) or len(inside) > len(statements)),
            "the sentence has a hypothesis of its own" * _has_hypothesis(ledger, clause),
            "it may be meant with the delays"
            * (delayed and not (always and clause.link.lastgroup == "sufficient")),
            _implicit_hypothesis(ledger, statements),
            "it may presume that a denominator or a radicand is positive"
            * may_be_negative(reader, printed, statements[0], ledger.assumed),
        ]
        closure = reader.closure(printed, statements[0])
        timed = bool(always) or not set(closure.symbols).isdisjoint(map(key, reader.reading.delays))
        keys = {"relation": clause.link.lastgroup, "delays": (delayed and timed) or None}
        doubt = next(filter(None, doubts), "")
        also = [*statements, *always]
        ledger.add(Guess(statements[0], "condition", printed, of, at, doubt, of, keys, also=also))


def _for_all_delays(ledger: Ledger, clause: _Clause) -> list[Statement]:
    """The tau >= 0 of "stable for all tau >= 0"."""
    manuscript, delays = ledger.reader.manuscript, set(map(key, ledger.reader.reading.delays))
    return [
        s
        for span in (clause.span, clause.rest)
        for match in _ALL_DELAYS.finditer(manuscript.prose, *span)
        for s in manuscript.within(match.span())
        if key(s.sides[0]) in delays and s.sides[1:] == ["0"] and s.signs[0] in (">", ">=")
    ]


def _subject(ledger: Ledger, clause: _Clause, statement: Statement) -> tuple[Point | None, str]:
    """The equilibrium that has the property."""
    reader, word = ledger.reader, clause.word
    prose, mentioned = reader.manuscript.prose, reader.equilibria.mentioned
    if word.lastgroup == "has":
        named = mentioned((word.start(), word.end() + 12))
        return (named[0], "") if named else (None, "")
    end = max(word.end(), clause.link.start())
    named = mentioned((clause.whole[0], end)) or mentioned(
        (reader.manuscript.sentence(end)[0], end)
    )
    several = "the sentence names several equilibria, or none"
    if not named:
        at, doubt = reader.locate(statement)
        return at, doubt or several * (
            not re.search(r"\b[Ii]t\s+(is|exists)\b", prose[clause.whole[0] : end])
        )
    relative = re.search(r"\bwhich\s+(is\s+)?$", prose[clause.whole[0] : word.start()])
    return named[-1], several * (len(named) > 1 and not relative)


def _is_plain(
    ledger: Ledger, clause: _Clause, inside: list[Statement], always: list[Statement]
) -> bool:
    reader, (start, end) = ledger.reader, clause.rest
    prose = reader.manuscript.prose
    if clause.word.lastgroup == "has" and (details := _DETAILS.search(prose, start, end)):
        end = details.start()
    words = f"{prose[slice(*clause.span)]} {prose[start:end]}"
    words = _ALL_DELAYS.sub("", words) if always else words
    return (
        not re.sub(_FILLER, "", words, flags=re.I)
        and all(s.lead in ("", "and") for s in inside)
        and not any(
            _inequality(s) for s in reader.manuscript.within((start, end)) if s not in always
        )
    )


def _has_hypothesis(ledger: Ledger, clause: _Clause) -> bool:
    reader, manuscript = ledger.reader, ledger.reader.manuscript
    sentence = manuscript.sentence(clause.word.start())
    paragraph = manuscript.paragraph(clause.word.start())
    located = {sighting.statement for sighting in reader.equilibria.sightings}
    words = rf"\b(not|no|{_HYPOTHESIS}|further\w*|addition|moreover|case|otherwise)\b"
    return (
        manuscript.says(words, sentence)
        or any(
            manuscript.says(rf"\b({_HYPOTHESIS})\b", manuscript.before(s))
            for s in manuscript.within((paragraph[0], sentence[0]))
            if s.signs and s not in ledger.understood
        )
        or manuscript.says(
            r"(?<!statements )(?<!results )\b(holds?|satisfied|conditions? of)\b",
            (paragraph[0], sentence[0]),
        )
        or any(
            s.signs and s not in located and not _is_earlier_clause(ledger, s)
            for s in manuscript.within((sentence[0], clause.span[0]))
            if not reader.equilibria.owners(s.sides[0]) and not _is_aside(reader, s)
        )
    )


def _is_aside(reader: Reader, statement: Statement) -> bool:
    """The x = 0 of "the trivial equilibrium x = 0", or the tau = 0 of "when tau = 0"."""
    names = set(map(key, [*reader.reading.variables, *reader.reading.delays]))
    return statement.equal[-1] == "0" and names >= set(map(key, statement.equal[:-1])) != set()


def _is_earlier_clause(ledger: Ledger, statement: Statement) -> bool:
    return any(statement in guess.also for guess in ledger.guesses)


def _inequality(statement: Statement) -> list[str]:
    """A chain of inequalities, without the name that "a > b = b_0" gives to its last side."""
    sides, signs = statement.sides, statement.signs
    if signs[-1:] == ["="] and is_name(sides[-1]):
        sides, signs = sides[:-1], signs[:-1]
    elif signs[-1:] == ["="] and len(signs) > 1 and is_name(sides[-2]) and not value_of(sides[-1]):
        sides, signs = [*sides[:-2], sides[-1]], signs[:-1]
    if signs[:1] == ["="]:
        sides, signs = sides[1:], signs[1:]
    if not signs or not set(signs) <= set(_INEQUALITIES):
        return []
    return [
        f"{left} {sign} {right}" for left, sign, right in zip(sides, signs, sides[1:], strict=False)
    ]


def _implicit_hypothesis(ledger: Ledger, statements: list[Statement]) -> str:
    """Authors take earlier suppositions as standing."""
    reader, manuscript = ledger.reader, ledger.reader.manuscript
    for earlier in manuscript.within((reader.choice.kin[0].system.start, statements[0].start)):
        if (
            _inequality(earlier)
            and earlier not in ledger.understood
            and manuscript.says(r"assum|suppos", manuscript.before(earlier))
        ):
            return f"what is supposed at {manuscript.place(earlier.start)} may still hold"
    return ""
