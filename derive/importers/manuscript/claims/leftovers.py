"""What gave no claim, and why, so that nothing in a manuscript vanishes."""

from __future__ import annotations

import re
from collections.abc import Iterator

from derive.document.document import Display
from derive.document.statements import Statement
from derive.document.symbols import keys_in
from derive.importers.manuscript.claims.writing import Writer
from derive.source_text.places import written

_INDEX = re.compile(
    r"[ijkn] ?(?:= ?[01](?:, ?\d)*|\\in ?\\mathbb\{[NZ]\}(?:_0)?)|\d|\\[lc]?dots|t ?(>|\\geq?) ?0"
)
_HISTORY = re.compile(r"\((?:0|\\theta|s)\)|\\in ?\[-")
_EXCERPT = 50


class Leftovers:
    """Sorts the displays of a document into the claimed, the `listed` and the `unread`."""

    def __init__(self, writer: Writer, claimed: set[Statement]) -> None:
        self.writer, self.ledger, self.document = writer, writer.ledger, writer.ledger.document
        self.claimed = claimed | {s for proposal in writer.claims for s in proposal.places}
        self._known = self.ledger.listed | self.ledger.systems.listed()
        self.listed: dict[str, str] = {}
        self.unread: list[str] = []
        for display in self.document.displays:
            self._sort(display)

    def _purpose(self, statement: Statement) -> str | None:
        """Why a statement asserts nothing; None if it may assert something."""
        if statement in self._known:
            return self._known[statement]
        if statement in self.ledger.systems.used or statement in self.writer.used:
            return "a definition"
        if _INDEX.fullmatch(statement.text):
            return ""
        said = self.document.says("initial|history", self.document.before(statement, earlier=1))
        return "initial conditions" if said and _HISTORY.search(statement.text) else None

    def _sort(self, display: Display) -> None:
        others = [s for s in display.statements if s not in self.claimed]
        lost = [s for s in others if self._purpose(s) is None]
        for statement in others:
            alike = [s for s in display.statements if s.number == statement.number]
            is_whole = all(s in others and s not in lost for s in alike)
            if is_whole and (purpose := self._purpose(statement)):
                self.listed.setdefault(statement.number or written(statement.place)[0], purpose)
        if lost:
            self.unread.append(self._described(lost))

    def _described(self, statements: list[Statement]) -> str:
        first = statements[0]
        reasons = "; ".join(dict.fromkeys(map(self._reason, statements)))
        numbers = "".join(f" ({n})" for n in dict.fromkeys(s.number for s in statements) if n)
        excerpt = first.text if len(first.text) <= _EXCERPT else f"{first.text[:_EXCERPT]}..."
        return f"{self.document.where(first.start)}{numbers}: {reasons}: {excerpt}"

    def _reason(self, statement: Statement) -> str:
        if statement in self.ledger.reasons:
            return self.ledger.reasons[statement]
        if statement in self.ledger.systems.refused:
            return f"its system was not read ({self.ledger.systems.refused[statement]})"
        entries = self.ledger.reader.glossary.defining.get(statement)
        reading = self.ledger.readings(statement)[0]
        if fault := reading.fault(statement.equal[-1] if entries else statement.text):
            return fault
        if entries:
            return f"it defines {entries[0].name}, which no claim uses"
        return "it equals nothing that was derived"

    def _is_in_old_units(self, statement: Statement) -> bool:
        """Whether it is in a theorem on a rescaled system, and has a parameter from before."""
        part, systems = self.document.part(statement.start), self.ledger.systems
        if not statement.signs or part is None or part.role != "theorem":
            return False
        old = {name for s in systems.unscaled(statement.start) for name in s.parameter_keys}
        removed = old - systems.open_to(statement.start)[0].parameter_keys
        return not removed.isdisjoint(keys_in(statement.text))

    def inline(self) -> Iterator[str]:
        """Only those that were taken for a claim: most formulas in a sentence are none."""
        for statement in self.document.statements:
            is_taken = statement in self.ledger.reasons or self._is_in_old_units(statement)
            is_lost = is_taken and statement not in self.claimed
            if is_lost and not statement.display and self._purpose(statement) is None:
                yield self._described([statement])
