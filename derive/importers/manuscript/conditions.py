"""Claims in words: "E exists if ...", "if ..., then E is stable", and the reproduction number."""

from __future__ import annotations

import re

from derive.importers.manuscript.jacobians import delays_are_off
from derive.importers.manuscript.ledger import Guess, Ledger
from derive.importers.manuscript.names import is_name
from derive.importers.manuscript.statements import Statement
from derive.importers.manuscript.text import Span
from derive.notation.names import key, split

_PROPERTY = re.compile(
    r"\b(?:(?P<unstable>unstable)|(?P<globally>globally\s+(?:asymptotically\s+)?stable)|(?P<stable>stable)"
    r"|(?P<exists>(?<!there )exists?|existence|feasible|feasibility|meaningful))\b",
    re.I,
)
_LINK = re.compile(
    r"\b(?:(?P<iff>if\s+and\s+only\s+if|iff|exactly\s+when|precisely\s+when)"
    r"|(?P<necessary>only\s+(?:if|when)|requires?|demands?)|(?P<sufficient>if|when|whenever|provided))\b",
    re.I,
)
# Words that may stand among the inequalities without changing what they say.
_FILLER = (
    r"§|\b(and|that|is|the|following|conditions?|inequalit(y|ies)|holds?|are|satisfied|both|then|it|"
    r"i+|iv|item|begin|end|enumerate|itemize|equilibrium|point|locally|asymptotically|becomes|"
    r"interior|positive|boundary|axial|endemic|coexistence|disease|free|steady|state|but|while)\b|[\W_]"
)
_INEQUALITIES = ("<", "<=", ">", ">=")
_WORDS = {"globally": "globally stable"}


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
        words = list(_PROPERTY.finditer(manuscript.prose, start, end))
        for word, following in zip(words, [*words[1:], None], strict=False):
            stop = following.start() if following else end
            if link := _LINK.search(manuscript.prose, word.end(), stop):
                _condition(ledger, word, link, (link.end(), stop), (word.end(), link.start()))
            elif word is words[0] and (link := _LINK.search(manuscript.prose, start, word.start())):
                _condition(ledger, word, link, (link.end(), word.start()), (word.end(), stop))


def _condition(
    ledger: Ledger, word: re.Match[str], link: re.Match[str], span: Span, rest: Span
) -> None:
    reader, manuscript = ledger.reader, ledger.reader.manuscript
    inside = [s for s in manuscript.within(span) if s.signs]
    statements = [s for s in inside if _inequality(s)]
    if not statements:
        return
    sentence = manuscript.sentence(word.start())
    named = reader.equilibria.mentioned((sentence[0], max(word.end(), link.start())))
    with ledger.attempt(statements[0]):
        at, doubt = (named[-1], "") if named else reader.locate(statements[0])
        if at is None:
            return
        of = _WORDS.get(str(word.lastgroup), str(word.lastgroup))
        plain = not re.sub(
            _FILLER, "", " ".join(manuscript.prose[a:b] for a, b in (span, rest)), flags=re.I
        )
        others = [s for s in manuscript.within(sentence) if s.signs and s not in statements]
        sighted = {sighting.statement for sighting in reader.equilibria.sightings}
        doubts = [
            doubt,
            "the sentence names several equilibria, or none" * (len(named) != 1),
            "the sentence says more than these inequalities"
            * (
                not plain
                or any(s.lead not in ("", "and") for s in inside)
                or len(inside) > len(statements)
            ),
            "the sentence has a hypothesis of its own"
            * (
                manuscript.says(
                    r"\b(not|no|assum\w+|suppos\w+|let|under|further\w*|also|addition|moreover|case|otherwise)\b",
                    sentence,
                )
                or any(
                    s.start < span[0] and s not in sighted and not _is_earlier_clause(ledger, s)
                    for s in others
                )
            ),
            "it may be meant with the delays"
            * (of != "exists" and not delays_are_off(reader, statements[0])),
            _implicit_hypothesis(ledger, statements),
        ]
        printed = [text for s in statements for text in _inequality(s)]
        keys = {"relation": link.lastgroup}
        ledger.add(
            Guess(
                statements[0],
                "condition",
                printed,
                of,
                at,
                next(filter(None, doubts), ""),
                of,
                keys,
                also=statements,
            )
        )


def _is_earlier_clause(ledger: Ledger, statement: Statement) -> bool:
    return any(statement in guess.also for guess in ledger.guesses)


def _inequality(statement: Statement) -> list[str]:
    """A chain of inequalities, without the name that "a > b = b_0" gives to its last side."""
    sides, signs = statement.sides, statement.signs
    if signs[-1:] == ["="] and is_name(sides[-1]):
        sides, signs = sides[:-1], signs[:-1]
    if signs[:1] == ["="]:
        sides, signs = sides[1:], signs[1:]
    if not signs or not set(signs) <= set(_INEQUALITIES):
        return []
    return [
        f"{left} {sign} {right}" for left, sign, right in zip(sides, signs, sides[1:], strict=False)
    ]


def _implicit_hypothesis(ledger: Ledger, statements: list[Statement]) -> str:
    """Authors take a threshold's denominator as positive, and earlier suppositions as standing."""
    reader, manuscript = ledger.reader, ledger.reader.manuscript
    for earlier in manuscript.within((reader.choice.kin[0].system.start, statements[0].start)):
        if (
            _inequality(earlier)
            and earlier not in ledger.understood
            and manuscript.says(r"assum|suppos", manuscript.before(earlier))
        ):
            return f"what is supposed at {manuscript.place(earlier.start)} may still hold"
    texts = [text for s in statements for text in _inequality(s)]
    entries = reader.closure(texts, statements[0]).abbreviations.values()
    for text, place in [
        *((t, statements[0]) for t in texts),
        *((e.text, e.statement) for e in entries),
    ]:
        for _, node in reader.tree(reader.clean(text, place)).walk():
            guarded = (
                node.args[1:]
                if node.op == "div"
                else node.args
                if node.op == "call" and node.value != "exp"
                else ()
            )
            if any(part.op in ("neg", "arbitrary") for arg in guarded for _, part in arg.walk()):
                return "it may presume that a denominator or a radicand is positive"
    return ""


def guess_reproduction_number(ledger: Ledger) -> list[str]:
    """Add the claim on R0, and return the infected variables: those that the free state lacks."""
    reader = ledger.reader
    free = [point for point in reader.equilibria.points.values() if "free" in point.kinds]
    if len(free) != 1 or all(free[0].face):
        return []
    for entry in reader.glossary.defining.values():
        name = split(entry.name)
        if (
            name
            and key(name.base) == key("R")
            and reader.manuscript.says("reproducti", reader.manuscript.before(entry.statement))
        ):
            doubt = "R0 depends on which terms count as new infections; give them in `infections`"
            for text in reader.readable([entry.text, *entry.others], entry.statement)[-1:]:
                ledger.add(
                    Guess(
                        entry.statement,
                        "formula",
                        text,
                        "reproduction_number",
                        free[0],
                        doubt,
                        "R0",
                    )
                )
                return [
                    x
                    for x, present in zip(reader.reading.variables, free[0].face, strict=True)
                    if not present
                ]
    return []
