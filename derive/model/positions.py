"""Where things stand in a TOML text, which `tomllib` does not tell."""

from __future__ import annotations

import re
import tomllib
from collections.abc import Iterator
from typing import NamedTuple

Place = tuple[str | int, ...]

# After so many mistakes of syntax the text is hardly TOML.
MOST_SYNTAX_ERRORS = 20
# The lines that look like the start of an entry, and are tried as that of a broken one.
_STARTS_TRIED = 5

_TOKEN = re.compile(
    r"""\#[^\n]* | '{3}.*?'{3,5} | '[^'\n]*' | "{3}(?:\\.|[^\\])*?"{3,5} | "(?:\\.|[^"\\\n])*"
    | [^\s\[\]{}=,.\#'"]+ | [^ \t]""",
    re.VERBOSE | re.DOTALL,
)
_KEY = r"""(?:"[^"\n]*"|'[^'\n]*'|[\w-]+)"""
_ENTRY = re.compile(rf"\s*{_KEY}(?:\s*\.\s*{_KEY})*\s*=")
_HEADER = re.compile(r"\s*\[\[?\s*[A-Za-z_]")
_LOCATION = re.compile(r" \(at (?:line (\d+), column (\d+)|end of document)\)")


class Span(NamedTuple):
    start: int
    end: int


class Mistake(NamedTuple):
    """An error of syntax. Lines and columns count from 1."""

    line: int
    column: int
    problem: str


def spans(text: str) -> dict[Place, Span]:
    """The part of a valid text that each table, key with its value, and array item takes."""
    return _Scanner(text).all()


class _Scanner:
    def __init__(self, text: str) -> None:
        self.tokens = [t for t in _TOKEN.finditer(text + "\n") if not t[0].startswith("#")]
        self.index = 0
        self.spans: dict[Place, Span] = {(): Span(0, len(text))}
        self.latest: dict[Place, int] = {}  # the index of the last entry of each array of tables

    @property
    def next(self) -> str:
        return self.tokens[self.index][0]

    def all(self) -> dict[Place, Span]:
        table: Place = ()
        while self.index < len(self.tokens):
            if self.next == "\n":
                self.index += 1
            elif self.next == "[":
                table = self._header()
            else:
                self._entry(table)
        return self.spans

    def _header(self) -> Place:
        first = self.index
        is_array = self.tokens[first + 1][0] == "["
        brackets = 2 if is_array else 1
        self.index += brackets
        *outer, last = self._keys()
        self.index += brackets
        place: Place = ()
        for key in outer:
            place += (key,)
            if place in self.latest:
                place += (self.latest[place],)
        place += (last,)
        if is_array:
            self.latest[place] = self.latest.get(place, -1) + 1
            place += (self.latest[place],)
        # A table's own header counts, although one of its parts may have come before it.
        self.spans.pop(place, None)
        self._note(place, first)
        return place

    def _keys(self) -> list[str]:
        keys = [self.next]
        self.index += 1
        while self.next == ".":
            keys.append(self.tokens[self.index + 1][0])
            self.index += 2
        return [tomllib.loads(f"k = {key}")["k"] if key[0] in "'\"" else key for key in keys]

    def _entry(self, table: Place) -> None:
        first, place = self.index, (*table, *self._keys())
        self.index += 1
        self._value(place, first)

    def _value(self, place: Place, first: int) -> None:
        self._note(place, first, self.index + 1)
        opening, count = self.next, 0
        self.index += 1
        if opening in ("[", "{"):
            while self.next not in ("]", "}"):
                if self.next in (",", "\n"):
                    self.index += 1
                elif opening == "{":
                    self._entry(place)
                else:
                    self._value((*place, count), self.index)
                    count += 1
            self.index += 1
        else:
            while self.next not in (",", "\n", "]", "}"):  # the rest of a decimal or a date
                self.index += 1
        self._note(place, first)

    def _note(self, place: Place, first: int, stop: int | None = None) -> None:
        """The place and those around it reach from the token `first` to the last one read."""
        start, end = self.tokens[first].start(), self.tokens[(stop or self.index) - 1].end()
        for depth in range(1, len(place) + 1):
            known = self.spans.get(place[:depth])
            self.spans[place[:depth]] = Span(known.start if known else start, end)


def mistakes(text: str) -> Iterator[Mistake]:
    """Each error of syntax. The entry that holds one is set aside, so that the next is found."""
    lines = text.split("\n")
    for _ in range(MOST_SYNTAX_ERRORS):
        if (mistake := _first_mistake(lines)) is None:
            return
        yield mistake
        starts = [k for k, line in enumerate(lines) if _ENTRY.match(line) or _HEADER.match(line)]
        here = mistake.line - 1
        earlier = [here, *(k for k in reversed(starts) if k < here)][:_STARTS_TRIED]
        start = next((k for k in earlier if _first_mistake(lines[:k]) is None), None)
        if start is None:
            return
        # An entry of several lines, or a header, may have taken the rest of its table with it.
        is_one_line = start == here and _is_closed(lines[here]) and not _HEADER.match(lines[here])
        first_later = here if start < here else here + 1
        later = (k for k in starts if k >= first_later and (is_one_line or _HEADER.match(lines[k])))
        end = next(later, len(lines))
        lines[start:end] = [""] * (end - start)


def _is_closed(line: str) -> bool:
    """Whether the line leaves no bracket or long string open."""
    opened = line.count("[") + line.count("{") - line.count("]") - line.count("}")
    return opened <= 0 and (line.count("'''") + line.count('"""')) % 2 == 0


def _first_mistake(lines: list[str]) -> Mistake | None:
    try:
        tomllib.loads("\n".join(lines))
    except tomllib.TOMLDecodeError as error:
        location = _LOCATION.search(str(error))
        problem = _LOCATION.sub("", str(error))
        if location and location[1]:
            return Mistake(int(location[1]), int(location[2]), problem)
        return Mistake(len(lines), 1, problem)
    return None
