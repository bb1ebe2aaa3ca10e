"""The inequalities of a condition: those that it prints, and those that it cites."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from derive.document.document import Document, Span
from derive.document.statements import Statement
from derive.document.symbols import is_name, keys_in, value_of, with_calls
from derive.importers.manuscript.claims.reading import Reading
from derive.importers.manuscript.claims.theorems.grammar import AGAINST_ONE, FILLER, ITEM
from derive.importers.manuscript.systems.assumptions import inequalities
from derive.importers.manuscript.systems.labels import labels_of
from derive.notation.names import key

# The fault of an inequality that can be left out, since the condition does not depend on it.
_IDLE = "beside the point"
_ORDER = {"<", "<=", ">", ">="}
_OF_TIME = re.compile(r"\((?:0|t|s|\\theta|\\xi)\)|\\mathbb\{R\}|^t\b|\bt$|\\in ?C\b")
_OF_SOLUTIONS = (
    r"\b(?:initial|data|values?|conditions?|positive|non-?negative|solutions?|system|model|time"
    r"|delays?|where|for|be|a|given|it|exists?|starting)\b"
)


@dataclass
class Condition:
    """Inequalities that hold together. `lacking` is what else it asks, but was not read."""

    texts: list[str] = field(default_factory=list)
    statements: list[Statement] = field(default_factory=list)
    lacking: list[str] = field(default_factory=list)
    bounds_a_delay: bool = False

    def include(self, other: Condition) -> None:
        self.texts += [text for text in other.texts if text not in self.texts]
        self.statements += other.statements
        self.lacking += other.lacking


def alternatives(document: Document, span: Span) -> list[Span]:
    """The parts of "a or b", and of "one of the following: (i) a, (ii) b"."""
    separator = ITEM if document.says(r"\b(one|any|either) of\b", span) else r"\b(or|ou|oder)\b"
    cuts = [m.start() for m in re.compile(separator).finditer(document.prose, *span)]
    parts = list(zip([span[0], *cuts], [*cuts, span[1]], strict=True))
    return [part for part in parts if document.says(r"§|\(\w*\d", part)] or [span]


def condition_in(reading: Reading, span: Span) -> Condition:
    document, found = reading.reader.document, Condition()
    words = document.prose[span[0] : span[1]]
    rest = re.sub(f"{FILLER}|{_OF_SOLUTIONS}|[§;()]", "", words, flags=re.I)
    if rest or not re.search(r"§|\d|\([A-Z]\)|exist|initial|delay", words):
        found.lacking.append(f'"{" ".join(words.replace("§", "...").split())[:60]}"')
    statements = document.within(span)
    for name, cited in _cited(reading, span):
        statements = [*statements, *cited]
        if not cited:
            found.lacking.append(f"({name})")
    for statement in dict.fromkeys(statements):
        _take(reading, statement, found)
    return found


def is_about_every_delay(reading: Reading, text: str) -> bool:
    """Whether it is tau >= 0 or tau > 0."""
    match = re.fullmatch(r"(?:\\forall ?)?(.+) >=? 0|0 <=? (.+)", text)
    delays = {key(delay.name) for s in reading.reader.systems.all for delay in s.model.delays}
    return match is not None and key(match[1] or match[2]) in delays


def _take(reading: Reading, statement: Statement, found: Condition) -> None:
    words = re.compile(f",? {AGAINST_ONE}").match(
        reading.reader.document.prose, statement.start + 1
    )
    if words and not statement.signs:
        text = f"{statement.text} {'<' if words['below'] or words['under'] else '>'} 1"
        (found.lacking if reading.fault(text) else found.texts).append(text)
        found.statements.append(statement)
        return
    functions = {key(f.name) for f in reading.language.functions}
    timed = with_calls(statement.text, lambda f, _: f if key(f.rstrip("'")) in functions else None)
    if not statement.signs or _OF_TIME.search(timed):
        if "'" in statement.text or r"\partial" in statement.text:
            found.lacking.append(statement.text)
        return
    texts = list(inequalities(statement, _listed_before(reading.reader.document, statement)))
    if not texts:
        tied = {key(p.name) for p, _ in reading.ties}
        is_defined = statement in reading.reader.glossary.defining
        is_a_case = key(statement.sides[0]) in tied and statement.signs[0] == "="
        if not (is_a_case or is_defined or statement.signs == ["in"]):
            found.lacking.append(statement.text)
        return
    if set(statement.signs) <= _ORDER and len(texts) == len(statement.signs) == 1:
        if is_about_every_delay(reading, texts[0]):
            return
        texts = [statement.text]
    faults = [_fault(reading, text) for text in texts]
    if "=" in statement.signs and not all(faults):
        faults = [fault and _IDLE for fault in faults]
    for text, fault in zip(texts, faults, strict=True):
        if not fault and not is_about_every_delay(reading, text):
            found.texts.append(text)
            found.statements.append(statement)
        elif fault and fault != _IDLE:
            found.lacking.append(text)
            found.bounds_a_delay |= any(key(d.name) in keys_in(text) for d in reading.model.delays)


def _fault(reading: Reading, text: str) -> str:
    """A sign of a variable, or of its initial value, only says where solutions start."""
    name, _, rest = re.sub(r"\\geq?|>=", ">", text).partition(">")
    if rest.strip() == "0" and is_name(name := name.strip()):
        is_initial = reading.fault(name) or not reading.at or key(name).endswith("0|")
        is_variable = key(name) in reading.system.variable_keys
        if is_variable or (is_initial and reading.equilibria.position_of(name) is not None):
            return _IDLE
    if fault := reading.fault(text):
        return fault
    is_bare = not reading.system.variable_keys.isdisjoint(keys_in(text))
    if is_bare or (reading.at is None and reading.variables_in(text)):
        return "it is about the state"
    return ""


def _listed_before(document: Document, statement: Statement) -> list[str]:
    """The a and b of "a, b and c > 0"."""
    if value_of(statement.sides[-1]) is None:
        return []
    names: list[str] = []
    position = statement.start
    for earlier in reversed(document.within((max(position - 40, 0), position))):
        between = document.prose[earlier.start + 1 : position]
        if not is_name(earlier.text) or not re.fullmatch(r"\s*(,|,? and)\s*", between):
            break
        names.insert(0, earlier.text)
        position = earlier.start
    return names


def _cited(reading: Reading, span: Span) -> Iterator[tuple[str, list[Statement]]]:
    """Each number or name of a hypothesis, with its statements."""
    document = reading.reader.document
    for offset, number in document.references(span):
        cited = document.numbered(number)
        is_an_item = not cited and document.says(r"^\(\d\) ?§", (offset, offset + 6))
        if not is_an_item and not any(s in reading.reader.systems.used for s in cited[:1]):
            yield number, cited
    labels = labels_of(document)
    for offset, label in labels.within(span):
        if not document.says(r"^(§|\S+?\)):? ?§", (offset, min(offset + 10, span[1]))):
            yield label, _labelled(document, label, span[0])
    for label in labels.implied(span):
        yield label, _labelled(document, label, span[0])


def _labelled(document: Document, label: str, citing: int) -> list[Statement]:
    """Only the formulas straight after the label count, since a condition must be exact."""
    labels = labels_of(document)
    if tagged := labels.tagged(label):
        return tagged
    run = re.compile(rf"(?:§|\S+?\)|\w\d)(?:§|;|{FILLER})*", re.I)
    for start, end in labels.mentions(label, citing):
        stated = run.match(document.prose, start, end)
        statements = document.within((start + 1, stated.end())) if stated else []
        if any(statement.signs for statement in statements):
            return statements
    return []
