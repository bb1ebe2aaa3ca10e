"""A text as the check sees it: its passages and its displays, however they were found."""

from __future__ import annotations

from bisect import bisect_right
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

Mode = Literal["display", "inline", "prose"]


class Span(NamedTuple):
    """The characters from `start` up to `end`."""

    start: int
    end: int

    def meets(self, other: Span) -> bool:
        return self.start < other.end and other.start < self.end


class Passage(NamedTuple):
    """A stretch in one mode. Prose may hold formulas too, in plain text."""

    span: Span
    mode: Mode


class Display(NamedTuple):
    """A formula that is set apart. `numbers` are its printed number and its LaTeX labels."""

    span: Span
    numbers: tuple[str, ...] = ()


@dataclass(frozen=True)
class Document:
    """`content` has the lines of the file, with equation numbers and markup blanked out."""

    content: str
    passages: tuple[Passage, ...]
    displays: tuple[Display, ...]

    @cached_property
    def _line_starts(self) -> list[int]:
        return [0, *(index + 1 for index, char in enumerate(self.content) if char == "\n")]

    @property
    def line_count(self) -> int:
        return len(self._line_starts) - self.content.endswith("\n")

    def lines_of(self, span: Span) -> tuple[int, int]:
        """The first and the last line, counted from 1."""
        starts = self._line_starts
        return bisect_right(starts, span.start), bisect_right(starts, max(span.start, span.end - 1))

    def span_of(self, first: int, last: int) -> Span:
        starts = [*self._line_starts, len(self.content)]
        return Span(starts[first - 1], starts[last])

    def excerpt(self, span: Span, length: int = 160) -> str:
        text = " ".join(self.content[span.start : span.end].split())
        return text if len(text) <= length else text[: length - 4] + " ..."
