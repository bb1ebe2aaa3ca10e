"""A manuscript's abbreviations. Papers reuse letters, so what one means depends on the place."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from functools import cached_property

from derive.document import groups
from derive.document.document import Document
from derive.document.statements import Statement
from derive.document.symbols import base, is_name, keys_in, number, occurrences, value_of
from derive.notation.names import key

_SUPPOSING = r"\b(if|when|whenever|case|at|for|unless)\s*§*$"
_AS_A_CONDITION = r"^§ (holds|fails|occurs|happens|is (not )?(satisfied|true|possible))"
_EITHER_SIGN = re.compile(r"\\pm(?![A-Za-z])|±|\\mp(?![A-Za-z])|∓")
_TWO_INDICES = re.compile(r"_\{(\d), ?(\d)\}$")
RESERVED = ("i", "t", r"\pi")


@dataclass(frozen=True, eq=False)
class Abbreviation:
    """name(arguments) = each of `texts`, the further sides of a chain of equalities.

    One that is `learnt` has no formula in the paper: its text says what it stands for.
    """

    name: str
    texts: tuple[str, ...]
    statement: Statement
    arguments: tuple[str, ...] = ()
    learnt: bool = False

    @cached_property
    def essence(self) -> str:
        return squeezed(self.texts[0])


def squeezed(text: str) -> str:
    """Without spaces and braces, in which two spellings of a formula may differ."""
    return re.sub(r"[\s{}]", "", text)


def each_sign(text: str) -> list[str]:
    r"""The text itself, or its two readings if it has \pm: the upper sign first."""
    if not _EITHER_SIGN.search(text):
        return [text]

    def with_signs(upper: str, lower: str) -> str:
        return _EITHER_SIGN.sub(lambda m: upper if m[0] in (r"\pm", "±") else lower, text)

    return [with_signs("+", "-"), with_signs("-", "+")]


def each_chain(statement: Statement) -> list[list[str]]:
    r"""The equal sides of a statement, twice over for x_{1,2} = a \pm b."""
    sides = statement.equal
    if not any(map(_EITHER_SIGN.search, sides)):
        return [sides]
    chains = [[each_sign(side)[k] for side in sides] for k in (0, -1)]
    for k, chain in enumerate(chains):
        chain[0] = _TWO_INDICES.sub(rf"_\{k + 1}", chain[0])
    return chains


def labels_within(statement: Statement, sides: list[str]) -> list[str]:
    """The inner sides that only name the last: f(x) in y = f(x) = ..., a_2 in a_1 = a_2 = ..."""
    if is_name(sides[-1]):
        return []
    labels = []
    for side in sides[1:-1]:
        name, arguments = groups.applied(side) or (side, [])
        if not all(map(is_name, (name, *arguments))) or key(name) in keys_in(sides[-1]):
            continue
        is_a_function = bool(arguments) and set(map(key, arguments)) <= keys_in(sides[-1])
        if is_a_function or base(side) == base(sides[0]) or f"{side}:=" in statement.text:
            labels.append(side)
    return labels


class Glossary:
    """Each `name = formula` of a document, but for the statements that are `used` otherwise."""

    def __init__(self, document: Document, used: Collection[Statement]) -> None:
        self.document = document
        self.entries: dict[str, list[Abbreviation]] = defaultdict(list)
        statements = [s for s in document.statements if s not in used]
        for statement in statements:
            for entry in self._leading(statement):
                self.entries[key(entry.name)].append(entry)
        leading = set(self.entries)
        for entry in filter(None, map(self._trailing, statements)):
            if key(entry.name) not in leading:
                self.entries[key(entry.name)].append(entry)
        self.entries = dict(self.entries)
        self.defining: dict[Statement, list[Abbreviation]] = {}
        for entry in (entry for group in self.entries.values() for entry in group):
            self.defining.setdefault(entry.statement, []).append(entry)

    def _leading(self, statement: Statement) -> Iterator[Abbreviation]:
        if statement.signs[:1] != ["="] or self._is_supposed(statement):
            return
        for sides in each_chain(statement):
            if value_of(sides[-1]) is not None and all(map(is_name, sides[:-1])):
                if self._is_among_definitions(statement):
                    yield from (Abbreviation(n, (sides[-1],), statement) for n in sides[:-1])
                continue
            labels = [sides[0], *labels_within(statement, sides)]
            for label in labels:
                name, arguments = groups.applied(label) or (label, [])
                if not is_name(name) or name in RESERVED or not all(map(is_name, arguments)):
                    continue
                if not arguments and re.match(r"[-+ ]*i ?\\omega|.*[-+] ?i ?\\omega", sides[1]):
                    continue
                if texts := tuple(s for s in sides if s not in labels and _is_formula(s, name)):
                    yield Abbreviation(name, texts, statement, tuple(arguments))

    def _is_supposed(self, statement: Statement) -> bool:
        start = statement.start
        if not statement.display and self.document.says(_AS_A_CONDITION, (start, start + 25)):
            return True
        return self.document.says(_SUPPOSING, (max(start - 12, 0), start))

    def _is_among_definitions(self, statement: Statement) -> bool:
        """Whether a whole number is an entry's or a coefficient's value, and no special case."""
        if not re.fullmatch(r"-? ?\d", statement.equal[-1]):
            return False
        if re.search(r"_\{\d\d\}$", statement.sides[0]):
            return True
        letter = base(statement.sides[0])
        return any(
            base(other.sides[0]) == letter != "R" and value_of(other.equal[-1]) is None
            for other in self.document.beside(statement)
            if statement.display and len(other.equal) > 1
        )

    def _trailing(self, statement: Statement) -> Abbreviation | None:
        """The N_1 of "N > a b = N_1", or of "N > N_1 = a b"."""
        if statement.signs[-1:] != ["="]:
            return None
        name, text = re.sub(r" ?\(\\\w+\{say\}\)$", "", statement.sides[-1]), statement.sides[-2]
        if is_name(text) and len(statement.signs) > 1:
            name, text = text, name
        if not is_name(name) or name in RESERVED or is_name(text) or r"\frac{d" in text:
            return None
        return Abbreviation(name, (text,), statement) if _is_formula(text, name) else None

    def learn(self, entry: Abbreviation) -> None:
        """Add an entry, in the place of any that the same statement gives for its name."""
        others = [
            e for e in self.entries.get(key(entry.name), ()) if e.statement is not entry.statement
        ]
        self.entries[key(entry.name)] = sorted([*others, entry], key=lambda e: e.statement.start)

    def defined_by(self, statement: Statement) -> Abbreviation | None:
        """The first abbreviation that a statement defines."""
        entries = self.defining.get(statement)
        return entries[0] if entries else None

    def follows(self, entry: Abbreviation, place: Statement) -> bool:
        """Whether it is defined after `place`, in that sentence or the next."""
        start = entry.statement.start
        return self.document.sentence(start, earlier=1)[0] <= place.start < start

    def is_unique(self, name: str) -> bool:
        entries = self.entries[key(name)]
        return all(entry.essence == entries[0].essence for entry in entries)

    def meaning(self, name: str, place: Statement) -> tuple[Abbreviation, bool]:
        """The definition that holds at `place`, and whether that is beyond doubt."""
        entries = self.entries[key(name)]
        entries = [e for e in entries if e.statement is not place or e.learnt] or entries
        before = [e for e in entries if e.statement.start <= place.start]
        after = entries[len(before) :]
        sentence, section = self.document.sentence(place.start), self.document.section(place.start)
        if before and before[-1].statement.start >= sentence[0] and place in self.defining:
            return before[-1], True
        if after and self._explains(after[0], place):
            return after[0], True
        if not before:
            return after[0], self.is_unique(name) and after[0].statement.start < section[1]
        later = bool(after) and after[0].statement.start < section[1]
        near = before[-1].statement.start >= section[0]
        return before[-1], near or (len(before) == 1 and not later) or self.is_unique(name)

    def _explains(self, entry: Abbreviation, place: Statement) -> bool:
        """Whether only other definitions lie between, as in "..., where a = ... and b = ..."."""
        start = entry.statement.start
        is_stated = entry.statement in self.defining
        if not is_stated or self.document.sentence(start, earlier=1)[0] > place.start:
            return False
        return all(
            s in self.defining
            or s.maths is place.maths
            or not (s.display or ("=" in s.signs and number(s.sides[-1]) is None))
            for s in self.document.within((place.start + 1, start))
        )


def _is_formula(text: str, name: str) -> bool:
    """Not a value, x(0), a variant of the name (T = T_0), or an equation to be solved for it."""
    is_variant = is_name(text) and base(text) == base(name) and not re.search(r"\d", name)
    if re.fullmatch(r".{1,12}\(0\)", text):
        return False
    if value_of(text) is not None or is_variant or not any(occurrences(text)):
        return False
    return key(name) not in keys_in(text)
