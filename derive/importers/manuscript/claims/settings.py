"""The statements that set a system's parameters equal to something, and how far each reaches."""

from __future__ import annotations

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Collection, Iterator
from itertools import chain
from operator import attrgetter
from typing import NamedTuple

from derive.document.statements import Statement
from derive.document.symbols import is_name, value_of
from derive.importers.manuscript.systems import System
from derive.notation.names import key

_LASTING = r"throughout|from (here|now) on|henceforth|hereafter|in what follows|loss of generality"


class Setting(NamedTuple):
    """`name = value`, for a parameter."""

    name: str
    value: str
    statement: Statement

    @property
    def start(self) -> int:
        return self.statement.start


class Settings:
    """One reaches from its sentence to the end of its section, or further if the words say so.

    Statements that are `used` for a system set nothing.
    """

    def __init__(self, system: System, used: Collection[Statement]) -> None:
        self.document = document = system.document
        self._all: dict[str, list[Setting]] = defaultdict(list)
        self._numbers: dict[str, list[Setting]] = defaultdict(list)
        self._with_strangers: list[Setting] = []
        self._lasting: list[Setting] = []
        for statement in document.statements:
            *sides, last = statement.equal
            names = [side for side in sides if is_name(side) and key(side) in system.parameter_keys]
            if statement in used or not names:
                continue
            number = value_of(last)
            for name in names:
                setting = Setting(name, number or last, statement)
                self._all[key(name)].append(setting)
                if number:
                    self._numbers[key(name)].append(setting)
                if last == "0" and len(names) < len(sides):
                    self._with_strangers.append(setting)
                if document.says(_LASTING, document.sentence(statement.start)):
                    self._lasting.append(setting)

    def last(self, place: Statement) -> list[Setting]:
        """For each parameter the last that reaches `place`, in the order of the text."""
        found = (next(self._in_reach(settings, place), None) for settings in self._all.values())
        return sorted(filter(None, found), key=attrgetter("start"))

    def last_numbers(self, place: Statement) -> list[Setting]:
        """For each parameter the last number that any earlier passage gives it."""
        found = (next(_backwards(s, 0, place.start), None) for s in self._numbers.values())
        return list(filter(None, found))

    def zero_with_a_stranger(self, place: Statement) -> Setting | None:
        """The last earlier one in reach that sets something else to 0 too, as a = u = 0 does."""
        in_reach = self._in_reach(self._with_strangers, place)
        return next((setting for setting in in_reach if setting.start < place.start), None)

    def _in_reach(self, settings: list[Setting], place: Statement) -> Iterator[Setting]:
        """Those of `settings` that reach `place`, the last first."""
        document = self.document
        start, end = document.section(place.start)[0], document.sentence(place.start)[1]
        lasting = (s for s in _backwards(self._lasting, 0, start) if _is_among(s, settings))
        for setting in chain(_backwards(settings, start, end), lasting):
            part = document.part(setting.start)
            is_apart = part and part.role == "caption" and part is not document.part(place.start)
            if setting.statement is not place and not is_apart:
                yield setting


def _backwards(settings: list[Setting], start: int, end: int) -> Iterator[Setting]:
    low, high = (bisect_left(settings, offset, key=attrgetter("start")) for offset in (start, end))
    return (settings[k] for k in reversed(range(low, high)))


def _is_among(setting: Setting, settings: list[Setting]) -> bool:
    return setting in _backwards(settings, setting.start, setting.start + 1)
