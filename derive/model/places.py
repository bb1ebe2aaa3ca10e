"""Places in the text of a paper."""

from __future__ import annotations

import re
from dataclasses import dataclass

_LINES = re.compile(r"(?:lines? ?)?([0-9]{1,7})(?: ?[-–] ?([0-9]{1,7}))?")
_NUMBER = re.compile(r"\(([^()]+)\)|((?:[A-Z]\.?)?[0-9]+(?:\.[0-9]+)*[a-z]?)")


@dataclass(frozen=True)
class TextPlace:
    """A printed equation `number`, or else the lines from `first` to `last`."""

    number: str = ""
    first: int = 0
    last: int = 0

    def __str__(self) -> str:
        if self.number:
            return f"({self.number})"
        if self.first == self.last:
            return f"line {self.first}"
        return f"lines {self.first}-{self.last}"


@dataclass(frozen=True)
class Uncovered:
    """A display that no claim or listed item covers. `excerpt` is its start, as the text has it."""

    number: str
    first: int
    last: int
    excerpt: str


def text_place(text: str) -> TextPlace | None:
    """The place that 57, 57-60, (5) or 2.4 names. A bare whole number is a line."""
    text = text.strip()
    if lines := _LINES.fullmatch(text):
        first, last = int(lines[1]), int(lines[2] or lines[1])
        return TextPlace("", first, last) if 1 <= first <= last else None
    if number := _NUMBER.fullmatch(text):
        return TextPlace((number[1] or number[2]).strip())
    return None
