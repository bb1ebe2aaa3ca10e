"""Which conditions of a sentence go with which of its properties."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from derive.document.document import Document, Span
from derive.importers.manuscript.claims.theorems.phrases import Phrase, phrases
from derive.importers.manuscript.systems.labels import LABEL

ITEM = r"(?<![\w(])\(?(?:[ivx]{1,4}|[a-e])\)|(?:(?<=[.:;] )|(?<=\n))\(?\d\)(?= [A-Z§i])"
_OPENING = re.compile(
    r"\b(?:(?P<iff>if,?\s+and\s+only\s+if|iff|(?:exactly|precisely)\s+when|when\s+and\s+only\s+when"
    r"|si\s+et\s+seulement\s+si|genau\s+dann,?\s+wenn|s[ie],?\s+[ye]\s+s(?:[oó]lo|omente)\s+s[ie])"
    r"|(?P<necessary>only\s+(?:if|when|for)|seulement\s+si|nur\s+wenn|s[oó]lo\s+si)"
    r"|(?P<supposing>suppose|assume|assuming|let|under|supposons|sei|angenommen)"
    r"|if|when(?:ever)?|provided|as\s+long\s+as|so\s+long\s+as|in\s+(?:the\s+)?case"
    r"|wenn|falls|lorsque|cuando|quando"
    r"|(?:si|se|for|für|pour|para)(?=\s+(?:all |any |every )?§))\b",
    re.I,
)
_THEN = re.compile(r"\b(?:then|alors|dann|entonces|então)\b", re.I)
AGAINST_ONE = (
    r"(?:is\s+)?(?:(?P<below>less|smaller|lower)\s+than|(?:greater|larger|more)\s+than"
    r"|(?P<under>below)|above|exceeds)\s+(?:one|unity|1(?![\d.]\d))\b"
)
# What a list of conditions has between its formulas.
FILLER = (
    rf"{AGAINST_ONE}|[\s,:.]+|{ITEM}|(?-i:{LABEL})|\([A-Z]?\.?\d[\d.]*[a-z]?\)|\b(?:and|or|that|the|following"
    r"|conditions?|inequalit\w+|hypothes[ie]s|assumptions?|restrictions?|holds?|true|is|are|both"
    r"|satisfie[ds]|satisfy|met|fulfill?ed|valid|all|any|every|either|one|of|in|addition|also|on"
    r"|further(?:more)?|parameters?|equations?|eqs?|simultaneously|with|threshold|i\.e|basic"
    r"|reproducti\w+|number|(?:it|they)\s+exists?|et|und|y|e|ou|oder|gilt|que)\b"
)
_FILLER = re.compile(FILLER, re.I)
_SOLID = re.compile(
    r"\(.*[\dA-Z].*\)|[HAC]\d|holds?|true|satisfied|met|fulfill?ed|.*exists?|.*\s(one|unity|1)",
    re.S,
)
_BREAK = re.compile(
    rf"[;.]\s|{ITEM}|\b(?:and|but|while|whereas|however|et|und|y)[\s,]*$|\bthen\b", re.I
)
_GOES_ON = re.compile(r"\W*(?:then|otherwise|alors|dann|entonces)\b", re.I)
_OTHERWISE = re.compile(
    r"\b(?:otherwise|sinon|sonst|andernfalls|(?:en )?caso contr[aá]rio)\b", re.I
)
_WITHIN_AN_IF = ("exists", "has", "positive", "bounded")
_BEFORE_THE_NAME = re.compile(r"necessary\s+(and\s+sufficient\s+)?condition|sufficient\s+condition")


class Clause(NamedTuple):
    """A condition: `span` is what follows its opening word, which is at `start`."""

    start: int
    span: Span
    relation: str
    is_supposed: bool


@dataclass
class Assertion:
    """A property with its own `condition`, under those that are `supposed` before it.

    `subject` is where the words before it may say what has the property.
    """

    phrase: Phrase
    subject: Span
    condition: Clause | None = None
    supposed: list[Clause] = field(default_factory=list)
    is_otherwise: bool = False


def sentences(document: Document) -> Iterator[Span]:
    """Each sentence, together with a "Then ..." or a list of formulas that carries it on."""
    start = end = 0
    while end < len(document.prose):
        following = max(document.sentence(end)[1], end + 1)
        words = document.prose[end:following]
        is_a_list = "§" in words and not _FILLER.sub("", words).strip("§;")
        is_joined = is_a_list or _GOES_ON.match(words)
        if end and not (is_joined and document.part(end + 1) == document.part(end - 3)):
            yield start, end
            start = end
        end = following
    yield start, end


def assertions(document: Document, sentence: Span) -> list[Assertion]:
    """Nothing if the sentence is built in a way that is not understood."""
    named = phrases(document, sentence)
    if not named or _BEFORE_THE_NAME.search(document.prose, *sentence):
        return []
    clauses = list(_clauses(document, sentence, named))
    named = [p for p in named if not any(c.start <= p.span[0] < c.span[1] for c in clauses)]
    events: list[tuple[int, Clause | Phrase]] = [(c.start, c) for c in clauses]
    events += [(phrase.span[0], phrase) for phrase in named]
    found: list[Assertion] = []
    standing: list[Clause] = []
    leading: list[Clause] = []
    position, is_concluded = sentence[0], False
    for start, event in sorted(events, key=lambda pair: pair[0]):
        gap = document.prose[position:start]
        if re.search(ITEM, gap):
            standing += [] if found else leading
            leading = []
        if ";" in gap and isinstance(event, Clause) and not is_concluded:
            leading = [clause for clause in leading if clause.is_supposed]
        if isinstance(event, Phrase):
            subject = sentence[0] if not found else position
            found.append(Assertion(event, (subject, start), supposed=[*standing, *leading]))
            if _OTHERWISE.search(gap) or _OTHERWISE.match(_next_word(document, event.span[1])):
                found[-1].is_otherwise = True
            is_concluded = True
        elif is_concluded and _trails(document, gap, event):
            _attach(document, found, event)
        else:
            standing += [] if found else [c for c in leading if c.is_supposed]
            leading = [c for c in leading if not is_concluded and c not in standing] + [event]
            is_concluded = False
        position = event.span[1]
    return found


def _next_word(document: Document, offset: int) -> str:
    return re.sub(r"^(\s*(point|node|focus))?\s*", "", document.prose[offset : offset + 40])


def _trails(document: Document, gap: str, clause: Clause) -> bool:
    after = document.prose[clause.span[1] : clause.span[1] + 12].lstrip(" ,\n")
    return not (_BREAK.search(gap) or _THEN.match(after))


def _attach(document: Document, found: list[Assertion], clause: Clause) -> None:
    """In "E exists and is stable if ...", the condition is that of both."""
    for assertion in reversed(found):
        if assertion.condition is None:
            assertion.condition = clause
        elif assertion is found[-1]:
            assertion.supposed.append(assertion.condition)
            assertion.condition = clause
        else:
            return
        if not re.fullmatch(r"[\s,]*(and\s*)?(it\s*)?", document.prose[slice(*assertion.subject)]):
            return


def _clauses(document: Document, sentence: Span, named: list[Phrase]) -> Iterator[Clause]:
    reached = 0
    for opening in _OPENING.finditer(document.prose, *sentence):
        if opening.start() < reached:
            continue
        start = opening.end()
        later = (p.span[0] for p in named if p.span[0] > start and p.word not in _WITHIN_AN_IF)
        limit = next(later, sentence[1])
        then = _THEN.search(document.prose, start, limit)
        is_nested = then and _OPENING.search(document.prose, start, then.start())
        reached = then.start() if then and not is_nested else _run(document, start, sentence[1])
        relation = (
            "iff" if opening["iff"] else "necessary" if opening["necessary"] else "sufficient"
        )
        yield Clause(opening.start(), (start, reached), relation, bool(opening["supposing"]))


def _run(document: Document, start: int, limit: int) -> int:
    """The end of the last relation or citation that only filling words lead up to."""
    end = position = start
    while position < limit:
        if document.prose[position] == "§":
            (statement,) = document.within((position, position + 1))
            if r"\lim" in statement.text or _is_a_point(statement.text):
                break
            position += 1
            if statement.signs or re.fullmatch(r"\(?[A-DH]_?\{?\d\}?\)", statement.text):
                end = position
        elif word := _FILLER.match(document.prose, position, limit):
            if end > start and re.fullmatch(ITEM, word[0]) and _opens_a_case(document, word.end()):
                break
            position = word.end()
            end = position if _SOLID.fullmatch(word[0]) else end
        else:
            break
    return end


def _is_a_point(text: str) -> bool:
    return bool(re.search(r"^[^<>]*= ?\([^()]*,.*\)$", text))


def _opens_a_case(document: Document, offset: int) -> bool:
    return not document.prose[offset : offset + 3].lstrip().startswith("§")
