"""Which system a passage is about, and which one the paper as a whole is about."""

from __future__ import annotations

import bisect
from collections import Counter
from collections.abc import Iterator
from functools import cached_property, partial
from operator import itemgetter

from derive.document.document import Document, Span
from derive.document.statements import Statement
from derive.document.symbols import keys_in
from derive.importers.manuscript.systems import comparison
from derive.importers.manuscript.systems.displayed import Displayed, in_argument, sections_around
from derive.importers.manuscript.systems.refusal import other_kinds
from derive.importers.manuscript.systems.sorting import is_cited_as_system
from derive.importers.manuscript.systems.system import System
from derive.notation.names import key

_ASIDE = r"sub-?system|sub-?model|limit(ing)? (system|equation)|restricted"
_APPENDIX = r"appendi|supplement|anhang|annexe"
# What being the subject of a passage is worth, in symbols of the passage that a system lacks.
_PRESUMPTION = 1.5
# Shares of the mathematics: of the most discussed system's, and of the unscaled system's.
_AT_LENGTH = 0.6
_AFTER_RESCALING = 0.3
# Letters for eigenvalues and frequencies, which say nothing of a system that has such a parameter.
_ROOTS = {key("lambda"), key("omega")}


class Subjects:
    """The text turns to a system where it displays or cites it. Its symbols may say otherwise."""

    def __init__(
        self,
        document: Document,
        systems: list[System],
        refused: list[Displayed],
        auxiliary: list[Displayed],
    ) -> None:
        self.document, self.systems = document, systems
        self._symbols = {
            s: {*s.variable_keys, *s.parameter_keys, *s.equations.definitions} for s in systems
        }
        self._all_symbols = set().union(*self._symbols.values()) - _ROOTS
        self._delays = {key(delay.name) for s in systems for delay in s.model.delays}
        self._cited = self._citations()
        self._mentions = self._find_mentions()
        self._turns = self._find_turns()
        self._recalled = list(self._find_recalled(refused))
        self._unread = [*self._find_unread(refused, auxiliary), *(s for s, _ in self._recalled)]
        self._ranked: dict[tuple[Span, int], list[System]] = {}

    def _citations(self) -> list[tuple[int, System]]:
        return [
            (offset, system)
            for offset, number in self.document.references()
            for system in self.systems
            if any(display.has_number(number) for display in system.displays)
        ]

    def _find_mentions(self) -> list[tuple[int, System]]:
        mentions = [(d.start, system) for system in self.systems for d in system.displays]
        mentions += [
            (offset, system)
            for offset, system in self._cited
            if system.start < offset and is_cited_as_system(self.document, offset)
        ]
        return sorted(mentions, key=itemgetter(0))

    def _find_turns(self) -> list[tuple[int, System]]:
        shown = {display.start for system in self.systems for display in system.displays}
        turns: list[tuple[int, System]] = []
        for offset, system in self._mentions:
            earlier = bisect.bisect_left(turns, offset, key=itemgetter(0))
            bisect.insort(turns, (offset, system), key=itemgetter(0))
            if earlier and (end := self._end_of_aside(offset, shown)):
                bisect.insort(turns, (end, turns[earlier - 1][1]), key=itemgetter(0))
        return turns

    def _end_of_aside(self, offset: int, shown: set[int]) -> int | None:
        """Where the text returns to its subject, if it displays or cites a system in passing."""
        document = self.document
        section, part = document.section(offset), document.part(offset)
        if part:
            return None if in_argument(document, offset) else part.span[1]
        if offset in shown:
            is_aside = document.says(_ASIDE, (document.sentence(offset)[0], offset))
            return section[1] if is_aside else None
        has_subject = any(section[0] <= start < offset for start in shown)
        return document.paragraph(offset)[1] if has_subject else None

    def _find_unread(self, refused: list[Displayed], auxiliary: list[Displayed]) -> Iterator[Span]:
        document = self.document
        for display in auxiliary:
            if part := document.part(display.start):
                yield display.start, part.span[1]
            else:
                yield self._until_next_mention(display.start, document.section(display.start)[1])
        for display in refused:
            section = document.section(display.start)
            # Beside a system that was read it is a variant; alone it may be the paper's model.
            is_variant = any(section[0] <= system.start < display.start for system in self.systems)
            yield self._until_next_mention(display.start, section[1] if is_variant else None)
        displays = (*refused, *(display for system in self.systems for display in system.displays))
        known = {statement for display in displays for statement in display.statements}
        for statement, _ in other_kinds(document):
            if statement not in known and not in_argument(document, statement.start):
                later = (s.span[0] for s in document.sections if s.level == 1)
                end = next((start for start in later if start > statement.start), None)
                yield self._until_next_mention(statement.start, end)

    def _find_recalled(self, refused: list[Displayed]) -> Iterator[tuple[Span, Displayed]]:
        """The passages that go back to a system which could not be read, by citing it."""
        document = self.document
        for offset, number in document.references():
            cited = [d for d in refused if d.end < offset and d.has_number(number)]
            if not cited or not is_cited_as_system(document, offset):
                continue
            sentence, section = document.sentence(offset), document.section(offset)
            earlier = (start for start, _ in self._mentions if start < sentence[1])
            last = max(earlier, default=-1)
            if last >= sentence[0]:
                continue  # It is set beside one that was read.
            # In a section that has had another subject, it is cited in passing.
            end = document.paragraph(offset)[1] if last >= section[0] else section[1]
            yield (sentence[0], self._until_next_mention(offset, end)[1]), cited[0]

    def _until_next_mention(self, start: int, end: int | None) -> Span:
        # The sentence that presents a variant often cites the system that it comes from.
        after = self.document.sentence(start)[1]
        mentions = (
            offset
            for offset, system in self._mentions
            if offset >= after or system.start == offset > start
        )
        return start, min(next(mentions, len(self.document.prose)), end or len(self.document.prose))

    def cited_last(self, offset: int) -> System | None:
        """The system that the sentence cites, or else the one that its section last cited as such.

        Unlike `at`, it takes no account of the symbols. None if a system was displayed since.
        """
        if cited := self._cited_in(self.document.sentence(offset)):
            return cited[0] if len(set(cited)) == 1 else None
        index = bisect.bisect_right(self._turns, offset, key=itemgetter(0))
        if index == 0:
            return None
        start, system = self._turns[index - 1]
        is_displayed = any(display.start == start for display in system.displays)
        return None if is_displayed or start < self._start_of_topic(offset) else system

    def _start_of_topic(self, offset: int) -> int:
        """That of the section above a subsection. The first heading may be the paper's title."""
        document = self.document
        around = sections_around(document, offset)[-2:]
        starts = (section.span[0] for section in around if section is not document.sections[0])
        return next(starts, document.section(offset)[0])

    def _cited_in(self, span: Span) -> list[System]:
        low, high = (bisect.bisect_left(self._cited, k, key=itemgetter(0)) for k in span)
        return [system for _, system in self._cited[low:high]]

    def is_unread(self, offset: int) -> bool:
        return any(start <= offset < end for start, end in self._unread)

    def recalled(self, offset: int) -> Displayed | None:
        return next((d for (start, end), d in self._recalled if start <= offset < end), None)

    def at(self, offset: int) -> list[System]:
        """All the systems, the likeliest first."""
        sentence = self.document.sentence(offset)
        index = bisect.bisect_right(self._turns, offset, key=itemgetter(0))
        if (sentence, index) not in self._ranked:
            self._ranked[sentence, index] = self._rank(sentence, index)
        return list(self._ranked[sentence, index])

    def _rank(self, sentence: Span, index: int) -> list[System]:
        recent = [system for _, system in reversed(self._turns[:index])]
        cited = self._cited_in(sentence)
        if len(set(cited)) > 1 and recent and recent[0] in cited:
            cited = []
        order = list(dict.fromkeys([*cited, *recent, *self.systems]))
        if display := self.recalled(sentence[0]):
            order.sort(key=partial(_unlikeness, display))
        keys = set().union(*(keys_in(s.text) for s in self.document.within(sentence)))
        # "For tau = 0" speaks for a system without the delay as much as for one with it.
        keys -= {key(s.sides[0]) for s in self.document.within(sentence) if s.equal[1:] == ["0"]}
        plain = {k if k in self._all_symbols else k.rstrip("*") for k in keys} & self._all_symbols

        def misfit(system: System) -> float:
            lacking = plain - self._symbols[system]
            return len(lacking) + len(lacking & self._delays) - _PRESUMPTION * (system is order[0])

        return sorted(order, key=misfit)

    @cached_property
    def shares(self) -> Counter[System]:
        """How much of the mathematics is about each system, apart from its own sentences."""
        document = self.document
        own: set[Statement] = set()
        for display in (display for system in self.systems for display in system.displays):
            own.update(
                document.within((display.lead(document)[0], document.sentence(display.end)[1]))
            )
        shares: Counter[System] = Counter()
        for statement in document.within((self.systems[0].start, len(document.prose))):
            if statement.signs and statement not in own and not self.is_unread(statement.start):
                shares[self.at(statement.start)[0]] += 3 if statement.display else 1
        return shares

    def main(self) -> System:
        """The first system that the paper discusses at length, rescaled and with its delays."""
        shares = self.shares
        central = [system for system in self.systems if not self._is_marginal(system)]
        merits = {
            system: sum(shares[s] for s in self.systems if s is system or self._covers(system, s))
            for system in central
        }
        least = _AT_LENGTH * max(merits.values())
        best = next(s for s in central if merits[s] >= least)
        later = [s for s in central if s.start > best.start and len(s.rates) == len(best.rates)]
        if later and later[0].is_rescaled and merits[later[0]] > _AFTER_RESCALING * merits[best]:
            best = later[0]
        if best.model.lags:
            return best
        delayed = [s for s in central if s.model.lags and s.variable_keys == best.variable_keys]
        return max(delayed, key=lambda s: (len(s.model.lags), shares[s]), default=best)

    def _is_marginal(self, system: System) -> bool:
        """Whether it is not displayed, is quoted in passing or in an appendix, or adds controls."""
        if system is self.systems[0]:
            return False
        earlier = [other for other in self.systems if other.start < system.start]
        is_quoted = not system.label and not system.is_rescaled and any(s.label for s in earlier)
        is_unrelated = all(s.variable_keys.isdisjoint(system.variable_keys) for s in earlier)
        if system.reduces or (is_quoted and is_unrelated):
            return True
        sections = sections_around(self.document, system.start)
        if any(self.document.says(_APPENDIX, section.span) for section in sections):
            return True
        return any(self._adds_controls(system, other) for other in self.systems)

    def _adds_controls(self, system: System, plain: System) -> bool:
        if not system.equations.held or plain.equations.held or len(plain.rates) == 1:
            return False
        return plain.start < system.start and plain.variable_keys <= system.variable_keys

    def _covers(self, general: System, special: System) -> bool:
        """Whether what is said of one counts for the other: it is a special case that follows."""
        if special.reduces is general or self._adds_controls(special, general):
            return True
        if special in general.kin:
            return (len(general.model.lags), len(general.model.functions)) >= (
                len(special.model.lags),
                len(special.model.functions),
            )
        # A special case may be written in a total, such as N = S + I, in place of one class.
        quantities = {*general.variable_keys, *general.equations.definitions}
        if special.start < general.start or not special.variable_keys <= quantities:
            return False
        if not special.parameter_keys < general.parameter_keys:
            return False
        return not special.is_rescaled and not comparison.is_part(special.model, general.model)


def _unlikeness(display: Displayed, system: System) -> tuple[int, int]:
    """How ill a system stands in for one that could not be read."""
    variables = system.variable_keys.symmetric_difference(display.keys)
    return len(variables), -len(system.parameter_keys & display.constants)
