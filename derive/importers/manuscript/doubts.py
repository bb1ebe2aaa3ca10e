"""Reasons to distrust any reading of a formula, whatever it is taken to claim.

A false accusation is the worst failure, so each of these makes the claim `unsure`.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass

from derive.importers.manuscript.assumptions import STANDING
from derive.importers.manuscript.equilibria import Point
from derive.importers.manuscript.names import keys_in, number, value_of
from derive.importers.manuscript.reader import Closure, Reader
from derive.importers.manuscript.statements import Statement
from derive.notation.names import key

_LASTING = STANDING + "|loss of generality|in what follows|simplicity"
_SUPPOSING = r"\b(if|when|whenever|case|at|for|suppose|assume|assuming|setting|taking)( that)?\W*$"
_SPECIAL = (
    r"\b(absence of|without|with no|there is no)(?! (the |any |a )?(time.)?delay| loss)"
    r"|\b(special|particular|limiting) case|in the limit|\bignor|\bsub-?model|-only model"
)
_ROUGH = (
    r"approximat|neglect|to (first|leading) order|(for|sufficiently|very|is) (small|large)\b"
    r"|incorrect|erroneous|wrongly"
)


@dataclass(frozen=True)
class _Fixing:
    """From `start` to `end`, the text may have put values in for these parameters."""

    keys: frozenset[str]
    start: int
    end: int
    statement: Statement


class Doubts:
    def __init__(self, reader: Reader) -> None:
        self.reader, self.manuscript = reader, reader.manuscript
        self.fixings = list(self._fixings())

    def about(
        self,
        statement: Statement,
        at: Point | None,
        closure: Closure,
        own: list[str],
        numerical: bool,
    ) -> Iterator[str]:
        reader, manuscript = self.reader, self.manuscript
        yield from closure.doubts
        if statement.doubtful:
            yield "the formula may go on in another row"
        if not reader.choice.is_subject(statement.start):
            yield "this passage may be about another system"
        if at and at.crowded:
            yield "several equilibria have the same nonzero variables"
        if any(point is not at for point in reader.points_in(closure)):
            yield "it uses the coordinates of another equilibrium"
        section = manuscript.section(statement.start)
        for entry in reader.glossary.redefinitions:
            parameter = not reader.equilibria.owners(entry.name) and key(entry.name) not in map(
                key, [*own, *reader.reading.variables]
            )
            if (
                parameter
                and key(entry.name) in closure.symbols
                and section[0] <= entry.statement.start < section[1]
            ):
                place = manuscript.place(entry.statement.start)
                yield f"{entry.name} is given a formula at {place}"
        if not numerical:
            yield from self._special_cases(statement, closure)

    def _special_cases(self, statement: Statement, closure: Closure) -> Iterator[str]:
        texts = [statement.text, *(entry.text for entry in closure.abbreviations.values())]
        if "~" in statement.signs or any(
            re.search(r"\d\.\d\d|\d\.[1-46-9]", text) for text in texts
        ):
            yield "it may be rounded, or hold for one parameter set only"
        if self.manuscript.says(_ROUGH, self.manuscript.before(statement)):
            yield "the text may offer it as an approximation"
        before = self.manuscript.before(statement, earlier=1)
        if any(
            self.manuscript.says(_SPECIAL, span)
            for span in (before, self.manuscript.heading(statement.start))
        ):
            yield "the text may offer it for a special case"
        for other in self.manuscript.within(
            (self.manuscript.paragraph(statement.start)[0], statement.start)
        ):
            if self._is_supposed_equal(other):
                yield f"it may hold only with {other.text}"
        mentioned = set(closure.symbols) | self._beside(statement)
        for fixing in self.fixings:
            if fixing.start <= statement.start < fixing.end and fixing.keys.isdisjoint(mentioned):
                place = self.manuscript.place(fixing.statement.start)
                yield f"it may hold only with {fixing.statement.text} ({place})"

    def _is_supposed_equal(self, statement: Statement) -> bool:
        """Whether it is the "R_0 = 1" or "a = b" of "if ...". Values of parameters are fixings."""
        reader, sides = self.reader, statement.equal
        words = (
            max(statement.start - 25, self.manuscript.sentence(statement.start)[0]),
            statement.start,
        )
        if len(sides) < 2 or not self.manuscript.says(_SUPPOSING, words):
            return False
        names = keys_in(sides[0])
        parameters = set(map(key, reader.reading.parameters)) - set(map(key, reader.reading.delays))
        if key(sides[0]) in parameters:
            return value_of(sides[-1]) is None
        meaningful = parameters | set(reader.glossary.entries)
        return bool(names) and names <= meaningful and statement not in reader.glossary.defining

    def _beside(self, statement: Statement) -> set[str]:
        """The symbols of the whole display. A parameter that it still shows was not replaced."""
        found: set[str] = set()
        for neighbour in self.manuscript.within((statement.block.start, statement.block.end)):
            sides = neighbour.sides[1:] if number(neighbour.sides[-1]) is None else ()
            found |= set(
                self.reader.closure(self.reader.readable(sides, neighbour), neighbour).symbols
            )
        return found

    def _fixings(self) -> Iterator[_Fixing]:
        """Each sentence that sets a parameter, other than a delay, equal to something."""
        manuscript, reading = self.manuscript, self.reader.reading
        parameters = set(map(key, reading.parameters)) - set(map(key, reading.delays))
        sentences: dict[tuple[int, int], list[Statement]] = {}
        for statement in manuscript.statements:
            if len(statement.equal) > 1 and key(statement.sides[0]) in parameters:
                sentences.setdefault(manuscript.sentence(statement.start), []).append(statement)
        for span, settings in sentences.items():
            if span[1] < self.reader.choice.kin[0].system.start and not manuscript.says(
                _LASTING, span
            ):
                continue
            end = (
                len(manuscript.text)
                if manuscript.says(_LASTING, span)
                else manuscript.section(span[1] - 1)[1]
            )
            keys = frozenset(key(statement.sides[0]) for statement in settings)
            # A whole parameter set is put in all at once; a few values may be put in one by one.
            for part in (
                [keys] if keys == parameters else (frozenset([name]) for name in sorted(keys))
            ):
                first = next(s for s in settings if key(s.sides[0]) in part)
                yield _Fixing(part, span[0], end, first)
