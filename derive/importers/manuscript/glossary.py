"""A manuscript's abbreviations. Papers reuse letters, so what one means depends on the place."""

from __future__ import annotations

import re
from collections import defaultdict
from dataclasses import dataclass

from derive.importers.manuscript import groups
from derive.importers.manuscript.names import base, is_name, keys_in, number, occurrences, value_of
from derive.importers.manuscript.statements import Statement
from derive.importers.manuscript.text import Manuscript
from derive.notation.names import key

_SUPPOSING = r"\b(if|when|whenever|case|at|for)\s*§*$"
_SPECTRAL_RADIUS = re.compile(r"(\\rho|r) ?\((K|[^()]*\^\{-1\}[^()]*)\)$")


@dataclass(frozen=True, eq=False)
class Abbreviation:
    """name(arguments) = text. `others` are further sides of the same chain of equalities."""

    name: str
    text: str
    statement: Statement
    arguments: tuple[str, ...] = ()
    others: tuple[str, ...] = ()

    @property
    def essence(self) -> str:
        return re.sub(r"[\s{}]", "", self.text)


class Glossary:
    """`known` are the keys of the model's symbols and the coordinates, which abbreviate nothing.

    `redefinitions` are the places where the text gives one of those a formula nonetheless.
    """

    def __init__(self, manuscript: Manuscript, known: set[str], used: set[Statement]) -> None:
        self.manuscript, self.known = manuscript, known
        self.entries: dict[str, list[Abbreviation]] = defaultdict(list)
        self.redefinitions: list[Abbreviation] = []
        statements = [s for s in manuscript.statements if s not in used]
        for entry in filter(None, map(self._leading, statements)):
            (
                self.redefinitions if key(entry.name) in known else self.entries[key(entry.name)]
            ).append(entry)
        leading = known | set(self.entries)
        for entry in filter(None, map(self._trailing, statements)):
            if key(entry.name) not in leading:
                self.entries[key(entry.name)].append(entry)
        self.entries = dict(self.entries)
        self.defining = {
            entry.statement: entry for group in self.entries.values() for entry in group
        }

    def _leading(self, statement: Statement) -> Abbreviation | None:
        if len(statement.equal) < 2 or statement.signs[0] != "=":
            return None
        if all(map(is_name, statement.equal[:-1])) and value_of(statement.equal[-1]) is not None:
            return None
        name, arguments = groups.applied(statement.sides[0]) or (statement.sides[0], [])
        if not is_name(name) or not all(map(is_name, arguments)):
            return None
        if name == "i" or (
            not arguments and "i" in (m[0] for m in occurrences(statement.equal[1]))
        ):
            return None
        texts = [side for side in statement.equal[1:] if self._is_formula(side, name)]
        if not texts or self.manuscript.says(
            _SUPPOSING, (max(statement.start - 12, 0), statement.start)
        ):
            return None
        return Abbreviation(name, texts[0], statement, tuple(arguments), tuple(texts[1:]))

    def _trailing(self, statement: Statement) -> Abbreviation | None:
        """The N_1 of "N > a b = N_1", or of "N > N_1 = a b"."""
        if statement.signs[-1:] != ["="]:
            return None
        name, text = re.sub(r" ?\(\\\w+\{say\}\)$", "", statement.sides[-1]), statement.sides[-2]
        if is_name(text) and len(statement.signs) > 1:
            name, text = text, name
        whole = is_name(name) and not is_name(text) and self._is_formula(text, name)
        return Abbreviation(name, text, statement) if whole and r"\frac{d" not in text else None

    def _is_formula(self, text: str, name: str) -> bool:
        """Not a value, a variant of the name (T = T_0), or an equation to be solved for it."""
        variant = is_name(text) and base(text) == base(name) and key(text) not in self.known
        if value_of(text) is not None or variant:
            return False
        return bool(text) and key(name) not in keys_in(text) and not _SPECTRAL_RADIUS.match(text)

    def is_unique(self, name: str) -> bool:
        return len({entry.essence for entry in self.entries[key(name)]}) == 1

    def meaning(self, name: str, place: Statement) -> tuple[Abbreviation, bool]:
        """The definition that holds at `place`, and whether that is beyond doubt."""
        entries = [e for e in self.entries[key(name)] if e.statement is not place] or self.entries[
            key(name)
        ]
        before = [e for e in entries if e.statement.start <= place.start]
        after = entries[len(before) :]
        sentence, section = (
            self.manuscript.sentence(place.start),
            self.manuscript.section(place.start),
        )
        if before and before[-1].statement.start >= sentence[0] and place in self.defining:
            return before[-1], True
        if after and self._explains(after[0], place):
            return after[0], True
        if not before:
            return after[0], self.is_unique(name) and after[0].statement.start < section[1]
        later = any(entry.statement.start < section[1] for entry in after)
        near = before[-1].statement.start >= section[0]
        return before[-1], self.is_unique(name) or near or (len(before) == 1 and not later)

    def _explains(self, entry: Abbreviation, place: Statement) -> bool:
        """Whether only other definitions lie between, as in "..., where a = ... and b = ..."."""
        start = entry.statement.start
        if self.manuscript.sentence(start, earlier=1)[0] > place.start:
            return False
        between = self.manuscript.within((place.start + 1, start))
        return all(
            s in self.defining
            or s.block is place.block
            or not (s.block.display or ("=" in s.signs and number(s.sides[-1]) is None))
            for s in between
        )
